//! The kernel method for a square matrix, on an LU factorization at half the cost of a QR.
//!
//! With the unwanted singular vectors U and V, A_r⁺ b = (I − V Vᴴ) A⁻¹ (I − U Uᴴ) b. Elimination may grow, so the
//! vectors and the answer are checked against A itself.

use super::ritz::{GUARDS, Invertible, ROUNDING, Ritz, SAFE_SIZES, clears, largest_singular_value};
use super::{Method, Solution, starting_block};
use crate::base::random::Random;
use crate::base::{Result, interrupt};
use crate::linalg::{EPS, Lu, Matrix, Scalar, adjoint_mul, mul, norm, projected};

/// A gap that needs more sweeps is left to the QR factorization, which locks each vector as it converges.
const MAX_SWEEPS: usize = 6;
/// The backward error of elimination with row pivoting is up to this many times that of a QR factorization.
const GROWTH: f64 = 8.0;

struct Factored<'a, T: Scalar>(&'a Matrix<T>, Lu<T>);

impl<T: Scalar> Invertible<T> for Factored<'_, T> {
    fn size(&self) -> usize {
        self.0.nrows()
    }

    fn times(&self, x: &Matrix<T>) -> Matrix<T> {
        mul(self.0, x)
    }

    fn adjoint_times(&self, x: &Matrix<T>) -> Matrix<T> {
        adjoint_mul(self.0, x)
    }

    fn solve(&self, x: Matrix<T>) -> Matrix<T> {
        self.1.solve(&x)
    }

    fn solve_adjoint(&self, x: Matrix<T>) -> Matrix<T> {
        self.1.solve_adjoint(x)
    }
}

/// `None` when the answer cannot be trusted.
pub(super) fn solve<T: Scalar>(
    a: &Matrix<T>,
    b: &Matrix<T>,
    rank: usize,
    wants_kernel: bool,
    warm: &mut Option<Matrix<T>>,
) -> Result<Option<Solution<T>>> {
    let (n, size, mut random) = (a.nrows(), norm(a), Random::fixed());
    if !SAFE_SIZES.contains(&size) {
        return Ok(None);
    }
    // A change at rounding level keeps the pivots from being exactly 0.
    let (mut shifted, shift) = (a.clone(), EPS * size / (n as f64).sqrt());
    (0..n).for_each(|k| shifted[(k, k)] += T::from_real(shift * (1.0 + random.uniform())));
    let (g, k, tolerance) = (Factored(a, Lu::blocked(shifted)?), n - rank, GROWTH * ROUNDING * size);
    let mut block = starting_block(warm.clone(), n, n.min(k + GUARDS), &mut random);
    for sweeps in 0..MAX_SWEEPS {
        interrupt::check()?;
        let Some(ritz) = Ritz::sweep(&g, block)? else { break };
        // In the first sweep the guards drown in the unwanted vectors, so it says nothing of σ_r.
        let has_gap = sweeps > 0 && clears(ritz.sigma[k], ritz.sigma[k - 1].max(tolerance), sweeps);
        if !has_gap || !ritz.residual[..k].iter().all(|&residual| residual <= tolerance) {
            block = ritz.v;
            continue;
        }
        let (u, v): (Matrix<T>, Matrix<T>) = (ritz.u.columns(0, k).into(), ritz.v.columns(0, k).into());
        let invert = |b| projected(g.solve(projected(b, &u)), &v);
        let rough = invert(b.clone());
        let correction = invert(b - g.times(&rough));
        if !(0.0..=EPS.sqrt() * norm(&rough)).contains(&norm(&correction)) {
            break;
        }
        let largest = largest_singular_value(&g, &mut random);
        let solution = Solution {
            z: rough + correction,
            rank,
            method: Method::Kernel,
            largest,
            smallest: ritz.sigma[k].min(largest),
            weakest: ritz.v.column(k).into(),
            kernel: wants_kernel.then(|| v.select_columns(&(0..k).rev().collect::<Vec<_>>())),
        };
        *warm = Some(v);
        return Ok(Some(solution));
    }
    Ok(None)
}
