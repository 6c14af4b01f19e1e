//! The bound on a box of fleets from the Benders optimality cuts.

use super::dot;
use super::master::Master;
use super::regions::Region;

impl Master {
    /// The two halves of the box, each with its bound.
    pub(super) fn halves(&self, region: Region) -> [Region; 2] {
        region.halves(&self.unit_types.prices).map(|half| {
            let bound = half.bound.max(self.linear_bound(&half.low, &half.high, 0));
            Region { bound, ..half }
        })
    }

    /// A bound on the box from the cuts of all scenarios but the first `skip` in order: the better
    /// of those that are highest at its middle and at its top corner.
    pub(super) fn linear_bound(&self, low: &[f64], high: &[f64], skip: usize) -> f64 {
        let from_cuts_at = |point: &[f64]| {
            let mut constant = -dot(&self.unit_types.prices, &self.unit_types.owned);
            let mut slopes = self.unit_types.prices.clone();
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
