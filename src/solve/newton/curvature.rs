//! With a large residual, the Hessian of ½‖f‖² is not JᴴJ but JᴴJ + Σ f̄ᵢ ∇²fᵢ, and Gauss-Newton steps converge
//! linearly at best. Newton's own step comes from conjugate gradients, preconditioned by the factors of JᴴJ. The
//! second term acts by a difference of Jacobians, so it needs neither a program nor a matrix.

use super::site::{Site, Trial};
use crate::base::Result;
use crate::base::random::Random;
use crate::linalg::{EPS, Scalar, Vector, as_vector, norm, random_matrix};

/// The length of that difference, in units in which f has the size 1; and at most in those of the unknowns' sizes.
const SPACING: f64 = 1e-6;
/// The preconditioned Hessian has few eigenvalues far from 1, and each takes an iteration.
const ITERATIONS: usize = 16;

/// The step, if it gains most of what it predicts or, where that cannot be seen, contracts.
pub(super) fn second_order_step<T: Scalar>(site: &mut Site<T>, damping: f64) -> Result<Option<Trial<T>>> {
    let step = conjugate_gradients(site, site.gradient(), damping)?.0;
    let (predicted, trial) = (site.gradient().dotc(&step).real(), site.trial(step)?);
    let contracts =
        trial.x != *site.run.x() && site.run.contraction(&trial.x) < 1.0 && trial.gain >= -site.blur;
    Ok(if predicted > site.blur { trial.gain >= 0.75 * predicted } else { contracts }.then_some(trial))
}

/// A direction in which the sum of squares does not curve upwards, as at a saddle. A random right side finds one.
pub(crate) fn downward_curve<T: Scalar>(site: &mut Site<T>) -> Result<Option<Vector<T>>> {
    let random = as_vector(random_matrix(site.f.len(), 1, &mut Random::fixed()));
    Ok(conjugate_gradients(site, site.jacobian.adjoint_mul(&random), 0.0)?.1)
}

/// H⁻¹ b, as far as the first direction in which H is not positive; and that direction.
fn conjugate_gradients<T: Scalar>(
    site: &mut Site<T>,
    mut left: Vector<T>,
    damping: f64,
) -> Result<(Vector<T>, Option<Vector<T>>)> {
    let mut direction = site.model.solve_normal(&left, damping.max(SPACING))?;
    let (first, mut step) = (left.dotc(&direction).real(), left.scale(0.0));
    let mut size = first;
    for _ in 0..ITERATIONS.min(2 * left.len()) {
        let Some(image) = hessian_times(site, &direction)? else { break };
        let length @ f64::MIN_POSITIVE..f64::INFINITY = size / direction.dotc(&image).real() else {
            return Ok((step, Some(direction)));
        };
        (step, left) = (step + direction.scale(length), left - image.scale(length));
        let preconditioned = site.model.solve_normal(&left, damping.max(SPACING))?;
        let before = std::mem::replace(&mut size, left.dotc(&preconditioned).real());
        if size <= EPS.sqrt() * first {
            break;
        }
        direction = preconditioned + direction.scale(size / before);
    }
    Ok((step, None))
}

fn hessian_times<T: Scalar>(site: &mut Site<T>, v: &Vector<T>) -> Result<Option<Vector<T>>> {
    let h = SPACING / norm(v).max(site.share(v).min(norm(v) / SPACING));
    let x = site.run.x() + site.shift(v).scale(-h);
    if !h.is_normal() {
        return Ok(None);
    }
    let change = site.jacobian_at(&x)?.minus(&site.jacobian)?;
    Ok(change.map(|change| {
        site.jacobian.adjoint_mul(&site.jacobian.mul(v)) - change.adjoint_mul(&site.f).unscale(h)
    }))
}
