//! The working set: some columns and the rows that they touch, laid out for quick iterations.
//!
//! The steps are the diagonal ones of Pock and Chambolle (2011), so none has to be searched for. Lines
//! of equal length stand together, which spares the processor most wrong guesses.

use rayon::prelude::*;

use super::relaxation::Relaxation;
use super::sparse::{Entry, Sparse};
use crate::NONE;

/// So many variables are one task for a thread.
const CHUNK: usize = 4096;
/// Lines of at least this length are not sorted.
const LONG: usize = 24;

/// A primal or a dual variable. Its slope is its `constant`, less its line times the other half.
#[derive(Clone, Copy)]
struct Variable {
    value: f64,
    /// Its value at the restart.
    anchor: f64,
    constant: f64,
    step: f32,
    lower: f32,
    upper: f32,
    /// In the whole program.
    number: u32,
}

/// The primal or the dual variables, with their lines of the matrix.
struct Half {
    variables: Vec<Variable>,
    lines: Sparse<f32>,
    /// What the other half reads.
    shown: Vec<f64>,
}

pub(super) struct WorkingSet {
    primal: Half,
    dual: Half,
}

impl WorkingSet {
    /// Each column comes with its pace, a factor for its steps.
    pub fn new(relaxation: &Relaxation, mut columns: Vec<(u32, f32)>) -> Self {
        let length = |column: u32| relaxation.column(column as usize).count();
        columns.sort_by_cached_key(|&(column, _)| length(column).min(LONG) as u8);
        let duals = dual_variables(relaxation, &columns);
        let mut place = vec![NONE; relaxation.dual.len()];
        (0..).zip(&duals).for_each(|(at, dual)| place[dual.number as usize] = at);
        let placed = |entry: &Entry<f64>| Entry {
            index: place[entry.index as usize],
            value: entry.value as f32,
        };
        let terms = &relaxation.terms;
        let mut by_column = Sparse::default();
        let mut primals = Vec::with_capacity(columns.len());
        for &(number, pace) in &columns {
            let column = number as usize;
            by_column.push(relaxation.column(column).map(placed));
            let size: f32 = by_column.line(primals.len()).iter().map(|it| it.value.abs()).sum();
            primals.push(Variable {
                value: relaxation.primal[column],
                anchor: relaxation.primal[column],
                constant: terms.cost[column],
                step: pace / size.max(1.0),
                lower: terms.lower[column] as f32,
                upper: terms.upper[column] as f32,
                number,
            });
        }
        let by_row = by_column.transposed(duals.len());
        Self { primal: Half::new(primals, by_column), dual: Half::new(duals, by_row) }
    }

    /// One step, reflected, and then drawn back toward the anchor by the share `pull`.
    pub fn step(&mut self, weight: f64, pull: f64) {
        self.primal.advance(&self.dual.shown, -1.0 / weight, |variable, next| {
            let reflected = 2.0 * next - variable.value;
            variable.value = reflected + pull * (variable.anchor - reflected);
            reflected
        });
        self.dual.advance(&self.primal.shown, weight, |variable, next| {
            let reflected = 2.0 * next - variable.value;
            variable.value = reflected + pull * (variable.anchor - reflected);
            variable.value
        });
    }

    /// A plain step, which ends within the bounds. Returns how far each half is from its anchor.
    pub fn finish(mut self, weight: f64, primal: &mut [f64], dual: &mut [f64]) -> [f64; 2] {
        let take = |variable: &mut Variable, next: f64| {
            2.0 * next - std::mem::replace(&mut variable.value, next)
        };
        self.primal.advance(&self.dual.shown, -1.0 / weight, take);
        self.dual.advance(&self.primal.shown, weight, take);
        [self.primal.write(primal), self.dual.write(dual)]
    }
}

/// Those of the rows that these columns touch. The other columns keep their values.
fn dual_variables(relaxation: &Relaxation, columns: &[(u32, f32)]) -> Vec<Variable> {
    let rows = relaxation.dual.len();
    let mut lengths = vec![0; rows];
    let mut sizes = vec![0.0; rows];
    let mut held = relaxation.primal.clone();
    for &(column, pace) in columns {
        held[column as usize] = 0.0;
        for entry in relaxation.column(column as usize) {
            lengths[entry.index as usize] += 1;
            sizes[entry.index as usize] += pace * entry.value.abs() as f32;
        }
    }
    let mut sides: Vec<f64> = (0..rows).map(|row| relaxation.side(row)).collect();
    for (column, &value) in held.iter().enumerate().filter(|&(_, &value)| value != 0.0) {
        relaxation.column(column).for_each(|it| sides[it.index as usize] -= it.value * value);
    }
    let mut touched: Vec<usize> = (0..rows).filter(|&row| sizes[row] > 0.0).collect();
    touched.sort_by_key(|&row| LONG.min(lengths[row]));
    let variable = |row: usize| Variable {
        value: relaxation.dual[row],
        anchor: relaxation.dual[row],
        constant: sides[row],
        step: 1.0 / sizes[row],
        lower: f32::NEG_INFINITY,
        upper: if relaxation.is_equal(row) { f32::INFINITY } else { 0.0 },
        number: row as u32,
    };
    touched.into_iter().map(variable).collect()
}

impl Half {
    fn new(variables: Vec<Variable>, lines: Sparse<f32>) -> Self {
        let shown = variables.iter().map(|variable| variable.value).collect();
        Self { variables, lines, shown }
    }

    /// `take` gets each variable with the end of its projected step, and returns what to show.
    #[inline]
    fn advance(
        &mut self,
        others: &[f64],
        pace: f64,
        take: impl Fn(&mut Variable, f64) -> f64 + Sync,
    ) {
        let lines = &self.lines;
        let parts = self.variables.par_chunks_mut(CHUNK).zip(self.shown.par_chunks_mut(CHUNK));
        parts.enumerate().for_each(|(part, (variables, shown))| {
            for (at, (variable, shown)) in (part * CHUNK..).zip(variables.iter_mut().zip(shown)) {
                let slope = variable.constant - lines.dot(at, others);
                let free = variable.value + pace * f64::from(variable.step) * slope;
                // These two compile to one instruction each, which `clamp` does not.
                let raised =
                    if free > variable.lower.into() { free } else { variable.lower.into() };
                let next =
                    if raised < variable.upper.into() { raised } else { variable.upper.into() };
                *shown = take(variable, next);
            }
        });
    }

    /// Returns the distance from the anchor, in the norm that the steps give.
    fn write(&self, values: &mut [f64]) -> f64 {
        let mut squares = 0.0;
        for variable in &self.variables {
            values[variable.number as usize] = variable.value;
            squares += (variable.value - variable.anchor).powi(2) / f64::from(variable.step);
        }
        squares.sqrt()
    }
}
