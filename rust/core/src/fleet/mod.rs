//! Two-stage fleet purchase, by decomposition.
//!
//! A scenario's plan falls apart into *clusters*: sets of lines joined by the shunting moves that
//! the plan uses. Given reduced costs from the scenario's linear relaxation, [`clusters`] lists
//! every cluster up to some reduced cost. A plan either consists of listed clusters, and then a
//! small search over a catalogue finds the best for any fleet, or costs at least the relaxation's
//! bound plus that reach. [`Master`] searches all fleets, best bound first, with those two facts.

mod assemble;
mod catalogue;
mod clusters;
mod master;
mod patterns;
mod scenario;
mod tables;

pub use clusters::{Listing, clusters};
pub use master::{Master, Progress};
pub use scenario::Cut;

use crate::error::require;
use crate::{Paths, Result};

/// A set of lines.
type Lines = u128;
/// Slack in comparing costs and units.
const EPSILON: f64 = 1e-7;

/// The variables of one scenario: changes, then links, then each circulation with each unit type.
#[derive(Clone, Default)]
pub struct Variables {
    /// Each node's line. A line's nodes are consecutive, and arc `v` leaves node `v` along it.
    pub line: Vec<u32>,
    pub arcs: Vec<[u32; 2]>,
    /// `[node, arriving, leaving, shunted]` by node; composition 0 is empty.
    pub changes: Vec<[u32; 4]>,
    /// `[shunting arc, composition]`.
    pub links: Vec<[u32; 2]>,
    /// Sets of arcs; none in the flow model.
    pub circulations: Paths,
    pub types: usize,
    /// Units by composition and type.
    pub counts: Vec<u32>,
    /// The units that each variable takes from the fleet, by variable and type.
    pub usage: Vec<f64>,
    /// By type, the running cost of one unit for a period, which sets the scale of its price.
    pub sizes: Vec<f64>,
    /// The lines, longest first: short ones are left to use up what remains of a fleet.
    pub order: Vec<u32>,
}

impl Variables {
    fn len(&self) -> usize {
        self.circulation(self.circulations.len(), 0)
    }

    fn lines(&self) -> usize {
        self.line.last().map_or(0, |&last| last as usize + 1)
    }

    fn compositions(&self) -> usize {
        self.counts.len() / self.types
    }

    fn circulation(&self, circuit: usize, unit: usize) -> usize {
        self.changes.len() + self.links.len() + circuit * self.types + unit
    }

    /// The arc and the composition of a change or a link.
    fn load(&self, variable: u32) -> (usize, &[u32]) {
        let [arc, train] = match self.changes.get(variable as usize) {
            Some(&[node, _, leaving, _]) => [node, leaving],
            None => self.links[variable as usize - self.changes.len()],
        };
        (arc as usize, &self.counts[train as usize * self.types..][..self.types])
    }

    /// The lines, the cost and the units of a set of variables.
    fn total(&self, chosen: &[u32], costs: &[f64]) -> (Lines, f64, Vec<f64>) {
        let (mut lines, mut cost, mut usage) = (0, 0.0, vec![0.0; self.types]);
        for variable in chosen.iter().map(|&variable| variable as usize) {
            lines |=
                self.changes.get(variable).map_or(0, |change| 1 << self.line[change[0] as usize]);
            cost += costs[variable];
            usage
                .iter_mut()
                .zip(&self.usage[variable * self.types..])
                .for_each(|(sum, units)| *sum += units);
        }
        (lines, cost, usage)
    }

    fn check(&self) -> Result<()> {
        require!(
            (1..=Lines::BITS as usize).contains(&self.lines()),
            "the decomposition takes 1 to 128 lines"
        );
        require!(
            self.types > 0 && self.usage.len() == self.len() * self.types,
            "each variable needs its usage"
        );
        require!(
            self.line.is_sorted() && self.changes.is_sorted_by_key(|c| c[0]),
            "nodes must be in order"
        );
        Ok(())
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(x, y)| x * y).sum()
}
