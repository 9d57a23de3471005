//! Householder QR, with and without column pivoting.

use faer::linalg::qr::no_pivoting;
use nalgebra::Dim;

use super::householder::{apply_adjoint, join_reflectors, reduce_panel, reflect_column};
use super::kernels::{Dense, threads, view, view_mut};
use super::{EPS, Matrix, Scalar, Svd, Vector, ensure_finite, norm2, scale_columns, solve_upper};
use crate::base::{Result, interrupt, memory};

/// A = Q R, with Q kept as its reflectors.
pub(crate) struct Qr<T: Scalar> {
    /// R on and above the diagonal, the reflectors below it.
    pub(super) factors: Matrix<T>,
    blocks: Matrix<T>,
}

impl<T: Scalar> Qr<T> {
    /// Factorizes in the matrix's own memory.
    pub(crate) fn new(a: Matrix<T>) -> Self {
        let mut qr = Self::unfactored(a);
        qr.panels().for_each(|k| qr.reduce_from(k));
        qr
    }

    /// The same on a copy, for a matrix that may be so large that Ctrl-C should not wait for it.
    pub(crate) fn interruptibly(a: &Matrix<T>) -> Result<Self> {
        memory::claim(size_of_val(a.as_slice()))?;
        let mut qr = Self::unfactored(a.clone());
        qr.panels().try_for_each(|k| interrupt::check().map(|()| qr.reduce_from(k)))?;
        Ok(qr)
    }

    /// The first column of each block of reflectors.
    fn panels(&self) -> impl Iterator<Item = usize> + use<T> {
        (0..self.blocks.ncols()).step_by(self.blocks.nrows())
    }

    fn panel_width(&self, k: usize) -> usize {
        self.blocks.nrows().min(self.blocks.ncols() - k)
    }

    fn reduce_from(&mut self, k: usize) {
        interrupt::poll();
        let ((m, n), width) = (self.factors.shape(), self.panel_width(k));
        let (mut panel, rest) = view_mut(&mut self.factors).get_mut(k.., k..).split_at_col_mut(width);
        let mut t = view_mut(&mut self.blocks).submatrix_mut(0, k, width, width);
        reduce_panel(panel.as_mut(), t.as_mut(), threads((m - k) * width * width));
        apply_adjoint(panel.as_ref(), t.as_ref(), rest, threads(m * n * width));
    }

    fn unfactored(factors: Matrix<T>) -> Self {
        let (m, n) = factors.shape();
        // A block is halved recursively, and is an eighth quicker when that comes out even.
        let block =
            no_pivoting::factor::recommended_block_size::<T>(m, n).next_power_of_two().min(m.min(n).max(1));
        Self { factors, blocks: Matrix::zeros(block, m.min(n)) }
    }

    /// The min(m, n) rows of R.
    pub(crate) fn r(&self) -> Matrix<T> {
        self.factors.upper_triangle().resize_vertically(self.blocks.ncols(), T::zero())
    }

    /// The first `cols` columns of Q.
    pub(crate) fn q(&self, cols: usize) -> Matrix<T> {
        let mut q = Matrix::identity(self.factors.nrows(), cols);
        self.apply(&mut q);
        q
    }

    /// B ← Q B
    pub(crate) fn apply<C: Dim>(&self, b: &mut Dense<T, C>) {
        self.reflect(b, false);
    }

    /// B ← Qᴴ B
    pub(crate) fn apply_adjoint<C: Dim>(&self, b: &mut Dense<T, C>) {
        self.reflect(b, true);
    }

    fn reflect<C: Dim>(&self, b: &mut Dense<T, C>, adjoint: bool) {
        if self.blocks.is_empty() || b.is_empty() {
            return;
        }
        let (basis, blocks) = (view(&self.factors).subcols(0, self.blocks.ncols()), view(&self.blocks));
        let par = threads(self.factors.len() * b.ncols());
        T::dense().reflect(basis, blocks, adjoint, view_mut(b), par);
    }

    /// The least-squares solution that uses the first `rank` columns of A alone.
    pub(crate) fn solve(&self, b: &Matrix<T>, rank: usize) -> Matrix<T> {
        let mut x = b.clone();
        self.apply_adjoint(&mut x);
        let mut x = x.resize_vertically(rank, T::zero());
        solve_upper(&self.factors, &mut x);
        x
    }

    /// The moduli of the diagonal of R.
    pub(crate) fn pivots(&self) -> impl Iterator<Item = f64> {
        (0..self.blocks.ncols()).map(|k| self.factors[(k, k)].modulus())
    }
}

/// A P = Q R; column k of A P is column `order[k]` of A.
pub(crate) fn pivoted_qr<T: Scalar>(a: Matrix<T>) -> Result<(Qr<T>, Vec<usize>)> {
    let (m, n) = a.shape();
    let (mut qr, mut order): (_, Vec<usize>) = (Qr::unfactored(a), (0..n).collect());
    let below = |a: &Matrix<T>, k: usize, j: usize| norm2(&a.as_slice()[j * m + k..(j + 1) * m]);
    // The length of what is left of each column, and that length when it was last computed afresh.
    let mut lengths: Vec<[f64; 2]> = (0..n).map(|j| [below(&qr.factors, 0, j); 2]).collect();
    for k in 0..m.min(n) {
        interrupt::check()?;
        let longest = (k..n).fold(k, |best, j| if lengths[j][0] > lengths[best][0] { j } else { best });
        qr.factors.swap_columns(k, longest);
        order.swap(k, longest);
        lengths.swap(k, longest);
        let row = k % qr.blocks.nrows();
        qr.blocks[(row, k)] = reflect_column(view_mut(&mut qr.factors).get_mut(k.., k..));
        for (j, [length, fresh]) in
            lengths.iter_mut().enumerate().skip(k + 1).filter(|entry| entry.1[0] > 0.0)
        {
            *length *= (1.0 - (qr.factors[(k, j)].modulus() / *length).powi(2)).max(0.0).sqrt();
            // Downdating has lost half the digits (Drmač and Bujanović, ACM TOMS 35, 2008).
            if (*length / *fresh).powi(2) <= EPS.sqrt() {
                *length = below(&qr.factors, k + 1, j);
                *fresh = *length;
            }
        }
    }
    for k in qr.panels() {
        let width = qr.panel_width(k);
        let v = view(&qr.factors).submatrix(k, k, m - k, width);
        join_reflectors(v, view_mut(&mut qr.blocks).submatrix_mut(0, k, width, width));
    }
    Ok((qr, order))
}

/// Orthonormal columns that span those of a tall matrix.
pub(crate) fn orthonormalize<T: Scalar>(a: Matrix<T>) -> Matrix<T> {
    let cols = a.ncols().min(a.nrows());
    Qr::new(a).q(cols)
}

/// min ‖A x − b‖ with the columns scaled to unit length: by QR, or by the SVD if they are dependent.
pub(crate) fn least_squares<T: Scalar>(mut a: Matrix<T>, b: &Vector<T>) -> Result<Vector<T>> {
    ensure_finite(&a, "the matrix")?;
    let (m, n) = a.shape();
    let scales = scale_columns(&mut a);
    let b = Matrix::from_column_slice(m, 1, b.as_slice());
    let qr = Qr::new(a.clone());
    let x = if m >= n && qr.pivots().all(|pivot| pivot > EPS) {
        qr.solve(&b, n)
    } else {
        let svd = Svd::thin(&a)?;
        svd.solve(&b, svd.rank(EPS * svd.sigma(0)))
    };
    Ok(Vector::from_fn(n, |k, _| x[k].unscale(scales[k])))
}
