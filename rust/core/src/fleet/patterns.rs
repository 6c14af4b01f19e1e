//! The ways to run one line, regardless of where its shunted units come from and go.

use std::ops::Range;

use super::tables::Tables;
use crate::NONE;

/// One change for each node of a line.
pub(super) struct Pattern {
    /// Above that of the line's cheapest pattern.
    pub reduced: f64,
    /// From the last node back.
    pub changes: Vec<u32>,
    /// Its couplings and uncouplings.
    pub events: Vec<u32>,
}

/// A usable change, the composition that leaves, and its reduced cost.
struct Onward {
    change: u32,
    leaving: usize,
    reduced: f64,
}

/// The start of a pattern: its last change, the entry before, and the reduced cost so far.
#[derive(Clone, Copy)]
struct Entry {
    change: u32,
    before: usize,
    leaving: usize,
    so_far: f64,
}

/// A line's ring, and the reduced cost of its cheapest pattern.
pub(super) struct Ring<'a> {
    tables: &'a Tables<'a>,
    nodes: Range<usize>,
    compositions: usize,
    pub least: f64,
}

impl<'a> Ring<'a> {
    pub fn new(tables: &'a Tables, line: u32) -> Self {
        let lines = &tables.variables.line;
        let first = lines.partition_point(|&other| other < line);
        let end = lines.partition_point(|&other| other <= line);
        let compositions = tables.variables.compositions();
        let mut ring = Self { tables, nodes: first..end, compositions, least: 0.0 };
        let all_the_way_round = ring.starts().map(|start| ring.closing(start)[start]);
        ring.least = all_the_way_round.fold(f64::INFINITY, f64::min);
        ring
    }

    fn options(&self, node: usize, arriving: usize) -> impl Iterator<Item = Onward> {
        let changes = self.tables.options.of((node * self.compositions + arriving) as u32);
        changes.iter().map(|&change| Onward {
            change,
            leaving: self.tables.variables.changes[change as usize].leaving as usize,
            reduced: self.tables.reduced[change as usize],
        })
    }

    /// The compositions that can arrive at the first node.
    fn starts(&self) -> impl Iterator<Item = usize> {
        (0..self.compositions)
            .filter(|&start| self.options(self.nodes.start, start).next().is_some())
    }

    /// By step and arriving composition, the least it takes to end as `start`.
    fn closing(&self, start: usize) -> Vec<f64> {
        let width = self.compositions;
        let mut rest = vec![f64::INFINITY; (self.nodes.len() + 1) * width];
        rest[self.nodes.len() * width + start] = 0.0;
        for (step, node) in self.nodes.clone().enumerate().rev() {
            for arriving in 0..width {
                let total =
                    |onward: Onward| onward.reduced + rest[(step + 1) * width + onward.leaving];
                let least = self.options(node, arriving).map(total).fold(f64::INFINITY, f64::min);
                rest[step * width + arriving] = least;
            }
        }
        rest
    }

    /// All patterns within `reach`, cheapest first, or `None` once `budget` runs out.
    pub fn patterns(&self, reach: f64, budget: &mut i64) -> Option<Vec<Pattern>> {
        let mut patterns = Vec::new();
        for start in self.starts() {
            let rest = self.closing(start);
            let mut tree =
                vec![Entry { change: NONE, before: 0, leaving: start, so_far: -self.least }];
            let mut level = 0..1;
            for (step, node) in self.nodes.clone().enumerate() {
                let rest_after = &rest[(step + 1) * self.compositions..];
                for before in level.clone() {
                    for Onward { change, leaving, reduced } in
                        self.options(node, tree[before].leaving)
                    {
                        let so_far = tree[before].so_far + reduced;
                        if so_far + rest_after[leaving] <= reach {
                            tree.push(Entry { change, before, leaving, so_far });
                            *budget -= 2;
                        }
                    }
                    if *budget <= 0 {
                        return None;
                    }
                }
                level = level.end..tree.len();
            }
            patterns.extend(level.map(|leaf| self.pattern(&tree, leaf)));
        }
        patterns.sort_by(|a, b| a.reduced.total_cmp(&b.reduced));
        Some(patterns)
    }

    fn pattern(&self, tree: &[Entry], leaf: usize) -> Pattern {
        let variables = self.tables.variables;
        let mut changes = Vec::with_capacity(self.nodes.len());
        let mut events = Vec::new();
        let mut entry = tree[leaf];
        while entry.change != NONE {
            changes.push(entry.change);
            let change = variables.changes[entry.change as usize];
            if change.shunted != 0 {
                events.push(variables.at_node(change.node, change.shunted));
            }
            entry = tree[entry.before];
        }
        Pattern { reduced: tree[leaf].so_far.max(0.0), changes, events }
    }
}
