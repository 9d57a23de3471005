//! The rank-r solve z = A_r⁺ b, where A_r is the nearest matrix of rank r (section 7 of the paper).
//!
//! Algorithm 1, the SVD, defines the answer. The other methods reach the same answer sooner when
//! the singular values have a gap at r; each checks that it did, and otherwise the SVD takes over.

mod kernel;
mod lowrank;
mod ritz;
mod spectrum;
mod square;
mod triangle;

pub(crate) use kernel::smallest_singular_pair;
pub(crate) use spectrum::Gap;

use super::sparse::{Sparse, SparseSolution, SparseSolver};
use super::{AnyMatrix, EPS, Matrix, Scalar, Svd, Vector, ensure_finite};
use crate::base::{Error, Result, ensure, fail};

/// How to compute A_r⁺ b.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The quickest for the size and the rank.
    #[default]
    Auto,
    /// Algorithm 1 of the paper.
    Svd,
    /// Algorithm 2: a QR factorization, for full rank.
    Qr,
    /// Algorithms 3 and 4: a QR or LU factorization and the few unwanted singular vectors.
    Kernel,
    /// A partial SVD: the few wanted singular vectors.
    LowRank,
    /// A sparse factorization and the few unwanted singular vectors. It is chosen, never asked for.
    Sparse,
}

impl Method {
    const ALL: [Self; 5] = [Self::Auto, Self::Svd, Self::Qr, Self::Kernel, Self::LowRank];

    pub(crate) fn name(self) -> &'static str {
        ["auto", "svd", "qr", "kernel", "lowrank", "sparse"][self as usize]
    }

    pub(crate) fn from_name(name: &str) -> Result<Self> {
        match Self::ALL.into_iter().find(|method| method.name().eq_ignore_ascii_case(name)) {
            Some(method) => Ok(method),
            None => {
                fail!("there is no method '{name}'"; hint: "use 'auto', 'svd', 'qr', 'kernel' or 'lowrank'")
            }
        }
    }
}

/// Where to cut the singular values.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Cut {
    /// Keep this many.
    Rank(usize),
    /// Keep those above this size.
    Above(f64),
    /// Keep those above this fraction of σ₁.
    Relative(f64),
}

impl Cut {
    /// Drops what is rounding error in an m x n matrix.
    pub(crate) fn noise((m, n): (usize, usize)) -> Self {
        Self::Relative(m.max(n) as f64 * EPS)
    }

    /// The cut as a size, unless it is a count.
    pub(super) fn threshold(self, largest: f64) -> Option<f64> {
        match self {
            Self::Rank(_) => None,
            Self::Above(size) => Some(size),
            Self::Relative(fraction) => Some(fraction * largest),
        }
    }
}

/// The answer of a rank-r solve, and what was learnt about A on the way.
#[derive(Clone, Debug)]
pub(crate) struct Solution<T: Scalar> {
    /// A_r⁺ B
    pub z: Matrix<T>,
    pub rank: usize,
    /// The method that gave the answer.
    pub method: Method,
    /// σ₁ and σ_r; from the QR-based methods these are estimates, good to a small factor.
    pub largest: f64,
    pub smallest: f64,
    /// The right singular vector of σ_r, to the same accuracy.
    pub weakest: Vector<T>,
    /// An orthonormal basis of the kernel of A_r by descending singular value, if it was asked for.
    pub kernel: Option<Matrix<T>>,
}

/// Solves a sequence of similar problems, starting each from the singular vectors of the last.
#[derive(Default)]
pub(crate) struct RankSolver<T: Scalar> {
    method: Method,
    /// 0 if no kernel is wanted. Of a larger kernel than this, a sparse solve gives only so many random vectors.
    kernel_columns: usize,
    warm: Option<Matrix<T>>,
    pub sparse: SparseSolver<T>,
    /// Why the last sparse solve failed. The next of the sequence would too, so none is tried.
    refusal: Option<Error>,
}

// The crossovers, from `benches/crossovers.nac`.
/// Below this size the SVD is as quick as anything.
const SMALL: usize = 32;
/// Up to so many columns Jacobi's SVD is the quicker one.
const TINY: usize = 6;
/// The kernel method wins while the rank falls short by less than this share of the size.
const KERNEL_SHARE: usize = 6;
/// The partial SVD wins while the rank is below this share of the size.
const LOW_RANK_SHARE: usize = 6;
/// From this size on, the kernel method tries an LU factorization first.
const BY_ELIMINATION: usize = 200;
/// Up to the size of a square with this side, what a sparse solve cannot verify is left to a dense one.
const STILL_DENSE: usize = 3000;
/// Only the few least singular values of a sparse matrix are known, so a gap among them must be this wide to count.
const SPARSE_GAP: f64 = 1e3;

impl<T: Scalar> RankSolver<T> {
    pub(crate) fn new(method: Method) -> Self {
        Self { method, ..Self::default() }
    }

    /// For matrices whose rank is not known, which the plain QR method cannot serve.
    pub(crate) fn searching(method: Method) -> Self {
        Self::new(if method == Method::Qr { Method::Kernel } else { method })
    }

    /// A threshold also drops the singular values of a sparse matrix that lie below a wide gap.
    pub(crate) fn with_sparse_gap(mut self) -> Self {
        self.sparse.gap = Some(SPARSE_GAP);
        self
    }

    pub(crate) fn with_kernel(self) -> Self {
        self.with_kernel_up_to(usize::MAX)
    }

    pub(crate) fn with_kernel_up_to(self, columns: usize) -> Self {
        Self { kernel_columns: columns, ..self }
    }

    fn wants_kernel(&self) -> bool {
        self.kernel_columns > 0
    }

    /// Whether it has a quicker way than the SVD for a dense matrix, and may use it.
    pub(super) fn beats_svd(&self, is_large: bool) -> bool {
        if self.method == Method::Auto { is_large } else { self.method != Method::Svd }
    }

    pub(super) fn fits_dense((m, n): (usize, usize)) -> bool {
        m.saturating_mul(n) <= STILL_DENSE * STILL_DENSE
    }

    /// Gives a sparse factorization another chance, for a matrix that is no longer like the last.
    pub(crate) fn forget_refusal(&mut self) {
        self.refusal = None;
    }

    /// The same as [`Self::solve`] in either form.
    pub(crate) fn solve_any(&mut self, a: &AnyMatrix<T>, b: &Matrix<T>, cut: Cut) -> Result<Solution<T>> {
        match a {
            AnyMatrix::Dense(a) => self.solve(a, b, cut),
            AnyMatrix::Sparse(a) if self.method != Method::Auto => self.solve(&a.to_dense()?, b, cut),
            AnyMatrix::Sparse(a) => {
                let fits = Self::fits_dense(a.shape());
                // Only the dense solve can tell whether a singular value below the sparse one's floor is rounding error.
                let is_clear = |factors: &SparseSolution<T>| match cut.threshold(factors.largest) {
                    Some(threshold) => factors.dropped_up_to <= threshold,
                    None => factors.has_its_rank(),
                };
                match self.factorize(a, b, cut) {
                    Ok((solution, factors)) if !fits || is_clear(&factors) => Ok(solution),
                    Err(error) if !fits || !error.is_catchable() => Err(error),
                    _ => self.solve(&a.to_dense()?, b, cut),
                }
            }
        }
    }

    /// With the factors. A σ_r that cannot be told from 0 is given as 0, with no solution.
    pub(super) fn factorize(
        &mut self,
        a: &Sparse<T>,
        b: &Matrix<T>,
        cut: Cut,
    ) -> Result<(Solution<T>, SparseSolution<T>)> {
        if let Some(refusal) = &self.refusal {
            return Err(refusal.clone());
        }
        let found = self.sparse.factorize(a, cut).and_then(|factors| {
            let (rank, has_its_rank) = (factors.rank, factors.has_its_rank());
            let solution = Solution {
                z: if has_its_rank { factors.solve(b)? } else { Matrix::zeros(a.shape().1, b.ncols()) },
                rank,
                method: Method::Sparse,
                largest: factors.largest,
                smallest: if has_its_rank { factors.smallest } else { 0.0 },
                weakest: factors.weakest(),
                kernel: (self.wants_kernel() && has_its_rank)
                    .then(|| factors.kernel(self.kernel_columns))
                    .transpose()?,
            };
            Ok((solution, factors))
        });
        found.inspect_err(|error| self.refusal = Some(error.clone()))
    }

    pub(crate) fn solve(&mut self, a: &Matrix<T>, b: &Matrix<T>, cut: Cut) -> Result<Solution<T>> {
        let (m, n) = a.shape();
        let size = m.min(n);
        ensure!(b.nrows() == m, "the right side has {} rows, but the matrix has {m}", b.nrows());
        if let Cut::Rank(r) = cut {
            ensure!(r <= size, "a {m}x{n} matrix cannot have rank {r}"; hint: "the rank is at most {size}");
            ensure!(self.method != Method::Qr || r == size,
                "the method 'qr' needs the full rank {size}, not {r}";
                hint: "the method 'kernel' extends it to lower ranks");
        }
        ensure_finite(a, "the matrix")?;
        ensure_finite(b, "the right side")?;
        for method in self.candidates(size, cut) {
            let found = match method {
                Method::LowRank => lowrank::solve(a, b, cut, self.wants_kernel(), &mut self.warm)?,
                _ => self.by_kernel(a, b, cut)?,
            };
            if let Some(solution) = found {
                return Ok(solution);
            }
        }
        let svd = match cut {
            _ if self.wants_kernel() => Svd::with_kernel(a)?,
            Cut::Rank(r) if r > 0 && n <= TINY && (n..=2 * TINY).contains(&m) => {
                super::jacobi::leading(a, r)?
            }
            _ => Svd::thin(a)?,
        };
        let mut solution = from_svd(&svd, b, cut);
        solution.kernel = self.wants_kernel().then(|| svd.kernel(solution.rank));
        Ok(solution)
    }

    fn by_kernel(&mut self, a: &Matrix<T>, b: &Matrix<T>, cut: Cut) -> Result<Option<Solution<T>>> {
        if let Cut::Rank(r) = cut
            && a.is_square()
            && a.nrows() >= BY_ELIMINATION
            && r < a.nrows()
            && let Some(solution) = square::solve(a, b, r, self.wants_kernel(), &mut self.warm)?
        {
            return Ok(Some(solution));
        }
        kernel::solve(a, b, cut, self.wants_kernel(), &mut self.warm)
    }

    /// The fast methods to try before the SVD.
    fn candidates(&self, size: usize, cut: Cut) -> &'static [Method] {
        match (self.method, cut) {
            _ if size == 0 => &[],
            (Method::Svd, _) | (_, Cut::Rank(0)) => &[],
            (Method::Qr | Method::Kernel, _) => &[Method::Kernel],
            (Method::LowRank, _) => &[Method::LowRank],
            _ if size < SMALL => &[],
            (_, Cut::Rank(r)) if (size - r) * KERNEL_SHARE <= size => &[Method::Kernel],
            (_, Cut::Rank(r)) if r * LOW_RANK_SHARE <= size => &[Method::LowRank],
            (_, Cut::Rank(_)) => &[],
            _ => &[Method::Kernel, Method::LowRank],
        }
    }
}

/// An orthonormal basis of the range of A cut in this way, found soonest when the rank is low.
pub(crate) fn range_basis<T: Scalar>(a: &Matrix<T>, cut: Cut) -> Result<Matrix<T>> {
    ensure_finite(a, "the matrix")?;
    let (adjoint, none, mut found) = (a.adjoint(), Matrix::zeros(a.ncols(), 0), None);
    if a.nrows().min(a.ncols()) >= SMALL && lowrank::solve(&adjoint, &none, cut, false, &mut found)?.is_some()
    {
        return Ok(found.unwrap_or(none));
    }
    let svd = Svd::thin(&adjoint)?;
    Ok(svd.v.columns(0, from_svd(&svd, &none, cut).rank).into())
}

fn from_svd<T: Scalar>(svd: &Svd<T>, b: &Matrix<T>, cut: Cut) -> Solution<T> {
    let rank = match cut {
        Cut::Rank(r) => r,
        _ => svd.rank(cut.threshold(svd.sigma(0)).unwrap_or(0.0)),
    };
    let (smallest, weakest) = match rank {
        0 => (0.0, Vector::zeros(svd.v.nrows())),
        _ => (svd.s[rank - 1], svd.v.column(rank - 1).into()),
    };
    Solution {
        z: svd.solve(b, rank),
        rank,
        method: Method::Svd,
        largest: svd.sigma(0),
        smallest,
        weakest,
        kernel: None,
    }
}

/// The warm vectors if they fit, followed by random ones: `cols` in all.
fn starting_block<T: Scalar>(
    warm: Option<Matrix<T>>,
    rows: usize,
    cols: usize,
    random: &mut crate::base::random::Random,
) -> Matrix<T> {
    let mut block = super::random_matrix(rows, cols, random);
    if let Some(warm) = warm.filter(|warm| warm.nrows() == rows) {
        let kept = warm.ncols().min(cols);
        block.columns_mut(0, kept).copy_from(&warm.columns(0, kept));
    }
    block
}
