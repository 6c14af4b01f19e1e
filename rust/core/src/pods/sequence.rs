//! One carrier's jobs in order, timed as if stations had no limits.

use super::{Pods, Request};

/// One carrier's requests in order.
#[derive(Clone, Default)]
pub(super) struct Sequence {
    pub jobs: Vec<u32>,
    /// Before each job and after the last, where the carrier is and the earliest it is free.
    pub free: Vec<(u32, i64)>,
    /// The latest pickup of each job that keeps the rest feasible.
    pub latest: Vec<i64>,
    /// Empty running and lateness, less the worth of the jobs; infinite if they cannot be done.
    pub cost: f64,
}

impl Pods {
    fn latest_pickup(&self, request: &Request, free_by: i64) -> i64 {
        let delivery = (request.delivery[1] + self.max_late).min(free_by - self.pause);
        if delivery < request.delivery[0] {
            -1
        } else {
            (request.pickup[1] + self.max_late).min(delivery - self.handling(request))
        }
    }

    pub(super) fn sequence(&self, carrier: usize, jobs: Vec<u32>) -> Sequence {
        let mut sequence = Sequence {
            free: vec![(self.carriers[carrier], 0)],
            latest: vec![0; jobs.len()],
            jobs,
            cost: 0.0,
        };
        let mut next: Option<(u32, i64)> = None;
        for (at, request) in
            sequence.jobs.iter().map(|&job| &self.requests[job as usize]).enumerate().rev()
        {
            let free_by = next.map_or(self.horizon, |(origin, pickup)| {
                pickup - self.approach(request.destination, origin)
            });
            sequence.latest[at] = self.latest_pickup(request, free_by);
            next = Some((request.origin, sequence.latest[at]));
        }
        for (at, request) in
            sequence.jobs.iter().map(|&job| &self.requests[job as usize]).enumerate()
        {
            let (station, free) = sequence.free[at];
            let pickup = (free + self.approach(station, request.origin)).max(request.pickup[0]);
            let delivery = (pickup + self.handling(request)).max(request.delivery[0]);
            let late =
                (pickup - request.pickup[1]).max(0) + (delivery - request.delivery[1]).max(0);
            let cost = self.travel(station, request.origin) as f64
                + self.lateness_cost * late as f64
                - request.worth;
            sequence.cost += if pickup <= sequence.latest[at] { cost } else { f64::INFINITY };
            sequence.free.push((request.destination, delivery + self.pause));
        }
        sequence
    }

    /// Where the job fits into the sequence, and what it adds to the cost there.
    pub(super) fn insertions(
        &self,
        carrier: usize,
        sequence: &Sequence,
        job: u32,
    ) -> impl Iterator<Item = (f64, usize)> {
        let request = &self.requests[job as usize];
        let first = sequence.latest.partition_point(|&latest| latest < request.delivery[0]);
        let places = (first..=sequence.jobs.len())
            .take_while(|&at| sequence.free[at].1 <= request.pickup[1] + self.max_late);
        places.filter_map(move |at| {
            let (station, free) = sequence.free[at];
            let (mut free_by, mut added) = (self.horizon, self.travel(station, request.origin));
            if let Some(next) =
                sequence.jobs.get(at).map(|&next| self.requests[next as usize].origin)
            {
                free_by = sequence.latest[at] - self.approach(request.destination, next);
                added += self.travel(request.destination, next) - self.travel(station, next);
            }
            if (free + self.approach(station, request.origin)).max(request.pickup[0])
                > self.latest_pickup(request, free_by)
            {
                None
            } else if self.max_late > 0 {
                Some((self.with(carrier, sequence, at, job).cost - sequence.cost, at))
            } else {
                Some((added as f64 - request.worth, at))
            }
        })
    }

    pub(super) fn with(
        &self,
        carrier: usize,
        sequence: &Sequence,
        at: usize,
        job: u32,
    ) -> Sequence {
        self.sequence(carrier, [&sequence.jobs[..at], &[job], &sequence.jobs[at..]].concat())
    }
}
