//! Recursive depth deflation (Dayton, Li and Zeng, Math. Comp. 80, 2011; section 9 of the paper).
//!
//! Each stage expands f to [f(x); J(x) y; R y − e₁], until the zero is semiregular and the rank-r
//! iteration finishes it. The nullity of a stage is a guess from a rough point, so the stages form
//! a search: a guess stands only if it leads to quadratic convergence to a true zero.

mod nullity;
mod stage;

use std::rc::Rc;

use self::nullity::Guess;
use self::stage::Stage;
use super::judge::{Evidence, Local, Precision};
use super::map::{Map, ProgramMap};
use super::newton::{Run, Status, Stop, Truncated, find_zero};
use super::scaling::{Place, Scales};
use crate::base::random::Random;
use crate::base::{Result, fail, interrupt, progress};
use crate::expr::Program;
use crate::linalg::{EPS, Scalar, Svd, Vector, is_finite, max_norm, norm};

/// Stages that double the unknowns.
const MAX_DEPTH: usize = 7;
/// Stages of the chain form, which adds only n unknowns each.
const MAX_CHAIN: usize = 40;
/// Unknowns of an expanded system.
const MAX_UNKNOWNS: usize = 2500;
/// The work of one search, and of a quick one: see `Search::afford`.
const BUDGET: f64 = 200.0;
const SMALL_BUDGET: f64 = 30.0;
/// A quick search leaves a stage alone if its Jacobian takes this many operations, and this many times the
/// first stage's.
const HEAVY: (usize, usize) = (200_000, 50);
/// An expansion that leads to a false zero may owe it to its random R, which is drawn this often at most.
const DRAWS: usize = 3;
/// Steps in which the iteration of a right guess converges.
const STEPS: usize = 12;
/// How far from the start, in scaled units, the zero may lie.
pub(super) const REACH: f64 = 0.1;
/// A run that is out of steps has converged all the same if its shift is within this many roundings.
const CONVERGED: f64 = 4096.0 * EPS;
/// What a pass costs however small its stage is, and the unknowns of a stage that costs 1 more.
const PASS_COST: f64 = 0.3;
const MODEST_STAGE: usize = 64;
/// The part in x of a unit kernel vector is error, if it is below this.
const STILL: f64 = 1e-6;
/// What the error in the data, or this many roundings, can leave of a stage's residual.
const LEFT_BY_ERROR: f64 = 100.0;
const ROUNDINGS: f64 = 512.0 * EPS;
/// An iterate is tried as a start each time that the shift has shrunk by this factor.
const CLOSER: f64 = 30.0;
/// Later stages look this many times as far as the error that an earlier one has shown.
const FARTHER: f64 = 100.0;

/// Within this distance a zero that is more singular is the one that was meant. Later stages, which
/// know the error of the start from the first, look less far.
const NEAR: f64 = 0.02;

/// One line of the table of stages.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StageSummary {
    pub equations: usize,
    pub unknowns: usize,
    pub rank: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Deflation<T: Scalar> {
    /// The given system, then each expansion.
    pub stages: Vec<StageSummary>,
    /// The last expansion in its scales, which begin with those of the given system.
    expanded: Rc<Program>,
    pub scales: Scales,
    /// Its semiregular zero, in the user's units.
    pub point: Vector<T>,
    /// The dimension of the set of zeros that are singular in the same way.
    pub dimension: usize,
}

impl<T: Scalar> Deflation<T> {
    pub(crate) fn steps(&self) -> usize {
        self.stages.len() - 1
    }

    /// The last expansion, in the user's units.
    pub(crate) fn program(&self) -> Result<Rc<Program>> {
        self.scales.inverse().program(&self.expanded)
    }

    /// The zero of the given system.
    pub(crate) fn zero(&self) -> Vector<T> {
        self.point.rows(0, self.stages[0].unknowns).into()
    }
}

/// The most singular zero near `x0`, for data with the relative error `tol`.
pub(crate) fn deflate<T: Scalar>(program: &Rc<Program>, x0: Vector<T>, tol: f64) -> Result<Deflation<T>> {
    let mut map = ProgramMap::new(program.clone());
    Run::start(&mut map, x0.clone())?;
    let from = |map: &mut ProgramMap<T>, x: &Vector<T>, seen: &[f64]| {
        let mut search = |x: &Vector<T>| {
            let scales = Scales::at(map, x, seen, Place::Zero(tol))?.sharpened(map, x, tol)?;
            Search::new(x, &scales, REACH, tol).run(program)
        };
        match search(x)? {
            // A zero whose nullity is its dimension is semiregular: the start's scales have misled.
            Some(found) if found.steps() > 0 && found.stages[0].rank + found.dimension == x.len() => {
                Ok(search(&found.zero())?.or(Some(found)))
            }
            found => Ok::<_, crate::Error>(found),
        }
    };
    if let Some(found) = from(&mut map, &x0, &[])? {
        return Ok(found);
    }
    // The start is too rough to show the nullity. Damped steps come closer, if only linearly.
    let run = find_zero(&mut map, x0, Stop::default())?;
    if let Evidence::Deflated(found) = run.evidence {
        return Ok(found);
    }
    let (scales, mut level) = (run.scales_at_zero(&mut map)?, REACH * REACH);
    for (pair, step) in run.history.windows(2).zip(1..) {
        let shift = scales.length(&(&pair[1].x - &pair[0].x));
        if shift <= level || step == run.steps() {
            level = shift / CLOSER;
            if let Some(found) = from(&mut map, &pair[1].x, &run.sizes)? {
                return Ok(found);
            }
        }
    }
    if run.status == Status::Zero {
        fail!(
            "the zero is still ultrasingular at the depth limit: {MAX_DEPTH} deflation steps ({MAX_CHAIN} \
             at nullity 1) or {MAX_UNKNOWNS} unknowns"
        );
    }
    fail!("no zero was found near the start: the residual stays at \
           {:.1e}", run.last().residual;
        hint: "start closer, or if the data are inexact give their accuracy with 'Tol'")
}

/// Whether even one expansion of a system in so many unknowns is within the limit.
pub(crate) fn is_deflatable(unknowns: usize) -> bool {
    2 * unknowns <= MAX_UNKNOWNS
}

/// How long a search goes on.
#[derive(Clone, Copy)]
pub(crate) enum Effort {
    /// For a point that is one of many, or that may not be near a zero at all.
    Quick,
    Full,
}

/// The same for exact data, within `radius` of `x0` in these scales, and with no attempt to improve the start.
pub(crate) fn deflate_nearby<T: Scalar>(
    program: &Program,
    x0: &Vector<T>,
    scales: &Scales,
    radius: f64,
    effort: Effort,
) -> Result<Option<Deflation<T>>> {
    let mut search = Search::new(x0, scales, radius, 0.0);
    if let Effort::Quick = effort {
        (search.budget, search.heaviest) = (SMALL_BUDGET, HEAVY.0.max(HEAVY.1 * program.jacobian_work()));
    }
    search.run(program)
}

/// All of it is in the scaled problem.
struct Search<'a, T: Scalar> {
    x0: Vector<T>,
    scales: &'a Scales,
    radius: f64,
    /// The relative error in the data.
    data: f64,
    budget: f64,
    heaviest: usize,
    /// One for each stage that led to the current one.
    assumed: Vec<Assumption<T>>,
    random: Random,
}

/// The rank that a stage was taken to have, and whether a zero found below it had a higher one.
struct Assumption<T: Scalar> {
    map: ProgramMap<T>,
    unknowns: usize,
    rank: usize,
    refuted: bool,
}

impl<'a, T: Scalar> Search<'a, T> {
    fn new(x0: &Vector<T>, scales: &'a Scales, radius: f64, data: f64) -> Self {
        let (x0, random) = (scales.scaled(x0), Random::fixed());
        Self { x0, scales, radius, data, budget: BUDGET, heaviest: usize::MAX, assumed: Vec::new(), random }
    }

    fn run(mut self, program: &Program) -> Result<Option<Deflation<T>>> {
        let units: Vec<f64> = (0..program.outputs()).map(|i| self.scales.equation(i)).collect();
        let (scaled, budget) = (self.scales.program(program)?, self.budget);
        let found = self
            .explore(&Stage::first(scaled.clone(), units.clone(), self.x0.clone()), NEAR.min(self.radius))?;
        // On a multiple curve, each R makes some points look more singular than they are. Another R tells.
        let may_owe_to_r =
            |found: &&Deflation<T>| found.steps() > 1 && found.stages[0].rank + 1 < self.x0.len();
        let Some(first) = found.as_ref().filter(may_owe_to_r) else { return Ok(found) };
        self.budget = budget - self.budget;
        let again = self.explore(&Stage::first(scaled, units, self.scales.scaled(&first.zero())), STILL)?;
        Ok(again.filter(|again| again.dimension > first.dimension).or(found))
    }

    /// A more singular zero is preferred if it lies within `near`.
    fn explore(&mut self, stage: &Stage<T>, near: f64) -> Result<Option<Deflation<T>>> {
        let mut map = stage.map();
        progress::report(|| format!("stage {}, with {} unknowns", self.assumed.len(), stage.point.len()));
        if !self.afford(stage) {
            return Ok(None);
        }
        if !is_finite(&map.value(&stage.point)?) || !is_finite(&map.jacobian(&stage.point)?) {
            return Ok(None);
        }
        for Guess { nullity, reach, .. } in nullity::guesses(stage, self.data, near)? {
            interrupt::check()?;
            if !self.afford(stage) {
                break;
            }
            if let Some(mut found) = self.try_nullity(
                stage,
                &mut map,
                nullity,
                if reach > 0.0 { near.min(FARTHER * reach) } else { near },
            )? {
                let unknowns = stage.point.len();
                found.stages.insert(
                    0,
                    StageSummary { equations: stage.program.outputs(), unknowns, rank: unknowns - nullity },
                );
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// Pays for one pass over a stage, by the square of its size relative to a modest one.
    fn afford(&mut self, stage: &Stage<T>) -> bool {
        self.budget -=
            PASS_COST + (stage.point.len() as f64 / (4 * self.x0.len()).max(MODEST_STAGE) as f64).powi(2);
        self.budget >= 0.0 && stage.program.jacobian_work() <= self.heaviest
    }

    fn try_nullity(
        &mut self,
        stage: &Stage<T>,
        map: &mut ProgramMap<T>,
        nullity: usize,
        near: f64,
    ) -> Result<Option<Deflation<T>>> {
        let rank = stage.point.len() - nullity;
        let (n, unit) = (self.x0.len(), Scales::unit(stage.point.len()));
        let mut run = Run::start(map, stage.point.clone())?;
        run.precision = Precision { scales: Some(unit.clone()), data: self.data };
        run.finish(map, &mut Truncated::rank(rank).scaled(unit.clone()), Stop::after(STEPS))?;
        let (x, size) = (run.x(), max_norm(run.x()).max(1.0));
        // If σ_r is one that vanishes, the steps are slow or wild.
        let quick = run.status.converged() && run.steps() < STEPS
            || run.status != Status::Diverged && run.last().shift < CONVERGED * size;
        if !quick || max_norm(&(x.rows(0, n) - &self.x0)) > self.radius {
            return Ok(None);
        }
        let svd = Svd::with_kernel(&map.jacobian(x)?)?;
        if run.status == Status::Zero {
            let local = Local::at(map, x, &unit, self.data, true)?;
            if local.rank < rank {
                return Ok(None);
            }
            if local.rank == rank && local.is_semiregular(map, x)? {
                // A kernel vector that leaves x alone moves only the y of too small an earlier nullity.
                let moves_x = Svd::thin(&local.kernel.rows(0, n).into())?.rank(STILL);
                let unknowns = self.scales.unknowns.repeat(x.len() / n);
                let scales = Scales { unknowns, equations: stage.units.clone() };
                let (point, expanded) = (scales.unscaled(x), stage.program.clone());
                let found = Deflation { stages: Vec::new(), expanded, scales, point, dimension: nullity };
                return Ok((moves_x == nullity && self.assumptions_hold(x)?).then_some(found));
            }
        } else if norm(&run.fx)
            > 4.0 * svd.sigma(rank) * self.radius + LEFT_BY_ERROR * self.data.max(ROUNDINGS) * size
        {
            // The dropped directions are too weak to remove this residual anywhere nearby.
            return Ok(None);
        }
        if nullity == 0 {
            return Ok(None);
        }
        for _ in 0..DRAWS {
            let Some(next) = stage.expand(x, &svd.kernel(rank), &mut self.random)? else { break };
            let depth = self.assumed.len();
            self.assumed.push(Assumption { map: stage.map(), unknowns: x.len(), rank, refuted: false });
            let found = self.explore(&next, near)?;
            if !self.assumed.remove(depth).refuted || found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// An expansion forces only one kernel vector. Beside a cusp, a smooth point has that too.
    fn assumptions_hold(&mut self, point: &Vector<T>) -> Result<bool> {
        for stage in self.assumed.iter_mut().filter(|stage| stage.unknowns - stage.rank > 1) {
            let x: Vector<T> = point.rows(0, stage.unknowns).into();
            if Local::at(&mut stage.map, &x, &Scales::unit(x.len()), self.data, false)?.rank > stage.rank {
                stage.refuted = true;
                return Ok(false);
            }
        }
        Ok(true)
    }
}
