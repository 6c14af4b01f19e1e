//! Suggests positions that could well follow a given one.

use super::Rules;
use super::connections::Connector;
use super::positions::{Position, Positions};
use super::state::State;
use crate::adjacency::Adjacency;
use crate::random::Random;

/// By pool and station, the positions that depart there, or that arrive there, in order of time.
struct Board {
    stations: u32,
    positions: Adjacency<(u32, u32)>,
}

impl Board {
    fn new(rules: &Rules, positions: &Positions, event: fn(&Position) -> (u32, u32)) -> Self {
        let stations = rules.station_count() as u32;
        let all = positions.numbers().flat_map(|position| {
            let (station, time) = event(positions.get(position));
            positions
                .pools(rules, position)
                .map(move |pool| (pool * stations + station, (time, position)))
        });
        let mut positions = Adjacency::new(rules.pools.len() * stations as usize, all);
        for board in 0..positions.nodes() as u32 {
            let range = positions.range(board);
            positions.items[range].sort_unstable();
        }
        Self { stations, positions }
    }

    /// The position so many after the first from that time on.
    fn near(&self, pool: u32, station: u32, time: u32, later: i64) -> Option<u32> {
        let own = self.positions.of(pool * self.stations + station);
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
    pub fn new(rules: &Rules, positions: &Positions) -> Self {
        Self {
            departures: Board::new(rules, positions, |position| {
                (position.origin, position.departure)
            }),
            arrivals: Board::new(rules, positions, |position| {
                (position.destination, position.arrival)
            }),
        }
    }

    /// A position to follow `position`, for a unit of the pool. The position `open` has lost its
    /// predecessor.
    pub fn successor(
        &self,
        state: &State,
        random: &mut Random,
        pool: u32,
        [position, open]: [u32; 2],
    ) -> Option<u32> {
        let from = state.positions.get(position);
        let following = state.positions.get(state.turn(position).next);
        let next_of = |other: u32| state.turn(other).next;
        let found = match random.below(16) {
            0..7 if state.is_parted(position) && random.below(2) == 0 => {
                following_a_mate(state, random, position)
            }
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
            11..14 => self.reaching(state, random, pool, state.positions.get(open)).map(next_of),
            14 if from.is_optional && state.turn(position).is_used() => Some(position),
            _ => self.by_rule(state, random, pool, position),
        }?;
        state.suits(found, pool).then_some(found)
    }

    /// One of the first departures that the unit can make at the station.
    fn reached(
        &self,
        state: &State,
        random: &mut Random,
        pool: u32,
        from: &Position,
        station: u32,
    ) -> Option<u32> {
        let connector = Connector::new(state.rules, pool);
        let seconds =
            connector.empty_run(from.destination, station).map_or(0, |empty_run| empty_run.seconds);
        let ready = i64::from(from.arrival) + connector.gap(from, seconds);
        let ready = (ready % i64::from(state.rules.period)) as u32;
        self.departures.near(pool, station, ready, few(random))
    }

    /// One of the last arrivals, there or nearby, that can make this departure.
    fn reaching(
        &self,
        state: &State,
        random: &mut Random,
        pool: u32,
        to: &Position,
    ) -> Option<u32> {
        let station =
            if random.below(2) == 0 { to.origin } else { nearby(state, random, pool, to.origin) };
        let seconds = Connector::new(state.rules, pool).empty_run(station, to.origin)?.seconds;
        let gap = seconds.max(state.rules.pools[pool as usize].turnarounds[station as usize]);
        let too_late = i64::from(to.departure) - i64::from(gap) + 1;
        let too_late = too_late.rem_euclid(state.rules.period.into()) as u32;
        self.arrivals.near(pool, station, too_late, -1 - few(random))
    }

    /// A position that a connection rule names, or else one that leaves as a successor on another
    /// day does.
    fn by_rule(&self, state: &State, random: &mut Random, pool: u32, position: u32) -> Option<u32> {
        let connection_rules = state.rules_of(position);
        if !connection_rules.is_empty() {
            let mut positions =
                state.positions.of(connection_rules[random.below(connection_rules.len())].to);
            return positions.nth(random.below(positions.len()));
        }
        let twin = state.twin(position, random)?;
        let turn = state.turn(twin);
        let leaves = i64::from(state.positions.get(position).arrival) + turn.connection.wait;
        let leaves = (leaves % i64::from(state.rules.period)) as u32;
        let station = state.positions.get(turn.next).origin;
        self.departures.near(pool, station, leaves, random.below(2) as i64)
    }
}

/// A position of the trip to which another unit of this one goes on.
fn following_a_mate(state: &State, random: &mut Random, position: u32) -> Option<u32> {
    let mut mates = state.mates(position);
    let mate = mates.nth(random.below(mates.clone().count()))?;
    let mut positions = state.positions.of(state.next_trip(mate));
    positions.nth(random.below(positions.len()))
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
    let connector = Connector::new(state.rules, pool);
    let tries = 1 + random.below(4);
    let any = |_| state.positions.all[random.below(state.positions.all.len())].origin;
    let distance = |&other: &u32| match connector.empty_run(station, other) {
        Some(empty_run) if other != station => empty_run.metres,
        _ => u32::MAX,
    };
    (0..tries).map(any).min_by_key(distance).unwrap_or(station)
}
