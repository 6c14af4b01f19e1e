//! The running since a visit that an exchange would leave, without a walk along the rotations.
//!
//! Cutting the turns of a few positions leaves pieces. Each goes from a position's old successor to
//! the next position that is cut, or to a visit. The exchange only joins them anew.

use super::connections::Connection;
use super::rules::{MOST_POSITIONS, Pool};
use super::state::State;
use super::stretches::{SinceVisit, Stretches, excess};

#[derive(Clone, Copy, Default)]
struct Piece {
    since_visit: SinceVisit,
    /// The cut at which it ends, unless that is at a visit.
    end: Option<usize>,
}

/// By cut. Each position takes the successor of the next, and the last that of the first.
pub(super) struct Pieces {
    count: usize,
    after: [Piece; MOST_POSITIONS],
    /// The running since a visit up to it, if a stretch is to begin with it or before it.
    start: [Option<SinceVisit>; MOST_POSITIONS],
    stays_used: [bool; MOST_POSITIONS],
    /// Whether it has a stretch, in which all before it stays as it is.
    pub leads: [bool; MOST_POSITIONS],
    /// The excess of the stretches that are cut.
    pub before: f64,
}

impl Pieces {
    #[inline]
    pub fn new(state: &State, stretches: &Stretches, positions: &[u32]) -> Self {
        let mut pieces = Self {
            count: positions.len(),
            after: Default::default(),
            start: Default::default(),
            stays_used: Default::default(),
            leads: Default::default(),
            before: 0.0,
        };
        for (at, &position) in positions.iter().enumerate() {
            let own = state.positions.get(position);
            let giver = positions[pieces.following(at)];
            pieces.stays_used[at] = !own.is_optional || state.turn(giver).next != position;
            if state.turn(position).is_used() {
                pieces.cut(state, stretches, positions, at);
            } else if own.is_visit {
                pieces.start[at] = Some(SinceVisit::default());
            } else {
                pieces.after[at] =
                    Piece { since_visit: SinceVisit::of_position(own), end: Some(at) };
            }
        }
        pieces
    }

    #[inline]
    fn following(&self, at: usize) -> usize {
        if at + 1 == self.count { 0 } else { at + 1 }
    }

    #[inline]
    fn cut(&mut self, state: &State, stretches: &Stretches, positions: &[u32], at: usize) {
        let Some(stretch) = stretches.around(positions[at]) else { return };
        let label = stretches.label(positions[at]);
        let since = |other: usize| stretches.label(positions[other]).since;
        let same = (0..positions.len())
            .filter(|&it| stretches.label(positions[it]).stretch == label.stretch);
        let first = same.clone().min_by_key(|&other| since(other).seconds).unwrap_or(at);
        let later = same.filter(|&other| since(other).seconds > label.since.seconds);
        let gone = label.since + SinceVisit::of_link(&state.turn(positions[at]).connection);
        self.after[at] = match later.min_by_key(|&other| since(other).seconds) {
            Some(end) => Piece { since_visit: since(end) - gone, end: Some(end) },
            None if stretch.is_visited => Piece { since_visit: stretch.total - gone, end: None },
            None => Piece { since_visit: stretch.total - gone + since(first), end: Some(first) },
        };
        if first == at {
            self.before += stretch.excess;
            self.leads[at] = stretch.is_visited && self.stays_used[at];
            self.start[at] = self.leads[at].then_some(label.since);
        }
    }

    /// The excess of the new stretches, where the positions get these connections.
    #[inline]
    pub fn excess(&self, pool: &Pool, connections: &[Connection]) -> f64 {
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
                    total = total + SinceVisit::of_link(&connections[at]) + piece.since_visit;
                    cut = piece.end;
                }
                sum += excess(pool, total, is_visited);
            }
        }
        sum
    }
}
