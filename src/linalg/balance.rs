//! Balancing: the exact similarity that makes a matrix as triangular, and as small, as units and order allow
//! (Parlett and Reinsch, Numer. Math. 13, 1969).

use super::{Matrix, Scalar, power_of_two};

/// A change of scale is made if it leaves at most this share of its row and column.
const WORTHWHILE: f64 = 0.95;
/// Scales stay within this factor of 1, so that their ratios are finite.
const WIDEST: f64 = 1e150;

/// The similarity D⁻¹ Pᵀ A P D.
#[derive(Clone)]
pub(crate) struct Balance {
    /// Row and column k of the balanced matrix are `order[k]` of A.
    order: Vec<usize>,
    /// The diagonal of D, in powers of two.
    pub scales: Vec<f64>,
}

impl Balance {
    /// The permutation alone.
    pub(super) fn unscaled<T: Scalar>(a: &Matrix<T>) -> Self {
        Self { order: triangular_order(a), scales: vec![1.0; a.nrows()] }
    }

    pub(crate) fn of<T: Scalar>(a: &Matrix<T>) -> Self {
        let mut balance = Self::unscaled(a);
        let (mut a, mut changed) = (balance.apply(a), true);
        while std::mem::take(&mut changed) {
            for (k, scale) in balance.scales.iter_mut().enumerate() {
                // Counting the diagonal keeps a nearly triangular matrix from being scaled without end.
                let column: f64 = a.column(k).iter().map(|x| x.norm1()).sum();
                let row: f64 = a.row(k).iter().map(|x| x.norm1()).sum();
                let factor = power_of_two(row.sqrt() / column.sqrt());
                let worthwhile = column * factor + row / factor < WORTHWHILE * (column + row);
                if column > 0.0
                    && row > 0.0
                    && worthwhile
                    && (1.0 / WIDEST..WIDEST).contains(&(*scale * factor))
                {
                    let diagonal = a[(k, k)];
                    a.column_mut(k).scale_mut(factor);
                    a.row_mut(k).unscale_mut(factor);
                    (a[(k, k)], *scale, changed) = (diagonal, *scale * factor, true);
                }
            }
        }
        balance
    }

    pub(crate) fn apply<T: Scalar>(&self, a: &Matrix<T>) -> Matrix<T> {
        let n = a.nrows();
        Matrix::from_fn(n, n, |i, j| a[(self.order[i], self.order[j])].scale(self.scales[j] / self.scales[i]))
    }

    /// The inverse of `apply`.
    pub(crate) fn undo<T: Scalar>(&self, b: &Matrix<T>) -> Matrix<T> {
        let mut a = b.clone();
        for (i, j) in (0..b.ncols()).flat_map(|j| (0..b.nrows()).map(move |i| (i, j))) {
            a[(self.order[i], self.order[j])] = b[(i, j)].scale(self.scales[i] / self.scales[j]);
        }
        a
    }

    /// P D X: vectors of the balanced matrix as vectors of A.
    pub(crate) fn vectors<T: Scalar>(&self, x: &Matrix<T>) -> Matrix<T> {
        let mut restored = x.clone();
        (0..x.nrows()).for_each(|k| restored.set_row(self.order[k], &x.row(k).scale(self.scales[k])));
        restored
    }
}

/// Rows with nothing off the diagonal go last and such columns first, again and again. Their diagonal entries
/// are eigenvalues, which the QR iteration then leaves exact.
fn triangular_order<T: Scalar>(a: &Matrix<T>) -> Vec<usize> {
    let n = a.nrows();
    let links = |i: usize, j: usize| usize::from(i != j && !a[(i, j)].is_zero());
    let (mut in_row, mut in_column) = (vec![0; n], vec![0; n]);
    for (i, j) in (0..n).flat_map(|j| (0..n).map(move |i| (i, j))) {
        (in_row[i], in_column[j]) = (in_row[i] + links(i, j), in_column[j] + links(i, j));
    }
    let (mut first, mut middle, mut last): (Vec<_>, Vec<_>, Vec<_>) =
        (Vec::new(), (0..n).collect(), Vec::new());
    loop {
        let (side, at) = match middle.iter().rposition(|&k| in_row[k] == 0) {
            Some(at) => (&mut last, Some(at)),
            None => (&mut first, middle.iter().position(|&k| in_column[k] == 0)),
        };
        let Some(taken) = at.map(|at| middle.remove(at)) else { break };
        side.push(taken);
        for &k in &middle {
            (in_row[k], in_column[k]) = (in_row[k] - links(k, taken), in_column[k] - links(taken, k));
        }
    }
    first.into_iter().chain(middle).chain(last.into_iter().rev()).collect()
}
