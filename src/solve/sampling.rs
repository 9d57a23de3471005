//! Where to sample a function so that its picture is true.

use crate::base::{Result, interrupt};
use crate::linalg::Matrix;

/// A graph starts from so many intervals, a prime so that no common period fits them.
const INTERVALS: usize = 97;
/// An interval is halved at most so many times, while its middle is off its chord by this share of the picture.
const HALVINGS: usize = 7;
const FLAT: f64 = 1e-3;
/// What still jumps by this share of the picture after that is a gap.
const JUMP: f64 = 0.05;
/// This share of the first samples at each extreme may lie outside the picture, if there is a pole.
const OUTLIERS: usize = 20;

pub(crate) struct Graph {
    /// NaN marks a gap.
    pub points: Vec<[f64; 2]>,
    /// The heights to show, if a pole would flatten the rest.
    pub heights: Option<(f64, f64)>,
}

pub(crate) fn graph(f: &mut dyn FnMut(f64) -> Result<[f64; 2]>, (low, high): (f64, f64)) -> Result<Graph> {
    let mut sample = |t: f64| f(t).map(|point| (t, point));
    let first = (0..=INTERVALS)
        .map(|k| sample(low + (high - low) * (k as f64 / INTERVALS as f64)))
        .collect::<Result<Vec<_>>>()?;
    let bulk = [0, 1].map(|k| {
        let mut sorted: Vec<f64> = first.iter().map(|sample| sample.1[k]).filter(|x| x.is_finite()).collect();
        sorted.sort_by(f64::total_cmp);
        sorted
            .get(sorted.len() / OUTLIERS)
            .copied()
            .zip(sorted.iter().copied().nth_back(sorted.len() / OUTLIERS))
            .unwrap_or_default()
    });
    let apart = |a: [f64; 2], b: [f64; 2]| {
        (0..2).map(|k| (a[k] - b[k]).abs() / (bulk[k].1 - bulk[k].0).max(f64::MIN_POSITIVE)).sum::<f64>()
    };
    let (mut last, mut points, mut has_gap) = (first[0], vec![first[0].1], false);
    let mut waiting: Vec<_> = first[1..].iter().rev().map(|&sample| (sample, 0)).collect();
    while let Some((end, depth)) = waiting.pop() {
        let middle = sample(last.0.midpoint(end.0))?;
        let off = apart(middle.1, [0, 1].map(|k| last.1[k].midpoint(end.1[k])));
        let is_edge = off.is_nan() && [last, middle, end].iter().any(|sample| !sample.1[1].is_nan());
        if depth < HALVINGS && (off > FLAT || is_edge) {
            waiting.extend([(end, depth + 1), (middle, depth + 1)]);
            continue;
        }
        let is_gap = off > JUMP && off > apart(last.1, end.1) / 3.0;
        points.extend([if is_gap { [f64::NAN; 2] } else { middle.1 }, end.1]);
        (last, has_gap) = (end, has_gap || is_gap);
    }
    let (bottom, top) = bulk[1];
    let soars = points.iter().any(|point| (point[1] - bottom).abs() > (top - bottom) / JUMP);
    Ok(Graph {
        heights: (has_gap && soars && bottom < top)
            .then(|| (bottom - (top - bottom) / 2.0, top + (top - bottom) / 2.0)),
        points,
    })
}

/// The segments along which the values of a grid pass a level, by marching squares. Their ends are in rows and columns.
pub(crate) fn level_lines(values: &Matrix<f64>, level: f64) -> Result<Vec<[[f64; 2]; 2]>> {
    let mut segments = Vec::new();
    for j in 1..values.ncols() {
        interrupt::check()?;
        for i in 1..values.nrows() {
            let corners = [(i - 1, j - 1), (i, j - 1), (i, j), (i - 1, j)];
            let heights = corners.map(|corner| values[corner] - level);
            let crossing = |k: usize| {
                let ((a, b), [p, q]) = (
                    (heights[k], heights[(k + 1) % 4]),
                    [k, (k + 1) % 4].map(|k| [corners[k].0 as f64, corners[k].1 as f64]),
                );
                ((a > 0.0) != (b > 0.0))
                    .then(|| [0, 1].map(|axis| p[axis] + a / (a - b) * (q[axis] - p[axis])))
            };
            let (mut ends, middle) =
                ((0..4).filter_map(crossing).collect::<Vec<_>>(), heights.iter().sum::<f64>());
            // At a saddle, the corners that agree with the middle stay joined.
            if ends.len() == 4 && (middle > 0.0) != (heights[0] > 0.0) {
                ends.rotate_left(1);
            }
            segments.extend(ends.as_chunks().0.iter().filter(|_| middle.is_finite()));
        }
    }
    Ok(segments)
}
