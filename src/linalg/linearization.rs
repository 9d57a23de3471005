//! One matrix, dense or sparse, and the least-squares problems that a search poses on it. Each factorization is made
//! when it is first needed, and kept for further right sides.

use super::rank::{Cut, Method, RankSolver, Solution};
use super::sparse::{Damped, SparseSolution};
use super::{AnyMatrix, Matrix, Scalar, Svd, Vector, adjoint_mul, as_column, as_vector, max_norm, mul, norm};
use crate::base::{Result, tried};

/// Up to this short side the SVD is hardly dearer than a QR factorization, and tells far more.
const SMALL: usize = 64;
/// Singular values up to this multiple of the factorization's error are never used.
const NOISE_MARGIN: f64 = 4.0;
/// AᴴA is known to ε, so a sparse matrix is damped by at least this share of its largest entry.
const LEAST_DAMPING: f64 = 1e-6;
/// A damped step may miss the length that was asked for by this share, which takes two or three tries.
const NEAR_ENOUGH: f64 = 0.1;
const TRIES: usize = 12;

pub(crate) struct Linearization<T: Scalar> {
    /// A sparse matrix is held without its empty columns, which would count against the limit on its nullity.
    matrix: AnyMatrix<T>,
    /// The places of its columns among all.
    places: Vec<usize>,
    unknowns: usize,
    /// The relative error of the entries, if it is more than rounding.
    error: f64,
    svd: Option<Svd<T>>,
    truncated: Option<SparseSolution<T>>,
    damped: Option<(f64, Damped<T>)>,
}

impl<T: Scalar> Linearization<T> {
    pub(crate) fn new(matrix: AnyMatrix<T>, error: f64) -> Self {
        let unknowns = matrix.shape().1;
        let (matrix, places) = match matrix {
            AnyMatrix::Sparse(a) => {
                let (a, places) = a.without_empty_columns();
                (
                    if places.is_empty() {
                        AnyMatrix::Dense(Matrix::zeros(a.shape().0, 0))
                    } else {
                        AnyMatrix::Sparse(a)
                    },
                    places,
                )
            }
            dense => (dense, (0..unknowns).collect()),
        };
        Self { matrix, places, unknowns, error, svd: None, truncated: None, damped: None }
    }

    /// A vector of all the unknowns.
    fn widened(&self, v: impl Iterator<Item = T>) -> Vector<T> {
        let mut all = Vector::zeros(self.unknowns);
        self.places.iter().zip(v).for_each(|(&j, entry)| all[j] = entry);
        all
    }

    /// The share of σ₁ below which a singular value is error.
    fn noise(&self) -> f64 {
        let (m, n) = self.matrix.shape();
        (NOISE_MARGIN * m.max(n) as f64 * super::EPS).max(self.error)
    }

    /// The SVD of a dense matrix, and how many of its singular values are more than error.
    pub(crate) fn svd(&mut self) -> Result<Option<(&Svd<T>, usize)>> {
        if let (AnyMatrix::Dense(a), None) = (&self.matrix, &self.svd) {
            self.svd = Some(Svd::thin(a)?);
        }
        Ok(self.svd.as_ref().map(|svd| (svd, svd.rank(self.noise() * svd.sigma(0)))))
    }

    /// A⁺ b at the rank that the entries resolve, by something quicker than the SVD; `None` if there is nothing.
    pub(crate) fn quickly(
        &mut self,
        solver: &mut RankSolver<T>,
        b: &Vector<T>,
    ) -> Result<Option<Solution<T>>> {
        let ((m, n), b) = (self.matrix.shape(), as_column(b));
        let found = match &self.matrix {
            AnyMatrix::Dense(_) if !solver.beats_svd(m.min(n) > SMALL) || n == 0 => None,
            AnyMatrix::Dense(a) => Some(solver.solve(a, &b, Cut::Relative(self.noise()))?),
            AnyMatrix::Sparse(a) => {
                let found = solver.factorize(a, &b, Cut::Relative(self.error));
                tried(found)?.map(|(solution, factors)| {
                    self.truncated = Some(factors);
                    solution
                })
            }
        };
        let widened = |columns: &Matrix<T>| {
            let mut all = Matrix::zeros(self.unknowns, columns.ncols());
            self.places.iter().zip(columns.row_iter()).for_each(|(&j, row)| all.set_row(j, &row));
            all
        };
        Ok(found.map(|found| Solution {
            z: widened(&found.z),
            weakest: self.widened(found.weakest.iter().copied()),
            kernel: found.kernel.as_ref().map(widened),
            ..found
        }))
    }

    /// How the steps of [`Self::solve`] are computed.
    pub(crate) fn method(&self) -> Method {
        if self.matrix.is_sparse() { Method::Sparse } else { Method::Svd }
    }

    /// The s that minimizes ‖A_r s − b‖² + `damping`² ‖s‖², with r at most `rank`.
    pub(crate) fn solve(
        &mut self,
        solver: &mut RankSolver<T>,
        b: &Vector<T>,
        rank: usize,
        damping: f64,
    ) -> Result<Vector<T>> {
        if let Some((svd, resolved)) = self.svd()? {
            let mut c = adjoint_mul(&svd.u, b);
            for (k, (c, &sigma)) in c.iter_mut().zip(&svd.s).enumerate() {
                *c = if k < rank.min(resolved) {
                    c.unscale(sigma + damping * (damping / sigma))
                } else {
                    T::zero()
                };
            }
            let step = mul(&svd.v, &c);
            return Ok(self.widened(step.iter().copied()));
        }
        if let Some(factors) = self.truncated.as_ref().filter(|_| damping == 0.0)
            && let Some(step) = tried(factors.solve(&as_column(b)))?
        {
            return Ok(self.widened(step.iter().copied()));
        }
        let gradient = self.widened(self.matrix.adjoint_mul(b).iter().copied());
        self.solve_normal(solver, &gradient, damping)
    }

    /// (Aᴴ A + `damping`²)⁻¹ v, for v in the range of Aᴴ.
    pub(crate) fn solve_normal(
        &mut self,
        solver: &mut RankSolver<T>,
        v: &Vector<T>,
        damping: f64,
    ) -> Result<Vector<T>> {
        let v = v.select_rows(&self.places);
        let AnyMatrix::Sparse(a) = &self.matrix else {
            let Some((svd, resolved)) = self.svd()? else { return Ok(Vector::zeros(self.unknowns)) };
            let mut c = adjoint_mul(&svd.v, &v);
            for (k, (c, &sigma)) in c.iter_mut().zip(&svd.s).enumerate() {
                *c = if k < resolved { c.unscale(sigma * sigma + damping * damping) } else { T::zero() };
            }
            let solved = mul(&svd.v, &c);
            return Ok(self.widened(solved.iter().copied()));
        };
        let damping = damping.max(LEAST_DAMPING * max_norm(a.entries()));
        let factors = match self.damped.take().filter(|last| last.0 == damping) {
            Some(last) => last.1,
            None => solver.sparse.damped(a, damping)?,
        };
        let solved = as_vector(factors.solve(as_column(&v)));
        self.damped = Some((damping, factors));
        Ok(self.widened(solved.iter().copied()))
    }

    /// The damping whose step is about `radius` long, and that step. 1 / ‖s‖ is nearly linear in damping², so Newton's
    /// method finds it at once, within bounds that close in (Moré, Lecture Notes in Math. 630, 1978).
    pub(crate) fn solve_within(
        &mut self,
        solver: &mut RankSolver<T>,
        b: &Vector<T>,
        radius: f64,
        guess: f64,
    ) -> Result<(Vector<T>, f64)> {
        let (mut low, mut high) = (0.0, norm(&self.matrix.adjoint_mul(b)) / radius);
        let (mut shift, mut tries) = ((guess * guess).min(high), 0);
        loop {
            let step = self.solve(solver, b, usize::MAX, shift.sqrt())?;
            let length = norm(&step);
            let is_least = self.damped.as_ref().map_or(shift == 0.0, |last| last.0 > shift.sqrt());
            tries += 1;
            if (length - radius).abs() <= NEAR_ENOUGH * radius
                || length < radius && is_least
                || tries == TRIES
            {
                return Ok((step, shift.sqrt()));
            }
            *if length > radius { &mut low } else { &mut high } = shift;
            let unit = step.unscale(length);
            let slope = unit.dotc(&self.solve_normal(solver, &unit, shift.sqrt())?).real();
            let next = shift + (length / radius - 1.0) / slope;
            // From below the iteration converges monotonically, so an overshoot to below 0 starts again from there.
            shift = if low < next && next <= high { next } else { (low * high).sqrt() };
        }
    }
}
