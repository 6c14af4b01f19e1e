//! The minimum fleet: a greedy pass per place, then augmenting paths in phases.

use super::Timetable;
use super::links::{Links, Step};
use crate::bitset::BitSet;
use crate::path_cover::PathCover;
use crate::{NONE, Paths, Result, Stop};

/// A matching of arrivals to departures, both by sorted position.
#[derive(Clone)]
pub(super) struct Matcher {
    pub next: Vec<u32>,
    /// The empty run on each matched arrival's link.
    pub metres: Vec<u32>,
    pub previous: Vec<u32>,
    pub unmatched: Vec<u32>,
    free: BitSet,
    unseen: BitSet,
    /// The departures missing from `unseen`. After `maximise`, the successors of the Hall set.
    pub seen: Vec<u32>,
}

impl Matcher {
    /// Links each arrival to the first free departure where it stands. Windows at one place open
    /// and close in the same order, so without empty runs this is already maximum.
    pub fn greedy(links: &Links) -> Self {
        let count = links.timetable.len();
        let mut matcher = Self {
            next: vec![NONE; count],
            metres: vec![0; count],
            previous: vec![NONE; count],
            unmatched: Vec::new(),
            free: BitSet::full(count),
            unseen: BitSet::full(count),
            seen: Vec::new(),
        };
        for place in 0..links.timetable.arrivals.places() {
            links.pair_in_order(place, |arrival, departure| {
                matcher.next[arrival] = departure as u32;
                matcher.previous[departure] = arrival as u32;
                matcher.free.remove(departure);
            });
        }
        matcher.unmatched =
            (0..count as u32).filter(|&at| matcher.next[at as usize] == NONE).collect();
        matcher
    }

    /// Augments until the matching is maximum, by depth-first searches with look-ahead that share
    /// their marks within a phase (Pothen and Fan, 1990).
    pub fn maximise(&mut self, links: &Links, stop: &Stop) -> Result<()> {
        let mut roots = std::mem::take(&mut self.unmatched);
        let mut stack = Vec::new();
        // What fails before a phase's first success fails for good, and stays marked.
        let mut dead = 0;
        while !roots.is_empty() {
            self.seen.drain(dead..).for_each(|departure| self.unseen.insert(departure as usize));
            let (mut again, mut progress) = (Vec::new(), false);
            for &root in &roots {
                if self.augment(links, root, &mut stack, stop)? {
                    progress = true;
                } else if progress {
                    again.push(root);
                } else {
                    self.unmatched.push(root);
                    dead = self.seen.len();
                }
            }
            again.reverse();
            roots = again;
        }
        self.seen.drain(dead..).for_each(|departure| self.unseen.insert(departure as usize));
        Ok(())
    }

    /// `stack` holds the path: each arrival, the step it has come to, and its departure.
    fn augment(
        &mut self,
        links: &Links,
        root: u32,
        stack: &mut Vec<[u32; 3]>,
        stop: &Stop,
    ) -> Result<bool> {
        stack.clear();
        stack.push([root, 0, NONE]);
        while let Some(top) = stack.last_mut() {
            stop.check()?;
            let arrival = top[0] as usize;
            if top[2] == NONE
                && let Some((step, departure)) = links.first_in(&self.free, arrival, 0)
            {
                *top = [top[0], step, departure];
                self.free.remove(departure as usize);
                for &[arrival, step, departure] in stack.iter() {
                    self.next[arrival as usize] = departure;
                    self.previous[departure as usize] = arrival;
                    self.metres[arrival as usize] =
                        links.steps_after(arrival as usize)[step as usize].metres;
                }
                return Ok(true);
            }
            if let Some((step, departure)) = links.first_in(&self.unseen, arrival, top[1]) {
                *top = [top[0], step, departure];
                self.unseen.remove(departure as usize);
                self.seen.push(departure);
                stack.push([self.previous[departure as usize], 0, NONE]);
            } else {
                stack.pop();
            }
        }
        Ok(false)
    }

    /// The arrivals that alternating paths reach from the unmatched ones.
    pub fn hall_arrivals(&self) -> impl Iterator<Item = usize> {
        let reached = self.seen.iter().map(|&departure| self.previous[departure as usize]);
        self.unmatched.iter().copied().chain(reached).map(|arrival| arrival as usize)
    }
}

impl Timetable {
    /// The chains of services that a matching by sorted position makes.
    pub(super) fn paths(&self, next: &[u32]) -> Paths {
        let mut successor = vec![NONE; self.len()];
        for (arrival, &departure) in next.iter().enumerate().filter(|&(_, &at)| at != NONE) {
            successor[self.arrivals.service(arrival) as usize] =
                self.departures.service(departure as usize);
        }
        Paths::from_successors(&successor)
    }
}

impl Links<'_> {
    /// A minimum path cover, in memory linear in the services.
    pub fn cover(&self, stop: &Stop) -> Result<PathCover> {
        let mut matcher = Matcher::greedy(self);
        matcher.maximise(self, stop)?;
        let mut inside = vec![false; self.timetable.len()];
        for arrival in matcher.hall_arrivals() {
            inside[self.timetable.arrivals.service(arrival) as usize] = true;
        }
        let hall_set =
            (0..inside.len() as u32).filter(|&service| inside[service as usize]).collect();
        Ok(PathCover { paths: self.timetable.paths(&matcher.next), hall_set })
    }

    /// First in, first out at one place: reports each `(arrival, departure)` in order.
    pub(super) fn pair_in_order(&self, place: u32, mut link: impl FnMut(usize, usize)) {
        let Timetable { arrivals, departures, .. } = self.timetable;
        let stay = &self.steps.of(place)[0];
        let mut waiting = departures.range(place);
        for arrival in arrivals.range(place) {
            let earliest = self.earliest(arrival, stay);
            while !waiting.is_empty() && departures.key(waiting.start) < earliest {
                waiting.start += 1;
            }
            if !waiting.is_empty() && departures.key(waiting.start) < self.too_late(arrival) {
                link(arrival, waiting.start);
                waiting.start += 1;
            }
        }
    }

    /// The arrival's first successor in `set`, from step `from` on, as `(step, departure)`.
    #[inline]
    fn first_in(&self, set: &BitSet, arrival: usize, from: u32) -> Option<(u32, u32)> {
        let departures = &self.timetable.departures;
        let too_late = self.too_late(arrival);
        let usable = |step: &&Step| step.min_wait <= self.max_wait;
        for (at, step) in
            (from..).zip(self.steps_after(arrival)[from as usize..].iter().take_while(usable))
        {
            let departure = set.next(departures.first_from(step.to, self.earliest(arrival, step)));
            if departure < departures.range(step.to).end && departures.key(departure) < too_late {
                return Some((at, departure as u32));
            }
        }
        None
    }
}
