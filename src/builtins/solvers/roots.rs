//! Multiple roots and factorizations.

use super::report;
use crate::base::count;
use crate::base::number::{brief, general};
use crate::builtins::args::*;
use crate::builtins::library::integers::prime_factors;
use crate::builtins::polynomials::{coefficients, polynomial};
use crate::display::{Style, Table};
use crate::poly::{Poly, Ring, variables};
use crate::solve::gcd::TOLERANCE;
use crate::solve::roots::{Factors, Roots, irreducible, multiple_roots, seems_repeated, squarefree};

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "[z, m, res, cnd] = multroot(p[, tol])",
        "The distinct roots of an inexact polynomial and their multiplicities, as columns.\n\
         p is a polynomial or its coefficients. The answer has the fewest distinct roots that fit within \
         the relative tol, by default 1e-10. res is that backward error, and the roots' error is at most \
         about 2*res*cnd.",
        "[z, m] = multroot('(x - 1)^5*(x + 2)^3')",
        |call| {
            let found = find_roots(call, &coefficients(&call.args[0])?)?;
            if call.show {
                let rows = found.roots.iter().map(|&(z, m)| [report::precise(z), m.to_string()]);
                Table::new(["root", "multiplicity"]).with_rows(rows).print(&call.interp.console)?;
                let details = format!(
                    "backward error {}, condition {}",
                    brief(found.residual),
                    general(found.condition, 3)
                );
                report::verdict(
                    &call.interp.console,
                    Style::Good,
                    &count(found.roots.len(), "distinct root"),
                    &details,
                )?;
            }
            let (z, m): (Vec<C64>, Vec<f64>) = found.roots.iter().map(|&(z, m)| (z, m as f64)).unzip();
            results![Array::column(z), Array::column(m), found.residual, found.condition]
        },
    )
    .long(),
    Command::new(
        "[F, res, cnd] = uvFactor(f[, tol, show])",
        "As multroot, with a row [a b m] for each factor (a*x + b)^m. Their product is f.",
        "uvFactor([1 -4 5 -2])",
        |call| {
            let f = coefficients(&call.args[0])?;
            let (found, lead) =
                (find_roots(call, &f)?, f.iter().copied().find(|c| !c.vanishes()).unwrap_or_default());
            // The leading coefficient goes into one factor, a real one of odd multiplicity if there is one.
            let carrier = (0..found.roots.len())
                .min_by_key(|&k| (found.roots[k].0.im != 0.0, found.roots[k].1 % 2 == 0, found.roots[k].1));
            let row = |(k, &(z, m)): (usize, &(C64, usize))| {
                let root = |c: C64| crate::poly::raise(c, (1.0 / m as f64).into());
                let a = if carrier != Some(k) {
                    C64::ONE
                } else if m % 2 == 1 && lead.re < 0.0 {
                    -root(-lead)
                } else {
                    root(lead)
                };
                [a, -a * z, (m as f64).into()]
            };
            let rows: Vec<C64> = if carrier.is_none() {
                vec![C64::ZERO, lead, C64::ONE]
            } else {
                found.roots.iter().enumerate().flat_map(row).collect()
            };
            results![Array::new((3, rows.len() / 3), rows).transposed(), found.residual, found.condition]
        },
    )
    .long(),
    Command::new(
        "[F, res, cnd] = pfac(p[, tol, 'row', sf, gn])",
        "Factors an inexact polynomial, as a cell with rows {factor, multiplicity}, or with 'row' as a \
         text. A constant factor has a row of its own.\n\
         The factors are irreducible over the complex numbers, as many as fit within the relative tol, by default \
         1e-10. With sf = 1 they are only squarefree; with -1, p is taken to be squarefree. factor of a whole number gives its prime factors.",
        "pfac('2*x^3 - 6*x + 4', [], 'row')",
        factor,
    )
    .long()
    .also("PolynomialFactor factor"),
];

fn find_roots(call: &Call, coefficients: &[C64]) -> Result<Roots> {
    let tol = call.tolerance_or(1, TOLERANCE)?;
    let found = multiple_roots(coefficients, tol)?;
    if found.roots.iter().any(|&(z, m)| m > 1 && z != C64::ZERO) {
        report::warn_if_inexact(call, "a multiple root", coefficients, found.residual);
    }
    if let Some((residual, distinct)) = found.rival {
        call.note(format_args!(
            "{distinct} distinct roots fit far better, within {} against {}; a smaller tolerance gives them",
            brief(residual),
            brief(found.residual)
        ));
    }
    if found.doubtful {
        call.warn(format_args!(
            "the multiplicities are doubtful: an error of {} in the coefficients could move a root as far \
             as its neighbour",
            general(tol, 2)
        ));
    }
    Ok(found)
}

fn factor(call: &mut Call) -> Result<Values> {
    if call.name == "factor" && call.args[0].class().is_numeric() {
        return one(Value::row(prime_factors(call.args[0].count("the number")? as f64)?));
    }
    let (p, as_text) =
        (polynomial(&call.args[0])?, call.given(2).is_some_and(|style| style.choice(&["row"]).is_ok()));
    let stage = call.given(3).map_or(Ok(0.0), Value::real)?;
    let only_squarefree = stage > 0.0;
    p.ensure_finite()?;
    let found = match variables([&p])[..] {
        [] => Factors {
            constant: p.as_coefficient().unwrap_or_default(),
            factors: Vec::new(),
            residual: 0.0,
            condition: 1.0,
        },
        [var] => {
            let dense = p.to_dense()?;
            let roots = find_roots(call, &dense)?;
            Factors::from_roots(var, dense[0], &roots, only_squarefree)
        }
        _ => {
            let tol = call.tolerance_or(1, TOLERANCE)?;
            let found = if only_squarefree {
                squarefree(&p, tol)?.map(|found| (found, false))
            } else {
                irreducible(&p, tol, stage < 0.0)?.map(|split| (split.found, split.doubtful))
            };
            let Some((found, doubtful)) = found else {
                fail!("the polynomial nearly has a repeated factor, but no factorization fits within the \
                       tolerance";
                    hint: "try a larger or a smaller one");
            };
            report::warn_if_inexact(call, "a factorization", &p.coefficients(), found.residual);
            if doubtful {
                call.warn("a factor seems to split further, but no such product fits within the tolerance");
            } else if stage >= 0.0
                && found.factors.iter().all(|factor| factor.1 == 1)
                && seems_repeated(&p, tol)?
            {
                call.warn(
                    "there seems to be a repeated factor, but none could be fitted; try another tolerance",
                );
            }
            found
        }
    };
    let is_one = (found.constant - 1.0).norm() <= 4.0 * f64::EPSILON && !found.factors.is_empty();
    let rows: Vec<(Poly, usize)> =
        (!is_one).then(|| (Poly::constant(found.constant), 1)).into_iter().chain(found.factors).collect();
    let spell = |(factor, m): &(Poly, usize)| {
        format!("({}){}", factor.rounded_text(15), if *m > 1 { format!("^{m}") } else { String::new() })
    };
    let entry = |i: usize, j: usize| if j == 0 { Value::from(rows[i].0.clone()) } else { rows[i].1.into() };
    let table: Value = if as_text {
        rows.iter().map(spell).collect::<Vec<_>>().join(" * ").into()
    } else {
        Array::build((rows.len(), 2), entry)?.into()
    };
    results![table, found.residual, found.condition]
}
