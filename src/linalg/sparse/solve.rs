//! A_r⁺ b for a sparse matrix. Inverse iteration finds the few singular vectors that are dropped on the short side;
//! the solve is projected away from them and refined with A itself, which also checks it. So the answer is the SVD's
//! whether or not the dropped singular values are zero, and the large kernel of a wide matrix is never formed.

use super::Sparse;
use super::factor::{Analysis, Factor};
use crate::base::random::Random;
use crate::base::{Result, ensure, fail, interrupt};
use crate::linalg::rank::Cut;
use crate::linalg::{
    EPS, Matrix, Qr, Scalar, Svd, Vector, as_vector, is_finite, max_norm, mul, norm, orthonormalize,
    projected, random_matrix,
};

/// The most singular values that can be dropped on the short side.
const MAX_DROPPED: usize = 100;
/// A matrix that lacks at most so many rows of being square gets rows of zeros: an LU does not square its condition.
const PADDING: usize = 8;
/// Vectors beyond the dropped ones, which show the gap and speed up the iteration.
const SPARE: usize = 2;
const MAX_SWEEPS: usize = 200;
const MAX_REFINEMENTS: usize = 40;
const POWER_STEPS: usize = 4;
/// The dropped space has converged when it turns by less than this, or by less than that and no longer half as much.
const CONVERGED: (f64, f64) = (1e-13, 1e-7);
/// A solve is accepted if its last correction is below this share of it.
const VERIFIED: f64 = 1e-6;
/// An estimate of a singular value has settled when it falls by less than this factor.
const SETTLED: f64 = 1.5;

/// Solves a sequence of similar problems.
#[derive(Default)]
pub(crate) struct SparseSolver<T: Scalar> {
    analysis: Analysis,
    /// The last vectors, and the estimate of σ_r.
    warm: Option<(Matrix<T>, f64)>,
    /// With a threshold as the cut, also drop a singular value that is this many times smaller than the next.
    pub gap: Option<f64>,
    /// Whether the last matrix lacked more of its full rank than can be found.
    pub is_beyond_limit: bool,
}

/// A matrix that is factorized at some rank. It or its adjoint is held, so that there are no more columns than rows.
pub(crate) struct SparseSolution<T: Scalar> {
    shape: (usize, usize),
    tall: Sparse<T>,
    is_adjoint: bool,
    factor: Factor<T>,
    /// The dropped singular vectors of the tall matrix; the left ones only if the factor is of that matrix itself.
    right: Matrix<T>,
    left: Matrix<T>,
    pub rank: usize,
    /// Estimates of σ₁ and σ_r.
    pub largest: f64,
    pub smallest: f64,
    /// What the largest dropped singular value is at most; 0 if there is none.
    pub dropped_up_to: f64,
    /// The singular vector of σ_r on the short side, to the same accuracy.
    weakest: Matrix<T>,
}

/// The factors of AᴴA + damping².
pub(crate) struct Damped<T: Scalar>(Factor<T>);

impl<T: Scalar> Damped<T> {
    pub(crate) fn solve(&self, b: Matrix<T>) -> Matrix<T> {
        self.0.solve(b, false)
    }
}

impl<T: Scalar> SparseSolver<T> {
    pub(crate) fn damped(&mut self, a: &Sparse<T>, damping: f64) -> Result<Damped<T>> {
        Factor::gram(a, rough_norm(a), damping, &mut self.analysis).map(Damped)
    }

    pub(crate) fn factorize(&mut self, a: &Sparse<T>, cut: Cut) -> Result<SparseSolution<T>> {
        let (m, n) = a.shape();
        ensure!(
            m.min(n) > 0 && a.entries().iter().all(|x| x.is_finite()),
            "the matrix is empty or contains NaN or Inf"
        );
        if let Cut::Rank(r) = cut {
            ensure!(r <= m.min(n), "a {m}x{n} matrix cannot have rank {r}"; hint: "the rank is at most {}", m.min(n));
        }
        // An LU factorization is no guide to a matrix whose null vectors form chains.
        match self.attempt(a, cut, false)? {
            None if m.abs_diff(n) <= PADDING => self.attempt(a, cut, true)?,
            found => found,
        }
        .map_or_else(|| fail!("the singular values of the sparse matrix have no gap at this rank"), Ok)
    }

    fn attempt(&mut self, a: &Sparse<T>, cut: Cut, by_gram: bool) -> Result<Option<SparseSolution<T>>> {
        let ((m, n), mut random) = (a.shape(), Random::fixed());
        // A dense row fills an LU factorization, and a dense column does not.
        let is_adjoint = match m.abs_diff(n) {
            0 if !by_gram => !a.dense_rows().is_empty(),
            ..=PADDING if !by_gram => m > n,
            _ => m < n,
        };
        let mut tall = if is_adjoint { a.transpose(true)? } else { a.clone() };
        tall.rows = tall.rows.max(tall.cols());
        let (n, largest) = (tall.cols(), rough_norm(&tall));
        let factor =
            Factor::new(&tall, if largest > 0.0 { largest } else { 1.0 }, by_gram, &mut self.analysis)?;
        let threshold = cut.threshold(largest).map(|threshold| threshold.max(factor.floor() * largest));
        let dropped = |sigma: &[f64]| match cut {
            Cut::Rank(r) => n - r,
            _ => {
                let is_gap = |k: &usize| self.gap.is_some_and(|gap| sigma[*k] > gap * sigma[k - 1]);
                sigma
                    .partition_point(|&sigma| Some(sigma) <= threshold)
                    .max((1..sigma.len()).rfind(is_gap).unwrap_or(0))
            }
        };
        let (mut v, estimate) = self
            .warm
            .take()
            .filter(|warm| warm.0.nrows() == n)
            .unwrap_or_else(|| (Matrix::zeros(n, 0), f64::INFINITY));
        let (mut k, mut last) =
            (dropped(&[]).max(v.ncols().saturating_sub(SPARE)), (f64::INFINITY, estimate));
        for _ in 0..MAX_SWEEPS {
            interrupt::check()?;
            self.is_beyond_limit = k > MAX_DROPPED;
            ensure!(
                !self.is_beyond_limit,
                "a sparse matrix may lack at most {MAX_DROPPED} of its full rank; that is the limit"
            );
            let (old, width) =
                (v.ncols(), if k < v.ncols() { v.ncols().max(k + SPARE) } else { 2 * k + SPARE }.min(n));
            v.extend(random_matrix::<T>(n, width - old, &mut random).column_iter());
            let between = if factor.is_gram() || factor.is_hermitian() {
                v.clone()
            } else {
                orthonormalize(factor.solve(v.clone(), true))
            };
            let next = factor.solve(between, false);
            if !is_finite(&next) {
                return Ok(None);
            }
            // Rayleigh and Ritz, with A itself: the singular values within the space, ascending.
            let next = orthonormalize(next);
            let svd = Svd::with_kernel(&Qr::new(tall.mul(&next)).r())?;
            let sigma: Vec<f64> = (0..width).rev().map(|j| svd.sigma(j)).collect();
            let before = std::mem::replace(
                &mut v,
                mul(&next, &Matrix::from_fn(width, width, |i, j| svd.v[(i, width - 1 - j)])),
            );
            k = dropped(&sigma);
            if k >= width && width < n {
                continue;
            }
            let (right, smallest) = (Matrix::from(v.columns(0, k)), sigma.get(k).copied().unwrap_or(0.0));
            let turn = if old < width && k > 0 {
                1.0
            } else {
                norm(&projected(before.columns(0, k).into(), &right))
            };
            let is_still = turn <= CONVERGED.0 || turn <= CONVERGED.1 && turn > last.0 / 2.0;
            if is_still
                && ((smallest / SETTLED..=SETTLED * smallest).contains(&last.1)
                    || smallest <= factor.floor() * largest)
            {
                let left = match () {
                    _ if factor.is_gram() => Matrix::zeros(0, 0),
                    _ if factor.is_hermitian() => right.clone(),
                    _ => orthonormalize(factor.solve(right.clone(), true)),
                };
                let weakest = v.columns(k, usize::from(k < width)).into();
                self.warm = Some((v.resize_horizontally(width.min(k + SPARE), T::zero()), smallest));
                let mut found = SparseSolution {
                    shape: a.shape(),
                    tall,
                    is_adjoint,
                    factor,
                    right,
                    left,
                    rank: n - k,
                    largest,
                    smallest,
                    dropped_up_to: 0.0,
                    weakest,
                };
                found.correct();
                return Ok(Some(found));
            }
            last = (turn, smallest);
        }
        Ok(None)
    }
}

/// ‖A‖₂ from below, to a small factor.
fn rough_norm<T: Scalar>(a: &Sparse<T>) -> f64 {
    let (mut v, mut size) = (random_matrix::<T>(a.cols(), 1, &mut Random::fixed()), 0.0);
    for _ in 0..POWER_STEPS {
        let image = a.mul(&v.unscale(norm(&v)));
        size = norm(&image);
        v = a.adjoint_mul(&image.unscale(size));
    }
    size.max(max_norm(a.entries()))
}

impl<T: Scalar> SparseSolution<T> {
    /// One approximation to the pseudoinverse of the tall matrix, or of its adjoint.
    fn invert(&self, b: Matrix<T>, adjoint: bool) -> Matrix<T> {
        let between = |x, from, to| projected(self.factor.solve(projected(x, from), adjoint), to);
        match (self.factor.is_gram(), adjoint) {
            (true, false) => between(self.tall.adjoint_mul(&b), &self.right, &self.right),
            (true, true) => self.tall.mul(&between(b, &self.right, &self.right)),
            (false, false) => between(b, &self.left, &self.right),
            (false, true) => between(b, &self.right, &self.left),
        }
    }

    /// The shift and the rounding in the factors have turned the dropped vectors a little; A turns them back.
    fn correct(&mut self) {
        if self.right.is_empty() || self.smallest <= self.noise() {
            return;
        }
        let right = orthonormalize(&self.right - self.invert(self.tall.mul(&self.right), false));
        if self.factor.is_hermitian() {
            self.left = right.clone();
        } else if !self.factor.is_gram() {
            self.left = orthonormalize(&self.left - self.invert(self.tall.adjoint_mul(&self.left), true));
        }
        self.dropped_up_to =
            self.tall.mul(&right).column_iter().map(|image| image.norm()).fold(0.0, f64::max);
        self.right = right;
    }

    /// A X
    fn apply(&self, x: &Matrix<T>) -> Matrix<T> {
        if self.is_adjoint {
            self.tall.adjoint_mul(&x.clone().resize_vertically(self.tall.rows, T::zero()))
        } else {
            self.tall.mul(x)
        }
    }

    /// The right singular vector of σ_r, roughly; 0 at rank 0.
    pub(crate) fn weakest(&self) -> Vector<T> {
        let v = if self.is_adjoint { self.invert(self.weakest.clone(), true) } else { self.weakest.clone() };
        let v = v.resize(self.shape.1, 1, T::zero());
        as_vector(v.unscale(norm(&v).max(f64::MIN_POSITIVE)))
    }

    /// (A_rᴴ A_r)⁺ B, roughly, if these are the factors of AᴴA.
    pub(crate) fn solve_normal(&self, b: Matrix<T>) -> Option<Matrix<T>> {
        let solve = || projected(self.factor.solve(projected(b, &self.right), false), &self.right);
        (self.factor.is_gram() && !self.is_adjoint).then(solve)
    }

    /// Whether σ_r is more than rounding error.
    pub(crate) fn has_its_rank(&self) -> bool {
        self.rank == 0 || self.smallest > self.noise()
    }

    /// The size below which a singular value cannot be told from 0.
    pub(crate) fn noise(&self) -> f64 {
        self.factor.floor() * self.largest
    }

    /// A_r⁺ B
    pub(crate) fn solve(&self, b: &Matrix<T>) -> Result<Matrix<T>> {
        let (rows, cols) = self.shape;
        ensure!(b.nrows() == rows, "the right side has {} rows, but the matrix has {rows}", b.nrows());
        ensure!(is_finite(b), "the right side contains NaN or Inf");
        let b = &b.clone().resize_vertically(rows.max(if self.is_adjoint { 0 } else { cols }), T::zero());
        let (mut x, mut last) = (self.invert(b.clone(), self.is_adjoint), f64::INFINITY);
        for _ in 0..MAX_REFINEMENTS {
            interrupt::check()?;
            let correction = self.invert(b - self.apply(&x), self.is_adjoint);
            let (size, previous) = (norm(&correction), last);
            (x, last) = (x + correction, size);
            // The corrections fall by a constant factor, so the next can be foreseen.
            if size * (size / previous.min(norm(&x))) <= EPS * norm(&x)
                || size > previous / 2.0
                || size == 0.0
            {
                break;
            }
        }
        // Where B lies in the dropped space, X is rounding error of this size.
        let least = EPS.sqrt() * norm(b) / self.smallest;
        ensure!(
            last <= VERIFIED * norm(&x).max(least) || self.rank == 0,
            "the matrix is too ill-conditioned at this rank for a sparse solve"
        );
        Ok(x.resize_vertically(cols, T::zero()))
    }

    /// An orthonormal basis of the kernel of A_r, by descending singular value; or of so many random vectors in it.
    pub(crate) fn kernel(&self, most: usize) -> Result<Matrix<T>> {
        let (m, n) = self.shape;
        let (nullity, count) = (n - self.rank, most.min(n - self.rank));
        if !self.is_adjoint && count == nullity {
            return Ok(self.right.select_columns(&(0..nullity).rev().collect::<Vec<_>>()));
        }
        crate::base::limits::elements::<T>(n, count)?;
        let start = random_matrix::<T>(n, count, &mut Random::fixed());
        Ok(orthonormalize(&start - self.solve(&self.apply(&start).resize_vertically(m, T::zero()))?))
    }
}
