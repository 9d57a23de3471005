//! A factorization that stands for the inverse of a sparse matrix with no more columns than rows. faer's reveal no
//! rank, so the matrix is shifted just enough to be regular.

use faer::Conj;
use faer::sparse::linalg::solvers::{SymbolicLlt, SymbolicLu};
use nac_routines::Factors;

use super::{Sparse, interruptible};
use crate::base::random::Random;
use crate::base::{Result, fail, interrupt, limits, memory};
use crate::linalg::any::FULL;
use crate::linalg::kernels::view_mut;
use crate::linalg::{self, EPS, Matrix, Scalar, adjoint_mul, mul};

/// The shift, relative to the matrix that is factorized. The later ones serve if rounding defeats the first.
const SHIFTS: [f64; 3] = [1e-14, 1e-13, 1e-12];
/// Singular values below this share of the largest cannot be told from 0: of A itself, and through AᴴA.
const FLOORS: [f64; 2] = [1e-13, 1e-9];
/// A line is dense with more than so many times √n entries. At most so many rows are set apart.
const DENSE: (usize, usize) = (10, 64);

/// An empty row is shifted in so many more places, lest the kernel vanish on its diagonal entry.
const SCATTERED: usize = 4;

enum Kind<T: Scalar> {
    /// Of A times this sign, which is Hermitian and semidefinite.
    Cholesky(Factors<T>, f64),
    Lu(Factors<T>),
    /// Of a matrix that is too full for its zeros to help.
    Full(linalg::Lu<T>),
    /// Of M = SᴴS, for the sparse rows S. The dense rows D would fill it, and are added by Woodbury's formula from
    /// M⁻¹ Dᴴ and the factors of I + D M⁻¹ Dᴴ.
    Gram(Factors<T>, Option<(Matrix<T>, linalg::Lu<T>)>),
}

pub(super) struct Factor<T: Scalar>(Kind<T>);

/// The analysis of the last pattern, which Newton's steps share.
#[derive(Default)]
pub(super) struct Analysis {
    pattern: (Vec<usize>, Vec<usize>),
    cholesky: Option<SymbolicLlt<usize>>,
    lu: Option<SymbolicLu<usize>>,
}

impl Analysis {
    fn turn_to<T: Scalar>(&mut self, a: &Sparse<T>) {
        if self.pattern.0 != a.starts || self.pattern.1 != a.indices {
            *self = Self { pattern: (a.starts.clone(), a.indices.clone()), ..Self::default() };
        }
    }

    /// Of a Hermitian matrix of this size, with the least shift from `least` up that makes it definite.
    fn cholesky<T: Scalar>(&mut self, a: &Sparse<T>, size: f64, least: f64) -> Result<Option<Factors<T>>> {
        for shift in SHIFTS {
            let (shift, mut lower) =
                (T::from_real(least.max(shift * size)), Sparse::with_room(a.rows, a.entries.len()));
            for j in 0..a.rows {
                lower.push_column(
                    [(j, a.at(j, j) + shift)].into_iter().chain(a.column(j).filter(|entry| entry.0 > j)),
                );
            }
            self.turn_to(&lower);
            let (symbolic, factor) = interruptible::cholesky(lower, self.cholesky.take())?;
            self.cholesky = Some(symbolic);
            if let Some(factor) = factor {
                return Ok(Some(factor));
            }
        }
        Ok(None)
    }

    fn lu<T: Scalar>(&mut self, a: &Sparse<T>, size: f64) -> Result<Factors<T>> {
        let shifted = Sparse::from_triplets(a.shape(), a.triplets().chain(shifts(a, size)))?;
        self.turn_to(&shifted);
        let (symbolic, factors) = interruptible::lu(shifted, self.lu.take())?;
        self.lu = Some(symbolic);
        Ok(factors)
    }
}

/// The small random entries that make a square matrix regular.
fn shifts<T: Scalar>(a: &Sparse<T>, size: f64) -> impl Iterator<Item = super::Triplet<T>> {
    let (n, counts, mut random) = (a.rows, a.row_counts(), Random::fixed());
    let mut places: Vec<_> = (0..n).map(|k| (k, k)).collect();
    for i in (0..n).filter(|&i| counts[i] == 0) {
        places.extend((0..SCATTERED).map(|_| (i, random.integer(0, n as i64 - 1) as usize)));
    }
    places.into_iter().map(move |(i, j)| (i, j, T::from_real(SHIFTS[0] * size * (1.0 + random.uniform()))))
}

impl<T: Scalar> Sparse<T> {
    /// The sign of the diagonal, if it has one and the matrix is Hermitian to rounding.
    pub(super) fn definite_sign(&self) -> Option<f64> {
        let sign = self.at(0, 0).real().signum();
        let is_mirrored =
            |(i, j, x): super::Triplet<T>| (x - self.at(j, i).conjugate()).norm1() <= 16.0 * EPS * x.norm1();
        ((0..self.rows).all(|k| sign * self.at(k, k).real() >= 0.0) && self.triplets().all(is_mirrored))
            .then_some(sign)
    }

    pub(crate) fn is_full(&self) -> bool {
        self.entries.len().saturating_mul(FULL) > self.rows.saturating_mul(self.cols())
    }

    /// The lower triangle of AᴴA, by Gustavson's method.
    fn lower_gram(&self) -> Result<Self> {
        let (n, rows) = (self.cols(), self.transpose(true)?);
        let (mut gram, mut touched) = (Self::with_room(n, self.entries.len()), Vec::new());
        // Where each row goes on in the columns that are still to come.
        let (mut sums, mut last_seen, mut next) =
            (vec![T::zero(); n], vec![usize::MAX; n], rows.starts.clone());
        for j in 0..n {
            interrupt::check()?;
            for (i, a) in self.column(j) {
                let rest = next[i]..rows.starts[i + 1];
                next[i] += 1;
                for (&k, &b) in rows.indices[rest.clone()].iter().zip(&rows.entries[rest]) {
                    touched.extend((std::mem::replace(&mut last_seen[k], j) != j).then_some(k));
                    sums[k] += b * a;
                }
            }
            touched.sort_unstable();
            let count = limits::allowed::<f64>(gram.entries.len() + touched.len(), 1)?;
            if count > gram.entries.capacity() {
                memory::claim(2 * count * size_of::<(usize, T)>())?;
            }
            gram.push_column(touched.drain(..).map(|k| (k, std::mem::take(&mut sums[k]))));
        }
        Ok(gram)
    }

    fn row_counts(&self) -> Vec<usize> {
        let mut counts = vec![0; self.rows];
        self.indices.iter().for_each(|&i| counts[i] += 1);
        counts
    }

    /// The few rows that are far fuller than the rest.
    pub(super) fn dense_rows(&self) -> Vec<usize> {
        let counts = self.row_counts();
        let dense: Vec<usize> =
            (0..self.rows).filter(|&i| counts[i] > DENSE.0 * self.cols().isqrt()).collect();
        if dense.len() <= DENSE.1 { dense } else { Vec::new() }
    }
}

impl<T: Scalar> Factor<T> {
    /// `size` is about ‖A‖₂. With `by_gram`, a square matrix is treated as any other.
    pub(super) fn new(a: &Sparse<T>, size: f64, by_gram: bool, analysis: &mut Analysis) -> Result<Self> {
        // Most supernodes are small, and threads cost more on them than they gain.
        faer::set_global_parallelism(faer::Par::Seq);
        if a.rows == a.cols() && !by_gram {
            if a.is_full() {
                let mut full = a.to_dense()?;
                shifts(a, size).for_each(|(i, j, shift)| full[(i, j)] += shift);
                return Ok(Self(Kind::Full(linalg::Lu::new(&full)?)));
            }
            if let Some(sign) = a.definite_sign()
                && let Some(factor) = analysis.cholesky(&a.map(|_, _, x| x.scale(sign)), size, 0.0)?
            {
                return Ok(Self(Kind::Cholesky(factor, sign)));
            }
            if a.dense_rows().is_empty() {
                return Ok(Self(Kind::Lu(analysis.lu(a, size)?)));
            }
        }
        Self::gram(a, size, 0.0, analysis)
    }

    /// Of AᴴA + `damping`², for a matrix of any shape.
    pub(super) fn gram(a: &Sparse<T>, size: f64, damping: f64, analysis: &mut Analysis) -> Result<Self> {
        faer::set_global_parallelism(faer::Par::Seq);
        let (n, dense) = (a.cols(), a.dense_rows());
        let gram = match dense.is_empty() {
            true => a.lower_gram()?,
            false => {
                a.map(|i, _, x| if dense.binary_search(&i).is_ok() { T::zero() } else { x }).lower_gram()?
            }
        };
        let Some(factor) = analysis.cholesky(&gram, size * size, damping * damping)? else {
            fail!("the sparse factorization failed")
        };
        if dense.is_empty() {
            return Ok(Self(Kind::Gram(factor, None)));
        }
        let rows = Matrix::from_fn(n, dense.len(), |j, k| a.at(dense[k], j).conjugate());
        let mut solved = rows.clone();
        factor.solve_in_place_with_conj(Conj::No, view_mut(&mut solved));
        let capacitance =
            linalg::Lu::new(&(adjoint_mul(&rows, &solved) + Matrix::identity(dense.len(), dense.len())))?;
        Ok(Self(Kind::Gram(factor, Some((solved, capacitance)))))
    }

    /// Whether [`Self::solve`] inverts AᴴA, not A.
    pub(super) fn is_gram(&self) -> bool {
        matches!(self.0, Kind::Gram(..))
    }

    pub(super) fn is_hermitian(&self) -> bool {
        matches!(self.0, Kind::Cholesky(..))
    }

    pub(super) fn floor(&self) -> f64 {
        FLOORS[usize::from(self.is_gram())]
    }

    pub(super) fn solve(&self, mut b: Matrix<T>, adjoint: bool) -> Matrix<T> {
        match &self.0 {
            _ if b.is_empty() => {}
            Kind::Cholesky(factor, sign) => {
                factor.solve_in_place_with_conj(Conj::No, view_mut(&mut b));
                b.scale_mut(*sign);
            }
            Kind::Full(factor) => b = if adjoint { factor.solve_adjoint(b) } else { factor.solve(&b) },
            Kind::Lu(factor) if adjoint => {
                factor.solve_transpose_in_place_with_conj(Conj::Yes, view_mut(&mut b))
            }
            Kind::Lu(factor) => factor.solve_in_place_with_conj(Conj::No, view_mut(&mut b)),
            Kind::Gram(factor, dense) => {
                let excess = dense
                    .as_ref()
                    .map(|(solved, capacitance)| mul(solved, &capacitance.solve(&adjoint_mul(solved, &b))));
                factor.solve_in_place_with_conj(Conj::No, view_mut(&mut b));
                excess.into_iter().for_each(|excess| b -= excess);
            }
        }
        b
    }
}
