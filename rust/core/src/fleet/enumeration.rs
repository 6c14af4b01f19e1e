//! Lists every fleet that the cuts leave under some level.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use rayon::prelude::*;

use super::dot;
use super::master::{BATCH, Master};
use super::regions::{Region, UnitTypes};
use super::scenario::Scenario;
use crate::ordered::Ordered;
use crate::{Result, Stop};

/// A box of up to so many fleets is one thread's work, and one of so few is priced fleet by fleet.
const SHARE: f64 = 4096.0;
const FEW: f64 = 32.0;
/// With many unit types the boxes would fill the memory, so the list ends where there are so many.
const MOST_BOXES: usize = 50_000;

/// A linear function of the fleet.
#[derive(Clone)]
struct Plane {
    constant: f64,
    slopes: Vec<f64>,
}

impl Plane {
    fn at(&self, fleet: &[f64]) -> f64 {
        self.constant + dot(&self.slopes, fleet)
    }

    fn add(&mut self, other: &Self) {
        self.constant += other.constant;
        super::add_to(&mut self.slopes, &other.slopes);
    }

    fn least_in(&self, region: &Region) -> f64 {
        let least = |(unit, slope): (usize, &f64)| {
            (slope * region.low[unit]).min(slope * region.high[unit])
        };
        self.constant + self.slopes.iter().enumerate().map(least).sum::<f64>()
    }

    fn most_in(&self, region: &Region) -> f64 {
        let most = |(unit, slope): (usize, &f64)| {
            (slope * region.low[unit]).max(slope * region.high[unit])
        };
        self.constant + self.slopes.iter().enumerate().map(most).sum::<f64>()
    }

    fn is_ever_above(&self, other: &Self, region: &Region) -> bool {
        let most = |unit: usize| {
            let slope = self.slopes[unit] - other.slopes[unit];
            (slope * region.low[unit]).max(slope * region.high[unit])
        };
        self.constant - other.constant + (0..self.slopes.len()).map(most).sum::<f64>() > 0.0
    }
}

/// A scenario, and one of its cuts at the scenario's probability.
type ScenarioCut<'a> = (usize, &'a Plane);

/// A region, with the cuts that are highest somewhere in it. A scenario with one cut that is
/// highest throughout has joined the `settled` sum.
struct Bounded<'a> {
    region: Region,
    settled: Plane,
    open: Vec<ScenarioCut<'a>>,
}

/// The fleets found, end to end, and the bound of each.
#[derive(Default)]
pub(super) struct Enumeration {
    pub fleets: Vec<f64>,
    pub bounds: Vec<f64>,
    /// All other fleets have a bound of at least this.
    pub level: f64,
}

impl Master {
    /// The fleets whose bound from the cuts is in the `band`, or in its lower part if those are
    /// over `most`.
    ///
    /// It takes only those whose numbers of units are a multiple of `step` above the least.
    pub(super) fn enumeration(
        &self,
        band: Range<f64>,
        most: usize,
        step: f64,
        stop: &Stop,
    ) -> Result<Enumeration> {
        let UnitTypes { prices, owned, .. } = &self.unit_types;
        let Region { low, high, .. } = Region::everything(&self.unit_types);
        // From here on, a fleet is counted in steps.
        let in_steps = |plane: Plane| Plane {
            constant: plane.at(&low),
            slopes: plane.slopes.iter().map(|slope| slope * step).collect(),
        };
        let planes: Vec<_> = self.planes().map(|(at, plane)| (at, in_steps(plane))).collect();
        let cuts: Vec<ScenarioCut> = planes.iter().map(|(at, plane)| (*at, plane)).collect();
        let purchase = in_steps(Plane { constant: -dot(prices, owned), slopes: prices.clone() });
        let steps = high.iter().zip(&low).map(|(high, low)| ((high - low) / step).floor());
        let all = Region { bound: 0.0, low: vec![0.0; low.len()], high: steps.collect() };
        let mut found = Bounded::new(all, purchase, &cuts).lowest(prices, band, most, stop)?;
        for (units, low) in found.fleets.iter_mut().zip(low.iter().cycle()) {
            *units = low + *units * step;
        }
        Ok(found)
    }

    /// The bound of one fleet, as an enumeration has it.
    pub(super) fn bound_by_cuts(&self, fleet: &[f64]) -> f64 {
        let expected = |scenario: &Scenario| {
            let each = scenario.general_cuts().map(|cut| cut.all - dot(&cut.prices, fleet));
            scenario.probability * each.fold(0.0, f64::max)
        };
        self.purchase(fleet) + self.scenarios.iter().map(expected).sum::<f64>()
    }

    /// Each scenario's cuts, at its probability.
    fn planes(&self) -> impl Iterator<Item = (usize, Plane)> {
        self.scenarios.iter().enumerate().flat_map(|(at, scenario)| {
            scenario.general_cuts().map(move |cut| {
                let slopes = cut.prices.iter().map(|price| -scenario.probability * price).collect();
                (at, Plane { constant: scenario.probability * cut.all, slopes })
            })
        })
    }
}

impl<'a> Bounded<'a> {
    /// The boxes with the lowest bounds come first, so few fleets are listed in vain.
    fn lowest(
        self,
        prices: &[f64],
        band: Range<f64>,
        most: usize,
        stop: &Stop,
    ) -> Result<Enumeration> {
        let Range { start: floor, end: level } = band;
        let mut boxes = vec![Some(self)];
        let mut lowest = BinaryHeap::from([Reverse((Ordered::ZERO, 0))]);
        let mut found = Enumeration { level, ..Enumeration::default() };
        loop {
            let mut batch = Vec::new();
            while batch.len() < BATCH
                && let Some(Reverse((_, at))) = lowest.pop()
                && let Some(next) = boxes[at].take().filter(|next| next.region.bound < found.level)
            {
                stop.check()?;
                if next.is_under(floor) {
                    continue;
                } else if lowest.len() > MOST_BOXES {
                    found.lower_to(next.region.bound);
                    break;
                } else if next.region.size() <= SHARE {
                    batch.push(next);
                    continue;
                }
                for half in next.halves(prices).into_iter().filter(|it| it.region.bound < level) {
                    lowest.push(Reverse((Ordered::new(half.region.bound.max(0.0)), boxes.len())));
                    boxes.push(Some(half));
                }
            }
            if batch.is_empty() {
                return Ok(found);
            }
            let listed = |each: Bounded| {
                let mut own = Enumeration { level: found.level, ..Enumeration::default() };
                each.list(prices, floor, &mut own);
                own
            };
            let lists: Vec<Enumeration> = batch.into_par_iter().map(listed).collect();
            found.extend(lists, most);
        }
    }

    fn new(region: Region, mut settled: Plane, cuts: &[ScenarioCut<'a>]) -> Self {
        let middle = region.middle();
        let mut open = Vec::with_capacity(cuts.len());
        let mut total = settled.clone();
        for own in cuts.chunk_by(|one, other| one.0 == other.0) {
            let heights = own.iter().map(|cut| (cut.1.at(&middle), *cut));
            let Some((_, top)) = heights.max_by(|a, b| a.0.total_cmp(&b.0)) else { continue };
            total.add(top.1);
            let before = open.len();
            open.extend(own.iter().filter(|cut| cut.1.is_ever_above(top.1, &region)));
            if open.len() > before { open.push(top) } else { settled.add(top.1) }
        }
        let bound = total.least_in(&region).max(region.bound);
        Self { region: Region { bound, ..region }, settled, open }
    }

    fn halves(self, prices: &[f64]) -> [Self; 2] {
        self.region.halves(prices).map(|half| Self::new(half, self.settled.clone(), &self.open))
    }

    /// Whether the bound of every fleet here is.
    fn is_under(&self, floor: f64) -> bool {
        let highest = |own: &[ScenarioCut]| {
            own.iter().map(|cut| cut.1.most_in(&self.region)).fold(f64::NEG_INFINITY, f64::max)
        };
        let open = || self.open.chunk_by(|one, other| one.0 == other.0).map(highest).sum::<f64>();
        self.region.bound < floor && self.settled.most_in(&self.region) + open() < floor
    }

    fn list(self, prices: &[f64], floor: f64, found: &mut Enumeration) {
        if self.region.bound >= found.level || self.is_under(floor) {
            return;
        } else if self.region.size() > FEW {
            return self
                .halves(prices)
                .into_iter()
                .for_each(|half| half.list(prices, floor, found));
        }
        let fleets = self.region.fleets();
        let types = prices.len();
        let mut bounds: Vec<f64> =
            fleets.chunks(types).map(|fleet| self.settled.at(fleet)).collect();
        for own in self.open.chunk_by(|one, other| one.0 == other.0) {
            for (bound, fleet) in bounds.iter_mut().zip(fleets.chunks(types)) {
                *bound += own.iter().map(|cut| cut.1.at(fleet)).fold(f64::NEG_INFINITY, f64::max);
            }
        }
        for (bound, fleet) in bounds.into_iter().zip(fleets.chunks(types)) {
            if (floor..found.level).contains(&bound) {
                found.fleets.extend_from_slice(fleet);
                found.bounds.push(bound);
            }
        }
    }
}

impl Enumeration {
    /// If that makes them over `most`, it lowers the level to drop a tenth more.
    fn extend(&mut self, lists: Vec<Self>, most: usize) {
        for list in lists {
            self.fleets.extend(list.fleets);
            self.bounds.extend(list.bounds);
        }
        if self.bounds.len() <= most {
            return;
        }
        let level = *self.bounds.clone().select_nth_unstable_by(most * 9 / 10, f64::total_cmp).1;
        self.lower_to(level);
    }

    fn lower_to(&mut self, level: f64) {
        let types = self.fleets.len().checked_div(self.bounds.len()).unwrap_or(1);
        let with_bounds = self.fleets.chunks(types).zip(&self.bounds);
        let kept = with_bounds.filter(|&(_, &bound)| bound < level);
        self.fleets = kept.flat_map(|(fleet, _)| fleet).copied().collect();
        self.bounds.retain(|&bound| bound < level);
        self.level = level;
    }
}
