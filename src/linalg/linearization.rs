//! One matrix, dense or sparse, and the least-squares problems that a search poses on it. Each factorization is made
//! when it is first needed, and kept for further right sides.

use super::rank::{Cut, Method, RankSolver};
use super::sparse::{Damped, SparseSolution};
use super::{
    AnyMatrix, EPS, Matrix, Scalar, Svd, Vector, adjoint_mul, as_column, as_vector, max_norm, mul, norm,
    norm2, random_matrix,
};
use crate::base::random::Random;
use crate::base::{Result, tried};

/// Up to this short side the SVD is hardly dearer than a QR factorization, and tells far more.
const SMALL: usize = 64;
/// Singular values up to this multiple of the factorization's error are never used.
const NOISE_MARGIN: f64 = 4.0;
/// The least ratio σ_r / σ_{r+1} that counts as a gap.
const GAP: f64 = 4.0;
/// AᴴA is known to ε, so a sparse matrix is damped by at least this share of its largest entry.
const LEAST_DAMPING: f64 = 1e-6;
/// A damped step may miss the length that was asked for by this share, which takes two or three tries.
const NEAR_ENOUGH: f64 = 0.1;
const TRIES: usize = 12;
/// A dense factorization is cheap at this many times fewer entries than its limit.
const CHEAPER: usize = 25;
/// A step is solved again for the unknowns that stay within their bounds at most so many times.
const ROUNDS: usize = 6;

pub(crate) struct Linearization<T: Scalar> {
    /// It may come from the last matrix, and go on to the next.
    pub solver: RankSolver<T>,
    /// The rank of the last undamped solve; `None` where a sparse factorization could not tell.
    pub rank: Option<usize>,
    /// How the last solve was computed.
    pub method: Method,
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

/// How many roundings a factorization of this size gathers. The bound is the size, but in a large one they average out.
pub(crate) fn error_growth(size: usize) -> f64 {
    size.min(SMALL).max(size.isqrt()) as f64
}

impl<T: Scalar> Linearization<T> {
    pub(crate) fn new(matrix: AnyMatrix<T>, error: f64, solver: RankSolver<T>) -> Self {
        let (m, unknowns) = matrix.shape();
        let (matrix, places) = match matrix {
            AnyMatrix::Sparse(a) if a.entries().is_empty() => {
                (AnyMatrix::Dense(Matrix::zeros(m, 1)), vec![0])
            }
            AnyMatrix::Sparse(a) => {
                let (a, places) = a.without_empty_columns();
                (AnyMatrix::Sparse(a), places)
            }
            dense => (dense, (0..unknowns).collect()),
        };
        let (rank, method) = (None, Method::Svd);
        Self {
            solver,
            rank,
            method,
            matrix,
            places,
            unknowns,
            error,
            svd: None,
            truncated: None,
            damped: None,
        }
    }

    /// A vector of all the unknowns.
    fn widened(&self, v: &[T]) -> Vector<T> {
        let mut all = Vector::zeros(self.unknowns);
        self.places.iter().zip(v).for_each(|(&j, &entry)| all[j] = entry);
        all
    }

    /// The share of σ₁ below which a singular value is error.
    fn noise(&self) -> f64 {
        let (m, n) = self.matrix.shape();
        (NOISE_MARGIN * error_growth(m.max(n)) * EPS).max(self.error)
    }

    /// The SVD of a dense matrix, and how many of its singular values are more than error.
    fn svd(&mut self) -> Result<Option<(&Svd<T>, usize)>> {
        self.method = if self.matrix.is_sparse() { Method::Sparse } else { Method::Svd };
        if let (AnyMatrix::Dense(a), None) = (&self.matrix, &self.svd) {
            self.svd = Some(Svd::thin(a)?);
        }
        Ok(self.svd.as_ref().map(|svd| (svd, svd.rank(self.noise() * svd.sigma(0)))))
    }

    /// A⁺ b at the rank that the entries resolve, by the quickest factorization that reveals it; and σ₁ / σ_r, roughly.
    pub(crate) fn resolve(&mut self, b: &Vector<T>) -> Result<(Vector<T>, f64)> {
        let ((m, n), noise) = (self.matrix.shape(), self.noise());
        let quick = match &self.matrix {
            AnyMatrix::Dense(_) if !self.solver.beats_svd(m.min(n) > SMALL) => None,
            AnyMatrix::Dense(a) => Some(self.solver.solve(a, &as_column(b), Cut::Relative(noise))?),
            AnyMatrix::Sparse(a) => {
                let found;
                (found, self.truncated) =
                    tried(self.solver.factorize(a, &as_column(b), Cut::Relative(self.error)))?.unzip();
                found
            }
        };
        if let Some(found) = quick {
            (self.rank, self.method) = (Some(found.rank), found.method);
            return Ok((self.widened(found.z.as_slice()), found.largest / found.smallest));
        }
        // Damped sparse steps need no rank, so a large nullity is worth a dense factorization only if that is cheap.
        if let AnyMatrix::Sparse(a) = &self.matrix
            && RankSolver::<T>::fits_dense(if self.solver.sparse.is_beyond_limit {
                (m * CHEAPER, n)
            } else {
                (m, n)
            })
        {
            self.matrix = AnyMatrix::Dense(a.to_dense()?);
            return self.resolve(b);
        }
        let found = self.svd()?.map(|(svd, rank)| (rank, svd.sigma(0) / svd.sigma(rank.max(1) - 1)));
        self.rank = found.map(|found| found.0);
        Ok((self.solve(b, 0.0)?, found.map_or(f64::INFINITY, |found| found.1)))
    }

    /// Lowers the rank of a dense matrix to the widest gap below which the singular values carry less than half of b,
    /// and could vanish: as a share of σ₁ they are within the `drift` of the matrix over the step of that rank.
    pub(crate) fn cut_at_gap(&mut self, b: &Vector<T>, drift: impl Fn(&Vector<T>) -> f64) -> Result<()> {
        let Some((svd, resolved)) = self.svd()? else { return Ok(()) };
        let (s, c, (mut rank, mut widest)) = (&svd.s, adjoint_mul(&svd.u, b), (resolved, GAP));
        let c = &c.as_slice()[..resolved];
        for r in 1..resolved {
            if s[r - 1] >= widest * s[r]
                && norm2(&c[r..]) <= norm2(c) / 2.0
                && s[r] <= s[0] * drift(&as_vector(svd.solve(&as_column(b), r)))
            {
                (rank, widest) = (r, s[r - 1] / s[r]);
            }
        }
        self.rank = Some(rank);
        Ok(())
    }

    /// The s that minimizes ‖A s − b‖² + `damping`² ‖s‖². With no damping, A is cut at its present rank.
    pub(crate) fn solve(&mut self, b: &Vector<T>, damping: f64) -> Result<Vector<T>> {
        let most = self.rank.filter(|_| damping == 0.0).unwrap_or(usize::MAX);
        if let Some((svd, resolved)) = self.svd()? {
            let length = |k: usize, c: T| c.unscale(svd.s[k] + damping * (damping / svd.s[k]));
            let c = adjoint_mul(&svd.u, b)
                .map_with_location(|k, _, c| if k < most.min(resolved) { length(k, c) } else { T::zero() });
            let step = mul(&svd.v, &c);
            return Ok(self.widened(step.as_slice()));
        }
        if let Some(factors) = self.truncated.as_ref().filter(|_| damping == 0.0)
            && let Some(step) = tried(factors.solve(&as_column(b)))?
        {
            return Ok(self.widened(step.as_slice()));
        }
        self.solve_normal(&self.widened(self.matrix.adjoint_mul(b).as_slice()), damping)
    }

    /// (Aᴴ A + `damping`²)⁻¹ v, for v in the range of Aᴴ.
    pub(crate) fn solve_normal(&mut self, v: &Vector<T>, damping: f64) -> Result<Vector<T>> {
        let mut v = v.select_rows(&self.places);
        if let Some((svd, resolved)) = self.svd()? {
            let length = |k: usize, c: T| c.unscale(svd.s[k].powi(2) + damping.powi(2));
            let c = adjoint_mul(&svd.v, &v)
                .map_with_location(|k, _, c| if k < resolved { length(k, c) } else { T::zero() });
            v = mul(&svd.v, &c);
        } else if damping <= LEAST_DAMPING
            && let Some(solved) =
                self.truncated.as_ref().and_then(|factors| factors.solve_normal(as_column(&v)))
        {
            v = as_vector(solved);
        } else if let AnyMatrix::Sparse(a) = &self.matrix {
            let damping = damping.max(LEAST_DAMPING * max_norm(a.entries()));
            let factors = match self.damped.take().filter(|last| last.0 == damping) {
                Some(last) => last.1,
                None => self.solver.sparse.damped(a, damping)?,
            };
            v = as_vector(self.damped.insert((damping, factors)).1.solve(as_column(&v)));
        }
        Ok(self.widened(v.as_slice()))
    }

    /// A damped step that is about `radius` long, and its damping. 1 / ‖s‖ is nearly linear in damping², so Newton's
    /// method finds it at once, within bounds that close in (Moré, Lecture Notes in Math. 630, 1978).
    pub(crate) fn solve_within(
        &mut self,
        b: &Vector<T>,
        radius: f64,
        guess: f64,
    ) -> Result<(Vector<T>, f64)> {
        let (mut low, mut high) = (0.0, norm(&self.matrix.adjoint_mul(b)) / radius);
        let (mut shift, mut tries) = ((guess * guess).min(high), 0);
        loop {
            let damping = shift.sqrt().max(f64::MIN_POSITIVE);
            let step = self.solve(b, damping)?;
            let (length, is_least) =
                (norm(&step), shift == 0.0 || self.matrix.is_sparse() && damping <= LEAST_DAMPING);
            tries += 1;
            if (length - radius).abs() <= NEAR_ENOUGH * radius
                || length < radius && is_least
                || tries == TRIES
            {
                return Ok((step, damping));
            }
            *if length > radius { &mut low } else { &mut high } = shift;
            let unit = step.unscale(length);
            let next =
                shift + (length / radius - 1.0) / unit.dotc(&self.solve_normal(&unit, damping)?).real();
            // From below the iteration converges monotonically, so an overshoot to below 0 starts again from there.
            shift = if low < next && next <= high { next } else { (low * high).sqrt() };
        }
    }

    /// Brings a real `step` with this damping into the box of `room`. The unknowns that it takes outside stop at the
    /// edge, and the others are solved for again.
    pub(crate) fn solve_in_box(
        &mut self,
        b: &Vector<T>,
        step: &Vector<T>,
        damping: f64,
        room: &[[f64; 2]],
    ) -> Result<Vector<T>> {
        let clipped = |step: &Vector<T>| {
            let clip = |s: T, [low, high]: [f64; 2]| T::from_real(s.real().max(low).min(high));
            step.map_with_location(|k, _, s| clip(s, room[self.places[k]]))
        };
        let (mut step, left) =
            (step.select_rows(&self.places), |step: &Vector<T>| norm(&(b - self.matrix.mul(step))));
        let (mut held, mut fixed, mut best) = (vec![false; step.len()], step.scale(0.0), clipped(&step));
        for _ in 0..ROUNDS {
            let within = clipped(&step);
            let outside: Vec<usize> = (0..step.len()).filter(|&k| within[k] != step[k] && !held[k]).collect();
            if outside.is_empty() {
                break;
            }
            outside.into_iter().for_each(|k| (held[k], fixed[k]) = (true, within[k]));
            let mut face = Self::new(self.matrix.clone().without(&held), self.error, RankSolver::default());
            step = &fixed + face.solve(&(b - self.matrix.mul(&fixed)), damping)?;
            if left(&clipped(&step)) < left(&best) {
                best = clipped(&step);
            }
        }
        Ok(self.widened(best.as_slice()))
    }

    /// Random vectors of the kernel, v − A⁺ A v, that are 0 in the unknowns which are `held`.
    pub(crate) fn kernel_vectors(&mut self, count: usize, held: &[bool]) -> Result<Matrix<T>> {
        let all = random_matrix::<T>(self.unknowns, count, &mut Random::fixed());
        let mut all = all.map_with_location(|j, _, entry| if held[j] { T::zero() } else { entry });
        for mut v in all.column_iter_mut() {
            v -= self.solve(&self.matrix.mul(&v.select_rows(&self.places)), 0.0)?;
        }
        Ok(all)
    }
}
