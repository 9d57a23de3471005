//! Singular zeros: Newton's steps only crawl towards them, so deflation takes over.

use super::search::LEG;
use super::{Run, Status, Step};
use crate::base::{Result, tried};
use crate::linalg::{Scalar, max_norm};
use crate::solve::deflate::{Deflation, Effort, REACH, deflate_nearby};
use crate::solve::judge::{Evidence, Local, Precision, precise_zero};
use crate::solve::map::{Map, PreciseMap};
use crate::solve::scaling::{Scales, is_surveyed};

/// Steps are a crawl towards a singular zero once they are this short, in its scales.
const CRAWLING: f64 = 2e-2;
/// Linear convergence at rate 1 − 1/m has m shifts to go; this covers the deepest zeros that deflate.
const SHIFTS_TO_GO: f64 = 50.0;

/// Moves a run that crawls, or rests, to the ultrasingular zero ahead of it. Says whether there was one.
pub(super) fn deflate_on_the_way<T: Scalar>(map: &mut dyn Map<T>, run: &mut Run<T>) -> Result<bool> {
    let (is_moving, earlier) =
        (run.status == Status::MaxIter, &run.history[run.steps().saturating_sub(LEG / 2)]);
    let is_fit = run.fx.len() > run.x().len() && 2.0 * run.last().residual > earlier.residual;
    if is_moving && is_fit || !is_surveyed(&map.derivative(run.x())?) {
        return Ok(false);
    }
    let scales = run.scales_at_zero(map)?;
    let steps: Vec<f64> = run.recent_steps().take(LEG).map(|step| scales.length(&step)).collect();
    let recent = if is_moving { max_norm(&steps[..LEG / 2]) } else { 0.0 };
    if is_moving && (recent > CRAWLING || recent >= max_norm(&steps[LEG / 2..])) {
        return Ok(false);
    }
    // In a curved valley the steps are far shorter than the way to go, so a second look goes farther.
    let radius = (SHIFTS_TO_GO * recent).max(if is_moving && run.steps() == LEG { 0.0 } else { REACH });
    let scales = scales.sharpened(map, run.x(), 0.0)?;
    let found = deflated(map, run, &scales, (radius, Effort::Quick))?;
    Ok(found.map(|deflation| arrive(map, run, deflation)).transpose()?.is_some())
}

/// Brings a zero to full accuracy, if a step is left. Unless it is semiregular, a small residual does not mean a small
/// error: beside a deep singular zero the residual vanishes, and the steps may even look quadratic.
pub(super) fn finish_zero<T: Scalar>(map: &mut dyn Map<T>, run: &mut Run<T>, steps: usize) -> Result<()> {
    let Some((local, scales)) = tried(Local::of(map, run))? else { return Ok(()) };
    let (is_semiregular, may_move) = (local.is_semiregular(map, run.x())?, run.steps() < steps);
    // A zero stays, rather than move to a more singular one across a ridge.
    if may_move
        && (!is_semiregular || local.doubtful)
        && let Some(deflation) = deflated(map, run, &scales, (REACH, Effort::Full))?
        && let half_way = scales.scaled(&(deflation.zero() - run.x())).unscale(2.0)
        && local.probe(map, run.x(), &half_way)? != Some(false)
    {
        arrive(map, run, deflation)?;
    } else if is_semiregular {
        run.evidence = Evidence::Semiregular(local.rank);
    } else if let Some(program) = map.program(run.x())?.filter(|_| may_move)
        // What is left may be a regular zero that is too ill-conditioned for a residual in doubles.
        && let Some(Some(x)) = tried(precise_zero(&mut PreciseMap::new(program), run.x(), &scales))?
    {
        run.evidence = Evidence::Semiregular(x.len());
        run.go_to(map, x, Step::Precise)?;
    }
    Ok(())
}

/// The ultrasingular zero within a radius of the last iterate, if there is one.
fn deflated<T: Scalar>(
    map: &mut dyn Map<T>,
    run: &Run<T>,
    scales: &Scales,
    (radius, effort): (f64, Effort),
) -> Result<Option<Deflation<T>>> {
    let Some(program) = map.program(run.x())? else { return Ok(None) };
    let found = deflate_nearby(&program, run.x(), scales, radius, effort)?;
    let Some(found) = found.filter(|found| found.steps() > 0) else { return Ok(None) };
    // A function that branches may be another one there.
    let (x, precision) = (run.confined(found.zero()), Precision::exact(scales.clone()));
    let fx = map.value(&x)?;
    Ok(precision.mended(map, (x, fx), &run.sizes)?.map(|_| found))
}

fn arrive<T: Scalar>(map: &mut dyn Map<T>, run: &mut Run<T>, deflation: Deflation<T>) -> Result<()> {
    run.go_to(map, deflation.zero(), Step::Deflation)?;
    run.history.last_mut().into_iter().for_each(|last| last.rank = deflation.stages[0].rank);
    (run.status, run.evidence) = (Status::Zero, Evidence::Deflated(deflation));
    Ok(())
}
