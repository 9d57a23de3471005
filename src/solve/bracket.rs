//! A zero of a real function of one unknown, between two points at which its signs differ.

use crate::base::{Result, interrupt};
use crate::linalg::EPS;

/// A point and the value there, which is NaN outside the domain.
pub(crate) type Sample = (f64, f64);
type Function<'a> = &'a mut dyn FnMut(f64) -> Result<f64>;

/// The search for a bracket starts at this share of the point and widens by √2, as Matlab's does, so that it meets
/// the same zero first.
const FIRST_REACH: f64 = 0.02;
/// It gives up when it has widened by 2¹⁰⁰.
const WIDENINGS: i32 = 200;
/// Over a bracket that is this many times narrower, a continuous function changes by far less than half as much.
const NARROWING: f64 = 1e6;

pub(crate) struct Crossing {
    pub at: Sample,
    pub steps: usize,
    /// If not, the sign changes at a pole or a jump, or across a gap in the domain.
    pub is_zero: bool,
}

pub(crate) fn differ(a: Sample, b: Sample) -> bool {
    a.1.signum() * b.1.signum() < 0.0 || a.1 == 0.0 || b.1 == 0.0
}

/// Looks on both sides in turn, each as far as the function is defined. An exact 0 may be underflow, and ends a side.
pub(crate) fn search(f: Function, start: Sample) -> Result<Option<[Sample; 2]>> {
    let (unit, mut ends) = (if start.0 == 0.0 { 1.0 } else { start.0 }, [Some(start); 2]);
    for reach in (1..=WIDENINGS).map(|k| FIRST_REACH * unit * 2_f64.sqrt().powi(k)) {
        for (end, x) in ends.iter_mut().zip([start.0 - reach, start.0 + reach]) {
            let Some(last) = end.take().filter(|_| x.is_finite()) else { continue };
            let next = (x, f(x)?);
            *end = Some(next).filter(|next| next.1.is_finite() && next.1 != 0.0);
            if end.is_some() && differ(last, next) {
                return Ok(Some([last, next]));
            }
        }
    }
    Ok(None)
}

/// Inverse quadratic interpolation where it is monotone, and else bisection (Chandrupatla, Adv. Eng. Softw. 28, 1997).
pub(crate) fn narrow(f: Function, [mut a, mut b]: [Sample; 2]) -> Result<Crossing> {
    let (mut t, mut spans) = (0.5, Vec::new());
    loop {
        interrupt::check()?;
        let (at, width, change) =
            (if a.1.abs() < b.1.abs() { a } else { b }, (b.0 - a.0).abs(), (b.1 - a.1).abs());
        spans.push((width, change));
        let least = (EPS * at.0.abs()).max(f64::MIN_POSITIVE) / width;
        if at.1 == 0.0 || least >= 0.5 {
            // Beside a multiple zero the change is rounding error, and stops falling too.
            let wider = spans.iter().rfind(|span| span.0 >= NARROWING * width);
            let is_continuous =
                wider.is_none_or(|span| change < span.1 / 2.0) || change <= EPS.sqrt() * spans[0].1;
            return Ok(Crossing {
                at,
                steps: spans.len() - 1,
                is_zero: at.1 == 0.0 || is_continuous && change.is_finite(),
            });
        }
        let share = f64::clamp(t, least, 1.0 - least);
        let x = (a.0 + share * (b.0 / 2.0 - a.0 / 2.0) * 2.0)
            .clamp(a.0.min(b.0).next_up(), a.0.max(b.0).next_down());
        let next = (x, f(x)?);
        if next.1.is_nan() {
            return Ok(Crossing { at: next, steps: spans.len(), is_zero: false });
        }
        let c = if differ(a, next) { std::mem::replace(&mut b, a) } else { a };
        a = next;
        let (xi, phi) = ((a.0 - b.0) / (c.0 - b.0), (a.1 - b.1) / (c.1 - b.1));
        t = a.1 / (b.1 - a.1) * (c.1 / (b.1 - c.1))
            + (c.0 - a.0) / (b.0 - a.0) * (a.1 / (c.1 - a.1)) * (b.1 / (c.1 - b.1));
        if !(phi * phi < xi && (1.0 - phi).powi(2) < 1.0 - xi && t.is_finite()) {
            t = 0.5;
        }
    }
}
