//! Newton's iteration with nothing supplied: safeguarded steps in scales that follow the iterates, deflation
//! when the steps crawl, and the rank of a gap when there is no zero to be had.

use super::safeguarded::Safeguarded;
use super::{Run, Status, Stop, Truncated};
use crate::base::Result;
use crate::linalg::rank::Method;
use crate::linalg::{Scalar, Vector, max_norm, norm};
use crate::solve::deflate::{Deflation, Effort, REACH, deflate_nearby};
use crate::solve::judge::{Evidence, Local, Precision, nearby_rank, precise_zero};
use crate::solve::map::{Map, PreciseMap};
use crate::solve::scaling::{Place, Scales};

/// The run pauses after each this many steps, which is more than quadratic convergence takes from nearby.
const LEG: usize = 7;
/// Scales that have changed by this factor are renewed.
const OUTDATED: f64 = 64.0;
/// A run that has come to rest short of a zero goes on in new scales this often at most.
const REVIVALS: usize = 3;
/// Steps are a crawl towards a singular zero once they are this short, in its scales.
const CRAWLING: f64 = 2e-2;
/// Linear convergence at rate 1 − 1/m has m shifts to go; this covers the deepest zeros that deflate.
const SHIFTS_TO_GO: f64 = 50.0;
/// Inexact data leave a scaled residual up to this size.
const DATA_ERROR: f64 = 1e-2;
/// The residual and the singular values that one error in the data leaves are within this factor.
const SAME_ERROR: f64 = 1e3;

/// Looks for a zero near `x0`.
pub(crate) fn find_zero<T: Scalar>(
    map: &mut dyn Map<T>,
    x0: Vector<T>,
    method: Method,
    stop: Stop,
) -> Result<(Run<T>, Evidence<T>)> {
    let run = Run::start(map, x0)?;
    go_to_zero(map, run, method, stop)
}

/// The same from the start of a run, which may have bounds.
pub(crate) fn go_to_zero<T: Scalar>(
    map: &mut dyn Map<T>,
    mut run: Run<T>,
    method: Method,
    stop: Stop,
) -> Result<(Run<T>, Evidence<T>)> {
    let mut stepper = Safeguarded::new(method, Scales::at(map, run.x(), &[], Place::Start)?.eased());
    let (mut next_deflation, mut revivals) = (0, 0);
    loop {
        let pause = stop.steps.min(run.steps() + LEG);
        run.precision = Precision::exact(stepper.scales().clone());
        run.iterate(map, &mut stepper, Stop { steps: pause, judged: true, ..stop }, &mut |_| Ok(()))?;
        let paused = run.steps() == pause && pause < stop.steps && run.status != Status::Diverged;
        if run.last().shift <= stop.shift && stop.shift > 0.0
            || run.steps() == stop.steps && run.status == Status::Zero
        {
            return Ok((run, Evidence::None));
        }
        if run.status == Status::Zero && !paused {
            let evidence = finish_zero(map, &mut run)?;
            return Ok((run, evidence));
        }
        if run.status == Status::Diverged || run.steps() == stop.steps {
            break;
        }
        if !paused || run.steps() >= next_deflation {
            let scales = run.scales_at_zero(map)?;
            let steps = run.history.windows(2).rev().take(LEG);
            let steps: Vec<f64> = steps.map(|pair| scales.length(&(&pair[1].x - &pair[0].x))).collect();
            let recent = max_norm(steps.iter().take(LEG / 2));
            let is_moving = paused && run.status != Status::Zero;
            if !is_moving || recent <= CRAWLING && recent < max_norm(&steps[LEG / 2..]) {
                let scales = scales.sharpened(map, run.x(), 0.0)?;
                // In a curved valley the steps are far shorter than the way to go, so a second look goes farther.
                let least = if is_moving && next_deflation == 0 { 0.0 } else { REACH };
                let radius = if is_moving { least.max(SHIFTS_TO_GO * recent) } else { least };
                if let Some(deflation) = deflated(map, &run, &scales, radius, Effort::Quick)? {
                    return Ok((move_to(map, run, &deflation)?, Evidence::Deflated(deflation)));
                }
                next_deflation = 2 * run.steps();
            }
        }
        let scales = Scales::at(map, run.x(), &run.sizes, Place::Start)?.eased();
        revivals += usize::from(!paused);
        if scales.distance(stepper.scales()) >= OUTDATED && revivals <= REVIVALS {
            stepper.rescale(map, &run, scales)?;
        } else if !paused {
            break;
        }
    }
    Ok((without_zero(map, run, stepper.scales(), stop)?, Evidence::None))
}

/// Brings a zero to full accuracy. Unless it is semiregular, a small residual does not mean a small error:
/// beside a deep singular zero the residual vanishes, and the steps may even look quadratic.
fn finish_zero<T: Scalar>(map: &mut dyn Map<T>, run: &mut Run<T>) -> Result<Evidence<T>> {
    let (local, scales) = Local::of(map, run)?;
    let is_semiregular = local.is_semiregular(map, run.x())?;
    if !is_semiregular || local.doubtful {
        // A zero stays, rather than move to a more singular one across a ridge.
        if let Some(deflation) = deflated(map, run, &scales, REACH, Effort::Full)?
            && let half_way = scales.scaled(&(deflation.zero() - run.x())).unscale(2.0)
            && local.probe(map, run.x(), &half_way)? != Some(false)
        {
            *run = move_to(map, run.clone(), &deflation)?;
            return Ok(Evidence::Deflated(deflation));
        }
    }
    if is_semiregular {
        return Ok(Evidence::Semiregular(local.rank));
    }
    // What is left may be a regular zero that is too ill-conditioned for a residual in doubles.
    let Some(program) = map.program(run.x())? else { return Ok(Evidence::None) };
    let Some(x) = precise_zero(&mut PreciseMap::new(program), run.x(), &scales)? else {
        return Ok(Evidence::None);
    };
    let x = run.confined(x);
    let (fx, shift, n) = (map.value(&x)?, max_norm(&(&x - run.x())), x.len());
    run.push(x, fx, shift, n);
    Ok(Evidence::Semiregular(n))
}

/// The ultrasingular zero within `radius` of the last iterate, if there is one.
fn deflated<T: Scalar>(
    map: &mut dyn Map<T>,
    run: &Run<T>,
    scales: &Scales,
    radius: f64,
    effort: Effort,
) -> Result<Option<Deflation<T>>> {
    let Some(program) = map.program(run.x())? else { return Ok(None) };
    let found = deflate_nearby(&program, run.x(), scales, radius, effort)?;
    let Some(found) = found.filter(|found| found.steps() > 0) else { return Ok(None) };
    // A function that branches may be another one there.
    let (x, precision) = (run.confined(found.zero()), Precision::exact(scales.clone()));
    let fx = map.value(&x)?;
    Ok(precision.mended(map, (x, fx), &run.sizes)?.map(|_| found))
}

fn move_to<T: Scalar>(map: &mut dyn Map<T>, mut run: Run<T>, deflation: &Deflation<T>) -> Result<Run<T>> {
    let x = run.confined(deflation.zero());
    let (fx, shift) = (map.value(&x)?, max_norm(&(&x - run.x())));
    run.push(x, fx, shift, deflation.stages[0].rank);
    Ok(Run { status: Status::Zero, ..run })
}

/// The best that can be made of a run that found no zero.
fn without_zero<T: Scalar>(
    map: &mut dyn Map<T>,
    mut run: Run<T>,
    scales: &Scales,
    stop: Stop,
) -> Result<Run<T>> {
    if let Some(stationary) = on_lost_set(map, &run, stop)? {
        return Ok(stationary);
    }
    // A least-squares point is that of the equations as they were given.
    if run.status == Status::Stationary && run.fx.len() > run.x().len() && scales.unweighted() != *scales {
        let mut plain = run.clone();
        plain.finish(map, &mut Safeguarded::new(Method::Auto, scales.unweighted()), stop)?;
        run = if plain.status.converged() { plain } else { run };
    }
    Ok(run)
}

/// Inexact data destroy a set of zeros, and leave a valley along which the search wanders. The iteration
/// with the rank of that set ends on it, at a stationary point.
fn on_lost_set<T: Scalar>(map: &mut dyn Map<T>, run: &Run<T>, stop: Stop) -> Result<Option<Run<T>>> {
    let lowest = |steps: usize| {
        run.history[..=steps].iter().map(|iterate| iterate.residual).fold(f64::INFINITY, f64::min)
    };
    let has_stagnated = run.steps() >= 2 * LEG && lowest(run.steps() - LEG) < 2.0 * lowest(run.steps());
    if run.is_false_zero || !(run.status == Status::Stationary || has_stagnated) {
        return Ok(None);
    }
    let floor = run
        .history
        .iter()
        .find(|iterate| iterate.residual <= 2.0 * lowest(run.steps()))
        .unwrap_or(run.last());
    let scales = Scales::at(map, &floor.x, &run.sizes, Place::Start)?;
    let residual = norm(&scales.value(&map.value(&floor.x)?));
    let gap = nearby_rank(map, &floor.x, &scales, usize::MAX)?.filter(|gap| gap.2 <= SAME_ERROR * residual);
    let Some((rank, ..)) = gap.filter(|_| residual <= DATA_ERROR) else { return Ok(None) };
    if run.status == Status::Stationary && run.last().rank == rank {
        return Ok(None);
    }
    let first = if run.status == Status::Stationary { run.x() } else { &run.history[0].x };
    for start in [first, &floor.x] {
        let mut again = if start == run.x() {
            run.clone()
        } else {
            Run::start(map, start.clone())?.within(run.bounds.clone())
        };
        again.precision = Precision::exact(scales.eased());
        again.finish(map, &mut Truncated::rank(rank).scaled(scales.eased()), stop)?;
        if again.status.converged()
            && norm(&scales.value(&again.fx)) <= (SAME_ERROR * residual).min(DATA_ERROR)
        {
            return Ok(Some(again));
        }
    }
    Ok(None)
}
