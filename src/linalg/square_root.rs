//! The principal square root of a matrix, from its Schur form (Björck and Hammarling, Linear Algebra Appl. 52, 1983).

use super::{EPS, Matrix, Scalar, complex_schur, divide, mul, norm, real_schur, to_complex};
use crate::base::{C64, Result, interrupt};

/// It is exactly real if it is real in theory, and not finite if there is none.
pub(crate) fn sqrtm<T: Scalar>(a: &Matrix<T>) -> Result<Matrix<C64>> {
    let schur =
        if T::COMPLEX { complex_schur(&to_complex(a))? } else { real_schur(&a.map(T::real))?.triangular() };
    let (n, t) = (a.nrows(), &schur.t);
    let (mut root, noise) = (Matrix::<C64>::zeros(n, n), n as f64 * EPS * norm(a));
    for j in 0..n {
        interrupt::check()?;
        // The sign of a zero imaginary part must not choose the branch.
        root[(j, j)] = C64::new(t[(j, j)].re, t[(j, j)].im + 0.0).sqrt();
        for i in (0..j).rev() {
            let rest = t[(i, j)] - (i + 1..j).map(|k| root[(i, k)] * root[(k, j)]).sum::<C64>();
            let sum = root[(i, i)] + root[(j, j)];
            root[(i, j)] =
                if sum == C64::ZERO && rest.norm() <= noise { C64::ZERO } else { divide(rest, sum) };
        }
    }
    let is_real = !T::COMPLEX && t.diagonal().iter().all(|z| z.im != 0.0 || z.re >= 0.0);
    Ok(mul(&mul(&schur.q, &root), &schur.q.adjoint()).map(|z| if is_real { z.re.into() } else { z }))
}
