//! One carrier's jobs in order, timed as if stations had no limits.

use super::itinerary::{Point, State};
use super::{Pods, Request};
use crate::NONE;

/// Where a carrier is, and from when it is free there.
#[derive(Clone, Copy)]
pub(super) struct Free {
    pub station: u32,
    pub time: i64,
}

impl Free {
    pub fn at(point: Point) -> Self {
        Self { station: point.station, time: point.time }
    }

    pub fn ready(self) -> Point {
        Point { job: NONE, state: State::Ready, station: self.station, time: self.time }
    }
}

/// Where and when a carrier must be ready, to go on as the carrier of a `piece` of a plan did.
#[derive(Clone, Copy)]
pub(super) struct End {
    pub free: Free,
    pub piece: usize,
}

/// One carrier's requests in order.
#[derive(Clone, Default)]
pub(super) struct Sequence {
    pub jobs: Vec<u32>,
    /// Before each job and after the last, at the earliest.
    pub free: Vec<Free>,
    /// The latest pickup of each job that keeps the rest feasible.
    pub latest: Vec<i64>,
    /// Without one, the carrier may end anywhere.
    pub end: Option<End>,
    /// Empty running and lateness; infinite if the jobs cannot be done.
    pub running: f64,
    /// That of the jobs.
    pub worth: f64,
}

impl Sequence {
    pub fn does_the_same(&self, other: &Self) -> bool {
        let piece = |sequence: &Self| sequence.end.map(|end| end.piece);
        self.jobs == other.jobs && piece(self) == piece(other)
    }

    pub fn cost(&self) -> f64 {
        self.running - self.worth
    }
}

/// A place for one more job, and what it adds to the cost there.
pub(super) struct Insertion {
    pub carrier: usize,
    pub at: usize,
    pub cost: f64,
}

impl Pods {
    pub(super) fn start(&self, carrier: usize) -> Free {
        Free { station: self.carriers[carrier], time: 0 }
    }

    pub(super) fn earliest_pickup(&self, request: &Request, free: Free) -> i64 {
        (free.time + self.approach(free.station, request.origin)).max(request.pickup.from)
    }

    /// -1 if no delivery leaves the carrier free by then.
    fn latest_pickup(&self, request: &Request, free_by: i64) -> i64 {
        let delivery = self.due(request).min(free_by - self.pause);
        if delivery < request.delivery.from {
            return -1;
        }
        (request.pickup.until + self.max_late).min(delivery - self.handling(request))
    }

    /// Where the job at `next` starts, or the sequence ends, and by when at the latest.
    fn next_call(&self, sequence: &Sequence, next: usize) -> Option<Free> {
        let Some(&job) = sequence.jobs.get(next) else { return sequence.end.map(|end| end.free) };
        Some(Free { station: self.request(job).origin, time: sequence.latest[next] })
    }

    /// When a carrier must be free after this request, to go on with the jobs from `next` on.
    pub(super) fn free_by(&self, request: &Request, sequence: &Sequence, next: usize) -> i64 {
        let in_time = |call: Free| call.time - self.approach(request.destination, call.station);
        self.next_call(sequence, next).map_or(self.horizon, in_time)
    }

    pub(super) fn sequence(&self, start: Free, jobs: Vec<u32>, end: Option<End>) -> Sequence {
        let count = jobs.len();
        let (latest, free) = (vec![0; count], Vec::with_capacity(count + 1));
        let mut timed = Sequence { jobs, free, latest, end, running: 0.0, worth: 0.0 };
        for at in (0..count).rev() {
            let request = self.request(timed.jobs[at]);
            timed.latest[at] = self.latest_pickup(request, self.free_by(request, &timed, at + 1));
        }
        let mut free = start;
        timed.free.push(free);
        for (&job, &latest) in timed.jobs.iter().zip(&timed.latest) {
            let request = self.request(job);
            let pickup = self.earliest_pickup(request, free);
            let delivery = (pickup + self.handling(request)).max(request.delivery.from);
            let late = request.pickup.overrun(pickup) + request.delivery.overrun(delivery);
            let empty = self.travel(free.station, request.origin);
            let own = empty as f64 + self.lateness_cost * late as f64;
            timed.running += if pickup <= latest { own } else { f64::INFINITY };
            timed.worth += request.worth;
            free = Free { station: request.destination, time: delivery + self.pause };
            timed.free.push(free);
        }
        if let Some(End { free: end, .. }) = end {
            let in_time = free.time + self.approach(free.station, end.station) <= end.time;
            let empty = self.travel(free.station, end.station);
            timed.running += if in_time { empty as f64 } else { f64::INFINITY };
        }
        timed
    }

    /// The sequence with other jobs between the same ends.
    pub(super) fn with_jobs(&self, sequence: &Sequence, jobs: Vec<u32>) -> Sequence {
        self.sequence(sequence.free[0], jobs, sequence.end)
    }

    /// Where the job fits into the sequence.
    pub(super) fn insertions(
        &self,
        carrier: usize,
        sequence: &Sequence,
        job: u32,
    ) -> impl Iterator<Item = Insertion> {
        let request = self.request(job);
        let first = sequence.latest.partition_point(|&latest| latest < request.delivery.from);
        let last_pickup = request.pickup.until + self.max_late;
        let places = (first..=sequence.jobs.len())
            .take_while(move |&at| sequence.free[at].time <= last_pickup);
        let fitting = places.filter(move |&at| {
            let free_by = self.free_by(request, sequence, at);
            self.earliest_pickup(request, sequence.free[at]) <= self.latest_pickup(request, free_by)
        });
        fitting.map(move |at| Insertion { carrier, at, cost: self.added(sequence, at, job) })
    }

    fn added(&self, sequence: &Sequence, at: usize, job: u32) -> f64 {
        if self.max_late > 0 {
            return self.with(sequence, at, job).cost() - sequence.cost();
        }
        let request = self.request(job);
        let here = sequence.free[at].station;
        let mut empty = self.travel(here, request.origin);
        if let Some(Free { station: there, .. }) = self.next_call(sequence, at) {
            empty += self.travel(request.destination, there) - self.travel(here, there);
        }
        empty as f64 - request.worth
    }

    pub(super) fn with(&self, sequence: &Sequence, at: usize, job: u32) -> Sequence {
        let (before, after) = sequence.jobs.split_at(at);
        self.with_jobs(sequence, [before, &[job], after].concat())
    }
}
