//! The choices that a scenario has.

use super::{Lines, add_to};
use crate::error::require;
use crate::{Paths, Result};

/// One way for a train to pass a node. Composition 0 is the empty one.
#[derive(Clone, Copy, Debug)]
pub struct Change {
    /// Where.
    pub node: u32,
    /// The composition that comes in.
    pub arriving: u32,
    /// The one that goes out.
    pub leaving: u32,
    /// The one that is coupled or uncoupled.
    pub shunted: u32,
}

/// A composition on a shunting arc.
#[derive(Clone, Copy, Debug)]
pub struct Shunt {
    /// The arc.
    pub arc: u32,
    /// The composition.
    pub train: u32,
}

/// The variables of one scenario: changes, then shunts, then each circulation with each unit type.
#[derive(Clone, Debug, Default)]
pub struct Variables {
    /// Each node's line. A line's nodes are consecutive, and arc `v` leaves node `v` along it.
    pub line: Vec<u32>,
    /// `[tail, head]`; the shunting arcs come last.
    pub arcs: Vec<[u32; 2]>,
    /// Sorted by node.
    pub changes: Vec<Change>,
    /// In any order.
    pub shunts: Vec<Shunt>,
    /// Sets of arcs; none in the flow model.
    pub circulations: Paths,
    /// The number of unit types.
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

/// Some variables that make a plan for some lines, with what they cost and the units they take.
pub(super) struct Cluster {
    pub lines: Lines,
    pub cost: f64,
    pub usage: Vec<f64>,
    pub variables: Vec<u32>,
}

impl Cluster {
    /// Clusters on different lines as one.
    pub fn joined<'a>(clusters: impl Iterator<Item = &'a Self>, types: usize) -> Self {
        let mut whole =
            Self { lines: 0, cost: 0.0, usage: vec![0.0; types], variables: Vec::new() };
        for cluster in clusters {
            whole.lines |= cluster.lines;
            whole.cost += cluster.cost;
            add_to(&mut whole.usage, &cluster.usage);
            whole.variables.extend(&cluster.variables);
        }
        whole
    }
}

/// What a change or a shunt carries: on which arc, and how many units of each type.
pub(super) struct Load<'a> {
    pub arc: usize,
    pub units: &'a [u32],
}

impl Variables {
    pub(super) fn len(&self) -> usize {
        self.circulation(self.circulations.len(), 0)
    }

    pub(super) fn lines(&self) -> usize {
        self.line.last().map_or(0, |&last| last as usize + 1)
    }

    /// Whether every variable takes whole numbers of such parts of a unit.
    pub(super) fn takes_whole(&self, parts: usize) -> bool {
        let mut amounts = self.usage.iter().map(|units| units * parts as f64);
        amounts.all(|amount| (amount - amount.round()).abs() < 1e-9)
    }

    pub(super) fn compositions(&self) -> usize {
        self.counts.len() / self.types
    }

    /// The variable of a circulation with a unit type.
    pub(super) fn circulation(&self, circuit: usize, unit: usize) -> usize {
        self.changes.len() + self.shunts.len() + circuit * self.types + unit
    }

    /// The number of a composition at a node. An *event* is one that is shunted there.
    pub(super) fn at_node(&self, node: u32, composition: u32) -> u32 {
        node * self.compositions() as u32 + composition
    }

    pub(super) fn load(&self, variable: u32) -> Load<'_> {
        let Shunt { arc, train } = match self.changes.get(variable as usize) {
            Some(change) => Shunt { arc: change.node, train: change.leaving },
            None => self.shunts[variable as usize - self.changes.len()],
        };
        Load { arc: arc as usize, units: &self.counts[train as usize * self.types..][..self.types] }
    }

    pub(super) fn cluster(&self, variables: Vec<u32>, costs: &[f64]) -> Cluster {
        let mut lines = 0;
        let mut cost = 0.0;
        let mut usage = vec![0.0; self.types];
        for variable in variables.iter().map(|&variable| variable as usize) {
            if let Some(change) = self.changes.get(variable) {
                lines |= 1 << self.line[change.node as usize];
            }
            cost += costs[variable];
            add_to(&mut usage, &self.usage[variable * self.types..]);
        }
        Cluster { lines, cost, usage, variables }
    }

    pub(super) fn check(&self) -> Result<()> {
        let most = Lines::BITS as usize;
        require!((1..=most).contains(&self.lines()), "the decomposition takes 1 to {most} lines");
        let complete = self.types > 0 && self.usage.len() == self.len() * self.types;
        require!(complete, "each variable needs its usage");
        let sorted = self.line.is_sorted() && self.changes.is_sorted_by_key(|change| change.node);
        require!(sorted, "nodes must be in order");
        Ok(())
    }
}
