//! A matrix whose eigenvalues are sought: balanced, shifted to their mean, and of size 1.

use super::{ALIKE, spread};
use crate::base::C64;
use crate::linalg::{Balance, EPS, Matrix, norm, power_of_two, shifted};

/// A shift costs small eigenvalues their relative accuracy, so it must shrink the matrix by this factor.
const WORTH_A_SHIFT: f64 = 4.0;
/// Balancing must leave at most this share of the entries' unevenness.
const EVENER: f64 = 0.9;

pub(crate) struct ScaledMatrix {
    /// (D⁻¹ Pᵀ A P D − `shift` I) / `size`, with columns of length about 1.
    pub a: Matrix<C64>,
    pub balance: Balance,
    shift: C64,
    pub size: f64,
    /// The norm before the shift, in the units of `a`. Errors in the data are relative to it.
    pub norm: f64,
}

impl ScaledMatrix {
    /// Balanced if that changes the units by much, and makes the entries more alike. A Jordan block with a small
    /// error in every entry would shrink too, but only until the error was as large as the block.
    pub(crate) fn balanced(a: &Matrix<C64>) -> Self {
        let mean = a.diagonal().unscale(a.nrows() as f64).sum();
        let centred = shifted(a, mean);
        // A large diagonal hides the units of the rest, unless the rest vanishes beside it in any units.
        let roots = centred.map(|a| a.norm().sqrt());
        let shown =
            if ALIKE * norm(&roots.component_mul(&roots.transpose())) > mean.norm() { &centred } else { a };
        let balance = Balance::of(shown);
        let is_worthwhile =
            spread(&balance.scales) > ALIKE && unevenness(&balance.apply(shown)) < EVENER * unevenness(shown);
        if is_worthwhile { Self::new(a, balance) } else { Self::unitary(a) }
    }

    /// With the order changed but not the units, so that distances stay the user's.
    pub(crate) fn unitary(a: &Matrix<C64>) -> Self {
        let mut balance = Balance::of(a);
        balance.scales.fill(1.0);
        Self::new(a, balance)
    }

    fn new(a: &Matrix<C64>, balance: Balance) -> Self {
        let (a, n) = (balance.apply(a), a.nrows() as f64);
        let (whole, mean) = (norm(&a), a.diagonal().unscale(n).sum());
        // With no more digits than it needs, the shift is subtracted exactly.
        let rest = norm(&shifted(&a, mean));
        let grid = power_of_two((rest / n).max(EPS * mean.norm()));
        let rounded = C64::new((mean.re / grid).round(), (mean.im / grid).round()) * grid;
        let shift = if WORTH_A_SHIFT * rest < whole { rounded } else { C64::ZERO };
        let a = shifted(&a, shift);
        let size = power_of_two(norm(&a).max(EPS * whole) / n.sqrt());
        Self { a: a.unscale(size), balance, shift, size, norm: whole / size }
    }

    /// An eigenvalue of A as one of `a`.
    pub(crate) fn scaled(&self, lambda: C64) -> C64 {
        (lambda - self.shift) / self.size
    }

    pub(crate) fn unscaled(&self, lambda: C64) -> C64 {
        lambda * self.size + self.shift
    }

    /// A residual of `a` as a relative error in A.
    pub(crate) fn relative(&self, residual: f64) -> f64 {
        if residual > 0.0 { residual / self.norm } else { residual }
    }
}

/// The sum of the distances of the nonzero entries from their median, in powers of two.
fn unevenness(a: &Matrix<C64>) -> f64 {
    let mut heights: Vec<f64> = a.iter().filter(|&&a| a != C64::ZERO).map(|a| a.norm().log2()).collect();
    heights.sort_by(f64::total_cmp);
    heights.iter().map(|height| (height - heights[heights.len() / 2]).abs()).sum()
}
