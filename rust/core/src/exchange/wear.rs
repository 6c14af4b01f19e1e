//! How far and how long each unit has run since its last visit.
//!
//! A *stretch* goes from a visit to the next, and is named by that first seat. A rotation with no
//! visit is one stretch too, named by any of its seats.

use std::ops::{Add, Sub};

use super::Pool;
use super::links::Link;
use super::seats::Seat;
use super::state::State;
use crate::NONE;

/// What a rotation with no visit counts for, beyond its length, as a share of the limit.
const NO_VISIT: f64 = 0.05;
/// What the least breach of a limit counts for.
const ANY_BREACH: f64 = 0.001;

#[derive(Clone, Copy, Default)]
pub(super) struct Wear {
    pub metres: i64,
    pub seconds: i64,
}

impl Add for Wear {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { metres: self.metres + other.metres, seconds: self.seconds + other.seconds }
    }
}

impl Sub for Wear {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { metres: self.metres - other.metres, seconds: self.seconds - other.seconds }
    }
}

impl Wear {
    pub fn of_link(link: &Link) -> Self {
        Self { metres: link.metres.into(), seconds: link.wait }
    }

    pub fn of_seat(seat: &Seat) -> Self {
        Self { metres: seat.metres.into(), seconds: seat.duration.into() }
    }
}

/// How far a stretch is beyond the pool's limits, as a share of them.
#[inline]
pub(super) fn excess(pool: &Pool, total: Wear, is_visited: bool) -> f64 {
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

/// Where a seat stands in its stretch, once its trip is over. Walks read nothing else.
#[derive(Clone, Copy)]
pub(super) struct Label {
    /// For an unused seat, or one whose pool has no limit, [`NONE`].
    pub stretch: u32,
    /// The seat that follows, or [`NONE`] for a visit.
    next: u32,
    pub since: Wear,
    /// What is added by then, or by the start of that visit.
    onward: Wear,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Stretch {
    pub total: Wear,
    pub excess: f64,
    pub is_visited: bool,
}

pub(super) struct Stretches {
    /// Both by seat.
    labels: Vec<Label>,
    stretches: Vec<Stretch>,
    /// How many are beyond a limit, and by how much in all.
    pub overdue: i64,
    pub excess: f64,
}

impl Stretches {
    pub fn new(state: &State) -> Self {
        let labels: Vec<Label> =
            state.seats.numbers().map(|seat| unlabelled(state, seat)).collect();
        let stretches = vec![Stretch::default(); labels.len()];
        let mut all = Self { labels, stretches, overdue: 0, excess: 0.0 };
        state.seats.numbers().for_each(|seat| all.label_around(state, seat));
        all
    }

    #[inline]
    pub fn label(&self, seat: u32) -> &Label {
        &self.labels[seat as usize]
    }

    #[inline]
    pub fn around(&self, seat: u32) -> Option<&Stretch> {
        self.stretches.get(self.label(seat).stretch as usize)
    }

    #[inline]
    pub fn excess_at(&self, seat: u32) -> f64 {
        self.around(seat).map_or(0.0, |stretch| stretch.excess)
    }

    /// Follows new turns of these seats. What lies before those that `lead` a stretch is as it was.
    pub fn update(&mut self, state: &State, seats: &[u32], leads: &[bool]) {
        for (&seat, &leads) in seats.iter().zip(leads) {
            let Label { stretch, since, .. } = *self.label(seat);
            if let Some(old) = self.stretches.get_mut(stretch as usize) {
                self.excess -= old.excess;
                self.overdue -= i64::from(std::mem::take(old).excess > 0.0);
            }
            let label = unlabelled(state, seat);
            self.labels[seat as usize] =
                if leads { Label { stretch, since, ..label } } else { label };
        }
        for (&seat, _) in seats.iter().zip(leads).filter(|&(_, &leads)| leads) {
            self.label_after(state, seat);
        }
        seats.iter().for_each(|&seat| self.label_around(state, seat));
    }

    /// Labels the seat's whole stretch, if the seat should have one and has none.
    fn label_around(&mut self, state: &State, seat: u32) {
        let pool = state.rules.pools.get(state.turn(seat).pool as usize);
        if self.label(seat).stretch != NONE || !pool.is_some_and(Pool::needs_visits) {
            return;
        }
        let mut first = seat;
        while !state.seats.get(first).is_visit {
            first = state.previous[first as usize];
            if first == seat {
                break;
            }
        }
        let own = state.seats.get(first);
        let label = &mut self.labels[first as usize];
        label.stretch = first;
        label.since = if own.is_visit { Wear::default() } else { Wear::of_seat(own) };
        self.label_after(state, first);
    }

    fn label_after(&mut self, state: &State, seat: u32) {
        let Label { stretch, mut since, mut next, onward } = *self.label(seat);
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
        let pool = &state.rules.pools[state.turn(seat).pool as usize];
        let excess = excess(pool, total, is_visited);
        self.excess += excess;
        self.overdue += i64::from(excess > 0.0);
        self.stretches[stretch as usize] = Stretch { total, excess, is_visited };
    }
}

fn unlabelled(state: &State, seat: u32) -> Label {
    let turn = state.turn(seat);
    let following = state.seats.get(turn.next);
    let link = Wear::of_link(&turn.link);
    let (next, onward) = if following.is_visit {
        (NONE, link)
    } else {
        (turn.next, link + Wear::of_seat(following))
    };
    Label { stretch: NONE, next, since: Wear::default(), onward }
}
