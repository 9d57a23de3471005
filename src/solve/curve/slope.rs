//! The Jacobian at a point of a curve, dense or sparse, and how it compares with another.

use std::rc::Rc;

use crate::base::random::Random;
use crate::base::{Result, tried};
use crate::linalg::rank::{Cut, Method, RankSolver};
use crate::linalg::sparse::{SparseSolution, SparseSolver};
use crate::linalg::{AnyMatrix, Matrix, Scalar, Vector, is_finite, mul, norm, norm2, random_matrix};

/// The largest change of the Jacobian, relative to itself, that is taken on trust; at 1 it could be singular.
const DRIFT: f64 = 0.5;
/// Steps of the power method, to settle and then to measure.
const POWERS: i32 = 4;

/// A Jacobian of rank n − 1.
#[derive(Clone)]
pub(super) struct Slope<T: Scalar> {
    pub jacobian: Rc<AnyMatrix<T>>,
    /// Of a sparse one.
    pub factors: Option<Rc<SparseSolution<T>>>,
    /// σ_r
    pub weakest: f64,
}

type Operator<'a, T> = Box<dyn Fn(&Matrix<T>) -> Result<Matrix<T>> + 'a>;

impl<T: Scalar> Slope<T> {
    /// With the tangent; `None` if there is none to be found.
    pub(super) fn new(
        jacobian: AnyMatrix<T>,
        solver: &mut SparseSolver<T>,
    ) -> Result<Option<(Self, Vector<T>)>> {
        let (kernel, weakest, factors) = match &jacobian {
            AnyMatrix::Dense(a) if !is_finite(a) => return Ok(None),
            AnyMatrix::Dense(a) => {
                let none = Matrix::zeros(a.nrows(), 0);
                let solution =
                    RankSolver::new(Method::Auto).with_kernel().solve(a, &none, Cut::Rank(a.ncols() - 1))?;
                (solution.kernel, solution.smallest, None)
            }
            AnyMatrix::Sparse(a) => {
                let Some(found) = tried(solver.factorize(a, Cut::Rank(a.shape().1 - 1)))? else {
                    return Ok(None);
                };
                (tried(found.kernel(1))?, found.smallest, Some(Rc::new(found)))
            }
        };
        Ok(kernel
            .map(|kernel| (Self { jacobian: Rc::new(jacobian), factors, weakest }, kernel.column(0).into())))
    }

    /// Whether J⁺ ΔJ, for the change to `other`, has a spectral radius within `DRIFT`.
    pub(super) fn is_like(&self, other: &AnyMatrix<T>) -> Result<bool> {
        let change = other.minus(&self.jacobian)?.map_or(f64::NAN, |change| norm2(change.entries()));
        if !change.is_finite() || change <= DRIFT * self.weakest {
            return Ok(change.is_finite());
        }
        Ok(tried(self.drift(other))?
            .is_some_and(|(settled, further)| norm(&settled) * DRIFT.powi(POWERS) >= norm(&further)))
    }

    /// A random vector after `POWERS` products with J⁺ ΔJ, and after as many again.
    pub(super) fn drift(&self, other: &AnyMatrix<T>) -> Result<(Matrix<T>, Matrix<T>)> {
        let (n, relative): (_, Operator<T>) = match (&*self.jacobian, other, &self.factors) {
            (AnyMatrix::Dense(a), AnyMatrix::Dense(b), _) => {
                let relative = RankSolver::new(Method::Auto).solve(a, &(b - a), Cut::Rank(a.ncols() - 1))?.z;
                (a.ncols(), Box::new(move |v| Ok(mul(&relative, v))))
            }
            (AnyMatrix::Sparse(a), AnyMatrix::Sparse(b), Some(factors)) => {
                let change = b.minus(a)?;
                (a.shape().1, Box::new(move |v| factors.solve(&change.mul(v))))
            }
            _ => crate::base::fail!("the Jacobian has changed its form"),
        };
        let power = |v: Matrix<T>| (0..POWERS).try_fold(v, |v, _| relative(&v));
        let settled = power(random_matrix(n, 1, &mut Random::fixed()))?;
        Ok((settled.clone(), power(settled)?))
    }
}
