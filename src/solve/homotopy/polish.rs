//! A regular end point to its last digit, in every coordinate however small.

use super::lanes::{Lane, Question, Second};
use crate::base::C64;
use crate::linalg::{EPS, Vector};

/// With a precise residual each step gains as many digits as the noise leaves.
const STEPS: usize = 12;
/// A coordinate is sharp if its noise is below this share of it.
const SHARP: f64 = 0.1;
/// The first step is at most this long, relatively: the point has been landed on.
const NEAR: f64 = 1e-3;

/// `None` unless Newton's iteration settles each coordinate on a number that is not zero. Where one is zero, the
/// logarithmic Jacobian cannot tell whether the point is regular.
pub(super) async fn polish(lane: Lane<'_>, x: &Vector<C64>) -> Option<Vector<C64>> {
    let (n, zeros) = (x.len(), vec![C64::ZERO; x.len() + 1]);
    let x = [x.as_slice(), &[C64::ONE]].concat();
    let mut question = Question {
        x,
        held: n,
        wanted: Second::Noise,
        is_precise: true,
        step: zeros.clone(),
        second: zeros,
        ..Question::default()
    };
    for round in 0..STEPS {
        lane.ask(&mut question).await;
        let Question { x, step, second, .. } = &mut question;
        let relative = |v: &[C64]| v.iter().zip(&*x).map(|(v, x)| v.l1_norm() / x.l1_norm()).sum::<f64>();
        let (length, noise) = (relative(step), relative(second));
        let moved = step.iter().zip(&*x).map(|(step, x)| step.l1_norm() / x.l1_norm().max(1.0)).sum::<f64>();
        if length.is_nan() || moved > NEAR || round > 1 && noise > SHARP {
            return None;
        }
        x.iter_mut().zip(&*step).for_each(|(x, step)| *x -= step);
        // The next step would be the square of this one, times the condition.
        let contraction = (noise / EPS * length + noise * n as f64).min(1.0);
        if noise <= SHARP && (length <= n as f64 * EPS || length * contraction <= EPS / 4.0) {
            let clear = |part: f64, z: C64| if part.abs() <= EPS * z.l1_norm() { 0.0 } else { part };
            return Some(Vector::from_fn(n, |j, _| C64::new(clear(x[j].re, x[j]), clear(x[j].im, x[j]))));
        }
    }
    None
}
