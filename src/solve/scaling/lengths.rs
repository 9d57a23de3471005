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
/// That distance alone makes lengths of up to `ORDER`² times itself.
const CLEAR: f64 = 64.0;
/// Equations with no length of their own are seen from this many times the distance to their zero.
const STAND_BACK: f64 = 100.0;
/// At such a distance from the zero, relative to its own size, a point is a rough copy of it.
const ROUGH: std::ops::Range<f64> = 1e-3..0.25;
/// A size within this factor of a length is as good as that length.
const SLACK: f64 = 2.0;
/// A coefficient that two computations give to this relative accuracy is more than rounding error.
const REPEATABLE: f64 = 1e-2;
/// The second is along a line that is run through at this speed: no power of two, so that it rounds differently.
pub(super) const OTHER_SPEED: f64 = 0.7;

pub(super) fn is_repeatable(first: C64, second: C64, order: usize) -> bool {
    (first - second / OTHER_SPEED.powi(order as i32)).norm() < REPEATABLE * first.norm()
}

/// The factor by which `sizes` must change to lie among the lengths of the equations at `x`.
pub(super) fn stretch(program: &Program, x: &Vector<C64>, sizes: &[f64], place: Place) -> Result<f64> {
    let Lengths { distance, all, last, horizon } = Lengths::of(program, x, sizes)?;
    let error = if let Place::Zero(error) = place { error } else { 0.0 }.max(CLEAR * EPS);
    let longest = all.iter().copied().fold(0.0, f64::max);
    // A length that is like the present sizes, and not like the distance, bears them out.
    let counts = |length: &f64| {
        *length > CLEAR * distance.max(error) || length.min(1.0) > CLEAR.sqrt() * distance.max(1.0 / CLEAR)
    };
    let mut counted: Vec<f64> = all.into_iter().filter(counts).collect();
    counted.sort_by(f64::total_cmp);
    // The lower median, since a weak term makes a long length that says little.
    let typical = counted.get(counted.len().saturating_sub(1) / 2).copied();
    let factor = match (typical, place) {
        // From a rough point the short lengths cannot be told from the distance, and a long one is a weak term.
        (Some(typical), _) if ROUGH.contains(&distance) => {
            typical.clamp(1.0, STAND_BACK * ROUGH.end).min(longest)
        }
        (Some(typical), _) => typical.max(1.0).min(longest),
        (None, Place::Start) if longest > CLEAR * error => longest.min(1.0).max(distance),
        (None, Place::Start) => distance.max(1.0),
        (None, _) if !program.is_polynomial() => (STAND_BACK * distance).min(longest).max(distance).max(1.0),
        // The first edge is only 1/m of the way to a zero of multiplicity m. Of a deep one, the last comes nearer.
        (None, _) => (STAND_BACK * distance.max(last.min(CLEAR.sqrt() * distance))).max(1.0),
    }
    .min(horizon.max(distance));
    Ok(if factor.is_normal() && factor.max(1.0 / factor) > SLACK { factor } else { 1.0 })
}

struct Lengths {
    /// To the zero, at least.
    distance: f64,
    all: Vec<f64>,
    /// The longest that ends at the highest order.
    last: f64,
    /// Beyond this, a function such as exp is no longer like its Taylor polynomial.
    horizon: f64,
}

impl Lengths {
    fn of(program: &Program, x: &Vector<C64>, sizes: &[f64]) -> Result<Self> {
        let mut found = Self { distance: 0.0, all: Vec::new(), last: 0.0, horizon: f64::INFINITY };
        let (terms, is_polynomial) = (program.terms(x, &mut Workspace::default())?, program.is_polynomial());
        for (mut coefficients, terms) in taylor(program, x, sizes)?.into_iter().zip(terms) {
            // A value that rounds to 0 does not put the point at the zero.
            coefficients[0] = coefficients[0].max(EPS * terms);
            let mut last = 0.0;
            for edge in newton_polygon(&coefficients).windows(2) {
                let length = ((edge[0].1 - edge[1].1) / (edge[1].0 - edge[0].0) as f64).exp();
                if edge[0].0 == 0 {
                    found.distance = found.distance.max(length)
                } else {
                    found.all.push(length)
                }
                last = length;
                if edge[1].0 == ORDER {
                    found.last = found.last.max(length);
                }
            }
            // A high power makes such a length too, but out of the distance alone.
            let goes_on = !is_polynomial && coefficients[ORDER - 1..].iter().any(|&a| a > 0.0);
            if goes_on && (last > CLEAR * found.distance || last > 1.0) {
                found.horizon = found.horizon.min(last);
            }
        }
        Ok(found)
    }
}

/// For each equation the moduli of its Taylor coefficients along a generic line, and 0 for rounding error.
fn taylor(program: &Program, x: &Vector<C64>, sizes: &[f64]) -> Result<Vec<Vec<f64>>> {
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
            if is_repeatable(first.coefficient(k), second.coefficient(k), k) {
                first.coefficient(k).norm()
            } else {
                0.0
            }
        };
        (0..=ORDER).map(modulus).collect()
    };
    Ok(along(1.0)?.into_iter().zip(along(OTHER_SPEED)?).map(moduli).collect())
}
