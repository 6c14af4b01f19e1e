//! The fewest units for a timetable that repeats; then the least empty running; then the least
//! riding along.
//!
//! This is a minimum-cost circulation in which an arc costs a unit each time it passes the end of
//! the period. An arrival's units go straight to a departure, or through a depot. Where they may
//! wait for any time, they join the first departure they reach, and wait along the rest.
//!
//! The arcs are never listed. The simplex solves a small network of the moves that have looked
//! promising, in which all events at a station between two such moves are one arc. Its potentials
//! then show which other moves would pay, until none does. That is column generation.
//!
//! ```
//! use railgraph_core::Stop;
//! use railgraph_core::rotations::flow::{Terms, Week};
//! use railgraph_core::rotations::{Run, EmptyRun};
//! // One run a period from station 0 to 1, with 900 m back.
//! let run = Run { origin: 0, destination: 1, departure: 10, duration: 70, least: 1, most: 1, metres: 0 };
//! let empty_runs = [0, 900, 900, 0].map(|metres| Some(EmptyRun { metres, seconds: metres / 20 })).to_vec();
//! let week =
//!     Week { period: 100, turnarounds: vec![5, 5], max_wait: None, empty_runs, runs: vec![run], depots: vec![] };
//! let solution = week.solve(&Terms::default(), &Stop::default())?;
//! let used: Vec<_> = solution.moves.iter().filter(|each| each.units > 0).collect();
//! assert_eq!((used.len(), used[0].metres, used[0].periods), (1, 900, 2));
//! # Ok::<(), railgraph_core::Error>(())
//! ```

mod events;
mod listing;
mod network;
mod pricing;
mod seed;
mod state;
mod terms;
mod week;

use crate::{Result, Stop};
use events::Events;
use network::RestrictedNetwork;
use state::State;
pub use terms::{Connection, Terms};
pub use week::{Depot, Move, Multiplier, Solution, Triple, Week};

impl Week {
    /// The best flow, with its proof.
    pub fn solve(&self, terms: &Terms, stop: &Stop) -> Result<Solution> {
        self.check()?;
        terms.check(self)?;
        let events = Events::new(self, terms);
        let mut state = State::new(&events, seed::first_moves(&events, stop)?);
        loop {
            let network = RestrictedNetwork::new(&state);
            network.report(&network.solved(stop)?, &mut state);
            let promising = pricing::promising(&state, stop)?;
            if promising.is_empty() {
                return Ok(state.solution());
            }
            state.moves.extend(promising);
        }
    }

    /// Every move there is, with no units on it. `limit` bounds their number.
    pub fn moves(&self, terms: &Terms, limit: u64, stop: &Stop) -> Result<Vec<Move>> {
        self.check()?;
        terms.check(self)?;
        listing::all(&Events::new(self, terms), limit, stop)
    }
}
