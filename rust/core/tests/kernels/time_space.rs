//! Time-space graphs, against the whole graph pruned by searching it.

use std::collections::BTreeSet;

use proptest::collection::vec;
use proptest::prelude::*;
use railgraph_core::NONE;
use railgraph_core::time_space::{
    Extent, StationGraph, TimeSpace, Trips, Window, on_events, on_steps,
};

use crate::support::{NO_LIMIT, go, seeded, sorted};

const STATIONS: u32 = 4;
const HORIZON: i32 = 8;
const WHOLE: Extent = Extent { windows: None, by_window: false, limit: NO_LIMIT };

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Point {
    station: u32,
    time: i32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Arc {
    tail: Point,
    head: Point,
    link: u32,
}

/// The arcs of a graph, by what they join and not by number.
fn arcs_of(graph: &TimeSpace) -> Vec<Arc> {
    let point = |node: u32| Point {
        station: graph.station[node as usize],
        time: graph.time[node as usize],
    };
    let numbered = graph.arcs.iter().zip(&graph.link);
    numbered
        .map(|(&[tail, head], &link)| Arc { tail: point(tail), head: point(head), link })
        .collect()
}

fn arcs_of_window(graph: &TimeSpace, window: usize) -> Vec<Arc> {
    let all = arcs_of(graph);
    sorted(graph.window_arcs.get(window).iter().map(|&arc| all[arc as usize]).collect())
}

fn wait(station: u32, from: i32, until: i32) -> Arc {
    Arc { tail: Point { station, time: from }, head: Point { station, time: until }, link: NONE }
}

/// The moves, and waiting from every step to the next.
fn with_waiting(mut moves: Vec<Arc>) -> Vec<Arc> {
    for station in 0..STATIONS {
        moves.extend((0..HORIZON).map(|time| wait(station, time, time + 1)));
    }
    sorted(moves)
}

/// The arcs on some path that the window allows.
fn usable(all: &[Arc], window: &Window) -> Vec<Arc> {
    let mut reached = BTreeSet::new();
    let mut arriving = BTreeSet::new();
    for point in all.iter().flat_map(|arc| [arc.tail, arc.head]) {
        if point.station == window.origin && i64::from(point.time) >= window.earliest {
            reached.insert(point);
        }
        let may_end = window.destination == NONE || window.destination == point.station;
        if may_end && i64::from(point.time) <= window.latest {
            arriving.insert(point);
        }
    }
    for arc in all.iter().cycle().take(all.len().pow(2)) {
        if reached.contains(&arc.tail) {
            reached.insert(arc.head);
        }
        if arriving.contains(&arc.head) {
            arriving.insert(arc.tail);
        }
    }
    let on_a_path = |arc: &&Arc| reached.contains(&arc.tail) && arriving.contains(&arc.head);
    all.iter().filter(on_a_path).copied().collect()
}

prop_compose! {
    fn windows()(
        origin in 0..STATIONS,
        destination in prop_oneof![4 => 0..STATIONS, 1 => Just(NONE)],
        earliest in -1..5i64,
        latest in 3..11i64,
    ) -> Window {
        Window { origin, destination, earliest, latest }
    }
}

#[derive(Debug)]
struct Track {
    links: Vec<[u32; 2]>,
    durations: Vec<u32>,
}

prop_compose! {
    fn tracks()(rows in vec(([0..STATIONS, 0..STATIONS], 1..4u32), 0..7)) -> Track {
        let (links, durations) = rows.into_iter().unzip();
        Track { links, durations }
    }
}

impl Track {
    fn expand(&self, extent: &Extent) -> TimeSpace {
        let Self { links, durations } = self;
        let network =
            StationGraph { stations: STATIONS as usize, links, durations, horizon: HORIZON };
        on_steps(&network, extent, &go()).unwrap()
    }

    fn brute_force(&self) -> Vec<Arc> {
        let mut moves = Vec::new();
        for (link, &[from, to]) in (0..).zip(&self.links) {
            let steps = self.durations[link as usize] as i32;
            for time in 0..=HORIZON - steps {
                let head = Point { station: to, time: time + steps };
                moves.push(Arc { tail: Point { station: from, time }, head, link });
            }
        }
        with_waiting(moves)
    }
}

prop_compose! {
    fn timetables()(
        rows in vec(([0..STATIONS, 0..STATIONS], 0..7i32, 0..3i32), 0..12),
    ) -> Vec<Arc> {
        let trip = |(link, ([from, to], time, steps)): (u32, ([u32; 2], i32, i32))| Arc {
            tail: Point { station: from, time },
            head: Point { station: to, time: time + steps },
            link,
        };
        (0..).zip(rows).map(trip).collect()
    }
}

fn expand_trips(trips: &[Arc], period: Option<i32>, extent: &Extent) -> TimeSpace {
    let ends: Vec<_> = trips.iter().map(|trip| [trip.tail.station, trip.head.station]).collect();
    let times: Vec<_> = trips.iter().map(|trip| [trip.tail.time, trip.head.time]).collect();
    let trips = Trips { stations: STATIONS as usize, ends: &ends, times: &times, period };
    on_events(&trips, extent, &go()).unwrap()
}

fn without_waiting(mut arcs: Vec<Arc>) -> Vec<Arc> {
    arcs.retain(|arc| arc.link != NONE);
    sorted(arcs)
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn each_link_and_wait_starts_at_each_step(track in tracks()) {
        prop_assert_eq!(sorted(arcs_of(&track.expand(&WHOLE))), track.brute_force());
    }

    #[test]
    fn windows_keep_the_steps_they_can_use(track in tracks(), windows in vec(windows(), 0..4)) {
        let graph = track.expand(&Extent { windows: Some(&windows), by_window: true, ..WHOLE });
        let mut kept = BTreeSet::new();
        for (at, window) in windows.iter().enumerate() {
            let expected = usable(&track.brute_force(), window);
            prop_assert_eq!(&arcs_of_window(&graph, at), &expected);
            kept.extend(expected);
        }
        prop_assert_eq!(sorted(arcs_of(&graph)), Vec::from_iter(kept));
    }

    #[test]
    fn waiting_joins_each_event_to_the_next(
        trips in timetables(),
        period in prop::option::of(1..9i32),
    ) {
        let wrap = |point: Point| Point { time: point.time % period.unwrap_or(i32::MAX), ..point };
        let wrapped = |trip: &Arc| Arc { tail: wrap(trip.tail), head: wrap(trip.head), ..*trip };
        let mut expected: Vec<Arc> = trips.iter().map(wrapped).collect();
        let events = BTreeSet::from_iter(expected.iter().flat_map(|arc| [arc.tail, arc.head]));
        for event in &events {
            let mut here = events.iter().filter(|other| other.station == event.station);
            let round_to_first = period.and(here.clone().next());
            if let Some(next) = here.find(|other| other.time > event.time).or(round_to_first) {
                expected.push(wait(event.station, event.time, next.time));
            }
        }
        prop_assert_eq!(sorted(arcs_of(&expand_trips(&trips, period, &WHOLE))), sorted(expected));
    }

    #[test]
    fn windows_keep_the_trips_they_can_use(trips in timetables(), windows in vec(windows(), 0..4)) {
        let extent = Extent { windows: Some(&windows), by_window: true, ..WHOLE };
        let graph = expand_trips(&trips, None, &extent);
        let mut kept = BTreeSet::new();
        for (at, window) in windows.iter().enumerate() {
            let expected = without_waiting(usable(&with_waiting(trips.clone()), window));
            prop_assert_eq!(&without_waiting(arcs_of_window(&graph, at)), &expected);
            kept.extend(expected);
        }
        prop_assert_eq!(without_waiting(arcs_of(&graph)), Vec::from_iter(kept));
    }
}
