//! Cholesky and LU factorizations of sparse matrices. The analysis of a pattern serves every matrix that has it.

use faer::Side;
use faer::linalg::solvers::SolveCore;
use faer::sparse::linalg::LuError;
use faer::sparse::linalg::solvers::{Llt, Lu, SymbolicLlt, SymbolicLu};
use faer::sparse::{FaerError, SparseColMatRef, SymbolicSparseColMatRef};
use faer::traits::ComplexField;

/// A factorization that can solve with its matrix.
pub type Factors<T> = Box<dyn SolveCore<T> + Send>;

/// The numerical halves of the factorizations.
pub trait Sparse<T: ComplexField + 'static> {
    /// Of the lower triangle of a Hermitian matrix; `None` unless it is positive definite.
    fn cholesky(&self, analysis: SymbolicLlt<usize>, a: SparseColMatRef<usize, T>) -> Option<Factors<T>> {
        Some(Box::new(Llt::try_new_with_symbolic(analysis, a, Side::Lower).ok()?))
    }

    /// With row pivoting.
    fn lu(&self, analysis: SymbolicLu<usize>, a: SparseColMatRef<usize, T>) -> Result<Factors<T>, LuError> {
        Ok(Box::new(Lu::try_new_with_symbolic(analysis, a)?))
    }
}

/// For [`Sparse::cholesky`].
pub fn analyse_cholesky(pattern: SymbolicSparseColMatRef<usize>) -> Result<SymbolicLlt<usize>, FaerError> {
    SymbolicLlt::try_new(pattern, Side::Lower)
}

/// For [`Sparse::lu`].
pub fn analyse_lu(pattern: SymbolicSparseColMatRef<usize>) -> Result<SymbolicLu<usize>, FaerError> {
    SymbolicLu::try_new(pattern)
}
