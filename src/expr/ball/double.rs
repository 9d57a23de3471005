//! Balls of doubles, which are quick and mostly enough. The elementary functions go through long ones, since the
//! system's promise no bounds.

use super::{Ball, LongBall, exact_powers};
use crate::base::{C64, Result};
use crate::linalg::EPS;
use crate::poly::{Analytic, Function, Ring};

#[derive(Clone, Copy, Debug)]
pub(crate) struct DoubleBall {
    centre: C64,
    /// Infinite or NaN if nothing is known.
    pub(super) radius: f64,
    is_real: bool,
}

/// Covers the roundings, and the underflows, of the few operations that make a radius.
fn outwards(x: f64) -> f64 {
    x * (1.0 + 8.0 * EPS) + f64::MIN_POSITIVE
}

/// |z| to two roundings, or more where the squares underflow.
fn modulus(z: C64) -> f64 {
    let square = z.norm_sqr();
    if square.is_normal() && square > f64::MIN_POSITIVE / EPS { square.sqrt() } else { z.l1_norm() }
}

impl DoubleBall {
    fn long(&self) -> LongBall {
        let disc = LongBall::constant(self.centre).widened(self.radius);
        disc.real_if(self.is_real)
    }

    fn of(long: &LongBall) -> Self {
        let centre = long.middle();
        Self { centre, radius: long.minus(&LongBall::constant(centre)).upper(), is_real: long.is_real() }
    }

    /// Sums and products of such numbers are exact, as exponents must be.
    fn is_small_integer(&self) -> bool {
        self.radius == 0.0 && self.centre.im == 0.0 && self.centre.re == f64::from(self.centre.re as i16)
    }
}

impl Ring for DoubleBall {
    fn constant(centre: C64) -> Self {
        Self {
            centre,
            radius: if centre.is_finite() { 0.0 } else { f64::INFINITY },
            is_real: centre.im == 0.0,
        }
    }

    fn vanishes(&self) -> bool {
        self.centre == C64::ZERO && self.radius == 0.0
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        let centre = self.centre + other.centre;
        let is_exact = self.is_small_integer() && other.is_small_integer();
        let radius =
            if is_exact { 0.0 } else { outwards(self.radius + other.radius + EPS / 2.0 * centre.l1_norm()) };
        Self { centre, radius, is_real: self.is_real && other.is_real }
    }

    fn negated(&self) -> Self {
        Self { centre: -self.centre, ..*self }
    }

    /// A complex product errs by √5 half-roundings at most (Brent, Percival and Zimmermann, Math. Comp. 76, 2007).
    #[inline]
    fn times(&self, other: &Self) -> Result<Self> {
        let (centre, is_real) = (self.centre * other.centre, self.is_real && other.is_real);
        let (a, b) = (modulus(self.centre), modulus(other.centre));
        let radius = if self.is_small_integer() && other.is_small_integer() {
            0.0
        } else {
            outwards(a * other.radius + self.radius * (b + other.radius) + 1.125 * EPS * (a * b))
        };
        Ok(Self { centre, radius: if centre.is_finite() { radius } else { f64::INFINITY }, is_real })
    }
}

impl Analytic for DoubleBall {
    exact_powers!();

    /// The double is the nearest one.
    fn written(_: &str, value: f64) -> Result<Self> {
        Ok(Self { centre: value.into(), radius: outwards(EPS / 2.0 * value.abs()), is_real: true })
    }

    fn as_constant(&self) -> Option<C64> {
        (self.radius == 0.0).then_some(self.centre)
    }

    fn quotient(&self, divisor: &Self) -> Result<Self> {
        Ok(Self::of(&self.long().quotient(&divisor.long())?))
    }

    fn call(&self, function: Function) -> Result<Self> {
        Ok(Self::of(&self.long().call(function)?))
    }
}

impl Ball for DoubleBall {
    fn middle(&self) -> C64 {
        if self.radius.is_finite() { self.centre } else { f64::NAN.into() }
    }

    fn upper(&self) -> f64 {
        Some(outwards(modulus(self.centre) + self.radius))
            .filter(|bound| !bound.is_nan())
            .unwrap_or(f64::INFINITY)
    }

    fn off_axis(&self) -> f64 {
        (self.centre.im.abs() - self.radius).next_down().max(0.0)
    }

    fn centre(&self) -> Self {
        Self::constant(self.centre)
    }

    fn real_centre(&self) -> Self {
        Self::number(self.centre.re)
    }

    fn widened(&self, radius: f64) -> Self {
        Self { centre: self.centre, radius: outwards(self.radius + radius), is_real: false }
    }

    fn blurred(&self, radius: f64) -> Self {
        Self { is_real: self.is_real, ..self.widened(radius) }
    }

    fn is_real(&self) -> bool {
        self.is_real
    }
}
