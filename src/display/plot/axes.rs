//! Ranges, ticks and the projection onto the page, shared by both renderings.

use super::{Panel, Series};
use crate::base::{interrupt, memory, number};

/// A position on the plotting area: both coordinates run from 0 to 1, rightwards and upwards.
pub(super) type Spot = (f64, f64);

pub(super) struct Axes<'a> {
    panel: &'a Panel,
    /// In decades on a logarithmic axis.
    ranges: [(f64, f64); 3],
    /// Width over height of the plotting area.
    aspect: f64,
}

impl<'a> Axes<'a> {
    pub(super) fn new(panel: &'a Panel, aspect: f64) -> Self {
        let mut axes = Self { panel, ranges: [(0.0, 1.0); 3], aspect };
        axes.ranges = [0, 1, 2].map(|k| axes.range(k));
        if panel.equal && !panel.spatial && panel.aspect().is_none() {
            // One range is widened until a unit is as long across as it is up.
            let [across, up, _] = axes.ranges.map(|(low, high)| high - low);
            let (k, extra) =
                if across < up * aspect { (0, up * aspect - across) } else { (1, across / aspect - up) };
            axes.ranges[k] = (axes.ranges[k].0 - extra / 2.0, axes.ranges[k].1 + extra / 2.0);
        }
        axes
    }

    fn scaled(&self, k: usize, x: f64) -> f64 {
        interrupt::poll();
        if self.panel.logarithmic[k] { x.log10() } else { x }
    }

    fn share(&self, k: usize, x: f64) -> f64 {
        let share = (x - self.ranges[k].0) / (self.ranges[k].1 - self.ranges[k].0);
        if self.panel.reversed[k] { 1.0 - share } else { share }
    }

    pub(super) fn range(&self, k: usize) -> (f64, f64) {
        let values = self
            .panel
            .series
            .iter()
            .filter(|series| series.spans != Some(k))
            .flat_map(|series| &series.points);
        let values =
            values.chain(self.panel.texts.iter().map(|text| &text.0)).map(|point| self.scaled(k, point[k]));
        let (low, high) = values
            .filter(|x| x.is_finite())
            .fold((f64::MAX, f64::MIN), |(low, high), x| (low.min(x), high.max(x)));
        let (low, high) = if low > high { (0.0, 1.0) } else { (low.max(-1e300), high.min(1e300)) };
        let size = low.abs().max(high.abs());
        let margin = if high - low > 1e-13 * size + 1e-300 {
            0.04 * (high - low)
        } else {
            0.1 * size.max(1e-300) + f64::from(size == 0.0)
        };
        let given = self.panel.limits[k]
            .map(|(low, high)| (self.scaled(k, low), self.scaled(k, high)))
            .unwrap_or((f64::NAN, f64::NAN));
        let either = |given: f64, own: f64| if given.is_finite() { given } else { own };
        Some((either(given.0, low - margin), either(given.1, high + margin)))
            .filter(|range| range.0 < range.1)
            .unwrap_or((low - margin, high + margin))
    }

    /// About `count` round values along axis k, each as a share of the axis and as text.
    pub(super) fn ticks(&self, k: usize, count: usize) -> Vec<(f64, String)> {
        let (low, high) = self.ranges[k];
        if let Some(places) = &self.panel.ticks[k] {
            let label = |j: usize| {
                self.panel.tick_labels[k]
                    .get(j)
                    .cloned()
                    .unwrap_or_else(|| number::general(places[j] + 0.0, 4))
            };
            let ticks = (0..places.len()).map(|j| (self.share(k, self.scaled(k, places[j])), label(j)));
            return ticks.filter(|tick| (0.0..=1.0).contains(&tick.0)).collect();
        }
        let rough = (high - low) / count as f64;
        let decade = 10_f64.powf(rough.log10().floor());
        let mut step = decade
            * [1.0, 2.0, 5.0].into_iter().find(|&factor| factor * decade >= rough * 0.8).unwrap_or(10.0);
        let decades = self.panel.logarithmic[k] && high.floor() > low.ceil();
        let whole =
            self.panel.series.iter().flat_map(|series| &series.points).all(|point| point[k].fract() == 0.0)
                && high - low > 2.0;
        if decades || whole {
            step = step.max(1.0);
        }
        let digits = ((low.abs().max(high.abs()) / step).log10().ceil().clamp(0.0, 15.0) as usize + 1).max(5);
        let label = |x: f64| match self.panel.logarithmic[k] {
            true if decades => format!("1e{}", x + 0.0),
            true => number::general(10_f64.powf(x), 3),
            false => number::general(x + 0.0, digits),
        };
        let multiples =
            (0..4 * count).map(|j| ((low / step).ceil() + j as f64) * step).take_while(|&x| x <= high);
        multiples.map(|x| (self.share(k, x), label(x))).collect()
    }

    /// Where a point of the unit box appears. In space the view is orthographic.
    pub(super) fn project(&self, [x, y, z]: [f64; 3]) -> Spot {
        if !self.panel.spatial {
            return (x, y);
        }
        let (azimuth, elevation) = self.panel.view.unwrap_or((-37.5, 30.0));
        let ((sin_a, cos_a), (sin_e, cos_e)) =
            (azimuth.to_radians().sin_cos(), elevation.to_radians().sin_cos());
        let lengths = self.ranges.map(|(low, high)| if self.panel.equal { high - low } else { 1.0 });
        let right = [cos_a * lengths[0], sin_a * lengths[1], 0.0];
        let up = [-sin_e * sin_a * lengths[0], sin_e * cos_a * lengths[1], cos_e * lengths[2]];
        let extent = |direction: [f64; 3]| direction.iter().map(|part| part.abs()).sum::<f64>();
        let along = |direction: [f64; 3]| {
            (x - 0.5) * direction[0] + (y - 0.5) * direction[1] + (z - 0.5) * direction[2]
        };
        let height = extent(up).max(extent(right) / self.aspect) * 1.08;
        (0.5 + along(right) / height / self.aspect, 0.5 + along(up) / height)
    }

    /// The edges of the box in space. The first three, one along each axis, are those that carry the ticks.
    pub(super) fn edges(&self) -> Vec<[[f64; 3]; 2]> {
        let edge = |k: usize, corner: usize| {
            [0.0, 1.0].map(|end| {
                let mut point = [end; 3];
                (point[(k + 1) % 3], point[(k + 2) % 3]) = ((corner % 2) as f64, (corner / 2) as f64);
                point
            })
        };
        let outermost = |k: usize| {
            let key = |edge: &[[f64; 3]; 2]| {
                edge.map(|end| if k == 2 { self.project(end).0 } else { self.project(end).1 })
                    .iter()
                    .sum::<f64>()
            };
            (0..4).map(|corner| edge(k, corner)).min_by(|a, b| key(a).total_cmp(&key(b)))
        };
        (0..3).filter_map(outermost).chain((0..12).map(|j| edge(j / 4, j % 4))).collect()
    }

    /// The tick labels and the name of each axis in space, with where they go.
    pub(super) fn spatial_labels(&self, count: usize) -> Vec<(Spot, String)> {
        let mut labels = Vec::new();
        for (k, [from, to]) in self.edges().into_iter().take(3).enumerate() {
            let beside = |share: f64, distance: f64| {
                let at = |share: f64| self.project([0, 1, 2].map(|j| from[j] + share * (to[j] - from[j])));
                let outward = ((at(0.5).0 - 0.5) * self.aspect, if k == 2 { 0.0 } else { at(0.5).1 - 0.5 });
                let reach = distance / outward.0.hypot(outward.1).max(1e-9);
                (at(share).0 + reach * outward.0 / self.aspect, at(share).1 + reach * outward.1)
            };
            labels.extend(
                self.ticks(k, count)
                    .into_iter()
                    .filter(|tick| (0.03..0.97).contains(&tick.0))
                    .map(|(share, text)| (beside(share, 0.05), text)),
            );
            labels.push((beside(0.5, 0.13), self.panel.labels[k].clone()));
        }
        labels
    }

    /// A point in the unit box; `None` if it is not finite.
    fn boxed(&self, point: &[f64; 3], spans: Option<usize>) -> Option<[f64; 3]> {
        let share =
            |k: usize| if spans == Some(k) { point[k] } else { self.share(k, self.scaled(k, point[k])) };
        Some([share(0), share(1), if self.panel.spatial { share(2) } else { 0.5 }])
            .filter(|point| point.iter().all(|x| x.is_finite()))
    }

    fn in_box(&self, series: &'a Series) -> impl Iterator<Item = Option<[f64; 3]>> {
        series.points.iter().map(|point| self.boxed(point, series.spans))
    }

    pub(super) fn texts(&self) -> impl Iterator<Item = (Spot, &'a str)> {
        let placed = self
            .panel
            .texts
            .iter()
            .filter_map(|(point, text)| Some((self.project(self.boxed(point, None)?), &**text)));
        placed.filter(|((x, y), _)| (0.0..=1.0).contains(x) && (0.0..=1.0).contains(y))
    }

    /// How much is drawn between these corners.
    pub(super) fn ink(&self, low: Spot, high: Spot) -> usize {
        const SAMPLES: u8 = 8;
        let along = |pair: &[Spot], t: f64| {
            (pair[0].0 + t * (pair[1].0 - pair[0].0), pair[0].1 + t * (pair[1].1 - pair[0].1))
        };
        let covers = |(x, y): &Spot| (low.0..=high.0).contains(x) && (low.1..=high.1).contains(y);
        let of_line = |path: Vec<Spot>| {
            path.windows(2)
                .inspect(|_| interrupt::poll())
                .flat_map(|pair| (0..SAMPLES).map(move |k| along(pair, f64::from(k) / f64::from(SAMPLES))))
                .filter(covers)
                .count()
        };
        let of_series = |series: &'a Series| match series.line {
            super::Line::None => self.spots(series).filter(covers).count(),
            _ => self.paths(series).into_iter().map(of_line).sum(),
        };
        self.panel.series.iter().map(of_series).sum()
    }

    /// The points that lie within the limits.
    pub(super) fn spots(&self, series: &'a Series) -> impl Iterator<Item = Spot> {
        self.in_box(series)
            .flatten()
            .filter(|point| point.iter().all(|x| (0.0..=1.0).contains(x)))
            .map(|point| self.project(point))
    }

    /// The unbroken stretches of the line, clipped to the limits (Liang and Barsky).
    pub(super) fn paths(&self, series: &'a Series) -> Vec<Vec<Spot>> {
        // The vectors may double, and an image copies them as pixels.
        memory::insist(4 * series.points.len() * size_of::<Spot>());
        let mut paths: Vec<Vec<Spot>> = Vec::new();
        for (a, b) in self.in_box(series).zip(self.in_box(series).skip(1)).filter_map(|(a, b)| a.zip(b)) {
            let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
            for k in 0..3 {
                let (low, high) = (-a[k] / (b[k] - a[k]), (1.0 - a[k]) / (b[k] - a[k]));
                match a[k] == b[k] {
                    true if (0.0..=1.0).contains(&a[k]) => {}
                    true => leave = -1.0,
                    false => (enter, leave) = (enter.max(low.min(high)), leave.min(low.max(high))),
                }
            }
            if enter <= leave {
                let at =
                    |t: f64| self.project([0, 1, 2].map(|k| ((1.0 - t) * a[k] + t * b[k]).clamp(0.0, 1.0)));
                match paths.last_mut() {
                    Some(path) if path.last() == Some(&at(enter)) => path.push(at(leave)),
                    _ => paths.push(vec![at(enter), at(leave)]),
                }
            }
        }
        paths
    }
}
