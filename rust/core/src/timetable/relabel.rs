//! Push and relabel (Goldberg and Kennedy, 1997), for augmenting paths that cross a whole network.
//!
//! A departure's label never exceeds the number of swaps that would free it. An arrival takes the
//! departure with the lowest label in its runs, and whichever arrival had that one goes next.

use std::collections::VecDeque;

use super::Timetable;
use super::connections::{ANY_WAIT, Connections, Step};
use super::lowest::Lowest;
use super::matcher::Matcher;
use crate::adjacency::Adjacency;
use crate::bitset::BitSet;
use crate::{NONE, Result, Stop};

/// Returns the arrivals that are left unmatched, from none of which a path augments.
pub(super) fn push_and_relabel(
    matcher: &mut Matcher,
    connections: &Connections,
    roots: Vec<u32>,
    stop: &Stop,
) -> Result<Vec<u32>> {
    let count = matcher.next.len();
    let backward = Backward::new(connections);
    let mut active = VecDeque::from(roots);
    let mut left_over = Vec::new();
    while !active.is_empty() {
        let mut labels = Lowest::new(backward.exact_labels(matcher, stop)?);
        // In the order of the timetable, arrivals find their runs in the cache.
        active.make_contiguous().sort_unstable();
        for _ in 0..count / 4 + 1 {
            stop.check()?;
            let Some(arrival) = active.pop_front() else { break };
            let Some((label, departure, metres)) = lowest_reached(connections, &labels, arrival)
            else {
                left_over.push(arrival);
                continue;
            };
            labels.raise(departure, label + 1);
            match matcher.previous[departure] {
                NONE => matcher.free.remove(departure),
                evicted => {
                    matcher.next[evicted as usize] = NONE;
                    active.push_back(evicted);
                }
            }
            matcher.link(arrival, departure as u32, metres);
        }
    }
    Ok(left_over)
}

/// The label, the departure and the metres to it; of equal labels the nearest and earliest.
fn lowest_reached(
    connections: &Connections,
    labels: &Lowest,
    arrival: u32,
) -> Option<(u32, usize, u32)> {
    let mut best = None;
    let mut to_beat = NONE;
    for step in connections.steps_after(arrival as usize) {
        let run = connections.run(arrival as usize, step);
        let label = labels.within(run.clone());
        if label < to_beat {
            to_beat = label;
            best = Some((run.start, step.metres));
        }
    }
    best.map(|(from, metres)| (to_beat, labels.first(from, to_beat), metres))
}

/// The link graph, as departures see it.
struct Backward<'a> {
    connections: &'a Connections<'a>,
    /// By place, the steps that lead there. Their `to` is the place that they come from.
    steps: Adjacency<Step>,
    departure_place: Vec<u32>,
}

impl<'a> Backward<'a> {
    fn new(connections: &'a Connections) -> Self {
        let places = 0..connections.steps.nodes() as u32;
        let turned = |from| {
            connections.steps.of(from).iter().map(move |step| (step.to, Step { to: from, ..*step }))
        };
        let departure_place = connections.timetable.departures.place_of_each();
        Self {
            connections,
            steps: Adjacency::new(places.len(), places.flat_map(turned)),
            departure_place,
        }
    }

    /// By a breadth-first search from the free departures; [`NONE`] for those that it does not
    /// reach.
    fn exact_labels(&self, matcher: &Matcher, stop: &Stop) -> Result<Vec<u32>> {
        let connections = self.connections;
        let Timetable { arrivals, departures, .. } = connections.timetable;
        let count = matcher.next.len();
        let mut labels = vec![NONE; count];
        let mut unseen = BitSet::full(count);
        let mut level: Vec<u32> =
            (0..count as u32).filter(|&at| matcher.previous[at as usize] == NONE).collect();
        let mut next_level = Vec::new();
        let mut label = 0;
        while !level.is_empty() {
            level.iter().for_each(|&departure| labels[departure as usize] = label);
            for (at, &departure) in level.iter().enumerate() {
                stop.check()?;
                let place = self.departure_place[departure as usize];
                let later_one = level.get(at + 1).map(|&next| self.departure_place[next as usize]);
                if connections.max_wait == ANY_WAIT && later_one == Some(place) {
                    continue;
                }
                let key = departures.key(departure as usize);
                for step in self.steps.of(place) {
                    let end = arrivals.range(step.to).end;
                    let mut arrival =
                        unseen.next(connections.first_in_wait(step.to, departure as usize));
                    while arrival < end && connections.earliest(arrival, step) <= key {
                        unseen.remove(arrival);
                        next_level.extend(Some(matcher.next[arrival]).filter(|&held| held != NONE));
                        arrival = unseen.next(arrival + 1);
                    }
                }
            }
            next_level.sort_unstable();
            std::mem::swap(&mut level, &mut next_level);
            next_level.clear();
            label += 1;
        }
        Ok(labels)
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Bounds, Services, Timetable, Track};
    use super::{Matcher, push_and_relabel};
    use crate::matching::maximum_matching;
    use crate::random::Random;
    use crate::{NONE, Stop};

    /// Four stations on a ring. Many services take no time, or share their times.
    fn timetable(random: &mut Random) -> Timetable {
        let count = 1 + random.below(120);
        let mut column = |top| (0..count).map(|_| random.below(top) as u32).collect::<Vec<_>>();
        let departure: Vec<i32> = column(30).iter().map(|&time| time as i32).collect();
        let arrival: Vec<i32> =
            departure.iter().zip(column(3)).map(|(at, takes)| at + takes as i32).collect();
        let (origin, destination, pool) = (&column(4), &column(4), &column(1));
        let services =
            Services { departure: &departure, arrival: &arrival, origin, destination, pool };
        let connections = &[[0, 1], [1, 2], [2, 3], [3, 0]];
        let track = Track {
            links: connections,
            metres: &[0, 1, 2, 1],
            pool: &[NONE; 4],
            reach: 2,
            limit: 99,
        };
        Timetable::new(&services, &track, &Stop::default()).unwrap()
    }

    #[test]
    fn on_its_own_it_finds_a_maximum_matching_of_the_listed_arcs() {
        let mut random = Random::default();
        let stop = Stop::default();
        for _ in 0..1000 {
            let timetable = timetable(&mut random);
            let turnaround = random.below(2) as u32;
            let max_wait = [1, 4, u32::MAX][random.below(3)];
            let connections = timetable.connections(&Bounds {
                turnaround,
                max_wait,
                max_metres: 2,
                speed_kmh: 3.6,
                allowance: 0.0,
            });
            let mut matcher = Matcher::greedy(&connections);
            let roots = matcher.unmatched.clone();
            let left_over = push_and_relabel(&mut matcher, &connections, roots, &stop).unwrap();

            let count = timetable.len();
            let arcs = connections.arcs(u64::MAX, &stop).unwrap().ends;
            let listed = maximum_matching(&arcs, count, count, &stop).unwrap().partner;
            assert_eq!(left_over.len(), listed.iter().filter(|&&head| head == NONE).count());
            for (arrival, &departure) in matcher.next.iter().enumerate() {
                assert_eq!(departure == NONE, left_over.contains(&(arrival as u32)));
                if departure != NONE {
                    assert_eq!(matcher.previous[departure as usize], arrival as u32);
                    assert_eq!(
                        connections.metres(arrival, departure as usize),
                        Some(matcher.metres[arrival])
                    );
                }
            }
        }
    }
}
