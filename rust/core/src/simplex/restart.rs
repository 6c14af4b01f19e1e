//! Goes on from the solution of a similar network.

use super::Number;
use super::basis::{Arc, Detail, Simplex};
use super::growth::Growth;
use super::start::{Solved, Start};
use super::tree::Tree;
use crate::{Result, Stop};

impl<C: Number, F: Number> Start<'_, C, F> {
    /// Goes on to a cheapest flow: by so many `passes` of [`Self::repair`], and then by the simplex.
    pub fn solve(mut self, passes: usize, stop: &Stop) -> Result<Solved<C, F>> {
        if passes > 0 && self.repair(passes, stop)? {
            return Ok(self.repaired());
        }
        stop.check()?;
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
