//! One scenario's cheapest listed plan for each of very many fleets at once.
//!
//! With the lines split between the two sides in a given way, each side's cost depends on its own
//! units alone. A fleet's cost is the least, over the splits, of the sum of two table entries.

use std::array::from_fn;

use super::catalogue::Catalogue;
use super::covers::{Cover, Covers, Side};
use super::dot;
use super::evaluation::Known;
use super::lookup::{Table, cheapest};
use super::sides::{Grid, Scale};
use super::splits::Splits;
use super::values::PRICES;
use super::variables::Cluster;
use crate::{Result, Stop};

/// Covers the rounding of two costs and their sum to single precision.
const ROUNDING: f64 = 3e-7;
/// A larger table would not stay in the processor's cache.
const MAX_CELLS: usize = 1 << 16;
/// How many fleets choose the prices.
const SAMPLE: usize = 200;

/// What to find out: the cost of these `fleets`, laid end to end, within `budget` steps.
pub(super) struct Tabulation<'a> {
    pub sides: &'a [Vec<usize>; 2],
    pub fleets: &'a [f64],
    pub types: usize,
    pub first_reach: f64,
    pub most_reach: f64,
    pub budget: usize,
    /// The finest part of a unit to count in, and whether all clusters take whole such parts.
    pub parts: usize,
    pub is_exact: bool,
    /// Otherwise only the plans count.
    pub proves: bool,
}

impl Tabulation<'_> {
    /// By fleet, bounds on its cheapest plan in the catalogue. `None` if there are no tables for
    /// it.
    ///
    /// Where clusters take fractions of units, rounding those down gives a bound, and up a plan.
    pub fn of(&self, catalogue: &Catalogue, stop: &Stop) -> Result<Option<Vec<Known>>> {
        if !self.is_exact && !self.proves {
            let mut plans = self.rounded(catalogue, true, stop)?;
            plans.iter_mut().flatten().for_each(|known| known.bound = 0.0);
            return Ok(plans);
        }
        let Some(mut known) = self.rounded(catalogue, false, stop)? else { return Ok(None) };
        if !self.is_exact {
            let plans = Self { budget: self.budget / 4, ..*self }.rounded(catalogue, true, stop)?;
            for (at, known) in known.iter_mut().enumerate() {
                known.best = plans.as_ref().map_or(f64::INFINITY, |plans| plans[at].best);
            }
        }
        Ok(Some(known))
    }

    fn rounded(&self, catalogue: &Catalogue, up: bool, stop: &Stop) -> Result<Option<Vec<Known>>> {
        let prices = self.prices(catalogue);
        let (low, high) = (self.extreme(f64::min), self.extreme(f64::max));
        let Some(sides) = self.split(catalogue, &high, &prices, up) else { return Ok(None) };
        let splits = Splits::new(&sides);
        let least = splits.least;
        if !least[0].is_finite() {
            let nothing = Known { bound: f64::INFINITY, best: f64::INFINITY };
            return Ok(Some(vec![nothing; self.fleets.len() / self.types]));
        }
        let Some((reach, covers)) = self.widest(&sides, &splits, stop)? else { return Ok(None) };
        let table = |side: usize| {
            let grid = Grid::new(&self.sides[side], &low, &high, Scale::WHOLE)?;
            let table =
                |grid| Table::new(self.fleets, self.types, &sides[side].grid, grid, &covers[side]);
            Some(grid).filter(|grid| grid.cells <= MAX_CELLS).map(table)
        };
        let (Some(first), Some(second)) = (table(0), table(1)) else { return Ok(None) };
        let mut near = covered(&splits, &covers, reach);
        let size = |split: &[usize; 2]| sides[0].least[split[0]][0];
        near.sort_by(|one, other| size(one).total_cmp(&size(other)));
        let by_prices = |fleet: &[f64]| {
            let each = (0..PRICES).map(|at| least[at] - dot(prices[at], fleet));
            each.fold(f64::NEG_INFINITY, f64::max)
        };
        let cheapest = cheapest(&mut [first, second], &near, stop)?;
        let known =
            self.fleets.chunks(self.types).map(by_prices).zip(cheapest).map(|(floor, cost)| {
                let cost = f64::from(cost);
                Known { bound: cost.min(floor + reach) * (1.0 - ROUNDING), best: cost }
            });
        Ok(Some(known.collect()))
    }

    /// For a single fleet, the cheapest plan in the catalogue that the reach and the budget allow.
    pub fn plan(&self, catalogue: &Catalogue, stop: &Stop) -> Result<Option<Cluster>> {
        let prices = [self.prices(catalogue)[0]; PRICES];
        let Some(sides) = self.split(catalogue, self.fleets, &prices, true) else {
            return Ok(None);
        };
        let splits = Splits::new(&sides);
        let least = splits.least;
        let at_no_reach = least[0] - dot(prices[0], self.fleets);
        let mut found = None;
        let mut next = least[0].is_finite().then_some(self.first_reach);
        while let Some(reach) = next {
            let Some(covers) = self.covers(&sides, &splits, reach, stop)? else { break };
            found = self.cheapest_plan(&sides, &covers, &covered(&splits, &covers, reach));
            let is_best = found.as_ref().is_some_and(|plan| plan.cost <= at_no_reach + reach);
            next = self.wider(reach, &covers).filter(|_| !is_best);
        }
        Ok(found)
    }

    fn cheapest_plan(
        &self,
        sides: &[Side; 2],
        covers: &[Covers; 2],
        splits: &[[usize; 2]],
    ) -> Option<Cluster> {
        let cheapest = |side: usize, lines: usize| {
            covers[side].of(lines).iter().copied().min_by(|a, b| a.cost.total_cmp(&b.cost))
        };
        let priced =
            |split: &[usize; 2]| Some((*split, [cheapest(0, split[0])?, cheapest(1, split[1])?]));
        let total = |[one, other]: &[Cover; 2]| one.cost + other.cost;
        let (split, options) =
            splits.iter().filter_map(priced).min_by(|a, b| total(&a.1).total_cmp(&total(&b.1)))?;
        let clusters =
            (0..2).flat_map(|side| sides[side].trace(&covers[side], split[side], options[side]));
        Some(Cluster::joined(clusters, self.types))
    }

    fn extreme(&self, of_two: fn(f64, f64) -> f64) -> Vec<f64> {
        let of_type = |unit| self.fleets.iter().skip(unit).step_by(self.types).copied();
        (0..self.types).map(|unit| of_type(unit).reduce(of_two).unwrap_or(0.0)).collect()
    }

    /// The catalogue's prices that together bound a sample of the fleets best, chosen greedily.
    fn prices<'a>(&self, catalogue: &'a Catalogue) -> [&'a [f64]; PRICES] {
        let every = (self.fleets.len() / self.types).div_ceil(SAMPLE);
        let sample: Vec<&[f64]> = self.fleets.chunks(self.types).step_by(every).collect();
        let costed = &catalogue.measures[..catalogue.measures.len() - self.types];
        let bounds_by = |at: usize| -> Vec<f64> {
            let bound = |fleet: &&[f64]| catalogue.least(at) - dot(&costed[at].per_unit, fleet);
            sample.iter().map(bound).collect()
        };
        let bounds: Vec<Vec<f64>> = (0..costed.len()).map(bounds_by).collect();
        let mut so_far = vec![0.0; sample.len()];
        let mut last = 0;
        from_fn(|_| {
            let gain = |&at: &usize| -> f64 {
                bounds[at]
                    .iter()
                    .zip(&so_far)
                    .map(|(new, old): (_, &f64)| (new - old).max(0.0))
                    .sum()
            };
            let best = (0..costed.len()).max_by(|a, b| gain(a).total_cmp(&gain(b))).unwrap_or(0);
            // Each further set of prices keeps more covers, so it has to earn its place.
            if gain(&best) > 1e-3 * so_far.iter().sum::<f64>() {
                last = best;
                so_far.iter_mut().zip(&bounds[best]).for_each(|(old, new)| *old = old.max(*new));
            }
            costed[last].per_unit.as_slice()
        })
    }

    /// `None` if a cluster has units of both sides, as one with an empty section can.
    fn split<'a>(
        &self,
        catalogue: &'a Catalogue,
        most: &[f64],
        prices: &[&[f64]; PRICES],
        rounds_up: bool,
    ) -> Option<[Side<'a>; 2]> {
        let uses = |side: usize, cluster: &Cluster| {
            self.sides[side].iter().any(|&unit| cluster.usage[unit] > 0.0)
        };
        let mut clusters = catalogue.groups.iter().flat_map(|group| &group.clusters);
        if clusters.any(|cluster| uses(0, cluster) && uses(1, cluster)) {
            return None;
        }
        let side = |side: usize| {
            let own = |cluster: &Cluster| uses(1, cluster) == (side == 1);
            let coarsest = if self.is_exact { self.parts } else { 1 };
            (coarsest..=self.parts).rev().find_map(|parts| {
                Side::new(
                    catalogue,
                    own,
                    &self.sides[side],
                    most,
                    prices,
                    Scale { parts, rounds_up },
                )
            })
        };
        Some([side(0)?, side(1)?])
    }

    /// The covers of both sides within the widest reach that the budget allows.
    fn widest(
        &self,
        sides: &[Side; 2],
        splits: &Splits,
        stop: &Stop,
    ) -> Result<Option<(f64, [Covers; 2])>> {
        let mut found = None;
        let mut next = Some(self.first_reach);
        while let Some(reach) = next {
            let Some(covers) = self.covers(sides, splits, reach, stop)? else { break };
            next = self.wider(reach, &covers);
            found = Some((reach, covers));
        }
        Ok(found)
    }

    fn covers(
        &self,
        sides: &[Side; 2],
        splits: &Splits,
        reach: f64,
        stop: &Stop,
    ) -> Result<Option<[Covers; 2]>> {
        // A plan at the very edge of the reach must not be lost to the rounding of its sums.
        let reach = reach + splits.least[0].abs() * ROUNDING;
        let near = splits.within(reach);
        let of = |side: usize| {
            let wanted = near.iter().map(|lines| {
                (lines[side], splits.limits(reach, &sides[1 - side].least[lines[1 - side]]))
            });
            sides[side].covers(wanted, self.budget, stop)
        };
        let Some(first) = of(0)? else { return Ok(None) };
        Ok(of(1)?.map(|second| [first, second]))
    }

    /// The next reach to try. The work grows with about its fourth power.
    fn wider(&self, reach: f64, covers: &[Covers; 2]) -> Option<f64> {
        let work = covers[0].work + covers[1].work;
        let growth = (0.6 * self.budget as f64 / work as f64).powf(0.25).min(2.5);
        (reach < self.most_reach && work < self.budget / 3)
            .then_some(self.most_reach.min(reach * growth))
    }
}

/// The lines of each side, for every split that has a plan within reach.
fn covered(splits: &Splits, covers: &[Covers; 2], reach: f64) -> Vec<[usize; 2]> {
    let mut near = splits.within(reach);
    near.retain(|&[one, other]| !covers[0].of(one).is_empty() && !covers[1].of(other).is_empty());
    near
}
