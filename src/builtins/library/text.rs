//! Comparing, searching and editing text.

use super::patterns::compile;
use crate::base::{Arrange, limits, memory};
use crate::builtins::args::*;
use crate::display::printf::unescape;
use crate::value::text::{padded_rows, rows};

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "t = strcmp(a, b)\nt = strcmpi(a, b)\nt = strncmp(a, b, n)\nt = strncmpi(a, b, n)",
        "Whether two texts are the same: in any letter case (i), in their first n characters (n). Either \
         may be a cell.",
        "strcmp({'a', 'b'}, 'a')",
        |call| {
            let length = call.count_or(2, "n", usize::MAX)?;
            let key = |value: &Value| {
                let text = value.texts().ok().filter(|_| value.class() != Class::Cell)?.join("\n");
                Some(
                    if call.name.ends_with('i') { text.to_lowercase() } else { text }
                        .chars()
                        .take(length)
                        .collect::<String>(),
                )
            };
            // Beside a cell, each row of a char matrix is a text.
            let list = |k: usize| match (&call.args[k], &call.args[1 - k]) {
                (Value::Char(text), Value::Cell(cell)) if text.rows() > 1 => {
                    let texts = Array::column(rows(text).map(Value::from).collect());
                    Ok(if texts.len() == cell.len() { texts.reshaped(cell.shape()) } else { texts })
                }
                (other, _) => other.cast::<Value>(),
            };
            one(list(0)?.zip(&list(1)?, |a, b| Ok(key(a).is_some_and(|a| Some(a) == key(b))))?)
        },
    ),
    Command::new(
        "s = upper(s)\ns = lower(s)\ns = strtrim(s)\ns = deblank(s)",
        "Changes the letter case, or removes white space at both ends or at the end. Cells work too.",
        "upper(strtrim(' qr '))",
        |call| {
            // The rows of a char matrix stay aligned: only columns that are blank throughout go.
            if let (Value::Char(text), "strtrim") = (&call.args[0], call.name)
                && text.rows() > 1
            {
                let used = |j: &usize| (0..text.rows()).any(|i| !text.at(i, *j).is_whitespace());
                let first = (0..text.cols()).find(used).unwrap_or(0);
                let end = (0..text.cols()).rfind(used).map_or(0, |last| last + 1);
                return one(Array::build((text.rows(), end - first), |i, j| *text.at(i, first + j))?);
            }
            let edit: fn(&str) -> String = match call.name {
                "upper" => str::to_uppercase,
                "lower" => str::to_lowercase,
                "strtrim" => |s| s.trim().into(),
                _ => |s| s.trim_end_matches(|c: char| c.is_whitespace() || c == '\0').into(),
            };
            one(each(&call.args[0], &|text| Ok(edit(text)))?)
        },
    ),
    Command::new(
        "s = strrep(s, old, new)\ns = replace(s, old, new)",
        "Replaces each occurrence of old; strrep also those that overlap.",
        "strrep('x^2 + x', 'x', 't')",
        strrep,
    ),
    Command::new(
        "s = strcat(a, ...)",
        "Joins texts, dropping the trailing blanks of those that are not in cells.",
        "strcat('x', {'1', '2'})",
        |call| {
            let has_cell = call.args.iter().any(|arg| arg.class() == Class::Cell);
            let mut joined = Array::scalar(String::new());
            for arg in &call.args {
                let parts = match arg {
                    Value::Cell(cell) => cell.try_map(Value::text)?,
                    _ => Array::column(
                        rows(&arg.cast()?)
                            .map(|row| if has_cell { row } else { row.trim_end_matches([' ', '\t']).into() })
                            .collect(),
                    ),
                };
                joined = joined.zip(&parts, |a, b| Ok(format!("{a}{b}")))?;
            }
            if has_cell { one(joined.map(|text| Value::from(&**text))) } else { one(padded_rows(&joined)?) }
        },
    ),
    Command::new(
        "[c, found] = strsplit(s[, delimiter, 'CollapseDelimiters', t])",
        "Splits at the delimiter, or at any of a cell of them; by default at white space. Delimiters in a \
         row count as one.",
        "strsplit('a,b,,c', ',')",
        strsplit,
    ),
    Command::new(
        "s = strjoin(c[, delimiter])",
        "Joins the texts of a cell, by default with blanks.",
        "strjoin({'a', 'b'}, ', ')",
        |call| {
            let (texts, between) =
                (call.args[0].texts()?, call.args.get(1).cloned().unwrap_or_else(|| " ".into()));
            let delimiters = if between.class() == Class::Cell {
                between.texts()?
            } else {
                vec![unescape(&between.text()?)]
            };
            ensure!(
                delimiters.len() == 1 || delimiters.len() + 1 == texts.len(),
                "there must be one delimiter, or one for each gap"
            );
            limits::elements::<char>(texts.len(), delimiters.iter().map(String::len).min().unwrap_or(0))?;
            let before = std::iter::once("").chain(delimiters.iter().map(String::as_str).cycle());
            one(texts.iter().zip(before).flat_map(|(text, before)| [before, text]).collect::<String>())
        },
    ),
    Command::new(
        "[token, rest] = strtok(s[, delimiters])",
        "The first word, and what follows it.",
        "[token, rest] = strtok('one two')",
        |call| {
            let delimiters = call.given(1).map_or(Ok(" \t\n\r\x0b\x0c\0".into()), Value::text)?;
            let part = |k: usize| {
                each(&call.args[0], &|text| {
                    let text = text.trim_start_matches(|c| delimiters.contains(c));
                    let parts = text.split_at(text.find(|c| delimiters.contains(c)).unwrap_or(text.len()));
                    Ok(<[&str; 2]>::from(parts)[k].into())
                })
            };
            results![part(0)?, part(1)?]
        },
    ),
    Command::new(
        "k = strfind(s, pattern)",
        "Where each occurrence starts; for a cell, in each text.",
        "strfind('banana', 'an')",
        |call| match &call.args[0] {
            Value::Cell(texts) => one(texts.try_map(|text| strfind(text, &call.args[1]))?),
            text => one(strfind(text, &call.args[1])?),
        },
    ),
    Command::new(
        "t = contains(s, pattern)\nt = startsWith(s, pattern)\nt = endsWith(s, pattern)",
        "Whether a text has the pattern, or any of a cell of them.",
        "contains({'abc', 'xyz'}, 'b')",
        |call| {
            let patterns = call.args[1].texts()?;
            let test = |text: &str, pattern: &str| match call.name {
                "contains" => text.contains(pattern),
                "startsWith" => text.starts_with(pattern),
                _ => text.ends_with(pattern),
            };
            one(call.args[0].cast::<Value>()?.try_map(|text| {
                text.text().map(|text| patterns.iter().any(|pattern| test(&text, pattern)))
            })?)
        },
    ),
    Command::new(
        "t = isspace(s)\nt = isletter(s)",
        "Which characters are white space, or letters.",
        "isletter('a1')",
        |call| {
            if call.args[0].class().is_numeric() {
                return one(Array::filled(call.args[0].shape(), false)?);
            }
            one(call.args[0]
                .cast::<char>()?
                .map(|c| if call.name == "isspace" { c.is_whitespace() } else { c.is_alphabetic() }))
        },
    ),
    Command::new("s = blanks(n)\ns = newline", "n blanks; a line break.", "['a' blanks(2) 'b']", |call| {
        match call.args.first() {
            Some(n) => one(Array::filled((1, n.count("n")?), ' ')?),
            None => one("\n"),
        }
    }),
];

/// Edits a text, each row of a char matrix, or each text of a cell.
pub(super) fn each(value: &Value, edit: &dyn Fn(&str) -> Result<String>) -> Result<Value> {
    match value {
        Value::Cell(cell) => Ok(cell.try_map(|entry| edit(&entry.text()?).map(Value::from))?.into()),
        Value::Char(text) if text.rows() > 1 => {
            Ok(padded_rows(&rows(text).map(|row| edit(&row)).collect::<Result<Vec<_>>>()?)?.into())
        }
        _ => edit(&value.text()?).map(Value::from),
    }
}

/// `strrep` replaces occurrences that overlap too, and `replace` does not.
fn replaced(text: &str, old: &str, new: &str, overlaps: bool) -> Result<String> {
    let (mut edited, mut copied, mut from) = (String::new(), 0, 0);
    while let Some((at, first)) = text[from..].find(old).map(|at| from + at).zip(old.chars().next()) {
        memory::append(&mut edited, &text[copied.min(at)..at])?;
        memory::append(&mut edited, new)?;
        limits::allowed::<char>(1, edited.len())?;
        copied = at + old.len();
        from = if overlaps { at + first.len_utf8() } else { copied };
    }
    Ok(edited + &text[copied..])
}

fn strrep(call: &mut Call) -> Result<Values> {
    let (olds, news) = (call.args[1].cast::<Value>()?, call.args[2].cast::<Value>()?);
    ensure!(olds.len() == 1 && news.len() == 1, "expected one text to replace, and one in its place";
        hint: "regexprep takes cells of them");
    let (old, new, overlaps) = (olds[0].text()?, news[0].text()?, call.name == "strrep");
    let edited = each(&call.args[0], &|text| replaced(text, &old, &new, overlaps))?;
    if overlaps && call.args.iter().any(|arg| arg.class() == Class::Cell) {
        one(edited.cast::<Value>()?)
    } else {
        one(edited)
    }
}

fn strsplit(call: &mut Call) -> Result<Values> {
    let options = call.take_options(2, &["CollapseDelimiters"])?;
    call.ensure_at_most(2)?;
    let repeat = if options.get("CollapseDelimiters", Value::is_true)?.unwrap_or(true) { "+" } else { "" };
    let pattern = match call.args.get(1).map(Value::texts).transpose()? {
        None => r"\s".into(),
        Some(mut delimiters) => {
            // Of two that start alike, the longer counts.
            delimiters.arrange_by_key(|text| std::cmp::Reverse(text.len()));
            delimiters.iter().map(|text| regex::escape(&unescape(text))).collect::<Vec<_>>().join("|")
        }
    };
    let (text, regex) = (call.args[0].text()?, compile(&format!("(?:{pattern}){repeat}"))?);
    let (mut pieces, mut found, mut start) = (Vec::new(), Vec::new(), 0);
    for delimiter in regex.find_iter(&text).filter(|delimiter| !delimiter.is_empty()) {
        memory::claim(memory::entry_bytes::<Value>())?;
        pieces.push(&text[std::mem::replace(&mut start, delimiter.end())..delimiter.start()]);
        found.extend((call.nargout > 1).then_some(delimiter.as_str()));
    }
    pieces.push(&text[start..]);
    results![Value::cell(pieces), Value::cell(found)]
}

fn strfind(text: &Value, pattern: &Value) -> Result<Value> {
    // Numbers are compared as they are, not as the codes of characters.
    let codes = |value: &Value| {
        if value.class() == Class::Poly { Value::from(value.text()?).cast() } else { value.cast::<f64>() }
    };
    let (text, pattern) = (codes(text)?, codes(pattern)?);
    ensure!(text.rows() <= 1 && pattern.rows() <= 1, "expected a row of text, not a matrix");
    let starts = text.windows(pattern.len().max(1)).zip(1_u32..).filter(|found| *found.0 == *pattern);
    let starts = Value::row(starts.map(|found| found.1.into()));
    Ok(if starts.is_empty() { Value::default() } else { starts })
}
