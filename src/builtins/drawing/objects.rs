//! Handles to what is drawn. As in Matlab of old they are numbers: a figure's is whole, and the fraction names a panel
//! and then a line in it.

use crate::builtins::args::*;
use crate::display::plot::Figures;

/// The most panels of a figure, and lines of a panel.
pub(super) const PANELS: usize = 1 << 10;
const LINES: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Part {
    Figure,
    Panel,
    Line(usize),
    /// A label or a legend, which has nothing to set.
    Trimming,
}

#[derive(Clone, Copy)]
pub(super) struct Object {
    pub figure: usize,
    pub panel: usize,
    pub part: Part,
}

impl Object {
    /// That part of the current panel.
    pub(super) fn current(figures: &mut Figures, part: Part) -> Self {
        Self { figure: figures.number(), panel: figures.figure().current, part }
    }

    pub(super) fn handle(self) -> f64 {
        let line = match self.part {
            Part::Figure => return self.figure as f64,
            Part::Panel => 1,
            Part::Trimming => 2,
            Part::Line(k) => (k + 3).min(LINES - 1),
        };
        self.figure as f64 + (self.panel * LINES + line) as f64 / (PANELS * LINES) as f64
    }

    /// `None` unless it exists.
    pub(super) fn of(handle: f64, figures: &mut Figures) -> Option<Self> {
        let code = Some(handle.fract() * (PANELS * LINES) as f64)
            .filter(|code| handle >= 0.0 && code.fract() == 0.0)? as usize;
        let (figure, panel) = (handle as usize, code / LINES);
        let lines = figures.find(figure)?.panels.get(panel)?.series.len();
        let part = match code % LINES {
            0 if code == 0 => Part::Figure,
            1 => Part::Panel,
            2 => Part::Trimming,
            line => Part::Line(line.checked_sub(3).filter(|&k| k < lines)?),
        };
        Some(Self { figure, panel, part })
    }
}

/// Removes a first argument that names a panel, and makes that the current one.
pub(super) fn take_panel(call: &mut Call) {
    let (figures, Some(&Value::Number(handle))) = (&mut call.interp.figures, call.args.first()) else {
        return;
    };
    if let Some(object) = Object::of(handle, figures).filter(|object| object.part == Part::Panel) {
        figures.select(Some(object.figure));
        figures.figure().current = object.panel;
        call.args.remove(0);
    }
}

/// The handles of these parts of the current panel, if the caller wants a result.
pub(super) fn handles(call: &mut Call, parts: impl IntoIterator<Item = Part>) -> Result<Values> {
    let all = parts.into_iter().map(|part| Object::current(&mut call.interp.figures, part).handle());
    if call.nargout == 0 { results![] } else { one(Array::column(all.collect())) }
}
