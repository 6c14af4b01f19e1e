//! Fleets that the cuts leave open, and what is known of each scenario's cost with them.

use rayon::prelude::*;

use super::evaluation::Known;
use super::scenario::{Cut, Scenario};
use super::{add_to, dot};

/// What is known of one scenario's cost with one fleet.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub bound: f64,
    /// What the bound would be if the catalogue were complete.
    pub listed: f32,
    /// The cost of the best plan found, or infinity.
    pub best: f32,
}

impl Entry {
    pub fn doubt(&self) -> f64 {
        f64::from(self.best) - self.bound
    }
}

/// A scenario's entries after a tabulation, and what they add to each fleet's bound.
pub(super) struct Update {
    entries: Vec<Entry>,
    gains: Vec<f64>,
}

pub(super) struct Candidates {
    /// End to end.
    pub fleets: Vec<f64>,
    /// By fleet.
    pub bounds: Vec<f64>,
    /// By scenario and fleet; none before the scenario's first tabulation.
    pub entries: Vec<Vec<Entry>>,
    /// By scenario, the cuts that the bounds count until then.
    pub cuts: Vec<Vec<Cut>>,
    /// Bounds on the fleets that have not been listed yet, and on those that were dropped.
    pub level: f64,
    pub dropped: f64,
}

/// What the lists so far have left. The cuts only rise, so the next can begin at their `level`.
pub(super) struct Pruned {
    pub level: f64,
    pub dropped: f64,
    /// The fleets that are still open, end to end.
    pub open: Vec<f64>,
}

impl Default for Pruned {
    fn default() -> Self {
        Self { level: f64::NEG_INFINITY, dropped: f64::INFINITY, open: Vec::new() }
    }
}

impl Candidates {
    pub fn len(&self) -> usize {
        self.bounds.len()
    }

    /// On every fleet, listed or not.
    pub fn bound(&self) -> f64 {
        self.bounds.iter().copied().fold(self.level.min(self.dropped), f64::min)
    }

    pub fn fleet(&self, number: usize) -> &[f64] {
        let types = self.fleets.len() / self.len();
        &self.fleets[number * types..][..types]
    }

    /// Drops the fleets whose bound reaches the cutoff.
    pub fn rule_out(&mut self, cutoff: f64) {
        let (open, closed): (Vec<usize>, Vec<usize>) =
            (0..self.len()).partition(|&number| self.bounds[number] < cutoff);
        self.dropped =
            closed.iter().map(|&number| self.bounds[number]).fold(self.dropped, f64::min);
        self.fleets = open.iter().flat_map(|&number| self.fleet(number)).copied().collect();
        self.bounds = open.iter().map(|&number| self.bounds[number]).collect();
        self.entries.par_iter_mut().filter(|entries| !entries.is_empty()).for_each(|entries| {
            *entries = open.iter().map(|&number| entries[number]).collect();
        });
    }

    /// What a tabulation of the scenario's catalogue, by fleet, makes of its entries.
    pub fn update(&self, at: usize, scenario: &Scenario, tabulated: &[Known]) -> Update {
        let entry = |(number, listed): (usize, &Known)| {
            let fleet = self.fleet(number);
            let old = self.entries[at].get(number).copied().unwrap_or_else(|| {
                let by_cuts = self.cuts[at].iter().map(|cut| cut.all - dot(&cut.prices, fleet));
                Entry { bound: by_cuts.fold(0.0, f64::max), listed: 0.0, best: f32::INFINITY }
            });
            let bound = scenario.bound(fleet, listed.bound).max(old.bound);
            let new = Entry {
                bound,
                listed: listed.bound as f32,
                best: old.best.min(listed.best as f32),
            };
            (new, scenario.probability * (bound - old.bound))
        };
        let (entries, gains) = tabulated.iter().enumerate().map(entry).unzip();
        Update { entries, gains }
    }

    pub fn apply(&mut self, at: usize, update: Update) {
        self.entries[at] = update.entries;
        add_to(&mut self.bounds, &update.gains);
    }
}
