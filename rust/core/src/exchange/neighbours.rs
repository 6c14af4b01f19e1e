//! Suggests seats that could well follow a given one.

use super::Rules;
use super::links::Linker;
use super::seats::{Seat, Seats};
use super::state::State;
use crate::NONE;
use crate::adjacency::Adjacency;
use crate::random::Random;

/// By pool and station, the seats that depart there, or that arrive there, in order of time.
struct Board {
    stations: u32,
    seats: Adjacency<(u32, u32)>,
}

impl Board {
    fn new(rules: &Rules, seats: &Seats, event: fn(&Seat) -> (u32, u32)) -> Self {
        let stations = rules.stations() as u32;
        let all = seats.numbers().flat_map(|seat| {
            let (station, time) = event(seats.get(seat));
            seats.pools(rules, seat).map(move |pool| (pool * stations + station, (time, seat)))
        });
        let mut seats = Adjacency::new(rules.pools.len() * stations as usize, all);
        for board in 0..seats.nodes() as u32 {
            let range = seats.range(board);
            seats.items[range].sort_unstable();
        }
        Self { stations, seats }
    }

    /// The seat so many after the first from that time on.
    fn near(&self, pool: u32, station: u32, time: u32, later: i64) -> Option<u32> {
        let own = self.seats.of(pool * self.stations + station);
        let at = own.partition_point(|&(each, _)| each < time) as i64 + later;
        let at = at.checked_rem_euclid(own.len() as i64)?;
        Some(own[at as usize].1)
    }
}

pub(super) struct Neighbours {
    departures: Board,
    arrivals: Board,
}

impl Neighbours {
    pub fn new(rules: &Rules, seats: &Seats) -> Self {
        Self {
            departures: Board::new(rules, seats, |seat| (seat.origin, seat.departure)),
            arrivals: Board::new(rules, seats, |seat| (seat.destination, seat.arrival)),
        }
    }

    /// A seat to follow `seat`, for a unit of the pool. The seat `open` has lost its predecessor.
    pub fn successor(
        &self,
        state: &State,
        random: &mut Random,
        pool: u32,
        [seat, open]: [u32; 2],
    ) -> Option<u32> {
        let from = state.seats.get(seat);
        let following = state.seats.get(state.turn(seat).next);
        let next_of = |other: u32| state.turn(other).next;
        let found = match random.below(16) {
            0..4 => {
                self.departures.near(pool, following.origin, following.departure, around(random))
            }
            4..7 => self
                .arrivals
                .near(pool, from.destination, from.arrival, around(random))
                .map(next_of),
            7..9 => self.reached(state, random, pool, from, from.destination),
            9..11 => {
                let station = nearby(state, random, pool, from.destination);
                self.reached(state, random, pool, from, station)
            }
            11..14 => self.reaching(state, random, pool, state.seats.get(open)).map(next_of),
            14 if from.is_optional && state.turn(seat).is_used() => Some(seat),
            _ => self.wished(state, random, pool, seat),
        }?;
        let owner = state.turn(found).pool;
        let is_free =
            owner == NONE && state.seats.pools(state.rules, found).any(|each| each == pool);
        (owner == pool || is_free).then_some(found)
    }

    /// One of the first departures that the unit can make at the station.
    fn reached(
        &self,
        state: &State,
        random: &mut Random,
        pool: u32,
        from: &Seat,
        station: u32,
    ) -> Option<u32> {
        let linker = Linker::new(state.rules, pool);
        let seconds = linker.way(from.destination, station).map_or(0, |way| way.seconds);
        let ready = i64::from(from.arrival) + linker.gap(from, seconds);
        let ready = (ready % i64::from(state.rules.period)) as u32;
        self.departures.near(pool, station, ready, few(random))
    }

    /// One of the last arrivals, there or nearby, that can make this departure.
    fn reaching(&self, state: &State, random: &mut Random, pool: u32, to: &Seat) -> Option<u32> {
        let station =
            if random.below(2) == 0 { to.origin } else { nearby(state, random, pool, to.origin) };
        let seconds = Linker::new(state.rules, pool).way(station, to.origin)?.seconds;
        let gap = seconds.max(state.rules.pools[pool as usize].turnarounds[station as usize]);
        let too_late = i64::from(to.departure) - i64::from(gap) + 1;
        let too_late = too_late.rem_euclid(state.rules.period.into()) as u32;
        self.arrivals.near(pool, station, too_late, -1 - few(random))
    }

    /// A seat that a wish names, or else one that leaves as a successor on another day does.
    fn wished(&self, state: &State, random: &mut Random, pool: u32, seat: u32) -> Option<u32> {
        let wishes = state.wishes_of(seat);
        if !wishes.is_empty() {
            let mut seats = state.seats.of(wishes[random.below(wishes.len())].to);
            return seats.nth(random.below(seats.len()));
        }
        let twin = state.twin(seat, random)?;
        let turn = state.turn(twin);
        let leaves = i64::from(state.seats.get(seat).arrival) + turn.link.wait;
        let leaves = (leaves % i64::from(state.rules.period)) as u32;
        let station = state.seats.get(turn.next).origin;
        self.departures.near(pool, station, leaves, random.below(2) as i64)
    }
}

/// From 0 up, and mostly small.
fn few(random: &mut Random) -> i64 {
    let most = 1 << random.below(7);
    random.below(most) as i64
}

fn around(random: &mut Random) -> i64 {
    if random.below(2) == 0 { few(random) + 1 } else { -few(random) - 1 }
}

/// The nearest of a few stations at which random trips begin.
fn nearby(state: &State, random: &mut Random, pool: u32, station: u32) -> u32 {
    let linker = Linker::new(state.rules, pool);
    let tries = 1 + random.below(4);
    let any = |_| state.seats.all[random.below(state.seats.all.len())].origin;
    let distance = |&other: &u32| match linker.way(station, other) {
        Some(way) if other != station => way.metres,
        _ => u32::MAX,
    };
    (0..tries).map(any).min_by_key(distance).unwrap_or(station)
}
