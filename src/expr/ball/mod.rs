//! Circular intervals: a complex number with a radius that is rounded outwards, so that the true value of
//! whatever was computed lies in the disc. Where a function is not analytic all over its argument's disc,
//! the radius is infinite.

mod double;
mod functions;
mod long;
mod magnitude;
mod slope;
#[cfg(test)]
mod tests;

pub(crate) use double::DoubleBall;
pub(crate) use long::{LongBall, with_precision};
pub(crate) use slope::Slope;

use crate::base::{C64, Result};
use crate::poly::{Analytic, Function};

/// `as_constant` gives a value only if it is exact.
pub(crate) trait Ball: Analytic {
    /// The double nearest to the centre, or nearly so.
    fn middle(&self) -> C64;
    /// No value in the disc has a larger modulus...
    fn upper(&self) -> f64;
    /// ...or a smaller imaginary part, in modulus.
    fn off_axis(&self) -> f64;
    /// The centre, as an exact number.
    fn centre(&self) -> Self;
    fn real_centre(&self) -> Self;
    /// All the complex numbers within `radius` of this disc.
    fn widened(&self, radius: f64) -> Self;
    /// The same, but a real ball gains real numbers only.
    fn blurred(&self, radius: f64) -> Self;
    /// Whether the value is known to be real.
    fn is_real(&self) -> bool;
}

/// A power in which nothing is folded into a double first.
pub(crate) fn exact_power<R: Analytic>(base: &R, exponent: &R) -> Result<R> {
    match exponent
        .as_constant()
        .filter(|k| k.im == 0.0 && k.re.fract() == 0.0 && k.re.abs() <= u32::MAX.into())
    {
        Some(k) if k.re < 0.0 => R::number(1.0).quotient(&base.power(-k.re as u32)?),
        Some(k) => base.power(k.re as u32),
        None => exponent.times(&base.call(Function::Log)?)?.call(Function::Exp),
    }
}

/// The powers of a ring that is exact.
macro_rules! exact_powers {
    () => {
        fn raised(&self, exponent: &Self) -> Result<Self> {
            $crate::expr::ball::exact_power(self, exponent)
        }

        fn fractional_power(&self, exponent: C64) -> Result<Self> {
            self.raised(&Self::constant(exponent))
        }
    };
}

pub(crate) use exact_powers;
