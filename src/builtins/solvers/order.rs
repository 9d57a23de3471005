//! The order of convergence that a table of shifts shows.

use crate::linalg::{EPS, Scalar};
use crate::solve::newton::{Iterate, Run};

/// A shift of this relative size is mostly rounding error.
const ROUNDING: f64 = 64.0 * EPS;
/// Quadratic convergence takes a shift of this relative size to rounding level in four steps...
const NEAR: f64 = 1e-2;
/// ...so this many of them mean that the convergence is linear, as does an order below the next.
const CRAWL: usize = 8;
const LINEAR_ORDER: f64 = 1.2;

/// The order of convergence that the shifts up to this step show, while they are above rounding level.
pub(super) fn order_at<T: Scalar>(run: &Run<T>, step: usize) -> Option<f64> {
    let [a, b, c] = run.history.get(step.checked_sub(2)?..=step)? else { return None };
    let shows = a.shift > b.shift && b.shift > c.shift && c.shift > ROUNDING * run.scale();
    shows.then(|| (c.shift / b.shift).ln() / (b.shift / a.shift).ln())
}

/// The last order that could be observed.
pub(super) fn order<T: Scalar>(run: &Run<T>) -> Option<f64> {
    (0..=run.steps()).rev().find_map(|step| order_at(run, step))
}

/// Whether the run ended with more small steps than quadratic convergence takes, or at order 1.
pub(super) fn is_slow<T: Scalar>(run: &Run<T>) -> bool {
    let small = |iterate: &&Iterate<T>| iterate.shift <= NEAR * run.scale();
    run.history.iter().rev().take_while(small).count() >= CRAWL
        || order(run).is_some_and(|order| order < LINEAR_ORDER) && run.steps() >= CRAWL
}
