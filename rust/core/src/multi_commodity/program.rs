//! The constraints and the objective, and their checks.

use super::sparse::Sparse;
use crate::adjacency::Adjacency;
use crate::error::require;
use crate::{NONE, Result};

/// What is known of the rows. Each is at most its `side`, or `equal` to it.
#[derive(Clone, Debug)]
pub struct Rows {
    /// By row.
    pub side: Vec<f64>,
    /// By row.
    pub equal: Vec<bool>,
    /// By row, whether it says that what leaves a node, less what comes, is 0.
    pub is_node: Vec<bool>,
    /// Equations whose duals may be repaired. It is quickest if each stands after those that its
    /// flow goes on to.
    pub order: Vec<u32>,
}

/// The constraints. Every column that a node's row holds must be whole in a solution, and not negative.
pub struct Program {
    pub(super) columns: Sparse,
    pub(super) by_row: Sparse,
    pub(super) rows: Rows,
    /// By column, or [`NONE`] for an arc.
    pub(super) choice: Vec<u32>,
    /// By choice.
    pub(super) options: Adjacency,
}

/// The objective, and the bounds of the columns.
#[derive(Clone, Debug)]
pub struct Terms {
    /// By column.
    pub cost: Vec<f64>,
    /// By column.
    pub lower: Vec<f64>,
    /// By column. It should be infinite wherever the rows imply it.
    pub upper: Vec<f64>,
    /// Some best solution has no more than this in any column.
    pub most: f64,
    /// What it typically costs to make a choice another way.
    pub scale: f64,
}

impl Program {
    /// `choice` is by column. The rows must imply that each choice takes at most one option.
    pub fn new(columns: Sparse, rows: Rows, choice: Vec<u32>) -> Result<Self> {
        let count = rows.side.len();
        let Sparse { offsets, entries } = &columns;
        let spans_all =
            offsets.first() == Some(&0) && offsets.last() == Some(&(entries.len() as u32));
        require!(spans_all && offsets.is_sorted(), "offsets must rise from 0 to the entries");
        require!(rows.equal.len() == count && rows.is_node.len() == count, "the rows differ");
        require!(choice.len() == columns.len(), "each column needs a choice, or none");
        for entry in entries {
            let is_node = rows.is_node.get(entry.index as usize);
            let suits = is_node.is_some_and(|&is_node| !is_node || entry.value.fract() == 0.0);
            require!(
                suits && entry.value.is_finite(),
                "an entry of row {} is unsound",
                entry.index
            );
        }
        let conserves = |row: usize| !rows.is_node[row] || rows.equal[row] && rows.side[row] == 0.0;
        require!((0..count).all(conserves), "a node must conserve its flow");
        let is_equation = |&row: &u32| rows.equal.get(row as usize) == Some(&true);
        require!(rows.order.iter().all(is_equation), "only equations can be repaired");
        let chosen = (0..).zip(&choice).filter(|&(_, &choice)| choice != NONE);
        let choices = chosen.clone().map(|(_, &choice)| choice as usize + 1).max().unwrap_or(0);
        require!(choices <= 2 * columns.len(), "a choice is out of range");
        let options = Adjacency::new(choices, chosen.map(|(column, &choice)| (choice, column)));
        Ok(Self { by_row: columns.transposed(count), columns, rows, choice, options })
    }
}

impl Terms {
    pub(super) fn check(&self, columns: usize) -> Result<()> {
        let sizes = [self.cost.len(), self.lower.len(), self.upper.len()];
        require!(sizes == [columns; 3], "each column needs a cost and bounds");
        require!(self.cost.iter().all(|cost| cost.is_finite()), "a cost is not finite");
        let in_order = |(lower, upper): (&f64, &f64)| lower.is_finite() && lower <= upper;
        require!(self.lower.iter().zip(&self.upper).all(in_order), "a column has no value");
        require!(self.scale > 0.0 && self.scale.is_finite(), "the scale must be above 0");
        require!(self.most.is_finite(), "the columns must be bounded");
        Ok(())
    }

    #[inline]
    pub(super) fn is_fixed(&self, column: usize) -> bool {
        self.lower[column] == self.upper[column]
    }
}
