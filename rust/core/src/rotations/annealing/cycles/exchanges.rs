//! The cycles of the permutation, and exchanges that can be taken back.

use super::super::connections::Connector;
use super::super::exchanges::Search;
use super::super::state::{State, Turn};

struct Made {
    pair: [u32; 2],
    pool: u32,
    turns: [Turn; 2],
    excess: u32,
}

/// The time between a position's arrival and its next departure.
#[derive(Clone, Copy)]
pub(super) struct Wait {
    pub position: u32,
    pub arrival: u32,
    pub seconds: i64,
}

pub(super) struct Cycles<'a> {
    pub search: Search<'a>,
    pub most_units: Option<u32>,
    /// The units that all rotations have beyond that limit.
    pub excess: u32,
    made: Vec<Made>,
}

impl<'a> Cycles<'a> {
    pub fn new(search: Search<'a>, most_units: Option<u32>) -> Self {
        let mut cycles = Self { search, most_units, excess: 0, made: Vec::new() };
        cycles.count_the_excess();
        cycles
    }

    pub fn state(&self) -> &State<'a> {
        &self.search.state
    }

    pub fn count_the_excess(&mut self) {
        let firsts = self.most_units.map(|_| self.firsts()).unwrap_or_default();
        self.excess = firsts.iter().map(|&first| self.excess_of(first)).sum();
    }

    /// The positions of a used one's cycle, from it on.
    pub fn members(&self, first: u32) -> impl Iterator<Item = u32> + Clone {
        let turns = &self.search.state.turns;
        let next = move |&at: &u32| Some(turns[at as usize].next).filter(|&next| next != first);
        std::iter::successors(Some(first), next)
    }

    /// The least position of each cycle.
    pub fn firsts(&self) -> Vec<u32> {
        let mut is_seen: Vec<bool> = self.state().turns.iter().map(|it| !it.is_used()).collect();
        let is_first = |&position: &u32| {
            let is_new = !is_seen[position as usize];
            if is_new {
                self.members(position).for_each(|member| is_seen[member as usize] = true);
            }
            is_new
        };
        self.state().positions.numbers().filter(is_first).collect()
    }

    /// How often the period ends from the position's departure to the next.
    pub fn units_at(&self, position: u32) -> u32 {
        self.state().positions.get(position).laps + self.state().turn(position).connection.periods
    }

    /// The units that the position's cycle has beyond the limit.
    pub fn excess_of(&self, position: u32) -> u32 {
        let units = |at: u32| self.units_at(at);
        let beyond = |most| self.members(position).map(units).sum::<u32>().saturating_sub(most);
        self.most_units.map_or(0, beyond)
    }

    fn excess_of_both(&self, [one, other]: [u32; 2]) -> u32 {
        let is_apart = self.most_units.is_some() && self.members(one).all(|at| at != other);
        self.excess_of(one) + if is_apart { self.excess_of(other) } else { 0 }
    }

    pub fn wait(&self, position: u32) -> Wait {
        let arrival = self.state().positions.get(position).arrival;
        Wait { position, arrival, seconds: self.state().turn(position).connection.wait }
    }

    /// Of waits in order of arrival, those that begin during this one, with the seconds left of it.
    pub fn beginning_during<'w>(
        &self,
        waits: &'w [Wait],
        at: usize,
    ) -> impl Iterator<Item = (Wait, i64)> + use<'w> {
        let Wait { arrival, seconds, .. } = waits[at];
        let period = i64::from(self.state().rules.period);
        let ends = i64::from(arrival) + seconds;
        let left = move |lap: i64| move |it: &Wait| (*it, ends - i64::from(it.arrival) - lap);
        let later = waits[at + 1..].iter().map(left(0));
        later.chain(waits[..at].iter().map(left(period))).take_while(|&(_, left)| left >= 0)
    }

    /// What an exchange adds to the running at least.
    pub fn least_price(&self, pair: [u32; 2]) -> f64 {
        self.search.prospect(pair, self.state().turn(pair[0]).pool).0
    }

    /// A quick test that an exchange runs further empty, or has no track. No way is shorter than the straight one.
    #[inline]
    pub fn runs_further(&self, pair: [u32; 2]) -> bool {
        let state = self.state();
        let turns = pair.map(|position| state.turn(position));
        let connector = Connector::new(state.rules, turns[0].pool);
        let least = |from: u32, to: u32| {
            let [from, to] =
                [state.positions.get(from).destination, state.positions.get(to).origin];
            let is_between = |station: u32| {
                connector.empty_run(from, station).and(connector.empty_run(station, to)).is_some()
            };
            let depots = state.rules.depots.iter().map(|it| it.station);
            let mut places = depots.chain(state.rules.chargers.iter().map(|it| it.station));
            let straight = connector.empty_run(from, to).map(|it| u64::from(it.metres));
            straight.or_else(|| places.any(is_between).then_some(0))
        };
        let now: u64 = turns.iter().map(|turn| u64::from(turn.connection.metres)).sum();
        let Some(first) = least(pair[0], turns[1].next).filter(|&it| it <= now) else {
            return true;
        };
        least(pair[1], turns[0].next).is_none_or(|second| first + second > now)
    }

    /// The position, and the others that go from its trip to its next one.
    pub fn part(&self, position: u32) -> Vec<u32> {
        let state = self.state();
        let together = |&mate: &u32| state.next_trip(mate) == state.next_trip(position);
        [position].into_iter().chain(state.mates(position).filter(together)).collect()
    }

    /// The pair, and further pairs that make the two parts change places; if those are alike.
    pub fn pairs_of_parts(&self, pair: [u32; 2]) -> Option<Vec<[u32; 2]>> {
        let state = self.state();
        (!state.parts.is_empty()).then_some(())?;
        let [own, mut others] = pair.map(|position| self.part(position));
        (own.len() > 1 && own.len() == others.len() && !own.contains(&pair[1])).then_some(())?;
        let paired = |position: u32| {
            let pool = state.turn(position).pool;
            let at = others.iter().position(|&other| state.turn(other).pool == pool)?;
            Some([position, others.remove(at)])
        };
        own.into_iter().map(paired).collect()
    }

    /// The first of the two is used. The second may be a place in a slot, which it then takes.
    pub fn exchange(&mut self, pair: [u32; 2]) {
        let turns = pair.map(|position| *self.state().turn(position));
        let pool = turns[0].pool;
        self.made.push(Made { pair, pool, turns, excess: self.excess });
        self.excess -= self.excess_of_both(pair);
        self.search.force(pair, pool, None);
        self.excess += self.excess_of_both(pair);
    }

    /// The number of exchanges that can still be taken back.
    pub fn mark(&self) -> usize {
        self.made.len()
    }

    pub fn take_back_to(&mut self, mark: usize) {
        for Made { pair, pool, turns, excess } in self.made.drain(mark..).rev() {
            self.search.force(pair, pool, Some(turns));
            self.excess = excess;
        }
    }

    pub fn confirm(&mut self) {
        self.made.clear();
    }
}
