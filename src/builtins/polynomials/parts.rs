//! Coefficients, supports and degrees.

use super::{
    as_cell_if, by_coefficients, coefficients, is_list, matrix, numbers_if_constant, polynomial,
    variables_or_own,
};
use crate::base::limits;
use crate::builtins::args::*;
use crate::builtins::library::algebra;
use crate::poly::{Monomial, Poly, Var};
use crate::value::ops;
use crate::value::space::Coordinate;

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "p = lhs(e)\np = rhs(e)",
        "The left or the right side of an equation, which == makes of polynomials.",
        "syms x; e = x^2 == 2*x + 1; rhs(e)",
        |call| {
            let side = usize::from(call.name == "rhs");
            ensure!(call.args[0].class() == Class::Equation,
                "expected an equation, but found a {}", call.args[0].describe();
                hint: "make one with ==, from polynomials");
            let equations = call.args[0].cast::<crate::value::Relation>()?;
            one(equations.try_map(|equation| Ok(equation.sides()?[side].clone()))?)
        },
    ),
    Command::new(
        "c = pcoef(p, monomial)",
        "The coefficient of a monomial: a polynomial in the other variables, if there are any. The \
         monomial 1 gives the constant term.",
        "pcoef('3*x*y^2 + 5*y^2', 'y^2')",
        |call| {
            let wanted = polynomial(&call.args[1])?;
            let [(monomial, _)] = wanted.terms() else {
                fail!("'{}' is not a monomial", wanted.rounded_text(5))
            };
            one(by_coefficients!(call.args, coefficient(&call.args[0], monomial))?)
        },
    )
    .also("PolynomialCoefficient Coeff"),
    Command::new(
        "n = pnorm(p[, k])",
        "The k-norm of the coefficients, by default the 2-norm.",
        "pnorm('3 + 4*x')",
        |call| one(algebra::norm(&call.args[0].all_coefficients()?, algebra::order(call.given(1))?)?),
    )
    .also("PolynomialNorm"),
    Command::new(
        "d = pdot(p, q)",
        "The inner product of the coefficients, with those of p conjugated.",
        "pdot('1 + 2*x', '3 + 4*x')",
        |call| {
            one(by_coefficients!(
                call.args,
                dot(&ops::conjugate(&matrix(&call.args[0])?)?, &matrix(&call.args[1])?)
            )?)
        },
    )
    .also("PolynomialDotProduct"),
    Command::new(
        "c = psup(p, ...)",
        "The monomials that occur, as a cell.",
        "psup('1 + x*y', 'x')",
        |call| {
            let all = Value::cell(call.args.clone()).peeked().entries::<Poly>()?;
            let support = Poly::from_terms(
                all.iter().flat_map(Poly::terms).map(|term| (term.0.clone(), C64::ONE)).collect(),
            );
            one(Value::cell(
                support.terms().iter().map(|term| Poly::term(term.0.clone(), C64::ONE).exact_text()),
            ))
        },
    )
    .also("PolynomialSupport"),
    Command::new(
        "c = pvar(p, ...)",
        "The names of the variables, as a cell in natural order.",
        "pvar('x10 + x2*y')",
        |call| one(names(&variables_or_own(None, &Value::cell(call.args.clone()))?)),
    )
    .also("GetVariables"),
    Command::new("v = symvar(p)", "The variables, as a row of polynomials.", "symvar('x*y + 1')", |call| {
        one(Array::row(
            variables_or_own(None, &call.args[0])?.into_iter().map(Poly::<C64>::variable).collect(),
        ))
    }),
    Command::new(
        "q = pclear(p[, tol])",
        "Drops the real and imaginary parts of coefficients up to tol, by default 1e-10.",
        "pclear('x + 1e-14*y')",
        |call| {
            let (p, tol) = (&call.args[0], call.tolerance_or(1, 1e-10)?);
            let part = |x: f64| if x.abs() <= tol { 0.0 } else { x };
            let clear = |c: &C64| C64::new(part(c.re), part(c.im));
            one(if p.class().is_numeric() {
                p.cast()?.map(clear).into()
            } else {
                as_cell_if(is_list(p), p.entries::<Poly>()?.map(|p| p.map(clear)).into())?
            })
        },
    )
    .also("PolynomialClear"),
    Command::new(
        "d = TotalDegree(p[, vars])",
        "The total degree, in these variables or all; of a matrix or a cell, that of each entry.",
        "TotalDegree('x^2*y + 1')",
        |call| {
            let vars = variables_or_own(call.given(1), &call.args[0])?;
            let degree = |m: &Monomial| vars.iter().map(|&var| f64::from(m.exponent(var))).sum::<f64>();
            one(call.args[0]
                .peeked()
                .entries::<Poly>()?
                .map(|p| p.terms().iter().map(|term| degree(&term.0)).fold(0.0, f64::max)))
        },
    ),
    Command::new(
        "d = TupleDegree(p[, vars])",
        "The degree in each variable.",
        "TupleDegree('x^2*y + y^3', {'x', 'y'})",
        |call| {
            let p = polynomial(&call.args[0].peeked())?;
            one(Value::row(
                variables_or_own(call.given(1), &call.args[0])?
                    .into_iter()
                    .map(|var| p.degree_in(var).into()),
            ))
        },
    ),
    Command::new(
        "c = sym2poly(p)",
        "The coefficients of a polynomial in one variable, highest power first.",
        "sym2poly('x^2 - 3')",
        |call| match &call.args[0] {
            Value::TracedPoly(p) if p.len() == 1 => one(Array::row(p[0].to_dense()?)),
            p => one(Array::row(coefficients(p)?)),
        },
    ),
    Command::new(
        "p = poly2sym(c[, x])",
        "The polynomial with these coefficients, highest power first, by default in x.",
        "poly2sym([1 0 -3])",
        |call| {
            let [var] = call.given(1).map_or(Ok(vec![Var::new("x")]), Value::variables)?[..] else {
                fail!("give one variable")
            };
            ensure!(
                call.args[0].len() <= limits::TERMS,
                "that is beyond the limit of {} terms",
                limits::TERMS
            );
            match &call.args[0] {
                Value::Traced(c) => one(Array::scalar(Poly::from_dense(var, c))),
                c => one(Poly::from_dense(var, &coefficients(c)?)),
            }
        },
    ),
];

pub(crate) fn names(vars: &[Var]) -> Value {
    Value::cell(vars.iter().map(|var| var.name()))
}

fn coefficient<C: Coordinate>(polys: &Value, wanted: &Monomial) -> Result<Value> {
    let matches = |m: &Monomial| {
        if wanted.is_one() {
            m.is_one()
        } else {
            wanted.factors().iter().all(|&(var, k)| m.exponent(var) == k)
        }
    };
    let part = |p: &Poly<C>| {
        Poly::from_terms(
            p.terms()
                .iter()
                .filter(|term| matches(&term.0))
                .filter_map(|(m, c)| Some((m.over(wanted)?, *c)))
                .collect(),
        )
    };
    numbers_if_constant(C::polys(&matrix(polys)?)?.map(part), polys)
}

fn dot<C: Coordinate>(p: &Value, q: &Value) -> Result<Value> {
    let (p, q) = (C::polys(p)?, C::polys(q)?);
    ensure!(p.len() == q.len(), "the two arguments must have the same size");
    let products =
        p.iter().zip(q.iter()).flat_map(|(p, q)| p.terms().iter().map(|(m, c)| c.times(&q.coefficient(m))));
    Ok(Array::scalar(C::total(products.collect::<Result<_>>()?)).into())
}
