//! The special points of a real curve: where it leaves a box, where it folds back in a parameter, and where another
//! branch crosses it. At each a function along the curve changes sign, and its zero is found by the secant rule.

use super::{Point, Tracer};
use crate::base::{Result, tried};
use crate::linalg::{AnyMatrix, EPS, Lu, Matrix, Scalar, Svd, Vector, adjoint_mul, norm};
use crate::solve::deflate::{Effort, deflate_nearby};

/// In the user's units.
pub(crate) struct Events<T: Scalar> {
    pub folds: Vec<Vector<T>>,
    pub branches: Vec<Vector<T>>,
}

impl<T: Scalar> Default for Events<T> {
    fn default() -> Self {
        Self { folds: Vec::new(), branches: Vec::new() }
    }
}

const MAX_SECANTS: usize = 60;
/// A tangent whose part in the parameter stays below this is level, and its sign is noise.
const LEVEL: f64 = 1e-9;
/// Beside a crossing a correction keeps only half the digits, so the secant rule stops at this share of the step...
const NEAR_CROSSING: f64 = 1e-5;
/// ...and deflation goes on from there, within this scaled distance.
const DEFLATION_REACH: f64 = 1e-3;

type Test<'a, 'b, T> = &'a dyn Fn(&Tracer<'b, T>, &Point<T>) -> Result<f64>;

/// A function that keeps its sign through a fold and changes it at a crossing.
enum CrossingTest<T: Scalar> {
    /// det [J; tᵀ], with extra equations projected onto this range.
    Determinant(Option<Matrix<T>>),
    /// 1 / (vᴴ J⁺ u), for the direction v in which J changes most over the step, and its first image u.
    Bordered(Matrix<T>, Matrix<T>),
}

impl<T: Scalar> CrossingTest<T> {
    fn new(a: &Point<T>, b: &Point<T>) -> Result<Option<Self>> {
        Ok(match (&*a.slope.jacobian, &*b.slope.jacobian) {
            (AnyMatrix::Dense(first), AnyMatrix::Dense(last)) if first.shape() == last.shape() => {
                let svd = (first.nrows() >= first.ncols()).then(|| Svd::thin(first)).transpose()?;
                Some(Self::Determinant(svd.map(|svd| svd.u.columns(0, first.ncols() - 1).into())))
            }
            (AnyMatrix::Sparse(first), last) => {
                let v = a.slope.drift(last)?.1.normalize();
                Some(Self::Bordered(first.mul(&v), v))
            }
            _ => None,
        })
    }

    fn at(&self, point: &Point<T>, sense: f64) -> Result<f64> {
        Ok(match (self, &*point.slope.jacobian, &point.slope.factors) {
            (Self::Determinant(range), AnyMatrix::Dense(jacobian), _) => {
                let (n, rows) = (
                    point.x.len(),
                    range.as_ref().map_or_else(|| jacobian.clone(), |range| adjoint_mul(range, jacobian)),
                );
                let bordered = Matrix::from_fn(n, n, |i, j| {
                    if i + 1 < n { rows[(i, j)] } else { point.tangent[j].scale(sense) }
                });
                Lu::new(&bordered)?.determinant_sign() * point.slope.weakest
            }
            (Self::Bordered(u, v), _, Some(factors)) => {
                tried(factors.solve(u))?.map_or(0.0, |w| 1.0 / v.dotc(&w).real())
            }
            _ => f64::NAN,
        })
    }
}

impl<'b, T: Scalar> Tracer<'b, T> {
    /// How far the point lies outside the box, in scaled units; negative inside.
    pub(super) fn excess(&self, point: &Point<T>) -> f64 {
        let bounds = self.request.bounds.iter().zip(&self.scales.unknowns).zip(&point.x);
        bounds.fold(f64::NEG_INFINITY, |most, (([low, high], unit), x)| {
            most.max(low / unit - x.real()).max(x.real() - high / unit)
        })
    }

    pub(super) fn onto_edge(&mut self, inside: &Point<T>, outside: &Point<T>) -> Result<Point<T>> {
        self.zero_between(inside, outside, EPS, &|tracer, point| Ok(tracer.excess(point)))
    }

    /// Records what happens on one step. Times `sense`, the tangents point the same way all along the curve.
    pub(super) fn look_between(&mut self, a: &Point<T>, b: &Point<T>, sense: f64) -> Result<()> {
        if T::COMPLEX || self.look_for_crossing(a, b, sense)? {
            return Ok(());
        }
        let Some(p) = self.request.parameter else { return Ok(()) };
        let [from, to] = [a, b].map(|point| sense * point.tangent[p].real());
        if (from > 0.0) != (to > 0.0) && from.abs().max(to.abs()) > LEVEL {
            let fold = self.zero_between(a, b, EPS, &|_, point| Ok(point.tangent[p].real()))?;
            self.events.folds.push(self.scales.unscaled(&fold.x));
        }
        Ok(())
    }

    fn look_for_crossing(&mut self, a: &Point<T>, b: &Point<T>, sense: f64) -> Result<bool> {
        if !self.exact || a.slope.is_like(&b.slope.jacobian)? {
            return Ok(false);
        }
        let Some(test) = tried(CrossingTest::new(a, b))?.flatten() else { return Ok(false) };
        let signed = |_: &Self, point: &Point<T>| test.at(point, sense);
        let (first, last) = (signed(self, a)?, signed(self, b)?);
        if (first > 0.0) == (last > 0.0) {
            return Ok(false);
        }
        let near = self.zero_between(a, b, NEAR_CROSSING, &signed)?;
        // The bordered test also changes its sign at a pole.
        if self.request.is_sparse && signed(self, &near)?.abs() > first.abs().max(last.abs()) {
            return Ok(false);
        }
        let mut x = self.scales.unscaled(&near.x);
        if !self.request.is_sparse
            && let Some(program) = self.map.program(&x)?
            && let Some(found) = deflate_nearby(&program, &x, &self.scales, DEFLATION_REACH, Effort::Full)?
                .filter(|found| found.steps() > 0)
        {
            x = found.zero();
        }
        self.events.branches.push(x);
        Ok(true)
    }

    /// The point of the curve beside a guess, with its tangent turned the way of `like`'s.
    fn projected(&mut self, guess: &Vector<T>, like: &Point<T>) -> Result<Option<Point<T>>> {
        let Some(run) = self.correct(guess)? else { return Ok(None) };
        let point = if run.status.converged() { self.point(self.scales.scaled(run.x()))? } else { None };
        Ok(point.map(|point| Point {
            tangent: point.tangent.scale(point.tangent.dotc(&like.tangent).real().signum()),
            ..point
        }))
    }

    /// The Illinois rule, until a step is this share of the first or rounding error.
    fn zero_between(
        &mut self,
        a: &Point<T>,
        b: &Point<T>,
        share: f64,
        test: Test<'_, 'b, T>,
    ) -> Result<Point<T>> {
        let enough = (share * norm(&(&b.x - &a.x))).max(EPS * norm(&a.x));
        let (mut kept, mut newest) = ((test(self, a)?, a.clone()), (test(self, b)?, b.clone()));
        for _ in 0..MAX_SECANTS {
            let step = (&kept.1.x - &newest.1.x).scale(newest.0 / (newest.0 - kept.0));
            if norm(&step).is_nan() || norm(&step) <= enough {
                break;
            }
            let guess = &newest.1.x + step;
            // Only the crossing itself is so singular that no correction converges there.
            let Some(next) = self.projected(&guess, a)? else { return Ok(Point { x: guess, ..newest.1 }) };
            let next = (test(self, &next)?, next);
            if (next.0 > 0.0) == (newest.0 > 0.0) {
                (kept.0, newest) = (kept.0 / 2.0, next);
            } else {
                kept = std::mem::replace(&mut newest, next);
            }
        }
        Ok(newest.1)
    }
}
