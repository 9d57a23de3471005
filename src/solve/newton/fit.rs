//! The iteration as the second stage of a structure search: stage one proposes, the fit decides.

use super::{Move, Run, SMALL_SHIFT, Stepper, Stop};
use crate::base::{Result, tried};
use crate::linalg::{Scalar, Vector, norm};
use crate::solve::map::Map;

/// Steps in a row that may fail to improve; Newton's first steps often overshoot.
const PATIENCE: usize = 3;
/// A step improves if it leaves less than this share of the lowest residual.
const IMPROVED: f64 = 0.9;
/// Enough for linear convergence to a structure that is more degenerate than the one fitted.
const MOST_STEPS: Stop = Stop::unjudged(60);

/// Gives up when the residual has stopped improving.
struct Patient<'a, T: Scalar> {
    stepper: &'a mut dyn Stepper<T>,
    record: f64,
    idle: usize,
}

impl<T: Scalar> Stepper<T> for Patient<'_, T> {
    fn step(&mut self, map: &mut dyn Map<T>, run: &Run<T>) -> Result<Move<T>> {
        self.idle += 1;
        if norm(&run.fx) < IMPROVED * self.record {
            (self.record, self.idle) = (norm(&run.fx), 0);
        }
        if self.idle >= PATIENCE { Ok(Move::Stay) } else { self.stepper.step(map, run) }
    }
}

/// Fits a structure to data: iterates while the 2-norm of the residual keeps improving, and returns the
/// best point with that norm. A wrong structure does not converge, and costs only a few steps.
pub(crate) fn fit<T: Scalar>(
    map: &mut dyn Map<T>,
    x0: Vector<T>,
    stepper: &mut dyn Stepper<T>,
) -> Result<(Vector<T>, f64)> {
    let mut best = (x0.clone(), f64::INFINITY);
    let Some(mut run) = tried(Run::start(map, x0))? else { return Ok(best) };
    run.iterate(map, &mut Patient { stepper, record: f64::INFINITY, idle: 0 }, MOST_STEPS, &mut |run| {
        // At rounding level the residuals are all alike, and the later point is the more accurate.
        if norm(&run.fx) < best.1
            || (norm(&run.fx) < 2.0 * best.1 && run.last().shift <= SMALL_SHIFT * run.scale())
        {
            best = (run.x().clone(), norm(&run.fx));
        }
        Ok(())
    })?;
    Ok(best)
}
