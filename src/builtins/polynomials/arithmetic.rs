//! Making polynomials, their arithmetic, substitution and derivatives.

use super::{as_cell_if, by_coefficients, is_list, matrix, numbers_if_constant, variables_or_own};
use crate::base::count;
use crate::builtins::args::*;
use crate::poly::{Monomial, Poly, Var, variables};
use crate::syntax::BinaryOp;
use crate::value::ops;
use crate::value::space::Coordinate;

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "p = polynomial(text)",
        "The polynomial that a text spells; a cell of texts gives a matrix.\n\
         Text may have parentheses, ^ or **, products without * (2x, (x+1)(x-1)), division by numbers, and \
         lhs = rhs. i and I are the imaginary unit, and pi is pi.",
        "polynomial('(x+1)(x-1) = 2y')",
        |call| one(call.args[0].entries::<Poly>()?),
    )
    .also("str2sym expand"),
    Command::new(
        "s = pplus(a, ...)",
        "The sum of polynomials, numbers, or matrices or cells of them.",
        "pplus('x^2', '2*x', 1)",
        |call| combine(call, BinaryOp::Add),
    )
    .also("PolynomialPlus"),
    Command::new("d = pminus(a, b)", "The difference.", "pminus('5*x + 8', '3*x')", |call| {
        combine(call, BinaryOp::Subtract)
    })
    .also("PolynomialMinus"),
    Command::new(
        "p = ptimes(a, ...)",
        "The product; of matrices and cells, the matrix product.",
        "ptimes({'x', 'y'}, [1; 2])",
        |call| combine(call, BinaryOp::MatrixTimes),
    )
    .also("PolynomialTimes"),
    Command::new(
        "q = ppower(p, k)",
        "The k-th power; of a square matrix, the matrix power.",
        "ppower('x + 1', 3)",
        |call| {
            let (rows, cols) = call.args[0].shape();
            combine(call, if rows == cols { BinaryOp::MatrixPower } else { BinaryOp::Power })
        },
    )
    .also("PolynomialPower"),
    Command::new(
        "V = peval(P, vars, values)",
        "Gives the variables values, which may be polynomials. The result has the shape of P, and is \
         numeric if no variable is left.",
        "peval({'x*y'; 'x + y'}, {'x', 'y'}, [2 3])",
        |call| one(evaluate(&call.args[0], &call.args[1].variables()?, &call.args[2])?),
    )
    .also("PolynomialEvaluate"),
    Command::new(
        "q = subs(p, x, values)",
        "As peval; one variable may also be given an array of values.",
        "syms x y\nsubs(x^2 + y, x, y + 1)",
        |call| {
            let (p, vars, values) = (&call.args[0], call.args[1].variables()?, &call.args[2]);
            if vars.len() > 1 || !values.class().is_numeric() || values.len() == 1 {
                return one(evaluate(p, &vars, values)?);
            }
            one(matrix(&values.split()?.try_map(|value| evaluate(p, &vars, value))?.into())?)
        },
    ),
    Command::new(
        "q = pder(p[, vars, orders])",
        "The partial derivative of these orders, by default 1, by these variables.",
        "pder('x^3*y^2', {'x', 'y'}, [2 1])",
        derivative,
    )
    .also("PolynomialDerivative"),
    Command::new(
        "J = pjac(P[, vars, z])",
        "The Jacobian as a cell of polynomials, or its value at z.",
        "pjac({'x^2 + y', 'x*y'}, {'x', 'y'})",
        |call| {
            let vars = variables_or_own(call.given(1), &call.args[0])?;
            let jacobian = polynomial_jacobian(&call.args[0], &vars)?;
            one(call
                .args
                .get(2)
                .map_or_else(|| as_cell_if(true, jacobian.clone()), |z| evaluate(&jacobian, &vars, z))?)
        },
    )
    .also("PolynomialJacobian"),
    Command::new(
        "p = prand(vars, degrees[, terms])",
        "A random polynomial with coefficients in [-1, 1]. degrees bounds each variable's power, or if it \
         is one number the total degree; terms is by default all.",
        "TotalDegree(prand({'x', 'y'}, 3))",
        random,
    )
    .also("RandomPolynomial"),
];

fn combine(call: &mut Call, op: BinaryOp) -> Result<Values> {
    let result = call.args[1..]
        .iter()
        .try_fold(matrix(&call.args[0])?, |left, right| ops::binary(op, &left, &matrix(right)?))?;
    one(as_cell_if(call.args.iter().any(is_list), result)?)
}

fn evaluate(polys: &Value, vars: &[Var], values: &Value) -> Result<Value> {
    fn substitute<C: Coordinate>(polys: &Value, vars: &[Var], values: &Value) -> Result<Value> {
        let (entries, values) = (C::polys(&matrix(polys)?)?, C::polys(&matrix(values)?)?);
        ensure!(
            values.len() == vars.len(),
            "there are {} but {}",
            count(vars.len(), "variable"),
            count(values.len(), "value")
        );
        let numbers: Option<Vec<C>> = values.iter().map(Poly::as_coefficient).collect();
        if let Some(numbers) =
            numbers.filter(|_| variables(&entries[..]).iter().all(|var| vars.contains(var)))
        {
            let value =
                |var| vars.iter().position(|&known| known == var).map_or_else(C::default, |k| numbers[k]);
            return Ok(entries.try_map(|p| p.evaluate(|&c| c, value))?.into());
        }
        numbers_if_constant(entries.try_map(|p| p.substitute(vars, &values))?, polys)
    }
    by_coefficients!([polys, values], substitute(polys, vars, values))
}

pub(crate) fn derivative(call: &mut Call) -> Result<Values> {
    fn derive<C: Coordinate>(polys: &Value, vars: &[Var], orders: &[f64]) -> Result<Value> {
        let by = |p: Poly<C>, (&var, &order): (&Var, &f64)| {
            (0..(order as u32).min(p.degree_in(var) + 1)).try_fold(p, |p, _| p.derivative(var))
        };
        Ok(C::from_polys(
            C::polys(polys)?.try_map(|p| vars.iter().zip(orders.iter().cycle()).try_fold(p.clone(), by))?,
        ))
    }
    let (polys, mut vars) = (matrix(&call.args[0])?, variables_or_own(call.given(1), &call.args[0])?);
    if call.given(1).is_none() {
        ensure!(vars.len() <= 1, "the polynomial has several variables: say by which to differentiate");
        vars.resize(1, Var::new("x"));
    }
    let orders = call.given(2).unwrap_or(&1.0.into()).counts()?;
    ensure!(orders.len() == vars.len() || orders.len() == 1, "give one order for each variable");
    one(as_cell_if(is_list(&call.args[0]), by_coefficients!([&polys], derive(&polys, &vars, &orders))?)?)
}

pub(crate) fn polynomial_jacobian(polys: &Value, vars: &[Var]) -> Result<Value> {
    let polys = polys.entries::<Poly>()?;
    Ok(Array::try_build((polys.len(), vars.len()), |i, j| polys[i].derivative(vars[j]))?.into())
}

fn random(call: &mut Call) -> Result<Values> {
    let vars = call.args[0].variables()?;
    let degrees: Vec<u32> = call.args[1].counts()?.iter().map(|&k| k.min(1e8) as u32).collect();
    let mut monomials = match degrees[..] {
        [total] => Monomial::all_within(&vars, &vec![total; vars.len()], total)?,
        _ if degrees.len() == vars.len() => Monomial::all_within(&vars, &degrees, u32::MAX)?,
        _ => fail!("give one degree for each variable, or the total degree"),
    };
    call.take_word(&["all"]);
    let count = call.count_or(2, "the number of terms", usize::MAX)?.min(monomials.len());
    let random = call.interp.random();
    let mut term = || {
        (
            monomials.swap_remove(random.integer(0, monomials.len() as i64 - 1) as usize),
            C64::from(random.signed()),
        )
    };
    one(Poly::from_terms((0..count).map(|_| term()).collect()))
}
