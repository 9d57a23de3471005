//! `psolve`: all solutions, in one run or in slices that are merged.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use super::problem::ensure_not_tracing;
use super::report;
use crate::base::number::brief;
use crate::base::{count, progress};
use crate::builtins::args::*;
use crate::builtins::polynomials::parts::names;
use crate::display::{Style, Table};
use crate::expr::System;
use crate::linalg::{Matrix, max_norm};
use crate::poly::{Poly, Var};
use crate::solve::homotopy::{Arrival, End, Ends, MAX_PATHS, Progress, Solution, Solutions, Solver};

/// Fingerprints of one system differ by rounding at most, even from one processor to another.
const SAME_SYSTEM: f64 = 1e-9;

pub(crate) const COMMANDS: &[Command] = &[Command::new(
    "[S, vars, info] = psolve(P, ...)",
    "Every isolated complex solution of a polynomial system, once, as a column. It needs no starting \
     point.\n\
     info.multiplicity, info.residual and info.real have one entry a column. Points on curves or surfaces \
     of solutions go to info.nonisolated, with their info.dimension.\n\
     Every path ends for a reason: info.paths is the sum of info.converged, info.continuum, info.diverged, \
     info.extraneous and info.failed. A failed path gives a warning.\n\
     Options: 'Vars', 'Seed' (by default the last one given to rng), 'MaxPaths' (1e7), 'Display'.\n\
     'Paths', [first last] follows a slice of the paths; 'Merge', {info1, info2, ...} joins slices, which \
     may also be named by the MAT-files that hold their info.",
    "S = psolve({'x^2 + y^2 = 5', 'x*y = 2'})",
    psolve,
)
.long()];

pub(super) fn listed(vars: &[Var]) -> String {
    vars.iter().map(|var| var.name()).collect::<Vec<_>>().join(", ")
}

/// The system, its expansion and its homotopy.
pub(super) fn prepare(
    call: &Call,
    options: &Options,
    seed: Option<u64>,
) -> Result<(System, Vec<Poly>, Solver)> {
    ensure_not_tracing()?;
    call.ensure_at_most(1)?;
    let system = System::new(call.interp.equations(&call.args[0])?, options.get("Vars", Value::variables)?)?;
    let seed = seed
        .or(options.get("Seed", |seed| seed.count("the seed"))?.map(|seed| seed as u64))
        .unwrap_or(call.interp.seed());
    let polys = system.polys()?;
    let solver = Solver::new(&polys, &system.vars, seed)?;
    Ok((system, polys, solver))
}

/// Refuses too many paths, and shows a bar on a terminal once the work has taken a second.
pub(super) fn with_progress<R>(
    options: &Options,
    paths: u64,
    work: impl FnOnce(Progress) -> Result<R>,
) -> Result<R> {
    let limit = options.get("MaxPaths", Value::real)?.map_or(MAX_PATHS, |limit| limit as u64);
    ensure!(paths <= limit && paths < u64::MAX,
        "the system has {:.3e} paths, beyond the limit of {limit}", paths as f64;
        hint: "raise it with 'MaxPaths', or share the paths out with 'Paths', [first last]");
    let (done, started) = (AtomicU64::new(0), Instant::now());
    work(&|| {
        let done = done.fetch_add(1, Ordering::Relaxed) + 1;
        progress::report(|| {
            let left = started.elapsed().as_secs_f64() * paths.saturating_sub(done) as f64 / done as f64;
            format!("{done}/{paths} paths, {left:.0} s left")
        });
    })
}

fn psolve(call: &mut Call) -> Result<Values> {
    let options = call.take_options(1, &["Vars", "Seed", "MaxPaths", "Paths", "Merge", "Display"])?;
    let parts = options.get("Merge", |parts| parts.cast::<Value>())?;
    let slices = parts
        .map(|parts| parts.iter().map(|part| Slice::read(call, part)).collect::<Result<Vec<_>>>())
        .transpose()?;
    let (system, polys, solver) =
        prepare(call, &options, slices.as_ref().and_then(|slices| Some(slices.first()?.seed)))?;
    let range = options.get("Paths", |range| match range.counts()?[..] {
        [first, last] if 1.0 <= first && first <= last + 1.0 => {
            Ok((first as u64 - 1).min(solver.paths())..(last as u64).min(solver.paths()))
        }
        _ => fail!("expected [first last], counted from 1"),
    })?;
    ensure!(range.is_none() || slices.is_none(), "give 'Paths' or 'Merge', not both");
    let paths = range.clone().unwrap_or(0..solver.paths());
    let ends = match slices {
        Some(slices) => merge(slices, &solver)?,
        None => with_progress(&options, paths.end - paths.start, |progress| {
            solver.track(paths.clone(), progress)
        })?,
    };
    let slice = range.map(|paths| {
        Slice { seed: solver.seed, fingerprint: solver.fingerprint(), paths, ends: ends.clone() }
            .to_value(system.vars.len())
    });
    let ends = solver.repair_jumps(ends)?;
    let found = solver.finish(&ends)?;
    let (program, n) = (system.program()?, system.vars.len());
    let residuals = found
        .isolated
        .iter()
        .map(|solution| Ok(max_norm(&program.run(solution.x.as_slice())?)))
        .collect::<Result<Vec<f64>>>()?;
    let is_real = |solution: &Solution| solution.x.iter().all(|x| x.im == 0.0);
    let counts = [
        ("converged", total(&found.isolated)),
        ("continuum", total(&found.nonisolated)),
        ("diverged", found.diverged),
        ("extraneous", found.extraneous),
        ("failed", found.failed),
    ];
    if options.display(call)? {
        let console = &call.interp.console;
        Table::new(["paths"].into_iter().chain(counts.map(|pair| pair.0)))
            .with_rows([[ends.paths()]
                .into_iter()
                .chain(counts.map(|pair| pair.1))
                .map(|n| n.to_string())
                .collect::<Vec<_>>()])
            .print(console)?;
        let (real, multiple) = (
            found.isolated.iter().filter(|s| is_real(s)).count(),
            found.isolated.iter().filter(|s| s.multiplicity > 1).count(),
        );
        let details = format!(
            "{real} real, {multiple} multiple, residual {}, in the unknowns {}",
            brief(max_norm(&residuals)),
            listed(&system.vars)
        );
        report::verdict(
            console,
            if found.failed == 0 { Style::Good } else { Style::Doubtful },
            &count(found.isolated.len(), "isolated solution"),
            &details,
        )?;
    }
    advise(call, &found, polys.len() < n);
    let columns = |list: &[Solution]| Matrix::from_fn(n, list.len(), |i, j| list[j].x[i]);
    let mut info = Struct::default()
        .with("multiplicity", Value::row(found.isolated.iter().map(|solution| solution.multiplicity as f64)))
        .with("residual", Value::row(residuals))
        .with("real", Array::row(found.isolated.iter().map(is_real).collect()))
        .with("nonisolated", columns(&found.nonisolated))
        .with(
            "dimension",
            Value::row(
                found
                    .nonisolated
                    .iter()
                    .map(|point| point.dimension.map_or(f64::NAN, |dimension| dimension as f64)),
            ),
        )
        .with("paths", ends.paths() as f64);
    info = counts.into_iter().fold(info, |info, (name, paths)| info.with(name, paths as f64));
    results![
        columns(&found.isolated),
        names(&system.vars),
        slice.into_iter().fold(info, |info, slice| info.with("slice", slice))
    ]
}

fn total(solutions: &[Solution]) -> u64 {
    solutions.iter().map(|solution| solution.paths).sum()
}

fn advise(call: &Call, found: &Solutions, underdetermined: bool) {
    if found.failed > 0 {
        call.warn(format_args!(
            "{} failed, so solutions may be missing; another 'Seed' gives other paths",
            count(found.failed as usize, "path")
        ));
    }
    let rough = found.isolated.iter().filter(|solution| solution.deflations.is_none()).count();
    if rough > 0 {
        call.warn(format_args!(
            "{} could not be deflated: the accuracy and the multiplicity there are doubtful",
            count(rough, "singular solution")
        ));
    }
    let unexplained = found.nonisolated.iter().filter(|point| point.dimension.is_none()).count();
    if unexplained > 0 {
        call.warn(format_args!(
            "no dimension could be found for {} in info.nonisolated; isolated solutions that are too \
             ill-conditioned to follow may hide there",
            count(unexplained, "point")
        ));
    }
    if !found.nonisolated.is_empty() && call.nargout < 3 {
        let cause =
            if underdetermined { "the system is underdetermined" } else { "not all solutions are isolated" };
        call.note(format_args!(
            "{cause}: info.nonisolated has {} on a continuum",
            count(found.nonisolated.len(), "point")
        ));
    }
}

/// The raw ends of some paths. It travels in `info.slice`, whose layout is part of the file format.
struct Slice {
    seed: u64,
    fingerprint: f64,
    paths: std::ops::Range<u64>,
    ends: Ends,
}

impl Slice {
    fn to_value(&self, unknowns: usize) -> Value {
        let finite = &self.ends.finite;
        Struct::default()
            .with("seed", self.seed.to_string())
            .with("fingerprint", self.fingerprint)
            .with("paths", Value::row([self.paths.start as f64 + 1.0, self.paths.end as f64]))
            .with("numbers", Value::row(finite.iter().map(|end| end.path as f64 + 1.0)))
            .with("arrivals", Value::row(finite.iter().map(|end| f64::from(end.arrival as u8))))
            .with("points", Matrix::from_fn(unknowns, finite.len(), |i, j| finite[j].x[i]))
            .with("diverged", self.ends.diverged as f64)
            .with("failed", self.ends.failed as f64)
            .into()
    }

    /// From an info, a struct of variables that has one, or the name of a file of those.
    fn read(call: &mut Call, part: &Value) -> Result<Self> {
        let part = match part.as_text() {
            Some(file) => crate::builtins::session::files::read_variables(call, &file, &|_| true)?.into(),
            None => part.clone(),
        };
        let variables = crate::builtins::library::containers::fields(&part)?.0.values();
        let Some(slice) = [&part].into_iter().chain(variables).find_map(|info| info.field("slice").ok())
        else {
            fail!("each part to merge must be the info of a call with 'Paths', or a file that holds one");
        };
        let (numbers, arrivals, points) = (
            slice.field("numbers")?.counts()?,
            slice.field("arrivals")?.counts()?,
            slice.field("points")?.cast::<C64>()?,
        );
        let consistent = numbers.len() == arrivals.len()
            && numbers.len() == points.cols()
            && points.iter().all(|x| x.is_finite());
        let (&[first, last], Ok(seed), true) =
            (&slice.field("paths")?.counts()?[..], slice.field("seed")?.text()?.parse(), consistent)
        else {
            fail!("a slice is damaged")
        };
        let finite = (0..numbers.len())
            .map(|k| End {
                path: (numbers[k] as u64).saturating_sub(1),
                arrival: [Arrival::Regular, Arrival::Singular, Arrival::Distant]
                    [(arrivals[k] as usize).min(2)],
                x: points.matrix().column(k).into(),
            })
            .collect();
        let ends = Ends {
            finite,
            diverged: slice.field("diverged")?.count("diverged")? as u64,
            failed: slice.field("failed")?.count("failed")? as u64,
        };
        Ok(Self {
            seed,
            fingerprint: slice.field("fingerprint")?.real()?,
            paths: (first as u64).saturating_sub(1)..last as u64,
            ends,
        })
    }
}

fn merge(mut slices: Vec<Slice>, solver: &Solver) -> Result<Ends> {
    slices.sort_by_key(|slice| (slice.paths.start, slice.paths.end));
    let (mut all, mut next) = (Ends::default(), 0);
    for slice in slices {
        let fits = slice.ends.finite.iter().all(|end| end.x.len() == solver.unknowns())
            && slice.ends.paths() == slice.paths.end.saturating_sub(slice.paths.start);
        ensure!(
            fits && slice.seed == solver.seed
                && (slice.fingerprint - solver.fingerprint()).abs() <= SAME_SYSTEM,
            "the slices do not all come from this system and one seed"
        );
        ensure!(slice.paths.start >= next, "path {} is in two slices", slice.paths.start + 1);
        ensure!(slice.paths.start == next, "paths {} to {} are in no slice", next + 1, slice.paths.start);
        (next, all) = (slice.paths.end, all.join(slice.ends));
    }
    ensure!(next == solver.paths(), "paths {} to {} are in no slice", next + 1, solver.paths());
    Ok(all)
}
