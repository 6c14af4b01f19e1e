//! Rotations as a permutation of the positions, with what they cost but for their resources.

use super::connections::{Connection, Connector, Way};
use super::places::Places;
use super::positions::{Position, Positions};
use super::regularity::Regularity;
use super::{ConnectionRule, Rules, Step};
use crate::NONE;
use crate::adjacency::Adjacency;
use crate::random::Random;

#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    pub units: i64,
    pub changes: i64,
    pub irregular: i64,
    pub agreeing: i64,
    pub knock_on: i64,
    pub metres: i64,
    pub ridden: i64,
    pub visits: i64,
    pub couplings: i64,
    pub money: i64,
    /// Broken connections, forbidden and missing connections, banned couplings, and units beyond a
    /// pool's limit.
    pub faults: i64,
    /// The most empty metres, metres ridden along and money, if there is an allowance.
    pub most: Option<[i64; 3]>,
}

impl Totals {
    pub fn passes_an_allowance(&self) -> bool {
        let used = [self.metres, self.ridden, self.money];
        self.most.is_some_and(|most| used.iter().zip(most).any(|(&used, most)| used > most))
    }

    /// With the units beyond the fleet.
    pub fn all_faults(&self, rules: &Rules) -> i64 {
        self.faults + rules.fleet.map_or(0, |most| (self.units - i64::from(most)).max(0))
    }
}

/// Both before the trip and after it: the parts beyond the first, and whether a ban forbids them.
#[derive(Clone, Copy, Default)]
pub(super) struct Parts {
    pub further: [u8; 2],
    pub is_banned: [bool; 2],
}

/// What follows a position.
#[derive(Clone, Copy)]
pub(super) struct Turn {
    pub next: u32,
    pub pool: u32,
    pub connection: Connection,
}

pub(super) struct State<'a> {
    pub rules: &'a Rules,
    pub positions: &'a Positions,
    /// By position.
    pub turns: Vec<Turn>,
    pub previous: Vec<u32>,
    pub totals: Totals,
    /// By pool and then by group.
    units: Vec<i64>,
    places: Places,
    /// By trip; or none, if no service can have several units.
    pub parts: Vec<Parts>,
    /// The trips whose parts are yet to be counted anew.
    pub touched: Vec<u32>,
    /// The positions of the last exchange, and those that it gave another time for couplings.
    pub affected: Vec<u32>,
    /// By the trip that arrives.
    connection_rules: Adjacency<ConnectionRule>,
    regularity: Option<Regularity>,
}

impl<'a> State<'a> {
    /// Connections keep their ways as far as those have room, and the rest take what is left.
    pub fn new(rules: &'a Rules, positions: &'a Positions, start: &[Step]) -> Self {
        let mut state = Self::unused(rules, positions);
        let taken = positions.taken_by(start);
        let given = |(step, &position): (&Step, &u32)| {
            let way = Way { depot: step.depot, is_late: step.is_late, charger: step.charger };
            let connection = Connection { way, ..Connection::UNUSED };
            (position, Turn { next: taken[step.next as usize], pool: step.pool, connection })
        };
        let turns: Vec<(u32, Turn)> = start.iter().zip(&taken).map(given).collect();
        state.count_parts_ahead(&turns);
        for as_given in [true, false] {
            for &(position, turn) in &turns {
                let Turn { next, pool, connection } = turn;
                let given = state.link_by(pool, position, next, connection.way);
                if !state.turn(position).is_used() && (given.is_some() || !as_given) {
                    let connection = given.unwrap_or_else(|| state.best_link(pool, position, next));
                    state.attach(position, Turn { connection, ..turn });
                }
            }
        }
        state.touched.extend(0..state.parts.len() as u32);
        state.settle_parts();
        for trip in 0..rules.trips.len() as u32 {
            state.recount(trip);
        }
        let Totals { metres, ridden, money, .. } = state.totals;
        state.totals.most = rules.allowance.map(|more| [metres + more[0], ridden, money + more[1]]);
        state
    }

    /// The times of connections depend on the parts, so those are counted before any is made.
    fn count_parts_ahead(&mut self, turns: &[(u32, Turn)]) {
        for &(position, turn) in turns {
            self.turns[position as usize] = turn;
            self.previous[turn.next as usize] = position;
        }
        (0..self.parts.len() as u32).for_each(|trip| self.count_parts(trip));
        self.turns = self.positions.numbers().map(Turn::unused).collect();
    }

    fn unused(rules: &'a Rules, positions: &'a Positions) -> Self {
        let connection_rules = rules.connection_rules.iter().map(|&rule| (rule.from, rule));
        let sum = |of: fn(&ConnectionRule) -> u32| {
            rules.connection_rules.iter().map(|rule| i64::from(of(rule))).sum()
        };
        Self {
            rules,
            positions,
            turns: positions.numbers().map(Turn::unused).collect(),
            previous: positions.numbers().collect(),
            totals: Totals {
                changes: sum(|rule| rule.earlier),
                faults: sum(|rule| rule.required),
                ..Totals::default()
            },
            units: vec![0; 2 * rules.pools.len()],
            places: Places::new(rules, positions),
            parts: vec![
                Parts::default();
                rules.trips.len() * usize::from(positions.may_be_coupled())
            ],
            touched: Vec::new(),
            affected: Vec::new(),
            connection_rules: Adjacency::new(rules.trips.len(), connection_rules),
            regularity: rules.seeks_regularity.then(|| Regularity::new(rules, positions)),
        }
    }

    #[inline]
    pub fn turn(&self, position: u32) -> &Turn {
        &self.turns[position as usize]
    }

    #[inline]
    pub fn rules_of(&self, position: u32) -> &[ConnectionRule] {
        if self.connection_rules.items.is_empty() {
            &[]
        } else {
            self.connection_rules.of(self.positions.get(position).trip)
        }
    }

    /// Whether its trip makes a connection that it should not, or fails to make one.
    pub fn breaks_a_rule(&self, position: u32) -> bool {
        self.rules_of(position).iter().any(|rule| {
            let units = self.connected(rule.from, rule.to);
            let lacks_units =
                rule.required > 0 && self.connected_in_time(rule.from, rule.to) < rule.required;
            lacks_units || units < rule.earlier || rule.forbidden && units > 0
        })
    }

    fn last_service(&self, position: u32) -> u32 {
        self.rules.trips[self.positions.get(position).trip as usize].services[1]
    }

    pub fn is_irregular(&self, position: u32) -> bool {
        let of_service =
            |regularity: &Regularity| regularity.known[self.last_service(position) as usize];
        self.regularity.as_ref().is_some_and(|regularity| of_service(regularity).irregular > 0)
    }

    /// A position of the same service on any day, where regularity count.
    pub fn twin(&self, position: u32, random: &mut Random) -> Option<u32> {
        let trips = self.regularity.as_ref()?.trips_of(self.last_service(position));
        let mut positions = self.positions.of(*trips.get(random.below(trips.len()))?);
        positions.nth(random.below(positions.len()))
    }

    /// Whether a unit of the pool has the position, or could take it.
    pub fn suits(&self, position: u32, pool: u32) -> bool {
        match self.turn(position).pool {
            NONE => self.positions.pools(self.rules, position).any(|each| each == pool),
            owner => owner == pool,
        }
    }

    /// The connection by this way, if it breaks no rule and finds room.
    pub fn link_by(&self, pool: u32, from: u32, to: u32, way: Way) -> Option<Connection> {
        let [start, end] = [from, to].map(|position| self.positions.get(position));
        let connection =
            Connector::new(self.rules, pool).by(start, end, way, self.handling(from, to));
        let may_go = way.charger == NONE || self.rules.pools[pool as usize].may_charge();
        (may_go && !connection.is_broken && self.has_room(pool, start, end, &connection))
            .then_some(connection)
    }

    pub fn best_link(&self, pool: u32, from: u32, to: u32) -> Connection {
        let [start, end] = [from, to].map(|position| self.positions.get(position));
        let fits = |connection: &Connection| self.has_room(pool, start, end, connection);
        Connector::new(self.rules, pool).best(start, end, self.handling(from, to), fits)
    }

    fn has_room(&self, pool: u32, from: &Position, to: &Position, connection: &Connection) -> bool {
        let stays = Connector::new(self.rules, pool).stays(from, to, connection);
        self.places.fit(stays, self.rules.pools[pool as usize].length)
    }

    /// Gives a position that has no turn this one. An optional position that leads to itself stays
    /// unused.
    pub fn attach(&mut self, position: u32, turn: Turn) {
        self.previous[turn.next as usize] = position;
        if turn.next != position || !self.positions.get(position).is_optional {
            self.count(position, turn, 1);
            self.turns[position as usize] = turn;
        }
    }

    /// Takes the position's turn away, and returns it.
    pub fn detach(&mut self, position: u32) -> Turn {
        let turn = std::mem::replace(&mut self.turns[position as usize], Turn::unused(position));
        if turn.is_used() {
            self.count(position, turn, -1);
        }
        turn
    }

    /// Adds a turn to the totals, or takes it from them, while the position itself has none.
    fn count(&mut self, position: u32, turn: Turn, sign: i64) {
        let Turn { next, pool, connection } = turn;
        let from = self.positions.get(position);
        let units = sign * i64::from(from.laps + connection.periods);
        self.count_units(pool, units);
        if let Some(group) = self.rules.pools[pool as usize].group {
            self.count_units(group, units);
        }
        self.totals.units += units;
        self.totals.metres += sign * i64::from(connection.metres);
        self.totals.visits += sign * i64::from(from.is_visit);
        self.totals.ridden += sign * from.ridden();
        self.totals.faults += sign * i64::from(connection.is_broken);
        let own = &self.rules.pools[pool as usize];
        let metres = i64::from(connection.metres) + from.ridden();
        self.totals.money += units * own.unit_price + sign * metres * own.metre_price;
        if !connection.is_broken {
            let connector = Connector::new(self.rules, pool);
            let to = self.positions.get(next);
            self.totals.knock_on += sign * connector.knock_on(from, to, &connection);
            let stays = connector.stays(from, to, &connection);
            self.places.take(stays, own.length, sign as i32);
        }
        let to = self.positions.get(next).trip;
        if let Some(&rule) = self.rules_of(position).iter().find(|rule| rule.to == to) {
            let others = self.connected(from.trip, to);
            let is_needed =
                rule.required > 0 && self.connected_in_time(from.trip, to) < rule.required;
            let fault =
                i64::from(rule.forbidden) - i64::from(is_needed && self.is_in_time(&connection));
            self.totals.faults += sign * fault;
            self.totals.changes -= sign * i64::from(others < rule.earlier);
        }
    }

    /// Adds units to those of a pool or a group, and any beyond its limit to the faults.
    #[inline]
    fn count_units(&mut self, owner: u32, units: i64) {
        let limit = self.rules.most_units.get(owner as usize).copied().flatten();
        let most = limit.map_or(i64::MAX, i64::from);
        let owned = &mut self.units[owner as usize];
        self.totals.faults += (*owned + units).max(most) - (*owned).max(most);
        *owned += units;
    }

    fn is_in_time(&self, connection: &Connection) -> bool {
        connection.wait < i64::from(self.rules.period)
    }

    /// The units that go from one trip to the very next departure of the other.
    fn connected_in_time(&self, from: u32, to: u32) -> u32 {
        self.turns_between(from, to).filter(|turn| self.is_in_time(&turn.connection)).count() as u32
    }

    fn turns_between(&self, from: u32, to: u32) -> impl Iterator<Item = &Turn> {
        let turns = self.positions.of(from).map(|position| self.turn(position));
        turns.filter(move |turn| turn.is_used() && self.positions.get(turn.next).trip == to)
    }

    /// The units that go from one trip to the other.
    pub fn connected(&self, from: u32, to: u32) -> u32 {
        self.turns_between(from, to).count() as u32
    }

    /// Brings the totals up to date with the irregularity of the trip's service.
    pub fn recount(&mut self, trip: u32) {
        let Self { rules, positions, turns, .. } = self;
        let Some(regularity) = &mut self.regularity else { return };
        let services = |trip: u32| rules.trips[trip as usize].services;
        let follower = |position: u32| {
            let turn = &turns[position as usize];
            turn.is_used().then(|| services(positions.get(turn.next).trip)[0])
        };
        let change = regularity.update(rules, positions, services(trip)[1], follower);
        self.totals.irregular += change.irregular;
        self.totals.agreeing += change.agreeing;
    }
}

impl Turn {
    fn unused(position: u32) -> Self {
        Self { next: position, pool: NONE, connection: Connection::UNUSED }
    }

    #[inline]
    pub fn is_used(&self) -> bool {
        self.pool != NONE
    }
}

impl Position {
    #[inline]
    pub fn ridden(&self) -> i64 {
        if self.is_spare { self.metres.into() } else { 0 }
    }
}

/// The used positions, in order.
pub(super) fn steps(positions: &Positions, turns: &[Turn]) -> Vec<Step> {
    let used = || positions.numbers().filter(|&position| turns[position as usize].is_used());
    let mut number = vec![NONE; turns.len()];
    (0..).zip(used()).for_each(|(at, position)| number[position as usize] = at);
    let step = |position: u32| {
        let Turn { next, pool, connection } = turns[position as usize];
        Step {
            trip: positions.get(position).trip,
            next: number[next as usize],
            depot: connection.way.depot,
            is_late: connection.way.is_late,
            charger: connection.way.charger,
            pool,
        }
    };
    used().map(step).collect()
}
