//! Algorithms 2 to 4: QR, then the smallest singular vectors of the triangle by block inverse iteration.
//!
//! Each unwanted vector u, once found, is stacked on the triangle as the row 2τ uᴴ, which lifts its
//! singular value out of the way. The answer is (I − U Uᴴ) G⁻¹ c.

use super::ritz::{
    GUARDS, Invertible, ROUNDING, Ritz, SAFE_SIZES, SETTLING_SWEEPS, clears, largest_singular_value,
};
use super::triangle::Triangle;
use super::{Cut, KERNEL_SHARE, Method, Solution, starting_block};
use crate::base::random::Random;
use crate::base::{Result, interrupt};
use crate::linalg::{
    EPS, Matrix, Scalar, Svd, Vector, adjoint_mul, ensure_finite, is_finite, mul, norm, random_matrix,
};

/// The block when a threshold, not the rank, is given.
const SEARCH_BLOCK: usize = 8;
/// With this many sweeps the SVD would have been about as quick.
const MAX_SWEEPS: usize = 60;

/// `None` when the answer cannot be trusted.
pub(super) fn solve<T: Scalar>(
    a: &Matrix<T>,
    b: &Matrix<T>,
    cut: Cut,
    wants_kernel: bool,
    warm: &mut Option<Matrix<T>>,
) -> Result<Option<Solution<T>>> {
    let mut g = Triangle::new(a, b);
    let (n, size) = (g.size(), g.norm());
    let mut random = Random::fixed();
    let largest = largest_singular_value(&g, &mut random);
    let threshold = cut.threshold(largest);
    let most = if let Cut::Rank(r) = cut { n - r } else { n / KERNEL_SHARE };
    if !SAFE_SIZES.contains(&size) || g.lift_zero_pivots(EPS * largest, most).is_none() {
        return Ok(None);
    }
    let tolerance = ROUNDING * size;
    let mut dropped = Matrix::<T>::zeros(n, 0);
    let (mut block, mut bar, mut settled) = (warm.take(), threshold.unwrap_or(0.0).max(tolerance), 0);
    for _ in 0..MAX_SWEEPS {
        interrupt::check()?;
        let missing =
            if threshold.is_some() { SEARCH_BLOCK.max(dropped.ncols()) } else { most - dropped.ncols() };
        let start = starting_block(block, n, n.min(missing + GUARDS), &mut random);
        let Some(ritz) = Ritz::sweep(&g, start)? else { return Ok(None) };
        settled += 1;
        let unwanted = |&k: &usize| threshold.is_none_or(|threshold| ritz.sigma[k] <= threshold);
        let converged = |&k: &usize| ritz.sigma[k].min(ritz.residual[k]) <= tolerance;
        let found = (0..missing.min(ritz.sigma.len())).take_while(|k| unwanted(k) && converged(k)).count();
        let clear = clears(ritz.sigma[0], bar, settled);
        if found == 0 && clear && (missing == 0 || threshold.is_some()) {
            let y = g.solution();
            let z = g.lift(&y - mul(&dropped, &adjoint_mul(&dropped, &y)));
            let descending: Vec<usize> = (0..dropped.ncols()).rev().collect();
            let solution = Solution {
                z,
                rank: n - dropped.ncols(),
                method: if dropped.is_empty() { Method::Qr } else { Method::Kernel },
                largest,
                smallest: ritz.sigma[0].min(largest),
                weakest: g.lift(ritz.v.columns(0, 1).into()).column(0).into(),
                kernel: wants_kernel.then(|| g.lift_kernel(dropped.select_columns(&descending))),
            };
            *warm = Some(dropped);
            return Ok(is_finite(&solution.z).then_some(solution));
        }
        if (missing == 0 && settled >= SETTLING_SWEEPS) || dropped.ncols() + found > most {
            break;
        }
        for k in 0..found {
            let mut u = ritz.v.column(k).into_owned();
            u -= mul(&dropped, &adjoint_mul(&dropped, &u));
            u.unscale_mut(norm(&u));
            g.stack(
                u.iter().map(|x| x.conjugate().scale(2.0 * largest)).collect(),
                vec![T::zero(); b.ncols()],
            );
            dropped.extend([u]);
            (bar, settled) = (bar.max(ritz.sigma[k]), 0);
        }
        block = Some(ritz.v.columns_range(found..).into());
    }
    Ok(None)
}

/// The smallest singular value of a tall matrix, from above, and its right singular vector.
/// The sharper the gap to the next one, the more accurate they are.
pub(crate) fn smallest_singular_pair<T: Scalar>(a: &Matrix<T>) -> Result<(f64, Vector<T>)> {
    ensure_finite(a, "the matrix")?;
    let mut g = Triangle::new(a, &Matrix::zeros(a.nrows(), 0));
    g.lift_zero_pivots(EPS * EPS * g.norm(), usize::MAX);
    let mut v = random_matrix(g.size(), 1, &mut Random::fixed());
    for _ in 0..SETTLING_SWEEPS {
        let u = g.solve_adjoint(v);
        v = g.solve(u.unscale(norm(&u)));
        v.unscale_mut(norm(&v));
    }
    if !is_finite(&v) {
        v = Svd::thin(a)?.kernel(a.ncols() - 1);
    }
    Ok((norm(&mul(a, &v)), v.column(0).into()))
}
