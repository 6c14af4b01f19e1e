//! A local search for better fleets, which proves nothing.

use std::time::Instant;

use rayon::prelude::*;

use super::evaluation::{Evaluation, Purpose};
use super::master::{BATCH, Master};
use super::regions::UnitTypes;
use crate::error::require;
use crate::{Result, Stop};

impl Master {
    /// Looks for a better plan in `batches` of fleets: if asked to `widen`, first among those a
    /// little larger than `near`; then among seeded random neighbours of the best fleet.
    pub fn improve(
        &mut self,
        near: &[f64],
        widen: bool,
        batches: usize,
        deadline: Instant,
        stop: &Stop,
    ) -> Result<()> {
        require!(
            near.len() == self.unit_types.most.len(),
            "the fleet needs a number for each unit type"
        );
        for batch in (0..batches).take_while(|&batch| batch == 0 || stop.has_time(deadline)) {
            let fleets: Vec<Vec<f64>> = if batch == 0 && widen {
                (0..BATCH).map(|step| self.larger(near, step)).collect()
            } else {
                (0..40 * BATCH).filter_map(|_| self.neighbour(near)).take(BATCH).collect()
            };
            // Plans rarely use the whole fleet, so a little over the best is still worth a look.
            let cutoff = self.best.cost * 1.001;
            let evaluate = |fleet: &Vec<f64>| self.evaluate(fleet, cutoff, Purpose::Plans, stop);
            let evaluations: Vec<Evaluation> =
                fleets.par_iter().map(evaluate).collect::<Result<_>>()?;
            for mut evaluation in evaluations {
                self.record(&mut evaluation);
            }
        }
        Ok(())
    }

    fn larger(&self, fleet: &[f64], step: usize) -> Vec<f64> {
        let factor = 1.0 + 0.003 * step as f64;
        let limited = fleet.iter().zip(&self.unit_types.most);
        limited.map(|(units, &most)| (units * factor).ceil().min(most)).collect()
    }

    /// A new fleet near the best, or near the way from there to `toward`, if the cuts leave it a
    /// chance.
    fn neighbour(&mut self, toward: &[f64]) -> Option<Vec<f64>> {
        let UnitTypes { prices, owned, most } = &self.unit_types;
        let random = &mut self.random;
        let radius = 1.0 + 15.0 * random.uniform().powi(3);
        let share = (2.0 * random.uniform() - 1.0).max(0.0);
        let mut fleet = most.clone();
        for unit in (0..fleet.len()).filter(|&unit| prices[unit] > 0.0) {
            let still = random.uniform() < 0.35;
            let noise = if still { 0.0 } else { radius * (2.0 * random.uniform() - 1.0) };
            let best = self.best.fleet[unit];
            let moved = best + share * (toward[unit] - best) + noise;
            fleet[unit] = moved.round().clamp(owned[unit], most[unit]);
        }
        let has_a_chance = self.linear_bound(&fleet, &fleet, 0) < self.best.cost;
        let is_new =
            has_a_chance && self.tried.insert(fleet.iter().map(|&units| units as u32).collect());
        is_new.then_some(fleet)
    }
}
