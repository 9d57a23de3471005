//! The solution set around a zero: the Jacobian, the condition number, and curves.

use super::problem::{Function, Problem};
use super::report;
use super::user_map::{Jacobian, UserMap};
use crate::base::{count, limits};
use crate::builtins::args::*;
use crate::builtins::polynomials::arithmetic::polynomial_jacobian;
use crate::builtins::polynomials::variables_or_own;
use crate::display::Style;
use crate::linalg::{Matrix, Scalar, singular_values, spectral_norm};
use crate::solve::curve::{End, Request, trace};
use crate::solve::judge::{Kind, Verdict, condition_rank};
use crate::solve::map::Map;
use crate::solve::newton::{Run, Status, Stop, Truncated, find_zero};
use crate::value::space::Space;
use crate::value::with_field;

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "J = jacobian(f, x0[, 'Vars', v])\nJ = jacobian(P[, vars])",
        "The Jacobian matrix of a handle or a system at a point, exact to rounding; or of a system as \
         polynomials.",
        "jacobian(@(x) [x(1)*x(2); sin(x(1))], [0; 2])",
        |call| {
            if call.args[0].class() != Class::Handle
                && call.given(1).is_none_or(|x0| !x0.leaf_class().is_numeric())
            {
                return one(polynomial_jacobian(
                    &call.args[0],
                    &variables_or_own(call.given(1), &call.args[0])?,
                )?);
            }
            let vars = call.take_options(2, &["Vars"])?.get("Vars", Value::variables)?;
            ensure!(call.args.len() == 2, "a handle needs the point at which to differentiate");
            let problem = Problem::new(call.interp, &call.args[0], &call.args[1], vars)?;
            with_field!(problem.complex, T => one(jacobian_value::<T>(call, problem)?))
        },
    )
    .long(),
    Command::new(
        "kappa = zerocond(f, x, y[, r])",
        "The condition number of the zero x of @(x, y) under changes in the data y. It is \
         norm(pinv(f_x))*norm(f_y), with f_x cut to rank r, and Inf if the zero is ultrasingular.",
        "zerocond(@(x, y) x(1)^2 + x(2)^2 - y, [0.06; 0.08], 0.01)",
        |call| {
            let (f, x, y) = (&call.args[0], &call.args[1], &call.args[2]);
            let both: Value =
                Value::cell(x.cast::<Value>()?.iter().chain(y.cast::<Value>()?.iter()).cloned());
            let whole = Problem::new(call.interp, f, &both, None)?;
            let by_x = Problem::of_handle(call.interp, Function::new(f, Space::around(x)?, Some(y))?, x)?;
            with_field!(whole.complex, T => one(condition::<T>(call, by_x, whole)?))
        },
    )
    .long(),
    Command::new(
        "[C, info] = tracecurve(f, x0, ...)",
        "Points along the curve of zeros through the zero nearest x0, as columns, followed both ways.\n\
         Options: 'Step' (the spacing, by default a twentieth of the size of x0), 'MaxPoints' (1000), \
         'Rank' (for inexact data: the number of unknowns less 1), 'Vars', 'Display'.\n\
         'Box' has a row [low high] for each unknown. 'Parameter' is the number or the name of an unknown, and \
         info.folds has the points at which the curve turns back in it. info.branches has those at which another \
         branch crosses. plot(info) draws the curve and marks both.\n\
         info.closed says whether the curve is a loop, and info.reason why each end stopped: 'closed', \
         'box', 'singular point' or 'point limit'. Where two smooth branches cross, the curve goes straight on.",
        "[C, info] = tracecurve('x^2 + y^2 = 1', [1; 0.1], 'Step', 0.1);\ninfo.closed",
        |call| {
            let options = call.take_options(2, &["Step", "MaxPoints", "Rank", "Vars", "Display", "Box", "Parameter"])?;
            call.ensure_at_most(2)?;
            let problem = Problem::new(
                call.interp,
                &call.args[0],
                &call.args[1],
                options.get("Vars", Value::variables)?,
            )?;
            with_field!(problem.complex, T => curve::<T>(call, problem, &options))
        },
    )
    .long(),
];

/// The default limit on the points of a curve, and on all their coordinates together.
const DEFAULT_POINTS: usize = 1000;
const DEFAULT_NUMBERS: usize = 1 << 24;

/// Up to so many unknowns a curve is traced with dense tangents, and its branch points are deflated.
const DEFLATED_UNKNOWNS: usize = 1000;

/// Sparse only if the dense form is beyond the limit.
fn jacobian_value<T: Scalar + Element>(call: &mut Call, problem: Problem) -> Result<Value> {
    let (x, fits) = (problem.start(), limits::allowed::<T>(problem.equations(), problem.start.len()).is_ok());
    let mut map = UserMap::<T>::new(call, problem, Jacobian::Automatic)?;
    Ok(match if fits { None } else { map.sparse_jacobian(&x, limits::ELEMENTS)? } {
        Some(sparse) => sparse.map(|_, _, x| x.complex()).into(),
        None => map.jacobian(&x)?.into(),
    })
}

fn jacobian_at_start<T: Scalar>(call: &mut Call, problem: Problem) -> Result<Matrix<T>> {
    let x = problem.start();
    UserMap::new(call, problem, Jacobian::Automatic)?.jacobian(&x)
}

/// `by_x` has the data as parameters, and `whole` has them as further unknowns.
fn condition<T: Scalar>(call: &mut Call, by_x: Problem, whole: Problem) -> Result<f64> {
    let (x, given) = (by_x.start::<T>(), call.given(3).map(|r| r.count("the rank")).transpose()?);
    let jacobian = jacobian_at_start::<T>(call, whole)?;
    let sigma = singular_values(&jacobian.columns(0, x.len()).into())?;
    let by_data = spectral_norm(&jacobian.columns_range(x.len()..).into())?;
    let mut map = UserMap::new(call, by_x, Jacobian::Automatic)?;
    let rank = given.map_or_else(|| condition_rank(&mut map, &x), Ok)?;
    ensure!(rank <= sigma.len(), "the rank {rank} is too large for this Jacobian");
    Ok(if rank == 0 || sigma[rank - 1] == 0.0 { f64::INFINITY } else { by_data / sigma[rank - 1] })
}

fn curve<T: Scalar + Element>(call: &mut Call, problem: Problem, options: &Options) -> Result<Values> {
    let (x0, n, display) = (problem.start::<T>(), problem.start.len(), options.display(call)?);
    let step = options.get("Step", Value::tolerance)?;
    let most = options
        .get("MaxPoints", |most| most.count("the number of points"))?
        .unwrap_or((DEFAULT_NUMBERS / n).min(DEFAULT_POINTS));
    let rank = options.get("Rank", |r| r.count("the rank"))?;
    ensure!(step != Some(0.0), "the step must be positive");
    ensure!(
        n > 1 && rank.is_none_or(|r| r + 1 == n),
        "a curve needs at least 2 unknowns, and its rank is their number less 1"
    );
    limits::elements::<T>(n, most)?;
    let bounds = options.get("Box", |given| {
        let given = given.cast::<f64>()?;
        ensure!(
            given.shape() == (n, 2) && (0..n).all(|j| given.at(j, 0) < given.at(j, 1)),
            "expected a row [low high] for each of {}",
            count(n, "unknown")
        );
        Ok((0..n).map(|j| [*given.at(j, 0), *given.at(j, 1)]).collect())
    })?;
    let parameter = options.get("Parameter", |given| {
        let position = if given.class().is_numeric() {
            given.count("the parameter")?.checked_sub(1)
        } else {
            let (vars, name) = (super::psolve::system(call, options)?.vars, given.variables()?);
            vars.iter().position(|var| name == [*var])
        };
        match position.filter(|&j| j < n && !T::COMPLEX) {
            Some(j) => Ok(j),
            None => fail!("expected the number or the name of an unknown of a real curve"),
        }
    })?;
    let mut map = UserMap::new(call, problem, Jacobian::Automatic)?;
    let is_sparse = n > DEFLATED_UNKNOWNS && map.derivative(&x0)?.is_sparse();
    let request = Request { spacing: step, most, bounds: bounds.unwrap_or_default(), parameter, is_sparse };
    let run = match rank {
        Some(r) => Run::start(&mut map, x0)?.confirmed(
            &mut map,
            &mut Truncated::rank(r),
            Stop::default(),
            &mut |_| Ok(()),
        )?,
        None => find_zero(&mut map, x0, Stop::default())?,
    };
    ensure!(run.status == Status::Zero || (rank.is_some() && run.status.converged()),
        "no zero was found near the start: the residual stays at {:.1e}", run.last().residual;
        hint: "start closer, or for inexact data give 'Rank', {}", n - 1);
    if rank.is_none() {
        let found = Verdict::of(&mut map, &run, None)?;
        ensure!(found.kind == Some(Kind::Semiregular) && found.rank + 1 == n,
            "the zero near the start is not a smooth point of a curve: the nullity of the Jacobian is {}",
            n - found.rank;
            hint: "start elsewhere, or trace the system that deflate gives for a multiple curve");
    }
    let curve = trace(&mut map, &run, &request)?;
    if is_sparse && !curve.events.branches.is_empty() {
        call.note(
            "the system is too large to deflate, so its branch points have only about half their digits",
        );
    }
    let (closed, points) = (curve.ends[0] == End::Closed, count(curve.points.len(), "point"));
    let special = [(curve.events.folds.len(), "fold"), (curve.events.branches.len(), "branch point")];
    let points = special
        .iter()
        .filter(|kind| kind.0 > 0)
        .fold(points, |text, kind| format!("{text}, {}", count(kind.0, kind.1)));
    let ends = format!("it ends at a {} and at a {}", curve.ends[0].name(), curve.ends[1].name());
    if display {
        report::verdict(
            &call.interp.console,
            Style::Good,
            if closed { "closed curve" } else { "open curve" },
            &if closed { points } else { format!("{points}; {ends}") },
        )?;
    } else if !closed && curve.ends != [End::Box; 2] && call.nargout < 2 {
        call.note(format_args!("the curve is not closed: {ends}"));
    }
    let columns = |points: &[crate::linalg::Vector<T>]| {
        Value::from(Matrix::from_fn(n, points.len(), |i, j| points[j][i]))
    };
    let points = columns(&curve.points);
    let info = Struct::default()
        .with("closed", closed)
        .with("reason", Value::cell(curve.ends.map(End::name)))
        .with("rank", n - 1)
        .with("folds", columns(&curve.events.folds))
        .with("branches", columns(&curve.events.branches))
        .with("parameter", parameter.map_or_else(Value::default, |j| (j + 1).into()))
        .with("points", points.clone());
    results![points, info]
}
