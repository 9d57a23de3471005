//! `A \ B` for a sparse matrix. A regular system is solved as it stands: by substitution, or by Cholesky or LU after
//! equilibration, so that neither a penalty nor the units of a row count as rank deficiency. Only what is singular
//! in any of these units goes to the rank-r solve.

use super::equilibrate::{Units, candidates};
use super::inverse::Inverse;
use super::{Sparse, SparseSolver};
use crate::base::Result;
use crate::base::random::Random;
use crate::linalg::rank::Cut;
use crate::linalg::{EPS, Matrix, Scalar, max_norm, norm, random_matrix};

/// Above this reciprocal condition, rounding in the factors cannot have hidden a zero singular value.
const REGULAR: f64 = 1e-10;

pub(crate) struct Quotient<T: Scalar> {
    pub x: Matrix<T>,
    /// If it is not full, X is the minimum-norm solution.
    pub rank: usize,
    /// An estimate for the equilibrated matrix, at its rank.
    pub rcond: f64,
}

impl<T: Scalar> Sparse<T> {
    /// A⁻¹ B, or the least-squares solution of least norm.
    pub(crate) fn divide(&self, b: &Matrix<T>) -> Result<Quotient<T>> {
        let (m, n) = self.shape();
        let candidates =
            if self.entries.iter().all(|x| x.is_finite()) { candidates(self) } else { Vec::new() };
        let mut doubtful = None;
        for units in candidates.iter().filter(|_| m == n) {
            match self.divide_directly(b, units)? {
                Some(found) if found.rcond >= EPS => return Ok(found),
                found => doubtful = doubtful.or(found),
            }
        }
        if let Some(found) = doubtful {
            return Ok(found);
        }
        // At full rank the solution does not depend on the units.
        if let Some(units) = candidates.first().filter(|units| !units.are_alike()) {
            match units.matrix(self).divide_at_rank(&units.right_side(b)) {
                Ok(found) if found.rank == m.min(n) => {
                    return Ok(Quotient { x: units.solution(&found.x), ..found });
                }
                Err(error) if !error.is_catchable() => return Err(error),
                _ => {}
            }
        }
        self.divide_at_rank(b)
    }

    fn divide_at_rank(&self, b: &Matrix<T>) -> Result<Quotient<T>> {
        let found = SparseSolver::default().factorize(self, Cut::Relative(0.0))?;
        Ok(Quotient { x: found.solve(b)?, rank: found.rank, rcond: found.smallest / found.largest })
    }

    /// `None` if the matrix is singular, as far as its factors can tell.
    fn divide_directly(&self, b: &Matrix<T>, units: &Units) -> Result<Option<Quotient<T>>> {
        let (a, b) = (units.matrix(self), units.right_side(b));
        let Some(inverse) = Inverse::new(&a)? else { return Ok(None) };
        let probe = random_matrix::<T>(a.rows, 1, &mut Random::fixed());
        let image = inverse.solve(&a, probe.clone(), false);
        let [by_row, by_column] = a.sums().map(|sums| max_norm(&sums));
        let growth = norm(&inverse.solve(&a, image.unscale(norm(&image)), true));
        let rcond = if growth.is_finite() { 1.0 / (growth * (by_row * by_column).sqrt()) } else { 0.0 };
        let x = match inverse {
            // Substitution is componentwise stable, however ill-conditioned the matrix.
            Inverse::Triangle { .. } => inverse.solve(&a, b, false),
            Inverse::Cholesky(..) | Inverse::Lu { .. } | Inverse::Full(_) if rcond > REGULAR => {
                inverse.refined(&a, &b)?
            }
            _ if inverse.contracts(&a, image, &probe) => inverse.refined(&a, &b)?,
            _ => return Ok(None),
        };
        Ok(Some(Quotient { x: units.solution(&x), rank: a.rows, rcond }))
    }
}
