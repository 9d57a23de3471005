//! The weighted norm in which polynomials are compared with data.
//!
//! A coefficient's error is measured against its own size, so that the small ones are not lost
//! beside the large, but never against less than a floor, since a coefficient may be small by cancellation.

use crate::base::C64;
use crate::linalg::{EPS, Scalar, norm2};
use crate::solve::roots::horner;

/// The share of the Newton polygon's height below which a coefficient is taken to have cancelled.
const CANCELLED: f64 = 1e-2;

/// The corners (index, log |a|) of the upper convex hull of the nonzero coefficients.
pub(crate) fn newton_polygon<T: Scalar>(coefficients: &[T]) -> Vec<(usize, f64)> {
    let mut hull: Vec<(usize, f64)> = Vec::new();
    for (k, a) in coefficients.iter().enumerate().filter(|(_, a)| !a.is_zero()) {
        let height = a.modulus().ln();
        while let [.., (i, before), (j, last)] = hull[..]
            && (last - before) * (k - i) as f64 <= (height - before) * (j - i) as f64
        {
            hull.pop();
        }
        hull.push((k, height));
    }
    hull
}

/// The height of the Newton polygon at each coefficient.
pub(crate) fn envelope<T: Scalar>(coefficients: &[T]) -> Vec<f64> {
    let mut heights: Vec<f64> = coefficients.iter().map(|a| a.modulus()).collect();
    for edge in newton_polygon(coefficients).windows(2) {
        let ((i, from), (j, to)) = (edge[0], edge[1]);
        (i + 1..j).for_each(|k| heights[k] = (from + (to - from) * (k - i) as f64 / (j - i) as f64).exp());
    }
    heights
}

/// The sum of the logarithms of the moduli of the nonzero roots, and their number. The highest power is first.
pub(crate) fn root_sizes<T: Scalar>(coefficients: &[T]) -> (f64, usize) {
    let last = coefficients.iter().rposition(|a| !a.is_zero()).unwrap_or(0);
    (coefficients[last].modulus().ln() - coefficients[0].modulus().ln(), last)
}

/// About the logarithm of the largest modulus of a root; infinite if all are 0.
pub(crate) fn largest_root<T: Scalar>(coefficients: &[T]) -> f64 {
    match newton_polygon(coefficients)[..] {
        [(i, from), (j, to), ..] => (to - from) / (j - i) as f64,
        _ => f64::INFINITY,
    }
}

/// Coefficients with a weight each, scaled so that ‖W a‖ = 1.
#[derive(Clone, Debug)]
pub(crate) struct Weighted<T> {
    pub coefficients: Vec<T>,
    pub weights: Vec<f64>,
}

impl<T: Scalar> Weighted<T> {
    /// Coefficient k is measured against max(|aₖ|, floor(k)).
    pub(crate) fn new(coefficients: Vec<T>, floor: impl Fn(usize) -> f64) -> Self {
        let sizes: Vec<f64> =
            coefficients.iter().enumerate().map(|(k, a)| a.modulus().max(floor(k))).collect();
        let whole =
            norm2(&coefficients.iter().zip(&sizes).map(|(a, size)| a.modulus() / size).collect::<Vec<_>>());
        Self { weights: sizes.iter().map(|size| 1.0 / size / whole).collect(), coefficients }
    }

    /// For one variable, highest power first: Zeng's weights min(1, 1/|aₖ|) for the monic polynomial whose
    /// nonzero roots have the geometric mean 1. Roots at 0 are known relative to the next smallest, or to 1.
    pub(crate) fn univariate(coefficients: Vec<T>) -> Self {
        Self::univariate_within(coefficients, f64::INFINITY, |_| f64::INFINITY)
    }

    /// The same, but roots at 0 are known relative to e^`radius` at most, and their coefficients to e^`ceiling`(k).
    pub(crate) fn univariate_within(
        coefficients: Vec<T>,
        radius: f64,
        ceiling: impl Fn(usize) -> f64,
    ) -> Self {
        let (heights, polygon) = (envelope(&coefficients), newton_polygon(&coefficients));
        let slope = |(i, from): (usize, f64), (j, to): (usize, f64)| (to - from) / (j - i).max(1) as f64;
        let (first, last) = (polygon[0], polygon[polygon.len() - 1]);
        let smallest = slope(polygon[polygon.len().saturating_sub(2)], last).min(radius);
        Self::new(coefficients, |k| match k.checked_sub(last.0) {
            Some(0) => f64::MIN_POSITIVE / EPS,
            Some(beyond) => {
                (last.1 + beyond as f64 * smallest).min(ceiling(k)).exp().max(f64::MIN_POSITIVE / EPS)
            }
            None => (first.1 + k as f64 * slope(first, last)).exp().max(CANCELLED * heights[k]),
        })
    }

    /// With the root mean square of the nonzero coefficients as the floor.
    pub(crate) fn even(coefficients: Vec<T>) -> Self {
        let floor =
            norm2(&coefficients) / (coefficients.iter().filter(|a| !a.is_zero()).count() as f64).sqrt();
        Self::new(coefficients, |_| floor)
    }

    /// W (`model` − a)
    pub(crate) fn misfit(&self, model: Vec<T>) -> impl Iterator<Item = T> {
        model.into_iter().zip(&self.coefficients).zip(&self.weights).map(|((m, &a), &w)| (m - a).scale(w))
    }
}

impl Weighted<C64> {
    /// How far a weighted error of 1 moves the simple root z, to first order.
    pub(crate) fn drift(&self, z: C64) -> f64 {
        let (mut p, mut errors) = (self.coefficients.clone(), self.weights.clone());
        // Outside the unit circle the same is done for the root 1/z of the reversed polynomial.
        let y = if z.norm() > 1.0 {
            p.reverse();
            errors.reverse();
            z.finv()
        } else {
            z
        };
        let error = errors.iter().fold(0.0, |sum: f64, weight| (sum * y.norm()).hypot(1.0 / weight));
        error / horner(p, y).1.norm() * z.norm_sqr().max(1.0)
    }
}
