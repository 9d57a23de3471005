//! `certify` and `refine`.

use std::rc::Rc;

use super::problem::ensure_not_tracing;
use super::{psolve, report};
use crate::base::count;
use crate::base::number::brief;
use crate::builtins::args::*;
use crate::builtins::polynomials::parts::names;
use crate::display::{Style, Table};
use crate::expr::System;
use crate::solve::proof::{self, Certificate, MAX_DIGITS};

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "[ok, info] = certify(P, Z, ...)",
        "Proves, for each column of Z, that a box near it holds exactly one zero of the system.\n\
         The zero is within info.radius of info.center. info.real is 1 or 0 where that is proved, and else NaN; \
         info.distinct counts the zeros that are proved different. With fewer equations than unknowns, the proof is \
         that a smooth solution set of info.dimension passes through the box.\n\
         Numbers in text are exact as written, and those of a polynomial value are its doubles, with a warning if the proof rests on how they were \
         rounded. Options: 'Vars', 'Display'.",
        "P = {'x^2 + y^2 = 5', 'x*y = 2'};\nok = certify(P, psolve(P))",
        certify,
    )
    .long(),
    Command::new(
        "[T, info] = refine(P, Z, digits, ...)",
        "The zeros near the columns of Z to so many significant digits, as a cell of decimal texts.\n\
         Multiple zeros and points of curves and surfaces work too. Numbers in text are exact as written; a warning tells of digits \
         that rest on a rounded coefficient of a polynomial value. info.residual, \
         info.dimension and info.deflated have an entry a column. Option: 'Vars'.",
        "T = refine('cos(x) = x', 0.7, 40)",
        refine,
    )
    .long(),
];

const AS_TEXT: &str = "it is about their doubles, and only numbers in text are exact";

/// The system, and its points as columns.
fn read(call: &Call, options: &Options) -> Result<(System, Array<C64>)> {
    ensure_not_tracing()?;
    let (system, points) = (psolve::system(call, options)?, call.args[1].cast::<C64>()?);
    let n = system.vars.len();
    ensure!(n > 0, "the system has no unknowns");
    ensure!(points.iter().all(|z| z.is_finite()), "the points contain NaN or Inf");
    let is_one_point = points.len() == n && points.rows() == 1;
    ensure!(points.rows() == n || is_one_point || points.is_empty(),
        "the points have {}, but the system has {}", count(points.rows(), "row"), count(n, "unknown");
        hint: "each column is a point in {}", psolve::listed(&system.vars));
    let columns = points.len() / n;
    Ok((system, points.reshaped((n, columns))))
}

fn certify(call: &mut Call) -> Result<Values> {
    let options = call.take_options(2, &["Vars", "Display"])?;
    call.ensure_at_most(2)?;
    let (system, points) = read(call, &options)?;
    let (m, n) = (system.equations.len(), system.vars.len());
    ensure!(m <= n, "there can be no proof with more equations ({m}) than unknowns ({n})";
        hint: "the least change to such equations removes their zero, so no enclosure can tell that it is there; certify {n} of them that imply the rest");
    let found = proof::certify(&system, &points)?;
    let (proofs, distinct) = (found.proofs, found.distinct);
    if found.rest_on_rounding {
        call.warn(format_args!("the proof rests on how the coefficients were rounded; {AS_TEXT}"));
    }
    if options.display(call)? {
        print(call, &proofs, distinct, n - m)?;
    }
    let entry =
        |j: usize, unproved: f64, of: &dyn Fn(&Certificate) -> f64| proofs[j].as_ref().map_or(unproved, of);
    let info = Struct::default()
        .with(
            "center",
            Array::build(points.shape(), |i, j| {
                proofs[j].as_ref().map_or(*points.at(i, j), |proof| proof.centre[i])
            })?,
        )
        .with(
            "radius",
            Array::build(points.shape(), |i, j| entry(j, f64::INFINITY, &|proof| proof.radii[i]))?,
        )
        .with(
            "real",
            Value::row(
                (0..proofs.len())
                    .map(|j| entry(j, f64::NAN, &|proof| proof.is_real.map_or(f64::NAN, f64::from))),
            ),
        )
        .with("distinct", distinct)
        .with("dimension", n - m)
        .with("vars", names(&system.vars));
    results![Array::row(proofs.iter().map(Option::is_some).collect()), info]
}

fn print(call: &Call, proofs: &[Option<Certificate>], distinct: usize, dimension: usize) -> Result<()> {
    let (console, proved) = (&call.interp.console, || proofs.iter().flatten());
    let distinct_with =
        |reality| proof::count_distinct(proved().filter(|proof| proof.is_real == Some(reality)));
    let counts = [proofs.len(), proved().count(), distinct, distinct_with(true), distinct_with(false)];
    Table::new(["points", "proved", "distinct", "real", "not real"])
        .with_rows([counts.map(|n| n.to_string())])
        .print(console)?;
    let what = if dimension == 0 {
        format!("at least {}", count(distinct, "regular zero"))
    } else {
        format!("a smooth solution set of dimension {dimension} through {}", count(distinct, "point"))
    };
    let radius = proved().flat_map(|proof| &proof.radii).copied().fold(0.0, f64::max);
    let details = match (proved().map(|proof| proof.bits).max(), proofs.len() - counts[1]) {
        (None, _) => {
            return report::verdict(
                console,
                Style::Doubtful,
                "nothing is proved",
                "a multiple or nonisolated zero never is",
            );
        }
        (Some(bits), 0) => format!("{what}, within {}, with {bits} bits", brief(radius)),
        (Some(bits), open) => format!(
            "{what}, within {}, with {bits} bits; nothing about {}",
            brief(radius),
            count(open, "point")
        ),
    };
    report::verdict(
        console,
        if counts[0] == counts[1] { Style::Good } else { Style::Doubtful },
        "proved",
        &details,
    )
}

fn refine(call: &mut Call) -> Result<Values> {
    let options = call.take_options(3, &["Vars"])?;
    call.ensure_at_most(3)?;
    let ((system, points), digits) = (read(call, &options)?, call.args[2].count("the number of digits")?);
    ensure!(digits > 0, "the number of digits must be positive");
    ensure!(digits <= MAX_DIGITS, "{digits} digits are beyond the limit of {MAX_DIGITS}");
    let program = Rc::new(system.program()?);
    let refine = |(point, k): (&[C64], usize)| {
        proof::refine(&system, &program, point, digits).map_err(|error| {
            if points.cols() > 1 { error.context(format_args!("column {k}")) } else { error }
        })
    };
    let zeros = points.chunks(points.rows()).zip(1..).map(refine).collect::<Result<Vec<_>>>()?;
    for (zero, k) in zeros.iter().zip(1..).filter(|zero| zero.0.is_centre) {
        call.warn(format_args!(
            "point {k} is the centre of a cluster of zeros that could not be told apart, with the residual {}; \
             not all its digits are those of a zero",
            brief(zero.residual)
        ));
    }
    if let Some(firm) = zeros.iter().map(|zero| zero.firm).min().filter(|&firm| firm < digits) {
        let beyond = if firm > 0 { format!(" beyond {}", count(firm, "digit")) } else { String::new() };
        call.warn(format_args!("the result{beyond} rests on how the coefficients were rounded; {AS_TEXT}"));
    }
    let info = Struct::default()
        .with("residual", Value::row(zeros.iter().map(|zero| zero.residual)))
        .with("dimension", Value::row(zeros.iter().map(|zero| zero.dimension as f64)))
        .with("deflated", Array::row(zeros.iter().map(|zero| zero.deflations > 0).collect()))
        .with("vars", names(&system.vars));
    results![Array::build(points.shape(), |i, j| Value::from(&*zeros[j].coordinates[i]))?, info]
}
