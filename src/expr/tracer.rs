//! The recording scalar.

use super::program::{Node, Op};
use super::tape::{mark_branch, with_tape};
use crate::base::{C64, Result};
use crate::linalg::divide;
use crate::poly::{Analytic, Function, Ring, multiply, raise};

/// A number that, if it depends on the unknowns, also knows the node of the tape that computes it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Tracer {
    pub(super) value: C64,
    pub(super) node: Option<Node>,
}

/// A shorter sum of products is recorded step by step, so that its parts can be shared.
const LONG_SUM: usize = 12;

impl Tracer {
    /// The value, for a decision such as a branch or a pivot. The program then holds near this point only.
    pub(crate) fn peek(&self) -> C64 {
        if self.node.is_some() {
            mark_branch();
        }
        self.value
    }

    /// The value, for a function that is recorded elsewhere and whose decisions will be replayed.
    pub(crate) fn value(&self) -> C64 {
        self.value
    }

    /// Whether the value is real, which is no decision that the function takes.
    pub(crate) fn is_real(&self) -> bool {
        self.value.im == 0.0
    }

    fn is(&self, x: f64) -> bool {
        self.node.is_none() && self.value == x.into()
    }

    fn unary(&self, value: C64, op: impl FnOnce(Node) -> Op) -> Self {
        Self { value, node: self.node.map(|a| with_tape(|tape| tape.push(op(a), value))) }
    }

    fn binary(&self, other: &Self, value: C64, op: impl FnOnce(Node, Node) -> Op) -> Self {
        let node = self.node.or(other.node).map(|_| {
            with_tape(|tape| {
                let (a, b) = (tape.node(self), tape.node(other));
                tape.push(op(a, b), value)
            })
        });
        Self { value, node }
    }

    /// Σ a b as one node for the constant multiples and one for the true products.
    fn sum_of_products(terms: impl Iterator<Item = (Self, Self)>) -> Result<Self> {
        let (mut offset, mut weights, mut products) = (C64::ZERO, Vec::new(), Vec::new());
        let mut weighted = C64::ZERO;
        for (a, b) in terms {
            match (a.node, b.node) {
                (None, None) => offset += multiply(a.value, b.value),
                (Some(_), Some(_)) => products.push((a, b)),
                _ if a.vanishes() || b.vanishes() => {}
                (None, Some(node)) | (Some(node), None) => {
                    weights.push((if a.node.is_none() { a.value } else { b.value }, node));
                    weighted += multiply(a.value, b.value);
                }
            }
        }
        with_tape(|tape| tape.ensure_room())?;
        let mut sum = match weights[..] {
            [] => Self::default(),
            [(c, node)] if c == C64::ONE => Self { value: weighted, node: Some(node) },
            _ => Self { value: weighted, node: Some(with_tape(|tape| tape.linear(&weights, weighted))) },
        };
        if products.len() < LONG_SUM {
            sum =
                products.iter().try_fold(sum, |sum, (a, b)| a.times(b).map(|product| sum.plus(&product)))?;
        } else {
            let pairs: Vec<_> = products.iter().filter_map(|(a, b)| a.node.zip(b.node)).collect();
            let value = products.iter().map(|(a, b)| multiply(a.value, b.value)).sum();
            sum = sum.plus(&Self { value, node: Some(with_tape(|tape| tape.inner(&pairs, value))) });
        }
        Ok(sum.plus(&Self::constant(offset)))
    }
}

impl Ring for Tracer {
    fn constant(value: C64) -> Self {
        Self { value, node: None }
    }

    fn vanishes(&self) -> bool {
        self.is(0.0)
    }

    fn plus(&self, other: &Self) -> Self {
        match (self.vanishes(), other.vanishes()) {
            (true, _) => *other,
            (_, true) => *self,
            _ => self.binary(other, self.value + other.value, |a, b| Op::Add(a.min(b), a.max(b))),
        }
    }

    fn minus(&self, other: &Self) -> Self {
        if other.vanishes() { *self } else { self.binary(other, self.value - other.value, Op::Sub) }
    }

    fn negated(&self) -> Self {
        self.unary(-self.value, Op::Neg)
    }

    fn times(&self, other: &Self) -> Result<Self> {
        for (a, b) in [(self, other), (other, self)] {
            if a.is(1.0) {
                return Ok(*b);
            }
            if a.is(0.0) && b.node.is_some() {
                return Ok(*a);
            }
        }
        with_tape(|tape| tape.ensure_room())?;
        let value = multiply(self.value, other.value);
        // The square of a root is smooth where the root is not, as in norm(x)^2 at 0.
        if let Some(node) = self.node.filter(|_| self.node == other.node)
            && let Some(Op::Call(Function::Sqrt, square)) = with_tape(|tape| tape.op(node).cloned())
        {
            return Ok(Self { value, node: Some(square) });
        }
        Ok(self.binary(other, value, |a, b| Op::Mul(a.min(b), a.max(b))))
    }

    fn inner<'a>(pairs: impl Iterator<Item = (&'a Self, &'a Self)>) -> Result<Self> {
        Self::sum_of_products(pairs.map(|(a, b)| (*a, *b)))
    }

    fn combination<'a>(terms: impl Iterator<Item = (C64, &'a Self)>) -> Result<Self> {
        Self::sum_of_products(terms.map(|(c, a)| (Self::constant(c), *a)))
    }
}

impl Analytic for Tracer {
    fn as_constant(&self) -> Option<C64> {
        self.node.is_none().then_some(self.value)
    }

    fn quotient(&self, divisor: &Self) -> Result<Self> {
        let unchanged = divisor.is(1.0) || (self.vanishes() && divisor.node.is_some());
        Ok(if unchanged { *self } else { self.binary(divisor, divide(self.value, divisor.value), Op::Div) })
    }

    fn call(&self, function: Function) -> Result<Self> {
        Ok(self.unary(function.complex(self.value), |a| Op::Call(function, a)))
    }

    fn fractional_power(&self, exponent: C64) -> Result<Self> {
        let value = raise(self.value, exponent);
        Ok(Self { value, node: self.node.map(|a| with_tape(|tape| tape.power(a, exponent, value))) })
    }
}
