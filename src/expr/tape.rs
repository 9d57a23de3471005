//! The program under construction. It is thread-local so that a tracer can be a plain `Copy` scalar.

use std::cell::RefCell;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Tracer;
use super::program::{Node, Op, Program};
use super::realness::Realness;
use crate::base::{C64, Error, ErrorKind, Result, limits, memory};

/// Of more operations or constants than this, only the latest are shared: a table of all would not fit the cache.
const REMEMBERED: usize = 1 << 14;

#[derive(Default)]
pub(super) struct Tape {
    pub(super) program: Program,
    /// An operation that is recorded twice is computed once. Most values are used once only, so an operation is
    /// looked for first as the first use of its latest operand, which is in the cache, and only then in `known`.
    first_use: Vec<Option<Node>>,
    known: FxHashMap<Op, Node>,
    known_constants: FxHashMap<[u64; 2], Node>,
    /// The number of operations at which the limit and the memory are next looked at.
    room: usize,
    /// Only for real unknowns.
    pub(super) realness: Option<Realness>,
}

thread_local! {
    /// The last is being written; the others wait for it.
    static TAPES: RefCell<Vec<Tape>> = const { RefCell::new(Vec::new()) };
}

/// Ends a recording, also when an error or a panic cuts it short.
struct Recording;

impl Drop for Recording {
    fn drop(&mut self) {
        TAPES.with_borrow_mut(Vec::pop);
    }
}

/// The program that `function` carries out on unknowns with the values `point`.
/// With `real`, the unknowns may pass through operations that have no complex derivative.
pub(crate) fn record(
    point: &[C64],
    real: bool,
    function: impl FnOnce(&[Tracer]) -> Result<Vec<Tracer>>,
) -> Result<Program> {
    let tape = Tape {
        program: Program { inputs: point.len(), ..Program::default() },
        first_use: vec![None; point.len()],
        realness: real.then(|| Realness::new(point)),
        ..Tape::default()
    };
    TAPES.with_borrow_mut(|tapes| tapes.push(tape));
    let _recording = Recording;
    let unknowns: Vec<Tracer> =
        point.iter().zip(0..).map(|(&value, node)| Tracer { value, node: Some(node) }).collect();
    let results = function(&unknowns)?;
    with_tape(|tape| {
        tape.program.outputs = results.iter().map(|result| tape.node(result)).collect();
        tape.realness.iter().for_each(|realness| realness.flatten_kinks(&mut tape.program));
        Ok(std::mem::take(&mut tape.program).without_dead_code())
    })
}

#[inline]
pub(super) fn with_tape<R>(action: impl FnOnce(&mut Tape) -> R) -> R {
    TAPES.with_borrow_mut(|tapes| match tapes.last_mut() {
        Some(tape) => action(tape),
        None => action(&mut Tape::default()),
    })
}

pub(crate) fn is_recording() -> bool {
    TAPES.with_borrow(|tapes| !tapes.is_empty())
}

/// Notes that what is being recorded holds for this call only.
pub(crate) fn mark_local() {
    with_tape(|tape| tape.program.local = true);
}

/// Notes that it holds near this point at best.
pub(super) fn mark_branch() {
    with_tape(|tape| (tape.program.local, tape.program.branches) = (true, true));
}

/// Notes that a part of it was recorded by the host, which cannot vouch for it.
pub(crate) fn mark_foreign() {
    with_tape(|tape| tape.program.foreign = true);
}

/// The error that ends a recording because of `operation`.
pub(crate) fn not_differentiable(operation: impl std::fmt::Display) -> Error {
    Error::of_kind(ErrorKind::NotDifferentiable, format!("{operation} has no automatic derivative"))
}

impl Tape {
    pub(super) fn ensure_room(&mut self) -> Result<()> {
        let size = self.program.operations();
        if size <= self.room {
            return Ok(());
        }
        if size > limits::OPERATIONS {
            let message = format!("the function passes the limit of {} operations", limits::OPERATIONS);
            return Err(Error::new(message).hint("compute what does not depend on the unknowns outside it"));
        }
        // A list that is full doubles. An operation brings about twice its own size in the other lists.
        memory::claim(3 * size_of_val(&self.program.ops[..]) + size_of_val(&self.program.weights[..]))?;
        self.room = (size + size / 4).clamp(1 << 16, limits::OPERATIONS);
        Ok(())
    }

    /// The node of an operation whose result here is `value`.
    pub(super) fn push(&mut self, op: Op, value: C64) -> Node {
        let next = (self.program.inputs + self.program.ops.len()) as Node;
        if let Some(node) = self.recall(&op, next) {
            return node;
        }
        if let Some(realness) = &mut self.realness {
            realness.push(&self.program, &op, value);
        }
        self.first_use.push(None);
        self.program.ops.push(op);
        next
    }

    /// The node that computes `op` already. If there is none, it will be `next`.
    fn recall(&mut self, op: &Op, next: Node) -> Option<Node> {
        let latest = match *op {
            Op::Add(a, b) | Op::Sub(a, b) | Op::Mul(a, b) | Op::Div(a, b) => a.max(b),
            Op::Neg(a) | Op::Call(_, a) | Op::Power(a, _) => a,
            Op::Constant(_) | Op::Linear(_) | Op::Inner(_) => return None,
        };
        let first = *self.first_use.get_mut(latest as usize)?.get_or_insert(next);
        if first == next {
            return None;
        }
        if self.op(first) == Some(op) {
            return Some(first);
        }
        let node = self.known.get(op).copied();
        if node.is_none() {
            // With few unknowns a long program is one of high degree, whose parts recur far apart.
            if self.program.inputs.min(self.known.len()) >= REMEMBERED {
                self.known.clear();
            }
            self.known.insert(op.clone(), next);
        }
        node
    }

    pub(super) fn op(&self, node: Node) -> Option<&Op> {
        self.program.ops.get((node as usize).checked_sub(self.program.inputs)?)
    }

    fn constant(&mut self, z: C64) -> Node {
        // The low bits of a round number are all zero, which a multiplicative hash does not mend.
        let bits = [z.re, z.im].map(|x| x.to_bits().swap_bytes());
        if let Some(&node) = self.known_constants.get(&bits) {
            return node;
        }
        if self.known_constants.len() >= REMEMBERED {
            self.known_constants.clear();
        }
        let k = append(&mut self.program.constants, &[z]).start;
        let node = self.push(Op::Constant(k), z);
        self.known_constants.insert(bits, node);
        node
    }

    pub(super) fn node(&mut self, x: &Tracer) -> Node {
        x.node.unwrap_or_else(|| self.constant(x.value))
    }

    pub(super) fn power(&mut self, base: Node, exponent: C64, value: C64) -> Node {
        let node = self.constant(exponent);
        let Some(&Op::Constant(k)) = self.op(node) else { unreachable!("the node is a constant's") };
        self.push(Op::Power(base, k), value)
    }

    pub(super) fn linear(&mut self, weights: &[(C64, Node)], value: C64) -> Node {
        let range = append(&mut self.program.weights, weights);
        self.push(Op::Linear(range), value)
    }

    pub(super) fn inner(&mut self, pairs: &[(Node, Node)], value: C64) -> Node {
        let range = append(&mut self.program.pairs, pairs);
        self.push(Op::Inner(range), value)
    }
}

pub(super) fn append<T: Copy>(all: &mut Vec<T>, more: &[T]) -> Range<u32> {
    let start = all.len() as u32;
    all.extend_from_slice(more);
    start..all.len() as u32
}
