//! One-sided Jacobi SVD (Hestenes): quick on a tiny matrix, and sure on the rare one on which faer's does not converge.

use super::{EPS, Matrix, Qr, Scalar, Svd, direction, max_norm, norm2, power_of_two};
use crate::base::{Result, fail, interrupt};

/// Convergence is quadratic; ten sweeps are typical.
const MAX_SWEEPS: usize = 60;

/// The SVD with `u_cols` and `v_cols` singular vectors, of a matrix whose largest entry is near 1.
pub(super) fn svd<T: Scalar>(a: &Matrix<T>, u_cols: usize, v_cols: usize) -> Result<Svd<T>> {
    let (m, n) = a.shape();
    if m < n {
        let Svd { u, s, v } = svd(&a.adjoint(), v_cols, u_cols)?;
        return Ok(Svd { u: v, s, v: u });
    }
    let (mut w, mut v) = (a.clone(), Matrix::identity(n, n));
    orthogonalize(&mut w, &mut v)?;
    let sizes: Vec<f64> = w.as_slice().chunks(m).map(norm2).collect();
    let mut order: Vec<usize> = (0..n).collect();
    order.sort_by(|&i, &j| sizes[j].total_cmp(&sizes[i]));
    // W = U Σ. Its QR factorization gives U up to phases, and completes it where σ = 0.
    let qr = Qr::new(w.select_columns(&order));
    let (mut u, r) = (qr.q(u_cols), qr.r());
    for k in (0..n.min(u_cols)).filter(|&k| !r[(k, k)].is_zero()) {
        let phase = direction(&[r[(k, k)]])[0];
        u.column_mut(k).apply(|x| *x *= phase);
    }
    Ok(Svd { u, s: order.iter().map(|&k| sizes[k]).collect(), v: v.select_columns(&order[..v_cols]) })
}

/// The first `rank` singular triplets of a tiny matrix with no more columns than rows, without faer's set-up.
pub(super) fn leading<T: Scalar>(a: &Matrix<T>, rank: usize) -> Result<Svd<T>> {
    let ((m, n), scale) = (a.shape(), power_of_two(max_norm(a.as_slice())));
    let (mut w, mut v) = (a.unscale(scale), Matrix::identity(n, n));
    orthogonalize(&mut w, &mut v)?;
    let mut sizes: Vec<(f64, usize)> =
        w.as_slice().chunks(m).map(|column| square(column).sqrt()).zip(0..).collect();
    sizes.sort_by(|a, b| b.0.total_cmp(&a.0));
    Ok(Svd {
        u: Matrix::from_fn(m, rank, |i, k| w[(i, sizes[k].1)].unscale(sizes[k].0.max(f64::MIN_POSITIVE))),
        s: sizes[..rank].iter().map(|size| size.0 * scale).collect(),
        v: Matrix::from_fn(n, rank, |i, k| v[(i, sizes[k].1)]),
    })
}

fn square<T: Scalar>(column: &[T]) -> f64 {
    column.iter().map(|x| x.modulus_squared()).sum()
}

/// Columns p < q.
fn pair<T: Scalar>(a: &mut Matrix<T>, p: usize, q: usize) -> (&mut [T], &mut [T]) {
    let m = a.nrows();
    let (before, after) = a.as_mut_slice().split_at_mut(q * m);
    (&mut before[p * m..][..m], &mut after[..m])
}

/// Rotates pairs of columns of W, and the same of V, until those of W are orthogonal.
fn orthogonalize<T: Scalar>(w: &mut Matrix<T>, v: &mut Matrix<T>) -> Result<()> {
    let n = w.ncols();
    let tolerance = EPS * (w.nrows() as f64).sqrt();
    for _ in 0..MAX_SWEEPS {
        interrupt::check()?;
        let mut rotated = false;
        for (p, q) in (0..n).flat_map(|q| (0..q).map(move |p| (p, q))) {
            let (x, y) = pair(w, p, q);
            let (alpha, beta) = (square(x), square(y));
            let gamma = x.iter().zip(&*y).fold(T::zero(), |sum, (x, &y)| sum + x.conjugate() * y);
            if gamma.modulus_squared() <= tolerance * tolerance * alpha * beta
                || alpha.min(beta) < EPS.powi(4)
            {
                continue;
            }
            // The tangent is γ over this.
            let half = (beta - alpha) / 2.0;
            let divisor = half + (half * half + gamma.modulus_squared()).sqrt().copysign(half);
            let length = (divisor * divisor + gamma.modulus_squared()).sqrt().copysign(half);
            let (c, s) = (divisor / length, gamma.unscale(length));
            for (x, y) in [(x, y), pair(v, p, q)] {
                x.iter_mut()
                    .zip(y)
                    .for_each(|(x, y)| (*x, *y) = (x.scale(c) - s.conjugate() * *y, s * *x + y.scale(c)));
            }
            rotated = true;
        }
        if !rotated {
            return Ok(());
        }
    }
    fail!("the singular value decomposition did not converge")
}
