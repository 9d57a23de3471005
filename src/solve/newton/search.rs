//! What `Newton` does when no rank is given. Each phase begins at the start, and the first to find a zero ends it.
//!
//! 1. With more equations than unknowns: the trust region, on the user's own sum of squares. A fit ends it too.
//! 2. Damped Newton steps, which do not depend on the units of the equations.
//! 3. The trust region in the scales of the problem, which follows the valleys that those steps run away from.
//! 4. If inexact data have destroyed a set of zeros: the paper's iteration, with the rank of that set.
//! 5. Full Newton steps, which nothing holds in a basin.
//! 6. The trust region on the user's own sum of squares, from the best point so far.
//!
//! Steps that crawl towards a singular zero are cut short by deflation. No phase decides its own status: the judge does.

use super::damped::DampedNewton;
use super::lost::on_lost_set;
use super::singular::{deflate_on_the_way, finish_zero};
use super::strategy::Guided;
use super::trust::TrustRegion;
use super::{Run, Status, Step, Stepper, Stop, Truncated};
use crate::base::{Result, tried};
use crate::linalg::rank::{Method, RankSolver};
use crate::linalg::{Scalar, Vector, norm, norm2};
use crate::solve::deflate::is_deflatable;
use crate::solve::judge::{Evidence, Finding, Precision, examine};
use crate::solve::map::Map;
use crate::solve::scaling::{Place, Scales};

/// So many steps are more than quadratic convergence takes from nearby.
pub(super) const LEG: usize = 7;

/// Looks for a zero near `x0`.
pub(crate) fn find_zero<T: Scalar>(map: &mut dyn Map<T>, x0: Vector<T>, stop: Stop) -> Result<Run<T>> {
    let start = Run::start(map, x0)?;
    search(map, &start, Method::Auto, stop.steps)
}

/// The same from the start of a run, which may have bounds. Each phase takes so many `steps` at most.
pub(crate) fn search<T: Scalar>(
    map: &mut dyn Map<T>,
    start: &Run<T>,
    method: Method,
    steps: usize,
) -> Result<Run<T>> {
    let (brief, mut ends, mut is_fit) = (steps.min(Stop::default().steps), vec![start.clone()], false);
    if start.fx.len() > start.x().len() {
        let fit = descend(map, start.clone(), Scales::default(), method, steps)?;
        // Within the rounding errors of the largest equations, the others have had no say.
        is_fit = norm(&fit.fx) > norm2(&fit.precision.noise(map, fit.x())?);
        if fit.status == Status::Zero || is_fit && fit.evidence.is_fit() {
            return Ok(fit);
        }
        ends.push(fit);
    }
    let scales = Scales::at(map, start.x(), &[], Place::Start)?.eased();
    let scaled = Run { precision: Precision::exact(scales.clone()), ..start.clone() };
    let mut newton = Guided(DampedNewton(scales.clone()), RankSolver::searching(method).with_sparse_gap());
    let mut damped = pursue(map, scaled.clone(), &mut newton, brief)?;
    if damped.status == Status::Zero
        || damped.status == Status::Stationary && deflate_on_the_way(map, &mut damped)?
    {
        return Ok(damped);
    }
    let (given, limit) = if is_fit { (scales.unweighted(), steps) } else { (scales.clone(), brief) };
    let weighted = descend(map, start.clone(), given, method, limit)?;
    if weighted.status == Status::Zero {
        return Ok(weighted);
    }
    // A fit that has come to rest has not wandered along a valley.
    if !weighted.evidence.is_fit() && (!is_fit || weighted.status == Status::MaxIter) {
        if let Some(stationary) = on_lost_set(map, start, [&damped, &weighted], brief)? {
            return Ok(stationary);
        }
        if !is_fit
            && let Some(full) =
                tried(pursue(map, scaled, &mut Truncated::above_noise().scaled(scales), brief))?
            && full.status == Status::Zero
        {
            return Ok(full);
        }
    }
    ends.extend([weighted, damped]);
    let best = ends.into_iter().rev().min_by(|a, b| norm(&a.fx).total_cmp(&norm(&b.fx)));
    descend(map, best.unwrap_or_else(|| start.clone()), Scales::default(), method, steps)
}

/// The trust region in the `given` scales, if any. Wherever it rests, the judge confirms the point, doubts it, or finds
/// a lower one to go on from.
pub(crate) fn descend<T: Scalar>(
    map: &mut dyn Map<T>,
    mut run: Run<T>,
    given: Scales,
    method: Method,
    steps: usize,
) -> Result<Run<T>> {
    loop {
        let mut stepper = Guided(TrustRegion::new(given.clone()), RankSolver::searching(method));
        run = pursue(map, run, &mut stepper, steps)?;
        match (run.status == Status::Stationary).then(|| examine(map, &run, &given)).transpose()? {
            Some(Finding::Lower(x)) => run.go_to(map, x, Step::Escape)?,
            Some(Finding::Stationary(at)) => return Ok(Run { evidence: Evidence::Stationary(at), ..run }),
            Some(Finding::Doubt(why)) => {
                run.end(Status::Stalled, why);
                return Ok(run);
            }
            None => return Ok(run),
        }
    }
}

/// One phase, until it rests or has taken all its `steps`. It pauses after 1, 2, 4, ... legs.
fn pursue<T: Scalar>(
    map: &mut dyn Map<T>,
    mut run: Run<T>,
    stepper: &mut dyn Stepper<T>,
    steps: usize,
) -> Result<Run<T>> {
    for pause in std::iter::successors(Some(run.steps() + LEG), |pause| Some(2 * pause)) {
        run.finish(map, stepper, Stop::unjudged(pause.min(steps)))?;
        if run.status != Status::MaxIter || pause >= steps {
            break;
        } else if deflate_on_the_way(map, &mut run)? {
            return Ok(run);
        }
    }
    run.judge(map)?;
    if run.status == Status::Zero && is_deflatable(run.x().len()) {
        finish_zero(map, &mut run, steps)?;
    }
    Ok(run)
}
