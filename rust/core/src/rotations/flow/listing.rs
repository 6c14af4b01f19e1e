//! The whole network, for those who need its arcs listed.

use super::Move;
use super::events::Events;
use crate::{Error, Result, Stop};

pub(super) fn all(events: &Events, limit: u64, stop: &Stop) -> Result<Vec<Move>> {
    let week = events.week;
    // Units that may wait on need a move only to the first departure.
    let each_station = if week.max_wait.is_some() { usize::MAX } else { 1 };
    let mut moves = Vec::new();
    for run in 0..week.runs.len() as u32 {
        stop.check()?;
        for station in events.stations() {
            moves.extend(events.connections(run, station).take(each_station));
        }
        for depot in 0..week.depots.len() as u32 {
            moves.extend(events.entry(run, depot));
            moves.extend(events.exit(depot, run));
        }
        if moves.len() as u64 > limit {
            return Err(Error::Limit { what: "moves between runs", limit });
        }
    }
    Ok(moves)
}
