//! The elementary functions, with their derivatives, on real and complex numbers.

use super::{Analytic, Ring, inverse};
use crate::base::{C64, Result};
use crate::linalg::divide;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Function {
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Exp,
    Expm1,
    Log,
    Log1p,
    Log10,
    Sqrt,
}

type Definition = (Function, &'static str, fn(f64) -> f64, fn(C64) -> C64);

/// In the order of the variants.
const DEFINITIONS: [Definition; 18] = [
    (Function::Sin, "sin", f64::sin, C64::sin),
    (Function::Cos, "cos", f64::cos, C64::cos),
    (Function::Tan, "tan", f64::tan, |z| -C64::I * tanh(C64::I * z)),
    (Function::Asin, "asin", f64::asin, inverse::asin),
    (Function::Acos, "acos", f64::acos, inverse::acos),
    (Function::Atan, "atan", f64::atan, inverse::atan),
    (Function::Sinh, "sinh", f64::sinh, C64::sinh),
    (Function::Cosh, "cosh", f64::cosh, C64::cosh),
    (Function::Tanh, "tanh", f64::tanh, tanh),
    (Function::Asinh, "asinh", libm::asinh, inverse::asinh),
    (Function::Acosh, "acosh", libm::acosh, inverse::acosh),
    (Function::Atanh, "atanh", libm::atanh, inverse::atanh),
    (Function::Exp, "exp", f64::exp, C64::exp),
    (Function::Expm1, "expm1", f64::exp_m1, |z| 2.0 * (z / 2.0).exp() * (z / 2.0).sinh()),
    (Function::Log, "log", f64::ln, C64::ln),
    (Function::Log1p, "log1p", f64::ln_1p, inverse::log1p),
    (Function::Log10, "log10", f64::log10, C64::log10),
    (Function::Sqrt, "sqrt", f64::sqrt, inverse::sqrt),
];

/// The textbook quotient is Inf/Inf far from the imaginary axis, where tanh is ±1.
fn tanh(z: C64) -> C64 {
    if z.re.abs() > 300.0 { z.re.signum().into() } else { z.tanh() }
}

impl Function {
    pub(crate) fn named(name: &str) -> Option<Self> {
        DEFINITIONS.iter().find(|definition| definition.1 == name).map(|definition| definition.0)
    }

    /// Saved programs name a function by its position, so new ones go at the end.
    pub(crate) fn at(position: usize) -> Option<Self> {
        DEFINITIONS.get(position).map(|definition| definition.0)
    }

    pub(crate) fn name(self) -> &'static str {
        DEFINITIONS[self as usize].1
    }

    /// Whether it is real on the whole real line.
    pub(crate) fn keeps_real(self) -> bool {
        use Function::*;
        !matches!(self, Asin | Acos | Acosh | Atanh | Log | Log1p | Log10 | Sqrt)
    }

    /// NaN outside the real domain.
    pub(crate) fn real(self, x: f64) -> f64 {
        DEFINITIONS[self as usize].2(x)
    }

    /// The principal value; exactly real where the real function is defined.
    pub(crate) fn complex(self, z: C64) -> C64 {
        if z.im != 0.0 {
            return DEFINITIONS[self as usize].3(z);
        }
        let y = self.real(z.re);
        let undefined =
            z.re.is_nan() || (z.re.is_infinite() && matches!(self, Self::Sin | Self::Cos | Self::Tan));
        if y.is_nan() && !undefined { DEFINITIONS[self as usize].3(z.re.into()) } else { y.into() }
    }

    /// The derivative at `x`. Proofs rest on it, so no constant here may be a rounded one.
    pub(crate) fn slope<R: Analytic>(self, x: &R) -> Result<R> {
        let one = R::number(1.0);
        let inverse = |y: R| one.quotient(&y);
        let root = |y: R| y.call(Self::Sqrt);
        match self {
            Self::Sin => x.call(Self::Cos),
            Self::Cos => Ok(x.call(Self::Sin)?.negated()),
            Self::Tan => inverse(x.call(Self::Cos)?.power(2)?),
            Self::Asin => inverse(root(one.minus(&x.power(2)?))?),
            Self::Acos => Ok(Self::Asin.slope(x)?.negated()),
            Self::Atan => inverse(one.plus(&x.power(2)?)),
            Self::Sinh => x.call(Self::Cosh),
            Self::Cosh => x.call(Self::Sinh),
            Self::Tanh => inverse(x.call(Self::Cosh)?.power(2)?),
            Self::Asinh => inverse(root(one.plus(&x.power(2)?))?),
            Self::Acosh => inverse(root(x.minus(&one))?.times(&root(x.plus(&one))?)?),
            Self::Atanh => inverse(one.minus(&x.power(2)?)),
            Self::Exp | Self::Expm1 => x.call(Self::Exp),
            Self::Log => inverse(x.clone()),
            Self::Log1p => inverse(one.plus(x)),
            Self::Log10 => inverse(R::number(10.0).call(Self::Log)?)?.quotient(x),
            Self::Sqrt => R::number(0.5).quotient(&root(x.clone())?),
        }
    }
}

/// a b, where a real factor has no zero imaginary part to turn Inf into NaN.
pub(crate) fn multiply(a: C64, b: C64) -> C64 {
    match (a.im == 0.0, b.im == 0.0) {
        (true, true) => (a.re * b.re).into(),
        (true, false) => b * a.re,
        (false, true) => a * b.re,
        (false, false) => a * b,
    }
}

/// The principal value of base^exponent, exact for small integer powers of Gaussian integers.
pub(crate) fn raise(base: C64, exponent: C64) -> C64 {
    let whole = exponent.im == 0.0 && exponent.re.fract() == 0.0;
    if base.im == 0.0 && exponent.im == 0.0 && (whole || !(base.re < 0.0 && exponent.re.is_finite())) {
        base.re.powf(exponent.re).into()
    } else if whole && exponent.re.abs() <= 1024.0 {
        let power = base.power(exponent.re.abs() as u32).unwrap_or_default();
        if exponent.re < 0.0 { divide(C64::ONE, power) } else { power }
    } else if base == C64::ZERO {
        if exponent.re > 0.0 { C64::ZERO } else { f64::NAN.into() }
    } else {
        let base = C64::new(base.re, base.im + 0.0);
        if exponent == 0.5.into() { inverse::sqrt(base) } else { (exponent * base.ln()).exp() }
    }
}
