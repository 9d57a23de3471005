//! Truncated power series in one parameter t, over any ring.
//!
//! With tracers as coefficients they build the derivative programs of deflation. With homogeneous
//! polynomials, t counts the degree and they give the Taylor coefficients that multiplicity needs.

use super::Program;
use crate::base::{C64, Result, deep, interrupt};
use crate::linalg::Vector;
use crate::poly::{Analytic, Function, Monomial, Poly, Ring, Var, coordinates};

/// Σ cₖ tᵏ. All series of one computation are cut off at the same length, except that a
/// constant has length 1 and is exact.
#[derive(Clone, Debug)]
pub(crate) struct Series<R>(pub Vec<R>);

impl<R: Analytic> Series<R> {
    pub(crate) fn coefficient(&self, k: usize) -> R {
        self.0.get(k).cloned().unwrap_or_else(|| R::number(0.0))
    }

    fn zip(&self, other: &Self, op: impl Fn(&R, &R) -> R) -> Self {
        Self(
            (0..self.0.len().max(other.0.len()))
                .map(|k| op(&self.coefficient(k), &other.coefficient(k)))
                .collect(),
        )
    }

    /// g = F(a), given F(a₀) and F′: from g′ = F′(a) a′, where F′(a) is needed to one order less.
    fn compose(&self, first: R, slope: impl FnOnce(&Self) -> Result<Self>) -> Result<Self> {
        let mut g = vec![first];
        if self.0.len() > 1 {
            let slope = deep(|| slope(&Self(self.0[..self.0.len() - 1].to_vec())))?;
            let speed = self.0.iter().zip(0..).skip(1).map(|(a, k)| a.scaled(f64::from(k).into()));
            let product = slope.times(&Self(speed.collect::<Result<_>>()?))?;
            for (c, k) in product.0.iter().zip(1..) {
                g.push(c.quotient(&R::number(f64::from(k)))?);
            }
        }
        Ok(Self(g))
    }
}

impl<R: Analytic> Ring for Series<R> {
    fn constant(z: C64) -> Self {
        Self(vec![R::constant(z)])
    }

    fn vanishes(&self) -> bool {
        self.0.iter().all(R::vanishes)
    }

    fn plus(&self, other: &Self) -> Self {
        self.zip(other, R::plus)
    }

    fn minus(&self, other: &Self) -> Self {
        self.zip(other, R::minus)
    }

    fn negated(&self) -> Self {
        Self(self.0.iter().map(R::negated).collect())
    }

    fn times(&self, other: &Self) -> Result<Self> {
        Self::inner([(self, other)].into_iter())
    }

    fn inner<'a>(pairs: impl Iterator<Item = (&'a Self, &'a Self)>) -> Result<Self>
    where
        R: 'a,
    {
        interrupt::check()?;
        let pairs: Vec<_> = pairs.collect();
        let length = pairs.iter().map(|(a, b)| a.0.len().max(b.0.len())).max().unwrap_or(1);
        let coefficient = |k: usize| {
            R::inner(
                pairs.iter().flat_map(|(a, b)| (0..=k).filter_map(move |j| a.0.get(j).zip(b.0.get(k - j)))),
            )
        };
        (0..length).map(coefficient).collect::<Result<_>>().map(Self)
    }

    fn combination<'a>(terms: impl Iterator<Item = (C64, &'a Self)>) -> Result<Self>
    where
        R: 'a,
    {
        let terms: Vec<_> = terms.collect();
        let length = terms.iter().map(|(_, a)| a.0.len()).max().unwrap_or(1);
        let coefficient =
            |k: usize| R::combination(terms.iter().filter_map(|(c, a)| Some((*c, a.0.get(k)?))));
        (0..length).map(coefficient).collect::<Result<_>>().map(Self)
    }
}

impl<R: Analytic> Analytic for Series<R> {
    fn as_constant(&self) -> Option<C64> {
        if let [only] = &self.0[..] { only.as_constant() } else { None }
    }

    /// qₖ = (aₖ − Σ_{j ≥ 1} bⱼ qₖ₋ⱼ) / b₀
    fn quotient(&self, divisor: &Self) -> Result<Self> {
        let mut q: Vec<R> = Vec::new();
        for k in 0..self.0.len().max(divisor.0.len()) {
            let known = R::inner(divisor.0[1..].iter().zip(q.iter().rev()))?;
            q.push(self.coefficient(k).minus(&known).quotient(&divisor.0[0])?);
        }
        Ok(Self(q))
    }

    fn call(&self, function: Function) -> Result<Self> {
        self.compose(self.0[0].call(function)?, |a| function.slope(a))
    }

    fn fractional_power(&self, exponent: C64) -> Result<Self> {
        self.compose(self.0[0].fractional_power(exponent)?, |a| {
            a.fractional_power(exponent - 1.0)?.scaled(exponent)
        })
    }
}

impl Program {
    /// The outputs at x + `speed` h as polynomials in the `coordinates` of h, up to this order.
    pub(crate) fn taylor(&self, x: &Vector<C64>, order: usize, speed: f64) -> Result<Vec<Poly>> {
        let shifted = |(&x, var): (&C64, Var)| {
            let mut parts = vec![Poly::constant(x), Poly::term(Monomial::power_of(var, 1), speed.into())];
            parts.resize(order + 1, Poly::default());
            Series(parts)
        };
        let point: Vec<_> = x.iter().zip(coordinates(x.len())).map(shifted).collect();
        Ok(self.run(&point)?.into_iter().map(|series| Poly::total(series.0)).collect())
    }
}
