//! What each unit has used of each resource, and by how much that passes the limits.
//!
//! What is beyond a limit counts as *excess* and is then forgiven, as time warp is in vehicle routing
//! (Vidal, Crainic, Gendreau and Prins, 2013). So each position can know both what is used up to it
//! and what the rest of its rotation allows, and the excess of a new connection needs no walk.

use super::connections::{Connection, Connector};
use super::state::State;
use crate::NONE;
use crate::resource_paths::Extension;

/// What the least breach of a limit counts for, as a share of it.
const ANY_BREACH: f64 = 0.001;
/// A rotation that adds no more than this to a resource each time round adds nothing.
const ROUNDING: f64 = 1e-9;

/// For one resource and one position, as its trip ends.
#[derive(Clone, Copy)]
struct Label {
    /// [`NONE`] for an unused position, or one whose pool lacks the resource.
    next: u32,
    /// The last position up to this one at which all had been given back, if there is one.
    anchor: u32,
    used: f64,
    /// The most that could be used here with no further excess.
    allowed: f64,
    /// Over the connection and the next trip.
    onward: Extension,
    limit: f64,
}

impl Label {
    const UNUSED: Self = Self {
        next: NONE,
        anchor: NONE,
        used: 0.0,
        allowed: f64::INFINITY,
        onward: Extension { add: 0.0, floor: 0.0, most: f64::INFINITY },
        limit: 1.0,
    };

    /// The excess of the way onward. A breach counts once until the resource is given back.
    #[inline]
    fn excess(&self) -> f64 {
        let beyond = self.used - self.onward.most;
        let is_first = self.used < self.limit || self.anchor == NONE;
        if beyond > 0.0 { share(beyond, self.limit, is_first) } else { 0.0 }
    }

    /// The excess from here on, beyond what any use would meet, if this way led to that label.
    #[inline]
    fn excess_by(&self, way: &Extension, to: &Self, limit: f64) -> f64 {
        let beyond = (self.used - way.most).max(0.0) + (way.after(self.used) - to.allowed).max(0.0);
        if beyond > 0.0 { share(beyond, limit, true) } else { 0.0 }
    }
}

#[inline]
fn share(beyond: f64, limit: f64, is_a_breach: bool) -> f64 {
    beyond / limit.max(1.0) + if is_a_breach { ANY_BREACH } else { 0.0 }
}

/// The connections that pass a limit, and their excess as shares of the limits.
#[derive(Clone, Copy, Default)]
pub(super) struct Excess {
    pub connections: i64,
    pub share: f64,
}

/// The labels of the resources that have the same place in their pools' lists.
struct Counter {
    labels: Vec<Label>,
    /// What the labels were before the last update.
    journal: Vec<(u32, Label)>,
    excess: Excess,
    excess_before: Excess,
}

pub(super) struct Consumption(Vec<Counter>);

impl Consumption {
    pub fn new(state: &State) -> Self {
        let resources = state.rules.pools.iter().map(|pool| pool.resources.len()).max();
        let counter = |_| Counter {
            labels: vec![Label::UNUSED; state.turns.len()],
            journal: Vec::new(),
            excess: Excess::default(),
            excess_before: Excess::default(),
        };
        let mut all = Self((0..resources.unwrap_or(0)).map(counter).collect());
        let positions: Vec<u32> = state.positions.numbers().collect();
        for (at, counter) in all.0.iter_mut().enumerate() {
            counter.relink(state, at, &positions);
            counter.settle_all(state);
        }
        all
    }

    pub fn excess(&self) -> Excess {
        let add = |sum: Excess, counter: &Counter| Excess {
            connections: sum.connections + counter.excess.connections,
            share: sum.share + counter.excess.share,
        };
        self.0.iter().fold(Excess::default(), add)
    }

    /// The most that another turn of the position could save.
    #[inline]
    pub fn excess_at(&self, position: u32) -> f64 {
        self.0.iter().map(|counter| counter.excess_at(position)).sum()
    }

    /// What the position would have with this connection, if all else stayed as it is.
    #[inline]
    pub fn excess_by(&self, state: &State, pool: u32, ends: [u32; 2], by: &Connection) -> f64 {
        let resources = 0..state.rules.pools[pool as usize].resources.len();
        resources.map(|at| self.0[at].excess_by(state, [pool, at as u32], ends, by)).sum()
    }

    /// What these new connections add at least, each from a position to a next one.
    ///
    /// It is exact for a resource that is given back between any two of the positions.
    #[inline]
    pub fn least_rise(
        &self,
        state: &State,
        pool: u32,
        ends: &[[u32; 2]],
        by: &[Connection],
    ) -> f64 {
        let rise = |(at, counter): (u32, &Counter)| {
            let before: f64 = ends.iter().map(|&[from, _]| counter.excess_at(from)).sum();
            if !counter.are_apart(ends) {
                return -before;
            }
            let is_made = |&([from, to], _): &([u32; 2], _)| {
                from != to || !state.positions.get(from).is_optional
            };
            let made = ends.iter().copied().zip(by).filter(is_made);
            made.map(|(ends, by)| counter.excess_by(state, [pool, at], ends, by)).sum::<f64>()
                - before
        };
        let resources = state.rules.pools[pool as usize].resources.len();
        (0..).zip(&self.0[..resources]).map(rise).sum()
    }

    /// Follows new turns of these positions. It must then be confirmed or undone.
    pub fn update(&mut self, state: &State, positions: &[u32]) {
        for (at, counter) in self.0.iter_mut().enumerate() {
            counter.journal.clear();
            counter.excess_before = counter.excess;
            counter.relink(state, at, positions);
            positions.iter().for_each(|&position| counter.spread_forward(position));
        }
    }

    pub fn confirm(&mut self, state: &State, positions: &[u32]) {
        for counter in &mut self.0 {
            positions.iter().for_each(|&position| counter.spread_back(state, position));
        }
    }

    pub fn undo(&mut self) {
        for counter in &mut self.0 {
            counter.excess = counter.excess_before;
            for (position, label) in counter.journal.drain(..).rev() {
                counter.labels[position as usize] = label;
            }
        }
    }
}

impl Counter {
    #[inline]
    fn label(&self, position: u32) -> &Label {
        &self.labels[position as usize]
    }

    #[inline]
    fn excess_at(&self, position: u32) -> f64 {
        let own = self.label(position);
        let next = self.labels.get(own.next as usize);
        next.map_or(0.0, |next| own.excess_by(&own.onward, next, own.limit))
    }

    #[inline]
    fn excess_by(
        &self,
        state: &State,
        [pool, at]: [u32; 2],
        ends: [u32; 2],
        by: &Connection,
    ) -> f64 {
        let resource = &state.rules.pools[pool as usize].resources[at as usize];
        let [from, to] = ends.map(|position| state.positions.get(position));
        let way = Connector::new(state.rules, pool).extension(resource, from, to, by);
        self.label(ends[0]).excess_by(&way, self.label(ends[1]), resource.limit)
    }

    /// Whether none of the first ends feels what happens at another.
    #[inline]
    fn are_apart(&self, ends: &[[u32; 2]]) -> bool {
        let used = ends.iter().map(|&[from, _]| self.label(from)).filter(|it| it.next != NONE);
        used.clone().enumerate().all(|(at, label)| {
            label.anchor != NONE && used.clone().take(at).all(|other| other.anchor != label.anchor)
        })
    }

    #[inline]
    fn set(&mut self, position: u32, label: Label) {
        let old = std::mem::replace(&mut self.labels[position as usize], label);
        self.journal.push((position, old));
        let [before, after] = [old.excess(), label.excess()];
        self.excess.share += after - before;
        self.excess.connections += i64::from(after > 0.0) - i64::from(before > 0.0);
    }

    fn relink(&mut self, state: &State, at: usize, positions: &[u32]) {
        for &position in positions {
            let turn = state.turn(position);
            let pool = state.rules.pools.get(turn.pool as usize);
            let label = pool.and_then(|pool| pool.resources.get(at)).map(|resource| {
                let [from, to] = [position, turn.next].map(|it| state.positions.get(it));
                let connector = Connector::new(state.rules, turn.pool);
                let onward = connector.extension(resource, from, to, &turn.connection);
                Label { next: turn.next, onward, limit: resource.limit, ..*self.label(position) }
            });
            self.set(position, label.unwrap_or(Label::UNUSED));
        }
    }

    /// What the next position has after one that has this.
    #[inline]
    fn step(&self, position: u32, used: f64, anchor: u32) -> (f64, u32) {
        let Label { next, onward, .. } = self.label(position);
        let is_given_back = used + onward.add < onward.floor;
        (onward.after(used), if is_given_back { *next } else { anchor })
    }

    /// Goes on until a label stays as it is, or all round the rotation.
    fn spread_forward(&mut self, first: u32) {
        let mut at = first;
        while self.label(at).next != NONE {
            let Label { next, used, anchor, .. } = *self.label(at);
            let (used, anchor) = self.step(at, used, anchor);
            let old = *self.label(next);
            if (used, anchor) == (old.used, old.anchor) {
                return;
            }
            if next == first {
                return self.settle_rotation(first);
            }
            self.set(next, Label { used, anchor, ..old });
            at = next;
        }
    }

    fn rotation(&self, first: u32) -> impl Iterator<Item = u32> {
        let following = move |&at: &u32| Some(self.label(at).next).filter(|&next| next != first);
        std::iter::successors(Some(first), following)
    }

    /// Finds the least use that repeats each time round. That is the limit if a round adds some.
    fn settle_rotation(&mut self, first: u32) {
        let added: f64 = self.rotation(first).map(|at| self.label(at).onward.add).sum();
        let start = (if added > ROUNDING { self.label(first).limit } else { 0.0 }, NONE);
        let step = |(used, anchor), at| self.step(at, used, anchor);
        let (mut used, mut anchor) = self.rotation(first).fold(start, step);
        let mut at = first;
        loop {
            self.set(at, Label { used, anchor, ..*self.label(at) });
            (used, anchor) = self.step(at, used, anchor);
            at = self.label(at).next;
            if at == first {
                return;
            }
        }
    }

    fn settle_all(&mut self, state: &State) {
        let mut is_settled: Vec<bool> = self.labels.iter().map(|it| it.next == NONE).collect();
        for first in state.positions.numbers() {
            if !is_settled[first as usize] {
                self.settle_rotation(first);
                let rotation: Vec<u32> = self.rotation(first).collect();
                for &at in rotation.iter().rev().chain(rotation.iter().rev()) {
                    self.labels[at as usize].allowed = self.allowed(at);
                    is_settled[at as usize] = true;
                }
            }
            self.journal.clear();
        }
    }

    #[inline]
    fn allowed(&self, position: u32) -> f64 {
        let Label { next, onward, .. } = self.label(position);
        onward.before(self.label(*next).allowed.max(onward.floor))
    }

    /// Goes back until a label stays as it is, and at most once round the rotation.
    fn spread_back(&mut self, state: &State, last: u32) {
        let mut at = last;
        while self.label(at).next != NONE {
            let allowed = self.allowed(at);
            let old = std::mem::replace(&mut self.labels[at as usize].allowed, allowed);
            at = state.previous[at as usize];
            if allowed == old || at == last {
                return;
            }
        }
    }
}
