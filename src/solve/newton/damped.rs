//! Newton's step, halved until it lowers the residual or passes Deuflhard's natural monotonicity test: the next step,
//! with this Jacobian, would be shorter. That test is free of the equations' units, and cuts across a curved valley.

use super::search::LEG;
use super::site::Site;
use super::strategy::Strategy;
use super::{Move, Run, Step};
use crate::base::Result;
use crate::linalg::{AnyMatrix, Scalar, Vector, norm};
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

pub(super) struct DampedNewton(pub Scales);

impl DampedNewton {
    /// Lets the scales follow the iterates. Says whether they have changed.
    fn renew<T: Scalar>(&mut self, map: &mut dyn Map<T>, run: &Run<T>) -> Result<bool> {
        let scales = Scales::at(map, run.x(), &run.sizes, Place::Start)?.eased();
        Ok((scales.distance(&self.0) >= OUTDATED).then(|| self.0 = scales).is_some())
    }
}

impl<T: Scalar> Strategy<T> for DampedNewton {
    /// It gives up when two legs of steps have brought no new lowest residual.
    fn scales(&mut self, map: &mut dyn Map<T>, run: &Run<T>, _: &AnyMatrix<T>) -> Result<Option<Scales>> {
        if run.steps() > 0 && run.steps().is_multiple_of(LEG) {
            self.renew(map, run)?;
        }
        let best =
            (0..=run.steps()).min_by(|&a, &b| run.history[a].residual.total_cmp(&run.history[b].residual));
        Ok(best.filter(|best| run.steps() < best + 2 * LEG).map(|_| self.0.clone()))
    }

    fn propose(&mut self, site: &mut Site<T>, full: Vector<T>) -> Result<Option<Move<T>>> {
        let size = if is_surveyed(&site.jacobian) {
            norm(&self.0.scaled(site.run.x())).max(1.0)
        } else {
            f64::INFINITY
        };
        let (mut trial, mut share, reach) =
            (site.bounded(&full, 0.0)?, 1.0_f64, REACH * size / site.residual);
        for _ in 0..HALVINGS {
            let is_leap = norm(&trial.step) > reach;
            let next = norm(&full) * if is_leap { LEAP_CONTRACTION } else { 1.0 - share / 4.0 };
            if trial.x == *site.run.x() {
                break;
            } else if !is_leap && trial.gain > (EARNED * site.predicted(&trial.step)).max(site.blur)
                || trial.gain.is_finite() && norm(&site.model.solve(&trial.f, 0.0)?) <= next
            {
                return Ok(Some(if share == 1.0 {
                    site.take_further(trial)?
                } else {
                    site.take(trial, Step::Shortened)
                }));
            }
            let factor = (reach / norm(&trial.step)).min(0.5);
            (trial, share) = (site.trial(trial.step.scale(factor))?, share * factor);
        }
        // Outdated scales may be to blame, or a gap that was none.
        let has_changed = self.renew(site.map, site.run)? | site.model.solver.sparse.gap.take().is_some();
        Ok((!has_changed).then_some(Move::Stay))
    }
}
