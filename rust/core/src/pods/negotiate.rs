//! Fits all carriers' itineraries into the stations' limits.
//!
//! Carriers bid for slots, whose prices rise while they are overbooked (McMurchie and Ebeling,
//! 1995). If that does not settle, jobs are given up; in the end a carrier can always stay put.

use std::time::Instant;

use super::Pods;
use super::assign::{Judge, Undo};
use super::itinerary::{Itinerary, Step};
use super::sequence::Sequence;
use crate::adjacency::Adjacency;
use crate::error::require;
use crate::random::Random;
use crate::shortest::hops;
use crate::{Result, Stop};

/// Rounds of bidding before the first job is given up, and between later ones.
const PATIENCE: [usize; 2] = [60, 6];

struct Traffic<'a> {
    pods: &'a Pods,
    hops: Adjacency<(u32, u32)>,
    sequences: Vec<Sequence>,
    itineraries: Vec<Itinerary>,
    /// By slot, how many more carriers it takes, and how long it has been overbooked.
    room: Vec<i32>,
    history: Vec<f32>,
    best: Vec<Vec<Step>>,
}

impl Pods {
    /// Each carrier's steps, within all limits, starting from these jobs. Where the limits cost
    /// something, `rounds` of ruin and recreate, judged by real itineraries, win back what they can.
    pub fn route(
        &self,
        jobs: Vec<Vec<u32>>,
        rounds: usize,
        deadline: Instant,
        stop: &Stop,
    ) -> Result<Vec<Vec<Step>>> {
        require!(jobs.len() == self.carriers.len(), "each carrier needs its jobs");
        require!(
            jobs.iter().flatten().all(|&job| (job as usize) < self.requests.len()),
            "a job is unknown"
        );
        let sequences: Vec<Sequence> = jobs
            .into_iter()
            .enumerate()
            .map(|(carrier, jobs)| self.sequence(carrier, jobs))
            .collect();
        require!(
            sequences.iter().all(|sequence| sequence.cost.is_finite()),
            "the jobs do not fit their windows"
        );
        let unlimited: f64 = sequences.iter().map(|sequence| sequence.cost).sum();
        let one_step = self
            .capacity
            .iter()
            .flat_map(|&most| [most as i32, self.platoon as i32, self.platoon as i32]);
        let room = one_step.collect::<Vec<_>>().repeat(self.horizon as usize + 1);
        let mut traffic = Traffic {
            pods: self,
            hops: hops(&self.links, self.capacity.len(), 0),
            itineraries: vec![Itinerary::default(); sequences.len()],
            history: vec![0.0; room.len()],
            best: Vec::new(),
            sequences,
            room,
        };
        traffic.settle(deadline, stop)?;
        traffic.polish(deadline, stop)?;
        // Where the limits cost nothing there is nothing to win back.
        let real = traffic
            .itineraries
            .iter()
            .zip(&traffic.sequences)
            .map(|(itinerary, sequence)| itinerary.cost - self.worth(sequence));
        let rounds = if real.sum::<f64>() > unlimited + 1e-6 { rounds } else { 0 };
        self.anneal(
            std::mem::take(&mut traffic.sequences),
            &mut traffic,
            (rounds, 0.5),
            deadline,
            stop,
        )?;
        Ok(traffic.best)
    }

    fn worth(&self, sequence: &Sequence) -> f64 {
        sequence.jobs.iter().map(|&job| self.requests[job as usize].worth).sum()
    }

    fn staying_put(&self, carrier: usize) -> Itinerary {
        self.describe(&[0, self.horizon].map(|time| (0, self.carriers[carrier], time)), &[])
    }
}

impl Traffic<'_> {
    fn book(&mut self, carrier: usize, new: Itinerary) -> Itinerary {
        new.slots.iter().for_each(|&slot| self.room[slot as usize] -= 1);
        let old = std::mem::replace(&mut self.itineraries[carrier], new);
        old.slots.iter().for_each(|&slot| self.room[slot as usize] += 1);
        old
    }

    /// The first time at which the carrier is in an overbooked slot.
    fn conflict(&self, carrier: usize) -> Option<i64> {
        let slot =
            self.itineraries[carrier].slots.iter().find(|&&slot| self.room[slot as usize] < 0)?;
        Some((*slot as usize / 3 / self.pods.capacity.len()) as i64)
    }

    fn settle(&mut self, deadline: Instant, stop: &Stop) -> Result<()> {
        let (pods, mut random) = (self.pods, Random::default());
        let mut order: Vec<usize> = (0..self.sequences.len()).collect();
        let mut parked = vec![false; order.len()];
        for round in 0usize.. {
            let pressure = 0.3 * 1.15f64.powi(round.min(100) as i32);
            for &carrier in &order {
                stop.check()?;
                if parked[carrier] || (round > 0 && self.conflict(carrier).is_none()) {
                    continue;
                }
                self.book(carrier, Itinerary::default());
                let price = |slot: usize| {
                    let history = f64::from(self.history[slot]);
                    if self.room[slot] > 0 { 0.02 * history } else { pressure * (1.0 + history) }
                };
                let found = (Instant::now() < deadline)
                    .then(|| pods.itinerary(&self.hops, &self.sequences[carrier], price))
                    .flatten();
                parked[carrier] = found.is_none();
                self.book(carrier, found.unwrap_or_else(|| pods.staying_put(carrier)));
            }
            let mut conflicts: Vec<(usize, i64)> = order
                .iter()
                .filter(|&&c| !parked[c])
                .filter_map(|&c| Some((c, self.conflict(c)?)))
                .collect();
            if conflicts.is_empty() {
                break;
            }
            self.room
                .iter()
                .zip(&mut self.history)
                .filter(|(room, _)| **room < 0)
                .for_each(|(_, history)| *history += 1.0);
            random.shuffle(&mut order);
            if round >= PATIENCE[0] && round % PATIENCE[1] == 0 {
                conflicts.sort_by(|a, b| self.worth_at(*a).total_cmp(&self.worth_at(*b)));
                for &(carrier, time) in &conflicts[..conflicts.len().div_ceil(4)] {
                    let mut jobs = self.sequences[carrier].jobs.clone();
                    if jobs.is_empty() {
                        parked[carrier] = true;
                        self.book(carrier, pods.staying_put(carrier));
                    } else {
                        jobs.remove(self.job_at(carrier, time));
                        self.sequences[carrier] = pods.sequence(carrier, jobs);
                    }
                }
            }
        }
        for carrier in (0..parked.len()).filter(|&carrier| parked[carrier]) {
            self.sequences[carrier] = pods.sequence(carrier, Vec::new());
        }
        Ok(())
    }

    /// The job that the carrier is on, or on its way to, or has last done.
    fn job_at(&self, carrier: usize, time: i64) -> usize {
        let sequence = &self.sequences[carrier];
        sequence.free[1..]
            .partition_point(|free| free.1 <= time)
            .min(sequence.jobs.len().saturating_sub(1))
    }

    fn worth_at(&self, (carrier, time): (usize, i64)) -> f64 {
        let job = self.sequences[carrier].jobs.get(self.job_at(carrier, time));
        job.map_or(f64::INFINITY, |&job| self.pods.requests[job as usize].worth)
    }

    /// The carrier's cheapest itinerary among the others' as they are.
    fn fit(&self, sequence: &Sequence) -> Option<Itinerary> {
        self.pods.itinerary(&self.hops, sequence, |slot| {
            if self.room[slot] > 0 { 0.0 } else { f64::INFINITY }
        })
    }

    /// Takes out the detours that bidding left behind.
    fn polish(&mut self, deadline: Instant, stop: &Stop) -> Result<()> {
        for carrier in (0..self.sequences.len()).take_while(|_| Instant::now() < deadline) {
            stop.check()?;
            let old = self.book(carrier, Itinerary::default());
            self.book(carrier, self.fit(&self.sequences[carrier]).unwrap_or(old));
        }
        Ok(())
    }
}

impl Judge for Traffic<'_> {
    fn accept(&mut self, all: &[Sequence], undo: &Undo, allowed: f64) -> Option<f64> {
        let pods = self.pods;
        let worth = |sequence: &Sequence| pods.worth(sequence);
        let hope = |(carrier, old): &(usize, Sequence)| {
            all[*carrier].cost - self.itineraries[*carrier].cost + worth(old)
        };
        let mut change: f64 = undo.iter().map(hope).sum();
        if change > allowed {
            return None;
        }
        let before: Vec<_> = undo
            .iter()
            .map(|&(carrier, _)| (carrier, self.book(carrier, Itinerary::default())))
            .collect();
        for &(carrier, _) in undo {
            let Some(found) = self.fit(&all[carrier]).filter(|new| {
                change + new.cost - all[carrier].cost - worth(&all[carrier]) <= allowed
            }) else {
                before.into_iter().for_each(|(carrier, old)| drop(self.book(carrier, old)));
                return None;
            };
            change += found.cost - all[carrier].cost - worth(&all[carrier]);
            self.book(carrier, found);
        }
        Some(change)
    }

    fn keep(&mut self, _: &[Sequence]) {
        self.best = self.itineraries.iter().map(|itinerary| itinerary.steps.clone()).collect();
    }
}
