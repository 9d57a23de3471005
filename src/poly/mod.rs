//! Sparse multivariate polynomials, their text, and the ring traits that generic arithmetic is written on.

mod determinant;
mod dyadic;
mod formula;
mod fraction;
mod function;
mod inverse;
mod monomial;
mod polynomial;
mod print;
mod product;
mod ring;
#[cfg(test)]
mod tests;

pub(crate) use determinant::{determinant, exact_characteristic, exact_determinant};
pub(crate) use dyadic::split;
pub(crate) use formula::Formula;
pub(crate) use fraction::Fraction;
pub(crate) use function::{Function, multiply, raise};
pub(crate) use monomial::{Monomial, Var, coordinates};
pub(crate) use polynomial::{Poly, variables};
pub(crate) use ring::{Analytic, Ring};
