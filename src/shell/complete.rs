//! Tab completion and signature hints.

use crate::builtins::{TOPICS, demos};
use crate::interp::{Interp, find_command};
use crate::syntax::KEYWORDS;
use crate::syntax::scan::{Token, tokens};
use crate::value::{Struct, Value};

/// What is in sight while one line is typed.
pub(crate) struct Names {
    variables: Value,
    names: Vec<String>,
}

impl Names {
    pub(crate) fn of(interp: &Interp) -> Self {
        Self { variables: interp.variables().into(), names: interp.names() }
    }

    /// Where the word that ends the line starts, and what it may become.
    pub(crate) fn complete(&self, line: &str) -> (usize, Vec<String>) {
        let word_start = |part: fn(char) -> bool| line.trim_end_matches(part).len();
        let first_word = line
            .rsplit([';', ',', '\n'])
            .next()
            .and_then(|statement| statement.trim_start().split_once(' '))
            .map(|split| split.0);
        let name = word_start(|c| c.is_ascii_alphanumeric() || c == '_');
        let (start, mut words) = match (tokens(line).last(), first_word) {
            (Some((Token::Text, range)), _) if line[range.clone()].starts_with(['\'', '"']) => {
                files(line, range.start + 1)
            }
            (_, Some("load" | "save" | "run" | "cd" | "addpath" | "saveas")) => {
                files(line, word_start(|c| c != ' '))
            }
            (_, Some("demo")) => (name, demos::names().map(String::from).collect()),
            (_, Some("help")) => (
                name,
                self.names.iter().cloned().chain(TOPICS.iter().map(|topic| topic.name.into())).collect(),
            ),
            _ if line[..name].ends_with('.') => {
                let path = &line
                    [word_start(|c| c.is_ascii_alphanumeric() || "_.".contains(c)).min(name - 1)..name - 1];
                match path.split('.').try_fold(&self.variables, |value, field| value.field(field).ok()) {
                    Some(Value::Struct(fields)) => (name, field_names(fields)),
                    _ => (name, Vec::new()),
                }
            }
            _ if name == line.len() => (name, Vec::new()),
            _ => (name, self.names.iter().cloned().chain(KEYWORDS.map(String::from)).collect()),
        };
        words.retain(|word| word.starts_with(&line[start..]));
        words.sort();
        words.dedup();
        (start, words)
    }

    /// The forms of the innermost command whose parenthesis is still open.
    pub(super) fn signature(&self, line: &str) -> Option<String> {
        let (mut open, mut before) = (Vec::new(), "");
        for (token, range) in tokens(line) {
            match token {
                Token::Open => open.push(before),
                Token::Close => _ = open.pop(),
                _ => {}
            }
            before = if token == Token::Name { &line[range] } else { "" };
        }
        let (command, name) = open
            .iter()
            .rev()
            .filter(|name| !name.is_empty() && self.variables.field(name).is_err())
            .find_map(|name| find_command(TOPICS, name))?;
        Some(
            command
                .usage_of(name)
                .iter()
                .map(|form| form.split_once(" = ").map_or(*form, |split| split.1))
                .collect::<Vec<_>>()
                .join("  "),
        )
    }
}

fn field_names(fields: &Struct) -> Vec<String> {
    fields.0.keys().map(|name| name.to_string()).collect()
}

/// The entries of the folder in which the path that starts at `start` lies.
fn files(line: &str, start: usize) -> (usize, Vec<String>) {
    let name = line[start..].rfind(std::path::is_separator).map_or(start, |at| start + at + 1);
    let entries = std::fs::read_dir(if name > start { &line[start..name] } else { "." })
        .into_iter()
        .flatten()
        .flatten();
    let spell = |entry: std::fs::DirEntry| {
        format!("{}{}", entry.file_name().to_string_lossy(), if entry.path().is_dir() { "/" } else { "" })
    };
    (
        name,
        entries.map(spell).filter(|entry| !entry.starts_with('.') || line[name..].starts_with('.')).collect(),
    )
}
