//! The polynomial type.

use std::collections::{BTreeMap, BTreeSet};

use super::{Analytic, Function, Monomial, Ring, Var, product};
use crate::base::{C64, Error, ErrorKind, Result, ensure, fail, interrupt, limits, memory, number};
use crate::linalg::norm2;

/// Ascending terms with nonzero coefficients. The coefficients are numbers, or recording scalars
/// while a function of polynomial unknowns is traced.
#[derive(Debug, PartialEq)]
pub(crate) struct Poly<C = C64> {
    terms: Vec<(Monomial, C)>,
}

/// An array counts a polynomial as a few terms, so a copy claims what it really takes.
impl<C: Clone> Clone for Poly<C> {
    fn clone(&self) -> Self {
        memory::insist(size_of_val(&self.terms[..]));
        Self { terms: self.terms.clone() }
    }
}

impl<C> Default for Poly<C> {
    fn default() -> Self {
        Self { terms: Vec::new() }
    }
}

/// The sorted variables of all these polynomials.
pub(crate) fn variables<'a, C: 'a>(polys: impl IntoIterator<Item = &'a Poly<C>>) -> Vec<Var> {
    let factors = polys.into_iter().flat_map(|p| &p.terms).flat_map(|(monomial, _)| monomial.factors());
    factors.map(|factor| factor.0).collect::<BTreeSet<_>>().into_iter().collect()
}

impl<C: Ring> Poly<C> {
    /// Sorts the terms and adds like ones.
    pub(crate) fn from_terms(mut terms: Vec<(Monomial, C)>) -> Self {
        terms.sort_by(|a, b| a.0.cmp(&b.0));
        terms.dedup_by(|later, kept| {
            let like = later.0 == kept.0;
            if like {
                kept.1 = kept.1.plus(&later.1);
            }
            like
        });
        terms.retain(|term| !term.1.vanishes());
        Self { terms }
    }

    /// The memory to gather so many terms and to sort them.
    fn claim(terms: usize) {
        memory::insist(2 * terms * size_of::<(Monomial, C)>());
    }

    pub(crate) fn term(monomial: Monomial, coefficient: C) -> Self {
        Self::from_terms(vec![(monomial, coefficient)])
    }

    pub(crate) fn from_coefficient(coefficient: C) -> Self {
        Self::term(Monomial::default(), coefficient)
    }

    pub(crate) fn variable(var: Var) -> Self {
        Self::term(Monomial::power_of(var, 1), C::number(1.0))
    }

    /// From coefficients with the highest power first.
    pub(crate) fn from_dense(var: Var, coefficients: &[C]) -> Self {
        let terms = coefficients.iter().rev().zip(0..).map(|(c, k)| (Monomial::power_of(var, k), c.clone()));
        Self::from_terms(terms.collect())
    }

    /// The coefficients of a polynomial in at most one variable, highest power first.
    pub(crate) fn to_dense(&self) -> Result<Vec<C>> {
        if let [first, second, ..] = variables([self])[..] {
            fail!("expected a polynomial in one variable, but it has both {first} and {second}");
        }
        let degree = self.degree() as usize;
        let mut dense = vec![C::number(0.0); degree + 1];
        self.terms.iter().for_each(|(monomial, c)| dense[degree - monomial.degree() as usize] = c.clone());
        Ok(dense)
    }

    pub(crate) fn terms(&self) -> &[(Monomial, C)] {
        &self.terms
    }

    pub(crate) fn coefficient(&self, monomial: &Monomial) -> C {
        let found = self.terms.binary_search_by(|term| term.0.cmp(monomial));
        found.map_or_else(|_| C::number(0.0), |at| self.terms[at].1.clone())
    }

    /// The only coefficient, if there is no variable.
    pub(crate) fn as_coefficient(&self) -> Option<C> {
        self.terms.iter().all(|term| term.0.is_one()).then(|| self.coefficient(&Monomial::default()))
    }

    /// The total degree; 0 for the zero polynomial.
    pub(crate) fn degree(&self) -> u32 {
        self.terms.iter().map(|term| term.0.degree()).max().unwrap_or(0)
    }

    pub(crate) fn degree_in(&self, var: Var) -> u32 {
        self.terms.iter().map(|term| term.0.exponent(var)).max().unwrap_or(0)
    }

    pub(crate) fn map<D: Ring>(&self, mut change: impl FnMut(&C) -> D) -> Poly<D> {
        Poly::<D>::claim(self.terms.len());
        Poly::from_terms(self.terms.iter().map(|(monomial, c)| (monomial.clone(), change(c))).collect())
    }

    pub(crate) fn derivative(&self, var: Var) -> Result<Self> {
        let divisor = Monomial::power_of(var, 1);
        let term = |(monomial, c): &(Monomial, C)| {
            let lower = monomial.over(&divisor)?;
            Some(c.scaled(f64::from(monomial.exponent(var)).into()).map(|c| (lower, c)))
        };
        Ok(Self::from_terms(self.terms.iter().filter_map(term).collect::<Result<_>>()?))
    }

    /// The value in any ring, given the image of each coefficient and each variable.
    pub(crate) fn evaluate<R: Ring>(&self, lift: impl Fn(&C) -> R, value: impl Fn(Var) -> R) -> Result<R> {
        let mut pairs = Vec::with_capacity(self.terms.len());
        for (monomial, c) in &self.terms {
            interrupt::check()?;
            let mut powers = monomial.factors().iter().map(|&(var, k)| value(var).power(k));
            let first = powers.next().unwrap_or_else(|| Ok(R::number(1.0)))?;
            pairs.push((lift(c), powers.try_fold(first, |product, power| product.times(&power?))?));
        }
        R::inner(pairs.iter().map(|(c, monomial)| (c, monomial)))
    }

    /// Replaces the variables `vars` by `values`, all at once.
    pub(crate) fn substitute(&self, vars: &[Var], values: &[Self]) -> Result<Self> {
        let value = |var| {
            vars.iter().position(|&v| v == var).map_or_else(|| Self::variable(var), |k| values[k].clone())
        };
        self.evaluate(|c| Self::from_coefficient(c.clone()), value)
    }
}

impl Poly {
    #[cfg(test)]
    pub(crate) fn parse(text: &str) -> Result<Self> {
        super::Formula::parse(text)?.to_poly()
    }

    pub(crate) fn coefficients(&self) -> Vec<C64> {
        self.terms.iter().map(|term| term.1).collect()
    }

    /// The 2-norm of the coefficients.
    pub(crate) fn norm(&self) -> f64 {
        norm2(&self.coefficients())
    }

    /// The quotient of long division, and the norm of the remainder relative to this polynomial's.
    pub(crate) fn long_division(&self, divisor: &Self) -> Result<(Self, f64)> {
        let Some(((lead, lead_c), lower)) = divisor.terms.split_last() else {
            fail!("a polynomial is divided by zero")
        };
        let mut rest: BTreeMap<Monomial, C64> = self.terms.iter().cloned().collect();
        let (mut quotient, mut remainder, noise) = (Vec::new(), Vec::new(), 4.0 * f64::EPSILON * self.norm());
        while let Some((monomial, c)) = rest.pop_last() {
            interrupt::check()?;
            ensure!(
                quotient.len() + rest.len() <= limits::TERMS,
                "the quotient passes the limit of {} terms",
                limits::TERMS
            );
            match monomial.over(lead).filter(|_| c.norm() > noise || c == self.coefficient(&monomial)) {
                Some(factor) => {
                    let c = crate::linalg::divide(c, *lead_c);
                    lower.iter().for_each(|(m, d)| *rest.entry(m.times(&factor)).or_default() -= c * d);
                    quotient.push((factor, c));
                }
                None => remainder.push(c),
            }
        }
        Ok((Self::from_terms(quotient), if self.vanishes() { 0.0 } else { norm2(&remainder) / self.norm() }))
    }

    pub(crate) fn is_real(&self) -> bool {
        self.terms.iter().all(|term| term.1.im == 0.0)
    }

    pub(crate) fn ensure_finite(&self) -> Result<()> {
        ensure!(self.terms.iter().all(|term| term.1.is_finite()), "a coefficient is NaN or Inf");
        Ok(())
    }
}

impl<C: Ring> Ring for Poly<C> {
    fn constant(z: C64) -> Self {
        Self::from_coefficient(C::constant(z))
    }

    fn vanishes(&self) -> bool {
        self.terms.is_empty()
    }

    fn plus(&self, other: &Self) -> Self {
        Self::claim(self.terms.len() + other.terms.len());
        // The sort finds the two ascending runs, so this is a merge.
        Self::from_terms([&self.terms[..], &other.terms[..]].concat())
    }

    fn negated(&self) -> Self {
        self.map(C::negated)
    }

    fn times(&self, other: &Self) -> Result<Self> {
        product::product(self, other)
    }

    fn total(terms: Vec<Self>) -> Self {
        Self::claim(terms.iter().map(|p| p.terms.len()).sum());
        Self::from_terms(terms.into_iter().flat_map(|p| p.terms).collect())
    }

    fn power(&self, exponent: u32) -> Result<Self> {
        product::power(self, exponent)
    }
}

fn not_polynomial(message: impl Into<String>) -> Error {
    Error::of_kind(ErrorKind::NotPolynomial, message)
}

/// These succeed where the result is again a polynomial.
impl<C: Analytic> Analytic for Poly<C> {
    fn as_constant(&self) -> Option<C64> {
        self.as_coefficient()?.as_constant()
    }

    fn quotient(&self, divisor: &Self) -> Result<Self> {
        let Some(divisor) = divisor.as_coefficient() else {
            return Err(not_polynomial(
                "a polynomial can be divided by a number only, and has no negative powers",
            ));
        };
        ensure!(!divisor.vanishes(), "a polynomial is divided by zero");
        let terms = self.terms.iter().map(|(monomial, c)| Ok((monomial.clone(), c.quotient(&divisor)?)));
        Ok(Self::from_terms(terms.collect::<Result<_>>()?))
    }

    fn call(&self, function: Function) -> Result<Self> {
        match self.as_coefficient() {
            Some(c) => Ok(Self::from_coefficient(c.call(function)?)),
            None => Err(not_polynomial(format!("{} of a variable is not a polynomial", function.name()))
                .hint(
                    "Newton, deflate, Multiplicity and tracecurve take such functions as text or in a handle",
                )),
        }
    }

    fn fractional_power(&self, exponent: C64) -> Result<Self> {
        if let Some(c) = self.as_coefficient() {
            return Ok(Self::from_coefficient(c.fractional_power(exponent)?));
        }
        let spelled = number::real_or_complex(exponent, number::exact);
        ensure!(
            exponent.re <= limits::DEGREE as f64,
            "the degree {spelled} is beyond the limit of {}",
            limits::DEGREE
        );
        Err(not_polynomial(format!("the exponent {spelled} of a polynomial is not a whole number")))
    }
}
