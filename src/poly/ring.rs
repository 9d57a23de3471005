//! Arithmetic as traits. Numbers, polynomials, recording scalars and power series all have it, so
//! matrix products, substitution and program evaluation are each written once.

use super::{Function, raise};
use crate::base::{C64, Result};
use crate::linalg::Scalar;

/// A commutative ring that contains the numbers. A product can fail, by passing a limit.
pub(crate) trait Ring: Clone {
    fn constant(z: C64) -> Self;
    /// Whether this is the constant zero.
    fn vanishes(&self) -> bool;
    fn plus(&self, other: &Self) -> Self;
    fn negated(&self) -> Self;
    fn times(&self, other: &Self) -> Result<Self>;

    fn number(x: f64) -> Self {
        Self::constant(x.into())
    }

    fn minus(&self, other: &Self) -> Self {
        self.plus(&other.negated())
    }

    #[inline]
    fn scaled(&self, factor: C64) -> Result<Self> {
        Self::constant(factor).times(self)
    }

    fn total(terms: Vec<Self>) -> Self {
        terms.into_iter().reduce(|sum, term| sum.plus(&term)).unwrap_or_else(|| Self::number(0.0))
    }

    /// Σ a b
    fn inner<'a>(pairs: impl Iterator<Item = (&'a Self, &'a Self)>) -> Result<Self>
    where
        Self: 'a,
    {
        Ok(Self::total(pairs.map(|(a, b)| a.times(b)).collect::<Result<_>>()?))
    }

    /// Σ c a
    fn combination<'a>(terms: impl Iterator<Item = (C64, &'a Self)>) -> Result<Self>
    where
        Self: 'a,
    {
        Ok(Self::total(terms.map(|(c, a)| a.scaled(c)).collect::<Result<_>>()?))
    }

    /// By repeated squaring.
    fn power(&self, exponent: u32) -> Result<Self> {
        Ok(match exponent {
            0 => Self::number(1.0),
            1 => self.clone(),
            _ => {
                let half = self.power(exponent / 2)?;
                let square = half.times(&half)?;
                if exponent % 2 == 1 { square.times(self)? } else { square }
            }
        })
    }
}

/// A ring with division and the elementary functions.
pub(crate) trait Analytic: Ring {
    /// The value, if it depends on no variable.
    fn as_constant(&self) -> Option<C64>;
    fn quotient(&self, divisor: &Self) -> Result<Self>;
    fn call(&self, function: Function) -> Result<Self>;
    /// A power whose exponent is a constant but no small integer.
    fn fractional_power(&self, exponent: C64) -> Result<Self>;

    /// A number that no double holds, as it was written, or `pi`; with the nearest double.
    fn written(_text: &str, nearest: f64) -> Result<Self> {
        Ok(Self::number(nearest))
    }

    fn raised(&self, exponent: &Self) -> Result<Self> {
        let Some(k) = exponent.as_constant() else {
            return exponent.times(&self.call(Function::Log)?)?.call(Function::Exp);
        };
        if let Some(base) = self.as_constant() {
            Ok(Self::constant(raise(base, k)))
        } else if k.im != 0.0 || k.re.fract() != 0.0 || k.re.abs() > u32::MAX.into() {
            self.fractional_power(k)
        } else if k.re < 0.0 {
            Self::number(1.0).quotient(&self.power(-k.re as u32)?)
        } else {
            self.power(k.re as u32)
        }
    }
}

impl<T: Scalar> Ring for T {
    fn constant(z: C64) -> Self {
        T::from_complex(z)
    }
    fn vanishes(&self) -> bool {
        self.is_zero()
    }
    fn plus(&self, other: &Self) -> Self {
        *self + *other
    }
    fn minus(&self, other: &Self) -> Self {
        *self - *other
    }
    fn negated(&self) -> Self {
        -*self
    }
    fn times(&self, other: &Self) -> Result<Self> {
        Ok(*self * *other)
    }
    fn combination<'a>(terms: impl Iterator<Item = (C64, &'a Self)>) -> Result<Self> {
        Ok(terms.fold(T::zero(), |sum, (c, &a)| {
            sum + if c.im == 0.0 { a.scale(c.re) } else { T::from_complex(c) * a }
        }))
    }
    fn inner<'a>(pairs: impl Iterator<Item = (&'a Self, &'a Self)>) -> Result<Self> {
        Ok(pairs.fold(T::zero(), |sum, (&a, &b)| sum + a * b))
    }
}

/// In the real field, a result that would be complex is NaN.
impl<T: Scalar> Analytic for T {
    fn as_constant(&self) -> Option<C64> {
        Some(self.complex())
    }
    fn quotient(&self, divisor: &Self) -> Result<Self> {
        Ok(self.over(*divisor))
    }
    fn call(&self, function: Function) -> Result<Self> {
        Ok(if T::COMPLEX {
            T::from_complex(function.complex(self.complex()))
        } else {
            T::from_real(function.real(self.real()))
        })
    }
    fn fractional_power(&self, exponent: C64) -> Result<Self> {
        Ok(if T::COMPLEX {
            T::from_complex(raise(self.complex(), exponent))
        } else {
            T::from_real(self.real().powf(exponent.re))
        })
    }
}
