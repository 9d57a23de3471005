//! The short way through real scalar arithmetic, which is what most loops do.
//!
//! These functions have no effects. Whatever they cannot do, errors included, they leave to the
//! general evaluator by returning `None`.

use super::Frame;
use crate::syntax::{Access, Expr, ExprKind, Link, Suffix, UnaryOp};
use crate::value::Value;
use crate::value::compare::compare_reals;
use crate::value::ops::real_arithmetic;

impl Frame {
    #[inline]
    pub(super) fn real(&self, expr: &Expr) -> Option<f64> {
        match &expr.kind {
            ExprKind::Number(x) => Some(*x),
            ExprKind::Access(access) if access.suffixes.is_empty() => match self.vars[access.slot] {
                Some(Value::Number(x)) => Some(x),
                _ => None,
            },
            kind => self.real_compound(kind),
        }
    }

    fn real_compound(&self, kind: &ExprKind) -> Option<f64> {
        match kind {
            ExprKind::Chain(first, links) => {
                links.iter().try_fold(self.real(first)?, |left, link| match link {
                    Link::Binary(op, right) => real_arithmetic(*op, left, self.real(right)?),
                    _ => None,
                })
            }
            ExprKind::Unary(UnaryOp::Minus, operand) => Some(-self.real(operand)?),
            ExprKind::Access(access) => match &self.vars[access.slot] {
                Some(Value::Real(array)) => Some(array.read(self.position(access, array.shape())?)),
                _ => None,
            },
            _ => None,
        }
    }

    /// The value of `a < b` and its like.
    pub(super) fn comparison(&self, expr: &Expr) -> Option<bool> {
        let ExprKind::Chain(left, links) = &expr.kind else { return None };
        let [Link::Binary(op, right)] = &links[..] else { return None };
        compare_reals(*op, self.real(left)?, self.real(right)?)
    }

    /// The entry that `x(k)` or `x(i, j)` selects, if it exists.
    #[inline]
    fn position(&self, access: &Access, (rows, cols): (usize, usize)) -> Option<usize> {
        let [Suffix::Parentheses(arguments)] = &access.suffixes[..] else { return None };
        let within = |expr: &Expr, length: usize| {
            let x = self.real(expr)?;
            let k = x as u32;
            (f64::from(k) == x && (1..=length).contains(&(k as usize))).then(|| k as usize - 1)
        };
        match &arguments.list[..] {
            [k] => within(k, rows * cols),
            [i, j] => Some(within(i, rows)? + within(j, cols)? * rows),
            _ => None,
        }
    }

    /// `x = real` or `x(k) = real`.
    #[inline]
    pub(super) fn assign_real(&mut self, target: &Access, value: &Expr) -> Option<()> {
        let x = self.real(value)?;
        if target.suffixes.is_empty() {
            self.set_real(target.slot, x);
            return Some(());
        }
        let Some(Value::Real(array)) = &self.vars[target.slot] else { return None };
        let position = self.position(target, array.shape())?;
        let Some(Value::Real(array)) = &mut self.vars[target.slot] else { return None };
        array.claim_for_writing(array.len()).ok()?;
        let rows = array.rows();
        match array.strided_mut() {
            (entries, (1, _)) => entries[position] = x,
            (entries, (down, _)) => entries[position % rows * down + position / rows] = x,
        }
        Some(())
    }

    #[inline]
    pub(super) fn set_real(&mut self, slot: usize, x: f64) {
        match &mut self.vars[slot] {
            Some(Value::Number(old)) => *old = x,
            other => *other = Some(Value::Number(x)),
        }
    }
}
