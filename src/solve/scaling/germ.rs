//! Sharper units for a singular zero, from the logarithms of its Taylor coefficients.
//!
//! Slopes cannot tell that x³ − y z has lost its first term because x is measured too finely, and a deep zero
//! turns on such terms. The *outer* coefficients can: those of the monomials that divide no other. They are
//! the same wherever the zero may lie.

use super::coefficients::Units;
use super::lengths::{OTHER_SPEED, is_repeatable};
use crate::base::{C64, Result};
use crate::expr::Program;
use crate::linalg::Vector;
use crate::poly::{Monomial, Poly, Var, coordinates};

/// The expansion goes as far as keeps its terms times the program's operations below this, within these orders.
const WORK: f64 = 1e5;
const ORDERS: std::ops::RangeInclusive<usize> = 3..=9;
/// Two sets of units serve alike if the outer terms are as far below the largest, on average, within this many
/// powers of two.
const FAINT: f64 = 2.0;
/// A unit this many times below the size of its unknown leaves only nine digits.
const CRAMPED: f64 = 4e6;

/// The factors by which the units of the scaled `program` should change at `x`; `None` if they may stay.
/// Where the terms leave a choice, as in y − x², the units are nearest to the `roomy` ones.
pub(super) fn corrections(program: &Program, x: &Vector<C64>, roomy: &[f64]) -> Result<Option<Vec<f64>>> {
    let terms = |order: &usize| (1..=*order).map(|k| (x.len() + k) as f64 / k as f64).product::<f64>();
    let affordable = ORDERS.take_while(|order| terms(order) * program.operations() as f64 <= WORK).last();
    let Some(order) = affordable.filter(|_| !program.is_affine()) else { return Ok(None) };
    let (vars, expansions) = match expansions(program, x, order) {
        // At a branch point there is no expansion.
        Err(error) if error.is_catchable() => return Ok(None),
        expansions => (coordinates(x.len()), expansions?),
    };
    let outer: Vec<Poly> = expansions.iter().map(|p| outer_terms(p, &vars, order)).collect();
    let faintness = |units: &Units| {
        let deficits = expansions.iter().zip(&outer).flat_map(|(all, outer)| {
            let top = units.heights(all).fold(f64::MIN, f64::max);
            units.heights(outer).map(move |height| top - height)
        });
        let (sum, count) = deficits.fold((0.0, 0.0), |(sum, count), deficit| (sum + deficit, count + 1.0));
        sum / f64::max(count, 1.0)
    };
    let (present, roomy) = (faintness(&Units::of(&vars, &vec![1.0; x.len()])), Units::of(&vars, roomy));
    let (units, is_cramped) = (roomy.evened(&outer)?, roomy.scales().iter().any(|&scale| scale > CRAMPED));
    let is_better = faintness(&units) < if is_cramped { present + FAINT } else { present - FAINT / 2.0 };
    Ok(is_better.then(|| units.scales()))
}

/// The Taylor polynomials, without their constants and the terms that are rounding error.
fn expansions(program: &Program, x: &Vector<C64>, order: usize) -> Result<Vec<Poly>> {
    let (first, second) = (program.taylor(x, order, 1.0)?, program.taylor(x, order, OTHER_SPEED)?);
    let repeated = |(p, q): (&Poly, &Poly)| {
        let counts = |(m, c): &&(Monomial, C64)| {
            !m.is_one() && is_repeatable(*c, q.coefficient(m), m.degree() as usize)
        };
        Poly::from_terms(p.terms().iter().filter(counts).cloned().collect())
    };
    Ok(first.iter().zip(&second).map(repeated).collect())
}

/// Of the last `order`, it is not known which terms are outer.
fn outer_terms(p: &Poly, vars: &[Var], order: usize) -> Poly {
    let is_outer = |(m, _): &&(Monomial, C64)| {
        (m.degree() as usize) < order
            && vars.iter().all(|&var| p.coefficient(&m.times(&Monomial::power_of(var, 1))) == C64::ZERO)
    };
    Poly::from_terms(p.terms().iter().filter(is_outer).cloned().collect())
}
