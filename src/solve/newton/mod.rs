//! The rank-r Newton iteration x ← x − J_r(x)⁺ f(x) (Zeng, "A Newton's iteration converges
//! quadratically to nonisolated solutions too").
//!
//! There is one loop, [`Run::iterate`]. A [`Stepper`] supplies its steps: [`Truncated`] is the
//! paper's, `Safeguarded` chooses the rank and the length, and a structured problem may bring its own.

mod automatic;
mod bounds;
mod fit;
mod safeguarded;
mod settle;
mod sparse;
mod steps;

use std::rc::Rc;

pub(crate) use automatic::{find_zero, go_to_zero};
pub(crate) use bounds::Bounds;
pub(crate) use fit::fit;
pub(crate) use sparse::{SparseNewton, is_large, is_sparse, sparse_scales};
pub(crate) use steps::{FullRank, Truncated};

use super::judge::Precision;
use super::map::Map;
use super::scaling::{Place, Scales};
use crate::base::{Result, ensure, fail, interrupt, progress};
use crate::linalg::rank::Method;
use crate::linalg::{EPS, Matrix, Scalar, Vector, is_finite, max_norm};

/// Where an iteration ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// f is zero to rounding.
    Zero,
    /// The step is zero but f is not: the data are inexact, the rank is too low, or there is no zero nearby.
    Stationary,
    /// The steps ran out.
    MaxIter,
    /// The iterates left the finite numbers, the domain of f or the points where the step is defined, or
    /// they met a pole or followed an asymptote.
    Diverged,
}

impl Status {
    pub(crate) fn name(self) -> &'static str {
        ["zero", "stationary", "maxiter", "diverged"][self as usize]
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

/// What a stepper makes of a point.
pub(crate) enum Move<T: Scalar> {
    /// Go to x − `step`.
    By { step: Vector<T>, rank: usize, method: Method },
    /// There is nothing more to gain.
    Stay,
    /// The step is not defined, for this reason.
    Undefined(String),
}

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
}

/// Called with the run so far, at the start and after each step.
pub(crate) type Observer<'a, T> = &'a mut dyn FnMut(&Run<T>) -> Result<()>;

/// An iteration, under way or finished.
#[derive(Clone, Debug)]
pub(crate) struct Run<T: Scalar> {
    /// Step 0 is the start.
    pub history: Vec<Iterate<T>>,
    /// f at the last iterate.
    pub fx: Vector<T>,
    pub status: Status,
    /// Why the run diverged.
    pub reason: Option<String>,
    /// The residual is within its rounding bound, but for that reason this is no zero.
    is_false_zero: bool,
    /// How the last step was computed.
    pub method: Method,
    pub precision: Precision,
    /// The largest size that each unknown has had.
    pub sizes: Vec<f64>,
    /// Whether iterates beyond `HISTORY` numbers are left empty, once two others have followed.
    is_forgetful: bool,
    /// The box that the iterates stay in.
    bounds: Option<Rc<Bounds>>,
}

const HISTORY: usize = 1 << 23;
/// A shift within this many roundings of the iterate changes nothing that matters.
const NEGLIGIBLE_SHIFT: f64 = 8.0 * EPS;
/// √ε. From here one quadratic step reaches rounding level, so a shift that then fails to shrink is noise.
const SMALL_SHIFT: f64 = 1.5e-8;
/// An iterate that has grown by this factor is on its way to infinity.
const ESCAPE: f64 = 1e60;
/// Steps taken on the side to learn where a run that met a loose tolerance was heading.
const LOOK_AHEAD: usize = 30;
/// Quadratic convergence takes a shift of this relative size to rounding level in four steps...
const NEAR: f64 = 1e-2;
/// ...so this many of them mean that the convergence is linear, as does an order below the next.
const CRAWL: usize = 8;
const LINEAR_ORDER: f64 = 1.2;

impl<T: Scalar> Run<T> {
    pub(crate) fn start(map: &mut dyn Map<T>, x0: Vector<T>) -> Result<Self> {
        ensure!(is_finite(&x0), "the starting point contains NaN or Inf");
        let fx = map.value(&x0)?;
        ensure!(is_finite(&fx), "the function is NaN or Inf at the starting point";
            hint: "start inside its domain");
        let sizes = x0.iter().map(|x| x.modulus()).collect();
        let history = vec![Iterate { x: x0, residual: max_norm(&fx), shift: f64::NAN, rank: 0 }];
        let (status, precision) = (Status::MaxIter, Precision::default());
        Ok(Self {
            history,
            fx,
            status,
            reason: None,
            is_false_zero: false,
            method: Method::Svd,
            precision,
            sizes,
            is_forgetful: false,
            bounds: None,
        })
    }

    /// The same for a point of the solver's own choosing; `None` if the function is not defined there.
    pub(crate) fn try_start(map: &mut dyn Map<T>, x0: Vector<T>) -> Result<Option<Self>> {
        match Self::start(map, x0) {
            Err(error) if error.is_catchable() => Ok(None),
            started => started.map(Some),
        }
    }

    /// Runs from `x0` with nobody watching.
    pub(crate) fn quietly(
        map: &mut dyn Map<T>,
        x0: Vector<T>,
        stepper: &mut dyn Stepper<T>,
        stop: Stop,
    ) -> Result<Self> {
        let mut run = Self::start(map, x0)?;
        run.finish(map, stepper, stop)?;
        Ok(run)
    }

    /// Goes on with nobody watching.
    pub(crate) fn finish(
        &mut self,
        map: &mut dyn Map<T>,
        stepper: &mut dyn Stepper<T>,
        stop: Stop,
    ) -> Result<()> {
        self.iterate(map, stepper, stop, &mut |_| Ok(()))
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

    /// Makes `x` the next iterate.
    pub(crate) fn push(&mut self, x: Vector<T>, fx: Vector<T>, shift: f64, rank: usize) {
        self.sizes.iter_mut().zip(&x).for_each(|(size, x)| *size = size.max(x.modulus()));
        self.history.push(Iterate { x, residual: max_norm(&fx), shift, rank });
        self.fx = fx;
        if self.is_forgetful
            && self.sizes.len() * self.history.len() > HISTORY
            && let [_, _, .., old, _, _] = &mut self.history[..]
        {
            old.x = Vector::zeros(0);
        }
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
        let ending = loop {
            interrupt::check()?;
            if self.steps() >= stop.steps {
                break Status::MaxIter;
            }
            progress::report(|| format!("step {}, residual {:.1e}", self.steps(), self.last().residual));
            let chosen = match &self.bounds {
                Some(bounds) => bounds.step(map, stepper, self)?,
                None => stepper.step(map, self)?,
            };
            let (mut step, rank, method) = match chosen {
                Move::By { step, rank, method } => (step, rank, method),
                Move::Stay => break Status::Stationary,
                Move::Undefined(reason) => break self.diverge(reason),
            };
            let x = self.confined(self.x() - &step);
            if self.bounds.is_some() {
                step = self.x() - &x;
            }
            if !is_finite(&x) || max_norm(&x) > ESCAPE * self.first_size(&x) {
                self.status = self.diverge("the iterates grow without bound".into());
                return Ok(());
            }
            let fx = map.value(&x)?;
            if !is_finite(&fx) {
                break self.diverge(
                    "the next step leads to where the function is NaN, Inf or no longer real".into(),
                );
            }
            self.push(x, fx, max_norm(&step), rank);
            self.method = method;
            observe(self)?;
            if self.has_settled(map, &step, stop.judged)? {
                break Status::Stationary;
            }
            if self.last().shift <= stop.shift {
                let mut ahead = self.clone();
                ahead.finish(
                    map,
                    stepper,
                    Stop { judged: stop.judged, ..Stop::after(self.steps() + LOOK_AHEAD) },
                )?;
                self.status = if ahead.status == Status::Zero { Status::Zero } else { Status::Stationary };
                return Ok(());
            }
        };
        self.status = ending;
        if stop.judged { self.judge(map) } else { Ok(()) }
    }

    /// The size of the start or of the first iterate after it, which is `next` if there is none yet.
    fn first_size(&self, next: &Vector<T>) -> f64 {
        max_norm(&self.history[0].x).max(max_norm(self.history.get(1).map_or(next, |first| &first.x)))
    }

    fn diverge(&mut self, reason: String) -> Status {
        self.reason = Some(reason);
        Status::Diverged
    }

    /// The order of convergence that the shifts up to this step show, while they are above rounding level.
    pub(crate) fn order_at(&self, step: usize) -> Option<f64> {
        let [a, b, c] = self.history.get(step.checked_sub(2)?..=step)? else { return None };
        let shows = a.shift > b.shift && b.shift > c.shift && c.shift > 8.0 * NEGLIGIBLE_SHIFT * self.scale();
        shows.then(|| (c.shift / b.shift).ln() / (b.shift / a.shift).ln())
    }

    /// The last order that could be observed.
    pub(crate) fn order(&self) -> Option<f64> {
        (0..=self.steps()).rev().find_map(|step| self.order_at(step))
    }

    /// Whether the run ended with more small steps than quadratic convergence takes, or at order 1.
    pub(crate) fn is_slow(&self) -> bool {
        let small = |iterate: &&Iterate<T>| iterate.shift <= NEAR * self.scale();
        self.history.iter().rev().take_while(small).count() >= CRAWL
            || self.order().is_some_and(|order| order < LINEAR_ORDER) && self.steps() >= CRAWL
    }

    /// The Jacobian at the last iterate; `None` if it is not finite.
    fn jacobian(&self, map: &mut dyn Map<T>) -> Result<Option<Matrix<T>>> {
        let jacobian = map.jacobian(self.x())?;
        let ((rows, cols), n) = (jacobian.shape(), self.x().len());
        ensure!(
            rows >= self.fx.len() && cols == n,
            "the Jacobian is {rows}x{cols}, but its size should be {}x{n}",
            self.fx.len()
        );
        Ok(is_finite(&jacobian).then_some(jacobian))
    }

    /// Turns a run that could not take even one step into an error.
    pub(crate) fn ensure_started(&self) -> Result<()> {
        match &self.reason {
            Some(reason) if self.steps() == 0 && !self.is_false_zero => fail!("cannot start: {reason}"),
            _ => Ok(()),
        }
    }
}
