//! The unit types in two sets that no train mixes, and a grid of the units of each set.

use super::Variables;
use crate::union_find::UnionFind;

/// A larger grid would be slow to clear and to search.
const MAX_CELLS: usize = 1 << 20;
/// Slack in rounding units to a grid.
const FUZZ: f64 = 1e-6;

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

/// How a grid counts units: in so many `parts` of one, to which other amounts are rounded.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    pub parts: usize,
    pub rounds_up: bool,
}

impl Scale {
    pub const WHOLE: Self = Self { parts: 1, rounds_up: true };

    pub fn count(self, units: f64) -> usize {
        let parts = units * self.parts as f64;
        (if self.rounds_up { (parts - FUZZ).ceil() } else { parts + FUZZ }) as usize
    }
}

/// One type's amounts in a grid, in parts of a unit.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    pub unit: usize,
    pub low: usize,
    pub extent: usize,
    pub stride: usize,
}

/// Numbers the amounts of some unit types as *cells*.
pub(super) struct Grid {
    pub axes: Vec<Axis>,
    pub scale: Scale,
    pub cells: usize,
}

impl Grid {
    /// `low` and `high` are by type, for all types. `None` if there would be too many cells.
    pub fn new(types: &[usize], low: &[f64], high: &[f64], scale: Scale) -> Option<Self> {
        let mut axes = Vec::new();
        let mut cells = 1usize;
        for &unit in types {
            let low = scale.count(low[unit]);
            let extent = scale.count(high[unit]) - low + 1;
            axes.push(Axis { unit, low, extent, stride: cells });
            cells = cells.checked_mul(extent).filter(|&cells| cells <= MAX_CELLS)?;
        }
        Some(Self { axes, scale, cells })
    }

    /// The cell of these units, given for all types; `None` if they are past the last.
    pub fn cell(&self, units: &[f64]) -> Option<usize> {
        self.holding(self.axes.iter().map(|axis| self.scale.count(units[axis.unit])))
    }

    /// The least cell with at least these amounts, given by axis.
    #[inline]
    pub fn holding(&self, amounts: impl Iterator<Item = usize>) -> Option<usize> {
        let mut cell = 0;
        for (axis, amount) in self.axes.iter().zip(amounts) {
            let place = amount.saturating_sub(axis.low);
            cell += (place < axis.extent).then_some(place)? * axis.stride;
        }
        Some(cell)
    }

    /// A cell's amounts, by axis.
    #[inline]
    pub fn amounts(&self, mut cell: u32) -> impl Iterator<Item = usize> {
        self.axes.iter().map(move |axis| {
            let place = cell % axis.extent as u32;
            cell /= axis.extent as u32;
            axis.low + place as usize
        })
    }

    /// Each cell with one that has a unit less, in an order that passes values up to all larger
    /// cells.
    pub fn steps_up(&self) -> impl Iterator<Item = (usize, usize)> {
        self.axes.iter().flat_map(move |&Axis { stride, extent, .. }| {
            let has_one_below = move |cell: &usize| !(cell / stride).is_multiple_of(extent);
            (0..self.cells).filter(has_one_below).map(move |cell| (cell - stride, cell))
        })
    }
}
