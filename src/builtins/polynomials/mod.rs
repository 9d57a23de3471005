//! Polynomial values, and Matlab's coefficient vectors.

pub(super) mod arithmetic;
pub(super) mod matrices;
pub(super) mod parts;
pub(super) mod vectors;

use super::args::*;
use crate::poly::{Poly, Var, variables};
use crate::value::space::Coordinate;
use crate::value::with_ring;

/// Calls a function that is generic in the type of the coefficients: tracers if any of `$values` has them.
macro_rules! by_coefficients {
    ($values:expr, $function:ident($($argument:expr),*)) => {
        if $values.iter().any(|value| value.is_traced()) {
            $function::<$crate::expr::Tracer>($($argument),*)
        } else {
            $function::<$crate::base::C64>($($argument),*)
        }
    };
}

pub(super) use by_coefficients;

/// One polynomial: a value, a text, a number, or a cell that holds one of those.
pub(super) fn polynomial(value: &Value) -> Result<Poly> {
    match &value.entries::<Poly>()?[..] {
        [only] => Ok(only.clone()),
        _ => fail!("expected one polynomial, but found a {}", value.describe()),
    }
}

/// The coefficients, highest power first, of a polynomial in one variable or of a vector that lists them.
pub(super) fn coefficients(value: &Value) -> Result<Vec<C64>> {
    if !value.class().is_numeric() || value.class() == Class::Equation {
        return polynomial(value)?.to_dense();
    }
    ensure!(
        value.is_vector() || value.is_empty(),
        "expected a vector of coefficients, but found a {}",
        value.describe()
    );
    Ok(value.cast::<C64>()?.to_vec())
}

/// The same without leading zeros; the zero polynomial has none left.
pub(super) fn trimmed_coefficients(value: &Value) -> Result<Vec<C64>> {
    Ok(coefficients(value)?.into_iter().skip_while(|c| *c == C64::ZERO).collect())
}

/// The variables given, or else those of the polynomials.
pub(super) fn variables_or_own(given: Option<&Value>, polys: &Value) -> Result<Vec<Var>> {
    given.map_or_else(|| Ok(variables(&polys.peeked().entries::<Poly>()?[..])), Value::variables)
}

/// A cell or a text as a matrix of numbers or polynomials.
fn matrix(value: &Value) -> Result<Value> {
    with_ring!(value.leaf_class(), T => Ok(value.entries::<T>()?.into()))
}

/// NAClab's commands give a cell for a cell, and a char matrix counts as one.
fn is_list(value: &Value) -> bool {
    value.class() == Class::Cell || (value.class() == Class::Char && value.shape().0 > 1)
}

fn as_cell_if(cell: bool, value: Value) -> Result<Value> {
    Ok(if cell { value.split()?.into() } else { value })
}

/// A numeric matrix if no variable is left, and else polynomials in the form of `like`.
fn numbers_if_constant<C: Coordinate>(polys: Array<Poly<C>>, like: &Value) -> Result<Value> {
    match polys.iter().map(Poly::as_coefficient).collect::<Option<Vec<C>>>() {
        Some(numbers) => Ok(Array::new(polys.shape(), numbers).into()),
        None => as_cell_if(is_list(like), C::from_polys(polys)),
    }
}
