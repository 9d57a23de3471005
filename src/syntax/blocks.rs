//! Statements: matches the grammar's flat list of headers and `end`s into blocks and functions.

use std::iter::Peekable;
use std::rc::Rc;
use std::sync::Arc;

use pest::iterators::Pairs;

use super::ast::*;
use super::expression::{Builder, slots};
use super::words::{command, signed_words};
use super::{Origin, Pair, Rule, span_of};
use crate::base::source::{Source, Span};
use crate::base::{Error, ErrorKind, Result, limits};

pub(super) fn build(
    source: &Arc<Source>,
    lines: Pairs<Rule>,
    scope: &mut Scope,
    origin: Origin,
) -> Result<(Vec<Statement>, Functions)> {
    // Either every function of a file has its `end`, or none has.
    let opens = |rule| {
        matches!(
            rule,
            Rule::if_header | Rule::while_header | Rule::for_header | Rule::switch_header | Rule::try_header
        )
    };
    let balance: isize = lines
        .clone()
        .map(|line| isize::from(line.as_rule() == Rule::end_header) - isize::from(opens(line.as_rule())))
        .sum();
    let mut reader = Reader { source, lines: lines.peekable(), depth: 0, loops: 0, function: None };
    let (mut body, mut functions) = (Vec::new(), Functions::default());
    loop {
        body.extend(reader.block(scope)?);
        match reader.lines.next() {
            Some(header) if header.as_rule() == Rule::function_header => {
                reader.define(header, balance > 0 || origin == Origin::Prompt, &mut functions)?;
            }
            Some(stray) if stray.as_rule() != Rule::EOI => return Err(reader.stray(&stray)),
            _ => return Ok((body, functions)),
        }
    }
}

struct Reader<'a> {
    source: &'a Arc<Source>,
    lines: Peekable<Pairs<'a, Rule>>,
    depth: usize,
    loops: usize,
    /// The name of the function being read.
    function: Option<Rc<str>>,
}

fn keyword<'a>(header: &Pair<'a>) -> &'a str {
    header.as_str().split(|c: char| !c.is_ascii_alphabetic() && c != '_').next().unwrap_or_default()
}

impl<'a> Reader<'a> {
    fn fault(&self, message: String, span: Span) -> Error {
        Error::new(message).at(self.source, span)
    }

    fn stray(&self, header: &Pair) -> Error {
        let message = match header.as_rule() {
            Rule::function_header => "a function cannot be defined inside a block".into(),
            _ => format!("this '{}' belongs to no open block", keyword(header)),
        };
        self.fault(message, span_of(header))
    }

    fn take(&mut self, rule: Rule) -> Option<Pair<'a>> {
        self.lines.next_if(|line| line.as_rule() == rule)
    }

    /// Statements up to the next header that continues or closes a block.
    fn block(&mut self, scope: &mut Scope) -> Result<Vec<Statement>> {
        let mut block = Vec::new();
        let starts_statement = |line: &Pair| {
            matches!(
                line.as_rule(),
                Rule::statement
                    | Rule::jump
                    | Rule::declaration
                    | Rule::unsupported
                    | Rule::if_header
                    | Rule::while_header
                    | Rule::for_header
                    | Rule::switch_header
                    | Rule::try_header
            )
        };
        while let Some(line) = self.lines.next_if(starts_statement) {
            let span = span_of(&line);
            let kind = match (line.as_rule(), keyword(&line)) {
                (Rule::statement, _) => self.simple(line, scope)?,
                (Rule::declaration, word) => self.declaration(&line, word, scope)?,
                (Rule::jump, "return") => StatementKind::Return,
                (Rule::jump, word) if self.loops == 0 => {
                    return Err(self.fault(format!("'{word}' is outside any loop"), span));
                }
                (Rule::jump, "break") => StatementKind::Break,
                (Rule::jump, _) => StatementKind::Continue,
                (Rule::unsupported, word) => {
                    let hint = if word.starts_with("end") {
                        "close every block with a plain 'end'"
                    } else {
                        "'help' says what the language has"
                    };
                    return Err(self.fault(format!("'{word}' is not supported"), span).hint(hint));
                }
                _ if self.depth == limits::NESTING => {
                    return Err(
                        self.fault(format!("blocks nest beyond the limit of {}", limits::NESTING), span)
                    );
                }
                _ => {
                    self.depth += 1;
                    let kind = self.compound(&line, scope)?;
                    self.depth -= 1;
                    self.close(&line)?;
                    kind
                }
            };
            block.push(Statement { kind, span });
        }
        Ok(block)
    }

    fn close(&mut self, header: &Pair) -> Result<()> {
        match self.lines.next() {
            Some(line) if line.as_rule() == Rule::end_header => Ok(()),
            Some(line) if line.as_rule() != Rule::EOI && line.as_rule() != Rule::function_header => {
                Err(self.stray(&line))
            }
            _ => {
                Err(Error::of_kind(ErrorKind::Incomplete, format!("this '{}' has no 'end'", keyword(header)))
                    .at(self.source, span_of(header)))
            }
        }
    }

    /// The expression of a header.
    fn subject(&self, header: &Pair, scope: &mut Scope) -> Result<Expr> {
        let found = header.clone().into_inner().find(|part| part.as_rule() == Rule::expression);
        Builder::new(self.source, scope).expression(found.ok_or_else(|| self.stray(header))?)
    }

    /// The branches that start with headers of the kind `rule`, and the block after one of the kind `fallback`.
    #[allow(clippy::type_complexity, reason = "the two fields of `If` and of `Switch`")]
    fn branches(
        &mut self,
        first: Option<Pair<'a>>,
        rule: Rule,
        fallback: Rule,
        scope: &mut Scope,
    ) -> Result<(Vec<(Expr, Vec<Statement>)>, Vec<Statement>)> {
        let (mut branches, mut first) = (Vec::new(), first);
        while let Some(header) = first.take().or_else(|| self.take(rule)) {
            branches.push((self.subject(&header, scope)?, self.block(scope)?));
        }
        Ok((branches, if self.take(fallback).is_some() { self.block(scope)? } else { Vec::new() }))
    }

    fn loop_body(&mut self, scope: &mut Scope) -> Result<Vec<Statement>> {
        self.loops += 1;
        let body = self.block(scope);
        self.loops -= 1;
        body
    }

    fn compound(&mut self, header: &Pair<'a>, scope: &mut Scope) -> Result<StatementKind> {
        let named = |header: &Pair, scope: &mut Scope| {
            header.clone().into_inner().next().map(|name| scope.slot(name.as_str()))
        };
        Ok(match header.as_rule() {
            Rule::if_header => {
                let (branches, otherwise) =
                    self.branches(Some(header.clone()), Rule::elseif_header, Rule::else_header, scope)?;
                StatementKind::If { branches, otherwise }
            }
            Rule::switch_header => {
                let subject = self.subject(header, scope)?;
                let (cases, otherwise) =
                    self.branches(None, Rule::case_header, Rule::otherwise_header, scope)?;
                StatementKind::Switch { subject, cases, otherwise }
            }
            Rule::while_header => {
                StatementKind::While { condition: self.subject(header, scope)?, body: self.loop_body(scope)? }
            }
            Rule::for_header => {
                let variable = named(header, scope).unwrap_or(Scope::ANS);
                StatementKind::For {
                    variable,
                    values: self.subject(header, scope)?,
                    body: self.loop_body(scope)?,
                }
            }
            _ => {
                let body = self.block(scope)?;
                match self.take(Rule::catch_header) {
                    Some(catch) => {
                        StatementKind::Try { body, error: named(&catch, scope), handler: self.block(scope)? }
                    }
                    None => StatementKind::Try { body, error: None, handler: Vec::new() },
                }
            }
        })
    }

    fn declaration(&self, line: &Pair, word: &str, scope: &mut Scope) -> Result<StatementKind> {
        let names = line.clone().into_inner().map(|name| scope.slot(name.as_str())).collect();
        match &self.function {
            _ if word == "global" => Ok(StatementKind::Global(names)),
            Some(function) => Ok(StatementKind::Persistent(function.clone(), names)),
            None => {
                Err(self.fault("'persistent' has a meaning inside a function only".into(), span_of(line)))
            }
        }
    }

    /// Reads a function, with those that are nested in it.
    fn define(&mut self, header: Pair<'a>, has_end: bool, functions: &mut Functions) -> Result<()> {
        let (part, span) =
            (|rule| header.clone().into_inner().find(|part| part.as_rule() == rule), span_of(&header));
        if self.depth == limits::NESTING {
            return Err(self.fault(format!("functions nest beyond the limit of {}", limits::NESTING), span));
        }
        let (name, mut scope): (Rc<str>, _) =
            (part(Rule::name).map_or("", |name| name.as_str()).into(), Scope::new());
        let (parameters, varargin) = slots(part(Rule::parameters), &mut scope, "varargin");
        let (results, varargout) = slots(part(Rule::results), &mut scope, "varargout");
        let outer = self.function.replace(name.clone());
        let (mut body, mut nested) = (self.block(&mut scope)?, Functions::default());
        if has_end {
            while let Some(inner) = self.take(Rule::function_header) {
                self.depth += 1;
                self.define(inner, true, &mut nested)?;
                self.depth -= 1;
                body.extend(self.block(&mut scope)?);
            }
            self.close(&header)?;
        }
        self.function = outer;
        let shared = (0..scope.len())
            .filter(|&slot| nested.values().any(|inner| inner.mentions(scope.name(slot))))
            .collect();
        let (signature, results) = (
            Signature { scope: Rc::new(scope), parameters, varargin },
            results.into_iter().flatten().collect(),
        );
        let function = Function { name: name.clone(), signature, results, varargout, body, nested, shared };
        match functions.insert(name.clone(), Rc::new(function)) {
            Some(_) => Err(self.fault(format!("the function {name} is defined twice"), span)),
            None => Ok(()),
        }
    }

    /// A command, an expression or an assignment.
    fn simple(&self, line: Pair, scope: &mut Scope) -> Result<StatementKind> {
        let (mut show, mut sides) = (true, Vec::new());
        for part in line.into_inner() {
            match part.as_rule() {
                Rule::silent => show = false,
                Rule::command | Rule::switches => sides.push(command(part, scope)),
                Rule::expression => sides.push(Builder::new(self.source, scope).expression(part)?),
                _ => {}
            }
        }
        let value = sides.pop().ok_or_else(|| Error::new("the statement is empty"))?;
        let Some(left) = sides.pop() else {
            return Ok(match signed_words(self.source, &value, scope) {
                Some((name, command)) => {
                    StatementKind::Either { difference: value, command: Box::new(command), name, show }
                }
                None => StatementKind::Expression { value, show },
            });
        };
        let target = |expr: Expr| match expr.kind {
            ExprKind::Access(access) => Ok(access),
            _ => Err(self.fault("this cannot be assigned to".into(), expr.span).hint("to compare, write ==")),
        };
        Ok(match left.kind {
            ExprKind::Matrix(mut rows) if rows.len() == 1 => {
                let optional = |expr: Expr| {
                    if matches!(expr.kind, ExprKind::Ignored) { Ok(None) } else { target(expr).map(Some) }
                };
                StatementKind::AssignAll {
                    targets: rows.remove(0).into_iter().map(optional).collect::<Result<_>>()?,
                    value,
                    show,
                }
            }
            _ => StatementKind::Assign { target: target(left)?, value, show },
        })
    }
}
