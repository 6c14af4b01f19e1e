//! Assigns requests to carriers by ruin and recreate, under simulated annealing.

use std::time::Instant;

use super::Pods;
use super::sequence::Sequence;
use crate::random::Random;
use crate::{Result, Stop};

/// The sequences that a round changed, as they were before.
pub(super) type Undo = Vec<(usize, Sequence)>;

/// Says what a change of sequences really costs.
pub(super) trait Judge {
    /// Takes the change on, and returns its cost, if that is at most `allowed`.
    fn accept(&mut self, all: &[Sequence], undo: &Undo, allowed: f64) -> Option<f64>;
    /// The sequences are the best so far.
    fn keep(&mut self, all: &[Sequence]);
}

/// Judges as if stations had no limits, and holds the best jobs.
struct Unlimited(Vec<Vec<u32>>);

impl Judge for Unlimited {
    fn accept(&mut self, all: &[Sequence], undo: &Undo, allowed: f64) -> Option<f64> {
        Some(undo.iter().map(|(carrier, old)| all[*carrier].cost - old.cost).sum())
            .filter(|&change| change <= allowed)
    }

    fn keep(&mut self, all: &[Sequence]) {
        self.0 = all.iter().map(|sequence| sequence.jobs.clone()).collect();
    }
}

impl Pods {
    /// Each carrier's requests in order, as if stations had no limits.
    pub fn assign(&self, rounds: usize, deadline: Instant, stop: &Stop) -> Result<Vec<Vec<u32>>> {
        let mut all: Vec<Sequence> =
            (0..self.carriers.len()).map(|carrier| self.sequence(carrier, Vec::new())).collect();
        let (mut random, mut jobs) = (Random::default(), self.unhandled(&all));
        jobs.sort_by_key(|&job| self.requests[job as usize].pickup[1]);
        for job in jobs {
            stop.check()?;
            self.place(&mut all, job, &mut Vec::new(), &mut random);
        }
        let mut judge = Unlimited(Vec::new());
        self.anneal(all, &mut judge, (rounds, 1.0), deadline, stop)?;
        Ok(judge.0)
    }

    pub(super) fn unhandled(&self, all: &[Sequence]) -> Vec<u32> {
        let mut handled = vec![false; self.requests.len()];
        all.iter()
            .flat_map(|sequence| &sequence.jobs)
            .for_each(|&job| handled[job as usize] = true);
        (0..handled.len() as u32).filter(|&job| !handled[job as usize]).collect()
    }

    /// Every round cuts strings of jobs around one time out of a few sequences, perhaps swaps two
    /// tails there, and puts back what fits. `heat` is in mean link times.
    pub(super) fn anneal(
        &self,
        mut all: Vec<Sequence>,
        judge: &mut impl Judge,
        (rounds, heat): (usize, f64),
        deadline: Instant,
        stop: &Stop,
    ) -> Result<()> {
        let (mut random, mut waiting, mut excess) = (Random::default(), self.unhandled(&all), 0.0);
        let heat = heat * self.durations.iter().map(|&steps| f64::from(steps)).sum::<f64>()
            / self.durations.len().max(1) as f64;
        let began = Instant::now();
        judge.keep(&all);
        for round in
            (0..rounds).take_while(|_| !self.carriers.is_empty() && !self.requests.is_empty())
        {
            stop.check()?;
            // Cooling follows the rounds, or the clock where that runs out first.
            let timed = began.elapsed().as_secs_f64()
                / deadline.saturating_duration_since(began).as_secs_f64();
            let progress = (round as f64 / rounds as f64).max(2.0 * timed - 1.0);
            if progress >= 1.0 {
                break;
            }
            let focus = if !waiting.is_empty() && random.uniform() < 0.3 {
                waiting[random.below(waiting.len())] as usize
            } else {
                random.below(self.requests.len())
            };
            let (around, mut undo, mut loose) =
                (self.requests[focus].pickup[0], Vec::new(), Vec::new());
            self.ruin(&mut all, around, &mut undo, &mut loose, &mut random);
            // Of the waiting requests, the ten nearest in time get another chance.
            let (mut rest, far) = (waiting.clone(), waiting.len().saturating_sub(10));
            if far > 0 {
                rest.select_nth_unstable_by_key(far, |&job| {
                    (-(self.requests[job as usize].pickup[0] - around).abs(), job)
                });
            }
            loose.extend(rest.drain(far..));
            random.shuffle(&mut loose);
            if random.uniform() < 0.3 {
                loose.sort_by_key(|&job| self.requests[job as usize].pickup[1]);
            }
            rest.extend(
                loose.into_iter().filter(|&job| !self.place(&mut all, job, &mut undo, &mut random)),
            );
            undo.retain(|(carrier, old)| all[*carrier].jobs != old.jobs);
            let allowed = -heat * 0.05f64.powf(progress) * (1.0 - random.uniform()).ln();
            if let Some(change) = judge.accept(&all, &undo, allowed) {
                (waiting, excess) = (rest, excess + change);
                if excess < -1e-6 {
                    excess = 0.0;
                    judge.keep(&all);
                }
            } else {
                undo.into_iter().for_each(|(carrier, old)| all[carrier] = old);
            }
        }
        Ok(())
    }

    fn ruin(
        &self,
        all: &mut [Sequence],
        around: i64,
        undo: &mut Undo,
        loose: &mut Vec<u32>,
        random: &mut Random,
    ) {
        let mut cuts: Vec<(usize, usize)> = Vec::new();
        for _ in 0..2 + random.below(5) {
            let carrier = random.below(all.len());
            if cuts.iter().all(|cut| cut.0 != carrier) {
                let mut jobs = all[carrier].jobs.clone();
                let length = random.below(4);
                let first = all[carrier]
                    .latest
                    .partition_point(|&latest| latest < around)
                    .saturating_sub(random.below(length + 1));
                loose.extend(jobs.drain(first..(first + length).min(jobs.len())));
                replace(all, carrier, self.sequence(carrier, jobs), undo);
                cuts.push((carrier, first));
            }
        }
        if let [(a, i), (b, j), ..] = cuts[..]
            && random.uniform() < 0.5
        {
            let crossed = |a: usize, i, b: usize, j| {
                self.sequence(a, [&all[a].jobs[..i], &all[b].jobs[j..]].concat())
            };
            let (first, second) = (crossed(a, i, b, j), crossed(b, j, a, i));
            if (first.cost + second.cost).is_finite() {
                (all[a], all[b]) = (first, second);
            }
        }
    }

    /// Puts the job where it costs least, overlooking a place now and then. False if none pays.
    fn place(&self, all: &mut [Sequence], job: u32, undo: &mut Undo, random: &mut Random) -> bool {
        let options = all.iter().enumerate().flat_map(|(c, sequence)| {
            self.insertions(c, sequence, job).map(move |(cost, at)| (cost, c, at))
        });
        let best = options
            .filter(|option| option.0 < 0.0 && random.uniform() > 0.02)
            .min_by(|a, b| a.0.total_cmp(&b.0));
        best.map(|(_, carrier, at)| {
            replace(all, carrier, self.with(carrier, &all[carrier], at, job), undo)
        })
        .is_some()
    }
}

fn replace(all: &mut [Sequence], carrier: usize, new: Sequence, undo: &mut Undo) {
    let old = std::mem::replace(&mut all[carrier], new);
    if undo.iter().all(|entry| entry.0 != carrier) {
        undo.push((carrier, old));
    }
}
