//! The elementary functions of a long ball. All come from a series for exp with a bound on its tail, so they rest on
//! nothing but the ball's own arithmetic.

use super::Ball;
use super::long::{LongBall, precision, with_precision};
use super::magnitude::Magnitude;
use crate::base::{C64, Result, interrupt};
use crate::poly::{Analytic, Function, Ring};

/// With a real part beyond 2 to this, exp leaves the range of exponents.
const LARGEST_REAL_PART: f64 = 30.0;
/// Each bit of an angle costs a squaring. So many span all the doubles.
const LARGEST_ANGLE: f64 = 1025.0;
/// Bits beyond the working precision, for what a function loses on the way.
const GUARD: usize = 24;

impl LongBall {
    pub(super) fn pi() -> Result<Self> {
        Ok(Self::constant(C64::I).log()?.parts()[1].times_power_of_two(1))
    }

    /// The series at z / 2ᵏ, squared k times.
    fn exp(&self) -> Result<Self> {
        let size = self.magnitude().log2();
        if size > LARGEST_ANGLE || self.parts()[0].magnitude().log2() > LARGEST_REAL_PART {
            return Ok(Self::anything());
        }
        let (bits, reduction) = (precision(), precision().isqrt() / 2 + 1);
        let halvings = (size + reduction as f64).max(0.0) as usize;
        with_precision(bits + halvings + GUARD, || {
            let (z, mut sum, mut term) =
                (self.times_power_of_two(-(halvings as i64)), Self::number(1.0), Self::number(1.0));
            for k in 1.. {
                term = term.times(&z)?.quotient(&Self::number(k.into()))?;
                sum = sum.plus(&term);
                if term.magnitude().log2() < -(precision() as f64) {
                    break;
                }
            }
            // As |z| ≤ 1/2, the tail is less than the last term.
            (0..halvings).try_fold(sum.with_error(term.magnitude()), |power, _| {
                interrupt::check().and_then(|()| power.times(&power))
            })
        })
    }

    /// The principal value. Its cut counts only for a number that is known to be real.
    fn log(&self) -> Result<Self> {
        let [re, im] = self.parts();
        let Some(clearance) = self.clearance() else { return Ok(Self::anything()) };
        if self.is_real() && self.is_negative() {
            return Ok(self.negated().log()?.plus(&Self::pi()?.scaled(C64::I)?));
        }
        if re.is_negative() && im.clearance().is_none() {
            return Ok(Self::anything());
        }
        let (centre, scale) = (self.centre(), self.sizes()[0] as i64);
        let guess = centre.times_power_of_two(-scale).middle();
        // Only the side of the cut matters in the guess, and a tiny part may have underflowed.
        let angle = guess.im.abs().atan2(guess.re) * if im.is_negative() { -1.0 } else { 1.0 };
        let mut y =
            Self::constant(C64::new(guess.norm().ln() + scale as f64 * std::f64::consts::LN_2, angle));
        let (goal, mut bits) = (precision() + GUARD, 32);
        loop {
            bits = goal.min(2 * bits);
            // log c = y + log(1 + u) with u = c exp(−y) − 1, and |log(1 + u) − u| ≤ |u|² for |u| ≤ 1/2.
            let (next, u) = with_precision(bits + GUARD, || {
                let u = centre.times(&y.negated().exp()?)?.minus(&Self::number(1.0));
                Ok::<_, crate::Error>((y.plus(&u), u.magnitude()))
            })?;
            if u.log2() > -1.0 {
                return Ok(Self::anything());
            }
            if bits == goal {
                return Ok(next
                    .with_error(u.times(u))
                    .with_error(self.radius.over(clearance))
                    .real_if(self.is_real()));
            }
            y = next.centre();
        }
    }

    fn sqrt(&self) -> Result<Self> {
        if self.vanishes() { Ok(self.clone()) } else { self.log()?.times_power_of_two(-1).exp() }
    }

    pub(super) fn apply(&self, function: Function) -> Result<Self> {
        use Function::*;
        let (z, one) = (self, Self::number(1.0));
        let turned = |function| z.scaled(C64::I)?.apply(function)?.scaled(-C64::I);
        let mean = |sign: f64| {
            Ok::<_, crate::Error>(
                z.exp()?.plus(&z.negated().exp()?.scaled(sign.into())?).times_power_of_two(-1),
            )
        };
        let value = match function {
            Exp => z.exp()?,
            Expm1 => z.exp()?.minus(&one),
            Log => z.log()?,
            Log1p => z.plus(&one).log()?,
            Log10 => z.log()?.quotient(&Self::number(10.0).log()?)?,
            Sqrt => z.sqrt()?,
            Sinh => mean(-1.0)?,
            Cosh => mean(1.0)?,
            Tanh => mean(-1.0)?.quotient(&mean(1.0)?)?,
            Sin => turned(Sinh)?,
            Cos => z.scaled(C64::I)?.apply(Cosh)?,
            Tan => turned(Tanh)?,
            Asinh if z.is_negative() => z.negated().apply(Asinh)?.negated(),
            Asinh => z.plus(&one.plus(&z.power(2)?).sqrt()?).log()?,
            Acosh => z.plus(&z.plus(&one).sqrt()?.times(&z.minus(&one).sqrt()?)?).log()?,
            Atanh => one.plus(z).quotient(&one.minus(z))?.log()?.times_power_of_two(-1),
            Atan => turned(Atanh)?,
            Asin if z.is_negative() => z.negated().apply(Asin)?.negated(),
            Asin => {
                let root = one.minus(&z.power(2)?).sqrt()?;
                z.scaled(C64::I)?.plus(&root).log()?.scaled(-C64::I)?.real_if(z.is_real() && root.is_real())
            }
            Acos => Self::pi()?.times_power_of_two(-1).minus(&z.apply(Asin)?),
        };
        let is_real = value.is_real() || z.is_real() && function.keeps_real();
        Ok(value.real_if(is_real).with_error(Magnitude::ZERO))
    }
}
