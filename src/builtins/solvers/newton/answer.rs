//! What `Newton` tells of a run: warnings, notes and its `info`.

use super::{Plan, Rank};
use crate::base::number::brief;
use crate::builtins::args::*;
use crate::builtins::solvers::order::{is_slow, order};
use crate::builtins::solvers::report;
use crate::linalg::rank::Cut;
use crate::linalg::{Matrix, Scalar, norm};
use crate::solve::judge::{Evidence, Kind, Verdict};
use crate::solve::newton::{Run, Status};

/// The warnings and notes that a run has earned.
pub(super) fn advise<T: Scalar>(call: &Call, plan: &Plan, run: &Run<T>, verdict: Option<&Verdict<T>>) {
    let deflated = matches!(run.evidence, Evidence::Deflated(_));
    if let Some(failure) = report::failure(run) {
        call.warn(failure);
    } else if run.status == Status::Stationary && !plan.table && call.nargout < 4 && call.name == "Newton" {
        call.note(match &run.evidence {
            Evidence::Stationary(point) if point.is_fit => {
                format!(
                    "this is a least-squares fit with the sum of squares {}, not a zero",
                    brief(norm(&run.fx).powi(2))
                )
            }
            _ => {
                format!("this is a stationary point with residual {}, not a zero", brief(run.last().residual))
            }
        });
    }
    let Some(verdict) = verdict else { return };
    match (verdict.kind, plan.rank) {
        (Some(Kind::Ultrasingular), _) if !deflated && is_slow(run) => {
            call.warn(
                "the zero is ultrasingular, so the convergence was linear and many digits may be wrong; \
                 deflate finds it to full accuracy",
            );
        }
        (Some(Kind::Semiregular), Rank::Cut(Cut::Rank(r))) if r > verdict.rank => {
            call.warn(format_args!(
                "the Jacobian has rank {} at this zero, so the rank {r} is too high",
                verdict.rank
            ));
        }
        (Some(Kind::Ultrasingular), Rank::Automatic) if !deflated => {
            call.warn("the zero is singular and could not be deflated, so many of its digits may be wrong");
        }
        _ => {}
    }
    if let Some(doubt) = &verdict.doubt {
        call.warn(format_args!("{doubt}, so its kind and dimension are unknown, and digits may be wrong"));
    }
    let nullity = run.x().len() - verdict.rank;
    if call.nargout > 3 && verdict.dimension.is_some() && verdict.tangent.ncols() < nullity {
        call.note(format_args!("info.tangent is left empty, as it would have {nullity} columns"));
    }
    if call.nargout > 3 && run.history.iter().any(|iterate| iterate.x.is_empty()) {
        call.note("info.iterates is left empty, as it would be too large");
    }
}

pub(super) fn info<T: Scalar + Element>(run: &Run<T>, verdict: &Verdict<T>) -> Value {
    let (n, history) = (run.x().len(), &run.history);
    let kept = if history.iter().any(|iterate| iterate.x.is_empty()) { 0 } else { history.len() };
    let known = |count: Option<usize>| count.map_or(f64::NAN, |count| count as f64);
    Struct::default()
        .with("status", run.status.name())
        .with("kind", verdict.kind.map_or("", Kind::name))
        .with("rank", verdict.rank)
        .with("nullity", n - verdict.rank)
        .with("dimension", known(verdict.dimension))
        .with("tangent", verdict.tangent.clone())
        .with("order", order(run).unwrap_or(f64::NAN))
        .with(
            "condition",
            if verdict.kind == Some(Kind::Ultrasingular) { f64::INFINITY } else { verdict.condition },
        )
        .with("iterations", run.steps())
        .with("method", run.method.name())
        .with("residuals", Value::row(history.iter().map(|iterate| iterate.residual)))
        .with("shifts", Value::row(history[1..].iter().map(|iterate| iterate.shift)))
        .with("iterates", Matrix::from_fn(n, kept, |i, j| history[j].x[i]))
        .with("steps", Value::cell(history[1..].iter().map(|iterate| report::step_name(iterate.kind))))
        .with("sumsquares", norm(&run.fx).powi(2))
        .into()
}
