//! Time-space graphs: a node per station and time, joined by waiting and by moving.
//!
//! This is the time-expanded network of Ford and Fulkerson (1958). With windows, the graph holds
//! only what lies on some path that a window allows.

mod distances;
mod events;
mod steps;

pub use events::{Trips, on_events};
pub use steps::{StationGraph, on_steps};

use crate::error::require;
use crate::{Error, NONE, Paths, Result};

/// A journey that the graph must be able to hold.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    /// The station that it leaves.
    pub origin: u32,
    /// The station that it must reach, or [`NONE`] for any.
    pub destination: u32,
    /// It leaves no earlier than this.
    pub earliest: i64,
    /// It arrives no later than this.
    pub latest: i64,
}

/// How much of the graph to make.
#[derive(Clone, Copy, Debug)]
pub struct Extent<'a> {
    /// Keep only what lies on a path that one of these allows.
    pub windows: Option<&'a [Window]>,
    /// Whether to list each window's own arcs.
    pub by_window: bool,
    /// The most nodes, arcs, and entries in those lists.
    pub limit: u64,
}

impl Extent<'_> {
    fn check(&self, stations: usize) -> Result<()> {
        let known = |station: u32| (station as usize) < stations;
        for (at, window) in self.windows.unwrap_or_default().iter().enumerate() {
            let can_end = window.destination == NONE || known(window.destination);
            require!(
                known(window.origin) && can_end,
                "window {at} names a station that the network lacks"
            );
        }
        Ok(())
    }

    /// The windows whose arcs are to be listed.
    fn listed(&self) -> &[Window] {
        if self.by_window { self.windows.unwrap_or_default() } else { &[] }
    }

    fn exceeded(&self) -> Error {
        Error::Limit { what: "nodes or arcs in the time-space graph", limit: self.limit }
    }
}

/// The times from `first` to `last`; none if they are the other way round.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Span {
    first: i64,
    last: i64,
}

/// Nodes are sorted by station and time; waiting arcs come before moving ones.
#[derive(Debug, Default)]
pub struct TimeSpace {
    /// By node.
    pub station: Vec<u32>,
    /// By node.
    pub time: Vec<i32>,
    /// `[tail, head]`.
    pub arcs: Vec<[u32; 2]>,
    /// The link or trip of each arc, or [`NONE`] for waiting.
    pub link: Vec<u32>,
    /// If asked for, the arcs that each window can use.
    pub window_arcs: Paths,
}
