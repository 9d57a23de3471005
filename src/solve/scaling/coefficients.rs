//! The units of a polynomial's variables, from the logarithms of its coefficients (Morgan, "Solving Polynomial
//! Systems Using Continuation", chapter 5).

use super::ALIKE;
use crate::base::{C64, Result};
pub(crate) use crate::linalg::times_power_of_two;
use crate::linalg::{EPS, Matrix, Svd, Vector, max_norm};
use crate::poly::{Monomial, Poly, Var, variables};

/// Reweighting turns least squares into least absolute deviations in about this many rounds.
const ROUNDS: usize = 8;
/// A term this far below the largest may be what cancellation left, and counts as little.
const JUNK: f64 = 16.0 * EPS;
/// This share of the terms is all but a few.
const MOST: f64 = 0.7;
const JUNK_WEIGHT: f64 = 1e-3;
/// The normal equations are of whole numbers, so a singular value within this many roundings is 0.
const UNDETERMINED: f64 = 1e3;

/// Each variable is its scaled value times 2 to its exponent.
pub(crate) struct Units {
    vars: Vec<Var>,
    exponents: Vec<f64>,
}

impl Units {
    /// Those that bring each polynomial's coefficients nearest to one size, by least squares.
    pub(crate) fn least_squares(polys: &[&Poly], vars: &[Var]) -> Result<Self> {
        let weights: Vec<_> = polys.iter().map(|p| vec![1.0; p.terms().len()]).collect();
        Ok(Self::fitted(polys, vars, &weights)?.rounded())
    }

    /// The same for data in which a few small terms may be errors, and so must not set the units. The user's
    /// units stay if all but a few terms are alike in them and those few are within `tol`, or if others gain little.
    pub(crate) fn robust(polys: &[&Poly], tol: f64) -> Result<Self> {
        let vars = variables(polys.iter().copied());
        let trust = |p: &&Poly| {
            let junk = JUNK * max_norm(&p.coefficients());
            p.terms().iter().map(|term| if term.1.norm() < junk { JUNK_WEIGHT } else { 1.0 }).collect()
        };
        let mut units = Self::reweighted(polys, &vars, polys.iter().map(trust).collect())?;
        let own = Self { vars: vars.clone(), exponents: vec![0.0; vars.len()] };
        let range = |heights: &[f64]| {
            heights.iter().copied().fold(f64::MIN, f64::max)
                - heights.iter().copied().fold(f64::MAX, f64::min)
        };
        let widest = |units: &Self| {
            polys.iter().map(|p| range(&units.heights(p).collect::<Vec<_>>())).fold(0.0, f64::max)
        };
        let is_natural = |p: &&Poly| {
            let kept: Vec<f64> = own.heights(p).filter(|&height| height > (tol * p.norm()).log2()).collect();
            kept.len() as f64 >= MOST * p.terms().len() as f64 && range(&kept) <= ALIKE.log2()
        };
        if polys.iter().all(is_natural) || widest(&own) - widest(&units) <= ALIKE.log2() {
            units = own;
        }
        Ok(units)
    }

    pub(super) fn of(vars: &[Var], scales: &[f64]) -> Self {
        Self { vars: vars.to_vec(), exponents: scales.iter().map(|scale| scale.log2()).collect() }.rounded()
    }

    /// The nearest to these that bring most of each polynomial's coefficients to one size.
    pub(super) fn evened(&self, polys: &[Poly]) -> Result<Self> {
        let scaled: Vec<Poly> = polys
            .iter()
            .map(|p| self.scaled(p))
            .filter(|p| p.ensure_finite().is_ok() && p.terms().len() > 1)
            .collect();
        let weights = scaled.iter().map(|p| vec![1.0; p.terms().len()]).collect();
        let mut units = Self::reweighted(&scaled.iter().collect::<Vec<_>>(), &self.vars, weights)?;
        units.exponents.iter_mut().zip(&self.exponents).for_each(|(change, own)| *change += own);
        Ok(units)
    }

    /// The logarithms of the scaled coefficients.
    pub(super) fn heights(&self, p: &Poly) -> impl Iterator<Item = f64> {
        p.terms().iter().map(|(m, c)| c.norm().log2() + self.exponent(m))
    }

    fn reweighted(polys: &[&Poly], vars: &[Var], mut weights: Vec<Vec<f64>>) -> Result<Self> {
        let mut units = Self::fitted(polys, vars, &weights)?;
        for _ in 0..ROUNDS {
            for (p, weights) in polys.iter().zip(&mut weights) {
                let mean = units.heights(p).zip(&*weights).map(|(h, w)| h * w).sum::<f64>()
                    / weights.iter().sum::<f64>();
                *weights = units.heights(p).map(|height| 1.0 / (height - mean).abs().max(1.0)).collect();
            }
            units = Self::fitted(polys, vars, &weights)?;
        }
        Ok(units.rounded())
    }

    fn fitted(polys: &[&Poly], vars: &[Var], weights: &[Vec<f64>]) -> Result<Self> {
        let n = vars.len();
        let (mut normal, mut right) = (Matrix::<f64>::zeros(n, n), Vector::zeros(n));
        for (p, weights) in polys.iter().zip(weights) {
            let exponents = |m: &Monomial| Vector::from_fn(n, |k, _| f64::from(m.exponent(vars[k])));
            let terms = || p.terms().iter().zip(weights);
            let mean = terms().map(|(term, &w)| exponents(&term.0) * w).sum::<Vector<f64>>()
                / weights.iter().sum::<f64>();
            for ((monomial, c), &weight) in terms() {
                let centred = exponents(monomial) - &mean;
                normal.ger(weight, &centred, &centred, 1.0);
                right.axpy(-weight * c.norm().log2(), &centred, 1.0);
            }
        }
        let svd = Svd::thin(&normal)?;
        let exponents = svd
            .solve(&Matrix::from_column_slice(n, 1, right.as_slice()), svd.rank(UNDETERMINED * svd.noise()));
        Ok(Self { vars: vars.to_vec(), exponents: exponents.data.into() })
    }

    fn rounded(self) -> Self {
        Self { exponents: self.exponents.into_iter().map(f64::round).collect(), ..self }
    }

    fn exponent(&self, monomial: &Monomial) -> f64 {
        self.vars.iter().zip(&self.exponents).map(|(&var, e)| e * f64::from(monomial.exponent(var))).sum()
    }

    pub(crate) fn scales(&self) -> Vec<f64> {
        self.exponents.iter().map(|exponent| exponent.exp2()).collect()
    }

    /// The polynomial in the scaled variables.
    pub(crate) fn scaled(&self, p: &Poly) -> Poly {
        self.substituted(p, 1.0)
    }

    pub(crate) fn unscaled(&self, p: &Poly) -> Poly {
        self.substituted(p, -1.0)
    }

    fn substituted(&self, p: &Poly, sign: f64) -> Poly {
        let term = |(m, c): &(Monomial, C64)| (m.clone(), times_power_of_two(*c, sign * self.exponent(m)));
        Poly::from_terms(p.terms().iter().map(term).collect())
    }
}
