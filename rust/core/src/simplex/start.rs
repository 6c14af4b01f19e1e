//! A flow with potentials: one to start from, and the cheapest.

use super::Number;
use super::basis::{Arc, Supply};
use crate::adjacency::{Adjacency, Hop};

/// A flow within the capacities, and potentials to come close to. The flow need not meet the
/// supplies.
pub(crate) struct Start<'a, C, F> {
    pub(super) arcs: &'a [(Arc<C>, F)],
    /// By node, its arcs in either direction.
    pub(super) touching: Adjacency<Hop>,
    pub(super) flows: Vec<F>,
    pub(super) potentials: Vec<C>,
    /// The supplies, less what the flow has taken of them.
    pub(super) left: Vec<Supply<C, F>>,
}

/// A cheapest flow, and the potentials that prove it.
pub(crate) struct Solved<C, F> {
    /// By arc.
    pub flows: Vec<F>,
    /// By node.
    pub potentials: Vec<C>,
    /// What each node sends to the root; negative if it draws from it.
    pub to_root: Vec<F>,
}

impl<'a, C: Number, F: Number> Start<'a, C, F> {
    /// Each arc comes with its capacity.
    pub fn new(
        supplies: &[Supply<C, F>],
        arcs: &'a [(Arc<C>, F)],
        flows: Vec<F>,
        potentials: Vec<C>,
    ) -> Self {
        let mut left = supplies.to_vec();
        for ((arc, _), &flow) in arcs.iter().zip(&flows) {
            left[arc.tail as usize].amount -= flow;
            left[arc.head as usize].amount += flow;
        }
        let ends = (0..).zip(arcs).flat_map(|(arc, &(Arc { tail, head, .. }, _))| {
            [(tail, Hop { node: head, arc }), (head, Hop { node: tail, arc })]
        });
        Self { arcs, touching: Adjacency::new(supplies.len(), ends), flows, potentials, left }
    }

    /// How much more can go along the hop's arc, from its node.
    #[inline]
    pub(super) fn room(&self, hop: Hop) -> F {
        let (arc, capacity) = self.arcs[hop.arc as usize];
        let flow = self.flows[hop.arc as usize];
        if arc.tail == hop.node { capacity - flow } else { flow }
    }

    #[inline]
    pub(super) fn reduced_cost(&self, hop: Hop) -> C {
        let (arc, _) = self.arcs[hop.arc as usize];
        let reduced = arc.reduced_cost(&self.potentials);
        if arc.tail == hop.node { reduced } else { -reduced }
    }
}
