//! Starts the simplex from the solution of a similar network.

use super::Number;
use super::basis::{Arc, Detail, Simplex, Supply};
use super::tree::{Node, Tree};
use crate::NONE;
use crate::adjacency::{Adjacency, Hop};

/// A flow within the capacities, by arc, and potentials to come close to, by node.
pub(crate) struct Start<'a, C, F> {
    pub flows: &'a [F],
    pub potentials: &'a [C],
}

/// A strongly feasible tree as it grows from the root.
struct Growth<'a, C, F> {
    arcs: &'a [(Arc<C>, F)],
    start: &'a Start<'a, C, F>,
    touching: Adjacency<Hop>,
    nodes: Vec<Node<F>>,
    arc: Vec<u32>,
    potential: Vec<C>,
    order: Vec<u32>,
    /// How many nodes of the order have offered their arcs, and the offers that were put off.
    offered: usize,
    second_best: Vec<(u32, Hop)>,
}

impl<C: Number, F: Number> Simplex<C, F> {
    /// Starts from nothing instead, if the arcs strictly within their bounds form a cycle.
    pub fn restarted(supplies: &[Supply<C, F>], arcs: &[(Arc<C>, F)], start: &Start<C, F>) -> Self {
        let mut left = supplies.to_vec();
        for ((arc, _), &flow) in arcs.iter().zip(start.flows) {
            left[arc.tail as usize].amount -= flow;
            left[arc.head as usize].amount += flow;
        }
        let mut simplex = Self::new(&left);
        simplex.add(arcs.iter().copied());
        let Some(growth) = Growth::new(&simplex, arcs, start).spanning(&left) else {
            simplex = Self::new(supplies);
            simplex.add(arcs.iter().copied());
            return simplex;
        };
        for (at, &flow) in (supplies.len()..).zip(start.flows) {
            let Detail { capacity, .. } = simplex.details[at];
            if flow == capacity {
                simplex.turn(at);
            }
        }
        simplex.tree = Tree::new(growth.nodes, growth.arc, &growth.order);
        simplex.potential = growth.potential;
        simplex
    }

    /// A node whose demand the start meets gets an arc to the root. This makes it one from the root
    /// again, which is only right before any pivot, and if the node does not hang on that arc.
    pub fn draw_from_root(&mut self, node: u32) {
        let root = self.root() as u32;
        let arc = &mut self.arcs[node as usize];
        (arc.tail, arc.head) = (root, node);
    }
}

impl<'a, C: Number, F: Number> Growth<'a, C, F> {
    /// `star` has every node on its own arc of the root.
    fn new(star: &Simplex<C, F>, arcs: &'a [(Arc<C>, F)], start: &'a Start<C, F>) -> Self {
        let ends = (0..).zip(arcs).flat_map(|(arc, &(Arc { tail, head, .. }, _))| {
            [(tail, Hop { node: head, arc }), (head, Hop { node: tail, arc })]
        });
        Self {
            arcs,
            start,
            touching: Adjacency::new(star.root(), ends),
            nodes: star.tree.nodes.clone(),
            arc: vec![NONE; star.root() + 1],
            potential: star.potential.clone(),
            order: Vec::with_capacity(star.root()),
            offered: 0,
            second_best: Vec::new(),
        }
    }

    /// Hangs on the root first what has flow left, and then what had that potential before.
    fn spanning(mut self, left: &[Supply<C, F>]) -> Option<Self> {
        let all = 0..left.len() as u32;
        for node in all.clone().filter(|&node| left[node as usize].amount != F::ZERO) {
            self.is_loose(node).then_some(())?;
            self.hang_on_root(node)?;
        }
        for node in all.clone() {
            let as_before = self.start.potentials[node as usize] == self.potential[node as usize];
            if as_before && self.is_loose(node) {
                self.hang_on_root(node)?;
            }
        }
        self.grow()?;
        for node in all {
            if self.is_loose(node) {
                self.hang_on_root(node)?;
                self.grow()?;
            }
        }
        Some(self)
    }

    fn is_loose(&self, node: u32) -> bool {
        self.arc[node as usize] == NONE
    }

    fn hang_on_root(&mut self, node: u32) -> Option<()> {
        self.arc[node as usize] = node;
        self.order.push(node);
        self.follow_free_arcs()
    }

    /// The node at the hop's far end, as it would hang on this parent.
    fn link(&self, parent: u32, hop: Hop) -> (Node<F>, C) {
        let (arc, capacity) = self.arcs[hop.arc as usize];
        let flow = self.start.flows[hop.arc as usize];
        if arc.head == parent {
            (Node { parent, size: 1, up: capacity - flow, down: flow }, -arc.cost)
        } else {
            (Node { parent, size: 1, up: flow, down: capacity - flow }, arc.cost)
        }
    }

    fn hang(&mut self, parent: u32, hop: Hop) {
        let (node, rise) = self.link(parent, hop);
        self.nodes[hop.node as usize] = node;
        self.potential[hop.node as usize] = self.potential[parent as usize] + rise;
        self.arc[hop.node as usize] = self.touching.nodes() as u32 + hop.arc;
        self.order.push(hop.node);
    }

    /// Takes in all that the newest node is joined to by arcs that are neither empty nor full.
    fn follow_free_arcs(&mut self) -> Option<()> {
        let mut next = self.order.len() - 1;
        while let Some(&node) = self.order.get(next) {
            next += 1;
            for at in self.touching.range(node) {
                let hop = self.touching.items[at];
                let (Node { up, down, .. }, _) = self.link(node, hop);
                let is_own = self.arc[node as usize] == self.touching.nodes() as u32 + hop.arc;
                if up > F::ZERO && down > F::ZERO && !is_own {
                    self.is_loose(hop.node).then_some(())?;
                    self.hang(node, hop);
                }
            }
        }
        Some(())
    }

    /// Takes in all that can send flow to the tree, where possible at the old potentials.
    fn grow(&mut self) -> Option<()> {
        loop {
            while let Some(&node) = self.order.get(self.offered) {
                self.offered += 1;
                for at in self.touching.range(node) {
                    self.offer(node, self.touching.items[at])?;
                }
            }
            let Some((parent, hop)) = self.second_best.pop() else { return Some(()) };
            if self.is_loose(hop.node) {
                self.hang(parent, hop);
                self.follow_free_arcs()?;
            }
        }
    }

    fn offer(&mut self, parent: u32, hop: Hop) -> Option<()> {
        let (Node { up, .. }, rise) = self.link(parent, hop);
        if !self.is_loose(hop.node) || up == F::ZERO {
            return Some(());
        }
        let before = self.start.potentials;
        if before[hop.node as usize] == before[parent as usize] + rise {
            self.hang(parent, hop);
            return self.follow_free_arcs();
        }
        self.second_best.push((parent, hop));
        Some(())
    }
}
