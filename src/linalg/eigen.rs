//! Eigenvalues and eigenvectors.

use super::spectral::{Job, Kind};
use super::{
    Balance, EPS, Lu, Matrix, Scalar, complex_schur, ensure_finite, max_norm, mul, norm, norm2, power_of_two,
    random_matrix, real_schur, scale_columns, to_complex,
};
use crate::base::random::Random;
use crate::base::{C64, Result, fail, memory};

/// Up to this size our own QR iteration is as quick as faer's multishift one.
const SMALL: usize = 100;
/// Inverting the eigenvectors costs three digits at most, above this reciprocal condition.
const WELL_CONDITIONED: f64 = 1e-3;
/// The relative residual of a backward stable decomposition, for each row.
const STABLE: f64 = 16.0 * EPS;

/// The eigenvalues; those of a real matrix are real or come in exact conjugate pairs.
pub(crate) fn eigenvalues<T: Scalar>(a: &Matrix<T>) -> Result<Vec<C64>> {
    ensure_finite(a, "the matrix")?;
    Ok(decompose(a, &Balance::of(a), false, a.nrows() > SMALL)?.0)
}

/// The eigenvalues and unit eigenvectors.
pub(crate) fn eigen<T: Scalar>(a: &Matrix<T>) -> Result<(Vec<C64>, Matrix<C64>)> {
    ensure_finite(a, "the matrix")?;
    let (n, balance) = (a.nrows(), Balance::of(a));
    let is_stable = |(values, vectors): &(Vec<C64>, Matrix<C64>)| {
        let mix: Matrix<C64> = random_matrix(n, 1, &mut Random::fixed());
        let stretched = mix.map_with_location(|k, _, c| c * values[k]);
        norm(&(mul(&to_complex(a), &mul(vectors, &mix)) - mul(vectors, &stretched)))
            <= STABLE * n as f64 * norm(a)
    };
    // faer's vectors can be poor for a graded matrix, and undoing the scales can magnify the error of any
    // (Watkins, ETNA 23, 2006).
    for by_faer in [true, false].into_iter().skip(usize::from(n <= SMALL)) {
        let found = decompose(a, &balance, true, by_faer)?;
        if is_stable(&found) {
            return Ok(found);
        }
    }
    decompose(a, &Balance::unscaled(a), true, false)
}

fn decompose<T: Scalar>(
    a: &Matrix<T>,
    balance: &Balance,
    with_vectors: bool,
    by_faer: bool,
) -> Result<(Vec<C64>, Matrix<C64>)> {
    let n = a.nrows();
    memory::claim(a.len() * (2 * size_of::<T>() + if with_vectors { 2 * size_of::<C64>() } else { 0 }))?;
    let balanced = balance.apply(a);
    let size = power_of_two(max_norm(balanced.as_slice()));
    let balanced = balanced.unscale(size);
    let fast = if by_faer {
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

/// Unit vectors w with wᴴ A = λ wᴴ, for these values and right vectors in turn.
pub(crate) fn left_eigenvectors<T: Scalar>(
    a: &Matrix<T>,
    values: &[C64],
    right: &Matrix<C64>,
) -> Result<Matrix<C64>> {
    let (n, adjoint) = (a.nrows(), right.adjoint());
    let lu = Lu::new(&adjoint)?;
    if lu.rcond(&adjoint) > WELL_CONDITIONED {
        let mut left = lu.solve(&Matrix::identity(n, n));
        scale_columns(&mut left);
        return Ok(left);
    }
    // Near a defective matrix the right vectors have no inverse to speak of.
    let ((others, vectors), mut free) = (eigen(&a.adjoint())?, (0..n).collect::<Vec<_>>());
    let partner = |z: &C64| {
        let distance = |k: &usize| (others[free[*k]].conj() - z).norm();
        let nearest = (0..free.len()).min_by(|i, j| distance(i).total_cmp(&distance(j))).unwrap_or(0);
        free.swap_remove(nearest)
    };
    Ok(vectors.select_columns(&values.iter().map(partner).collect::<Vec<_>>()))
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
