//! Each station's arrivals and departures in order, and the moves between them.

use std::ops::Range;

use super::Terms;
use super::week::{Cost, Move, Week};
use crate::NONE;
use crate::adjacency::Adjacency;
use crate::rotations::{EmptyRun, Run};

/// A run's arrival or departure, at a time within the period.
#[derive(Clone, Copy, Default)]
pub(super) struct Event {
    pub time: u32,
    pub run: u32,
}

pub(super) struct Events<'a> {
    pub week: &'a Week,
    pub terms: &'a Terms,
    /// By station.
    pub arrivals: Adjacency<Event>,
    pub departures: Adjacency<Event>,
    /// By run, where its departure stands among all.
    pub position: Vec<u32>,
    /// By run, whether some departure is forbidden to its units.
    pub is_restricted: Vec<bool>,
    /// By run, the move on which its units join those that wait at the same station.
    pub stay: Vec<Option<Move>>,
    /// By run, the [patience](Self::patience) of that move.
    pub stay_patience: Vec<u32>,
}

impl<'a> Events<'a> {
    pub fn new(week: &'a Week, terms: &'a Terms) -> Self {
        let by_station = |event: fn(&Run) -> (u32, u64)| {
            let all = (0..).zip(&week.runs).map(|(run, each)| {
                let (station, time) = event(each);
                (station, Event { time: (time % u64::from(week.period)) as u32, run })
            });
            let mut events = Adjacency::new(week.stations(), all);
            for station in 0..week.stations() as u32 {
                let range = events.range(station);
                events.items[range].sort_by_key(|event| event.time);
            }
            events
        };
        let departures = by_station(|run| (run.origin, run.departure.into()));
        let arrivals = by_station(|run| (run.destination, arrival(run)));
        let mut position = vec![0; week.runs.len()];
        (0..).zip(&departures.items).for_each(|(at, event)| position[event.run as usize] = at);
        let mut is_restricted = vec![false; week.runs.len()];
        terms.forbidden.iter().for_each(|&[from, _]| is_restricted[from as usize] = true);
        let mut events = Self {
            week,
            terms,
            arrivals,
            departures,
            position,
            is_restricted,
            stay: vec![None; week.runs.len()],
            stay_patience: vec![0; week.runs.len()],
        };
        events.stations().for_each(|station| events.add_stays(station));
        events
    }

    fn add_stays(&mut self, station: u32) {
        for &Event { run, .. } in self.arrivals.of(station) {
            if let Some((empty_run, numbers)) = self.window(run, station)
                && !numbers.is_empty()
                && !self.is_restricted[run as usize]
            {
                let stay = self.connection(run, empty_run, station, numbers.start);
                self.stay[run as usize] = Some(stay);
                self.stay_patience[run as usize] = numbers.len() as u32 - 1;
            }
        }
    }

    /// Whether the move's units must take the very departure that it leads to. Others join the
    /// units that wait at the station.
    pub fn is_direct(&self, each: &Move) -> bool {
        let is_bound = each.from == NONE || self.is_restricted[each.from as usize];
        self.week.max_wait.is_some() && each.to != NONE && is_bound
    }

    pub fn period(&self) -> u64 {
        self.week.period.into()
    }

    pub fn stations(&self) -> Range<u32> {
        0..self.week.stations() as u32
    }

    /// How long after arriving at the station a unit is ready at the end of this way.
    pub fn gap(&self, station: u32, empty_run: EmptyRun) -> u64 {
        empty_run.seconds.max(self.week.turnarounds[station as usize]).into()
    }

    pub fn cost(&self, each: &Move) -> Cost {
        let price = self.terms.price(each.periods, each.metres);
        if self.terms.crossings.is_empty() {
            return price;
        }
        let depot = || self.week.depots[each.depot as usize].station;
        let from = self.week.runs.get(each.from as usize).map_or_else(depot, |run| run.destination);
        let to = self.week.runs.get(each.to as usize).map_or_else(depot, |run| run.origin);
        price - self.terms.crossing(from, to)
    }

    /// The units that the run cannot do without.
    pub fn needed(&self, run: usize) -> i64 {
        if self.terms.reward(run).is_some() { 0 } else { self.week.runs[run].least.into() }
    }

    /// Whether it has arcs for more than those.
    pub fn has_room(&self, run: usize) -> bool {
        let Run { least, most, .. } = self.week.runs[run];
        most > least || self.terms.reward(run).is_some()
    }

    /// When the run's units are ready at the station, from the start of the period in which they
    /// arrive.
    fn ready(&self, run: u32, station: u32) -> Option<(EmptyRun, u64)> {
        let run = &self.week.runs[run as usize];
        let empty_run = self.week.empty_run(run.destination, station)?;
        Some((empty_run, arrival(run) % self.period() + self.gap(run.destination, empty_run)))
    }

    /// A station's departures repeat for ever. This is the number of the first from `time` on.
    pub fn first_from(&self, station: u32, time: u64) -> usize {
        let own = self.departures.of(station);
        let earlier = own.partition_point(|event| u64::from(event.time) < time % self.period());
        (time / self.period()) as usize * own.len() + earlier
    }

    /// The move from a run, by this way, to the departure of that number.
    pub fn connection(&self, from: u32, empty_run: EmptyRun, station: u32, number: usize) -> Move {
        let own = self.departures.of(station);
        let to = own[number % own.len()].run;
        Move {
            from,
            to,
            metres: empty_run.metres,
            periods: (number / own.len()) as u32,
            ..Move::NOTHING
        }
    }

    pub fn first_reached(&self, run: u32, station: u32) -> Option<Move> {
        self.connections(run, station).next()
    }

    /// The way to the station, and the numbers of its departures within the longest wait. Each
    /// departure comes at most once.
    fn window(&self, run: u32, station: u32) -> Option<(EmptyRun, Range<usize>)> {
        let (empty_run, ready) = self.ready(run, station)?;
        let first = self.first_from(station, ready);
        let mut end = first + self.departures.of(station).len();
        if let Some(wait) = self.week.max_wait {
            let latest = arrival(&self.week.runs[run as usize]) % self.period() + u64::from(wait);
            end = end.min(self.first_from(station, latest + 1));
        }
        Some((empty_run, first..end))
    }

    /// The moves to those departures.
    pub fn connections(&self, run: u32, station: u32) -> impl Iterator<Item = Move> {
        self.window(run, station).into_iter().flat_map(move |(empty_run, numbers)| {
            let all = numbers.map(move |number| self.connection(run, empty_run, station, number));
            all.filter(|each| !self.terms.forbids(each))
        })
    }

    /// The station of the departure that a move leads to, and its number there.
    fn reached(&self, each: &Move) -> (u32, usize) {
        let station = self.week.runs[each.to as usize].origin;
        let own = self.departures.range(station);
        let in_period = self.position[each.to as usize] as usize - own.start;
        (station, each.periods as usize * own.len() + in_period)
    }

    /// How many further departures the units of this move between two runs can wait for.
    pub fn patience(&self, each: &Move) -> usize {
        let (station, number) = self.reached(each);
        let (_, numbers) = self.window(each.from, station).expect("the move is in its window");
        numbers.end - 1 - number
    }

    /// The same move, but to the departure that is so many later.
    pub fn later(&self, each: &Move, departures: usize) -> Move {
        let (station, number) = self.reached(each);
        let empty_run = EmptyRun { metres: each.metres, seconds: 0 };
        self.connection(each.from, empty_run, station, number + departures)
    }

    pub fn entry(&self, from: u32, depot: u32) -> Option<Move> {
        let (empty_run, ready) = self.ready(from, self.week.depots[depot as usize].station)?;
        let time = (ready % self.period()) as u32;
        let periods = (ready / self.period()) as u32;
        Some(Move { from, depot, time, metres: empty_run.metres, periods, ..Move::NOTHING })
    }

    /// A unit leaves the depot just in time.
    pub fn exit(&self, depot: u32, to: u32) -> Option<Move> {
        let run = &self.week.runs[to as usize];
        let empty_run =
            self.week.empty_run(self.week.depots[depot as usize].station, run.origin)?;
        let leaves = i64::from(run.departure) - i64::from(empty_run.seconds);
        let time = leaves.rem_euclid(self.week.period.into()) as u32;
        let periods = -leaves.div_euclid(self.week.period.into()) as u32;
        Some(Move { to, depot, time, metres: empty_run.metres, periods, ..Move::NOTHING })
    }
}

/// From the start of the period in which it departs.
pub(super) fn arrival(run: &Run) -> u64 {
    u64::from(run.departure) + u64::from(run.duration)
}
