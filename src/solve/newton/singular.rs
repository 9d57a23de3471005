//! Singular zeros: Newton's steps only crawl towards them, so deflation takes over.

use super::search::LEG;
use super::{Run, Status, Step};
use crate::base::{Result, tried};
use crate::linalg::{Scalar, max_norm};
use crate::solve::deflate::{Deflation, Effort, REACH, deflate_nearby, is_deflatable};
use crate::solve::judge::{Local, Precision, StationaryPoint, precise_zero};
use crate::solve::map::{Map, PreciseMap};
use crate::solve::scaling::{Scales, is_surveyed};

/// Steps are a crawl towards a singular zero once they are this short, in its scales.
const CRAWLING: f64 = 2e-2;
/// Linear convergence at rate 1 − 1/m has m shifts to go; this covers the deepest zeros that deflate.
const SHIFTS_TO_GO: f64 = 50.0;

/// What the judge has shown about the end of a search, on the way.
pub(crate) enum Evidence<T: Scalar> {
    None,
    /// A regular or semiregular zero, with this rank.
    Semiregular(usize),
    /// An ultrasingular zero, which was finished in this way.
    Deflated(Deflation<T>),
    Stationary(StationaryPoint<T>),
}

/// Moves a run that crawls, or rests, to the ultrasingular zero ahead of it, if there is one. In a curved valley the
/// steps are far shorter than the way to go, so a second look goes `farther`.
pub(super) fn deflate_on_the_way<T: Scalar>(
    map: &mut dyn Map<T>,
    run: &mut Run<T>,
    farther: bool,
) -> Result<Evidence<T>> {
    let (is_moving, (m, n)) = (run.status == Status::MaxIter, (run.fx.len(), run.x().len()));
    // The residual of a fit levels off.
    let levels_off =
        m > n && 2.0 * run.last().residual > run.history[run.steps().saturating_sub(LEG / 2)].residual;
    if is_moving && levels_off || !is_surveyed(&map.derivative(run.x())?) {
        return Ok(Evidence::None);
    }
    let scales = run.scales_at_zero(map)?;
    let steps: Vec<f64> = run.recent_steps().take(LEG).map(|step| scales.length(&step)).collect();
    let recent = if is_moving { max_norm(&steps[..LEG / 2]) } else { 0.0 };
    if is_moving && (recent > CRAWLING || recent >= max_norm(&steps[LEG / 2..])) {
        return Ok(Evidence::None);
    }
    let (scales, radius) = (scales.sharpened(map, run.x(), 0.0)?, SHIFTS_TO_GO * recent);
    match deflated(map, run, &scales, if farther { radius.max(REACH) } else { radius }, Effort::Quick)? {
        Some(deflation) => arrive(map, run, deflation),
        None => Ok(Evidence::None),
    }
}

/// Brings a zero to full accuracy, if a step is left. Unless it is semiregular, a small residual does not mean a small
/// error: beside a deep singular zero the residual vanishes, and the steps may even look quadratic.
pub(super) fn finish_zero<T: Scalar>(
    map: &mut dyn Map<T>,
    run: &mut Run<T>,
    steps: usize,
) -> Result<Evidence<T>> {
    let Some((local, scales)) = tried(Local::of(map, run))? else { return Ok(Evidence::None) };
    let (is_semiregular, may_move) = (local.is_semiregular(map, run.x())?, run.steps() < steps);
    // A zero stays, rather than move to a more singular one across a ridge.
    if may_move
        && (!is_semiregular || local.doubtful)
        && let Some(deflation) = deflated(map, run, &scales, REACH, Effort::Full)?
        && let half_way = scales.scaled(&(deflation.zero() - run.x())).unscale(2.0)
        && local.probe(map, run.x(), &half_way)? != Some(false)
    {
        return arrive(map, run, deflation);
    }
    if is_semiregular {
        return Ok(Evidence::Semiregular(local.rank));
    }
    // What is left may be a regular zero that is too ill-conditioned for a residual in doubles.
    let Some(program) = map.program(run.x())?.filter(|_| may_move) else { return Ok(Evidence::None) };
    let Some(x) = tried(precise_zero(&mut PreciseMap::new(program), run.x(), &scales))?.flatten() else {
        return Ok(Evidence::None);
    };
    run.go_to(map, x, Step::Precise)?;
    Ok(Evidence::Semiregular(run.x().len()))
}

/// The ultrasingular zero within `radius` of the last iterate, if there is one.
fn deflated<T: Scalar>(
    map: &mut dyn Map<T>,
    run: &Run<T>,
    scales: &Scales,
    radius: f64,
    effort: Effort,
) -> Result<Option<Deflation<T>>> {
    let Some(program) = map.program(run.x())?.filter(|program| is_deflatable(program)) else {
        return Ok(None);
    };
    let found = deflate_nearby(&program, run.x(), scales, radius, effort)?;
    let Some(found) = found.filter(|found| found.steps() > 0) else { return Ok(None) };
    // A function that branches may be another one there.
    let (x, precision) = (run.confined(found.zero()), Precision::exact(scales.clone()));
    let fx = map.value(&x)?;
    Ok(precision.mended(map, (x, fx), &run.sizes)?.map(|_| found))
}

fn arrive<T: Scalar>(map: &mut dyn Map<T>, run: &mut Run<T>, deflation: Deflation<T>) -> Result<Evidence<T>> {
    run.go_to(map, deflation.zero(), Step::Deflation)?;
    let last = run.steps();
    (run.history[last].rank, run.status) = (deflation.stages[0].rank, Status::Zero);
    Ok(Evidence::Deflated(deflation))
}
