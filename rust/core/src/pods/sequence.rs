//! One carrier's jobs in order, timed as if stations had no limits.

use super::{Pods, Request};

/// Where a carrier is, and from when it is free there.
#[derive(Clone, Copy)]
pub(super) struct Free {
    pub station: u32,
    pub time: i64,
}

/// One carrier's requests in order.
#[derive(Clone, Default)]
pub(super) struct Sequence {
    pub jobs: Vec<u32>,
    /// Before each job and after the last, at the earliest.
    pub free: Vec<Free>,
    /// The latest pickup of each job that keeps the rest feasible.
    pub latest: Vec<i64>,
    /// Empty running and lateness, less the worth of the jobs; infinite if they cannot be done.
    pub cost: f64,
}

/// A place for one more job, and what it adds to the cost there.
pub(super) struct Insertion {
    pub carrier: usize,
    pub at: usize,
    pub cost: f64,
}

impl Pods {
    fn earliest_pickup(&self, request: &Request, free: Free) -> i64 {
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

    /// When a carrier must be free after this request, to go on with the jobs from `next` on.
    fn free_by(&self, request: &Request, jobs: &[u32], latest: &[i64], next: usize) -> i64 {
        match jobs.get(next) {
            Some(&job) => {
                latest[next] - self.approach(request.destination, self.request(job).origin)
            }
            None => self.horizon,
        }
    }

    pub(super) fn sequence(&self, carrier: usize, jobs: Vec<u32>) -> Sequence {
        let mut latest = vec![0; jobs.len()];
        for (at, &job) in jobs.iter().enumerate().rev() {
            let request = self.request(job);
            latest[at] = self.latest_pickup(request, self.free_by(request, &jobs, &latest, at + 1));
        }
        let mut free = Vec::with_capacity(jobs.len() + 1);
        free.push(Free { station: self.carriers[carrier], time: 0 });
        let mut cost = 0.0;
        for (at, &job) in jobs.iter().enumerate() {
            let request = self.request(job);
            let pickup = self.earliest_pickup(request, free[at]);
            let delivery = (pickup + self.handling(request)).max(request.delivery.from);
            let late = request.pickup.overrun(pickup) + request.delivery.overrun(delivery);
            let empty = self.travel(free[at].station, request.origin);
            let own = empty as f64 + self.lateness_cost * late as f64 - request.worth;
            cost += if pickup <= latest[at] { own } else { f64::INFINITY };
            free.push(Free { station: request.destination, time: delivery + self.pause });
        }
        Sequence { jobs, free, latest, cost }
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
            let free_by = self.free_by(request, &sequence.jobs, &sequence.latest, at);
            self.earliest_pickup(request, sequence.free[at]) <= self.latest_pickup(request, free_by)
        });
        fitting.map(move |at| Insertion {
            carrier,
            at,
            cost: self.added(carrier, sequence, at, job),
        })
    }

    fn added(&self, carrier: usize, sequence: &Sequence, at: usize, job: u32) -> f64 {
        if self.max_late > 0 {
            return self.with(carrier, sequence, at, job).cost - sequence.cost;
        }
        let request = self.request(job);
        let here = sequence.free[at].station;
        let mut empty = self.travel(here, request.origin);
        if let Some(&next) = sequence.jobs.get(at) {
            let there = self.request(next).origin;
            empty += self.travel(request.destination, there) - self.travel(here, there);
        }
        empty as f64 - request.worth
    }

    pub(super) fn with(
        &self,
        carrier: usize,
        sequence: &Sequence,
        at: usize,
        job: u32,
    ) -> Sequence {
        let (before, after) = sequence.jobs.split_at(at);
        self.sequence(carrier, [before, &[job], after].concat())
    }
}
