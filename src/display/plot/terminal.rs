//! A figure in Braille characters, each of which holds 2x4 dots.

use colored::Colorize;

use super::axes::{Axes, Spot};
use super::{Figure, Line, Panel, Rgb, Series};
use crate::base::Arrange;
use crate::display::{Console, Style};

/// Room for the tick labels on the left.
const MARGIN: usize = 10;
/// The lines of a panel beside its picture and legend: the title, the frame, the ticks and the names of the axes.
const TRIMMINGS: usize = 6;
/// The fewest rows and columns of a picture.
const LEAST: (usize, usize) = (3, 16);
const FRAME: Rgb = [128, 128, 128];

#[derive(Clone, Copy, Default)]
struct Cell {
    dots: u8,
    /// A marker or a letter, which hides the dots.
    symbol: Option<char>,
    color: Option<Rgb>,
}

struct Canvas {
    cols: usize,
    rows: usize,
    cells: Vec<Cell>,
}

impl Canvas {
    /// The cell of a spot, and the bit of its dot.
    fn locate(&mut self, (x, y): Spot) -> (&mut Cell, u8) {
        let (i, j) = (
            (((1.0 - y) * (4 * self.rows) as f64) as usize).min(4 * self.rows - 1),
            ((x * (2 * self.cols) as f64) as usize).min(2 * self.cols - 1),
        );
        (
            &mut self.cells[i / 4 * self.cols + j / 2],
            [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]][i % 4][j % 2],
        )
    }

    fn dot(&mut self, spot: Spot, color: Rgb) {
        let (cell, bit) = self.locate(spot);
        (cell.dots, cell.color) = (cell.dots | bit, cell.symbol.and(cell.color).or(Some(color)));
    }

    fn symbol(&mut self, spot: Spot, symbol: char, color: Option<Rgb>) {
        *self.locate(spot).0 = Cell { dots: 0, symbol: Some(symbol), color };
    }

    /// Starts at the spot, or as far to its left as it must.
    fn text(&mut self, (x, y): Spot, text: &str) {
        let (text, cols) = (printable(text), self.cols as f64);
        let x = x.min(1.0 - (text.chars().count() as f64 - 0.5) / cols).max(0.0);
        text.chars()
            .take(self.cols)
            .zip(0..)
            .for_each(|(c, k)| self.symbol((x + f64::from(k) / cols, y), c, None));
    }

    fn path(&mut self, path: &[Spot], line: Line, color: Rgb) {
        let mut travelled = 0.0;
        for pair in path.windows(2) {
            crate::base::interrupt::poll();
            let (a, dx, dy) = (pair[0], pair[1].0 - pair[0].0, pair[1].1 - pair[0].1);
            let length = (dx * (2 * self.cols) as f64).abs().max((dy * (4 * self.rows) as f64).abs());
            let steps = length.ceil().max(1.0);
            for t in (0..=steps as usize).map(|k| k as f64 / steps) {
                let phase = (travelled + t * length) as usize;
                if matches!(
                    (line, phase % 6),
                    (Line::Solid, _) | (Line::Dashed, 0..4) | (Line::Dotted, 0 | 3)
                ) {
                    self.dot((a.0 + t * dx, a.1 + t * dy), color);
                }
            }
            travelled += length;
        }
    }
}

fn marker_symbol(series: &Series) -> Option<char> {
    let symbols = [('s', '□'), ('d', '◇'), ('^', '△'), ('v', '▽'), ('x', '×')];
    series
        .marker
        .filter(|&marker| marker != '.')
        .map(|marker| symbols.iter().find(|pair| pair.0 == marker).map_or(marker, |pair| pair.1))
}

/// A control character in a label would act on the terminal.
fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// Black would vanish on a dark terminal.
fn painted(text: String, color: Option<Rgb>, console: &Console) -> String {
    match color {
        Some([r, g, b]) if console.has_color() && [r, g, b] != [0; 3] => text.truecolor(r, g, b).to_string(),
        _ => text,
    }
}

/// The width of a line without its colour codes.
fn shown_width(line: &str) -> usize {
    let mut parts = line.split('\x1b');
    let first = parts.next().into_iter();
    first
        .chain(parts.map(|part| part.split_once('m').map_or(part, |split| split.1)))
        .map(|part| part.chars().count())
        .sum()
}

/// Panels with one top stand side by side, as far as they fit. All of it leaves room for the command and the prompt.
pub(super) fn render(figure: &Figure, console: &Console) -> String {
    let (width, height) = console.size();
    let corner = |panel: &Panel| {
        panel.place.map_or((0, 0), |[x, y, _, up]| (-((y + up) * 100.0).round() as i32, (x * 100.0) as i32))
    };
    let mut panels: Vec<&Panel> = figure.drawn().collect();
    panels.arrange_by_key(|panel| corner(panel));
    let across = (width / (MARGIN + 2 + LEAST.1)).max(1);
    let bands: Vec<_> =
        panels.chunk_by(|a, b| corner(a).0 == corner(b).0).flat_map(|band| band.chunks(across)).collect();
    let mut lines: Vec<String> = (!figure.title.is_empty())
        .then(|| console.paint(Style::Heading, &printable(&figure.title)))
        .into_iter()
        .collect();
    let height = height.saturating_sub(2 + lines.len()) / bands.len().max(1);
    for band in bands {
        let width = (width / band.len()).min(90);
        let drawn: Vec<_> = band.iter().map(|panel| render_panel(panel, console, (width, height))).collect();
        for k in 0..drawn.iter().map(Vec::len).max().unwrap_or(0) {
            let padded = |line: &str| format!("{line}{:1$}", "", width.saturating_sub(shown_width(line)));
            lines.push(drawn.iter().map(|lines| padded(lines.get(k).map_or("", |line| line))).collect());
        }
    }
    lines
        .iter()
        .map(|line| line.trim_end())
        .filter(|line| !line.is_empty())
        .map(|line| format!("{line}\n"))
        .collect()
}

/// As many entries on a line as fit.
fn legend(panel: &Panel, console: &Console, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for (series, label) in panel.legend_entries() {
        let stroke = match series.line {
            Line::None => ' ',
            Line::Solid => '─',
            _ => '╌',
        };
        let middle = marker_symbol(series).or(series.marker.map(|_| '·')).unwrap_or(stroke);
        let entry = format!(
            "{} {}",
            painted(format!("{stroke}{middle}{stroke}"), Some(series.color), console),
            printable(label)
        );
        match lines.last_mut().filter(|line| shown_width(line) + 3 + shown_width(&entry) <= width) {
            Some(line) => *line += &format!("   {entry}"),
            None => lines.push(format!("{:MARGIN$} {entry}", "")),
        }
    }
    lines
}

fn render_panel(panel: &Panel, console: &Console, (width, height): (usize, usize)) -> Vec<String> {
    let legend = legend(panel, console, width);
    let unused =
        [&panel.title, &panel.labels[0], &panel.labels[1]].iter().filter(|text| text.is_empty()).count();
    let trimmings = legend.len() + if panel.spatial { 1 } else { TRIMMINGS - unused };
    let (cols, rows) = (
        width - MARGIN - 2,
        height.saturating_sub(trimmings).clamp(LEAST.0, if panel.spatial { 28 } else { 20 }),
    );
    let (cols, rows) = panel.aspect().map_or((cols, rows), |aspect| {
        (
            cols.min((2.0 * rows as f64 * aspect).ceil() as usize),
            rows.min((cols as f64 / aspect / 2.0).ceil() as usize),
        )
    });
    // A dot is about as high as it is wide.
    let axes = Axes::new(panel, (2 * cols) as f64 / (4 * rows) as f64);
    let mut canvas = Canvas { cols, rows, cells: vec![Cell::default(); cols * rows] };
    if panel.spatial {
        axes.edges()
            .iter()
            .for_each(|edge| canvas.path(&edge.map(|end| axes.project(end)), Line::Dotted, FRAME));
        for ((x, y), text) in axes.spatial_labels(4) {
            canvas.text((x - (text.chars().count() as f64 - 1.0) / 2.0 / cols as f64, y), &text);
        }
    }
    for series in &panel.series {
        axes.paths(series).iter().for_each(|path| canvas.path(path, series.line, series.color));
        for spot in axes.spots(series).filter(|_| series.marker.is_some()) {
            match marker_symbol(series) {
                Some(symbol) => canvas.symbol(spot, symbol, Some(series.color)),
                None => canvas.dot(spot, series.color),
            }
        }
    }
    axes.texts().for_each(|(spot, text)| canvas.text(spot, text));
    let centred = |text: &str| format!("{:MARGIN$} {:^cols$}", "", printable(text));
    let mut lines = vec![if panel.title.is_empty() {
        String::new()
    } else {
        console.paint(Style::Heading, centred(&panel.title).trim_end())
    }];
    let picture = canvas.cells.chunks(cols).map(|row| {
        let glyph = |cell: &Cell| {
            cell.symbol
                .or(char::from_u32(0x2800 + u32::from(cell.dots)).filter(|_| cell.dots > 0))
                .unwrap_or(' ')
        };
        row.chunk_by(|a, b| a.color == b.color)
            .map(|run| painted(run.iter().map(glyph).collect(), run[0].color, console))
            .collect::<String>()
    });
    if panel.spatial {
        lines.extend(picture.map(|row| format!("{:MARGIN$} {row}", "")));
    } else {
        lines.push(format!("{:>MARGIN$}", printable(&panel.labels[1])));
        lines.extend(framed(picture.collect(), &axes, cols));
        lines.push(centred(&panel.labels[0]));
    }
    lines.extend(legend);
    lines
}

/// The rows of the picture inside a frame with ticks.
fn framed(picture: Vec<String>, axes: &Axes, cols: usize) -> Vec<String> {
    let (rows, room) = (picture.len(), MARGIN - 1);
    let cell = |share: f64, count: usize| ((share * count as f64) as usize).min(count - 1);
    let up = axes.ticks(1, (rows / 2).clamp(2, 5));
    let mut lines = vec![format!("{:MARGIN$}┌{}┐", "", "─".repeat(cols))];
    lines.extend(picture.iter().enumerate().map(|(i, row)| {
        match up.iter().find(|tick| cell(1.0 - tick.0, rows) == i) {
            Some((_, label)) => format!("{label:>room$} ┤{row}│"),
            None => format!("{:MARGIN$}│{row}│", ""),
        }
    }));
    let (mut rule, mut labels) = (vec!['─'; cols], String::new());
    for (share, label) in axes.ticks(0, (cols / 12).max(2)) {
        rule[cell(share, cols)] = '┬';
        let start = (MARGIN + 1 + cell(share, cols)).saturating_sub(label.len() / 2);
        if start > labels.len() {
            labels = format!("{labels:start$}{label}");
        }
    }
    lines.extend([format!("{:MARGIN$}└{}┘", "", String::from_iter(rule)), labels]);
    lines
}
