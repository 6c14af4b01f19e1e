//! Johnson's search on at most 64 nodes without parallel arcs, where a set of nodes is one word.

use crate::adjacency::{Adjacency, Hop};
use crate::{Result, Stop};

/// A set of nodes, with a bit for each.
type Nodes = u64;
const START: Nodes = 1;

/// A node on the path, its successors still to try, and whether it has led back.
#[derive(Clone, Copy)]
struct Frame {
    node: usize,
    untried: Nodes,
    open: bool,
}

/// Nodes are numbered in the order given, so the start is node 0.
///
/// Indices are taken `% 64` only to spare the checks of bounds.
pub(super) struct Small {
    after: [Nodes; 64],
    before: [Nodes; 64],
    /// By tail and head, what a circuit reports for that arc.
    report: Vec<[u32; 64]>,
    /// Nodes that are neither on the path nor blocked; the start always is.
    free: Nodes,
    blocked: Nodes,
    frames: [Frame; 64],
    path: [u32; 64],
    depth: usize,
}

impl Small {
    /// `None` if the search from `nodes[0]` is not of this kind.
    pub fn new(nodes: &[u32], out: &Adjacency<Hop>, as_arcs: bool) -> Option<Box<Self>> {
        if nodes.len() > 64 {
            return None;
        }
        let mut after: [Nodes; 64] = [0; 64];
        let mut before = [0; 64];
        let mut report = vec![[0; 64]; nodes.len()];
        for (tail, &node) in nodes.iter().enumerate() {
            for hop in out.of(node).iter().filter(|hop| hop.node >= nodes[0]) {
                let Some(head) = nodes.iter().position(|&other| other == hop.node) else {
                    continue;
                };
                let parallel = after[tail] & (1 << head) != 0;
                if parallel {
                    return None;
                }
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
            frames: [Frame { node: 0, untried: after[0], open: false }; 64],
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
        // Copies, so that they stay in registers.
        let mut depth = self.depth;
        let mut free = self.free;
        let mut blocked = self.blocked;
        let mut top = self.frames[depth];
        loop {
            if top.untried & START != 0 {
                self.path[depth % 64] = self.report[top.node][0];
                report(&self.path[..=depth % 64]);
                top.untried ^= START;
                top.open = true;
                *left -= 1;
                if *left == 0 {
                    self.frames[depth] = top;
                    self.depth = depth;
                    self.free = free;
                    self.blocked = blocked;
                    return Ok(true);
                }
            }
            while top.untried & free == 0 {
                if depth == 0 {
                    return Ok(false);
                }
                stop.check()?;
                let open = top.open;
                if open {
                    let freed = self.waiting_on(top.node, blocked);
                    free |= freed | (1 << top.node);
                    blocked &= !freed;
                } else {
                    blocked |= 1 << top.node;
                }
                depth -= 1;
                top = self.frames[depth % 64];
                top.open |= open;
            }
            let next = (top.untried & free).trailing_zeros() as usize % 64;
            self.path[depth % 64] = self.report[top.node][next];
            self.frames[depth % 64] = Frame { untried: top.untried ^ (1 << next), ..top };
            top = Frame { node: next, untried: self.after[next], open: false };
            depth += 1;
            free ^= 1 << next;
        }
    }

    /// The blocked nodes from which blocked ones lead to this node.
    #[inline(always)]
    fn waiting_on(&self, node: usize, blocked: Nodes) -> Nodes {
        let mut found = 0;
        let mut wave = self.before[node % 64] & blocked;
        while wave != 0 {
            found |= wave;
            let first = wave.trailing_zeros() as usize % 64;
            let others = wave & (wave - 1);
            wave = others | (self.before[first] & blocked & !found);
        }
        found
    }
}
