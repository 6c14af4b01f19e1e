//! The fewest units for a timetable that repeats; then the least empty running; then the least
//! riding along.
//!
//! This is a minimum-cost circulation in which an arc costs a unit each time it passes the end of
//! the period. An arrival's units go to a depot, or join the first departure that they reach at a
//! station, and wait along the ring of the rest.
//!
//! The arcs are never listed. The simplex solves a small network of the moves that have looked
//! promising, in which all events at a station between two such moves are one arc. Its potentials
//! then show which other moves would pay, until none does. That is column generation.
//!
//! A ring lets units wait for any time, so with a longest wait it is a relaxation. Wherever its
//! flow keeps a unit too long, the ring is cut, and only units that may wait past that point have a
//! move across it. That is row generation.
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

mod apart;
mod events;
mod expansion;
mod listing;
mod network;
mod other_days;
mod parts;
mod pricing;
mod report;
mod seed;
mod state;
mod steps;
mod terms;
mod waits;
mod week;

use rayon::prelude::*;

use crate::{Result, Stop};
use events::Events;
use network::RestrictedNetwork;
use parts::Part;
pub use report::{Solution, WarmStart};
use state::State;
pub use terms::{Connection, Terms};
use waits::Waits;
pub use week::{Depot, Move, Multiplier, Triple, Week};

/// Where a repair of the last flow needs more passes over the arcs, the simplex is quicker.
const REPAIR_PASSES: usize = 50;

impl Week {
    /// The best flow, with its proof.
    pub fn solve(&self, terms: &Terms, stop: &Stop) -> Result<Solution> {
        self.solve_from(terms, &WarmStart::default(), stop)
    }

    /// The same, going on from an earlier solution. Prices, rewards, connections and the places in
    /// depots may differ from then; if anything else does, it starts afresh.
    pub fn solve_from(&self, terms: &Terms, start: &WarmStart, stop: &Stop) -> Result<Solution> {
        self.check()?;
        terms.check(self)?;
        let parts = parts::split(self, terms);
        let solve = |(at, part): (usize, &Part)| {
            part.week.solve_connected(&part.terms, start.0.get(at), stop)
        };
        let solutions = parts.par_iter().enumerate().map(solve).collect::<Result<_>>()?;
        Ok(parts::joined(self, terms, &parts, solutions))
    }

    fn solve_connected(
        &self,
        terms: &Terms,
        start: Option<&State>,
        stop: &Stop,
    ) -> Result<Solution> {
        let events = Events::new(self, terms);
        let mut state = seed::first_state(&events, start, stop)?;
        loop {
            let mut network = RestrictedNetwork::new(&events, &state);
            stop.check()?;
            // Stranded units leave potentials that are no guide to a repair.
            let passes = if state.feasible { REPAIR_PASSES } else { 0 };
            let solved = network.solved(passes, stop)?;
            network.report(&solved, &mut state);
            let promising = pricing::promising(&events, &state, stop)?;
            let has_limit = self.max_wait.is_some() && state.feasible;
            match has_limit.then(|| Waits::new(&events, &state)) {
                Some(waits) if !waits.are_in_time() => waits.cut(&events, &mut state),
                waits if promising.is_empty() => {
                    return Ok(report::solution(&events, state, waits));
                }
                _ => {}
            }
            state.add(&events, other_days::with_copies(&events, promising));
        }
    }

    /// Every move there is, with no units on it. `limit` bounds their number.
    pub fn moves(&self, terms: &Terms, limit: u64, stop: &Stop) -> Result<Vec<Move>> {
        self.check()?;
        terms.check(self)?;
        listing::all(&Events::new(self, terms), limit, stop)
    }
}
