//! Primal network simplex for a transshipment problem without capacities.
//!
//! Every node may send flow to, or draw it from, one root at a price of its own. Those arcs are
//! the first basis, which is kept strongly feasible so that degenerate pivots cannot cycle.

use crate::{NONE, Result, Stop};

#[derive(Clone, Copy, Default)]
pub(crate) struct Arc {
    pub tail: u32,
    pub head: u32,
    pub cost: i64,
}

/// A node's place in the spanning tree, and the arc to its parent.
#[derive(Clone, Copy)]
struct Node {
    parent: u32,
    size: u32,
    flow: u32,
    upward: bool,
}

pub(crate) struct Simplex {
    tree: Vec<Node>,
    /// The tree in preorder, as a ring; `last` is where each node's subtree ends in it.
    after: Vec<u32>,
    before: Vec<u32>,
    last: Vec<u32>,
    potential: Vec<i64>,
    root_arcs: Vec<Arc>,
    stem: Vec<u32>,
    runs: Vec<(u32, u32)>,
}

impl Simplex {
    /// Takes each node's supply (negative for demand) and the cost of its arc to or from the root.
    pub fn new(nodes: &[(i32, i64)]) -> Self {
        let root = nodes.len() as u32;
        let mut tree = Vec::with_capacity(nodes.len() + 1);
        let (mut potential, mut root_arcs) = (Vec::new(), Vec::new());
        for (node, &(supply, cost)) in (0..).zip(nodes) {
            let upward = supply >= 0;
            tree.push(Node { parent: root, size: 1, flow: supply.unsigned_abs(), upward });
            potential.push(if upward { -cost } else { cost });
            let (tail, head) = if upward { (node, root) } else { (root, node) };
            root_arcs.push(Arc { tail, head, cost });
        }
        tree.push(Node { parent: NONE, size: root + 1, flow: 0, upward: true });
        potential.push(0);
        let ring = |step: u32| (0..=root).map(|node| (node + step) % (root + 1)).collect();
        let last = (0..root).chain([root.saturating_sub(1)]).collect();
        let (stem, runs) = (Vec::new(), Vec::new());
        Self { tree, after: ring(1), before: ring(root), last, potential, root_arcs, stem, runs }
    }

    #[inline]
    pub fn reduced_cost(&self, arc: &Arc) -> i64 {
        arc.cost + self.potential[arc.tail as usize] - self.potential[arc.head as usize]
    }

    /// Pivots until neither these arcs nor the root's can improve the flow.
    pub fn optimise(&mut self, arcs: &[Arc], stop: &Stop) -> Result<()> {
        let all = scattered(arcs, &self.root_arcs);
        let size = (all.len().isqrt() / 4).max(16);
        let blocks = all.len().div_ceil(size);
        let mut idle = 0;
        for block in all.chunks(size).cycle() {
            let (mut best, mut lowest) = (0, 0);
            for (at, arc) in block.iter().enumerate() {
                let reduced = self.reduced_cost(arc);
                if reduced < lowest {
                    (best, lowest) = (at, reduced);
                }
            }
            if lowest < 0 {
                stop.check()?;
                self.pivot(block[best], lowest);
                idle = 0;
            } else {
                idle += 1;
                if idle == blocks {
                    break;
                }
            }
        }
        Ok(())
    }

    /// The arcs that carry flow, as `(tail, head, flow)`, without those of the root.
    pub fn flows(&self) -> impl Iterator<Item = (u32, u32, u32)> + Clone {
        let root = self.tree.len() as u32 - 1;
        let used = (0..).zip(&self.tree).filter(move |(_, at)| at.flow > 0 && at.parent != root);
        used.map(
            |(v, at)| if at.upward { (v, at.parent, at.flow) } else { (at.parent, v, at.flow) },
        )
    }

    fn pivot(&mut self, arc: Arc, reduced: i64) {
        // Flow runs down the tree to the tail and up from the head. Of equally blocking arcs the
        // last in that direction leaves.
        let (mut tail, mut head) = (arc.tail, arc.head);
        let (mut tail_block, mut head_block) = ((u32::MAX, NONE), (u32::MAX, NONE));
        while tail != head {
            let (t, h) = (self.tree[tail as usize], self.tree[head as usize]);
            if t.size < h.size {
                if t.upward && t.flow < tail_block.0 {
                    tail_block = (t.flow, tail);
                }
                tail = t.parent;
            } else {
                if !h.upward && h.flow <= head_block.0 {
                    head_block = (h.flow, head);
                }
                head = h.parent;
            }
        }
        let join = tail;
        let tail_side = tail_block.0 < head_block.0;
        let (flow, leaving) = if tail_side { tail_block } else { head_block };
        if flow > 0 {
            for (mut node, rising) in [(arc.tail, false), (arc.head, true)] {
                while node != join {
                    let at = &mut self.tree[node as usize];
                    at.flow = if at.upward == rising { at.flow + flow } else { at.flow - flow };
                    node = at.parent;
                }
            }
        }
        let (inner, outer) = if tail_side { (arc.tail, arc.head) } else { (arc.head, arc.tail) };
        let size = self.tree[leaving as usize].size;
        self.cut(leaving, join);
        self.regraft(inner, leaving, Node { parent: outer, size, flow, upward: tail_side }, join);
        let shift = if tail_side { -reduced } else { reduced };
        let (mut front, mut back) = (inner as usize, self.last[inner as usize] as usize);
        // Walking in from both ends keeps two loads in flight.
        for _ in 0..size / 2 {
            self.potential[front] += shift;
            self.potential[back] += shift;
            (front, back) = (self.after[front] as usize, self.before[back] as usize);
        }
        self.potential[front] += shift * i64::from(size % 2);
    }

    fn chain(&mut self, first: u32, second: u32) {
        (self.after[first as usize], self.before[second as usize]) = (second, first);
    }

    /// Lets the subtrees from `node` upwards that ended at `old` end at `new`.
    fn move_last(&mut self, mut node: u32, old: u32, new: u32) {
        while node != NONE && self.last[node as usize] == old {
            self.last[node as usize] = new;
            node = self.tree[node as usize].parent;
        }
    }

    /// Takes the subtree of `top` out of the ring.
    fn cut(&mut self, top: u32, join: u32) {
        let Node { parent, size, .. } = self.tree[top as usize];
        let (previous, end) = (self.before[top as usize], self.last[top as usize]);
        self.chain(previous, self.after[end as usize]);
        self.move_last(parent, end, previous);
        let mut node = parent;
        while node != join {
            self.tree[node as usize].size -= size;
            node = self.tree[node as usize].parent;
        }
    }

    /// Turns the cut subtree of `top` so that `inner` heads it, and hangs it where `link` says.
    fn regraft(&mut self, inner: u32, top: u32, mut link: Node, join: u32) {
        let (mut stem, mut runs) = (std::mem::take(&mut self.stem), std::mem::take(&mut self.runs));
        stem.clear();
        runs.clear();
        stem.push(inner);
        runs.push((inner, self.last[inner as usize]));
        let mut child = inner;
        while child != top {
            let node = self.tree[child as usize].parent;
            runs.push((node, self.before[child as usize]));
            let (child_end, end) = (self.last[child as usize], self.last[node as usize]);
            if child_end != end {
                runs.push((self.after[child_end as usize], end));
            }
            stem.push(node);
            child = node;
        }
        let Node { parent: outer, size, .. } = link;
        let (mut end, following) = (outer, self.after[outer as usize]);
        for &(first, last) in &runs {
            self.chain(end, first);
            end = last;
        }
        self.chain(end, following);
        for &node in &stem {
            let old = std::mem::replace(&mut self.tree[node as usize], link);
            link =
                Node { parent: node, size: size - old.size, flow: old.flow, upward: !old.upward };
            self.last[node as usize] = end;
        }
        self.move_last(outer, outer, end);
        let mut node = outer;
        while node != join {
            self.tree[node as usize].size += size;
            node = self.tree[node as usize].parent;
        }
        (self.stem, self.runs) = (stem, runs);
    }
}

/// Both lists dealt out with a stride, so that each block of them samples the whole network.
fn scattered(first: &[Arc], second: &[Arc]) -> Vec<Arc> {
    let total = first.len() + second.len();
    let stride = total.isqrt().max(1);
    let order = (0..stride).flat_map(|offset| (offset..total).step_by(stride));
    order.map(|at| if at < first.len() { first[at] } else { second[at - first.len()] }).collect()
}
