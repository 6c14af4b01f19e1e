//! Collects the covers of one set of lines, and keeps those that no other beats.

use super::sides::Grid;

pub(super) struct Frontier {
    /// By cell, the least cost so far.
    cheapest: Vec<f64>,
    touched: Vec<u32>,
    /// The cells in a line along the grid's first axis, and in a plane of its first two.
    line: u32,
    plane: u32,
    /// Along the first axis, the least cost with no more units, in the lines seen of a plane.
    least: Vec<f64>,
}

impl Frontier {
    pub fn new(grid: &Grid) -> Self {
        let cells = |axes: usize| grid.axes.get(axes).map_or(grid.cells, |axis| axis.stride);
        Self {
            cheapest: vec![f64::INFINITY; grid.cells],
            touched: Vec::new(),
            line: cells(1) as u32,
            plane: cells(2) as u32,
            least: vec![f64::INFINITY; cells(1)],
        }
    }

    #[inline]
    pub fn offer(&mut self, cell: u32, cost: f64) {
        let known = &mut self.cheapest[cell as usize];
        if *known == f64::INFINITY {
            self.touched.push(cell);
        }
        *known = if cost < *known { cost } else { *known };
    }

    /// Hands over each cell and its cost, unless one with no more units of the first two types,
    /// and as many of the others, costs no more. Returns how many cells had been offered.
    pub fn drain(&mut self, mut keep: impl FnMut(u32, f64)) -> usize {
        self.touched.sort_unstable();
        let Self { line, plane, .. } = *self;
        for cells in self.touched.chunk_by(|one, other| one / plane == other / plane) {
            let end = cells.iter().map(|cell| cell % line).max().unwrap_or(0) as usize + 1;
            let mut start = end;
            for &cell in cells {
                let cost = std::mem::replace(&mut self.cheapest[cell as usize], f64::INFINITY);
                let place = (cell % line) as usize;
                if cost < self.least[place] {
                    let beaten =
                        self.least[place..end].iter_mut().take_while(|least| **least > cost);
                    beaten.for_each(|least| *least = cost);
                    start = start.min(place);
                    keep(cell, cost);
                }
            }
            self.least[start..end].fill(f64::INFINITY);
        }
        self.touched.drain(..).len()
    }
}
