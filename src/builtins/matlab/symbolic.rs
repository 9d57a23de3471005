//! The Symbolic Toolbox's habits, on polynomials.

use crate::base::{limits, number};
use crate::builtins::args::*;
use crate::builtins::polynomials::arithmetic::polynomial_jacobian;
use crate::builtins::polynomials::{polynomial, variables_or_own};
use crate::poly::{Formula, Monomial, Poly, Ring, Var, exact_characteristic, exact_determinant, variables};
use crate::syntax::is_identifier;
use crate::value::matrix_ops::ensure_square;

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "syms(name, ...)",
        "Makes each name a polynomial variable: syms x y.",
        "syms x y\n(x + y)^2",
        |call| {
            for (k, name) in Value::cell(call.args.clone()).texts()?.iter().enumerate() {
                if !((k > 0 || name == "real") && is_assumption(call, name)) {
                    call.interp.set_variable(name, variable(name)?.into())?;
                }
            }
            results![]
        },
    ),
    Command::new(
        "p = sym(text[, size])",
        "As polynomial. With a size, a vector of the variables x1, x2, ..., or a matrix of x1_1, x1_2, ...",
        "x = sym('x', [1 3])",
        |call| {
            if call
                .given(1)
                .cloned()
                .is_none_or(|word| word.as_text().is_some_and(|word| is_assumption(call, &word)))
            {
                return one(call.args[0].entries::<Poly>()?);
            }
            let (name, (m, n)) = (call.args[0].text()?, call.shape_from(1)?);
            let entry = |i: usize, j: usize| {
                if m.min(n) == 1 {
                    format!("{name}{}", i + j + 1)
                } else {
                    format!("{name}{}_{}", i + 1, j + 1)
                }
            };
            ensure!(
                m.saturating_mul(n) <= limits::TERMS,
                "that is beyond the limit of {} variables",
                limits::TERMS
            );
            one(Array::try_build((m, n), |i, j| variable(&entry(i, j)))?)
        },
    ),
    Command::new(
        "p = simplify(p, ...)\np = collect(p, ...)",
        "A polynomial is always expanded and collected, so these change nothing.",
        "simplify('(x + 1)^2 - x^2')",
        |call| match &call.args[0] {
            numbers if numbers.class().is_numeric() => one(numbers.clone()),
            other => one(other.entries::<Poly>()?),
        },
    ),
    Command::new(
        "assume([condition, ...])",
        "Changes nothing, and says so once: assumptions are not used.",
        "syms x\nassume(x > 0)",
        |call| {
            call.interp.note_once(NO_ASSUMPTIONS);
            results![]
        },
    )
    .also("assumeAlso")
    .skipping_arguments(),
    Command::new(
        "[c, terms] = coeffs(p[, vars, 'All'])",
        "The coefficients with respect to these variables: ascending, or with their terms descending. 'All' includes the zeros, \
         descending.",
        "[c, terms] = coeffs('3*x^2*y - 5', 'x')",
        coeffs,
    ),
    Command::new(
        "[g, h] = gradient(p[, vars, spacing])\nH = hessian(p[, vars])",
        "The first derivatives of a polynomial as a column, and the second as a matrix. gradient of numbers gives their central \
         differences, across and down, with the spacings that follow.",
        "gradient('x^2*y')",
        |call| {
            if call.name == "gradient"
                && call.args[0].class().is_numeric()
                && call.given(1).is_none_or(|h| h.class().is_numeric())
            {
                return crate::builtins::library::sampled::gradient(call);
            }
            let (p, vars) = (polynomial(&call.args[0])?, variables_or_own(call.given(1), &call.args[0])?);
            let gradient: Value = Array::try_build((vars.len(), 1), |i, _| p.derivative(vars[i]))?.into();
            one(if call.name == "hessian" { polynomial_jacobian(&gradient, &vars)? } else { gradient })
        },
    ),
    Command::new(
        "r = resultant(p, q[, x])",
        "The determinant of Sylvester's matrix in x, which vanishes where p and q share a root. It is computed \
         exactly, and each coefficient is then rounded.",
        "resultant('x^2 + y^2 - 1', 'x - y', 'x')",
        |call| {
            let (p, q) = (polynomial(&call.args[0])?, polynomial(&call.args[1])?);
            let x = main_variable(call.given(2), &variables([&p, &q]))?;
            let (m, n) = (p.degree_in(x) as usize, q.degree_in(x) as usize);
            ensure!(m + n <= LARGEST_DETERMINANT, "the degrees pass the limit of {LARGEST_DETERMINANT} together"; hint: "gcd tells whether there is a common root");
            let (p, q) = (powers(&p, x)?, powers(&q, x)?);
            let entry = |i: usize, j: usize| {
                if i < n { p.get(j.wrapping_sub(i)) } else { q.get(j.wrapping_sub(i - n)) }
                    .cloned()
                    .unwrap_or_default()
            };
            one(plain(Array::scalar(exact_determinant(&Array::build((m + n, m + n), entry)?, m + n)?)))
        },
    ),
    Command::new(
        "p = charpoly(A[, x])",
        "The coefficients of det(x*I - A), or with x that polynomial. Polynomials, and whole numbers up to 40x40, are \
         expanded exactly, and each coefficient is then rounded.",
        "charpoly([1 2; 3 4], 'x')",
        charpoly,
    ),
    Command::new(
        "f = matlabFunction(P, ...)\nf = inline(text, ...)",
        "A handle that evaluates polynomials, or a formula, entry by entry. Its arguments are the variables in order, or those \
         that 'Vars' lists; a vector in a cell there is one argument. inline takes their names after the formula.",
        "f = matlabFunction('x^2*y - 1')",
        |call| {
            let text = if call.name == "inline" { inline(call)? } else { handle_text(call)? };
            one(call.interp.handle_from_text(&text, &Struct::default())?)
        },
    ),
];

const NO_ASSUMPTIONS: &str =
    "assumptions on variables are not used; solve has 'Real', and Newton 'Lower' and 'Upper'";
/// A determinant without division takes n⁴ products.
const LARGEST_DETERMINANT: usize = 100;

fn is_assumption(call: &mut Call, word: &str) -> bool {
    let found = ["real", "positive", "integer", "rational", "clear"].contains(&word);
    if found {
        call.interp.note_once(NO_ASSUMPTIONS);
    }
    found
}

fn variable(name: &str) -> Result<Poly> {
    ensure!(Formula::is_variable_name(name), "'{name}' cannot be a polynomial's variable"; hint: "i, I and pi are constants");
    Ok(Poly::variable(Var::new(name)))
}

/// Numbers, if no variable is left.
fn plain(polys: Array<Poly>) -> Value {
    let polys = Value::from(polys);
    polys.cast::<C64>().map_or(polys, Value::from)
}

/// The one given, or else x, or else the only one.
fn main_variable(given: Option<&Value>, own: &[Var]) -> Result<Var> {
    match (given.map(Value::variables).transpose()?.as_deref(), own) {
        (Some(&[x]), _) | (None, &[x]) => Ok(x),
        (None, _) if own.is_empty() || own.contains(&Var::new("x")) => Ok(Var::new("x")),
        _ => fail!("name one variable"),
    }
}

/// The coefficients in these variables with their exponents, descending.
fn collected(p: &Poly, vars: &[Var]) -> Vec<(Vec<u32>, Poly)> {
    let mut groups = std::collections::BTreeMap::<Vec<u32>, Vec<_>>::new();
    for (monomial, c) in p.terms() {
        let exponents: Vec<u32> = vars.iter().map(|&var| monomial.exponent(var)).collect();
        let rest = monomial.over(&Monomial::from_exponents(vars, exponents.iter().copied()));
        groups.entry(exponents).or_default().extend(rest.map(|rest| (rest, *c)));
    }
    groups.into_iter().rev().map(|(exponents, terms)| (exponents, Poly::from_terms(terms))).collect()
}

/// The coefficients of all powers of x, descending.
fn powers(p: &Poly, x: Var) -> Result<Vec<Poly>> {
    let degree = p.degree_in(x) as usize;
    let mut all = vec![Poly::default(); limits::elements::<Poly>(1, degree + 1)?];
    collected(p, &[x]).into_iter().for_each(|(k, c)| all[degree - k[0] as usize] = c);
    Ok(all)
}

fn coeffs(call: &mut Call) -> Result<Values> {
    let all = call.take_word(&["All"]).is_some();
    call.ensure_at_most(2)?;
    let (p, vars) = (polynomial(&call.args[0])?, variables_or_own(call.given(1), &call.args[0])?);
    let mut terms = collected(&p, &vars);
    if all && !vars.is_empty() {
        ensure!(vars.len() == 1, "'All' takes one variable"; hint: "name it: coeffs(p, x, 'All')");
        terms = (0..=p.degree_in(vars[0])).rev().map(|k| vec![k]).zip(powers(&p, vars[0])?).collect();
    } else if call.nargout < 2 {
        terms.reverse();
    }
    let (monomials, c) =
        terms.into_iter().map(|(k, c)| (Poly::term(Monomial::from_exponents(&vars, k), C64::ONE), c)).unzip();
    results![plain(Array::row(c)), Array::<Poly>::row(monomials)]
}

fn charpoly(call: &mut Call) -> Result<Values> {
    /// Up to this size the exact expansion takes a fraction of a second.
    const EXPANDED: usize = 40;
    let (n, a) = (ensure_square(&call.args[0])?, &call.args[0]);
    let c = if a.class().is_numeric() && n > 1 && (n > EXPANDED || a.integers().is_err()) {
        call.interp.delegate("poly", "poly", call.args[..1].into(), 1)?[0].cast::<Poly>()?.to_vec()
    } else {
        ensure!(n <= LARGEST_DETERMINANT, "the size passes the limit of {LARGEST_DETERMINANT}");
        let a = a.entries::<Poly>()?;
        ensure!(a.shape() == (n, n), "each entry must be one number or one polynomial");
        exact_characteristic(&a, n)?
    };
    let Some(x) = call.given(1).map(polynomial).transpose()? else { return one(plain(Array::row(c))) };
    one(c.iter().try_fold(Poly::default(), |sum: Poly, c| sum.times(&x).map(|sum| sum.plus(c)))?)
}

fn inline(call: &Call) -> Result<String> {
    let (formula, mut names) = (call.args[0].text()?, Value::cell(call.args[1..].to_vec()).texts()?);
    if names.is_empty() {
        let words = crate::syntax::scan::tokens(&formula)
            .map(|(_, range)| &formula[range])
            .filter(|word| is_identifier(word));
        names = words
            .filter(|word| crate::interp::find_command(call.interp.topics, word).is_none())
            .map(String::from)
            .collect();
        names.sort();
        names.dedup();
    }
    Ok(format!("@({}) {formula}", if names.is_empty() { "x".into() } else { names.join(", ") }))
}

fn handle_text(call: &mut Call) -> Result<String> {
    let given = call.take_options(1, &["Vars"])?.get("Vars", |vars| Ok(vars.clone()))?;
    call.ensure_at_most(1)?;
    let polys = call.args[0].entries::<Poly>()?;
    let groups: Vec<Array<Var>> = match given {
        Some(Value::Cell(groups)) => {
            let shaped = |group: &Value| Ok(Array::new(group.entries::<Poly>()?.shape(), group.variables()?));
            groups.iter().map(shaped).collect::<Result<_>>()?
        }
        given => variables_or_own(given.as_ref(), &call.args[0])?.into_iter().map(Array::scalar).collect(),
    };
    let (mut parameters, mut spellings) = (Vec::new(), rustc_hash::FxHashMap::default());
    for (group, k) in groups.iter().zip(1..) {
        let name = if group.len() == 1 && is_identifier(group[0].name()) {
            group[0].name().into()
        } else {
            format!("in{k}")
        };
        spellings.extend(
            group
                .iter()
                .zip(1..)
                .map(|(&var, j)| (var, if group.len() == 1 { name.clone() } else { format!("{name}({j})") })),
        );
        parameters.push(name);
    }
    if let Some(stray) = variables(&polys[..]).into_iter().find(|var| !spellings.contains_key(var)) {
        fail!("the variable {stray} is not among 'Vars'");
    }
    let term = |(monomial, c): &(Monomial, C64)| {
        let powers = monomial.factors().iter().map(|&(var, k)| {
            if k == 1 { spellings[&var].clone() } else { format!("{}.^{k}", spellings[&var]) }
        });
        let c = (*c != C64::ONE || monomial.is_one()).then(|| {
            if c.im == 0.0 {
                number::exact(c.re)
            } else {
                format!("({})", number::complex(*c, number::exact))
            }
        });
        c.into_iter().chain(powers).collect::<Vec<_>>().join(".*")
    };
    let sum = |p: &Poly| {
        if p.vanishes() {
            "0".into()
        } else {
            p.terms().iter().rev().map(term).collect::<Vec<_>>().join(" + ").replace("+ -", "- ")
        }
    };
    let row = |i| (0..polys.cols()).map(|j| sum(polys.at(i, j))).collect::<Vec<_>>().join(", ");
    let body = (0..polys.rows()).map(row).collect::<Vec<_>>().join("; ");
    Ok(format!("@({}) {}", parameters.join(", "), if polys.len() == 1 { body } else { format!("[{body}]") }))
}
