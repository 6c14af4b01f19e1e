//! One chain: it repairs the start, and then improves it by simulated annealing.

use std::time::Instant;

use super::exchanges::Search;
use super::positions::Positions;
use super::state::{State, Turn, steps};
use super::weights::Weights;
use super::{Chain, Costs, Found, Rules};
use crate::random::Random;
use crate::{Result, Stop};

/// The temperature and the penalty for a fault change so many times.
const STAGES: u64 = 200;
const LAST_TEMPERATURE: f64 = 0.002;
/// In typical costs, the penalty for an excess: as repair begins, and at least once it is over.
const FIRST_PENALTY: f64 = 2.0;
/// While units only trade places, it is so low that dearer exchanges are not even looked at.
const REARRANGING_PENALTY: f64 = 0.002;
const LEAST_PENALTY: f64 = 30.0;
/// That penalty rises so much after a stage that leaves this share of the breaches.
const RISE: f64 = 1.1;
const REPAIR_RISE: f64 = 1.15;
const PROGRESS: f64 = 0.98;
/// Units trade places until so many stages in a row have left that share.
const PATIENCE: u32 = 25;
/// The temperature while repair, as a share of a resource's limit.
const REPAIR_TEMPERATURE: f64 = 0.0003;
const REARRANGING_TEMPERATURE: f64 = 0.0001;
/// So many moves are tried between two looks at the clock.
const BATCH: u64 = 4096;

struct Run<'a> {
    search: Search<'a>,
    /// The best valid rotations so far, with their costs.
    best: Vec<Turn>,
    costs: Option<Costs>,
    per_stage: u64,
    stages_left: u64,
    since_focus: u64,
    deadline: Instant,
    stop: &'a Stop,
}

pub(super) fn run(rules: &Rules, chain: &Chain, deadline: Instant, stop: &Stop) -> Result<Found> {
    let positions = Positions::new(rules, &chain.start);
    let state = State::new(rules, &positions, &chain.start);
    let mut run = Run {
        best: state.turns.clone(),
        search: Search::new(state, Weights::new(rules), Random::seeded(chain.seed)),
        costs: None,
        per_stage: chain.length.div_ceil(STAGES),
        stages_left: STAGES,
        since_focus: u64::MAX,
        deadline,
        stop,
    };
    if chain.length == 0 && rules.allowance.is_some() {
        run.search.save_visits(stop)?;
        run.search.save_couplings(stop)?;
    }
    run.note_the_best();
    run.repair()?;
    run.improve(chain.temperature)?;
    let turns = if run.costs.is_some() { &run.best } else { &run.search.state.turns };
    Ok(Found {
        steps: steps(&positions, turns),
        is_valid: run.costs.is_some(),
        costs: run.costs.unwrap_or_else(|| run.search.costs()),
    })
}

impl Run<'_> {
    /// A start from a flow is as cheap as can be, and a cost that was added in haste is hard to get
    /// rid of. So faults are worth little at first, and more only while they do not fall.
    fn repair(&mut self) -> Result<()> {
        self.search.weights.keeps_visits = true;
        self.rearrange()?;
        self.search.weights.excess = FIRST_PENALTY * self.search.weights.scale;
        let mut lowest = f64::INFINITY;
        while self.costs.is_none() && self.stages_left > 0 {
            self.stage(REPAIR_TEMPERATURE * self.search.weights.excess)?;
            let breaches = self.search.breaches();
            if breaches > PROGRESS * lowest {
                self.search.weights.excess *= REPAIR_RISE;
            }
            lowest = lowest.min(breaches);
        }
        self.search.weights.keeps_visits = false;
        Ok(())
    }

    /// A flow says how units move, but not which. So at first they only trade places, while that helps.
    fn rearrange(&mut self) -> Result<()> {
        self.search.weights.keeps_running = true;
        self.search.weights.excess = REARRANGING_PENALTY * self.search.weights.scale;
        let mut lowest = f64::INFINITY;
        let mut patience = PATIENCE;
        while self.costs.is_none() && self.stages_left > 2 * STAGES / 5 && patience > 0 {
            self.stage(REARRANGING_TEMPERATURE * self.search.weights.excess)?;
            let breaches = self.search.breaches();
            patience = if breaches > PROGRESS * lowest { patience - 1 } else { PATIENCE };
            lowest = lowest.min(breaches);
        }
        self.search.weights.keeps_running = false;
        Ok(())
    }

    fn improve(&mut self, first_temperature: f64) -> Result<()> {
        let Weights { scale, empty_run, .. } = self.search.weights;
        let last = LAST_TEMPERATURE * empty_run;
        let mut temperature = (first_temperature * scale).max(last);
        let cooling = (last / temperature).powf(1.0 / self.stages_left.max(1) as f64);
        self.search.weights.excess = LEAST_PENALTY * scale;
        while self.stages_left > 0 {
            let was_valid = self.stage(temperature)?;
            let excess = &mut self.search.weights.excess;
            *excess = if was_valid {
                (*excess / RISE).max(LEAST_PENALTY * scale)
            } else {
                *excess * RISE
            };
            temperature *= cooling;
        }
        Ok(())
    }

    /// Returns whether the rotations kept the rules at some point. The first such ends the stage.
    fn stage(&mut self, temperature: f64) -> Result<bool> {
        self.stages_left -= 1;
        let is_repairing = self.costs.is_none();
        let mut was_valid = self.search.is_valid();
        for tried in 0..self.per_stage {
            if tried % BATCH == 0
                && !self.stop.check().map(|()| self.stop.has_time(self.deadline))?
            {
                self.stages_left = 0;
                break;
            }
            if self.since_focus > self.best.len() as u64 {
                self.since_focus = 0;
                self.search.refocus();
            }
            self.since_focus += 1;
            was_valid |= self.search.try_a_move(temperature) && self.note_the_best();
            if was_valid && is_repairing {
                break;
            }
        }
        Ok(was_valid)
    }

    /// Returns whether the rotations keep the rules.
    fn note_the_best(&mut self) -> bool {
        let is_valid = self.search.is_valid();
        let costs = self.search.costs();
        let rank = |costs| self.search.state.rules.ranked(costs);
        if is_valid && self.costs.is_none_or(|best| rank(costs) < rank(best)) {
            self.costs = Some(costs);
            self.search.copy_changes(&mut self.best);
        }
        is_valid
    }
}
