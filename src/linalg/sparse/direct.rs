//! `A \ B` for a sparse matrix. A regular system is solved as it stands: by substitution, or by Cholesky or LU after
//! equilibration, so that neither a penalty nor the units of a row count as rank deficiency. Only what is singular
//! in any of these units goes to the rank-r solve.

use faer::Conj;
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use nac_routines::{Factors, analyse_cholesky, analyse_lu};

use super::equilibrate::{Units, candidates};
use super::{Sparse, SparseSolver};
use crate::base::random::Random;
use crate::base::{Result, interrupt};
use crate::linalg::kernels::view_mut;
use crate::linalg::rank::Cut;
use crate::linalg::{EPS, Lu, Matrix, Scalar, max_norm, norm, random_matrix};

/// Above this reciprocal condition, rounding in the factors cannot have hidden a zero singular value.
const REGULAR: f64 = 1e-10;
/// Below it, refinement must shrink the error by this factor twice. At a singular matrix it does not shrink at all.
const CONTRACTION: f64 = 0.1;
const MAX_REFINEMENTS: usize = 10;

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
            _ if rcond > REGULAR || inverse.contracts(&a, image, &probe) => inverse.refined(&a, &b)?,
            _ => return Ok(None),
        };
        Ok(Some(Quotient { x: units.solution(&x), rank: a.rows, rcond }))
    }

    fn view(&self) -> SparseColMatRef<'_, usize, T> {
        let pattern =
            SymbolicSparseColMatRef::new_checked(self.rows, self.cols(), &self.starts, None, &self.indices);
        SparseColMatRef::new(pattern, &self.entries)
    }
}

enum Inverse<T: Scalar> {
    Triangle {
        is_upper: bool,
    },
    /// Of A times this sign.
    Cholesky(Factors<T>, f64),
    Lu {
        factors: Factors<T>,
        of_adjoint: bool,
    },
    /// Of a matrix that is too full for its zeros to help.
    Full(Lu<T>),
}

impl<T: Scalar> Inverse<T> {
    /// `None` if the pattern is singular, or would fill the factors.
    fn new(a: &Sparse<T>) -> Result<Option<Self>> {
        interrupt::check()?;
        for is_upper in [true, false] {
            if a.triplets().all(|(i, j, _)| i == j || (i < j) == is_upper) {
                return Ok((0..a.rows).all(|k| !a.at(k, k).is_zero()).then_some(Self::Triangle { is_upper }));
            }
        }
        if a.is_full() {
            return Ok(Some(Self::Full(Lu::new(&a.to_dense()?)?)));
        }
        // Most supernodes are small, and threads cost more on them than they gain.
        faer::set_global_parallelism(faer::Par::Seq);
        if let Some(sign) = a.may_be_definite() {
            let lower = a.map(|i, j, x| if i >= j { x.scale(sign) } else { T::zero() });
            let analysis = analyse_cholesky(lower.view().symbolic()).ok();
            if let Some(factors) = analysis.and_then(|analysis| T::sparse().cholesky(analysis, lower.view()))
            {
                return Ok(Some(Self::Cholesky(factors, sign)));
            }
        }
        // A dense row fills an LU factorization, and a dense column does not.
        let of_adjoint = !a.dense_rows().is_empty();
        let a = if of_adjoint { &a.transpose(true)? } else { a };
        if of_adjoint && !a.dense_rows().is_empty() {
            return Ok(None);
        }
        let factors =
            analyse_lu(a.view().symbolic()).ok().and_then(|analysis| T::sparse().lu(analysis, a.view()).ok());
        Ok(factors.map(|factors| Self::Lu { factors, of_adjoint }))
    }

    /// A⁻¹ B or A⁻ᴴ B
    fn solve(&self, a: &Sparse<T>, mut b: Matrix<T>, adjoint: bool) -> Matrix<T> {
        match self {
            _ if b.is_empty() => {}
            Self::Triangle { is_upper } => {
                b.as_mut_slice().chunks_mut(a.rows).for_each(|x| substitute(a, *is_upper, adjoint, x))
            }
            Self::Cholesky(factors, sign) => {
                factors.solve_in_place_with_conj(Conj::No, view_mut(&mut b));
                b.scale_mut(*sign);
            }
            Self::Lu { factors, of_adjoint } if adjoint != *of_adjoint => {
                factors.solve_transpose_in_place_with_conj(Conj::Yes, view_mut(&mut b))
            }
            Self::Lu { factors, .. } => factors.solve_in_place_with_conj(Conj::No, view_mut(&mut b)),
            Self::Full(lu) => b = if adjoint { lu.solve_adjoint(b) } else { lu.solve(&b) },
        }
        b
    }

    /// Whether refinement converges from this solution of A X = B.
    fn contracts(&self, a: &Sparse<T>, mut x: Matrix<T>, b: &Matrix<T>) -> bool {
        let size = norm(&x);
        (0..2).all(|_| {
            let correction = self.solve(a, b - a.mul(&x), false);
            x += &correction;
            norm(&correction) / size < CONTRACTION
        })
    }

    /// Refines while that halves the componentwise backward error (Skeel, Math. Comp. 35, 1980).
    fn refined(&self, a: &Sparse<T>, b: &Matrix<T>) -> Result<Matrix<T>> {
        let (moduli, mut last) = (a.map(|_, _, x| x.norm1()), f64::INFINITY);
        let mut x = self.solve(a, b.clone(), false);
        for _ in 0..MAX_REFINEMENTS {
            interrupt::check()?;
            let (residual, terms) = (b - a.mul(&x), moduli.mul(&x.map(T::norm1)));
            let error = residual.iter().zip(&terms).map(|(r, terms)| r.norm1() / terms).fold(0.0, f64::max);
            if error <= EPS || error >= last / 2.0 {
                break;
            }
            (x, last) = (x + self.solve(a, residual, false), error);
        }
        Ok(x)
    }
}

/// x ← A⁻¹ x or A⁻ᴴ x, for a triangular A.
fn substitute<T: Scalar>(a: &Sparse<T>, is_upper: bool, adjoint: bool, x: &mut [T]) {
    for j in (0..a.rows).map(|k| if is_upper == adjoint { k } else { a.rows - 1 - k }) {
        let others = a.column(j).filter(|entry| entry.0 != j);
        if adjoint {
            x[j] = others.fold(x[j], |rest, (i, a)| rest - a.conjugate() * x[i]).over(a.at(j, j).conjugate());
        } else {
            let known = x[j].over(a.at(j, j));
            x[j] = known;
            others.for_each(|(i, a)| x[i] -= a * known);
        }
    }
}
