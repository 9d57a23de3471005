//! `Newton` on a large sparse system.

use super::answer::{advise, info};
use super::{Plan, Rank};
use crate::builtins::args::*;
use crate::builtins::solvers::problem::point;
use crate::builtins::solvers::report;
use crate::linalg::Scalar;
use crate::linalg::rank::{Cut, Method};
use crate::solve::judge::Verdict;
use crate::solve::map::Map;
use crate::solve::newton::{Observer, Run, SparseNewton, Status, is_large, is_sparse};
use crate::value::space::Space;

/// Up to so many unknowns, what the sparse iteration cannot settle is left to the dense one.
const STILL_DENSE: usize = 3000;

/// With no rank, a square system of up to that size tries this way even if it is full: a survey of its scales would
/// take ten times the Jacobians that the iteration does.
pub(super) fn suits<T: Scalar>(
    map: &mut dyn Map<T>,
    start: &Run<T>,
    plan: &Plan,
    equations: usize,
) -> Result<bool> {
    let (x, is_automatic) = (start.x(), matches!(plan.rank, Rank::Automatic));
    match plan.method {
        Method::Auto if is_automatic && equations == x.len() && equations <= STILL_DENSE => {
            is_large(map, x, usize::MAX)
        }
        Method::Auto => is_sparse(map, x, equations),
        _ => Ok(false),
    }
}

/// With the verdict, if that was wanted or the run looks wrong.
type Outcome<T> = (Run<T>, Option<Verdict<T>>);

/// `None` if the dense iteration should take over.
pub(super) fn sparse_run<T: Scalar>(
    map: &mut dyn Map<T>,
    start: &Run<T>,
    plan: &Plan,
    full: usize,
    nargout: usize,
    observe: Observer<T>,
) -> Result<Option<Outcome<T>>> {
    let mut newton = SparseNewton::new(match plan.rank {
        Rank::Automatic => None,
        Rank::Cut(cut) => Some(cut),
        Rank::Full => Some(Cut::Rank(full)),
    });
    let found = newton.run(map, start.clone(), plan.stop, observe).and_then(|run| {
        let verdict = (nargout > 2 || plan.table || run.is_slow())
            .then(|| newton.verdict(map, &run, nargout > 3))
            .transpose()?;
        Ok((run, verdict))
    });
    let is_settled = match &found {
        Ok((run, verdict)) if run.status == Status::Zero => {
            verdict.as_ref().is_none_or(|verdict| verdict.kind.is_some())
        }
        Ok((run, _)) => run.status.converged() && !matches!(plan.rank, Rank::Automatic),
        Err(error) => !error.is_catchable(),
    };
    if is_settled || start.x().len() > STILL_DENSE { found.map(Some) } else { Ok(None) }
}

pub(super) fn sparse_results<T: Scalar + Element>(
    call: &Call,
    plan: &Plan,
    space: &Space,
    run: &Run<T>,
    verdict: Option<Verdict<T>>,
) -> Result<Values> {
    run.ensure_started()?;
    advise(call, plan, run, None, false);
    let mut results: Values = [point(space, run.x()), run.last().residual.into()].into_iter().collect();
    let Some(verdict) = verdict else { return Ok(results) };
    if plan.table {
        report::iteration_table(&call.interp.console, run, false)?;
        report::newton_verdict(&call.interp.console, run, &verdict)?;
    }
    let nullity = run.x().len() - verdict.rank;
    if run.status == Status::Zero && verdict.kind.is_none() {
        call.warn("the zero seems singular, and the system is too large to deflate: its kind is unknown, and many digits may be wrong");
    } else if call.nargout > 3 && run.status.converged() && verdict.tangent.ncols() < nullity {
        call.note(format_args!("info.tangent is left empty, as it would have {nullity} columns"));
    }
    if call.nargout > 3 && run.history.iter().any(|iterate| iterate.x.is_empty()) {
        call.note("info.iterates is left empty, as it would be too large");
    }
    results.extend([verdict.condition(verdict.rank).into(), info(run, &verdict)]);
    Ok(results)
}
