//! Rational functions, as far as it takes to clear an equation of its denominators.

use super::{Analytic, Function, Poly, Ring};
use crate::base::{C64, Result, ensure, fail};

#[derive(Clone)]
pub(crate) struct Fraction {
    pub numerator: Poly,
    /// Every factor that was divided by, with its power in the denominator. That is 0 for one that has moved
    /// to the numerator, where it still must not vanish. Each has a last coefficient of size 1 to 2.
    divisors: Vec<(Poly, u32)>,
}

impl From<Poly> for Fraction {
    fn from(numerator: Poly) -> Self {
        Self { numerator, divisors: Vec::new() }
    }
}

impl Fraction {
    /// The expression is undefined where one of these vanishes.
    pub(crate) fn divisors(&self) -> impl Iterator<Item = &Poly> {
        self.divisors.iter().map(|divisor| &divisor.0)
    }

    fn power_of(&self, factor: &Poly) -> u32 {
        self.divisors.iter().find(|divisor| divisor.0 == *factor).map_or(0, |divisor| divisor.1)
    }

    fn merged(&self, other: &Self, power: impl Fn(u32, u32) -> u32) -> Vec<(Poly, u32)> {
        let new = other.divisors().filter(|factor| self.divisors().all(|own| own != *factor));
        self.divisors()
            .chain(new)
            .map(|factor| (factor.clone(), power(self.power_of(factor), other.power_of(factor))))
            .collect()
    }

    /// The numerator over a denominator that is a multiple of its own.
    fn over(&self, divisors: &[(Poly, u32)]) -> Result<Poly> {
        divisors.iter().try_fold(self.numerator.clone(), |p, (factor, k)| {
            p.times(&factor.power(k - self.power_of(factor))?)
        })
    }

    /// 1 / p, with its monomial factors apart. A sign and a power of two are taken out, which is exact.
    fn reciprocal(p: &Poly) -> Result<Self> {
        ensure!(!p.vanishes(), "division by zero");
        let (first, last) = (&p.terms()[0].0, p.terms()[p.terms().len() - 1].1);
        let common =
            first.map_exponents(|var, k| p.terms().iter().map(|term| term.0.exponent(var)).fold(k, u32::min));
        let unit = if p.terms().len() == 1 {
            last
        } else {
            last.norm().log2().floor().exp2().copysign(last.re).into()
        };
        let rest = Poly::from_terms(
            p.terms().iter().filter_map(|(m, c)| Some((m.over(&common)?, c / unit))).collect(),
        );
        let divisors = common.factors().iter().map(|&(var, k)| (Poly::variable(var), k));
        let divisors = divisors.chain((rest.degree() > 0).then_some((rest, 1))).collect();
        Ok(Self { numerator: Poly::constant(unit.inv()), divisors })
    }
}

impl Ring for Fraction {
    fn constant(z: C64) -> Self {
        Poly::constant(z).into()
    }

    fn vanishes(&self) -> bool {
        self.numerator.vanishes()
    }

    /// A sum that passes a limit is not a number, and is refused as such.
    fn plus(&self, other: &Self) -> Self {
        let divisors = self.merged(other, u32::max);
        let sum = self.over(&divisors).and_then(|p| Ok(p.plus(&other.over(&divisors)?)));
        Self { numerator: sum.unwrap_or_else(|_| Poly::number(f64::NAN)), divisors }
    }

    fn negated(&self) -> Self {
        Self { numerator: self.numerator.negated(), divisors: self.divisors.clone() }
    }

    fn times(&self, other: &Self) -> Result<Self> {
        Ok(Self {
            numerator: self.numerator.times(&other.numerator)?,
            divisors: self.merged(other, u32::saturating_add),
        })
    }
}

impl Analytic for Fraction {
    fn as_constant(&self) -> Option<C64> {
        self.numerator.as_constant().filter(|_| self.divisors.is_empty())
    }

    fn quotient(&self, divisor: &Self) -> Result<Self> {
        if divisor.as_constant().is_some() {
            return Ok(Self { numerator: self.numerator.quotient(&divisor.numerator)?, ..self.clone() });
        }
        let divisors = divisor.divisors().map(|factor| (factor.clone(), 0)).collect();
        let lifted = Self { numerator: Self::number(1.0).over(&divisor.divisors)?, divisors };
        self.times(&lifted)?.times(&Self::reciprocal(&divisor.numerator)?)
    }

    fn call(&self, function: Function) -> Result<Self> {
        match self.as_constant() {
            Some(z) => Ok(Self::constant(function.complex(z))),
            None => fail!("{} of an unknown is neither polynomial nor rational", function.name();
                hint: "Newton takes such equations, from a start"),
        }
    }

    fn fractional_power(&self, _: C64) -> Result<Self> {
        fail!("a fractional power of an unknown is neither polynomial nor rational")
    }
}
