//! The eigenvalues of a pencil A − λB whose B may be singular.
//!
//! The kernel of B holds eigenvectors of λ = ∞. They are split off by unitary changes until B is regular (Van Dooren's
//! staircase), so that a long chain at infinity cannot pass for large finite eigenvalues.

use super::{
    EPS, Lu, Matrix, Scalar, Svd, adjoint_mul, eigen, ensure_finite, max_norm, mul, norm, power_of_two,
    scale_columns, to_complex,
};
use crate::base::{C64, Result, ensure};

/// A singular value up to this share of the norm, for each row, is rounding error.
const NEGLIGIBLE: f64 = 8.0 * EPS;

type Pairs = (Vec<C64>, Matrix<C64>);

/// The finite eigenvalues and then the infinite ones, with unit vectors.
pub(crate) fn pencil_eigen<T: Scalar>(a: &Matrix<T>, b: &Matrix<T>) -> Result<Pairs> {
    ensure_finite(a, "the matrix")?;
    ensure_finite(b, "the matrix")?;
    let (n, units) = (a.nrows(), [a, b].map(|m| power_of_two(max_norm(m.as_slice()))));
    let sizes = a.zip_map(b, |a, b| (a.modulus() / units[0]).max(b.modulus() / units[1]));
    let rows: Vec<f64> = sizes.row_iter().map(|row| power_of_two(row.max())).collect();
    let columns: Vec<f64> =
        (0..n).map(|j| power_of_two((0..n).map(|i| sizes[(i, j)] / rows[i]).fold(0.0, f64::max))).collect();
    let [a, b] = [a, b].map(|m| m.map_with_location(|i, j, x| x.unscale(rows[i]).unscale(columns[j])));
    let (values, vectors) = staircase(&a, &b, [&a, &b].map(|m| NEGLIGIBLE * n as f64 * norm(m)))?;
    let mut vectors = vectors.map_with_location(|i, _, x| x / columns[i]);
    scale_columns(&mut vectors);
    Ok((values, vectors))
}

fn staircase<T: Scalar>(a: &Matrix<T>, b: &Matrix<T>, noise: [f64; 2]) -> Result<Pairs> {
    let n = a.nrows();
    if n == 0 {
        return Ok((Vec::new(), Matrix::zeros(0, 0)));
    }
    let of_b = Svd::full(b)?;
    let r = of_b.rank(noise[1]);
    if r == n {
        return eigen(&Lu::new(b)?.solve(a));
    }
    let (kept, kernel) = (Matrix::from(of_b.v.columns(0, r)), of_b.kernel(r));
    let image = Svd::full(&mul(a, &kernel))?;
    ensure!(image.rank(noise[0]) == n - r, "the pencil is singular: det(A - x*B) is 0 for every x");
    let (rest, [a, b]) = (Matrix::from(image.u.columns(n - r, r)), [a, b].map(|m| mul(m, &kept)));
    let (mut values, inner) =
        crate::base::deep(|| staircase(&adjoint_mul(&rest, &a), &adjoint_mul(&rest, &b), noise))?;
    // x = kept y + kernel z, where z makes up for what (A − λB) kept y has in the image of the kernel.
    let [of_a, of_b] = [a, b].map(|m| mul(&to_complex(&mul(&kernel, &image.solve(&m, n - r))), &inner));
    let (lifted, kernel) = (mul(&to_complex(&kept), &inner), to_complex(&kernel));
    values.resize(n, f64::INFINITY.into());
    let entry = |i: usize, k: usize| match values[k] {
        value if value.is_finite() => lifted[(i, k)] - of_a[(i, k)] + value * of_b[(i, k)],
        _ => kernel[(i, k % (n - r))],
    };
    let vectors = Matrix::from_fn(n, n, entry);
    Ok((values, vectors))
}
