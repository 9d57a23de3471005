//! Least squares for a matrix [B D] whose columns B form a narrow band and D are few.

use super::{Matrix, Scalar};

/// The QR factorization of the band, built a row at a time by Givens rotations that also act on D.
pub(crate) struct Banded<T: Scalar> {
    width: usize,
    /// Column k holds row k of R from its diagonal on, then the same row of Qᴴ D.
    rows: Matrix<T>,
    /// The rows of Qᴴ D that the band does not reach, one after the other.
    rest: Vec<T>,
}

impl<T: Scalar> Banded<T> {
    pub(crate) fn new(band_cols: usize, width: usize, dense_cols: usize) -> Self {
        Self { width, rows: Matrix::zeros(width + dense_cols, band_cols), rest: Vec::new() }
    }

    /// Adds a row: `width` entries of B from column `first` on, then those of D. `first` must not decrease.
    pub(crate) fn push(&mut self, first: usize, mut row: Vec<T>) {
        crate::base::interrupt::poll();
        for k in first..self.rows.ncols().min(first + self.width) {
            let mut pivot_row = self.rows.column_mut(k);
            if !row[0].is_zero() {
                let length = pivot_row[0].modulus().hypot(row[0].modulus());
                let (c, s) = (pivot_row[0].unscale(length), row[0].unscale(length));
                for (x, y) in pivot_row.iter_mut().zip(&mut row) {
                    (*x, *y) = (c.conjugate() * *x + s.conjugate() * *y, c * *y - s * *x);
                }
            }
            row[0] = T::zero();
            row[..self.width].rotate_left(1);
        }
        self.rest.extend(&row[self.width..]);
    }

    /// The part of D that is orthogonal to B.
    pub(crate) fn rest(&self) -> Matrix<T> {
        let cols = self.rows.nrows() - self.width;
        Matrix::from_row_slice(self.rest.len() / cols, cols, &self.rest)
    }

    /// The least-squares solution of B x = D c.
    pub(crate) fn solve(&self, c: &[T]) -> Vec<T> {
        let mut x = vec![T::zero(); self.rows.ncols()];
        let dot = |a: &[T], b: &[T]| a.iter().zip(b).fold(T::zero(), |sum, (&a, &b)| sum + a * b);
        for (k, row) in self.rows.as_slice().chunks(self.rows.nrows()).enumerate().rev() {
            x[k] = (dot(&row[self.width..], c) - dot(&row[1..self.width], &x[k + 1..])).over(row[0]);
        }
        x
    }
}
