//! Johnson's search on at most 64 nodes without parallel arcs, where a set of nodes is one word.
//!
//! In a thin graph a node stands for a whole segment, so that far larger ones fit.

use super::segments::Part;
use super::state::Reach;
use crate::adjacency::Hop;
use crate::{NONE, Paths, Result, Stop};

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
#[derive(Clone)]
pub(super) struct Small {
    after: [Nodes; 64],
    before: [Nodes; 64],
    /// By tail and head, what a circuit reports for that arc.
    report: Vec<[u32; 64]>,
    marks: Marks,
    frames: [Frame; 64],
    path: [u32; 64],
    depth: usize,
    segments: Option<Segments>,
}

/// What each segment reports before its last node; the path in full; and by depth where a segment
/// ends in it.
#[derive(Clone)]
struct Segments {
    inner: Paths,
    path: Vec<u32>,
    ends: [usize; 64],
}

impl Segments {
    fn new(inner: Paths, nodes: usize) -> Self {
        let mut path = inner.get(0).to_vec();
        let ends = [path.len(); 64];
        path.resize(nodes, 0);
        Self { inner, path, ends }
    }

    #[inline(always)]
    fn step(&mut self, depth: usize, entry: u32, next: usize) -> &[u32] {
        let end = self.ends[depth % 64];
        self.path[end] = entry;
        if next != 0 {
            let inner = self.inner.get(next);
            self.path[end + 1..][..inner.len()].copy_from_slice(inner);
            self.ends[(depth + 1) % 64] = end + 1 + inner.len();
        }
        &self.path[..=end]
    }
}

impl Small {
    /// `None` if the search in this part is not of this kind.
    pub fn new(part: &Part, as_arcs: bool) -> Option<Box<Self>> {
        let size = part.nodes.len();
        let mut number = part.segments();
        let count = number.iter().filter(|&&segment| segment != NONE).count();
        let is_thin = size > 64 || 2 * count <= size;
        if count > 64 {
            return None;
        } else if !is_thin {
            number = (0..size as u32).collect();
        }
        let entry =
            |node: u32, hop: &Hop| if as_arcs { hop.arc } else { part.nodes[node as usize] };
        let mut after: [Nodes; 64] = [0; 64];
        let mut before = [0; 64];
        let mut report = vec![[0; 64]; if is_thin { count } else { size }];
        let mut inner = Paths::default();
        for (mut node, tail) in (0..size as u32).filter(|&at| number[at as usize] != NONE).zip(0..)
        {
            while let [only] = part.out.of(node)
                && number[only.node as usize] == NONE
            {
                inner.values.push(entry(node, only));
                node = only.node;
            }
            inner.close();
            for hop in part.out.of(node) {
                let head = number[hop.node as usize] as usize;
                let parallel = after[tail] & (1 << head) != 0;
                if parallel {
                    return None;
                }
                after[tail] |= 1 << head;
                before[head] |= 1 << tail;
                report[tail][head] = entry(node, hop);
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
            segments: is_thin.then(|| Segments::new(inner, size)),
        }))
    }

    pub fn depth(&self) -> usize {
        self.depth
    }

    /// Whether the node at this depth has successors that are still to try.
    pub fn has_more(&self, depth: usize) -> bool {
        self.frames[depth].untried & !self.on_path(depth) != 0
    }

    /// Without the start.
    fn on_path(&self, depth: usize) -> Nodes {
        self.frames[1..=depth].iter().fold(0, |set, frame| set | 1 << frame.node)
    }

    /// Goes on from this depth, as if all below it were done and had led back.
    pub fn go_back(&mut self, depth: usize) {
        self.marks = Marks { free: !self.on_path(depth), blocked: 0 };
        self.frames[..=depth].iter_mut().for_each(|frame| frame.open = true);
        self.depth = depth;
    }

    /// Reports up to `left` circuits, and says whether there may be more.
    pub fn search(
        &mut self,
        left: &mut u64,
        reach: &mut Reach,
        stop: &Stop,
        report: &mut impl FnMut(&[u32], usize),
    ) -> Result<bool> {
        match self.segments {
            Some(_) => self.search_in::<true>(left, reach, stop, report),
            None => self.search_in::<false>(left, reach, stop, report),
        }
    }

    /// Writes the arc from the node at this depth into the path, and returns the path so far.
    #[inline(always)]
    fn step<const THIN: bool>(&mut self, depth: usize, node: usize, next: usize) -> &[u32] {
        let entry = self.report[node][next];
        if THIN && let Some(segments) = &mut self.segments {
            return segments.step(depth, entry, next);
        }
        self.path[depth % 64] = entry;
        &self.path[..=depth % 64]
    }

    #[inline(never)]
    fn search_in<const THIN: bool>(
        &mut self,
        left: &mut u64,
        reach: &mut Reach,
        stop: &Stop,
        report: &mut impl FnMut(&[u32], usize),
    ) -> Result<bool> {
        // Copies, so that they stay in registers.
        let mut depth = self.depth;
        let mut marks = self.marks;
        let mut own = *reach;
        let Frame { mut node, mut untried, mut open } = self.frames[depth];
        loop {
            if untried & START != 0 {
                let mut kept = own.report(depth);
                if THIN && let Some(segments) = &self.segments {
                    // The start's own segment is new in its first circuit.
                    kept = if kept == 0 { 0 } else { segments.ends[kept % 64] };
                }
                report(self.step::<THIN>(depth, node, 0), kept);
                untried ^= START;
                open = true;
                *left -= 1;
                if *left == 0 {
                    self.frames[depth] = Frame { node, untried, open };
                    self.depth = depth;
                    self.marks = marks;
                    *reach = own;
                    return Ok(true);
                }
            }
            while untried & marks.free == 0 {
                if depth == own.floor {
                    return Ok(false);
                }
                stop.check()?;
                if open {
                    marks.release(node, &self.before);
                } else {
                    marks.blocked |= 1 << node;
                }
                depth -= 1;
                own.kept = own.kept.min(depth);
                let below = &self.frames[depth % 64];
                node = below.node;
                untried = below.untried;
                open |= below.open;
            }
            let next = (untried & marks.free).trailing_zeros() as usize % 64;
            self.step::<THIN>(depth, node, next);
            self.frames[depth % 64] = Frame { node, untried: untried ^ (1 << next), open };
            node = next;
            untried = self.after[next];
            open = false;
            depth += 1;
            marks.free ^= 1 << next;
        }
    }
}
