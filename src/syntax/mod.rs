//! From source text to a spanned tree in which every name has a slot.

mod ast;
mod blocks;
mod expression;
mod faults;
pub(crate) mod scan;
#[cfg(test)]
mod tests;
pub(crate) mod transcript;
mod words;

use std::rc::Rc;
use std::sync::Arc;

pub(crate) use ast::*;
use pest::Parser;

use crate::base::source::{Source, Span};
use crate::base::{Result, ensure, limits};

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/nac.pest"]
struct Grammar;

type Pair<'a> = pest::iterators::Pair<'a, Rule>;

pub(crate) const KEYWORDS: [&str; 16] = [
    "if",
    "elseif",
    "else",
    "end",
    "for",
    "parfor",
    "function",
    "while",
    "switch",
    "case",
    "catch",
    "continue",
    "otherwise",
    "try",
    "break",
    "return",
];

/// Whether this can name a variable or a field.
pub(crate) fn is_identifier(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.bytes().all(|c| c.is_ascii_alphanumeric() || c == b'_')
}

/// Where code comes from. In a file, the last function may run to the end without an `end`.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Origin {
    File,
    Prompt,
}

/// Parses a script whose variables live in `scope`, to which its new names are added.
pub(crate) fn parse(source: &Arc<Source>, scope: &mut Scope, origin: Origin) -> Result<Script> {
    let limit = limits::SOURCE_BYTES;
    ensure!(
        source.text.len() <= limit,
        "{} is beyond the limit of {} MB for a script",
        source.name,
        limit >> 20
    );
    let code = scan::prepare(source, origin)?;
    crate::base::memory::claim_for_parsing(&code, "+*/^(={;\n")?;
    // The nesting limit bounds the recursion; this is several times the stack that it can take.
    stacker::maybe_grow(4 << 20, 16 << 20, || {
        let pairs = Grammar::parse(Rule::program, &code).map_err(|error| faults::explain(source, &error))?;
        let (body, functions) = blocks::build(source, pairs, scope, origin)?;
        Ok(Script { body, unit: Rc::new(Unit { source: source.clone(), functions }) })
    })
}

fn span_of(pair: &Pair) -> Span {
    Span::new(pair.as_span().start(), pair.as_span().end())
}
