//! The time-space graph on the times at which trips leave and arrive.

use super::{Extent, Span, TimeSpace, Window};
use crate::adjacency::check_arcs;
use crate::error::require;
use crate::{NONE, Result, Stop};

/// A timetable of trips.
#[derive(Clone, Copy, Debug)]
pub struct Trips<'a> {
    /// The number of stations.
    pub stations: usize,
    /// By trip, `[from, to]`.
    pub ends: &'a [[u32; 2]],
    /// By trip, `[departure, arrival]`.
    pub times: &'a [[i32; 2]],
    /// The time after which it repeats, if it does.
    pub period: Option<i32>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Event {
    station: u32,
    time: i32,
}

impl Trips<'_> {
    fn check(&self, extent: &Extent) -> Result<()> {
        check_arcs(self.ends, self.stations, self.stations)?;
        extent.check(self.stations)?;
        require!(self.times.len() == self.ends.len(), "each trip needs its stations and its times");
        let forward = self.times.iter().all(|[leaves, arrives]| leaves <= arrives);
        require!(forward, "no trip arrives before it departs");
        let usable = self.period.is_none_or(|period| period > 0 && extent.windows.is_none());
        require!(usable, "a period is above 0, and excludes windows");
        Ok(())
    }

    /// A trip's departure and arrival.
    fn events(&self, trip: usize) -> [Event; 2] {
        [0, 1].map(|end| {
            let time = self.times[trip][end];
            let time = self.period.map_or(time, |period| time.rem_euclid(period));
            Event { station: self.ends[trip][end], time }
        })
    }
}

/// A node for each station and time at which a usable trip leaves or arrives.
///
/// With a period, times are taken modulo that, and each station's last node waits round to its
/// first, as in Schrijver (1993). That form has no windows.
///
/// ```
/// use railgraph_core::Stop;
/// use railgraph_core::time_space::{Extent, Trips, on_events};
/// let times = [[10, 20], [25, 35]];
/// let trips = Trips { stations: 2, ends: &[[0, 1], [1, 0]], times: &times, period: None };
/// let all = Extent { windows: None, by_window: false, limit: 99 };
/// let graph = on_events(&trips, &all, &Stop::default())?;
/// assert_eq!(graph.time, [10, 35, 20, 25]);
/// assert_eq!(graph.arcs, [[0, 1], [2, 3], [0, 2], [3, 1]]);
/// # Ok::<(), railgraph_core::Error>(())
/// ```
pub fn on_events(trips: &Trips, extent: &Extent, stop: &Stop) -> Result<TimeSpace> {
    trips.check(extent)?;
    let mut by_departure: Vec<usize> = (0..trips.times.len()).collect();
    by_departure.sort_unstable_by_key(|&trip| trips.times[trip]);
    let mut is_kept = vec![extent.windows.is_none(); trips.times.len()];
    for window in extent.windows.unwrap_or_default() {
        let reach = reach(trips, &by_departure, window, stop)?;
        for (trip, kept) in is_kept.iter_mut().enumerate() {
            *kept |= usable(&reach, trips.events(trip));
        }
    }
    let kept: Vec<usize> = (0..is_kept.len()).filter(|&trip| is_kept[trip]).collect();
    let mut events: Vec<Event> = kept.iter().flat_map(|&trip| trips.events(trip)).collect();
    events.sort_unstable();
    events.dedup();

    let mut graph = TimeSpace::default();
    let mut first = 0;
    for at_station in events.chunk_by(|a, b| a.station == b.station) {
        let last = first + at_station.len() as u32 - 1;
        graph.arcs.extend((first..last).map(|node| [node, node + 1]));
        if trips.period.is_some() {
            graph.arcs.push([last, first]);
        }
        first = last + 1;
    }
    graph.link.resize(graph.arcs.len(), NONE);
    let node = |event: Event| events.partition_point(|&other| other < event) as u32;
    for &trip in &kept {
        graph.arcs.push(trips.events(trip).map(node));
        graph.link.push(trip as u32);
    }
    if graph.arcs.len().max(events.len()) as u64 > extent.limit {
        return Err(extent.exceeded());
    }
    for window in extent.listed() {
        let reach = reach(trips, &by_departure, window, stop)?;
        for (arc, ends) in (0..).zip(&graph.arcs) {
            if usable(&reach, ends.map(|node| events[node as usize])) {
                graph.window_arcs.values.push(arc);
            }
        }
        graph.window_arcs.close();
        if graph.window_arcs.values.len() as u64 > extent.limit {
            return Err(extent.exceeded());
        }
    }
    graph.station = events.iter().map(|event| event.station).collect();
    graph.time = events.iter().map(|event| event.time).collect();
    Ok(graph)
}

fn usable(reach: &[Span], [tail, head]: [Event; 2]) -> bool {
    reach[tail.station as usize].first <= tail.time.into()
        && reach[head.station as usize].last >= head.time.into()
}

/// By station, the earliest time at which a path of the window can be there, and the latest.
/// One scan each way does it, unless trips of no duration connect.
fn reach(trips: &Trips, by_departure: &[usize], window: &Window, stop: &Stop) -> Result<Vec<Span>> {
    let mut reach = vec![Span { first: i64::MAX, last: i64::MIN }; trips.stations];
    reach[window.origin as usize].first = window.earliest;
    match window.destination {
        NONE => reach.iter_mut().for_each(|span| span.last = window.latest),
        station => reach[station as usize].last = window.latest,
    }
    let ends = |trip: usize| trips.ends[trip].map(|station| station as usize);
    let times = |trip: usize| trips.times[trip].map(i64::from);
    let mut changed = true;
    while changed {
        stop.check()?;
        changed = false;
        for &trip in by_departure {
            let [from, to] = ends(trip);
            let [leaves, arrives] = times(trip);
            if reach[from].first <= leaves && arrives < reach[to].first {
                reach[to].first = arrives;
                changed = true;
            }
        }
        for &trip in by_departure.iter().rev() {
            let [from, to] = ends(trip);
            let [leaves, arrives] = times(trip);
            if arrives <= reach[to].last && leaves > reach[from].last {
                reach[from].last = leaves;
                changed = true;
            }
        }
    }
    Ok(reach)
}
