//! The end of a homotopy path: regular, however ill-conditioned or badly scaled, or not; and real, or not.
//! The system comes scaled by its coefficients, which suits most of its solutions.

use super::{Local, Precision, precise_zero};
use crate::base::{C64, Result};
use crate::linalg::{EPS, Vector, max_norm, singular_values};
use crate::solve::map::{Map, PreciseMap, ProgramMap};
use crate::solve::newton::{FullRank, Run, Status, Stepper, Stop, Truncated};
use crate::solve::scaling::{Place, Scales};

/// At a singular zero that is known to half the digits, σₙ/σ₁ is far below this.
const PLAINLY_REGULAR: f64 = 1e-4;
/// How far refinement may move an end point that is only the endgame's estimate.
pub(crate) const ESTIMATE_ERROR: f64 = 1e-3;
/// Steps from an end point to full accuracy, with one or two to spare.
const STEPS: Stop = Stop::after(5);
/// A real or imaginary part may be error up to this share of the point, after deflation; or to this one.
const ERROR_LEVELS: [f64; 2] = [1e-11, 4.0 * EPS];

/// The scales at an end point. The system's own stand in where the point shows none.
pub(crate) fn end_scales(map: &mut ProgramMap<C64>, x: &Vector<C64>) -> Result<Scales> {
    Scales::at(map, x, &vec![1.0; x.len()], Place::Zero(0.0))
}

/// The zero beside `x`, if the Jacobian there has the rank. Quick convergence to it proves nothing: Newton's
/// iteration is as quick to a continuum on which some unknowns are 0.
pub(crate) fn zero_of_rank(
    map: &mut ProgramMap<C64>,
    start: &Vector<C64>,
    rank: usize,
) -> Result<Option<Vector<C64>>> {
    let is_beside = |x: &Vector<C64>| max_norm(&(x - start)) <= ESTIMATE_ERROR * max_norm(start).max(1.0);
    let plain: &mut dyn Stepper<C64> =
        if rank == start.len() { &mut FullRank } else { &mut Truncated::rank(rank) };
    let mut run = Run::start(map, start.clone())?;
    run.precision = Precision::exact(Scales::unit(start.len()));
    run.finish(map, plain, STEPS)?;
    if run.status == Status::Zero && is_beside(run.x()) && rank > 0 {
        let sigma = singular_values(&map.jacobian(run.x())?)?;
        if sigma[rank - 1] > PLAINLY_REGULAR * sigma[0].max(1.0) {
            return tidy(map, run.x().clone()).map(Some);
        }
    }
    // The tiny unknowns of an estimate are wrong, and so are the scales there. Those of its refinement are right.
    let mut x = if is_beside(run.x()) { run.x() } else { start }.clone();
    for _ in 0..2 {
        let scales = end_scales(map, &x)?;
        run = Run::start(map, x)?;
        run.precision = Precision::exact(scales.clone());
        run.finish(map, &mut Truncated::rank(rank).scaled(scales), STEPS)?;
        x = run.x().clone();
        if run.status == Status::Zero || !is_beside(&x) {
            break;
        }
    }
    if run.status != Status::Zero || !is_beside(&x) {
        return Ok(None);
    }
    let scales = end_scales(map, &x)?;
    if Local::at(map, &x, &scales, 0.0, false)?.rank != rank {
        let Some(program) = map.program(&x)?.filter(|_| rank == x.len()) else { return Ok(None) };
        let Some(precise) = precise_zero(&mut PreciseMap::new(program), &x, &scales)? else {
            return Ok(None);
        };
        x = precise;
    }
    tidy(map, x).map(Some)
}

/// Clears the real and imaginary parts that are error, if no equation is the worse for it. The parts are
/// measured against the whole point, and failing that each against its own unknown.
pub(crate) fn tidy(map: &mut ProgramMap<C64>, x: Vector<C64>) -> Result<Vector<C64>> {
    let whole = max_norm(&x).max(1.0);
    for (whole, level) in [whole, 0.0].into_iter().flat_map(|whole| ERROR_LEVELS.map(|level| (whole, level)))
    {
        let cleared = x.map(|x| {
            let clear = |part: f64| if part.abs() <= level * x.l1_norm().max(whole) { 0.0 } else { part };
            C64::new(clear(x.re), clear(x.im))
        });
        if cleared == x {
            break;
        }
        let (before, after, terms) =
            (map.value(&x)?, map.value(&cleared)?, map.terms(&x)?.unwrap_or_default());
        if (0..terms.len()).all(|i| after[i].norm() <= before[i].norm() + 2.0 * EPS * terms[i].max(0.0)) {
            return Ok(cleared);
        }
    }
    Ok(x)
}
