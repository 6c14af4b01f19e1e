//! Rotations as a permutation of the seats, with what they cost but for their wear.

use super::depots::Depot;
use super::habits::Habits;
use super::links::{Link, Linker};
use super::seats::{Seat, Seats};
use super::{Rules, Step, Wish};
use crate::NONE;
use crate::adjacency::Adjacency;
use crate::random::Random;

#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    pub units: i64,
    pub changes: i64,
    pub irregular: i64,
    pub agreeing: i64,
    pub metres: i64,
    pub ridden: i64,
    pub visits: i64,
    /// Broken links, forbidden and missing connections, and units beyond a pool's limit.
    pub faults: i64,
}

impl Totals {
    pub fn passes_an_allowance(&self, rules: &Rules) -> bool {
        let used = [self.metres, self.ridden].map(i64::cast_unsigned);
        rules.regular_within.is_some_and(|most| used[0] > most[0] || used[1] > most[1])
    }

    /// With the units beyond the fleet.
    pub fn all_faults(&self, rules: &Rules) -> i64 {
        self.faults + rules.fleet.map_or(0, |most| (self.units - i64::from(most)).max(0))
    }
}

/// What follows a seat.
#[derive(Clone, Copy)]
pub(super) struct Turn {
    pub next: u32,
    pub pool: u32,
    pub link: Link,
}

pub(super) struct State<'a> {
    pub rules: &'a Rules,
    pub seats: &'a Seats,
    /// By seat.
    pub turns: Vec<Turn>,
    pub previous: Vec<u32>,
    pub totals: Totals,
    /// By pool and then by group.
    units: Vec<i64>,
    depots: Vec<Depot>,
    /// By the trip that arrives.
    wishes: Adjacency<Wish>,
    habits: Option<Habits>,
}

impl<'a> State<'a> {
    /// Stays keep their depots as far as those have room, and the rest take what is left.
    pub fn new(rules: &'a Rules, seats: &'a Seats, start: &[Step]) -> Self {
        let mut state = Self::unused(rules, seats);
        let taken = seats.taken_by(start);
        for as_given in [true, false] {
            for (step, &seat) in start.iter().zip(&taken) {
                let next = taken[step.next as usize];
                let given = state.link_through(step.pool, seat, next, step.depot);
                if state.turns[seat as usize].pool == NONE && (given.is_some() || !as_given) {
                    let link = given.unwrap_or_else(|| state.best_link(step.pool, seat, next));
                    state.attach(seat, Turn { next, pool: step.pool, link });
                }
            }
        }
        for trip in 0..rules.trips.len() as u32 {
            state.recount(trip);
        }
        state
    }

    fn unused(rules: &'a Rules, seats: &'a Seats) -> Self {
        let wishes = rules.wishes.iter().map(|&wish| (wish.from, wish));
        let sum = |of: fn(&Wish) -> u32| rules.wishes.iter().map(|wish| i64::from(of(wish))).sum();
        Self {
            rules,
            seats,
            turns: seats.numbers().map(Turn::unused).collect(),
            previous: seats.numbers().collect(),
            totals: Totals {
                changes: sum(|wish| wish.earlier),
                faults: sum(|wish| wish.required),
                ..Totals::default()
            },
            units: vec![0; 2 * rules.pools.len()],
            depots: (0..rules.depots.len() as u32).map(|at| Depot::new(rules, seats, at)).collect(),
            wishes: Adjacency::new(rules.trips.len(), wishes),
            habits: rules.regular_within.map(|_| Habits::new(rules, seats)),
        }
    }

    #[inline]
    pub fn turn(&self, seat: u32) -> &Turn {
        &self.turns[seat as usize]
    }

    #[inline]
    pub fn wishes_of(&self, seat: u32) -> &[Wish] {
        if self.wishes.items.is_empty() { &[] } else { self.wishes.of(self.seats.get(seat).trip) }
    }

    /// Whether its trip makes a connection that it should not, or fails to make one.
    pub fn misses_a_wish(&self, seat: u32) -> bool {
        self.wishes_of(seat).iter().any(|wish| {
            let units = self.connected(wish.from, wish.to);
            let lacks_units =
                wish.required > 0 && self.connected_in_time(wish.from, wish.to) < wish.required;
            lacks_units || units < wish.earlier || wish.forbidden && units > 0
        })
    }

    fn last_service(&self, seat: u32) -> u32 {
        self.rules.trips[self.seats.get(seat).trip as usize].services[1]
    }

    pub fn is_irregular(&self, seat: u32) -> bool {
        let of_service = |habits: &Habits| habits.known[self.last_service(seat) as usize];
        self.habits.as_ref().is_some_and(|habits| of_service(habits).irregular > 0)
    }

    /// A seat of the same service on any day, where habits count.
    pub fn twin(&self, seat: u32, random: &mut Random) -> Option<u32> {
        let trips = self.habits.as_ref()?.trips_of(self.last_service(seat));
        let mut seats = self.seats.of(*trips.get(random.below(trips.len()))?);
        seats.nth(random.below(seats.len()))
    }

    /// The link through this depot, if it has room.
    pub fn link_through(&self, pool: u32, from: u32, to: u32, depot: u32) -> Option<Link> {
        let room = self.depots.get(depot as usize)?;
        let linker = Linker::new(self.rules, pool);
        let (link, stay) = linker.through(self.seats.get(from), self.seats.get(to), depot)?;
        room.fits(stay).then_some(link)
    }

    pub fn best_link(&self, pool: u32, from: u32, to: u32) -> Link {
        let fits = |depot: u32, stay| self.depots[depot as usize].fits(stay);
        Linker::new(self.rules, pool).best(self.seats.get(from), self.seats.get(to), fits)
    }

    /// Gives a seat that has no turn this one. An optional seat that leads to itself stays unused.
    pub fn attach(&mut self, seat: u32, turn: Turn) {
        self.previous[turn.next as usize] = seat;
        if turn.next != seat || !self.seats.get(seat).is_optional {
            self.count(seat, turn, 1);
            self.turns[seat as usize] = turn;
        }
    }

    /// Takes the seat's turn away, and returns it.
    pub fn detach(&mut self, seat: u32) -> Turn {
        let turn = std::mem::replace(&mut self.turns[seat as usize], Turn::unused(seat));
        if turn.is_used() {
            self.count(seat, turn, -1);
        }
        turn
    }

    /// Adds a turn to the totals, or takes it from them, while the seat itself has none.
    fn count(&mut self, seat: u32, turn: Turn, sign: i64) {
        let Turn { next, pool, link } = turn;
        let from = self.seats.get(seat);
        let units = sign * i64::from(from.laps + link.periods);
        self.count_units(pool, units);
        if let Some(group) = self.rules.pools[pool as usize].group {
            self.count_units(group, units);
        }
        self.totals.units += units;
        self.totals.metres += sign * i64::from(link.metres);
        self.totals.visits += sign * i64::from(from.is_visit);
        self.totals.ridden += sign * from.ridden();
        self.totals.faults += sign * i64::from(link.is_broken);
        if link.depot != NONE {
            let linker = Linker::new(self.rules, pool);
            let (_, stay) = linker.through(from, self.seats.get(next), link.depot).expect("linked");
            self.depots[link.depot as usize].take(stay, sign as i32);
        }
        let to = self.seats.get(next).trip;
        if let Some(&wish) = self.wishes_of(seat).iter().find(|wish| wish.to == to) {
            let others = self.connected(from.trip, to);
            let is_needed =
                wish.required > 0 && self.connected_in_time(from.trip, to) < wish.required;
            let fault = i64::from(wish.forbidden) - i64::from(is_needed && self.is_in_time(&link));
            self.totals.faults += sign * fault;
            self.totals.changes -= sign * i64::from(others < wish.earlier);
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

    fn is_in_time(&self, link: &Link) -> bool {
        link.wait < i64::from(self.rules.period)
    }

    /// The units that go from one trip to the very next departure of the other.
    fn connected_in_time(&self, from: u32, to: u32) -> u32 {
        self.turns_between(from, to).filter(|turn| self.is_in_time(&turn.link)).count() as u32
    }

    fn turns_between(&self, from: u32, to: u32) -> impl Iterator<Item = &Turn> {
        let turns = self.seats.of(from).map(|seat| self.turn(seat));
        turns.filter(move |turn| turn.is_used() && self.seats.get(turn.next).trip == to)
    }

    /// The units that go from one trip to the other.
    pub fn connected(&self, from: u32, to: u32) -> u32 {
        self.turns_between(from, to).count() as u32
    }

    /// Brings the totals up to date with the habit of the trip's service.
    pub fn recount(&mut self, trip: u32) {
        let Self { rules, seats, turns, .. } = self;
        let Some(habits) = &mut self.habits else { return };
        let services = |trip: u32| rules.trips[trip as usize].services;
        let follower = |seat: u32| {
            let turn = &turns[seat as usize];
            turn.is_used().then(|| services(seats.get(turn.next).trip)[0])
        };
        let change = habits.update(rules, seats, services(trip)[1], follower);
        self.totals.irregular += change.irregular;
        self.totals.agreeing += change.agreeing;
    }
}

impl Turn {
    fn unused(seat: u32) -> Self {
        Self { next: seat, pool: NONE, link: Link::UNUSED }
    }

    #[inline]
    pub fn is_used(&self) -> bool {
        self.pool != NONE
    }
}

impl Seat {
    #[inline]
    pub fn ridden(&self) -> i64 {
        if self.is_optional { self.metres.into() } else { 0 }
    }
}

/// The used seats, in order.
pub(super) fn steps(seats: &Seats, turns: &[Turn]) -> Vec<Step> {
    let used = || seats.numbers().filter(|&seat| turns[seat as usize].is_used());
    let mut number = vec![NONE; turns.len()];
    (0..).zip(used()).for_each(|(at, seat)| number[seat as usize] = at);
    let step = |seat: u32| {
        let Turn { next, pool, link } = turns[seat as usize];
        Step { trip: seats.get(seat).trip, next: number[next as usize], depot: link.depot, pool }
    };
    used().map(step).collect()
}
