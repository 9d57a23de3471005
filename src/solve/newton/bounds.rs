//! A run within bounds. An unknown is held on its bound only while it is pushed outwards.

use super::{Run, SMALL_SHIFT};
use crate::base::Result;
use crate::base::random::Random;
use crate::linalg::{AnyMatrix, Scalar, Vector};
use crate::solve::map::Map;

impl<T: Scalar> Run<T> {
    /// The nearest point that the run may visit.
    pub(crate) fn confined(&self, x: Vector<T>) -> Vector<T> {
        self.bounds.iter().fold(x, |x, bounds| bounds.nearest(&x))
    }

    /// Whether a step to `x` puts an unknown on a bound.
    pub(super) fn lands(&self, x: &Vector<T>) -> bool {
        let ends = self.bounds.iter().flat_map(|bounds| &bounds.0);
        ends.zip(x.iter().zip(self.x())).any(|(ends, (x, before))| x != before && ends.contains(&x.real()))
    }

    /// The unknowns that the gradient of ‖f‖ presses against their bounds, by more than its own error.
    pub(super) fn held(&self, jacobian: &AnyMatrix<T>, f: &Vector<T>) -> Vec<bool> {
        let mut held = vec![false; self.x().len()];
        if let Some(bounds) = &self.bounds {
            let least = jacobian.adjoint_swing(|i| SMALL_SHIFT * f[i].modulus());
            let slope = |j: usize, _, g: T| if g.modulus() > least[j] { g } else { T::zero() };
            bounds.block(self.x(), &jacobian.adjoint_mul(f).map_with_location(slope), &mut held);
        }
        held
    }

    /// A generic point, with each unknown moved by about its `shift`, or the other way if its bound forbids that.
    pub(crate) fn beside(&self, shift: impl Fn(usize) -> f64) -> Vector<T> {
        let mut random = Random::fixed();
        let shift = self.x().map_with_location(|j, _, _| T::from_real(shift(j) * (1.0 + random.uniform())));
        let (ahead, behind) = (self.x() + &shift, self.confined(self.x() - shift));
        self.confined(ahead.clone()).map_with_location(|j, _, x| if x == ahead[j] { x } else { behind[j] })
    }

    /// The Jacobian at the last iterate or, on the edge of a square root, just inside the domain.
    pub(crate) fn derivative_inside(&self, map: &mut dyn Map<T>) -> Result<Option<AnyMatrix<T>>> {
        let mut found = self.derivative(map)?;
        for side in [SMALL_SHIFT, -SMALL_SHIFT] {
            if let (None, sizes) = (&found, self.typical_sizes()) {
                found = Some(map.derivative(&self.beside(|j| side * sizes[j]))?).filter(AnyMatrix::is_finite);
            }
        }
        Ok(found)
    }
}
