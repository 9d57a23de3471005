//! The eigenvalues of a pencil A − λB.
//!
//! | Pencil | Method |
//! | --- | --- |
//! | Hermitian, with B definite | Cholesky, if its residuals bear it out |
//! | large, with B regular | the eigenvalues of B⁻¹A, likewise |
//! | any other | QZ |
//!
//! The kernel of a singular B holds eigenvectors of λ = ∞. They are split off by unitary changes until B is regular
//! (Van Dooren's staircase), so that a long chain at infinity cannot pass for large finite eigenvalues.

use super::qz::qz;
use super::{
    Balance, EPS, Lu, Matrix, Scalar, Svd, adjoint_mul, cholesky, eigen, ensure_finite, hermitian_eigen,
    is_finite, max_norm, mul, norm, norm2, power_of_two, solve_upper, solve_upper_adjoint, to_complex,
};
use crate::base::{Arrange, C64, Result, ensure, memory};

/// A singular value or a residual up to this share of the norm, for each row, is rounding error.
const NEGLIGIBLE: f64 = 8.0 * EPS;
/// Up to this size QZ takes no time to speak of.
const SMALL: usize = 100;
/// The complex matrices of the size of A that the work takes.
const COPIES: usize = 10;

type Pairs<T = C64> = (Vec<C64>, Matrix<T>);

/// For a Hermitian pair with a definite B, the values ascend and Vᴴ B V = I. Otherwise the infinite values come last, and
/// the largest entry of each vector has |re| + |im| = 1, as in LAPACK. Without `with_vectors`, they may have no rows.
pub(crate) fn pencil_eigen<T: Scalar>(a: &Matrix<T>, b: &Matrix<T>, with_vectors: bool) -> Result<Pairs> {
    ensure_finite(a, "the matrix")?;
    ensure_finite(b, "the matrix")?;
    memory::claim(COPIES * a.len() * size_of::<C64>())?;
    let is_hermitian = *a == a.adjoint() && *b == b.adjoint();
    let Some(r) = is_hermitian.then(|| cholesky(b)).transpose()?.filter(|r| r.shape() == b.shape()) else {
        return general(a, b, with_vectors);
    };
    let direct = by_cholesky(a, &r)?;
    if let Some((values, vectors)) = direct.as_ref().filter(|pairs| is_stable(a, b, pairs)) {
        return Ok((values.clone(), to_complex(vectors)));
    }
    let mut pairs = general(a, b, true)?;
    // A B that is only graded has no infinite eigenvalues. What QZ takes for them, Cholesky's method has best.
    let is_graded = (0..b.nrows()).all(|k| r[(k, k)].modulus_squared() > EPS.sqrt() * b[(k, k)].real());
    if let Some((values, vectors)) = direct.filter(|_| is_graded) {
        let mut order: Vec<usize> = (0..values.len()).collect();
        order.arrange_by(|&i, &j| values[i].norm().total_cmp(&values[j].norm()));
        for k in (0..values.len()).filter(|&k| !pairs.0[k].is_finite()).collect::<Vec<_>>() {
            pairs.0[k] = values[order[k]];
            pairs.1.set_column(k, &vectors.column(order[k]).map(T::complex));
        }
    }
    Ok(as_definite(b, &pairs)?.unwrap_or(pairs))
}

/// Whether each pair is exact for a pencil within rounding of this one.
fn is_stable<T: Scalar>(a: &Matrix<T>, b: &Matrix<T>, (values, vectors): &Pairs<T>) -> bool {
    let (of_a, of_b, sizes) = (mul(a, vectors), mul(b, vectors), [norm(a), norm(b)]);
    values.iter().enumerate().all(|(k, &value)| {
        let residual = of_a.column(k) - of_b.column(k) * T::from_complex(value);
        let terms = (sizes[0] + value.norm() * sizes[1]) * norm2(vectors.column(k).as_slice());
        norm(&residual) <= NEGLIGIBLE * a.nrows() as f64 * terms
    })
}

/// From the Hermitian R⁻ᴴ A R⁻¹, where B = Rᴴ R; `None` if that overflows.
fn by_cholesky<T: Scalar>(a: &Matrix<T>, r: &Matrix<T>) -> Result<Option<Pairs<T>>> {
    let mut reduced = a.clone();
    solve_upper_adjoint(r, &mut reduced);
    reduced.adjoint_mut();
    solve_upper_adjoint(r, &mut reduced);
    if !is_finite(&reduced) {
        return Ok(None);
    }
    let (values, mut vectors) = hermitian_eigen(&reduced)?;
    solve_upper(r, &mut vectors);
    Ok(Some((values.into_iter().map(C64::from).collect(), vectors)))
}

/// The pairs that QZ gives for a definite pencil, made real, ascending and orthonormal in B; `None` if B is
/// too nearly singular for that.
fn as_definite<T: Scalar>(b: &Matrix<T>, (values, vectors): &Pairs) -> Result<Option<Pairs>> {
    // A conjugate pair is a double eigenvalue that rounding has split, and the two parts of its vector span the space.
    let basis =
        vectors.map_with_location(|_, k, x| T::from_complex(if values[k].im < 0.0 { x * C64::I } else { x }));
    // The vectors of small eigenvalues are the most accurate in B's norm, so they go first.
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.arrange_by(|&i, &j| values[i].norm().total_cmp(&values[j].norm()));
    let basis = basis.select_columns(&order);
    let r = cholesky(&adjoint_mul(&basis, &mul(b, &basis)))?;
    if r.shape() != b.shape() || !values.iter().all(|value| value.is_finite()) {
        return Ok(None);
    }
    let mut rows = basis.adjoint();
    solve_upper_adjoint(&r, &mut rows);
    let mut ascending: Vec<usize> = (0..values.len()).collect();
    ascending.arrange_by(|&i, &j| values[order[i]].re.total_cmp(&values[order[j]].re));
    let values = ascending.iter().map(|&k| values[order[k]].re.into()).collect();
    Ok(Some((values, to_complex(&rows.select_rows(&ascending).adjoint()))))
}

/// A similarity goes first: the largest entry of A says nothing of its size while the units are far apart.
fn general<T: Scalar>(a: &Matrix<T>, b: &Matrix<T>, with_vectors: bool) -> Result<Pairs> {
    let balance = Balance::of(&a.zip_map(b, |a, b| a.modulus() + b.modulus()));
    let (values, vectors) = equilibrated(&balance.apply(a), &balance.apply(b), with_vectors)?;
    let mut vectors = if vectors.is_empty() { vectors } else { balance.vectors(&vectors) };
    for mut vector in vectors.column_iter_mut() {
        vector.unscale_mut(vector.iter().map(C64::l1_norm).fold(0.0, f64::max));
    }
    Ok((values, vectors))
}

fn equilibrated<T: Scalar>(a: &Matrix<T>, b: &Matrix<T>, with_vectors: bool) -> Result<Pairs> {
    let (n, units) = (a.nrows(), [a, b].map(|m| power_of_two(max_norm(m.as_slice()))));
    let sizes = a.zip_map(b, |a, b| (a.modulus() / units[0]).max(b.modulus() / units[1]));
    let rows: Vec<f64> = sizes.row_iter().map(|row| power_of_two(row.max())).collect();
    let columns: Vec<f64> =
        (0..n).map(|j| power_of_two((0..n).map(|i| sizes[(i, j)] / rows[i]).fold(0.0, f64::max))).collect();
    let [a, b] = [a, b].map(|m| m.map_with_location(|i, j, x| x.unscale(rows[i]).unscale(columns[j])));
    let (values, vectors) = if Lu::new(&b)?.rcond(&b) >= EPS {
        regular(&a, &b, with_vectors)?
    } else {
        staircase(&a, &b, [&a, &b].map(|m| NEGLIGIBLE * n as f64 * norm(m)))?
    };
    Ok((values, vectors.map_with_location(|i, _, x| x / columns[i])))
}

fn regular<T: Scalar>(a: &Matrix<T>, b: &Matrix<T>, with_vectors: bool) -> Result<Pairs> {
    if a.nrows() > SMALL
        && let Some(quotient) = Some(Lu::new(b)?.solve(a)).filter(is_finite)
        && let pairs = eigen(&quotient)?
        && is_stable(&to_complex(a), &to_complex(b), &pairs)
    {
        return Ok(pairs);
    }
    qz(a, b, with_vectors)
}

fn staircase<T: Scalar>(a: &Matrix<T>, b: &Matrix<T>, noise: [f64; 2]) -> Result<Pairs> {
    let n = a.nrows();
    if n == 0 {
        return Ok((Vec::new(), Matrix::zeros(0, 0)));
    }
    let of_b = Svd::full(b)?;
    let r = of_b.rank(noise[1]);
    if r == n {
        return regular(a, b, true);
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
