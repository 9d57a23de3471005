//! The nodes on which each output of a program depends, found once. A sweep that reads them from a list need not
//! wait for one operation to learn the next, which matters when the program outgrows the cache.

use super::program::{Node, Program};
use super::waiting::Waiting;

/// The lists together may be so many times as long as the program; beyond that its outputs share too much.
const LONGEST: usize = 8;

#[derive(Clone, Debug)]
pub(super) struct Schedule {
    nodes: Vec<Node>,
    starts: Vec<usize>,
}

impl Schedule {
    pub(super) fn new(program: &Program) -> Option<Self> {
        let count = program.inputs + program.ops.len();
        let (mut schedule, mut waiting) = (Self { nodes: Vec::new(), starts: vec![0] }, Waiting::default());
        waiting.make_room(count);
        for &output in &program.outputs {
            let mut node = output as usize;
            waiting.insert(node);
            while let Some(next) = waiting.pop(node) {
                node = next;
                schedule.nodes.push(node as Node);
                if let Some(k) = node.checked_sub(program.inputs) {
                    program.for_each_operand(&program.ops[k], |a| waiting.insert(a as usize));
                }
            }
            if schedule.nodes.len() > LONGEST * count {
                return None;
            }
            schedule.starts.push(schedule.nodes.len());
        }
        Some(schedule)
    }

    /// The last node comes first.
    pub(super) fn nodes(&self, output: usize) -> &[Node] {
        &self.nodes[self.starts[output]..self.starts[output + 1]]
    }
}
