//! Fits all carriers' itineraries into the stations' limits.
//!
//! Carriers bid for slots, whose prices rise while they are overbooked (McMurchie and Ebeling,
//! 1995). If that does not settle, jobs are given up; in the end a carrier can always stay put.

use std::time::Instant;

use super::Pods;
use super::itinerary::{Routes, Slot};
use super::sequence::Sequence;
use super::traffic::{Room, Traffic};
use crate::adjacency::Adjacency;
use crate::error::require;
use crate::random::Random;
use crate::{Result, Stop};

/// Rounds of bidding before the first job is given up, and between later ones.
const FIRST_PATIENCE: usize = 60;
const LATER_PATIENCE: usize = 6;

struct Bidding<'a> {
    pods: &'a Pods,
    traffic: Traffic<'a>,
    sequences: Vec<Sequence>,
    /// The carriers that have given up and stay put.
    parked: Vec<bool>,
    /// By slot, how long it has been overbooked.
    history: Vec<f32>,
}

/// The first time at which a carrier is in an overbooked slot.
#[derive(Clone, Copy)]
struct Conflict {
    carrier: usize,
    time: i64,
}

impl Pods {
    /// Each carrier's path, within all limits, with as many of these jobs as can be kept.
    ///
    /// Carriers negotiate for slots as wires do in McMurchie and Ebeling (1995). See the
    /// [module](super) for an example.
    pub fn route(&self, jobs: Vec<Vec<u32>>, deadline: Instant, stop: &Stop) -> Result<Routes> {
        self.check()?;
        let carriers = self.carriers.len();
        require!(jobs.len() == carriers, "each carrier needs its jobs");
        let known = jobs.iter().flatten().all(|&job| (job as usize) < self.requests.len());
        require!(known, "a job is unknown");
        let timed = |(carrier, own)| self.sequence(self.start(carrier), own, None);
        let sequences: Vec<Sequence> = jobs.into_iter().enumerate().map(timed).collect();
        let in_time = sequences.iter().all(|sequence| sequence.running.is_finite());
        require!(in_time, "the jobs do not fit their windows");
        let hops = Adjacency::leaving(&self.links, self.capacity.len());
        let mut bidding = Bidding {
            pods: self,
            traffic: Traffic::new(self, &hops, Room::empty(self), carriers),
            sequences,
            parked: vec![false; carriers],
            history: vec![0.0; self.slot(Slot::Standing, 0, self.horizon + 1)],
        };
        bidding.settle(deadline, stop)?;
        bidding.polish(deadline, stop)?;
        Ok(Routes(bidding.traffic.itineraries.into_iter().map(|each| each.path).collect()))
    }
}

impl Bidding<'_> {
    fn park(&mut self, carrier: usize) {
        self.parked[carrier] = true;
        self.traffic.book(carrier, self.pods.staying_put(carrier));
    }

    /// A parked carrier has none: the others must make room for it.
    fn conflict(&self, carrier: usize) -> Option<Conflict> {
        if self.parked[carrier] {
            return None;
        }
        let mut slots = self.traffic.itineraries[carrier].slots.iter();
        let &slot = slots.find(|&&slot| self.traffic.room.at(slot as usize) < 0)?;
        Some(Conflict { carrier, time: self.pods.time_of(slot) })
    }

    fn settle(&mut self, deadline: Instant, stop: &Stop) -> Result<()> {
        let mut random = Random::default();
        let mut order: Vec<usize> = (0..self.sequences.len()).collect();
        // Over a long time some conflict always stays, and annealing wins jobs back sooner.
        let haste = if self.pods.has_slices() { LATER_PATIENCE } else { 1 };
        for round in (0usize..).step_by(haste) {
            let pressure = 0.3 * 1.15f64.powi(round.min(100) as i32);
            for &carrier in &order {
                stop.check()?;
                if round == 0 || self.conflict(carrier).is_some() {
                    self.bid(carrier, pressure, stop.has_time(deadline));
                }
            }
            let conflicts: Vec<Conflict> =
                order.iter().filter_map(|&carrier| self.conflict(carrier)).collect();
            if conflicts.is_empty() {
                break;
            }
            for (slot, history) in self.history.iter_mut().enumerate() {
                if self.traffic.room.at(slot) < 0 {
                    *history += 1.0;
                }
            }
            random.shuffle(&mut order);
            if round >= FIRST_PATIENCE && round % LATER_PATIENCE == 0 {
                self.give_up(conflicts);
            }
        }
        for carrier in (0..self.parked.len()).filter(|&carrier| self.parked[carrier]) {
            self.sequences[carrier] = self.pods.with_jobs(&self.sequences[carrier], Vec::new());
        }
        Ok(())
    }

    /// Routes the carrier anew at today's prices. After the deadline it stays put.
    fn bid(&mut self, carrier: usize, pressure: f64, has_time: bool) {
        self.traffic.release(carrier);
        let price = |slot: usize, room: i32| {
            let history = f64::from(self.history[slot]);
            if room > 0 { 0.02 * history } else { pressure * (1.0 + history) }
        };
        if has_time && let Some(found) = self.traffic.find(&self.sequences[carrier], price) {
            self.traffic.book(carrier, found);
        } else {
            self.park(carrier);
        }
    }

    /// Drops the least valuable quarter of the jobs in conflict.
    fn give_up(&mut self, mut conflicts: Vec<Conflict>) {
        conflicts.sort_by(|a, b| self.worth_at(*a).total_cmp(&self.worth_at(*b)));
        for &conflict in &conflicts[..conflicts.len().div_ceil(4)] {
            let carrier = conflict.carrier;
            let mut jobs = self.sequences[carrier].jobs.clone();
            if jobs.is_empty() {
                self.park(carrier);
            } else {
                jobs.remove(self.job_at(conflict));
                self.sequences[carrier] = self.pods.with_jobs(&self.sequences[carrier], jobs);
            }
        }
    }

    /// The job that the carrier is on, or on its way to, or has last done.
    fn job_at(&self, conflict: Conflict) -> usize {
        let sequence = &self.sequences[conflict.carrier];
        let done = sequence.free[1..].partition_point(|free| free.time <= conflict.time);
        done.min(sequence.jobs.len().saturating_sub(1))
    }

    fn worth_at(&self, conflict: Conflict) -> f64 {
        let job = self.sequences[conflict.carrier].jobs.get(self.job_at(conflict));
        job.map_or(f64::INFINITY, |&job| self.pods.request(job).worth)
    }

    /// Takes out the detours that bidding left behind.
    fn polish(&mut self, deadline: Instant, stop: &Stop) -> Result<()> {
        let price = |_, room| if room > 0 { 0.0 } else { f64::INFINITY };
        for carrier in (0..self.sequences.len()).take_while(|_| stop.has_time(deadline)) {
            stop.check()?;
            let old = self.traffic.release(carrier);
            let found = self.traffic.find(&self.sequences[carrier], price);
            self.traffic.book(carrier, found.unwrap_or(old));
        }
        Ok(())
    }
}
