//! `deflate`, with a start and without.

use std::collections::BTreeSet;

use super::problem::{Problem, point};
use super::user_map::{Jacobian, UserMap};
use super::{psolve, report};
use crate::base::count;
use crate::base::number::brief;
use crate::builtins::args::*;
use crate::builtins::polynomials::parts::names;
use crate::display::{Style, Table};
use crate::expr::{System, run_table};
use crate::linalg::{Matrix, Scalar, max_norm};
use crate::poly::{Poly, Var};
use crate::solve::deflate::{Deflation, deflate};
use crate::solve::homotopy::ultrasingular_zeros;
use crate::solve::judge::Precision;
use crate::solve::map::Map;
use crate::value::{with_field, with_ring};

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "[z, G, info] = deflate(f, x0, ...)\n[Z, G, info] = deflate(P, ...)",
        "A singular zero to full accuracy, by recursive depth deflation.\n\
         It finds multiple zeros, ultrasingular points of curves, and points of whole ultrasingular \
         branches. f and x0 are as for Newton.\n\
         G is the expanded system: polynomials in info.vars if f is polynomial, else a handle. info.point \
         is its zero, info.steps the number of expansions, info.stages their sizes, ranks and nullities, \
         and info.dimension the dimension of the set of zeros that are singular in the same way.\n\
         Options: 'Tol' (the relative accuracy of the data), 'Vars', 'Display'.\n\
         With no start, the ultrasingular zeros of the polynomial system P are found by homotopy, as the \
         columns of Z; G and info.point are then cells. The options of psolve apply.",
        "z = deflate({'x^2 + y - 3', 'x + y^2/8 - 1.5'}, [1.01; 1.98])",
        |call| {
            let has_start = call
                .args
                .get(1)
                .is_some_and(|x0| x0.class() != Class::Char || call.args[0].class() == Class::Handle);
            if !has_start {
                return without_start(call);
            }
            let options = call.take_options(2, &["Vars", "Tol", "Display"])?;
            call.ensure_at_most(2)?;
            let problem = Problem::new(
                call.interp,
                &call.args[0],
                &call.args[1],
                options.get("Vars", Value::variables)?,
            )?;
            with_field!(problem.complex, T => from_start::<T>(call, problem, &options))
        },
    )
    .long(),
    Command::new(
        "y = evalprogram(table, x)",
        "Runs a straight-line program on the vector x. The handles that deflate returns call it.",
        "[z, G] = deflate('sin(x)^2', 0.01);\nG([z; 1]);",
        |call| {
            let table = call.args[0].cast::<C64>()?;
            ensure!(table.cols() == 3, "the table must have 3 columns");
            let rows = || (0..table.rows()).map(|i| [0, 1, 2].map(|j| *table.at(i, j)));
            with_ring!(call.args[0].class().join(call.args[1].class()), T => {
                one(Array::column(run_table(rows(), &call.args[1].cast::<T>()?)?))
            })
        },
    )
    .long(),
];

fn from_start<T: Scalar + Element>(call: &mut Call, problem: Problem, options: &Options) -> Result<Values> {
    let (program, tol) = (problem.required_program()?, options.get("Tol", Value::tolerance)?.unwrap_or(0.0));
    let (x0, space, system) = (problem.start::<T>(), problem.function.space.clone(), problem.system.clone());
    let mut map = UserMap::new(call, problem, Jacobian::Automatic)?;
    let mut found = deflate(&map.program(&x0)?.unwrap_or(program.clone()), x0, tol)?;
    if program.branches() {
        // It may do so differently at the zero.
        let context = |error: crate::base::Error| error.context("at the zero");
        found = deflate(&map.smooth_program(&found.zero()).map_err(context)?, found.zero(), tol)?;
        let (zero, precision) = (found.zero(), Precision { scales: Some(found.scales.clone()), data: tol });
        let point = (zero.clone(), map.value(&zero)?);
        let mended = precision.mended(&mut map, point, &found.scales.unknowns)?;
        ensure!(mended.is_some(), "the function is not smooth near the zero");
    }
    let value = map.value(&found.zero())?;
    ensure!(map.bears_out(&found.zero(), &value)?, "the function differs from its recording at the zero";
        hint: "exact higher derivatives are needed; Newton can do without them");
    let residual = max_norm(&value);
    if options.display(call)? {
        report::stage_table(&call.interp.console, &found)?;
        let kind = match (found.steps(), found.dimension) {
            (0, 0) => "regular zero".into(),
            (0, dimension) => format!("semiregular zero, {}", report::on_set(dimension)),
            (_, 0) => "ultrasingular zero".into(),
            (_, dimension) => format!("ultrasingular zero, {}", report::on_set(dimension)),
        };
        report::verdict(
            &call.interp.console,
            Style::Good,
            &kind,
            &format!("residual {} after {}", brief(residual), count(found.steps(), "deflation step")),
        )?;
    }
    let zero = point(&space, &found.zero());
    if call.nargout < 2 {
        return one(zero);
    }
    let (expanded, vars) = expanded_system(call, &found, system.as_ref())?;
    let stage = |i: usize, j: usize| {
        [
            found.stages[i].equations,
            found.stages[i].unknowns,
            found.stages[i].rank,
            found.stages[i].unknowns - found.stages[i].rank,
        ][j] as f64
    };
    let info = Struct::default()
        .with("point", found.point.clone())
        .with("steps", found.steps())
        .with("dimension", found.dimension)
        .with("residual", residual)
        .with("stages", Array::build((found.stages.len(), 4), stage)?)
        .with("vars", vars);
    results![zero, expanded, info]
}

/// G as polynomials with its variables, or else as a handle.
fn expanded_system<T: Scalar>(
    call: &mut Call,
    found: &Deflation<T>,
    system: Option<&System>,
) -> Result<(Value, Value)> {
    if let Some(system) = system {
        // The new unknowns get a letter that sorts after the old ones, so that the natural order is theirs too.
        let taken: BTreeSet<Var> = system.vars.iter().copied().collect();
        let stems =
            ["y", "z"].into_iter().map(String::from).chain(taken.last().map(|last| format!("{last}_")));
        let stem = stems
            .into_iter()
            .find(|stem| taken.last().is_none_or(|&last| last < Var::new(&format!("{stem}1"))))
            .unwrap_or_default();
        let vars: Vec<Var> = system
            .vars
            .iter()
            .copied()
            .chain((1..).map(|k| Var::new(&format!("{stem}{k}"))))
            .take(found.point.len())
            .collect();
        match found.program()?.run(&vars.iter().map(|&var| Poly::<C64>::variable(var)).collect::<Vec<_>>()) {
            Ok(polys) => return Ok((Array::column(polys).into(), names(&vars))),
            Err(error) if !error.is_catchable() => return Err(error),
            Err(_) => {}
        }
    }
    let table = found.program()?.to_table();
    let captured = Struct::default().with("table", Array::build((table.len(), 3), |i, j| table[i][j])?);
    Ok((call.interp.handle_from_text("@(z) evalprogram(table, z)", &captured)?, names(&[])))
}

fn without_start(call: &mut Call) -> Result<Values> {
    ensure!(call.args[0].class() != Class::Handle, "a handle needs a starting point");
    let options = call.take_options(1, &["Vars", "Seed", "MaxPaths", "Display"])?;
    let (setting, system) = (psolve::Setting::new(call, &options)?, psolve::system(call, &options)?);
    let polys = system.polys()?;
    // Only the paths of the total degree are sure to meet every component.
    let solver = setting.solver(&polys, &system.vars, crate::solve::homotopy::Choice::Total)?;
    setting.ensure_allowed(solver.paths())?;
    let found = psolve::with_progress(solver.paths(), "paths", |progress| {
        ultrasingular_zeros(&solver, &polys, &system.vars, progress)
    })?;
    if found.failed > 0 {
        call.warn(format_args!(
            "{} failed, so ultrasingular zeros may be missing",
            count(found.failed as usize, "path")
        ));
    }
    if found.sampled_only {
        call.note(
            "the system is too large to search its components for isolated singular points; only whole \
             ultrasingular components were sought",
        );
    }
    let (zeros, n) = (&found.zeros, system.vars.len());
    if options.display(call)? {
        let row = |(zero, k): (&Deflation<C64>, usize)| {
            [k, n - zero.stages[0].rank, zero.steps(), zero.dimension].map(|n| n.to_string())
        };
        if !zeros.is_empty() {
            Table::new(["zero", "nullity", "deflation steps", "dimension"])
                .with_rows(zeros.iter().zip(1..).map(row))
                .print(&call.interp.console)?;
        }
        let details = format!(
            "{} followed, in the unknowns {}",
            count(solver.paths() as usize, "path"),
            psolve::listed(&system.vars)
        );
        report::verdict(
            &call.interp.console,
            Style::Good,
            &count(zeros.len(), "ultrasingular zero"),
            &details,
        )?;
    }
    let wanted = if call.nargout > 1 { zeros.len() } else { 0 };
    let expanded = zeros[..wanted]
        .iter()
        .map(|zero| expanded_system(call, zero, Some(&system)).map(|pair| pair.0))
        .collect::<Result<Vec<_>>>()?;
    let info = Struct::default()
        .with("point", Value::cell(zeros.iter().map(|zero| zero.point.clone())))
        .with("steps", Value::row(zeros.iter().map(|zero| zero.steps() as f64)))
        .with("dimension", Value::row(zeros.iter().map(|zero| zero.dimension as f64)))
        .with("vars", names(&system.vars));
    results![Matrix::from_fn(n, zeros.len(), |i, j| zeros[j].point[i]), Value::cell(expanded), info]
}
