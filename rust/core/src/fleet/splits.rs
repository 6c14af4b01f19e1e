//! The ways to divide the lines between the two sides, and how good a plan each can give.

use std::array::from_fn;

use super::covers::Side;
use super::values::{PRICES, Values, lesser, most_above, plus};

pub(super) struct Splits {
    /// Over all splits.
    pub least: Values,
    /// By the first side's lines, how far the split is above that, at the prices that suit it best.
    excess: Vec<f64>,
}

impl Splits {
    pub fn new([first, second]: &[Side; 2]) -> Self {
        // The complement of a set of lines is as far from the end as the set is from the start.
        let both = first.least.iter().zip(second.least.iter().rev());
        let totals = both.map(|(one, other)| plus(one, other));
        let least = totals.clone().fold([f64::INFINITY; PRICES], |least, it| lesser(&least, &it));
        Self { least, excess: totals.map(|total| -most_above(&least, &total)).collect() }
    }

    /// The lines of each side, for every split that may have a plan within reach.
    pub fn within(&self, reach: f64) -> Vec<[usize; 2]> {
        let all = self.excess.len() - 1;
        let near = (0..=all).filter(|&lines| self.excess[lines] <= reach);
        near.map(|lines| [lines, all ^ lines]).collect()
    }

    /// What one side's cover may come to within reach, if the other side's takes at least this.
    pub fn limits(&self, reach: f64, other: &Values) -> Values {
        from_fn(|at| self.least[at] + reach - other[at])
    }
}
