//! The moves in hand, with the flow and the potentials of every event.

use super::events::{Events, arrival};
use super::week::{Cost, Move, Multiplier, STRANDED, Solution, unpacked};

/// What is known of a run's arrival.
#[derive(Clone, Copy, Default)]
pub(super) struct Arrival {
    pub potential: Cost,
    /// The units that stay at the station; those that earn a reward; and those that ride along.
    pub staying: i64,
    pub earning: i64,
    pub riding: i64,
    /// Whether units here have no way on.
    pub stranded: bool,
}

/// What is known of a departure, or of a moment in a depot.
#[derive(Clone, Copy, Default)]
pub(super) struct Moment {
    pub potential: Cost,
    /// The units that wait on from here.
    pub stock: i64,
    pub stranded: bool,
}

pub(super) struct State<'a> {
    pub events: &'a Events<'a>,
    /// Without those that stay.
    pub moves: Vec<Move>,
    /// By connection, the units beyond its least.
    pub connected: Vec<i64>,
    /// By run.
    pub arrivals: Vec<Arrival>,
    /// By position.
    pub departures: Vec<Moment>,
    /// By depot, the times from which each moment holds.
    pub depots: Vec<Vec<(u32, Moment)>>,
    pub feasible: bool,
}

impl<'a> State<'a> {
    pub fn new(events: &'a Events, moves: Vec<Move>) -> Self {
        let week = events.week;
        let empty = Moment { potential: -STRANDED, ..Moment::default() };
        let arrival = |run: usize| Arrival {
            staying: events.stay[run].map_or(0, |_| events.needed(run)),
            ..Arrival::default()
        };
        Self {
            events,
            moves,
            connected: vec![0; events.terms.connections.len()],
            arrivals: (0..week.runs.len()).map(arrival).collect(),
            departures: vec![empty; week.runs.len()],
            depots: vec![vec![(0, empty)]; week.depots.len()],
            feasible: false,
        }
    }

    pub fn departure(&self, run: u32) -> &Moment {
        &self.departures[self.events.position[run as usize] as usize]
    }

    pub fn in_depot(&self, depot: u32, time: u32) -> &Moment {
        let moments = &self.depots[depot as usize];
        &moments[moments.partition_point(|&(from, _)| from <= time) - 1].1
    }

    pub fn reduced_cost(&self, each: &Move) -> Cost {
        let in_depot = || self.in_depot(each.depot, each.time).potential;
        let tail = self.arrivals.get(each.from as usize).map_or_else(in_depot, |at| at.potential);
        let to_run = (each.to as usize) < self.departures.len();
        let head = if to_run { self.departure(each.to).potential } else { in_depot() };
        self.events.cost(each) + tail - head
    }

    pub fn solution(mut self) -> Solution {
        for (stay, arrival) in self.events.stay.iter().zip(&self.arrivals) {
            self.moves.extend(stay.map(|stay| Move { units: arrival.staying as u32, ..stay }));
        }
        let own = |cost: Cost| unpacked(cost + STRANDED);
        let ends = |(run, arrival): (u32, &Arrival)| {
            [own(self.departure(run).potential), own(arrival.potential)]
        };
        let connections = self.events.terms.connections.iter().zip(&self.connected);
        Solution {
            connected: connections
                .map(|(connection, &more)| connection.least + more as u32)
                .collect(),
            feasible: self.feasible,
            units: self.units(),
            potentials: (0..).zip(&self.arrivals).map(ends).collect(),
            multipliers: (0..)
                .zip(&self.depots)
                .flat_map(|(at, moments)| self.multipliers(at, moments))
                .collect(),
            moves: self.moves,
        }
    }

    /// Those on the way as the period ends, and those that wait.
    fn units(&self) -> i64 {
        let events = self.events;
        let moving = self.moves.iter().map(|each| i64::from(each.periods) * i64::from(each.units));
        let connections = events.terms.connections.iter().zip(&self.connected);
        let connected = connections.map(|(connection, more)| {
            i64::from(connection.periods) * (i64::from(connection.least) + more)
        });
        let running = self.arrivals.iter().enumerate().map(|(run, at)| {
            let laps = arrival(&events.week.runs[run]) / events.period();
            laps as i64 * (events.needed(run) + at.earning + at.riding)
        });
        let rings = events.stations().map(|at| &self.departures[events.departures.range(at)]);
        let waiting = rings.filter_map(|ring| ring.last()).map(|last| last.stock);
        let stabled = self.depots.iter().filter_map(|all| all.last()).map(|(_, last)| last.stock);
        moving.chain(connected).chain(running).chain(waiting).chain(stabled).sum()
    }

    /// Where the potential rises from one moment to the next.
    fn multipliers(&self, depot: u32, moments: &[(u32, Moment)]) -> Vec<Multiplier> {
        let (_, first) = moments[0];
        let potential = first.potential - self.events.terms.unit;
        let again = (self.events.week.period, Moment { potential, ..first });
        let following = moments[1..].iter().chain([&again]);
        let multiplier = |(&(_, before), &(time, after)): (&(u32, Moment), &(u32, Moment))| {
            let rise = after.potential - before.potential;
            (rise > 0).then(|| Multiplier { depot, time: time - 1, price: unpacked(rise) })
        };
        moments.iter().zip(following).filter_map(multiplier).collect()
    }
}
