//! Branch and bound over fleets.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::time::Instant;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::judge::{Aim, Known, Plan, Verdict, WIDTHS};
use super::scenario::{Cut, Scenario};
use super::{EPSILON, Variables, dot};
use crate::error::require;
use crate::random::Random;
use crate::{Paths, Result, Stop};

/// Regions are refined this many at a time, whatever the number of threads.
pub(super) const BATCH: usize = 32;
/// How many scenarios are searched to rule out a whole box.
const DECISIVE: usize = 3;

/// One scenario of demand.
#[derive(Clone, Debug)]
pub struct Forecast {
    /// Above 0.
    pub probability: f64,
    /// By variable.
    pub costs: Vec<f64>,
}

/// The units on offer, by type.
#[derive(Clone, Debug)]
pub struct Market {
    /// What one more costs.
    pub prices: Vec<f64>,
    /// How many are there already.
    pub owned: Vec<f64>,
    /// The most that could be of use.
    pub most: Vec<f64>,
}

/// What has been found out about one scenario.
#[derive(Clone, Debug)]
pub struct Lesson {
    /// Its position among the forecasts.
    pub scenario: usize,
    /// Bounds on its cost.
    pub cuts: Vec<Cut>,
    /// Parts of plans, each as its variables.
    pub clusters: Paths,
}

/// All fleets from `low` to `high`, and a bound on their cost. The heap puts the lowest first.
#[derive(Clone)]
struct Region {
    bound: f64,
    low: Vec<f64>,
    high: Vec<f64>,
}

impl Ord for Region {
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound.total_cmp(&self.bound)
    }
}

impl PartialOrd for Region {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Region {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Region {}

/// A fleet that only more knowledge can settle.
#[derive(Debug)]
pub struct Stuck {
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
    pub stuck: Vec<Stuck>,
}

/// What becomes of a region.
enum Refined {
    Raised(Region),
    Split([Region; 2]),
    Judged(Region, Verdict),
}

/// The search over fleets. See the [module](super) for an example.
pub struct Master {
    variables: Variables,
    pub(super) scenarios: Vec<Scenario>,
    pub(super) market: Market,
    regions: BinaryHeap<Region>,
    /// Scenarios, those that lately decided a verdict first.
    pub(super) order: Vec<usize>,
    pub(super) random: Random,
    /// The fleets that `improve` has tried since the last lesson.
    pub(super) tried: FxHashSet<Vec<u32>>,
    pub(super) best: Plan,
}

impl Master {
    /// A search that knows nothing yet.
    pub fn new(variables: Variables, forecasts: Vec<Forecast>, market: Market) -> Result<Self> {
        variables.check()?;
        let Market { prices, owned, most } = &market;
        let types = variables.types;
        let offered = [prices.len(), owned.len(), most.len()] == [types; 3];
        require!(offered, "each unit type needs a price and limits");
        let priced =
            |each: &Forecast| each.probability > 0.0 && each.costs.len() == variables.len();
        require!(
            !forecasts.is_empty() && forecasts.iter().all(priced),
            "each scenario needs its costs"
        );
        // Cost never rises with more units, so a type that is free is taken in full.
        let fewest = |unit: usize| if prices[unit] > 0.0 { owned[unit] } else { most[unit] };
        let everything =
            Region { bound: 0.0, low: (0..types).map(fewest).collect(), high: most.clone() };
        Ok(Self {
            order: (0..forecasts.len()).collect(),
            scenarios: forecasts.into_iter().map(|each| Scenario::new(each, types)).collect(),
            regions: BinaryHeap::from([everything]),
            best: Plan { cost: f64::INFINITY, fleet: most.clone(), variables: Paths::default() },
            random: Random::default(),
            tried: FxHashSet::default(),
            variables,
            market,
        })
    }

    /// The best plan so far. Its cost is infinite until there is one.
    pub fn best(&self) -> &Plan {
        &self.best
    }

    /// Takes in cuts and clusters.
    pub fn learn(&mut self, lessons: &[Lesson], stop: &Stop) -> Result<()> {
        self.tried.clear();
        self.scenarios.par_iter_mut().enumerate().try_for_each(|(at, scenario)| {
            for lesson in lessons.iter().filter(|lesson| lesson.scenario == at) {
                scenario.learn(&self.variables, &lesson.cuts, &lesson.clusters);
            }
            stop.check()
        })
    }

    /// What a fleet must cost less than to matter.
    fn cutoff(&self, gap: f64) -> f64 {
        self.best.cost * (1.0 - gap) - EPSILON
    }

    /// Splits and judges regions until the gap is closed, the search is stuck, `steps` regions have
    /// been refined, or the deadline has passed.
    pub fn search(
        &mut self,
        gap: f64,
        mut steps: usize,
        deadline: Instant,
        stop: &Stop,
    ) -> Result<Progress> {
        let mut stuck = Vec::new();
        while stuck.is_empty() && steps > 0 && stop.has_time(deadline) {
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
                    Refined::Judged(region, verdict) => {
                        stuck.extend(self.file(region, verdict, gap))
                    }
                }
            }
        }
        stuck.sort_by(|a, b| a.bound.total_cmp(&b.bound));
        let lowest = self.regions.peek().map_or(f64::INFINITY, |top| top.bound);
        Ok(Progress { bound: lowest.min(self.best.cost), stuck })
    }

    /// Puts a judged fleet back, and returns it if it is still open.
    fn file(&mut self, mut region: Region, mut verdict: Verdict, gap: f64) -> Option<Stuck> {
        self.heed(&mut verdict);
        let cutoff = self.cutoff(gap);
        let mut stuck = None;
        // Within rounding of the cutoff counts as reaching it.
        if region.bound < cutoff - 10.0 * EPSILON {
            stuck = Some(Stuck {
                bound: region.bound,
                fleet: region.low.clone(),
                known: verdict.known,
            });
        } else {
            region.bound = region.bound.max(cutoff);
        }
        self.regions.extend([region]);
        stuck
    }

    /// Bounds a region afresh. If that does not move it, splits it; a single fleet is judged.
    fn refine(&self, mut region: Region, cutoff: f64, stop: &Stop) -> Result<Refined> {
        let bound = self.linear_bound(&region.low, &region.high, 0);
        if bound > region.bound + EPSILON {
            return Ok(Refined::Raised(Region { bound, ..region }));
        }
        if region.low == region.high {
            let verdict = self.judge(&region.low, cutoff, Aim::Proof, stop)?;
            region.bound = region.bound.max(verdict.bound);
            return Ok(Refined::Judged(region, verdict));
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

    /// Splits the box along the type whose range is worth most.
    fn halves(&self, mut lower: Region) -> [Region; 2] {
        let prices = &self.market.prices;
        let worth = |&unit: &usize| (lower.high[unit] - lower.low[unit]) * prices[unit];
        let widest = (0..prices.len()).max_by(|a, b| worth(a).total_cmp(&worth(b))).unwrap_or(0);
        let mut upper = lower.clone();
        lower.high[widest] = ((lower.low[widest] + lower.high[widest]) / 2.0).floor();
        upper.low[widest] = lower.high[widest] + 1.0;
        [lower, upper].map(|half| {
            let bound = half.bound.max(self.linear_bound(&half.low, &half.high, 0));
            Region { bound, ..half }
        })
    }

    /// A bound on the box from the cuts of all scenarios but the first `skip` in order: the better
    /// of those that are highest at its middle and at its top corner.
    pub(super) fn linear_bound(&self, low: &[f64], high: &[f64], skip: usize) -> f64 {
        let from_cuts_at = |point: &[f64]| {
            let mut constant = -dot(&self.market.prices, &self.market.owned);
            let mut slopes = self.market.prices.clone();
            for scenario in self.order[skip..].iter().map(|&at| &self.scenarios[at]) {
                let cut = scenario.highest(point, high).cut;
                constant += scenario.probability * cut.all;
                for (slope, price) in slopes.iter_mut().zip(&cut.prices) {
                    *slope -= scenario.probability * price;
                }
            }
            let least = |unit: usize| (slopes[unit] * low[unit]).min(slopes[unit] * high[unit]);
            constant + (0..low.len()).map(least).sum::<f64>()
        };
        let middle: Vec<f64> = low.iter().zip(high).map(|(low, high)| (low + high) / 2.0).collect();
        let at_middle = from_cuts_at(&middle);
        if low == high { at_middle } else { at_middle.max(from_cuts_at(high)) }
    }
}
