//! One carrier's cheapest path through time and space for a sequence of jobs.
//!
//! Each state, before or in each job, is a layer of the time-space graph. The search is A*, with
//! the cost that would remain without station limits as its estimate. Where nothing is in the way,
//! it therefore looks at little more than the path itself.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Pods;
use super::itinerary::{Itinerary, Point, Slot, State};
use super::sequence::Sequence;
use crate::NONE;
use crate::adjacency::{Adjacency, Hop};

/// Costs are whole numbers, so that equal paths tie. This is a step of empty running.
const STEP: f64 = 8192.0;
/// Keeps a loaded carrier from running where it could stand.
const TIE_BREAK: f64 = 1.0 / STEP;

fn whole(cost: f64) -> i64 {
    (cost * STEP).min(1e15) as i64
}

/// The way to a job's pickup, to its delivery, or to the end.
#[derive(Clone, Copy)]
struct Stage {
    /// Where it ends, if that is laid down.
    target: Option<u32>,
    first: i64,
    last: i64,
    /// The least cost from its target on.
    rest: i64,
    /// Its first node.
    base: usize,
}

/// A point, the cost of getting there, and the label before it on that way.
#[derive(Clone, Copy)]
struct Label {
    point: Point,
    stage: u32,
    before: u32,
    cost: i64,
}

/// The order in which labels are taken up: the cheapest, and of those the one that is furthest on.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    estimate: i64,
    way_left: u64,
    time: u32,
    label: u32,
}

/// Keeps its memory from one search to the next.
#[derive(Default)]
pub(super) struct Pathfinder {
    stages: Vec<Stage>,
    labels: Vec<Label>,
    open: BinaryHeap<Reverse<Turn>>,
    /// A bit for each node.
    closed: Vec<u64>,
}

struct Search<'a, Price> {
    pods: &'a Pods,
    hops: &'a Adjacency<Hop>,
    jobs: &'a [u32],
    price: Price,
    most: i64,
    memory: &'a mut Pathfinder,
}

impl Pathfinder {
    /// The cheapest path when each slot has this price, which may be infinite; if it costs at most
    /// `most`, prices included.
    pub fn itinerary(
        &mut self,
        (pods, hops): (&Pods, &Adjacency<Hop>),
        sequence: &Sequence,
        most: f64,
        price: impl Fn(usize) -> f64,
    ) -> Option<Itinerary> {
        self.lay_out(pods, sequence);
        // The tie-break is no part of the cost that the caller has in mind.
        let most = whole(most).saturating_add(pods.horizon);
        let mut search = Search { pods, hops, jobs: &sequence.jobs, price, most, memory: self };
        let start = sequence.free[0];
        search.open(Label { point: start.ready(), stage: 0, before: NONE, cost: 0 });
        let mut label = search.run()?;
        let mut path = Vec::new();
        while label != NONE {
            path.push(self.labels[label as usize].point);
            label = self.labels[label as usize].before;
        }
        path.reverse();
        Some(pods.describe(path))
    }

    fn lay_out(&mut self, pods: &Pods, sequence: &Sequence) {
        self.stages.clear();
        self.labels.clear();
        self.open.clear();
        let stage = |target, first, last, late| Stage { target, first, last, rest: late, base: 0 };
        for (at, &job) in sequence.jobs.iter().enumerate() {
            let request = pods.request(job);
            let free = sequence.free[at];
            let pickup = pods.earliest_pickup(request, free);
            let late = whole(pods.lateness(request.pickup, pickup));
            self.stages.push(stage(Some(request.origin), free.time, sequence.latest[at], late));
            let delivery = sequence.free[at + 1].time - pods.pause;
            let late = whole(pods.lateness(request.delivery, delivery));
            let due = pods.due(request).min(pods.free_by(request, sequence, at + 1) - pods.pause);
            let (first, last) = (pickup + request.load, due - request.unload);
            self.stages.push(stage(Some(request.destination), first, last, late));
        }
        let first = sequence.free[sequence.jobs.len()].time;
        let end = sequence.end.map(|end| end.free);
        let last = end.map_or(pods.horizon, |end| end.time);
        self.stages.push(stage(end.map(|end| end.station), first, last, 0));

        for at in (1..self.stages.len()).rev() {
            let next = self.stages[at];
            let from = self.stages[at - 1].target.expect("only the last stage may end anywhere");
            let steps = next.target.map_or(0, |target| pods.travel(from, target));
            self.stages[at - 1].rest += next.rest + steps * per_step(at as u32);
        }
        let mut nodes = 0;
        for stage in &mut self.stages {
            stage.base = nodes;
            nodes += (stage.last - stage.first + 1).max(0) as usize * pods.capacity.len() * 2;
        }
        self.closed.clear();
        self.closed.resize(nodes.div_ceil(64), 0);
    }
}

/// The odd stages are loaded.
fn per_step(stage: u32) -> i64 {
    whole(if stage % 2 == 1 { TIE_BREAK } else { 1.0 })
}

impl<Price: Fn(usize) -> f64> Search<'_, Price> {
    /// The last label of the cheapest path.
    fn run(&mut self) -> Option<u32> {
        let last_stage = self.memory.stages.len() - 1;
        let end = self.memory.stages[last_stage].last;
        while let Some(Reverse(turn)) = self.memory.open.pop() {
            let label = self.memory.labels[turn.label as usize];
            let (word, bit) = self.bit(&label);
            if self.memory.closed[word] & bit != 0 {
                continue;
            }
            self.memory.closed[word] |= bit;
            let here = label.point;
            if label.stage as usize == last_stage && here.time == end && here.state == State::Ready
            {
                return Some(turn.label);
            }
            self.expand(Label { before: turn.label, ..label });
        }
        None
    }

    #[inline(always)]
    fn bit(&self, label: &Label) -> (usize, u64) {
        let stage = &self.memory.stages[label.stage as usize];
        let Point { station, time, state, .. } = label.point;
        let place = (time - stage.first) as usize * self.pods.capacity.len() + station as usize;
        let node = stage.base + 2 * place + usize::from(state == State::Empty);
        (node / 64, 1 << (node % 64))
    }

    /// Queues the label, unless it is too late or too dear to lead anywhere.
    #[inline(always)]
    fn open(&mut self, label: Label) {
        let stage = &self.memory.stages[label.stage as usize];
        let here = label.point;
        let steps = stage.target.map_or(0, |target| self.pods.travel(here.station, target));
        let pauses = here.state == State::Empty || (here.state == State::Ready && steps > 0);
        if here.time + steps + i64::from(pauses) * self.pods.pause > stage.last {
            return;
        }
        let estimate = label.cost + steps * per_step(label.stage) + stage.rest;
        let (word, bit) = self.bit(&label);
        if estimate > self.most || self.memory.closed[word] & bit != 0 {
            return;
        }
        // A carrier should be under way while there is a way to go, and ready once there is none.
        let in_the_wrong_state = (steps > 0) == (here.state == State::Ready);
        let stages_left = u64::from(u32::MAX - label.stage);
        let way_left = stages_left << 32 | (2 * steps as u64 + u64::from(in_the_wrong_state));
        let number = self.memory.labels.len() as u32;
        let turn = Turn { estimate, way_left, time: here.time as u32, label: number };
        self.memory.open.push(Reverse(turn));
        self.memory.labels.push(label);
    }

    /// `from` has its own number as `before`, which all that follow it inherit.
    fn expand(&mut self, from: Label) {
        let pods = self.pods;
        let here = from.point;
        self.stand(from, Point { time: here.time + 1, ..here }, 0);
        let job = self.jobs.get(from.stage as usize / 2);
        let has_arrived = self.memory.stages[from.stage as usize].target == Some(here.station);
        let onward = Label { stage: from.stage + 1, ..from };
        match (here.state, job) {
            (State::Empty, _) => {
                let ready = Point { state: State::Ready, time: here.time + pods.pause, ..here };
                self.stand(from, ready, 0);
            }
            (State::Ready, Some(&job)) if has_arrived => {
                let request = pods.request(job);
                if here.time >= request.pickup.from {
                    let time = here.time + request.load;
                    let loaded = Point { job, state: State::Loaded, time, ..here };
                    self.stand(onward, loaded, whole(pods.lateness(request.pickup, here.time)));
                }
            }
            (State::Loaded, Some(&job)) if has_arrived => {
                let request = pods.request(job);
                let delivery = here.time + request.unload;
                if delivery >= request.delivery.from {
                    let time = delivery + pods.pause;
                    let free = Point { job: NONE, state: State::Ready, time, ..here };
                    self.stand(onward, free, whole(pods.lateness(request.delivery, delivery)));
                }
            }
            _ => {}
        }
        if here.state == State::Ready {
            self.open(Label { point: Point { state: State::Empty, ..here }, ..from });
        } else {
            self.leave(from);
        }
    }

    /// Stays at the station until `to`, at this extra cost.
    #[inline(always)]
    fn stand(&mut self, from: Label, to: Point, extra: i64) {
        if to.time > self.memory.stages[from.stage as usize].last {
            return;
        }
        let price = |time| (self.price)(self.pods.slot(Slot::Standing, to.station, time));
        let price: f64 = (from.point.time..to.time).map(price).sum();
        if price.is_finite() {
            self.open(Label { point: to, cost: from.cost + extra + whole(price), ..from });
        }
    }

    #[inline(always)]
    fn leave(&mut self, from: Label) {
        let pods = self.pods;
        let here = from.point;
        let last = self.memory.stages[from.stage as usize].last;
        let leaving = (self.price)(pods.slot(Slot::Leaving, here.station, here.time));
        for hop in self.hops.of(here.station) {
            let steps = i64::from(pods.durations[hop.arc as usize]);
            let there = Point { station: hop.node, time: here.time + steps, ..here };
            if there.time > last {
                continue;
            }
            let price = leaving + (self.price)(pods.slot(Slot::Entering, hop.node, there.time));
            if price.is_finite() {
                let cost = from.cost + steps * per_step(from.stage) + whole(price);
                self.open(Label { point: there, cost, ..from });
            }
        }
    }
}
