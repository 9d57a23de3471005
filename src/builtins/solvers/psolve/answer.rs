//! The solutions as the user gets them: columns, an `info`, a table and warnings.

use super::listed;
use crate::base::count;
use crate::base::number::brief;
use crate::builtins::args::*;
use crate::builtins::solvers::report;
use crate::display::{Console, Style, Table};
use crate::expr::Program;
use crate::linalg::{Matrix, max_norm};
use crate::poly::Var;
use crate::solve::homotopy::{Solution, Solutions};

pub(super) struct Answer {
    pub found: Solutions,
    residuals: Vec<f64>,
}

fn is_real(solution: &Solution) -> bool {
    solution.x.iter().all(|x| x.im == 0.0)
}

fn columns(unknowns: usize, list: &[Solution]) -> Value {
    Matrix::from_fn(unknowns, list.len(), |i, j| list[j].x[i]).into()
}

impl Answer {
    /// The program takes the unknowns and then the parameters.
    pub(super) fn new(found: Solutions, program: &Program, parameters: &[C64]) -> Result<Self> {
        let mut workspace = Default::default();
        let residual = |solution: &Solution| {
            let inputs = [solution.x.as_slice(), parameters].concat();
            Ok(max_norm(&program.run_in(&inputs, &mut workspace)?.collect::<Vec<_>>()))
        };
        Ok(Self { residuals: found.isolated.iter().map(residual).collect::<Result<_>>()?, found })
    }

    pub(super) fn solutions(&self, unknowns: usize) -> Value {
        columns(unknowns, &self.found.isolated)
    }

    pub(super) fn info(&self, unknowns: usize, start: &str) -> Struct {
        let Solutions { isolated, nonisolated, .. } = &self.found;
        let dimension = |point: &Solution| point.dimension.map_or(f64::NAN, |dimension| dimension as f64);
        let info = Struct::default()
            .with("multiplicity", Value::row(isolated.iter().map(|solution| solution.multiplicity as f64)))
            .with("residual", Value::row(self.residuals.iter().copied()))
            .with("real", Array::row(isolated.iter().map(is_real).collect()))
            .with("nonisolated", columns(unknowns, nonisolated))
            .with("dimension", Value::row(nonisolated.iter().map(dimension)));
        counts(&self.found)
            .into_iter()
            .fold(info, |info, (name, paths)| info.with(name, paths as f64))
            .with("start", start)
    }
}

fn counts(found: &Solutions) -> [(&'static str, u64); 6] {
    let (converged, continuum) = (total(&found.isolated), total(&found.nonisolated));
    [
        ("paths", converged + continuum + found.diverged + found.extraneous + found.failed),
        ("converged", converged),
        ("continuum", continuum),
        ("diverged", found.diverged),
        ("extraneous", found.extraneous),
        ("failed", found.failed),
    ]
}

/// The solutions of all the problems together.
pub(super) fn pooled(answers: Vec<Answer>) -> Answer {
    let join = |mut all: Answer, Answer { found, residuals }| {
        all.residuals.extend(residuals);
        all.found.isolated.extend(found.isolated);
        all.found.nonisolated.extend(found.nonisolated);
        all.found.diverged += found.diverged;
        all.found.extraneous += found.extraneous;
        all.found.failed += found.failed;
        all
    };
    answers.into_iter().fold(Answer { found: Solutions::default(), residuals: Vec::new() }, join)
}

/// `whose` follows the number of solutions in the verdict.
pub(super) fn print(console: &Console, answer: &Answer, vars: &[Var], whose: &str) -> Result<()> {
    let (isolated, counts) = (&answer.found.isolated, counts(&answer.found));
    Table::new(counts.map(|pair| pair.0))
        .with_rows([counts.map(|pair| pair.1.to_string())])
        .print(console)?;
    let details = format!(
        "{} real, {} multiple, residual {}, in the unknowns {}",
        isolated.iter().filter(|solution| is_real(solution)).count(),
        isolated.iter().filter(|solution| solution.multiplicity > 1).count(),
        brief(max_norm(&answer.residuals)),
        listed(vars)
    );
    let style = if answer.found.failed == 0 { Style::Good } else { Style::Doubtful };
    report::verdict(console, style, &(count(isolated.len(), "isolated solution") + whose), &details)
}

fn total(solutions: &[Solution]) -> u64 {
    solutions.iter().map(|solution| solution.paths).sum()
}

pub(super) fn advise(call: &Call, found: &Solutions, underdetermined: bool) {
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
