//! Simulated annealing on the successors of units, under rules that a flow cannot hold.
//!
//! Each unit on a trip has a *position*, and the rotations are a permutation of the positions. A
//! position that no unit needs, such as a track of a workshop slot, is unused while it leads to
//! itself. So one kind of move, which hands the successors of a few positions round, exchanges the
//! tails of rotations, and also adds, moves or drops a visit or a ride. A second kind does so for all
//! units of a part at once.
//!
//! A chain first repairs its start, and then improves it by simulated annealing. Running past a
//! maintenance limit has a penalty, whose weight rises while there is some. No other rule is ever
//! broken anew. A chain depends only on its start, its seed and its length,
//! unless the deadline cuts it short.
//!
//! ```
//! use std::time::{Duration, Instant};
//! use railgraph_core::rotations::annealing::{Chain, Pool, Rules, Step, Trip};
//! use railgraph_core::rotations::{Run, EmptyRun};
//! use railgraph_core::{NONE, Stop};
//! let run = Run { origin: 0, destination: 0, departure: 10, duration: 50, least: 1, most: 1, metres: 700 };
//! let service = Trip { run, visit_for: None, services: [0, 0], keeps_formation: false };
//! let slot = Run { departure: 70, duration: 20, least: 0, metres: 0, ..run };
//! let slot = Trip { run: slot, visit_for: Some(NONE), services: [1, 1], ..service };
//! let empty_runs = vec![Some(EmptyRun { metres: 0, seconds: 0 })];
//! let pool = Pool { empty_runs, turnarounds: vec![5], most_metres: Some(1000), ..Pool::default() };
//! let rules = Rules { period: 100, trips: vec![service, slot], pools: vec![pool], ..Rules::default() };
//! // The unit starts with no visit, and gets one.
//! let start = vec![Step { trip: 0, next: 0, depot: NONE, is_late: false, pool: 0 }];
//! let chain = Chain { start, seed: 0, length: 1000, temperature: 0.1 };
//! let found = rules.improve(&[chain], Instant::now() + Duration::from_secs(60), &Stop::default())?;
//! assert_eq!((found[0].is_valid, found[0].steps.len()), (true, 2));
//! # Ok::<(), railgraph_core::Error>(())
//! ```

mod chain;
mod connections;
mod couplings;
mod exchanges;
mod neighbours;
mod parts;
mod pieces;
mod places;
mod positions;
mod regularity;
mod rules;
mod state;
mod stretches;
mod weights;

use std::time::Instant;

use rayon::prelude::*;

use crate::memory::room_for;
use crate::{Result, Stop};
pub use rules::{
    Chain, ConnectionRule, Costs, Depot, Found, Pool, Room, Rules, Station, Step, Trip,
};

impl Rules {
    /// Runs the chains side by side. See the [module](self).
    pub fn improve(&self, chains: &[Chain], deadline: Instant, stop: &Stop) -> Result<Vec<Found>> {
        self.check()?;
        chains.iter().try_for_each(|chain| self.check_start(&chain.start))?;
        let positions: usize = self.trips.iter().map(|trip| trip.run.most as usize).sum();
        let at_once = chains.len().min(rayon::current_num_threads());
        room_for(positions * at_once, 160 + 12 * (self.depots.len() + self.stations.len()))?;
        chains.par_iter().map(|chain| chain::run(self, chain, deadline, stop)).collect()
    }
}
