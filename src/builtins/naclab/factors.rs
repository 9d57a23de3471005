//! GCDs and factorizations under NAClab's other names.

use super::{exponents, first, to_matrix, to_poly};
use crate::builtins::args::*;
use crate::builtins::polynomials::{coefficients, polynomial};
use crate::builtins::solvers;
use crate::poly::{Poly, Ring, Var, variables};
use crate::solve::gcd::multivariate::of_degrees;
use crate::solve::gcd::univariate::Pair;
use crate::solve::gcd::{Gcd, TOLERANCE, gcd};
use crate::solve::roots::{Factors, irreducible, refine_factors, squarefree};

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "[U, V, W, res, cnd] = mvGCD(F, G[, tol, refine])",
        "As pgcd, also on coefficient matrices; a tol of 0 is the default.",
        "mvGCD([0 2; -1 1], [0 1; 1 1])",
        |call| {
            if call.given(2) == Some(&0.0.into()) {
                call.args[2] = Value::default();
            }
            if !call.args[..2].iter().all(|arg| arg.class().is_numeric() && arg.shape().0 > 1) {
                return solvers::gcd::polynomials(call, false);
            }
            let (f, vars) = first(call)?;
            triple(&gcd(&f, &to_poly(&call.args[1], &vars)?, call.tolerance_or(2, TOLERANCE)?)?, &vars)
        },
    )
    .long(),
    Command::new(
        "[U, V, W, res, cnd] = mvGCDfixedDegree(F, G, degrees)",
        "The nearest pair whose common divisor has these degrees, one for each variable.",
        "mvGCDfixedDegree([0 2; -1 1], [0 1; 1 1], 1)",
        |call| {
            let ((f, vars), degrees) = (first(call)?, exponents(&call.args[2])?);
            ensure!(degrees.len() == vars.len(), "expected one degree for each variable");
            match of_degrees(&f, &to_poly(&call.args[1], &vars)?, &vars, &degrees)? {
                Some(found) => triple(&found, &vars),
                None => fail!("no common divisor of these degrees was found"),
            }
        },
    )
    .long(),
    Command::new(
        "cnd = GcdCondition(u, v, w)",
        "The condition number of the GCD u with the cofactors v and w, all coefficient vectors.",
        "GcdCondition([1 -1], [1 1], [1 2]) < 100",
        |call| {
            let read = |k: usize| Ok::<_, crate::Error>(Poly::from_dense(Var::new("x"), &coefficients(&call.args[k])?));
            let (u, [f, g]) = (read(0)?, [1, 2].map(|k| read(0)?.times(&read(k)?)));
            let (f, g) = (f?, g?);
            [&f, &g].into_iter().try_for_each(Poly::ensure_finite)?;
            ensure!(!f.vanishes() && !g.vanishes(), "the polynomials must not be zero");
            one(Pair::new(f.to_dense()?, g.to_dense()?).fit(u.degree() as usize, TOLERANCE)?.condition)
        },
    ),
    Command::new(
        "[t, e, d] = IsSquarefree(p[, tol])\n[t, e, d] = SquarefreeTest(F[, tol])",
        "Whether a polynomial, or a coefficient matrix, has no repeated factor; the multiplicities that occur; and for each \
         a column of the degrees of its part.",
        "IsSquarefree('x^2 + 2*x*y + y^2')",
        |call| {
            let (p, vars) = if call.name == "IsSquarefree" { polynomial(&call.args[0]).map(|p| (p.clone(), variables([&p]))) } else { first(call) }?;
            let parts = parts(call, &p)?.factors;
            results![
                parts.iter().all(|part| part.1 == 1),
                Value::row(parts.iter().map(|part| part.1 as f64)),
                Array::build((vars.len(), parts.len()), |i, j| f64::from(parts[j].0.degree_in(vars[i])))?
            ]
        },
    )
    .long(),
    Command::new(
        "[F, res, cnd] = SquarefreeFactor(P[, tol, show])",
        "The squarefree parts of a coefficient matrix, as a cell with rows {matrix, multiplicity}; the constant comes first.",
        "F = SquarefreeFactor([0 1 2; 1 2 1]); F{2, 2}",
        |call| first(call).and_then(|(p, vars)| table(&parts(call, &p)?, &vars, true)),
    )
    .long(),
    Command::new(
        "[G, res, cnd] = mvFactorRefine(F, P)",
        "The nearest factorization of the coefficient matrix P with the supports and multiplicities of the cell F.",
        "G = mvFactorRefine({[0; 1], 1; [0 1; 1.1 1], 2}, [0 1 2; 1 2 1]);",
        |call| {
            let vars = super::unknowns(&call.args[1])?;
            let (p, mut factors) = (to_poly(&call.args[1], &vars)?, rows(&call.args[0], &|matrix| to_poly(matrix, &vars))?);
            let (given, degree) = (factors.len(), factors.iter().map(|(a, k)| f64::from(a.degree()) * *k as f64).sum::<f64>());
            factors.retain(|factor| factor.0.degree() > 0);
            [&p].into_iter().chain(factors.iter().map(|factor| &factor.0)).try_for_each(Poly::ensure_finite)?;
            ensure!(!p.vanishes() && degree <= 2.0 * f64::from(p.degree()), "the factors cannot make this polynomial");
            let has_constant = factors.len() < given;
            let refine = if call.args[1].is_complex() || !factors.iter().all(|factor| factor.0.is_real()) { refine_factors::<C64> } else { refine_factors::<f64> };
            table(&refine(&p, factors)?, &vars, has_constant)
        },
    )
    .long(),
    Command::new(
        "factors = NIF(F[, tol])",
        "The irreducible factors of a squarefree coefficient matrix, each of norm 1.",
        "numel(NIF([2 0; 0 2; 1 -1]))",
        |call| {
            let (p, vars) = first(call)?;
            p.ensure_finite()?;
            let found = if p.degree() > 0 { irreducible(&p, call.tolerance_or(1, TOLERANCE)?, true)? } else { None };
            if found.as_ref().is_some_and(|found| found.doubtful) {
                call.warn("a factor seems to split further, but no such product fits within the tolerance");
            }
            let unit = |(factor, _): &(Poly, usize)| to_matrix(&factor.scaled(factor.norm().recip().into())?, &vars, false);
            one(Value::cell(found.iter().flat_map(|found| &found.found.factors).map(unit).collect::<Result<Vec<_>>>()?))
        },
    )
    .long(),
    Command::new(
        "d = FactorDistance(F, G[, 'all'])",
        "The largest sine between the factors of two factorizations, paired so that it is least; 1 if they cannot be paired.",
        "FactorDistance({'x', 1}, {'4*x + 3*y', 1})",
        |call| {
            let [f, g] = [0, 1].map(|k| rows(&call.args[k], &polynomial).map(|all| all.into_iter().filter(|row| row.0.degree() > 0).collect::<Vec<_>>()));
            let (f, g) = (f?, g?);
            let apart = |(a, j): &(Poly, usize)| g.iter().map(|(b, k)| if j == k { sine(a, b) } else { Ok(1.0) }).collect();
            let sines: Vec<Vec<f64>> = f.iter().map(apart).collect::<Result<_>>()?;
            let mut levels = [vec![0.0], sines.concat()].concat();
            levels.sort_by(f64::total_cmp);
            one(levels.into_iter().find(|&level| f.len() == g.len() && can_pair(&sines, level)).unwrap_or(1.0))
        },
    ),
];

fn triple(found: &Gcd, vars: &[Var]) -> Result<Values> {
    let [u, v, w] = [&found.u, &found.v, &found.w].map(|p| to_matrix(p, vars, false));
    results![u?, v?, w?, found.residual, found.condition]
}

fn parts(call: &Call, p: &Poly) -> Result<Factors> {
    p.ensure_finite()?;
    let constant = p.as_coefficient().map(|constant| Factors {
        constant,
        factors: Vec::new(),
        residual: 0.0,
        condition: 1.0,
    });
    match constant
        .map_or_else(|| squarefree(p, call.tolerance_or(1, TOLERANCE)?), |constant| Ok(Some(constant)))?
    {
        Some(found) => Ok(found),
        None => fail!(
            "the polynomial nearly has a repeated factor, but no factorization fits within the tolerance"
        ),
    }
}

/// Without a row of its own, the constant goes into the first factor.
fn table(found: &Factors, vars: &[Var], with_constant: bool) -> Result<Values> {
    let mut rows = found.factors.clone();
    match rows.first_mut().filter(|_| !with_constant) {
        Some((first, k)) => {
            *first = first.scaled(crate::poly::raise(found.constant, (1.0 / *k as f64).into()))?
        }
        None => rows.insert(0, (Poly::constant(found.constant), 1)),
    }
    let entry =
        |i: usize, j: usize| if j == 0 { to_matrix(&rows[i].0, vars, false) } else { Ok(rows[i].1.into()) };
    results![Array::try_build((rows.len(), 2), entry)?, found.residual, found.condition]
}

fn rows(table: &Value, factor: &dyn Fn(&Value) -> Result<Poly>) -> Result<Vec<(Poly, usize)>> {
    let Value::Cell(table) = table else { fail!("expected a cell with rows {{factor, multiplicity}}") };
    ensure!(table.cols() == 2, "expected a cell with rows {{factor, multiplicity}}");
    (0..table.rows())
        .map(|i| Ok((factor(table.at(i, 0))?, table.at(i, 1).count("the multiplicity")?)))
        .collect()
}

/// ‖a − (bᴴa) b‖ for unit vectors, which keeps small angles.
fn sine(a: &Poly, b: &Poly) -> Result<f64> {
    let (a, b) = (a.scaled(a.norm().recip().into())?, b.scaled(b.norm().recip().into())?);
    let overlap: C64 = b.terms().iter().map(|(m, c)| c.conj() * a.coefficient(m)).sum();
    Ok(a.minus(&b.scaled(overlap)?).norm().min(1.0))
}

/// Whether each row can have a column of its own within the level, by augmenting paths.
fn can_pair(sines: &[Vec<f64>], level: f64) -> bool {
    fn place(
        i: usize,
        sines: &[Vec<f64>],
        level: f64,
        seen: &mut [bool],
        owners: &mut [Option<usize>],
    ) -> bool {
        (0..owners.len()).any(|j| {
            let is_open = sines[i][j] <= level && !std::mem::replace(&mut seen[j], true);
            let is_freed = is_open && owners[j].is_none_or(|owner| place(owner, sines, level, seen, owners));
            owners[j] = if is_freed { Some(i) } else { owners[j] };
            is_freed
        })
    }
    let mut owners = vec![None; sines.len()];
    (0..sines.len()).all(|i| place(i, sines, level, &mut vec![false; sines.len()], &mut owners))
}
