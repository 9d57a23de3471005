//! The scaled problem at the last iterate of a run, with ‖f‖ = 1: its linear model, its bounds, and trials of steps.
//! A step s leads to x − s, and its gain is the share of the sum of squares that it removes.

use super::{Move, Run, SMALL_SHIFT, Step};
use crate::base::Result;
use crate::linalg::rank::{Method, RankSolver};
use crate::linalg::{AnyMatrix, EPS, Linearization, Scalar, Vector, is_finite, norm};
use crate::solve::map::{Map, fitted};
use crate::solve::scaling::Scales;

/// The margin on how much J changes over a step, which is taken to be as much as x does.
const DRIFT: f64 = 4.0;
/// Steps are alike if they differ by less than this share. Those to a zero of multiplicity m differ by 1/m.
const ALIKE: f64 = 0.04;

pub(crate) struct Site<'a, T: Scalar> {
    pub map: &'a mut dyn Map<T>,
    pub run: &'a Run<T>,
    pub scales: Scales,
    /// ‖f‖ in those scales, by which f and the steps are divided as well.
    pub residual: f64,
    pub f: Vector<T>,
    /// What rounding can explain of each equation, and the gain that it could feign.
    pub noise: Vec<f64>,
    pub blur: f64,
    /// The unknowns that the gradient presses against their bounds. Their columns are left out of the rest.
    pub held: Vec<bool>,
    pub jacobian: AnyMatrix<T>,
    pub model: Linearization<T>,
}

/// A step with the point and the value that it leads to.
pub(crate) struct Trial<T: Scalar> {
    pub step: Vector<T>,
    pub x: Vector<T>,
    fx: Vector<T>,
    /// The same, scaled.
    pub f: Vector<T>,
    /// −∞ outside the domain.
    pub gain: f64,
}

impl<'a, T: Scalar> Site<'a, T> {
    /// `None` where the scaled problem underflows or overflows.
    pub(crate) fn new(
        map: &'a mut dyn Map<T>,
        run: &'a Run<T>,
        jacobian: AnyMatrix<T>,
        scales: Scales,
    ) -> Result<Option<Self>> {
        let (m, jacobian) = (jacobian.shape().0, scales.derivative(jacobian));
        let residual = norm(&scales.value(&run.fx));
        if !jacobian.is_finite() || !residual.is_normal() {
            return Ok(None);
        }
        let f = fitted(scales.value(&run.fx), m).unscale(residual);
        let noise = fitted(scales.value(&run.precision.noise(map, run.x())?.into()), m) / residual;
        let terms = f.iter().zip(&noise).map(|(f, noise)| (2.0 * f.modulus() + noise) * noise);
        let (blur, noise) = (terms.filter(|term| term.is_finite()).sum(), noise.data.into());
        let held = run.held(&jacobian, &f);
        let (jacobian, error) = (jacobian.without(&held), map.derivative_error(run.x())?);
        let model = Linearization::new(jacobian.clone(), error, RankSolver::default());
        Ok(Some(Self { map, run, scales, residual, f, noise, blur, held, jacobian, model }))
    }

    /// A step in the user's units.
    pub(crate) fn shift(&self, step: &Vector<T>) -> Vector<T> {
        self.scales.unscaled(&step.scale(self.residual))
    }

    /// The largest share of its typical size by which a step moves an unknown.
    pub(crate) fn share(&self, step: &Vector<T>) -> f64 {
        self.shift(step).zip_map(&self.run.typical_sizes(), |shift, size| shift.modulus() / size).max()
    }

    /// The Jacobian at another point, in the same form.
    pub(crate) fn jacobian_at(&mut self, x: &Vector<T>) -> Result<AnyMatrix<T>> {
        Ok(self.scales.derivative(self.map.derivative(x)?).without(&self.held))
    }

    pub(crate) fn trial(&mut self, step: Vector<T>) -> Result<Trial<T>> {
        let x = self.run.confined(self.run.x() - self.shift(&step));
        let fx = if is_finite(&x) { self.map.value(&x)? } else { self.run.fx.scale(f64::NAN) };
        let f = self.scales.value(&fx).unscale(self.residual);
        let before = fitted(self.f.clone(), f.len());
        let gain = (&before + &f).dotc(&(before - &f)).real().max(f64::NEG_INFINITY);
        Ok(Trial { step, x, fx, f: fitted(f, self.f.len()), gain })
    }

    /// The gain of the linear model.
    pub(crate) fn predicted(&self, step: &Vector<T>) -> f64 {
        let change = self.jacobian.mul(step);
        (self.f.scale(2.0) - &change).dotc(&change).real()
    }

    pub(crate) fn gradient(&self) -> Vector<T> {
        self.jacobian.adjoint_mul(&self.f)
    }

    /// The rank-r step. At a distance d from a semiregular zero set, r singular values of J stay large, the rest are
    /// O(d), and f has only O(d²) along them. So as d → 0 the gap shows r, and the steps become the paper's. A large
    /// matrix is spared the SVD while the step of its numerical rank does as the linear model says.
    pub(super) fn full_step(&mut self) -> Result<Vector<T>> {
        let step = self.model.resolve(&self.f)?.0;
        let (method, least) = (self.model.method, self.predicted(&step) / 2.0 - self.blur);
        if method == Method::Sparse || method != Method::Svd && self.trial(step.clone())?.gain >= least {
            return Ok(step);
        }
        let drift =
            |step: &Vector<T>| DRIFT * self.run.relative(&self.scales.unscaled(&step.scale(self.residual)));
        self.model.cut_at_gap(&self.f, drift)?;
        self.model.solve(&self.f, 0.0)
    }

    /// The trial of a step with this damping, within the bounds.
    pub(super) fn bounded(&mut self, step: &Vector<T>, damping: f64) -> Result<Trial<T>> {
        let Some(bounds) = &self.run.bounds else { return self.trial(step.clone()) };
        // A few roundings too far, so that the bound is met exactly.
        let unit = |j: usize| self.scales.unknowns[j] * self.residual / (1.0 + 4.0 * EPS);
        let room = |j: usize| {
            [1, 0].map(|side| {
                if self.held[j] { 0.0 } else { (self.run.x()[j].real() - bounds.0[j][side]) / unit(j) }
            })
        };
        let room: Vec<[f64; 2]> = (0..step.len()).map(room).collect();
        let step = self.model.solve_in_box(&self.f, step, damping, &room)?;
        self.trial(step)
    }

    /// If the residual is noise already, divided by a small σ it would throw x away. Only a short step that helps is taken.
    pub(super) fn last_step(&mut self, full: &Vector<T>) -> Result<Option<Move<T>>> {
        if !self.run.is_at_noise(self.map)? {
            return Ok(None);
        }
        let trial = self.bounded(full, 0.0)?;
        let helps = trial.gain > 0.0 && self.run.relative(&self.shift(&trial.step)) <= SMALL_SHIFT;
        Ok(Some(if helps { self.take(trial, Step::Newton) } else { Move::Stay }))
    }

    /// Takes a full step. On a steep exponential they are all alike, so it is doubled while f falls and keeps its way.
    pub(super) fn take_further(&mut self, mut trial: Trial<T>) -> Result<Move<T>> {
        let is_alike = |last: Vector<T>| {
            norm(&(self.scales.scaled(&last).unscale(self.residual) + &trial.step))
                <= ALIKE * norm(&trial.step)
        };
        let (goes_on, mut kind) = (self.run.recent_steps().next().is_some_and(is_alike), Step::Newton);
        while goes_on
            && let longer = self.trial(trial.step.scale(2.0))?
            && let (before, after) = (norm(&trial.f), norm(&longer.f))
            && after < before / 2.0
            && longer.f.unscale(after).dotc(&trial.f.unscale(before)).real() > 0.5
        {
            (trial, kind) = (longer, Step::Lengthened);
        }
        Ok(self.take(trial, kind))
    }

    pub(super) fn take(&self, trial: Trial<T>, kind: Step) -> Move<T> {
        let rank = self.model.rank.unwrap_or(self.f.len().min(trial.x.len()));
        Move::To { x: trial.x, fx: trial.fx, kind, rank, method: self.model.method }
    }
}
