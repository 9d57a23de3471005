//! Statements.

use super::Interp;
use crate::base::{Result, deep, escape, interrupt};
use crate::syntax::{BinaryOp, Expr, ExprKind, Link, Scope, Slot, Statement, StatementKind};
use crate::value::compare::matches_case;
use crate::value::{Struct, Value, ops};

/// How a block ended.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Flow {
    Next,
    Break,
    Continue,
    Return,
}

impl Interp {
    pub(super) fn block(&mut self, block: &[Statement]) -> Result<Flow> {
        for statement in block {
            if let StatementKind::Assign { target, value, show: false } = &statement.kind
                && self.frame.assign_real(target, value).is_some()
            {
                continue;
            }
            match escape::caught(|| deep(|| self.statement(&statement.kind))) {
                Ok(Flow::Next) => {}
                Ok(flow) => return Ok(flow),
                Err(error) => return Err(self.locate(error, statement.span)),
            }
        }
        Ok(Flow::Next)
    }

    fn statement(&mut self, statement: &StatementKind) -> Result<Flow> {
        interrupt::check()?;
        match statement {
            StatementKind::Expression { value, show } => self.expression_statement(value, *show)?,
            StatementKind::Either { difference, command, name, show } => {
                let has_value = self.frame.vars[*name].is_some()
                    || self.has_value(&self.frame.scope.name(*name).clone())?;
                self.expression_statement(if has_value { difference } else { command }, *show)?;
            }
            StatementKind::Global(slots) => self.declare(slots, None),
            StatementKind::Persistent(function, slots) => self.declare(slots, Some(function)),
            StatementKind::Assign { target, value, show } => {
                self.assign(target, value, *show)?;
                self.show(target.slot, *show)?;
            }
            StatementKind::AssignAll { targets, value, show } => {
                self.assign_all(targets, value, *show)?;
                targets.iter().flatten().try_for_each(|target| self.show(target.slot, *show))?;
            }
            StatementKind::If { branches, otherwise } => {
                for (condition, body) in branches {
                    if self.condition(condition)? {
                        return self.block(body);
                    }
                }
                return self.block(otherwise);
            }
            StatementKind::Switch { subject, cases, otherwise } => {
                let subject = self.eval(subject)?;
                for (label, body) in cases {
                    if matches_case(&subject, &self.eval(label)?) {
                        return self.block(body);
                    }
                }
                return self.block(otherwise);
            }
            StatementKind::While { condition, body } => {
                return self.repeat(body, |interp, _| interp.condition(condition));
            }
            StatementKind::For { variable, values, body } => return self.for_loop(*variable, values, body),
            StatementKind::Try { body, error: variable, handler } => {
                match escape::caught(|| self.block(body)) {
                    Err(error) if error.is_catchable() => {
                        if let Some(slot) = *variable {
                            let caught = Struct::default()
                                .with("identifier", &*error.0.identifier)
                                .with("message", error.message());
                            self.frame.vars[slot] = Some(caught.into());
                        }
                        return self.block(handler);
                    }
                    other => return other,
                }
            }
            StatementKind::Break => return Ok(Flow::Break),
            StatementKind::Continue => return Ok(Flow::Continue),
            StatementKind::Return => return Ok(Flow::Return),
        }
        Ok(Flow::Next)
    }

    fn show(&self, slot: Slot, show: bool) -> Result<()> {
        match &self.frame.vars[slot] {
            Some(value) if show => self.console.show(self.frame.scope.name(slot), value),
            _ => Ok(()),
        }
    }

    fn expression_statement(&mut self, expr: &Expr, show: bool) -> Result<()> {
        let values = match &expr.kind {
            ExprKind::Access(access)
                if access.suffixes.is_empty() && self.frame.vars[access.slot].is_some() =>
            {
                return self.show(access.slot, show);
            }
            ExprKind::Access(access) => {
                let (mut values, is_list) =
                    self.access(access, expr.span, 0, show).map_err(|error| self.locate(error, expr.span))?;
                values.truncate(if is_list { usize::MAX } else { 1 });
                values
            }
            _ => self.eval_all(expr, 1, show)?,
        };
        for value in values {
            self.frame.vars[Scope::ANS] = Some(value);
            self.show(Scope::ANS, show)?;
        }
        Ok(())
    }

    /// In a condition, as in Matlab, `&` and `|` also skip their right side when a scalar on the left decides.
    fn condition(&mut self, expr: &Expr) -> Result<bool> {
        if let Some(truth) = self.frame.comparison(expr) {
            return Ok(truth);
        }
        let value = self.lazy_logic(expr)?;
        value.is_true().map_err(|error| self.locate(error, expr.span))
    }

    fn lazy_logic(&mut self, expr: &Expr) -> Result<Value> {
        let ExprKind::Chain(first, links) = &expr.kind else { return self.eval(expr) };
        let Some(&Link::Binary(op @ (BinaryOp::And | BinaryOp::Or), _)) = links.first() else {
            return self.eval(expr);
        };
        let mut value = deep(|| self.lazy_logic(first))?;
        for link in links {
            if let Link::Binary(_, right) = link
                && (value.len() != 1 || value.is_true()? == (op == BinaryOp::And))
            {
                value = ops::binary(op, &value, &deep(|| self.lazy_logic(right))?)?;
            }
        }
        Ok(value)
    }

    /// Runs the body for as long as `next`, given the number of passes so far, says so.
    #[inline]
    fn repeat(
        &mut self,
        body: &[Statement],
        mut next: impl FnMut(&mut Self, usize) -> Result<bool>,
    ) -> Result<Flow> {
        let mut passes = 0;
        while next(self, passes)? {
            interrupt::check()?;
            match self.block(body)? {
                Flow::Break => break,
                Flow::Return => return Ok(Flow::Return),
                Flow::Next | Flow::Continue => passes += 1,
            }
        }
        Ok(Flow::Next)
    }

    fn for_loop(&mut self, variable: Slot, values: &Expr, body: &[Statement]) -> Result<Flow> {
        let values = match &values.kind {
            ExprKind::Range(range) => match self.range(range)? {
                range if range.is_text => range.to_value()?,
                // A range of numbers is never stored.
                range => {
                    if range.count == 0 {
                        self.frame.vars[variable] = Some(Value::default());
                    }
                    return self.repeat(body, |interp, k| {
                        Ok((k < range.count).then(|| interp.frame.set_real(variable, range.get(k))).is_some())
                    });
                }
            },
            _ => self.eval(values)?,
        };
        self.repeat(body, |interp, k| {
            let goes_on = k < values.shape().1 && !values.is_empty();
            if goes_on {
                interp.frame.vars[variable] = Some(values.column(k)?);
            }
            Ok(goes_on)
        })
    }
}
