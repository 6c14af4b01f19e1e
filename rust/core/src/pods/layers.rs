//! One carrier's cheapest path through time and space for a sequence of jobs.
//!
//! Each state, before or in each job, is a layer of the time-space graph. Its arcs all lead
//! forward, so one pass in order of time finds the path.

use super::itinerary::{Itinerary, Point, Slot, State};
use super::sequence::Sequence;
use super::{Pods, Request};
use crate::NONE;
use crate::adjacency::{Adjacency, Hop};

/// Keeps a loaded carrier from running where it could stand.
const WEAR: f64 = 1e-4;
const STATES: [State; 3] = [State::Ready, State::Empty, State::Loaded];

/// The times of a layer, and its first node.
#[derive(Clone, Copy)]
struct Layer {
    first: i64,
    last: i64,
    base: usize,
}

/// The least cost of getting to a node, and the node before it on that way.
#[derive(Clone, Copy)]
struct Label {
    cost: f64,
    before: u32,
}

/// A node that has been reached.
#[derive(Clone, Copy)]
struct Reached {
    point: Point,
    node: usize,
    cost: f64,
}

struct Search<'a, Price> {
    pods: &'a Pods,
    hops: &'a Adjacency<Hop>,
    price: Price,
    /// By jobs done, and then by state.
    layers: Vec<Layer>,
    labels: Vec<Label>,
}

impl Pods {
    /// The cheapest path when each slot has this price, which may be infinite.
    pub(super) fn itinerary(
        &self,
        hops: &Adjacency<Hop>,
        sequence: &Sequence,
        price: impl Fn(usize) -> f64,
    ) -> Option<Itinerary> {
        let mut search = Search::new(self, hops, sequence, price);
        let station = sequence.free[0].station;
        let start = search.node(Point { done: 0, state: State::Ready, station, time: 0 })?;
        search.labels[start].cost = 0.0;
        for (done, &job) in sequence.jobs.iter().enumerate() {
            search.without_a_pod(done, Some(self.request(job)));
            search.with_a_pod(done, self.request(job));
        }
        search.without_a_pod(sequence.jobs.len(), None);
        Some(self.describe(&search.best_path(sequence.jobs.len())?, &sequence.jobs))
    }
}

impl<'a, Price: Fn(usize) -> f64> Search<'a, Price> {
    fn new(pods: &'a Pods, hops: &'a Adjacency<Hop>, sequence: &Sequence, price: Price) -> Self {
        let mut layers = Vec::new();
        let mut size = 0;
        let mut add = |first: i64, last: i64| {
            layers.push(Layer { first, last, base: size });
            size += (last - first + 1).max(0) as usize * pods.capacity.len();
        };
        for (done, free) in sequence.free.iter().enumerate() {
            let latest = sequence.latest.get(done).copied().unwrap_or(pods.horizon);
            add(free.time, latest);
            add(free.time, latest);
            if let Some(&job) = sequence.jobs.get(done) {
                let request = pods.request(job);
                add(
                    request.pickup.from.max(free.time) + request.load,
                    pods.due(request) - request.unload,
                );
            }
        }
        let labels = vec![Label { cost: f64::INFINITY, before: NONE }; size];
        Self { pods, hops, price, layers, labels }
    }

    #[inline(always)]
    fn layer(&self, done: usize, state: State) -> Layer {
        self.layers[done * STATES.len() + state as usize]
    }

    #[inline(always)]
    fn node(&self, point: Point) -> Option<usize> {
        let Layer { first, last, base } = self.layer(point.done, point.state);
        let within =
            || (point.time - first) as usize * self.pods.capacity.len() + point.station as usize;
        (first..=last).contains(&point.time).then(|| base + within())
    }

    fn point(&self, node: usize) -> Point {
        let stations = self.pods.capacity.len();
        let layer = self.layers.partition_point(|layer| layer.base <= node) - 1;
        let within = node - self.layers[layer].base;
        Point {
            done: layer / STATES.len(),
            state: STATES[layer % STATES.len()],
            station: (within % stations) as u32,
            time: self.layers[layer].first + (within / stations) as i64,
        }
    }

    #[inline(always)]
    fn reached(&self, point: Point) -> Option<Reached> {
        let node = self.node(point)?;
        let cost = self.labels[node].cost;
        cost.is_finite().then_some(Reached { point, node, cost })
    }

    /// Follows an arc. Its cost is worked out only once its head is known to exist.
    #[inline(always)]
    fn go(&mut self, from: &Reached, to: Point, arc_cost: impl Fn(&Self) -> f64) {
        let Some(there) = self.node(to) else { return };
        let cost = from.cost + arc_cost(self);
        if cost < self.labels[there].cost {
            self.labels[there] = Label { cost, before: from.node as u32 };
        }
    }

    /// Stays at the station until `to`, at this extra cost.
    #[inline(always)]
    fn stand(&mut self, from: &Reached, to: Point, extra: f64) {
        self.go(from, to, |search| {
            let price = |time| (search.price)(search.pods.slot(Slot::Standing, to.station, time));
            extra + (from.point.time..to.time).map(price).sum::<f64>()
        });
    }

    #[inline(always)]
    fn wait(&mut self, from: &Reached) {
        self.stand(from, Point { time: from.point.time + 1, ..from.point }, 0.0);
    }

    #[inline(always)]
    fn run(&mut self, from: &Reached, per_step: f64) {
        let pods = self.pods;
        let here = from.point;
        for hop in self.hops.of(here.station) {
            let steps = i64::from(pods.durations[hop.arc as usize]);
            let there = Point { station: hop.node, time: here.time + steps, ..here };
            self.go(from, there, |search| {
                let leaving = (search.price)(pods.slot(Slot::Leaving, here.station, here.time));
                let entering = (search.price)(pods.slot(Slot::Entering, there.station, there.time));
                steps as f64 * per_step + leaving + entering
            });
        }
    }

    /// The layers between two jobs. Without a pause, a run can end and the next job start at once.
    fn without_a_pod(&mut self, done: usize, next: Option<&Request>) {
        let pods = self.pods;
        let Layer { first, last, .. } = self.layer(done, State::Ready);
        for time in first..=last {
            for station in 0..pods.capacity.len() as u32 {
                let ready = Point { done, state: State::Ready, station, time };
                let empty = Point { state: State::Empty, ..ready };
                if let Some(from) = self.reached(empty) {
                    self.stand(&from, Point { time: time + pods.pause, ..ready }, 0.0);
                }
                if let Some(from) = self.reached(ready) {
                    self.wait(&from);
                    self.go(&from, empty, |_| 0.0);
                    if let Some(request) = next
                        && station == request.origin
                        && time >= request.pickup.from
                    {
                        let loaded =
                            Point { state: State::Loaded, time: time + request.load, ..ready };
                        self.stand(&from, loaded, pods.lateness(request.pickup, time));
                    }
                }
                if let Some(from) = self.reached(empty) {
                    self.wait(&from);
                    self.run(&from, 1.0);
                }
            }
        }
    }

    fn with_a_pod(&mut self, done: usize, request: &Request) {
        let pods = self.pods;
        let Layer { first, last, .. } = self.layer(done, State::Loaded);
        for time in first..=last {
            for station in 0..pods.capacity.len() as u32 {
                let loaded = Point { done, state: State::Loaded, station, time };
                let Some(from) = self.reached(loaded) else { continue };
                self.wait(&from);
                self.run(&from, WEAR);
                let delivery = time + request.unload;
                if station == request.destination && delivery >= request.delivery.from {
                    let time = delivery + pods.pause;
                    let free = Point { done: done + 1, state: State::Ready, station, time };
                    self.stand(&from, free, pods.lateness(request.delivery, delivery));
                }
            }
        }
    }

    /// The cheapest way to be ready anywhere at the horizon, with all jobs done.
    fn best_path(&self, done: usize) -> Option<Vec<Point>> {
        let end_at =
            |station| Point { done, state: State::Ready, station, time: self.pods.horizon };
        let stations = 0..self.pods.capacity.len() as u32;
        let ends = stations.filter_map(|station| self.reached(end_at(station)));
        let mut node = ends.min_by(|a, b| a.cost.total_cmp(&b.cost))?.node as u32;
        let mut path = Vec::new();
        while node != NONE {
            path.push(self.point(node as usize));
            node = self.labels[node as usize].before;
        }
        path.reverse();
        Some(path)
    }
}
