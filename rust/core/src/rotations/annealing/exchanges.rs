//! Finds an exchange of successors, and makes it if it is cheap enough.

use super::Costs;
use super::connections::{Connection, Connector, Way};
use super::consumption::Consumption;
use super::neighbours::Neighbours;
use super::rules::MOST_POSITIONS;
use super::state::{State, Totals, Turn};
use super::weights::{FAULT, Weights};
use crate::NONE;
use crate::random::Random;

/// Each of some positions takes the successor of the next, and the last that of the first.
struct Exchange {
    pool: u32,
    count: usize,
    positions: [u32; MOST_POSITIONS],
    /// The best that each could get, if the depots had room.
    connections: [Connection; MOST_POSITIONS],
}

impl Exchange {
    /// Of two positions, or of one if they are the same.
    fn of(pair: [u32; 2], pool: u32) -> Self {
        let mut positions = [pair[0]; MOST_POSITIONS];
        positions[1] = pair[1];
        let count = 1 + usize::from(pair[0] != pair[1]);
        Self { pool, count, positions, connections: [Connection::UNUSED; MOST_POSITIONS] }
    }

    fn positions(&self) -> &[u32] {
        &self.positions[..self.count]
    }
}

pub(super) struct Search<'a> {
    pub state: State<'a>,
    pub weights: Weights,
    pub consumption: Consumption,
    pub neighbours: Neighbours,
    pub random: Random,
    /// Kinds of positions at which a move is more likely to pay.
    focus: Vec<Vec<u32>>,
    /// The positions that have changed since the last copy, and by position whether it is among
    /// them.
    changed: Vec<u32>,
    has_changed: Vec<bool>,
}

impl<'a> Search<'a> {
    pub fn new(state: State<'a>, weights: Weights, random: Random) -> Self {
        Self {
            consumption: Consumption::new(&state),
            neighbours: Neighbours::new(state.rules, state.positions),
            has_changed: vec![false; state.turns.len()],
            changed: Vec::new(),
            focus: Vec::new(),
            state,
            weights,
            random,
        }
    }

    pub fn is_valid(&self) -> bool {
        let State { rules, totals, .. } = self.state;
        self.consumption.excess().connections == 0
            && totals.all_faults(rules) == 0
            && !totals.passes_an_allowance()
    }

    /// How far the rotations are from that, as a share of a resource's limit.
    pub fn breaches(&self) -> f64 {
        self.consumption.excess().share
            + FAULT * self.state.totals.all_faults(self.state.rules) as f64
    }

    pub fn costs(&self) -> Costs {
        let Totals { units, changes, irregular, metres, ridden, visits, couplings, money, .. } =
            self.state.totals;
        let unwanted = irregular + self.state.totals.knock_on;
        [units, changes, unwanted, metres, ridden, visits, couplings, money]
    }

    /// Brings the last copy of the turns up to date.
    pub fn copy_changes(&mut self, copy: &mut [Turn]) {
        for position in self.changed.drain(..) {
            copy[position as usize] = *self.state.turn(position);
            self.has_changed[position as usize] = false;
        }
    }

    pub fn refocus(&mut self) {
        let state = &self.state;
        let is_visit = |position: u32| state.positions.get(position).is_visit;
        let kinds: [&dyn Fn(u32) -> bool; 7] = [
            &|position| self.consumption.excess_at(position) > 0.0,
            &|position| state.turn(position).connection.is_broken || state.breaks_a_rule(position),
            &|position| state.turn(position).connection.metres > 0,
            &|position| is_visit(position) || is_visit(state.turn(position).next),
            &|position| state.is_irregular(position),
            &|position| state.is_parted(position),
            &|position| state.breaks_a_ban(position),
        ];
        let positions = |is_of_kind: &dyn Fn(u32) -> bool| -> Vec<u32> {
            state.positions.numbers().filter(|&position| is_of_kind(position)).collect()
        };
        self.focus =
            kinds.into_iter().map(positions).filter(|positions| !positions.is_empty()).collect();
    }

    /// A position, and the pool of its unit or of one that could take it.
    pub fn first_position(&mut self) -> Option<(u32, u32)> {
        let position = match self.focus.get(self.random.below(self.focus.len() + 1)) {
            Some(positions) => positions[self.random.below(positions.len())],
            None => self.random.below(self.state.turns.len()) as u32,
        };
        let turn = self.state.turn(position);
        if turn.is_used() {
            return Some((position, turn.pool));
        }
        let mut pools = self.state.positions.pools(self.state.rules, position);
        Some((position, pools.nth(self.random.below(pools.clone().count()))?))
    }

    /// Lengthens an exchange position by position, until one is worth making. Returns whether one
    /// was.
    pub fn try_a_move(&mut self, temperature: f64) -> bool {
        if !self.state.parts.is_empty() && self.random.below(4) == 0 {
            return self.try_parts(temperature);
        }
        let Some((first, pool)) = self.first_position() else { return false };
        let allowed = -temperature * (1.0 - self.random.uniform()).ln();
        let mut exchange = Exchange::of([first; 2], pool);
        let Turn { next: open, connection, .. } = *self.state.turn(first);
        let may_go_otherwise = connection.way != Way::AT_ONCE
            || connection.is_broken
            || self.state.breaks_a_ban(first)
            || self.may_charge(pool) && self.consumption.excess_at(first) > 0.0;
        if may_go_otherwise && self.random.below(16) == 0 {
            return self.make(&exchange, allowed);
        }
        let allowance = self.allowance();
        let mut so_far = 0.0;
        let mut hope = self.hope(first);
        for last in 1..MOST_POSITIONS {
            let position = exchange.positions[last - 1];
            let next =
                self.neighbours.successor(&self.state, &mut self.random, pool, [position, open]);
            let Some(next) = next else { return false };
            let giver = self.state.previous[next as usize];
            if exchange.positions().contains(&giver) {
                return false;
            }
            exchange.positions[last] = giver;
            exchange.count += 1;
            so_far += self.relink(&mut exchange, last - 1, next);
            hope += self.hope(giver);
            // If an exchange pays, then from one of its positions on each part of it does.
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
        let totals = self.state.totals;
        // With knock-on delay in them, the costs of an exchange no longer say what it runs empty.
        let most = totals.most.filter(|_| self.state.rules.mean_delay.is_none());
        most.map_or(f64::INFINITY, |[most, ..]| (most - totals.metres) as f64)
    }

    /// The most that all but units and metres could gain by a new turn of the position.
    fn hope(&self, position: u32) -> f64 {
        self.hope_but_for_resources(position)
            + self.weights.of_excess(self.consumption.excess_at(position))
    }

    fn hope_but_for_resources(&self, position: u32) -> f64 {
        let Weights { change, irregular, coupling, visit, .. } = self.weights;
        let connection_rules = self.state.rules_of(position);
        let has_rule = connection_rules.iter().any(|rule| rule.forbidden || rule.required > 0);
        let is_short = self.state.totals.faults > 0 && self.state.rules.has_limits();
        let may_repair = has_rule || is_short || self.state.breaks_a_ban(position);
        let of_parts = if self.state.is_parted(position) { coupling } else { 0.0 };
        let of_rules = if connection_rules.is_empty() { 0.0 } else { change };
        let of_visit = if self.state.positions.get(position).is_visit { visit } else { 0.0 };
        of_rules
            + of_parts
            + of_visit
            + 2.0 * irregular
            + if may_repair { self.weights.fault() } else { 0.0 }
    }

    /// Gives a position of the exchange its best connection to `next`, and returns what that adds
    /// at least.
    #[inline]
    fn relink(&self, exchange: &mut Exchange, at: usize, next: u32) -> f64 {
        let state = &self.state;
        let from = state.positions.get(exchange.positions[at]);
        let broken = if state.totals.faults == 0 { f64::INFINITY } else { self.weights.fault() };
        let connector = Connector::new(state.rules, exchange.pool);
        let cost = |connection: &Connection, next: u32| {
            let knock_on = connector.knock_on(from, state.positions.get(next), connection);
            let units = (from.laps + connection.periods).into();
            let fault = if connection.is_broken { broken } else { 0.0 };
            self.weights.running(exchange.pool, units, connection.metres.into(), from.ridden())
                + self.weights.knock_on * knock_on as f64
                + fault
        };
        let turn = state.turn(exchange.positions[at]);
        let before = if turn.is_used() { cost(&turn.connection, turn.next) } else { 0.0 };
        if from.is_optional && next == exchange.positions[at] {
            return -before;
        }
        let handling = state.handling(exchange.positions[at], next);
        let best = connector.best(from, state.positions.get(next), handling, |_| true);
        let added = cost(&best, next) - before;
        exchange.connections[at] = best;
        added
    }

    fn make_if_promising(&mut self, exchange: &Exchange, mut cost: f64, allowed: f64) -> bool {
        let state = &self.state;
        let Exchange { pool, count, positions, mut connections } = *exchange;
        let ends: [[u32; 2]; MOST_POSITIONS] =
            std::array::from_fn(|at| [positions[at], state.turn(positions[(at + 1) % count]).next]);
        for at in (0..count).filter(|&at| self.may_charge(pool) && ends[at][0] != ends[at][1]) {
            let [from, to] = ends[at].map(|position| state.positions.get(position));
            let handling = connections[at].handling;
            let by = |way| Connector::new(state.rules, pool).by(from, to, way, handling);
            let sound = |way| Some(by(way)).filter(|connection| !connection.is_broken);
            let (connection, added) = self.link_to_charge(pool, ends[at], connections[at], sound);
            connections[at] = connection;
            cost += added;
        }
        let excess = self.consumption.least_rise(state, pool, &ends[..count], &connections);
        let hope: f64 = positions[..count].iter().map(|&it| self.hope_but_for_resources(it)).sum();
        cost + self.weights.of_excess(excess) - hope <= allowed && self.make(exchange, allowed)
    }

    /// Makes the exchange, and takes it back if it costs more than is allowed.
    fn make(&mut self, exchange: &Exchange, allowed: f64) -> bool {
        let positions = exchange.positions();
        let pool = exchange.pool;
        let before = self.state.totals;
        let excess = self.consumption.excess().share;
        let old: [Turn; MOST_POSITIONS] =
            exchange.positions.map(|position| *self.state.turn(position));
        self.turn_to(positions, |search, at| {
            let next = old[(at + 1) % positions.len()].next;
            Turn { next, pool, connection: search.some_link(pool, positions[at], next) }
        });
        let rise = self.weights.rise(self.state.rules, &before, &self.state.totals);
        if rise - self.weights.of_excess(excess) <= allowed {
            self.consumption.update(&self.state, &self.state.affected);
            if rise + self.weights.of_excess(self.consumption.excess().share - excess) <= allowed {
                self.commit(positions);
                return true;
            }
            self.consumption.undo();
        }
        self.turn_to(positions, |_, at| old[at]);
        false
    }

    /// For an exchange of two: what its running adds at least, and the most that the rest could gain.
    pub fn prospect(&self, pair: [u32; 2], pool: u32) -> (f64, f64) {
        let mut exchange = Exchange::of(pair, pool);
        let [next, other_next] = pair.map(|position| self.state.turn(position).next);
        let least = self.relink(&mut exchange, 0, other_next) + self.relink(&mut exchange, 1, next);
        (least, self.hope(pair[0]) + self.hope(pair[1]))
    }

    /// Makes an exchange of two whatever it costs, with the best connections or with these turns.
    pub fn force(&mut self, pair: [u32; 2], pool: u32, turns: Option<[Turn; 2]>) {
        let exchange = Exchange::of(pair, pool);
        let positions = exchange.positions();
        let following = [1, 0].map(|other| self.state.turn(pair[other]).next);
        self.turn_to(positions, |search, at| {
            let next = following[at];
            let best =
                || Turn { next, pool, connection: search.link_with_mates(pool, pair[at], next) };
            turns.map_or_else(best, |turns| turns[at])
        });
        self.consumption.update(&self.state, &self.state.affected);
        self.commit(positions);
    }

    fn commit(&mut self, positions: &[u32]) {
        self.consumption.confirm(&self.state, &self.state.affected);
        for &position in positions {
            if !std::mem::replace(&mut self.has_changed[position as usize], true) {
                self.changed.push(position);
            }
        }
    }

    fn turn_to(&mut self, positions: &[u32], turn: impl Fn(&mut Self, usize) -> Turn) {
        self.state.affected.clear();
        self.state.affected.extend(positions);
        self.state.touch_parts(positions);
        for &position in positions {
            self.state.detach(position);
        }
        for (at, &position) in positions.iter().enumerate() {
            let turn = turn(self, at);
            self.state.attach(position, turn);
        }
        self.state.touch_parts(positions);
        self.state.settle_parts();
        for &position in positions {
            self.state.recount(self.state.positions.get(position).trip);
        }
    }

    /// The way that another unit takes between the same trips, if it will do, and else the best.
    fn link_with_mates(&self, pool: u32, from: u32, to: u32) -> Connection {
        let state = &self.state;
        let way = (!state.parts.is_empty()).then(|| state.way_of_mate(from, to)).flatten();
        let together = way.and_then(|way| state.link_by(pool, from, to, way));
        let plain = together.unwrap_or_else(|| state.best_link(pool, from, to));
        if !self.may_charge(pool) {
            return plain;
        }
        let by = |way| state.link_by(pool, from, to, way);
        self.link_to_charge(pool, [from, to], plain, by).0
    }

    fn may_charge(&self, pool: u32) -> bool {
        self.state.rules.pools[pool as usize].may_charge()
    }

    /// The plain connection, or one that charges more if that pays; and what it adds to the running.
    fn link_to_charge(
        &self,
        pool: u32,
        ends: [u32; 2],
        plain: Connection,
        by: impl Fn(Way) -> Option<Connection>,
    ) -> (Connection, f64) {
        let state = &self.state;
        let penalty = |it: &Connection| {
            let fault = if it.is_broken { self.weights.fault() } else { 0.0 };
            self.weights.of_excess(self.consumption.excess_by(state, pool, ends, it)) + fault
        };
        let running =
            |it: &Connection| self.weights.running(pool, it.periods.into(), it.metres.into(), 0);
        let mut best = (plain, 0.0);
        let mut least = penalty(&plain);
        if least == 0.0 {
            return best;
        }
        let [from, to] = ends.map(|position| state.positions.get(position));
        let connector = Connector::new(state.rules, pool);
        for other in connector.charging_ways(from, to).filter_map(by) {
            let added = running(&other) - running(&plain);
            if added < least && added + penalty(&other) < least {
                least = added + penalty(&other);
                best = (other, added);
            }
        }
        best
    }

    /// The same, but now and then by another way: to charge, to make room in the best depot, or to
    /// couple in one.
    fn some_link(&mut self, pool: u32, from: u32, to: u32) -> Connection {
        let best = self.link_with_mates(pool, from, to);
        if self.may_charge(pool) && self.random.below(8) == 0 {
            let [start, end] = [from, to].map(|position| self.state.positions.get(position));
            let connector = Connector::new(self.state.rules, pool);
            let at = self.random.below(connector.charging_ways(start, end).count());
            let way = connector.charging_ways(start, end).nth(at);
            return way.and_then(|way| self.state.link_by(pool, from, to, way)).unwrap_or(best);
        }
        let depots = self.state.rules.depots.len();
        let may_help =
            best.way.depot != NONE || depots > 0 && !self.state.rules.stations.is_empty();
        if !may_help || self.random.below(8) > 0 {
            return best;
        }
        let way = Way::through(self.random.below(depots) as u32);
        self.state.link_by(pool, from, to, way).unwrap_or(best)
    }
}
