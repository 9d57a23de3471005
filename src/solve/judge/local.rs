//! The rank of the Jacobian at a zero, and whether the zero is semiregular (section 3 of the paper): that is
//! so if the nullity equals the dimension of the zero set there.

use super::residual::{Precision, ROUNDING_MARGIN, terms};
use crate::base::random::Random;
use crate::base::{Result, tried};
use crate::linalg::rank::{Cut, Method, RankSolver};
use crate::linalg::{EPS, Matrix, Scalar, Vector, error_growth, max_norm, norm, power_of_two, random_unit};
use crate::solve::map::{Map, PreciseMap, fitted};
use crate::solve::newton::{Run, Status, Stop, Truncated};
use crate::solve::scaling::{Place, Scales, is_surveyed};

/// The rank of the Jacobian at the zero that a point stands for.
pub(crate) struct Local<T: Scalar> {
    pub rank: usize,
    /// In the scaled unknowns; empty unless it was asked for. Of a large system, only some vectors of it.
    pub kernel: Matrix<T>,
    /// Some singular value above rounding level was not counted, because it may vanish at the true zero;
    /// or some equation changes by no more than its noise.
    pub doubtful: bool,
    equations: usize,
    /// With each equation scaled by its terms, where those are more than its change.
    scales: Scales,
    data: f64,
}

/// Singular values up to this many roundings for each row or column are the error of the factorization.
const FACTORIZATION: f64 = 16.0 * EPS;
/// The share of the noise bound that is likely to be reached.
const LIKELY: f64 = 0.25;
/// A zero of multiplicity m lies m Newton steps away; this many are enough to see σ change.
const STEPS_AWAY: f64 = 4.0;
/// A singular value that changes by less than this share is firm.
const FIRM: f64 = 0.5;
/// The first probe along the kernel, in scaled units. At an isolated zero of depth d it leaves a residual
/// like 0.2^d, which is above rounding level up to about d = 20.
pub(crate) const PROBE: f64 = 0.2;
/// A probe is lost if its correction is longer than this share of it, and is then shortened as much.
const STRAY: f64 = 0.25;
/// That is done up to this many times, which reaches √ε.
const PROBE_RUNGS: usize = 12;
/// So far out a stationary point may catch a probe, so these multiples of the first must all fail.
const LONG_PROBES: [f64; 4] = [4.0, -4.0, 3.0, -3.0];
const PROBE_STEPS: Stop = Stop::after(20);

impl<T: Scalar> Local<T> {
    /// The true zero may lie anywhere within δ = noise / σ of `x`. A singular value counts if it is about
    /// the same all over that range; one that vanishes at the zero changes by its own size.
    pub(crate) fn at(
        map: &mut dyn Map<T>,
        x: &Vector<T>,
        scales: &Scales,
        data: f64,
        with_kernel: bool,
    ) -> Result<Self> {
        let jacobian = map.derivative(x)?;
        let (m, n) = jacobian.shape();
        let mut noise = Precision { scales: Some(scales.clone()), data }.noise(map, x)?;
        noise.resize(m, 0.0);
        for (noise, swing) in noise.iter_mut().zip(jacobian.swing(|j| scales.unknowns[j])) {
            *noise = noise.max(0.0) + ROUNDING_MARGIN * EPS * swing;
        }
        let terms = terms(map, x)?;
        let size = |i: usize| terms.get(i).filter(|terms| terms.is_finite()).map_or(0.0, |&terms| terms);
        let equations = (0..m).map(|i| power_of_two(scales.equation(i).max(size(i)))).collect();
        let doubtful = (0..m).any(|i| noise[i] > FIRM * scales.equation(i));
        let scales = Scales { equations, unknowns: scales.unknowns.clone() };
        let mut local = Self { rank: 0, kernel: Matrix::zeros(n, 0), doubtful, equations: m, scales, data };
        let jacobian = local.scales.derivative(jacobian);
        if !jacobian.is_finite() {
            return Ok(Self { kernel: Matrix::identity(n, n.min(PROBE_RUNGS)), doubtful: true, ..local });
        }
        let (fx, noise) = (fitted(local.scales.value(&map.value(x)?), m), local.scales.value(&noise.into()));
        let mut solver = RankSolver::new(Method::Auto).with_kernel_up_to(with_kernel.into());
        let mut cut = Cut::Relative(FACTORIZATION * error_growth(m.max(n)));
        loop {
            let solution = solver.solve_any(&jacobian, &Matrix::zeros(m, 0), cut)?;
            if solution.rank == 0 || {
                let (v, image) = (&solution.weakest, jacobian.mul(&solution.weakest));
                let (sigma, u) = (norm(&image), image.unscale(norm(&image)));
                let blur = |i: usize| u[i].modulus() * (LIKELY * noise[i] + STEPS_AWAY * fx[i].modulus());
                let delta = (0..m).map(blur).sum::<f64>() / sigma;
                delta * max_norm(v) < 1.0 && local.is_firm(map, x, (&u, sigma, v), delta)?
            } {
                let kernel = solution.kernel.unwrap_or(local.kernel);
                return Ok(Self { rank: solution.rank, kernel, ..local });
            }
            // A large system may have many like it, and cannot afford them one by one.
            let is_few =
                is_surveyed(&jacobian) || matches!(cut, Cut::Above(size) if size >= solution.smallest);
            cut = if is_few { Cut::Rank(solution.rank - 1) } else { Cut::Above(2.0 * solution.smallest) };
            local.doubtful = true;
        }
    }

    /// The same at the end of a run on exact data, with the scales that suit it.
    pub(crate) fn of(map: &mut dyn Map<T>, run: &Run<T>) -> Result<(Self, Scales)> {
        let (x, scales) = (run.x(), run.scales_at_zero(map)?);
        let local = Self::at(map, x, &scales, 0.0, true)?;
        if !local.doubtful && local.rank == x.len().min(local.equations) {
            return Ok((local, scales));
        }
        let sharper = scales.sharpened(map, x, 0.0)?;
        if sharper == scales {
            return Ok((local, scales));
        }
        // Units that hide a firm singular value are too coarse, as for a trace species in a sum.
        let other = Self::at(map, x, &sharper, 0.0, true)?;
        Ok(if other.rank < local.rank { (local, scales) } else { (other, sharper) })
    }

    /// Whether uᴴ J v stays near σ at the distance δ along v, on each side that lies in the domain.
    fn is_firm(
        &self,
        map: &mut dyn Map<T>,
        x: &Vector<T>,
        (u, sigma, v): (&Vector<T>, f64, &Vector<T>),
        delta: f64,
    ) -> Result<bool> {
        let mut change = f64::NAN;
        for side in [delta, -delta] {
            let jacobian =
                self.scales.derivative(map.derivative(&(x + self.scales.unscaled(v).scale(side)))?);
            let beside = u.dotc(&fitted(jacobian.mul(v), u.len()));
            change = change.max((beside - T::from_real(sigma)).modulus());
        }
        Ok(change < FIRM * sigma)
    }

    /// Whether the zero set fills out the kernel: a step along it, corrected, must be a zero again.
    /// The nullity alone cannot tell a curve from a double point.
    pub(crate) fn is_semiregular(&self, map: &mut dyn Map<T>, x: &Vector<T>) -> Result<bool> {
        if self.rank == x.len() || self.rank == self.equations {
            return Ok(true);
        }
        let (mut random, mut length) = (Random::fixed(), PROBE);
        // Probes are dear on a large system. Where its rank is the same all around, the zeros fill out the kernel.
        if !self.doubtful && !is_surveyed(&map.derivative(x)?) {
            let shift = x.map(|_| T::from_real(PROBE.copysign(random.signed()) * (1.0 + random.uniform())));
            let beside = x + self.scales.unscaled(&shift);
            let scales = Scales::at(map, &beside, &[], Place::Start)?;
            if scales.derivative(map.derivative(&beside)?).numerical_rank(0.0)? == Some(self.rank) {
                return Ok(true);
            }
        }
        for _ in 0..PROBE_RUNGS {
            let way = random_unit(&self.kernel, &mut random);
            // Spread over many unknowns, a unit vector would hardly move any.
            let step = way.scale(length * (PROBE / max_norm(&way)).max(1.0));
            match self.probe(map, x, &step)? {
                // A shorter probe keeps a component that merely passes nearby from counting, and a longer one
                // a valley whose floor is still below the noise.
                Some(true) => {
                    if self.probe(map, x, &step.scale(-STRAY * STRAY))? != Some(true) {
                        return Ok(false);
                    }
                    for factor in LONG_PROBES {
                        if self.probe(map, x, &step.scale(factor))? != Some(false) {
                            return Ok(true);
                        }
                    }
                    return Ok(false);
                }
                Some(false) => return Ok(false),
                None => length *= STRAY,
            }
        }
        Ok(false)
    }

    /// Whether the correction after the scaled `step` from `x` ends at a zero; `None` if it strays too far to tell.
    pub(crate) fn probe(
        &self,
        map: &mut dyn Map<T>,
        x: &Vector<T>,
        step: &Vector<T>,
    ) -> Result<Option<bool>> {
        let start = x + self.scales.unscaled(step);
        let Some(mut run) = tried(Run::start(map, start.clone()))? else { return Ok(None) };
        run.precision = Precision { scales: Some(self.scales.clone()), data: self.data };
        let ended = run.finish(map, &mut Truncated::rank(self.rank).scaled(self.scales.clone()), PROBE_STEPS);
        let close = tried(ended)?.is_some()
            && run.status.converged()
            && norm(&self.scales.scaled(&(run.x() - start))) <= STRAY * norm(step);
        Ok(close.then_some(run.status == Status::Zero))
    }
}

/// The regular zero beside `x` that shows when the residual is computed in double-double, if there is one.
pub(crate) fn precise_zero<T: Scalar>(
    map: &mut PreciseMap<T>,
    x: &Vector<T>,
    scales: &Scales,
) -> Result<Option<Vector<T>>> {
    let Some(mut run) = tried(Run::start(map, x.clone()))?.filter(|run| run.fx.len() >= x.len()) else {
        return Ok(None);
    };
    run.precision = Precision::exact(scales.clone());
    run.finish(map, &mut Truncated::rank(x.len()).scaled(scales.clone()), PROBE_STEPS)?;
    let arrived = run.status == Status::Zero && scales.length(&(run.x() - x)) <= PROBE * STRAY;
    Ok((arrived && Local::at(map, run.x(), scales, 0.0, false)?.rank == x.len()).then(|| run.x().clone()))
}
