//! Inexact data destroy a set of zeros, and leave a valley along which a search wanders. The paper's iteration, with
//! the rank of that set, ends on it: at a stationary point as close to the set as the data allow.

use super::search::LEG;
use super::{Run, Status, Stop, Truncated};
use crate::base::random::Random;
use crate::base::{Result, tried};
use crate::linalg::rank::Gap;
use crate::linalg::{Scalar, Vector, norm, random_unit};
use crate::solve::judge::{Evidence, NEARLY, PROBE, Precision};
use crate::solve::map::Map;
use crate::solve::scaling::{Place, Scales};

/// The residual and the singular values that one error in the data leaves are within this factor.
const SAME_ERROR: f64 = 1e3;
/// Scales far from the origin can feign a gap, so it must also show when the columns are merely brought to one size.
/// Its ratio there, times the share of the start's residual that is left, must be this small.
const CONVINCING: f64 = 1e-5;

/// The run from `start` to such a set, if the best of the `searches` shows one.
pub(super) fn on_lost_set<T: Scalar>(
    map: &mut dyn Map<T>,
    start: &Run<T>,
    searches: [&Run<T>; 2],
    steps: usize,
) -> Result<Option<Run<T>>> {
    let iterates = || searches.iter().flat_map(|run| &run.history).filter(|iterate| !iterate.x.is_empty());
    let lowest = iterates().map(|iterate| iterate.residual).fold(f64::INFINITY, f64::min);
    let floor = iterates().find(|iterate| iterate.residual <= 2.0 * lowest).unwrap_or(start.last());
    let scales = Scales::at(map, &floor.x, &start.sizes, Place::Start)?;
    let gap_at = |map: &mut dyn Map<T>, x: &Vector<T>| -> Result<Option<Gap>> {
        let (residual, jacobian) =
            (norm(&scales.value(&map.value(x)?)), scales.derivative(map.derivative(x)?));
        let is_error = |gap: &Gap| {
            residual <= NEARLY * gap.kept && (1.0 / SAME_ERROR..SAME_ERROR).contains(&(gap.next / residual))
        };
        Ok(jacobian.gap(1.0 / NEARLY, usize::MAX)?.filter(is_error))
    };
    let is_cut_short = searches.iter().any(|run| run.is_false_zero) || steps < 2 * LEG;
    let Some(Gap { rank, .. }) = gap_at(map, &floor.x)?.filter(|_| !is_cut_short) else { return Ok(None) };
    let to_the_set = |map: &mut dyn Map<T>, x: &Vector<T>| -> Result<Option<(Run<T>, Gap)>> {
        let (run, mut stepper) = (Run::start(map, x.clone())?, Truncated::rank(rank).scaled(scales.eased()));
        let run = Run { precision: Precision::exact(scales.eased()), bounds: start.bounds.clone(), ..run };
        let run = run.confirmed(map, &mut stepper, Stop::after(steps), &mut |_| Ok(()))?;
        let gap = gap_at(map, run.x())?.filter(|gap| gap.rank == rank && run.status == Status::Stationary);
        Ok(gap.map(|gap| (run, gap)))
    };
    for x in [start.x(), &floor.x] {
        let Some((run, gap)) = tried(to_the_set(map, x))?.flatten() else { continue };
        let (jacobian, plain) = (map.derivative(run.x())?, Scales::default());
        let along = scales.derivative(jacobian.clone()).kernel(rank, true)?.0;
        let way = scales.unscaled(&random_unit(&along, &mut Random::fixed()));
        let witness = plain
            .with_columns(&plain.column_norms(&jacobian))
            .derivative(jacobian)
            .gap(1.0 / NEARLY, rank + 1)?;
        let most = witness.filter(|gap| gap.rank == rank).map_or(0.0, |gap| CONVINCING * gap.kept / gap.next);
        // At a fold that just misses, or beside a singular zero, there is such a point too, but no set of them.
        let [ahead, behind] =
            [PROBE, -PROBE].map(|side| run.confined(run.x() + way.scale(side / scales.length(&way))));
        if norm(&run.fx) <= most.min(1.0) * norm(&start.fx)
            && let Some(Some(_)) = tried(to_the_set(map, &ahead))?
            && let Some(Some(_)) = tried(to_the_set(map, &behind))?
        {
            return Ok(Some(Run { evidence: Evidence::LostSet(gap), ..run }));
        }
    }
    Ok(None)
}
