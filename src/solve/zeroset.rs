//! Points all over the real zero set of a system inside a box.
//!
//! Newton's iteration finds them, so the equations need not change sign and may share factors.
//! Zeros reached from a coarse grid seed a flood fill of a fine one.

use rustc_hash::FxHashSet;

use super::judge::Evidence;
use super::map::Map;
use super::newton::{Status, Stop, find_zero};
use crate::base::Result;
use crate::linalg::Vector;

/// Along axis k a seed lies at .0 + k .1 of its cell: off the lines of symmetry, where Jacobians vanish.
const OFFSET: (f64, f64) = (0.41, 0.07);

/// Seeds along each side of the box, in two and in three dimensions.
const SEEDS: [usize; 2] = [24, 11];
/// Cells along each side, for a curve and for what has a higher dimension.
const CELLS: [f64; 2] = [360.0, 56.0];
/// A start that has not arrived after so many steps is left to its neighbours.
const STEPS: Stop = Stop::after(40);

/// The points, listed by the dimension of the zero set where they lie. `sides` are the box's (low, high).
pub(crate) fn sample(map: &mut dyn Map<f64>, sides: &[(f64, f64)]) -> Result<Vec<Vec<Vector<f64>>>> {
    let n = sides.len();
    let at = |share: &dyn Fn(usize) -> f64| {
        Vector::from_fn(n, |k, _| sides[k].0 + share(k) * (sides[k].1 - sides[k].0))
    };
    let seeds = SEEDS[usize::from(n > 2)];
    let seed = |index: usize| {
        at(&|k| {
            ((index / seeds.pow(k as u32) % seeds) as f64 + OFFSET.0 + OFFSET.1 * k as f64) / seeds as f64
        })
    };
    let mut starts: Vec<Vector<f64>> = (0..seeds.pow(n as u32)).map(seed).collect();
    let (mut points, mut filled, mut tried) =
        (vec![Vec::new(); n + 1], FxHashSet::default(), FxHashSet::default());
    while let Some(start) = starts.pop() {
        let run = match find_zero(map, start, STEPS) {
            Err(error) if error.is_catchable() => continue,
            found => found?,
        };
        let shares: Vec<f64> =
            run.x().iter().zip(sides).map(|(x, (low, high))| (x - low) / (high - low)).collect();
        if run.status != Status::Zero || !shares.iter().all(|share| (0.0..=1.0).contains(share)) {
            continue;
        }
        let dimension = match &run.evidence {
            Evidence::Deflated(deflation) => deflation.dimension,
            Evidence::Semiregular(rank) => n - rank,
            _ => 0,
        };
        let cells = CELLS[usize::from(dimension > 1)];
        let cell: Vec<i32> = shares.iter().map(|share| (share * cells) as i32).collect();
        if !filled.insert((dimension, cell.clone())) {
            continue;
        }
        points[dimension].push(run.x().clone());
        for (k, step) in (0..n).flat_map(|k| [(k, -2), (k, -1), (k, 1), (k, 2)]).filter(|_| dimension > 0) {
            let mut next = cell.clone();
            next[k] += step;
            if (step.abs() == 1 || dimension == 1) && tried.insert((dimension, next.clone())) {
                starts.push(at(&|k| (f64::from(next[k]) + 0.5) / cells));
            }
        }
    }
    Ok(points)
}

/// The points of curves in the order of drawing, as lists of their positions. Each strand goes on to the nearest free
/// point, and at its ends joins whatever else is near.
pub(crate) fn strands(points: &[Vector<f64>], sides: &[(f64, f64)]) -> Vec<Vec<usize>> {
    /// In cells: the longest link, and how many points back a strand may not join itself.
    const REACH: f64 = 4.0;
    const RECENT: usize = 12;
    let cells = |a: usize, b: usize| {
        let along =
            |(k, (low, high)): (usize, &(f64, f64))| ((points[a][k] - points[b][k]) / (high - low)).powi(2);
        CELLS[0] * sides.iter().enumerate().map(along).sum::<f64>().sqrt()
    };
    let nearest = |to: usize, among: &dyn Fn(usize) -> bool| {
        let near = (0..points.len())
            .map(|k| (k, cells(to, k)))
            .filter(|&(k, distance)| distance <= REACH && among(k));
        near.min_by(|a, b| a.1.total_cmp(&b.1)).map(|found| found.0)
    };
    let (mut is_free, mut strands) = (vec![true; points.len()], Vec::new());
    while let Some(first) = is_free.iter().position(|&free| free) {
        let mut strand = vec![first];
        for _ in 0..2 {
            let mut end = strand[strand.len() - 1];
            is_free[end] = false;
            while let Some(next) = nearest(end, &|k| is_free[k]) {
                (end, is_free[next]) = (next, false);
                strand.push(next);
            }
            let recent = &strand[strand.len().saturating_sub(RECENT)..];
            let joint = nearest(end, &|k| !recent.contains(&k));
            strand.extend(joint);
            strand.reverse();
        }
        strands.push(strand);
    }
    strands
}
