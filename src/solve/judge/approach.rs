//! Points where the residual is within its rounding bound although there is no zero.
//!
//! At a pole the bound is as huge as the value. Along an asymptote the value sinks below the bound, while the
//! steps stay as long as ever. A polynomial has neither. But any function has huge terms where a run has run away to.

use super::{Local, ROUNDING_MARGIN};
use crate::base::{Result, tried};
use crate::linalg::{EPS, Scalar, Vector, is_finite, norm, norm2};
use crate::solve::map::{Map, PreciseMap};
use crate::solve::newton::{Run, Step, Stop, Truncated};
use crate::solve::scaling::Scales;

/// A step this much shorter than the longest shows that an unknown has converged.
const CONTRACTED: f64 = 1e-3;
/// Steps to a zero of multiplicity m shrink by 1 − 1/m each, so these are not steps to any that could be found.
const STEADY: f64 = 0.99;
/// The cosine between steps that go the same way.
const ALIGNED: f64 = 0.9;
/// So many steady steps make an asymptote: in double-double, and among the noisier ones of the run itself.
const PRECISE_STEPS: usize = 4;
const OWN_STEPS: usize = 8;

/// Why the end of `run`, whose residual is noise, is no zero; `None` if it is one.
pub(crate) fn false_zero<T: Scalar>(map: &mut dyn Map<T>, run: &Run<T>) -> Result<Option<&'static str>> {
    let (residual, start) = (norm(&run.fx), &run.history[0].x);
    if residual > CONTRACTED * run.first_residual && residual > norm2(&run.precision.noise(map, start)?) {
        return Ok(Some("the terms have grown until their rounding errors hide the residual"));
    }
    if map.program(run.x())?.is_some_and(|program| program.is_polynomial()) {
        return Ok(None);
    }
    if is_pole(map, run)? {
        return Ok(Some("the function has a pole here, or changes too fast for doubles to follow"));
    }
    let fades = tried(is_asymptote(map, run))? == Some(true);
    Ok(fades.then_some("the function fades below rounding error along an asymptote"))
}

/// Some way beyond the roundings that the bound allows for, a residual has left it, as the Jacobian foretells.
fn is_pole<T: Scalar>(map: &mut dyn Map<T>, run: &Run<T>) -> Result<bool> {
    let beside = run.beside(|j| ROUNDING_MARGIN.powi(2) * EPS * run.x()[j].modulus());
    let foretold = map.derivative(run.x())?.mul(&(&beside - run.x()));
    let noise = run.precision.noise(map, run.x())?;
    let stays = |(i, f): (usize, &T)| {
        !run.fx[i].is_zero() && f.modulus() <= noise[i] && 16.0 * noise[i] < foretold[i].modulus()
    };
    Ok(map.value(&beside)?.iter().take(run.fx.len()).enumerate().any(stays) && map.is_smooth(run.x())?)
}

fn is_asymptote<T: Scalar>(map: &mut dyn Map<T>, run: &Run<T>) -> Result<bool> {
    let steps: Vec<Vector<T>> = run.recent_steps().take(OWN_STEPS).collect();
    if (0..run.x().len()).all(|j| has_contracted(run, &steps, j)) {
        return Ok(false);
    }
    let scales = run.scales_at_zero(map)?;
    let local = Local::at(map, run.x(), &scales, run.precision.data, false)?;
    if !local.doubtful && local.rank == run.fx.len().min(run.x().len()) {
        return Ok(false);
    }
    if is_steady(run, &scales, OWN_STEPS) {
        return Ok(true);
    }
    // Steps are lengthened only where they have been steady.
    let was_steady = run.history.iter().rev().take(OWN_STEPS).any(|it| it.kind == Step::Lengthened);
    let Some(program) = map.program(run.x())? else { return Ok(was_steady) };
    // Scaled by their present slopes, the equations that have faded count as much as the others.
    let (mut precise, jacobian) = (PreciseMap::new(program), map.derivative(run.x())?);
    let slopes = jacobian.swing(|j| scales.unknowns[j]);
    if !jacobian.is_finite() || !is_finite(&precise.value(run.x())?) {
        return Ok(false);
    }
    let equations = slopes.iter().map(|&slope| if slope.is_normal() { slope } else { 1.0 }).collect();
    let mut stepper = Truncated::above_noise().scaled(Scales { equations, ..scales.clone() });
    let mut further = Run::start(&mut precise, run.x().clone())?;
    further.precision.scales = Some(scales.clone());
    further.finish(&mut precise, &mut stepper, Stop::unjudged(PRECISE_STEPS))?;
    Ok(is_steady(&further, &scales, PRECISE_STEPS))
}

/// Whether the last of the `steps` that moved unknown j by more than rounding was short beside the two before it.
fn has_contracted<T: Scalar>(run: &Run<T>, steps: &[Vector<T>], j: usize) -> bool {
    let rounding = ROUNDING_MARGIN * EPS * run.sizes[j].max(run.precision.unit(j));
    let mut moves = steps.iter().map(|step| step[j].modulus()).skip_while(|&step| step <= rounding);
    moves.next().is_some_and(|last| moves.take(2).any(|step| last <= CONTRACTED * step))
}

/// Whether the last `count` steps that were more than rounding went one way without shrinking.
fn is_steady<T: Scalar>(run: &Run<T>, scales: &Scales, count: usize) -> bool {
    let rounding = ROUNDING_MARGIN * EPS * norm(&scales.scaled(run.x()));
    let steps = run.recent_steps().map(|step| scales.scaled(&step));
    let steps: Vec<_> = steps.skip_while(|step| norm(step) <= rounding).take(count).collect();
    let aligned =
        |pair: &[Vector<T>]| pair[0].dotc(&pair[1]).real() > ALIGNED * norm(&pair[0]) * norm(&pair[1]);
    steps.len() == count
        && steps.windows(2).all(aligned)
        && norm(&steps[0]) >= STEADY.powi(count as i32) * norm(&steps[count - 1])
}
