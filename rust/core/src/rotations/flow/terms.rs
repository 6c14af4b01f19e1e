//! What may change the plain problem: other prices, optional runs, and connections with a rule.

use super::week::{Cost, METRE, Move, STRANDED, UNIT, Week};
use crate::Result;
use crate::error::require;

/// A connection that has an arc of its own. If it passes through a depot, it takes no place there.
/// Without a `max_wait`, units that the departing run does not need may wait on for later ones.
#[derive(Clone, Copy, Debug)]
pub struct Connection {
    /// The run that arrives.
    pub from: u32,
    /// The run that departs.
    pub to: u32,
    /// What it runs empty.
    pub metres: u32,
    /// How often it passes the period's end.
    pub periods: u32,
    /// The units that must make it.
    pub least: u32,
    /// The units that may.
    pub most: u32,
    /// What each of them earns.
    pub reward: i128,
}

/// All prices are in metres ridden along. By default a unit outweighs any empty running, and an
/// empty metre any riding; only then do a solution's potentials mean what they say.
#[derive(Clone, Debug)]
pub struct Terms {
    /// The price of passing the period's end.
    pub unit: i128,
    /// The price of an empty metre.
    pub metre: i128,
    /// By run, or empty. A run that has one can do without units, and each of its `least` earns
    /// this.
    pub rewards: Vec<Option<i128>>,
    /// For each station, or for none: what a move from there to each station earns.
    pub crossings: Vec<Vec<i128>>,
    /// Connections that are required or rewarded.
    pub connections: Vec<Connection>,
    /// Pairs of runs with no move between them, in order. They need a `max_wait`.
    pub forbidden: Vec<[u32; 2]>,
}

impl Default for Terms {
    fn default() -> Self {
        Self {
            unit: UNIT,
            metre: METRE,
            rewards: Vec::new(),
            crossings: Vec::new(),
            connections: Vec::new(),
            forbidden: Vec::new(),
        }
    }
}

impl Terms {
    pub(super) fn price(&self, periods: u32, metres: u32) -> Cost {
        Cost::from(periods) * self.unit + Cost::from(metres) * self.metre
    }

    /// What a move between these stations earns.
    pub(super) fn crossing(&self, from: u32, to: u32) -> Cost {
        self.crossings.get(from as usize).map_or(0, |row| row[to as usize])
    }

    pub(super) fn reward(&self, run: usize) -> Option<Cost> {
        self.rewards.get(run).copied().flatten()
    }

    pub(super) fn forbids(&self, each: &Move) -> bool {
        self.forbidden.binary_search(&[each.from, each.to]).is_ok()
    }

    pub(super) fn check(&self, week: &Week) -> Result<()> {
        let runs = week.runs.len();
        require!([0, runs].contains(&self.rewards.len()), "each run needs a reward, or none");
        let stations = [0, week.stations()];
        let is_square = self.crossings.iter().all(|row| row.len() == week.stations());
        let is_whole = is_square && stations.contains(&self.crossings.len());
        require!(is_whole, "each pair of stations needs a reward, or none");
        let entering = self.crossings.iter().flatten().all(|it| it.unsigned_abs() <= UNIT as u128);
        let prices = (1..=4 * UNIT).contains(&self.unit) && (0..=UNIT >> 10).contains(&self.metre);
        let rewards = self.connections.iter().map(|connection| connection.reward);
        let rewards = rewards.chain(self.rewards.iter().flatten().copied());
        let earned = rewards.fold(0, |sum: Cost, each| sum.saturating_add(each.saturating_abs()));
        require!(
            prices && entering && earned < STRANDED / 8,
            "a price or a reward is out of range"
        );
        let known = |run: u32| (run as usize) < runs;
        for (at, connection) in self.connections.iter().enumerate() {
            let sound = known(connection.from)
                && known(connection.to)
                && connection.least <= connection.most;
            require!(sound, "link {at} is out of range");
        }
        let are_known = self.forbidden.as_flattened().iter().all(|&run| known(run));
        let can_forbid = week.max_wait.is_some() && self.forbidden.is_sorted() && are_known;
        require!(can_forbid || self.forbidden.is_empty(), "these pairs cannot be forbidden");
        Ok(())
    }
}
