//! What `Newton` does when no rank is given. Each phase begins at the start, and the first to find a zero ends it.
//!
//! 1. With more equations than unknowns: the trust region, on the user's own sum of squares. A minimum ends it too.
//! 2. Damped Newton steps, which do not depend on the units of the equations.
//! 3. The trust region on the equations in their scales, which follows the valleys that those steps run away from.
//! 4. If inexact data have destroyed a set of zeros: the paper's iteration, with the rank of that set.
//! 5. Full Newton steps, which nothing holds in a basin.
//! 6. The trust region on the user's own sum of squares, from the best point so far.
//!
//! Within a phase, steps that crawl towards a singular zero are cut short by deflation. No phase decides its own
//! status: the judge does.

use super::damped::DampedNewton;
use super::lost::on_lost_set;
use super::singular::{Evidence, deflate_on_the_way, finish_zero};
use super::trust::TrustRegion;
use super::{Run, Status, Step, Stepper, Stop, Truncated};
use crate::base::{Result, tried};
use crate::linalg::rank::Method;
use crate::linalg::{Scalar, Vector, norm, norm2};
use crate::solve::judge::{Finding, Precision, examine};
use crate::solve::map::Map;
use crate::solve::scaling::{Place, Scales, is_surveyed};

/// A phase pauses after each this many steps, which is more than quadratic convergence takes from nearby.
pub(super) const LEG: usize = 7;

/// A finished run, and what is known of its end.
pub(crate) type Found<T> = (Run<T>, Evidence<T>);

/// Looks for a zero near `x0`.
pub(crate) fn find_zero<T: Scalar>(map: &mut dyn Map<T>, x0: Vector<T>, stop: Stop) -> Result<Found<T>> {
    let start = Run::start(map, x0)?;
    search(map, &start, Method::Auto, stop)
}

/// The same from the start of a run, which may have bounds. `stop` limits each phase.
pub(crate) fn search<T: Scalar>(
    map: &mut dyn Map<T>,
    start: &Run<T>,
    method: Method,
    stop: Stop,
) -> Result<Found<T>> {
    let is_zero = |found: &Found<T>| found.0.status == Status::Zero;
    let is_minimum = |found: &Found<T>| matches!(&found.1, Evidence::Stationary(point) if point.is_fit);
    let (brief, mut ends) = (stop.steps.min(Stop::default().steps), Vec::new());
    let (plain, mut is_fit) = (Scales::default(), start.fx.len() > start.x().len());
    if is_fit {
        let fit = descend(map, start.clone(), &plain, method, stop.steps)?;
        is_fit = norm(&fit.0.fx) > norm2(&fit.0.precision.noise(map, fit.0.x())?);
        if is_zero(&fit) || is_fit && is_minimum(&fit) {
            return Ok(fit);
        }
        ends.push(fit);
    }
    let scales = Scales::at(map, start.x(), &[], Place::Start)?.eased();
    let scaled_start = Run { precision: Precision::exact(scales.clone()), ..start.clone() };
    let mut damped =
        pursue(map, scaled_start.clone(), &mut DampedNewton::new(method, scales.clone()), brief)?;
    if damped.0.status == Status::Stationary {
        damped.1 = deflate_on_the_way(map, &mut damped.0, true)?;
    }
    if is_zero(&damped) {
        return Ok(damped);
    }
    let (scales, steps) = if is_fit { (scales.unweighted(), stop.steps) } else { (scales, brief) };
    let weighted = descend(map, start.clone(), &scales, method, steps)?;
    if is_zero(&weighted) {
        return Ok(weighted);
    }
    if !is_minimum(&weighted)
        && let Some(run) = on_lost_set(map, start, &[&damped.0, &weighted.0], brief)?
    {
        return Ok((run, Evidence::None));
    }
    if !is_fit && !is_minimum(&weighted) && is_surveyed(&map.derivative(start.x())?) {
        let mut full = Truncated::above_noise().scaled(scales);
        if let Some(found) = tried(pursue(map, scaled_start, &mut full, brief))?.filter(is_zero) {
            return Ok(found);
        }
    }
    ends.extend([weighted, damped]);
    let best = ends.into_iter().map(|end| end.0).filter(|end| norm(&end.fx) <= norm(&start.fx));
    let best = best.min_by(|a, b| norm(&a.fx).total_cmp(&norm(&b.fx))).unwrap_or_else(|| start.clone());
    descend(map, best, &plain, method, stop.steps)
}

/// The trust region, on the equations and unknowns in these `scales` (or as they are, with none). Wherever it rests, the
/// judge either confirms the point or finds a lower one to go on from.
pub(crate) fn descend<T: Scalar>(
    map: &mut dyn Map<T>,
    mut run: Run<T>,
    scales: &Scales,
    method: Method,
    steps: usize,
) -> Result<Found<T>> {
    loop {
        let evidence;
        (run, evidence) = pursue(map, run, &mut TrustRegion::new(method, scales), steps)?;
        if run.status != Status::Stationary {
            return Ok((run, evidence));
        }
        match examine(map, &run, &scales.equations)? {
            Finding::Lower(x) => run.go_to(map, x, Step::Escape)?,
            Finding::Stationary(point) => return Ok((run, Evidence::Stationary(point))),
            Finding::Doubt(why) => {
                run.end(Status::Stalled, why);
                return Ok((run, evidence));
            }
        }
    }
}

/// One phase, until it rests or has taken all its `steps`.
fn pursue<T: Scalar>(
    map: &mut dyn Map<T>,
    mut run: Run<T>,
    stepper: &mut dyn Stepper<T>,
    steps: usize,
) -> Result<Found<T>> {
    let mut pause = run.steps() + LEG;
    while pause < steps {
        run.finish(map, stepper, Stop::unjudged(pause))?;
        if run.status != Status::MaxIter {
            break;
        }
        if let deflated @ Evidence::Deflated(_) = deflate_on_the_way(map, &mut run, pause > LEG)? {
            return Ok((run, deflated));
        }
        pause *= 2;
    }
    if pause >= steps {
        run.finish(map, stepper, Stop::unjudged(steps))?;
    }
    run.judge(map)?;
    let evidence =
        if run.status == Status::Zero { finish_zero(map, &mut run, steps)? } else { Evidence::None };
    Ok((run, evidence))
}
