//! Good plans for pod carriers: who takes which request, and by which path in time and space.
//!
//! The rules are those of Versluis and Saeednia (2025): a carrier takes one pod at a time, within
//! its windows, and only so many carriers may leave, enter or stand at a station in a step. These
//! are heuristics. The planner proves or improves their results with a MILP.
//!
//! ```
//! use std::time::{Duration, Instant};
//! use railgraph_core::Stop;
//! use railgraph_core::pods::{Action, Effort, Pods, Request, Window};
//! let request = Request {
//!     origin: 1,
//!     destination: 0,
//!     pickup: Window { from: 0, until: 5 },
//!     delivery: Window { from: 0, until: 9 },
//!     load: 1,
//!     unload: 1,
//!     worth: 100.0,
//! };
//! let pods = Pods {
//!     links: vec![[0, 1], [1, 0]],
//!     durations: vec![2, 2],
//!     capacity: vec![1, 1],
//!     travel: vec![0, 2, 2, 0],
//!     carriers: vec![0],
//!     requests: vec![request],
//!     pause: 1,
//!     max_late: 0,
//!     lateness_cost: 1.0,
//!     platoon: 1,
//!     horizon: 14,
//! };
//! let deadline = Instant::now() + Duration::from_secs(60);
//! let stop = Stop::default();
//! let jobs = pods.assign(10, deadline, &stop)?;
//! assert_eq!(jobs, [[0]]);
//! let routes = pods.route(jobs, deadline, &stop)?;
//! let effort = Effort { rounds: 10, insistent: true, enough: f64::NEG_INFINITY, seed: 0 };
//! let steps = pods.steps(&pods.improve(&routes, effort, deadline, &stop)?)?;
//! let actions: Vec<Action> = steps[0].iter().map(|step| step.action).collect();
//! assert_eq!(actions, [Action::Run, Action::Load, Action::Run, Action::Unload]);
//! # Ok::<(), railgraph_core::Error>(())
//! ```

mod assign;
mod improve;
mod itinerary;
mod negotiate;
mod pathfinder;
mod sequence;
mod slices;
mod traffic;

pub use improve::Effort;
pub use itinerary::{Action, Routes, Step};

use crate::Result;
use crate::adjacency::check_arcs;
use crate::error::require;

/// Steps of time, without any lateness allowed.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    /// The first.
    pub from: i64,
    /// The last.
    pub until: i64,
}

impl Window {
    fn overrun(&self, time: i64) -> i64 {
        (time - self.until).max(0)
    }
}

/// A pod to move.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    /// Where it is loaded.
    pub origin: u32,
    /// Where it is unloaded.
    pub destination: u32,
    /// When loading may start.
    pub pickup: Window,
    /// When unloading may end.
    pub delivery: Window,
    /// The time to load.
    pub load: i64,
    /// The time to unload.
    pub unload: i64,
    /// What handling it is worth, in steps of empty running.
    pub worth: f64,
}

/// A network with its carriers and requests. Times are whole steps. See the [module](self).
#[derive(Clone, Debug)]
pub struct Pods {
    /// Directed, as `[from, to]`.
    pub links: Vec<[u32; 2]>,
    /// By link.
    pub durations: Vec<u32>,
    /// How many carriers may stand at each station.
    pub capacity: Vec<u32>,
    /// The least time between any two stations, by rows; a very large number if there is no way.
    pub travel: Vec<i64>,
    /// Where each carrier starts.
    pub carriers: Vec<u32>,
    /// What there is to do.
    pub requests: Vec<Request>,
    /// The least time from a delivery, or the end of an empty run, to the next job.
    pub pause: i64,
    /// How far a window may be overrun.
    pub max_late: i64,
    /// What each step of that costs.
    pub lateness_cost: f64,
    /// How many carriers may leave, or enter, a station in one step.
    pub platoon: u32,
    /// The last step.
    pub horizon: i64,
}

impl Pods {
    /// Refuses input that the searches could not index.
    pub fn check(&self) -> Result<()> {
        let stations = self.capacity.len();
        check_arcs(&self.links, stations, stations)?;
        let timed = self.durations.len() == self.links.len() && !self.durations.contains(&0);
        require!(timed, "each link takes at least one step");
        let ends = self.requests.iter().flat_map(|request| [request.origin, request.destination]);
        let mut named = ends.chain(self.carriers.iter().copied());
        require!(named.all(|station| (station as usize) < stations), "a station is unknown");
        let square = self.travel.len() == stations * stations;
        require!(square, "travel needs a time for each pair of stations");
        let ends_in_time = |request| self.due(request) + self.pause <= self.horizon;
        require!(self.requests.iter().all(ends_in_time), "the horizon is too short");
        Ok(())
    }

    fn request(&self, job: u32) -> &Request {
        &self.requests[job as usize]
    }

    /// The latest delivery, lateness included.
    fn due(&self, request: &Request) -> i64 {
        request.delivery.until + self.max_late
    }

    fn lateness(&self, window: Window, time: i64) -> f64 {
        self.lateness_cost * window.overrun(time) as f64
    }

    fn travel(&self, from: u32, to: u32) -> i64 {
        self.travel[from as usize * self.capacity.len() + to as usize]
    }

    fn mean_link_time(&self) -> f64 {
        let all_links: f64 = self.durations.iter().map(|&steps| f64::from(steps)).sum();
        all_links / self.durations.len().max(1) as f64
    }

    /// The time from being free at one station to starting a job at another.
    fn approach(&self, from: u32, to: u32) -> i64 {
        if from == to { 0 } else { self.travel(from, to) + self.pause }
    }

    /// The least time from pickup to delivery.
    fn handling(&self, request: &Request) -> i64 {
        request.load + self.travel(request.origin, request.destination) + request.unload
    }
}
