//! Balls with as many digits as wanted: a Gaussian integer times a power of two, cut to the working precision
//! after each exact operation.

use std::cell::Cell;

use dashu_int::IBig;
use dashu_int::ops::UnsignedAbs;

use super::magnitude::{LARGEST_EXPONENT, Magnitude, bits};
use super::{Ball, exact_powers};
use crate::base::{C64, Result};
use crate::poly::{Analytic, Function, Ring, split};

thread_local! {
    static PRECISION: Cell<usize> = const { Cell::new(80) };
}

/// Runs `work` with so many bits.
pub(crate) fn with_precision<R>(bits: usize, work: impl FnOnce() -> R) -> R {
    let outer = PRECISION.replace(bits);
    let result = work();
    PRECISION.set(outer);
    result
}

pub(super) fn precision() -> usize {
    PRECISION.get()
}

#[derive(Clone, Debug)]
pub(crate) struct LongBall {
    re: IBig,
    im: IBig,
    exponent: i64,
    pub(super) radius: Magnitude,
    is_real: bool,
}

/// ⌊n 2ᵏ⌋
fn shifted(n: &IBig, k: i64) -> IBig {
    if k >= 0 { n << k as usize } else { n >> k.unsigned_abs() as usize }
}

impl LongBall {
    fn whole(re: IBig) -> Self {
        Self { re, im: IBig::ZERO, exponent: 0, radius: Magnitude::ZERO, is_real: true }
    }

    pub(super) fn anything() -> Self {
        Self { radius: Magnitude::INFINITE, is_real: false, ..Self::whole(IBig::ZERO) }
    }

    fn has_zero_centre(&self) -> bool {
        self.re.is_zero() && self.im.is_zero()
    }

    fn length(&self) -> i64 {
        bits(&self.re).max(bits(&self.im)) as i64
    }

    /// The centre in units of 2^`exponent`, and what that has lost.
    fn aligned(&self, exponent: i64) -> (IBig, IBig, Magnitude) {
        let k = self.exponent - exponent;
        let loses = |part: &IBig| part.trailing_zeros().is_some_and(|zeros| (zeros as i64) < -k);
        let lost =
            if loses(&self.re) || loses(&self.im) { Magnitude::new(1.5, exponent) } else { Magnitude::ZERO };
        (shifted(&self.re, k), shifted(&self.im, k), lost)
    }

    fn rounded(self) -> Self {
        let excess = self.length() - precision() as i64;
        if !self.radius.is_finite() || self.exponent.abs() > LARGEST_EXPONENT / 4 {
            return Self::anything();
        }
        if excess <= 0 {
            return Self { exponent: if self.has_zero_centre() { 0 } else { self.exponent }, ..self };
        }
        let (re, im, lost) = self.aligned(self.exponent + excess);
        Self { re, im, exponent: self.exponent + excess, radius: self.radius.plus(lost), ..self }
    }

    /// Of the centre's modulus, from below and from above.
    fn moduli(&self) -> [Magnitude; 2] {
        Magnitude::around(&self.re, &self.im, self.exponent)
    }

    pub(super) fn magnitude(&self) -> Magnitude {
        self.moduli()[1].plus(self.radius)
    }

    /// The least modulus in the disc, if that is not 0.
    pub(super) fn clearance(&self) -> Option<Magnitude> {
        self.moduli()[0].excess_over(self.radius)
    }

    /// About the logarithms to the base 2 of the centre's modulus and of the radius.
    pub(crate) fn sizes(&self) -> [f64; 2] {
        [self.moduli()[1].log2(), self.radius.log2()]
    }

    pub(crate) fn times_power_of_two(&self, k: i64) -> Self {
        Self {
            exponent: self.exponent + k,
            radius: self.radius.times(Magnitude::new(1.0, k)),
            ..self.clone()
        }
        .rounded()
    }

    pub(super) fn with_error(self, error: Magnitude) -> Self {
        Self { radius: self.radius.plus(error), ..self }.rounded()
    }

    /// Real balls for the real and the imaginary part.
    pub(crate) fn parts(&self) -> [Self; 2] {
        [&self.re, &self.im].map(|part| {
            Self { exponent: self.exponent, radius: self.radius, ..Self::whole(part.clone()) }.rounded()
        })
    }

    /// For a value that is known to be real, or no longer is.
    pub(super) fn real_if(self, is_real: bool) -> Self {
        if is_real && self.radius.is_finite() {
            Self { im: IBig::ZERO, is_real, ..self }
        } else {
            Self { is_real: false, ..self }
        }
    }

    pub(super) fn is_negative(&self) -> bool {
        self.re < IBig::ZERO
    }

    pub(super) fn reciprocal(&self) -> Self {
        let Some(clearance) = self.clearance() else { return Self::anything() };
        let (square, shift) =
            (&self.re * &self.re + &self.im * &self.im, precision() + self.length() as usize + 2);
        let (re, im) = ((&self.re << shift) / &square, -(&self.im << shift) / &square);
        let exponent = -self.exponent - shift as i64;
        let is_exact = im.is_zero() && self.im.is_zero() && &re * &self.re == IBig::ONE << shift;
        // |1/z − 1/c| ≤ r / (|c| (|c| − r))
        let radius = self.radius.over(self.moduli()[0]).over(clearance);
        Self { re, im, exponent, radius, is_real: self.is_real }
            .with_error(Magnitude::new(if is_exact { 0.0 } else { 1.5 }, exponent))
    }

    /// The real part of the centre in plain decimals, rounded to so many significant ones.
    pub(crate) fn decimals(&self, digits: usize) -> String {
        if self.re.is_zero() {
            return "0".into();
        }
        let (ten, size) = (IBig::from(10), IBig::from((&self.re).unsigned_abs()));
        // The digits before the point: first too few, then corrected.
        let mut point =
            ((bits(&size) as i64 + self.exponent - 2) as f64 * std::f64::consts::LOG10_2).floor() as i64;
        let text = loop {
            let k = digits as i64 - point;
            let twice = shifted(&(&size * ten.pow(k.max(0) as usize)), self.exponent + 1)
                / ten.pow((-k).max(0) as usize);
            let text = ((twice + IBig::ONE) >> 1_usize).to_string();
            if text.len() <= digits {
                break text;
            }
            point += 1;
        };
        let sign = if self.is_negative() { "-" } else { "" };
        match usize::try_from(point) {
            Ok(point) if point >= digits => format!("{sign}{text}{}", "0".repeat(point - digits)),
            Ok(point @ 1..) => format!("{sign}{}.{}", &text[..point], &text[point..]),
            _ => format!("{sign}0.{}{text}", "0".repeat(point.unsigned_abs() as usize)),
        }
    }

    fn parse(text: &str) -> Option<Self> {
        let (mantissa, power) = text.split_once(['e', 'E', 'd', 'D']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let power = power.parse::<i32>().ok()?.checked_sub(fraction.len().try_into().ok()?)?;
        let (digits, scale) = (
            Self::whole(format!("{whole}{fraction}").parse().ok()?).rounded(),
            Self::number(10.0).power(power.unsigned_abs()).ok()?,
        );
        if power < 0 { digits.quotient(&scale) } else { digits.times(&scale) }.ok()
    }
}

impl Ring for LongBall {
    fn constant(z: C64) -> Self {
        if !z.is_finite() {
            return Self::anything();
        }
        let [(re, of_re), (im, of_im)] = [z.re, z.im].map(split);
        let exponent = if z.re == 0.0 {
            of_im
        } else if z.im == 0.0 {
            of_re
        } else {
            of_re.min(of_im)
        };
        let (re, im) = (shifted(&re, of_re - exponent), shifted(&im, of_im - exponent));
        Self { re, im, exponent, radius: Magnitude::ZERO, is_real: z.im == 0.0 }
    }

    fn vanishes(&self) -> bool {
        self.has_zero_centre() && self.radius.is_zero()
    }

    fn plus(&self, other: &Self) -> Self {
        let (radius, is_real) = (self.radius.plus(other.radius), self.is_real && other.is_real);
        if self.has_zero_centre() || other.has_zero_centre() {
            return Self { radius, is_real, ..if self.has_zero_centre() { other } else { self }.clone() }
                .rounded();
        }
        let top = (self.exponent + self.length()).max(other.exponent + other.length());
        let exponent = self.exponent.min(other.exponent).max(top - precision() as i64 - 2);
        let (a, b) = (self.aligned(exponent), other.aligned(exponent));
        Self { re: a.0 + b.0, im: a.1 + b.1, exponent, radius: radius.plus(a.2).plus(b.2), is_real }.rounded()
    }

    fn negated(&self) -> Self {
        Self { re: -&self.re, im: -&self.im, ..*self }
    }

    fn times(&self, other: &Self) -> Result<Self> {
        let (re, im) =
            (&self.re * &other.re - &self.im * &other.im, &self.re * &other.im + &self.im * &other.re);
        // |a| s + r (|b| + s)
        let radius = self.moduli()[1].times(other.radius).plus(self.radius.times(other.magnitude()));
        Ok(Self {
            re,
            im,
            exponent: self.exponent + other.exponent,
            radius,
            is_real: self.is_real && other.is_real,
        }
        .rounded())
    }
}

impl Analytic for LongBall {
    exact_powers!();

    fn written(text: &str, _: f64) -> Result<Self> {
        if text == "pi" { Self::pi() } else { Ok(Self::parse(text).unwrap_or_else(Self::anything)) }
    }

    fn as_constant(&self) -> Option<C64> {
        Some(self.middle()).filter(|&z| self.radius.is_zero() && self.minus(&Self::constant(z)).vanishes())
    }

    fn quotient(&self, divisor: &Self) -> Result<Self> {
        self.times(&divisor.reciprocal())
    }

    fn call(&self, function: Function) -> Result<Self> {
        self.apply(function)
    }
}

impl Ball for LongBall {
    fn middle(&self) -> C64 {
        let nearest = |part: &IBig| {
            let shift = bits(part).saturating_sub(100);
            libm::scalbn(
                i128::try_from(part >> shift).unwrap_or(0) as f64,
                (self.exponent + shift as i64).clamp(-4000, 4000) as i32,
            )
        };
        if self.radius.is_finite() { C64::new(nearest(&self.re), nearest(&self.im)) } else { f64::NAN.into() }
    }

    fn upper(&self) -> f64 {
        self.magnitude().rounded_up()
    }

    fn off_axis(&self) -> f64 {
        self.parts()[1].clearance().map_or(0.0, Magnitude::rounded_down)
    }

    fn centre(&self) -> Self {
        Self { radius: Magnitude::ZERO, is_real: self.im.is_zero(), ..self.clone() }
    }

    fn real_centre(&self) -> Self {
        self.centre().real_if(true)
    }

    fn widened(&self, radius: f64) -> Self {
        self.clone().real_if(false).with_error(Magnitude::new(radius, 0))
    }

    fn blurred(&self, radius: f64) -> Self {
        self.clone().with_error(Magnitude::new(radius, 0))
    }

    fn is_real(&self) -> bool {
        self.is_real
    }
}
