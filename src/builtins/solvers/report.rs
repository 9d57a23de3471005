//! What the solvers say: tables, the paper's `Step` lines, and verdicts.

use super::problem::point;
use crate::base::count;
use crate::base::number::{self, brief};
use crate::builtins::args::*;
use crate::display::{Console, Style, Table, wrap};
use crate::linalg::{Scalar, norm};
use crate::solve::deflate::Deflation;
use crate::solve::judge::{Kind, Verdict, separating_tolerance};
use crate::solve::newton::{Run, Status, Step};
use crate::value::space::Space;

/// One line: a headline in colour, then the figures that support it.
pub(super) fn verdict(console: &Console, style: Style, headline: &str, details: &str) -> Result<()> {
    console.write(&wrap(&format!("{headline}: {details}"), 2, console).replacen(
        headline,
        &console.paint(style, headline),
        1,
    ))
}

/// A number with the digits that a solver's answer deserves.
pub(super) fn precise(z: C64) -> String {
    number::real_or_complex(z, |x| number::general(x + 0.0, 15))
}

pub(super) fn step_name(kind: Step) -> &'static str {
    match kind {
        Step::Newton => "newton",
        Step::Shortened => "shortened",
        Step::Lengthened => "lengthened",
        Step::TrustRegion => "trust region",
        Step::SecondOrder => "second order",
        Step::Escape => "escape",
        Step::Deflation => "deflation",
        Step::Precise => "precise",
    }
}

/// A last column names the steps that are not Newton's own, if there are any.
pub(super) fn iteration_table<T: Scalar>(console: &Console, run: &Run<T>) -> Result<()> {
    let is_named = |kind: Step| !matches!(kind, Step::Newton | Step::Deflation);
    let row = |k: usize| {
        let (iterate, is_deflation) = (&run.history[k], run.history[k].kind == Step::Deflation);
        let label = if is_deflation { "deflate".into() } else { k.to_string() };
        let order = super::order::order_at(run, k)
            .filter(|_| !is_deflation)
            .map_or(String::new(), |order| format!("{order:.1}"));
        let [shift, rank] =
            if k == 0 { Default::default() } else { [brief(iterate.shift), iterate.rank.to_string()] };
        let kind = if is_named(iterate.kind) { step_name(iterate.kind) } else { "" };
        [label, brief(iterate.residual), shift, rank, order, kind.into()]
    };
    let rows = (0..=run.steps()).map(row);
    if run.history.iter().any(|iterate| is_named(iterate.kind)) {
        return Table::new(["step", "residual", "shift", "rank", "order", "kind"])
            .with_rows(rows)
            .print(console);
    }
    let rows = rows.map(|[step, residual, shift, rank, order, _]| [step, residual, shift, rank, order]);
    Table::new(["step", "residual", "shift", "rank", "order"]).with_rows(rows).print(console)
}

pub(super) fn stage_table<T: Scalar>(console: &Console, deflation: &Deflation<T>) -> Result<()> {
    let rows = deflation.stages.iter().zip(0..).map(|(stage, k)| {
        [k, stage.equations, stage.unknowns, stage.rank, stage.unknowns - stage.rank].map(|n| n.to_string())
    });
    Table::new(["stage", "equations", "unknowns", "rank", "nullity"]).with_rows(rows).print(console)
}

/// "on a curve", for a set of that dimension.
pub(super) fn on_set(dimension: usize) -> String {
    match dimension {
        0 => "isolated".into(),
        1 => "on a curve".into(),
        2 => "on a surface".into(),
        _ => format!("on a set of dimension {dimension}"),
    }
}

pub(super) fn newton_verdict<T: Scalar>(console: &Console, run: &Run<T>, found: &Verdict<T>) -> Result<()> {
    let (style, headline) = match (run.status, found.kind, found.dimension) {
        (Status::Zero, Some(Kind::Regular), _) => (Style::Good, "regular zero".into()),
        (Status::Zero, Some(kind), Some(dimension)) => {
            (Style::Good, format!("{} zero, {}", kind.name(), on_set(dimension)))
        }
        (Status::Zero, kind, _) => {
            (Style::Good, kind.map_or("zero of unknown kind".into(), |kind| format!("{} zero", kind.name())))
        }
        (Status::Stationary, _, Some(dimension)) => {
            (Style::Good, format!("least-squares fit, {}", on_set(dimension)))
        }
        (Status::Stalled, ..) => (Style::Bad, "stalled".into()),
        (Status::Stationary, ..) => (Style::Doubtful, "stationary point, not a zero".into()),
        (Status::MaxIter, ..) => (Style::Bad, "not converged".into()),
        _ => (Style::Bad, "diverged".into()),
    };
    let size = match (run.status, found.dimension) {
        (Status::Stationary, Some(_)) => {
            format!("sum of squares {}", number::general(norm(&run.fx).powi(2), 6))
        }
        _ => format!("residual {}", brief(run.last().residual)),
    };
    let mut details = format!("{size}, rank {}, nullity {}", found.rank, run.x().len() - found.rank);
    if found.kind != Some(Kind::Ultrasingular) {
        details += &format!(", condition {}", number::general(found.condition, 3));
    }
    verdict(console, style, &headline, &details)
}

/// What is wrong with a run that did not converge.
pub(super) fn failure<T: Scalar>(run: &Run<T>) -> Option<String> {
    let state = format!("after {}, with residual {}", count(run.steps(), "step"), brief(run.last().residual));
    match run.status {
        Status::MaxIter => Some(format!(
            "the iteration did not converge: it stopped {state} and shift {}",
            brief(run.last().shift)
        )),
        Status::Diverged | Status::Stalled => Some(format!(
            "the iteration {} {state}: {}",
            run.status.name(),
            run.reason.as_deref().unwrap_or_default()
        )),
        _ => None,
    }
}

/// The paper's line for the last step. Tracking 1 adds the first component and 2 all, if they are scalars
/// or polynomials.
pub(super) fn step_line<T: Scalar>(run: &Run<T>, space: &Space, tracking: usize) -> Result<String> {
    let last = run.last();
    let shift = if run.steps() == 0 { String::new() } else { format!("shift = {}", brief(last.shift)) };
    let mut line = format!("Step {:2}:  residual = {}  {shift:15}", run.steps(), brief(last.residual));
    let spell = |x: f64, decimals| {
        if x == 0.0 || (1e-3..1e3).contains(&x.abs()) {
            number::fixed(x, decimals)
        } else {
            number::scientific(x, decimals)
        }
    };
    for component in point(space, &last.x)
        .cast::<Value>()?
        .iter()
        .take(if tracking == 1 { 1 } else { usize::MAX })
        .filter(|value| value.len() == 1)
    {
        match component {
            Value::Poly(p) => line += &format!("  {}", p[0].text(|x| spell(x, 12))),
            Value::Cell(_) => {}
            _ => line += &format!("  {:>19}", number::real_or_complex(component.scalar()?, |x| spell(x, 15))),
        }
    }
    Ok(line.trim_end().into())
}

/// Warns if `data` are whole numbers, and the `structure` found with this relative residual is not exactly theirs.
pub(super) fn warn_if_inexact<'a>(
    call: &Call,
    structure: &str,
    data: impl IntoIterator<Item = &'a C64>,
    residual: f64,
) {
    if let Some(tol) = separating_tolerance(data, residual) {
        call.warn(format_args!(
            "the data are whole numbers, but {structure} is not exact: it lies at the distance {}, and the tolerance {} \
             separates it", brief(residual), number::general(tol, 1)
        ));
    }
}
