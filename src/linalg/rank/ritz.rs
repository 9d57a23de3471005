//! Block inverse iteration for the smallest singular triplets of a factorized square matrix G.

use crate::base::Result;
use crate::base::random::Random;
use crate::linalg::{EPS, Matrix, Qr, Scalar, Svd, is_finite, mul, norm, orthonormalize, random_matrix};

/// Vectors iterated beyond the unwanted ones. They speed the convergence up and estimate σ_r.
pub(super) const GUARDS: usize = 2;
/// A triplet with a residual of this share of ‖G‖_F is exact for a matrix within rounding error of G.
pub(super) const ROUNDING: f64 = 4.0 * EPS;
/// At these norms the iteration neither overflows nor underflows.
pub(super) const SAFE_SIZES: std::ops::Range<f64> = 1e-140..1e140;
/// The estimate of σ_r is from above, so it must clear what was dropped by this factor...
const GAP: f64 = 1.5;
/// ...after this many sweeps; after one, by a factor that a random start is all but sure to reveal.
pub(super) const SETTLING_SWEEPS: usize = 4;
const WIDE_GAP: f64 = 1e3;

pub(super) fn clears(kept: f64, dropped: f64, sweeps: usize) -> bool {
    kept > dropped * if sweeps >= SETTLING_SWEEPS { GAP } else { WIDE_GAP }
}

pub(super) trait Invertible<T: Scalar> {
    fn size(&self) -> usize;
    /// G X
    fn times(&self, x: &Matrix<T>) -> Matrix<T>;
    /// Gᴴ X
    fn adjoint_times(&self, x: &Matrix<T>) -> Matrix<T>;
    /// G⁻¹ X
    fn solve(&self, x: Matrix<T>) -> Matrix<T>;
    /// G⁻ᴴ X
    fn solve_adjoint(&self, x: Matrix<T>) -> Matrix<T>;
}

/// Approximations to the smallest singular triplets, ascending.
pub(super) struct Ritz<T: Scalar> {
    pub u: Matrix<T>,
    pub v: Matrix<T>,
    /// ‖G v‖
    pub sigma: Vec<f64>,
    /// The larger of ‖G v − σ u‖ and ‖Gᴴ u − σ v‖.
    pub residual: Vec<f64>,
}

impl<T: Scalar> Ritz<T> {
    /// One step of inverse iteration with Gᴴ G; `None` if it overflows.
    pub(super) fn sweep(g: &dyn Invertible<T>, start: Matrix<T>) -> Result<Option<Self>> {
        let cols = start.ncols();
        let left = orthonormalize(g.solve_adjoint(start));
        let right = Qr::new(g.solve(left.clone()));
        let r = right.r();
        if !is_finite(&r) {
            return Ok(None);
        }
        // G⁻¹ U = V R, so the SVD of R pairs the vectors up, with 1/σ descending.
        let small = Svd::thin(&r)?;
        let (u, v) = (mul(&left, &small.v), mul(&right.q(cols), &small.u));
        let (image, back) = (g.times(&v), g.adjoint_times(&u));
        let sigma: Vec<f64> = image.column_iter().map(|column| column.norm()).collect();
        let residual = |k: usize| {
            let forward = image.column(k) - u.column(k).scale(sigma[k]);
            forward.norm().max((back.column(k) - v.column(k).scale(sigma[k])).norm())
        };
        Ok(Some(Self { residual: (0..cols).map(residual).collect(), sigma, u, v }))
    }
}

/// σ₁ from below, by a few power steps.
pub(super) fn largest_singular_value<T: Scalar>(g: &dyn Invertible<T>, random: &mut Random) -> f64 {
    let mut x = random_matrix(g.size(), 1, random);
    for _ in 0..3 {
        let y = g.times(&x.unscale(norm(&x)));
        x = g.adjoint_times(&y.unscale(norm(&y)));
    }
    norm(&x)
}
