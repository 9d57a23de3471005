//! The inverse elementary functions of a complex number, accurate in each part and for every size.
//! The formulas are Kahan's (Branch cuts for complex elementary functions, 1987).

use std::f64::consts::FRAC_PI_2;

use crate::base::C64;

/// Beyond this, 1 is nothing beside z, and products of two such numbers could overflow.
const HUGE: f64 = 1e150;

/// The sign of a zero imaginary part chooses the side of the cut.
pub(super) fn sqrt(z: C64) -> C64 {
    if !z.is_finite() || z == C64::ZERO {
        return z.sqrt();
    }
    let scale = if z.l1_norm() > HUGE { 0.25 } else { 4.0 };
    let larger = (((z * scale).norm() + z.re.abs() * scale) / 2.0).sqrt() / f64::sqrt(scale);
    let smaller = z.im.abs() / (2.0 * larger);
    if z.re >= 0.0 {
        C64::new(larger, smaller.copysign(z.im))
    } else {
        C64::new(smaller, larger.copysign(z.im))
    }
}

/// √(1 − z) and √(1 + z). The cut beyond 1 belongs to the lower half-plane, as in Matlab.
fn roots(z: C64) -> (C64, C64) {
    let y = if z.im == 0.0 && z.re > 1.0 { -0.0 } else { z.im };
    (sqrt(C64::new(1.0 - z.re, -y)), sqrt(C64::new(1.0 + z.re, y)))
}

pub(super) fn asin(z: C64) -> C64 {
    let (a, b) = roots(z);
    C64::new(z.re.atan2(a.re * b.re - a.im * b.im), -acos(z).im)
}

pub(super) fn acos(z: C64) -> C64 {
    if z.is_infinite() {
        let below = z.im < 0.0 || z.im == 0.0 && z.re > 0.0;
        return C64::new(z.arg().abs(), if below { f64::INFINITY } else { f64::NEG_INFINITY });
    }
    let (a, b) = roots(z);
    C64::new(2.0 * a.re.atan2(b.re), libm::asinh(b.re * a.im - b.im * a.re))
}

pub(super) fn acosh(z: C64) -> C64 {
    let w = acos(z);
    C64::new(w.im.abs(), if z.im < 0.0 { -w.re } else { w.re })
}

/// asin with the parts exchanged, which takes the cuts into each other.
pub(super) fn asinh(z: C64) -> C64 {
    let w = asin(C64::new(z.im, z.re));
    C64::new(if z.re == 0.0 { w.im.copysign(z.im) } else { w.im }, w.re)
}

pub(super) fn atanh(z: C64) -> C64 {
    let (x, y) = (z.re.abs(), z.im);
    if x.max(y.abs()) > HUGE {
        let size = z.norm();
        return C64::new(if size.is_finite() { z.re / size / size } else { 0.0 }, FRAC_PI_2.copysign(y));
    }
    let distance = (1.0 - x).hypot(y);
    let re = if distance < 1.0 / HUGE {
        (2.0_f64.ln() - distance.ln()) / 2.0
    } else {
        (4.0 * x / distance / distance).ln_1p() / 4.0
    };
    C64::new(re.copysign(z.re), (2.0 * y).atan2((1.0 - x) * (1.0 + x) - y * y) / 2.0)
}

pub(super) fn atan(z: C64) -> C64 {
    let w = atanh(C64::new(z.im, if z.re == 0.0 { 0.0_f64.copysign(z.im) } else { z.re }));
    C64::new(w.im, w.re)
}

pub(super) fn log1p(z: C64) -> C64 {
    if z.l1_norm() > 0.5 {
        return (1.0 + z).ln();
    }
    // |1 + z|² − 1, without forming the 1.
    C64::new((z.re * (2.0 + z.re) + z.im * z.im).ln_1p() / 2.0, z.im.atan2(1.0 + z.re))
}
