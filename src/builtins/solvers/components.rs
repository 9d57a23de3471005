//! The components of a solution set: `decompose`, `sample` and `member`.

use super::problem::ensure_not_tracing;
use super::{psolve, report};
use crate::base::{count, limits};
use crate::builtins::args::*;
use crate::builtins::polynomials::parts::names;
use crate::display::{Style, Table};
use crate::expr::System;
use crate::linalg::{Matrix, Vector};
use crate::solve::homotopy::{Component, Decomposition, Variety};

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "[W, info] = decompose(P, ...)",
        "The irreducible components of the solution set of a polynomial system, as a cell of structs.\n\
         Each has its dimension, degree, multiplicity, vars, and as many witness points as its degree. They come by \
         descending dimension and degree; an isolated solution has dimension 0. info.complete says that no path was \
         lost and every component has passed the trace test. Options: 'Vars', 'Seed', 'Display'.",
        "W = decompose({'x^2 + y^2 = 1', 'x*z'}, 'Display', 'iter');",
        decompose,
    )
    .long(),
    Command::new(
        "X = sample(component[, n])",
        "n random complex points of a component that decompose has found, as columns.",
        "W = decompose('x^2 + y^2 = 1'); X = sample(W{1}, 3); round(real(sum(X.^2)))",
        |call| {
            let (variety, component) = read(&call.args[0])?;
            let (unknowns, n) = (component.slice.ncols().saturating_sub(1), call.count_or(1, "the number of points", 1)?);
            limits::elements::<C64>(unknowns, n)?;
            one(columns(unknowns, &variety.sample(&component, n, call.interp.random())?))
        },
    )
    .long(),
    Command::new(
        "k = member(W, x)",
        "The indices of the components in W that hold the point x, which must be right to about 8 digits.",
        "W = decompose({'x*z', 'y*z'}); member(W, [0; 0; 7])",
        |call| {
            let (x, mut holders) = (Vector::from_column_slice(&call.args[1].cast::<C64>()?), Vec::new());
            ensure!(x.iter().all(|z| z.is_finite()), "the point contains NaN or Inf");
            for (value, k) in call.args[0].cast::<Value>()?.iter().zip(1_u32..) {
                let (variety, component) = read(value)?;
                let n = value.field("vars")?.len();
                ensure!(x.len() == n, "the point has {}, but there are {}", count(x.len(), "coordinate"), count(n, "unknown"));
                holders.extend(variety.holds(&component, &x)?.then_some(f64::from(k)));
            }
            one(Value::row(holders))
        },
    )
    .long(),
];

fn columns(unknowns: usize, points: &[Vector<C64>]) -> Matrix<C64> {
    Matrix::from_fn(unknowns, points.len(), |i, j| points[j][i])
}

/// A component's struct holds all that is needed to move it again, so its fields are part of the file format.
fn read(value: &Value) -> Result<(Variety, Component)> {
    ensure_not_tracing()?;
    ensure!(
        value.field("slice").is_ok(),
        "expected a component from decompose, but found a {}",
        value.describe()
    );
    let system = System::new(value.field("system")?.equations()?, Some(value.field("vars")?.variables()?))?;
    let (points, slice) = (value.field("points")?.cast::<C64>()?, value.field("slice")?.cast::<C64>()?);
    ensure!(points.iter().chain(slice.iter()).all(|z| z.is_finite()), "the component is damaged");
    let component = Component {
        multiplicity: value.field("multiplicity")?.count("the multiplicity")?,
        points: points.matrix().column_iter().map(Into::into).collect(),
        slice: slice.matrix().clone(),
    };
    Ok((Variety::new(&system.polys()?, &system.vars)?, component))
}

fn decompose(call: &mut Call) -> Result<Values> {
    let options = call.take_options(1, &["Vars", "Seed", "Display"])?;
    let (setting, system) = (psolve::Setting::new(call, &options)?, psolve::system(call, &options)?);
    let polys = Array::column(system.polys()?);
    let found = Variety::new(&polys, &system.vars)?.decompose(setting.seed)?;
    let is_complete = found.lost == 0 && found.incomplete.is_empty();
    if options.display(call)? {
        print(call, &found, is_complete, &psolve::listed(&system.vars))?;
    }
    if found.lost > 0 {
        call.warn(format_args!(
            "{} failed or could not be refined, so components may be missing; another 'Seed' gives other paths",
            count(found.lost as usize, "path")
        ));
    }
    for dimension in &found.incomplete {
        call.warn(format_args!(
            "in dimension {dimension} some points fail the trace test; they are given as one component, whose degree may be wrong"
        ));
    }
    let record = |component: &Component| {
        Struct::default()
            .with("dimension", component.slice.nrows())
            .with("degree", component.points.len())
            .with("multiplicity", component.multiplicity)
            .with("points", columns(system.vars.len(), &component.points))
            .with("vars", names(&system.vars))
            .with("system", polys.clone())
            .with("slice", component.slice.clone())
    };
    let info = Struct::default()
        .with("complete", is_complete)
        .with("failed", found.lost as f64)
        .with("vars", names(&system.vars));
    results![Value::cell(found.components.iter().map(record)), info]
}

fn print(call: &Call, found: &Decomposition, is_complete: bool, unknowns: &str) -> Result<()> {
    let kinds: Vec<[usize; 3]> =
        found.components.iter().map(|c| [c.slice.nrows(), c.points.len(), c.multiplicity]).collect();
    let mut last = 0;
    let row = |alike: &[[usize; 3]]| {
        let first = last + 1;
        last += alike.len();
        let which = if first == last { first.to_string() } else { format!("{first} to {last}") };
        [which].into_iter().chain(alike[0].map(|n| n.to_string())).collect::<Vec<_>>()
    };
    if !kinds.is_empty() {
        let rows: Vec<_> = kinds.chunk_by(|a, b| a == b).map(row).collect();
        Table::new(["component", "dimension", "degree", "multiplicity"])
            .with_rows(rows)
            .print(&call.interp.console)?;
    }
    let style = if is_complete { Style::Good } else { Style::Doubtful };
    report::verdict(
        &call.interp.console,
        style,
        &count(kinds.len(), "irreducible component"),
        &format!("in the unknowns {unknowns}"),
    )
}
