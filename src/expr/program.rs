//! A list of operations and its value.

use std::ops::Range;
use std::sync::OnceLock;

use super::DoubleDouble;
use super::schedule::Schedule;
use super::waiting::Waiting;
use crate::base::{C64, Result};
use crate::linalg::{Scalar, Vector};
use crate::poly::{Analytic, Function, Ring};

/// The index of an earlier value. The inputs come first, then the result of each operation.
pub(super) type Node = u32;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Op {
    /// An index into `constants`.
    Constant(u32),
    Add(Node, Node),
    Sub(Node, Node),
    Mul(Node, Node),
    Div(Node, Node),
    Neg(Node),
    Call(Function, Node),
    /// The exponent is an index into `constants`.
    Power(Node, u32),
    /// Σ c x over a range of `weights`.
    Linear(Range<u32>),
    /// Σ x y over a range of `pairs`.
    Inner(Range<u32>),
}

/// A map from `inputs` numbers to `outputs` numbers.
#[derive(Clone, Debug, Default)]
pub(crate) struct Program {
    pub(super) inputs: usize,
    pub(super) ops: Vec<Op>,
    pub(super) constants: Vec<C64>,
    pub(super) weights: Vec<(C64, Node)>,
    pub(super) pairs: Vec<(Node, Node)>,
    pub(super) outputs: Vec<Node>,
    pub(super) local: bool,
    pub(super) branches: bool,
    pub(super) foreign: bool,
    /// Made for the first sparse Jacobian.
    pub(super) schedule: OnceLock<Option<Schedule>>,
}

/// The memory of an evaluation, reused from one to the next.
#[derive(Clone, Debug)]
pub(crate) struct Workspace<R> {
    pub(super) values: Vec<R>,
    pub(super) adjoints: Vec<R>,
    pub(super) waiting: Waiting,
    /// Of the last sparse Jacobian.
    pub(super) entries: usize,
}

impl<R> Default for Workspace<R> {
    fn default() -> Self {
        Self { values: Vec::new(), adjoints: Vec::new(), waiting: Waiting::default(), entries: 0 }
    }
}

pub(super) fn slice<'a, T>(all: &'a [T], range: &Range<u32>) -> &'a [T] {
    &all[range.start as usize..range.end as usize]
}

impl Program {
    pub(crate) fn inputs(&self) -> usize {
        self.inputs
    }

    pub(crate) fn outputs(&self) -> usize {
        self.outputs.len()
    }

    /// A bound on the operations in one Jacobian.
    pub(crate) fn jacobian_work(&self) -> usize {
        self.outputs() * self.operations()
    }

    pub(crate) fn operations(&self) -> usize {
        self.ops.len() + self.weights.len() + self.pairs.len()
    }

    /// Whether the traced function looked at its unknowns' values, so that it may differ even nearby.
    pub(crate) fn branches(&self) -> bool {
        self.branches
    }

    /// Whether it branches or has side effects, so that it must be called at each point.
    pub(crate) fn is_local(&self) -> bool {
        self.local
    }

    /// Whether the host recorded a part of it, so that it must be compared with the function.
    pub(crate) fn is_foreign(&self) -> bool {
        self.foreign
    }

    pub(crate) fn is_real(&self) -> bool {
        self.constants.iter().chain(self.weights.iter().map(|weight| &weight.0)).all(|c| c.im == 0.0)
    }

    fn is_constant(&self, node: &Node) -> bool {
        (*node as usize).checked_sub(self.inputs).is_some_and(|k| matches!(self.ops[k], Op::Constant(_)))
    }

    /// Whether it only adds and multiplies, and so has neither poles nor asymptotes.
    pub(crate) fn is_polynomial(&self) -> bool {
        self.ops.iter().all(|op| match op {
            Op::Div(_, b) => self.is_constant(b),
            op => !matches!(op, Op::Call(..) | Op::Power(..)),
        })
    }

    /// A bound on the degree of the outputs; `None` unless they are polynomials.
    pub(crate) fn degree(&self) -> Option<usize> {
        let mut degrees = vec![1_usize; self.inputs];
        for op in &self.ops {
            let of = |node: Node| degrees[node as usize];
            let of_product = |a, b| of(a).saturating_add(of(b));
            degrees.push(match *op {
                Op::Constant(_) => 0,
                Op::Add(a, b) | Op::Sub(a, b) => of(a).max(of(b)),
                Op::Mul(a, b) => of_product(a, b),
                Op::Neg(a) => of(a),
                Op::Div(a, b) if of(b) == 0 => of(a),
                Op::Linear(ref range) => {
                    slice(&self.weights, range).iter().map(|&(_, a)| of(a)).fold(0, usize::max)
                }
                Op::Inner(ref range) => {
                    slice(&self.pairs, range).iter().map(|&(a, b)| of_product(a, b)).fold(0, usize::max)
                }
                Op::Div(..) | Op::Call(..) | Op::Power(..) => return None,
            });
        }
        Some(self.outputs.iter().map(|&node| degrees[node as usize]).fold(0, usize::max))
    }

    /// Whether it is a polynomial of degree 1 at most.
    pub(crate) fn is_affine(&self) -> bool {
        let fixed = |node| self.is_constant(node);
        self.ops.iter().all(|op| match op {
            Op::Mul(a, b) => fixed(a) || fixed(b),
            Op::Div(_, b) => fixed(b),
            Op::Call(..) | Op::Power(..) | Op::Inner(_) => false,
            _ => true,
        })
    }

    /// The outputs at `x`, in any ring.
    pub(crate) fn run<R: Analytic>(&self, x: &[R]) -> Result<Vec<R>> {
        Ok(self.run_in(x, &mut Workspace::default())?.collect())
    }

    /// As `run`, but without allocation once the workspace has been used.
    pub(crate) fn run_in<'a, R: Analytic>(
        &'a self,
        x: &[R],
        workspace: &'a mut Workspace<R>,
    ) -> Result<impl Iterator<Item = R> + use<'a, R>> {
        debug_assert_eq!(x.len(), self.inputs);
        let values = &mut workspace.values;
        values.resize(self.inputs + self.ops.len(), R::number(0.0));
        values[..self.inputs].clone_from_slice(x);
        let values = &mut values[..];
        for (op, node) in self.ops.iter().zip(self.inputs..) {
            let at = |node: &Node| &values[*node as usize];
            values[node] = match op {
                Op::Constant(k) => R::constant(self.constants[*k as usize]),
                Op::Add(a, b) => at(a).plus(at(b)),
                Op::Sub(a, b) => at(a).minus(at(b)),
                Op::Mul(a, b) => at(a).times(at(b))?,
                Op::Div(a, b) => at(a).quotient(at(b))?,
                Op::Neg(a) => at(a).negated(),
                Op::Call(function, a) => at(a).call(*function)?,
                Op::Power(a, k) => at(a).fractional_power(self.constants[*k as usize])?,
                Op::Linear(range) => {
                    R::combination(slice(&self.weights, range).iter().map(|(c, a)| (*c, at(a))))?
                }
                Op::Inner(range) => R::inner(slice(&self.pairs, range).iter().map(|(a, b)| (at(a), at(b))))?,
            };
        }
        Ok(self.outputs.iter().map(|&node| values[node as usize].clone()))
    }

    pub(crate) fn value<T: Scalar>(&self, x: &Vector<T>, workspace: &mut Workspace<T>) -> Result<Vector<T>> {
        Ok(Vector::from_iterator(self.outputs(), self.run_in(x.as_slice(), workspace)?))
    }

    /// The value in double-double arithmetic, rounded.
    pub(crate) fn precise_value<T: Scalar>(&self, x: &Vector<T>) -> Result<Vector<T>> {
        let outputs = self.run(&x.iter().map(|x| DoubleDouble::constant(x.complex())).collect::<Vec<_>>())?;
        Ok(Vector::from_iterator(self.outputs(), outputs.iter().map(|f| T::within_field(f.rounded()))))
    }
}
