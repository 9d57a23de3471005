//! The trust region of Levenberg, Marquardt and Moré: minimize ‖f − J s‖ within ‖D s‖ ≤ Δ. D holds the largest norms
//! that the columns have had, so the steps do not depend on the units of the unknowns.
//!
//! The rank-r step is tried first. Near a semiregular zero it fits the region, so the convergence is quadratic there.

use super::curvature::second_order_step;
use super::ranks::Ranks;
use super::site::{Site, Trial};
use super::{Move, NEGLIGIBLE_SHIFT, Run, Step, Stepper};
use crate::base::Result;
use crate::linalg::rank::Method;
use crate::linalg::{EPS, Linearization, Scalar, Vector, max_norm, norm};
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

pub(super) struct TrustRegion<T: Scalar> {
    ranks: Ranks<T>,
    /// What each equation is divided by; empty if all count as they are given.
    units: Vec<f64>,
    /// D
    columns: Vec<f64>,
    /// Whether D was given, and stays.
    is_fixed: bool,
    /// Δ; `None` before the first step.
    radius: Option<f64>,
    /// That of the last step.
    damping: f64,
    /// Until a step is damped, unknowns of like scale count alike, so that it has the least norm in the user's units.
    is_eased: bool,
    /// The step from which Newton's own is worth a try, and the wait after the next try that fails.
    second_order: (usize, usize),
}

impl<T: Scalar> Stepper<T> for TrustRegion<T> {
    fn step(&mut self, map: &mut dyn Map<T>, run: &Run<T>) -> Result<Move<T>> {
        // At the rate of the last two steps, the next would be lost in rounding.
        let steps: Vec<f64> = run.recent_steps().take(2).map(|step| run.relative(&step)).collect();
        let has_converged = self.radius.is_some()
            && run.last().kind == Step::Newton
            && matches!(steps[..], [last, before] if last <= POOR * before && last * (last / before) <= NEGLIGIBLE_SHIFT);
        if run.is_done(map)?
            || has_converged && run.last().residual > run.history[run.steps() - 1].residual / 2.0
        {
            return Ok(Move::Stay);
        }
        let Some(mut site) = self.site(map, run)? else { return Ok(Move::no_jacobian()) };
        let mut model = site.model()?;
        let (full, how) = self.ranks.step(&mut site, &mut model)?;
        if site.is_at_noise() {
            let step = site.bounded(&mut self.ranks.solver, full, 0.0)?;
            return site.last_step(step, how);
        }
        // The bound on rounding is generous, and only what is left of it in practice stops a search.
        let blur = site.blur() / ROUNDING_MARGIN;
        if site.predicted(&full) > blur {
            if self.is_eased && self.length(&site, &full) > self.radius.unwrap_or_default() {
                self.is_eased = false;
                return self.step(map, run);
            }
            if run.steps() >= self.second_order.0 {
                match self.curved(&mut site, &mut model)? {
                    Some(trial) => return Ok(trial.taken(Step::SecondOrder, how)),
                    None => self.second_order = (usize::MAX, 2 * self.second_order.1),
                }
            }
            if let Some((trial, kind)) = self.within_region(&mut site, &mut model, &full, how.0, blur)? {
                return Ok(
                    trial.taken(kind, if kind == Step::TrustRegion { (how.0, model.method()) } else { how })
                );
            }
        }
        // The sum of squares no longer shows the gain, so the last digits come from steps that contract.
        let step = site.bounded(&mut self.ranks.solver, full, 0.0)?;
        let (rate, trial) = (site.relative(&step) / run.last_relative(), site.trial(step)?);
        let is_harmless = trial.gain >= -site.blur() && trial.x != *run.x();
        if is_harmless && rate <= POOR {
            return Ok(trial.taken(Step::Newton, how));
        }
        let rounding = site.jacobian.adjoint_swing(|i| site.noise[i] / ROUNDING_MARGIN);
        let has_slope = site.gradient().iter().zip(rounding).any(|(g, rounding)| g.modulus() > rounding);
        Ok(match if has_slope { self.curved(&mut site, &mut model)? } else { None } {
            Some(curved) => curved.taken(Step::SecondOrder, how),
            None if is_harmless && rate <= GOOD => trial.taken(Step::Newton, how),
            None => Move::Stay,
        })
    }
}

impl<T: Scalar> TrustRegion<T> {
    /// `scales` may give the units of the equations, and those of the unknowns in the place of the columns' norms.
    pub(super) fn new(method: Method, scales: &Scales) -> Self {
        let (ranks, units, second_order) = (Ranks::new(method), scales.equations.clone(), (usize::MAX, 1));
        let (columns, is_fixed) = (scales.inverse().unknowns, !scales.unknowns.is_empty());
        Self {
            ranks,
            units,
            columns,
            is_fixed,
            radius: None,
            damping: 0.0,
            is_eased: !is_fixed,
            second_order,
        }
    }

    /// The problem in units in which f has the norm 1, and so have the columns at their largest.
    fn site<'a>(&mut self, map: &'a mut dyn Map<T>, run: &'a Run<T>) -> Result<Option<Site<'a, T>>> {
        let Some(jacobian) = run.derivative_inside(map)? else { return Ok(None) };
        let weighted = Scales { equations: self.units.clone(), ..Scales::unit(run.x().len()) };
        let residual = norm(&weighted.value(&run.fx));
        if !self.is_fixed {
            let norms = weighted.derivative(jacobian.clone()).column_norms();
            self.columns.resize(norms.len(), 0.0);
            self.columns.iter_mut().zip(norms).for_each(|(largest, norm)| *largest = largest.max(norm));
        }
        let size = norm(&run.x().map_with_location(|j, _, x| x.scale(self.columns[j])));
        self.radius.get_or_insert(if self.is_fixed {
            FIRST_RADIUS * size.max(1.0)
        } else {
            size.max(residual)
        });
        let mut scales = Scales::of_columns(&self.columns, &self.units, residual);
        if self.is_eased {
            scales.unknowns = scales.eased().unknowns;
        }
        Site::new(map, run, jacobian, scales)
    }

    /// ‖D s‖
    fn length(&self, site: &Site<T>, step: &Vector<T>) -> f64 {
        norm(&step.map_with_location(|j, _, s| s.scale(site.scales.unknowns[j]).scale(self.columns[j])))
    }

    /// The first step that earns its share of the predicted gain as the region shrinks; `None` once that is `blur`.
    fn within_region(
        &mut self,
        site: &mut Site<T>,
        model: &mut Linearization<T>,
        full: &Vector<T>,
        rank: usize,
        blur: f64,
    ) -> Result<Option<(Trial<T>, Step)>> {
        loop {
            let (radius, full_length) = (self.radius.unwrap_or_default(), self.length(site, full));
            let (step, rank) = if full_length <= radius {
                self.damping = 0.0;
                (full.clone(), rank)
            } else {
                let scaled = radius / full_length * norm(full);
                let step;
                (step, self.damping) =
                    model.solve_within(&mut self.ranks.solver, &site.f, scaled, self.damping)?;
                (step, usize::MAX)
            };
            let length = self.length(site, &step).min(radius);
            if site.predicted(&step) <= blur.max(EPS * EPS) || !length.is_normal() {
                return Ok(None);
            }
            let step = site.bounded(&mut self.ranks.solver, step, self.damping)?;
            let (predicted, mut trial) = (site.predicted(&step), site.trial(step)?);
            // An unknown that is all but on its bound gains nothing by landing there, but must.
            if (0.0..=blur).contains(&predicted) && trial.gain >= -blur && site.run.lands(&trial.x) {
                return Ok(Some((trial, Step::TrustRegion)));
            }
            if trial.gain < GOOD * predicted {
                trial = self.bent(site, model, trial, rank)?;
            }
            let ratio = if predicted > 0.0 { trial.gain / predicted } else { 0.0 };
            self.radius = Some(match ratio {
                GOOD.. => radius.max(2.0 * length),
                POOR.. => radius,
                _ => length / 2.0,
            });
            if ratio >= EARNED {
                let is_linear = rank != usize::MAX && (ratio - 1.0).abs() < POOR;
                if trial.gain < LEVELLING && !is_linear && self.second_order.0 == usize::MAX {
                    self.second_order.0 = site.run.steps() + self.second_order.1;
                }
                return if rank == usize::MAX {
                    Ok(Some((trial, Step::TrustRegion)))
                } else {
                    site.lengthened(trial).map(Some)
                };
            }
        }
    }

    /// The trial shows how f bends along the step. The same factors give the correction for that, which lets the steps
    /// follow a curved valley (Transtrum and Sethna's geodesic acceleration).
    fn bent(
        &mut self,
        site: &mut Site<T>,
        model: &mut Linearization<T>,
        trial: Trial<T>,
        rank: usize,
    ) -> Result<Trial<T>> {
        if !trial.gain.is_finite() {
            return Ok(trial);
        }
        let miss = &trial.f - &site.f + site.jacobian.mul(&trial.step);
        let correction = model.solve(&mut self.ranks.solver, &miss, rank, self.damping)?;
        if !(0.0..=norm(&trial.step) / 2.0).contains(&norm(&correction)) {
            return Ok(trial);
        }
        let bent = site.trial(&trial.step + correction)?;
        Ok(if bent.gain > trial.gain { bent } else { trial })
    }

    /// Newton's step on Jᴴf, if it gains what it predicts or, where that cannot be seen, contracts.
    fn curved(&mut self, site: &mut Site<T>, model: &mut Linearization<T>) -> Result<Option<Trial<T>>> {
        let Some(step) = second_order_step(site, model, &mut self.ranks.solver, self.damping)? else {
            return Ok(None);
        };
        let predicted = site.gradient().dotc(&step).real() / site.residual.powi(2);
        let (trial, blur) = (site.trial(step)?, site.blur());
        let is_good = if predicted > blur {
            trial.gain >= GOOD * predicted
        } else {
            trial.gain >= -blur && site.relative(&trial.step) < site.run.last_relative()
        };
        Ok(Some(trial).filter(|trial| is_good && max_norm(&(&trial.x - site.run.x())) > 0.0))
    }
}
