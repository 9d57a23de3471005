//! Newton's iteration wholly in long balls, for zeros that lie too close together for doubles to tell apart.

use super::goal::{Goal, MARGIN, headroom};
use super::{Reading, is_near};
use crate::base::random::Random;
use crate::base::{C64, Result, interrupt};
use crate::expr::System;
use crate::expr::ball::{Ball, LongBall, Slope, with_precision};
use crate::poly::{Analytic, Ring};
use crate::solve::scaling::Scales;

/// Bits beyond those that a step can use: at first, and after cancellation has eaten them.
const GUARD: (f64, f64) = (256.0, 16384.0);
/// Seen from outside a cluster is one multiple zero, to which the steps converge slowly.
const MAX_STEPS: usize = 4000;
/// An iteration is given up when so many steps in a row are no shorter than an earlier one.
const PATIENCE: usize = 50;
/// The starts lie at the estimated radius of the cluster to these powers.
const RADII: [f64; 4] = [1.0, 0.9, 0.5, 0.25];

pub(super) struct Search<'a> {
    pub system: &'a System,
    pub scales: &'a Scales,
    /// The user's point, which the zero must be near.
    pub start: &'a [C64],
    pub goal: Goal,
}

impl Search<'_> {
    /// A zero of a cluster with about the radius 2^`radius`. At its centre the Jacobian vanishes, and real steps
    /// would miss a conjugate pair, so the starts lie around it.
    pub(super) fn around(&self, centre: &[LongBall], radius: f64) -> Result<Option<Vec<LongBall>>> {
        let mut random = Random::fixed();
        for distance in RADII.map(|power| power * radius) {
            let moved = |(x, unit): (&LongBall, &f64)| {
                let shift =
                    LongBall::constant(random.phase()).times_power_of_two((distance + unit.log2()) as i64);
                x.plus(&shift).centre()
            };
            let x =
                with_precision((GUARD.0 + headroom(centre, &self.scales.unknowns) - radius) as usize, || {
                    centre.iter().zip(&self.scales.unknowns).map(moved).collect()
                });
            if let Some(zero) = self.from(x, distance)? {
                return Ok(Some(zero));
            }
        }
        Ok(None)
    }

    /// The zero at which the Jacobian has full rank, from a point with about the error 2^`error`.
    pub(super) fn from(&self, mut x: Vec<LongBall>, mut error: f64) -> Result<Option<Vec<LongBall>>> {
        let (mut guard, units) = (GUARD.0, &self.scales.unknowns);
        let (mut shortest, mut last_gain) = (f64::INFINITY, 0);
        for k in 0..MAX_STEPS {
            // The last step has doubled the right bits, and this one will again.
            let aim = (4.0 * error).max(self.goal.error_for(0.0)).min(2.0 * error).min(0.0);
            let bits = (guard + headroom(&x, units) - aim) as usize;
            let rows = with_precision(bits, || Reading::Exact.linearize(self.system, &x))?;
            let (step, conflict) = with_precision(bits, || self.eliminate(rows))?;
            let scaled = step.iter().zip(units).map(|(d, unit)| d.sizes().map(|size| size - unit.log2()));
            let [size, noise] = scaled.fold([f64::NEG_INFINITY; 2], |a, b| [a[0].max(b[0]), a[1].max(b[1])]);
            if let Some(zero) = self.goal.settled(&x, units, size.max(noise).max(conflict), false) {
                return Ok(Some(zero).filter(|zero| self.is_near(zero)));
            }
            if noise > size - MARGIN {
                guard *= 2.0;
            } else if size < conflict - MARGIN || size == f64::NEG_INFINITY {
                break;
            } else {
                with_precision(bits, || x.iter_mut().zip(&step).for_each(|(x, d)| *x = x.minus(d).centre()));
                error = size;
                if size < shortest {
                    (shortest, last_gain) = (size, k);
                }
            }
            if guard > GUARD.1 || k > last_gain + PATIENCE || self.is_lost(&x, &step, error) {
                break;
            }
        }
        Ok(None)
    }

    fn is_near(&self, x: &[LongBall]) -> bool {
        is_near(x.iter().map(LongBall::middle), self.start)
    }

    /// Whether the point is not near, and its step is too long or too short to bring it back.
    fn is_lost(&self, x: &[LongBall], step: &[LongBall], error: f64) -> bool {
        let distance =
            x.iter().zip(self.start).map(|(x, start)| (x.middle() - start).norm()).fold(0.0, f64::max);
        !self.is_near(x)
            && (error > 0.0 || step.iter().all(|d| PATIENCE as f64 * d.middle().norm() < distance))
    }

    /// Solves J d = f with complete pivoting; spare unknowns are held. Also returns the logarithm of the largest
    /// scaled value that is left in the spare equations.
    fn eliminate(&self, rows: Vec<Slope<LongBall>>) -> Result<(Vec<LongBall>, f64)> {
        let (n, zero) = (self.start.len(), LongBall::number(0.0));
        let mut step = vec![zero.clone(); n];
        if rows.iter().all(|row| row.value.vanishes()) {
            return Ok((step, f64::NEG_INFINITY));
        }
        let augmented = |(i, row): (usize, Slope<LongBall>)| {
            let mut entries = vec![zero.clone(); n];
            row.gradient.into_iter().for_each(|(j, derivative)| entries[j] = derivative);
            entries.push(row.value);
            let unit = self.scales.equation(i).log2() as i64;
            entries.iter().map(|entry| entry.times_power_of_two(-unit)).collect()
        };
        let mut open: Vec<Vec<LongBall>> = rows.into_iter().enumerate().map(augmented).collect();
        let (mut free, mut triangle): (Vec<usize>, _) = ((0..n).collect(), Vec::new());
        loop {
            interrupt::check()?;
            let places = (0..open.len()).flat_map(|i| free.iter().map(move |&j| (i, j)));
            let sizes = places.map(|(i, j)| (open[i][j].sizes()[0] + self.scales.unknowns[j].log2(), i, j));
            let Some((_, i, j)) = sizes.max_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            free.retain(|&k| k != j);
            let pivots = open.swap_remove(i);
            for row in open.iter_mut().filter(|row| !row[j].vanishes()) {
                let factor = row[j].quotient(&pivots[j])?;
                for &k in free.iter().chain([&n]) {
                    row[k] = row[k].minus(&factor.times(&pivots[k])?);
                }
            }
            triangle.push((j, pivots));
        }
        for (j, row) in triangle.iter().rev() {
            step[*j] = row[n].minus(&LongBall::inner(row.iter().zip(&step))?).quotient(&row[*j])?;
        }
        Ok((step, open.iter().flat_map(|row| row[n].sizes()).fold(f64::NEG_INFINITY, f64::max)))
    }
}
