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
//! let cover = timetable.connections(&bounds).cover(&stop)?;
//! assert_eq!(cover.paths.iter().collect::<Vec<_>>(), [&[0, 1][..], &[2]]);
//! # Ok::<(), railgraph_core::Error>(())
//! ```

mod balance;
mod cheapest;
mod connections;
mod cover;
mod dense;
mod empty_runs;
mod events;
mod flow;
mod lowest;
mod matcher;
mod places;
mod relabel;
mod services;
mod shortage;
mod staying;
mod sweep;

use crate::adjacency::Adjacency;
use crate::error::require;
use crate::parallel::both;
use crate::{Result, Stop};
pub use connections::{Arcs, Bounds, Connections};
use empty_runs::EmptyRun;
pub use empty_runs::Track;
use events::Events;
use places::Places;
pub use services::{MAX_TIME, Services};
pub use shortage::Shortages;
pub use sweep::Outcome;

/// Services sorted by place and time, and the empty runs between places.
pub struct Timetable {
    departures: Events,
    arrivals: Events,
    /// The place of each entry of `arrivals`.
    arrival_place: Vec<u32>,
    /// Per place, staying put and then its empty runs, shortest first.
    empty_runs: Adjacency<EmptyRun>,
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
        let empty_runs = empty_runs::find(&places, &arrivals, &departures, track, stop)?;
        Ok(Self { departures, arrivals, arrival_place, empty_runs })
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
    pub fn connections(&self, bounds: &Bounds) -> Connections<'_> {
        Connections::new(self, bounds)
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
