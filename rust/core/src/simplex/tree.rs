//! The spanning tree of a basis, with the flow that each of its arcs can still take.

use super::Number;
use crate::NONE;

/// A node's place in the tree. So much more can go `up` to its parent, and come `down` from it.
#[derive(Clone, Copy, Default)]
pub(super) struct Node<F> {
    pub parent: u32,
    pub size: u32,
    pub up: F,
    pub down: F,
}

/// The tree arc above `node`, which can take at most `flow`.
#[derive(Clone, Copy)]
pub(super) struct Blocking<F> {
    pub flow: F,
    pub node: u32,
}

/// The cycle that an entering arc closes: where its two sides meet, and what blocks each.
pub(super) struct Cycle<F> {
    pub join: u32,
    pub tail_side: Blocking<F>,
    pub head_side: Blocking<F>,
}

/// The root is the last node.
pub(super) struct Tree<F> {
    pub nodes: Vec<Node<F>>,
    /// By node, the arc to its parent.
    pub arc: Vec<u32>,
    /// The tree in preorder, as a ring; `last` is where each node's subtree ends in it.
    after: Vec<u32>,
    before: Vec<u32>,
    last: Vec<u32>,
    /// Scratch space of `regraft`.
    stem: Vec<u32>,
    runs: Vec<(u32, u32)>,
}

impl<F: Number> Tree<F> {
    /// `order` has every node but the root, each after its parent. Sizes are filled in here.
    pub fn new(mut nodes: Vec<Node<F>>, arc: Vec<u32>, order: &[u32]) -> Self {
        let count = nodes.len();
        nodes.iter_mut().for_each(|node| node.size = 1);
        for &node in order.iter().rev() {
            let Node { parent, size, .. } = nodes[node as usize];
            nodes[parent as usize].size += size;
        }
        let mut preorder = vec![count as u32 - 1; count];
        let mut next_free = vec![1; count];
        for &node in order {
            let Node { parent, size, .. } = nodes[node as usize];
            let place = next_free[parent as usize];
            next_free[parent as usize] += size;
            next_free[node as usize] = place + 1;
            preorder[place as usize] = node;
        }
        let mut tree = Self {
            nodes,
            arc,
            after: vec![0; count],
            before: vec![0; count],
            last: vec![0; count],
            stem: Vec::new(),
            runs: Vec::new(),
        };
        for (place, &node) in preorder.iter().enumerate() {
            tree.chain(node, preorder[(place + 1) % count]);
            let size = tree.nodes[node as usize].size as usize;
            tree.last[node as usize] = preorder[place + size - 1];
        }
        tree
    }

    /// For each node, its place in preorder, but with the root still last.
    pub fn preorder_numbers(&self) -> Vec<u32> {
        let root = self.nodes.len() as u32 - 1;
        let mut numbers = vec![root; self.nodes.len()];
        let mut node = root;
        for number in 0..root {
            node = self.after[node as usize];
            numbers[node as usize] = number;
        }
        numbers
    }

    /// Gives each node its new number.
    pub fn renumber(&mut self, new: &[u32]) {
        for list in [&mut self.after, &mut self.before, &mut self.last] {
            list.iter_mut().for_each(|node| *node = new[*node as usize]);
            rearrange(list, new);
        }
        let root = self.nodes.len() - 1;
        self.nodes[..root].iter_mut().for_each(|node| node.parent = new[node.parent as usize]);
        rearrange(&mut self.nodes, new);
        rearrange(&mut self.arc, new);
    }

    /// Flow runs down the tree to the tail and up from the head. Of equally blocking arcs, the last
    /// in that direction leaves.
    #[inline]
    pub fn cycle(&self, mut tail: u32, mut head: u32) -> Cycle<F> {
        let mut tail_side = Blocking { flow: F::MAX, node: NONE };
        let mut head_side = tail_side;
        while tail != head {
            let at_tail = self.nodes[tail as usize];
            let at_head = self.nodes[head as usize];
            if at_tail.size < at_head.size {
                if at_tail.down < tail_side.flow {
                    tail_side = Blocking { flow: at_tail.down, node: tail };
                }
                tail = at_tail.parent;
            } else {
                if at_head.up <= head_side.flow {
                    head_side = Blocking { flow: at_head.up, node: head };
                }
                head = at_head.parent;
            }
        }
        Cycle { join: tail, tail_side, head_side }
    }

    /// Sends flow from a node up to its ancestor; a negative amount comes down.
    #[inline]
    pub fn send(&mut self, mut node: u32, ancestor: u32, flow: F) {
        while node != ancestor {
            let at = &mut self.nodes[node as usize];
            at.up -= flow;
            at.down += flow;
            node = at.parent;
        }
    }

    /// Raises the potentials of a subtree, or lowers all others if they are fewer. Returns how
    /// many.
    #[inline]
    pub fn shift<C: Number>(&self, potential: &mut [C], top: u32, amount: C) -> u32 {
        let size = self.nodes[top as usize].size;
        let rest = self.nodes.len() as u32 - size;
        let end = self.last[top as usize];
        if size <= rest {
            self.shift_run(potential, [top, end], size, amount);
        } else {
            let others = [self.after[end as usize], self.before[top as usize]];
            self.shift_run(potential, others, rest, -amount);
        }
        size.min(rest)
    }

    /// Walking in from both ends keeps two loads in flight.
    #[inline]
    fn shift_run<C: Number>(&self, potential: &mut [C], ends: [u32; 2], size: u32, amount: C) {
        let [mut front, mut back] = ends.map(|node| node as usize);
        // Equal lengths let one test of bounds serve all three.
        let after = &self.after[..potential.len()];
        let before = &self.before[..potential.len()];
        for _ in 0..size / 2 {
            potential[front] = potential[front].plus(amount);
            potential[back] = potential[back].plus(amount);
            front = after[front] as usize;
            back = before[back] as usize;
        }
        if size % 2 == 1 {
            potential[front] = potential[front].plus(amount);
        }
    }

    fn chain(&mut self, first: u32, second: u32) {
        self.after[first as usize] = second;
        self.before[second as usize] = first;
    }

    /// Lets the subtrees from `node` upwards that ended at `old` end at `new`.
    fn move_last(&mut self, mut node: u32, old: u32, new: u32) {
        while node != NONE && self.last[node as usize] == old {
            self.last[node as usize] = new;
            node = self.nodes[node as usize].parent;
        }
    }

    /// Takes the subtree of `top` out of the ring.
    pub fn cut(&mut self, top: u32, join: u32) {
        let Node { parent, size, .. } = self.nodes[top as usize];
        let previous = self.before[top as usize];
        let end = self.last[top as usize];
        self.chain(previous, self.after[end as usize]);
        self.move_last(parent, end, previous);
        let mut node = parent;
        while node != join {
            self.nodes[node as usize].size -= size;
            node = self.nodes[node as usize].parent;
        }
    }

    /// Turns the cut subtree of `top` so that `inner` heads it, and hangs it by `arc` where `link`
    /// says.
    pub fn regraft(&mut self, inner: u32, top: u32, mut link: Node<F>, mut arc: u32, join: u32) {
        let mut stem = std::mem::take(&mut self.stem);
        let mut runs = std::mem::take(&mut self.runs);
        stem.clear();
        runs.clear();
        stem.push(inner);
        runs.push((inner, self.last[inner as usize]));
        let mut child = inner;
        while child != top {
            let node = self.nodes[child as usize].parent;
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
            let old = std::mem::replace(&mut self.nodes[node as usize], link);
            link = Node { parent: node, size: size - old.size, up: old.down, down: old.up };
            arc = std::mem::replace(&mut self.arc[node as usize], arc);
            self.last[node as usize] = end;
        }
        self.move_last(outer, outer, end);
        let mut node = outer;
        while node != join {
            self.nodes[node as usize].size += size;
            node = self.nodes[node as usize].parent;
        }
        self.stem = stem;
        self.runs = runs;
    }
}

/// Moves each item to its new place.
pub(super) fn rearrange<T: Copy>(items: &mut [T], new: &[u32]) {
    let before = items.to_vec();
    for (item, &place) in before.into_iter().zip(new) {
        items[place as usize] = item;
    }
}
