//! The lengths that equations have of their own, whatever the size of the point.
//!
//! Along a line, f(x + t v) = Σ aₖ tᵏ, and each edge of the Newton polygon of the aₖ is a distance at which
//! one term takes over from another. Beside a singular zero the shortest are only the distance to it.

use super::Place;
use super::weights::newton_polygon;
use crate::base::random::Random;
use crate::base::{C64, Result};
use crate::expr::{Program, Series, Workspace};
use crate::linalg::{EPS, Vector};

/// The highest order that is looked at.
const ORDER: usize = 6;
/// A length counts if it is this many times the distance to the zero, or the error in the data.
const CLEAR: f64 = 30.0;
/// Equations with no length of their own are seen from this many times the distance to their zero.
const STAND_BACK: f64 = 100.0;
/// A size within this factor of a length is as good as that length.
const SLACK: f64 = 2.0;
/// A coefficient that two computations give to this relative accuracy is more than rounding error.
const REPEATABLE: f64 = 1e-2;

/// The factor by which `sizes` must change to lie among the lengths of the equations at `x`.
pub(super) fn stretch(program: &Program, x: &Vector<C64>, sizes: &[f64], place: Place) -> Result<f64> {
    let (mut distance, mut lengths) = (0.0_f64, Vec::new());
    let data = if let Place::Zero(error) = place { error } else { 0.0 };
    for (mut coefficients, terms) in taylor(program, x, sizes)?.into_iter().zip(program.terms(x, &mut Workspace::default())?) {
        // A value that rounds to 0 does not put the point at the zero.
        coefficients[0] = coefficients[0].max(EPS * terms);
        for edge in newton_polygon(&coefficients).windows(2) {
            let length = ((edge[0].1 - edge[1].1) / (edge[1].0 - edge[0].0) as f64).exp();
            if edge[0].0 == 0 { distance = distance.max(length) } else { lengths.push(length) }
        }
    }
    let longest = lengths.iter().copied().fold(0.0, f64::max);
    let error = data.max(CLEAR * EPS);
    let shortest = lengths.into_iter().filter(|&length| length > CLEAR * distance.max(error)).reduce(f64::min);
    let factor = match (shortest, place) {
        (Some(shortest), _) => shortest.max(1.0).min(longest),
        (None, Place::Start) if longest > CLEAR * error => longest.min(1.0).max(distance),
        (None, Place::Start) => distance.max(1.0),
        // Far beyond its lengths, a function such as sin is no longer like its Taylor polynomial.
        (None, _) if !program.is_polynomial() => (STAND_BACK * distance).min(longest.max(distance)).max(1.0),
        (None, _) => (STAND_BACK * distance).max(1.0),
    };
    Ok(if factor.is_normal() && factor.max(1.0 / factor) > SLACK { factor } else { 1.0 })
}

/// For each equation the moduli of its Taylor coefficients along a generic line, and 0 for rounding error.
fn taylor(program: &Program, x: &Vector<C64>, sizes: &[f64]) -> Result<Vec<Vec<f64>>> {
    /// Not a power of two, so that the second computation rounds differently.
    const OTHER_SPEED: f64 = 0.7;
    let along = |speed: f64| {
        let mut random = Random::fixed();
        let line = |(&x, &size): (&C64, &f64)| {
            let mut series = vec![x, speed * size * random.phase()];
            series.resize(ORDER + 1, C64::ZERO);
            Series(series)
        };
        program.run(&x.iter().zip(sizes).map(line).collect::<Vec<_>>())
    };
    let moduli = |(first, second): (Series<C64>, Series<C64>)| {
        let modulus = |k: usize| {
            let (a, b) = (first.coefficient(k), second.coefficient(k) / OTHER_SPEED.powi(k as i32));
            if (a - b).norm() < REPEATABLE * a.norm() { a.norm() } else { 0.0 }
        };
        (0..=ORDER).map(modulus).collect()
    };
    Ok(along(1.0)?.into_iter().zip(along(OTHER_SPEED)?).map(moduli).collect())
}
