//! The scaled problem at the last iterate of a run: its linear model, its bounds, and trials of steps.
//! A step s leads to x − s, and its gain is the share of the sum of squares that it removes.

use super::{Move, Run, SMALL_SHIFT, Step};
use crate::base::Result;
use crate::linalg::rank::{Method, RankSolver};
use crate::linalg::{AnyMatrix, EPS, Linearization, Scalar, Vector, is_finite, norm};
use crate::solve::map::{Map, fitted};
use crate::solve::scaling::Scales;

/// A step is solved again for the unknowns that stay within their bounds at most so many times.
const ROUNDS: usize = 6;
/// A step is like the one before if they differ by less than this share. Those to a zero of multiplicity m differ by 1/m.
const ALIKE: f64 = 0.04;

pub(crate) struct Site<'a, T: Scalar> {
    pub map: &'a mut dyn Map<T>,
    pub run: &'a Run<T>,
    pub scales: Scales,
    pub jacobian: AnyMatrix<T>,
    pub f: Vector<T>,
    /// ‖f‖
    pub residual: f64,
    /// What rounding can explain of each equation.
    pub noise: Vec<f64>,
    /// The unknowns that the gradient presses against their bounds.
    pub held: Vec<bool>,
}

/// A step with the value that it leads to.
pub(crate) struct Trial<T: Scalar> {
    pub step: Vector<T>,
    pub x: Vector<T>,
    fx: Vector<T>,
    /// The same, scaled.
    pub f: Vector<T>,
    /// −∞ outside the domain.
    pub gain: f64,
}

impl<T: Scalar> Trial<T> {
    pub(super) fn taken(self, kind: Step, (rank, method): (usize, Method)) -> Move<T> {
        Move::To { x: self.x, fx: self.fx, kind, rank, method }
    }
}

impl<'a, T: Scalar> Site<'a, T> {
    /// `None` if the scaled problem overflows.
    pub(crate) fn new(
        map: &'a mut dyn Map<T>,
        run: &'a Run<T>,
        jacobian: AnyMatrix<T>,
        scales: Scales,
    ) -> Result<Option<Self>> {
        let (m, jacobian) = (jacobian.shape().0, scales.derivative(jacobian));
        let f = fitted(scales.value(&run.fx), m);
        if !jacobian.is_finite() || !is_finite(&f) {
            return Ok(None);
        }
        let noise = fitted(scales.value(&run.precision.noise(map, run.x())?.into()), m).data.into();
        let mut held = vec![false; run.x().len()];
        if let Some(bounds) = &run.bounds {
            bounds.block(run.x(), &jacobian.adjoint_mul(&f), &mut held);
        }
        Ok(Some(Self { map, run, scales, jacobian, residual: norm(&f), f, noise, held }))
    }

    /// The linear model in the unknowns that are free.
    pub(crate) fn model(&mut self) -> Result<Linearization<T>> {
        Ok(Linearization::new(
            self.jacobian.clone().without(&self.held),
            self.map.derivative_error(self.run.x())?,
        ))
    }

    pub(crate) fn trial(&mut self, step: Vector<T>) -> Result<Trial<T>> {
        let x = self.run.confined(self.run.x() - self.scales.unscaled(&step));
        let fx = if is_finite(&x) { self.map.value(&x)? } else { self.run.fx.scale(f64::NAN) };
        let f = self.scales.value(&fx);
        let gain = if is_finite(&f) {
            self.gain(&(fitted(self.f.clone(), f.len()) - &f))
        } else {
            f64::NEG_INFINITY
        };
        Ok(Trial { step, x, fx, f: fitted(f, self.f.len()), gain })
    }

    /// (‖f‖² − ‖f − `change`‖²) / ‖f‖², without cancellation.
    fn gain(&self, change: &Vector<T>) -> f64 {
        let term = |(i, change): (usize, &T)| {
            let (f, change) = (
                self.f.get(i).map_or(T::zero(), |f| f.unscale(self.residual)),
                change.unscale(self.residual),
            );
            ((f + f - change).conjugate() * change).real()
        };
        change.iter().enumerate().map(term).sum::<f64>().max(f64::NEG_INFINITY)
    }

    /// The gain that the linear model predicts.
    pub(crate) fn predicted(&self, step: &Vector<T>) -> f64 {
        self.gain(&self.jacobian.mul(step))
    }

    /// The gain that rounding errors could feign.
    pub(crate) fn blur(&self) -> f64 {
        let term =
            |(f, noise): (&T, &f64)| (2.0 * f.modulus() + noise) / self.residual * (noise / self.residual);
        self.f.iter().zip(&self.noise).map(term).filter(|term| term.is_finite()).sum()
    }

    pub(crate) fn is_at_noise(&self) -> bool {
        self.f.iter().zip(&self.noise).all(|(f, &noise)| f.modulus() <= noise && noise.is_finite())
    }

    /// Jᴴf, in the unknowns that are free.
    pub(crate) fn gradient(&self) -> Vector<T> {
        self.jacobian
            .adjoint_mul(&self.f)
            .map_with_location(|j, _, g| if self.held[j] { T::zero() } else { g })
    }

    /// The largest share of its own size by which the step moves an unknown.
    pub(crate) fn relative(&self, step: &Vector<T>) -> f64 {
        self.run.relative(&self.scales.unscaled(step))
    }

    /// Where the residual is noise already, divided by a small σ it would throw x away. So one more step is taken only
    /// if the last was too long to have left it at rounding level, and this one is short and helps.
    pub(super) fn last_step(&mut self, step: Vector<T>, how: (usize, Method)) -> Result<Move<T>> {
        let trial = self.trial(step)?;
        let helps = trial.gain > 0.0 && self.relative(&trial.step) <= SMALL_SHIFT;
        Ok(if helps { trial.taken(Step::Newton, how) } else { Move::Stay })
    }

    /// A step within the bounds: the unknowns that it takes beyond them stop there, and the others make up for that.
    pub(crate) fn bounded(
        &self,
        solver: &mut RankSolver<T>,
        mut step: Vector<T>,
        damping: f64,
    ) -> Result<Vector<T>> {
        let Some(bounds) = &self.run.bounds else { return Ok(step) };
        let clipped = |step: &Vector<T>| {
            // A few roundings too far, so that the bound is met exactly.
            let room = |j: usize, side: usize| {
                (self.run.x()[j].real() - bounds.0[j][side]) / self.scales.unknowns[j] * (1.0 + 4.0 * EPS)
            };
            step.map_with_location(|j, _, s| {
                if self.held[j] { T::zero() } else { T::from_real(s.real().min(room(j, 0)).max(room(j, 1))) }
            })
        };
        let (mut held, mut fixed, mut best) = (self.held.clone(), step.scale(0.0), clipped(&step));
        for _ in 0..ROUNDS {
            let within = clipped(&step);
            let beyond: Vec<usize> = (0..step.len()).filter(|&j| within[j] != step[j] && !held[j]).collect();
            if beyond.is_empty() {
                break;
            }
            beyond.into_iter().for_each(|j| (held[j], fixed[j]) = (true, within[j]));
            let mut model = Linearization::new(self.jacobian.clone().without(&held), 0.0);
            step =
                &fixed + model.solve(solver, &(&self.f - self.jacobian.mul(&fixed)), usize::MAX, damping)?;
            if self.predicted(&clipped(&step)) > self.predicted(&best) {
                best = clipped(&step);
            }
        }
        Ok(best)
    }

    /// On a steep exponential all steps are alike. Such a step is doubled while f falls and has not passed its zero.
    pub(super) fn lengthened(&mut self, mut trial: Trial<T>) -> Result<(Trial<T>, Step)> {
        let is_alike =
            |last: Vector<T>| norm(&(self.scales.scaled(&last) + &trial.step)) <= ALIKE * norm(&trial.step);
        let (mut goes_on, mut kind) = (self.run.recent_steps().next().is_some_and(is_alike), Step::Newton);
        while goes_on {
            let longer = self.trial(trial.step.scale(2.0))?;
            let (before, after) = (norm(&trial.f), norm(&longer.f));
            goes_on =
                after < before / 2.0 && longer.f.unscale(after).dotc(&trial.f.unscale(before)).real() > 0.5;
            if goes_on {
                (trial, kind) = (longer, Step::Lengthened);
            }
        }
        Ok((trial, kind))
    }
}
