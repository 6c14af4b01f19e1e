//! Boxes of fleets: the nodes of the branch and bound.

use std::cmp::Ordering;

/// The units on offer, by type.
#[derive(Clone, Debug)]
pub struct UnitTypes {
    /// What one more costs.
    pub prices: Vec<f64>,
    /// How many are there already.
    pub owned: Vec<f64>,
    /// The most that could be of use.
    pub most: Vec<f64>,
}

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
    pub fn everything(UnitTypes { prices, owned, most }: &UnitTypes) -> Self {
        let fewest = |unit: usize| if prices[unit] > 0.0 { owned[unit] } else { most[unit] };
        Self { bound: 0.0, low: (0..most.len()).map(fewest).collect(), high: most.clone() }
    }

    /// How many fleets it has.
    pub fn size(&self) -> f64 {
        self.low.iter().zip(&self.high).map(|(low, high)| high - low + 1.0).product()
    }

    /// All of them, end to end.
    pub fn fleets(&self) -> Vec<f64> {
        let mut fleet = self.low.clone();
        let mut all = fleet.clone();
        while let Some(unit) = (0..fleet.len()).find(|&unit| fleet[unit] < self.high[unit]) {
            fleet[unit] += 1.0;
            fleet[..unit].copy_from_slice(&self.low[..unit]);
            all.extend_from_slice(&fleet);
        }
        all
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
