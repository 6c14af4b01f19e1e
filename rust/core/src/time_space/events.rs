//! The time-space graph on the times at which trips leave and arrive.

use super::{TimeSpace, Window, check_windows};
use crate::adjacency::check_arcs;
use crate::error::require;
use crate::{Error, NONE, Result, Stop};

/// By trip, its `[from, to]` stations and its `[departure, arrival]`.
pub struct Trips<'a> {
    pub stations: &'a [[u32; 2]],
    pub times: &'a [[i32; 2]],
}

/// A node for each station and time at which a usable trip leaves or arrives.
///
/// With a `period`, times are taken modulo that, and each station's last node waits round to its
/// first. That form has no windows.
pub fn on_events(
    trips: &Trips,
    (stations, period): (usize, Option<i32>),
    windows: Option<&[Window]>,
    by_window: bool,
    limit: u64,
    stop: &Stop,
) -> Result<TimeSpace> {
    check_arcs(trips.stations, stations, stations)?;
    check_windows(windows, stations)?;
    require!(
        trips.times.len() == trips.stations.len(),
        "each trip needs its stations and its times"
    );
    require!(
        trips.times.iter().all(|times| times[0] <= times[1]),
        "no trip arrives before it departs"
    );
    require!(
        period.is_none_or(|period| period > 0 && windows.is_none()),
        "a period is above 0, and excludes windows"
    );
    let too_many = Err(Error::Limit { what: "nodes or arcs in the time-space graph", limit });
    let mut by_departure: Vec<usize> = (0..trips.times.len()).collect();
    by_departure.sort_unstable_by_key(|&trip| trips.times[trip]);
    let usable = |reach: &[[i64; 2]], [from, to]: [u32; 2], [leaves, arrives]: [i32; 2]| {
        reach[from as usize][0] <= leaves.into() && reach[to as usize][1] >= arrives.into()
    };
    let mut kept = vec![windows.is_none(); trips.times.len()];
    for window in windows.unwrap_or_default() {
        let reach = reach(trips, &by_departure, stations, window, stop)?;
        (0..kept.len())
            .for_each(|trip| kept[trip] |= usable(&reach, trips.stations[trip], trips.times[trip]));
    }
    let kept: Vec<usize> = (0..kept.len()).filter(|&trip| kept[trip]).collect();
    let event = |trip: usize, end: usize| {
        let time = trips.times[trip][end];
        (trips.stations[trip][end], period.map_or(time, |period| time.rem_euclid(period)))
    };
    let mut events: Vec<(u32, i32)> =
        kept.iter().flat_map(|&trip| [event(trip, 0), event(trip, 1)]).collect();
    events.sort_unstable();
    events.dedup();
    let mut graph = TimeSpace::default();
    let mut first = 0;
    for at_station in events.chunk_by(|a, b| a.0 == b.0) {
        let last = first + at_station.len() as u32 - 1;
        graph.arcs.extend(
            (first..last).map(|node| [node, node + 1]).chain(period.map(|_| [last, first])),
        );
        first = last + 1;
    }
    graph.link.resize(graph.arcs.len(), NONE);
    graph.arcs.extend(
        kept.iter().map(|&trip| {
            [0, 1].map(|end| events.partition_point(|&e| e < event(trip, end)) as u32)
        }),
    );
    graph.link.extend(kept.iter().map(|&trip| trip as u32));
    if graph.arcs.len().max(events.len()) as u64 > limit {
        return too_many;
    }
    for window in windows.unwrap_or_default().iter().filter(|_| by_window) {
        let reach = reach(trips, &by_departure, stations, window, stop)?;
        let ends = graph.arcs.iter().map(|arc| arc.map(|node| events[node as usize]));
        let own = (0..)
            .zip(ends)
            .filter(|(_, [tail, head])| usable(&reach, [tail.0, head.0], [tail.1, head.1]));
        graph.window_arcs.values.extend(own.map(|(arc, _): (u32, _)| arc));
        graph.window_arcs.close();
        if graph.window_arcs.values.len() as u64 > limit {
            return too_many;
        }
    }
    (graph.station, graph.time) = events.into_iter().unzip();
    Ok(graph)
}

/// By station, the earliest time at which a path of the window can be there, and the latest.
/// One scan each way does it, unless trips of no duration connect.
fn reach(
    trips: &Trips,
    by_departure: &[usize],
    stations: usize,
    window: &Window,
    stop: &Stop,
) -> Result<Vec<[i64; 2]>> {
    let ends_here = |station: u32| window.destination == NONE || window.destination == station;
    let start = |at: u32| {
        [
            if at == window.origin { window.earliest } else { i64::MAX },
            if ends_here(at) { window.latest } else { i64::MIN },
        ]
    };
    let mut reach: Vec<[i64; 2]> = (0..stations as u32).map(start).collect();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        stop.check()?;
        for (&ahead, &behind) in by_departure.iter().zip(by_departure.iter().rev()) {
            let trip = |at: usize| {
                (trips.stations[at].map(|station| station as usize), trips.times[at].map(i64::from))
            };
            let ([from, to], [leaves, arrives]) = trip(ahead);
            if reach[from][0] <= leaves && arrives < reach[to][0] {
                (reach[to][0], changed) = (arrives, true);
            }
            let ([from, to], [leaves, arrives]) = trip(behind);
            if arrives <= reach[to][1] && leaves > reach[from][1] {
                (reach[from][1], changed) = (leaves, true);
            }
        }
    }
    Ok(reach)
}
