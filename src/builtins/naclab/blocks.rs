//! Arithmetic on coefficient matrices, and the way to and from them.

use super::monomials::{box_of, graded_place, strides};
use super::{columns, exponents, first, is_graded, to_matrix, to_poly};
use crate::base::number::general;
use crate::builtins::args::*;
use crate::builtins::polynomials::{polynomial, variables_or_own};
use crate::poly::{Poly, Ring, coordinates, variables};
use crate::value::space::Space;

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "F = PolynString2CoefMat(p[, vars])",
        "The coefficient matrix: one column a term, with its exponents and then its coefficient.",
        "PolynString2CoefMat('6*x^2*y + 8*y^3', {'x', 'y'})",
        |call| {
            let (p, vars) = (polynomial(&call.args[0])?, variables_or_own(call.given(1), &call.args[0])?);
            ensure!(variables([&p]).iter().all(|var| vars.contains(var)), "the polynomial has a variable that is not listed");
            one(columns(p.terms(), &vars)?)
        },
    ),
    Command::new(
        "p = CoefMat2PolynString(F, vars[, digits])",
        "The polynomial of a coefficient matrix, rounded if digits are given.",
        "CoefMat2PolynString([2 0; 1 3; 6 8], {'x', 'y'})",
        |call| {
            let (p, digits) = (to_poly(&call.args[0], &call.args[1].variables()?)?, call.count_or(2, "digits", 17)?.min(17));
            let round = |x: f64| general(x, digits).parse().unwrap_or(x);
            one(p.map(|c| C64::new(round(c.re), round(c.im))))
        },
    ),
    Command::new(
        "H = mvPolynAdd(F, G[, s, t, order])",
        "s*F + t*G, in the order 'lex' or 'grlex'.",
        "mvPolynAdd([0 1; 1 3], [1; 5])",
        |call| {
            let graded = is_graded(call);
            ensure!(call.args.len() > 1, "expected two coefficient matrices");
            let ((f, vars), factor) = (first(call)?, |k| call.given(k).map_or(Ok(C64::ONE), Value::scalar));
            one(to_matrix(&f.scaled(factor(2)?)?.plus(&to_poly(&call.args[1], &vars)?.scaled(factor(3)?)?), &vars, graded)?)
        },
    ),
    Command::new(
        "H = mvPolynMultiply(F, G)\nH = mvPolynTimesMonom(F, term)\nH = mvPolynPower(F, k)\nH = mvPolynDerivative(F, j)",
        "A product, a power, or the derivative by variable j.",
        "mvPolynPower([0 1; 1 3], 2)",
        |call| {
            let ((f, vars), second) = (first(call)?, &call.args[1]);
            let result = match call.name {
                "mvPolynPower" => f.power(second.count("the exponent")?.min(u32::MAX as usize) as u32)?,
                "mvPolynDerivative" => match vars.get(second.count("j")?.wrapping_sub(1)) {
                    Some(&var) => f.derivative(var)?,
                    None => fail!("there is no such variable"),
                },
                _ => f.times(&to_poly(second, &vars)?)?,
            };
            one(to_matrix(&result, &vars, false)?)
        },
    ),
    Command::new(
        "y = mvPolynEvaluate(F, x)\nG = mvPolynProject(F, x, indices)",
        "The value at x; or, for values of some variables, the polynomial in the others.",
        "mvPolynEvaluate([0 2; 1 3], 2)",
        |call| {
            let ((f, mut vars), values) = (first(call)?, call.args[1].cast::<C64>()?.map(|&z| Poly::constant(z)));
            let chosen = |indices: &Value| Ok::<_, crate::Error>(indices.counts()?.iter().map(|&j| vars.get((j as usize).wrapping_sub(1)).copied()).collect());
            let fixed: Option<Vec<_>> = call.args.get(2).map_or(Ok(Some(vars.clone())), chosen)?;
            let Some(fixed) = fixed.filter(|fixed| fixed.len() == values.len()) else { fail!("expected one value for each variable that is fixed") };
            let rest = f.substitute(&fixed, &values)?;
            vars.retain(|var| !fixed.contains(var));
            if call.args.len() > 2 { one(to_matrix(&rest, &vars, false)?) } else { one(rest.as_coefficient().unwrap_or_default()) }
        },
    ),
    Command::new("d = mvPolynDegree(F[, kind])", "The 'total' degree, or the 'tuple' of them.", "mvPolynDegree([0 2; 1 3])", |call| {
        let (f, vars) = first(call)?;
        match call.choice(1, &["total", "tuple"])? {
            0 => one(f64::from(f.degree())),
            _ => one(Value::row(vars.iter().map(|&var| f.degree_in(var).into()))),
        }
    }),
    Command::new("G = mvPolynClear(F[, tol])", "Drops the terms whose coefficient is at most tol, by default 0.", "mvPolynClear([0 2; 0 3])", |call| {
        let (table, tol, rows) = (call.args[0].cast::<C64>()?, call.tolerance_or(1, 0.0)?, first(call)?.1.len() + 1);
        let mut kept: Vec<C64> = table.chunks(rows).filter(|term| term[rows - 1].norm() > tol).flatten().copied().collect();
        kept.resize(kept.len().max(rows), C64::ZERO);
        one(Array::new((rows, kept.len() / rows), kept))
    }),
    Command::new(
        "[G, places] = mvPolynSort(F[, order])",
        "Combines and sorts the terms, by 'lex' or 'grlex', and gives their places in F's box or among all monomials.",
        "mvPolynSort([2 0 2; 1 3 4])",
        |call| {
            let (graded, (f, vars)) = (call.choice(1, &["lex", "grlex"])? == 1, first(call)?);
            let strides = strides(vars.iter().map(|&var| f.degree_in(var)));
            let place = |e: Vec<u32>| if graded { graded_place(&e, false) } else { 1.0 + e.iter().zip(&strides).map(|(&e, s)| f64::from(e) * s).sum::<f64>() };
            let mut places: Vec<f64> = f.terms().iter().map(|term| place(vars.iter().map(|&var| term.0.exponent(var)).collect())).collect();
            places.sort_by(f64::total_cmp);
            results![to_matrix(&f, &vars, graded)?, Value::row(places)]
        },
    ),
    Command::new(
        "v = mvPolynCoefMat2Vec(F[, degrees])\nF = mvPolynCoefVec2Mat(v, degrees)",
        "All the coefficients of a box of monomials, by default F's own, as a column; and back.",
        "mvPolynCoefMat2Vec([0 2; 1 3])'",
        |call| {
            let degrees = call.args.get(1).map(exponents).transpose()?;
            if let ("mvPolynCoefVec2Mat", Some(degrees)) = (call.name, &degrees) {
                let (all, entries, vars) = (box_of(degrees)?, call.args[0].cast::<C64>()?, coordinates(degrees.len()));
                ensure!(entries.len() == all.len(), "the box has {} monomials, but there are {} coefficients", all.len(), entries.len());
                return one(to_matrix(&Poly::from_terms(all.into_iter().zip(entries.iter().copied()).collect()), &vars, false)?);
            }
            let (f, vars) = first(call)?;
            let own: Vec<u32> = vars.iter().map(|&var| f.degree_in(var)).collect();
            let degrees = degrees.unwrap_or(own.clone());
            ensure!(degrees.len() == own.len() && own.iter().zip(&degrees).all(|(own, most)| own <= most), "the polynomial does not fit in the box");
            one(Array::column(box_of(&degrees)?.iter().map(|monomial| f.coefficient(monomial)).collect()))
        },
    ),
    Command::new(
        "g = pproj(f, space[, kind])",
        "The terms of f that lie in the support of a polynomial, or in a basis cell: as a coefficient matrix with a column \
         for each monomial of the space, or with 'polyn' as a polynomial.",
        "pproj('2 - x + 6*x*y', '1 + x*y', 'polyn')",
        |call| {
            let (f, space) = (polynomial(&call.args[0])?, &call.args[1]);
            let basis = Space::from_basis(space).transpose()?;
            let support = basis.as_ref().map_or_else(|| polynomial(space), |basis| polynomial(&basis.unpack(&vec![C64::ONE; basis.dimension()])))?;
            let vars = if basis.is_some() { space.cast::<Value>()?[0].variables()? } else { variables([&support]) };
            let terms: Vec<_> = support.terms().iter().map(|(m, _)| (m.clone(), f.coefficient(m))).collect();
            if call.choice(2, &["mat", "polyn"])? == 1 { one(Poly::from_terms(terms)) } else { one(columns(&terms, &vars)?) }
        },
    )
    .also("PolynomialProject2Space"),
];
