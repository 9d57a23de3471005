//! How a path ends. Near t = 0 it is a power series in t^(1/c).
//!
//! A regular end is simply landed on. On a path to infinity the homogenizing coordinate goes like t^v
//! with v > 0, and v shows in the tangent. Any other end is the mean of the path over the c loops
//! around t = 0 that close it (Morgan, Sommese and Wampler, Numer. Math. 58, 1991).

use std::f64::consts::TAU;

use super::Arrival;
use super::tracker::{Point, Tracker};
use crate::base::C64;
use crate::linalg::{max_norm, norm2};

pub(super) enum Outcome {
    Finite(Arrival, Vec<C64>),
    Infinite,
    Failed,
}

/// A path whose scaled unknowns pass the reciprocal of this goes to infinity.
pub(super) const AT_INFINITY: f64 = 1e-8;
/// The same for a regular end, which is known to rounding.
const LANDED_AT_INFINITY: f64 = 1e-13;
/// The same for a path that is still rising when rounding error stops it. Most zeros at infinity are
/// so singular that this happens long before `AT_INFINITY`.
const FAR: f64 = 1e-4;
/// A path is followed this far in s = −log t, if rounding does not stop it sooner. One that rises like
/// t^(1/8) may still level off at any height above `AT_INFINITY`, which it passes at about this s.
const DEEPEST: f64 = 150.0;
/// The path is recorded for the endgame each time s has grown by this much.
const STRIDE: f64 = 2.0;
/// Before t = e⁻⁶ a path that cannot go on has failed; it is not in its endgame.
const ENDGAME: f64 = 6.0;
/// Landing is first tried when the tangent, which is about the way left to go, is this short.
const IN_SIGHT: f64 = 0.3;
/// The least v that counts as positive; a winding number of 50 is beyond reach anyway.
const LEAST_VALUATION: f64 = 0.02;
/// Valuations agree if they differ by less than this share.
const AGREEMENT: f64 = 0.05;
/// A loop has closed if it ends within this share of the tangent, or within the corrector's error.
const CLOSED: (f64, f64) = (1e-3, 1e-9);
/// A height within this many times its estimated error is zero.
const HEIGHT_IN_ERRORS: f64 = 10.0;
const MAX_STEPS: usize = 3000;
/// A stride that takes this many steps is lost in rounding error.
const MAX_STEPS_IN_STRIDE: usize = 60;
const MAX_WINDING: usize = 48;
const SAMPLES_IN_LOOP: usize = 8;

/// v in x₀ ≈ t^v, relative to the largest coordinate.
fn valuation(point: &Point) -> C64 {
    let n = point.x.len() - 1;
    let rate = |k: usize| -point.tangent[k] / point.x[k];
    rate(n)
        - rate(
            (0..=n)
                .fold(0, |best, k| if point.x[k].norm_sqr() > point.x[best].norm_sqr() { k } else { best }),
        )
}

fn height(x: &[C64]) -> f64 {
    x[x.len() - 1].norm() / max_norm(x)
}

/// The latest valuation on which three records in a row agree. Rounding error spoils the last few.
fn settled_valuation(records: &[Point]) -> Option<f64> {
    records.windows(3).rev().take(4).find_map(|window| {
        let v = valuation(&window[2]).re;
        window
            .iter()
            .all(|record| (valuation(record) - v).norm() <= AGREEMENT * v.abs() + LEAST_VALUATION / 10.0)
            .then_some(v)
    })
}

pub(super) fn follow(tracker: &mut Tracker, start: &[C64], care: f64) -> Outcome {
    tracker.place(start, C64::ZERO, care);
    let (mut records, mut in_sight) = (Vec::<Point>::new(), IN_SIGHT);
    let (mut next_record, mut idle) = (STRIDE, 0);
    for _ in 0..MAX_STEPS {
        let s = tracker.point().s.re;
        if s >= DEEPEST
            || (s > 2.0 * ENDGAME && idle > MAX_STEPS_IN_STRIDE)
            || !tracker.advance(DEEPEST.into())
        {
            break;
        }
        idle += 1;
        let point = tracker.point();
        let left = tracker.norm(&point.tangent);
        if height(&point.x) < AT_INFINITY {
            return Outcome::Infinite;
        }
        if point.s.re >= next_record {
            records.push(point.clone());
            (next_record, idle) = (point.s.re + STRIDE, 0);
        }
        if left < in_sight && point.s.re > 1.0 {
            in_sight = left / 4.0;
            match tracker.land() {
                Some(x) if height(&x) < LANDED_AT_INFINITY => return Outcome::Infinite,
                Some(x) => return Outcome::Finite(Arrival::Regular, x),
                None => {}
            }
        }
    }
    conclude(tracker, &records, care)
}

/// The end of a path that rounding error has stopped.
fn conclude(tracker: &mut Tracker, records: &[Point], care: f64) -> Outcome {
    let last = tracker.point();
    let rising = |point: &Point| valuation(point).re > LEAST_VALUATION;
    let is_far = height(&last.x) < FAR && (rising(last) || records.last().is_some_and(rising));
    match settled_valuation(records) {
        Some(v) if v > LEAST_VALUATION => return Outcome::Infinite,
        None if is_far && last.s.re < 2.0 * ENDGAME => return Outcome::Infinite,
        _ if last.s.re < ENDGAME => return Outcome::Failed,
        _ => {}
    }
    // The deepest records are the nearest to the end but the hardest to loop from.
    for record in records.iter().rev().skip(1).step_by(2).take(5) {
        match cauchy(tracker, record, care) {
            Some((x, error)) if height(&x) <= AT_INFINITY.max(HEIGHT_IN_ERRORS * error) => {
                return Outcome::Infinite;
            }
            Some((x, _)) if height(&x) < 0.5 * height(&record.x) => {
                return Outcome::Finite(Arrival::Distant, x);
            }
            Some((x, _)) => return Outcome::Finite(Arrival::Singular, x),
            None => {}
        }
    }
    if is_far || records.len() > 3 && records.iter().rev().skip(1).take(3).all(rising) {
        Outcome::Infinite
    } else {
        Outcome::Failed
    }
}

/// The end point by Cauchy's integral, with an estimate of its error; `None` if the loops do not close.
fn cauchy(tracker: &mut Tracker, from: &Point, care: f64) -> Option<(Vec<C64>, f64)> {
    tracker.place(&from.x, from.s, care);
    let (chart, first) = (tracker.held, tracker.point().clone());
    // The sums over the even and the odd samples are two estimates.
    let mut sums = [vec![C64::ZERO; first.x.len()], vec![C64::ZERO; first.x.len()]];
    for sample in 1..=MAX_WINDING * SAMPLES_IN_LOOP {
        let goal = from.s + C64::new(0.0, TAU * sample as f64 / SAMPLES_IN_LOOP as f64);
        (0..MAX_STEPS_IN_STRIDE).take_while(|_| tracker.advance(goal) && tracker.point().s != goal).count();
        let point = tracker.point();
        if point.s != goal {
            return None;
        }
        let x: Vec<C64> = point.x.iter().map(|x| x / point.x[chart]).collect();
        sums[sample % 2].iter_mut().zip(&x).for_each(|(sum, x)| *sum += x);
        let apart = norm2(&x.iter().zip(&first.x).map(|(x, first)| x - first).collect::<Vec<_>>());
        if sample % SAMPLES_IN_LOOP == 0 && apart <= CLOSED.0 * norm2(&first.tangent) + CLOSED.1 {
            let combine = |sign: f64| {
                sums[0]
                    .iter()
                    .zip(&sums[1])
                    .map(|(even, odd)| (even + sign * odd) / sample as f64)
                    .collect::<Vec<_>>()
            };
            return Some((combine(1.0), norm2(&combine(-1.0)).max(apart)));
        }
    }
    None
}
