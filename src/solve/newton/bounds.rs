//! Bounds on real unknowns. An unknown is held on its bound only while it is pushed outwards.

use std::rc::Rc;

use super::{Run, SMALL_SHIFT};
use crate::base::Result;
use crate::base::random::Random;
use crate::linalg::{AnyMatrix, Scalar, Vector};
use crate::solve::map::Map;

/// The least and the greatest value of each unknown.
#[derive(Debug)]
pub(crate) struct Bounds(pub Vec<[f64; 2]>);

impl Bounds {
    pub(crate) fn hold<T: Scalar>(&self, x: &[T]) -> bool {
        x.iter().zip(&self.0).all(|(x, &[low, high])| (low..=high).contains(&x.real()))
    }

    pub(crate) fn nearest<T: Scalar>(&self, x: &Vector<T>) -> Vector<T> {
        Vector::from_fn(x.len(), |j, _| T::from_real(x[j].real().clamp(self.0[j][0], self.0[j][1])))
    }

    /// Holds each unknown that `x` − `step` would push through the bound it is on. Says whether there was a new one.
    pub(super) fn block<T: Scalar>(&self, x: &Vector<T>, step: &Vector<T>, held: &mut [bool]) -> bool {
        let is_pushed =
            |&j: &usize| step[j].real() != 0.0 && x[j].real() == self.0[j][usize::from(step[j].real() < 0.0)];
        (0..x.len()).filter(is_pushed).filter(|&j| !std::mem::replace(&mut held[j], true)).count() > 0
    }
}

impl<T: Scalar> Run<T> {
    /// The start must lie within the bounds.
    pub(crate) fn within(self, bounds: Option<Rc<Bounds>>) -> Self {
        Self { bounds, ..self }
    }

    /// The nearest point that the run may visit.
    pub(crate) fn confined(&self, x: Vector<T>) -> Vector<T> {
        match &self.bounds {
            Some(bounds) => bounds.nearest(&x),
            None => x,
        }
    }

    /// Whether a step to `x` puts an unknown on a bound.
    pub(super) fn lands(&self, x: &Vector<T>) -> bool {
        let ends = self.bounds.iter().flat_map(|bounds| &bounds.0);
        ends.zip(x.iter().zip(self.x())).any(|(ends, (x, before))| x != before && ends.contains(&x.real()))
    }

    /// The last iterate moved by `shift`, and the other way in the unknowns whose bounds forbid that.
    pub(crate) fn beside(&self, shift: &Vector<T>) -> Vector<T> {
        let (ahead, behind) = (self.x() + shift, self.confined(self.x() - shift));
        self.confined(ahead.clone()).map_with_location(|j, _, x| if x == ahead[j] { x } else { behind[j] })
    }

    /// The Jacobian at the last iterate or, on the edge of a square root, just inside the domain.
    pub(crate) fn derivative_inside(&self, map: &mut dyn Map<T>) -> Result<Option<AnyMatrix<T>>> {
        let (mut found, mut random) = (self.derivative(map)?, Random::fixed());
        for side in [SMALL_SHIFT, -SMALL_SHIFT] {
            if found.is_none() {
                let shift =
                    self.typical_sizes().map(|size| T::from_real(side * size * (1.0 + random.uniform())));
                found = Some(map.derivative(&self.beside(&shift))?).filter(AnyMatrix::is_finite);
            }
        }
        Ok(found)
    }
}
