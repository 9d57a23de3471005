//! The Jacobian of a program and the bound on its rounding error, by reverse accumulation.

use super::program::{Node, Op, Program, Workspace, slice};
use super::schedule::Schedule;
use super::waiting::Waiting;
use crate::base::{Result, interrupt};
use crate::linalg::sparse::Sparse;
use crate::linalg::{EPS, Matrix, Scalar, Vector};
use crate::poly::{Analytic, Function};

impl Program {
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
        self.schedule.get_or_init(|| Schedule::new(self));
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
            let size = |node: &Node| modulus(values[*node as usize]);
            let op = node.checked_sub(self.inputs).map(|k| &self.ops[k]);
            let terms = match op {
                Some(Op::Linear(range)) => {
                    slice(&self.weights, range).iter().map(|(c, a)| c.l1_norm() * size(a)).sum()
                }
                Some(Op::Inner(range)) => {
                    slice(&self.pairs, range).iter().map(|(a, b)| size(a) * size(b)).sum()
                }
                _ => modulus(values[node]),
            };
            if terms >= f64::MIN_POSITIVE {
                sums[row] += modulus(adjoint) * terms;
            } else if match op {
                Some(Op::Mul(a, b)) => size(a) > 0.0 && size(b) > 0.0,
                Some(Op::Div(a, _) | Op::Power(a, _)) => size(a) > 0.0,
                op => matches!(op, Some(Op::Call(Function::Exp, _))),
            } {
                lost[row] += modulus(adjoint);
            }
        })?;
        let bound = |(sum, lost): (f64, f64)| {
            // ∞·0 under a square root leaves no bound, which `min` makes infinite.
            let has_underflowed = lost > 0.0 && EPS * sum.max(0.0) / f64::MIN_POSITIVE < lost;
            if has_underflowed { f64::NAN } else { sum.min(f64::INFINITY) }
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
        let (schedule, mut reached) = (self.schedule.get().and_then(Option::as_ref), Vec::new());
        for (row, &output) in self.outputs.iter().enumerate() {
            interrupt::check()?;
            adjoints[output as usize] = T::one();
            let mut visit = |node, adjoint| visit(row, node, adjoint, values);
            let rest = match schedule {
                Some(schedule) => schedule.nodes(row),
                None => {
                    self.pass_to_inputs(
                        output as usize,
                        values,
                        adjoints,
                        waiting,
                        &mut reached,
                        &mut visit,
                    )?;
                    &reached
                }
            };
            for node in rest.iter().map(|&node| node as usize) {
                let adjoint = std::mem::take(&mut adjoints[node]);
                // Skipping a zero also keeps 0·∞ out, as in the derivative of norm(x)^2 at 0.
                if !adjoint.is_zero() {
                    visit(node, adjoint);
                    self.partials(node, values, |a, partial| adjoints[a as usize] += adjoint * partial)?;
                }
            }
        }
        Ok(())
    }

    /// Without a schedule, the operations that `node` depends on are found on the way. Inputs pass nothing on, so
    /// they need no place in the order, and are only listed as `reached`.
    fn pass_to_inputs<T: Scalar>(
        &self,
        mut node: usize,
        values: &[T],
        adjoints: &mut [T],
        waiting: &mut Waiting,
        reached: &mut Vec<Node>,
        visit: &mut impl FnMut(usize, T),
    ) -> Result<()> {
        reached.clear();
        waiting.insert(node);
        while let Some(next) = waiting.pop(node) {
            node = next;
            let adjoint = std::mem::take(&mut adjoints[node]);
            if adjoint.is_zero() {
                continue;
            }
            visit(node, adjoint);
            self.partials(
                node,
                values,
                #[inline(always)]
                |operand, partial| {
                    let at = operand as usize;
                    if at >= self.inputs {
                        waiting.insert(at);
                    } else if adjoints[at].is_zero() {
                        reached.push(operand);
                    }
                    adjoints[at] += adjoint * partial;
                },
            )?;
        }
        Ok(())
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

/// |x|, by the slow `hypot` only where its square is out of range.
fn modulus<T: Scalar>(x: T) -> f64 {
    let square = x.modulus_squared();
    if T::COMPLEX && square.is_normal() { square.sqrt() } else { x.modulus() }
}
