//! `sscanf`.

use crate::base::{interrupt, number};
use crate::builtins::args::*;
use crate::display::printf::unescape;

pub(crate) const COMMANDS: &[Command] = &[Command::new(
    "[A, count, message, next] = sscanf(text, format[, size])",
    "Reads numbers (%d %i %u %x %o %f %e %g) and text (%s %c %[...]), using the format again until it fails. %*d skips a field. size \
     is the most to read, or [m n].",
    "sscanf('x=1.5, x=-2', ' x=%f,')",
    sscanf,
)];

enum Piece {
    Blanks,
    Literal(char),
    Field { kind: char, width: Option<usize>, is_kept: bool, set: Vec<char> },
}

fn pieces(format: &str) -> Result<Vec<Piece>> {
    let (mut chars, mut pieces) = (format.chars().peekable(), Vec::new());
    while let Some(c) = chars.next() {
        if c != '%' || chars.next_if_eq(&'%').is_some() {
            pieces.push(if c.is_whitespace() { Piece::Blanks } else { Piece::Literal(c) });
            continue;
        }
        let is_kept = chars.next_if_eq(&'*').is_none();
        let width =
            std::iter::from_fn(|| chars.next_if(char::is_ascii_digit)).collect::<String>().parse().ok();
        let Some(kind) = chars.find(|c| !"lh".contains(*c)).filter(|kind| "diuxofegsc[".contains(*kind))
        else {
            fail!("the format has an unknown conversion"; hint: "use %d, %f, %s, %c or %[...]")
        };
        let set = if kind == '[' { chars.by_ref().take_while(|&c| c != ']').collect() } else { Vec::new() };
        pieces.push(Piece::Field { kind, width, is_kept, set });
    }
    Ok(pieces)
}

/// For `%[a-z_]` and `%[^,]`.
fn is_in(set: &[char], c: char) -> bool {
    match set {
        ['^', rest @ ..] => !is_in(rest, c),
        _ => {
            set.windows(3).any(|range| range[1] == '-' && (range[0]..=range[2]).contains(&c))
                || set
                    .iter()
                    .enumerate()
                    .any(|(k, &own)| own == c && (c != '-' || k == 0 || k + 1 == set.len()))
        }
    }
}

/// The longest number at the start, and its length.
fn leading_number(text: &[char], kind: char) -> Option<(f64, usize)> {
    /// No double needs more characters.
    const LONGEST: usize = 400;
    let radix = [('x', 16), ('o', 8), ('d', 10), ('i', 10), ('u', 10)]
        .into_iter()
        .find(|pair| pair.0 == kind)
        .map(|pair| pair.1);
    let word: String =
        text.iter().take(LONGEST).take_while(|c| c.is_ascii_alphanumeric() || "+-.".contains(**c)).collect();
    let unsigned = word.trim_start_matches(['+', '-']).to_lowercase();
    let radix = match kind {
        'i' if unsigned.starts_with("0x") => Some(16),
        'i' if unsigned.starts_with('0') => Some(8),
        _ => radix,
    };
    let parse = |word: &str| match radix {
        Some(16) if unsigned.starts_with("0x") && !word.ends_with(['x', 'X']) => {
            i128::from_str_radix(&word.replacen(['x', 'X'], "", 1), 16).ok().map(|n| n as f64)
        }
        Some(radix) => i128::from_str_radix(word, radix).ok().map(|n| n as f64),
        None => number::parse_real(word),
    };
    (1..=word.len()).rev().find_map(|length| Some((parse(&word[..length])?, length)))
}

fn sscanf(call: &mut Call) -> Result<Values> {
    let (text, pieces) =
        (call.args[0].text()?.chars().collect::<Vec<_>>(), pieces(&unescape(&call.args[1].text()?))?);
    let size = call.given(2).map_or(Ok(Array::scalar(f64::INFINITY)), Value::cast::<f64>)?;
    ensure!(matches!(size.len(), 1 | 2) && size.iter().all(|&n| n >= 0.0), "the size is a number or [m n]");
    let (most, mut read, mut count, mut at) = (size.iter().product::<f64>(), Vec::new(), 0_usize, 0);
    let run = |at: usize, most: usize, part: &dyn Fn(char) -> bool| {
        text[at..].iter().take(most).take_while(|&&c| part(c)).count()
    };
    let mut started = None;
    'passes: while started.replace(at) != Some(at) {
        interrupt::check()?;
        for piece in &pieces {
            if !matches!(piece, Piece::Field { kind: 'c' | '[', .. }) {
                at += run(at, usize::MAX, &char::is_whitespace);
            }
            let (kind, width, is_kept, set) = match piece {
                Piece::Blanks => continue,
                Piece::Literal(c) if text.get(at) == Some(c) => {
                    at += 1;
                    continue;
                }
                Piece::Field { kind, width, is_kept, set } if (read.len() as f64) < most => (
                    *kind,
                    width.unwrap_or(if *kind == 'c' { 1 } else { usize::MAX }).min(text.len() - at),
                    *is_kept,
                    set,
                ),
                _ => break 'passes,
            };
            let (numbers, length) = if "sc[".contains(kind) {
                let length = run(at, width, &|c| {
                    kind == 'c' || if kind == 's' { !c.is_whitespace() } else { is_in(set, c) }
                });
                (text[at..at + length].iter().map(|&c| u32::from(c).into()).collect(), length)
            } else {
                leading_number(&text[at..at + width], kind)
                    .map_or_else(Default::default, |(x, length)| (vec![x], length))
            };
            if length == 0 {
                break 'passes;
            }
            (at, count) = (at + length, count + usize::from(is_kept));
            read.extend(numbers.into_iter().filter(|_| is_kept));
        }
    }
    let message =
        if at < text.len() && (read.len() as f64) < most { "the text does not match the format" } else { "" };
    let is_text = pieces
        .iter()
        .all(|piece| !matches!(piece, Piece::Field { kind, is_kept: true, .. } if !"sc[".contains(*kind)));
    let rows = if size.len() == 2 {
        size[0] as usize
    } else if is_text {
        1
    } else {
        usize::MAX
    }
    .min(read.len());
    let numbers = Array::build((rows, read.len().div_ceil(rows.max(1))), |i, j| {
        read.get(i + j * rows).copied().unwrap_or(0.0)
    })?;
    let value: Value = if is_text {
        numbers.map(|&code| char::from_u32(code as u32).unwrap_or(' ')).into()
    } else {
        numbers.into()
    };
    results![value, count, message, at + 1]
}
