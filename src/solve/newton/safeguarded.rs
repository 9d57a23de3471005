//! Steps for when no rank is given: the rank is chosen afresh at each point, and the step is
//! shortened or bent until it makes progress.
//!
//! At a distance d from a semiregular zero set, r singular values of J stay large, the rest are
//! O(d), and f has only O(d²) along them. So a singular value is dropped if it could vanish within
//! the step, lies below a gap, and carries little of f. As d → 0 this finds r, and the steps become
//! the paper's. All of it is done on the scaled problem.

use super::steps::NO_JACOBIAN;
use super::{Move, NEGLIGIBLE_SHIFT, Run, SMALL_SHIFT, Stepper};
use crate::base::Result;
use crate::base::random::Random;
use crate::linalg::rank::{Cut, Method, RankSolver};
use crate::linalg::{Matrix, Scalar, Svd, Vector, adjoint_mul, is_finite, mul, norm, norm2, random_unit};
use crate::solve::judge::is_rounding_error;
use crate::solve::map::{Map, padded};
use crate::solve::scaling::Scales;

/// The least ratio σ_r / σ_{r+1} that counts as a gap.
const GAP: f64 = 4.0;
/// The largest share of f that the dropped directions may carry.
const LEFTOVER: f64 = 0.5;
/// The margin on the estimate of how fast J changes.
const DRIFT_MARGIN: f64 = 4.0;
/// A step is halved this many times before it is bent towards the gradient.
const HALVINGS: usize = 7;
/// Steps without a new lowest residual, after which only steps that lower it are taken.
const WATCHDOG: usize = 12;
/// From this size on, the QR-based step is tried before the SVD.
const LARGE: usize = 64;
/// A residual within this multiple of its rounding bound says nothing about the rank.
const FINISHED: f64 = 2.0;
/// Singular values up to this multiple of the factorization's error are never used.
const NOISE_MARGIN: f64 = 4.0;
/// The QR-based step stands if it leaves this share of the residual at most.
const QUICK_GAIN: f64 = 0.5;
/// A step of more than this many scales is a leap, which may land well by luck, beside a distant zero...
const REACH: f64 = 2.0;
/// ...so the step after it must be shorter by this factor.
const LEAP_CONTRACTION: f64 = 0.1;
/// The share of the descent predicted by the linear model that a step must earn.
const EARNED: f64 = 0.1;
/// The lengths of the steps that look for a way down from a stationary point, and the least descent.
const KICKS: [f64; 6] = [0.1, -0.1, 0.5, -0.5, 1e-3, -1e-3];
const KICK_DESCENT: f64 = 1e-9;

pub(super) struct Safeguarded<T: Scalar> {
    solver: RankSolver<T>,
    method: Method,
    scales: Scales,
    /// The last point and its Jacobian.
    previous: Option<(Vector<T>, Matrix<T>)>,
    /// ‖ΔJ‖ / ‖Δx‖ over the last step of some length.
    drift: Option<f64>,
    /// The step with the lowest residual so far, and that residual.
    record: (usize, f64),
    cautious: bool,
}

/// The linear model at a point: f ≈ U c, J = U Σ Vᴴ.
struct Linear<T: Scalar> {
    svd: Svd<T>,
    c: Vec<T>,
    /// The number of singular values above rounding level.
    rank: usize,
}

impl<T: Scalar> Linear<T> {
    /// Σ_{k < rank} v_k c_k σ_k / (σ_k² + damping²)
    fn step(&self, rank: usize, damping: f64) -> Vector<T> {
        let length = |k: usize| self.c[k].unscale(self.svd.s[k] + damping * (damping / self.svd.s[k]));
        mul(
            &self.svd.v,
            &Vector::from_fn(self.svd.v.ncols(), |k, _| if k < rank { length(k) } else { T::zero() }),
        )
    }

    fn choose_rank(&self, drift: f64) -> usize {
        let (s, whole) = (&self.svd.s, norm2(&self.c[..self.rank]));
        let (mut best, mut widest, mut length) = (self.rank, GAP, 0.0_f64);
        for r in 1..self.rank {
            length = length.hypot(self.c[r - 1].modulus() / s[r - 1]);
            let gap = s[r - 1] / s[r];
            if gap >= widest
                && s[r] <= DRIFT_MARGIN * drift * length
                && norm2(&self.c[r..self.rank]) <= LEFTOVER * whole
            {
                (best, widest) = (r, gap);
            }
        }
        best
    }
}

/// The scaled problem at the last iterate of a run.
struct Site<'a, T: Scalar> {
    map: &'a mut dyn Map<T>,
    run: &'a Run<T>,
    scales: &'a Scales,
    /// ‖f‖
    residual: f64,
}

impl<T: Scalar> Site<'_, T> {
    /// f(x − step), unless that is outside the domain.
    fn trial(&mut self, step: &Vector<T>) -> Result<Option<Vector<T>>> {
        let x = self.run.x() - self.scales.unscaled(step);
        Ok(if is_finite(&x) { Some(self.scales.value(&self.map.value(&x)?)).filter(is_finite) } else { None })
    }

    /// The share of the residual that the step leaves; infinite outside the domain.
    fn gain(&mut self, step: &Vector<T>) -> Result<f64> {
        Ok(self.trial(step)?.map_or(f64::INFINITY, |after| norm(&after) / self.residual))
    }

    /// Whether the linear model is exact to rounding over the step, or the step is rounding error itself.
    fn is_small(&self, step: &Vector<T>) -> bool {
        norm(step) <= SMALL_SHIFT.max(NEGLIGIBLE_SHIFT * self.scales.length(self.run.x()))
    }

    /// The longest of step, step/2, ... that lowers the residual, or that passes Deuflhard's natural
    /// monotonicity test: the next step, with this Jacobian, would be shorter. The second test lets the
    /// iteration cut across a curved valley, whatever the scales of the equations.
    fn shorten(
        &mut self,
        model: &Linear<T>,
        rank: usize,
        step: &Vector<T>,
        cautious: bool,
    ) -> Result<Option<Vector<T>>> {
        let (length, reach) = (norm(step), REACH * norm(&self.scales.scaled(self.run.x())).max(1.0));
        let removable = (norm2(&model.c[..rank]) / self.residual).powi(2);
        let mut t = 1.0_f64;
        for _ in 0..=HALVINGS {
            let shortened = step.scale(t);
            if let Some(after) = self.trial(&shortened)? {
                let c = adjoint_mul(&model.svd.u, &padded(&after, model.svd.u.nrows()));
                let next: Vec<T> = (0..rank).map(|k| c[k].unscale(model.svd.s[k])).collect();
                let (contraction, gain) = (norm2(&next) / length, norm(&after) / self.residual);
                let natural = contraction <= 1.0 - t / 4.0 && (!cautious || gain <= 1.0);
                let descends = gain * gain < 1.0 - 2.0 * EARNED * t * removable;
                if if t * length > reach {
                    contraction <= LEAP_CONTRACTION && natural
                } else {
                    natural || descends
                } {
                    return Ok(Some(shortened));
                }
            }
            t = (t / 2.0).min(reach / length);
        }
        Ok(None)
    }

    /// The Levenberg-Marquardt step with the least damping that earns its share of the predicted descent.
    fn bend(&mut self, model: &Linear<T>) -> Result<Option<Vector<T>>> {
        let mut damping = model.svd.s[model.rank - 1];
        loop {
            let step = model.step(model.rank, damping);
            let removed = |k: usize| {
                let kept = 1.0 / (1.0 + (model.svd.s[k] / damping).powi(2));
                (model.c[k].modulus() / self.residual).powi(2) * (1.0 - kept * kept)
            };
            let predicted: f64 = (0..model.rank).map(removed).sum();
            if predicted.is_nan() || predicted <= f64::EPSILON {
                return Ok(None);
            }
            if self.gain(&step)?.powi(2) < 1.0 - EARNED * predicted {
                return Ok(Some(step));
            }
            damping *= 2.0;
        }
    }

    /// A stationary point of ‖f‖ may be a saddle or a peak, with the way down in the weak directions of J.
    fn kick(&mut self, model: &Linear<T>) -> Result<Option<Vector<T>>> {
        let weak = model.svd.kernel(model.rank.min(self.run.x().len() - 1));
        let mut random = Random::fixed();
        for size in KICKS.repeat(weak.ncols().min(4)) {
            let step = random_unit(&weak, &mut random).scale(size);
            if self.gain(&step)? < 1.0 - KICK_DESCENT && !self.run.is_at_noise(self.map)? {
                return Ok(Some(step));
            }
        }
        Ok(None)
    }
}

impl<T: Scalar> Stepper<T> for Safeguarded<T> {
    fn step(&mut self, map: &mut dyn Map<T>, run: &Run<T>) -> Result<Move<T>> {
        if run.fx.iter().all(T::is_zero) {
            return Ok(Move::Stay);
        }
        let (scales, residual) = (self.scales.clone(), norm(&self.scales.value(&run.fx)));
        if let Some(step) = self.watch(run, residual) {
            return Ok(Move::By { step, rank: run.last().rank, method: run.method });
        }
        let Some(jacobian) = run.jacobian(map)?.map(|jacobian| scales.jacobian(jacobian)).filter(is_finite)
        else {
            return Ok(Move::Undefined(NO_JACOBIAN.into()));
        };
        let x = scales.scaled(run.x());
        if let Some((last, before)) =
            self.previous.take().filter(|(_, before)| before.shape() == jacobian.shape())
        {
            let distance = norm(&(&x - last));
            if distance > SMALL_SHIFT {
                self.drift = Some(norm(&(before - &jacobian)) / distance);
            }
        }
        let chosen = self.choose(&mut Site { map, run, scales: &scales, residual }, &jacobian)?;
        self.previous = Some((x, jacobian));
        Ok(match chosen {
            Move::By { step, rank, method } => Move::By { step: scales.unscaled(&step), rank, method },
            other => other,
        })
    }
}

impl<T: Scalar> Safeguarded<T> {
    pub(super) fn new(method: Method, scales: Scales) -> Self {
        let solver = RankSolver::new(if method == Method::Qr { Method::Kernel } else { method });
        Self {
            solver,
            method,
            scales,
            previous: None,
            drift: None,
            record: (0, f64::INFINITY),
            cautious: false,
        }
    }

    pub(super) fn scales(&self) -> &Scales {
        &self.scales
    }

    /// Goes on in other scales, with what was learnt that does not depend on them.
    pub(super) fn rescale(&mut self, map: &mut dyn Map<T>, run: &Run<T>, scales: Scales) -> Result<()> {
        let best = map.value(&run.history[self.record.0].x)?;
        self.record.1 = norm(&scales.value(&best));
        (self.scales, self.previous, self.drift) = (scales, None, None);
        Ok(())
    }

    /// The way back to the best point, if bold steps have wandered for too long.
    fn watch(&mut self, run: &Run<T>, residual: f64) -> Option<Vector<T>> {
        if residual < self.record.1 {
            self.record = (run.steps(), residual);
        }
        let lost = !self.cautious && run.steps() > self.record.0 + WATCHDOG;
        self.cautious |= lost;
        lost.then(|| run.x() - &run.history[self.record.0].x)
    }

    fn choose(&mut self, site: &mut Site<T>, jacobian: &Matrix<T>) -> Result<Move<T>> {
        let run = site.run;
        let f = padded(&site.scales.value(&run.fx), jacobian.nrows());
        // Divided by a small σ, what is left of f would throw x away.
        let finishing = is_rounding_error(site.map, run.x(), &run.fx, FINISHED)?;
        let fast = match self.method {
            Method::Auto => jacobian.nrows().min(jacobian.ncols()) >= LARGE,
            method => method != Method::Svd,
        };
        if finishing || fast {
            let cut =
                if run.last().rank > 0 { Cut::Rank(run.last().rank) } else { Cut::noise(jacobian.shape()) };
            let solution = self.solver.solve(jacobian, &f, cut)?;
            let step: Vector<T> = solution.z.column(0).into();
            let nothing_to_drop =
                solution.smallest > DRIFT_MARGIN * self.drift.unwrap_or(solution.largest) * norm(&step);
            if nothing_to_drop && site.gain(&step)? < if finishing { 1.0 } else { QUICK_GAIN } {
                return Ok(Move::By { step, rank: solution.rank, method: solution.method });
            }
            if finishing {
                return Ok(Move::Stay);
            }
        }
        let svd = Svd::with_kernel(jacobian)?;
        let model = Linear {
            c: adjoint_mul(&svd.u, &f).data.into(),
            rank: svd.rank(NOISE_MARGIN * svd.noise()),
            svd,
        };
        let rank = model.choose_rank(self.drift.unwrap_or(model.svd.sigma(0)));
        let by = |step, rank| Ok(Move::By { step, rank, method: Method::Svd });
        let step = model.step(rank, 0.0);
        let is_small = site.is_small(&step) && site.trial(&step)?.is_some();
        if !is_small {
            if let Some(step) = site.shorten(&model, rank, &step, self.cautious)? {
                return by(step, rank);
            }
            if run.is_at_noise(site.map)? {
                return Ok(Move::Stay);
            }
            if let Some(step) = site.bend(&model)? {
                return by(step, model.rank);
            }
        } else if norm2(&model.c[..rank]) > SMALL_SHIFT * site.residual
            || (rank == run.x().len() && run.steps() > 0)
        {
            return by(step, rank);
        }
        match site.kick(&model)? {
            Some(step) => by(step, model.rank),
            None if is_small => by(step, rank),
            None => Ok(Move::Stay),
        }
    }
}
