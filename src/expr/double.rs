//! Complex double-double numbers, about 31 digits, as a ring for programs.

use std::f64::consts::{FRAC_PI_2, LN_2};

use qd::Quad;

use crate::base::{C64, Result};
use crate::linalg::divide;
use crate::poly::{Analytic, Function, Ring, raise};

#[derive(Clone, Copy, Debug)]
pub(crate) struct DoubleDouble {
    re: Quad,
    im: Quad,
}

/// Terms of the exponential series: for |z| ≤ 0.9 the next is below ε².
const EXP_TERMS: u32 = 30;
/// A reduction by 2ᵏ or iᵏ with a larger k leaves no more digits than a double has.
const LARGEST_REDUCTION: f64 = 1e15;

impl DoubleDouble {
    const ONE: Self = Self { re: Quad::ONE, im: Quad::ZERO };

    /// The nearest complex double.
    pub(crate) fn rounded(&self) -> C64 {
        C64::new(self.re.0, self.im.0)
    }

    /// The product, which cannot fail.
    pub(crate) fn mul(&self, other: &Self) -> Self {
        if self.im.0 == 0.0 {
            return other.map(|part| part * self.re);
        }
        Self {
            re: (self.re * other.re).sub_accurate(self.im * other.im),
            im: (self.re * other.im).add_accurate(self.im * other.re),
        }
    }

    fn map(&self, change: impl Fn(Quad) -> Quad) -> Self {
        Self { re: change(self.re), im: change(self.im) }
    }

    fn times_i(&self) -> Self {
        Self { re: -self.im, im: self.re }
    }

    fn half(&self) -> Self {
        self.map(|part| Quad(part.0 / 2.0, part.1 / 2.0))
    }

    /// y + (this − F(y)) / F′(y): one Newton step doubles the digits of a double y that solves F(y) = this.
    fn invert(&self, y: C64, forward: impl Fn(&Self) -> Self, slope: C64) -> Self {
        let y = Self::constant(y);
        let step = divide(self.minus(&forward(&y)).rounded(), slope);
        if step.is_finite() { y.plus(&Self::constant(step)) } else { y }
    }

    fn div(&self, divisor: &Self) -> Self {
        self.invert(divide(self.rounded(), divisor.rounded()), |y| y.mul(divisor), divisor.rounded())
    }

    /// (2ᵏ iᵐ, eʳ − 1) for this = k log 2 + m iπ/2 + r.
    fn exp_parts(&self) -> (Self, Self) {
        let (k, m) = ((self.re.0 / LN_2).round(), (self.im.0 / FRAC_PI_2).round());
        if !(k.abs() + m.abs()).lt(&LARGEST_REDUCTION) {
            return (Self::constant(self.rounded().exp()), Self::number(0.0));
        }
        let r = self.minus(&Self { re: Quad::LN_2 * Quad::from(k), im: Quad::PI * Quad::from(m / 2.0) });
        let series = (1..=EXP_TERMS).rev().fold(Self::number(0.0), |sum, j| {
            r.mul(&Self::ONE.plus(&sum)).map(|part| part / Quad::from(f64::from(j)))
        });
        (Self::constant(C64::I.powu(m.rem_euclid(4.0) as u32) * k.exp2()), series)
    }

    fn exp(&self) -> Self {
        let (factor, rest) = self.exp_parts();
        factor.plus(&factor.mul(&rest))
    }

    fn expm1(&self) -> Self {
        let (factor, rest) = self.exp_parts();
        factor.minus(&Self::ONE).plus(&factor.mul(&rest))
    }

    fn apply(&self, function: Function) -> Self {
        use Function::*;
        let (x, turned) = (self.rounded(), self.times_i());
        let y = function.complex(x);
        let inverse_of = |forward: Function| {
            self.invert(y, |y| y.apply(forward), forward.slope(&y).unwrap_or(f64::NAN.into()))
        };
        let precise = match function {
            Exp => self.exp(),
            Expm1 => self.expm1(),
            Sinh => self.expm1().minus(&self.negated().expm1()).half(),
            Cosh => self.exp().plus(&self.negated().exp()).half(),
            Tanh => self.apply(Sinh).div(&self.apply(Cosh)),
            Sin => turned.apply(Sinh).times_i().negated(),
            Cos => turned.apply(Cosh),
            Tan => turned.apply(Tanh).times_i().negated(),
            Asin => inverse_of(Sin),
            Acos => inverse_of(Cos),
            Atan => self.invert(y, |y| y.apply(Tan), 1.0 + x * x),
            Asinh => inverse_of(Sinh),
            Acosh => inverse_of(Cosh),
            Atanh => inverse_of(Tanh),
            Log => inverse_of(Exp),
            Log1p => inverse_of(Expm1),
            Log10 => self.apply(Log).map(|part| part * Quad::FRAC_1_LN_10),
            Sqrt => self.invert(y, |y| y.mul(y), 2.0 * y),
        };
        precise.beside(y)
    }

    /// This, as real as the double `y` of the same value; `y` itself if a step on the way overflowed.
    fn beside(self, y: C64) -> Self {
        match self {
            _ if !self.rounded().is_finite() => Self::constant(y),
            _ if y.im == 0.0 => Self { im: Quad::ZERO, ..self },
            _ => self,
        }
    }
}

impl Ring for DoubleDouble {
    fn constant(z: C64) -> Self {
        Self { re: z.re.into(), im: z.im.into() }
    }

    fn vanishes(&self) -> bool {
        self.rounded() == C64::ZERO
    }

    fn plus(&self, other: &Self) -> Self {
        Self { re: self.re.add_accurate(other.re), im: self.im.add_accurate(other.im) }
    }

    fn negated(&self) -> Self {
        self.map(|part| -part)
    }

    fn times(&self, other: &Self) -> Result<Self> {
        Ok(self.mul(other))
    }

    fn combination<'a>(terms: impl Iterator<Item = (C64, &'a Self)>) -> Result<Self> {
        Ok(terms.fold(Self::number(0.0), |sum, (c, a)| sum.plus(&Self::constant(c).mul(a))))
    }
}

impl Analytic for DoubleDouble {
    fn as_constant(&self) -> Option<C64> {
        Some(self.rounded())
    }

    fn quotient(&self, divisor: &Self) -> Result<Self> {
        Ok(self.div(divisor))
    }

    fn call(&self, function: Function) -> Result<Self> {
        Ok(self.apply(function))
    }

    fn fractional_power(&self, exponent: C64) -> Result<Self> {
        Ok(Self::constant(exponent)
            .mul(&self.apply(Function::Log))
            .exp()
            .beside(raise(self.rounded(), exponent)))
    }
}
