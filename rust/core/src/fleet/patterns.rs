//! The ways to run one line, regardless of where its shunted units come from and go.

use std::ops::Range;

use super::Variables;
use crate::NONE;
use crate::adjacency::Adjacency;

/// One change for each node of a line.
pub(super) struct Pattern {
    /// Above that of the line's cheapest pattern.
    pub reduced: f64,
    pub changes: Vec<u32>,
    /// `node * compositions + composition` for each coupling and uncoupling.
    pub events: Vec<u32>,
}

/// A line's ring, with the least reduced cost of closing it from each node and composition.
pub(super) struct Ring<'a> {
    variables: &'a Variables,
    reduced: &'a [f64],
    /// Usable changes by `node * compositions + arriving`.
    options: &'a Adjacency,
    nodes: Range<usize>,
    pub least: f64,
}

impl<'a> Ring<'a> {
    pub fn new(
        variables: &'a Variables,
        reduced: &'a [f64],
        options: &'a Adjacency,
        line: u32,
    ) -> Self {
        let nodes = variables.line.partition_point(|&l| l < line)
            ..variables.line.partition_point(|&l| l <= line);
        let mut ring = Self { variables, reduced, options, nodes, least: 0.0 };
        ring.least =
            ring.starts().map(|start| ring.closing(start)[start]).fold(f64::INFINITY, f64::min);
        ring
    }

    fn options(&self, node: usize, arriving: usize) -> impl Iterator<Item = (u32, usize, f64)> {
        let changes =
            self.options.of((node * self.variables.compositions() + arriving) as u32).iter();
        changes
            .map(|&c| (c, self.variables.changes[c as usize][2] as usize, self.reduced[c as usize]))
    }

    fn starts(&self) -> impl Iterator<Item = usize> {
        (0..self.variables.compositions())
            .filter(|&start| self.options(self.nodes.start, start).next().is_some())
    }

    /// By step and arriving composition, the least it takes to end as `start`.
    fn closing(&self, start: usize) -> Vec<f64> {
        let width = self.variables.compositions();
        let mut rest = vec![f64::INFINITY; (self.nodes.len() + 1) * width];
        rest[self.nodes.len() * width + start] = 0.0;
        for (step, node) in self.nodes.clone().enumerate().rev() {
            for arriving in 0..width {
                let totals = self
                    .options(node, arriving)
                    .map(|(_, to, cost)| cost + rest[(step + 1) * width + to]);
                rest[step * width + arriving] = totals.fold(f64::INFINITY, f64::min);
            }
        }
        rest
    }

    /// All patterns within `reach`, cheapest first, or `None` once `budget` runs out.
    pub fn patterns(&self, reach: f64, budget: &mut i64) -> Option<Vec<Pattern>> {
        let (width, mut patterns) = (self.variables.compositions(), Vec::new());
        for start in self.starts() {
            let rest = self.closing(start);
            // Each entry is (change, the entry before, the leaving composition, reduced cost so far).
            let (mut tree, mut level) = (vec![(NONE, 0, start, -self.least)], 0);
            for (step, node) in self.nodes.clone().enumerate() {
                for parent in std::mem::replace(&mut level, tree.len())..tree.len() {
                    let (_, _, arriving, so_far) = tree[parent];
                    for (change, to, cost) in self.options(node, arriving) {
                        if so_far + cost + rest[(step + 1) * width + to] <= reach {
                            tree.push((change, parent, to, so_far + cost));
                            *budget -= 2;
                        }
                    }
                    (*budget > 0).then_some(())?;
                }
            }
            for leaf in &tree[level..] {
                let path = std::iter::successors(Some(leaf), |entry| Some(&tree[entry.1]))
                    .take(self.nodes.len());
                let changes: Vec<u32> = path.map(|entry| entry.0).collect();
                let shunts = changes
                    .iter()
                    .map(|&c| self.variables.changes[c as usize])
                    .filter(|c| c[3] != 0);
                let events = shunts.map(|change| change[0] * width as u32 + change[3]).collect();
                patterns.push(Pattern { reduced: leaf.3.max(0.0), changes, events });
            }
        }
        patterns.sort_by(|a, b| a.reduced.total_cmp(&b.reduced));
        Some(patterns)
    }
}
