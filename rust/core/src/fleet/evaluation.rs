//! What the evaluation of one fleet finds.

use crate::Paths;

/// The widths of the searches of a catalogue, in the order in which they are tried.
pub(super) const WIDTHS: [usize; 4] = [6, 36, 216, 1296];

/// A fleet, and how it runs.
#[derive(Clone, Debug)]
pub struct Plan {
    /// The price of the units bought, plus the expected cost.
    pub cost: f64,
    /// Units by type.
    pub fleet: Vec<f64>,
    /// By scenario.
    pub variables: Paths,
}

/// What is known of a scenario's cost with some fleet.
#[derive(Clone, Copy, Debug)]
pub struct Known {
    /// It is at least this.
    pub bound: f64,
    /// The cost of the best plan found, or infinity.
    pub best: f64,
}

pub(super) struct Evaluation {
    pub bound: f64,
    /// By scenario.
    pub known: Vec<Known>,
    /// The scenario that raised the bound most.
    pub decisive: usize,
    /// If every scenario has a plan, those with the least fleet that runs them.
    pub plan: Option<Plan>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    /// Raise the fleet's bound to the cutoff, or price it exactly.
    Proof,
    /// Give up as soon as the known plans cannot come in under the cutoff.
    Plans,
}
