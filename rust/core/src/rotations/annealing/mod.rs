//! Simulated annealing on the successors of units, under rules that a flow cannot hold.
//!
//! Each unit on a trip has a *position*, and the rotations are a permutation of the positions. A
//! position that no unit needs, such as a track of a workshop slot, is unused while it leads to
//! itself. So one kind of move, which hands the successors of a few positions round, exchanges the
//! tails of rotations, and also adds, moves or drops a visit or a ride. A second kind does so for all
//! units of a part at once.
//!
//! A chain first repairs its start, and then improves it by simulated annealing. Passing the
//! limit of a resource has a penalty, whose weight rises while there is some. No other rule is ever
//! broken anew. A chain depends only on its start, its seed and its length,
//! unless the deadline cuts it short.
//!
//! ```
//! use std::time::{Duration, Instant};
//! use railgraph_core::rotations::annealing::{Chain, Pool, Resource, Rules, Step, Trip};
//! use railgraph_core::resource_paths::Extension;
//! use railgraph_core::rotations::{Run, EmptyRun};
//! use railgraph_core::{NONE, Stop};
//! let run = Run { origin: 0, destination: 0, departure: 10, duration: 50, least: 1, most: 1, metres: 700 };
//! let service = Trip { run, visit_for: None, services: [0, 0], keeps_formation: false };
//! let slot = Run { departure: 70, duration: 20, least: 0, metres: 0, ..run };
//! let slot = Trip { run: slot, visit_for: Some(NONE), services: [1, 1], ..service };
//! let empty_runs = vec![Some(EmptyRun { metres: 0, seconds: 0 })];
//! let reset = Extension { add: f64::NEG_INFINITY, floor: 0.0, most: 1000.0 };
//! let trips = vec![Extension::using(700.0, 1000.0), reset];
//! let resources = vec![Resource { limit: 1000.0, per_metre: 1.0, trips, ..Resource::default() }];
//! let pool = Pool { empty_runs, turnarounds: vec![5], resources, makes_visits: true, ..Pool::default() };
//! let rules = Rules { period: 100, trips: vec![service, slot], pools: vec![pool], ..Rules::default() };
//! // The unit starts with no visit, and gets one.
//! let start = vec![Step { trip: 0, next: 0, depot: NONE, is_late: false, charger: NONE, pool: 0 }];
//! let chain = Chain { start, seed: 0, length: 1000, temperature: 0.1 };
//! let found = rules.improve(&[chain], Instant::now() + Duration::from_secs(60), &Stop::default())?;
//! assert_eq!((found[0].is_valid, found[0].steps.len()), (true, 2));
//! # Ok::<(), railgraph_core::Error>(())
//! ```

mod chain;
mod charging;
mod connections;
mod consumption;
mod couplings;
mod cycles;
mod exchanges;
mod neighbours;
mod parts;
mod places;
mod positions;
mod regularity;
mod rules;
mod state;
mod weights;

use std::time::Instant;

use rayon::prelude::*;

use crate::memory::room_for;
use crate::{Result, Stop};
pub use cycles::{Aim, Lengths};
pub use rules::{
    Chain, Charger, ConnectionRule, Costs, Depot, Found, Pool, Resource, Room, Rules, Station,
    Step, Trip,
};

impl Rules {
    /// Runs the chains side by side. See the [module](self).
    pub fn improve(&self, chains: &[Chain], deadline: Instant, stop: &Stop) -> Result<Vec<Found>> {
        self.check()?;
        chains.iter().try_for_each(|chain| self.check_start(&chain.start))?;
        self.check_memory(chains.len().min(rayon::current_num_threads()))?;
        chains.par_iter().map(|chain| chain::run(self, chain, deadline, stop)).collect()
    }

    fn check_memory(&self, at_once: usize) -> Result<()> {
        let positions: usize = self.trips.iter().map(|trip| trip.run.most as usize).sum();
        let places = self.depots.len() + self.stations.len() + self.chargers.len();
        let resources = self.pools.iter().map(|pool| pool.resources.len()).max().unwrap_or(0);
        room_for(positions * at_once, 160 + 12 * places + 128 * resources)
    }
}
