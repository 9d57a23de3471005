//! The operators that act entry by entry, and the choice among all of them.

use super::compare::{compare, compare_reals};
use super::{Array, Class, Element, Relation, Value, common_class, matrix_ops, with_class, with_ring};
use crate::base::{C64, Result, memory};
use crate::expr::Tracer;
use crate::linalg::divide;
use crate::poly::{Analytic, Function, Poly, Ring, multiply, raise};
use crate::syntax::{BinaryOp, UnaryOp};

/// Arithmetic on two real numbers; `None` if the result is not one.
#[inline]
pub(crate) fn real_arithmetic(op: BinaryOp, a: f64, b: f64) -> Option<f64> {
    Some(match op {
        BinaryOp::Add => a + b,
        BinaryOp::Subtract => a - b,
        BinaryOp::Times | BinaryOp::MatrixTimes => a * b,
        BinaryOp::Over | BinaryOp::MatrixOver => a / b,
        BinaryOp::Under | BinaryOp::MatrixUnder => b / a,
        BinaryOp::Power | BinaryOp::MatrixPower if b == 2.0 => a * a,
        BinaryOp::Power | BinaryOp::MatrixPower if a >= 0.0 || b.fract() == 0.0 => a.powf(b),
        _ => return None,
    })
}

/// For operators other than the matrix divisions, which have something to warn of.
pub(crate) fn binary(op: BinaryOp, a: &Value, b: &Value) -> Result<Value> {
    binary_with_warning(op, a, b, &mut None)
}

pub(crate) fn binary_with_warning(
    op: BinaryOp,
    a: &Value,
    b: &Value,
    warning: &mut Option<String>,
) -> Result<Value> {
    use BinaryOp::*;
    if let (&Value::Number(a), &Value::Number(b)) = (a, b)
        && let Some(result) =
            real_arithmetic(op, a, b).map(Value::Number).or_else(|| compare_reals(op, a, b).map(Value::Bool))
    {
        return Ok(result);
    }
    if let (Value::Traced(a), Value::Traced(b), Add | Subtract | Times | MatrixTimes) = (a, b, op)
        && let ([a], [b]) = (&a[..], &b[..])
    {
        let result = match op {
            Add => a.plus(b),
            Subtract => a.minus(b),
            _ => a.times(b)?,
        };
        return Ok(Array::scalar(result).into());
    }
    if let Some(sum) = deferred_sum(op, a, b)? {
        return Ok(sum);
    }
    if a.class() == Class::Equation || b.class() == Class::Equation {
        return binary_with_warning(op, &a.without_sides(), &b.without_sides(), warning);
    }
    memory::claim(a.bytes().max(b.bytes()))?;
    if op == MatrixOver && b.is_sparse() {
        return transpose(
            &binary_with_warning(MatrixUnder, &transpose(b, false)?, &transpose(a, false)?, warning)?,
            false,
        );
    }
    if a.is_sparse() || b.is_sparse() {
        return match super::sparse::binary(op, a, b, warning)? {
            Some(result) => Ok(result),
            None => binary_with_warning(op, &a.densified()?, &b.densified()?, warning),
        };
    }
    if is_arithmetic_on_digits(op, a, b) {
        *warning = Some(
            "arithmetic reads a text of digits as one number; for Matlab's character codes write double(s)"
                .into(),
        );
    }
    // One line of text is one polynomial, however many characters it has.
    let single =
        |value: &Value| if value.class() == Class::Char { value.shape().0 <= 1 } else { value.len() == 1 };
    match op {
        Over | MatrixOver if common_class(a, b) == Class::Poly && (op == Over || single(b)) => {
            polynomial_quotient(a, b, warning)
        }
        Add | Subtract | Times | Over | Power => entrywise(op, a, b),
        Under => entrywise(Over, b, a),
        MatrixTimes if single(a) || single(b) => entrywise(Times, a, b),
        MatrixOver if single(b) => entrywise(Over, a, b),
        MatrixUnder if single(a) => entrywise(Over, b, a),
        MatrixPower if single(a) && single(b) => entrywise(Power, a, b),
        MatrixTimes => matrix_ops::product(a, b),
        MatrixUnder => matrix_ops::solve(a, b, warning),
        MatrixOver => {
            transpose(&matrix_ops::solve(&transpose(b, false)?, &transpose(a, false)?, warning)?, false)
        }
        MatrixPower => matrix_ops::power(a, b, warning),
        Equal if a.class() == Class::Poly || b.class() == Class::Poly => {
            let relation = |p: &Poly, q: &Poly| Ok(Relation::new(p.clone(), q.clone()));
            Ok(a.peeked().cast::<Poly>()?.zip(&b.peeked().cast()?, relation)?.into())
        }
        _ => Ok(compare(op, a, b)?.into()),
    }
}

/// A long polynomial plus or minus a short one, as in a loop that adds up terms. The short ones are merged into it
/// once they are as long as it is, or when it is read, so n terms take n log n steps in all.
pub(crate) fn deferred_sum(op: BinaryOp, a: &Value, b: &Value) -> Result<Option<Value>> {
    /// Fewer terms are merged as quickly as the sum is put off.
    const LONG: usize = 32;
    let room = |value: &Value| match value {
        Value::Poly(p) if p.len() == 1 => p.room_in_sum().unwrap_or_else(|| p[0].terms().len()),
        _ => 0,
    };
    let (long, short) = match op {
        BinaryOp::Add if room(b) > room(a) => (b, a),
        BinaryOp::Add | BinaryOp::Subtract => (a, b),
        _ => return Ok(None),
    };
    let is_single = matches!(short, Value::Number(_) | Value::Complex(_) | Value::Poly(_))
        && short.len() == 1
        || matches!(short, Value::Char(text) if text.rows() == 1);
    let (Value::Poly(sum), true) = (long, is_single && room(long) >= LONG) else { return Ok(None) };
    let addend: Poly = short.scalar()?;
    let Some(room) = room(long).checked_sub(addend.terms().len().max(1)) else { return Ok(None) };
    let addend = if op == BinaryOp::Subtract { addend.negated() } else { addend };
    Ok(Some(Value::Poly(sum.plus_later(addend, Poly::total, room))))
}

/// `s - '0'` and its like, which mean something else in Matlab.
fn is_arithmetic_on_digits(op: BinaryOp, a: &Value, b: &Value) -> bool {
    let is_digits =
        |value: &Value| matches!(value, Value::Char(text) if text.iter().all(char::is_ascii_digit));
    (is_digits(a) || is_digits(b))
        && real_arithmetic(op, 1.0, 1.0).is_some()
        && [a, b].iter().all(|value| is_digits(value) || value.class().is_numeric())
}

/// Division by a polynomial is defined where it leaves no remainder. One that is no more than the
/// error of inexact data is dropped, with a warning.
fn polynomial_quotient(a: &Value, b: &Value, warning: &mut Option<String>) -> Result<Value> {
    const ROUNDING: f64 = 1e-12;
    const INEXACT: f64 = 1e-6;
    let quotient = |p: &Poly, q: &Poly| {
        if q.degree() == 0 {
            return p.quotient(q);
        }
        let (quotient, remainder) = p.long_division(q)?;
        crate::base::ensure!(remainder <= INEXACT,
            "the division by a polynomial leaves a remainder, and rational functions are not supported";
            hint: "write a rational equation as text, as in solve('x + 1/x = 3'); gcd gives the cofactors of a common divisor");
        if remainder > ROUNDING {
            *warning = Some(format!(
                "the division leaves a remainder of relative size {remainder:.1e}, which is dropped"
            ));
        }
        Ok(quotient)
    };
    Ok(a.cast::<Poly>()?.zip(&b.cast::<Poly>()?, quotient)?.into())
}

fn entrywise(op: BinaryOp, a: &Value, b: &Value) -> Result<Value> {
    let class = common_class(a, b);
    if class > Class::TracedPoly {
        let odd = if a.class().arithmetic() == class { a } else { b };
        let hint = if class == Class::Cell {
            "take its contents with braces, or use pplus, pminus and ptimes on cells"
        } else {
            "arithmetic needs numbers or polynomials"
        };
        crate::base::fail!("'{}' is not defined for a {}", op.symbol(), odd.describe(); hint: "{hint}");
    }
    let leaves_reals = || {
        Ok::<_, crate::Error>(
            a.cast::<f64>()?.iter().any(|&a| a < 0.0) && b.cast::<f64>()?.iter().any(|b| b.fract() != 0.0),
        )
    };
    match op {
        BinaryOp::Times if class == Class::Complex => zip(a, b, |&a, &b| Ok(multiply(a, b))),
        BinaryOp::Over if class == Class::Complex => zip(a, b, |&a, &b| Ok(divide(a, b))),
        BinaryOp::Power if class == Class::Complex || class == Class::Real && leaves_reals()? => {
            zip(a, b, |&a, &b| Ok(raise(a, b)))
        }
        BinaryOp::Power if class == Class::Real => {
            zip(a, b, |&a: &f64, &b| Ok(if b == 2.0 { a * a } else { a.powf(b) }))
        }
        _ => with_ring!(class, T => match op {
            BinaryOp::Add => zip(a, b, |a: &T, b| Ok(a.plus(b))),
            BinaryOp::Subtract => zip(a, b, |a: &T, b| Ok(a.minus(b))),
            BinaryOp::Times => zip(a, b, T::times),
            BinaryOp::Over => zip(a, b, T::quotient),
            _ => zip(a, b, T::raised),
        }),
    }
}

fn zip<T: Element>(a: &Value, b: &Value, op: impl Fn(&T, &T) -> Result<T>) -> Result<Value> {
    Ok(a.cast::<T>()?.zip(&b.cast()?, op)?.into())
}

pub(crate) fn unary(op: UnaryOp, a: &Value) -> Result<Value> {
    memory::claim(a.bytes())?;
    Ok(match (op, a) {
        (UnaryOp::Minus, Value::Number(x)) => Value::Number(-x),
        (UnaryOp::Minus, Value::Sparse(a) | Value::Mask(a)) => a.map(|_, _, z| -z).into(),
        (UnaryOp::Not, Value::Bool(b)) => Value::Bool(!b),
        (UnaryOp::Not, _) => a.cast::<bool>()?.map(|b| !b).into(),
        (UnaryOp::Plus, _) => with_ring!(a.class(), T => a.cast::<T>()?.into()),
        (UnaryOp::Minus, _) => with_ring!(a.class(), T => a.cast::<T>()?.map(T::negated).into()),
    })
}

pub(crate) fn conjugate(a: &Value) -> Result<Value> {
    Ok(match a {
        Value::Complex(a) => a.map(C64::conj).into(),
        Value::Sparse(a) => a.map(|_, _, z| z.conj()).into(),
        Value::Poly(a) => a.map(|p| p.map(C64::conj)).into(),
        Value::Traced(a) => a.try_map(Tracer::conjugated)?.into(),
        Value::TracedPoly(a) => a.try_map(|p| map_traced(p, Tracer::conjugated))?.into(),
        other => other.clone(),
    })
}

/// The polynomial with `change` applied to each coefficient.
pub(crate) fn map_traced(p: &Poly<Tracer>, change: fn(&Tracer) -> Result<Tracer>) -> Result<Poly<Tracer>> {
    p.terms().iter().map(|(m, c)| Ok((m.clone(), change(c)?))).collect::<Result<_>>().map(Poly::from_terms)
}

pub(crate) fn transpose(a: &Value, conjugated: bool) -> Result<Value> {
    memory::claim(a.bytes() * if conjugated && a.class() == Class::Complex { 2 } else { 1 })?;
    if let Value::Sparse(a) = a {
        return Ok(a.transpose(conjugated)?.into());
    }
    if let Value::Mask(a) = a {
        return Value::from(a.transpose(false)?).into_mask();
    }
    let transposed = with_class!(a.class(), T => a.cast::<T>()?.transposed().into());
    if conjugated { conjugate(&transposed) } else { Ok(transposed) }
}

/// An elementary function of each entry; complex where the real function is not defined.
pub(crate) fn apply(function: Function, a: &Value) -> Result<Value> {
    if let &Value::Number(x) = a {
        return Ok(function.complex(x.into()).into());
    }
    if a.class() <= Class::Real {
        let x = a.cast::<f64>()?;
        let y: Array<f64> = x.map(|&x| function.real(x));
        if y.iter().zip(x.iter()).all(|(y, x)| !y.is_nan() || x.is_nan()) {
            return Ok(y.into());
        }
    }
    with_ring!(a.class().max(Class::Complex), T => Ok(a.cast::<T>()?.try_map(|x| x.call(function))?.into()))
}
