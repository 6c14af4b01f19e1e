//! Grows a strongly feasible tree for a given flow.
//!
//! This is Dijkstra's method on the reduced costs of the start. If those prove its flow cheapest,
//! so do the tree's.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Number;
use super::basis::Simplex;
use super::start::Start;
use super::tree::Node;
use crate::NONE;
use crate::adjacency::Hop;

pub(super) struct Growth<'a, C, F> {
    start: &'a Start<'a, C, F>,
    pub nodes: Vec<Node<F>>,
    pub arc: Vec<u32>,
    pub potential: Vec<C>,
    pub order: Vec<u32>,
    /// How many nodes of the order have had their free arcs followed.
    followed: usize,
    /// How many have offered their other arcs.
    offered: usize,
    /// Offers that would change a potential against its parent's: the parent, and its hop.
    put_off: Vec<(u32, u32)>,
    /// The same, by how far the potential would fall.
    nearest: BinaryHeap<Reverse<(C, u32, u32)>>,
}

impl<'a, C: Number, F: Number> Growth<'a, C, F> {
    /// Hangs on the root first what has flow left, and then what had that potential before.
    /// `star` has every node on its own arc of the root.
    pub fn spanning(star: &Simplex<C, F>, start: &'a Start<C, F>) -> Self {
        let mut growth = Self {
            start,
            nodes: star.tree.nodes.clone(),
            arc: vec![NONE; star.root() + 1],
            potential: star.potential.clone(),
            order: Vec::with_capacity(star.root()),
            followed: 0,
            offered: 0,
            put_off: Vec::new(),
            nearest: BinaryHeap::new(),
        };
        let all = 0..start.left.len() as u32;
        for node in all.clone().filter(|&node| start.left[node as usize].amount != F::ZERO) {
            growth.hang_on_root(node);
        }
        growth.follow_free_arcs();
        for node in all.clone() {
            let as_before = start.potentials[node as usize] == growth.potential[node as usize];
            if as_before && growth.is_loose(node) {
                growth.hang_on_root(node);
                growth.follow_free_arcs();
                growth.grow();
            }
        }
        growth.grow();
        for node in all {
            if growth.is_loose(node) {
                growth.hang_on_root(node);
                growth.follow_free_arcs();
                growth.grow();
            }
        }
        growth
    }

    fn is_loose(&self, node: u32) -> bool {
        self.arc[node as usize] == NONE
    }

    fn hang_on_root(&mut self, node: u32) {
        self.arc[node as usize] = node;
        self.order.push(node);
    }

    /// The node at the hop's far end, as it would hang on this parent.
    fn link(&self, parent: u32, hop: Hop) -> (Node<F>, C) {
        let (arc, capacity) = self.start.arcs[hop.arc as usize];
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
        self.arc[hop.node as usize] = self.start.left.len() as u32 + hop.arc;
        self.order.push(hop.node);
    }

    /// Takes in all that the newest nodes are joined to by arcs that are neither empty nor full.
    fn follow_free_arcs(&mut self) {
        while let Some(&node) = self.order.get(self.followed) {
            self.followed += 1;
            for &hop in self.start.touching.of(node) {
                if self.is_loose(hop.node) {
                    let (Node { up, down, .. }, _) = self.link(node, hop);
                    if up > F::ZERO && down > F::ZERO {
                        self.hang(node, hop);
                    }
                }
            }
        }
    }

    /// Takes in all that can send flow to the tree, where possible at the old potentials.
    fn grow(&mut self) {
        loop {
            while let Some(&node) = self.order.get(self.offered) {
                self.offered += 1;
                for at in self.start.touching.range(node) {
                    self.offer(node, at as u32);
                }
            }
            let Some((parent, hop)) = self.nearest() else { return };
            self.hang(parent, hop);
            self.follow_free_arcs();
        }
    }

    fn offer(&mut self, parent: u32, at: u32) {
        let hop = self.start.touching.items[at as usize];
        if !self.is_loose(hop.node) {
            return;
        }
        let (Node { up, .. }, rise) = self.link(parent, hop);
        if up == F::ZERO {
            return;
        }
        let before = &self.start.potentials;
        if before[hop.node as usize] == before[parent as usize] + rise {
            self.hang(parent, hop);
            self.follow_free_arcs();
        } else {
            self.put_off.push((parent, at));
        }
    }

    /// Most offers have lapsed by now, and so never reach the heap.
    fn nearest(&mut self) -> Option<(u32, Hop)> {
        let hops = &self.start.touching.items;
        while let Some((parent, at)) = self.put_off.pop() {
            let hop = hops[at as usize];
            if self.is_loose(hop.node) {
                let (_, rise) = self.link(parent, hop);
                let potential = self.potential[parent as usize] + rise;
                let fall = self.start.potentials[hop.node as usize] - potential;
                self.nearest.push(Reverse((fall, parent, at)));
            }
        }
        loop {
            let Reverse((_, parent, at)) = self.nearest.pop()?;
            if self.is_loose(hops[at as usize].node) {
                return Some((parent, hops[at as usize]));
            }
        }
    }
}
