//! Commands that exist only so that NAClab's scripts run. Most take a coefficient matrix: a column for each
//! term, with its exponents and then its coefficient.

pub(super) mod blocks;
pub(super) mod factors;
pub(super) mod monomials;
pub(super) mod ranks;

use super::args::*;
use crate::base::limits;
use crate::poly::{Monomial, Poly, Var, coordinates};

fn exponents(value: &Value) -> Result<Vec<u32>> {
    let counts = value.counts()?;
    ensure!(
        counts.iter().sum::<f64>() <= limits::DEGREE as f64,
        "a degree is beyond the limit of {}",
        limits::DEGREE
    );
    Ok(counts.iter().map(|&k| k as u32).collect())
}

/// The variables of a coefficient matrix.
fn unknowns(matrix: &Value) -> Result<Vec<Var>> {
    ensure!(
        matrix.class().is_numeric() && !matrix.is_empty(),
        "expected a coefficient matrix, but found a {}",
        matrix.describe()
    );
    Ok(coordinates(matrix.shape().0 - 1))
}

fn to_poly(matrix: &Value, vars: &[Var]) -> Result<Poly> {
    let (table, n) = (matrix.cast::<C64>()?, vars.len());
    ensure!(table.rows() == n + 1, "the matrix needs a row for each variable and one for the coefficients");
    let term = |column: &[C64]| {
        Ok((Monomial::from_exponents(vars, exponents(&Array::row(column[..n].to_vec()).into())?), column[n]))
    };
    Ok(Poly::from_terms(table.chunks(n + 1).map(term).collect::<Result<_>>()?))
}

/// The first argument, and its variables.
fn first(call: &Call) -> Result<(Poly, Vec<Var>)> {
    let vars = unknowns(&call.args[0])?;
    Ok((to_poly(&call.args[0], &vars)?, vars))
}

fn columns(terms: &[(Monomial, C64)], vars: &[Var]) -> Result<Value> {
    let entry = |i: usize, j: usize| {
        vars.get(i).map_or(terms[j].1, |&var| f64::from(terms[j].0.exponent(var)).into())
    };
    Ok(Array::build((vars.len() + 1, terms.len()), entry)?.into())
}

/// In lexicographic order, the first variable fastest, or in the graded one. Zero is a column of zeros.
fn to_matrix(p: &Poly, vars: &[Var], graded: bool) -> Result<Value> {
    let mut terms = if p.terms().is_empty() { vec![Default::default()] } else { p.terms().to_vec() };
    if graded {
        terms.sort_by_cached_key(|(m, _)| {
            (m.degree(), vars.iter().map(|&var| m.exponent(var)).collect::<Vec<_>>())
        });
    }
    columns(&terms, vars)
}

fn is_graded(call: &mut Call) -> bool {
    call.take_word(&["lex", "grlex"]) == Some(1)
}
