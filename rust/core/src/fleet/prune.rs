//! Evaluates all fleets that the cuts leave open together, a scenario at a time.
//!
//! Where unit types can stand in for each other, hundreds of thousands of fleets lie within the
//! gap of the linear relaxation, and only whole trains tell them apart.

use std::collections::BinaryHeap;
use std::time::Instant;

use rayon::prelude::*;

use super::candidates::{Candidates, Entry, Pruned};
use super::dot;
use super::enumeration::Enumeration;
use super::evaluation::WIDTHS;
use super::master::Master;
use super::regions::Region;
use super::scenario::Scenario;
use super::sides::sides;
use super::tabulation::Tabulation;
use super::variables::Cluster;
use crate::error::require;
use crate::{Result, Stop};

/// The tables have an entry for every set of lines.
const MAX_LINES: usize = 18;
/// Finer parts of a unit would lose less in rounding, but make too many covers.
const MOST_PARTS: usize = 6;
/// Scenarios are tabulated, and fleets evaluated, this many at a time, whatever the number of
/// threads.
const TOGETHER: usize = 4;

/// A scenario whose catalogue holds the bounds back.
#[derive(Debug)]
pub struct CatalogueGap {
    /// Which.
    pub scenario: usize,
    /// By how much, on average over the candidates.
    pub loss: f64,
    /// A fleet at which to solve its subproblem.
    pub fleet: Vec<f64>,
    /// The cost that would settle it there.
    pub wanted: f64,
}

/// How far one call of [`Master::prune`] goes.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// The most scenarios to tabulate.
    pub scenarios: usize,
    /// The steps that a tabulation may take.
    pub budget: usize,
}

impl Master {
    /// Starts a list of candidates of the open fleets, or of those with the lowest bounds if they
    /// are over `most`. Returns whether it has them all. If not, the next list goes on from there.
    ///
    /// With a `step` above 1 it takes only every so many units of each type. Such a list reaches
    /// further, and so finds plans, but proves nothing.
    ///
    /// `None` unless the lines are few, some plan is known, and the list gets further than the last.
    pub fn enumerate_candidates(
        &mut self,
        gap: f64,
        most: usize,
        step: u32,
        stop: &Stop,
    ) -> Result<Option<bool>> {
        require!(step > 0, "the step must be at least 1");
        if self.variables.lines() > MAX_LINES || self.best.cost.is_infinite() {
            return Ok(None);
        }
        let cutoff = self.cutoff(gap);
        let nothing = Pruned::default();
        let earlier = if step == 1 { &self.pruned } else { &nothing };
        // Bounds that were summed in another order may differ in their last digits.
        let band = earlier.level - 1e-9 * earlier.level.abs()..cutoff;
        let Enumeration { mut fleets, mut bounds, level } =
            self.enumeration(band, most, step.into(), stop)?;
        let has_all = level == cutoff;
        if !has_all && level <= earlier.level {
            return Ok(None);
        }
        let still_open = earlier.open.chunks(self.variables.types);
        bounds.extend(still_open.map(|fleet| self.bound_by_cuts(fleet)));
        fleets.extend_from_slice(&earlier.open);
        let level = if step == 1 { level.max(earlier.level) } else { 0.0 };
        let dropped = earlier.dropped;
        let cuts =
            self.scenarios.iter().map(|each| each.general_cuts().cloned().collect()).collect();
        let entries = vec![Vec::new(); self.scenarios.len()];
        self.candidates = Some(Candidates { fleets, bounds, entries, cuts, level, dropped });
        Ok(Some(has_all))
    }

    /// Ends the candidates, and returns how many are left. The search goes on with those, and with
    /// all that have not been listed.
    pub fn finish_pruning(&mut self) -> usize {
        let Some(candidates) = self.candidates.take().filter(|it| it.level > 0.0) else { return 0 };
        let single = |(number, &bound): (usize, &f64)| {
            let fleet = candidates.fleet(number);
            Region { bound, low: fleet.to_vec(), high: fleet.to_vec() }
        };
        let Candidates { level, dropped, .. } = candidates;
        let others = Region { bound: level.min(dropped), ..Region::everything(&self.unit_types) };
        let singles = candidates.bounds.iter().enumerate().map(single);
        self.regions = BinaryHeap::from_iter(singles.chain([others]));
        self.pruned = Pruned { level, dropped, open: candidates.fleets };
        candidates.bounds.len()
    }

    /// Tabulates the scenarios that are most in doubt, and drops the fleets that are ruled out.
    /// Returns what the bounds of the rest fall short by, in all; or `None`, and ends the
    /// candidates, if it cannot be tabulated.
    pub fn prune(
        &mut self,
        gap: f64,
        effort: Effort,
        deadline: Instant,
        stop: &Stop,
    ) -> Result<Option<f64>> {
        let Some(mut candidates) = self.candidates.take() else { return Ok(None) };
        let sides = sides(&self.variables);
        let mut in_doubt = self.in_doubt(&candidates);
        in_doubt.truncate(effort.scenarios);
        let mut any_tabulated = in_doubt.is_empty();
        for some in in_doubt.chunks(TOGETHER) {
            if candidates.len() == 0 || !stop.has_time(deadline) {
                break;
            }
            let room =
                self.cutoff(gap) - candidates.bounds.iter().copied().fold(f64::INFINITY, f64::min);
            let update = |&at: &usize| {
                let scenario = &self.scenarios[at];
                let tabulation = self.tabulation(at, &candidates.fleets, &sides, room, effort);
                let tabulation = Tabulation { proves: candidates.level > 0.0, ..tabulation };
                let tabulated = tabulation.of(&scenario.catalogue, stop)?;
                Ok(tabulated.map(|known| (at, candidates.update(at, scenario, &known))))
            };
            let updates: Vec<_> = some.par_iter().map(update).collect::<Result<_>>()?;
            for (at, update) in updates.into_iter().flatten() {
                any_tabulated = true;
                candidates.apply(at, update);
            }
            self.try_promising(&candidates, &sides, effort, stop)?;
            candidates.rule_out(self.cutoff(gap));
        }
        self.candidates = any_tabulated.then_some(candidates);
        let cutoff = self.cutoff(gap);
        let short =
            |candidates: &Candidates| candidates.bounds.iter().map(|bound| cutoff - bound).sum();
        Ok(self.candidates.as_ref().map(short))
    }

    /// `room` is what the fleets' bounds may still rise by.
    fn tabulation<'a>(
        &self,
        at: usize,
        fleets: &'a [f64],
        sides: &'a [Vec<usize>; 2],
        room: f64,
        effort: Effort,
    ) -> Tabulation<'a> {
        let scenario = &self.scenarios[at];
        let types = self.variables.types;
        let cost = scale(scenario, &fleets[..types]);
        let most_reach = cost + 2.0 * room / scenario.probability;
        let exact = (1..=MOST_PARTS).find(|&parts| self.variables.takes_whole(parts));
        Tabulation {
            parts: exact.unwrap_or(MOST_PARTS),
            is_exact: exact.is_some(),
            proves: true,
            sides,
            fleets,
            types,
            first_reach: cost / 256.0,
            most_reach,
            budget: effort.budget,
        }
    }

    /// The scenarios whose cost is not settled: first those never tabulated, by what units are
    /// worth in them, and then the rest by their doubt.
    fn in_doubt(&self, candidates: &Candidates) -> Vec<usize> {
        if candidates.len() == 0 {
            return Vec::new();
        }
        let lowest = (0..candidates.len())
            .min_by(|&a, &b| candidates.bounds[a].total_cmp(&candidates.bounds[b]));
        let fleet = candidates.fleet(lowest.unwrap_or(0));
        let urgency = |(at, scenario): (usize, &Scenario)| {
            let entries = &candidates.entries[at];
            if entries.is_empty() {
                let worth = dot(&scenario.highest(fleet, fleet).cut.prices, fleet);
                return (true, scenario.probability * worth, at);
            }
            let most = scale(scenario, fleet);
            let doubt = |entry: &Entry| (entry.doubt() - 1e-5 * most).clamp(0.0, 0.1 * most);
            (false, scenario.probability * entries.iter().map(doubt).sum::<f64>(), at)
        };
        let all = self.scenarios.iter().enumerate().map(urgency);
        let mut open: Vec<_> =
            all.filter(|&(is_new, urgency, _)| is_new || urgency > 0.0).collect();
        open.sort_by(|a, b| b.0.cmp(&a.0).then(b.1.total_cmp(&a.1)));
        open.into_iter().map(|(_, _, at)| at).collect()
    }

    /// Looks for a better plan with the untried fleet whose known plans are cheapest.
    fn try_promising(
        &mut self,
        candidates: &Candidates,
        sides: &[Vec<usize>; 2],
        effort: Effort,
        stop: &Stop,
    ) -> Result<()> {
        let estimate = |number: usize| {
            let doubts =
                self.scenarios.iter().zip(&candidates.entries).map(|(scenario, entries)| {
                    scenario.probability * entries.get(number).map_or(0.0, Entry::doubt)
                });
            (candidates.bounds[number] + doubts.sum::<f64>(), number)
        };
        let estimates = (0..candidates.len()).into_par_iter().map(estimate);
        let mut better: Vec<(f64, usize)> =
            estimates.filter(|each| each.0 < self.best.cost).collect();
        better.par_sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let key = |number| candidates.fleet(number).iter().map(|&units| units as u32).collect();
        let Some(&(_, number)) = better.iter().find(|each| self.tried.insert(key(each.1))) else {
            return Ok(());
        };
        let fleet = candidates.fleet(number);
        let room = self.best.cost - candidates.bounds[number];
        let plan = |(at, scenario): (usize, &Scenario)| {
            stop.check()?;
            let quick = scenario.evaluate(fleet, f64::INFINITY, 0.0, WIDTHS[2]);
            let known = candidates.entries[at].get(number).map(|entry| f64::from(entry.best));
            let good_enough = known.unwrap_or(1.1 * quick.bound) * (1.0 + 1e-5);
            if quick.plan.as_ref().is_some_and(|plan| plan.cost <= good_enough) {
                return Ok(quick.plan);
            }
            let thorough =
                self.tabulation(at, fleet, sides, room, effort).plan(&scenario.catalogue, stop)?;
            Ok([quick.plan, thorough]
                .into_iter()
                .flatten()
                .min_by(|a, b| a.cost.total_cmp(&b.cost)))
        };
        let each = self.scenarios.par_iter().enumerate().map(plan);
        let plans: Option<Vec<Cluster>> = each.collect::<Result<_>>()?;
        self.offer(plans.map(|plans| self.priced(&plans)));
        Ok(())
    }

    /// For each tabulated scenario, the fleet at which its catalogue holds the bound back most.
    pub fn catalogue_gaps(&self) -> Vec<CatalogueGap> {
        let Some(candidates) = self.candidates.as_ref().filter(|each| each.len() > 0) else {
            return Vec::new();
        };
        let catalogue_gap = |(at, entries): (usize, &Vec<Entry>)| {
            let most = scale(&self.scenarios[at], candidates.fleet(0));
            let loss = |entry: &Entry| (f64::from(entry.listed) - entry.bound).clamp(0.0, most);
            // The fleets with the lowest bounds are the hardest to rule out.
            let urgency = |&number: &usize| {
                loss(&entries[number]) * (self.best.cost - candidates.bounds[number])
            };
            let worst = (0..entries.len()).max_by(|a, b| urgency(a).total_cmp(&urgency(b)))?;
            let mean = entries.iter().map(loss).sum::<f64>() / entries.len() as f64;
            Some(CatalogueGap {
                scenario: at,
                loss: self.scenarios[at].probability * mean,
                fleet: candidates.fleet(worst).to_vec(),
                wanted: entries[worst].bound + loss(&entries[worst]),
            })
        };
        candidates.entries.iter().enumerate().filter_map(catalogue_gap).collect()
    }
}

/// The order of the scenario's costs.
fn scale(scenario: &Scenario, fleet: &[f64]) -> f64 {
    scenario.highest(fleet, fleet).value.max(1e-6)
}
