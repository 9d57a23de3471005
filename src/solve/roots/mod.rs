//! Roots and factors of polynomials. Dense coefficients are listed with the highest power first.

mod fractions;
mod irreducible;
mod multiple;
mod simple;
mod squarefree;

pub(crate) use fractions::residues;
pub(crate) use irreducible::irreducible;
pub(crate) use multiple::{Roots, multiple_roots};
pub(crate) use simple::{companion, from_roots, gap, horner, leja_order, roots};
pub(crate) use squarefree::{Factors, refine as refine_factors, seems_repeated, squarefree};

use crate::base::{C64, Result, ensure};

/// Root finding takes the square of the degree: about a minute at this one.
pub(crate) const MAX_DEGREE: usize = 20_000;

/// The coefficients without leading and trailing zeros, and how many roots are 0; `None` for the zero
/// polynomial.
fn strip(coefficients: &[C64]) -> Result<Option<(&[C64], usize)>> {
    ensure!(coefficients.iter().all(|a| a.is_finite()), "a coefficient is NaN or Inf");
    let nonzero = |a: &C64| *a != C64::ZERO;
    let Some((first, last)) =
        coefficients.iter().position(nonzero).zip(coefficients.iter().rposition(nonzero))
    else {
        return Ok(None);
    };
    ensure!(
        last - first <= MAX_DEGREE,
        "the degree {} is beyond the limit of {MAX_DEGREE} for roots",
        last - first
    );
    Ok(Some((&coefficients[first..=last], coefficients.len() - 1 - last)))
}

/// Makes the roots of a real polynomial exactly real or exactly conjugate: each is averaged with the
/// root nearest to its mirror image, which may be itself.
pub(crate) fn pair_conjugates(z: &mut [C64]) {
    let mut free: Vec<usize> = (0..z.len()).collect();
    while let Some(&k) = free.last() {
        crate::base::interrupt::poll();
        let distance = |at: &usize| (z[free[*at]] - z[k].conj()).norm();
        let nearest = (0..free.len()).rev().min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0);
        let partner = free[nearest];
        let mean = (z[k] + z[partner].conj()) / 2.0;
        (z[partner], z[k]) = (mean.conj(), mean);
        free.retain(|&j| j != k && j != partner);
    }
}
