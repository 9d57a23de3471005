//! The Jacobian at a point of a curve, dense or sparse, and how it compares with another.

use std::rc::Rc;

use crate::base::Result;
use crate::base::random::Random;
use crate::linalg::rank::{Cut, Method, RankSolver};
use crate::linalg::sparse::{Sparse, SparseSolution, SparseSolver};
use crate::linalg::{Matrix, Scalar, Vector, is_finite, mul, norm, norm2, random_matrix};

/// The largest change of the Jacobian, relative to itself, that is taken on trust; at 1 it could be singular.
const DRIFT: f64 = 0.5;
/// Steps of the power method, to settle and then to measure.
const POWERS: i32 = 4;

pub(super) enum Jacobian<T: Scalar> {
    Dense(Matrix<T>),
    Sparse(Sparse<T>),
}

/// A Jacobian of rank n − 1.
#[derive(Clone)]
pub(super) struct Slope<T: Scalar> {
    pub jacobian: Rc<Jacobian<T>>,
    /// Of a sparse one.
    pub factors: Option<Rc<SparseSolution<T>>>,
    /// σ_r
    pub weakest: f64,
}

type Operator<'a, T> = Box<dyn Fn(&Matrix<T>) -> Result<Matrix<T>> + 'a>;

impl<T: Scalar> Slope<T> {
    /// With the tangent; `None` if there is none to be found.
    pub(super) fn new(
        jacobian: Jacobian<T>,
        solver: &mut SparseSolver<T>,
    ) -> Result<Option<(Self, Vector<T>)>> {
        let (kernel, weakest, factors) = match &jacobian {
            Jacobian::Dense(a) if !is_finite(a) => return Ok(None),
            Jacobian::Dense(a) => {
                let none = Matrix::zeros(a.nrows(), 0);
                let solution =
                    RankSolver::new(Method::Auto).with_kernel().solve(a, &none, Cut::Rank(a.ncols() - 1))?;
                (solution.kernel, solution.smallest, None)
            }
            Jacobian::Sparse(a) => {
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
    pub(super) fn is_like(&self, other: &Jacobian<T>) -> Result<bool> {
        let change = match (&*self.jacobian, other) {
            (Jacobian::Dense(a), Jacobian::Dense(b)) if a.shape() == b.shape() => norm(&(b - a)),
            (Jacobian::Sparse(a), Jacobian::Sparse(b)) if a.shape() == b.shape() => {
                norm2(b.minus(a)?.entries())
            }
            _ => f64::NAN,
        };
        if !change.is_finite() || change <= DRIFT * self.weakest {
            return Ok(change.is_finite());
        }
        Ok(tried(self.drift(other))?
            .is_some_and(|(settled, further)| norm(&settled) * DRIFT.powi(POWERS) >= norm(&further)))
    }

    /// A random vector after `POWERS` products with J⁺ ΔJ, and after as many again.
    pub(super) fn drift(&self, other: &Jacobian<T>) -> Result<(Matrix<T>, Matrix<T>)> {
        let (n, relative): (_, Operator<T>) = match (&*self.jacobian, other, &self.factors) {
            (Jacobian::Dense(a), Jacobian::Dense(b), _) => {
                let relative = RankSolver::new(Method::Auto).solve(a, &(b - a), Cut::Rank(a.ncols() - 1))?.z;
                (a.ncols(), Box::new(move |v| Ok(mul(&relative, v))))
            }
            (Jacobian::Sparse(a), Jacobian::Sparse(b), Some(factors)) => {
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

/// `None` where a sparse solve cannot verify its answer, as at a singular point.
pub(super) fn tried<R>(result: Result<R>) -> Result<Option<R>> {
    match result {
        Err(error) if error.is_catchable() => Ok(None),
        result => result.map(Some),
    }
}
