//! `psolve`: all solutions, in one run, in slices that are merged, or for many values of parameters.

mod answer;
mod slice;
mod sweep;

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use self::answer::Answer;
use self::slice::Slice;
use self::sweep::Method;
use super::problem::ensure_not_tracing;
use crate::base::progress;
use crate::builtins::args::*;
use crate::builtins::polynomials::parts::names;
use crate::expr::System;
use crate::poly::{Poly, Var};
use crate::solve::homotopy::{Choice, MAX_PATHS, Progress, Solver, mixed_volume};

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "[S, vars, info] = psolve(P, ...)",
        "Every isolated complex solution of a polynomial or rational system, once, as a column. It needs no \
         starting point.\n\
         info.multiplicity, info.residual and info.real have one entry a column. Points on curves or surfaces \
         of solutions go to info.nonisolated, with their info.dimension.\n\
         Every path ends for a reason: info.paths is the sum of info.converged, info.continuum, info.diverged, \
         info.extraneous and info.failed. A failed path gives a warning.\n\
         Options: 'Vars', 'Seed' (by default the last one given to rng), 'MaxPaths' (1e7), 'Display', and \
         'Start': 'auto', 'total' or 'polyhedral'.\n\
         'Parameters', names, 'Values', V solves a problem for each column of V; S and info are then cells. \
         There 'Start' may also be 'monodromy', with 'Count' for the number of generic solutions.\n\
         'Paths', [first last] follows a slice of the paths; 'Merge', {info1, info2, ...} joins slices, which \
         may also be named by the MAT-files that hold their info.",
        "S = psolve({'x^2 + y^2 = 5', 'x*y = 2'})",
        psolve,
    )
    .long(),
    Command::new(
        "n = mixedvolume(P[, vars])",
        "The mixed volume of a square system's supports: the number of its solutions with no zero coordinate, \
         if the coefficients are generic.",
        "mixedvolume({'x*y^2 + x - 1', 'x^2*y - 2'})",
        |call| {
            let system = System::new(call.interp.equations(&call.args[0])?, call.given(1).map(Value::variables).transpose()?)?;
            one(mixed_volume(&system.cleared()?.0, &system.vars)? as f64)
        },
    )
    .long(),
];

pub(super) fn listed(vars: &[Var]) -> String {
    vars.iter().map(|var| var.name()).collect::<Vec<_>>().join(", ")
}

const STARTS: [&str; 4] = ["auto", "total", "polyhedral", "monodromy"];

fn start_name(choice: Choice) -> &'static str {
    STARTS[choice as usize]
}

/// The options that every homotopy has.
pub(super) struct Setting {
    pub seed: u64,
    max_paths: u64,
}

impl Setting {
    pub(super) fn new(call: &Call, options: &Options) -> Result<Self> {
        ensure_not_tracing()?;
        call.ensure_at_most(1)?;
        let seed = options
            .get("Seed", |seed| seed.count("the seed"))?
            .map_or(call.interp.seed(), |seed| seed as u64);
        Ok(Self {
            seed,
            max_paths: options.get("MaxPaths", Value::real)?.map_or(MAX_PATHS, |limit| limit as u64),
        })
    }

    pub(super) fn solver(&self, polys: &[Poly], vars: &[Var], choice: Choice) -> Result<Solver> {
        Solver::new(polys, vars, self.seed, choice, self.max_paths)
    }

    pub(super) fn ensure_allowed(&self, paths: u64) -> Result<()> {
        ensure!(paths <= self.max_paths && paths < u64::MAX,
            "the system has {:.3e} paths, beyond the limit of {}", paths as f64, self.max_paths;
            hint: "raise it with 'MaxPaths', or share the paths out with 'Paths', [first last]");
        Ok(())
    }
}

pub(super) fn system(call: &Call, options: &Options) -> Result<System> {
    System::new(call.interp.equations(&call.args[0])?, options.get("Vars", Value::variables)?)
}

pub(super) fn with_progress<R>(total: u64, noun: &str, work: impl FnOnce(Progress) -> R) -> R {
    let (done, started) = (AtomicU64::new(0), Instant::now());
    work(&|more| {
        let done = done.fetch_add(more, Ordering::Relaxed) + more;
        progress::report(|| {
            let left = started.elapsed().as_secs_f64() * total.saturating_sub(done) as f64 / done as f64;
            format!("{done}/{total} {noun}, {left:.0} s left")
        });
    })
}

fn psolve(call: &mut Call) -> Result<Values> {
    let known =
        &["Vars", "Seed", "MaxPaths", "Paths", "Merge", "Display", "Start", "Parameters", "Values", "Count"];
    let options = call.take_options(1, known)?;
    let setting = Setting::new(call, &options)?;
    let has = |name| options.get(name, |_| Ok(())).is_ok_and(|given| given.is_some());
    let count = options.get("Count", |count| count.count("the count"))?;
    let method = match options.get("Start", |start| start.choice(&STARTS))? {
        // Slices are numbered by the total degree, unless another start is named.
        None if has("Paths") => Method::Start(Choice::Total),
        start => [Choice::Auto, Choice::Total, Choice::Polyhedral]
            .get(start.unwrap_or(0))
            .map_or(Method::Monodromy(count), |&choice| Method::Start(choice)),
    };
    ensure!(
        count.is_none() || matches!(method, Method::Monodromy(_)),
        "'Count' goes with 'Start', 'monodromy'"
    );
    match (options.get("Parameters", Value::variables)?, method) {
        (Some(_), _) if has("Paths") || has("Merge") => {
            fail!("a sweep is not sliced by paths"; hint: "share out the columns of 'Values'")
        }
        (Some(parameters), _) => sweep::sweep(call, &options, &setting, parameters, method),
        (None, Method::Start(choice)) if !has("Values") => single(call, &options, setting, choice),
        (None, _) => fail!("'Values' and monodromy need 'Parameters'"),
    }
}

fn single(call: &mut Call, options: &Options, mut setting: Setting, mut choice: Choice) -> Result<Values> {
    let parts = options.get("Merge", |parts| parts.cast::<Value>())?;
    let slices = parts
        .map(|parts| parts.iter().map(|part| Slice::read(call, part)).collect::<Result<Vec<_>>>())
        .transpose()?;
    if let Some(first) = slices.as_ref().and_then(|slices| slices.first()) {
        (setting.seed, choice) = (first.seed, first.start);
    }
    let range = options.get("Paths", |range| match range.counts()?[..] {
        [first, last] if 1.0 <= first && first <= last + 1.0 => Ok(first as u64 - 1..last as u64),
        _ => fail!("expected [first last], counted from 1"),
    })?;
    ensure!(range.is_none() || slices.is_none(), "give 'Paths' or 'Merge', not both");
    let system = system(call, options)?;
    let ((polys, divisors), n) = (system.cleared()?, system.vars.len());
    // The limit is on the paths of this call, not on those of the whole.
    let max_paths = if range.is_some() || slices.is_some() { u64::MAX / 2 } else { setting.max_paths };
    let solver = Setting { max_paths, ..setting }.solver(&polys, &system.vars, choice)?;
    let paths = range
        .clone()
        .map_or(0..solver.paths(), |range| range.start.min(solver.paths())..range.end.min(solver.paths()));
    let ends = match slices {
        Some(slices) => slice::merge(slices, &solver)?,
        None => {
            setting.ensure_allowed(paths.end - paths.start)?;
            with_progress(paths.end - paths.start, "paths", |progress| solver.track(paths.clone(), progress))?
        }
    };
    let slice = range.map(|_| Slice::new(&solver, paths, ends.clone()).to_value(n));
    let mut found = solver.finish(&solver.repair_jumps(ends)?)?;
    found.remove_poles(&divisors, &system.vars)?;
    let answer = Answer::new(found, &system.program()?, &[])?;
    if options.display(call)? {
        answer::print(&call.interp.console, &answer, &system.vars, "")?;
    }
    answer::advise(call, &answer.found, polys.len() < n);
    let info = answer.info(n, start_name(solver.choice()));
    results![
        answer.solutions(n),
        names(&system.vars),
        slice.into_iter().fold(info, |info, slice| info.with("slice", slice))
    ]
}
