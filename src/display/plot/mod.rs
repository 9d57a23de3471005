//! Figures: what they hold, and their two renderings, for the terminal and as an image.

mod axes;
mod image;
mod terminal;
mod tex;

use std::collections::BTreeMap;

pub(crate) use image::{png, svg};
pub(crate) use tex::from_tex;

use super::Console;
use crate::base::{Result, fail};

pub(crate) type Rgb = [u8; 3];

/// The colours that lines take in turn; from Okabe and Ito's palette, which colour-blind readers can tell
/// apart.
pub(crate) const PALETTE: [Rgb; 7] = [
    [0, 114, 178],
    [213, 94, 0],
    [0, 158, 115],
    [204, 121, 167],
    [230, 159, 0],
    [86, 180, 233],
    [90, 90, 90],
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Line {
    None,
    Solid,
    Dashed,
    Dotted,
}

#[derive(Clone, Debug)]
pub(crate) struct Series {
    /// A NaN breaks the line.
    pub points: Vec<[f64; 3]>,
    pub line: Line,
    /// Matlab's letter for it.
    pub marker: Option<char>,
    pub color: Rgb,
    pub line_width: f64,
    pub marker_size: f64,
    pub label: Option<String>,
    /// A rule reaches across the whole of this axis.
    pub spans: Option<usize>,
}

/// One pair of axes with what is drawn in it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Panel {
    /// Left, bottom, width and height, as shares of the figure; `None` for all of it.
    pub place: Option<[f64; 4]>,
    pub series: Vec<Series>,
    pub texts: Vec<([f64; 3], String)>,
    pub reversed: [bool; 3],
    /// The places of the ticks and their labels, where they are given.
    pub ticks: [Option<Vec<f64>>; 3],
    pub tick_labels: [Vec<String>; 3],
    pub title: String,
    pub labels: [String; 3],
    pub logarithmic: [bool; 3],
    pub limits: [Option<(f64, f64)>; 3],
    pub spatial: bool,
    /// Azimuth and elevation in degrees, if not Matlab's default.
    pub view: Option<(f64, f64)>,
    pub equal: bool,
    pub grid: bool,
    pub legend: bool,
    /// Whether the legend is on the left, and whether at the bottom; `None` for where it covers least.
    pub legend_corner: Option<(bool, bool)>,
    pub hold: bool,
}

impl Panel {
    /// Makes room for a new plot, unless the panel is held.
    pub(crate) fn begin(&mut self) {
        if !self.hold {
            *self = Self { place: self.place, ..Self::default() };
        }
    }

    /// The limits of axis k, as they would be drawn.
    pub(crate) fn range(&self, k: usize) -> [f64; 2] {
        <[f64; 2]>::from(axes::Axes::new(self, 1.0).range(k))
            .map(|end| if self.logarithmic[k] { 10_f64.powf(end) } else { end })
    }

    fn is_empty(&self) -> bool {
        self.series.is_empty() && self.texts.is_empty()
    }

    /// Width over height, if equal scales and the limits of both axes fix it.
    fn aspect(&self) -> Option<f64> {
        const MOST: f64 = 8.0;
        let [Some(across), Some(up), _] = self.limits else { return None };
        let aspect = (across.1 - across.0) / (up.1 - up.0);
        (self.equal && !self.spatial && aspect.is_normal()).then(|| aspect.clamp(1.0 / MOST, MOST))
    }

    /// A solid line in the next colour.
    pub(crate) fn new_series(&self, points: Vec<[f64; 3]>) -> Series {
        let color = PALETTE[self.series.len() % PALETTE.len()];
        Series {
            points,
            line: Line::Solid,
            marker: None,
            color,
            line_width: 1.5,
            marker_size: 6.0,
            label: None,
            spans: None,
        }
    }

    fn legend_entries(&self) -> impl Iterator<Item = (&Series, &str)> {
        self.series
            .iter()
            .filter(|_| self.legend)
            .filter_map(|series| Some((series, series.label.as_deref().filter(|label| !label.is_empty())?)))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Figure {
    /// Never empty.
    pub panels: Vec<Panel>,
    pub current: usize,
    pub title: String,
    /// It has changed since it was last drawn.
    pub stale: bool,
}

impl Default for Figure {
    fn default() -> Self {
        Self { panels: vec![Panel::default()], current: 0, title: String::new(), stale: false }
    }
}

impl Figure {
    /// Makes the panel at this place the current one. A new one takes the place of those that it overlaps.
    pub(crate) fn select(&mut self, place: [f64; 4]) {
        const TOUCHING: f64 = 1e-6;
        let overlaps = |other: [f64; 4]| {
            (0..2).all(|k| {
                place[k] + TOUCHING < other[k] + other[k + 2] && other[k] + TOUCHING < place[k] + place[k + 2]
            })
        };
        self.current = self.panels.iter().position(|panel| panel.place == Some(place)).unwrap_or_else(|| {
            self.panels.retain(|panel| panel.place.is_some_and(|other| !overlaps(other)));
            self.panels.push(Panel { place: Some(place), ..Panel::default() });
            self.panels.len() - 1
        });
    }

    fn drawn(&self) -> impl Iterator<Item = &Panel> {
        self.panels.iter().filter(|panel| !panel.is_empty())
    }
}

/// The open figures, by number.
#[derive(Default)]
pub(crate) struct Figures {
    open: BTreeMap<usize, Figure>,
    current: Option<usize>,
}

impl Figures {
    /// Makes this figure, or a new one, the current one.
    pub(crate) fn select(&mut self, number: Option<usize>) -> usize {
        let number =
            number.unwrap_or_else(|| (1..).find(|number| !self.open.contains_key(number)).unwrap_or(1));
        self.open.entry(number).or_default();
        *self.current.insert(number)
    }

    pub(crate) fn number(&mut self) -> usize {
        self.select(self.current)
    }

    /// The current figure, to be changed.
    pub(crate) fn figure(&mut self) -> &mut Figure {
        let number = self.number();
        let figure = self.open.entry(number).or_default();
        figure.stale = true;
        figure
    }

    /// Its current panel.
    pub(crate) fn current(&mut self) -> &mut Panel {
        let figure = self.figure();
        &mut figure.panels[figure.current]
    }

    pub(crate) fn find(&mut self, number: usize) -> Option<&mut Figure> {
        self.open.get_mut(&number)
    }

    pub(crate) fn get(&mut self, number: usize) -> Result<&mut Figure> {
        match self.find(number).filter(|figure| figure.drawn().next().is_some()) {
            Some(figure) => Ok(figure),
            None => fail!("figure {number} has no plot"),
        }
    }

    /// Closes this figure, or all.
    pub(crate) fn close(&mut self, number: Option<usize>) {
        self.open.retain(|open, _| number.is_some_and(|number| number != *open));
        self.current = self.current.filter(|current| self.open.contains_key(current));
    }

    /// Draws the figures that have changed.
    pub(crate) fn draw(&mut self, console: &Console) -> Result<()> {
        for figure in self.open.values_mut().filter(|figure| figure.drawn().next().is_some()) {
            if std::mem::take(&mut figure.stale)
                && !console.listener().map_or(Ok(false), |listener| listener.takes_figure(figure))?
            {
                console.write(&terminal::render(figure, console))?;
            }
        }
        Ok(())
    }
}
