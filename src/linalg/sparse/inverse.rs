//! The factors of a square sparse matrix as it stands, with no shift, and iterative refinement with them.

use faer::Conj;
use nac_routines::Factors;

use super::{Sparse, interruptible};
use crate::base::random::Random;
use crate::base::{Result, interrupt, tried};
use crate::linalg::kernels::view_mut;
use crate::linalg::{EPS, Lu, Matrix, Scalar, adjoint_mul, mul, norm};

/// Refinement converges if it shrinks the error by this factor. At a singular matrix it does not shrink at all.
const CONTRACTION: f64 = 0.1;
/// Rounding can feign that in one step, but hardly in so many.
const TRIALS: usize = 4;
const MAX_REFINEMENTS: usize = 10;
/// About so many entries of a dense row stay in the factors.
const KEPT: f64 = 12.0;

pub(super) enum Inverse<T: Scalar> {
    Triangle {
        is_upper: bool,
    },
    /// Of A times this sign.
    Cholesky(Factors<T>, f64),
    Lu {
        factors: Factors<T>,
        of_adjoint: bool,
    },
    Bordered(Box<Bordered<T>>),
    /// Of a matrix that is too full for its zeros to help.
    Full(Lu<T>),
}

/// A = S + E R, where the rows R are most of the dense ones, and E puts them in their places. By Woodbury's formula,
/// A⁻¹ = (I − W C⁻¹ R) S⁻¹ with W = S⁻¹ E and C = I + R W.
pub(super) struct Bordered<T: Scalar> {
    inner: Inverse<T>,
    s: Sparse<T>,
    r: Sparse<T>,
    w: Matrix<T>,
    c: Lu<T>,
}

impl<T: Scalar> Bordered<T> {
    /// S keeps a few entries of each dense row, by chance, so that it is as likely to be regular as A.
    fn new(a: &Sparse<T>) -> Result<Option<Self>> {
        let (n, dense, mut random) = (a.rows, a.dense_rows(), Random::fixed());
        let mut counts = vec![0.0; n];
        a.indices.iter().for_each(|&i| counts[i] += 1.0);
        let place = |i: usize| dense.binary_search(&i).ok();
        let (kept, moved): (Vec<_>, Vec<_>) = a
            .triplets()
            .partition(|&(i, j, _)| place(i).is_none() || i == j || random.uniform() * counts[i] < KEPT);
        let s = Sparse::from_list((n, n), &kept)?;
        let r = Sparse::from_triplets(
            (dense.len(), n),
            moved.into_iter().filter_map(|(i, j, x)| Some((place(i)?, j, x))),
        )?;
        let Some(inner) = Inverse::lu(s.clone(), false)? else { return Ok(None) };
        let w = inner.solve(
            &s,
            Matrix::from_fn(n, dense.len(), |i, k| T::from_real((i == dense[k]).into())),
            false,
        );
        let c = Lu::new(&(r.mul(&w) + Matrix::identity(dense.len(), dense.len())))?;
        Ok(Some(Self { inner, s, r, w, c }))
    }

    fn solve(&self, b: Matrix<T>, adjoint: bool) -> Matrix<T> {
        if adjoint {
            let excess = self.r.adjoint_mul(&self.c.solve_adjoint(adjoint_mul(&self.w, &b)));
            return self.inner.solve(&self.s, b - excess, true);
        }
        let y = self.inner.solve(&self.s, b, false);
        &y - mul(&self.w, &self.c.solve(&self.r.mul(&y)))
    }
}

impl<T: Scalar> Inverse<T> {
    /// `None` if the pattern is singular.
    pub(super) fn new(a: &Sparse<T>) -> Result<Option<Self>> {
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
        if let Some(sign) = a.definite_sign() {
            let lower = a.map(|i, j, x| if i >= j { x.scale(sign) } else { T::zero() });
            if let Some((_, Some(factors))) = tried(interruptible::cholesky(lower, None))? {
                return Ok(Some(Self::Cholesky(factors, sign)));
            }
        }
        // A dense row fills an LU factorization, and a dense column does not.
        if a.dense_rows().is_empty() {
            return Self::lu(a.clone(), false);
        }
        let adjoint = a.transpose(true)?;
        if adjoint.dense_rows().is_empty() {
            return Self::lu(adjoint, true);
        }
        Ok(Bordered::new(a)?.map(|bordered| Self::Bordered(Box::new(bordered))))
    }

    fn lu(a: Sparse<T>, of_adjoint: bool) -> Result<Option<Self>> {
        Ok(tried(interruptible::lu(a, None))?.map(|(_, factors)| Self::Lu { factors, of_adjoint }))
    }

    /// A⁻¹ B or A⁻ᴴ B
    pub(super) fn solve(&self, a: &Sparse<T>, mut b: Matrix<T>, adjoint: bool) -> Matrix<T> {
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
            Self::Bordered(bordered) => b = bordered.solve(b, adjoint),
            Self::Full(lu) => b = if adjoint { lu.solve_adjoint(b) } else { lu.solve(&b) },
        }
        b
    }

    /// Whether refinement converges from this solution of A X = B.
    pub(super) fn contracts(&self, a: &Sparse<T>, mut x: Matrix<T>, b: &Matrix<T>) -> bool {
        let size = norm(&x);
        (0..TRIALS).all(|_| {
            let correction = self.solve(a, b - a.mul(&x), false);
            x += &correction;
            norm(&correction) / size < CONTRACTION
        })
    }

    /// Refines while that halves the componentwise backward error (Skeel, Math. Comp. 35, 1980).
    pub(super) fn refined(&self, a: &Sparse<T>, b: &Matrix<T>) -> Result<Matrix<T>> {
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
