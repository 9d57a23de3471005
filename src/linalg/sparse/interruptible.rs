//! faer's sparse factorizations, which cannot poll for Ctrl-C. A large one therefore runs on a thread of its own.
//!
//! Each takes the analysis of its pattern, if that is known, and gives it back.

use faer::sparse::linalg::solvers::{SymbolicLlt, SymbolicLu};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use nac_routines::{Factors, analyse_cholesky, analyse_lu};

use super::Sparse;
use crate::base::{Error, Result, interrupt, memory};
use crate::linalg::Scalar;

/// Even if it fills in completely, a matrix of this order is factorized in a fraction of a second.
const QUICK: usize = 1500;
/// The analysis takes so many copies of the pattern, and faer does not ask for all of them fallibly.
const PATTERNS: usize = 8;

fn failed(error: impl std::fmt::Debug) -> Error {
    Error::new(format!("the sparse factorization failed ({error:?})"))
}

fn run<T: Scalar, R: Send + 'static>(
    a: Sparse<T>,
    factorize: impl FnOnce(SparseColMatRef<usize, T>) -> Result<R> + Send + 'static,
) -> Result<R> {
    memory::claim(PATTERNS * (a.indices.len() + a.rows) * size_of::<usize>())?;
    let is_quick = a.rows <= QUICK;
    let work = move || {
        let pattern = SymbolicSparseColMatRef::new_checked(a.rows, a.cols(), &a.starts, None, &a.indices);
        factorize(SparseColMatRef::new(pattern, &a.entries))
    };
    let factors = if is_quick { work() } else { interrupt::aside(work)? }?;
    interrupt::check().map(|()| factors)
}

/// Of a lower triangle; the factor is `None` unless the matrix is definite.
pub(super) fn cholesky<T: Scalar>(
    lower: Sparse<T>,
    known: Option<SymbolicLlt<usize>>,
) -> Result<(SymbolicLlt<usize>, Option<Factors<T>>)> {
    run(lower, |a| {
        let analysis = known.map_or_else(|| analyse_cholesky(a.symbolic()), Ok).map_err(failed)?;
        Ok((analysis.clone(), T::sparse().cholesky(analysis, a)))
    })
}

pub(super) fn lu<T: Scalar>(
    a: Sparse<T>,
    known: Option<SymbolicLu<usize>>,
) -> Result<(SymbolicLu<usize>, Factors<T>)> {
    run(a, |a| {
        let analysis = known.map_or_else(|| analyse_lu(a.symbolic()), Ok).map_err(failed)?;
        Ok((analysis.clone(), T::sparse().lu(analysis, a).map_err(failed)?))
    })
}
