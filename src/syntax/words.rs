//! Command syntax: `name word ...` is `name('word', ...)`.

use super::ast::*;
use super::expression::unquote;
use super::{Pair, Rule, is_identifier, span_of};
use crate::base::source::{Source, Span};

fn call(slot: Slot, words: impl Iterator<Item = (String, Span)>, span: Span) -> Expr {
    let list = words.map(|(word, span)| Expr { kind: ExprKind::Text(word.into()), span }).collect();
    let suffixes = vec![Suffix::Parentheses(Arguments { list, has_last: false })];
    Expr { kind: ExprKind::Access(Access { slot, suffixes }), span }
}

pub(super) fn command(pair: Pair, scope: &mut Scope) -> Expr {
    let span = span_of(&pair);
    let mut parts = pair.into_inner();
    let slot = scope.slot(parts.next().map_or("", |name| name.as_str()));
    let piece = |piece: Pair| {
        if piece.as_rule() == Rule::text { unquote(piece.as_str()) } else { piece.as_str().into() }
    };
    call(slot, parts.map(|word| (word.clone().into_inner().map(piece).collect(), span_of(&word))), span)
}

/// The name and the command that an expression such as `print -dpng` may also be.
pub(super) fn signed_words(source: &Source, expr: &Expr, scope: &mut Scope) -> Option<(Slot, Expr)> {
    let ExprKind::Chain(..) = expr.kind else { return None };
    let (name, rest) =
        source.text[expr.span.range()].split_once(' ').filter(|(name, _)| is_identifier(name))?;
    let is_plain = |c: char| c.is_ascii_alphanumeric() || " +-_./".contains(c);
    let first = rest.trim_start().strip_prefix(['-', '+'])?;
    (!first.starts_with(' ') && rest.chars().all(is_plain)).then(|| {
        let slot = scope.slot(name);
        (slot, call(slot, rest.split_whitespace().map(|word| (word.into(), expr.span)), expr.span))
    })
}
