//! faer's singular value and eigenvalue decompositions, in one form that a [`worker`] can serve.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::linalg::evd::{self, ComputeEigenvectors};
use faer::linalg::svd::{self, ComputeSvdVectors, SvdParams};
use nac_routines::{complex_eigen, real_eigen};

use super::kernels::{threads, view, view_mut};
use super::{EPS, Matrix, Scalar, adjoint_mul, is_finite, mul, norm, random_matrix, to_complex, worker};
use crate::base::random::Random;
use crate::base::{C64, Result, limits, memory};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// s, U and V.
    Singular,
    /// The eigenvalues, nothing, and the eigenvectors.
    Hermitian,
    /// The same; for a real matrix, the values' real and imaginary parts are two columns, and a conjugate
    /// pair of vectors is the real and the imaginary part of the first.
    General,
}

pub(super) const KINDS: [Kind; 3] = [Kind::Singular, Kind::Hermitian, Kind::General];

/// A decomposition, with so many left and right vectors.
#[derive(Clone, Copy)]
pub(super) struct Job {
    pub kind: Kind,
    pub left: usize,
    pub right: usize,
}

/// The values, the left vectors and the right ones; `None` if faer fails.
pub(super) type Factors<T> = Option<[Matrix<T>; 3]>;

/// From this m n min(m, n) on, a decomposition can outlast a user's patience after Ctrl-C.
const SLOW: usize = 1 << 30;

impl Job {
    pub(super) fn run<T: Scalar>(self, a: &Matrix<T>) -> Result<Factors<T>> {
        let (m, n) = a.shape();
        let vectors = limits::allowed::<T>(m, self.left)? + limits::allowed::<T>(n, self.right)?;
        memory::claim(
            self.scratch::<T>(m, n, svd_params::<T>()).size_bytes()
                + (a.len() + 2 * vectors) * size_of::<T>(),
        )?;
        let cost = if T::COMPLEX { 4 } else { 1 } * if self.kind == Kind::General { 4 } else { 1 };
        if cost * a.len() * m.min(n) >= SLOW
            && let Some(factors) = worker::delegate(self, a)?
        {
            return Ok(factors);
        }
        Ok(self.run_here(a))
    }

    fn scratch<T: Scalar>(self, m: usize, n: usize, params: SvdParams) -> StackReq {
        let singular = |count: usize| match count {
            0 => ComputeSvdVectors::No,
            _ if count == m.min(n) => ComputeSvdVectors::Thin,
            _ => ComputeSvdVectors::Full,
        };
        let (par, no) = (threads(m * n * m.min(n)), ComputeEigenvectors::No);
        let right = if self.right > 0 { ComputeEigenvectors::Yes } else { no };
        match self.kind {
            Kind::Singular => {
                svd::svd_scratch::<T>(m, n, singular(self.left), singular(self.right), par, params.into())
            }
            Kind::Hermitian => evd::self_adjoint_evd_scratch::<T>(n, right, par, Default::default()),
            Kind::General => evd::evd_scratch::<T>(n, no, right, par, Default::default()),
        }
    }

    pub(super) fn run_here<T: Scalar>(self, a: &Matrix<T>) -> Factors<T> {
        let params = svd_params::<T>();
        let factors = self.attempt(a, params);
        if self.kind != Kind::Singular || a.nrows().min(a.ncols()) < params.recursion_threshold {
            return factors;
        }
        // Divide and conquer underflows on a steeply graded matrix; the slower QR iteration does not.
        factors
            .filter(|[_, u, v]| is_orthonormal(u) && is_orthonormal(v))
            .or_else(|| self.attempt(a, SvdParams { recursion_threshold: usize::MAX, ..params }))
    }

    fn attempt<T: Scalar>(self, a: &Matrix<T>, params: SvdParams) -> Factors<T> {
        let (m, n) = a.shape();
        let (par, mut memory) = (threads(m * n * m.min(n)), MemBuffer::new(self.scratch::<T>(m, n, params)));
        let stack = MemStack::new(&mut memory);
        let (mut s, mut u, mut v) =
            (Matrix::zeros(m.min(n), 1), Matrix::zeros(m, self.left), Matrix::zeros(n, self.right));
        match self.kind {
            Kind::Singular => {
                let vectors = [wanted(&mut u), wanted(&mut v)];
                T::dense().svd(view(a), diagonal(&mut s), vectors, par, stack, params).ok()?
            }
            Kind::Hermitian => {
                T::dense().hermitian_eigen(view(a), diagonal(&mut s), wanted(&mut v), par, stack).ok()?
            }
            Kind::General if T::COMPLEX => {
                let (a, mut values, mut vectors) =
                    (to_complex(a), to_complex(&s), Matrix::<C64>::zeros(n, self.right));
                complex_eigen(view(&a), diagonal(&mut values), wanted(&mut vectors), par, stack).ok()?;
                (s, v) = (values.map(T::from_complex), vectors.map(T::from_complex));
            }
            Kind::General => {
                let (a, mut vectors) = (a.map(T::real), Matrix::zeros(n, self.right));
                let (mut re, mut im) = (Matrix::zeros(n, 1), Matrix::zeros(n, 1));
                let values = [diagonal(&mut re), diagonal(&mut im)];
                real_eigen(view(&a), values, wanted(&mut vectors), par, stack).ok()?;
                s = Matrix::from_fn(n, 2, |k, part| T::from_real([re[k], im[k]][part]));
                v = vectors.map(T::from_real);
            }
        }
        Some([s, u, v]).filter(|factors| factors.iter().all(is_finite))
    }
}

/// Whether Qᴴ Q leaves a generic vector as it is, to rounding.
fn is_orthonormal<T: Scalar>(q: &Matrix<T>) -> bool {
    let x = random_matrix::<T>(q.ncols(), 1, &mut Random::fixed());
    q.is_empty() || norm(&(adjoint_mul(q, &mul(q, &x)) - &x)) <= q.nrows() as f64 * EPS * norm(&x)
}

/// faer's QR drops a column that is dependent to 16 m ε, which would blur the small singular values.
fn svd_params<T: Scalar>() -> SvdParams {
    SvdParams { qr_ratio_threshold: f64::INFINITY, ..faer::Auto::<T>::auto() }
}

fn diagonal<T: Scalar>(column: &mut Matrix<T>) -> faer::diag::DiagMut<'_, T> {
    view_mut(column).col_mut(0).as_diagonal_mut()
}

fn wanted<T: Scalar>(vectors: &mut Matrix<T>) -> Option<faer::MatMut<'_, T>> {
    (!vectors.is_empty()).then(|| view_mut(vectors))
}
