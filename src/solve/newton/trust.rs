//! The trust region of Levenberg, Marquardt and Moré: minimize ‖f − J s‖ within ‖D s‖ ≤ Δ. D holds the largest norms
//! that the columns have had, so the steps do not depend on the units of the unknowns.
//!
//! The rank-r step is tried first. Near a semiregular zero it fits the region, so the convergence is quadratic there.

use super::curvature::second_order_step;
use super::site::{Site, Trial};
use super::strategy::Strategy;
use super::{Move, NEGLIGIBLE_SHIFT, Run, Step};
use crate::base::Result;
use crate::linalg::{AnyMatrix, EPS, Scalar, Vector, norm};
use crate::solve::judge::ROUNDING_MARGIN;
use crate::solve::map::Map;
use crate::solve::scaling::Scales;

/// The ratio of the actual to the predicted gain below which the region shrinks, and above which it grows.
const POOR: f64 = 0.25;
const GOOD: f64 = 0.75;
/// A step is taken if it has this ratio.
const EARNED: f64 = 1e-3;
/// A step that gains less than this has left mostly the residual of the fit, whose curvature then matters.
const LEVELLING: f64 = 1e-2;
/// The first region is as large as the point, or this share of it in scales that were given.
const FIRST_RADIUS: f64 = 0.1;

#[derive(Default)]
pub(super) struct TrustRegion {
    /// The units of the equations, and those of the unknowns if D is fixed by them. Either may be empty.
    given: Scales,
    /// D and Δ, which is 0 before the first step.
    columns: Vec<f64>,
    radius: f64,
    /// That of the last step.
    damping: f64,
    /// Until a step needs damping, unknowns of like scale count alike, so that it has the least norm in the user's units.
    is_strict: bool,
    /// The steps on which Gauss and Newton's model has been poor. The one with curvature is tried at each power of 2.
    misses: usize,
}

impl<T: Scalar> Strategy<T> for TrustRegion {
    fn scales(
        &mut self,
        _: &mut dyn Map<T>,
        run: &Run<T>,
        jacobian: &AnyMatrix<T>,
    ) -> Result<Option<Scales>> {
        // The residual has levelled off and, at the rate of the last two steps, the next would be lost in rounding.
        if let ([.., before, last], true) = (&run.history[..], self.radius > 0.0)
            && (before.kind, last.kind, last.residual > before.residual / 2.0)
                == (Step::Newton, Step::Newton, true)
            && let [last, before] =
                run.recent_steps().take(2).map(|step| run.relative(&step)).collect::<Vec<_>>()[..]
            && last * last <= NEGLIGIBLE_SHIFT * before
        {
            return Ok(None);
        }
        if self.given.unknowns.is_empty() {
            let norms = self.given.column_norms(jacobian);
            self.columns = norms
                .iter()
                .enumerate()
                .map(|(j, norm)| norm.max(*self.columns.get(j).unwrap_or(&0.0)))
                .collect();
        }
        let scales = self.given.with_columns(&self.columns);
        Ok(Some(if self.is_strict { scales } else { Scales { unknowns: scales.eased().unknowns, ..scales } }))
    }

    fn propose(&mut self, site: &mut Site<T>, full: Vector<T>) -> Result<Option<Move<T>>> {
        if self.radius == 0.0 {
            let (size, is_fixed) = (self.length(site.run.x()), !self.given.unknowns.is_empty());
            self.radius = if is_fixed { FIRST_RADIUS * size.max(1.0) } else { size.max(site.residual) };
        }
        // The bound on rounding is generous, and only what is left of it in practice stops a search.
        let blur = (site.blur / ROUNDING_MARGIN).max(EPS * EPS);
        if site.predicted(&full) <= blur {
            return self.polish(site, &full).map(Some);
        }
        if self.misses.is_power_of_two() {
            match second_order_step(site, self.damping)? {
                Some(trial) => return Ok(Some(site.take(trial, Step::SecondOrder))),
                None => self.misses += 1,
            }
        }
        loop {
            let (full_length, mut step) = (self.length(&site.shift(&full)), full.clone());
            if full_length <= self.radius {
                self.damping = 0.0;
            } else if !std::mem::replace(&mut self.is_strict, true) {
                return Ok(None);
            } else {
                (step, self.damping) =
                    site.model.solve_within(&site.f, self.radius / site.residual, self.damping)?;
            }
            let length = self.length(&site.shift(&step)).min(self.radius);
            if site.predicted(&step) <= blur || !length.is_normal() {
                return self.polish(site, &full).map(Some);
            }
            let trial = site.bounded(&step, self.damping)?;
            let predicted = site.predicted(&trial.step);
            // An unknown that is all but on its bound gains nothing by landing there, but must.
            let lands = (0.0..=blur).contains(&predicted) && trial.gain >= -blur && site.run.lands(&trial.x);
            let trial = if trial.gain < GOOD * predicted { self.bent(site, trial)? } else { trial };
            let ratio = if lands { 1.0 } else { trial.gain / predicted.max(0.0) };
            self.radius = match ratio {
                _ if (ratio - 1.0).abs() < EPS.sqrt() => self.radius.max(length / EARNED), // f is linear
                GOOD.. => self.radius.max(2.0 * length),
                POOR.. => self.radius,
                _ => length / 2.0,
            };
            if ratio >= EARNED {
                self.misses += usize::from((ratio - 1.0).abs() > POOR && trial.gain < LEVELLING);
                return Ok(Some(if self.damping > 0.0 {
                    site.take(trial, Step::TrustRegion)
                } else {
                    site.take_further(trial)?
                }));
            }
        }
    }
}

impl TrustRegion {
    pub(super) fn new(given: Scales) -> Self {
        Self {
            columns: given.inverse().unknowns,
            is_strict: !given.unknowns.is_empty(),
            given,
            ..Self::default()
        }
    }

    /// ‖D v‖
    fn length<T: Scalar>(&self, v: &Vector<T>) -> f64 {
        norm(&v.map_with_location(|j, _, v| v.scale(self.columns[j])))
    }

    /// A trial shows how f bends along its step. The same factors give the correction for that, which lets the steps
    /// follow a curved valley (Transtrum and Sethna's geodesic acceleration).
    fn bent<T: Scalar>(&self, site: &mut Site<T>, trial: Trial<T>) -> Result<Trial<T>> {
        let miss = &trial.f - &site.f + site.jacobian.mul(&trial.step);
        if trial.gain.is_finite()
            && let correction = site.model.solve(&miss, self.damping)?
            && norm(&correction) <= norm(&trial.step) / 2.0
            && let bent = site.trial(&trial.step + correction)?
            && bent.gain > trial.gain
        {
            return Ok(bent);
        }
        Ok(trial)
    }

    /// Once the sum of squares no longer shows the gain, the last digits come from steps that contract.
    fn polish<T: Scalar>(&self, site: &mut Site<T>, full: &Vector<T>) -> Result<Move<T>> {
        let trial = site.bounded(full, 0.0)?;
        let is_harmless = trial.gain >= -site.blur && trial.x != *site.run.x();
        let rate = if is_harmless { site.run.contraction(&trial.x) } else { f64::INFINITY };
        let rounding = site.jacobian.adjoint_swing(|i| site.noise[i] / ROUNDING_MARGIN);
        if rate > POOR
            && site.gradient().iter().zip(rounding).any(|(slope, rounding)| slope.modulus() > rounding)
            && let Some(curved) = second_order_step(site, self.damping)?
        {
            return Ok(site.take(curved, Step::SecondOrder));
        }
        Ok(if rate <= GOOD { site.take(trial, Step::Newton) } else { Move::Stay })
    }
}
