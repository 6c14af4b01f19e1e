//! The linear relaxation with its cuts, and the point that the search has reached in it.

use std::sync::Arc;

use super::program::{Program, Terms};
use super::sparse::{Entry, Sparse};
use crate::Result;
use crate::error::require;

/// A linear relaxation while it is being solved. See the [module](super).
#[derive(Clone)]
pub struct Relaxation {
    pub(super) program: Arc<Program>,
    pub(super) terms: Terms,
    /// They follow the program's rows.
    pub(super) cuts: Cuts,
    /// So many of those come first and always stay, as they are branchings.
    pub(super) branchings: usize,
    pub(super) primal: Vec<f64>,
    pub(super) dual: Vec<f64>,
    /// The primal weight: the square root of the dual step over the primal one.
    pub(super) weight: f64,
    pub(super) iterations: u64,
    /// After how many of those the last cuts came.
    pub(super) changed: u64,
}

#[derive(Clone)]
pub(super) struct Cuts {
    pub by_row: Sparse,
    pub by_column: Sparse,
    pub side: Vec<f64>,
}

impl Cuts {
    pub fn new(program: &Program, by_row: Sparse, side: Vec<f64>) -> Self {
        let mut by_column = by_row.transposed(program.columns.len());
        let first = program.rows.side.len() as u32;
        by_column.entries.iter_mut().for_each(|entry| entry.index += first);
        Self { by_row, by_column, side }
    }
}

impl Relaxation {
    /// It starts from these duals, by row. The nearer they are to the best, the sooner it is solved.
    pub fn new(program: Arc<Program>, terms: Terms, dual: Vec<f64>) -> Result<Self> {
        terms.check(program.columns.len())?;
        let is_sound =
            dual.len() == program.rows.side.len() && dual.iter().all(|it| it.is_finite());
        require!(is_sound, "each row needs a finite dual");
        let signed = |(dual, &equal): (f64, &bool)| if equal { dual } else { dual.min(0.0) };
        let mut relaxation = Self {
            cuts: Cuts::new(&program, Sparse::default(), Vec::new()),
            primal: terms.lower.clone(),
            dual: dual.into_iter().zip(&program.rows.equal).map(signed).collect(),
            weight: terms.scale,
            branchings: 0,
            iterations: 0,
            changed: 0,
            program,
            terms,
        };
        relaxation.dual = relaxation.repaired(&relaxation.terms.cost);
        Ok(relaxation)
    }

    /// The same, with other costs and other upper bounds.
    pub fn changed(&self, cost: Vec<f64>, upper: Vec<f64>) -> Result<Self> {
        let mut other = self.clone();
        other.terms.cost = cost;
        other.terms.upper = upper;
        other.terms.check(self.primal.len())?;
        for (column, value) in other.primal.iter_mut().enumerate() {
            *value = value.clamp(other.terms.lower[column], other.terms.upper[column]);
        }
        Ok(other)
    }

    /// The same, where a further row is at most this side.
    pub fn branched(&self, row: &[Entry<f64>], side: f64) -> Result<Self> {
        let is_sound =
            |it: &Entry<f64>| (it.index as usize) < self.primal.len() && it.value.is_finite();
        require!(row.iter().all(is_sound) && side.is_finite(), "the row is unsound");
        let mut by_row = Sparse::default();
        by_row.push(row.iter().copied());
        (0..self.cuts.side.len())
            .for_each(|cut| by_row.push(self.cuts.by_row.line(cut).iter().copied()));
        let sides = [side].into_iter().chain(self.cuts.side.iter().copied()).collect();
        let mut branch = self.clone();
        branch.cuts = Cuts::new(&self.program, by_row, sides);
        branch.dual.insert(self.program.rows.side.len(), 0.0);
        branch.branchings += 1;
        branch.changed = self.iterations;
        Ok(branch)
    }

    /// By column. It keeps the rows only nearly.
    pub fn primal(&self) -> &[f64] {
        &self.primal
    }

    /// By row of the program.
    pub fn dual(&self) -> &[f64] {
        &self.dual[..self.program.rows.side.len()]
    }

    /// The branchings and the cuts in force, row by row, and what each is at most.
    pub fn cuts(&self) -> (&Sparse, &[f64]) {
        (&self.cuts.by_row, &self.cuts.side)
    }

    /// By how much the point breaks the rows, in all.
    pub fn infeasibility(&self) -> f64 {
        self.shortfalls().iter().map(|shortfall| shortfall.abs()).sum()
    }

    /// By row, what would have to be added to its left side to keep it.
    pub(super) fn shortfalls(&self) -> Vec<f64> {
        let mut left: Vec<f64> = (0..self.dual.len()).map(|row| self.side(row)).collect();
        for (column, &value) in self.primal.iter().enumerate().filter(|&(_, &value)| value != 0.0) {
            self.column(column).for_each(|entry| left[entry.index as usize] -= entry.value * value);
        }
        let breach =
            |(row, left): (usize, f64)| if self.is_equal(row) { left } else { left.min(0.0) };
        left.into_iter().enumerate().map(breach).collect()
    }

    #[inline]
    pub(super) fn column(&self, column: usize) -> impl Iterator<Item = &Entry<f64>> + Clone {
        self.program.columns.line(column).iter().chain(self.cuts.by_column.line(column))
    }

    pub(super) fn row(&self, row: usize) -> &[Entry<f64>] {
        match row.checked_sub(self.program.by_row.len()) {
            Some(cut) => self.cuts.by_row.line(cut),
            None => self.program.by_row.line(row),
        }
    }

    pub(super) fn side(&self, row: usize) -> f64 {
        let own = &self.program.rows.side;
        own.get(row).copied().unwrap_or_else(|| self.cuts.side[row - own.len()])
    }

    pub(super) fn is_equal(&self, row: usize) -> bool {
        self.program.rows.equal.get(row) == Some(&true)
    }

    /// What the duals charge for a column.
    #[inline]
    pub(super) fn price(&self, column: usize, dual: &[f64]) -> f64 {
        self.program.columns.dot(column, dual) + self.cuts.by_column.dot(column, dual)
    }
}
