//! The input and the result of the search, and their checks.

use crate::error::require;
use crate::rotations::{EmptyRun, Run};
use crate::{NONE, Result};

/// In one exchange.
pub(super) const MOST_POSITIONS: usize = 5;

/// A run, a chain of through runs, or a workshop slot on one day.
#[derive(Clone, Copy, Debug)]
pub struct Trip {
    /// A slot needs no unit, and takes one for each track.
    pub run: Run,
    /// For a slot, the pool or the group that may use it, or [`NONE`] for all.
    pub visit_for: Option<u32>,
    /// The service with which it begins, and the one with which it ends.
    pub services: [u32; 2],
}

/// Units that can stand in for each other. A pool with no maintenance limit makes no visits.
#[derive(Clone, Debug, Default)]
pub struct Pool {
    /// From each station to each, by rows.
    pub empty_runs: Vec<Option<EmptyRun>>,
    /// By the station of arrival.
    pub turnarounds: Vec<u32>,
    /// From one visit to the next.
    pub most_metres: Option<u64>,
    /// From the end of one visit to the start of the next.
    pub most_seconds: Option<u64>,
    /// The group of pools that it is part of. Groups are numbered on from the last pool.
    pub group: Option<u32>,
}

/// What is asked of the connection between two trips.
#[derive(Clone, Copy, Debug, Default)]
pub struct ConnectionRule {
    /// The trip that arrives.
    pub from: u32,
    /// The trip that departs.
    pub to: u32,
    /// Whether no unit may make it.
    pub forbidden: bool,
    /// The units that must, and not a period late.
    pub required: u32,
    /// The units that made it in an earlier plan. Each that no longer does is a change.
    pub earlier: u32,
}

/// Plans are compared by units, changes, irregular connections, empty metres and riding, in turn.
#[derive(Clone, Debug, Default)]
pub struct Rules {
    /// After how long it all repeats.
    pub period: u32,
    /// The most time from an arrival to a departure, without a depot.
    pub max_wait: Option<u32>,
    /// What there is to do. A service that a start leaves out stays out.
    pub trips: Vec<Trip>,
    /// All have the same stations.
    pub pools: Vec<Pool>,
    /// By pool and then by group, the units that there are. Those past its end have no limit.
    pub most_units: Vec<Option<u32>>,
    /// As `[station, places]`.
    pub depots: Vec<[u32; 2]>,
    /// For each pair at most one.
    pub connection_rules: Vec<ConnectionRule>,
    /// The most units in all. With this, changes count before units.
    pub fleet: Option<u32>,
    /// The most empty metres and metres ridden along. Only with this do irregular connections
    /// count.
    pub regular_within: Option<[u64; 2]>,
}

/// One unit on one trip.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    /// Which.
    pub trip: u32,
    /// The step that follows, at the first time that the unit can make it.
    pub next: u32,
    /// The depot between them, or [`NONE`].
    pub depot: u32,
    /// The unit's.
    pub pool: u32,
}

/// One run of the search.
#[derive(Clone, Debug)]
pub struct Chain {
    /// Rotations that give every service its units, or none. They may break any other rule.
    pub start: Vec<Step>,
    /// Of the random numbers.
    pub seed: u64,
    /// How many moves to try.
    pub length: u64,
    /// The first temperature. At 1, a typical empty run is often added for nothing.
    pub temperature: f64,
}

/// The best rotations of a chain that break no rule, or else those that it ended with.
#[derive(Debug)]
pub struct Found {
    /// The rotations.
    pub steps: Vec<Step>,
    /// Whether they break no rule.
    pub is_valid: bool,
    /// Units, changes, irregular connections, empty metres and metres ridden along.
    pub costs: [i64; 5],
}

impl Rules {
    /// The costs of a [`Found`] in the order in which they count.
    pub fn ranked(&self, mut costs: [i64; 5]) -> [i64; 5] {
        if self.fleet.is_some() {
            costs.swap(0, 1);
        }
        costs
    }

    pub(super) fn stations(&self) -> usize {
        self.pools[0].turnarounds.len()
    }

    pub(super) fn has_limits(&self) -> bool {
        self.most_units.iter().any(Option::is_some)
    }

    pub(super) fn check(&self) -> Result<()> {
        require!(self.period > 0 && !self.pools.is_empty(), "there must be a period and a pool");
        let stations = self.stations();
        for (at, pool) in self.pools.iter().enumerate() {
            let sound =
                pool.turnarounds.len() == stations && pool.empty_runs.len() == stations.pow(2);
            require!(sound, "pool {at} has other stations than the first");
            let groups = self.pools.len()..2 * self.pools.len();
            let has_group = pool.group.is_none_or(|group| groups.contains(&(group as usize)));
            require!(has_group, "the group of pool {at} is out of range");
        }
        let known = |station: u32| (station as usize) < stations;
        for (at, Trip { run, visit_for, .. }) in self.trips.iter().enumerate() {
            let sound = known(run.origin) && known(run.destination) && run.departure < self.period;
            let needs = run.least <= run.most && (run.least == 0) == visit_for.is_some();
            let pool =
                visit_for.is_none_or(|at| at == NONE || (at as usize) < 2 * self.pools.len());
            require!(sound && needs && pool, "trip {at} is out of range");
        }
        let positions: u64 = self.trips.iter().map(|trip| u64::from(trip.run.most)).sum();
        require!(positions < 1 << 31, "the trips take too many units");
        require!(self.depots.iter().all(|&[at, _]| known(at)), "a depot is out of range");
        let is_known = |rule: &ConnectionRule| (rule.from.max(rule.to) as usize) < self.trips.len();
        require!(self.connection_rules.iter().all(is_known), "a connection rule is out of range");
        Ok(())
    }

    pub(super) fn check_start(&self, start: &[Step]) -> Result<()> {
        let mut followed = vec![false; start.len()];
        let mut units = vec![0; self.trips.len()];
        for (at, step) in start.iter().enumerate() {
            let in_range = (step.trip as usize) < units.len()
                && (step.pool as usize) < self.pools.len()
                && (step.depot == NONE || (step.depot as usize) < self.depots.len());
            let next = start.get(step.next as usize);
            let goes_on = next.is_some_and(|next| next.pool == step.pool);
            require!(in_range && goes_on && !followed[step.next as usize], "step {at} is unsound");
            followed[step.next as usize] = true;
            units[step.trip as usize] += 1;
        }
        for (at, (Trip { run, .. }, units)) in self.trips.iter().zip(units).enumerate() {
            let suits = units == 0 || (run.least..=run.most).contains(&units);
            require!(suits, "trip {at} starts with {units} units");
        }
        require!(!start.is_empty(), "a start needs a step");
        Ok(())
    }
}

impl Pool {
    pub(super) fn needs_visits(&self) -> bool {
        self.most_metres.is_some() || self.most_seconds.is_some()
    }
}
