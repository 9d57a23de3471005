//! Exact arithmetic on doubles, for results that cancellation would leave without a right digit.

use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};

use super::Ring;
use crate::base::{C64, Result};

/// A Gaussian integer times a power of two. Every finite double is one, and so are their sums and products.
#[derive(Clone, Debug)]
pub(super) struct Dyadic {
    re: IBig,
    im: IBig,
    exponent: i64,
}

/// x = digits 2^exponent, with odd digits.
pub(crate) fn split(x: f64) -> (IBig, i64) {
    let (fraction, exponent) = libm::frexp(x);
    let digits = libm::scalbn(fraction, 53) as i64;
    let zeros = digits.trailing_zeros().min(53);
    ((digits >> zeros).into(), i64::from(exponent) - 53 + i64::from(zeros))
}

impl Dyadic {
    /// The nearest double, in each part.
    pub(super) fn rounded(&self) -> C64 {
        let nearest = |part: &IBig| {
            let size = part.unsigned_abs();
            let shift = size.bit_len().saturating_sub(u64::BITS as usize);
            // The last bit stands for all that are dropped, and so breaks a false tie.
            let is_cut = size.trailing_zeros().is_some_and(|zeros| zeros < shift);
            let digits = u64::try_from(size >> shift).unwrap_or(u64::MAX) | u64::from(is_cut);
            let x = libm::scalbn(digits as f64, (self.exponent + shift as i64).clamp(-4000, 4000) as i32);
            if *part < IBig::ZERO { -x } else { x }
        };
        C64::new(nearest(&self.re), nearest(&self.im))
    }
}

impl Ring for Dyadic {
    fn constant(z: C64) -> Self {
        let [(re, of_re), (im, of_im)] = [z.re, z.im].map(split);
        Self { re, im: IBig::ZERO, exponent: of_re }.plus(&Self { re: IBig::ZERO, im, exponent: of_im })
    }

    fn vanishes(&self) -> bool {
        self.re.is_zero() && self.im.is_zero()
    }

    fn plus(&self, other: &Self) -> Self {
        if self.vanishes() || other.vanishes() {
            return if self.vanishes() { other } else { self }.clone();
        }
        let (fine, coarse) = if self.exponent <= other.exponent { (self, other) } else { (other, self) };
        let shift = (coarse.exponent - fine.exponent) as usize;
        Self {
            re: (&coarse.re << shift) + &fine.re,
            im: (&coarse.im << shift) + &fine.im,
            exponent: fine.exponent,
        }
    }

    fn negated(&self) -> Self {
        Self { re: -&self.re, im: -&self.im, exponent: self.exponent }
    }

    fn times(&self, other: &Self) -> Result<Self> {
        let (re, exponent) = (&self.re * &other.re, self.exponent + other.exponent);
        Ok(if self.im.is_zero() && other.im.is_zero() {
            Self { re, im: IBig::ZERO, exponent }
        } else {
            Self { re: re - &self.im * &other.im, im: &self.re * &other.im + &self.im * &other.re, exponent }
        })
    }
}
