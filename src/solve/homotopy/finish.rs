//! From end points to solutions: each once, refined, with its multiplicity or its dimension.

use std::rc::Rc;

use rayon::prelude::*;

use super::endgame::AT_INFINITY;
use super::{Arrival, EXTRA_CARE, End, Ends, Solver};
use crate::base::random::Random;
use crate::base::{C64, Result, interrupt};
use crate::expr::Program;
use crate::linalg::{EPS, Vector, max_norm};
use crate::solve::deflate::{Effort, deflate_nearby};
use crate::solve::judge::{ESTIMATE_ERROR, end_scales, tidy, zero_of_rank};
use crate::solve::map::{Map, ProgramMap};
use crate::solve::multiplicity::{Search, THRESHOLD, dual_space, local_dimension};

#[derive(Clone, Debug)]
pub(crate) struct Solution {
    pub x: Vector<C64>,
    /// The paths that ended here.
    pub paths: u64,
    /// Of an isolated solution.
    pub multiplicity: usize,
    /// Of the solution set here; `None` if it is positive but could not be told.
    pub dimension: Option<usize>,
    /// The steps that deflation took; `None` if it failed, so that the point is only the endgame's estimate.
    pub deflations: Option<usize>,
}

/// The paths of the solutions and the three counts add up to all the paths.
#[derive(Clone, Debug, Default)]
pub(crate) struct Solutions {
    pub isolated: Vec<Solution>,
    pub nonisolated: Vec<Solution>,
    pub diverged: u64,
    /// Paths that solve the squared-up system but not the given one.
    pub extraneous: u64,
    pub failed: u64,
}

/// Refined points this close, relative to their size, are the same.
const SAME: f64 = 1e-8;
/// The endgame's estimates of one singular point agree this well.
const SAME_ESTIMATE: f64 = 1e-5;
/// A distant end that cannot be refined, and whose terms are this large, lies at infinity: the terms of
/// low degree are lost in rounding there, so that a small residual proves nothing.
const HUGE_TERMS: f64 = 1e10;
/// A multiplicity may exceed its paths by those that failed or belong to other slices, up to this many.
const MAX_UNSEEN: u64 = 12;
/// An end is distant beyond this scaled size.
const DISTANT: f64 = 10.0;
/// An estimate that cannot be refined solves the extra equations too only if it does so to rounding.
const EXTRA_EQUATIONS: f64 = 1e3 * EPS;
/// Cut by hyperplanes, a component's multiplicity may exceed its paths by about this much.
const SLICED_EXCESS: usize = 8;
/// Solutions are sorted on a grid of this width, whose lines are off the round numbers by this share.
const ORDER_GRID: f64 = 1e-6;
const OFF_GRID: f64 = 0.31;

/// The groups of points within `tol` of each other. Sorting along a generic line keeps it O(n log n).
fn groups<P>(mut points: Vec<P>, x: impl Fn(&P) -> &Vector<C64>, tol: f64) -> Vec<Vec<P>> {
    let mut random = Random::fixed();
    let n = points.first().map_or(0, |point| x(point).len());
    let line = Vector::from_fn(n, |_, _| random.phase() / n as f64);
    let key = |point: &P| line.dot(x(point)).re;
    points.sort_by(|a, b| key(a).total_cmp(&key(b)));
    let mut groups: Vec<Vec<P>> = Vec::new();
    for point in points {
        let radius = tol * max_norm(x(&point)).max(1.0);
        let mut near = groups.iter_mut().rev().take_while(|group| key(&point) - key(&group[0]) <= radius);
        match near.find(|group| max_norm(&(x(&group[0]) - x(&point))) <= radius) {
            Some(group) => group.push(point),
            None => groups.push(vec![point]),
        }
    }
    groups
}

enum Refined {
    Solution(Solution),
    Diverged(u64),
    Extraneous(u64),
    Failed(u64),
}

impl Solver {
    /// Two paths cannot meet at a regular point, so one of them jumped: both are tracked again, with more care.
    pub(crate) fn repair_jumps(&self, mut ends: Ends) -> Result<Ends> {
        for care in [EXTRA_CARE, EXTRA_CARE * EXTRA_CARE] {
            let (regular, singular): (Vec<End>, _) =
                ends.finite.into_iter().partition(|end| end.arrival == Arrival::Regular);
            let (alone, met): (Vec<_>, Vec<_>) =
                groups(regular, |end| &end.x, SAME).into_iter().partition(|group| group.len() == 1);
            ends.finite = alone.into_iter().flatten().chain(singular).collect();
            let again =
                |end: End| interrupt::check().map(|()| self.track_one(&mut self.tracker(), end.path, care));
            ends = ends.join(
                met.into_par_iter().flatten().map(again).try_reduce(Ends::default, |a, b| Ok(a.join(b)))?,
            );
        }
        ends.finite.sort_by_key(|end| end.path);
        Ok(ends)
    }

    pub(crate) fn finish(&self, ends: &Ends) -> Result<Solutions> {
        let (regular, singular): (Vec<&End>, _) =
            ends.finite.iter().partition(|end| end.arrival == Arrival::Regular);
        let mut clusters = groups(regular, |end| &end.x, SAME);
        clusters.extend(groups(singular, |end| &end.x, SAME_ESTIMATE));
        let own_program = || Rc::new(self.target.given.clone());
        let refined: Vec<_> = clusters
            .par_iter()
            .map_init(own_program, |program, cluster| self.refine(program, cluster))
            .collect::<Result<_>>()?;
        let mut all = Solutions { diverged: ends.diverged, failed: ends.failed, ..Solutions::default() };
        let mut points = Vec::new();
        for refined in refined {
            match refined {
                Refined::Solution(solution) => points.push(solution),
                Refined::Diverged(paths) => all.diverged += paths,
                Refined::Extraneous(paths) => all.extraneous += paths,
                Refined::Failed(paths) => all.failed += paths,
            }
        }
        let unseen = (self.paths() - ends.paths() + all.failed).min(MAX_UNSEEN);
        let classified = groups(points, |point| &point.x, SAME).into_par_iter().map_init(
            own_program,
            |program, mut group| {
                group[0].paths = group.iter().map(|point| point.paths).sum();
                self.classify(program, group.swap_remove(0), unseen)
            },
        );
        for mut solution in classified.collect::<Result<Vec<_>>>()? {
            solution.x.iter_mut().zip(&self.target.scales).for_each(|(x, scale)| *x *= scale);
            if solution.dimension != Some(0) {
                all.nonisolated.push(solution);
                continue;
            }
            if !self.target.squared && solution.paths > solution.multiplicity as u64 {
                all.failed += solution.paths - solution.multiplicity as u64;
                solution.paths = solution.multiplicity as u64;
            }
            all.isolated.push(solution);
        }
        for list in [&mut all.isolated, &mut all.nonisolated] {
            // Rounded, coordinates that agree compare equal, and the order does not depend on the seed.
            let rounded = |x: f64| (x / ORDER_GRID + OFF_GRID).floor() as i64;
            list.sort_by_cached_key(|point| {
                point
                    .x
                    .iter()
                    .zip(&self.target.scales)
                    .map(|(x, scale)| [x.re, x.im].map(|x| rounded(x / scale)))
                    .collect::<Vec<_>>()
            });
        }
        Ok(all)
    }

    /// Brings a cluster of end points to full accuracy on the given equations.
    fn refine(&self, program: &Rc<Program>, cluster: &[&End]) -> Result<Refined> {
        let (x, paths, mut map) = (&cluster[0].x, cluster.len() as u64, ProgramMap::new(program.clone()));
        let (rank, size) = (x.len() - self.target.slices, max_norm(x).max(1.0));
        let solution = |x, dimension, deflations| {
            Ok(Refined::Solution(Solution {
                x,
                paths,
                multiplicity: 1,
                dimension: Some(dimension),
                deflations,
            }))
        };
        let fx = map.value(x)?;
        let terms =
            map.terms(&x.add_scalar(1.0.into()).map(|x| (x.norm() + 1.0).into()))?.unwrap_or_default();
        let misfit = fx.iter().zip(terms).fold(0.0_f64, |worst, (f, terms)| worst.max(f.norm() / terms));
        if self.target.squared && misfit > SAME_ESTIMATE {
            return Ok(Refined::Extraneous(paths));
        }
        if (cluster[0].arrival == Arrival::Regular || paths == 1)
            && let Some(x) = zero_of_rank(&mut map, x, rank)?
        {
            return solution(x, self.target.slices, Some(0));
        }
        let has_huge_terms = map.terms(x)?.unwrap_or_default().iter().any(|&terms| terms > HUGE_TERMS);
        let is_huge = size > DISTANT && has_huge_terms || size * AT_INFINITY > 1.0;
        let scales = end_scales(&mut map, x)?;
        let radius = ESTIMATE_ERROR * (size / max_norm(&scales.unknowns)).max(1.0);
        match deflate_nearby(program, x, &scales, radius, Effort::Quick)? {
            Some(found) if found.dimension == 0 || !is_huge => {
                solution(tidy(&mut map, found.zero())?, found.dimension, Some(found.steps()))
            }
            _ if is_huge || cluster[0].arrival == Arrival::Distant => Ok(Refined::Diverged(paths)),
            _ if misfit <= if self.target.squared { EXTRA_EQUATIONS } else { SAME } => {
                solution(x.clone(), 0, None)
            }
            _ => Ok(if self.target.squared { Refined::Extraneous(paths) } else { Refined::Failed(paths) }),
        }
    }

    /// An isolated solution has as many paths as its multiplicity. A dual space that outgrows the paths
    /// belongs to a continuum (Bates, Hauenstein, Peterson and Sommese, SIAM J. Numer. Anal. 47, 2009).
    fn classify(&self, program: &Rc<Program>, mut solution: Solution, unseen: u64) -> Result<Solution> {
        if solution.deflations == Some(0) {
            return Ok(solution);
        }
        if self.target.slices > 0 || solution.dimension > Some(0) {
            return Ok(Solution { dimension: solution.dimension.max(Some(self.target.slices)), ..solution });
        }
        let most = (solution.paths + unseen) as usize;
        let threshold = if solution.deflations.is_some() { THRESHOLD } else { SAME_ESTIMATE };
        let scales = end_scales(&mut ProgramMap::new(program.clone()), &solution.x)?;
        match dual_space(program, &solution.x, &scales, Search { threshold, most, with_basis: false }) {
            Ok(space) if space.complete => solution.multiplicity = space.multiplicity(),
            Ok(space) if space.multiplicity() as u64 > solution.paths => {
                let n = solution.x.len();
                solution.dimension = if n == 2 {
                    Some(1)
                } else {
                    local_dimension(program, &solution.x, &scales, 1..n, most + SLICED_EXCESS)?
                };
            }
            Err(error) if !error.is_catchable() => return Err(error),
            _ => solution.multiplicity = solution.paths as usize,
        }
        Ok(solution)
    }
}
