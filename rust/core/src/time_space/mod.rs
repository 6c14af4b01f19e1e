//! Time-space graphs: a node per station and time, joined by waiting and by moving.
//!
//! With windows, the graph holds only what lies on some path that a window allows.

mod events;
mod steps;

pub use events::{Trips, on_events};
pub use steps::on_steps;

use crate::error::require;
use crate::{NONE, Paths, Result};

/// Leave `origin` no earlier than `earliest`, and reach `destination` ([`NONE`] for anywhere) by `latest`.
#[derive(Clone, Copy)]
pub struct Window {
    pub origin: u32,
    pub destination: u32,
    pub earliest: i64,
    pub latest: i64,
}

/// Nodes are sorted by station and time; waiting arcs come before moving ones.
#[derive(Default)]
pub struct TimeSpace {
    pub station: Vec<u32>,
    pub time: Vec<i32>,
    pub arcs: Vec<[u32; 2]>,
    /// The link or trip of each arc, or [`NONE`] for waiting.
    pub link: Vec<u32>,
    /// If asked for, the arcs that each window can use.
    pub window_arcs: Paths,
}

fn check_windows(windows: Option<&[Window]>, stations: usize) -> Result<()> {
    for (at, window) in windows.unwrap_or_default().iter().enumerate() {
        let known = (window.origin as usize) < stations
            && (window.destination == NONE || (window.destination as usize) < stations);
        require!(known, "window {at} names a station that the network lacks");
    }
    Ok(())
}
