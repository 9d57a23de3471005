//! Dropping the operations on which no output depends.

use std::ops::Range;

use super::program::{Node, Op, Program, slice};
use super::tape::append;

impl Program {
    pub(super) fn for_each_operand(&self, op: &Op, mut visit: impl FnMut(Node)) {
        match *op {
            Op::Constant(_) => {}
            Op::Neg(a) | Op::Call(_, a) | Op::Power(a, _) => visit(a),
            Op::Add(a, b) | Op::Sub(a, b) | Op::Mul(a, b) | Op::Div(a, b) => {
                visit(a);
                visit(b);
            }
            Op::Linear(ref range) => slice(&self.weights, range).iter().for_each(|weight| visit(weight.1)),
            Op::Inner(ref range) => {
                slice(&self.pairs, range).iter().flat_map(|&(a, b)| [a, b]).for_each(visit)
            }
        }
    }

    /// For each node, whether it is an input or an output depends on it.
    pub(super) fn live_nodes(&self) -> Vec<bool> {
        let mut live = vec![false; self.inputs + self.ops.len()];
        live[..self.inputs].fill(true);
        self.outputs.iter().for_each(|&node| live[node as usize] = true);
        for (k, op) in self.ops.iter().enumerate().rev() {
            if live[self.inputs + k] {
                self.for_each_operand(op, |node| live[node as usize] = true);
            }
        }
        live
    }

    /// It works in place, as the program may fill much of the memory.
    pub(super) fn without_dead_code(mut self) -> Self {
        let live = self.live_nodes();
        if !live.contains(&false) {
            return self;
        }
        let renumbered: Vec<Node> = live
            .iter()
            .scan(0, |next, &live| Some(std::mem::replace(next, *next + Node::from(live))))
            .collect();
        let at = |node: Node| renumbered[node as usize];
        let old_constants = std::mem::take(&mut self.constants);
        let mut constant = |k: u32| append(&mut self.constants, &[old_constants[k as usize]]).start;
        let (mut is_live, mut weights, mut pairs) = (live[self.inputs..].iter(), 0, 0);
        self.ops.retain_mut(|op| {
            if is_live.next() != Some(&true) {
                return false;
            }
            match op {
                Op::Constant(k) => *k = constant(*k),
                Op::Add(a, b) | Op::Sub(a, b) | Op::Mul(a, b) | Op::Div(a, b) => (*a, *b) = (at(*a), at(*b)),
                Op::Neg(a) | Op::Call(_, a) => *a = at(*a),
                Op::Power(a, k) => (*a, *k) = (at(*a), constant(*k)),
                Op::Linear(range) => move_down(&mut self.weights, range, &mut weights, |(c, a)| (c, at(a))),
                Op::Inner(range) => move_down(&mut self.pairs, range, &mut pairs, |(a, b)| (at(a), at(b))),
            }
            true
        });
        self.weights.truncate(weights as usize);
        self.weights.shrink_to_fit();
        self.pairs.truncate(pairs as usize);
        self.outputs.iter_mut().for_each(|node| *node = at(*node));
        self
    }
}

/// Moves the entries in `range`, changed, to follow the `kept` ones at the front.
fn move_down<T: Copy>(all: &mut [T], range: &mut Range<u32>, kept: &mut u32, change: impl Fn(T) -> T) {
    let start = *kept;
    for k in range.clone() {
        all[*kept as usize] = change(all[k as usize]);
        *kept += 1;
    }
    *range = start..*kept;
}
