//! One scenario's cheapest listed plan for each of very many fleets at once.
//!
//! With the lines split between the two sides in a given way, each side's cost depends on its own
//! units alone. A fleet's cost is the least, over the splits, of the sum of two table entries.

use std::array::from_fn;

use super::catalogue::Catalogue;
use super::covers::{Cover, Covers, PRICES, Side, Values};
use super::dot;
use super::evaluation::Known;
use super::sides::Grid;
use super::variables::Cluster;
use crate::{Result, Stop};

/// Splits are tabulated side by side, so many at a time.
const LANES: usize = 32;
/// Covers the rounding of two costs and their sum to single precision.
const ROUNDING: f64 = 3e-7;
/// How many fleets choose the prices.
const SAMPLE: usize = 200;

/// The tables' entries for one cell.
type Lanes = [f32; LANES];

/// What to find out: the cost of these `fleets`, laid end to end, within `budget` steps.
pub(super) struct Tabulation<'a> {
    pub sides: &'a [Vec<usize>; 2],
    pub fleets: &'a [f64],
    pub types: usize,
    pub first_reach: f64,
    pub most_reach: f64,
    pub budget: usize,
}

impl Tabulation<'_> {
    /// By fleet, bounds on its cheapest plan in the catalogue. `None` if there are no tables for
    /// it.
    pub fn of(&self, catalogue: &Catalogue, stop: &Stop) -> Result<Option<Vec<Known>>> {
        let prices = self.prices(catalogue);
        let (low, high) = (self.extreme(f64::min), self.extreme(f64::max));
        let Some(sides) = self.split(catalogue, &high, &prices) else { return Ok(None) };
        let both = Side::least_of_both(&sides);
        let least = both[both.len() - 1];
        if !least[0].is_finite() {
            let nothing = Known { bound: f64::INFINITY, best: f64::INFINITY };
            return Ok(Some(vec![nothing; self.fleets.len() / self.types]));
        }
        let Some((reach, covers)) = self.widest(&sides, &both, stop)? else { return Ok(None) };
        let splits = splits(&sides, &covers, &least, reach);
        let mut tables = Vec::new();
        for (side, covers) in sides.iter().zip(&covers) {
            let Some(grid) = Grid::new(&side.grid.types, &low, &high) else { return Ok(None) };
            tables.push(Table::new(self, &side.grid, grid, covers));
        }
        let cheapest = self.cheapest(&mut tables, &splits, stop)?;
        let known = self.fleets.chunks(self.types).zip(cheapest).map(|(fleet, cost)| {
            let by_prices = (0..PRICES).map(|at| least[at] - dot(prices[at], fleet));
            let beyond_reach = by_prices.fold(f64::NEG_INFINITY, f64::max) + reach;
            let cost = f64::from(cost);
            Known { bound: cost.min(beyond_reach) * (1.0 - ROUNDING), best: cost }
        });
        Ok(Some(known.collect()))
    }

    /// For a single fleet, the cheapest plan in the catalogue that the reach and the budget allow.
    pub fn plan(&self, catalogue: &Catalogue) -> Option<Cluster> {
        let prices = [self.prices(catalogue)[0]; PRICES];
        let sides = self.split(catalogue, self.fleets, &prices)?;
        let both = Side::least_of_both(&sides);
        let least = both[both.len() - 1];
        let at_no_reach = least[0] - dot(prices[0], self.fleets);
        let mut found = None;
        let mut next = least[0].is_finite().then_some(self.first_reach);
        while let Some(reach) = next {
            let Some(covers) = self.covers(&sides, &both, reach) else { break };
            found = self.cheapest_plan(&sides, &covers, &splits(&sides, &covers, &least, reach));
            let is_best = found.as_ref().is_some_and(|plan| plan.cost <= at_no_reach + reach);
            next = self.wider(reach, &covers).filter(|_| !is_best);
        }
        found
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
            Side::new(catalogue, own, &self.sides[side], most, prices)
        };
        Some([side(0)?, side(1)?])
    }

    /// The covers of both sides within the widest reach that the budget allows.
    fn widest(
        &self,
        sides: &[Side; 2],
        both: &[Values],
        stop: &Stop,
    ) -> Result<Option<(f64, [Covers; 2])>> {
        let mut found = None;
        let mut next = Some(self.first_reach);
        while let Some(reach) = next {
            stop.check()?;
            let Some(covers) = self.covers(sides, both, reach) else { break };
            next = self.wider(reach, &covers);
            found = Some((reach, covers));
        }
        Ok(found)
    }

    fn covers(&self, sides: &[Side; 2], both: &[Values], reach: f64) -> Option<[Covers; 2]> {
        Some([
            sides[0].covers(both, reach, self.budget)?,
            sides[1].covers(both, reach, self.budget)?,
        ])
    }

    /// The next reach to try. The work grows with about its fourth power.
    fn wider(&self, reach: f64, covers: &[Covers; 2]) -> Option<f64> {
        let work = covers[0].work + covers[1].work;
        let growth = (0.6 * self.budget as f64 / work as f64).powf(0.25).min(2.5);
        (reach < self.most_reach && work < self.budget / 3)
            .then_some(self.most_reach.min(reach * growth))
    }

    fn cheapest(
        &self,
        tables: &mut [Table],
        splits: &[[usize; 2]],
        stop: &Stop,
    ) -> Result<Vec<f32>> {
        let mut cheapest = vec![f32::INFINITY; self.fleets.len() / self.types];
        for some in splits.chunks(LANES) {
            stop.check()?;
            for (side, table) in tables.iter_mut().enumerate() {
                table.fill(some.iter().map(|split| split[side]));
            }
            let entries = tables[0].by_fleet().zip(tables[1].by_fleet());
            for (cost, (one, other)) in cheapest.iter_mut().zip(entries) {
                *cost = least_sum(*cost, one, other);
            }
        }
        Ok(cheapest)
    }
}

/// The lines of each side, for every split that has a plan within reach.
fn splits(sides: &[Side; 2], covers: &[Covers; 2], least: &Values, reach: f64) -> Vec<[usize; 2]> {
    let all = sides[0].least.len() - 1;
    let has_ways = |&[one, other]: &[usize; 2]| {
        let total = |at: usize| sides[0].least[one][at] + sides[1].least[other][at];
        let within_reach = (0..PRICES).any(|at| total(at) <= least[at] + reach);
        within_reach && !covers[0].of(one).is_empty() && !covers[1].of(other).is_empty()
    };
    (0..=all).map(|lines| [lines, all ^ lines]).filter(has_ways).collect()
}

#[inline]
fn lesser(one: f32, other: f32) -> f32 {
    // Unlike `min`, this is one instruction.
    if other < one { other } else { one }
}

#[inline]
fn least_sum(known: f32, one: &Lanes, other: &Lanes) -> f32 {
    let mut least = [known; 8];
    for start in (0..LANES).step_by(8) {
        for (at, least) in least.iter_mut().enumerate() {
            *least = lesser(*least, one[start + at] + other[start + at]);
        }
    }
    least.into_iter().fold(known, lesser)
}

/// One side's cost with at most so many units, for some splits.
struct Table<'a> {
    covers: &'a Covers,
    /// By a cover's cell, the least of this table's that holds it.
    holding: Vec<Option<usize>>,
    /// By fleet.
    cells: Vec<u32>,
    steps_up: Vec<(usize, usize)>,
    costs: Vec<Lanes>,
}

impl<'a> Table<'a> {
    fn new(tabulation: &Tabulation, of_ways: &Grid, grid: Grid, covers: &'a Covers) -> Self {
        let cell = |fleet| grid.cell(fleet).expect("the grid spans the fleets") as u32;
        let holding = |cell| grid.cell(&of_ways.units(cell, tabulation.types));
        Self {
            covers,
            holding: (0..of_ways.cells).map(holding).collect(),
            cells: tabulation.fleets.chunks(tabulation.types).map(cell).collect(),
            steps_up: grid.steps_up().collect(),
            costs: vec![[f32::INFINITY; LANES]; grid.cells],
        }
    }

    fn fill(&mut self, sets_of_lines: impl Iterator<Item = usize>) {
        self.costs.fill([f32::INFINITY; LANES]);
        for (lane, lines) in sets_of_lines.enumerate() {
            for option in self.covers.of(lines) {
                if let Some(cell) = self.holding[option.cell as usize] {
                    self.costs[cell][lane] = lesser(self.costs[cell][lane], option.cost as f32);
                }
            }
        }
        for &(below, above) in &self.steps_up {
            let smaller = self.costs[below];
            for (cost, smaller) in self.costs[above].iter_mut().zip(smaller) {
                *cost = lesser(*cost, smaller);
            }
        }
    }

    fn by_fleet(&self) -> impl Iterator<Item = &Lanes> {
        self.cells.iter().map(|&cell| &self.costs[cell as usize])
    }
}
