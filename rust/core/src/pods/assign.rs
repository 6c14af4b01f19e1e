//! Assigns requests to carriers by ruin and recreate, under simulated annealing.

use std::time::Instant;

use super::Pods;
use super::sequence::{Insertion, Sequence};
use crate::random::Random;
use crate::{Result, Stop};

/// A sequence that a round changed, as it was before.
pub(super) struct Replaced {
    pub carrier: usize,
    pub sequence: Sequence,
}

/// Says what a change of sequences really costs.
pub(super) trait Acceptance {
    /// Takes the change on, and returns its cost, if that is at most `allowed`.
    fn accept(&mut self, all: &[Sequence], changed: &[Replaced], allowed: f64) -> Option<f64>;
    /// The sequences are the best so far.
    fn keep(&mut self, all: &[Sequence]);
}

/// Accepts as if stations had no limits.
#[derive(Default)]
struct Unlimited {
    best_jobs: Vec<Vec<u32>>,
}

impl Acceptance for Unlimited {
    fn accept(&mut self, all: &[Sequence], changed: &[Replaced], allowed: f64) -> Option<f64> {
        let added = |replaced: &Replaced| all[replaced.carrier].cost() - replaced.sequence.cost();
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
    /// At the start and at the end, in mean link times.
    pub temperatures: [f64; 2],
    pub deadline: Instant,
}

/// All sequences, in the middle of a round.
pub(super) struct RuinAndRecreate<'a> {
    pods: &'a Pods,
    pub all: Vec<Sequence>,
    /// The jobs that no sequence has.
    waiting: Vec<u32>,
    /// Those and all others.
    jobs: Vec<u32>,
    changed: Vec<Replaced>,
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
        let idle = |carrier| self.sequence(self.start(carrier), Vec::new(), None);
        let all = (0..self.carriers.len()).map(idle).collect();
        let mut search = RuinAndRecreate::new(self, all, self.unhandled([]), 0);
        let mut jobs = std::mem::take(&mut search.waiting);
        jobs.sort_by_key(|&job| self.request(job).pickup.until);
        for job in jobs {
            stop.check()?;
            if !search.place(job, true) {
                search.waiting.push(job);
            }
        }
        let mut acceptance = Unlimited::default();
        search.anneal(
            &mut acceptance,
            &Cooling { rounds, temperatures: [1.0, 0.05], deadline },
            stop,
        )?;
        Ok(acceptance.best_jobs)
    }

    /// The requests that are not among these.
    pub(super) fn unhandled(&self, jobs: impl IntoIterator<Item = u32>) -> Vec<u32> {
        let mut handled = vec![false; self.requests.len()];
        jobs.into_iter().for_each(|job| handled[job as usize] = true);
        (0..handled.len() as u32).filter(|&job| !handled[job as usize]).collect()
    }
}

impl<'a> RuinAndRecreate<'a> {
    pub fn new(pods: &'a Pods, all: Vec<Sequence>, waiting: Vec<u32>, seed: u64) -> Self {
        let handled = all.iter().flat_map(|sequence| &sequence.jobs);
        let jobs = handled.chain(&waiting).copied().collect();
        Self { pods, all, waiting, jobs, changed: Vec::new(), random: Random::seeded(seed) }
    }

    pub fn jobs(&self) -> usize {
        self.jobs.len()
    }

    /// Every round cuts strings of jobs around one time out of a few sequences, perhaps swaps two
    /// tails there, and puts back what fits.
    pub fn anneal(
        &mut self,
        acceptance: &mut impl Acceptance,
        cooling: &Cooling,
        stop: &Stop,
    ) -> Result<()> {
        acceptance.keep(&self.all);
        if self.all.is_empty() || self.jobs.is_empty() {
            return Ok(());
        }
        let [hot, cold] = cooling.temperatures.map(|share| share * self.pods.mean_link_time());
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
            let still_waiting = self.round();
            let temperature = hot.powf(1.0 - progress) * cold.powf(progress);
            let allowed = -temperature * (1.0 - self.random.uniform()).ln();
            let Some(change) = acceptance.accept(&self.all, &self.changed, allowed) else {
                self.undo();
                continue;
            };
            self.waiting = still_waiting;
            excess += change;
            if excess < -1e-6 {
                excess = 0.0;
                acceptance.keep(&self.all);
            }
        }
        Ok(())
    }

    /// Ruins and recreates, and returns the jobs that are then left out.
    fn round(&mut self) -> Vec<u32> {
        let pods = self.pods;
        let mut left_out = self.waiting.clone();
        self.changed.clear();
        let focus = if !left_out.is_empty() && self.random.uniform() < 0.5 {
            left_out[self.random.below(left_out.len())]
        } else {
            self.jobs[self.random.below(self.jobs.len())]
        };
        let around = pods.request(focus).pickup.from;
        let mut loose = self.ruin(around);
        // Of the waiting requests, the ten nearest in time get another chance.
        let far = left_out.len().saturating_sub(10);
        if far > 0 {
            let farthest_first =
                |&job: &u32| (-(pods.request(job).pickup.from - around).abs(), job);
            left_out.select_nth_unstable_by_key(far, farthest_first);
        }
        let tried_before = left_out.split_off(far);
        loose.extend(&tried_before);
        self.random.shuffle(&mut loose);
        if self.random.uniform() < 0.3 {
            loose.sort_by_key(|&job| pods.request(job).pickup.until);
        }
        for job in loose {
            // A job that found no place before will find one only where something has changed.
            let anywhere = job == focus || !tried_before.contains(&job);
            if !self.place(job, anywhere) {
                left_out.push(job);
            }
        }
        self.changed
            .retain(|replaced| !self.all[replaced.carrier].does_the_same(&replaced.sequence));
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
            self.replace(carrier, self.pods.with_jobs(&self.all[carrier], jobs));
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
            let start = self.all[head.carrier].free[0];
            self.pods.sequence(start, [kept, taken].concat(), self.all[tail.carrier].end)
        };
        let one = crossed(first, second);
        let other = crossed(second, first);
        if (one.running + other.running).is_finite() {
            self.all[first.carrier] = one;
            self.all[second.carrier] = other;
        }
    }

    /// Puts the job where it costs least, overlooking a place now and then. False if none pays.
    fn place(&mut self, job: u32, anywhere: bool) -> bool {
        let pods = self.pods;
        let mut best: Option<Insertion> = None;
        let count = if anywhere { self.all.len() } else { self.changed.len() };
        for at in 0..count {
            let carrier = if anywhere { at } else { self.changed[at].carrier };
            for option in pods.insertions(carrier, &self.all[carrier], job) {
                let to_beat = best.as_ref().map_or(0.0, |best| best.cost);
                if option.cost < to_beat && self.random.uniform() > 0.03 {
                    best = Some(option);
                }
            }
        }
        let Some(best) = best else { return false };
        self.replace(best.carrier, pods.with(&self.all[best.carrier], best.at, job));
        true
    }

    fn replace(&mut self, carrier: usize, new: Sequence) {
        let sequence = std::mem::replace(&mut self.all[carrier], new);
        if self.changed.iter().all(|replaced| replaced.carrier != carrier) {
            self.changed.push(Replaced { carrier, sequence });
        }
    }

    fn undo(&mut self) {
        for replaced in self.changed.drain(..) {
            self.all[replaced.carrier] = replaced.sequence;
        }
    }
}
