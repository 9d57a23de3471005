//! Eigenvalues and eigenvectors.

use super::spectral::{Job, Kind};
use super::{
    Balance, EPS, Matrix, Scalar, complex_schur, ensure_finite, large_mul, max_norm, norm, norm2,
    power_of_two, real_schur, to_complex,
};
use crate::base::{C64, Result, fail, memory};

/// Up to this size our own QR iteration is as quick as faer's multishift one.
const SMALL: usize = 100;
/// The relative residual of a backward stable decomposition, for each row.
const STABLE: f64 = 16.0 * EPS;

/// The eigenvalues; those of a real matrix are real or come in exact conjugate pairs.
pub(crate) fn eigenvalues<T: Scalar>(a: &Matrix<T>) -> Result<Vec<C64>> {
    ensure_finite(a, "the matrix")?;
    Ok(decompose(a, &Balance::of(a), false)?.0)
}

/// The eigenvalues and unit eigenvectors.
pub(crate) fn eigen<T: Scalar>(a: &Matrix<T>) -> Result<(Vec<C64>, Matrix<C64>)> {
    ensure_finite(a, "the matrix")?;
    let balance = Balance::of(a);
    let (values, vectors) = decompose(a, &balance, true)?;
    if balance.scales.iter().any(|&scale| scale != 1.0) {
        // Undoing the scales can magnify the error of the vectors (Watkins, ETNA 23, 2006).
        let mut residual = large_mul(&to_complex(a), &vectors)?;
        residual
            .column_iter_mut()
            .zip(vectors.column_iter())
            .zip(&values)
            .for_each(|((mut r, v), &z)| r.axpy(-z, &v, C64::ONE));
        if norm(&residual) > STABLE * a.nrows() as f64 * norm(a) {
            return decompose(a, &Balance::unscaled(a), true);
        }
    }
    Ok((values, vectors))
}

fn decompose<T: Scalar>(
    a: &Matrix<T>,
    balance: &Balance,
    with_vectors: bool,
) -> Result<(Vec<C64>, Matrix<C64>)> {
    let n = a.nrows();
    memory::claim(a.len() * (2 * size_of::<T>() + if with_vectors { 2 * size_of::<C64>() } else { 0 }))?;
    let balanced = balance.apply(a);
    let size = power_of_two(max_norm(balanced.as_slice()));
    let balanced = balanced.unscale(size);
    let fast = if n > SMALL {
        let job = Job { kind: Kind::General, left: 0, right: if with_vectors { n } else { 0 } };
        job.run(&balanced)?.map(|[values, _, vectors]| unpack(&values, &vectors))
    } else {
        None
    };
    let (values, vectors) = match fast {
        Some(found) => found,
        None => {
            let schur = if T::COMPLEX {
                complex_schur(&to_complex(&balanced))?
            } else {
                real_schur(&balanced.map(T::real))?.triangular()
            };
            let vectors = if with_vectors { schur.eigenvectors() } else { Matrix::zeros(n, 0) };
            (schur.t.diagonal().as_slice().to_vec(), vectors)
        }
    };
    let mut vectors = balance.vectors(&vectors);
    for (k, column) in vectors.as_mut_slice().chunks_mut(n.max(1)).enumerate() {
        normalize(column, !T::COMPLEX && values[k].im == 0.0);
    }
    Ok((values.iter().map(|z| z * size).collect(), vectors))
}

/// Scales to unit length with the largest entry real, as LAPACK does.
fn normalize(vector: &mut [C64], real: bool) {
    let largest = vector.iter().copied().fold(C64::ZERO, |a, b| if b.norm() > a.norm() { b } else { a });
    let phase = largest.conj() / largest.norm();
    for x in vector.iter_mut() {
        *x = if real || *x == largest { (*x * phase).re.into() } else { *x * phase };
    }
    let length = norm2(vector);
    vector.iter_mut().for_each(|x| *x /= length);
}

/// Complex values and vectors from those of [`Kind::General`].
fn unpack<T: Scalar>(s: &Matrix<T>, v: &Matrix<T>) -> (Vec<C64>, Matrix<C64>) {
    let (n, mut vectors) = (s.nrows(), to_complex(v));
    if T::COMPLEX {
        return (s.iter().map(|z| z.complex()).collect(), vectors);
    }
    let mut values: Vec<C64> = (0..n).map(|k| C64::new(s[(k, 0)].real(), s[(k, 1)].real())).collect();
    let mut k = 0;
    while k + 1 < n {
        if values[k].im != 0.0 {
            values[k + 1] = values[k].conj();
            for i in (0..n).filter(|_| !v.is_empty()) {
                vectors[(i, k)] = C64::new(v[(i, k)].real(), v[(i, k + 1)].real());
                vectors[(i, k + 1)] = vectors[(i, k)].conj();
            }
            k += 1;
        }
        k += 1;
    }
    (values, vectors)
}

/// The ascending eigenvalues and the orthonormal eigenvectors of a Hermitian matrix.
pub(crate) fn hermitian_eigen<T: Scalar>(a: &Matrix<T>) -> Result<(Vec<f64>, Matrix<T>)> {
    ensure_finite(a, "the matrix")?;
    let n = a.nrows();
    if n == 0 {
        return Ok((Vec::new(), a.clone()));
    }
    let size = power_of_two(max_norm(a.as_slice()));
    match (Job { kind: Kind::Hermitian, left: 0, right: n }).run(&a.unscale(size))? {
        Some([values, _, vectors]) => Ok((values.iter().map(|x| x.real() * size).collect(), vectors)),
        None => fail!("the eigenvalue iteration did not converge"),
    }
}
