//! The unit types in two sets that no train mixes, and a grid of the units of each set.

use super::Variables;
use crate::union_find::UnionFind;

/// A larger grid would not stay in the processor's cache.
const MAX_CELLS: usize = 1 << 16;

/// The types in two sets, as even in size as the trains allow. The second may be empty.
pub(super) fn sides(variables: &Variables) -> [Vec<usize>; 2] {
    let types = variables.types;
    let mut families = UnionFind::new(types);
    for counts in variables.counts.chunks(types) {
        let mut present = (0..types as u32).filter(|&unit| counts[unit as usize] > 0);
        if let Some(first) = present.next() {
            present.for_each(|unit| families.join(first, unit));
        }
    }
    let mut members = vec![Vec::new(); types];
    (0..types).for_each(|unit| members[families.find(unit as u32) as usize].push(unit));
    members.sort_by_key(|family| std::cmp::Reverse(family.len()));
    let mut sides = [Vec::new(), Vec::new()];
    for family in members {
        sides[usize::from(sides[1].len() < sides[0].len())].extend(family);
    }
    sides
}

/// Numbers the amounts of some unit types, each from `low` to `high`, as *cells*.
pub(super) struct Grid {
    pub types: Vec<usize>,
    low: Vec<usize>,
    high: Vec<usize>,
    strides: Vec<usize>,
    pub cells: usize,
}

impl Grid {
    /// `low` and `high` are by type, for all types. `None` if there would be too many cells.
    pub fn new(types: &[usize], low: &[f64], high: &[f64]) -> Option<Self> {
        let own = |all: &[f64]| types.iter().map(|&unit| all[unit] as usize).collect::<Vec<_>>();
        let (low, high) = (own(low), own(high));
        let mut strides = Vec::new();
        let mut cells = 1usize;
        for (low, high) in low.iter().zip(&high) {
            strides.push(cells);
            cells = cells.checked_mul(high - low + 1).filter(|&cells| cells <= MAX_CELLS)?;
        }
        Some(Self { types: types.to_vec(), low, high, strides, cells })
    }

    /// The least cell with at least these units, given for all types; `None` if there is none.
    pub fn cell(&self, units: &[f64]) -> Option<usize> {
        let mut cell = 0;
        for (at, &unit) in self.types.iter().enumerate() {
            let amount = units[unit].round() as usize;
            if amount > self.high[at] {
                return None;
            }
            cell += amount.saturating_sub(self.low[at]) * self.strides[at];
        }
        Some(cell)
    }

    /// A cell's units, for all of so many types.
    pub fn units(&self, cell: usize, types: usize) -> Vec<f64> {
        let mut units = vec![0.0; types];
        for (at, &unit) in self.types.iter().enumerate() {
            units[unit] = (self.low[at] + cell / self.strides[at] % self.extent(at)) as f64;
        }
        units
    }

    fn extent(&self, at: usize) -> usize {
        self.high[at] - self.low[at] + 1
    }

    /// Each cell with one that has a unit less, in an order that passes values up to all larger
    /// cells.
    pub fn steps_up(&self) -> impl Iterator<Item = (usize, usize)> {
        self.strides.iter().enumerate().flat_map(move |(at, &stride)| {
            let has_one_below =
                move |cell: &usize| !(cell / stride).is_multiple_of(self.extent(at));
            (0..self.cells).filter(has_one_below).map(move |cell| (cell - stride, cell))
        })
    }
}
