//! The nodes on which each output of a program depends, found once. A sweep that reads them from a list need not
//! wait for one operation to learn the next, which matters when the program outgrows the cache.

use super::waiting::Waiting;

/// The lists together may be so many times as long as the program; beyond that its outputs share too much.
const LONGEST: usize = 8;

#[derive(Clone, Debug)]
pub(super) struct Schedule {
    nodes: Vec<u32>,
    starts: Vec<usize>,
}

impl Schedule {
    /// Of `count` nodes. `enter` puts the operands of a node among the waiting.
    pub(super) fn new(count: usize, outputs: &[u32], enter: impl Fn(usize, &mut Waiting)) -> Option<Self> {
        let (mut schedule, mut waiting) = (Self { nodes: Vec::new(), starts: vec![0] }, Waiting::default());
        waiting.make_room(count);
        for &output in outputs {
            let mut node = output as usize;
            waiting.insert(node);
            while let Some(next) = waiting.pop(node) {
                node = next;
                schedule.nodes.push(node as u32);
                enter(node, &mut waiting);
            }
            if schedule.nodes.len() > LONGEST * count {
                return None;
            }
            schedule.starts.push(schedule.nodes.len());
        }
        Some(schedule)
    }

    /// The last node comes first.
    pub(super) fn nodes(&self, output: usize) -> &[u32] {
        &self.nodes[self.starts[output]..self.starts[output + 1]]
    }
}
