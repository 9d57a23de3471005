//! Clearing an equation of its denominators adds solutions where they vanish.

use super::{Solution, Solutions};
use crate::base::{C64, Result};
use crate::poly::{Poly, Var};

/// A divisor vanishes if it is below this share of its terms: at a point that was refined, and at an estimate.
const VANISHES: [f64; 2] = [1e-13, 1e-5];
/// The same at a singular point that was deflated.
const VANISHES_DEFLATED: f64 = 1e-10;

impl Solutions {
    /// Counts the points at which a divisor vanishes as extraneous.
    pub(crate) fn remove_poles(&mut self, divisors: &[Poly], vars: &[Var]) -> Result<()> {
        let is_pole = |point: &Solution, divisor: &Poly| {
            let at = |var| vars.iter().position(|&known| known == var).map_or(C64::ZERO, |j| point.x[j]);
            let (share, is_sharp) = match (point.deflations, point.dimension) {
                (Some(0), Some(0)) => (VANISHES[0], true),
                (Some(_), _) => (VANISHES_DEFLATED, false),
                (None, _) => (VANISHES[1], false),
            };
            // Only a regular point is right in each coordinate, however small.
            let floor = if is_sharp { 0.0 } else { crate::linalg::max_norm(&point.x) };
            let terms: f64 = divisor.evaluate(|c| c.norm(), |var| at(var).norm().max(floor))?;
            Ok(divisor.evaluate(|&c| c, at)?.norm() <= share * terms)
        };
        for list in [&mut self.isolated, &mut self.nonisolated] {
            for divisor in divisors {
                let mut poles =
                    list.iter().map(|point| is_pole(point, divisor)).collect::<Result<Vec<_>>>()?.into_iter();
                self.extraneous +=
                    list.extract_if(.., |_| poles.next() == Some(true)).map(|point| point.paths).sum::<u64>();
            }
        }
        Ok(())
    }
}
