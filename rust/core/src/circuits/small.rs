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

/// Nodes that are in neither set are on the path. The start is always free.
#[derive(Clone, Copy)]
struct Marks {
    free: Nodes,
    blocked: Nodes,
}

impl Marks {
    /// Frees the node, and the blocked nodes from which blocked ones lead to it.
    #[inline(always)]
    fn release(&mut self, node: usize, before: &[Nodes; 64]) {
        self.free |= 1 << node;
        let mut wave = before[node % 64] & self.blocked;
        while wave != 0 {
            self.free |= wave;
            self.blocked &= !wave;
            let first = wave.trailing_zeros() as usize % 64;
            let others = wave & (wave - 1);
            wave = others | (before[first] & self.blocked);
        }
    }
}

/// Nodes are numbered in the order given, so the start is node 0.
///
/// Indices are taken `% 64` only to spare the checks of bounds.
pub(super) struct Small {
    after: [Nodes; 64],
    before: [Nodes; 64],
    /// By tail and head, what a circuit reports for that arc.
    report: Vec<[u32; 64]>,
    marks: Marks,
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
            marks: Marks { free: !0, blocked: 0 },
            frames: [Frame { node: 0, untried: after[0], open: false }; 64],
            path: [0; 64],
            depth: 0,
        }))
    }

    /// Reports up to `left` circuits, and says whether there may be more.
    #[inline(never)]
    pub fn search(
        &mut self,
        left: &mut u64,
        stop: &Stop,
        report: &mut impl FnMut(&[u32]),
    ) -> Result<bool> {
        // Copies, so that they stay in registers.
        let mut depth = self.depth;
        let mut marks = self.marks;
        let Frame { mut node, mut untried, mut open } = self.frames[depth];
        loop {
            if untried & START != 0 {
                self.path[depth % 64] = self.report[node][0];
                report(&self.path[..=depth % 64]);
                untried ^= START;
                open = true;
                *left -= 1;
                if *left == 0 {
                    self.frames[depth] = Frame { node, untried, open };
                    self.depth = depth;
                    self.marks = marks;
                    return Ok(true);
                }
            }
            while untried & marks.free == 0 {
                if depth == 0 {
                    return Ok(false);
                }
                stop.check()?;
                if open {
                    marks.release(node, &self.before);
                } else {
                    marks.blocked |= 1 << node;
                }
                depth -= 1;
                let below = &self.frames[depth % 64];
                node = below.node;
                untried = below.untried;
                open |= below.open;
            }
            let next = (untried & marks.free).trailing_zeros() as usize % 64;
            self.path[depth % 64] = self.report[node][next];
            self.frames[depth % 64] = Frame { node, untried: untried ^ (1 << next), open };
            node = next;
            untried = self.after[next];
            open = false;
            depth += 1;
            marks.free ^= 1 << next;
        }
    }
}
