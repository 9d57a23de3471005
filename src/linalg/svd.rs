//! The singular value decomposition.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::svd::{ComputeSvdVectors, SvdParams, svd, svd_scratch};

use super::kernels::{interruptible, threads, view, view_mut};
use super::{
    EPS, Matrix, Scalar, adjoint_mul, ensure_finite, is_finite, jacobi, max_norm, mul, power_of_two,
};
use crate::base::{Result, limits};

/// A = U diag(s) Vᴴ, with `s` descending.
#[derive(Clone, Debug)]
pub(crate) struct Svd<T: Scalar> {
    pub u: Matrix<T>,
    pub s: Vec<f64>,
    pub v: Matrix<T>,
}

impl<T: Scalar> Svd<T> {
    /// U and V have min(m, n) columns.
    pub(crate) fn thin(a: &Matrix<T>) -> Result<Self> {
        Self::new(a, ComputeSvdVectors::Thin, ComputeSvdVectors::Thin)
    }

    /// U is thin and V square, so that V holds the whole kernel.
    pub(crate) fn with_kernel(a: &Matrix<T>) -> Result<Self> {
        Self::new(a, ComputeSvdVectors::Thin, ComputeSvdVectors::Full)
    }

    /// U and V are square.
    pub(crate) fn full(a: &Matrix<T>) -> Result<Self> {
        Self::new(a, ComputeSvdVectors::Full, ComputeSvdVectors::Full)
    }

    fn new(a: &Matrix<T>, left: ComputeSvdVectors, right: ComputeSvdVectors) -> Result<Self> {
        ensure_finite(a, "the matrix")?;
        let (m, n) = a.shape();
        let columns = |wanted, side: usize| match wanted {
            ComputeSvdVectors::No => 0,
            ComputeSvdVectors::Thin => m.min(n),
            ComputeSvdVectors::Full => side,
        };
        let (u_cols, v_cols) = (columns(left, m), columns(right, n));
        limits::elements::<T>(m, u_cols)?;
        limits::elements::<T>(n, v_cols)?;
        let mut result =
            Self { u: Matrix::identity(m, u_cols), s: vec![0.0; m.min(n)], v: Matrix::identity(n, v_cols) };
        let largest = max_norm(a.as_slice());
        if largest == 0.0 {
            return Ok(result);
        }
        // faer's thresholds are partly absolute, so it is given entries of size 1. A power of two is exact.
        let scale = power_of_two(largest);
        let scaled = a.unscale(scale);
        let work = 8 * m * n * m.min(n);
        let factored =
            interruptible(&scaled, work, move |a| result.factorize(a, left, right).then_some(result))?;
        let mut result = factored.map_or_else(|| jacobi::svd(&scaled, u_cols, v_cols), Ok)?;
        result.s.iter_mut().for_each(|s| *s *= scale);
        result.sort();
        Ok(result)
    }

    /// faer may leave singular values out of order that differ only by rounding error.
    fn sort(&mut self) {
        if self.s.is_sorted_by(|a, b| a >= b) {
            return;
        }
        let mut order: Vec<usize> = (0..self.s.len()).collect();
        order.sort_by(|&i, &j| self.s[j].total_cmp(&self.s[i]));
        self.s = order.iter().map(|&k| self.s[k]).collect();
        for vectors in [&mut self.u, &mut self.v].into_iter().filter(|vectors| !vectors.is_empty()) {
            let sorted = vectors.select_columns(&order);
            vectors.columns_mut(0, order.len()).copy_from(&sorted);
        }
    }

    /// Fills in the factors; false if faer fails.
    fn factorize(&mut self, a: &Matrix<T>, left: ComputeSvdVectors, right: ComputeSvdVectors) -> bool {
        let (m, n) = a.shape();
        let par = threads(m * n * m.min(n));
        // faer's QR drops a column that is dependent to 16 m ε, which would blur the small singular values.
        let params = SvdParams { qr_ratio_threshold: f64::INFINITY, ..faer::Auto::<T>::auto() }.into();
        let mut s = Diag::<T>::zeros(m.min(n));
        let mut memory = MemBuffer::new(svd_scratch::<T>(m, n, left, right, par, params));
        let u = (left != ComputeSvdVectors::No).then(|| view_mut(&mut self.u));
        let v = (right != ComputeSvdVectors::No).then(|| view_mut(&mut self.v));
        let converged = svd(view(a), s.as_mut(), u, v, par, MemStack::new(&mut memory), params).is_ok();
        self.s = s.column_vector().iter().map(|s| s.real()).collect();
        converged && self.s.iter().all(|s| s.is_finite()) && is_finite(&self.u) && is_finite(&self.v)
    }

    /// σ_k counted from 0, and 0 beyond the last.
    pub(crate) fn sigma(&self, k: usize) -> f64 {
        self.s.get(k).copied().unwrap_or(0.0)
    }

    /// The size below which a singular value is rounding error: Matlab's max(m, n) ε σ₁.
    pub(crate) fn noise(&self) -> f64 {
        self.u.nrows().max(self.v.nrows()) as f64 * EPS * self.sigma(0)
    }

    /// The number of singular values above `tol`.
    pub(crate) fn rank(&self, tol: f64) -> usize {
        self.s.iter().take_while(|&&s| s > tol).count()
    }

    /// Algorithm 1: A_r⁺ B = Σ_{k ≤ r} v_k (u_kᴴ B) / σ_k.
    pub(crate) fn solve(&self, b: &Matrix<T>, rank: usize) -> Matrix<T> {
        let mut c = adjoint_mul(&self.u, b).resize_vertically(self.v.ncols(), T::zero());
        for (k, mut row) in c.row_iter_mut().enumerate() {
            if k < rank && self.s[k] > 0.0 { row.unscale_mut(self.s[k]) } else { row.fill(T::zero()) }
        }
        mul(&self.v, &c)
    }

    /// The columns of V after the first `rank`.
    pub(crate) fn kernel(&self, rank: usize) -> Matrix<T> {
        self.v.columns_range(rank..).into()
    }
}

pub(crate) fn singular_values<T: Scalar>(a: &Matrix<T>) -> Result<Vec<f64>> {
    Ok(Svd::new(a, ComputeSvdVectors::No, ComputeSvdVectors::No)?.s)
}

/// ‖A‖₂
pub(crate) fn spectral_norm<T: Scalar>(a: &Matrix<T>) -> Result<f64> {
    Ok(singular_values(a)?.first().copied().unwrap_or(0.0))
}
