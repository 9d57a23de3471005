//! When a run has come to rest, and where it then stands.

use super::{Move, NEGLIGIBLE_SHIFT, Observer, Run, SMALL_SHIFT, Status, Stepper, Stop};
use crate::base::Result;
use crate::linalg::rank::Method;
use crate::linalg::{Scalar, Vector, max_norm, norm, norm2};
use crate::solve::judge::{ROUNDING_MARGIN, false_zero};
use crate::solve::map::Map;

/// A residual that changes by less than this share in a step is standing still.
const STILL: f64 = 0.25;
/// At rounding level, a shift that shrinks by less than this has stalled.
const BARELY: f64 = 0.9;

impl<T: Scalar> Run<T> {
    /// The iteration goes on while the shift shrinks, whatever the residual does. The max-norm of the shift
    /// only raises the question, since an unknown far smaller than the others must be finished too.
    pub(super) fn has_settled(
        &mut self,
        map: &mut dyn Map<T>,
        step: &Vector<T>,
        judged: bool,
    ) -> Result<bool> {
        let (shift, previous, size) = self.shifts(step);
        let negligible = shift <= NEGLIGIBLE_SHIFT * size;
        let stalled = shift >= previous || (negligible && shift >= BARELY * previous);
        let small = negligible || (stalled && shift <= SMALL_SHIFT * size);
        let is_within = |share: f64, size: &dyn Fn(usize) -> f64| {
            (0..step.len()).all(|j| step[j].modulus() <= share * size(j))
        };
        if !judged || !(small || stalled) {
            return Ok(small);
        }
        if is_within(NEGLIGIBLE_SHIFT, &|j| self.x()[j].modulus()) || self.is_at_noise(map)? {
            return Ok(true);
        }
        if !small {
            return Ok(false);
        }
        let point = (self.x().clone(), self.fx.clone());
        if self.precision.mended(map, point, &self.sizes)?.is_some() {
            return Ok(true);
        }
        let before = self.history[self.steps() - 1].residual;
        if (self.last().residual - before).abs() > STILL * before {
            return Ok(false);
        }
        let scales = match &self.precision.scales {
            Some(scales) => scales,
            None => &self.scales_at_zero(map)?,
        };
        Ok(is_within(SMALL_SHIFT, &|j| scales.unknowns[j].max(self.x()[j].modulus())))
    }

    /// Whether a search is at rounding level after a short step. A small problem may still try one more, for the last bit.
    pub(super) fn is_done(&self, map: &mut dyn Map<T>) -> Result<bool> {
        let last = self.recent_steps().next().map_or(f64::INFINITY, |step| self.relative(&step));
        let is_mended = |map: &mut dyn Map<T>| {
            self.precision.mended(map, (self.x().clone(), self.fx.clone()), &self.sizes)
        };
        Ok(self.last().residual == 0.0
            || last <= SMALL_SHIFT
                && self.method != Method::Svd
                && self.precision.is_noise(map, self.x(), &self.fx.scale(ROUNDING_MARGIN / 2.0))?
            || last <= NEGLIGIBLE_SHIFT && is_mended(map)?.is_some())
    }

    /// The paper's iteration to its end. Where it rests, f must be orthogonal to the range of J_r, and not much larger
    /// than at the start; the error in inexact data makes it differ a little from point to point.
    pub(crate) fn confirmed(
        mut self,
        map: &mut dyn Map<T>,
        stepper: &mut dyn Stepper<T>,
        stop: Stop,
        observe: Observer<T>,
    ) -> Result<Self> {
        self.iterate(map, stepper, stop, observe)?;
        if self.status != Status::Stationary || stop.shift > 0.0 && self.last().shift <= stop.shift {
            return Ok(self);
        }
        let (residual, noise) = (norm(&self.fx), norm2(&self.precision.noise(map, self.x())?).max(0.0));
        if residual > 2.0 * self.first_residual {
            self.end(Status::Stalled, "it rests where the fit is worse than at the start");
        } else if let Move::By { step, .. } = stepper.step(map, &self)?
            && (norm(&map.derivative(self.x())?.mul(&step)) / residual).powi(2)
                > 2.0 * noise / residual + SMALL_SHIFT
        {
            self.end(Status::Stalled, "the steps are lost in rounding, although the residual could be lower");
        }
        Ok(self)
    }

    /// A run that has met a loose tolerance gets the status of the point where it was heading.
    pub(super) fn judge_ahead(&mut self, map: &mut dyn Map<T>, stepper: &mut dyn Stepper<T>) -> Result<()> {
        let stop = Stop::after(self.steps() + Stop::default().steps);
        self.status = self.clone().confirmed(map, stepper, stop, &mut |_| Ok(()))?.status;
        if !self.status.converged() {
            self.end(Status::Stalled, "the shift is within the tolerance, but further steps do not converge");
        }
        Ok(())
    }

    /// The last shift, the one before and the size of the unknowns, in the run's scales if it has any.
    fn shifts(&self, step: &Vector<T>) -> (f64, f64, f64) {
        let Some(scales) = &self.precision.scales else {
            return (self.last().shift, self.history[self.steps() - 1].shift, self.scale());
        };
        let mut lengths = self.recent_steps().map(|step| scales.length(&step));
        let [last, before] = [(); 2].map(|()| lengths.next().unwrap_or(f64::NAN));
        (last.min(scales.length(step)), before, scales.length(self.x()).max(1.0))
    }

    /// Makes the status `Zero` if the run has ended at one. The last iterate may move by a few roundings.
    pub(super) fn judge(&mut self, map: &mut dyn Map<T>) -> Result<()> {
        // A step in the user's units leaves each unknown an error in proportion to the largest.
        let is_scaled = self.precision.scales.as_ref().is_some_and(|scales| !scales.are_uniform());
        let largest = if is_scaled || self.status == Status::MaxIter { 0.0 } else { self.scale() };
        let sizes: Vec<f64> = self.sizes.iter().map(|size| size.max(largest)).collect();
        let Some((x, fx)) = self.precision.mended(map, (self.x().clone(), self.fx.clone()), &sizes)? else {
            return Ok(());
        };
        let (x, last) = (self.confined(x), self.steps());
        (self.history[last].x, self.history[last].residual, self.fx) = (x, max_norm(&fx), fx);
        self.reason = false_zero(map, self)?.map(String::from);
        self.is_false_zero = self.reason.is_some();
        self.status = if self.is_false_zero { Status::Diverged } else { Status::Zero };
        Ok(())
    }
}
