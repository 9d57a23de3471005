//! `Newton` and `GaussNewton`, in the short form and in NAClab's.

mod answer;

use std::rc::Rc;

use self::answer::{advise, info};
use super::order::is_slow;
use super::problem::{Function, Problem, point};
use super::report;
use super::user_map::{Jacobian, UserMap};
use crate::base::number::brief;
use crate::builtins::args::*;
use crate::linalg::rank::{Cut, Gap, Method};
use crate::linalg::{EPS, Scalar, Vector, norm};
use crate::solve::deflate::is_deflatable;
use crate::solve::judge::{Evidence, Finding, NEARLY, Verdict, examine};
use crate::solve::map::{Bounds, Map};
use crate::solve::newton::{Observer, Run, Status, Stop, Truncated, descend, search};
use crate::solve::scaling::{Place, Scales, is_surveyed};
use crate::value::space::Space;
use crate::value::with_field;

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "[z, res, fcond, info] = Newton(f, x0, ...)\n\
         [z, res, fcond, info] = Newton(f, r, x0, ...)\n\
         [z, res, fcond, info] = Newton(f, J, x0, ...)\n\
         [z, res, fcond, info] = Newton(f, J, r, x0, ...)\n\
         [z, res, fcond, info] = Newton({f, domain, para}, {J, r}, z0[, trac, tol])",
        "Finds a zero of a nonlinear system f near x0, also where the zeros form curves or surfaces or are multiple.\n\
         f is a system (a cell of texts or polynomials) or a handle. x0 is a matrix, a polynomial, or a \
         cell of those, which a handle takes as separate arguments; z has the same form.\n\
         With r, each step is the paper's x - J_r(x)^+ f(x). Without it, the steps are damped or kept in a \
         trust region, the rank is found on the way, and an ultrasingular zero is deflated. If there is no zero, as \
         in a fit to noisy data, z minimizes the sum of squares; it never fits worse than x0.\n\
         J is [] (automatic), a polynomial matrix, a handle that returns the matrix, or a handle \
         (direction..., point..., para...) that returns its action.\n\
         Options: 'RankTol' (keep the singular values above it), 'Vars', 'Tol' (on the shift), 'MaxIter' \
         (100 with r, else 1000), 'Method' (see ranksolve), 'Display' ('iter' or 'off').\n\
         'Lower' and 'Upper' bound real unknowns, with one number or one for each; f is never called outside them.\n\
         res is the max-norm of f(z), and fcond is sigma_1/sigma_r. info has status ('zero', 'stationary', \
         'stalled', 'maxiter', 'diverged'), kind ('regular', 'semiregular', 'ultrasingular'), rank, nullity, \
         dimension (of the zeros, or of a fit's minimizers), tangent, order, condition, iterations, method, residuals, \
         shifts, iterates, steps (the kind of each) and sumsquares.\n\
         In NAClab's form the unknowns are the nonzero entries and terms of domain, para follows them as \
         arguments, J alone means full rank, and trac 1 or 2 prints the paper's Step lines.",
        "z = Newton({'x^2 + y^2 - 1', '(x^2 + y^2 - 1)*(x + 2)'}, [0.8; 0.7])",
        |call| match Function::from_naclab(&call.args[0])? {
            Some(function) => naclab(call, function),
            None => short(call),
        },
    )
    .long(),
    Command::new(
        "[z, res, fcond, info] = GaussNewton({f, domain, para}, J, z0[, trac, tol])\n\
         [z, res, fcond, info] = GaussNewton(f, J, z0[, para, trac])",
        "Least squares with a Jacobian of full rank. The arguments and results are those of Newton.\n\
         If its plain steps fail, or end at a saddle or at a worse fit than z0, a trust region takes over.",
        "t = [0; 1; 2]; y = [2.0; 1.2; 0.75];\nc = GaussNewton(@(c) c(1)*exp(c(2)*t) - y, [], [2; -0.5])",
        gauss_newton,
    )
    .long(),
];

/// A trust region may need some hundred steps to follow a curved valley.
const SEARCH_STEPS: usize = 1000;

#[derive(Clone, Copy)]
enum Rank {
    Automatic,
    Full,
    Cut(Cut),
}

struct Plan {
    rank: Rank,
    method: Method,
    stop: Stop,
    /// NAClab's `trac`.
    tracking: usize,
    table: bool,
    /// Whether least squares were asked for, not the paper's steps as such.
    is_fit: bool,
}

fn given_rank(value: &Value) -> Result<Rank> {
    let r = value.count("the rank")?;
    ensure!(r > 0, "the rank must be at least 1");
    Ok(Rank::Cut(Cut::Rank(r)))
}

fn short(call: &mut Call) -> Result<Values> {
    let options =
        call.take_options(2, &["Vars", "Tol", "RankTol", "MaxIter", "Method", "Display", "Lower", "Upper"])?;
    call.ensure_at_most(4)?;
    let none = Value::default();
    let (jacobian, rank) = match &call.args[1..call.args.len() - 1] {
        [r @ Value::Number(_)] => (&none, r),
        [jacobian] => (jacobian, &none),
        [jacobian, r] => (jacobian, r),
        _ => (&none, &none),
    };
    let rank = match options.get("RankTol", Value::tolerance)? {
        Some(tol) if rank.is_empty() => Rank::Cut(Cut::Above(tol)),
        Some(_) => fail!("give the rank or 'RankTol', not both"),
        None if rank.is_empty() => Rank::Automatic,
        None => given_rank(rank)?,
    };
    let stop = Stop {
        shift: options.get("Tol", Value::tolerance)?.unwrap_or(0.0),
        steps: options
            .get("MaxIter", |steps| steps.count("the number of steps"))?
            .unwrap_or(if matches!(rank, Rank::Automatic) { SEARCH_STEPS } else { Stop::default().steps }),
        ..Stop::default()
    };
    let method = options.get("Method", |name| Method::from_name(&name.text()?))?.unwrap_or_default();
    let (plan, vars) = (
        Plan { rank, method, stop, tracking: 0, table: options.display(call)?, is_fit: false },
        options.get("Vars", Value::variables)?,
    );
    let mut x0 = call.args[call.args.len() - 1].clone();
    let bounds = bounds(&options, &mut x0)?;
    let problem = Problem { bounds, ..Problem::new(call.interp, &call.args[0], &x0, vars.clone())? };
    ensure!(
        problem.bounds.is_none() || !problem.complex,
        "bounds need real unknowns and a function that is real at the start"
    );
    let jacobian = Jacobian::new(call.interp, jacobian, &problem, vars, false)?;
    solve(call, problem, jacobian, &plan)
}

/// Moves the start to within them.
fn bounds(options: &Options, x0: &mut Value) -> Result<Option<Rc<Bounds>>> {
    let (lower, upper) =
        (options.get("Lower", Value::entries::<f64>)?, options.get("Upper", Value::entries::<f64>)?);
    if lower.is_none() && upper.is_none() {
        return Ok(None);
    }
    let space = Space::around(x0)?;
    let start = Vector::from_vec(space.pack::<C64>(x0).map_err(|error| error.context("the starting point"))?);
    ensure!(start.iter().all(|z| z.im == 0.0), "bounds need real unknowns");
    let side = |given: Option<Array<f64>>, open: f64| match given.as_deref().unwrap_or_default() {
        [] => Ok(vec![open; start.len()]),
        &[all] => Ok(vec![all; start.len()]),
        each if each.len() == start.len() => Ok(each.to_vec()),
        _ => {
            fail!("a bound is one number, or one for each of {}", crate::base::count(start.len(), "unknown"))
        }
    };
    let bounds = Bounds(
        std::iter::zip(side(lower, f64::NEG_INFINITY)?, side(upper, f64::INFINITY)?)
            .map(Into::into)
            .collect(),
    );
    ensure!(
        bounds.0.iter().all(|[low, high]| low <= high),
        "each lower bound must be a number, and at most the upper one"
    );
    *x0 = point(&space, &bounds.nearest(&start));
    Ok(Some(Rc::new(bounds)))
}

fn naclab(call: &mut Call, function: Function) -> Result<Values> {
    ensure!(
        (3..=5).contains(&call.args.len()),
        "NAClab's form takes the map, the Jacobian, the start, and then trac and tol"
    );
    let (jacobian, rank) = match &call.args[1].cast::<Value>()?[..] {
        [jacobian, r] if !r.is_empty() => (jacobian.clone(), given_rank(r)?),
        [jacobian] | [jacobian, _] => (jacobian.clone(), Rank::Full),
        _ => fail!("the second argument is J or {{J, r}}"),
    };
    let stop = Stop { shift: call.tolerance_or(4, 0.0)?, ..Stop::default() };
    let plan = Plan {
        rank,
        method: Method::Auto,
        stop,
        tracking: call.count_or(3, "trac", 0)?,
        table: false,
        is_fit: call.name == "GaussNewton",
    };
    let problem = Problem::of_handle(call.interp, function, &call.args[2])?;
    let jacobian = Jacobian::new(call.interp, &jacobian, &problem, None, true)?;
    solve(call, problem, jacobian, &plan)
}

fn gauss_newton(call: &mut Call) -> Result<Values> {
    if let Some(function) = Function::from_naclab(&call.args[0])? {
        return naclab(call, function);
    }
    let (f, z0) = (&call.args[0], &call.args[2]);
    let problem = match f {
        Value::Handle(_) => {
            Problem::of_handle(call.interp, Function::new(f, Space::around(z0)?, call.args.get(3))?, z0)?
        }
        _ => Problem::new(call.interp, f, z0, None)?,
    };
    let jacobian = Jacobian::new(call.interp, &call.args[1], &problem, None, false)?;
    let plan = Plan {
        rank: Rank::Full,
        method: Method::Auto,
        stop: Stop::default(),
        tracking: call.count_or(4, "trac", 0)?,
        table: false,
        is_fit: true,
    };
    solve(call, problem, jacobian, &plan)
}

fn solve(call: &mut Call, problem: Problem, jacobian: Jacobian, plan: &Plan) -> Result<Values> {
    with_field!(problem.complex || !jacobian.is_real(), T => solve_in::<T>(call, problem, jacobian, plan))
}

/// The search, or the paper's iteration. The steps of `GaussNewton` give way to the trust region if they fail.
fn iterate<T: Scalar>(
    map: &mut dyn Map<T>,
    start: &Run<T>,
    plan: &Plan,
    cut: Option<Cut>,
    observe: Observer<T>,
) -> Result<Run<T>> {
    let Some(cut) = cut else { return search(map, start, plan.method, plan.stop.steps) };
    let run = start.clone().confirmed(map, &mut Truncated::new(cut, plan.method), plan.stop, observe)?;
    if !plan.is_fit || run.status == Status::Zero {
        return Ok(run);
    }
    let is_better =
        run.status == Status::Stationary && norm(&run.fx) <= (1.0 + EPS.sqrt()) * run.first_residual;
    // A loose tolerance asks for no more than this, and a saddle is left from where it is.
    if is_better
        && (plan.stop.shift > 0.0
            || matches!(examine(map, &run, &Scales::default())?, Finding::Stationary(_)))
    {
        return Ok(run);
    }
    descend(map, if is_better { run } else { start.clone() }, Scales::default(), plan.method, SEARCH_STEPS)
}

fn solve_in<T: Scalar + Element>(
    call: &mut Call,
    problem: Problem,
    jacobian: Jacobian,
    plan: &Plan,
) -> Result<Values> {
    let (console, space, nargout) =
        (call.interp.console.clone(), problem.function.space.clone(), call.nargout);
    let (x0, bounds) = (problem.start::<T>(), problem.bounds.clone());
    let cut = match plan.rank {
        Rank::Automatic => None,
        Rank::Full => Some(Cut::Rank(problem.equations().min(x0.len()))),
        Rank::Cut(cut) => Some(cut),
    };
    let mut map = UserMap::new(call, problem, jacobian)?;
    let mut observe = |run: &Run<T>| {
        if plan.tracking > 0 { console.line(&report::step_line(run, &space, plan.tracking)?) } else { Ok(()) }
    };
    let mut is_recording_false = false;
    let mut run = loop {
        let mut start = Run::start(&mut map, x0.clone())?;
        start.bounds = bounds.clone();
        let run = iterate(&mut map, &start, plan, cut, &mut observe)?;
        if !run.status.converged() || map.bears_out(run.x(), &run.fx)? {
            break run;
        }
        is_recording_false = true;
    };
    run.ensure_started()?;
    // The verdict costs more than the run, so it is reached only when it is wanted or the run looks wrong.
    let is_unexplained = matches!(run.evidence, Evidence::None);
    let looks_wrong = is_unexplained
        && run.status == Status::Zero
        && (is_slow(&run) || cut.is_none() && is_deflatable(x0.len()));
    let wanted = plan.table || nargout > 2 || looks_wrong;
    // The paper's iteration too may have ended at a least-squares fit.
    if (wanted, is_unexplained, run.status) == (true, true, Status::Stationary)
        && let Finding::Stationary(point) = examine(&mut map, &run, &Scales::default())?
        && (point.is_fit, point.rank) == (true, run.last().rank)
    {
        run.evidence = Evidence::Stationary(point);
    }
    let given = if let Some(Cut::Rank(r)) = cut { Some(r) } else { None };
    let verdict = wanted.then(|| Verdict::of(&mut map, &run, given)).transpose()?;
    let gap = match run.evidence {
        Evidence::LostSet(gap) => Some(gap),
        Evidence::Semiregular(rank) if wanted && is_surveyed(&map.derivative(run.x())?) => {
            let scales = Scales::at(&mut map, run.x(), &run.sizes, Place::Start)?;
            scales.derivative(map.derivative(run.x())?).gap(1.0 / NEARLY, rank)?
        }
        _ => None,
    };
    // A search goes to its end to learn the status, but shows only the first of the steps within the tolerance.
    let within =
        run.history.iter().rev().take_while(|it| it.shift <= plan.stop.shift && !it.x.is_empty()).count();
    if cut.is_none() && within > 1 && run.status.converged() {
        run.history.truncate(run.history.len() + 1 - within);
        run.fx = map.value(run.x())?;
    }
    if is_recording_false {
        call.note(
            "the function differs from its recording at the answer, so the Jacobian was taken by differences",
        );
    }
    if let (true, Some(verdict)) = (plan.table, &verdict) {
        report::iteration_table(&console, &run)?;
        report::newton_verdict(&console, &run, verdict)?;
    }
    advise(call, plan, &run, verdict.as_ref());
    if let Some(Gap { rank: r, kept, next }) = gap {
        let ratio = if next > 0.0 { format!("{} times smaller", brief(kept / next)) } else { "0".into() };
        call.note(format_args!(
            "the Jacobian is nearly of rank {r} (the next singular value is {ratio}); if the data are inexact, \
             give r = {r}"
        ));
    }
    let mut results: Values = [point(&space, run.x()), run.last().residual.into()].into_iter().collect();
    if let Some(verdict) = verdict {
        results.extend([verdict.condition.into(), info(&run, &verdict)]);
    }
    Ok(results)
}
