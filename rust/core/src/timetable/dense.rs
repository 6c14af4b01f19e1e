//! Augmenting paths on a row of bits for each arrival, for a series of waits on a small timetable.
//!
//! The bits are the departures of all places in the order of time, by *rank*. A maximum wait then
//! only ends the rows sooner, and an hour's departures are a word or two.

use super::Timetable;
use super::events::{Events, key_at};
use super::links::Links;
use super::matcher::Matcher;
use crate::{NONE, Result, Stop};

/// The rows of so many services take 8 MB.
const MOST_SERVICES: usize = 8192;

/// The departures in the order of time.
pub(super) struct Ranks {
    in_time: Events,
    /// By rank, the departure and its place; and by departure, its rank.
    departure: Vec<u32>,
    place: Vec<u32>,
    rank: Vec<u32>,
    /// By arrival, the first word of its row that can have a bit.
    first_word: Vec<u32>,
}

impl Ranks {
    /// `None` if the timetable is too large for rows of bits.
    pub fn new(timetable: &Timetable) -> Option<Self> {
        let Timetable { arrivals, departures, .. } = timetable;
        let count = Some(timetable.len()).filter(|&count| 0 < count && count <= MOST_SERVICES)?;
        let times: Vec<i32> = (0..count).map(|at| departures.time(at)).collect();
        let in_time = Events::new(1, &vec![0; count], &times, |_| false);
        let rank = in_time.positions();
        let mut place = vec![0; count];
        for at in 0..departures.places() {
            departures.range(at).for_each(|departure| place[rank[departure] as usize] = at);
        }
        let first_word =
            |arrival| in_time.first_from(0, key_at(arrivals.time(arrival))) as u32 / 64;
        Some(Self {
            departure: (0..count).map(|at| in_time.service(at)).collect(),
            first_word: (0..count).map(first_word).collect(),
            in_time,
            place,
            rank,
        })
    }
}

/// An arrival, the rank of its departure, the first visit that could take that over, and the end of its row.
#[derive(Clone, Copy, Default)]
struct Visit {
    arrival: u32,
    rank: u32,
    parent: u32,
    end: u32,
}

pub(super) struct Dense<'a> {
    ranks: &'a Ranks,
    words: usize,
    rows: Vec<u64>,
    free: Vec<u64>,
    /// What no fruitless search has seen, and what the search in hand has not seen either.
    alive: Vec<u64>,
    unseen: Vec<u64>,
    trail: Vec<Visit>,
}

impl<'a> Dense<'a> {
    /// The rows hold for any wait. `matcher` is the matching that is to grow.
    pub fn new(ranks: &'a Ranks, links: &Links, matcher: &Matcher) -> Self {
        let Timetable { arrivals, departures, .. } = links.timetable;
        let count = ranks.rank.len();
        // A row may end just past the last rank.
        let words = count / 64 + 1;
        let set = |bits: &mut [u64], at: usize| {
            bits[ranks.rank[at] as usize / 64] |= 1 << (ranks.rank[at] % 64)
        };
        let mut rows = vec![0; count * words];
        for place in 0..arrivals.places() {
            let steps = links.steps.of(place);
            let mut too_soon: Vec<_> = steps.iter().map(|step| departures.range(step.to)).collect();
            let mut row = vec![0; words];
            for arrival in arrivals.range(place).rev() {
                for (step, rest) in steps.iter().zip(&mut too_soon) {
                    let earliest = links.earliest(arrival, step);
                    while rest.start < rest.end && departures.key(rest.end - 1) >= earliest {
                        rest.end -= 1;
                        set(&mut row, rest.end);
                    }
                }
                rows[arrival * words..][..words].copy_from_slice(&row);
            }
        }
        let mut free = vec![0; words];
        (0..count).filter(|&at| matcher.previous[at] == NONE).for_each(|at| set(&mut free, at));
        let (alive, unseen) = (vec![0; words], vec![0; words]);
        Self { ranks, words, rows, free, alive, unseen, trail: vec![Visit::default(); count + 1] }
    }

    /// Augments until the matching is maximum.
    pub fn maximise(&mut self, matcher: &mut Matcher, links: &Links, stop: &Stop) -> Result<()> {
        self.alive.fill(!0);
        self.unseen.fill(!0);
        for root in std::mem::take(&mut matcher.unmatched) {
            stop.check()?;
            if let Some(last) = self.search(root, matcher, links) {
                self.flip(last, matcher, links);
                self.unseen.copy_from_slice(&self.alive);
            } else {
                matcher.unmatched.push(root);
                self.alive.copy_from_slice(&self.unseen);
            }
        }
        Ok(())
    }

    /// The first visit, breadth first, that reaches a free departure.
    fn search(&mut self, root: u32, matcher: &Matcher, links: &Links) -> Option<usize> {
        let ranks = self.ranks;
        self.trail[0] = Visit { arrival: root, rank: NONE, parent: NONE, end: 0 };
        let mut visits = 1;
        let mut at = 0;
        while at < visits {
            let arrival = self.trail[at].arrival as usize;
            let end = ranks.in_time.first_from(0, links.too_late(arrival));
            self.trail[at].end = end as u32;
            let row = &self.rows[arrival * self.words..][..self.words];
            for word in ranks.first_word[arrival] as usize..end / 64 + 1 {
                let in_time = if word == end / 64 { (1 << (end % 64)) - 1 } else { !0 };
                let mut fresh = row[word] & in_time & self.unseen[word];
                if fresh & self.free[word] != 0 {
                    return Some(at);
                }
                self.unseen[word] ^= fresh;
                while fresh != 0 {
                    let rank = 64 * word as u32 + fresh.trailing_zeros();
                    let arrival = matcher.previous[ranks.departure[rank as usize] as usize];
                    self.trail[visits] = Visit { arrival, rank, parent: at as u32, end: 0 };
                    visits += 1;
                    fresh &= fresh - 1;
                }
            }
            at += 1;
        }
        None
    }

    /// The last visit takes its nearest free departure. Each departure given up goes to an earlier
    /// visit that needs no empty run to it, or else to its parent.
    fn flip(&mut self, last: usize, matcher: &mut Matcher, links: &Links) {
        let arrival = self.trail[last].arrival;
        let free_at = |step| {
            let run = links.run(arrival as usize, step);
            Some((matcher.free.next(run.start), step.metres)).filter(|&(free, _)| free < run.end)
        };
        let mut steps = links.steps_after(arrival as usize).iter();
        let (free, metres) = steps.find_map(free_at).expect("the search met a free departure");
        let rank = self.ranks.rank[free];
        self.free[rank as usize / 64] ^= 1 << (rank % 64);
        matcher.free.remove(free);
        let mut departure = matcher.link(arrival, free as u32, metres);
        let mut at = last;
        while at > 0 {
            let Visit { rank, parent, .. } = self.trail[at];
            let place = self.ranks.place[rank as usize];
            let stays = |&other: &usize| {
                let Visit { arrival, end, .. } = self.trail[other];
                let word = || self.rows[arrival as usize * self.words + rank as usize / 64];
                links.timetable.arrival_place[arrival as usize] == place
                    && rank < end
                    && word() >> (rank % 64) & 1 == 1
            };
            at = (parent as usize..at).find(stays).unwrap_or(parent as usize);
            let arrival = self.trail[at].arrival;
            let step = links.steps_after(arrival as usize).iter().find(|step| step.to == place);
            departure = matcher.link(arrival, departure, step.expect("its row has the bit").metres);
        }
    }
}
