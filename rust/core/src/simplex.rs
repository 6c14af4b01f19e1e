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

/// What a node puts into the network (negative for demand), and the cost of its arc to or from the
/// root.
#[derive(Clone, Copy)]
pub(crate) struct Supply {
    pub amount: i32,
    pub root_cost: i64,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Flow {
    pub tail: u32,
    pub head: u32,
    pub amount: u32,
}

/// The tree arc above `node`, which can give up at most `flow`.
#[derive(Clone, Copy)]
struct Blocking {
    flow: u32,
    node: u32,
}

/// The cycle that an entering arc closes: where its two sides meet, and what blocks each.
struct Cycle {
    join: u32,
    tail_side: Blocking,
    head_side: Blocking,
}

pub(crate) struct Simplex {
    tree: Vec<Node>,
    /// The tree in preorder, as a ring; `last` is where each node's subtree ends in it.
    after: Vec<u32>,
    before: Vec<u32>,
    last: Vec<u32>,
    potential: Vec<i64>,
    root_arcs: Vec<Arc>,
    /// Scratch space of `regraft`.
    stem: Vec<u32>,
    runs: Vec<(u32, u32)>,
}

impl Simplex {
    pub fn new(nodes: &[Supply]) -> Self {
        let root = nodes.len() as u32;
        let mut tree = Vec::with_capacity(nodes.len() + 1);
        let mut potential = Vec::with_capacity(nodes.len() + 1);
        let mut root_arcs = Vec::with_capacity(nodes.len());
        for (node, &Supply { amount, root_cost: cost }) in (0..).zip(nodes) {
            let upward = amount >= 0;
            tree.push(Node { parent: root, size: 1, flow: amount.unsigned_abs(), upward });
            if upward {
                potential.push(-cost);
                root_arcs.push(Arc { tail: node, head: root, cost });
            } else {
                potential.push(cost);
                root_arcs.push(Arc { tail: root, head: node, cost });
            }
        }
        tree.push(Node { parent: NONE, size: root + 1, flow: 0, upward: true });
        potential.push(0);
        let ring = |step: u32| (0..=root).map(|node| (node + step) % (root + 1)).collect();
        Self {
            tree,
            after: ring(1),
            before: ring(root),
            last: (0..root).chain([root.saturating_sub(1)]).collect(),
            potential,
            root_arcs,
            stem: Vec::new(),
            runs: Vec::new(),
        }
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
            if let Some(&arc) = self.most_improving(block) {
                stop.check()?;
                self.pivot(arc);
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

    /// The arc with the lowest reduced cost, if that is negative. This loop and those of a pivot
    /// take most of the time, and are quicker where they do not share registers with the caller.
    #[inline(never)]
    fn most_improving<'a>(&self, block: &'a [Arc]) -> Option<&'a Arc> {
        let mut best = None;
        let mut lowest = 0;
        for arc in block {
            let reduced = self.reduced_cost(arc);
            if reduced < lowest {
                best = Some(arc);
                lowest = reduced;
            }
        }
        best
    }

    /// The arcs that carry flow, without those of the root.
    pub fn flows(&self) -> Vec<Flow> {
        let root = self.tree.len() as u32 - 1;
        let mut flows = Vec::new();
        for (node, &Node { parent, flow: amount, upward, .. }) in (0..).zip(&self.tree) {
            if amount == 0 || parent == root {
                continue;
            } else if upward {
                flows.push(Flow { tail: node, head: parent, amount });
            } else {
                flows.push(Flow { tail: parent, head: node, amount });
            }
        }
        flows
    }

    /// Flow runs down the tree to the tail and up from the head. Of equally blocking arcs, the last
    /// in that direction leaves.
    #[inline]
    fn cycle(&self, arc: &Arc) -> Cycle {
        let mut tail = arc.tail;
        let mut head = arc.head;
        let mut tail_side = Blocking { flow: u32::MAX, node: NONE };
        let mut head_side = tail_side;
        while tail != head {
            let at_tail = self.tree[tail as usize];
            let at_head = self.tree[head as usize];
            if at_tail.size < at_head.size {
                if at_tail.upward && at_tail.flow < tail_side.flow {
                    tail_side = Blocking { flow: at_tail.flow, node: tail };
                }
                tail = at_tail.parent;
            } else {
                if !at_head.upward && at_head.flow <= head_side.flow {
                    head_side = Blocking { flow: at_head.flow, node: head };
                }
                head = at_head.parent;
            }
        }
        Cycle { join: tail, tail_side, head_side }
    }

    #[inline(never)]
    fn pivot(&mut self, arc: Arc) {
        let reduced = self.reduced_cost(&arc);
        let Cycle { join, tail_side, head_side } = self.cycle(&arc);
        let at_tail = tail_side.flow < head_side.flow;
        let Blocking { flow, node: leaving } = if at_tail { tail_side } else { head_side };
        if flow > 0 {
            self.send(arc.tail, join, flow, false);
            self.send(arc.head, join, flow, true);
        }
        // The end of the arc in the subtree that is cut off, and the other.
        let inner = if at_tail { arc.tail } else { arc.head };
        let outer = if at_tail { arc.head } else { arc.tail };
        let size = self.tree[leaving as usize].size;
        self.cut(leaving, join);
        self.regraft(inner, leaving, Node { parent: outer, size, flow, upward: at_tail }, join);
        self.shift_potentials(inner, size, if at_tail { -reduced } else { reduced });
    }

    /// Sends flow along the tree between a node and its ancestor, `rising` or down.
    #[inline]
    fn send(&mut self, mut node: u32, ancestor: u32, flow: u32, rising: bool) {
        while node != ancestor {
            let at = &mut self.tree[node as usize];
            at.flow = if at.upward == rising { at.flow + flow } else { at.flow - flow };
            node = at.parent;
        }
    }

    /// Walking in from both ends of the subtree keeps two loads in flight.
    #[inline]
    fn shift_potentials(&mut self, top: u32, size: u32, shift: i64) {
        let mut front = top as usize;
        let mut back = self.last[top as usize] as usize;
        // Equal lengths let one test of bounds serve all three.
        let potential = &mut self.potential[..];
        let after = &self.after[..potential.len()];
        let before = &self.before[..potential.len()];
        for _ in 0..size / 2 {
            potential[front] += shift;
            potential[back] += shift;
            front = after[front] as usize;
            back = before[back] as usize;
        }
        potential[front] += shift * i64::from(size % 2);
    }

    fn chain(&mut self, first: u32, second: u32) {
        self.after[first as usize] = second;
        self.before[second as usize] = first;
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
        let previous = self.before[top as usize];
        let end = self.last[top as usize];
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
        let mut stem = std::mem::take(&mut self.stem);
        let mut runs = std::mem::take(&mut self.runs);
        stem.clear();
        runs.clear();
        stem.push(inner);
        runs.push((inner, self.last[inner as usize]));
        let mut child = inner;
        while child != top {
            let node = self.tree[child as usize].parent;
            runs.push((node, self.before[child as usize]));
            let child_end = self.last[child as usize];
            let end = self.last[node as usize];
            if child_end != end {
                runs.push((self.after[child_end as usize], end));
            }
            stem.push(node);
            child = node;
        }
        let Node { parent: outer, size, .. } = link;
        let following = self.after[outer as usize];
        let mut end = outer;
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
        self.stem = stem;
        self.runs = runs;
    }
}

/// Both lists dealt out with a stride, so that each block of them samples the whole network.
fn scattered(first: &[Arc], second: &[Arc]) -> Vec<Arc> {
    let total = first.len() + second.len();
    let stride = total.isqrt().max(1);
    let order = (0..stride).flat_map(|offset| (offset..total).step_by(stride));
    order.map(|at| if at < first.len() { first[at] } else { second[at - first.len()] }).collect()
}
