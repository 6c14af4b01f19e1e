//! Boxes of fleets, and their bounds from the cuts.

use std::cmp::Ordering;

use super::dot;
use super::master::{Market, Master};

/// All fleets from `low` to `high`, and a bound on their cost. The heap puts the lowest first.
#[derive(Clone)]
pub(super) struct Region {
    pub bound: f64,
    pub low: Vec<f64>,
    pub high: Vec<f64>,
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

impl Region {
    /// Cost never rises with more units, so a type that is free is taken in full.
    pub fn everything(Market { prices, owned, most }: &Market) -> Self {
        let fewest = |unit: usize| if prices[unit] > 0.0 { owned[unit] } else { most[unit] };
        Self { bound: 0.0, low: (0..most.len()).map(fewest).collect(), high: most.clone() }
    }

    pub fn middle(&self) -> Vec<f64> {
        self.low.iter().zip(&self.high).map(|(low, high)| (low + high) / 2.0).collect()
    }

    /// Splits the box along the type whose range is worth most.
    pub fn halves(mut self, prices: &[f64]) -> [Self; 2] {
        let worth = |&unit: &usize| (self.high[unit] - self.low[unit]) * prices[unit];
        let widest = (0..prices.len()).max_by(|a, b| worth(a).total_cmp(&worth(b))).unwrap_or(0);
        let mut upper = self.clone();
        self.high[widest] = ((self.low[widest] + self.high[widest]) / 2.0).floor();
        upper.low[widest] = self.high[widest] + 1.0;
        [self, upper]
    }
}

impl Master {
    /// The two halves of the box, each with its bound.
    pub(super) fn halves(&self, region: Region) -> [Region; 2] {
        region.halves(&self.market.prices).map(|half| {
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
