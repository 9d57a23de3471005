//! The rank-r solvers on a sparse matrix. What the sparse method cannot verify is left to the dense form, if that fits.

use crate::base::number::brief;
use crate::builtins::args::*;
use crate::builtins::solvers::linear::{advise, cut_of};
use crate::linalg::rank::Cut;
use crate::linalg::sparse::{SparseSolution, SparseSolver};
use crate::linalg::{Matrix, Scalar, norm};
use crate::value::sparse::or_dense;
use crate::value::with_field;

fn with_factors<T: Scalar>(
    call: &Call,
    cut: Cut,
    work: impl FnOnce(&SparseSolution<T>) -> Result<Values>,
) -> Result<Option<Values>> {
    let Some(a) = call.args[0].large_sparse::<T>() else { return Ok(None) };
    let done = SparseSolver::default().factorize(&a, cut).and_then(|found| {
        ensure!(found.has_its_rank(), "singular value {} is too small for a sparse solve", found.rank);
        ensure!(
            !matches!(cut, Cut::Above(tol) if tol < found.dropped_up_to),
            "a sparse solve cannot tell singular values below {} from 0",
            brief(found.dropped_up_to)
        );
        work(&found)
    });
    or_dense(done, a.shape())
}

pub(crate) fn ranksolve(call: &mut Call) -> Result<Option<Values>> {
    if call.given(3).is_some_and(|method| method.choice(&["auto"]).is_err()) {
        return Ok(None);
    }
    with_field!(call.args[..2].iter().any(Value::is_complex), T => {
        let (b, cut) = (call.args[1].cast::<T>()?, Cut::Rank(call.args[2].count("the rank")?));
        with_factors::<T>(call, cut, |found| results![found.solve(b.matrix())?, "sparse"])
    })
}

pub(crate) fn rank(call: &mut Call) -> Result<Option<Values>> {
    if call.nargout > 2 || call.choice(2, &["high rank", "low rank", "high", "low"])? % 2 == 1 {
        return Ok(None);
    }
    let cut = call.given(1).map_or(Ok(Cut::Relative(0.0)), |tol| tol.tolerance().map(Cut::Above))?;
    with_field!(call.args[0].is_complex(), T => with_factors::<T>(call, cut, |found| {
        results![found.rank, found.kernel(if call.nargout > 1 { usize::MAX } else { 0 })?]
    }))
}

/// `LinearSolve` and `NumericalKernel`.
pub(crate) fn linear(call: &mut Call) -> Result<Option<Values>> {
    let (is_kernel, Value::Sparse(a)) = (call.name == "NumericalKernel", &call.args[0]) else {
        return Ok(None);
    };
    let cut = cut_of(call, if is_kernel { 1 } else { 2 }, (1, 1))?;
    with_field!(call.args.iter().any(Value::is_complex), T => with_factors::<T>(call, cut, |found| {
        let kernel = found.kernel(if is_kernel || call.nargout > 1 { usize::MAX } else { 0 })?;
        let b = call.args.get(1).filter(|b| !is_kernel && **b != 0.0.into()).map(Value::cast::<T>).transpose()?;
        let (a, b) = (a.in_field::<T>(), b.map_or_else(|| Matrix::zeros(a.shape().0, 1), |b| b.matrix().clone()));
        let z = found.solve(&b)?;
        let residual = norm(&(a.mul(&z) - &b));
        advise(call, cut, (found.rank, found.smallest), [residual, norm(&z), norm(&b)]);
        let residuals = Value::row([residual].into_iter().chain(a.mul(&kernel).column_iter().map(|column| column.norm())));
        if is_kernel { one(kernel) } else { results![z, kernel, found.largest / found.smallest, residuals] }
    }))
}
