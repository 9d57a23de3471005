//! Eigenvalues and eigenvectors.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{self, ComputeEigenvectors};

use super::kernels::{interruptible, threads, view, view_mut};
use super::{
    Balance, Matrix, Scalar, complex_schur, ensure_finite, is_finite, max_norm, norm2, power_of_two,
    real_schur, to_complex,
};
use crate::base::{C64, Result, fail};

/// Up to this size our own QR iteration is as quick as faer's multishift one.
const SMALL: usize = 100;

/// The eigenvalues; those of a real matrix are real or come in exact conjugate pairs.
pub(crate) fn eigenvalues<T: Scalar>(a: &Matrix<T>) -> Result<Vec<C64>> {
    Ok(decompose(a, false)?.0)
}

/// The eigenvalues and unit eigenvectors.
pub(crate) fn eigen<T: Scalar>(a: &Matrix<T>) -> Result<(Vec<C64>, Matrix<C64>)> {
    decompose(a, true)
}

fn decompose<T: Scalar>(a: &Matrix<T>, with_vectors: bool) -> Result<(Vec<C64>, Matrix<C64>)> {
    ensure_finite(a, "the matrix")?;
    let n = a.nrows();
    let balance = Balance::of(a);
    let balanced = balance.apply(a);
    let size = power_of_two(max_norm(balanced.as_slice()));
    let balanced = balanced.unscale(size);
    let fast = if n > SMALL {
        interruptible(&balanced, 10 * n.pow(3), move |a| by_faer(a, with_vectors))?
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

/// `None` if faer fails.
fn by_faer<T: Scalar>(a: &Matrix<T>, with_vectors: bool) -> Option<(Vec<C64>, Matrix<C64>)> {
    let n = a.nrows();
    let (par, no) = (threads(n.pow(3)), ComputeEigenvectors::No);
    let (right, cols) = if with_vectors { (ComputeEigenvectors::Yes, n) } else { (no, 0) };
    let (values, vectors): (Vec<C64>, _) = if T::COMPLEX {
        let (mut s, mut v, params) = (Diag::zeros(n), Matrix::zeros(n, cols), Default::default());
        let mut memory = MemBuffer::new(evd::evd_scratch::<C64>(n, no, right, par, params));
        let (u, stack) = (with_vectors.then(|| view_mut(&mut v)), MemStack::new(&mut memory));
        evd::evd_cplx(view(&to_complex(a)), s.as_mut(), None, u, par, stack, params).ok()?;
        (s.column_vector().iter().copied().collect(), v)
    } else {
        let (mut re, mut im, mut v) = (Diag::zeros(n), Diag::zeros(n), Matrix::zeros(n, cols));
        let params = Default::default();
        let mut memory = MemBuffer::new(evd::evd_scratch::<f64>(n, no, right, par, params));
        let (u, stack) = (with_vectors.then(|| view_mut(&mut v)), MemStack::new(&mut memory));
        evd::evd_real(view(&a.map(T::real)), re.as_mut(), im.as_mut(), None, u, par, stack, params).ok()?;
        let (mut values, mut vectors) =
            ((0..n).map(|k| C64::new(re[k], im[k])).collect::<Vec<_>>(), to_complex(&v));
        // A conjugate pair is stored as the real and the imaginary part of its first vector.
        let mut k = 0;
        while k + 1 < n {
            if im[k] != 0.0 {
                values[k + 1] = values[k].conj();
                for i in (0..n).filter(|_| with_vectors) {
                    vectors[(i, k)] = C64::new(v[(i, k)], v[(i, k + 1)]);
                    vectors[(i, k + 1)] = vectors[(i, k)].conj();
                }
                k += 1;
            }
            k += 1;
        }
        (values, vectors)
    };
    (values.iter().all(|z| z.is_finite()) && is_finite(&vectors)).then_some((values, vectors))
}

/// The ascending eigenvalues and the orthonormal eigenvectors of a Hermitian matrix.
pub(crate) fn hermitian_eigen<T: Scalar>(a: &Matrix<T>) -> Result<(Vec<f64>, Matrix<T>)> {
    ensure_finite(a, "the matrix")?;
    let n = a.nrows();
    if n == 0 {
        return Ok((Vec::new(), a.clone()));
    }
    let size = power_of_two(max_norm(a.as_slice()));
    let found = interruptible(&a.unscale(size), 4 * n.pow(3), move |a| {
        let (par, params) = (threads(n.pow(3)), Default::default());
        let (mut s, mut v) = (Diag::<T>::zeros(n), Matrix::zeros(n, n));
        let mut memory =
            MemBuffer::new(evd::self_adjoint_evd_scratch::<T>(n, ComputeEigenvectors::Yes, par, params));
        let stack = MemStack::new(&mut memory);
        evd::self_adjoint_evd(view(a), s.as_mut(), Some(view_mut(&mut v)), par, stack, params).ok()?;
        Some((s.column_vector().iter().map(|x| x.real() * size).collect(), v))
    })?;
    match found {
        Some(found) if is_finite(&found.1) => Ok(found),
        _ => fail!("the eigenvalue iteration did not converge"),
    }
}
