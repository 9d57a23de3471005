//! Finding the scales of equations near a point.
//!
//! An unknown keeps its own size if that matters in an equation with a constant term, or with another such
//! unknown. Any other is about zero, and gets the distance over which it comes to matter. Last, all sizes are
//! stretched to the lengths of the equations, which frees them of the origin.
//!
//! Slopes are taken over a whole box, because at a singular zero the Jacobian itself is rounding error.

use std::rc::Rc;

use super::lengths::stretch;
use super::{ALIKE, Place, Scales};
use crate::base::random::Random;
use crate::base::{C64, Result};
use crate::expr::{Program, Workspace};
use crate::linalg::{Matrix, Scalar, Vector, max_norm, power_of_two};
use crate::solve::map::Map;

/// An unknown matters in an equation if it moves it by this share of what the strongest does.
const MATTERS: f64 = 0.25;
/// Sizes spread from equation to equation in at most this many waves; the rest are then taken as they come.
const WAVES: usize = 8;
/// A fitted unknown moves its equations by their own change, within this factor.
const FITTED: f64 = 2.5;
/// The search for such a size takes a few steps for a power, and up to this many for an exponential.
const FIT_STEPS: usize = 14;
/// The step of that search, in powers of two, while nothing is known of one side.
const LEAP: f64 = 24.0;

pub(super) struct Survey {
    /// Without it, the Jacobian at the point is all that is known.
    program: Option<Rc<Program>>,
    workspace: Workspace<C64>,
    x: Vector<C64>,
    /// |f| and |J| at the point.
    residuals: Vec<f64>,
    slopes: Matrix<f64>,
    /// The largest size that each unknown has been seen with.
    seen: Vec<f64>,
    place: Place,
    /// 0 until it is known.
    sizes: Vec<f64>,
}

impl Survey {
    pub(super) fn new<T: Scalar>(
        map: &mut dyn Map<T>,
        x: &Vector<T>,
        jacobian: Matrix<T>,
        seen: &[f64],
        place: Place,
    ) -> Result<Self> {
        let slopes = jacobian.map(|slope| finite(slope.modulus()));
        let mut residuals: Vec<f64> = map.value(x)?.iter().map(|f| finite(f.modulus())).collect();
        residuals.resize(slopes.nrows(), 0.0);
        Ok(Self {
            program: map.program(x)?.filter(|program| program.outputs() == slopes.nrows()),
            workspace: Workspace::default(),
            seen: (0..x.len()).map(|j| x[j].modulus().max(seen.get(j).copied().unwrap_or(0.0))).collect(),
            x: x.map(T::complex),
            sizes: vec![0.0; x.len()],
            residuals,
            slopes,
            place,
        })
    }

    pub(super) fn scales(mut self) -> Result<Scales> {
        let x = self.x.clone();
        self.keep_own_sizes()?;
        if self.sizes.contains(&0.0) {
            self.stretch(&self.select(|size| size > 0.0), &x)?;
            self.size_the_rest()?;
        }
        let sizes = std::mem::take(&mut self.sizes);
        self.with_sizes(sizes)
    }

    /// The scales in which the unknowns have these ratios.
    pub(super) fn with_sizes(mut self, sizes: Vec<f64>) -> Result<Scales> {
        self.sizes = sizes;
        self.stretch(&self.select(|_| true), &self.x.clone())?;
        let unknowns: Vec<f64> = self.sizes.iter().copied().map(power_of_two).collect();
        let mut changes = row_maxima(&self.effects(&unknowns)?);
        for (column, size) in self.slopes.column_iter().zip(&unknowns) {
            changes
                .iter_mut()
                .zip(&column)
                .for_each(|(change, slope)| *change = finite(*change).max(slope * size));
        }
        // An equation that does not change at all is scaled like the others.
        let usual = typical(&changes);
        let equations =
            changes.iter().map(|&change| power_of_two(if change.is_normal() { change } else { usual }));
        Ok(Scales { unknowns, equations: equations.collect() })
    }

    fn select(&self, wanted: impl Fn(f64) -> bool) -> Vec<usize> {
        (0..self.sizes.len()).filter(|&j| wanted(self.sizes[j])).collect()
    }

    /// A generic point of the box with these half-widths. It is complex, to stay clear of a domain's edge.
    fn displaced(&self, sizes: &[f64], random: &mut Random) -> Vector<C64> {
        Vector::from_fn(sizes.len(), |j, _| self.x[j] + 0.5 * sizes[j] * random.phase())
    }

    /// How far each unknown moves each equation within the box; infinite where it overflows.
    fn effects(&mut self, sizes: &[f64]) -> Result<Matrix<f64>> {
        let mut effects = self.slopes.clone();
        if let Some(program) = self.program.as_ref().filter(|program| !program.is_affine()) {
            // The slope at the point itself is left out: a function that levels off does not keep it up.
            let mut random = Random::fixed();
            effects.fill(0.0);
            for _ in 0..2 {
                let jacobian = program.jacobian(&self.displaced(sizes, &mut random), &mut self.workspace)?;
                effects
                    .zip_apply(&jacobian, |most, slope| *most = most.max(slope.l1_norm().min(f64::INFINITY)));
            }
        }
        for (mut column, &size) in effects.column_iter_mut().zip(sizes) {
            column.apply(|effect| *effect = if size > 0.0 { *effect * size } else { 0.0 });
        }
        Ok(effects)
    }

    /// The terms that each equation has left when the unknowns of no known size are 0.
    fn anchors(&mut self) -> Result<Vec<f64>> {
        let Some(program) = &self.program else { return Ok(vec![f64::MIN_POSITIVE; self.residuals.len()]) };
        let mut point = self.displaced(&self.sizes, &mut Random::fixed());
        point.iter_mut().zip(&self.sizes).filter(|pair| *pair.1 == 0.0).for_each(|pair| *pair.0 = C64::ZERO);
        let terms = program.terms(&point, &mut self.workspace)?;
        // An equation that divides by one of them depends on its size, however small.
        Ok(terms.into_iter().map(|terms| if terms.is_finite() { terms } else { f64::MIN_POSITIVE }).collect())
    }

    fn keep_own_sizes(&mut self) -> Result<()> {
        let own: Vec<f64> = if self.program.is_some() {
            self.x.iter().map(|x| x.norm()).collect()
        } else {
            self.seen.clone()
        };
        let effects = self.effects(&own)?;
        let strongest = row_maxima(&effects);
        for _ in 0..WAVES {
            let anchors = self.anchors()?;
            let matters = |i: usize, effect: f64| {
                anchors[i] > 0.0
                    && effect > 0.0
                    && strongest[i] * ALIKE >= anchors[i]
                    && effect >= MATTERS * strongest[i].max(self.residuals[i])
            };
            let mut found = self.select(|size| size == 0.0);
            found.retain(|&j| effects.column(j).iter().enumerate().any(|(i, &effect)| matters(i, effect)));
            found.iter().for_each(|&j| self.sizes[j] = own[j]);
            if found.is_empty() || !self.sizes.contains(&0.0) {
                break;
            }
        }
        Ok(())
    }

    fn size_the_rest(&mut self) -> Result<()> {
        for wave in 1..=WAVES {
            let rest = self.select(|size| size == 0.0);
            if rest.is_empty() {
                break;
            }
            let (anchors, changes) = (self.anchors()?, row_maxima(&self.effects(&self.sizes.clone())?));
            let target = |i: usize| match (anchors[i] > 0.0, changes[i] > 0.0 || self.program.is_none()) {
                (false, _) => 0.0,
                (true, true) => changes[i].max(self.residuals[i]),
                (true, false) => anchors[i],
            };
            let fitted = self.fit(&rest, &(0..anchors.len()).map(target).collect::<Vec<_>>())?;
            if wave == WAVES {
                let usual = typical(&self.sizes);
                self.select(|size| size == 0.0)
                    .into_iter()
                    .for_each(|j| self.sizes[j] = self.seen[j].max(usual));
            } else if !fitted {
                self.seed(&rest)?;
            }
        }
        Ok(())
    }

    /// Where the equations tie no size to a known one, the sizes seen are as good as any that are alike.
    fn seed(&mut self, rest: &[usize]) -> Result<()> {
        let largest = max_norm(rest.iter().map(|&j| &self.seen[j]));
        let (seeds, size) = match largest {
            0.0 => (vec![rest[0]], typical(&self.sizes)),
            _ => (rest.iter().copied().filter(|&j| self.seen[j] * ALIKE >= largest).collect(), largest),
        };
        // Their terms may have known unknowns as factors, which vanish at the point itself.
        let beside = self.displaced(&self.sizes, &mut Random::fixed());
        seeds.iter().for_each(|&j| self.sizes[j] = size);
        self.stretch(&seeds, &beside)?;
        // A seed that matters nowhere is left for the next wave to fit.
        let effects = self.effects(&self.sizes.clone())?;
        let strongest = row_maxima(&effects);
        for j in seeds {
            let share = effects.column(j).iter().zip(&strongest).fold(0.0, |most, (a, b)| (a / b).max(most));
            if 0.0 < share && share < MATTERS {
                self.sizes[j] = 0.0;
            }
        }
        Ok(())
    }

    /// Gives each of `rest` the least size at which it moves an equation by that equation's target, if
    /// there is one. Says whether any got a size.
    fn fit(&mut self, rest: &[usize], targets: &[f64]) -> Result<bool> {
        let usual = typical(&self.sizes);
        let start = |&j: &usize| (j, Bracket::at(if self.seen[j] > 0.0 { self.seen[j] } else { usual }));
        let mut searches: Vec<(usize, Bracket)> = rest.iter().map(start).collect();
        for _ in 0..FIT_STEPS {
            let mut trial = self.sizes.clone();
            searches.iter().for_each(|(j, bracket)| trial[*j] = bracket.trial.exp2());
            let (effects, mut done) = (self.effects(&trial)?, true);
            searches.retain_mut(|(j, bracket)| {
                let shares = effects.column(*j).into_iter().zip(targets).filter(|pair| pair.1.is_normal());
                let share = shares.fold(0.0, |most, (effect, target)| (effect / target).max(most));
                let is_hopeless = share == 0.0 || bracket.levels_off(share.log2());
                done &= is_hopeless || bracket.narrow(share.log2());
                !is_hopeless
            });
            if done {
                break;
            }
        }
        searches.retain(|(_, bracket)| bracket.has_found);
        searches.iter().for_each(|(j, bracket)| self.sizes[*j] = bracket.trial.exp2());
        Ok(!searches.is_empty())
    }

    fn stretch(&mut self, group: &[usize], x: &Vector<C64>) -> Result<()> {
        let Some(program) = self.program.as_ref().filter(|_| !group.is_empty()) else { return Ok(()) };
        let mut sizes = vec![0.0; self.sizes.len()];
        group.iter().for_each(|&j| sizes[j] = self.sizes[j]);
        let factor = stretch(program, x, &sizes, self.place)?;
        group.iter().for_each(|&j| self.sizes[j] *= factor);
        Ok(())
    }
}

/// The search for the logarithm of a size at which an increasing excess, also a logarithm, is 0.
struct Bracket {
    trial: f64,
    /// The nearest (trial, excess) on either side.
    below: Option<(f64, f64)>,
    above: Option<(f64, f64)>,
    has_found: bool,
}

impl Bracket {
    fn at(size: f64) -> Self {
        Self { trial: size.log2(), below: None, above: None, has_found: false }
    }

    /// Whether a larger size has brought this smaller excess, as it does along an asymptote.
    fn levels_off(&self, excess: f64) -> bool {
        !self.has_found && self.above.is_none() && self.below.is_some_and(|below| excess < below.1)
    }

    /// Takes the excess at the trial, and moves on unless it is small enough; says whether it is.
    fn narrow(&mut self, excess: f64) -> bool {
        *if excess < 0.0 { &mut self.below } else { &mut self.above } = Some((self.trial, excess));
        let width = self.below.zip(self.above).map_or(f64::INFINITY, |(low, high)| (high.0 - low.0).abs());
        self.has_found = excess.abs().min(width) <= FITTED.log2();
        if self.has_found {
            return true;
        }
        self.trial = match self.below.zip(self.above) {
            // The secant is exact for a power; kept off the ends, it also gets on with an exponential.
            Some((low, high)) => low.0 + (high.0 - low.0) * (low.1 / (low.1 - high.1)).clamp(0.25, 0.75),
            None if excess.is_finite() => self.trial - excess,
            None => self.trial - LEAP,
        }
        .clamp(f64::from(f64::MIN_EXP), f64::from(f64::MAX_EXP - 2));
        false
    }
}

fn finite(size: f64) -> f64 {
    if size.is_finite() { size } else { 0.0 }
}

fn row_maxima(a: &Matrix<f64>) -> Vec<f64> {
    let mut maxima = vec![0.0_f64; a.nrows()];
    a.column_iter()
        .for_each(|column| maxima.iter_mut().zip(&column).for_each(|(most, a)| *most = most.max(*a)));
    maxima
}

/// The geometric mean of the sizes that are known; 1 if none is.
fn typical(sizes: &[f64]) -> f64 {
    let logarithms: Vec<f64> = sizes.iter().filter(|size| size.is_normal()).map(|size| size.ln()).collect();
    (logarithms.iter().sum::<f64>() / logarithms.len().max(1) as f64).exp()
}
