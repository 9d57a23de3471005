//! Coordinates and arithmetic in products of matrix and polynomial spaces.

use crate::base::deep;
use crate::builtins::args::*;
use crate::builtins::library::algebra::{norm, order};
use crate::builtins::polynomials::by_coefficients;
use crate::syntax::BinaryOp;
use crate::value::ops;
use crate::value::space::{Coordinate, Space};

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "v = RepresentationVector(u, domain)\nu = RepresentationInverse(v, domain)",
        "The coordinates of u in the space of the nonzero entries and terms of domain, and back. Matrices \
         go by columns and polynomials in printing order.",
        "RepresentationVector({[1 2; 0 3], '4 + 5*x'}, {[1 1; 0 1], '1 + x'})'",
        |call| one(by_coefficients!(call.args, represent(call, &Space::from_pattern(&call.args[1])?))?),
    ),
    Command::new(
        "w = VectorPlus(u, v, ...)\nw = VectorMinus(u, v)\nw = VectorScale(t, u)",
        "Sums, differences and multiples of matrices, polynomials, and cells of those.",
        "VectorMinus({[1 2], 'x + 3'}, VectorScale(2, {[1 1], 'x'}))",
        |call| {
            let op = match call.name {
                "VectorPlus" => BinaryOp::Add,
                "VectorMinus" => BinaryOp::Subtract,
                _ => BinaryOp::Times,
            };
            one(call.args[1..].iter().try_fold(call.args[0].clone(), |u, v| by_components(op, &u, v))?)
        },
    ),
    Command::new(
        "n = VectorNorm(u[, 'infinity'])",
        "The 2-norm, or the max-norm, of all the entries and coefficients.",
        "VectorNorm({[1 2], '2*x'})",
        |call| {
            let kind = call.given(1).filter(|word| word.choice(&["Euclidean"]).is_err());
            one(norm(&call.args[0].all_coefficients()?, order(kind)?)?)
        },
    ),
];

fn represent<C: Coordinate>(call: &Call, space: &Space) -> Result<Value> {
    if call.name == "RepresentationVector" {
        return Ok(Array::column(space.pack::<C>(&call.args[0])?).into());
    }
    let coordinates = call.args[0].cast::<C>()?;
    ensure!(
        coordinates.len() == space.dimension(),
        "the domain has dimension {}, but there are {} coordinates",
        space.dimension(),
        coordinates.len()
    );
    Ok(space.unpack(&coordinates))
}

fn by_components(op: BinaryOp, u: &Value, v: &Value) -> Result<Value> {
    match (u, v) {
        (Value::Cell(u), Value::Cell(v)) if u.len() == v.len() => {
            Ok(u.zip(&v.clone().reshaped(u.shape()), |u, v| deep(|| by_components(op, u, v)))?.into())
        }
        (_, Value::Cell(v)) if op == BinaryOp::Times && u.class() != Class::Cell => {
            Ok(v.try_map(|v| deep(|| by_components(op, u, v)))?.into())
        }
        (Value::Cell(_), _) | (_, Value::Cell(_)) => {
            fail!("a {} and a {} are not in the same space", u.describe(), v.describe())
        }
        _ => ops::binary(op, u, v),
    }
}
