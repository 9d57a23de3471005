//! A matrix in the form that is cheaper to factorize.

use super::sparse::Sparse;
use super::{Matrix, Scalar, Vector, adjoint_mul, mul, norm2};
use crate::base::Result;

#[derive(Clone, Debug)]
pub(crate) enum AnyMatrix<T: Scalar> {
    Dense(Matrix<T>),
    Sparse(Sparse<T>),
}

/// A dense factorization of fewer operations than this takes a millisecond, and no sparse one gains on it.
const CHEAP: usize = 1_000_000;
/// With more than one entry in so many, the factors of a matrix are full.
pub(super) const FULL: usize = 10;
/// So few rows are always worth the sparse form, which never builds their large kernel.
const FEW_ROWS: usize = 16;

/// The most entries with which an m × n matrix is cheaper in sparse form; `None` if it never is.
pub(crate) fn sparse_up_to((m, n): (usize, usize)) -> Option<usize> {
    let is_costly = n.saturating_mul(n).saturating_mul(m.max(n)) > CHEAP && n > FEW_ROWS;
    is_costly.then(|| n.saturating_mul((m / FULL).max(if m <= FEW_ROWS { m } else { 0 })))
}

impl<T: Scalar> AnyMatrix<T> {
    pub(crate) fn shape(&self) -> (usize, usize) {
        match self {
            Self::Dense(a) => a.shape(),
            Self::Sparse(a) => a.shape(),
        }
    }

    pub(crate) fn is_sparse(&self) -> bool {
        matches!(self, Self::Sparse(_))
    }

    pub(crate) fn entries(&self) -> &[T] {
        match self {
            Self::Dense(a) => a.as_slice(),
            Self::Sparse(a) => a.entries(),
        }
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.entries().iter().all(|entry| entry.is_finite())
    }

    pub(crate) fn into_dense(self) -> Result<Matrix<T>> {
        match self {
            Self::Dense(a) => Ok(a),
            Self::Sparse(a) => a.to_dense(),
        }
    }

    /// Visits the entries by columns. Zeros may be left out.
    pub(crate) fn for_each(&self, mut visit: impl FnMut(usize, usize, T)) {
        match self {
            Self::Dense(a) => {
                for (j, column) in a.as_slice().chunks(a.nrows().max(1)).enumerate() {
                    column.iter().enumerate().for_each(|(i, &entry)| visit(i, j, entry));
                }
            }
            Self::Sparse(a) => a.triplets().for_each(|(i, j, entry)| visit(i, j, entry)),
        }
    }

    /// diag(`rows`) A diag(`columns`)
    pub(crate) fn scaled(self, rows: &[f64], columns: &[f64]) -> Self {
        match self {
            Self::Dense(mut a) => {
                for (column, &factor) in a.as_mut_slice().chunks_mut(rows.len().max(1)).zip(columns) {
                    column.iter_mut().zip(rows).for_each(|(a, &weight)| *a = a.scale(factor).scale(weight));
                }
                Self::Dense(a)
            }
            Self::Sparse(a) => Self::Sparse(a.scaled(rows, columns)),
        }
    }

    /// The same with zeros in the columns that are `held`.
    pub(crate) fn without(self, held: &[bool]) -> Self {
        if !held.contains(&true) {
            return self;
        }
        let rows = vec![1.0; self.shape().0];
        self.scaled(&rows, &held.iter().map(|&held| f64::from(!held)).collect::<Vec<_>>())
    }

    /// A − B; `None` unless they have one shape.
    pub(crate) fn minus(&self, b: &Self) -> Result<Option<Self>> {
        Ok(match (self, b) {
            _ if self.shape() != b.shape() => None,
            (Self::Sparse(a), Self::Sparse(b)) => Some(Self::Sparse(a.minus(b)?)),
            _ => Some(Self::Dense(self.clone().into_dense()? - b.clone().into_dense()?)),
        })
    }

    /// A v
    pub(crate) fn mul(&self, v: &Vector<T>) -> Vector<T> {
        match self {
            Self::Dense(a) => mul(a, v),
            Self::Sparse(a) => as_vector(a.mul(&as_column(v))),
        }
    }

    /// Aᴴ v
    pub(crate) fn adjoint_mul(&self, v: &Vector<T>) -> Vector<T> {
        match self {
            Self::Dense(a) => adjoint_mul(a, v),
            Self::Sparse(a) => as_vector(a.adjoint_mul(&as_column(v))),
        }
    }

    /// Σⱼ |Aᵢⱼ| `size`(j): how far each equation moves when the unknowns move by these sizes.
    pub(crate) fn swing(&self, size: impl Fn(usize) -> f64) -> Vec<f64> {
        let (mut sums, sizes) =
            (vec![0.0; self.shape().0], (0..self.shape().1).map(size).collect::<Vec<_>>());
        self.for_each(|i, j, entry| sums[i] += entry.norm1() * sizes[j]);
        sums
    }

    /// Σᵢ |Aᵢⱼ| `size`(i)
    pub(crate) fn adjoint_swing(&self, size: impl Fn(usize) -> f64) -> Vec<f64> {
        let (mut sums, sizes) =
            (vec![0.0; self.shape().1], (0..self.shape().0).map(size).collect::<Vec<_>>());
        self.for_each(|i, j, entry| sums[j] += entry.norm1() * sizes[i]);
        sums
    }

    pub(crate) fn column_norms(&self) -> Vec<f64> {
        let of_column = |j: usize| match self {
            Self::Dense(a) => norm2(&a.as_slice()[j * a.nrows()..][..a.nrows()]),
            Self::Sparse(a) => norm2(a.column_entries(j)),
        };
        (0..self.shape().1).map(of_column).collect()
    }
}

pub(crate) fn as_column<T: Scalar>(v: &Vector<T>) -> Matrix<T> {
    Matrix::from_column_slice(v.len(), 1, v.as_slice())
}

/// Of a matrix with one column.
pub(crate) fn as_vector<T: Scalar>(column: Matrix<T>) -> Vector<T> {
    Vector::from_vec(column.data.into())
}
