//! The rows above a table's first row of numbers. One of them may be data that could not be read, and must not be
//! dropped unseen.

use super::table::{ERRORS, MISSING, parse};
use crate::base::{Result, ensure};

pub(super) struct Title {
    pub line: usize,
    pub cells: Vec<String>,
}

/// Digits and signs, with no letter but those of an exponent or an imaginary part; or what stands for a value.
fn is_value(cell: &str, decimal: char) -> bool {
    let is_figure = cell.contains(|c: char| c.is_ascii_digit())
        && !cell.starts_with(char::is_alphabetic)
        && cell.chars().all(|c| !c.is_alphabetic() || "eEdDij".contains(c));
    let is_overflow = cell.len() > 2 && cell.bytes().all(|byte| byte == b'*');
    is_figure
        || is_overflow
        || parse(cell, decimal).is_some()
        || ERRORS.contains(&cell)
        || cell.len() > 1 && MISSING.contains(&cell)
}

fn starts_as_number(cell: &str) -> bool {
    cell.trim_start_matches(|c| "+-.<>~$€£ ".contains(c)).starts_with(|c: char| c.is_ascii_digit())
}

/// Warnings of the titles that look somewhat like the first row of data; an error if one looks just like it.
pub(super) fn doubts(titles: &[Title], first: &[&str], decimal: char) -> Result<Vec<String>> {
    let (mut notes, width) = (Vec::new(), first.len());
    for Title { line, cells } in titles {
        let filled = || cells.iter().filter(|cell| !cell.is_empty());
        let is_rule = !cells.iter().any(|cell| cell.contains(char::is_alphanumeric));
        let has_values = !is_rule && filled().take(width).all(|cell| is_value(cell, decimal));
        // A date alone, or a sentence that starts with a number, is a likely title.
        let is_date = cells.len() < width && filled().next().is_some_and(|cell| is_date(cell));
        let is_sentence = width == 1 && cells.len() > 1;
        let odd = filled().find(|cell| parse(cell, decimal).is_none()).map_or("", |cell| cell);
        ensure!(!has_values || is_date || is_sentence,
            "line {line} may be a title or a row of data, in which '{}' is not a number", odd.escape_debug();
            hint: "skip title rows with 'NumHeaderLines', and start other remarks with %");
        let is_above_number =
            |(cell, below): (&String, &&str)| starts_as_number(cell) && parse(below, decimal).is_some();
        if has_values && !is_date || cells.len() == width && cells.iter().zip(first).any(is_above_number) {
            notes.push(format!("line {line} has a number, but is taken as a title"));
        }
    }
    if let Some(Title { line, cells }) = titles.last()
        && cells.len() > 1
        && width == 2 * cells.len()
        && first.iter().all(|cell| cell.parse::<i64>().is_ok())
    {
        notes.push(format!(
            "line {line} has {} titles for {width} columns, as if numbers were cut at a decimal comma",
            cells.len()
        ));
    }
    Ok(notes)
}

/// Three whole numbers between dashes, slashes or points, and perhaps a time.
fn is_date(cell: &str) -> bool {
    let parts: Vec<&str> = cell.split(' ').next().unwrap_or_default().split(['-', '/', '.']).collect();
    parts.len() == 3
        && parts.iter().all(|part| part.parse::<u16>().is_ok())
        && parts.iter().any(|part| part.len() == 4)
}
