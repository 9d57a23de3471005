//! The rank of the Jacobian at a zero, and whether the zero is semiregular (section 3 of the paper): that is
//! so if the nullity equals the dimension of the zero set there.

use super::residual::{Precision, ROUNDING_MARGIN, terms};
use crate::base::Result;
use crate::base::random::Random;
use crate::linalg::rank::{Cut, Method, RankSolver};
use crate::linalg::{EPS, Matrix, Scalar, Vector, is_finite, mul, norm, power_of_two, random_unit};
use crate::solve::map::{Map, PreciseMap, padded, swing};
use crate::solve::newton::{Run, Status, Stop, Truncated};
use crate::solve::scaling::Scales;

/// The rank of the Jacobian at the zero that a point stands for.
pub(crate) struct Local<T: Scalar> {
    pub rank: usize,
    /// In the scaled unknowns; empty unless it was asked for.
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
const PROBE: f64 = 0.2;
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
        let jacobian = map.jacobian(x)?;
        let (m, n) = jacobian.shape();
        let mut noise = Precision { scales: Some(scales.clone()), data }.noise(map, x)?;
        noise.resize(m, 0.0);
        for (noise, swing) in noise.iter_mut().zip(swing(&jacobian, |j| scales.unknowns[j])) {
            *noise = noise.max(0.0) + ROUNDING_MARGIN * EPS * swing;
        }
        let terms = terms(map, x)?;
        let size = |i: usize| terms.get(i).filter(|terms| terms.is_finite()).map_or(0.0, |&terms| terms);
        let equations = (0..m).map(|i| power_of_two(scales.equation(i).max(size(i)))).collect();
        let doubtful = (0..m).any(|i| noise[i] > FIRM * scales.equation(i));
        let scales = Scales { equations, unknowns: scales.unknowns.clone() };
        let mut local = Self { rank: 0, kernel: Matrix::zeros(n, 0), doubtful, equations: m, scales, data };
        let jacobian = local.scales.jacobian(jacobian);
        if !is_finite(&jacobian) {
            return Ok(Self { kernel: Matrix::identity(n, n), doubtful: true, ..local });
        }
        let (fx, noise) = (padded(&local.scales.value(&map.value(x)?), m), local.scales.value(&noise.into()));
        let solver = RankSolver::new(Method::Auto);
        let mut solver = if with_kernel { solver.with_kernel() } else { solver };
        let mut cut = Cut::Relative(FACTORIZATION * m.max(n) as f64);
        loop {
            let solution = solver.solve(&jacobian, &Matrix::zeros(m, 0), cut)?;
            if solution.rank == 0 || {
                let (v, image) = (&solution.weakest, mul(&jacobian, &solution.weakest));
                let (sigma, u) = (norm(&image), image.unscale(norm(&image)));
                let blur: f64 = u.iter().zip(&noise).map(|(u, noise)| u.modulus() * noise).sum();
                let delta = (LIKELY * blur + STEPS_AWAY * u.dotc(&fx.column(0)).modulus()) / sigma;
                delta < 1.0 && local.is_firm(map, x, (&u, sigma, v), delta)?
            } {
                return Ok(Self {
                    rank: solution.rank,
                    kernel: solution.kernel.unwrap_or(local.kernel),
                    ..local
                });
            }
            (cut, local.doubtful) = (Cut::Rank(solution.rank - 1), true);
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
            let jacobian = self.scales.jacobian(map.jacobian(&(x + self.scales.unscaled(v).scale(side)))?);
            let beside = u.dotc(&padded(&mul(&jacobian, v), u.len()).column(0));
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
        for _ in 0..PROBE_RUNGS {
            let step = random_unit(&self.kernel, &mut random).scale(length);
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
        let Some(mut run) = Run::try_start(map, start.clone())? else { return Ok(None) };
        run.precision = Precision { scales: Some(self.scales.clone()), data: self.data };
        run.finish(map, &mut Truncated::rank(self.rank).scaled(self.scales.clone()), PROBE_STEPS)?;
        let close =
            run.status.converged() && norm(&self.scales.scaled(&(run.x() - start))) <= STRAY * norm(step);
        Ok(close.then_some(run.status == Status::Zero))
    }
}

/// The regular zero beside `x` that shows when the residual is computed in double-double, if there is one.
pub(crate) fn precise_zero<T: Scalar>(
    map: &mut PreciseMap<T>,
    x: &Vector<T>,
    scales: &Scales,
) -> Result<Option<Vector<T>>> {
    let Some(mut run) = Run::try_start(map, x.clone())?.filter(|run| run.fx.len() >= x.len()) else {
        return Ok(None);
    };
    run.precision = Precision::exact(scales.clone());
    run.finish(map, &mut Truncated::rank(x.len()).scaled(scales.clone()), PROBE_STEPS)?;
    let arrived = run.status == Status::Zero && scales.length(&(run.x() - x)) <= PROBE * STRAY;
    Ok((arrived && Local::at(map, run.x(), scales, 0.0, false)?.rank == x.len()).then(|| run.x().clone()))
}
