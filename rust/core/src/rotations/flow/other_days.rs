//! The same moves on the other days of the period.
//!
//! To save a unit, the flow must change at the peak of every day. Potentials show the way past
//! only one peak at a time, so pricing alone takes a few rounds for each day. Days are mostly
//! alike, and what leads past one peak leads past the others too.

use super::events::{Event, Events, arrival};
use super::week::Move;
use crate::NONE;

const DAY: u64 = 24 * 3600;
/// The copies of one round are at most one for so many runs. While pricing finds more, it is still
/// at work on all days at once.
const RUNS_FOR_A_COPY: usize = 8;

/// The moves, and if they are few, their copies wherever another day has runs at the same times.
pub(super) fn with_copies(events: &Events, mut moves: Vec<Move>) -> Vec<Move> {
    let days = events.period() / DAY;
    if moves.len() * days as usize * RUNS_FOR_A_COPY > events.week.runs.len() {
        return moves;
    }
    let copies = |each| (1..days).filter_map(move |day| copy(events, each, day * DAY));
    let copies: Vec<Move> = moves.iter().flat_map(copies).collect();
    moves.extend(copies);
    moves.sort_by_key(|each| (each.from, each.to, each.depot));
    moves.dedup_by_key(|each| (each.from, each.to, each.depot));
    moves
}

/// The move that is so many seconds later.
fn copy(events: &Events, each: &Move, seconds: u64) -> Option<Move> {
    let runs = &events.week.runs;
    let later = |time: u64| ((time + seconds) % events.period()) as u32;
    let arriving = || {
        let run = &runs[each.from as usize];
        run_at(events.arrivals.of(run.destination), later(arrival(run)))
    };
    let departing = || {
        let run = &runs[each.to as usize];
        run_at(events.departures.of(run.origin), later(run.departure.into()))
    };
    match (each.from, each.to) {
        (NONE, _) => events.exit(each.depot, departing()?),
        (_, NONE) => events.entry(arriving()?, each.depot),
        _ => {
            let to = departing()?;
            events.connections(arriving()?, runs[to as usize].origin).find(|made| made.to == to)
        }
    }
}

fn run_at(events: &[Event], time: u32) -> Option<u32> {
    let first = events.partition_point(|event| event.time < time);
    events.get(first).filter(|event| event.time == time).map(|event| event.run)
}
