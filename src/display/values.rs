//! Values as the prompt shows them.

use super::matrix::{Notation, grid};
use super::{Console, Format};
use crate::base::C64;
use crate::poly::Poly;
use crate::value::{Value, describe_shape, text};

/// The significant digits of a polynomial's coefficients.
const POLY_DIGITS: usize = 15;
/// A polynomial with more terms shows its first and last few.
const MAX_TERMS: usize = 400;
/// A vector up to this long is written out inside a cell or a struct.
const INLINE_ENTRIES: usize = 8;

pub(super) fn named(name: &str, value: &Value, console: &Console) -> String {
    let is_line = match value {
        Value::Struct(fields) => fields.0.is_empty(),
        Value::Cell(_) => value.is_empty(),
        Value::Char(text) => text.rows() <= 1,
        _ => value.len() <= 1,
    };
    match value {
        Value::Poly(p) if p.len() == 1 => wrap(&format!("{name} = {}", polynomial(&p[0])), 4, console),
        _ if is_line => format!(
            "{name} = {}\n",
            one_line(value, console.format(), if console.is_terminal() { 4000 } else { usize::MAX })
        ),
        Value::Cell(_) => format!("{name} = {{\n{}}}\n", bare(value, console)),
        _ => format!("{name} =\n{}", bare(value, console)),
    }
}

pub(super) fn bare(value: &Value, console: &Console) -> String {
    let (format, room) = (console.format(), console.width());
    match value {
        Value::Char(a) => text::rows(a).map(|row| row + "\n").collect(),
        _ if value.is_empty() => String::new(),
        Value::Poly(p) if p.len() == 1 => wrap(&polynomial(&p[0]), 4, console),
        Value::Poly(a) => grid(
            a.shape(),
            &|i, j| {
                clipped(polynomial(a.at(i, j)), if console.is_terminal() { room - 3 } else { usize::MAX })
            },
            false,
            console,
        ),
        Value::Cell(a) => grid(a.shape(), &|i, j| summary(a.at(i, j), format, room - 3), false, console),
        Value::Struct(fields) => {
            let width = fields.0.keys().map(|name| name.len()).max().unwrap_or(0).min(64);
            let line = |(name, value)| {
                format!("   {name:>width$}: {}\n", summary(value, format, room.saturating_sub(width + 5)))
            };
            fields.0.iter().map(line).collect()
        }
        _ if value.len() == 1 => one_line(value, format, usize::MAX) + "\n",
        Value::Complex(a) => numbers(value, &|k| a[k], console),
        _ => {
            value.cast::<f64>().map_or_else(|_| String::new(), |a| numbers(value, &|k| a[k].into(), console))
        }
    }
}

fn numbers(value: &Value, entry: &dyn Fn(usize) -> C64, console: &Console) -> String {
    let (notation, rows) = (Notation::choose((0..value.len()).map(entry), console.format()), value.shape().0);
    grid(value.shape(), &|i, j| notation.spell(entry(i + j * rows)), true, console)
}

fn polynomial(p: &Poly) -> String {
    let terms = p.terms();
    if terms.len() <= MAX_TERMS {
        return p.rounded_text(POLY_DIGITS);
    }
    let [first, last] = [&terms[..12], &terms[terms.len() - 4..]]
        .map(|part| Poly::from_terms(part.to_vec()).rounded_text(POLY_DIGITS));
    let last = last.strip_prefix('-').map_or_else(|| format!("+ {last}"), |size| format!("- {size}"));
    format!("{first} + … {last}  ({} terms, abridged)", terms.len())
}

fn clipped(text: String, room: usize) -> String {
    if text.chars().nth(room).is_none() {
        text
    } else {
        text.chars().take(room.saturating_sub(1)).chain(['…']).collect()
    }
}

/// A scalar, a text or an empty value.
fn one_line(value: &Value, format: Format, room: usize) -> String {
    let text = match value {
        Value::Char(_) if value.shape() == (0, 0) || value.shape().0 == 1 => {
            format!("'{}'", value.as_text().unwrap_or_default())
        }
        Value::Handle(handle) => handle.text(),
        Value::Poly(p) if p.len() == 1 => polynomial(&p[0]),
        Value::Struct(_) => "struct with no fields".into(),
        Value::Cell(_) if value.shape() == (0, 0) => "{}".into(),
        _ if value.shape() == (0, 0) => "[]".into(),
        _ if value.is_empty() => format!("{} empty {}", describe_shape(value.shape()), value.class_name()),
        _ => value
            .scalar::<C64>()
            .map_or_else(|_| value.describe(), |z| Notation::choose([z].into_iter(), format).spell(z)),
    };
    clipped(text, room)
}

/// Any value in one line of at most `room` characters.
pub(crate) fn summary(value: &Value, format: Format, room: usize) -> String {
    let boxed = format!("[{}]", value.describe());
    match value {
        Value::Char(a) if a.rows() <= 1 => one_line(value, format, room).replace('\n', "↵"),
        Value::Struct(_) | Value::Char(_) => boxed,
        Value::Cell(a) if !a.is_empty() => boxed,
        _ if value.len() <= 1 => one_line(value, format, room),
        _ if value.class().is_numeric() && value.is_vector() && value.len() <= INLINE_ENTRIES => {
            let numbers = value.cast::<C64>().unwrap_or_default();
            let notation = Notation::choose(numbers.iter().copied(), format);
            let parts: Vec<String> = numbers.iter().map(|&z| notation.spell(z).replace(' ', "")).collect();
            Some(format!("[{}]", parts.join(if numbers.cols() == 1 { "; " } else { " " })))
                .filter(|text| text.len() <= room)
                .unwrap_or(boxed)
        }
        _ => boxed,
    }
}

/// Breaks a line at blanks to fit a terminal, indenting what continues it.
pub(crate) fn wrap(line: &str, indent: usize, console: &Console) -> String {
    wrap_at(line, indent, if console.is_terminal() { console.width() } else { usize::MAX })
}

pub(super) fn wrap_at(line: &str, indent: usize, room: usize) -> String {
    let (mut text, mut used) = (String::new(), 0);
    for word in line.split_inclusive(' ') {
        let length = word.chars().count();
        if used + word.trim_end().chars().count() > room && used > indent {
            text.truncate(text.trim_end().len());
            text += &format!("\n{:indent$}", "");
            used = indent;
        }
        text += word;
        used = word.rsplit_once('\n').map_or(used + length, |(_, rest)| rest.chars().count());
    }
    text + "\n"
}
