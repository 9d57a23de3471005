//! What the steps of a search have in common: a strategy gives the scales, and decides what to make of the rank-r step.

use super::search::LEG;
use super::site::Site;
use super::{Move, NO_JACOBIAN, Run, Stepper};
use crate::base::Result;
use crate::linalg::rank::RankSolver;
use crate::linalg::{AnyMatrix, Scalar, Vector};
use crate::solve::map::Map;
use crate::solve::scaling::Scales;

pub(super) trait Strategy<T: Scalar> {
    /// `None` if it has nothing more to gain.
    fn scales(
        &mut self,
        map: &mut dyn Map<T>,
        run: &Run<T>,
        jacobian: &AnyMatrix<T>,
    ) -> Result<Option<Scales>>;
    /// `None` to be asked again, in new scales.
    fn propose(&mut self, site: &mut Site<T>, full: Vector<T>) -> Result<Option<Move<T>>>;
}

pub(super) struct Guided<S, T: Scalar>(pub S, pub RankSolver<T>);

impl<T: Scalar, S: Strategy<T>> Stepper<T> for Guided<S, T> {
    fn step(&mut self, map: &mut dyn Map<T>, run: &Run<T>) -> Result<Move<T>> {
        let Self(strategy, solver) = self;
        if run.steps().is_multiple_of(LEG) {
            solver.forget_refusal();
        }
        while !run.is_done(map)? {
            let Some(jacobian) = run.derivative_inside(map)? else {
                return Ok(Move::Undefined(NO_JACOBIAN.into()));
            };
            let Some(scales) = strategy.scales(map, run, &jacobian)? else { break };
            let Some(mut site) = Site::new(map, run, jacobian, scales)? else { break };
            std::mem::swap(solver, &mut site.model.solver);
            let full = site.full_step()?;
            let last = site.last_step(&full)?;
            let chosen = if last.is_some() { last } else { strategy.propose(&mut site, full)? };
            *solver = site.model.solver;
            let Some(chosen) = chosen else { continue };
            return Ok(chosen);
        }
        Ok(Move::Stay)
    }
}
