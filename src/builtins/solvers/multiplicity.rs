//! The multiplicity structure of a zero.

use super::problem::Problem;
use super::report;
use super::user_map::{Jacobian, UserMap};
use crate::base::Arrange;
use crate::builtins::args::*;
use crate::builtins::library::containers::fields;
use crate::poly::{Monomial, Poly, Var, coordinates};
use crate::solve::multiplicity::{MAX_MULTIPLICITY, Search, THRESHOLD, macaulay_matrix, multiplicity};
use crate::value::with_field;

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "[m, D, H] = Multiplicity(f, vars, zero[, tol])",
        "The multiplicity of a zero, its dual basis and its Hilbert function; Inf if the zero is not \
         isolated.\n\
         f is a system or a handle, and vars may be []. Each entry of D is a functional, with rows \
         [coefficient, derivative orders]; a derivative of orders j stands divided by j!.\n\
         tol, by default 1e-8, must exceed the errors in the data and in the zero; refine a rough zero \
         with deflate. In its place, optset('Tol', t, 'MaxInt', n) also sets the multiplicity at which the \
         search gives up, by default 1000.",
        "[m, D, H] = Multiplicity({'x^2 + y - 3', 'x + y^2/8 - 1.5'}, {'x', 'y'}, [1 2]);\nm, H",
        dual_space,
    )
    .long(),
    Command::new(
        "ShowDual(D[, vars])",
        "Prints a dual basis. d(x^2*y) is the derivative twice by x and once by y, divided by 2!*1!.",
        "[m, D] = Multiplicity({'x^2', 'y - x'}, [], [0 0]);\nShowDual(D, {'x', 'y'})",
        show_dual,
    )
    .long(),
    Command::new(
        "M = MacaulayMatrix(zero, P, vars, depth)",
        "The Macaulay matrix, whose kernel is the dual space up to that order. Rows are the (x - \
         zero)^k*P{i} with k of degree below depth; columns are Taylor coefficients, by degree.",
        "MacaulayMatrix([0 0], {'x^2 - y', 'x*y'}, {'x', 'y'}, 2)",
        |call| {
            let mut problem = Problem::new(
                call.interp,
                &call.args[1],
                &call.args[0],
                call.given(2).map(Value::variables).transpose()?,
            )?;
            problem.confirm(call.interp)?;
            one(macaulay_matrix(
                &*problem.required_program()?,
                problem.start(),
                call.args[3].count("the depth")?.min(1 << 24) as u32,
            )?)
        },
    )
    .long(),
    Command::new(
        "options = optset([name, value, ...])",
        "Options for Multiplicity: 'Tol' and 'MaxInt'. NAClab's 'Display' and 'EqsType' are accepted and \
         have no effect.",
        "optset('Tol', 1e-6)",
        |call| {
            const NAMES: &[&str] = &["Tol", "MaxInt", "Threshold", "Display", "EqsType", "EqnType"];
            let options = call.take_options(0, NAMES)?;
            call.ensure_at_most(0)?;
            let tol = options
                .get("Tol", Value::tolerance)?
                .or(options.get("Threshold", Value::tolerance)?)
                .unwrap_or(THRESHOLD);
            one(Struct::default()
                .with("Tol", tol)
                .with("MaxInt", options.get("MaxInt", |n| n.count("the limit"))?.unwrap_or(MAX_MULTIPLICITY)))
        },
    )
    .long(),
];

fn dual_space(call: &mut Call) -> Result<Values> {
    let (threshold, most) = match call.given(3) {
        Some(options @ Value::Struct(_)) => {
            (fields(options)?.field("Tol")?.tolerance()?, fields(options)?.field("MaxInt")?.count("MaxInt")?)
        }
        _ => (call.tolerance_or(3, THRESHOLD)?, MAX_MULTIPLICITY),
    };
    ensure!(threshold > 0.0, "the tolerance must be positive");
    let problem = Problem::new(
        call.interp,
        &call.args[0],
        &call.args[2],
        call.given(1).map(Value::variables).transpose()?,
    )?;
    let n = problem.start.len();
    // Bézout: an isolated zero cannot exceed the product of the n highest degrees.
    let mut degrees: Vec<usize> = problem
        .system
        .iter()
        .flat_map(|system| system.polys().unwrap_or_default())
        .map(|p| p.degree().max(1) as usize)
        .collect();
    degrees.arrange_by(|a, b| b.cmp(a));
    let bound = match degrees.len() {
        _ if problem.equations() < n => 0,
        0 => usize::MAX,
        _ => degrees[..n].iter().fold(1, |product: usize, &degree| product.saturating_mul(degree)),
    };
    let search = Search { threshold, most: most.min(bound.max(1)), with_basis: call.nargout > 1 };
    let zero = problem.start::<C64>();
    problem.required_program()?;
    let program = with_field!(problem.complex, T => {
        let start = problem.start::<T>();
        UserMap::new(call, problem, Jacobian::Automatic)?.smooth_program(&start)?
    });
    let space = multiplicity(&program, &zero, search)?;
    if space.doubtful {
        call.warn(
            "a singular value is within a factor of 10 of the tolerance, so the multiplicity is doubtful",
        );
    }
    match (space.complete, space.continuum || space.multiplicity() > bound) {
        (true, _) => {}
        (false, true) => call.note("the zero is not isolated, so its multiplicity is infinite"),
        (false, false) => call.note(format_args!(
            "the search gave up at multiplicity {} and order {}: the zero is not isolated, or is deeper \
             than that",
            space.multiplicity(),
            space.hilbert.len() - 1
        )),
    }
    let vars = coordinates(n);
    let table = |functional: &Poly| {
        let terms = functional.terms();
        Array::build((terms.len(), n + 1), |i, j| {
            if j == 0 { terms[i].1 } else { f64::from(terms[i].0.exponent(vars[j - 1])).into() }
        })
    };
    let basis = Value::cell(space.basis.iter().map(table).collect::<Result<Vec<_>>>()?);
    results![
        if space.complete { space.multiplicity() as f64 } else { f64::INFINITY },
        basis,
        Value::row(space.hilbert.iter().map(|&h| h as f64))
    ]
}

fn show_dual(call: &mut Call) -> Result<Values> {
    for (functional, k) in call.args[0].contents(&[])?.iter().zip(1..) {
        let rows = functional.cast::<C64>()?.transposed();
        let vars: Vec<Var> =
            call.given(1).map_or(Ok(coordinates(rows.rows().saturating_sub(1))), Value::variables)?;
        ensure!(
            rows.rows() == vars.len() + 1,
            "each functional needs a column of coefficients and one for each variable"
        );
        let term = |row: &[C64]| {
            let orders = Monomial::from_exponents(&vars, row[1..].iter().map(|k| k.re as u32));
            let factor = match report::precise(row[0]) {
                unit if unit == "1" || unit == "-1" => unit.replace('1', ""),
                c if row[0].im == 0.0 => format!("{c}*"),
                c => format!("({c})*"),
            };
            format!("{factor}d({})", if orders.is_one() { "1".into() } else { orders.to_string() })
        };
        call.interp.console.line(&format!(
            "{k:3}:  {}",
            rows.chunks(rows.rows()).map(term).collect::<Vec<_>>().join(" + ").replace("+ -", "- ")
        ))?;
    }
    results![]
}
