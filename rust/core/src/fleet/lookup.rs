//! A fleet's cost as the least, over the splits of the lines, of the sum of two table entries.

use super::covers::Covers;
use super::sides::Grid;
use crate::{Result, Stop};

/// Splits are tabulated side by side, so many at a time.
const LANES: usize = 32;

/// The tables' entries for one cell.
type Lanes = [f32; LANES];

/// By fleet, its least cost over the splits.
///
/// A fleet can run only splits that suit its share of each side. Where those that are alike stand
/// together, the least entries of a cell rule most of the others out at once.
pub(super) fn cheapest(
    [first, second]: &mut [Table; 2],
    splits: &[[usize; 2]],
    stop: &Stop,
) -> Result<Vec<f32>> {
    let mut cheapest = vec![f32::INFINITY; first.cells.len()];
    for some in splits.chunks(LANES) {
        stop.check()?;
        first.fill(some.iter().map(|split| split[0]));
        second.fill(some.iter().map(|split| split[1]));
        for (cost, (&one, &other)) in cheapest.iter_mut().zip(first.cells.iter().zip(&second.cells))
        {
            let [one, other] = [one, other].map(|cell| cell as usize);
            if first.least[one] + second.least[other] < *cost {
                *cost = least_sum(*cost, &first.costs[one], &second.costs[other]);
            }
        }
    }
    Ok(cheapest)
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
pub(super) struct Table<'a> {
    covers: &'a Covers,
    /// That of the covers, and its own.
    of_covers: &'a Grid,
    grid: Grid,
    /// By fleet.
    cells: Vec<u32>,
    steps_up: Vec<(usize, usize)>,
    /// By cell, each split's cost and the least of those.
    costs: Vec<Lanes>,
    least: Vec<f32>,
}

impl<'a> Table<'a> {
    /// `fleets` are end to end, each of so many `types`.
    pub fn new(
        fleets: &[f64],
        types: usize,
        of_covers: &'a Grid,
        grid: Grid,
        covers: &'a Covers,
    ) -> Self {
        let cell = |fleet| grid.cell(fleet).expect("the grid spans the fleets") as u32;
        Self {
            covers,
            of_covers,
            cells: fleets.chunks(types).map(cell).collect(),
            steps_up: grid.steps_up().collect(),
            costs: vec![[f32::INFINITY; LANES]; grid.cells],
            least: vec![f32::INFINITY; grid.cells],
            grid,
        }
    }

    fn fill(&mut self, sets_of_lines: impl Iterator<Item = usize>) {
        self.costs.fill([f32::INFINITY; LANES]);
        self.least.fill(f32::INFINITY);
        let parts = self.of_covers.scale.parts;
        for (lane, lines) in sets_of_lines.enumerate() {
            for cover in self.covers.of(lines) {
                let units = self.of_covers.amounts(cover.cell).map(|each| each.div_ceil(parts));
                if let Some(cell) = self.grid.holding(units) {
                    self.costs[cell][lane] = lesser(self.costs[cell][lane], cover.cost as f32);
                    self.least[cell] = lesser(self.least[cell], cover.cost as f32);
                }
            }
        }
        for &(below, above) in &self.steps_up {
            if self.least[below] == f32::INFINITY {
                continue;
            }
            self.least[above] = lesser(self.least[above], self.least[below]);
            let smaller = self.costs[below];
            for (cost, smaller) in self.costs[above].iter_mut().zip(smaller) {
                *cost = lesser(*cost, smaller);
            }
        }
    }
}
