//! Starts the simplex from the solution of a similar network.

use super::Number;
use super::basis::{Arc, Detail, Simplex, Supply};
use super::growth::Growth;
use super::tree::Tree;
use crate::adjacency::{Adjacency, Hop};
use crate::{Result, Stop};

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

    /// Goes on to a cheapest flow: by so many `passes` of [`Self::repair`], and then by the simplex.
    pub fn solve(mut self, passes: usize, stop: &Stop) -> Result<Solved<C, F>> {
        if passes > 0 && self.repair(passes, stop)? {
            return Ok(self.repaired());
        }
        let mut simplex = self.simplex();
        simplex.optimise(false, stop)?;
        Ok(simplex.solved())
    }

    /// The start itself, once it is repaired.
    pub(super) fn repaired(self) -> Solved<C, F> {
        let to_root = vec![F::ZERO; self.left.len()];
        Solved { flows: self.flows, potentials: self.potentials, to_root }
    }

    /// What the flow leaves goes by the root.
    pub fn simplex(&self) -> Simplex<C, F> {
        let mut simplex = Simplex::new(&self.left);
        simplex.add(self.arcs.iter().copied());
        let growth = Growth::spanning(&simplex, self);
        for (at, &flow) in (self.left.len()..).zip(&self.flows) {
            let Arc { tail, head, .. } = simplex.arcs[at];
            let in_tree = || [tail, head].iter().any(|&end| growth.arc[end as usize] == at as u32);
            if flow == simplex.details[at].capacity {
                simplex.turn(at);
            } else if flow > F::ZERO && !in_tree() {
                simplex.split(at, flow);
            }
        }
        simplex.tree = Tree::new(growth.nodes, growth.arc, &growth.order);
        simplex.potential = growth.potential;
        simplex
    }
}

impl<C: Number, F: Number> Simplex<C, F> {
    /// Outside the tree an arc is empty or full, so one that is neither becomes one of each.
    fn split(&mut self, at: usize, flow: F) {
        self.arcs.push(self.arcs[at].turned());
        self.details.push(Detail { capacity: flow, turned: true, ..self.details[at] });
        self.details[at].capacity -= flow;
    }

    /// A node whose demand the start meets gets an arc to the root. This makes it one from the root
    /// again, which is only right before any pivot, and if the node does not hang on that arc.
    pub fn draw_from_root(&mut self, node: u32) {
        let root = self.root() as u32;
        let arc = &mut self.arcs[node as usize];
        (arc.tail, arc.head) = (root, node);
    }
}
