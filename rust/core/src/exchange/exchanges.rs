//! Finds an exchange of successors, and makes it if it is cheap enough.

use super::MOST_SEATS;
use super::links::{Link, Linker};
use super::neighbours::Neighbours;
use super::pieces::Pieces;
use super::prices::{FAULT, Prices};
use super::state::{State, Totals, Turn};
use super::wear::Stretches;
use crate::NONE;
use crate::random::Random;

/// Each of some seats takes the successor of the next, and the last that of the first.
struct Exchange {
    pool: u32,
    count: usize,
    seats: [u32; MOST_SEATS],
    /// The best that each could get, if the depots had room.
    links: [Link; MOST_SEATS],
}

impl Exchange {
    fn seats(&self) -> &[u32] {
        &self.seats[..self.count]
    }
}

pub(super) struct Search<'a> {
    pub state: State<'a>,
    pub prices: Prices,
    stretches: Stretches,
    neighbours: Neighbours,
    random: Random,
    /// Kinds of seats at which a move is more likely to pay.
    focus: Vec<Vec<u32>>,
    /// The seats that have changed since the last copy, and by seat whether it is among them.
    changed: Vec<u32>,
    has_changed: Vec<bool>,
}

impl<'a> Search<'a> {
    pub fn new(state: State<'a>, prices: Prices, random: Random) -> Self {
        Self {
            stretches: Stretches::new(&state),
            neighbours: Neighbours::new(state.rules, state.seats),
            has_changed: vec![false; state.turns.len()],
            changed: Vec::new(),
            focus: Vec::new(),

            state,
            prices,
            random,
        }
    }

    pub fn is_valid(&self) -> bool {
        let State { rules, totals, .. } = self.state;
        self.stretches.overdue == 0
            && totals.all_faults(rules) == 0
            && !totals.passes_an_allowance(rules)
    }

    /// How far the rotations are from that, as a share of a limit on wear.
    pub fn breaches(&self) -> f64 {
        self.stretches.excess + FAULT * self.state.totals.all_faults(self.state.rules) as f64
    }

    pub fn costs(&self) -> [i64; 5] {
        let Totals { units, changes, irregular, metres, ridden, .. } = self.state.totals;
        [units, changes, irregular, metres, ridden]
    }

    /// Brings the last copy of the turns up to date.
    pub fn copy_changes(&mut self, copy: &mut [Turn]) {
        for seat in self.changed.drain(..) {
            copy[seat as usize] = *self.state.turn(seat);
            self.has_changed[seat as usize] = false;
        }
    }

    pub fn refocus(&mut self) {
        let state = &self.state;
        let is_visit = |seat: u32| state.seats.get(seat).is_visit;
        let kinds: [&dyn Fn(u32) -> bool; 5] = [
            &|seat| self.stretches.excess_at(seat) > 0.0,
            &|seat| state.turn(seat).link.is_broken || state.misses_a_wish(seat),
            &|seat| state.turn(seat).link.metres > 0,
            &|seat| is_visit(seat) || is_visit(state.turn(seat).next),
            &|seat| state.is_irregular(seat),
        ];
        let seats = |is_of_kind: &dyn Fn(u32) -> bool| -> Vec<u32> {
            state.seats.numbers().filter(|&seat| is_of_kind(seat)).collect()
        };
        self.focus = kinds.into_iter().map(seats).filter(|seats| !seats.is_empty()).collect();
    }

    /// A seat, and the pool of its unit or of one that could take it.
    fn first_seat(&mut self) -> Option<(u32, u32)> {
        let seat = match self.focus.get(self.random.below(self.focus.len() + 1)) {
            Some(seats) => seats[self.random.below(seats.len())],
            None => self.random.below(self.state.turns.len()) as u32,
        };
        let turn = self.state.turn(seat);
        if turn.is_used() {
            return Some((seat, turn.pool));
        }
        let mut pools = self.state.seats.pools(self.state.rules, seat);
        Some((seat, pools.nth(self.random.below(pools.clone().count()))?))
    }

    /// Lengthens an exchange seat by seat, until one is worth making. Returns whether one was.
    pub fn try_a_move(&mut self, temperature: f64) -> bool {
        let Some((first, pool)) = self.first_seat() else { return false };
        let allowed = -temperature * (1.0 - self.random.uniform()).ln();
        let links = [Link::UNUSED; MOST_SEATS];
        let mut exchange = Exchange { pool, count: 1, seats: [first; MOST_SEATS], links };
        let Turn { next: open, link, .. } = *self.state.turn(first);
        if (link.depot != NONE || link.is_broken) && self.random.below(16) == 0 {
            return self.make(&exchange, self.pieces(&exchange), allowed);
        }
        let allowance = self.allowance();
        let mut so_far = 0.0;
        let mut hope = self.hope(first);
        for last in 1..MOST_SEATS {
            let seat = exchange.seats[last - 1];
            let next = self.neighbours.successor(&self.state, &mut self.random, pool, [seat, open]);
            let Some(next) = next else { return false };
            let giver = self.state.previous[next as usize];
            if exchange.seats().contains(&giver) {
                return false;
            }
            exchange.seats[last] = giver;
            exchange.count += 1;
            so_far += self.relink(&mut exchange, last - 1, next);
            hope += self.hope(giver);
            // If an exchange pays, then from one of its seats on each part of it does.
            let most = (allowed + hope).min(allowance);
            if so_far > most {
                return false;
            }
            let cost = so_far + self.relink(&mut exchange, last, open);
            if cost <= most && self.make_if_promising(&exchange, cost, allowed) {
                return true;
            }
        }
        false
    }

    /// The empty metres that may yet be added.
    fn allowance(&self) -> f64 {
        let left = |[most, _]: [u64; 2]| most as f64 - self.state.totals.metres as f64;
        self.state.rules.regular_within.map_or(f64::INFINITY, left)
    }

    /// The most that wishes, habits and wear could gain by a new turn of the seat.
    fn hope(&self, seat: u32) -> f64 {
        self.hope_but_for_wear(seat) + self.prices.of_excess(self.stretches.excess_at(seat))
    }

    fn hope_but_for_wear(&self, seat: u32) -> f64 {
        let Prices { change, irregular, .. } = self.prices;
        let wishes = self.state.wishes_of(seat);
        let has_rule = wishes.iter().any(|wish| wish.forbidden || wish.required > 0);
        let may_mend = has_rule || self.state.totals.faults > 0 && self.state.rules.has_limits();
        let of_wishes = if wishes.is_empty() { 0.0 } else { change };
        of_wishes + 2.0 * irregular + if may_mend { self.prices.fault() } else { 0.0 }
    }

    /// Gives a seat of the exchange its best link to `next`, and returns what that adds at least.
    #[inline]
    fn relink(&self, exchange: &mut Exchange, at: usize, next: u32) -> f64 {
        let state = &self.state;
        let from = state.seats.get(exchange.seats[at]);
        let broken = if state.totals.faults == 0 { f64::INFINITY } else { self.prices.fault() };
        let cost = |link: &Link| {
            let units = (from.laps + link.periods).into();
            let fault = if link.is_broken { broken } else { 0.0 };
            self.prices.running(units, link.metres.into(), from.ridden()) + fault
        };
        let turn = state.turn(exchange.seats[at]);
        let before = if turn.is_used() { cost(&turn.link) } else { 0.0 };
        if from.is_optional && next == exchange.seats[at] {
            return -before;
        }
        let linker = Linker::new(state.rules, exchange.pool);
        exchange.links[at] = linker.best(from, state.seats.get(next), |_, _| true);
        cost(&exchange.links[at]) - before
    }

    /// Only if the pool has a limit on wear.
    fn pieces(&self, exchange: &Exchange) -> Option<Pieces> {
        let needs_visits = self.state.rules.pools[exchange.pool as usize].needs_visits();
        needs_visits.then(|| Pieces::new(&self.state, &self.stretches, exchange.seats()))
    }

    /// What the exchange adds to the price of wear, with these links.
    fn wearing(&self, exchange: &Exchange, pieces: Option<&Pieces>, links: &[Link]) -> f64 {
        let pool = &self.state.rules.pools[exchange.pool as usize];
        pieces.map_or(0.0, |pieces| {
            self.prices.of_excess(pieces.excess(pool, links)) - self.prices.of_excess(pieces.before)
        })
    }

    fn make_if_promising(&mut self, exchange: &Exchange, cost: f64, allowed: f64) -> bool {
        let pieces = self.pieces(exchange);
        let hope: f64 = exchange.seats().iter().map(|&seat| self.hope_but_for_wear(seat)).sum();
        let least = cost + self.wearing(exchange, pieces.as_ref(), &exchange.links) - hope;
        least <= allowed && self.make(exchange, pieces, allowed)
    }

    /// Makes the exchange, and takes it back if it costs more than is allowed.
    fn make(&mut self, exchange: &Exchange, pieces: Option<Pieces>, allowed: f64) -> bool {
        let seats = exchange.seats();
        let pool = exchange.pool;
        let before = self.state.totals;
        let old: [Turn; MOST_SEATS] = exchange.seats.map(|seat| *self.state.turn(seat));
        self.turn_to(seats, |search, at| {
            let next = old[(at + 1) % seats.len()].next;
            Turn { next, pool, link: search.some_link(pool, seats[at], next) }
        });
        let links = exchange.seats.map(|seat| self.state.turn(seat).link);
        let rise = self.prices.rise(self.state.rules, &before, &self.state.totals);
        if rise + self.wearing(exchange, pieces.as_ref(), &links) > allowed {
            self.turn_to(seats, |_, at| old[at]);
            return false;
        }
        if let Some(pieces) = pieces {
            self.stretches.update(&self.state, seats, &pieces.leads);
        }
        for &seat in seats {
            if !std::mem::replace(&mut self.has_changed[seat as usize], true) {
                self.changed.push(seat);
            }
        }
        true
    }

    fn turn_to(&mut self, seats: &[u32], turn: impl Fn(&mut Self, usize) -> Turn) {
        for &seat in seats {
            self.state.detach(seat);
        }
        for (at, &seat) in seats.iter().enumerate() {
            let turn = turn(self, at);
            self.state.attach(seat, turn);
        }
        for &seat in seats {
            self.state.recount(self.state.seats.get(seat).trip);
        }
    }

    /// The best link, but now and then through another depot, to make room in the best.
    fn some_link(&mut self, pool: u32, from: u32, to: u32) -> Link {
        let best = self.state.best_link(pool, from, to);
        if best.depot == NONE || self.random.below(8) > 0 {
            return best;
        }
        let depot = self.random.below(self.state.rules.depots.len()) as u32;
        self.state.link_through(pool, from, to, depot).unwrap_or(best)
    }
}
