//! The best plan that a catalogue makes for a given fleet.
//!
//! A dynamic program covers the lines in order, keeping at each line a limited number of partial
//! plans with the lowest bounds. The lowest bound that it lets go bounds what it may have missed.

use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::catalogue::{Catalogue, Cluster};
use super::{EPSILON, dot};
use crate::NONE;

/// A cluster added to an earlier partial plan. The derived order is by bound: floats that are not
/// negative sort as their bits do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Partial {
    bound: u64,
    state: u32,
    parent: u32,
    group: u32,
    cluster: u32,
}

impl Catalogue {
    /// The cheapest plan found that fits the fleet and costs under `cutoff`, and a bound on all
    /// plans of the catalogue. Widens the search up to `width` while the two are over `slack` apart.
    pub(super) fn assemble(
        &self,
        fleet: &[f64],
        mut cutoff: f64,
        slack: f64,
        width: usize,
    ) -> (Option<Cluster>, f64) {
        let (mut best, mut bound, mut tried) =
            (None, 0.0f64, if self.steps.is_empty() { width } else { 0 });
        while tried < width
            && bound < cutoff - EPSILON
            && (best.is_none() || bound < cutoff - slack)
        {
            tried = (tried * 6).max(6).min(width);
            let (plan, missed) = self.pass(fleet, cutoff, tried);
            if let Some(plan) = plan {
                (cutoff, best) = (plan.cost, Some(plan));
            }
            bound = bound.max(missed);
        }
        (best, bound.min(cutoff))
    }

    fn pass(&self, fleet: &[f64], cutoff: f64, width: usize) -> (Option<Cluster>, f64) {
        let (measures, start) = (self.measures.len(), self.steps.len() - 1);
        let (costed, lines) = (
            measures - fleet.len(),
            self.first.iter().skip(1).max().map_or(0, |&last| last as usize + 1),
        );
        let level_of = |state: u32| (self.first[state as usize] as usize).min(lines);
        let mut levels = vec![BinaryHeap::new(); lines + 1];
        levels[0].push(Partial {
            bound: 0,
            state: start as u32,
            parent: NONE,
            group: 0,
            cluster: 0,
        });
        // What a partial plan must stay under at each level.
        let mut limits = vec![cutoff - EPSILON; lines + 1];
        // The partial plans that were extended, and each one's measures less those of the fleet.
        let (mut kept, mut sums, mut seen) = (Vec::new(), Vec::new(), FxHashSet::default());
        for level in 0..lines {
            for partial in std::mem::take(&mut levels[level]).into_sorted_vec() {
                let own = sums.len();
                if partial.parent == NONE {
                    sums.extend(self.measures.iter().map(|measure| -dot(&measure[1..], fleet)));
                } else {
                    sums.extend_from_within(
                        partial.parent as usize * measures
                            ..(partial.parent as usize + 1) * measures,
                    );
                    let values = &self.groups[partial.group as usize].values
                        [partial.cluster as usize * measures..];
                    sums[own..].iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
                }
                let so_far: &[f64] = &sums[own..];
                // With the same lines left and the same units taken, the lower bound is the cheaper.
                let units = so_far[costed..].iter().map(|units| (units / EPSILON).round() as i64);
                if !seen.insert(units.chain([partial.state.into()]).collect::<Vec<_>>()) {
                    sums.truncate(own);
                    continue;
                }
                let ahead =
                    |k: &usize| so_far[*k] + self.rest[partial.state as usize * measures + k];
                let lead = (0..costed).max_by(|a, b| ahead(a).total_cmp(&ahead(b))).unwrap_or(0);
                for &(group, state) in &self.steps[partial.state as usize] {
                    let (known, to) = (&self.groups[group as usize], level_of(state));
                    let rest = &self.rest[state as usize * measures..][..measures];
                    for &cluster in
                        &known.order[lead * known.clusters.len()..][..known.clusters.len()]
                    {
                        let values = &known.values[cluster as usize * measures..][..measures];
                        let total = |k: usize| so_far[k] + values[k] + rest[k];
                        if total(lead) >= limits[to] {
                            break;
                        }
                        if (costed..measures).any(|k| total(k) > 1e-9)
                            || (0..costed).any(|k| total(k) >= limits[to])
                        {
                            continue;
                        }
                        let bound = (0..costed).map(total).fold(0.0, f64::max);
                        levels[to].push(Partial {
                            bound: bound.to_bits(),
                            state,
                            parent: kept.len() as u32,
                            group,
                            cluster,
                        });
                        if to == lines {
                            limits.iter_mut().for_each(|limit| *limit = limit.min(bound - EPSILON));
                        } else if levels[to].len() > width {
                            limits[to] = levels[to]
                                .pop()
                                .map_or(0.0, |worst| f64::from_bits(worst.bound))
                                .min(limits[to]);
                        }
                    }
                }
                kept.push(partial);
            }
        }
        let plan = levels[lines].iter().min().map(|&last| {
            let mut plan =
                Cluster { cost: 0.0, usage: vec![0.0; fleet.len()], variables: Vec::new() };
            let path = std::iter::successors(Some(last), |partial| {
                kept.get(partial.parent as usize).copied()
            });
            for partial in path.filter(|partial| partial.parent != NONE) {
                let cluster =
                    &self.groups[partial.group as usize].clusters[partial.cluster as usize];
                plan.cost += cluster.cost;
                plan.usage.iter_mut().zip(&cluster.usage).for_each(|(sum, units)| *sum += units);
                plan.variables.extend(&cluster.variables);
            }
            plan
        });
        (plan, limits.into_iter().fold(f64::INFINITY, f64::min) + EPSILON)
    }
}
