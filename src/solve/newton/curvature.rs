//! With a large residual, the Hessian of ½‖f‖² is not JᴴJ but JᴴJ + Σ f̄ᵢ ∇²fᵢ, and Gauss-Newton steps converge
//! linearly at best. Newton's own step comes from conjugate gradients, preconditioned by the factors of JᴴJ. The
//! second term acts by a difference of Jacobians, so it needs neither a program nor a matrix.

use super::site::Site;
use crate::base::Result;
use crate::linalg::rank::RankSolver;
use crate::linalg::{EPS, Linearization, Scalar, Vector, norm};

/// The length of that difference, in units in which f has the size 1; and at most in those of the unknowns' sizes.
const SPACING: f64 = 1e-6;
/// The preconditioned Hessian has few eigenvalues far from 1, and each takes an iteration.
const ITERATIONS: usize = 16;

/// `None` unless the sum of squares curves upwards along the Gauss-Newton step.
pub(super) fn second_order_step<T: Scalar>(
    site: &mut Site<T>,
    model: &mut Linearization<T>,
    solver: &mut RankSolver<T>,
    damping: f64,
) -> Result<Option<Vector<T>>> {
    let (mut left, damping) = (site.gradient(), damping.max(SPACING));
    let mut direction = model.solve_normal(solver, &left, damping)?;
    let (first, mut step) = (left.dotc(&direction).real(), None);
    let mut size = first;
    for _ in 0..ITERATIONS.min(2 * left.len()) {
        let Some(image) = hessian_times(site, &direction)? else { break };
        let length = size / direction.dotc(&image).real();
        if !(length > 0.0 && length.is_finite()) {
            break;
        }
        step = Some(step.map_or_else(|| direction.scale(length), |step| step + direction.scale(length)));
        left -= image.scale(length);
        let preconditioned = model.solve_normal(solver, &left, damping)?;
        let before = std::mem::replace(&mut size, left.dotc(&preconditioned).real());
        if size <= EPS.sqrt() * first {
            break;
        }
        direction = preconditioned + direction.scale(size / before);
    }
    Ok(step)
}

fn hessian_times<T: Scalar>(site: &mut Site<T>, v: &Vector<T>) -> Result<Option<Vector<T>>> {
    let h = SPACING / norm(v).max(site.relative(v).min(norm(v) / SPACING));
    let x = site.run.x() - site.scales.unscaled(v).scale(h);
    if !h.is_normal() || site.run.confined(x.clone()) != x {
        return Ok(None);
    }
    let beside = site.scales.derivative(site.map.derivative(&x)?);
    let Some(change) = site.jacobian.minus(&beside)? else { return Ok(None) };
    let image = site.jacobian.adjoint_mul(&site.jacobian.mul(v)) + change.adjoint_mul(&site.f).unscale(h);
    Ok(Some(image.map_with_location(|j, _, entry| if site.held[j] { T::zero() } else { entry })))
}
