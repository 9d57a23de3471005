//! Regular expressions, in Matlab's spelling.

use regex::{Captures, Regex, RegexBuilder};

use super::text::each;
use crate::base::{Error, interrupt, memory};
use crate::builtins::args::*;
use crate::display::printf::unescape;

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "[a, ...] = regexp(s, pattern[, option, ...])\n[a, ...] = regexpi(s, pattern[, option, ...])",
        "Searches by a regular expression, without look-around or back references; regexpi in any letter case.\n\
         The results are 'start', 'end', 'tokenExtents', 'match', 'tokens', 'names' and 'split', with those that the \
         options name first. 'once', 'ignorecase', 'emptymatch', 'lineanchors' and 'dotexceptnewline' modify them.",
        "regexp('x1 + x22', '\\d+', 'match')",
        regexp,
    ),
    Command::new(
        "s = regexprep(s, pattern, new[, option, ...])",
        "Replaces each match; $1 stands for the first group, and $0 for the match. A cell of patterns is applied in \
         turn. The modifying options of regexp may follow.",
        "regexprep('x1*x2', 'x(\\d)', 'y($1)')",
        regexprep,
    ),
];

const RESULTS: [&str; 7] = ["start", "end", "tokenExtents", "match", "tokens", "names", "split"];
/// Each with the word for its opposite, which is the default.
const SWITCHES: [[&str; 2]; 5] = [
    ["once", "all"],
    ["emptymatch", "noemptymatch"],
    ["ignorecase", "matchcase"],
    ["lineanchors", "stringanchors"],
    ["dotexceptnewline", "dotall"],
];

fn unsupported(pattern: &str, reason: &str) -> Error {
    Error::new(format!("the pattern '{pattern}' is not supported: {reason}"))
}

fn build(builder: &RegexBuilder, shown: &str) -> Result<Regex> {
    builder.build().map_err(|error| unsupported(shown, error.to_string().lines().last().unwrap_or_default()))
}

/// For a pattern in the regex crate's own spelling.
pub(crate) fn compile(pattern: &str) -> Result<Regex> {
    build(RegexBuilder::new(pattern).dot_matches_new_line(true), pattern)
}

/// The regex crate has operators inside a class where Matlab has plain characters, and fewer escapes.
fn translated(pattern: &str) -> Result<String> {
    let (mut own, mut rest, mut class_start, mut is_repeated) = (String::new(), pattern, None, false);
    while let Some(c) = rest.chars().next() {
        let through = |end: &str| rest.find(end).map(|at| at + end.len());
        let is_count = || {
            through("}").is_some_and(|end| {
                end > 2 && rest[1..end - 1].chars().all(|c| c.is_ascii_digit() || c == ',')
            })
        };
        let (mut length, was_repeated) = (c.len_utf8(), std::mem::take(&mut is_repeated));
        match (c, class_start) {
            ('\\', _) => {
                let next = rest[1..].chars().next().unwrap_or('\\');
                length = rest.len().min(1 + next.len_utf8());
                match next {
                    'o' if let Some(end) = through("}")
                        && let Some(code) =
                            rest.get(3..end - 1).and_then(|digits| u32::from_str_radix(digits, 8).ok()) =>
                    {
                        (own, length) = (own + &format!(r"\x{{{code:x}}}"), end)
                    }
                    'x' if rest[2..].starts_with('{') => {
                        length = through("}").unwrap_or(rest.len());
                        own += &rest[..length];
                    }
                    '<' | '>' if class_start.is_none() => own.extend(['\\', next]),
                    _ if next.is_ascii_alphanumeric() => own.extend(['\\', next]),
                    _ => own += &regex::escape(next.encode_utf8(&mut [0; 4])),
                }
            }
            ('[', None) => {
                length += usize::from(rest[1..].starts_with('^'));
                own += &rest[..length];
                class_start = Some(rest.len() - length);
            }
            ('[', Some(_)) if let Some(end) = through(":]").filter(|_| rest[1..].starts_with(':')) => {
                (own, length) = (own + &rest[..end], end)
            }
            (']', Some(start)) if start != rest.len() => (own, class_start) = (own + "]", None),
            ('[' | ']' | '&' | '~', Some(_)) => own.extend(['\\', c]),
            ('-', Some(_))
                if own.ends_with('-') || rest[1..].starts_with('-') && own.ends_with(['[', '^']) =>
            {
                own += r"\-"
            }
            ('+', None) if was_repeated => return Err(unsupported(pattern, "a quantifier is possessive")),
            ('{', None) if is_count() => {
                length = through("}").unwrap_or(length);
                (own, is_repeated) = (own + &rest[..length], true);
            }
            ('{' | '}', None) => own.extend(['\\', c]),
            _ => {
                is_repeated = class_start.is_none() && "*+?".contains(c);
                own.push(c);
            }
        }
        rest = &rest[length..];
    }
    Ok(own)
}

struct Search {
    regex: Regex,
    once: bool,
    keeps_empty: bool,
}

/// The switches that these options turn on, and the results that they name.
fn options(words: &[Value]) -> Result<([bool; 5], Vec<&'static str>)> {
    let known = [SWITCHES.as_flattened(), &RESULTS].concat();
    let (mut switches, mut results) = ([false; 5], Vec::new());
    for word in words {
        let k = word.choice(&known)?;
        match switches.get_mut(k / 2) {
            Some(switch) => *switch = k % 2 == 0,
            None => results.push(known[k]),
        }
    }
    Ok((switches, results))
}

impl Search {
    fn new(pattern: &str, [once, keeps_empty, any_case, by_lines, within_lines]: [bool; 5]) -> Result<Self> {
        let mut builder = RegexBuilder::new(&translated(pattern)?);
        builder.case_insensitive(any_case).multi_line(by_lines).dot_matches_new_line(!within_lines);
        Ok(Self { regex: build(&builder, pattern)?, once, keeps_empty })
    }

    fn matches<'t>(&self, text: &'t str) -> impl Iterator<Item = Captures<'t>> {
        let all = self.regex.captures_iter(text).inspect(|_| interrupt::poll());
        all.filter(|groups| self.keeps_empty || !groups[0].is_empty()).take(if self.once {
            1
        } else {
            usize::MAX
        })
    }

    fn result(&self, word: &str, text: &str) -> Result<Value> {
        // The matches ascend, so characters are counted from the start of the last one.
        let (mut parts, mut counted) = (Vec::new(), (0, 0));
        match word {
            "names" => return self.names(text),
            "split" => return Ok(self.pieces(text)),
            _ => {}
        }
        for groups in self.matches(text) {
            let whole = groups.get_match();
            counted = (whole.start(), counted.1 + text[counted.0..whole.start()].chars().count());
            let position = |byte: usize| (counted.1 + text[counted.0..byte].chars().count()) as f64;
            let tokens = groups.iter().skip(usize::from(groups.len() > 1));
            memory::claim(memory::entry_bytes::<Value>() * groups.len())?;
            parts.push(match word {
                "start" => (position(whole.start()) + 1.0).into(),
                "end" => position(whole.end()).into(),
                "match" => whole.as_str().into(),
                "tokens" => Value::cell(tokens.map(|token| token.map_or("", |token| token.as_str()))),
                _ => {
                    let ranges: Vec<_> = tokens
                        .map(|token| token.map_or(whole.start()..whole.start(), |token| token.range()))
                        .collect();
                    let end = |i: usize, j| {
                        if j == 0 { position(ranges[i].start) + 1.0 } else { position(ranges[i].end) }
                    };
                    Array::build((ranges.len(), 2), end)?.into()
                }
            });
        }
        Ok(match word {
            "match" if self.once => parts.pop().unwrap_or_else(|| "".into()),
            "tokens" if self.once => parts.pop().unwrap_or_else(|| Array::<Value>::default().into()),
            _ if self.once => parts.pop().unwrap_or_default(),
            "start" | "end" => Value::row(parts.iter().filter_map(|part| part.real().ok())),
            _ => Value::cell(parts),
        })
    }

    fn pieces(&self, text: &str) -> Value {
        let mut start = 0;
        let before = |groups: Captures| {
            &text[std::mem::replace(&mut start, groups.get_match().end())..groups.get_match().start()]
        };
        let mut pieces: Vec<Value> = self.matches(text).map(before).map(Value::from).collect();
        pieces.push(text[start..].into());
        Value::cell(pieces)
    }

    /// Matlab has a struct array for several matches; here each field is then a cell.
    fn names(&self, text: &str) -> Result<Value> {
        let field = |name: &str| {
            let mut all: Vec<Value> = self
                .matches(text)
                .map(|groups| groups.name(name).map_or("", |group| group.as_str()).into())
                .collect();
            if all.len() == 1 { all.remove(0) } else { Value::cell(all) }
        };
        let names = self.regex.capture_names().flatten();
        Ok(names.fold(Struct::default(), |fields, name| fields.with(name, field(name))).into())
    }
}

fn regexp(call: &mut Call) -> Result<Values> {
    let any_case = (call.name == "regexpi").then(|| Value::from("ignorecase"));
    let (switches, named) =
        options(&any_case.into_iter().chain(call.args[2..].iter().cloned()).collect::<Vec<_>>())?;
    let wanted = named.iter().chain(RESULTS.iter().filter(|word| !named.contains(word)));
    let (texts, patterns) = (call.args[0].cast::<Value>()?, call.args[1].cast::<Value>()?);
    let searches =
        patterns.iter().map(|pattern| Search::new(&pattern.text()?, switches)).collect::<Result<Vec<_>>>()?;
    let shape = if texts.len() == searches.len() { texts.shape() } else { patterns.shape() };
    let places = Array::new(shape, (0..searches.len()).collect());
    let result = |word: &&str| {
        let all = texts.zip(&places, |text, &k| searches[k].result(word, &text.text()?))?;
        let has_cell = call.args[..2].iter().any(|arg| arg.class() == Class::Cell);
        Ok(if has_cell { all.into() } else { all[0].clone() })
    };
    wanted.take(call.nargout.max(1)).map(result).collect()
}

/// A part of a replacement.
enum Piece {
    Text(String),
    Group(usize),
    Named(String),
}

fn pieces(template: &str) -> Result<Vec<Piece>> {
    ensure!(!template.replace(r"\$", "").contains("${"), "a command in a replacement is not supported");
    let token = compile(r"\$([0-9])|\$<(\w+)>|(\\(?:[abfnrtv]|x[0-9a-fA-F]{1,4}))|\\(.)|.")?;
    let piece = |found: Captures| match [1, 2, 3, 4].map(|k| found.get(k).map(|part| part.as_str())) {
        [Some(digit), ..] => Piece::Group(digit.parse().unwrap_or(0)),
        [_, Some(name), ..] => Piece::Named(name.into()),
        [_, _, Some(escape), _] => Piece::Text(unescape(escape)),
        [.., plain] => Piece::Text(plain.unwrap_or(&found[0]).into()),
    };
    Ok(token.captures_iter(template).map(piece).collect())
}

fn regexprep(call: &mut Call) -> Result<Values> {
    let (switches, named) = options(&call.args[3..])?;
    ensure!(named.is_empty(), "'{}' is an option of regexp only", named[0]);
    let (patterns, templates) = (call.args[1].cast::<Value>()?, call.args[2].cast::<Value>()?);
    ensure!(
        templates.len() == 1 || templates.len() == patterns.len(),
        "there must be one replacement, or one for each pattern"
    );
    let mut edited = call.args[0].clone();
    for (pattern, template) in patterns.iter().zip(templates.iter().cycle()) {
        let (search, pieces) = (Search::new(&pattern.text()?, switches)?, pieces(&template.text()?)?);
        edited = each(&edited, &|text| {
            let (mut new, mut copied) = (String::new(), 0);
            for groups in search.matches(text) {
                memory::append(&mut new, &text[copied..groups.get_match().start()])?;
                copied = groups.get_match().end();
                for piece in &pieces {
                    let part = match piece {
                        Piece::Text(text) => Some(&**text),
                        Piece::Group(k) => groups.get(*k).map(|group| group.as_str()),
                        Piece::Named(name) => groups.name(name).map(|group| group.as_str()),
                    };
                    memory::append(&mut new, part.unwrap_or_default())?;
                }
                crate::base::limits::allowed::<char>(1, new.len())?;
            }
            Ok(new + &text[copied..])
        })?;
    }
    one(edited)
}
