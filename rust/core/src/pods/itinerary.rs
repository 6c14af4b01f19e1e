//! One carrier's cheapest path through time and space for a sequence of jobs.
//!
//! Before each job, and after the last, a carrier is *ready* or on an *empty* run; during a job it
//! is *loaded*. Each of those is a layer of the time-space graph.

use super::Pods;
use super::sequence::Sequence;
use crate::NONE;
use crate::adjacency::Adjacency;

/// Keeps a loaded carrier from running where it could stand.
const WEAR: f64 = 1e-4;
const READY: usize = 0;
const EMPTY: usize = 1;
const LOADED: usize = 2;

#[derive(Clone, Copy, PartialEq)]
pub enum Action {
    Load,
    Run,
    Unload,
}

/// `request` is [`NONE`] on an empty run.
#[derive(Clone, Copy)]
pub struct Step {
    pub action: Action,
    pub times: [i64; 2],
    pub stations: [u32; 2],
    pub request: u32,
}

/// What a station offers in each step.
#[derive(Clone, Copy)]
pub(super) enum Slot {
    Standing,
    Leaving,
    Entering,
}

#[derive(Clone, Default)]
pub(super) struct Itinerary {
    pub steps: Vec<Step>,
    pub slots: Vec<u32>,
    /// Empty running and lateness.
    pub cost: f64,
}

/// The times of a layer, and its first node.
#[derive(Clone, Copy)]
struct Layer {
    first: i64,
    last: i64,
    base: usize,
}

impl Pods {
    pub(super) fn slot(&self, slot: Slot, station: u32, time: i64) -> usize {
        (time as usize * self.capacity.len() + station as usize) * 3 + slot as usize
    }

    /// The cheapest path when each slot has this price, which may be infinite.
    pub(super) fn itinerary(
        &self,
        hops: &Adjacency<(u32, u32)>,
        sequence: &Sequence,
        price: impl Fn(usize) -> f64,
    ) -> Option<Itinerary> {
        let stations = self.capacity.len();
        let (mut layers, mut size) = (Vec::new(), 0);
        for (at, &(_, free)) in sequence.free.iter().enumerate() {
            let between = (free, sequence.latest.get(at).copied().unwrap_or(self.horizon));
            let request = sequence.jobs.get(at).map(|&job| &self.requests[job as usize]);
            let loaded = request.map(|r| {
                (r.pickup[0].max(free) + self.load, r.delivery[1] + self.max_late - self.unload)
            });
            for (first, last) in [between, between].into_iter().chain(loaded) {
                layers.push(Layer { first, last, base: size });
                size += (last - first + 1).max(0) as usize * stations;
            }
        }
        let node = |layer: usize, station: u32, time: i64| {
            let Layer { first, last, base } = layers[layer];
            (first..=last)
                .contains(&time)
                .then(|| base + (time - first) as usize * stations + station as usize)
        };
        let mut best = vec![(f64::INFINITY, NONE); size];
        best[node(READY, sequence.free[0].0, 0)?].0 = 0.0;
        let stand = |station, from, to| {
            (from..to).map(|time| price(self.slot(Slot::Standing, station, time))).sum::<f64>()
        };
        for stage in (0..layers.len()).step_by(3) {
            let request = sequence.jobs.get(stage / 3).map(|&job| &self.requests[job as usize]);
            for kinds in [&[EMPTY, READY, EMPTY][..], &[LOADED]]
                .into_iter()
                .take(1 + usize::from(request.is_some()))
            {
                let Layer { first, last, .. } = layers[stage + kinds[0]];
                for (time, station) in (first..=last)
                    .flat_map(|time| (0..stations as u32).map(move |station| (time, station)))
                {
                    for (pass, &kind) in kinds.iter().enumerate() {
                        let here = node(stage + kind, station, time)?;
                        let so_far = best[here].0;
                        if so_far.is_infinite() {
                            continue;
                        }
                        // `extra` is priced only once the target is known to exist.
                        let mut go = |layer: usize, to: u32, then: i64, extra: &dyn Fn() -> f64| {
                            if let Some(there) = node(stage + layer, to, then) {
                                let total = so_far + extra();
                                if total < best[there].0 {
                                    best[there] = (total, here as u32);
                                }
                            }
                        };
                        if kind == EMPTY && pass == 0 {
                            go(READY, station, time + self.pause, &|| {
                                stand(station, time, time + self.pause)
                            });
                            continue;
                        }
                        go(kind, station, time + 1, &|| stand(station, time, time + 1));
                        if kind == READY {
                            go(EMPTY, station, time, &|| 0.0);
                        } else {
                            for &(to, link) in hops.of(station) {
                                let then = time + i64::from(self.durations[link as usize]);
                                let running =
                                    (then - time) as f64 * if kind == EMPTY { 1.0 } else { WEAR };
                                go(kind, to, then, &|| {
                                    running
                                        + price(self.slot(Slot::Leaving, station, time))
                                        + price(self.slot(Slot::Entering, to, then))
                                });
                            }
                        }
                        let late = |time: i64, window: [i64; 2]| {
                            self.lateness_cost * (time - window[1]).max(0) as f64
                        };
                        match request {
                            Some(r)
                                if kind == READY && station == r.origin && time >= r.pickup[0] =>
                            {
                                go(LOADED, station, time + self.load, &|| {
                                    late(time, r.pickup) + stand(station, time, time + self.load)
                                });
                            }
                            Some(r)
                                if kind == LOADED
                                    && station == r.destination
                                    && time + self.unload >= r.delivery[0] =>
                            {
                                let free = time + self.unload + self.pause;
                                go(3 + READY, station, free, &|| {
                                    late(time + self.unload, r.delivery)
                                        + stand(station, time, free)
                                });
                            }
                            _ => {}
                        }
                    }
                }
            }
        }
        let ends = (0..stations as u32)
            .filter_map(|station| node(layers.len() - 2, station, self.horizon));
        let end = ends
            .filter(|&end| best[end].0.is_finite())
            .min_by(|&a, &b| best[a].0.total_cmp(&best[b].0))?;
        let path = std::iter::successors(Some(end), |&at| {
            (best[at].1 != NONE).then(|| best[at].1 as usize)
        });
        let mut path: Vec<_> = path
            .map(|at| {
                let layer = layers.partition_point(|layer| layer.base <= at) - 1;
                let within = at - layers[layer].base;
                (
                    layer,
                    (within % stations) as u32,
                    layers[layer].first + (within / stations) as i64,
                )
            })
            .collect();
        path.reverse();
        Some(self.describe(&path, &sequence.jobs))
    }

    /// Turns a path of (layer, station, time) into steps and the slots they take.
    pub(super) fn describe(&self, path: &[(usize, u32, i64)], jobs: &[u32]) -> Itinerary {
        let mut itinerary = Itinerary::default();
        for pair in path.windows(2) {
            let [(layer, from, start), (next, to, end)] = [pair[0], pair[1]];
            let request =
                if layer % 3 == LOADED || next % 3 == LOADED { jobs[layer / 3] } else { NONE };
            let mut step = |action, end| {
                itinerary.steps.push(Step {
                    action,
                    times: [start, end],
                    stations: [from, to],
                    request,
                })
            };
            let late =
                |time: i64, window: [i64; 2]| self.lateness_cost * (time - window[1]).max(0) as f64;
            if from != to {
                step(Action::Run, end);
                itinerary.cost += if request == NONE { (end - start) as f64 } else { 0.0 };
                itinerary.slots.extend(
                    [self.slot(Slot::Leaving, from, start), self.slot(Slot::Entering, to, end)]
                        .map(|slot| slot as u32),
                );
                continue;
            } else if layer % 3 != LOADED && next % 3 == LOADED {
                step(Action::Load, end);
                itinerary.cost += late(start, self.requests[request as usize].pickup);
            } else if layer % 3 == LOADED && next != layer {
                step(Action::Unload, start + self.unload);
                itinerary.cost +=
                    late(start + self.unload, self.requests[request as usize].delivery);
            }
            itinerary
                .slots
                .extend((start..end).map(|time| self.slot(Slot::Standing, from, time) as u32));
        }
        itinerary
    }
}
