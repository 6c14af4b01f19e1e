//! Improves rotations by exchanging what units do next, under rules that a flow cannot hold.
//!
//! Each unit on a trip has a *seat*, and the rotations are a permutation of the seats. A seat that
//! no unit needs, such as a track of a workshop slot, is unused while it leads to itself. So one
//! kind of move, which hands the successors of a few seats round, exchanges the tails of rotations,
//! and also adds, moves or drops a visit or a ride.
//!
//! A chain first mends its start, and then improves it by simulated annealing. Wear beyond a limit
//! has a price, which rises while there is some. No other rule is ever broken anew. A chain depends only on its start, its seed
//! and its length, unless the deadline cuts it short.
//!
//! ```
//! use std::time::{Duration, Instant};
//! use railgraph_core::exchange::{Chain, Pool, Rules, Step, Trip};
//! use railgraph_core::rotations::{Run, Way};
//! use railgraph_core::{NONE, Stop};
//! let run = Run { origin: 0, destination: 0, departure: 10, duration: 50, least: 1, most: 1, metres: 700 };
//! let service = Trip { run, visit_for: None, services: [0, 0] };
//! let slot = Run { departure: 70, duration: 20, least: 0, metres: 0, ..run };
//! let slot = Trip { run: slot, visit_for: Some(NONE), services: [1, 1] };
//! let ways = vec![Some(Way { metres: 0, seconds: 0 })];
//! let pool = Pool { ways, turnarounds: vec![5], most_metres: Some(1000), ..Pool::default() };
//! let rules = Rules { period: 100, trips: vec![service, slot], pools: vec![pool], ..Rules::default() };
//! // The unit starts with no visit, and gets one.
//! let start = vec![Step { trip: 0, next: 0, depot: NONE, pool: 0 }];
//! let chain = Chain { start, seed: 0, length: 1000, heat: 0.1 };
//! let found = rules.improve(&[chain], Instant::now() + Duration::from_secs(60), &Stop::default())?;
//! assert_eq!((found[0].is_valid, found[0].steps.len()), (true, 2));
//! # Ok::<(), railgraph_core::Error>(())
//! ```

mod anneal;
mod depots;
mod exchanges;
mod habits;
mod links;
mod neighbours;
mod pieces;
mod prices;
mod seats;
mod state;
mod wear;

use std::time::Instant;

use rayon::prelude::*;

use crate::error::require;
use crate::memory::room_for;
use crate::rotations::{Run, Way};
use crate::{NONE, Result, Stop};

/// In one exchange.
const MOST_SEATS: usize = 5;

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

/// Units that can stand in for each other. A pool with no limit on wear makes no visits.
#[derive(Clone, Debug, Default)]
pub struct Pool {
    /// From each station to each, by rows.
    pub ways: Vec<Option<Way>>,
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
pub struct Wish {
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
    pub wishes: Vec<Wish>,
    /// The most units in all. With this, changes count before units.
    pub fleet: Option<u32>,
    /// The most empty metres and metres ridden along. Only with this do irregular connections count.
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
    pub heat: f64,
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
    /// Runs the chains side by side. See the [module](self).
    pub fn improve(&self, chains: &[Chain], deadline: Instant, stop: &Stop) -> Result<Vec<Found>> {
        self.check()?;
        chains.iter().try_for_each(|chain| self.check_start(&chain.start))?;
        let seats: usize = self.trips.iter().map(|trip| trip.run.most as usize).sum();
        let at_once = chains.len().min(rayon::current_num_threads());
        room_for(seats * at_once, 160 + 8 * self.depots.len())?;
        chains.par_iter().map(|chain| anneal::run(self, chain, deadline, stop)).collect()
    }

    fn stations(&self) -> usize {
        self.pools[0].turnarounds.len()
    }

    fn has_limits(&self) -> bool {
        self.most_units.iter().any(Option::is_some)
    }

    fn check(&self) -> Result<()> {
        require!(self.period > 0 && !self.pools.is_empty(), "there must be a period and a pool");
        let stations = self.stations();
        for (at, pool) in self.pools.iter().enumerate() {
            let sound = pool.turnarounds.len() == stations && pool.ways.len() == stations.pow(2);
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
        let seats: u64 = self.trips.iter().map(|trip| u64::from(trip.run.most)).sum();
        require!(seats < 1 << 31, "the trips take too many units");
        require!(self.depots.iter().all(|&[at, _]| known(at)), "a depot is out of range");
        let is_known = |wish: &Wish| (wish.from.max(wish.to) as usize) < self.trips.len();
        require!(self.wishes.iter().all(is_known), "a wish is out of range");
        Ok(())
    }

    fn check_start(&self, start: &[Step]) -> Result<()> {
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
    fn needs_visits(&self) -> bool {
        self.most_metres.is_some() || self.most_seconds.is_some()
    }
}
