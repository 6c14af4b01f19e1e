//! The moves in hand, with the flow and the potentials of every event.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::events::{Event, Events};
use super::week::{Cost, Move, STRANDED, Week};

/// What is known of a run's arrival.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Arrival {
    pub potential: Cost,
    /// The units that stay at the station.
    pub staying: u32,
    /// Of the run's units, those that it asks for, and those that ride along.
    pub working: u32,
    pub riding: u32,
    /// Whether units here have no way on.
    pub stranded: bool,
}

/// What is known of a run's departure.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Departure {
    pub potential: Cost,
    /// The units that it takes from those that wait at the station.
    pub boarding: u32,
    /// Whether it lacks units, apart from those.
    pub stranded: bool,
}

/// What is known of the units that wait, at a station as a run departs, or in a depot.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Moment {
    pub potential: Cost,
    /// The units that wait on from here.
    pub stock: i64,
    pub stranded: bool,
}

/// Where a solve has come to, and where the next one can go on from.
#[derive(Clone, Debug)]
pub(super) struct State {
    /// Of all that decides which moves there are.
    fingerprint: u64,
    /// Without those that stay.
    pub moves: Vec<Move>,
    /// By connection, the units beyond its least.
    pub connected: Vec<i64>,
    /// By run.
    pub arrivals: Vec<Arrival>,
    /// These three are by position.
    pub departures: Vec<Departure>,
    pub waiting: Vec<Moment>,
    /// Whether the ring is cut after it, so that units pass only on moves of their own.
    pub is_cut: Vec<bool>,
    /// By depot, the times from which each moment holds.
    pub depots: Vec<Vec<(u32, Moment)>>,
    pub feasible: bool,
}

impl State {
    pub fn new(events: &Events, moves: Vec<Move>) -> Self {
        let week = events.week;
        let empty = Moment { potential: -STRANDED, ..Moment::default() };
        let arrival = |run: usize| Arrival {
            staying: events.stay[run].map_or(0, |_| events.needed(run) as u32),
            potential: -STRANDED,
            ..Arrival::default()
        };
        let departure = |event: &Event| Departure {
            potential: -STRANDED,
            boarding: events.needed(event.run as usize) as u32,
            stranded: false,
        };
        Self {
            fingerprint: fingerprint(events),
            moves,
            connected: vec![0; events.terms.connections.len()],
            arrivals: (0..week.runs.len()).map(arrival).collect(),
            departures: events.departures.items.iter().map(departure).collect(),
            waiting: vec![empty; week.runs.len()],
            is_cut: vec![false; week.runs.len()],
            depots: vec![vec![(0, empty)]; week.depots.len()],
            feasible: false,
        }
    }

    /// `None` if the moves are others now. The flow may no longer be balanced.
    pub fn on_new_terms(&self, events: &Events) -> Option<Self> {
        let mut state = (self.fingerprint == fingerprint(events)).then(|| self.clone())?;
        if state.connected.len() != events.terms.connections.len() {
            state.connected = vec![0; events.terms.connections.len()];
        }
        Some(state)
    }

    /// Moves near each other in the timetable are kept together, which makes the network quicker.
    pub fn add(&mut self, events: &Events, moves: Vec<Move>) {
        self.moves.extend(moves);
        self.moves.sort_by_cached_key(|each| events.position[each.from.min(each.to) as usize]);
    }

    pub fn in_depot(&self, depot: u32, time: u32) -> &Moment {
        let moments = &self.depots[depot as usize];
        &moments[moments.partition_point(|&(from, _)| from <= time) - 1].1
    }

    pub fn reduced_cost(&self, events: &Events, each: &Move) -> Cost {
        let in_depot = || self.in_depot(each.depot, each.time).potential;
        let tail = self.arrivals.get(each.from as usize).map_or_else(in_depot, |at| at.potential);
        let head = match events.position.get(each.to as usize) {
            None => in_depot(),
            Some(&at) if events.is_direct(each) => self.departures[at as usize].potential,
            Some(&at) => self.waiting[at as usize].potential,
        };
        events.cost(each) + tail - head
    }

    /// The moves on which units stay at their station.
    pub fn stays(&self, events: &Events) -> impl Iterator<Item = Move> {
        let both = events.stay.iter().zip(&self.arrivals);
        both.filter_map(|(stay, arrival)| stay.map(|stay| Move { units: arrival.staying, ..stay }))
    }
}

fn fingerprint(events: &Events) -> u64 {
    let Week { period, turnarounds, max_wait, empty_runs, runs, depots } = events.week;
    let mut hasher = DefaultHasher::new();
    (period, turnarounds, max_wait, empty_runs, runs, &events.terms.forbidden).hash(&mut hasher);
    depots.iter().for_each(|depot| depot.station.hash(&mut hasher));
    hasher.finish()
}
