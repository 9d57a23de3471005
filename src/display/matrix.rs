//! Numbers in a common notation, and grids of text that fit the width.

use super::{Console, Format};
use crate::base::{C64, number};
use crate::value::Shape;

/// One way to write all the numbers of an array.
#[derive(Clone, Copy)]
pub(crate) struct Notation {
    kind: char,
    digits: usize,
    complex: bool,
}

/// Beside the largest entry, one of this relative size is taken for rounding error.
const NOISE: f64 = 1e-13;
/// The relative error of `format rat`.
const FRACTION_ERROR: f64 = 1e-6;

impl Notation {
    /// Whole numbers as such; else fixed point while the largest entry keeps its digits and all but rounding
    /// errors show one; else scientific.
    pub(crate) fn choose(numbers: impl Iterator<Item = C64> + Clone, format: Format) -> Self {
        let (mut whole, mut complex, mut largest) = (true, false, 0.0_f64);
        for z in numbers.clone() {
            complex |= z.im != 0.0;
            for x in [z.re, z.im].into_iter().filter(|x| x.is_finite()) {
                (whole, largest) = (whole && x.fract() == 0.0, largest.max(x.abs()));
            }
        }
        let decimals = if format.long { 15 } else { 4 };
        let places =
            if format.long { decimals - (largest.log10().clamp(0.0, 5.0) as usize) } else { decimals };
        let unseen = NOISE * largest..0.5 * 0.1_f64.powi(places as i32);
        let hides = || numbers.flat_map(|z| [z.re, z.im]).any(|x| unseen.contains(&x.abs()));
        let (kind, digits) = match format.notation {
            _ if whole && largest < 1e15 => ('f', 0),
            Some('g') => ('g', decimals.max(5)),
            Some('r') => ('r', 0),
            None if (1e-3..1e5).contains(&largest) && !hides() => ('f', places),
            _ => ('e', decimals),
        };
        Self { kind, digits, complex }
    }

    fn part(self, x: f64) -> String {
        match self.kind {
            'f' => number::fixed(x + 0.0, self.digits),
            'r' => number::fraction(x, FRACTION_ERROR),
            'e' => number::scientific(x + 0.0, self.digits),
            _ => number::general(x + 0.0, self.digits),
        }
    }

    pub(crate) fn spell(self, z: C64) -> String {
        if self.complex {
            format!("{} {} {}i", self.part(z.re), if z.im < 0.0 { '-' } else { '+' }, self.part(z.im.abs()))
        } else if z.re == 0.0 {
            "0".into()
        } else {
            self.part(z.re)
        }
    }
}

/// More entries than these are abridged: on a terminal, and elsewhere.
const MAX_ENTRIES: [usize; 2] = [600, 20_000];
/// An abridged grid shows this many rows at its top and at its bottom.
const EDGE_ROWS: usize = 6;
const GUTTER: usize = 3;

/// The first and last `edge` of `count` positions, with `None` for those between.
fn edges(count: usize, edge: usize) -> Vec<Option<usize>> {
    if count <= 2 * edge + 1 {
        (0..count).map(Some).collect()
    } else {
        (0..edge).map(Some).chain([None]).chain((count - edge..count).map(Some)).collect()
    }
}

/// Lays out entries in columns, right-aligned if `numeric`. Columns that do not fit follow below.
pub(super) fn grid(
    (rows, cols): Shape,
    entry: &dyn Fn(usize, usize) -> String,
    numeric: bool,
    console: &Console,
) -> String {
    let room = console.width();
    let huge = rows * cols > MAX_ENTRIES[usize::from(!console.is_terminal())]
        || (console.is_terminal() && rows > 100);
    let shown_rows = edges(rows, if huge { EDGE_ROWS } else { rows });
    let column = |col: Option<usize>| -> Vec<String> {
        let text = |row: &Option<usize>| match (*row, col) {
            (Some(i), Some(j)) => entry(i, j),
            (None, Some(_)) => "⋮".into(),
            _ => "…".into(),
        };
        shown_rows.iter().map(text).collect()
    };
    let width =
        |column: &Vec<String>| GUTTER + column.iter().map(|text| text.chars().count()).max().unwrap_or(0);
    let mut edge = if huge { room / 8 } else { cols };
    let (columns, widths) = loop {
        let columns: Vec<Vec<String>> = edges(cols, edge).into_iter().map(column).collect();
        let widest = columns.iter().map(width).max().unwrap_or(0);
        let widths: Vec<usize> =
            columns.iter().map(|column| if numeric { widest } else { width(column) }).collect();
        if !huge || edge <= 1 || widths.iter().sum::<usize>() <= room {
            break (columns, widths);
        }
        edge -= 1;
    };
    let (mut text, mut first) = (String::new(), 0);
    while first < columns.len() {
        let fitting = widths[first..].iter().scan(0, |used, width| {
            *used += width;
            (*used <= room || huge).then_some(())
        });
        let end = first + fitting.count().max(1);
        if end - first < columns.len() {
            text += &if end == first + 1 {
                format!(" Column {end}:\n")
            } else {
                format!(" Columns {} to {end}:\n", first + 1)
            };
        }
        for row in 0..shown_rows.len() {
            let cell = |(column, &width): (&Vec<String>, &usize)| match (&column[row], width.min(room)) {
                (entry, width) if numeric => format!("{entry:>width$}"),
                (entry, width) => format!("{:GUTTER$}{entry:<1$}", "", width - GUTTER),
            };
            text +=
                columns[first..end].iter().zip(&widths[first..end]).map(cell).collect::<String>().trim_end();
            text.push('\n');
        }
        first = end;
    }
    if huge { format!("{text}   ({rows}x{cols}, abridged)\n") } else { text }
}
