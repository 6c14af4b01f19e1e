//! Branch and bound over fleets.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::time::Instant;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::scenario::{Cut, Scenario};
use super::{EPSILON, Variables, dot};
use crate::error::require;
use crate::random::Random;
use crate::{Paths, Result, Stop};

/// Regions are refined this many at a time, whatever the number of threads.
const BATCH: usize = 32;
/// How many scenarios are searched to rule out a whole box.
const DECISIVE: usize = 3;
/// The widths of the searches of a catalogue, in the order in which they are tried.
const WIDTHS: [usize; 4] = [6, 36, 216, 1296];

/// All fleets from `low` to `high`, and a bound on their cost. The heap puts the lowest first.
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

/// One fleet, judged in as many scenarios as it took to reach a cutoff.
struct Verdict {
    bound: f64,
    /// By scenario, a bound and the cost of the best known plan.
    ranges: Vec<[f64; 2]>,
    /// The scenario that raised the bound most.
    decisive: usize,
    /// If every scenario has a plan: their cost with the least fleet that runs them, and the plans.
    plan: Option<(f64, Vec<f64>, Paths)>,
}

/// The state of the search.
pub struct Progress {
    pub bound: f64,
    /// Fleets that only more knowledge can settle, lowest bound first, each with its scenarios'
    /// bounds and best known costs. Empty if the search ended for another reason.
    pub stuck: Vec<(f64, Vec<f64>, Vec<[f64; 2]>)>,
}

pub struct Master {
    variables: Variables,
    scenarios: Vec<Scenario>,
    prices: Vec<f64>,
    /// The units that are there already, and the most that could be of use.
    owned: Vec<f64>,
    most: Vec<f64>,
    regions: BinaryHeap<Region>,
    /// Scenarios, those that lately decided a verdict first.
    order: Vec<usize>,
    random: Random,
    /// The fleets that `improve` has tried since the last lesson.
    tried: FxHashSet<Vec<u32>>,
    /// The best plan: its cost, its fleet and each scenario's variables.
    pub best: (f64, Vec<f64>, Paths),
}

impl Master {
    /// `scenarios` gives each one's probability and its cost per variable.
    pub fn new(
        variables: Variables,
        scenarios: Vec<(f64, Vec<f64>)>,
        prices: Vec<f64>,
        owned: Vec<f64>,
        most: Vec<f64>,
    ) -> Result<Self> {
        variables.check()?;
        require!(
            [prices.len(), owned.len(), most.len()] == [variables.types; 3],
            "each unit type needs a price and limits"
        );
        require!(
            scenarios.iter().all(|s| s.0 > 0.0 && s.1.len() == variables.len()),
            "each scenario needs its costs"
        );
        // Cost never rises with more units, so a type that is free is taken in full.
        let low =
            (0..prices.len()).map(|t| if prices[t] > 0.0 { owned[t] } else { most[t] }).collect();
        Ok(Self {
            order: (0..scenarios.len()).collect(),
            scenarios: scenarios
                .into_iter()
                .map(|(share, costs)| Scenario::new(share, costs, variables.types))
                .collect(),
            regions: BinaryHeap::from([Region { bound: 0.0, low, high: most.clone() }]),
            best: (f64::INFINITY, most.clone(), Paths::default()),
            random: Random::default(),
            tried: FxHashSet::default(),
            variables,
            prices,
            owned,
            most,
        })
    }

    /// Takes in cuts and clusters, as (scenario, cuts, clusters).
    pub fn learn(&mut self, lessons: &[(usize, Vec<Cut>, Paths)], stop: &Stop) -> Result<()> {
        self.tried.clear();
        self.scenarios.par_iter_mut().enumerate().try_for_each(|(at, scenario)| {
            let mine = lessons.iter().filter(|lesson| lesson.0 == at);
            mine.for_each(|(_, cuts, clusters)| scenario.learn(&self.variables, cuts, clusters));
            stop.check()
        })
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
        while stuck.is_empty() && steps > 0 && Instant::now() < deadline {
            let (cutoff, mut batch) = (self.best.0 * (1.0 - gap) - EPSILON, Vec::new());
            while batch.len() < BATCH && self.regions.peek().is_some_and(|top| top.bound < cutoff) {
                batch.extend(self.regions.pop());
            }
            if batch.is_empty() {
                break;
            }
            steps = steps.saturating_sub(batch.len());
            let refined: Vec<_> = batch
                .into_par_iter()
                .map(|region| self.refine(region, cutoff, stop))
                .collect::<Result<_>>()?;
            for (mut parts, verdict) in refined {
                if let Some(mut verdict) = verdict {
                    self.heed(&mut verdict);
                    let (fleet, cutoff) = (&mut parts[0], self.best.0 * (1.0 - gap) - EPSILON);
                    // Within rounding of the cutoff counts as reaching it.
                    if fleet.bound < cutoff - 10.0 * EPSILON {
                        stuck.push((fleet.bound, fleet.low.clone(), verdict.ranges));
                    } else {
                        fleet.bound = fleet.bound.max(cutoff);
                    }
                }
                self.regions.extend(parts);
            }
        }
        stuck.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(Progress {
            bound: self.regions.peek().map_or(f64::INFINITY, |top| top.bound).min(self.best.0),
            stuck,
        })
    }

    /// Bounds a region afresh. If that does not move it, splits it; a single fleet is judged.
    fn refine(
        &self,
        mut region: Region,
        cutoff: f64,
        stop: &Stop,
    ) -> Result<(Vec<Region>, Option<Verdict>)> {
        let bound = self.linear_bound(&region.low, &region.high, 0);
        if bound > region.bound + EPSILON {
            return Ok((vec![Region { bound, ..region }], None));
        }
        if region.low == region.high {
            let verdict = self.judge(&region.low, cutoff, false, stop)?;
            region.bound = region.bound.max(verdict.bound);
            return Ok((vec![region], Some(verdict)));
        }
        // No fleet of the box does better in a scenario than its largest, and a few scenarios
        // decide most boxes. With few lines, a wide search costs less than the splits it saves.
        let width = WIDTHS[15usize.saturating_sub(self.variables.lines()).min(9) / 3];
        let mut exact = 0.0;
        for (count, scenario) in
            (1..=DECISIVE).zip(self.order.iter().map(|&at| &self.scenarios[at]))
        {
            let rest = self.linear_bound(&region.low, &region.high, count) + exact;
            let room = (cutoff - rest) / scenario.probability + 3.0 * EPSILON;
            let least = scenario.probability * scenario.evaluate(&region.high, room, 0.0, width).1;
            exact += least;
            if rest + least >= cutoff {
                return Ok((vec![Region { bound: rest + least, ..region }], None));
            }
        }
        let weight = |&t: &usize| (region.high[t] - region.low[t]) * self.prices[t];
        let widest =
            (0..self.prices.len()).max_by(|a, b| weight(a).total_cmp(&weight(b))).unwrap_or(0);
        let mut upper =
            Region { bound: region.bound, low: region.low.clone(), high: region.high.clone() };
        region.high[widest] = ((region.low[widest] + region.high[widest]) / 2.0).floor();
        upper.low[widest] = region.high[widest] + 1.0;
        for part in [&mut region, &mut upper] {
            part.bound = part.bound.max(self.linear_bound(&part.low, &part.high, 0));
        }
        Ok((vec![region, upper], None))
    }

    /// Adds up the best cut of each scenario, but the first `skip` in order, at one point of the
    /// box, and minimises the sum over the box; the better of the middle and the top corner.
    fn linear_bound(&self, low: &[f64], high: &[f64], skip: usize) -> f64 {
        let at = |point: &[f64]| {
            let (mut constant, mut slopes) = (-dot(&self.prices, &self.owned), self.prices.clone());
            for scenario in self.order[skip..].iter().map(|&at| &self.scenarios[at]) {
                let (cut, _) = scenario.highest(point, high);
                constant += scenario.probability * cut.all;
                slopes
                    .iter_mut()
                    .zip(&cut.prices)
                    .for_each(|(slope, price)| *slope -= scenario.probability * price);
            }
            constant
                + (0..low.len()).map(|t| (slopes[t] * low[t]).min(slopes[t] * high[t])).sum::<f64>()
        };
        let middle = at(&low.iter().zip(high).map(|(a, b)| (a + b) / 2.0).collect::<Vec<_>>());
        if low == high { middle } else { middle.max(at(high)) }
    }

    fn purchase(&self, fleet: &[f64]) -> f64 {
        dot(&self.prices, fleet) - dot(&self.prices, &self.owned)
    }

    fn heed(&mut self, verdict: &mut Verdict) {
        let at = self.order.iter().position(|&scenario| scenario == verdict.decisive).unwrap_or(0);
        self.order[..=at].rotate_right(1);
        if let Some(plan) = verdict.plan.take().filter(|plan| plan.0 < self.best.0 - EPSILON) {
            self.best = plan;
        }
    }

    /// With `plans_only`, gives up as soon as the known plans cannot come in under the cutoff.
    fn judge(&self, fleet: &[f64], cutoff: f64, plans_only: bool, stop: &Stop) -> Result<Verdict> {
        let mut ranges: Vec<[f64; 2]> =
            self.scenarios.iter().map(|s| [s.highest(fleet, fleet).1, f64::INFINITY]).collect();
        let mut bound = self.purchase(fleet)
            + self.scenarios.iter().zip(&ranges).map(|(s, r)| s.probability * r[0]).sum::<f64>();
        let (slack, widths) =
            if plans_only { (cutoff.min(bound) * 5e-4, &WIDTHS[2..3]) } else { (0.0, &WIDTHS[..]) };
        let mut decisive = (0.0, self.order[0]);
        let mut plans: Vec<_> = self.scenarios.iter().map(|_| None).collect();
        // Narrow searches of all scenarios often reach the cutoff before a wide one of any.
        for (width, at) in
            widths.iter().flat_map(|&width| self.order.iter().map(move |&at| (width, at)))
        {
            stop.check()?;
            let (scenario, [before, known]) = (&self.scenarios[at], ranges[at]);
            if bound >= cutoff {
                break;
            } else if known - before <= 3.0 * EPSILON {
                continue;
            }
            let room = before + (cutoff - bound) / scenario.probability + 3.0 * EPSILON;
            let (plan, least) = scenario.evaluate(fleet, room.min(known), slack, width);
            ranges[at] = [least.max(before), plan.as_ref().map_or(known, |plan| plan.cost)];
            let gain = scenario.probability * (ranges[at][usize::from(plans_only)] - before);
            decisive = if gain > decisive.0 { (gain, at) } else { decisive };
            bound += gain;
            plans[at] = plan.or(plans[at].take());
        }
        let plan = plans.into_iter().collect::<Option<Vec<_>>>().map(|plans| {
            let (mut needed, mut cost, mut chosen) = (self.owned.clone(), 0.0, Paths::default());
            for (scenario, plan) in self.scenarios.iter().zip(&plans) {
                needed
                    .iter_mut()
                    .zip(&plan.usage)
                    .for_each(|(n, units)| *n = n.max((units - 1e-9).ceil()));
                cost += scenario.probability * plan.cost;
                chosen.push(&plan.variables);
            }
            (cost + self.purchase(&needed), needed, chosen)
        });
        Ok(Verdict { bound, ranges, decisive: decisive.1, plan })
    }

    /// Looks for a better plan among fleets a little larger than `near` if asked to `widen`, then among seeded random
    /// neighbours of the best fleet.
    pub fn improve(
        &mut self,
        near: &[f64],
        widen: bool,
        batches: usize,
        deadline: Instant,
        stop: &Stop,
    ) -> Result<()> {
        require!(near.len() == self.most.len(), "the fleet needs a number for each unit type");
        for batch in (0..batches).take_while(|&batch| batch == 0 || Instant::now() < deadline) {
            let larger = |step: usize| {
                (0..near.len())
                    .map(|t| (near[t] * (1.0 + 0.003 * step as f64)).ceil().min(self.most[t]))
                    .collect()
            };
            let fleets: Vec<Vec<f64>> = match batch {
                0 if widen => (0..BATCH).map(larger).collect(),
                _ => (0..40 * BATCH).filter_map(|_| self.neighbour(near)).take(BATCH).collect(),
            };
            // Plans rarely use the whole fleet, so a little over the best is still worth a look.
            let judge = |fleet: &Vec<f64>| self.judge(fleet, self.best.0 * 1.001, true, stop);
            let verdicts: Vec<Verdict> = fleets.par_iter().map(judge).collect::<Result<_>>()?;
            verdicts.into_iter().for_each(|mut verdict| self.heed(&mut verdict));
        }
        Ok(())
    }

    /// A fleet near the best, or near the way from there to `toward`, that the cuts leave a chance.
    fn neighbour(&mut self, toward: &[f64]) -> Option<Vec<f64>> {
        let mut uniform = || self.random.uniform();
        let (radius, share) = (1.0 + 15.0 * uniform().powi(3), (2.0 * uniform() - 1.0).max(0.0));
        let mut moved = |t: usize| {
            let noise = if uniform() < 0.35 { 0.0 } else { radius * (2.0 * uniform() - 1.0) };
            (self.best.1[t] + share * (toward[t] - self.best.1[t]) + noise)
                .round()
                .clamp(self.owned[t], self.most[t])
        };
        let fleet: Vec<f64> = (0..toward.len())
            .map(|t| if self.prices[t] > 0.0 { moved(t) } else { self.most[t] })
            .collect();
        (self.linear_bound(&fleet, &fleet, 0) < self.best.0
            && self.tried.insert(fleet.iter().map(|&n| n as u32).collect()))
        .then_some(fleet)
    }
}
