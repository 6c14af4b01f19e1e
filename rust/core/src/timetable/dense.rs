//! Augmenting paths on a row of bits for each arrival, for a series of waits on a small timetable.
//!
//! The bits are the departures of all places in the order of time, by *rank*. A maximum wait then
//! only ends the rows sooner, and an hour's departures are a word or two.

use super::Timetable;
use super::connections::{ANY_WAIT, Connections};
use super::events::{Events, Key, key_at};
use super::matcher::Matcher;
use crate::{NONE, Result, Stop};

/// The rows of so many services take 8 MB, and so many ends of rows 32 MB.
const MOST_SERVICES: usize = 8192;
const MOST_ENDS: usize = 1 << 24;

/// The departures in the order of time.
pub(super) struct Ranks {
    /// By rank, the departure's place; and by departure, its rank.
    place: Vec<u32>,
    rank: Vec<u32>,
    /// By arrival, the first word of its row that can have a bit.
    first_word: Vec<u32>,
    /// By wait and arrival, the first rank that is too late.
    ends: Vec<Vec<u16>>,
}

impl Ranks {
    /// `None` if the timetable is too large for rows of bits.
    pub fn new(timetable: &Timetable, waits: &[u32]) -> Option<Self> {
        let Timetable { arrivals, departures, .. } = timetable;
        let count = timetable.len();
        if count == 0 || count > MOST_SERVICES || count * waits.len() > MOST_ENDS {
            return None;
        }
        let times: Vec<i32> = (0..count).map(|at| departures.time(at)).collect();
        let in_time = Events::new(1, &vec![0; count], &times, |_| false);
        let rank = in_time.positions();
        let mut place = vec![0; count];
        for at in 0..departures.places() {
            departures.range(at).for_each(|departure| place[rank[departure] as usize] = at);
        }
        let first_from = |arrival, wait: u32| {
            in_time.first_from(0, key_at(arrivals.time(arrival)) + (Key::from(wait) << 32))
        };
        let first_word = (0..count).map(|arrival| first_from(arrival, 0) as u32 / 64).collect();
        let ends_at = |&wait: &u32| {
            (0..count).map(|arrival| first_from(arrival, wait.min(ANY_WAIT) + 1) as u16).collect()
        };
        Some(Self { place, rank, first_word, ends: waits.iter().map(ends_at).collect() })
    }
}

/// An arrival, the rank of its departure, and the first visit that could take that over.
#[derive(Clone, Copy, Default)]
struct Visit {
    arrival: u32,
    rank: u32,
    parent: u32,
}

pub(super) struct Dense<'a> {
    ranks: &'a Ranks,
    words: usize,
    rows: Vec<u64>,
    ends: &'a [u16],
    /// By rank: whether the departure is free, and else its arrival.
    free: Vec<u64>,
    holder: Vec<u32>,
    /// What no fruitless search has seen, and what the search in hand has not seen either.
    alive: Vec<u64>,
    unseen: Vec<u64>,
    trail: Vec<Visit>,
}

impl<'a> Dense<'a> {
    /// The rows hold for any wait.
    pub fn new(ranks: &'a Ranks, connections: &Connections) -> Self {
        let Timetable { arrivals, departures, .. } = connections.timetable;
        let count = ranks.rank.len();
        // A row may end just past the last rank.
        let words = count / 64 + 1;
        let set = |bits: &mut [u64], at: usize| {
            bits[ranks.rank[at] as usize / 64] |= 1 << (ranks.rank[at] % 64)
        };
        let mut rows = vec![0; count * words];
        for place in 0..arrivals.places() {
            let steps = connections.steps.of(place);
            let mut too_soon: Vec<_> = steps.iter().map(|step| departures.range(step.to)).collect();
            let mut row = vec![0; words];
            for arrival in arrivals.range(place).rev() {
                for (step, rest) in steps.iter().zip(&mut too_soon) {
                    let earliest = connections.earliest(arrival, step);
                    while rest.start < rest.end && departures.key(rest.end - 1) >= earliest {
                        rest.end -= 1;
                        set(&mut row, rest.end);
                    }
                }
                rows[arrival * words..][..words].copy_from_slice(&row);
            }
        }
        let [free, alive, unseen] = [(); 3].map(|()| vec![0; words]);
        let (holder, trail) = (vec![NONE; count], vec![Visit::default(); count + 1]);
        Self { ranks, words, rows, ends: &[], free, holder, alive, unseen, trail }
    }

    /// Takes up the matching that is to grow.
    pub fn start(&mut self, matcher: &Matcher) {
        self.free.fill(0);
        for (&rank, &arrival) in self.ranks.rank.iter().zip(&matcher.previous) {
            self.holder[rank as usize] = arrival;
            self.free[rank as usize / 64] |= u64::from(arrival == NONE) << (rank % 64);
        }
    }

    /// Augments until the matching is maximum. `connections` has the wait with this number.
    pub fn maximise(
        &mut self,
        matcher: &mut Matcher,
        connections: &Connections,
        wait: usize,
        stop: &Stop,
    ) -> Result<()> {
        self.ends = &self.ranks.ends[wait];
        self.alive.fill(!0);
        self.unseen.fill(!0);
        for root in std::mem::take(&mut matcher.unmatched) {
            stop.check()?;
            if let Some(last) = self.search(root) {
                self.flip(last, matcher, connections);
                self.unseen.copy_from_slice(&self.alive);
            } else {
                matcher.unmatched.push(root);
                self.alive.copy_from_slice(&self.unseen);
            }
        }
        Ok(())
    }

    /// The first visit, breadth first, that reaches a free departure.
    #[inline(never)]
    fn search(&mut self, root: u32) -> Option<usize> {
        // Slices of one length, in registers, spare most checks of bounds.
        let (free, unseen) = (&self.free[..self.words], &mut self.unseen[..self.words]);
        let (trail, holder) = (&mut self.trail[..], &self.holder[..]);
        trail[0] = Visit { arrival: root, rank: NONE, parent: NONE };
        let mut visits = 1;
        let mut at = 0;
        while at < visits {
            let arrival = trail[at].arrival as usize;
            let end = self.ends[arrival] as usize;
            let row = &self.rows[arrival * self.words..][..self.words];
            let words = self.ranks.first_word[arrival] as usize..end / 64 + 1;
            let in_time = |word| if word == end / 64 { (1 << (end % 64)) - 1 } else { !0 };
            for word in words {
                let mut fresh = row[word] & in_time(word) & unseen[word];
                if fresh & free[word] != 0 {
                    return Some(at);
                }
                unseen[word] ^= fresh;
                while fresh != 0 {
                    let rank = 64 * word as u32 + fresh.trailing_zeros();
                    trail[visits] =
                        Visit { arrival: holder[rank as usize], rank, parent: at as u32 };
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
    fn flip(&mut self, last: usize, matcher: &mut Matcher, connections: &Connections) {
        let arrival = self.trail[last].arrival;
        let free_at = |step| {
            let run = connections.run(arrival as usize, step);
            Some((matcher.free.next(run.start), step.metres)).filter(|&(free, _)| free < run.end)
        };
        let mut steps = connections.steps_after(arrival as usize).iter();
        let (free, metres) = steps.find_map(free_at).expect("the search met a free departure");
        let rank = self.ranks.rank[free];
        self.free[rank as usize / 64] ^= 1 << (rank % 64);
        self.holder[rank as usize] = arrival;
        matcher.free.remove(free);
        let mut departure = matcher.link(arrival, free as u32, metres);
        let mut at = last;
        while at > 0 {
            let Visit { rank, parent, .. } = self.trail[at];
            let place = self.ranks.place[rank as usize];
            let stays = |&other: &usize| {
                let arrival = self.trail[other].arrival;
                let word = || self.rows[arrival as usize * self.words + rank as usize / 64];
                connections.timetable.arrival_place[arrival as usize] == place
                    && rank < self.ends[arrival as usize].into()
                    && word() >> (rank % 64) & 1 == 1
            };
            at = (parent as usize..at).find(stays).unwrap_or(parent as usize);
            let arrival = self.trail[at].arrival;
            self.holder[rank as usize] = arrival;
            let step =
                connections.steps_after(arrival as usize).iter().find(|step| step.to == place);
            departure = matcher.link(arrival, departure, step.expect("its row has the bit").metres);
        }
    }
}
