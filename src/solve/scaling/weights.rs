//! The weighted norm in which polynomials are compared with data.
//!
//! A coefficient's error is measured against its own size, so that the small ones are not lost
//! beside the large, but never against less than a floor, since a coefficient may be small by cancellation.

use crate::linalg::{Scalar, norm2};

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

    /// For one variable, highest power first: Zeng's weights min(1, 1/|aₖ|) for the monic polynomial
    /// in x / `radius`.
    pub(crate) fn univariate(coefficients: Vec<T>, radius: f64) -> Self {
        let (heights, leading) = (envelope(&coefficients), coefficients[0].modulus().ln());
        Self::new(coefficients, |k| (leading + k as f64 * radius.ln()).exp().max(CANCELLED * heights[k]))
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
