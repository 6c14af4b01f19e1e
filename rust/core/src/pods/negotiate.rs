//! Fits all carriers' itineraries into the stations' limits.
//!
//! Carriers bid for slots, whose prices rise while they are overbooked (McMurchie and Ebeling,
//! 1995). If that does not settle, jobs are given up; in the end a carrier can always stay put.

use std::time::Instant;

use super::Pods;
use super::assign::{Cooling, Former, Judge};
use super::itinerary::{Itinerary, SLOT_KINDS, Step};
use super::sequence::Sequence;
use crate::adjacency::{Adjacency, Hop};
use crate::error::require;
use crate::random::Random;
use crate::{Result, Stop};

/// Rounds of bidding before the first job is given up, and between later ones.
const FIRST_PATIENCE: usize = 60;
const LATER_PATIENCE: usize = 6;

struct Traffic<'a> {
    pods: &'a Pods,
    hops: Adjacency<Hop>,
    sequences: Vec<Sequence>,
    itineraries: Vec<Itinerary>,
    /// The carriers that have given up and stay put.
    parked: Vec<bool>,
    /// By slot, how many more carriers it takes, and how long it has been overbooked.
    room: Vec<i32>,
    history: Vec<f32>,
    best: Vec<Vec<Step>>,
}

/// The first time at which a carrier is in an overbooked slot.
#[derive(Clone, Copy)]
struct Conflict {
    carrier: usize,
    time: i64,
}

impl Pods {
    /// Each carrier's steps, within all limits, starting from these jobs.
    ///
    /// Carriers negotiate for slots as wires do in McMurchie and Ebeling (1995). Where the limits
    /// cost something, `rounds` of ruin and recreate, judged by real itineraries, win back what
    /// they can. See the [module](super) for an example.
    pub fn route(
        &self,
        jobs: Vec<Vec<u32>>,
        rounds: usize,
        deadline: Instant,
        stop: &Stop,
    ) -> Result<Vec<Vec<Step>>> {
        self.check()?;
        require!(jobs.len() == self.carriers.len(), "each carrier needs its jobs");
        let known = jobs.iter().flatten().all(|&job| (job as usize) < self.requests.len());
        require!(known, "a job is unknown");
        let timed = jobs.into_iter().enumerate().map(|(carrier, own)| self.sequence(carrier, own));
        let sequences: Vec<Sequence> = timed.collect();
        let unlimited: f64 = sequences.iter().map(|sequence| sequence.cost).sum();
        require!(unlimited.is_finite(), "the jobs do not fit their windows");
        let mut traffic = Traffic::new(self, sequences);
        traffic.settle(deadline, stop)?;
        traffic.polish(deadline, stop)?;
        // Where the limits cost nothing there is nothing to win back.
        let rounds = if traffic.cost() > unlimited + 1e-6 { rounds } else { 0 };
        let sequences = std::mem::take(&mut traffic.sequences);
        self.anneal(sequences, &mut traffic, &Cooling { rounds, heat: 0.5, deadline }, stop)?;
        Ok(traffic.best)
    }

    fn worth(&self, sequence: &Sequence) -> f64 {
        sequence.jobs.iter().map(|&job| self.request(job).worth).sum()
    }
}

impl<'a> Traffic<'a> {
    fn new(pods: &'a Pods, sequences: Vec<Sequence>) -> Self {
        let platoon = pods.platoon as i32;
        let slots = |&standing: &u32| -> [i32; SLOT_KINDS] { [standing as i32, platoon, platoon] };
        let one_step: Vec<i32> = pods.capacity.iter().flat_map(slots).collect();
        let room = one_step.repeat(pods.horizon as usize + 1);
        Self {
            pods,
            hops: Adjacency::leaving(&pods.links, pods.capacity.len()),
            itineraries: vec![Itinerary::default(); sequences.len()],
            parked: vec![false; sequences.len()],
            history: vec![0.0; room.len()],
            best: Vec::new(),
            sequences,
            room,
        }
    }

    /// That of all itineraries, less the worth of their jobs.
    fn cost(&self) -> f64 {
        let each = self.itineraries.iter().zip(&self.sequences);
        each.map(|(itinerary, sequence)| itinerary.cost - self.pods.worth(sequence)).sum()
    }

    /// Gives the carrier a new itinerary, and returns its old one.
    fn book(&mut self, carrier: usize, new: Itinerary) -> Itinerary {
        new.slots.iter().for_each(|&slot| self.room[slot as usize] -= 1);
        let old = std::mem::replace(&mut self.itineraries[carrier], new);
        old.slots.iter().for_each(|&slot| self.room[slot as usize] += 1);
        old
    }

    fn release(&mut self, carrier: usize) -> Itinerary {
        self.book(carrier, Itinerary::default())
    }

    fn park(&mut self, carrier: usize) {
        self.parked[carrier] = true;
        self.book(carrier, self.pods.staying_put(carrier));
    }

    /// A parked carrier has none: the others must make room for it.
    fn conflict(&self, carrier: usize) -> Option<Conflict> {
        if self.parked[carrier] {
            return None;
        }
        let mut slots = self.itineraries[carrier].slots.iter();
        let &slot = slots.find(|&&slot| self.room[slot as usize] < 0)?;
        Some(Conflict { carrier, time: self.pods.time_of(slot) })
    }

    fn settle(&mut self, deadline: Instant, stop: &Stop) -> Result<()> {
        let mut random = Random::default();
        let mut order: Vec<usize> = (0..self.sequences.len()).collect();
        for round in 0usize.. {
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
            for (room, history) in self.room.iter().zip(&mut self.history) {
                if *room < 0 {
                    *history += 1.0;
                }
            }
            random.shuffle(&mut order);
            if round >= FIRST_PATIENCE && round % LATER_PATIENCE == 0 {
                self.give_up(conflicts);
            }
        }
        for carrier in (0..self.parked.len()).filter(|&carrier| self.parked[carrier]) {
            self.sequences[carrier] = self.pods.sequence(carrier, Vec::new());
        }
        Ok(())
    }

    /// Routes the carrier anew at today's prices. After the deadline it stays put.
    fn bid(&mut self, carrier: usize, pressure: f64, has_time: bool) {
        self.release(carrier);
        let price = |slot: usize| {
            let history = f64::from(self.history[slot]);
            if self.room[slot] > 0 { 0.02 * history } else { pressure * (1.0 + history) }
        };
        if has_time
            && let Some(found) = self.pods.itinerary(&self.hops, &self.sequences[carrier], price)
        {
            self.book(carrier, found);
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
                self.sequences[carrier] = self.pods.sequence(carrier, jobs);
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

    /// The carrier's cheapest itinerary among the others' as they are.
    fn fit(&self, sequence: &Sequence) -> Option<Itinerary> {
        let price = |slot: usize| if self.room[slot] > 0 { 0.0 } else { f64::INFINITY };
        self.pods.itinerary(&self.hops, sequence, price)
    }

    /// Takes out the detours that bidding left behind.
    fn polish(&mut self, deadline: Instant, stop: &Stop) -> Result<()> {
        for carrier in (0..self.sequences.len()).take_while(|_| stop.has_time(deadline)) {
            stop.check()?;
            let old = self.release(carrier);
            self.book(carrier, self.fit(&self.sequences[carrier]).unwrap_or(old));
        }
        Ok(())
    }

    /// Books the changed sequences, for as long as what the limits add keeps the change allowed.
    fn book_all(
        &mut self,
        all: &[Sequence],
        changed: &[Former],
        hope: f64,
        allowed: f64,
    ) -> Option<f64> {
        let mut change = hope;
        for former in changed {
            let sequence = &all[former.carrier];
            let found = self.fit(sequence)?;
            change += found.cost - sequence.cost - self.pods.worth(sequence);
            if change > allowed {
                return None;
            }
            self.book(former.carrier, found);
        }
        Some(change)
    }
}

impl Judge for Traffic<'_> {
    fn accept(&mut self, all: &[Sequence], changed: &[Former], allowed: f64) -> Option<f64> {
        let without_limits = |Former { carrier, sequence }: &Former| {
            all[*carrier].cost - self.itineraries[*carrier].cost + self.pods.worth(sequence)
        };
        let hope: f64 = changed.iter().map(without_limits).sum();
        if hope > allowed {
            return None;
        }
        let before: Vec<Itinerary> =
            changed.iter().map(|former| self.release(former.carrier)).collect();
        let change = self.book_all(all, changed, hope, allowed);
        if change.is_none() {
            for (former, itinerary) in changed.iter().zip(before) {
                self.book(former.carrier, itinerary);
            }
        }
        change
    }

    fn keep(&mut self, _: &[Sequence]) {
        self.best = self.itineraries.iter().map(|itinerary| itinerary.steps.clone()).collect();
    }
}
