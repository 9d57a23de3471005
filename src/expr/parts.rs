//! Complex arithmetic on pairs of real tracers.
//!
//! Signs are drawn out of products and of odd and even functions. The terms that cancel in z z̄ or in eⁱˣ + e⁻ⁱˣ are then
//! one node, and the imaginary part is seen to vanish.

use std::f64::consts::{FRAC_PI_2, LOG10_E};

use super::Tracer;
use super::program::Op;
use super::tape::{mark_branch, with_tape};
use crate::base::{C64, Result};
use crate::linalg::divide;
use crate::poly::{Analytic, Function, Ring};

#[derive(Clone, Copy, Default)]
pub(super) struct Parts {
    pub re: Tracer,
    pub im: Tracer,
}

/// `x` without a minus sign in front, and whether it had one.
fn unsigned(x: &Tracer) -> (Tracer, bool) {
    match x.node.map(|node| with_tape(|tape| tape.op(node).cloned())) {
        None if x.value.re < 0.0 => (Tracer::number(-x.value.re), true),
        Some(Some(Op::Neg(a))) => (Tracer { value: -x.value, node: Some(a) }, true),
        _ => (*x, false),
    }
}

fn signed(x: Tracer, minus: bool) -> Tracer {
    if minus { negative(&x) } else { x }
}

fn negative(x: &Tracer) -> Tracer {
    match unsigned(x) {
        (x, true) => x,
        (x, false) => x.negated(),
    }
}

fn sum(a: &Tracer, b: &Tracer) -> Tracer {
    match (unsigned(a), unsigned(b)) {
        _ if a.vanishes() || b.vanishes() => a.plus(b),
        ((a, p), (b, q)) if p == q => signed(a.plus(&b), p),
        ((a, _), (b, _)) if a.node.is_some() && a.node == b.node => Tracer::default(),
        // b − a is recorded as −(a − b).
        ((a, p), (b, _)) if a.node >= b.node => signed(a.minus(&b), p),
        ((a, _), (b, q)) => signed(b.minus(&a), q),
    }
}

fn difference(a: &Tracer, b: &Tracer) -> Tracer {
    sum(a, &negative(b))
}

fn product(a: &Tracer, b: &Tracer) -> Result<Tracer> {
    if a.vanishes() || b.vanishes() {
        return Ok(Tracer::default());
    }
    let ((a, p), (b, q)) = (unsigned(a), unsigned(b));
    Ok(signed(a.times(&b)?, p != q))
}

fn ratio(a: &Tracer, b: &Tracer) -> Result<Tracer> {
    let (a, minus) = unsigned(a);
    Ok(if a.vanishes() { a } else { signed(a.quotient(b)?, minus) })
}

fn odd(function: Function, x: &Tracer) -> Result<Tracer> {
    let (x, minus) = unsigned(x);
    Ok(signed(x.call(function)?, minus))
}

fn even(function: Function, x: &Tracer) -> Result<Tracer> {
    unsigned(x).0.call(function)
}

impl Parts {
    pub(super) fn real(re: Tracer) -> Self {
        Self { re, im: Tracer::default() }
    }

    pub(super) fn conjugated(&self) -> Self {
        Self { re: self.re, im: negative(&self.im) }
    }

    fn squared_modulus(&self) -> Result<Tracer> {
        Ok(product(&self.re, &self.re)?.plus(&product(&self.im, &self.im)?))
    }

    /// A power of two to divide by before squaring: 1, unless the square would come near the end of the range of doubles.
    fn unit(&self) -> f64 {
        const MODERATE: std::ops::Range<f64> = 1e-50..1e50;
        let size = self.value().norm();
        if size.is_normal() && !MODERATE.contains(&size) { size.log2().floor().exp2() } else { 1.0 }
    }

    pub(super) fn modulus(&self) -> Result<Tracer> {
        let unit = self.unit();
        self.scaled(unit.recip().into())?.squared_modulus()?.call(Function::Sqrt)?.scaled(unit.into())
    }

    /// Near a point the angle is its own plus the arctangent in the frame turned to it.
    pub(super) fn angle(&self) -> Result<Tracer> {
        let (c, s) = (self.re.peek() / self.unit(), self.im.peek() / self.unit());
        let own = Tracer::number(if self.im.vanishes() { 0.0 } else { s.re }.atan2(c.re));
        if self.im.vanishes() || self.value() == C64::ZERO {
            return Ok(own);
        }
        let across = Tracer::combination([(c, &self.im), (-s, &self.re)].into_iter())?;
        let along = Tracer::combination([(c, &self.re), (s, &self.im)].into_iter())?;
        Ok(across.quotient(&along)?.call(Function::Atan)?.plus(&own))
    }

    fn value(&self) -> C64 {
        C64::new(self.re.value.re, self.im.value.re)
    }

    /// f(z) = −i g(i z), which takes the hyperbolic functions to the circular ones.
    fn turned(&self, hyperbolic: Function) -> Result<Self> {
        self.scaled(C64::I)?.call(hyperbolic)?.scaled(-C64::I)
    }

    /// a cos y + i b sin y, for this x + i y.
    fn rotated(&self, a: &Tracer, b: &Tracer) -> Result<Self> {
        let (cos, sin) = (even(Function::Cos, &self.im)?, odd(Function::Sin, &self.im)?);
        Ok(Self { re: product(a, &cos)?, im: product(b, &sin)? })
    }

    fn log(&self) -> Result<Self> {
        Ok(Self { re: self.modulus()?.call(Function::Log)?, im: self.angle()? })
    }

    /// |1 + z|² − 1 = 2 x + |z|² keeps the digits of a small z.
    fn log1p(&self) -> Result<Self> {
        let shifted = self.plus(&Self::number(1.0));
        if self.value().norm() > 0.5 {
            return shifted.log();
        }
        let excess = self.re.scaled(2.0.into())?.plus(&self.squared_modulus()?);
        Ok(Self { re: excess.call(Function::Log1p)?.scaled(0.5.into())?, im: shifted.angle()? })
    }

    /// The larger part is √((|z| + |x|)/2), without cancellation, and the product of the two is y/2.
    fn sqrt(&self) -> Result<Self> {
        let is_left = self.re.peek().re < 0.0;
        let x = signed(self.re, is_left);
        let square = match self.im.vanishes() {
            true => x,
            false => self.modulus()?.plus(&x).scaled(0.5.into())?,
        };
        let larger = square.call(Function::Sqrt)?;
        let larger = signed(larger, is_left && self.im.peek().re < 0.0);
        let smaller = ratio(&self.im, &larger.scaled(2.0.into())?)?;
        Ok(if is_left { Self { re: smaller, im: larger } } else { Self { re: larger, im: smaller } })
    }

    /// log(z + √(1 + z²)), in the right half-plane, where the terms do not cancel.
    fn asinh(&self) -> Result<Self> {
        if (self.re.peek().re, self.im.peek().re) < (0.0, 0.0) {
            return Ok(self.negated().asinh()?.negated());
        }
        let (one, square) = (Self::number(1.0), self.power(2)?);
        self.plus(&square.quotient(&one.plus(&one.plus(&square).sqrt()?))?).log1p()
    }

    /// The cuts of the inverse functions lie on the axes, and the values on their two sides are mirror images. For an
    /// argument that stays on an axis, this is the image of `w` that `function` takes on numbers.
    fn on_principal_side(&self, function: Function, w: Self) -> Self {
        if !self.re.vanishes() && !self.im.vanishes() {
            return w;
        }
        let miss = |image: &Self| (image.value() - function.complex(self.value())).norm();
        [w.conjugated(), w.conjugated().negated()]
            .into_iter()
            .fold(w, |best, image| if miss(&image) < miss(&best) { image } else { best })
    }
}

impl Ring for Parts {
    fn constant(z: C64) -> Self {
        Self { re: Tracer::number(z.re), im: Tracer::number(z.im) }
    }

    fn vanishes(&self) -> bool {
        self.re.vanishes() && self.im.vanishes()
    }

    fn plus(&self, other: &Self) -> Self {
        Self { re: sum(&self.re, &other.re), im: sum(&self.im, &other.im) }
    }

    fn negated(&self) -> Self {
        Self { re: negative(&self.re), im: negative(&self.im) }
    }

    fn times(&self, other: &Self) -> Result<Self> {
        Ok(Self {
            re: difference(&product(&self.re, &other.re)?, &product(&self.im, &other.im)?),
            im: sum(&product(&self.re, &other.im)?, &product(&self.im, &other.re)?),
        })
    }

    fn combination<'a>(terms: impl Iterator<Item = (C64, &'a Self)>) -> Result<Self> {
        let terms: Vec<_> = terms.collect();
        // Re Σ (turn c) z
        let part = |turn: fn(C64) -> C64| {
            let weights =
                |&(c, z): &(C64, &'a Self)| [(turn(c).re.into(), &z.re), ((-turn(c).im).into(), &z.im)];
            Tracer::combination(terms.iter().flat_map(weights))
        };
        Ok(Self { re: part(|c| c)?, im: part(|c| C64::new(c.im, -c.re))? })
    }
}

impl Analytic for Parts {
    fn as_constant(&self) -> Option<C64> {
        self.re.node.or(self.im.node).is_none().then(|| self.value())
    }

    fn quotient(&self, divisor: &Self) -> Result<Self> {
        let over = |z: &Self, x: &Tracer| Ok(Self { re: ratio(&z.re, x)?, im: ratio(&z.im, x)? });
        match divisor.as_constant() {
            _ if divisor.im.vanishes() => over(self, &divisor.re),
            Some(c) => self.scaled(divide(C64::ONE, c)),
            None => {
                let factor = divisor.unit().recip().into();
                let (a, b) = (self.scaled(factor)?, divisor.scaled(factor)?);
                over(&a.times(&b.conjugated())?, &b.squared_modulus()?)
            }
        }
    }

    fn call(&self, function: Function) -> Result<Self> {
        use Function::*;
        let (x, one) = (&self.re, Self::number(1.0));
        if let Some(z) = self.as_constant() {
            return Ok(Self::constant(function.complex(z)));
        }
        if self.im.vanishes() && function.complex(x.value).im == 0.0 {
            return x.call(function)?.as_real(function.name()).map(Self::real);
        }
        let inverse = |w: Self| {
            mark_branch();
            self.on_principal_side(function, w)
        };
        Ok(match function {
            Exp => self.rotated(&x.call(Exp)?, &x.call(Exp)?)?,
            Expm1 => {
                // eˣ cos y − 1 = (eˣ − 1) cos y − 2 sin²(y/2)
                let versine = even(Sin, &self.im.scaled(0.5.into())?)?.power(2)?.scaled(2.0.into())?;
                self.rotated(&x.call(Expm1)?, &x.call(Exp)?)?.minus(&Self::real(versine))
            }
            Sinh => self.rotated(&odd(Sinh, x)?, &even(Cosh, x)?)?,
            Cosh => self.rotated(&even(Cosh, x)?, &odd(Sinh, x)?)?,
            // Both are divided by cosh x, which may overflow.
            Tanh => {
                self.rotated(&odd(Tanh, x)?, &one.re)?.quotient(&self.rotated(&one.re, &odd(Tanh, x)?)?)?
            }
            Sin => self.turned(Sinh)?,
            Cos => self.scaled(C64::I)?.call(Cosh)?,
            Tan => self.turned(Tanh)?,
            Log => self.log()?,
            Log1p => self.log1p()?,
            Log10 => self.log()?.scaled(LOG10_E.into())?,
            Sqrt => self.sqrt()?,
            Asinh => inverse(self.asinh()?),
            Acosh => inverse(self.plus(&self.minus(&one).sqrt()?.times(&self.plus(&one).sqrt()?)?).log()?),
            Atanh => inverse(self.log1p()?.minus(&self.negated().log1p()?).scaled(0.5.into())?),
            Asin => inverse(self.turned(Asinh)?),
            Acos => inverse(Self::number(FRAC_PI_2).minus(&self.turned(Asinh)?)),
            Atan => inverse(self.turned(Atanh)?),
        })
    }

    fn fractional_power(&self, exponent: C64) -> Result<Self> {
        if exponent == 0.5.into() {
            return self.call(Function::Sqrt);
        }
        if self.im.vanishes() && exponent.im == 0.0 && self.re.value.re >= 0.0 {
            return self.re.fractional_power(exponent)?.as_real("a power").map(Self::real);
        }
        self.call(Function::Log)?.scaled(exponent)?.call(Function::Exp)
    }
}
