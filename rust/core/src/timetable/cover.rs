//! The minimum fleet: a greedy pass per place, then augmenting paths.

use std::collections::VecDeque;

use super::Timetable;
use super::connections::{ANY_WAIT, Connections};
use super::events::Key;
use super::matcher::Matcher;
use super::relabel::push_and_relabel;
use crate::bitset::BitSet;
use crate::path_cover::PathCover;
use crate::paths::marked;
use crate::{NONE, Paths, Result, Stop};

/// An arrival whose `departure` the visit `parent` could take over, by an empty run of `metres`.
#[derive(Clone, Copy)]
struct Visit {
    arrival: u32,
    departure: u32,
    parent: u32,
    metres: u32,
}

/// What is left of the departures that a visit can reach at one place.
#[derive(Clone, Copy)]
struct Run {
    from: u32,
    end: u32,
    too_late: Key,
    visit: u32,
    metres: u32,
}

/// Searches for augmenting paths. What a fruitless search saw can never lead anywhere, and stays
/// seen.
struct Search<'a> {
    connections: &'a Connections<'a>,
    matcher: &'a mut Matcher,
    unseen: BitSet,
    /// By place, the earliest arrival seen. With any wait, the later ones can reach nothing more.
    earliest_seen: Vec<u32>,
    trail: Vec<Visit>,
    /// The entries of `earliest_seen` that the trail has replaced.
    replaced: Vec<(u32, u32)>,
    queue: VecDeque<Run>,
}

impl Matcher {
    /// Augments until the matching is maximum. Returns the successors of the Hall set, which is the
    /// arrivals before those and the unmatched ones.
    ///
    /// Searching from one arrival at a time is quickest while paths are short. Once that has cost a
    /// few passes over the timetable, the rest go by push and relabel.
    pub fn maximise(&mut self, connections: &Connections, stop: &Stop) -> Result<Vec<u32>> {
        let mut roots = std::mem::take(&mut self.unmatched);
        let count = self.next.len();
        let mut search = Search {
            connections,
            matcher: self,
            unseen: BitSet::full(count),
            earliest_seen: vec![NONE; connections.steps.nodes()],
            trail: Vec::new(),
            replaced: Vec::new(),
            queue: VecDeque::new(),
        };
        let mut dead_ends = Vec::new();
        let mut spent = 0;
        while let Some(root) = roots.pop() {
            if search.augment(root, stop)? {
                spent += search.trail.len();
            } else {
                search.matcher.unmatched.push(root);
                dead_ends.extend(search.trail[1..].iter().map(|visit| visit.departure));
            }
            if spent > 2 * count {
                roots = push_and_relabel(search.matcher, connections, roots, stop)?;
                spent = 0;
            }
        }
        Ok(dead_ends)
    }

    /// The Hall set, from its successors.
    pub fn hall_arrivals(&self, successors: &[u32]) -> impl Iterator<Item = usize> {
        let reached = successors.iter().map(|&departure| self.previous[departure as usize]);
        self.unmatched.iter().copied().chain(reached).map(|arrival| arrival as usize)
    }
}

impl Search<'_> {
    /// Grows a tree from the root until it meets a free departure. The queue holds runs of
    /// departures and deals from them in turn, so that no long run is taken up whole.
    fn augment(&mut self, root: u32, stop: &Stop) -> Result<bool> {
        self.trail.clear();
        self.replaced.clear();
        self.queue.clear();
        let mut found =
            self.visit(Visit { arrival: root, departure: NONE, parent: NONE, metres: 0 });
        while !found && let Some(run) = self.queue.pop_front() {
            stop.check()?;
            let departure = self.unseen.next(run.from as usize);
            let departures = &self.connections.timetable.departures;
            if departure < run.end as usize && departures.key(departure) < run.too_late {
                self.unseen.remove(departure);
                let arrival = self.matcher.previous[departure];
                let departure = departure as u32;
                self.queue.push_back(Run { from: departure, ..run });
                found =
                    self.visit(Visit { arrival, departure, parent: run.visit, metres: run.metres });
            }
        }
        if found {
            self.trail[1..].iter().for_each(|visit| self.unseen.insert(visit.departure as usize));
            for &(place, arrival) in self.replaced.iter().rev() {
                self.earliest_seen[place as usize] = arrival;
            }
        }
        Ok(found)
    }

    /// Queues the visit's runs; or, if one holds a free departure, augments and says so.
    #[inline]
    fn visit(&mut self, new: Visit) -> bool {
        let connections = self.connections;
        let departures = &connections.timetable.departures;
        let visit = self.trail.len() as u32;
        self.trail.push(new);
        if connections.max_wait == ANY_WAIT {
            let place = connections.timetable.arrival_place[new.arrival as usize];
            let earliest = &mut self.earliest_seen[place as usize];
            if *earliest < new.arrival {
                return false;
            }
            self.replaced.push((place, std::mem::replace(earliest, new.arrival)));
        }
        let too_late = connections.too_late(new.arrival as usize);
        for (step, first) in connections.firsts(new.arrival as usize) {
            let end = departures.range(step.to).end;
            let inside = |departure: usize| departure < end && departures.key(departure) < too_late;
            let from = self.unseen.next(first);
            if inside(from) {
                let free = self.matcher.free.next(from);
                if inside(free) {
                    self.flip(free as u32, step.metres);
                    return true;
                }
                let (from, end) = (from as u32, end as u32);
                self.queue.push_back(Run { from, end, too_late, visit, metres: step.metres });
            }
        }
        false
    }

    /// Gives the last visit the free departure, and each visit's old departure to its parent.
    fn flip(&mut self, mut departure: u32, mut metres: u32) {
        self.matcher.free.remove(departure as usize);
        let mut at = self.trail.len() as u32 - 1;
        while at != NONE {
            let visit = self.trail[at as usize];
            departure = self.matcher.link(visit.arrival, departure, metres);
            (at, metres) = (visit.parent, visit.metres);
        }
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

impl Connections<'_> {
    /// The fewest trains that run all services: a minimum path cover, by Dey's (2025) reduction to
    /// a matching, in memory linear in the services. See the [module](super) for an example.
    pub fn cover(&self, stop: &Stop) -> Result<PathCover> {
        if self.only_stays() {
            return Ok(self.staying_cover());
        }
        let mut matcher = Matcher::greedy(self);
        let successors = matcher.maximise(self, stop)?;
        let mut inside = vec![false; self.timetable.len()];
        for arrival in matcher.hall_arrivals(&successors) {
            inside[self.timetable.arrivals.service(arrival) as usize] = true;
        }
        Ok(PathCover { paths: self.timetable.paths(&matcher.next), hall_set: marked(&inside) })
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
