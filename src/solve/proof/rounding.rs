//! Coefficients that were probably rounded, such as the 1/3 of a polynomial value. Its user means a number near the
//! double, so a result is best shown to hold for all of those.

use crate::base::{C64, Result};
use crate::expr::ball::{Ball, Slope};
use crate::expr::{Equation, System};
use crate::linalg::EPS;

/// A rounded number has no more significant bits than this once in 8,000 times.
const SHORT: u32 = 40;
/// Whole numbers below this are all doubles.
const WHOLE: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;
/// The relative error of a rounded coefficient: expanding a product takes a few roundings.
const ERROR: f64 = 4.0 * EPS;

/// How the coefficients of polynomial values are taken. Numbers in text are always exact.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reading {
    Exact,
    /// One that looks rounded stands for every number that it may have come from.
    Rounded,
}

fn rounding_error(c: C64) -> f64 {
    let is_exact = |x: f64| {
        x.fract() == 0.0 && x.abs() < WHOLE || x.to_bits().trailing_zeros() >= f64::MANTISSA_DIGITS - SHORT
    };
    [c.re, c.im].into_iter().filter(|&x| !is_exact(x)).map(|x| (ERROR * x.abs()).next_up()).sum()
}

pub(super) fn looks_rounded(system: &System) -> bool {
    system.equations.iter().any(|equation| {
        matches!(equation, Equation::Expanded(p) if p.terms().iter().any(|term| rounding_error(term.1) > 0.0))
    })
}

impl Reading {
    fn coefficient<B: Ball>(self, c: C64) -> B {
        match if self == Self::Rounded { rounding_error(c) } else { 0.0 } {
            0.0 => B::constant(c),
            error => B::constant(c).blurred(error),
        }
    }

    pub(super) fn evaluate<B: Ball>(self, system: &System, x: &[B]) -> Result<Vec<B>> {
        system.evaluate_with(|&c| self.coefficient(c), x)
    }

    /// The values of the equations, and the rows of their Jacobian.
    pub(super) fn linearize<B: Ball>(self, system: &System, x: &[B]) -> Result<Vec<Slope<B>>> {
        let unknowns: Vec<_> = x.iter().cloned().enumerate().map(|(j, x)| Slope::unknown(j, x)).collect();
        system.evaluate_with(|&c| Slope::fixed(self.coefficient(c)), &unknowns)
    }
}
