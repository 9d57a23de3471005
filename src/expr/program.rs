//! A list of operations, its value, and its Jacobian by reverse accumulation.

use std::ops::Range;
use std::sync::OnceLock;

use super::DoubleDouble;
use super::schedule::Schedule;
use super::waiting::Waiting;
use crate::base::{C64, Result};
use crate::linalg::sparse::Sparse;
use crate::linalg::{EPS, Matrix, Scalar, Vector};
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
    /// Made for the first sparse Jacobian.
    pub(super) schedule: OnceLock<Option<Schedule>>,
}

/// The memory of an evaluation, reused from one to the next.
#[derive(Clone, Debug)]
pub(crate) struct Workspace<R> {
    values: Vec<R>,
    adjoints: Vec<R>,
    waiting: Waiting,
    /// Of the last sparse Jacobian.
    entries: usize,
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

    pub(crate) fn jacobian<T: Scalar>(
        &self,
        x: &Vector<T>,
        workspace: &mut Workspace<T>,
    ) -> Result<Matrix<T>> {
        crate::base::limits::elements::<T>(self.outputs(), self.inputs).map_err(|error| {
            error
                .context("the dense Jacobian")
                .hint("at this size only Newton, tracecurve and jacobian work, and only on a sparse system")
        })?;
        let mut jacobian = Matrix::zeros(self.outputs(), self.inputs);
        self.sweep(x, workspace, |row, node, adjoint, _| {
            if node < self.inputs {
                jacobian[(row, node)] = adjoint;
            }
        })?;
        Ok(jacobian)
    }

    /// `None` if it has more than `most` entries.
    pub(crate) fn sparse_jacobian<T: Scalar>(
        &self,
        x: &Vector<T>,
        workspace: &mut Workspace<T>,
        most: usize,
    ) -> Result<Option<Sparse<T>>> {
        self.schedule.get_or_init(|| {
            Schedule::new(self.inputs + self.ops.len(), &self.outputs, |node, waiting| {
                self.enter_operands(node, waiting)
            })
        });
        let mut triplets = Vec::with_capacity(workspace.entries);
        self.sweep(x, workspace, |row, node, adjoint, _| {
            if node < self.inputs && triplets.len() <= most {
                triplets.push((row, node, adjoint));
            }
        })?;
        workspace.entries = triplets.len();
        (triplets.len() <= most)
            .then(|| Sparse::from_list((self.outputs(), self.inputs), &triplets))
            .transpose()
    }

    /// For each output Σ |∂f/∂v| |v| over all intermediate values v: how far it moves, to first order,
    /// when each of them is off by a relative error of 1. Times ε it bounds the rounding error.
    /// It is NaN where underflow has lost more than that.
    pub(crate) fn terms<T: Scalar>(&self, x: &Vector<T>, workspace: &mut Workspace<T>) -> Result<Vec<f64>> {
        let (mut sums, mut lost) = (vec![0.0; self.outputs()], vec![0.0; self.outputs()]);
        self.sweep(x, workspace, |row, node, adjoint, values| {
            let size = |node: &Node| values[*node as usize].modulus();
            let op = node.checked_sub(self.inputs).map(|k| &self.ops[k]);
            let terms = match op {
                Some(Op::Linear(range)) => {
                    slice(&self.weights, range).iter().map(|(c, a)| c.l1_norm() * size(a)).sum()
                }
                Some(Op::Inner(range)) => {
                    slice(&self.pairs, range).iter().map(|(a, b)| size(a) * size(b)).sum()
                }
                _ => values[node].modulus(),
            };
            if terms >= f64::MIN_POSITIVE {
                sums[row] += adjoint.modulus() * terms;
            } else if match op {
                Some(Op::Mul(a, b)) => size(a) > 0.0 && size(b) > 0.0,
                Some(Op::Div(a, _) | Op::Power(a, _)) => size(a) > 0.0,
                op => matches!(op, Some(Op::Call(Function::Exp, _))),
            } {
                lost[row] += adjoint.modulus();
            }
        })?;
        let bound = |(sum, lost): (f64, f64)| {
            if lost > 0.0 && EPS * sum / f64::MIN_POSITIVE < lost { f64::NAN } else { sum }
        };
        Ok(sums.into_iter().zip(lost).map(bound).collect())
    }

    /// Calls `visit(output, node, ∂output/∂node, values)` for each node on which an output depends.
    fn sweep<T: Scalar>(
        &self,
        x: &Vector<T>,
        workspace: &mut Workspace<T>,
        mut visit: impl FnMut(usize, usize, T, &[T]),
    ) -> Result<()> {
        drop(self.run_in(x.as_slice(), workspace)?);
        let Workspace { values, adjoints, waiting, .. } = workspace;
        adjoints.resize(values.len(), T::zero());
        waiting.make_room(values.len());
        // Inputs pass nothing on, so they need no place in the order.
        let mut reached: Vec<usize> = Vec::new();
        for (row, &output) in self.outputs.iter().enumerate() {
            crate::base::interrupt::check()?;
            adjoints[output as usize] = T::one();
            if let Some(Some(schedule)) = self.schedule.get() {
                for node in schedule.nodes(row).iter().map(|&node| node as usize) {
                    let adjoint = std::mem::take(&mut adjoints[node]);
                    if !adjoint.is_zero() {
                        visit(row, node, adjoint, values);
                        self.partials(node, values, |a, partial| adjoints[a as usize] += adjoint * partial)?;
                    }
                }
                continue;
            }
            let mut node = output as usize;
            waiting.insert(node);
            while let Some(next) = waiting.pop(node) {
                node = next;
                let adjoint = std::mem::take(&mut adjoints[node]);
                // Skipping a zero also keeps 0·∞ out, as in the derivative of norm(x)^2 at 0.
                if adjoint.is_zero() {
                    continue;
                }
                visit(row, node, adjoint, values);
                self.partials(
                    node,
                    values,
                    #[inline(always)]
                    |operand, partial| {
                        let operand = operand as usize;
                        if operand >= self.inputs {
                            waiting.insert(operand);
                        } else if adjoints[operand].is_zero() {
                            reached.push(operand);
                        }
                        adjoints[operand] += adjoint * partial;
                    },
                )?;
            }
            for input in reached.drain(..) {
                let adjoint = std::mem::take(&mut adjoints[input]);
                if !adjoint.is_zero() {
                    visit(row, input, adjoint, values);
                }
            }
        }
        Ok(())
    }

    fn enter_operands(&self, node: usize, waiting: &mut Waiting) {
        let mut needs = |operands: &[Node]| operands.iter().for_each(|&a| waiting.insert(a as usize));
        match node.checked_sub(self.inputs).map(|k| &self.ops[k]) {
            None | Some(Op::Constant(_)) => {}
            Some(&(Op::Add(a, b) | Op::Sub(a, b) | Op::Mul(a, b) | Op::Div(a, b))) => needs(&[a, b]),
            Some(&(Op::Neg(a) | Op::Call(_, a) | Op::Power(a, _))) => needs(&[a]),
            Some(Op::Linear(range)) => {
                slice(&self.weights, range).iter().for_each(|&(_, a)| needs(&[a]));
            }
            Some(Op::Inner(range)) => {
                slice(&self.pairs, range).iter().for_each(|&(a, b)| needs(&[a, b]));
            }
        }
    }

    /// Gives each operand of a node and the node's derivative with respect to it.
    #[inline(always)]
    fn partials<T: Scalar>(&self, node: usize, values: &[T], mut give: impl FnMut(Node, T)) -> Result<()> {
        let Some(k) = node.checked_sub(self.inputs) else { return Ok(()) };
        let (at, one) = (|node: Node| values[node as usize], T::one());
        match self.ops[k] {
            Op::Constant(_) => {}
            Op::Add(a, b) => {
                give(a, one);
                give(b, one);
            }
            Op::Sub(a, b) => {
                give(a, one);
                give(b, -one);
            }
            Op::Mul(a, b) => {
                give(a, at(b));
                give(b, at(a));
            }
            Op::Div(a, b) => {
                give(a, one.over(at(b)));
                give(b, -values[node].over(at(b)));
            }
            Op::Inner(ref range) => {
                for &(a, b) in slice(&self.pairs, range) {
                    give(a, at(b));
                    give(b, at(a));
                }
            }
            Op::Neg(a) => give(a, -one),
            Op::Call(function, a) => give(a, function.slope(&at(a))?),
            Op::Power(a, k) => {
                let exponent = self.constants[k as usize];
                give(a, T::from_complex(exponent) * at(a).fractional_power(exponent - 1.0)?);
            }
            Op::Linear(ref range) => {
                for &(c, a) in slice(&self.weights, range) {
                    give(a, T::from_complex(c));
                }
            }
        }
        Ok(())
    }
}
