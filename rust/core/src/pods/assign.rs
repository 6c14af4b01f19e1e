//! Assigns requests to carriers by ruin and recreate, under simulated annealing.

use std::time::Instant;

use super::Pods;
use super::sequence::Sequence;
use crate::random::Random;
use crate::{Result, Stop};

/// A sequence that a round changed, as it was before.
pub(super) struct Former {
    pub carrier: usize,
    pub sequence: Sequence,
}

/// Says what a change of sequences really costs.
pub(super) trait Judge {
    /// Takes the change on, and returns its cost, if that is at most `allowed`.
    fn accept(&mut self, all: &[Sequence], changed: &[Former], allowed: f64) -> Option<f64>;
    /// The sequences are the best so far.
    fn keep(&mut self, all: &[Sequence]);
}

/// Judges as if stations had no limits.
#[derive(Default)]
struct Unlimited {
    best_jobs: Vec<Vec<u32>>,
}

impl Judge for Unlimited {
    fn accept(&mut self, all: &[Sequence], changed: &[Former], allowed: f64) -> Option<f64> {
        let added = |former: &Former| all[former.carrier].cost - former.sequence.cost;
        let change: f64 = changed.iter().map(added).sum();
        (change <= allowed).then_some(change)
    }

    fn keep(&mut self, all: &[Sequence]) {
        self.best_jobs = all.iter().map(|sequence| sequence.jobs.clone()).collect();
    }
}

/// How long and how hot to anneal.
pub(super) struct Cooling {
    pub rounds: usize,
    /// At the start, in mean link times.
    pub heat: f64,
    pub deadline: Instant,
}

/// All sequences, in the middle of a round.
struct Workshop<'a> {
    pods: &'a Pods,
    all: Vec<Sequence>,
    changed: Vec<Former>,
    random: Random,
}

/// Where a carrier's sequence was cut open.
#[derive(Clone, Copy)]
struct Cut {
    carrier: usize,
    at: usize,
}

impl Pods {
    /// Each carrier's requests in order, as if stations had no limits.
    ///
    /// The method is ruin and recreate with strings of jobs (Christiaens and Vanden Berghe, 2020),
    /// for so many `rounds` or until the deadline. See the [module](super) for an example.
    pub fn assign(&self, rounds: usize, deadline: Instant, stop: &Stop) -> Result<Vec<Vec<u32>>> {
        self.check()?;
        let idle = (0..self.carriers.len()).map(|carrier| self.sequence(carrier, Vec::new()));
        let mut workshop = Workshop::new(self, idle.collect());
        let mut jobs = workshop.unhandled();
        jobs.sort_by_key(|&job| self.request(job).pickup.until);
        for job in jobs {
            stop.check()?;
            workshop.place(job);
        }
        let mut judge = Unlimited::default();
        self.anneal(workshop.all, &mut judge, &Cooling { rounds, heat: 1.0, deadline }, stop)?;
        Ok(judge.best_jobs)
    }

    /// Every round cuts strings of jobs around one time out of a few sequences, perhaps swaps two
    /// tails there, and puts back what fits.
    pub(super) fn anneal(
        &self,
        all: Vec<Sequence>,
        judge: &mut impl Judge,
        cooling: &Cooling,
        stop: &Stop,
    ) -> Result<()> {
        judge.keep(&all);
        if self.carriers.is_empty() || self.requests.is_empty() {
            return Ok(());
        }
        let mut workshop = Workshop::new(self, all);
        let mut waiting = workshop.unhandled();
        let all_links: f64 = self.durations.iter().map(|&steps| f64::from(steps)).sum();
        let heat = cooling.heat * all_links / self.durations.len().max(1) as f64;
        let began = Instant::now();
        let seconds = cooling.deadline.saturating_duration_since(began).as_secs_f64();
        // How much worse than the best the sequences are.
        let mut excess = 0.0;
        for round in 0..cooling.rounds {
            stop.check()?;
            // Cooling follows the rounds, or the clock where that runs out first.
            let by_clock = 2.0 * (began.elapsed().as_secs_f64() / seconds) - 1.0;
            let progress = (round as f64 / cooling.rounds as f64).max(by_clock);
            if progress >= 1.0 || !stop.has_time(cooling.deadline) {
                break;
            }
            let still_waiting = workshop.round(&waiting);
            let temperature = heat * 0.05f64.powf(progress);
            let allowed = -temperature * (1.0 - workshop.random.uniform()).ln();
            let Some(change) = judge.accept(&workshop.all, &workshop.changed, allowed) else {
                workshop.undo();
                continue;
            };
            waiting = still_waiting;
            excess += change;
            if excess < -1e-6 {
                excess = 0.0;
                judge.keep(&workshop.all);
            }
        }
        Ok(())
    }
}

impl<'a> Workshop<'a> {
    fn new(pods: &'a Pods, all: Vec<Sequence>) -> Self {
        Self { pods, all, changed: Vec::new(), random: Random::default() }
    }

    fn unhandled(&self) -> Vec<u32> {
        let mut handled = vec![false; self.pods.requests.len()];
        for &job in self.all.iter().flat_map(|sequence| &sequence.jobs) {
            handled[job as usize] = true;
        }
        (0..handled.len() as u32).filter(|&job| !handled[job as usize]).collect()
    }

    /// Ruins and recreates, and returns the jobs that are then left out.
    fn round(&mut self, waiting: &[u32]) -> Vec<u32> {
        let pods = self.pods;
        self.changed.clear();
        let focus = if !waiting.is_empty() && self.random.uniform() < 0.3 {
            waiting[self.random.below(waiting.len())]
        } else {
            self.random.below(pods.requests.len()) as u32
        };
        let around = pods.request(focus).pickup.from;
        let mut loose = self.ruin(around);
        // Of the waiting requests, the ten nearest in time get another chance.
        let mut left_out = waiting.to_vec();
        let far = waiting.len().saturating_sub(10);
        if far > 0 {
            let farthest_first =
                |&job: &u32| (-(pods.request(job).pickup.from - around).abs(), job);
            left_out.select_nth_unstable_by_key(far, farthest_first);
        }
        loose.extend(left_out.drain(far..));
        self.random.shuffle(&mut loose);
        if self.random.uniform() < 0.3 {
            loose.sort_by_key(|&job| pods.request(job).pickup.until);
        }
        for job in loose {
            if !self.place(job) {
                left_out.push(job);
            }
        }
        self.changed.retain(|former| self.all[former.carrier].jobs != former.sequence.jobs);
        left_out
    }

    /// Cuts strings of jobs out of a few sequences, and returns those jobs.
    fn ruin(&mut self, around: i64) -> Vec<u32> {
        let mut loose = Vec::new();
        let mut cuts: Vec<Cut> = Vec::new();
        for _ in 0..2 + self.random.below(5) {
            let carrier = self.random.below(self.all.len());
            if cuts.iter().any(|cut| cut.carrier == carrier) {
                continue;
            }
            let mut jobs = self.all[carrier].jobs.clone();
            let length = self.random.below(4);
            let then = self.all[carrier].latest.partition_point(|&latest| latest < around);
            let at = then.saturating_sub(self.random.below(length + 1));
            loose.extend(jobs.drain(at..(at + length).min(jobs.len())));
            self.replace(carrier, self.pods.sequence(carrier, jobs));
            cuts.push(Cut { carrier, at });
        }
        if let [first, second, ..] = cuts[..]
            && self.random.uniform() < 0.5
        {
            self.swap_tails(first, second);
        }
        loose
    }

    fn swap_tails(&mut self, first: Cut, second: Cut) {
        let crossed = |head: Cut, tail: Cut| {
            let kept = &self.all[head.carrier].jobs[..head.at];
            let taken = &self.all[tail.carrier].jobs[tail.at..];
            self.pods.sequence(head.carrier, [kept, taken].concat())
        };
        let one = crossed(first, second);
        let other = crossed(second, first);
        if (one.cost + other.cost).is_finite() {
            self.all[first.carrier] = one;
            self.all[second.carrier] = other;
        }
    }

    /// Puts the job where it costs least, overlooking a place now and then. False if none pays.
    fn place(&mut self, job: u32) -> bool {
        let pods = self.pods;
        let sequences = self.all.iter().enumerate();
        let options =
            sequences.flat_map(|(carrier, sequence)| pods.insertions(carrier, sequence, job));
        let noticed = options.filter(|option| option.cost < 0.0 && self.random.uniform() > 0.02);
        let Some(best) = noticed.min_by(|a, b| a.cost.total_cmp(&b.cost)) else { return false };
        self.replace(best.carrier, pods.with(best.carrier, &self.all[best.carrier], best.at, job));
        true
    }

    fn replace(&mut self, carrier: usize, new: Sequence) {
        let sequence = std::mem::replace(&mut self.all[carrier], new);
        if self.changed.iter().all(|former| former.carrier != carrier) {
            self.changed.push(Former { carrier, sequence });
        }
    }

    fn undo(&mut self) {
        for former in self.changed.drain(..) {
            self.all[former.carrier] = former.sequence;
        }
    }
}
