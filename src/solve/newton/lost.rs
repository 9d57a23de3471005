//! Inexact data destroy a set of zeros, and leave a valley along which a search wanders. The paper's iteration, with
//! the rank of that set, ends on it: at a stationary point as close to the set as the data allow.

use super::{Run, Status, Stop, Truncated};
use crate::base::random::Random;
use crate::base::{Result, tried};
use crate::linalg::{Scalar, norm, random_matrix};
use crate::solve::judge::{Precision, nearby_rank};
use crate::solve::map::Map;
use crate::solve::scaling::{Place, Scales};

/// Inexact data move a set by up to this share of its scales.
const DATA_ERROR: f64 = 1e-2;
/// The residual and the singular values that one error in the data leaves are within this factor.
const SAME_ERROR: f64 = 1e3;

/// The run from `start` to such a set, if the best of the `searches` shows one.
pub(super) fn on_lost_set<T: Scalar>(
    map: &mut dyn Map<T>,
    start: &Run<T>,
    searches: &[&Run<T>],
    steps: usize,
) -> Result<Option<Run<T>>> {
    let iterates = || searches.iter().flat_map(|run| &run.history).filter(|iterate| !iterate.x.is_empty());
    let lowest = iterates().map(|iterate| iterate.residual).fold(f64::INFINITY, f64::min);
    let is_cut_short = searches.iter().any(|run| run.is_false_zero) || steps < Stop::default().steps / 4;
    // Where the search first reached the floor of the valley.
    let Some(floor) = iterates().find(|iterate| iterate.residual <= 2.0 * lowest).filter(|_| !is_cut_short)
    else {
        return Ok(None);
    };
    let scales = Scales::at(map, &floor.x, &start.sizes, Place::Start)?;
    let residual = norm(&scales.value(&map.value(&floor.x)?));
    let Some((rank, kept, next)) = nearby_rank(map, &floor.x, &scales, usize::MAX)? else { return Ok(None) };
    if residual > DATA_ERROR * kept || next > SAME_ERROR * residual {
        return Ok(None);
    }
    let mut by_the_floor = start.clone();
    by_the_floor.go_to(map, floor.x.clone(), floor.kind)?;
    let to_the_set = |map: &mut dyn Map<T>, mut run: Run<T>| {
        run.precision = Precision::exact(scales.eased());
        let ended = run.confirmed(
            map,
            &mut Truncated::rank(rank).scaled(scales.eased()),
            Stop::after(steps),
            &mut |_| Ok(()),
        );
        let is_on_it =
            |run: &Run<T>| norm(&scales.value(&run.fx)) <= (SAME_ERROR * residual).min(DATA_ERROR * kept);
        Ok::<_, crate::Error>(tried(ended)?.filter(|run| run.status == Status::Stationary && is_on_it(run)))
    };
    for run in [start.clone(), by_the_floor] {
        let Some(run) = to_the_set(map, run)?.filter(|run| norm(&run.fx) <= norm(&start.fx)) else {
            continue;
        };
        // Beside a singular zero or on a plateau there is such a point too, but no set of them.
        let shift = scales
            .unscaled(&random_matrix(run.x().len(), 1, &mut Random::fixed()).column(0).scale(DATA_ERROR));
        let Some(beside) = Run::try_start(map, run.beside(&shift))? else { continue };
        if to_the_set(map, beside.within(start.bounds.clone()))?.is_some() {
            return Ok(Some(run));
        }
    }
    Ok(None)
}
