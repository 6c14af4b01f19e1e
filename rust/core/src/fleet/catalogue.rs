//! The known clusters of one scenario, with bounds on completing a plan from them.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Lines, dot};

/// More sets of lines left to cover than this are not tabulated.
const MAX_STATES: usize = 1 << 16;

pub(super) struct Cluster {
    pub cost: f64,
    pub usage: Vec<f64>,
    pub variables: Vec<u32>,
}

/// The clusters on one set of lines. None costs more than another and also takes more units.
#[derive(Default)]
pub(super) struct Group {
    lines: Lines,
    pub clusters: Vec<Cluster>,
    /// By cluster and measure.
    pub values: Vec<f64>,
    /// By measure, the clusters from the least value up.
    pub order: Vec<u32>,
}

/// A measure is cost times its first entry plus units times the rest. For every set of lines still
/// to cover, the catalogue knows the least of each measure, which bounds a search.
#[derive(Default)]
pub(super) struct Catalogue {
    pub groups: Vec<Group>,
    pub measures: Vec<Vec<f64>>,
    /// By state, the groups that cover its first line and the states they lead to. State 0 is done,
    /// and the last is the start.
    pub steps: Vec<Vec<(u32, u32)>>,
    /// By state and measure.
    pub rest: Vec<f64>,
    /// By state, its first line.
    pub first: Vec<u32>,
    /// Whether clusters were dropped to keep the table small.
    pub pruned: bool,
}

impl Catalogue {
    /// Adds clusters, and tabulates cost, each type's units, and cost plus each set of `prices`.
    pub fn extend(
        &mut self,
        new: Vec<(Lines, Cluster)>,
        prices: &[&[f64]],
        all: Lines,
        sizes: &[f64],
    ) {
        let types = sizes.len();
        let mut by_lines: BTreeMap<Lines, Vec<Cluster>> =
            self.groups.drain(..).map(|g| (g.lines, g.clusters)).collect();
        new.into_iter()
            .for_each(|(lines, cluster)| by_lines.entry(lines).or_default().push(cluster));
        let mut priced: Vec<Vec<f64>> =
            prices.iter().map(|prices| [&[1.0], *prices].concat()).collect();
        if let Some(latest) = prices.first() {
            priced.extend(nearby(latest, sizes).map(|prices| [&[1.0], &prices[..]].concat()));
        }
        let pure = (0..=types).map(|one| (0..=types).map(|at| f64::from(at == one)).collect());
        self.measures = priced.into_iter().chain(pure).collect();
        for (lines, mut candidates) in by_lines {
            candidates.sort_by(|a, b| a.cost.total_cmp(&b.cost));
            let mut group = Group { lines, ..Group::default() };
            for cluster in candidates {
                let beats = |other: &Cluster| {
                    other.usage.iter().zip(&cluster.usage).all(|(a, b)| *a <= b + 1e-9)
                };
                if !group.clusters.iter().rev().any(beats) {
                    group.values.extend(
                        self.measures
                            .iter()
                            .map(|m| m[0] * cluster.cost + dot(&m[1..], &cluster.usage)),
                    );
                    group.clusters.push(cluster);
                }
            }
            for k in 0..self.measures.len() {
                let (start, value) = (group.order.len(), |at: &u32| {
                    group.values[*at as usize * self.measures.len() + k]
                });
                group.order.extend(0..group.clusters.len() as u32);
                group.order[start..].sort_by(|a, b| value(a).total_cmp(&value(b)));
            }
            self.groups.push(group);
        }
        let mut span = Lines::BITS;
        while !self.tabulate(all) {
            // Clusters of lines far apart in the order are what multiplies the states.
            span = span.min(all.count_ones()) * 2 / 3;
            self.groups.retain(|g| {
                g.lines == all || (g.lines >> g.lines.trailing_zeros()).ilog2() <= span
            });
            self.pruned = true;
        }
    }

    fn tabulate(&mut self, all: Lines) -> bool {
        let width = self.measures.len();
        let mut starting = vec![Vec::new(); Lines::BITS as usize + 1];
        let mut least = vec![f64::INFINITY; self.groups.len() * width];
        for (at, group) in self.groups.iter().enumerate() {
            starting[group.lines.trailing_zeros() as usize].push((at, group.lines));
            for (k, value) in group.values.iter().enumerate() {
                least[at * width + k % width] = least[at * width + k % width].min(*value);
            }
        }
        let fitting = |left: Lines| {
            starting[left.trailing_zeros() as usize].iter().filter(move |g| g.1 & !left == 0)
        };
        let (mut states, mut index) = (vec![all, 0], FxHashMap::from_iter([(all, 0), (0, 0)]));
        let mut at = 0;
        while let Some(&left) = states.get(at) {
            at += 1;
            states.extend(
                fitting(left).map(|g| left ^ g.1).filter(|&next| index.insert(next, 0).is_none()),
            );
            if states.len() > MAX_STATES {
                return false;
            }
        }
        states.sort_unstable();
        self.first = states.iter().map(|left| left.trailing_zeros()).collect();
        index.extend(states.iter().copied().zip(0u32..));
        self.steps = states
            .iter()
            .map(|&left| fitting(left).map(|g| (g.0 as u32, index[&(left ^ g.1)])).collect())
            .collect();
        self.rest = vec![f64::INFINITY; states.len() * width];
        self.rest[..width].fill(0.0);
        for (state, steps) in self.steps.iter().enumerate() {
            let (earlier, here) = self.rest.split_at_mut(state * width);
            for &(group, next) in steps {
                let sums = least[group as usize * width..][..width]
                    .iter()
                    .zip(&earlier[next as usize * width..]);
                here.iter_mut().zip(sums).for_each(|(best, (a, b))| *best = best.min(a + b));
            }
        }
        true
    }

    /// The least of cost plus units at the `k`th prices, over all plans in the catalogue.
    pub fn least(&self, k: usize) -> f64 {
        self.rest[(self.steps.len() - 1) * self.measures.len() + k]
    }
}

/// Prices with a surcharge on some of the types, by their size. They notice a partial plan that
/// leaves too few units of those types together.
fn nearby(prices: &[f64], sizes: &[f64]) -> impl Iterator<Item = Vec<f64>> {
    let types = sizes.len();
    let scale = prices.iter().sum::<f64>() / sizes.iter().sum::<f64>();
    let sets: Vec<u64> = match types {
        ..=4 => (1..1 << types).collect(),
        _ => (0..types.min(63)).flat_map(|t| [1 << t, 3 << t, !(1 << t)]).chain([!0]).collect(),
    };
    sets.into_iter().flat_map(move |set| {
        [-0.3, 0.2, 0.7, 2.5].into_iter().map(move |step: f64| {
            let surcharge =
                |t: usize| (set >> t.min(63) & 1) as f64 * step * (1.0 + 0.05 * scale) * sizes[t];
            (0..types).map(|t| (prices[t] + surcharge(t)).max(0.0)).collect()
        })
    })
}
