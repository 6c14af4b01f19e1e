//! The known clusters of one scenario, with bounds on completing a plan from them.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::variables::Cluster;
use super::{Lines, dot};

/// More sets of lines left to cover than this are not tabulated.
const MAX_STATES: usize = 1 << 16;

/// A weighted sum of a cluster's cost and units.
pub(super) struct Measure {
    per_cost: f64,
    pub per_unit: Vec<f64>,
}

impl Measure {
    fn of(&self, cluster: &Cluster) -> f64 {
        self.per_cost * cluster.cost + dot(&self.per_unit, &cluster.usage)
    }
}

/// The clusters on one set of lines. None costs more than another and also takes more units.
pub(super) struct Group {
    pub lines: Lines,
    pub clusters: Vec<Cluster>,
    /// By cluster and measure.
    pub values: Vec<f64>,
    /// By measure, the clusters from the least value up.
    pub order: Vec<u32>,
}

impl Group {
    fn new(lines: Lines, mut candidates: Vec<Cluster>, measures: &[Measure]) -> Self {
        candidates.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let mut clusters: Vec<Cluster> = Vec::new();
        let mut values = Vec::new();
        for cluster in candidates {
            let takes_no_more = |cheaper: &Cluster| {
                cheaper
                    .usage
                    .iter()
                    .zip(&cluster.usage)
                    .all(|(theirs, ours)| *theirs <= ours + 1e-9)
            };
            if !clusters.iter().rev().any(takes_no_more) {
                values.extend(measures.iter().map(|measure| measure.of(&cluster)));
                clusters.push(cluster);
            }
        }
        let mut order = Vec::with_capacity(values.len());
        for measure in 0..measures.len() {
            let value = |&cluster: &u32| values[cluster as usize * measures.len() + measure];
            let start = order.len();
            order.extend(0..clusters.len() as u32);
            order[start..].sort_by(|a, b| value(a).total_cmp(&value(b)));
        }
        Self { lines, clusters, values, order }
    }

    /// How far apart in the order its first and last line are.
    fn span(&self) -> u32 {
        (self.lines >> self.lines.trailing_zeros()).ilog2()
    }
}

/// From one set of lines still to cover, by a group, to the `state` that is then left.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub group: u32,
    pub state: u32,
}

/// For every *state*, a set of lines still to cover, the catalogue knows the least of each measure,
/// which bounds a search. State 0 is done, and the last is the start.
#[derive(Default)]
pub(super) struct Catalogue {
    all: Lines,
    pub groups: Vec<Group>,
    /// Cost plus units at various prices; cost alone; and last the units of each type alone.
    pub measures: Vec<Measure>,
    /// By state, the groups that cover its first line.
    pub steps: Vec<Vec<Step>>,
    /// By state and measure.
    pub rest: Vec<f64>,
    /// By state, its first line.
    pub first: Vec<u32>,
    /// Whether clusters were dropped to keep the table small.
    pub pruned: bool,
}

impl Catalogue {
    /// Adds clusters, and tabulates the measures, of which the first are at these `prices`.
    pub fn extend(&mut self, new: Vec<Cluster>, prices: &[&[f64]], all: Lines, sizes: &[f64]) {
        let mut by_lines: BTreeMap<Lines, Vec<Cluster>> =
            self.groups.drain(..).map(|group| (group.lines, group.clusters)).collect();
        for cluster in new {
            by_lines.entry(cluster.lines).or_default().push(cluster);
        }
        self.all = all;
        self.measures = measures(prices, sizes);
        for (lines, candidates) in by_lines {
            self.groups.push(Group::new(lines, candidates, &self.measures));
        }
        let mut span = Lines::BITS;
        while !self.find_states(all) {
            // Clusters of lines far apart in the order are what multiplies the states.
            span = span.min(all.count_ones()) * 2 / 3;
            self.groups.retain(|group| group.lines == all || group.span() <= span);
            self.pruned = true;
        }
        self.tabulate();
    }

    /// Finds the states and their steps, unless there are too many.
    fn find_states(&mut self, all: Lines) -> bool {
        // By line, the groups whose first line it is.
        let mut starting = vec![Vec::new(); Lines::BITS as usize + 1];
        for (number, group) in (0u32..).zip(&self.groups) {
            starting[group.lines.trailing_zeros() as usize].push((number, group.lines));
        }
        // Each group that fits, with the lines that it leaves.
        let fitting = |left: Lines| {
            let candidates = starting[left.trailing_zeros() as usize].iter();
            let fit = candidates.filter(move |(_, lines)| lines & !left == 0);
            fit.map(move |&(group, lines)| (group, left ^ lines))
        };
        let mut states = vec![all, 0];
        let mut number = FxHashMap::from_iter([(all, 0), (0, 0)]);
        let mut at = 0;
        while let Some(&left) = states.get(at) {
            at += 1;
            for (_, next) in fitting(left) {
                if number.insert(next, 0).is_none() {
                    states.push(next);
                }
            }
            if states.len() > MAX_STATES {
                return false;
            }
        }
        states.sort_unstable();
        number.extend(states.iter().copied().zip(0u32..));
        let step = |(group, next)| Step { group, state: number[&next] };
        self.first = states.iter().map(|left| left.trailing_zeros()).collect();
        self.steps = states.iter().map(|&left| fitting(left).map(step).collect()).collect();
        true
    }

    /// A step leads to a smaller set, and so to an earlier state.
    fn tabulate(&mut self) {
        let width = self.measures.len();
        // By group and measure.
        let mut least = vec![f64::INFINITY; self.groups.len() * width];
        for (group, own) in self.groups.iter().zip(least.chunks_mut(width)) {
            for values in group.values.chunks(width) {
                own.iter_mut().zip(values).for_each(|(best, value)| *best = best.min(*value));
            }
        }
        self.rest = vec![f64::INFINITY; self.steps.len() * width];
        self.rest[..width].fill(0.0);
        for (state, steps) in self.steps.iter().enumerate() {
            let (earlier, here) = self.rest.split_at_mut(state * width);
            for step in steps {
                let of_group = &least[step.group as usize * width..][..width];
                let of_rest = &earlier[step.state as usize * width..][..width];
                for (best, (group, rest)) in here.iter_mut().zip(of_group.iter().zip(of_rest)) {
                    *best = best.min(group + rest);
                }
            }
        }
    }

    /// How many lines there are.
    pub fn lines(&self) -> usize {
        self.all.count_ones() as usize
    }

    /// The least of a measure over all plans in the catalogue.
    pub fn least(&self, measure: usize) -> f64 {
        self.rest[(self.steps.len() - 1) * self.measures.len() + measure]
    }
}

fn measures(prices: &[&[f64]], sizes: &[f64]) -> Vec<Measure> {
    let types = sizes.len();
    let with_cost = |per_unit| Measure { per_cost: 1.0, per_unit };
    let mut measures: Vec<Measure> =
        prices.iter().map(|prices| with_cost(prices.to_vec())).collect();
    if let Some(latest) = prices.first() {
        measures.extend(nearby(latest, sizes).into_iter().map(with_cost));
    }
    measures.push(with_cost(vec![0.0; types]));
    for unit in 0..types {
        let per_unit = (0..types).map(|other| f64::from(other == unit)).collect();
        measures.push(Measure { per_cost: 0.0, per_unit });
    }
    measures
}

/// Prices with a surcharge on some of the types, by their size. They notice a partial plan that
/// leaves too few units of those types together.
fn nearby(prices: &[f64], sizes: &[f64]) -> Vec<Vec<f64>> {
    let types = sizes.len();
    let scale = 1.0 + 0.05 * (prices.iter().sum::<f64>() / sizes.iter().sum::<f64>());
    // Sets of types: all sets of a few; of many, each alone, with the next, and left out.
    let sets: Vec<u64> = if types <= 4 {
        (1..1 << types).collect()
    } else {
        (0..types.min(63))
            .flat_map(|unit| [1 << unit, 3 << unit, !(1 << unit)])
            .chain([!0])
            .collect()
    };
    let mut all = Vec::new();
    for set in sets {
        for step in [-0.3, 0.2, 0.7, 2.5] {
            let price = |unit: usize| {
                let in_set = set >> unit.min(63) & 1 == 1;
                let surcharge = if in_set { step * scale * sizes[unit] } else { 0.0 };
                (prices[unit] + surcharge).max(0.0)
            };
            all.push((0..types).map(price).collect());
        }
    }
    all
}
