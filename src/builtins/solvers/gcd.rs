//! The GCD commands.

use super::report;
use crate::base::number::{brief, general};
use crate::builtins::args::*;
use crate::builtins::library::integers::bezout;
use crate::builtins::polynomials::{polynomial, trimmed_coefficients};
use crate::display::{Style, Table};
use crate::linalg::{Scalar, Vector, least_squares, norm};
use crate::poly::{Poly, Var};
use crate::solve::gcd::univariate::{Pair, sylvester};
use crate::solve::gcd::{Gcd, TOLERANCE, gcd, near_miss, written_accuracy};
use crate::value::with_field;

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "[u, v, w, res, cnd] = gcd(p, q[, tol])",
        "The greatest common divisor of inexact polynomials, in one variable or several; on whole numbers, \
         Matlab's gcd.\n\
         u is the divisor of highest degree, with leading coefficient 1, for which p = u*v and q = u*w \
         within the relative tol. res is that backward error and cnd the condition number.\n\
         Without tol it is 1e-10. If that finds nothing, and coefficients that are not whole are written \
         to 5 to 12 digits, it is the accuracy of those digits, and a note says so.",
        "u = gcd('x^3 - 1', 'x^2 - 3*x + 2')",
        |call| {
            if !call.args[..2].iter().all(|arg| arg.class().is_numeric()) {
                return polynomials(call, true);
            }
            ensure!(call.args.len() == 2 && call.nargout <= 3,
                "the gcd of numbers takes two arguments and gives [g, c, d]";
                hint: "for coefficient vectors use uvGCD");
            let [a, b] = [0, 1].map(|k| {
                call.args[k].integers().map_err(|error| error.hint("for coefficient vectors use uvGCD"))
            });
            let (a, b) = (a?, b?);
            (0..3).map(|k| a.zip(&b, |&a, &b| Ok(bezout(a, b)[k])).map(Value::from)).collect()
        },
    )
    .long(),
    Command::new(
        "[u, v, w, res, cnd, a, b] = pgcd(p, q[, tol])",
        "As gcd, but tol is 1e-10 unless it is given. In one variable, a*p + b*q = u.",
        "pgcd('x^2*y - y', 'x*y^2 + y^2')",
        |call| polynomials(call, false),
    )
    .long()
    .also("PolynomialGCD"),
    Command::new(
        "[u, v, w, res, cnd] = uvGCD(f, g[, tol, weighted])",
        "As pgcd, on coefficient vectors with the highest power first. The norm is always weighted.",
        "uvGCD([1 0 -1], [1 -3 2])",
        |call| {
            let [f, g] = [trimmed_coefficients(&call.args[0])?, trimmed_coefficients(&call.args[1])?]
                .map(|c| Poly::from_dense(Var::new("x"), &c));
            let found = gcd(&f, &g, call.tolerance_or(2, TOLERANCE)?)?;
            report::warn_if_inexact(
                call,
                "the common factor",
                &[f.coefficients(), g.coefficients()].concat(),
                found.residual,
            );
            results![
                Array::row(found.u.to_dense()?),
                Array::row(found.v.to_dense()?),
                Array::row(found.w.to_dense()?),
                found.residual,
                found.condition
            ]
        },
    )
    .long(),
    Command::new(
        "[u, v, w, res, cnd] = uvGCDfixedDegree(f, g, k)",
        "The nearest pair with a common divisor of degree k; res says how near that is.",
        "uvGCDfixedDegree([1 0 -1], [1 -3 2.001], 1)",
        |call| with_field!(call.args[..2].iter().any(Value::is_complex), T => fixed_degree::<T>(call)),
    )
    .long(),
    Command::new(
        "[a, b] = ExtendedGCD(f, g[, u])",
        "The polynomials of least degree with a*f + b*g = u, where u is the GCD of f and g, by default 1.",
        "[a, b] = ExtendedGCD([1 0 -1], [1 -3 2], [1 -1])",
        |call| {
            with_field!(call.args.iter().any(Value::is_complex), T => {
                let u = call.args.get(2).cloned().unwrap_or(1.0.into());
                let [a, b] = extended::<T>(call, [&call.args[0], &call.args[1], &u])?;
                results![Array::row(a), Array::row(b)]
            })
        },
    )
    .long(),
];

pub(in crate::builtins) fn polynomials(call: &mut Call, own_tolerance: bool) -> Result<Values> {
    let (p, q) = (polynomial(&call.args[0])?, polynomial(&call.args[1])?);
    let mut tol = call.tolerance_or(2, TOLERANCE)?;
    let mut found = gcd(&p, &q, tol)?;
    if let Some((digits, accuracy)) = written_accuracy(&p, &q).filter(|written| {
        own_tolerance && call.given(2).is_none() && found.u.degree() == 0 && written.1 > tol
    }) {
        call.note(format_args!(
            "the coefficients look rounded to {digits} digits, so the tolerance {} is assumed",
            general(accuracy, 1)
        ));
        (tol, found) = (accuracy, gcd(&p, &q, accuracy)?);
    }
    if found.u.degree() == 0 {
        if let Some(near) = near_miss(&p, &q, tol)? {
            call.note(format_args!(
                "a common factor of degree {} lies at distance {}, beyond the tolerance {}",
                near.u.degree(),
                brief(near.residual),
                general(tol, 2)
            ));
        } else if crate::solve::gcd::multivariate::seem_to_share(&p, &q, tol)? {
            call.warn("the degree is doubtful: there seems to be a common factor, but none could be fitted");
        }
    } else if found.residual * found.condition > DOUBTFUL {
        call.warn(format_args!(
            "the degree is doubtful: the condition number is {}, so the cofactors nearly share a factor too",
            brief(found.condition)
        ));
    }
    report::warn_if_inexact(
        call,
        "the common factor",
        &[p.coefficients(), q.coefficients()].concat(),
        found.residual,
    );
    if call.show && own_tolerance {
        describe(call, [&p, &q], &found, tol)?;
    }
    let mut multipliers = [Value::default(), Value::default()];
    if call.nargout > 5 {
        let vars = crate::poly::variables([&p, &q]);
        ensure!(vars.len() <= 1, "a and b exist only in one variable");
        let var = vars.first().copied().unwrap_or(Var::new("x"));
        multipliers = extended::<C64>(call, [&p.into(), &q.into(), &found.u.clone().into()])?
            .map(|c| Poly::from_dense(var, &c).into());
    }
    let [a, b] = multipliers;
    results![found.u, found.v, found.w, found.residual, found.condition, a, b]
}

/// An error estimate of this size leaves no digit of the cofactors certain.
const DOUBTFUL: f64 = 0.1;

fn describe(call: &Call, [p, q]: [&Poly; 2], found: &Gcd, tol: f64) -> Result<()> {
    let degrees = [p, q, &found.u, &found.v, &found.w].map(|p| p.degree().to_string());
    Table::new(["", "p", "q", "gcd", "p/gcd", "q/gcd"])
        .with_rows([[&["degree".into()], &degrees[..]].concat()])
        .print(&call.interp.console)?;
    let (headline, details) = match found.u.degree() {
        0 => ("coprime".into(), format!("no common factor within {}", general(tol, 2))),
        degree => (
            format!("common factor of degree {degree}"),
            format!(
                "backward error {} within {}, condition {}",
                brief(found.residual),
                general(tol, 2),
                general(found.condition, 3)
            ),
        ),
    };
    report::verdict(&call.interp.console, Style::Good, &headline, &details)
}

fn nonzero_coefficients<T: Scalar>(value: &Value) -> Result<Vec<T>> {
    let coefficients = trimmed_coefficients(value)?;
    ensure!(
        !coefficients.is_empty() && coefficients.iter().all(|c| c.is_finite()),
        "the polynomials must be finite and not zero"
    );
    Ok(coefficients.into_iter().map(T::from_complex).collect())
}

fn fixed_degree<T: Scalar + Element>(call: &Call) -> Result<Values> {
    let pair = Pair::<T>::new(nonzero_coefficients(&call.args[0])?, nonzero_coefficients(&call.args[1])?);
    let found = pair.fit(call.args[2].count("the degree")?, TOLERANCE)?;
    ensure!(found.residual.is_finite(), "no common divisor of this degree was found");
    let (lead, [u, v, w]) = (found.u[0], [found.u, found.v, found.w].map(Array::row));
    results![
        u.map(|c| c.over(lead)),
        v.map(|&c| c * lead),
        w.map(|&c| c * lead),
        found.residual,
        found.condition
    ]
}

fn extended<T: Scalar + Element>(call: &Call, [f, g, u]: [&Value; 3]) -> Result<[Vec<T>; 2]> {
    let (f, g, u) = (nonzero_coefficients::<T>(f)?, nonzero_coefficients(g)?, nonzero_coefficients::<T>(u)?);
    ensure!(u.len() <= f.len().min(g.len()), "u has a higher degree than f or g");
    // The degrees are below those of the cofactors, unless one polynomial is itself the GCD.
    let k = if u.len() == f.len().min(g.len()) { u.len() - 1 } else { u.len() };
    let matrix = sylvester(&f, &g, k)?;
    let right: Vector<T> = [vec![T::zero(); matrix.nrows() - u.len()], u].concat().into();
    let x = least_squares(matrix.clone(), &right)?;
    let residual = norm(&(matrix * &x - &right)) / norm(&right);
    if residual > TOLERANCE.sqrt() {
        call.warn(format_args!("a*f + b*g misses u by {} of its size: u is not the GCD", brief(residual)));
    }
    let (a, b) = x.as_slice().split_at(g.len() - k);
    Ok([a.to_vec(), b.to_vec()])
}
