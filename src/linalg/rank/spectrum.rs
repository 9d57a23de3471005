//! What the singular values of a matrix in either form say. Of a sparse one they are estimates, good to a small factor.

use super::{Cut, Method, RankSolver};
use crate::base::{Result, tried};
use crate::linalg::sparse::SparseSolver;
use crate::linalg::{AnyMatrix, Linearization, Matrix, Scalar, Vector, singular_values};

/// A rank with σ_r and σ_{r+1}.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gap {
    pub rank: usize,
    pub kept: f64,
    pub next: f64,
}

impl<T: Scalar> AnyMatrix<T> {
    /// The rank that entries with this relative `error` resolve; `None` if it cannot be told.
    pub(crate) fn numerical_rank(self, error: f64) -> Result<Option<usize>> {
        if !self.is_finite() {
            return Ok(None);
        }
        let none = Vector::zeros(self.shape().0);
        let mut model = Linearization::new(self, error, RankSolver::default());
        model.resolve(&none).map(|_| model.rank)
    }

    /// The widest gap at a rank `below` this one, if its ratio is at least the `least`.
    pub(crate) fn gap(&self, least: f64, below: usize) -> Result<Option<Gap>> {
        let below = below.min(self.shape().0).min(self.shape().1);
        Ok(match self {
            _ if !self.is_finite() => None,
            Self::Dense(a) => {
                let sigma = singular_values(a)?;
                let gaps = (1..below).map(|rank| Gap { rank, kept: sigma[rank - 1], next: sigma[rank] });
                gaps.filter(|gap| least * gap.next < gap.kept)
                    .min_by(|a, b| (a.next / a.kept).total_cmp(&(b.next / b.kept)))
            }
            Self::Sparse(a) => {
                let mut solver = SparseSolver::default();
                solver.gap = Some(least);
                let found =
                    tried(solver.factorize(a, Cut::Relative(0.0)))?.filter(|found| found.rank < below);
                found.map(|found| Gap { rank: found.rank, kept: found.smallest, next: found.dropped_up_to })
            }
        })
    }

    /// σ₁ / σ_r of a dense matrix; a sparse one has it from a factorization.
    pub(crate) fn exact_condition(&self, rank: usize) -> Result<Option<f64>> {
        let Self::Dense(a) = self else { return Ok(None) };
        let sigma = singular_values(a)?;
        let last = rank.checked_sub(1).and_then(|k| sigma.get(k)).filter(|&&last| last > 0.0);
        Ok(Some(last.map_or(f64::INFINITY, |last| sigma[0] / last)))
    }

    /// An orthonormal basis of the kernel at this rank, if it is wanted, and an estimate of σ₁ / σ_r.
    pub(crate) fn kernel(&self, rank: usize, is_wanted: bool) -> Result<(Matrix<T>, f64)> {
        let (m, n) = self.shape();
        let mut solver = RankSolver::new(Method::Auto).with_kernel_up_to(if is_wanted { n } else { 0 });
        let found = tried(solver.solve_any(self, &Matrix::zeros(m, 0), Cut::Rank(rank.min(m))))?;
        let condition = found.as_ref().map_or(f64::INFINITY, |found| found.largest / found.smallest);
        Ok((found.and_then(|found| found.kernel).unwrap_or_else(|| Matrix::zeros(n, 0)), condition))
    }
}
