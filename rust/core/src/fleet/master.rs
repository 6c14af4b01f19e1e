//! Branch and bound over fleets.

use std::collections::BinaryHeap;
use std::time::Instant;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::candidates::{Candidates, Pruned};
use super::evaluation::{Evaluation, Known, Plan, Purpose, WIDTHS};
use super::regions::{Region, UnitTypes};
use super::scenario::{Cut, Scenario, ScenarioCosts};
use super::{EPSILON, Variables};
use crate::error::require;
use crate::random::Random;
use crate::{Paths, Result, Stop};

/// Regions are refined this many at a time, whatever the number of threads.
pub(super) const BATCH: usize = 32;
/// How many scenarios are searched to rule out a whole box.
const DECISIVE: usize = 3;

/// What has been found out about one scenario.
#[derive(Clone, Debug)]
pub struct SubproblemResult {
    /// Its position among the scenarios.
    pub scenario: usize,
    /// Bounds on its cost.
    pub cuts: Vec<Cut>,
    /// Parts of plans, each as its variables.
    pub clusters: Paths,
}

/// A fleet that only more knowledge can settle.
#[derive(Debug)]
pub struct Unresolved {
    /// On its cost.
    pub bound: f64,
    /// Units by type.
    pub fleet: Vec<f64>,
    /// By scenario.
    pub known: Vec<Known>,
}

/// The state of the search.
#[derive(Debug)]
pub struct Progress {
    /// On the cost of every fleet.
    pub bound: f64,
    /// Lowest bound first. Empty if the search ended for another reason.
    pub unresolved: Vec<Unresolved>,
}

/// What becomes of a region.
enum Refined {
    Raised(Region),
    Split([Region; 2]),
    Evaluated(Region, Evaluation),
}

/// The search over fleets. See the [module](super) for an example.
pub struct Master {
    pub(super) variables: Variables,
    pub(super) scenarios: Vec<Scenario>,
    pub(super) unit_types: UnitTypes,
    pub(super) regions: BinaryHeap<Region>,
    /// While there is one, it stands for all regions.
    pub(super) candidates: Option<Candidates>,
    pub(super) pruned: Pruned,
    /// Scenarios, those that lately decided a evaluation first.
    pub(super) order: Vec<usize>,
    pub(super) random: Random,
    /// The fleets that `improve` has tried since the last subproblem's result.
    pub(super) tried: FxHashSet<Vec<u32>>,
    pub(super) best: Plan,
}

impl Master {
    /// A search that knows nothing yet.
    pub fn new(
        variables: Variables,
        scenario_costs: Vec<ScenarioCosts>,
        unit_types: UnitTypes,
    ) -> Result<Self> {
        variables.check()?;
        let UnitTypes { prices, owned, most } = &unit_types;
        let types = variables.types;
        let offered = [prices.len(), owned.len(), most.len()] == [types; 3];
        require!(offered, "each unit type needs a price and limits");
        let priced =
            |each: &ScenarioCosts| each.probability > 0.0 && each.costs.len() == variables.len();
        require!(
            !scenario_costs.is_empty() && scenario_costs.iter().all(priced),
            "each scenario needs its costs"
        );
        Ok(Self {
            order: (0..scenario_costs.len()).collect(),
            scenarios: scenario_costs.into_iter().map(|each| Scenario::new(each, types)).collect(),
            regions: BinaryHeap::from([Region::everything(&unit_types)]),
            best: Plan { cost: f64::INFINITY, fleet: most.clone(), variables: Paths::default() },
            candidates: None,
            pruned: Pruned::default(),
            random: Random::default(),
            tried: FxHashSet::default(),
            variables,
            unit_types,
        })
    }

    /// The best plan so far. Its cost is infinite until there is one.
    pub fn best(&self) -> &Plan {
        &self.best
    }

    /// A bound on the cost of every fleet.
    pub fn bound(&self) -> f64 {
        let lowest = self.regions.peek().map_or(f64::INFINITY, |top| top.bound);
        let pruned = self.candidates.as_ref().map_or(0.0, Candidates::bound);
        lowest.max(pruned).min(self.best.cost)
    }

    /// Takes in cuts and clusters.
    pub fn add_results(&mut self, results: &[SubproblemResult], stop: &Stop) -> Result<()> {
        self.tried.clear();
        self.scenarios.par_iter_mut().enumerate().try_for_each(|(at, scenario)| {
            for result in results.iter().filter(|result| result.scenario == at) {
                scenario.add_results(&self.variables, &result.cuts, &result.clusters);
            }
            stop.check()
        })
    }

    /// What a fleet must cost less than to matter.
    pub(super) fn cutoff(&self, gap: f64) -> f64 {
        self.best.cost * (1.0 - gap) - EPSILON
    }

    /// Splits and evaluates regions until the gap is closed, the search is at an unresolved fleet,
    /// `steps` regions have been refined, or the deadline has passed.
    pub fn search(
        &mut self,
        gap: f64,
        mut steps: usize,
        deadline: Instant,
        stop: &Stop,
    ) -> Result<Progress> {
        let mut unresolved = Vec::new();
        while unresolved.is_empty() && steps > 0 && stop.has_time(deadline) {
            let cutoff = self.cutoff(gap);
            let mut batch = Vec::new();
            while batch.len() < BATCH && self.regions.peek().is_some_and(|top| top.bound < cutoff) {
                batch.extend(self.regions.pop());
            }
            if batch.is_empty() {
                break;
            }
            steps = steps.saturating_sub(batch.len());
            let refining = batch.into_par_iter().map(|region| self.refine(region, cutoff, stop));
            for refined in refining.collect::<Result<Vec<_>>>()? {
                match refined {
                    Refined::Raised(region) => self.regions.extend([region]),
                    Refined::Split(halves) => self.regions.extend(halves),
                    Refined::Evaluated(region, evaluation) => {
                        unresolved.extend(self.file(region, evaluation, gap))
                    }
                }
            }
        }
        unresolved.sort_by(|a, b| a.bound.total_cmp(&b.bound));
        Ok(Progress { bound: self.bound(), unresolved })
    }

    /// Puts a evaluated fleet back, and returns it if it is still open.
    fn file(
        &mut self,
        mut region: Region,
        mut evaluation: Evaluation,
        gap: f64,
    ) -> Option<Unresolved> {
        self.record(&mut evaluation);
        let cutoff = self.cutoff(gap);
        let mut unresolved = None;
        // Within rounding of the cutoff counts as reaching it.
        if region.bound < cutoff - 10.0 * EPSILON {
            unresolved = Some(Unresolved {
                bound: region.bound,
                fleet: region.low.clone(),
                known: evaluation.known,
            });
        } else {
            region.bound = region.bound.max(cutoff);
        }
        self.regions.extend([region]);
        unresolved
    }

    /// Bounds a region afresh. If that does not move it, splits it; a single fleet is evaluated.
    fn refine(&self, mut region: Region, cutoff: f64, stop: &Stop) -> Result<Refined> {
        let bound = self.linear_bound(&region.low, &region.high, 0);
        if bound > region.bound + EPSILON {
            return Ok(Refined::Raised(Region { bound, ..region }));
        }
        if region.low == region.high {
            let evaluation = self.evaluate(&region.low, cutoff, Purpose::Proof, stop)?;
            region.bound = region.bound.max(evaluation.bound);
            return Ok(Refined::Evaluated(region, evaluation));
        }
        Ok(match self.rule_out(&region, cutoff) {
            Some(bound) => Refined::Raised(Region { bound, ..region }),
            None => Refined::Split(self.halves(region)),
        })
    }

    /// A bound on the box that reaches the cutoff, if one is found.
    ///
    /// No fleet of the box does better in a scenario than its largest, and a few scenarios decide
    /// most boxes. With few lines, a wide search costs less than the splits it saves.
    fn rule_out(&self, region: &Region, cutoff: f64) -> Option<f64> {
        let width = WIDTHS[15usize.saturating_sub(self.variables.lines()).min(9) / 3];
        let mut searched = 0.0;
        for (count, &at) in (1..=DECISIVE).zip(&self.order) {
            let scenario = &self.scenarios[at];
            let others = self.linear_bound(&region.low, &region.high, count) + searched;
            let room = (cutoff - others) / scenario.probability + 3.0 * EPSILON;
            let least =
                scenario.probability * scenario.evaluate(&region.high, room, 0.0, width).bound;
            searched += least;
            if others + least >= cutoff {
                return Some(others + least);
            }
        }
        None
    }
}
