//! Comparing, searching and editing text.

use regex::{Regex, RegexBuilder};

use crate::base::{Error, limits};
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
                _ => |s| s.trim_end().into(),
            };
            one(each(&call.args[0], &|text| Ok(edit(text)))?)
        },
    ),
    Command::new(
        "s = strrep(s, old, new)",
        "Replaces each occurrence of old.",
        "strrep('x^2 + x', 'x', 't')",
        |call| {
            let (old, new) = (call.args[1].text()?, call.args[2].text()?);
            one(each(&call.args[0], &|text| {
                limits::elements::<char>(text.matches(&old).count(), new.len())?;
                Ok(if old.is_empty() { text.into() } else { text.replace(&old, &new) })
            })?)
        },
    )
    .also("replace"),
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
        "c = strsplit(s[, delimiter, 'CollapseDelimiters', t])",
        "Splits at the delimiter, or at any of a cell of them; by default at white space. Delimiters in a \
         row count as one.",
        "strsplit('a,b,,c', ',')",
        |call| {
            let collapse = call
                .take_options(2, &["CollapseDelimiters"])?
                .get("CollapseDelimiters", Value::is_true)?
                .unwrap_or(true);
            let escaped = |delimiters: Vec<String>| {
                delimiters.iter().map(|text| regex::escape(&unescape(text))).collect::<Vec<_>>().join("|")
            };
            let pattern =
                call.given(1).map_or(Ok(r"\s".into()), |delimiters| delimiters.texts().map(escaped))?;
            one(Value::cell(
                compile(&format!("(?:{pattern}){}", if collapse { "+" } else { "" }), false)?
                    .split(&call.args[0].text()?),
            ))
        },
    ),
    Command::new(
        "s = strjoin(c[, delimiter])",
        "Joins the texts of a cell, by default with blanks.",
        "strjoin({'a', 'b'}, ', ')",
        |call| {
            let (texts, delimiter) =
                (call.args[0].texts()?, call.args.get(1).map_or(Ok(" ".into()), Value::text)?);
            limits::elements::<char>(texts.len(), delimiter.len())?;
            one(texts.join(&unescape(&delimiter)))
        },
    ),
    Command::new(
        "[token, rest] = strtok(s[, delimiters])",
        "The first word, and what follows it.",
        "[token, rest] = strtok('one two')",
        |call| {
            let (text, delimiters) =
                (call.args[0].text()?, call.given(1).map_or(Ok(" \t\n".into()), Value::text)?);
            let text = text.trim_start_matches(|c| delimiters.contains(c));
            let (token, rest) = text.split_at(text.find(|c| delimiters.contains(c)).unwrap_or(text.len()));
            results![token, rest]
        },
    ),
    Command::new(
        "k = strfind(s, pattern)",
        "Where each occurrence starts.",
        "strfind('banana', 'an')",
        |call| {
            let (text, pattern) = (call.args[0].cast::<char>()?, call.args[1].cast::<char>()?);
            let starts: Vec<f64> = text
                .windows(pattern.len().max(1))
                .zip(1_u32..)
                .filter(|found| *found.0 == *pattern)
                .map(|found| found.1.into())
                .collect();
            one(if starts.is_empty() { Value::default() } else { Value::row(starts) })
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
        "[a, ...] = regexp(s, pattern[, option, ...])",
        "Searches by a regular expression, without look-around or back references. The options 'start', \
         'end', 'match', 'tokens' and 'split' choose the results; 'once' and 'ignorecase' modify them.",
        "regexp('x1 + x22', '\\d+', 'match')",
        regexp,
    ),
    Command::new(
        "s = regexprep(s, pattern, new)",
        "Replaces each match; $1 stands for the first group.",
        "regexprep('x1*x2', 'x(\\d)', 'y($1)')",
        |call| {
            let pattern = compile(&call.args[1].text()?, false)?;
            // In the regex crate's template, a group is ${1} and a dollar sign $$.
            let spell = |token: &regex::Captures| match (&token[0], token.get(1)) {
                (_, Some(group)) => format!("${{{}}}", group.as_str()),
                ("$" | "\\$", _) => "$$".into(),
                (escape, _) => unescape(escape).replace('$', "$$"),
            };
            let tokens = compile(r"\$(\d)|\\?\$|\\[^$][^$\\]*", false)?;
            let new = tokens.replace_all(&call.args[2].text()?, spell).into_owned();
            one(each(&call.args[0], &|text| {
                limits::elements::<char>(pattern.find_iter(text).count(), new.len())?;
                let replace = |groups: &regex::Captures| {
                    let mut replaced = String::new();
                    if !groups[0].is_empty() {
                        groups.expand(&new, &mut replaced);
                    }
                    replaced
                };
                Ok(pattern.replace_all(text, replace).into())
            })?)
        },
    ),
    Command::new(
        "t = isspace(s)\nt = isletter(s)",
        "Which characters are white space, or letters.",
        "isletter('a1')",
        |call| {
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
fn each(value: &Value, edit: &dyn Fn(&str) -> Result<String>) -> Result<Value> {
    match value {
        Value::Cell(cell) => Ok(cell.try_map(|entry| edit(&entry.text()?).map(Value::from))?.into()),
        Value::Char(text) if text.rows() > 1 => {
            Ok(padded_rows(&rows(text).map(|row| edit(&row)).collect::<Result<Vec<_>>>()?)?.into())
        }
        _ => edit(&value.text()?).map(Value::from),
    }
}

pub(crate) fn compile(pattern: &str, any_case: bool) -> Result<Regex> {
    let fault = |error: regex::Error| {
        Error::new(format!(
            "the pattern '{pattern}' is not supported: {}",
            error.to_string().lines().last().unwrap_or_default()
        ))
    };
    RegexBuilder::new(pattern).case_insensitive(any_case).dot_matches_new_line(true).build().map_err(fault)
}

fn regexp(call: &mut Call) -> Result<Values> {
    const WORDS: [&str; 7] = ["start", "end", "match", "tokens", "split", "once", "ignorecase"];
    let mut wanted = call.args[2..]
        .iter()
        .map(|word| word.choice(&WORDS).map(|k| WORDS[k]))
        .collect::<Result<Vec<_>>>()?;
    let (text, once) = (call.args[0].text()?, wanted.contains(&"once"));
    let pattern = compile(&call.args[1].text()?, wanted.contains(&"ignorecase"))?;
    wanted.retain(|word| WORDS[..5].contains(word));
    let found: Vec<_> = pattern
        .captures_iter(&text)
        .filter(|groups| !groups[0].is_empty())
        .take(if once { 1 } else { usize::MAX })
        .collect();
    let result = |word: &str| {
        let part = |groups: &regex::Captures| match word {
            "match" => groups[0].into(),
            "tokens" => Value::cell(
                groups
                    .iter()
                    .skip(usize::from(groups.len() > 1))
                    .map(|group| group.map_or("", |group| group.as_str())),
            ),
            "start" => (text[..groups.get_match().start()].chars().count() + 1).into(),
            _ => text[..groups.get_match().end()].chars().count().into(),
        };
        match (word, found.first()) {
            ("split", _) => Value::cell(pattern.splitn(&text, if once { 2 } else { usize::MAX })),
            (_, Some(first)) if once => part(first),
            ("match", None) if once => "".into(),
            ("start" | "end", _) => Value::row(found.iter().filter_map(|groups| part(groups).real().ok())),
            _ => Value::cell(found.iter().map(part)),
        }
    };
    Ok(if wanted.is_empty() { vec!["start", "end"] } else { wanted }.into_iter().map(result).collect())
}
