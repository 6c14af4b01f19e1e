//! Path covers of a timetable's link graph, whose arcs are never listed.
//!
//! A *place* is a station as one pool of trains sees it. The services that may follow an arrival
//! are, at each place within reach, one run of that place's sorted departures (Dey, 2025, defines
//! the graph). Services of no duration at one instant follow each other in index order only, so
//! the graph is acyclic.
//!
//! ```
//! use railgraph_core::Stop;
//! use railgraph_core::timetable::{Bounds, Services, Timetable, Track};
//! let services = Services {
//!     departure: &[0, 700, 650],
//!     arrival: &[600, 1300, 1250],
//!     origin: &[0, 1, 1],
//!     destination: &[1, 0, 0],
//!     pool: &[0, 0, 0],
//! };
//! let stop = Stop::default();
//! let timetable = Timetable::new(&services, &Track::default(), &stop)?;
//! let bounds = Bounds { turnaround: 60, ..Bounds::default() };
//! let cover = timetable.links(&bounds).cover(&stop)?;
//! assert_eq!(cover.paths.iter().collect::<Vec<_>>(), [&[0, 1][..], &[2]]);
//! # Ok::<(), railgraph_core::Error>(())
//! ```

mod balance;
mod cheapest;
mod cover;
mod dense;
mod events;
mod flow;
mod links;
mod lowest;
mod matcher;
mod moves;
mod places;
mod relabel;
mod shortage;
mod staying;
mod sweep;

use crate::adjacency::Adjacency;
use crate::error::require;
use crate::parallel::both;
use crate::{Result, Stop};
use events::Events;
pub use links::{Arcs, Bounds, Links};
use moves::Move;
pub use moves::Track;
use places::Places;
pub use shortage::Shortages;
pub use sweep::Outcome;

/// Times lie within this many seconds of zero, so that sums of two cannot overflow.
pub const MAX_TIME: i32 = 1 << 28;

/// A timetable by columns. Times are seconds; stations and pools are any numbers.
pub struct Services<'a> {
    /// When each service leaves.
    pub departure: &'a [i32],
    /// When it arrives.
    pub arrival: &'a [i32],
    /// The station that it leaves.
    pub origin: &'a [u32],
    /// The station that it reaches.
    pub destination: &'a [u32],
    /// Only services of one pool share trains.
    pub pool: &'a [u32],
}

/// Services sorted by place and time, and the empty runs between places.
pub struct Timetable {
    departures: Events,
    arrivals: Events,
    /// The place of each entry of `arrivals`.
    arrival_place: Vec<u32>,
    /// Per place, staying put and then its empty runs, shortest first.
    moves: Adjacency<Move>,
}

impl Timetable {
    /// Sorts the services, and finds the empty runs within the track's reach.
    pub fn new(services: &Services, track: &Track, stop: &Stop) -> Result<Self> {
        let Services { departure, arrival, origin, destination, pool } = *services;
        let count = departure.len();
        let lengths = [arrival.len(), origin.len(), destination.len(), pool.len()];
        require!(lengths == [count; 4], "the columns of the timetable differ in length");
        require!(count < 1 << 30, "a timetable holds under 2^30 services");
        check_times(departure, arrival)?;
        let Places { all: places, from, to } = Places::new(services);
        stop.check()?;
        let instant = |service: usize| departure[service] == arrival[service];
        let (departures, arrivals) = both(
            stop,
            || Events::new(places.len(), &from, departure, |service| !instant(service)),
            || Events::new(places.len(), &to, arrival, instant),
        );
        let arrival_place = arrivals.place_of_each();
        let moves = moves::find(&places, &arrivals, &departures, track, stop)?;
        Ok(Self { departures, arrivals, arrival_place, moves })
    }

    /// The number of services.
    pub fn len(&self) -> usize {
        self.arrival_place.len()
    }

    /// Whether there is no service.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The link graph under these bounds.
    pub fn links(&self, bounds: &Bounds) -> Links<'_> {
        Links::new(self, bounds)
    }
}

fn check_times(departure: &[i32], arrival: &[i32]) -> Result<()> {
    let times = departure.iter().zip(arrival);
    // Without an early exit this is done several services at a time.
    let sound = |all, (&from, &to): (&i32, &i32)| {
        all & (-MAX_TIME <= from) & (from <= to) & (to <= MAX_TIME)
    };
    if times.clone().fold(true, sound) {
        return Ok(());
    }
    for (service, (&from, &to)) in times.enumerate() {
        require!(from <= to, "service {service} arrives at {to} but departs at {from}");
        require!(
            -MAX_TIME <= from && to <= MAX_TIME,
            "service {service} has a time past {MAX_TIME} s"
        );
    }
    Ok(())
}
