//! The rank-r Newton iteration x ← x − J_r(x)⁺ f(x) (Zeng, "A Newton's iteration converges
//! quadratically to nonisolated solutions too").
//!
//! There is one loop, [`Run::iterate`], for dense, sparse and structured problems. A [`Stepper`] supplies its steps:
//! [`Truncated`] is the paper's, and a structured problem may bring its own. With no rank given, `search` says which
//! steppers are tried, and in what order.

mod bounds;
mod curvature;
mod damped;
mod fit;
mod lost;
mod search;
mod settle;
mod singular;
mod site;
mod steps;
mod strategy;
mod trust;

use std::rc::Rc;

pub(crate) use curvature::downward_curve;
pub(crate) use fit::fit;
pub(crate) use search::{descend, find_zero, search};
pub(crate) use site::Site;
pub(crate) use steps::{FullRank, Truncated};

use super::judge::{Evidence, Precision};
use super::map::{Bounds, Map};
use super::scaling::{Place, Scales};
use crate::base::{Result, ensure, fail, interrupt, progress};
use crate::linalg::rank::Method;
use crate::linalg::{AnyMatrix, EPS, Scalar, Vector, is_finite, max_norm, norm};

/// Where an iteration ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// f is zero to rounding.
    Zero,
    /// The step is zero but f is not: this is a least-squares fit, the data are inexact, or the rank is too low.
    Stationary,
    /// The steps ran out.
    MaxIter,
    /// The iterates left the finite numbers, the domain of f or the points where the step is defined, or
    /// they met a pole or followed an asymptote.
    Diverged,
    /// No step helps, but the point is neither a zero nor stationary.
    Stalled,
}

impl Status {
    pub(crate) fn name(self) -> &'static str {
        ["zero", "stationary", "maxiter", "diverged", "stalled"][self as usize]
    }

    pub(crate) fn converged(self) -> bool {
        matches!(self, Self::Zero | Self::Stationary)
    }
}

/// When to stop short of full accuracy.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stop {
    /// A shift this small ends the iteration.
    pub shift: f64,
    pub steps: usize,
    /// Whether the end is judged. If not, a run that comes to rest is `Stationary`.
    pub judged: bool,
}

impl Stop {
    pub(crate) const fn after(steps: usize) -> Self {
        Self { shift: 0.0, steps, judged: true }
    }

    pub(crate) const fn unjudged(steps: usize) -> Self {
        Self { judged: false, ..Self::after(steps) }
    }
}

impl Default for Stop {
    /// Enough steps for linear convergence at a double zero to reach rounding level.
    fn default() -> Self {
        Self::after(100)
    }
}

/// The kinds of step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    /// x − J_r⁺ f
    Newton,
    Shortened,
    Lengthened,
    TrustRegion,
    /// With the curvature of the equations.
    SecondOrder,
    /// Off a saddle or a plateau.
    Escape,
    Deflation,
    /// With residuals in double-double.
    Precise,
}

/// What a stepper makes of a point.
pub(crate) enum Move<T: Scalar> {
    /// Go to x − `step`.
    By { step: Vector<T>, rank: usize, method: Method },
    /// Go to a point that has been tried.
    To { x: Vector<T>, fx: Vector<T>, kind: Step, rank: usize, method: Method },
    /// There is nothing more to gain.
    Stay,
    /// The step is not defined, for this reason.
    Undefined(String),
}

const NO_JACOBIAN: &str = "the Jacobian contains NaN or Inf";

pub(crate) trait Stepper<T: Scalar> {
    fn step(&mut self, map: &mut dyn Map<T>, run: &Run<T>) -> Result<Move<T>>;
}

/// An iterate and how it was reached. `residual` and `shift` are max-norms, as in the paper's transcripts.
#[derive(Clone, Debug)]
pub(crate) struct Iterate<T: Scalar> {
    pub x: Vector<T>,
    pub residual: f64,
    pub shift: f64,
    pub rank: usize,
    pub kind: Step,
}

/// Called with the run so far, at the start and after each plain step.
pub(crate) type Observer<'a, T> = &'a mut dyn FnMut(&Run<T>) -> Result<()>;

/// An iteration, under way or finished.
#[derive(Clone, Debug)]
pub(crate) struct Run<T: Scalar> {
    /// Step 0 is the start.
    pub history: Vec<Iterate<T>>,
    /// f at the last iterate.
    pub fx: Vector<T>,
    pub status: Status,
    /// Why the run diverged or stalled.
    pub reason: Option<String>,
    /// The residual is within its rounding bound, but for that reason this is no zero.
    is_false_zero: bool,
    pub evidence: Evidence<T>,
    /// How the last step was computed.
    pub method: Method,
    pub precision: Precision,
    /// The largest size that each unknown has had.
    pub sizes: Vec<f64>,
    /// ‖f‖₂ at the start.
    pub first_residual: f64,
    /// The box that the iterates stay in, the start too.
    pub bounds: Option<Rc<Bounds>>,
}

/// Beyond so many numbers, only the start and the last two legs of the iterates are kept.
const HISTORY: usize = 1 << 23;
/// A shift within this many roundings of the iterate changes nothing that matters.
const NEGLIGIBLE_SHIFT: f64 = 8.0 * EPS;
/// √ε. From here one quadratic step reaches rounding level, so a shift that then fails to shrink is noise.
const SMALL_SHIFT: f64 = 1.5e-8;
/// An iterate that has grown by this factor is on its way to infinity.
const ESCAPE: f64 = 1e60;

impl<T: Scalar> Run<T> {
    pub(crate) fn start(map: &mut dyn Map<T>, x0: Vector<T>) -> Result<Self> {
        ensure!(is_finite(&x0), "the starting point contains NaN or Inf");
        let fx = map.value(&x0)?;
        ensure!(is_finite(&fx), "the function is NaN or Inf at the starting point";
            hint: "start inside its domain");
        let sizes = x0.iter().map(|x| x.modulus()).collect();
        let history =
            vec![Iterate { x: x0, residual: max_norm(&fx), shift: f64::NAN, rank: 0, kind: Step::Newton }];
        let (status, precision) = (Status::MaxIter, Precision::default());
        Ok(Self {
            history,
            first_residual: norm(&fx),
            fx,
            status,
            reason: None,
            is_false_zero: false,
            evidence: Evidence::None,
            method: Method::Svd,
            precision,
            sizes,
            bounds: None,
        })
    }

    /// Goes on with nobody watching.
    pub(crate) fn finish(&mut self, map: &mut dyn Map<T>, by: &mut dyn Stepper<T>, stop: Stop) -> Result<()> {
        self.iterate(map, by, stop, &mut |_| Ok(()))
    }

    pub(crate) fn last(&self) -> &Iterate<T> {
        &self.history[self.steps()]
    }

    pub(crate) fn x(&self) -> &Vector<T> {
        &self.last().x
    }

    pub(crate) fn steps(&self) -> usize {
        self.history.len() - 1
    }

    /// The size against which shifts are large or small, in the user's units.
    pub(crate) fn scale(&self) -> f64 {
        max_norm(&self.sizes)
    }

    /// The scales at the last iterate, taken for a zero.
    pub(crate) fn scales_at_zero(&self, map: &mut dyn Map<T>) -> Result<Scales> {
        Scales::at(map, self.x(), &self.sizes, Place::Zero(self.precision.data))
    }

    /// Whether the residual is no more than noise, which alone does not make a zero.
    pub(crate) fn is_at_noise(&self, map: &mut dyn Map<T>) -> Result<bool> {
        self.precision.is_noise(map, self.x(), &self.fx)
    }

    /// The sizes that the unknowns have had. One that began at 0 may have had only rounding errors, and is like the others.
    pub(crate) fn typical_sizes(&self) -> Vector<f64> {
        let start = &self.history[0].x;
        let usual = self.scale().max(f64::from(start.iter().all(T::is_zero)));
        start.map_with_location(|j, _, start| if start.is_zero() { usual } else { self.sizes[j] })
    }

    /// The largest share of the size that it has had, or will have, by which a step moves an unknown.
    fn relative(&self, step: &Vector<T>) -> f64 {
        let share = |(step, size): (&T, &f64)| step.modulus() / size.max(step.modulus());
        step.iter().zip(&self.sizes).map(share).fold(0.0, f64::max)
    }

    /// That of the step to `x` over that of the last step; 0 at the start.
    fn contraction(&self, x: &Vector<T>) -> f64 {
        self.recent_steps().next().map_or(0.0, |last| self.relative(&(x - self.x())) / self.relative(&last))
    }

    /// The differences of the iterates that are kept, from the last one back.
    pub(crate) fn recent_steps(&self) -> impl Iterator<Item = Vector<T>> {
        let kept = self.history.windows(2).rev().take_while(|pair| !pair[0].x.is_empty());
        kept.map(|pair| &pair[1].x - &pair[0].x)
    }

    fn push(&mut self, x: Vector<T>, fx: Vector<T>, shift: f64, (rank, kind, method): (usize, Step, Method)) {
        self.sizes.iter_mut().zip(&x).for_each(|(size, x)| *size = size.max(x.modulus()));
        self.history.push(Iterate { x, residual: max_norm(&fx), shift, rank, kind });
        (self.fx, self.method) = (fx, method);
        if self.sizes.len() * self.history.len() > HISTORY
            && let Some(old @ 2..) = self.steps().checked_sub(2 * search::LEG)
        {
            self.history[old].x = Vector::zeros(0);
        }
    }

    /// Makes `x` the next iterate, by a step that no stepper has taken.
    fn go_to(&mut self, map: &mut dyn Map<T>, x: Vector<T>, kind: Step) -> Result<()> {
        let x = self.confined(x);
        let (fx, shift) = (map.value(&x)?, max_norm(&(&x - self.x())));
        self.push(x, fx, shift, (self.last().rank, kind, self.method));
        Ok(())
    }

    /// The Newton loop.
    pub(crate) fn iterate(
        &mut self,
        map: &mut dyn Map<T>,
        stepper: &mut dyn Stepper<T>,
        stop: Stop,
        observe: Observer<T>,
    ) -> Result<()> {
        if self.steps() == 0 {
            observe(self)?;
        }
        (self.status, self.reason, self.evidence) = (Status::MaxIter, None, Evidence::None);
        while self.status == Status::MaxIter && self.steps() < stop.steps {
            interrupt::check()?;
            progress::report(|| format!("step {}, residual {:.1e}", self.steps(), self.last().residual));
            match stepper.step(map, self)? {
                Move::Stay => self.status = Status::Stationary,
                Move::Undefined(reason) => self.end(Status::Diverged, &reason),
                Move::To { x, .. } if self.escapes(&x) => return Ok(()),
                Move::To { x, fx, kind, rank, method } => {
                    let shift = max_norm(&(&x - self.x()));
                    self.push(x, fx, shift, (rank, kind, method));
                }
                // A search knows when to stay, but after a plain step that is the question.
                Move::By { step, rank, method } => {
                    let x = self.confined(self.x() - &step);
                    if self.escapes(&x) {
                        return Ok(());
                    }
                    let Some(fx) = Some(map.value(&x)?).filter(is_finite) else {
                        self.end(
                            Status::Diverged,
                            "the next step leads to where the function is NaN, Inf or no longer real",
                        );
                        break;
                    };
                    self.push(x, fx, max_norm(&step), (rank, Step::Newton, method));
                    observe(self)?;
                    if self.has_settled(map, &step, stop.judged)? {
                        self.status = Status::Stationary;
                    } else if self.last().shift <= stop.shift {
                        return self.judge_ahead(map, stepper);
                    }
                }
            }
        }
        if stop.judged { self.judge(map) } else { Ok(()) }
    }

    /// Ends the run if `next` is huge beside the start, or 1 for a start at 0, and beside the first iterate after it.
    fn escapes(&mut self, next: &Vector<T>) -> bool {
        let start = Some(max_norm(&self.history[0].x)).filter(|&size| size > 0.0).unwrap_or(1.0);
        let first = start.max(max_norm(self.history.get(1).map_or(next, |it| &it.x)));
        let escapes = !is_finite(next) || max_norm(next) > ESCAPE * first;
        escapes.then(|| self.end(Status::Diverged, "the iterates grow without bound")).is_some()
    }

    fn end(&mut self, status: Status, reason: &str) {
        (self.status, self.reason) = (status, Some(reason.into()));
    }

    /// The Jacobian at the last iterate; `None` if it is not finite.
    fn derivative(&self, map: &mut dyn Map<T>) -> Result<Option<AnyMatrix<T>>> {
        let jacobian = map.derivative(self.x())?;
        let ((rows, cols), n) = (jacobian.shape(), self.x().len());
        ensure!(
            rows >= self.fx.len() && cols == n,
            "the Jacobian is {rows}x{cols}, but its size should be {}x{n}",
            self.fx.len()
        );
        Ok(jacobian.is_finite().then_some(jacobian))
    }

    /// Turns a run that could not take even one step into an error.
    pub(crate) fn ensure_started(&self) -> Result<()> {
        match &self.reason {
            Some(reason) if self.steps() == 0 && self.status == Status::Diverged && !self.is_false_zero => {
                fail!("cannot start: {reason}")
            }
            _ => Ok(()),
        }
    }
}
