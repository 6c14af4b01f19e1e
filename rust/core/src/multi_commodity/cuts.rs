//! Chvátal–Gomory cuts from the flow conservation of sets of nodes.
//!
//! The rows of a set of nodes add up to an equation over the arcs that cross its border and the
//! options that bring or take flow. That a choice takes at most one option may be added any number of
//! times. Dividing by 2 or 3 and rounding down then gives a cut; with 2, an odd-cut inequality as of
//! Padberg and Rao (1982). It is broken only where little flow crosses the border, so the sets that are
//! tried are the clusters of single linkage on the flow.

use rayon::prelude::*;

use super::program::Program;
use super::relaxation::{Cuts, Relaxation};
use super::sparse::{Entry, Sparse};
use crate::NONE;

/// A smaller value counts as 0.
const TRACE: f64 = 0.005;
const MOST_NODES: usize = 200;
const LEAST_VIOLATION: f64 = 0.08;
/// A node is in at most so many of a round's cuts.
const MOST_OVERLAP: u8 = 2;
/// Each is a sign for the rows, and a divisor.
const ROUNDINGS: [(i64, i64); 3] = [(1, 2), (1, 3), (-1, 3)];

/// A column with its coefficient.
type Term = (u32, i64);

/// Choices, each with how often its inequality is added, and what rounding loses with them.
#[derive(Clone)]
struct Shifts {
    loss: f64,
    choices: Vec<(u32, i64)>,
}

/// The rows of some nodes, times `sign`, are to be shifted and divided.
struct Candidate {
    nodes: Vec<u32>,
    sign: i64,
    divisor: i64,
    shifts: Shifts,
    violation: f64,
}

impl Relaxation {
    /// Adds cuts that the point breaks, and drops those that have no dual. Returns how many are new.
    pub fn separate(&mut self) -> usize {
        let program = &self.program;
        let first = program.rows.side.len();
        let mut by_row = Sparse::default();
        let mut side = Vec::new();
        let mut dual = self.dual[..first].to_vec();
        let stays = |&cut: &usize| cut < self.branchings || self.dual[first + cut] < 0.0;
        for cut in (0..self.cuts.side.len()).filter(stays) {
            by_row.push(self.cuts.by_row.line(cut).iter().copied());
            side.push(self.cuts.side[cut]);
            dual.push(self.dual[first + cut]);
        }
        let kept = side.len();
        let mut overlap = vec![0; first];
        for candidate in candidates(program, &self.primal) {
            if candidate.nodes.iter().all(|&node| overlap[node as usize] < MOST_OVERLAP) {
                candidate.nodes.iter().for_each(|&node| overlap[node as usize] += 1);
                by_row.push(candidate.entries(program));
                side.push(candidate.side());
                dual.push(0.0);
            }
        }
        if side.len() > kept {
            self.changed = self.iterations;
        }
        self.dual = dual;
        self.cuts = Cuts::new(program, by_row, side);
        self.cuts.side.len() - kept
    }
}

/// The deepest first.
fn candidates(program: &Program, primal: &[f64]) -> Vec<Candidate> {
    let is_node = &program.rows.is_node;
    let mut used = Sparse::default();
    for (column, &value) in primal.iter().enumerate() {
        let entries = if value > TRACE { program.columns.line(column) } else { &[] };
        used.push(entries.iter().copied().filter(|entry| is_node[entry.index as usize]));
    }
    let by_node = used.transposed(is_node.len());
    let best = |nodes: Vec<u32>| {
        let mut terms = summed(&by_node, &nodes);
        terms.sort_by_key(|&(column, _)| program.choice[column as usize]);
        Candidate::best(nodes, &terms, &program.choice, primal)
    };
    let mut found: Vec<_> =
        clusters(program, &used, primal).into_par_iter().filter_map(best).collect();
    let depth = |it: &Candidate| it.violation / (it.nodes.len() as f64).sqrt();
    found.sort_by(|one, other| depth(other).total_cmp(&depth(one)));
    found
}

/// The sets of nodes that arise as the arcs join them, those with the most flow first.
fn clusters(program: &Program, used: &Sparse, primal: &[f64]) -> Vec<Vec<u32>> {
    let arc = |column: usize| match used.line(column) {
        [tail, head] if program.choice[column] == NONE => {
            Some((primal[column], [tail.index, head.index]))
        }
        _ => None,
    };
    let mut arcs: Vec<(f64, [u32; 2])> = (0..primal.len()).filter_map(arc).collect();
    arcs.sort_by(|one, other| other.0.total_cmp(&one.0));
    let mut leader: Vec<u32> = (0..program.rows.side.len() as u32).collect();
    let mut members: Vec<Vec<u32>> = vec![Vec::new(); leader.len()];
    used.entries.iter().for_each(|entry| members[entry.index as usize] = vec![entry.index]);
    let mut clusters = Vec::new();
    for (flow, ends) in arcs {
        let mut ends = ends.map(|end| leader[end as usize] as usize);
        if ends[0] == ends[1] {
            continue;
        }
        if flow < 1.0 - TRACE {
            let small = ends.iter().filter(|&&end| members[end].len() <= MOST_NODES);
            clusters.extend(small.map(|&end| members[end].clone()));
        }
        ends.sort_by_key(|&end| members[end].len());
        let moved = std::mem::take(&mut members[ends[0]]);
        moved.iter().for_each(|&node| leader[node as usize] = ends[1] as u32);
        members[ends[1]].extend(moved);
    }
    clusters.extend(members.into_iter().filter(|nodes| (1..=MOST_NODES).contains(&nodes.len())));
    clusters
}

/// The sum of these rows.
fn summed(by_row: &Sparse, rows: &[u32]) -> Vec<Term> {
    let mut entries: Vec<_> = rows.iter().flat_map(|&row| by_row.line(row as usize)).collect();
    entries.sort_unstable_by_key(|entry| entry.index);
    let columns = entries.chunk_by(|one, other| one.index == other.index);
    let terms = columns.map(|same| (same[0].index, same.iter().map(|it| it.value as i64).sum()));
    terms.filter(|&(_, coefficient)| coefficient != 0).collect()
}

impl Candidate {
    /// `terms` are the sum of the nodes' rows, in order of their choices.
    fn best(nodes: Vec<u32>, terms: &[Term], choice: &[u32], primal: &[f64]) -> Option<Self> {
        let mut best = None;
        let mut most = LEAST_VIOLATION;
        for (sign, divisor) in ROUNDINGS {
            for (remainder, shifts) in (0..).zip(least_losses(terms, choice, primal, sign, divisor))
            {
                let violation = (f64::from(remainder) - shifts.loss) / divisor as f64;
                if violation > most {
                    most = violation;
                    best = Some((sign, divisor, shifts));
                }
            }
        }
        best.map(|(sign, divisor, shifts)| Self { nodes, sign, divisor, shifts, violation: most })
    }

    fn entries(&self, program: &Program) -> impl Iterator<Item = Entry<f64>> {
        let rounded = |(index, coefficient): Term| {
            let choice = program.choice[index as usize];
            let shift = self.shifts.choices.iter().find(|it| it.0 == choice).map_or(0, |it| it.1);
            Entry {
                index,
                value: (self.sign * coefficient + shift).div_euclid(self.divisor) as f64,
            }
        };
        let all = summed(&program.by_row, &self.nodes).into_iter().map(rounded);
        all.filter(|entry| entry.value != 0.0).collect::<Vec<_>>().into_iter()
    }

    fn side(&self) -> f64 {
        (self.shifts.choices.iter().map(|it| it.1).sum::<i64>() / self.divisor) as f64
    }
}

/// By dynamic programming: for each remainder of the side, the shifts with which rounding the left
/// side loses least.
fn least_losses(
    terms: &[Term],
    choice: &[u32],
    primal: &[f64],
    sign: i64,
    divisor: i64,
) -> Vec<Shifts> {
    let loss = |terms: &[Term], shift: i64| {
        let of_term = |&(column, coefficient): &Term| {
            let remainder = (sign * coefficient + shift).rem_euclid(divisor);
            (remainder - shift) as f64 * primal[column as usize]
        };
        shift as f64 + terms.iter().map(of_term).sum::<f64>()
    };
    let mut best = vec![Shifts { loss: f64::INFINITY, choices: Vec::new() }; divisor as usize];
    best[0].loss = 0.0;
    for own in terms.chunk_by(|one, other| choice[one.0 as usize] == choice[other.0 as usize]) {
        let choice = choice[own[0].0 as usize];
        let shifts = if choice == NONE { 0..1 } else { 0..divisor };
        let losses: Vec<f64> = shifts.clone().map(|shift| loss(own, shift)).collect();
        let extended = |remainder: i64| {
            let before = |shift: i64| &best[(remainder - shift).rem_euclid(divisor) as usize];
            let total = |shift: i64| before(shift).loss + losses[shift as usize];
            let shift = shifts.clone().min_by(|&one, &other| total(one).total_cmp(&total(other)));
            let shift = shift.unwrap_or(0);
            let added = (shift > 0).then_some((choice, shift));
            let choices = before(shift).choices.iter().copied().chain(added).collect();
            Shifts { loss: total(shift), choices }
        };
        best = (0..divisor).map(extended).collect();
    }
    best
}
