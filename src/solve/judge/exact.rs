//! Whole numbers are usually exact, so a structure that fits them only within a tolerance is suspect.

use crate::base::C64;
use crate::linalg::EPS;

/// A structure that exact data have is fitted to within this relative residual.
const EXACT_FIT: f64 = 32.0 * EPS;

/// If the `data` are whole numbers that a structure fits with no better relative `residual` than this:
/// a round tolerance at which it no longer does.
pub(crate) fn separating_tolerance<'a>(
    data: impl IntoIterator<Item = &'a C64>,
    residual: f64,
) -> Option<f64> {
    // From 2⁵³ on every double is whole.
    let is_whole = |x: f64| x.fract() == 0.0 && x.abs() <= 2.0 / EPS;
    let suspect = residual > EXACT_FIT && data.into_iter().all(|z| is_whole(z.re) && is_whole(z.im));
    suspect.then(|| 10_f64.powf((residual / 2.0).log10().floor()))
}
