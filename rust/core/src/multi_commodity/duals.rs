//! A bound from duals that are only nearly feasible.
//!
//! Any duals give a bound, but each column with a negative reduced cost takes from it as much as
//! the column can hold. So each unbounded column has an *owner*, the row that it leaves, whose dual is
//! first lowered until no such column is left. On arcs, that is the Bellman–Ford method.

use rayon::prelude::*;

use super::relaxation::Relaxation;
use crate::NONE;
use crate::adjacency::Adjacency;

/// Rings need a second sweep, and rows that stand in a poor order a few more.
const MOST_SWEEPS: usize = 30;
/// As a share of the largest term, what floating point may add to a sum.
const ROUNDING: f64 = 1e-12;

/// No solution costs less than the `value`.
#[derive(Debug)]
pub struct Bound {
    /// The bound.
    pub value: f64,
    /// By column. Where it is positive, each unit above the column's lower bound adds at least this.
    pub reduced: Vec<f64>,
}

impl Relaxation {
    /// The bound that the duals give as they stand.
    pub fn bound(&self) -> Bound {
        self.bound_on(&self.terms.cost)
    }

    /// Whether the duals prove that there is no solution, by Farkas's lemma.
    pub fn is_infeasible(&self) -> bool {
        self.bound_on(&vec![0.0; self.primal.len()]).value > 1e-6 * self.terms.scale
    }

    fn bound_on(&self, cost: &[f64]) -> Bound {
        let dual = self.repaired(cost);
        let reduced = self.reduced_costs(cost, &dual);
        let terms = &self.terms;
        let of_rows = dual.iter().enumerate().map(|(row, dual)| self.side(row) * dual);
        let of_columns = reduced.iter().enumerate().map(|(column, &reduced)| {
            let upper = terms.upper[column].min(terms.most);
            reduced * if reduced < 0.0 { upper } else { terms.lower[column] }
        });
        let all = of_rows.chain(of_columns);
        let value = all.map(|term| term - ROUNDING * term.abs()).sum();
        Bound { value, reduced }
    }

    pub(super) fn reduced_costs(&self, cost: &[f64], dual: &[f64]) -> Vec<f64> {
        let columns = cost.par_iter().enumerate().with_min_len(16_384);
        columns.map(|(column, cost)| cost - self.price(column, dual)).collect()
    }

    pub(super) fn repaired(&self, cost: &[f64]) -> Vec<f64> {
        let mut dual = self.dual.clone();
        let (owned, is_shared) = self.owners();
        let tolerance = ROUNDING * dual.iter().fold(1.0, |most, dual| dual.abs().max(most));
        for _ in 0..MOST_SWEEPS {
            let mut has_changed = false;
            for &row in &self.program.rows.order {
                let reduced =
                    |&column: &u32| cost[column as usize] - self.price(column as usize, &dual);
                let least = owned.of(row).iter().map(reduced).fold(f64::INFINITY, f64::min);
                let may_rise = !is_shared[row as usize] && least.is_finite();
                if least < -tolerance || may_rise && least > tolerance {
                    dual[row as usize] += least;
                    has_changed = true;
                }
            }
            if !has_changed {
                break;
            }
        }
        dual
    }

    /// By row: the columns that it owns, and whether any other would suffer if its dual rose.
    fn owners(&self) -> (Adjacency, Vec<bool>) {
        let program = &self.program;
        let rows = program.rows.side.len();
        let mut rank = vec![None; rows];
        (0u32..).zip(&program.rows.order).for_each(|(at, &row)| rank[row as usize] = Some(at));
        let mut is_shared = vec![false; rows];
        let mut owned = Vec::new();
        for column in (0..self.primal.len()).filter(|&column| self.terms.upper[column] != 0.0) {
            let entries = program.columns.line(column).iter().filter(|entry| entry.value > 0.0);
            let left = entries.clone().filter(|entry| entry.value == 1.0);
            let last =
                left.filter_map(|entry| Some((rank[entry.index as usize]?, entry.index))).max();
            let is_unbounded = self.terms.upper[column].is_infinite();
            let owner = last.filter(|_| is_unbounded).map_or(NONE, |(_, row)| row);
            owned.extend((owner != NONE).then_some((owner, column as u32)));
            entries
                .filter(|it| it.index != owner)
                .for_each(|it| is_shared[it.index as usize] = true);
        }
        (Adjacency::new(rows, owned.iter().copied()), is_shared)
    }
}
