//! The parts in which each trip's units come and go.
//!
//! Units that go the same way from one service to the same next one are a part. They stay one through
//! a visit. Each part beyond the first takes a coupling before the trip, or an uncoupling after it.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;

use super::connections::{Handling, Way};
use super::state::{Parts, State, Turn};
use crate::NONE;

impl State<'_> {
    /// The position itself if it is of a service, or else the last such before it.
    fn service_up_to(&self, position: u32) -> Option<u32> {
        let mut at = position;
        while self.positions.get(at).is_visit {
            at = self.previous[at as usize];
            (at != position).then_some(())?;
        }
        Some(at)
    }

    fn service_from(&self, position: u32) -> Option<u32> {
        let mut at = position;
        while self.positions.get(at).is_visit {
            at = self.turn(at).next;
            (at != position).then_some(())?;
        }
        Some(at)
    }

    /// A number that the units of one part share, for a used position of a service.
    fn part(&self, position: u32) -> u64 {
        let mut hasher = FxHasher::default();
        self.positions.get(position).trip.hash(&mut hasher);
        let mut at = position;
        loop {
            let Turn { next, connection, .. } = *self.turn(at);
            let to = self.positions.get(next);
            (to.trip, connection.way).hash(&mut hasher);
            if !to.is_visit {
                return hasher.finish();
            }
            at = next;
        }
    }

    /// The other units on the position's trip.
    pub fn mates(&self, position: u32) -> impl Iterator<Item = u32> + Clone {
        let all = self.positions.of(self.positions.get(position).trip);
        all.filter(move |&other| other != position && self.turn(other).is_used())
    }

    pub fn next_trip(&self, position: u32) -> u32 {
        self.positions.get(self.turn(position).next).trip
    }

    /// The way that another unit takes from the same trip to that of this position.
    pub fn way_of_mate(&self, from: u32, to: u32) -> Option<Way> {
        let trip = self.positions.get(to).trip;
        let mate = self.mates(from).find(|&mate| self.next_trip(mate) == trip)?;
        Some(self.turn(mate).connection.way)
    }

    #[inline]
    pub fn handling(&self, from: u32, to: u32) -> Handling {
        if self.parts.is_empty() || self.rules.coupling_time.max(self.rules.uncoupling_time) == 0 {
            return [0; 2];
        }
        let [before, after] = self.parts_beside(from, to);
        [before.further[1], after.further[0]]
    }

    pub fn parts_beside(&self, from: u32, to: u32) -> [Parts; 2] {
        [from, to].map(|position| self.parts[self.positions.get(position).trip as usize])
    }

    /// Whether its trip is uncoupled, or the next is coupled.
    pub fn is_parted(&self, position: u32) -> bool {
        !self.parts.is_empty() && self.handled(position, |parts, end| parts.further[end] > 0)
    }

    /// The same, where that is banned.
    pub fn breaks_a_ban(&self, position: u32) -> bool {
        !self.parts.is_empty() && self.handled(position, |parts, end| parts.is_banned[end])
    }

    fn handled(&self, position: u32, holds: fn(Parts, usize) -> bool) -> bool {
        let [before, after] = self.parts_beside(position, self.turn(position).next);
        holds(before, 1) || holds(after, 0)
    }

    /// Notes the trips whose parts the turns of these positions bear on.
    pub fn touch_parts(&mut self, positions: &[u32]) {
        for &position in positions.iter().filter(|_| !self.parts.is_empty()) {
            let ends = [self.service_up_to(position), self.service_from(self.turn(position).next)];
            for end in ends.into_iter().flatten() {
                let trip = self.positions.get(end).trip;
                if !self.touched.contains(&trip) {
                    self.touched.push(trip);
                }
            }
        }
    }

    /// Counts the parts of the touched trips anew, and gives their connections the time for them.
    pub fn settle_parts(&mut self) {
        let mut touched = std::mem::take(&mut self.touched);
        touched.iter().for_each(|&trip| self.count_parts(trip));
        if self.rules.coupling_time.max(self.rules.uncoupling_time) > 0 {
            self.retime(&touched);
        }
        touched.clear();
        self.touched = touched;
    }

    pub fn count_parts(&mut self, trip: u32) {
        let own = self.positions.of(trip);
        if own.len() < 2 || self.positions.get(own.start).is_visit {
            return;
        }
        let position = *self.positions.get(own.start);
        let used = own.filter(|&at| self.turn(at).is_used());
        let coming = used.clone().map(|at| self.previous[at as usize]);
        let ends = [self.end_of(coming, position.origin), self.end_of(used, position.destination)];
        let parts = Parts {
            further: ends.map(|(further, _)| further),
            is_banned: [0, 1].map(|end| ends[end].1 && !position.is_tied[end]),
        };
        let before = std::mem::replace(&mut self.parts[trip as usize], parts);
        let bans = |parts: Parts| parts.is_banned.map(i64::from).iter().sum::<i64>();
        let more = i64::from(parts.further[0]) - i64::from(before.further[0]);
        self.totals.couplings += more;
        self.totals.money += more * self.rules.coupling_price.unwrap_or(0);
        self.totals.faults += bans(parts) - bans(before);
    }

    /// For the turns of these positions: their further parts, and whether the station bans those.
    fn end_of(&self, positions: impl Iterator<Item = u32> + Clone, station: u32) -> (u8, bool) {
        let parts = positions.clone().map(|at| self.service_up_to(at).map(|at| self.part(at)));
        let is_new =
            |&(at, part): &(usize, Option<u64>)| !parts.clone().take(at).any(|it| it == part);
        let further = parts.clone().enumerate().skip(1).filter(is_new).count() as u8;
        let mut depots = positions.map(|at| self.turn(at).connection.way.depot);
        let first = depots.next().unwrap_or(NONE);
        let is_in_a_depot = first != NONE && depots.all(|depot| depot == first);
        let bans = self.rules.stations.get(station as usize).is_some_and(|it| it.bans_coupling);
        (further, further > 0 && bans && !is_in_a_depot)
    }

    /// A connection keeps its wait, and breaks if that no longer suits.
    fn retime(&mut self, trips: &[u32]) {
        let mut stale = Vec::new();
        for position in trips.iter().flat_map(|&trip| self.positions.of(trip)) {
            for from in [self.previous[position as usize], position] {
                let turn = *self.turn(from);
                if turn.is_used() && turn.connection.handling != self.handling(from, turn.next) {
                    stale.push((from, self.detach(from)));
                }
            }
        }
        for (from, mut turn) in stale {
            let again = self.link_by(turn.pool, from, turn.next, turn.connection.way);
            turn.connection.is_broken = again.is_none_or(|it| it.wait != turn.connection.wait);
            turn.connection.handling = self.handling(from, turn.next);
            self.attach(from, turn);
            self.affected.push(from);
        }
    }
}
