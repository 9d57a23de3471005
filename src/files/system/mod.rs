//! Polynomial systems in the forms of PHCpack, Bertini, msolve and Singular, or as a list of equations.

mod declared;
mod labels;
mod list;

use std::sync::LazyLock;

use indexmap::IndexSet;
use regex::Regex;

use crate::base::{Error, Result, ensure};
use crate::poly::{Formula, Poly, Var, variables};
use crate::value::Value;

#[derive(Debug, Default)]
pub(crate) struct System {
    /// Polynomials, or the texts themselves where they use functions or division.
    pub equations: Vec<Value>,
    /// As the file declares them, or else in the order in which they appear.
    pub unknowns: IndexSet<Var>,
    /// What the user should know of how it was read.
    pub notes: Vec<String>,
}

/// A piece of the file, and the line on which it starts.
#[derive(Clone, Debug)]
struct Passage {
    text: String,
    line: usize,
}

impl Passage {
    fn new(text: &str, line: usize) -> Self {
        Self { text: text.trim().into(), line }
    }

    fn error(&self, message: impl std::fmt::Display) -> Error {
        Error::new(format!("line {}: {message}", self.line))
    }

    /// The pieces between the separators that `is_cut` accepts, outside brackets.
    fn split(&self, separator: char, mut is_cut: impl FnMut(usize) -> bool) -> Vec<Self> {
        let (mut pieces, mut start, mut line, mut depth) = (Vec::new(), 0, self.line, 0_usize);
        for (at, c) in self.text.char_indices().chain([(self.text.len(), separator)]) {
            depth = (depth + usize::from("([".contains(c))).saturating_sub(usize::from(")]".contains(c)));
            if at == self.text.len() || c == separator && depth == 0 && is_cut(at) {
                let piece = &self.text[start..at];
                let skipped = piece[..piece.len() - piece.trim_start().len()].matches('\n').count();
                pieces.push(Self::new(piece, line + skipped));
                (start, line) = (at + 1, line + piece.matches('\n').count());
            }
        }
        pieces.retain(|piece| !piece.text.is_empty());
        pieces
    }
}

/// The patterns are constants, and a test compiles each.
fn pattern(source: &str) -> Regex {
    Regex::new(source).expect("a valid pattern")
}

/// A number, or a name with its indices.
static TOKEN: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"[0-9]+\.?[0-9]*(?:[eE][-+]?[0-9]+)?|[A-Za-z][A-Za-z0-9_]*(?:\([0-9, ]+\))*"));

impl System {
    fn of(passages: &[Passage]) -> Result<Self> {
        ensure!(!passages.is_empty(), "there is no polynomial");
        let mut system = Self::default();
        for Passage { text, line } in passages {
            let text = text.trim_matches(['"', '\'']).replace('\n', " ");
            let located = |error: Error| error.context(format_args!("line {line}"));
            let formula = Formula::parse(&text).map_err(located)?;
            formula.collect_variables(&mut system.unknowns);
            system.equations.push(match formula.to_poly() {
                Ok(p) => p.into(),
                Err(error) if error.message().contains("limit") || !error.is_catchable() => {
                    return Err(located(error));
                }
                Err(_) => text.into(),
            });
        }
        Ok(system)
    }
}

pub(crate) fn read(text: &str) -> Result<System> {
    let code = |line| str::split(line, ['%', '#']).next().and_then(|line| line.split("//").next());
    let lines: Vec<&str> = text.lines().map(|line| code(line).unwrap_or_default().trim_end()).collect();
    declared::read(&lines.join("\n")).unwrap_or_else(|| list::read(&lines, text))
}

pub(crate) fn write(polys: &[Poly]) -> String {
    static INDICES: LazyLock<Regex> = LazyLock::new(|| pattern(r"\b\(([0-9,]+)\)"));
    let unknowns = variables(polys).len();
    let header =
        if unknowns == polys.len() { unknowns.to_string() } else { format!("{} {unknowns}", polys.len()) };
    // PHCpack wants a product with i written out, and indices in square brackets.
    let line =
        |p: &Poly| format!(" {};\n", INDICES.replace_all(&p.exact_text().replace("i)", "*i)"), "[$1]"));
    format!("{header}\n{}", polys.iter().map(line).collect::<String>())
}

#[cfg(test)]
mod tests;
