//! Finds an exchange of successors, and makes it if it is cheap enough.

use super::Costs;
use super::connections::{Connection, Connector, Way};
use super::neighbours::Neighbours;
use super::pieces::Pieces;
use super::rules::MOST_POSITIONS;
use super::state::{State, Totals, Turn};
use super::stretches::Stretches;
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
    pub stretches: Stretches,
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
            stretches: Stretches::new(&state),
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
        self.stretches.overdue == 0
            && totals.all_faults(rules) == 0
            && !totals.passes_an_allowance()
    }

    /// How far the rotations are from that, as a share of a maintenance limit.
    pub fn breaches(&self) -> f64 {
        self.stretches.excess + FAULT * self.state.totals.all_faults(self.state.rules) as f64
    }

    pub fn costs(&self) -> Costs {
        let Totals { units, changes, irregular, metres, ridden, couplings, money, .. } =
            self.state.totals;
        [units, changes, irregular, metres, ridden, couplings, money]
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
            &|position| self.stretches.excess_at(position) > 0.0,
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
            || self.state.breaks_a_ban(first);
        if may_go_otherwise && self.random.below(16) == 0 {
            return self.make(&exchange, self.pieces(&exchange), allowed);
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
        totals.most.map_or(f64::INFINITY, |[most, ..]| (most - totals.metres) as f64)
    }

    /// The most that all but units and metres could gain by a new turn of the position.
    fn hope(&self, position: u32) -> f64 {
        self.hope_but_for_maintenance(position)
            + self.weights.of_excess(self.stretches.excess_at(position))
    }

    fn hope_but_for_maintenance(&self, position: u32) -> f64 {
        let Weights { change, irregular, coupling, .. } = self.weights;
        let connection_rules = self.state.rules_of(position);
        let has_rule = connection_rules.iter().any(|rule| rule.forbidden || rule.required > 0);
        let is_short = self.state.totals.faults > 0 && self.state.rules.has_limits();
        let may_repair = has_rule || is_short || self.state.breaks_a_ban(position);
        let of_parts = if self.state.is_parted(position) { coupling } else { 0.0 };
        let of_rules = if connection_rules.is_empty() { 0.0 } else { change };
        of_rules + of_parts + 2.0 * irregular + if may_repair { self.weights.fault() } else { 0.0 }
    }

    /// Gives a position of the exchange its best connection to `next`, and returns what that adds
    /// at least.
    #[inline]
    fn relink(&self, exchange: &mut Exchange, at: usize, next: u32) -> f64 {
        let state = &self.state;
        let from = state.positions.get(exchange.positions[at]);
        let broken = if state.totals.faults == 0 { f64::INFINITY } else { self.weights.fault() };
        let cost = |connection: &Connection| {
            let units = (from.laps + connection.periods).into();
            let fault = if connection.is_broken { broken } else { 0.0 };
            self.weights.running(exchange.pool, units, connection.metres.into(), from.ridden())
                + fault
        };
        let turn = state.turn(exchange.positions[at]);
        let before = if turn.is_used() { cost(&turn.connection) } else { 0.0 };
        if from.is_optional && next == exchange.positions[at] {
            return -before;
        }
        let connector = Connector::new(state.rules, exchange.pool);
        let handling = state.handling(exchange.positions[at], next);
        let best = connector.best(from, state.positions.get(next), handling, |_| true);
        let added = cost(&best) - before;
        exchange.connections[at] = best;
        added
    }

    /// Only if the pool has a maintenance limit.
    fn pieces(&self, exchange: &Exchange) -> Option<Pieces> {
        let needs_visits = self.state.rules.pools[exchange.pool as usize].needs_visits();
        needs_visits.then(|| Pieces::new(&self.state, &self.stretches, exchange.positions()))
    }

    /// What the exchange adds to the penalty for running since a visit, with these connections.
    fn maintenance_penalty(
        &self,
        exchange: &Exchange,
        pieces: Option<&Pieces>,
        connections: &[Connection],
    ) -> f64 {
        let pool = &self.state.rules.pools[exchange.pool as usize];
        pieces.map_or(0.0, |pieces| {
            self.weights.of_excess(pieces.excess(pool, connections))
                - self.weights.of_excess(pieces.before)
        })
    }

    fn make_if_promising(&mut self, exchange: &Exchange, cost: f64, allowed: f64) -> bool {
        let pieces = self.pieces(exchange);
        let hope: f64 = exchange
            .positions()
            .iter()
            .map(|&position| self.hope_but_for_maintenance(position))
            .sum();
        let least = cost
            + self.maintenance_penalty(exchange, pieces.as_ref(), &exchange.connections)
            - hope;
        least <= allowed && self.make(exchange, pieces, allowed)
    }

    /// Makes the exchange, and takes it back if it costs more than is allowed.
    fn make(&mut self, exchange: &Exchange, pieces: Option<Pieces>, allowed: f64) -> bool {
        let positions = exchange.positions();
        let pool = exchange.pool;
        let before = self.state.totals;
        let old: [Turn; MOST_POSITIONS] =
            exchange.positions.map(|position| *self.state.turn(position));
        self.turn_to(positions, |search, at| {
            let next = old[(at + 1) % positions.len()].next;
            Turn { next, pool, connection: search.some_link(pool, positions[at], next) }
        });
        let connections = exchange.positions.map(|position| self.state.turn(position).connection);
        let rise = self.weights.rise(self.state.rules, &before, &self.state.totals);
        if rise + self.maintenance_penalty(exchange, pieces.as_ref(), &connections) > allowed {
            self.turn_to(positions, |_, at| old[at]);
            return false;
        }
        self.commit(positions, pieces);
        true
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
        let pieces = self.pieces(&exchange);
        let following = [1, 0].map(|other| self.state.turn(pair[other]).next);
        self.turn_to(positions, |search, at| {
            let next = following[at];
            let best =
                || Turn { next, pool, connection: search.link_with_mates(pool, pair[at], next) };
            turns.map_or_else(best, |turns| turns[at])
        });
        self.commit(positions, pieces);
    }

    fn commit(&mut self, positions: &[u32], pieces: Option<Pieces>) {
        if let Some(pieces) = pieces {
            self.stretches.update(&self.state, positions, &pieces.leads);
        }
        for &position in positions {
            if !std::mem::replace(&mut self.has_changed[position as usize], true) {
                self.changed.push(position);
            }
        }
    }

    fn turn_to(&mut self, positions: &[u32], turn: impl Fn(&mut Self, usize) -> Turn) {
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
        together.unwrap_or_else(|| state.best_link(pool, from, to))
    }

    /// The same, but now and then through another depot, to make room in the best or to couple there.
    fn some_link(&mut self, pool: u32, from: u32, to: u32) -> Connection {
        let best = self.link_with_mates(pool, from, to);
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
