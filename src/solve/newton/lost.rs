//! Inexact data destroy a set of zeros, and leave a valley along which a search wanders. The paper's iteration, with
//! the rank of that set, ends on it: at a stationary point as close to the set as the data allow.

use super::search::LEG;
use super::{Run, Status, Stop, Truncated};
use crate::base::{Result, tried};
use crate::linalg::{Scalar, Vector, norm};
use crate::solve::judge::{Evidence, NEARLY, Precision};
use crate::solve::map::Map;
use crate::solve::scaling::{Place, Scales};

/// The residual and the singular values that one error in the data leaves are within this factor.
const SAME_ERROR: f64 = 1e3;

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
    let residual = norm(&scales.value(&map.value(&floor.x)?));
    let gap = scales.derivative(map.derivative(&floor.x)?).gap(1.0 / NEARLY, usize::MAX)?;
    let is_cut_short = searches.iter().any(|run| run.is_false_zero) || steps < 2 * LEG;
    let Some(gap) =
        gap.filter(|gap| residual <= NEARLY * gap.kept && gap.next <= SAME_ERROR * residual && !is_cut_short)
    else {
        return Ok(None);
    };
    let to_the_set = |map: &mut dyn Map<T>, x: &Vector<T>| -> Result<Option<Run<T>>> {
        let (run, mut stepper) =
            (Run::start(map, x.clone())?, Truncated::rank(gap.rank).scaled(scales.eased()));
        let run = Run { precision: Precision::exact(scales.eased()), bounds: start.bounds.clone(), ..run };
        let run = run.confirmed(map, &mut stepper, Stop::after(steps), &mut |_| Ok(()))?;
        let is_on_it = norm(&scales.value(&run.fx)) <= (SAME_ERROR * residual).min(NEARLY * gap.kept);
        Ok((run.status == Status::Stationary && is_on_it).then_some(run))
    };
    for x in [start.x(), &floor.x] {
        // Beside a singular zero or on a plateau there is such a point too, but no set of them.
        if let Some(Some(run)) = tried(to_the_set(map, x))?
            && norm(&run.fx) <= norm(&start.fx)
            && let Some(Some(_)) = tried(to_the_set(map, &run.beside(|j| NEARLY * scales.unknowns[j])))?
        {
            return Ok(Some(Run { evidence: Evidence::LostSet(gap), ..run }));
        }
    }
    Ok(None)
}
