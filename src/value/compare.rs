//! Comparisons and logic.

use super::{Array, Class, Value};
use crate::base::{C64, Result, deep};
use crate::poly::Poly;
use crate::syntax::BinaryOp;

/// A comparison of two real numbers; `None` for any other operator.
#[inline]
pub(crate) fn compare_reals(op: BinaryOp, a: f64, b: f64) -> Option<bool> {
    Some(match op {
        BinaryOp::Equal => a == b,
        BinaryOp::Unequal => a != b,
        BinaryOp::Less => a < b,
        BinaryOp::LessOrEqual => a <= b,
        BinaryOp::Greater => a > b,
        BinaryOp::GreaterOrEqual => a >= b,
        _ => return None,
    })
}

pub(super) fn compare(op: BinaryOp, a: &Value, b: &Value) -> Result<Array<bool>> {
    let (a, b) = (a.peeked(), b.peeked());
    let wanted = op == BinaryOp::Equal;
    let tests_equality = wanted || op == BinaryOp::Unequal;
    match op {
        BinaryOp::And => a.cast::<bool>()?.zip(&b.cast()?, |&a, &b: &bool| Ok(a && b)),
        BinaryOp::Or => a.cast::<bool>()?.zip(&b.cast()?, |&a, &b: &bool| Ok(a || b)),
        _ if tests_equality && (a.class() == Class::Poly || b.class() == Class::Poly) => {
            a.cast::<Poly>()?.zip(&b.cast::<Poly>()?, |a, b| Ok((a == b) == wanted))
        }
        // Order is that of the real parts.
        _ if a.is_complex() || b.is_complex() => a.cast::<C64>()?.zip(&b.cast::<C64>()?, |a, b| {
            Ok(if tests_equality { (a == b) == wanted } else { compare_reals(op, a.re, b.re) == Some(true) })
        }),
        _ => a.cast::<f64>()?.zip(&b.cast()?, |&a, &b| Ok(compare_reals(op, a, b) == Some(true))),
    }
}

/// `isequal`: the same size and the same entries, whatever the class.
pub(crate) fn equal(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Cell(a), Value::Cell(b)) => {
            a.shape() == b.shape() && a.iter().zip(b.iter()).all(|(a, b)| deep(|| equal(a, b)))
        }
        (Value::Struct(a), Value::Struct(b)) => {
            a.0.len() == b.0.len()
                && a.0.iter().all(|(name, a)| b.0.get(name).is_some_and(|b| deep(|| equal(a, b))))
        }
        (Value::Sparse(a) | Value::Mask(a), Value::Sparse(b) | Value::Mask(b)) => a == b,
        (Value::Handle(a), Value::Handle(b)) => std::rc::Rc::ptr_eq(a, b) || deep(|| a == b),
        _ if a.class().is_polynomial() || b.class().is_polynomial() => {
            matches!((a.peeked().cast::<Poly>(), b.peeked().cast::<Poly>()), (Ok(a), Ok(b)) if a == b)
        }
        _ => {
            a.shape() == b.shape()
                && compare(BinaryOp::Equal, a, b).is_ok_and(|same| same.iter().all(|&same| same))
        }
    }
}

/// Whether a `switch` on `subject` takes the case `label`.
pub(crate) fn matches_case(subject: &Value, label: &Value) -> bool {
    match (subject.as_text(), label) {
        (_, Value::Cell(labels)) => labels.iter().any(|label| deep(|| matches_case(subject, label))),
        (Some(text), _) => label.as_text() == Some(text),
        (None, _) => label.class() != Class::Char && equal(subject, label),
    }
}
