//! Good plans for pod carriers: who takes which request, and by which path in time and space.
//!
//! These are heuristics. The planner proves or improves their results with a MILP.

mod assign;
mod itinerary;
mod negotiate;
mod sequence;

pub use itinerary::{Action, Step};

use crate::Result;
use crate::adjacency::check_arcs;
use crate::error::require;

/// Windows are `[from, until]` in steps, without any lateness allowed.
#[derive(Clone, Copy)]
pub struct Request {
    pub origin: u32,
    pub destination: u32,
    pub pickup: [i64; 2],
    pub delivery: [i64; 2],
    /// What handling it is worth, in steps of empty running.
    pub worth: f64,
}

/// A network with its carriers and requests. Times are whole steps.
pub struct Pods {
    /// Directed, each with its time.
    pub links: Vec<[u32; 2]>,
    pub durations: Vec<u32>,
    /// By station.
    pub capacity: Vec<u32>,
    /// The least time between any two stations, by rows; a very large number if there is no way.
    pub travel: Vec<i64>,
    /// Where each carrier starts.
    pub carriers: Vec<u32>,
    pub requests: Vec<Request>,
    pub load: i64,
    pub unload: i64,
    /// The least time from a delivery, or the end of an empty run, to the next job.
    pub pause: i64,
    pub max_late: i64,
    pub lateness_cost: f64,
    /// How many carriers may leave, or enter, a station in one step.
    pub platoon: u32,
    pub horizon: i64,
}

impl Pods {
    /// Refuses input that the searches could not index.
    pub fn check(&self) -> Result<()> {
        let stations = self.capacity.len();
        check_arcs(&self.links, stations, stations)?;
        require!(
            self.durations.len() == self.links.len() && !self.durations.contains(&0),
            "each link takes at least one step"
        );
        let ends = self.requests.iter().flat_map(|request| [request.origin, request.destination]);
        require!(
            ends.chain(self.carriers.iter().copied()).all(|at| (at as usize) < stations),
            "a station is unknown"
        );
        require!(
            self.travel.len() == stations * stations,
            "travel needs a time for each pair of stations"
        );
        require!(
            self.requests
                .iter()
                .all(|r| r.delivery[1] + self.max_late + self.pause <= self.horizon),
            "the horizon is too short"
        );
        Ok(())
    }

    fn travel(&self, from: u32, to: u32) -> i64 {
        self.travel[from as usize * self.capacity.len() + to as usize]
    }

    /// The time from being free at one station to starting a job at another.
    fn approach(&self, from: u32, to: u32) -> i64 {
        if from == to { 0 } else { self.travel(from, to) + self.pause }
    }

    /// The least time from pickup to delivery.
    fn handling(&self, request: &Request) -> i64 {
        self.load + self.travel(request.origin, request.destination) + self.unload
    }
}
