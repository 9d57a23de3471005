//! Newton's step, halved until it lowers the residual or passes Deuflhard's natural monotonicity test: the next step,
//! with this Jacobian, would be shorter. That test is free of the equations' units, and lets the iteration cut across
//! a curved valley and jump over a local minimum of the residual.

use super::ranks::Ranks;
use super::search::LEG;
use super::site::Site;
use super::{Move, Run, Step, Stepper};
use crate::base::Result;
use crate::linalg::rank::Method;
use crate::linalg::{Scalar, Vector, norm};
use crate::solve::map::Map;
use crate::solve::scaling::{Place, Scales, is_surveyed};

const HALVINGS: usize = 12;
/// The share of the gain predicted by the linear model that a step must earn.
const EARNED: f64 = 0.1;
/// A step of more than this many scales is a leap, which may land well by luck, beside a distant zero...
const REACH: f64 = 2.0;
/// ...so the step after it must be shorter by this factor.
const LEAP_CONTRACTION: f64 = 0.1;
/// Scales that have changed by this factor are renewed.
const OUTDATED: f64 = 64.0;
/// A singular value of a sparse matrix that is this many times smaller than the next is taken to vanish.
const SPARSE_GAP: f64 = 1e3;

pub(super) struct DampedNewton<T: Scalar> {
    ranks: Ranks<T>,
    scales: Scales,
}

impl<T: Scalar> Stepper<T> for DampedNewton<T> {
    fn step(&mut self, map: &mut dyn Map<T>, run: &Run<T>) -> Result<Move<T>> {
        if run.is_done(map)? || has_wandered(run) {
            return Ok(Move::Stay);
        }
        if run.steps() > 0 && run.steps().is_multiple_of(LEG) {
            self.renew(map, run)?;
        }
        match self.propose(map, run)? {
            // Outdated scales may be to blame, or a gap that was none.
            Move::Stay
                if !run.is_at_noise(map)?
                    && (self.renew(map, run)? | self.ranks.solver.sparse.gap.take().is_some()) =>
            {
                self.propose(map, run)
            }
            chosen => Ok(chosen),
        }
    }
}

/// Whether two legs of steps have brought no new lowest residual.
fn has_wandered<T: Scalar>(run: &Run<T>) -> bool {
    let residual = |k: &usize| run.history[*k].residual;
    (0..=run.steps())
        .min_by(|a, b| residual(a).total_cmp(&residual(b)))
        .is_some_and(|best| best + 2 * LEG <= run.steps())
}

impl<T: Scalar> DampedNewton<T> {
    pub(super) fn new(method: Method, scales: Scales) -> Self {
        let mut ranks = Ranks::new(method);
        ranks.solver.sparse.gap = Some(SPARSE_GAP);
        Self { ranks, scales }
    }

    /// Lets the scales follow the iterates. Says whether they have changed.
    fn renew(&mut self, map: &mut dyn Map<T>, run: &Run<T>) -> Result<bool> {
        let scales = Scales::at(map, run.x(), &run.sizes, Place::Start)?.eased();
        let are_outdated = scales.distance(&self.scales) >= OUTDATED;
        if are_outdated {
            self.scales = scales;
        }
        self.ranks.solver.forget_refusal();
        Ok(are_outdated)
    }

    fn propose(&mut self, map: &mut dyn Map<T>, run: &Run<T>) -> Result<Move<T>> {
        let Some(jacobian) = run.derivative_inside(map)? else { return Ok(Move::no_jacobian()) };
        let size =
            if is_surveyed(&jacobian) { norm(&self.scales.scaled(run.x())).max(1.0) } else { f64::INFINITY };
        let Some(mut site) = Site::new(map, run, jacobian, self.scales.clone())? else {
            return Ok(Move::Stay);
        };
        let mut model = site.model()?;
        let (full, how) = self.ranks.step(&mut site, &mut model)?;
        let (length, solver) = (norm(&full), &mut self.ranks.solver);
        let step: Vector<T> = site.bounded(solver, full, 0.0)?;
        if site.is_at_noise() {
            return site.last_step(step, how);
        }
        let (mut share, reach) = (1.0_f64, REACH * size);
        for _ in 0..if length > 0.0 { HALVINGS } else { 0 } {
            let trial = site.trial(step.scale(share))?;
            let is_leap = norm(&trial.step) > reach;
            let contraction = if is_leap { LEAP_CONTRACTION } else { 1.0 - share / 4.0 };
            let is_good = !is_leap && trial.gain > (EARNED * site.predicted(&trial.step)).max(site.blur())
                || trial.gain.is_finite()
                    && norm(&model.solve(solver, &trial.f, how.0, 0.0)?) <= contraction * length;
            if is_good && trial.x != *run.x() {
                let (trial, kind) =
                    if share == 1.0 { site.lengthened(trial)? } else { (trial, Step::Shortened) };
                return Ok(trial.taken(kind, how));
            }
            share = (share / 2.0).min(reach / norm(&step));
        }
        Ok(Move::Stay)
    }
}
