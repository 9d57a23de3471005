//! Whether a residual is no more than noise.
//!
//! Equation i may keep ε (its terms + Σ |Jᵢⱼ| |xⱼ|), which no choice of units changes. An unknown that should
//! be 0 is never found to that relative accuracy, and least squares moves rounding errors from large equations
//! to small ones. So a point that narrowly fails is mended and tried again; the bound itself never gives way.

use crate::base::Result;
use crate::linalg::rank::RankSolver;
use crate::linalg::{EPS, Linearization, Scalar, Vector};
use crate::solve::differences::measured_noise;
use crate::solve::map::{Map, fitted};
use crate::solve::scaling::Scales;

/// A residual is rounding error up to this multiple of its first-order bound. The margin covers
/// data rounded to 15 digits, and the errors that a least-squares step moves between equations.
pub(crate) const ROUNDING_MARGIN: f64 = 64.0;
/// The same for an error in the data, which is stated for one coefficient and adds up over several.
const DATA_MARGIN: f64 = 16.0;
/// Mending moves an unknown by at most about this share of the largest size that the steps worked with.
const MENDING: f64 = 1024.0 * EPS;
/// One round of mending gains about this many digits, which keeps its least-squares problem well-conditioned.
const GAIN: f64 = 1e-6;
const MENDING_ROUNDS: usize = 3;

/// What is known of a problem's accuracy.
#[derive(Clone, Debug, Default)]
pub(crate) struct Precision {
    /// `None` until they are needed.
    pub scales: Option<Scales>,
    /// The relative error in the data; 0 for exact data.
    pub data: f64,
}

/// A point with its value.
type Evaluated<T> = (Vector<T>, Vector<T>);

impl Precision {
    pub(crate) fn exact(scales: Scales) -> Self {
        Self { scales: Some(scales), data: 0.0 }
    }

    /// The scale of unknown j; 0 if it is not known.
    pub(crate) fn unit(&self, j: usize) -> f64 {
        self.scales.as_ref().map_or(0.0, |scales| scales.unknowns[j])
    }

    /// For each equation, the residual that rounding and the data's error can explain at `x`.
    pub(crate) fn noise<T: Scalar>(&self, map: &mut dyn Map<T>, x: &Vector<T>) -> Result<Vec<f64>> {
        let noise = |(i, terms): (usize, f64)| {
            let change = self.scales.as_ref().map_or(0.0, |scales| scales.equation(i));
            ROUNDING_MARGIN * EPS * terms + (DATA_MARGIN * self.data * terms.max(change)).max(0.0)
        };
        Ok(terms(map, x)?.into_iter().enumerate().map(noise).collect())
    }

    /// Whether the value `fx` at `x` is noise in every equation.
    pub(crate) fn is_noise<T: Scalar>(
        &self,
        map: &mut dyn Map<T>,
        x: &Vector<T>,
        fx: &Vector<T>,
    ) -> Result<bool> {
        Ok(within(fx, &self.noise(map, x)?))
    }

    /// The point within rounding error of `x` at which the value is noise, if there is one. `sizes` are the
    /// largest that the unknowns had on the way to `x`.
    pub(crate) fn mended<T: Scalar>(
        &self,
        map: &mut dyn Map<T>,
        (mut x, mut fx): Evaluated<T>,
        sizes: &[f64],
    ) -> Result<Option<Evaluated<T>>> {
        let mut noise = self.noise(map, &x)?;
        if !within(&fx, &noise) && map.terms(&x)?.is_none() {
            noise.iter_mut().zip(measured_noise(map, &x, sizes)?).for_each(|(noise, more)| *noise += more);
        }
        let room: Vec<f64> = (0..x.len()).map(|j| MENDING * sizes[j].max(self.unit(j))).collect();
        for _ in 0..MENDING_ROUNDS {
            if within(&fx, &noise) {
                return Ok(Some((x, fx)));
            }
            let jacobian = map.derivative(&x)?;
            let slack = jacobian.swing(|j| room[j]);
            let hopeless = |i: usize| fx[i].modulus() > slack[i] + noise[i];
            if (0..fx.len().min(noise.len())).any(hopeless) {
                break;
            }
            if let Some(cleared) = self.cleared(map, &x, &room)? {
                return Ok(Some(cleared));
            }
            // The least step in units of the room that brings each equation within its own noise.
            let weight =
                |i: usize| ROUNDING_MARGIN / noise[i].max(GAIN * slack[i]).max(f64::MIN_POSITIVE / EPS);
            let weights: Vec<f64> = (0..slack.len()).map(weight).collect();
            let right = fitted(fx.clone(), weights.len()).map_with_location(|i, _, f| f.scale(weights[i]));
            let system = jacobian.scaled(&weights, &room);
            if !system.is_finite() {
                break;
            }
            let step = Linearization::new(system, 0.0, RankSolver::default()).solve(&right, 1.0)?;
            x.iter_mut().zip(&step).zip(&room).for_each(|((x, step), &room)| *x -= step.scale(room));
            (fx, noise) = (map.value(&x)?, self.noise(map, &x)?);
        }
        Ok(within(&fx, &noise).then_some((x, fx)))
    }

    /// `x` with 0 for the unknowns that are within their `room` of it, if the value is then noise. An unknown
    /// that is tiny but right stays: only those go that weigh on an equation which fails.
    fn cleared<T: Scalar>(
        &self,
        map: &mut dyn Map<T>,
        x: &Vector<T>,
        room: &[f64],
    ) -> Result<Option<Evaluated<T>>> {
        let mut x = x.clone();
        loop {
            let (fx, noise) = (map.value(&x)?, self.noise(map, &x)?);
            if within(&fx, &noise) {
                return Ok(Some((x, fx)));
            }
            let before = x.clone();
            map.derivative(&before)?.for_each(|i, j, slope| {
                // A comparison with NaN, as after underflow, does not acquit.
                let is_idle =
                    || (slope * before[j]).modulus() < noise[i] || i >= fx.len() || fits(fx[i], noise[i]);
                if before[j].modulus() <= room[j] && i < noise.len() && !is_idle() {
                    x[j] = T::zero();
                }
            });
            if x == before {
                return Ok(None);
            }
        }
    }
}

/// The terms of each equation. Of a map that cannot be looked into, only those in the unknowns are known.
pub(super) fn terms<T: Scalar>(map: &mut dyn Map<T>, x: &Vector<T>) -> Result<Vec<f64>> {
    match map.terms(x)? {
        Some(terms) => Ok(terms),
        None => {
            Ok(map.derivative(x)?.swing(|j| x[j].modulus()).into_iter().map(|terms| terms.max(0.0)).collect())
        }
    }
}

fn fits<T: Scalar>(f: T, noise: f64) -> bool {
    if noise.is_infinite() { f.is_zero() } else { f.modulus() <= noise }
}

fn within<T: Scalar>(fx: &Vector<T>, noise: &[f64]) -> bool {
    fx.iter().enumerate().all(|(i, &f)| fits(f, noise.get(i).copied().unwrap_or(0.0)))
}
