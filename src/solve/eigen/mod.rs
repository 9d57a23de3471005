//! Defective eigenvalues and the Jordan form. Both fix the structure first, which makes the eigenvalue
//! well-conditioned, and then fit A U = U (λ I + S) by Newton's iteration.

mod cluster;
mod jordan;
mod nearest;
mod pseudo;
mod refine;
mod search;
mod staircase;

pub(crate) use jordan::{JordanForm, jordan_form};
pub(crate) use nearest::nearest_defective;
pub(crate) use pseudo::{Pseudo, pseudo_eigenvalue};

use crate::base::{C64, Result, ensure};
use crate::linalg::{EPS, Matrix, ensure_finite};

/// The Schur form is exact for a matrix within this relative distance.
const ROUNDING: f64 = 16.0 * EPS;

fn ensure_square(a: &Matrix<C64>) -> Result<()> {
    ensure!(
        a.is_square() && !a.is_empty(),
        "the matrix must be square and not empty, but is {}x{}",
        a.nrows(),
        a.ncols()
    );
    ensure_finite(a, "the matrix")
}
