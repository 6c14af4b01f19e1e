//! The primal network simplex, for every minimum-cost flow in the crate.
//!
//! Every node may send flow to, or draw it from, one root at a price of its own. Those arcs are
//! the first basis, which is kept strongly feasible so that degenerate pivots cannot cycle
//! (Cunningham, 1976). Arcs may be added between solves, and a [`Start`] can take the place of
//! the first basis.
//!
//! An arc outside the tree is stored in the direction in which it can take flow, so one that is
//! full is turned round, and pricing needs to know nothing of its state.

mod basis;
mod growth;
mod number;
mod paths;
mod pricing;
mod repair;
mod restart;
mod sifting;
mod start;
mod tree;

use crate::{NONE, Result, Stop};
use basis::Detail;
pub(crate) use basis::{Arc, Simplex, Supply};
pub(crate) use number::Number;
use pricing::{Pricing, dealt};
pub(crate) use sifting::Listed;
pub(crate) use start::{Solved, Start};
use tree::{Blocking, Cycle, Node, Tree, rearrange};

impl<C: Number, F: Number> Simplex<C, F> {
    pub fn new(supplies: &[Supply<C, F>]) -> Self {
        let root = supplies.len() as u32;
        let mut nodes = Vec::with_capacity(supplies.len() + 1);
        let mut potential = Vec::with_capacity(supplies.len() + 1);
        let mut arcs = Vec::with_capacity(supplies.len());
        for (node, &Supply { amount, root_cost: cost }) in (0..).zip(supplies) {
            if amount >= F::ZERO {
                nodes.push(Node { parent: root, size: 1, up: F::MAX - amount, down: amount });
                potential.push(-cost);
                arcs.push(Arc { tail: node, head: root, cost });
            } else {
                nodes.push(Node { parent: root, size: 1, up: -amount, down: F::MAX + amount });
                potential.push(cost);
                arcs.push(Arc { tail: root, head: node, cost });
            }
        }
        nodes.push(Node { parent: NONE, ..Node::default() });
        potential.push(C::ZERO);
        let order: Vec<u32> = (0..root).collect();
        let details = vec![Detail { capacity: F::MAX, number: NONE, turned: false }; arcs.len()];
        let tree = Tree::new(nodes, (0..=root).collect(), &order);
        Self { tree, potential, arcs, details, added: 0 }
    }

    fn root(&self) -> usize {
        self.potential.len() - 1
    }

    /// Adds empty arcs, each with its capacity. They are numbered in the order given.
    pub fn add(&mut self, arcs: impl IntoIterator<Item = (Arc<C>, F)>) {
        for (arc, capacity) in arcs {
            self.arcs.push(arc);
            self.details.push(Detail { capacity, number: self.added, turned: false });
            self.added += 1;
        }
    }

    #[inline]
    pub fn reduced_cost(&self, arc: &Arc<C>) -> C {
        arc.reduced_cost(&self.potential)
    }

    /// By node; the root's is 0.
    fn potentials(&self) -> Vec<C> {
        let (at_root, others) = self.potential.split_last().expect("there is a root");
        others.iter().map(|potential| potential.minus(*at_root)).collect()
    }

    /// Pivots until no arc can improve the flow. The root's count only if `root_returns`; they
    /// need not, where they merely stand for flow that has found no way yet.
    pub fn optimise(&mut self, root_returns: bool, stop: &Stop) -> Result<()> {
        let first = if root_returns { 0 } else { self.root() };
        self.scatter(first);
        let mut pricing = Pricing::new(first..self.arcs.len());
        // Potentials are raised in preorder, which is far quicker if the nodes lie in that order.
        let mut original: Vec<u32> = (0..self.potential.len() as u32).collect();
        let worth_renumbering = 3 * self.arcs.len() + 12 * original.len();
        let mut raised = 0;
        while let Some(entering) = pricing.entering(self) {
            stop.check()?;
            raised += self.pivot(entering) as usize;
            if raised > worth_renumbering {
                raised = 0;
                let numbers = self.tree.preorder_numbers();
                self.renumber(&numbers);
                rearrange(&mut original, &numbers);
            }
        }
        if !original.is_sorted() {
            self.renumber(&original);
        }
        Ok(())
    }

    fn renumber(&mut self, new: &[u32]) {
        self.tree.renumber(new);
        rearrange(&mut self.potential, new);
        for arc in &mut self.arcs {
            arc.tail = new[arc.tail as usize];
            arc.head = new[arc.head as usize];
        }
    }

    fn scatter(&mut self, first: usize) {
        let total = self.arcs.len();
        let mut order: Vec<u32> = Vec::with_capacity(total);
        (0..first).chain(dealt(first..total)).for_each(|at| order.push(at as u32));
        self.arcs = order.iter().map(|&at| self.arcs[at as usize]).collect();
        self.details = order.iter().map(|&at| self.details[at as usize]).collect();
        let mut place = vec![0; total];
        (0..).zip(&order).for_each(|(new, &old)| place[old as usize] = new);
        let root = self.root();
        self.tree.arc[..root].iter_mut().for_each(|arc| *arc = place[*arc as usize]);
    }

    fn turn(&mut self, at: usize) {
        self.arcs[at] = self.arcs[at].turned();
        self.details[at].turned ^= true;
    }

    /// Returns how many potentials it changed.
    #[inline(never)]
    fn pivot(&mut self, entering: usize) -> u32 {
        let arc = self.arcs[entering];
        let capacity = self.details[entering].capacity;
        let reduced = self.reduced_cost(&arc);
        let Cycle { join, tail_side, head_side } = self.tree.cycle(arc.tail, arc.head);
        let flow = capacity.min(tail_side.flow).min(head_side.flow);
        if flow > F::ZERO {
            self.tree.send(arc.tail, join, -flow);
            self.tree.send(arc.head, join, flow);
        }
        let at_head = head_side.flow == flow && head_side.node != NONE;
        if !at_head && capacity == flow {
            self.turn(entering);
            return 0;
        }
        let Blocking { node: top, .. } = if at_head { head_side } else { tail_side };
        // What leaves is full upward on the head's side, and downward on the tail's.
        let leaving = self.tree.arc[top as usize] as usize;
        if (self.arcs[leaving].tail == top) == at_head {
            self.turn(leaving);
        }
        let size = self.tree.nodes[top as usize].size;
        let room = capacity - flow;
        let link = if at_head {
            Node { parent: arc.tail, size, up: flow, down: room }
        } else {
            Node { parent: arc.head, size, up: room, down: flow }
        };
        // The end of the arc in the subtree that is cut off.
        let inner = if at_head { arc.head } else { arc.tail };
        self.tree.cut(top, join);
        self.tree.regraft(inner, top, link, entering as u32, join);
        self.tree.shift(&mut self.potential, inner, if at_head { reduced } else { -reduced })
    }

    /// The flow on each arc that was added.
    pub fn flows(&self) -> Vec<F> {
        let mut stored = vec![F::ZERO; self.arcs.len()];
        for (node, &arc) in self.tree.arc[..self.root()].iter().enumerate() {
            let Node { up, down, .. } = self.tree.nodes[node];
            let rises = self.arcs[arc as usize].tail == node as u32;
            stored[arc as usize] = if rises { down } else { up };
        }
        let mut flows = vec![F::ZERO; self.added as usize];
        for (&Detail { capacity, number, turned }, flow) in self.details.iter().zip(stored) {
            if number != NONE {
                flows[number as usize] += if turned { capacity - flow } else { flow };
            }
        }
        flows
    }

    /// The flows and the potentials as they stand.
    fn solved(&self) -> Solved<C, F> {
        let to_root = (0..self.root() as u32).map(|node| self.to_root(node)).collect();
        Solved { flows: self.flows(), potentials: self.potentials(), to_root }
    }

    fn to_root(&self, node: u32) -> F {
        let Node { parent, up, down, .. } = self.tree.nodes[node as usize];
        match parent as usize == self.root() {
            true if down < up => down,
            true => -up,
            false => F::ZERO,
        }
    }
}
