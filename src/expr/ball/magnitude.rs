//! Bounds with the digits of a double and no limit on the exponent. Everything is rounded up.

use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};

/// `digits` 2^`exponent`, with the digits in [1/2, 1), or 0, or infinite.
#[derive(Clone, Copy, Debug)]
pub(super) struct Magnitude {
    digits: f64,
    exponent: i64,
}

/// An exponent beyond this stands for infinity, so that sums of exponents cannot overflow.
pub(super) const LARGEST_EXPONENT: i64 = 1 << 40;
/// Two numbers whose exponents differ by more than this are not added digit by digit.
const APART: i64 = 100;

impl Magnitude {
    pub(super) const ZERO: Self = Self { digits: 0.0, exponent: 0 };
    pub(super) const INFINITE: Self = Self { digits: f64::INFINITY, exponent: 0 };

    /// x 2^`exponent`; infinite for NaN.
    pub(super) fn new(x: f64, exponent: i64) -> Self {
        let (digits, own) = libm::frexp(x);
        match exponent + i64::from(own) {
            _ if x == 0.0 => Self::ZERO,
            exponent if !x.is_finite() || exponent > LARGEST_EXPONENT => Self::INFINITE,
            exponent if exponent < -LARGEST_EXPONENT => {
                Self { digits: 1.0 / 2.0, exponent: 1 - LARGEST_EXPONENT }
            }
            exponent => Self { digits, exponent },
        }
    }

    /// Bounds from below and from above on |a + bi| 2^`exponent`. The lower one is for [`Self::excess_over`].
    pub(super) fn around(a: &IBig, b: &IBig, exponent: i64) -> [Self; 2] {
        let shift = bits(a).max(bits(b)).saturating_sub(50);
        let [a, b] =
            [a, b].map(|part| u64::try_from((part >> shift).unsigned_abs()).unwrap_or(u64::MAX) as f64);
        // The shift has moved each part by less than 1, and three roundings have moved the modulus by less than 1/2.
        let (modulus, slack) = ((a * a + b * b).sqrt(), if shift > 0 { 2.0 } else { 0.0 });
        let widen = if a == 0.0 || b == 0.0 { 0.0 } else { 4.0 * f64::EPSILON * modulus };
        [modulus - slack - widen, modulus + slack + widen].map(|x| Self::new(x, exponent + shift as i64))
    }

    pub(super) fn is_zero(self) -> bool {
        self.digits == 0.0
    }

    pub(super) fn is_finite(self) -> bool {
        self.digits.is_finite()
    }

    /// About its logarithm to the base 2, and not less.
    pub(super) fn log2(self) -> f64 {
        self.digits.log2().ceil() + self.exponent as f64
    }

    pub(super) fn plus(self, other: Self) -> Self {
        if self.is_zero() || other.is_zero() {
            return if self.is_zero() { other } else { self };
        }
        let exponent = self.exponent.max(other.exponent);
        let part = |x: Self| libm::scalbn(x.digits, (x.exponent - exponent).max(-APART) as i32);
        Self::new((part(self) + part(other)).next_up(), exponent)
    }

    pub(super) fn times(self, other: Self) -> Self {
        let product = self.digits * other.digits;
        Self::new(if product == 0.0 { 0.0 } else { product.next_up() }, self.exponent + other.exponent)
    }

    /// For a divisor that was rounded down.
    pub(super) fn over(self, divisor: Self) -> Self {
        let quotient = self.digits / divisor.digits;
        Self::new(if quotient == 0.0 { 0.0 } else { quotient.next_up() }, self.exponent - divisor.exponent)
    }

    /// self − other, rounded down; `None` unless it is positive.
    pub(super) fn excess_over(self, other: Self) -> Option<Self> {
        let taken = libm::scalbn(other.digits, (other.exponent - self.exponent).clamp(-APART, APART) as i32);
        let excess = (self.digits - taken).next_down();
        (excess > 0.0 && self.is_finite() && self.exponent > 1 - LARGEST_EXPONENT)
            .then(|| Self::new(excess, self.exponent))
    }

    pub(super) fn rounded_up(self) -> f64 {
        let x = self.nearest();
        if x < f64::MIN_POSITIVE && !self.is_zero() { f64::MIN_POSITIVE } else { x }
    }

    pub(super) fn rounded_down(self) -> f64 {
        Some(self.nearest().min(f64::MAX)).filter(|x| x.is_normal()).unwrap_or(0.0)
    }

    fn nearest(self) -> f64 {
        libm::scalbn(self.digits, self.exponent.clamp(-4000, 4000) as i32)
    }
}

/// The length of its modulus, or one less for a negative power of two.
pub(super) fn bits(n: &IBig) -> usize {
    n.bit_len()
}
