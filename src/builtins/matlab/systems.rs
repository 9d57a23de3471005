//! `solve`, `vpasolve` and `residue`.

use std::ops::RangeInclusive;

use crate::base::Arrange;
use crate::builtins::args::*;
use crate::builtins::polynomials::parts::names;
use crate::builtins::polynomials::trimmed_coefficients;
use crate::expr::{Equation, System};
use crate::linalg::{Matrix, divide};
use crate::poly::{Analytic, Poly, Ring, Var};
use crate::solve::roots::{from_roots, multiple_roots, residues};

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "[x, ...] = solve(equations, ...)\n[x, ...] = vpasolve(equations, ...)",
        "All solutions of polynomial or rational equations, as numbers, by psolve. The unknowns may follow the equations.\n\
         Each result is the column of one unknown; a single result for several unknowns is a struct of such columns. In one \
         unknown, a multiple root is repeated. 'Real', true keeps the real solutions, and 'PrincipalValue', true the first.\n\
         A last argument with a row [low high] for each unknown keeps the real solutions in that box; [NaN NaN] leaves one free. With a number for each, it \
         is a start for Newton, and the equations may be analytic text.",
        "syms x y\n[a, b] = solve(x^2 + y^2 == 5, x - y == 1, [x y])",
        solve,
    )
    .long(),
    Command::new(
        "[r, p, k] = residue(b, a)\n[b, a] = residue(r, p, k)",
        "The partial fractions of b/a: residues, poles and the polynomial part; or the way back. A multiple pole is found as \
         by multroot and is repeated, with its residues by rising power.",
        "[r, p] = residue(1, [1 4 5 2])",
        |call| if call.args.len() == 2 { expand(call) } else { combine(call) },
    )
    .long(),
];

/// Poles are one if an error of this relative size in the coefficients explains it: that of a few products.
const SAME_POLE: f64 = 1e-13;

/// All solutions are found, so the last four have nothing to change.
const OPTIONS: &[&str] = &[
    "Real",
    "PrincipalValue",
    "ReturnConditions",
    "Random",
    "MaxDegree",
    "IgnoreAnalyticConstraints",
    "IgnoreProperties",
];

/// A word may be an unknown or an equation too, so the options start at the first that occurs in no other argument.
fn take_options(call: &mut Call) -> Result<Options> {
    let is_option = |k: &usize| {
        let is_used = |word: String| {
            let mut others = call
                .args
                .iter()
                .enumerate()
                .filter(|(j, arg)| j != k && (*j == 0 || arg.as_word().is_none()));
            others.any(|(_, arg)| arg.has_variable(&word))
        };
        call.args[*k].as_word().is_some_and(|word| !is_used(word))
    };
    let first = (1..call.args.len()).find(is_option).unwrap_or(call.args.len());
    call.take_options(first, OPTIONS)
}

/// The range of each unknown. A row of NaN leaves it free, as in Matlab.
fn ranges(bounds: &Value, n: usize) -> Result<Vec<Option<RangeInclusive<f64>>>> {
    let bounds = bounds.cast::<f64>()?;
    ensure!(
        bounds.len() == 2 * n && (n == 1 || bounds.rows() == n),
        "expected a number, or a row [low high], for each unknown"
    );
    let range = |j: usize| {
        let (low, high) = (bounds[j], bounds[j + n]);
        ensure!(low <= high || low.is_nan() && high.is_nan(), "[{low} {high}] is not a range";
            hint: "write [low high], or [NaN NaN] for none");
        Ok((low <= high).then_some(low..=high))
    };
    (0..n).map(range).collect()
}

fn solve(call: &mut Call) -> Result<Values> {
    let options = take_options(call)?;
    let is_on =
        |name| options.get(name, |flag| flag.real().map(|flag| flag != 0.0)).map(|flag| flag == Some(true));
    let (only_real, only_one) = (is_on("Real")?, is_on("PrincipalValue")?);
    ensure!(!is_on("ReturnConditions")?, "'ReturnConditions' is not supported, as the solutions are numbers";
        hint: "decompose finds the curves and surfaces of solutions");
    if let Some(k) = call.args.iter().skip(1).position(|arg| arg.class() == Class::Logical) {
        fail!("argument {} is a logical, not an equation", k + 2; hint: "options come as 'Name', value");
    }
    let is_place = |last: &Value| matches!(last.class(), Class::Real | Class::Complex);
    let place =
        if call.args.len() > 1 && call.args.last().is_some_and(is_place) { call.args.pop() } else { None };
    // An empty start, or one of NaN alone, is none.
    let place =
        place.filter(|place| !place.cast::<f64>().is_ok_and(|place| place.iter().all(|x| x.is_nan())));
    let is_unknowns = |arg: &Value| arg.class() != Class::Equation && arg.variables().is_ok();
    let count = 1 + call.args[1..].iter().rposition(|arg| !is_unknowns(arg)).map_or(0, |last| last + 1);
    let (equations, given) =
        (Value::cell(call.args[..count].to_vec()), Value::cell(call.args[count..].to_vec()));
    let given = Some(given.variables()?).filter(|vars| !vars.is_empty());
    let System { vars, equations: each, .. } = System::new(call.interp.equations(&equations)?, given)?;
    let is_false = |equation: &Equation| matches!(equation, Equation::Expanded(p) if p.as_constant().is_some_and(|c| c != C64::ZERO));
    if let Some(k) = each.iter().position(is_false) {
        call.warn(format_args!(
            "equation {} has no unknown and is false; a comparison with ~= is not an equation",
            k + 1
        ));
    }
    let (n, options) = (vars.len(), ["Vars".into(), names(&vars)]);
    ensure!(
        call.nargout <= 1 || call.nargout == n,
        "there are {}, but {} results",
        crate::base::count(n, "unknown"),
        call.nargout
    );
    let mut points = match &place {
        Some(start) if start.len() == n => {
            let found = call.interp.delegate(
                call.name,
                "Newton",
                [equations, start.clone()].into_iter().chain(options).collect(),
                4,
            )?;
            let is_zero = found[3].field("status")?.text()? == "zero";
            if !is_zero {
                call.warn("no solution was found from this start");
            }
            is_zero.then(|| found[0].cast::<C64>().map(|x| x.to_vec())).into_iter().collect::<Result<_>>()?
        }
        _ => all_solutions(call, [equations].into_iter().chain(options).collect(), n)?,
    };
    if let Some(bounds) = place.filter(|place| place.len() != n) {
        let ranges = ranges(&bounds, n)?;
        let is_within = |(x, range): (&C64, &Option<RangeInclusive<f64>>)| {
            range.as_ref().is_none_or(|range| x.im == 0.0 && range.contains(&x.re))
        };
        points.retain(|x| x.iter().zip(&ranges).all(is_within));
    }
    points.retain(|x| !only_real || x.iter().all(|x| x.im == 0.0));
    points.truncate(if only_one { 1 } else { usize::MAX });
    let columns =
        (0..n).map(|j| Value::from(Array::column(points.iter().map(|x| x[j]).collect::<Vec<C64>>())));
    if n == 1 || call.nargout > 1 {
        return Ok(columns.collect());
    }
    one(vars
        .iter()
        .zip(columns)
        .fold(Struct::default(), |fields, (var, column)| fields.with(var.name(), column)))
}

/// Ascending, with the real ones first.
fn all_solutions(call: &mut Call, args: Values, n: usize) -> Result<Vec<Vec<C64>>> {
    let found = call.interp.delegate(call.name, "psolve", args, 3)?;
    if !found[2].field("nonisolated")?.is_empty() {
        call.warn(
            "there are also whole curves or surfaces of solutions, which are left out; decompose finds them",
        );
    }
    let (all, multiplicities) = (found[0].cast::<C64>()?, found[2].field("multiplicity")?.cast::<f64>()?);
    let repeated = |(x, &m): (&[C64], &f64)| vec![x.to_vec(); if n == 1 { m as usize } else { 1 }];
    let mut points: Vec<_> = all.chunks(n.max(1)).zip(multiplicities.iter()).flat_map(repeated).collect();
    let key = |x: &[C64]| (x.iter().any(|x| x.im != 0.0), x.iter().map(|x| (x.re, x.im)).collect::<Vec<_>>());
    points.arrange_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
    Ok(points)
}

fn expand(call: &mut Call) -> Result<Values> {
    let (b, a) = (trimmed_coefficients(&call.args[0])?, trimmed_coefficients(&call.args[1])?);
    ensure!(
        !a.is_empty() && b.iter().all(|c| c.is_finite()),
        "the denominator must not be zero, and the numerator must be finite"
    );
    let mut found = multiple_roots(&a, SAME_POLE)?;
    if found.doubtful {
        call.warn("the multiplicities of the poles are doubtful");
    }
    found.roots.arrange_by(|p, q| q.0.norm().total_cmp(&p.0.norm()).then(q.0.im.total_cmp(&p.0.im)));
    let p: Vec<C64> = found.roots.iter().flat_map(|&(p, m)| std::iter::repeat_n(p, m)).collect();
    let (mut r, is_real) = (residues(&b, &found.roots)?, b.iter().chain(&a).all(|c| c.im == 0.0));
    for (r, p) in r.iter_mut().zip(&p) {
        *r = if is_real && p.im == 0.0 { (r.re / a[0].re).into() } else { divide(*r, a[0]) };
    }
    let k = match b.len() < a.len() {
        true => Value::default(),
        false => call
            .interp
            .delegate(call.name, "deconv", [b, a].map(|c| Array::row(c).into()).into_iter().collect(), 1)?
            .swap_remove(0),
    };
    results![Array::column(r), Array::column(p), k]
}

fn combine(call: &mut Call) -> Result<Values> {
    let (r, p, x) = (call.args[0].cast::<C64>()?, call.args[1].cast::<C64>()?, Var::new("x"));
    ensure!(r.len() == p.len(), "there must be one residue for each pole");
    let a = from_roots(vec![C64::ONE], p.iter().copied());
    let mut b = Poly::from_dense(x, &a).times(&Poly::from_dense(x, &trimmed_coefficients(&call.args[2])?))?;
    for k in 0..p.len() {
        crate::base::interrupt::check()?;
        let others = p.iter().enumerate().filter(|&(j, q)| j > k || *q != p[k]).map(|pole| *pole.1);
        b = b.plus(&Poly::from_dense(x, &from_roots(vec![r[k]], others)));
    }
    // Conjugate pairs leave only rounding error in the imaginary parts.
    let tidy = |c: Vec<C64>| {
        let c = Matrix::from_vec(1, c.len(), c);
        if c.map(|c| c.im).amax() <= SAME_POLE * c.map(|c| c.re).amax() { c.map(|c| c.re.into()) } else { c }
    };
    results![tidy(b.to_dense()?), tidy(a)]
}
