//! Johnson's search on at most 64 nodes without parallel arcs, where a set of nodes is one word.

use super::Hop;
use crate::adjacency::Adjacency;
use crate::{Result, Stop};

/// Nodes are numbered in the order given, so the start is node 0.
pub(super) struct Small {
    after: [u64; 64],
    before: [u64; 64],
    /// By tail and head, what a circuit reports for that arc.
    report: Vec<[u32; 64]>,
    /// Nodes that are neither on the path nor blocked; the start always is.
    free: u64,
    blocked: u64,
    /// By depth: the node, its successors still to try, and whether it has led back.
    frames: [(usize, u64, bool); 64],
    path: [u32; 64],
    depth: usize,
}

impl Small {
    /// `None` if the search from `nodes[0]` is not of this kind.
    pub fn new(nodes: &[u32], out: &Adjacency<Hop>, as_arcs: bool) -> Option<Box<Self>> {
        (nodes.len() <= 64).then_some(())?;
        let (mut after, mut before, mut report) = ([0u64; 64], [0; 64], vec![[0; 64]; nodes.len()]);
        for (tail, &node) in nodes.iter().enumerate() {
            for hop in out.of(node).iter().filter(|hop| hop.node >= nodes[0]) {
                let Some(head) = nodes.iter().position(|&other| other == hop.node) else {
                    continue;
                };
                (after[tail] >> head & 1 == 0).then_some(())?;
                after[tail] |= 1 << head;
                before[head] |= 1 << tail;
                report[tail][head] = if as_arcs { hop.arc } else { node };
            }
        }
        Some(Box::new(Self {
            after,
            before,
            report,
            free: !0,
            blocked: 0,
            frames: [(0, after[0], false); 64],
            path: [0; 64],
            depth: 0,
        }))
    }

    /// Reports up to `left` circuits, and says whether there may be more.
    pub fn search(
        &mut self,
        left: &mut u64,
        stop: &Stop,
        report: &mut impl FnMut(&[u32]),
    ) -> Result<bool> {
        let (mut depth, mut free, mut blocked) = (self.depth, self.free, self.blocked);
        let (mut node, mut untried, mut open) = self.frames[depth];
        loop {
            if untried & 1 != 0 {
                self.path[depth % 64] = self.report[node][0];
                report(&self.path[..=depth % 64]);
                (untried, open, *left) = (untried ^ 1, true, *left - 1);
                if *left == 0 {
                    (self.frames[depth], self.depth, self.free, self.blocked) =
                        ((node, untried, open), depth, free, blocked);
                    return Ok(true);
                }
            }
            while untried & free == 0 {
                if depth == 0 {
                    return Ok(false);
                }
                stop.check()?;
                if open {
                    free |= 1 << node;
                    let mut wave = self.before[node % 64] & blocked;
                    while wave != 0 {
                        (free, blocked) = (free | wave, blocked & !wave);
                        wave = (wave & (wave - 1))
                            | self.before[wave.trailing_zeros() as usize % 64] & blocked;
                    }
                } else {
                    blocked |= 1 << node;
                }
                depth -= 1;
                let frame = self.frames[depth % 64];
                (node, untried, open) = (frame.0, frame.1, frame.2 | open);
            }
            let next = (untried & free).trailing_zeros() as usize % 64;
            self.path[depth % 64] = self.report[node][next];
            self.frames[depth % 64] = (node, untried ^ 1 << next, open);
            (node, untried, open, depth, free) =
                (next, self.after[next], false, depth + 1, free ^ 1 << next);
        }
    }
}
