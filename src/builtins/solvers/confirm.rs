//! The check of a recording that the host has made.
//!
//! The host's libraries may treat recording objects otherwise than numbers, and say nothing. What they drop can vanish at
//! the start, or be small beside another equation, so each equation is compared with the function's at several points.

use super::problem::Problem;
use crate::base::random::Random;
use crate::base::{C64, Error, ErrorKind, Result, tried};
use crate::expr::{Program, Workspace};
use crate::interp::Interp;
use crate::linalg::EPS;
use crate::solve::differences::step_sizes;

/// How far the points are from the start, as a share of each unknown's size. Near ones stay in a narrow domain, and far
/// ones show terms of high order. No unknown changes its sign.
const DISTANCES: [f64; 4] = [1e-3, -2e-2, 0.5, -0.5];
/// The two may differ by this share of an equation's terms: the roundings of a long sum in another order.
const ROUNDINGS: f64 = 4096.0 * EPS;

impl Problem {
    /// Drops a recording that the function does not bear out. It calls the function around the start, so the bounds
    /// must be known by now; a complex problem has none, and was checked when it was made.
    pub(super) fn confirm(&mut self, interp: &mut Interp) -> Result<()> {
        if !self.complex {
            self.compare(interp, &DISTANCES)?;
        }
        if self.is_program_required.get() { self.required_program().map(drop) } else { Ok(()) }
    }

    /// As much of the check as is safe before the bounds are known.
    pub(super) fn confirm_field(&mut self, interp: &mut Interp) -> Result<()> {
        self.compare(interp, &[0.0])?;
        if self.complex { self.compare(interp, &DISTANCES) } else { Ok(()) }
    }

    fn compare(&mut self, interp: &mut Interp, distances: &[f64]) -> Result<()> {
        let Some(program) = self.program.clone().ok().filter(|program| program.is_foreign()) else {
            return Ok(());
        };
        let (mut random, sizes) = (Random::fixed(), step_sizes(&self.start, &self.start));
        for &distance in distances {
            let moved = |(x, size): (&C64, &f64)| {
                let way = if self.complex { random.phase() } else { C64::ONE };
                x + way * distance * size * (1.0 + random.uniform()) / 2.0
            };
            let x = self.allowed(&self.start.iter().zip(&sizes).map(moved).collect::<Vec<_>>().into());
            let Some(value) = self.trial(interp, x.as_slice())? else { continue };
            let again = match program.is_local() && distance != 0.0 {
                true => Some(self.function.trace(interp, x.as_slice(), !self.complex)?),
                false => None,
            };
            let recorded = match &again {
                None => &*program,
                Some(Ok((program, _))) => program,
                Some(Err(_)) => continue,
            };
            if let Some(equation) = first_miss(recorded, x.as_slice(), &value)? {
                self.program = Err(disagreement(equation));
                break;
            }
        }
        Ok(())
    }

    /// The value at a point that the user did not ask for; `None` if the function fails there.
    fn trial(&mut self, interp: &mut Interp, x: &[C64]) -> Result<Option<Vec<C64>>> {
        let was_trial = std::mem::replace(&mut interp.is_trial, true);
        let value = self.function.evaluate(interp, x);
        interp.is_trial = was_trial;
        tried(value)
    }
}

/// The first equation in which `program` misses a finite `value` by more than rounding.
fn first_miss(program: &Program, x: &[C64], value: &[C64]) -> Result<Option<usize>> {
    let recorded = program.run(x)?;
    let misses = |i: usize, terms: f64| {
        value[i].is_finite() && (recorded[i] - value[i]).norm() > ROUNDINGS * (terms + value[i].norm())
    };
    let mut equations = 0..recorded.len().min(value.len());
    // The terms cost as much as a Jacobian, and are often not needed.
    if !equations.clone().any(|i| misses(i, 0.0)) {
        return Ok(None);
    }
    let terms = program.terms(&x.to_vec().into(), &mut Workspace::default())?;
    Ok(equations.find(|&i| misses(i, terms[i])))
}

fn disagreement(equation: usize) -> Error {
    let message = format!("equation {} of the recording differs from the function's", equation + 1);
    Error::of_kind(ErrorKind::NotDifferentiable, message).hint(
        "np.array and np.asarray make arrays on which .real, .imag, np.angle and norm ignore the unknowns' \
         imaginary parts: build with np.hstack or np.stack, keep no state, and test no types",
    )
}
