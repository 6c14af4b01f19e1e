//! The primal-dual hybrid gradient method, with Halpern's iteration, reflection and restarts (Lu and
//! Yang, 2024). Each restart chooses a new working set, as the sifting method does.

use std::time::Instant;

use super::relaxation::Relaxation;
use super::working::WorkingSet;
use crate::{Result, Stop};

/// The iterations from one restart to the next: at first and after new cuts, and at most.
const FIRST_LENGTH: u64 = 40;
const LONGEST: u64 = 400;
/// The idle columns in a working set, for each row.
const IDLE_EACH: f64 = 0.5;
/// Idle columns mostly stay so. They take shorter steps, which lets the duals take longer ones.
const IDLE_PACE: f32 = 0.25;
/// The share of the way that the primal weight moves to its estimate, on a logarithmic scale.
const SMOOTHING: f64 = 0.3;
/// The least and the greatest primal weight, in typical costs.
const WEIGHTS: [f64; 2] = [0.5, 8.0];
/// A row that is broken by more than this gets a column to mend it.
const BROKEN: f64 = 1e-3;

impl Relaxation {
    /// Makes so many iterations, or as many as there is time for.
    pub fn advance(&mut self, iterations: u64, deadline: Instant, stop: &Stop) -> Result<()> {
        let end = self.iterations + iterations;
        while self.iterations < end && stop.has_time(deadline) {
            let length = (FIRST_LENGTH + (self.iterations - self.changed) / 3)
                .min(LONGEST)
                .min(end - self.iterations);
            let [primal, dual] = self.restart(length, deadline, stop)?;
            if primal > 1e-9 && dual > 1e-9 {
                // Where the working set has no solution, the duals run off and would take the weight along.
                let estimate = self.weight * (dual / primal / self.weight).powf(SMOOTHING);
                self.weight =
                    estimate.clamp(WEIGHTS[0] * self.terms.scale, WEIGHTS[1] * self.terms.scale);
            }
        }
        Ok(())
    }

    /// Returns how far the primal and the dual point have moved.
    pub(super) fn restart(
        &mut self,
        length: u64,
        deadline: Instant,
        stop: &Stop,
    ) -> Result<[f64; 2]> {
        let mut set = WorkingSet::new(self, self.working_columns());
        for since in 1..=length {
            stop.check()?;
            if since % 16 == 0 && !stop.has_time(deadline) {
                break;
            }
            set.step(self.weight, 1.0 / (since + 1) as f64);
        }
        self.iterations += length;
        Ok(set.finish(self.weight, &mut self.primal, &mut self.dual))
    }

    /// Those in use and the most promising others, each with its pace.
    fn working_columns(&self) -> Vec<(u32, f32)> {
        let mut reduced = self.reduced_costs(&self.terms.cost, &self.dual);
        for (column, reduced) in reduced.iter_mut().enumerate() {
            if self.terms.is_fixed(column) {
                *reduced = f64::INFINITY;
            } else if self.primal[column] > self.terms.lower[column] {
                *reduced = f64::NEG_INFINITY;
            }
        }
        let mut idle: Vec<f64> =
            reduced.iter().copied().filter(|it| it.is_finite() && *it > 0.0).collect();
        let taken = (IDLE_EACH * self.dual.len() as f64) as usize;
        let threshold = match taken < idle.len() {
            true => *idle.select_nth_unstable_by(taken, f64::total_cmp).1,
            false => f64::MAX,
        };
        for (row, shortfall) in self.shortfalls().into_iter().enumerate() {
            if shortfall.abs() > BROKEN {
                let mending = self.row(row).iter().filter(|entry| entry.value * shortfall > 0.0);
                let columns = mending.map(|entry| entry.index as usize);
                let idle = columns.filter(|&column| reduced[column].is_finite());
                if let Some(best) =
                    idle.min_by(|&one, &other| reduced[one].total_cmp(&reduced[other]))
                {
                    reduced[best] = reduced[best].min(threshold);
                }
            }
        }
        let chosen = (0..).zip(reduced).filter(|&(_, reduced)| reduced <= threshold);
        chosen
            .map(|(column, reduced)| (column, if reduced > 0.0 { IDLE_PACE } else { 1.0 }))
            .collect()
    }
}
