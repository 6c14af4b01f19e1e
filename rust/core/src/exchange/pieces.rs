//! The wear that an exchange would leave, without a walk along the rotations.
//!
//! Cutting the turns of a few seats leaves pieces. Each goes from a seat's old successor to the next
//! seat that is cut, or to a visit. The exchange only joins them anew.

use super::links::Link;
use super::state::State;
use super::wear::{Stretches, Wear, excess};
use super::{MOST_SEATS, Pool};

#[derive(Clone, Copy, Default)]
struct Piece {
    wear: Wear,
    /// The cut at which it ends, unless that is at a visit.
    end: Option<usize>,
}

/// By cut. Each seat takes the successor of the next, and the last that of the first.
pub(super) struct Pieces {
    count: usize,
    after: [Piece; MOST_SEATS],
    /// The wear up to it, if a stretch is to begin with it or before it.
    start: [Option<Wear>; MOST_SEATS],
    stays_used: [bool; MOST_SEATS],
    /// Whether it has a stretch, in which all before it stays as it is.
    pub leads: [bool; MOST_SEATS],
    /// The excess of the stretches that are cut.
    pub before: f64,
}

impl Pieces {
    #[inline]
    pub fn new(state: &State, stretches: &Stretches, seats: &[u32]) -> Self {
        let mut pieces = Self {
            count: seats.len(),
            after: Default::default(),
            start: Default::default(),
            stays_used: Default::default(),
            leads: Default::default(),
            before: 0.0,
        };
        for (at, &seat) in seats.iter().enumerate() {
            let own = state.seats.get(seat);
            let giver = seats[pieces.following(at)];
            pieces.stays_used[at] = !own.is_optional || state.turn(giver).next != seat;
            if state.turn(seat).is_used() {
                pieces.cut(state, stretches, seats, at);
            } else if own.is_visit {
                pieces.start[at] = Some(Wear::default());
            } else {
                pieces.after[at] = Piece { wear: Wear::of_seat(own), end: Some(at) };
            }
        }
        pieces
    }

    #[inline]
    fn following(&self, at: usize) -> usize {
        if at + 1 == self.count { 0 } else { at + 1 }
    }

    #[inline]
    fn cut(&mut self, state: &State, stretches: &Stretches, seats: &[u32], at: usize) {
        let Some(stretch) = stretches.around(seats[at]) else { return };
        let label = stretches.label(seats[at]);
        let since = |other: usize| stretches.label(seats[other]).since;
        let same =
            (0..seats.len()).filter(|&it| stretches.label(seats[it]).stretch == label.stretch);
        let first = same.clone().min_by_key(|&other| since(other).seconds).unwrap_or(at);
        let later = same.filter(|&other| since(other).seconds > label.since.seconds);
        let gone = label.since + Wear::of_link(&state.turn(seats[at]).link);
        self.after[at] = match later.min_by_key(|&other| since(other).seconds) {
            Some(end) => Piece { wear: since(end) - gone, end: Some(end) },
            None if stretch.is_visited => Piece { wear: stretch.total - gone, end: None },
            None => Piece { wear: stretch.total - gone + since(first), end: Some(first) },
        };
        if first == at {
            self.before += stretch.excess;
            self.leads[at] = stretch.is_visited && self.stays_used[at];
            self.start[at] = self.leads[at].then_some(label.since);
        }
    }

    /// The excess of the new stretches, where the seats get these links.
    #[inline]
    pub fn excess(&self, pool: &Pool, links: &[Link]) -> f64 {
        let mut left = self.stays_used;
        let mut sum = 0.0;
        for is_visited in [true, false] {
            for first in 0..self.count {
                if !left[first] || is_visited && self.start[first].is_none() {
                    continue;
                }
                let mut total = self.start[first].unwrap_or_default();
                let mut cut = Some(first);
                while let Some(at) = cut.filter(|&at| left[at]) {
                    left[at] = false;
                    let piece = self.after[self.following(at)];
                    total = total + Wear::of_link(&links[at]) + piece.wear;
                    cut = piece.end;
                }
                sum += excess(pool, total, is_visited);
            }
        }
        sum
    }
}
