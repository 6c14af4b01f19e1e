//! How far and how long each unit has run since its last visit.
//!
//! A *stretch* goes from a visit to the next, and is named by that first position. A rotation with
//! no visit is one stretch too, named by any of its positions.

use std::ops::{Add, Sub};

use super::Pool;
use super::connections::Connection;
use super::positions::Position;
use super::state::State;
use crate::NONE;

/// What a rotation with no visit counts for, beyond its length, as a share of the limit.
const NO_VISIT: f64 = 0.05;
/// What the least breach of a limit counts for.
const ANY_BREACH: f64 = 0.001;

#[derive(Clone, Copy, Default)]
pub(super) struct SinceVisit {
    pub metres: i64,
    pub seconds: i64,
}

impl Add for SinceVisit {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { metres: self.metres + other.metres, seconds: self.seconds + other.seconds }
    }
}

impl Sub for SinceVisit {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { metres: self.metres - other.metres, seconds: self.seconds - other.seconds }
    }
}

impl SinceVisit {
    pub fn of_link(connection: &Connection) -> Self {
        Self { metres: connection.metres.into(), seconds: connection.wait }
    }

    pub fn of_position(position: &Position) -> Self {
        Self { metres: position.metres.into(), seconds: position.duration.into() }
    }
}

/// How far a stretch is beyond the pool's limits, as a share of them.
#[inline]
pub(super) fn excess(pool: &Pool, total: SinceVisit, is_visited: bool) -> f64 {
    let beyond = |used: i64, most: Option<u64>| {
        let Some(most) = most else { return 0.0 };
        let share = used as f64 / most.max(1) as f64;
        match is_visited {
            false => NO_VISIT + share,
            true if used as u64 > most => ANY_BREACH + (share - 1.0).max(0.0),
            true => 0.0,
        }
    };
    beyond(total.metres, pool.most_metres) + beyond(total.seconds, pool.most_seconds)
}

/// Where a position stands in its stretch, once its trip is over. Walks read nothing else.
#[derive(Clone, Copy)]
pub(super) struct Label {
    /// For an unused position, or one whose pool has no limit, [`NONE`].
    pub stretch: u32,
    /// The position that follows, or [`NONE`] for a visit.
    next: u32,
    pub since: SinceVisit,
    /// What is added by then, or by the start of that visit.
    onward: SinceVisit,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Stretch {
    pub total: SinceVisit,
    pub excess: f64,
    pub is_visited: bool,
}

pub(super) struct Stretches {
    /// Both by position.
    labels: Vec<Label>,
    stretches: Vec<Stretch>,
    /// How many are beyond a limit, and by how much in all.
    pub overdue: i64,
    pub excess: f64,
}

impl Stretches {
    pub fn new(state: &State) -> Self {
        let labels: Vec<Label> =
            state.positions.numbers().map(|position| unlabelled(state, position)).collect();
        let stretches = vec![Stretch::default(); labels.len()];
        let mut all = Self { labels, stretches, overdue: 0, excess: 0.0 };
        state.positions.numbers().for_each(|position| all.label_around(state, position));
        all
    }

    #[inline]
    pub fn label(&self, position: u32) -> &Label {
        &self.labels[position as usize]
    }

    #[inline]
    pub fn around(&self, position: u32) -> Option<&Stretch> {
        self.stretches.get(self.label(position).stretch as usize)
    }

    #[inline]
    pub fn excess_at(&self, position: u32) -> f64 {
        self.around(position).map_or(0.0, |stretch| stretch.excess)
    }

    /// Follows new turns of these positions. What lies before those that `lead` a stretch is as it
    /// was.
    pub fn update(&mut self, state: &State, positions: &[u32], leads: &[bool]) {
        for (&position, &leads) in positions.iter().zip(leads) {
            let Label { stretch, since, .. } = *self.label(position);
            if let Some(old) = self.stretches.get_mut(stretch as usize) {
                self.excess -= old.excess;
                self.overdue -= i64::from(std::mem::take(old).excess > 0.0);
            }
            let label = unlabelled(state, position);
            self.labels[position as usize] =
                if leads { Label { stretch, since, ..label } } else { label };
        }
        for (&position, _) in positions.iter().zip(leads).filter(|&(_, &leads)| leads) {
            self.label_after(state, position);
        }
        positions.iter().for_each(|&position| self.label_around(state, position));
    }

    /// Labels the position's whole stretch, if the position should have one and has none.
    fn label_around(&mut self, state: &State, position: u32) {
        let pool = state.rules.pools.get(state.turn(position).pool as usize);
        if self.label(position).stretch != NONE || !pool.is_some_and(Pool::needs_visits) {
            return;
        }
        let mut first = position;
        while !state.positions.get(first).is_visit {
            first = state.previous[first as usize];
            if first == position {
                break;
            }
        }
        let own = state.positions.get(first);
        let label = &mut self.labels[first as usize];
        label.stretch = first;
        label.since =
            if own.is_visit { SinceVisit::default() } else { SinceVisit::of_position(own) };
        self.label_after(state, first);
    }

    fn label_after(&mut self, state: &State, position: u32) {
        let Label { stretch, mut since, mut next, onward } = *self.label(position);
        since = since + onward;
        while next != NONE && next != stretch {
            let label = &mut self.labels[next as usize];
            label.stretch = stretch;
            label.since = since;
            since = since + label.onward;
            next = label.next;
        }
        let is_visited = next == NONE;
        let total = since - self.label(stretch).since;
        let pool = &state.rules.pools[state.turn(position).pool as usize];
        let excess = excess(pool, total, is_visited);
        self.excess += excess;
        self.overdue += i64::from(excess > 0.0);
        self.stretches[stretch as usize] = Stretch { total, excess, is_visited };
    }
}

fn unlabelled(state: &State, position: u32) -> Label {
    let turn = state.turn(position);
    let following = state.positions.get(turn.next);
    let connection = SinceVisit::of_link(&turn.connection);
    let (next, onward) = if following.is_visit {
        (NONE, connection)
    } else {
        (turn.next, connection + SinceVisit::of_position(following))
    };
    Label { stretch: NONE, next, since: SinceVisit::default(), onward }
}
