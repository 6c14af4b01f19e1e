//! The minimum fleet: a greedy pass per place, then augmenting paths.

use std::collections::VecDeque;

use super::Timetable;
use super::events::Key;
use super::links::Links;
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
    queue: VecDeque<Run>,
}

/// An arrival whose departure the visit `parent` could take over, by an empty run of `metres`.
#[derive(Clone, Copy)]
struct Visit {
    arrival: u32,
    root: u32,
    parent: u32,
    metres: u32,
}

/// What is left of the departures that a visit can reach at one place.
#[derive(Clone, Copy)]
struct Run {
    from: u32,
    end: u32,
    too_late: Key,
    root: u32,
    visit: u32,
    metres: u32,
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
            queue: VecDeque::new(),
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

    /// Augments until the matching is maximum. Whatever a fruitless search saw can never lead
    /// anywhere, and stays marked.
    ///
    /// Searching from one arrival at a time is quickest while paths are short. Once that has cost
    /// a pass over the timetable, the rest search together.
    pub fn maximise(&mut self, links: &Links, stop: &Stop) -> Result<()> {
        self.forget(0);
        let mut roots = std::mem::take(&mut self.unmatched);
        let mut trail = Vec::new();
        let mut spent = 0;
        while !roots.is_empty() {
            let dead = self.seen.len();
            let one_at_a_time = spent < self.next.len();
            let mut batch = roots.split_off(if one_at_a_time { roots.len() - 1 } else { 0 });
            self.search(links, &batch, &mut trail, stop)?;
            let tried = batch.len();
            batch.retain(|&root| self.next[root as usize] == NONE);
            if batch.len() == tried {
                self.unmatched.append(&mut batch);
            } else {
                spent += trail.len();
                self.forget(dead);
                roots.append(&mut batch);
            }
        }
        Ok(())
    }

    fn forget(&mut self, keep: usize) {
        self.seen.drain(keep..).for_each(|departure| self.unseen.insert(departure as usize));
    }

    /// Grows disjoint trees from the roots, each until it meets a free departure. The queue holds
    /// runs of departures and deals from them in turn, so no tree swallows a long run whole.
    fn search(
        &mut self,
        links: &Links,
        roots: &[u32],
        trail: &mut Vec<Visit>,
        stop: &Stop,
    ) -> Result<()> {
        trail.clear();
        self.queue.clear();
        let mut growing = roots.len();
        for &root in roots {
            trail.push(Visit { arrival: root, root, parent: NONE, metres: 0 });
            growing -= usize::from(self.expand(links, trail));
        }
        while growing > 0
            && let Some(run) = self.queue.pop_front()
        {
            stop.check()?;
            let departure = self.unseen.next(run.from as usize);
            let over = departure >= run.end as usize
                || links.timetable.departures.key(departure) >= run.too_late;
            if over || self.next[run.root as usize] != NONE {
                continue;
            }
            self.unseen.remove(departure);
            self.seen.push(departure as u32);
            self.queue.push_back(Run { from: departure as u32, ..run });
            trail.push(Visit {
                arrival: self.previous[departure],
                root: run.root,
                parent: run.visit,
                metres: run.metres,
            });
            growing -= usize::from(self.expand(links, trail));
        }
        Ok(())
    }

    /// Queues the runs of the last visit; or, if one holds a free departure, augments and says so.
    #[inline]
    fn expand(&mut self, links: &Links, trail: &[Visit]) -> bool {
        let departures = &links.timetable.departures;
        let visit = trail.len() as u32 - 1;
        let Visit { arrival, root, .. } = trail[visit as usize];
        let too_late = links.too_late(arrival as usize);
        for (step, first) in links.firsts(arrival as usize) {
            let end = departures.range(step.to).end;
            let inside = |departure: usize| departure < end && departures.key(departure) < too_late;
            let from = self.unseen.next(first);
            if inside(from) {
                let free = self.free.next(from);
                if inside(free) {
                    self.flip(trail, free as u32, step.metres);
                    return true;
                }
                self.queue.push_back(Run {
                    from: from as u32,
                    end: end as u32,
                    too_late,
                    root,
                    visit,
                    metres: step.metres,
                });
            }
        }
        false
    }

    /// Gives the last visit the free departure, and each visit's old departure to its parent.
    fn flip(&mut self, trail: &[Visit], mut departure: u32, mut metres: u32) {
        self.free.remove(departure as usize);
        // Other trees must not pass through a departure that this one has just taken.
        self.unseen.remove(departure as usize);
        self.seen.push(departure);
        let mut at = trail.len() as u32 - 1;
        while at != NONE {
            let visit = trail[at as usize];
            self.previous[departure as usize] = visit.arrival;
            self.metres[visit.arrival as usize] = metres;
            departure = std::mem::replace(&mut self.next[visit.arrival as usize], departure);
            at = visit.parent;
            metres = visit.metres;
        }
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
    /// The fewest trains that run all services: a minimum path cover, by Dey's (2025) reduction to
    /// a matching, in memory linear in the services. See the [module](super) for an example.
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
}
