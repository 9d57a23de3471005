//! The mixed cells of lifted supports, by tropical regeneration (Jensen, arXiv:1601.02818).
//!
//! A cell is a pair of points from each support that a common linear form, added to the lifting, makes the lowest.
//! n simplices have one such cell. Each support in turn is lowered from high above a simplex that covers it to far
//! below. Whenever a point touches a cell it replaces one of the pair, and cells that still use the simplex at
//! the end are dropped. The lifting is random and the arithmetic exact; a tie makes the search start again.

use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use super::basis::{Basis, Overflow, dot};
use crate::base::random::Random;
use crate::base::{Result, interrupt, progress};
use crate::solve::homotopy::terms::{Monomials, Support};

/// Liftings are below this. A tie takes about as many exchanges.
const HEIGHT: i64 = 1 << 48;
/// Two exact quotients that were rounded to within this share of each other may be in either order.
const TIE: f64 = 4.0 * f64::EPSILON;
const ATTEMPTS: usize = 8;
/// The search is shared among threads once it has so many branches.
const BRANCHES: usize = 64;

pub(super) struct Cell {
    /// Positions in each support.
    pub pairs: Box<[[u32; 2]]>,
    pub volume: u64,
}

/// When to give up.
#[derive(Clone, Copy)]
pub(in crate::solve::homotopy) struct Budget {
    pub exchanges: u64,
    pub volume: u64,
}

pub(super) struct Subdivision {
    pub lifting: Vec<Vec<i64>>,
    /// Empty if only the volume was asked for.
    pub cells: Vec<Cell>,
    pub volume: u64,
}

/// Why a search ends early.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::solve::homotopy) enum Obstacle {
    Tie,
    Overflow,
    Budget,
}

impl From<Overflow> for Obstacle {
    fn from(_: Overflow) -> Self {
        Self::Overflow
    }
}

type Searched<T> = std::result::Result<T, Obstacle>;

pub(super) fn subdivide(
    supports: &[Support],
    keeps_cells: bool,
    budget: Budget,
    random: &mut Random,
) -> Result<Searched<Subdivision>> {
    for _ in 0..ATTEMPTS {
        let found = Search::new(supports, keeps_cells, budget, random).run();
        interrupt::check()?;
        if !matches!(found, Err(Obstacle::Tie)) {
            return Ok(found);
        }
    }
    Ok(Err(Obstacle::Tie))
}

/// The points in play while one support is lowered: the earlier supports, this one after its simplex, and the
/// later unit simplices. The points of each of these n groups stand together.
struct Stage {
    points: Vec<Vec<i64>>,
    heights: Vec<i64>,
    /// The first point of each group, and the end.
    starts: Vec<usize>,
    /// Each point as a sum of two simpler ones, which makes a linear form on all of them cheap.
    sums: Monomials,
    /// The factor by which the simplex was stretched.
    stretch: i64,
}

#[derive(Clone)]
struct Branch {
    stage: usize,
    /// Positions in each group.
    pairs: Vec<[u32; 2]>,
    basis: Basis,
}

struct Search {
    stages: Vec<Stage>,
    lifting: Vec<Vec<i64>>,
    degree: u64,
    keeps_cells: bool,
    budget: Budget,
    exchanges: AtomicU64,
    volume: AtomicU64,
}

/// One thread's share.
#[derive(Default)]
struct Walk {
    waiting: Vec<Branch>,
    cells: Vec<Cell>,
    /// At each node of the sums: the cell's linear form, and its rate of change.
    forms: Vec<(i128, i64)>,
    edge: Vec<i64>,
    coordinates: Vec<i64>,
}

pub(super) fn degree(support: &Support) -> u64 {
    support.iter().map(|point| point.iter().map(|&e| u64::from(e)).sum()).max().unwrap_or(0).max(1)
}

impl Search {
    fn new(supports: &[Support], keeps_cells: bool, budget: Budget, random: &mut Random) -> Self {
        let n = supports.len();
        let lifting: Vec<Vec<i64>> = supports
            .iter()
            .map(|points| points.iter().map(|_| random.integer(0, HEIGHT)).collect())
            .collect();
        // The origin and vertex i of simplex i lie so low that these pairs are the cell.
        let unit = HEIGHT / supports.iter().map(degree).max().unwrap_or(1) as i64;
        let mut height = |i: usize, vertex: usize| {
            random.integer(0, unit) * i64::from(vertex > 0) + unit * i64::from(vertex > 0 && vertex != i + 1)
        };
        let simplices: Vec<Vec<i64>> =
            (0..n).map(|i| (0..=n).map(|vertex| height(i, vertex)).collect()).collect();
        let stage = |k: usize| {
            let (mut points, mut heights, mut starts, stretch) =
                (Vec::new(), Vec::new(), vec![0], degree(&supports[k]) as u32);
            for i in 0..n {
                if i >= k {
                    let size = if i == k { stretch } else { 1 };
                    points.extend(
                        (0..=n)
                            .map(|vertex| (0..n).map(|j| if j + 1 == vertex { size } else { 0 }).collect()),
                    );
                    heights.extend(simplices[i].iter().map(|height| height * i64::from(size)));
                }
                if i <= k {
                    points.extend_from_slice(&supports[i]);
                    heights.extend_from_slice(&lifting[i]);
                }
                starts.push(points.len());
            }
            let signed =
                points.iter().map(|point: &Vec<u32>| point.iter().map(|&e| e.into()).collect()).collect();
            Stage {
                sums: Monomials::new(n, &points),
                points: signed,
                heights,
                starts,
                stretch: stretch.into(),
            }
        };
        let (stages, degree) = ((0..n).map(stage).collect(), supports.iter().map(degree).max().unwrap_or(1));
        Self { stages, lifting, degree, keeps_cells, budget, exchanges: 0.into(), volume: 0.into() }
    }

    fn run(self) -> Searched<Subdivision> {
        let n = self.stages.len();
        let pairs = (1..=n as u32).map(|vertex| [0, vertex]).collect();
        let mut first = Walk::default();
        self.enter(Branch { stage: 0, pairs, basis: Basis::identity(n, self.degree) }, &mut first)?;
        while (1..BRANCHES).contains(&first.waiting.len()) {
            let oldest = first.waiting.remove(0);
            self.step(oldest, &mut first)?;
        }
        let finish = |branch| {
            let mut walk = Walk { waiting: vec![branch], ..Walk::default() };
            while let Some(branch) = walk.waiting.pop() {
                self.step(branch, &mut walk)?;
            }
            Ok(walk.cells)
        };
        let shares: Vec<Vec<Cell>> = first.waiting.into_par_iter().map(finish).collect::<Searched<_>>()?;
        let cells = first.cells.into_iter().chain(shares.into_iter().flatten()).collect();
        Ok(Subdivision { lifting: self.lifting, cells, volume: self.volume.into_inner() })
    }

    /// Starts the branch's stage, or after the last one keeps its cell.
    fn enter(&self, mut branch: Branch, walk: &mut Walk) -> Searched<()> {
        let (k, volume) = (branch.stage, branch.basis.volume);
        if let Some(stage) = self.stages.get(k) {
            walk.coordinates.clear();
            walk.coordinates
                .extend((0..self.stages.len()).map(|j| if j == k { volume * stage.stretch } else { 0 }));
            branch.basis.exchange(k, &walk.coordinates)?;
            walk.waiting.push(branch);
            return Ok(());
        }
        let volume = volume as u64;
        let before = self.volume.fetch_add(volume, Ordering::Relaxed);
        progress::report(|| format!("mixed volume {before} so far"));
        walk.cells.extend(self.keeps_cells.then(|| Cell { pairs: branch.pairs.into(), volume }));
        if before + volume > self.budget.volume { Err(Obstacle::Budget) } else { Ok(()) }
    }

    /// Lowers the support until a point touches the cell, and exchanges it.
    fn step(&self, mut branch: Branch, walk: &mut Walk) -> Searched<()> {
        let (k, n) = (branch.stage, self.stages.len());
        let (stage, vertices) = (&self.stages[k], n as u32 + 1);
        if branch.pairs[k].iter().all(|&position| position >= vertices) {
            branch.pairs[k] = branch.pairs[k].map(|position| position - vertices);
            return self.enter(Branch { stage: k + 1, ..branch }, walk);
        }
        if self.exchanges.fetch_add(1, Ordering::Relaxed) >= self.budget.exchanges
            || interrupt::check().is_err()
        {
            return Err(Obstacle::Budget);
        }
        let Some((i, new)) = stage.first_touch(&branch, &mut walk.forms)? else { return Ok(()) };
        let [p, q] = branch.pairs[i];
        let [from, to] = [p, new].map(|position| &stage.points[stage.starts[i] + position as usize]);
        walk.edge.clear();
        walk.edge.extend(to.iter().zip(from).map(|(to, from)| to - from));
        walk.coordinates.clear();
        walk.coordinates.extend(branch.basis.columns().map(|column| dot(column, &walk.edge)));
        // The three points have a dependence with these coefficients, and `volume` for the new one. A point with a
        // negative one can leave. One with a positive one marks a second parent, and only one parent goes on.
        let (volume, y) = (branch.basis.volume, walk.coordinates[i]);
        let (of_p, of_q) = (y - volume, -y);
        if of_p > 0 && p < new || of_q > 0 && q < new {
            return Ok(());
        }
        if of_p < 0 && of_q < 0 {
            let mut second = branch.clone();
            second.pairs[i] = [p, new];
            second.basis.exchange(i, &walk.coordinates)?;
            walk.waiting.push(second);
        }
        if of_p < 0 {
            walk.coordinates.iter_mut().for_each(|y| *y = -*y);
            walk.coordinates[i] += volume;
        }
        branch.pairs[i] = if of_p < 0 { [new, q] } else { [p, new] };
        branch.basis.exchange(i, &walk.coordinates)?;
        walk.waiting.push(branch);
        Ok(())
    }
}

impl Stage {
    /// The group and the position of the point whose slack first reaches 0. With the support lowered by θ, the
    /// volume times each slack is linear in θ.
    fn first_touch(&self, branch: &Branch, forms: &mut Vec<(i128, i64)>) -> Searched<Option<(usize, u32)>> {
        let (k, n, volume) = (branch.stage, branch.pairs.len(), branch.basis.volume);
        let is_lowered = |i: usize, position: usize| i64::from(i == k && position > n);
        let direction =
            is_lowered(k, branch.pairs[k][1] as usize) - is_lowered(k, branch.pairs[k][0] as usize);
        forms.clear();
        forms.push((0, 0));
        forms.extend(branch.basis.column(k).iter().map(|entry| (0, direction * entry)));
        for ((column, pair), start) in branch.basis.columns().zip(&branch.pairs).zip(&self.starts) {
            let drop =
                i128::from(self.heights[start + pair[0] as usize] - self.heights[start + pair[1] as usize]);
            forms[1..].iter_mut().zip(column).for_each(|(form, &entry)| form.0 += drop * i128::from(entry));
        }
        for &[a, b] in &self.sums.products {
            forms.push((forms[a].0 + forms[b].0, forms[a].1 + forms[b].1));
        }
        let (mut first, mut earliest, mut next) = (None, f64::INFINITY, f64::INFINITY);
        for i in (0..n).filter(|&i| direction != 0 || i == k) {
            let group = self.starts[i]..self.starts[i + 1];
            let (nodes, heights, p) =
                (&self.sums.nodes[group.clone()], &self.heights[group], branch.pairs[i][0] as usize);
            let base = forms[nodes[p]];
            for (position, (&node, &height)) in nodes.iter().zip(heights).enumerate() {
                let closing = base.1 - forms[node].1 + volume * (is_lowered(i, position) - is_lowered(i, p));
                if closing > 0 {
                    let slack = forms[node].0 - base.0 + i128::from(volume) * i128::from(height - heights[p]);
                    let touch = rounded(slack) / closing as f64;
                    if touch < earliest {
                        (first, next, earliest) = (Some((i, position as u32)), earliest, touch);
                    } else {
                        next = next.min(touch);
                    }
                }
            }
        }
        if first.is_some() && next - earliest <= TIE * earliest.abs() {
            Err(Obstacle::Tie)
        } else {
            Ok(first)
        }
    }
}

/// The processor converts 64 bits, and a library routine any more.
fn rounded(x: i128) -> f64 {
    #[cold]
    #[inline(never)]
    fn wide(x: i128) -> f64 {
        x as f64
    }
    i64::try_from(x).map_or_else(|_| wide(x), |x| x as f64)
}
