//! Polynomial systems in the forms of PHCpack, Bertini, msolve and Singular, or as a list of equations.

mod bertini;
mod labels;
mod list;
mod msolve;
mod numbers;
mod scope;
mod singular;

use std::ops::Range;
use std::sync::LazyLock;

use indexmap::IndexSet;
use regex::Regex;

use crate::base::{Error, ErrorKind, Result, ensure};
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

/// More notes of one kind would tell nothing new.
const MAX_NOTES: usize = 3;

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

    /// These bytes of it, trimmed.
    fn part(&self, range: Range<usize>) -> Self {
        let start = range.end - self.text[range.clone()].trim_start().len();
        Self::new(&self.text[range], self.line + self.text[..start].matches('\n').count())
    }

    fn list(&self) -> Vec<Self> {
        self.split(',', |_| true)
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
        for passage @ Passage { text, line } in passages {
            let text = numbers::without_long_fractions(text.trim_matches(['"', '\''])).replace('\n', " ");
            numbers::ensure_in_range(passage, &text)?;
            let located = |error: Error| error.context(format_args!("line {line}"));
            let formula = Formula::parse(&text).map_err(located)?;
            formula.collect_variables(&mut system.unknowns);
            system.equations.push(match formula.to_poly() {
                Ok(p) => p.into(),
                Err(error) if error.kind() == ErrorKind::NotPolynomial => text.into(),
                Err(error) => return Err(located(error)),
            });
        }
        Ok(system)
    }
}

/// A blank and the line breaks of a text that is left out.
fn blanked(text: &str) -> String {
    format!(" {}", "\n".repeat(text.matches('\n').count()))
}

pub(crate) fn read(text: &str) -> Result<System> {
    static REMARK: LazyLock<Regex> = LazyLock::new(|| pattern(r"/\*(?s:.*?)\*/|(?://|[%#]).*"));
    let code = REMARK.replace_all(text, |remark: &regex::Captures| blanked(&remark[0]));
    let lines: Vec<&str> = code.lines().map(str::trim_end).collect();
    let whole = Passage { text: lines.join("\n"), line: 1 };
    if bertini::is_form(&whole.text) {
        bertini::read(&whole.text)
    } else if singular::is_form(&whole.text) {
        singular::read(text)
    } else {
        msolve::read(&whole).unwrap_or_else(|| list::read(&lines, text))
    }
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
