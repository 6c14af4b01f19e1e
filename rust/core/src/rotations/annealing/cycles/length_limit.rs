//! Brings rotations within a limit on their length, by threshold accepting.
//!
//! With a limit of one period this is the colouring of circular arcs, which is NP-hard. A move makes
//! one random exchange, which mostly joins two rotations, and then the cheapest cuts. It stays if it
//! does no harm, or if it lowers the excess at a price within the threshold. That begins at nothing,
//! and rises whenever the search stalls. Further such moves then win back what they can of the price.

use std::time::Instant;

use super::super::state::Totals;
use super::ROUNDING;
use super::exchanges::{Cycles, Wait};
use crate::{Result, Stop};

/// The first threshold above nothing, in typical empty runs; the factor of each rise; and the last
/// before there is none, in units.
const FIRST_THRESHOLD: f64 = 0.05;
const RISE: f64 = 2.5;
const LAST_THRESHOLD: f64 = 3.0;
/// The search has stalled after so many moves for each rotation that is too long, and after so many
/// more for each position, up to a limit.
const PATIENCE: usize = 60;
const PATIENCE_BY_SIZE: [usize; 2] = [20, 1500];
/// So many partners are drawn for the first exchange, and so many cuts or visits tried at a time.
const DRAWS: usize = 24;
const TRIES: usize = 6;
/// Exchanges are drawn by the length of their wait, and by so much more.
const LEAST_WEIGHT: i64 = 60;

struct Shortening<'c, 'a> {
    cycles: &'c mut Cycles<'a>,
    /// The positions of workshop slots.
    slots: Vec<u32>,
    /// Those at which the move in hand began.
    before: Totals,
    /// The positions of the moves that had a price.
    paid: Vec<u32>,
    stop: &'c Stop,
}

impl Cycles<'_> {
    /// It ends with an excess if it finds no way, or if the time is up.
    pub(super) fn meet_the_limit(&mut self, deadline: Instant, stop: &Stop) -> Result<()> {
        let positions = self.state().positions;
        let slots = positions.numbers().filter(|&at| positions.get(at).is_visit).collect();
        let unlimited = self.state().totals;
        let thresholds = self.thresholds();
        let mut search =
            Shortening { cycles: self, slots, before: unlimited, paid: Vec::new(), stop };
        for (at, &threshold) in thresholds.iter().enumerate() {
            let now = Instant::now();
            let shares = (thresholds.len() - at) as u32;
            search.shorten(threshold, now + deadline.saturating_duration_since(now) / shares)?;
        }
        search.win_back(&unlimited, deadline)
    }

    fn thresholds(&self) -> Vec<f64> {
        let weights = &self.search.weights;
        let pools = 0..self.state().rules.pools.len() as u32;
        let unit = pools.map(|pool| weights.running(pool, 1, 0, 0)).fold(weights.scale, f64::max);
        let rising =
            std::iter::successors(Some(FIRST_THRESHOLD * weights.empty_run), |it| Some(it * RISE));
        let priced = rising.take_while(|&threshold| threshold < LAST_THRESHOLD * unit);
        [0.0].into_iter().chain(priced).chain([f64::MAX]).collect()
    }
}

impl Shortening<'_, '_> {
    /// Each rotation that is too long gets one move at least, whatever the time.
    fn shorten(&mut self, threshold: f64, deadline: Instant) -> Result<()> {
        let mut stalled = 0;
        while self.cycles.excess > 0 {
            let excess = self.cycles.excess;
            let mut long = self.cycles.firsts();
            long.retain(|&first| self.cycles.excess_of(first) > 0);
            for &first in &long {
                let mut member = first;
                for _ in 0..PATIENCE / 4 {
                    self.stop.check()?;
                    let Some(next) = self.move_from(member, threshold) else { break };
                    member = next;
                    stalled += 1;
                    if !self.stop.has_time(deadline) {
                        break;
                    }
                }
            }
            let has_gained = self.cycles.excess < excess;
            stalled *= usize::from(!has_gained);
            let is_late = !self.stop.has_time(deadline) && !has_gained;
            if is_late || stalled >= self.patience(long.len()) {
                break;
            }
        }
        Ok(())
    }

    fn patience(&self, rotations: usize) -> usize {
        let [each, most] = PATIENCE_BY_SIZE;
        PATIENCE * rotations + most.min(each * self.cycles.state().turns.len())
    }

    /// If the position's rotation is too long: makes a move, and gives a position that may still be in one.
    fn move_from(&mut self, member: u32, threshold: f64) -> Option<u32> {
        (self.cycles.excess_of(member) > 0).then_some(())?;
        let position = self.drawn_by_wait(member);
        let touched = self.try_a_move(position, threshold, threshold);
        let is_long = |&at: &u32| self.cycles.excess_of(at) > 0;
        Some(touched.into_iter().find(is_long).unwrap_or(member))
    }

    fn win_back(&mut self, unlimited: &Totals, deadline: Instant) -> Result<()> {
        let mut stalled = 0;
        while self.cycles.excess == 0
            && self.price_since(unlimited) > ROUNDING
            && stalled < self.patience(self.paid.len())
            && self.stop.has_time(deadline)
            && !self.paid.is_empty()
        {
            self.stop.check()?;
            let member = self.paid[self.cycles.search.random.below(self.paid.len())];
            stalled += 1;
            if !self.cycles.state().turn(member).is_used() {
                continue;
            }
            let is_direct = self.cycles.search.random.below(3) == 0;
            let position = if is_direct { member } else { self.drawn_by_wait(member) };
            let detour = self.cycles.search.weights.empty_run * f64::from(stalled % 2 == 1);
            self.try_a_move(position, detour, 0.0);
            stalled *= usize::from(self.price_since(&self.before) >= -ROUNDING);
        }
        Ok(())
    }

    fn price_since(&self, before: &Totals) -> f64 {
        let state = self.cycles.state();
        self.cycles.search.weights.rise(state.rules, before, &state.totals)
    }

    /// Its first exchange may cost `opening`. Returns the positions of its exchanges, if it stays.
    fn try_a_move(&mut self, position: u32, opening: f64, threshold: f64) -> Vec<u32> {
        self.before = self.cycles.state().totals;
        let excess = self.cycles.excess;
        let first = self.partner(position, opening).map(|partner| [position, partner]);
        let first = first.filter(|&pair| self.make(pair, opening));
        let mut touched = first.map_or(vec![position], Vec::from);
        let mut at = 0;
        while let Some(&piece) = touched.get(at) {
            match self.cheapest_cut(piece, first, threshold) {
                Some(pair) => touched.extend(pair),
                None => at += 1,
            }
        }
        let price = self.price_since(&self.before);
        let allowed = if self.cycles.excess < excess { threshold } else { 0.0 };
        if self.cycles.excess > excess || price > allowed + ROUNDING {
            self.cycles.take_back_to(0);
            return Vec::new();
        }
        if price > ROUNDING {
            self.paid.extend(&touched);
        }
        self.cycles.confirm();
        touched
    }

    fn drawn_by_wait(&mut self, member: u32) -> u32 {
        let share = self.cycles.search.random.uniform();
        let weight = |at: u32| self.cycles.wait(at).seconds + LEAST_WEIGHT;
        let members = self.cycles.members(member);
        let mut left = (share * members.clone().map(weight).sum::<i64>() as f64) as i64;
        let is_drawn = |&at: &u32| {
            left -= weight(at);
            left < 0
        };
        members.clone().find(is_drawn).unwrap_or(member)
    }

    /// A position with which an exchange may cost no more than this. One of its own rotation may need a unit.
    fn partner(&mut self, position: u32, most: f64) -> Option<u32> {
        let is_own = self.cycles.search.random.below(4) == 0;
        for _ in 0..DRAWS {
            let drawn =
                if is_own { Some(self.drawn_by_wait(position)) } else { self.neighbour(position) };
            let suits = |&other: &u32| {
                other != position && self.cycles.least_price([position, other]) <= most + ROUNDING
            };
            if let Some(other) = drawn.filter(suits) {
                return Some(other);
            }
        }
        None
    }

    fn neighbour(&mut self, position: u32) -> Option<u32> {
        let search = &mut self.cycles.search;
        let turn = search.state.turn(position);
        let ends = [position, turn.next];
        let next =
            search.neighbours.successor(&search.state, &mut search.random, turn.pool, ends)?;
        search.state.turn(next).is_used().then(|| search.state.previous[next as usize])
    }

    /// Cuts a rotation that is too long, but not where it was just joined. Of equal cuts it prefers long waits.
    fn cheapest_cut(&mut self, member: u32, not: Option<[u32; 2]>, most: f64) -> Option<[u32; 2]> {
        (self.cycles.excess_of(member) > 0).then_some(())?;
        let left = most - self.price_since(&self.before) + ROUNDING;
        let mut waits: Vec<Wait> =
            self.cycles.members(member).map(|at| self.cycles.wait(at)).collect();
        waits.sort_unstable_by_key(|wait| (wait.arrival, wait.position));
        let mut cuts = Vec::new();
        for (at, wait) in waits.iter().enumerate() {
            for (other, seconds) in self.cycles.beginning_during(&waits, at) {
                let pair = [wait.position, other.position];
                let price = self.cycles.least_price(pair);
                if price <= left && not.is_none_or(|it| it != pair && it != [pair[1], pair[0]]) {
                    let together = (seconds.min(other.seconds) + LEAST_WEIGHT) as f64;
                    cuts.push((price, -together * self.cycles.search.random.uniform(), pair));
                }
            }
        }
        cuts.sort_by(|one, other| one.0.total_cmp(&other.0).then(one.1.total_cmp(&other.1)));
        let excess = self.cycles.excess;
        cuts.into_iter().take(TRIES).map(|(.., pair)| pair).find(|&pair| {
            let mark = self.cycles.mark();
            let is_made = self.make(pair, most) && self.cycles.excess < excess;
            if !is_made {
                self.cycles.take_back_to(mark);
            }
            is_made
        })
    }

    /// Exchanges the two parts, or else the two units, if the move then breaks no rule and costs no more.
    fn make(&mut self, pair: [u32; 2], most: f64) -> bool {
        let mark = self.cycles.mark();
        for pairs in self.cycles.pairs_of_parts(pair).into_iter().chain([vec![pair]]) {
            pairs.iter().for_each(|&pair| self.cycles.exchange(pair));
            for &position in pairs.as_flattened() {
                while self.add_a_visit(position, most) {}
            }
            if self.cycles.search.is_valid() && self.price_since(&self.before) <= most + ROUNDING {
                return true;
            }
            self.cycles.take_back_to(mark);
        }
        false
    }

    /// A rotation that was cut may have lost its visits. Returns whether one more has lowered its excess use.
    fn add_a_visit(&mut self, member: u32, most: f64) -> bool {
        let overdue = self.cycles.search.consumption.excess();
        if overdue.connections == 0 {
            return false;
        }
        let left = most - self.price_since(&self.before) + ROUNDING;
        let mut visits: Vec<(f64, [u32; 2])> = Vec::new();
        let is_due = |&at: &u32| self.cycles.search.consumption.excess_at(at) > 0.0;
        for position in self.cycles.members(member).filter(is_due) {
            let pairs = self.slots_during(position).map(|slot| [position, slot]);
            let priced = pairs.map(|pair| (self.cycles.least_price(pair), pair));
            visits.extend(priced.filter(|&(price, _)| price <= left));
        }
        self.cycles.search.random.shuffle(&mut visits);
        visits.sort_by(|one, other| one.0.total_cmp(&other.0));
        visits.into_iter().take(TRIES).any(|(_, pair)| {
            let mark = self.cycles.mark();
            self.cycles.exchange(pair);
            let helps = self.cycles.search.consumption.excess().share < overdue.share - ROUNDING
                && self.price_since(&self.before) <= most + ROUNDING;
            if !helps {
                self.cycles.take_back_to(mark);
            }
            helps
        })
    }

    /// The free places in slots that lie within the position's wait.
    fn slots_during(&self, position: u32) -> impl Iterator<Item = u32> {
        let state = self.cycles.state();
        let Wait { arrival, seconds, .. } = self.cycles.wait(position);
        self.slots.iter().copied().filter(move |&at| {
            let slot = state.positions.get(at);
            let after = i64::from(slot.departure) - i64::from(arrival);
            let ends = after.rem_euclid(state.rules.period.into()) + i64::from(slot.duration);
            let is_free = || !state.turn(at).is_used();
            ends <= seconds && is_free() && state.suits(at, state.turn(position).pool)
        })
    }
}
