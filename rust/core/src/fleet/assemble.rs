//! The best plan that a catalogue makes for a given fleet.
//!
//! A dynamic program covers the lines in order, keeping at each line a limited number of partial
//! plans with the lowest bounds. The lowest bound that it lets go bounds what it may have missed.

use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::catalogue::{Catalogue, Step};
use super::variables::Cluster;
use super::{EPSILON, add_to, dot, quantised};
use crate::NONE;
use crate::ordered::Ordered;

/// The cheapest plan that was found, if any, and a bound on all.
pub(super) struct Assembled {
    pub plan: Option<Cluster>,
    pub bound: f64,
}

/// A cluster added to an earlier partial plan. The derived order is by bound.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Partial {
    bound: Ordered,
    state: u32,
    parent: u32,
    group: u32,
    cluster: u32,
}

/// The partial plans that wait to be extended, by their first uncovered line.
struct Beam<'a> {
    catalogue: &'a Catalogue,
    width: usize,
    /// How many of the measures hold cost; the others count the units of one type.
    costed: usize,
    /// The last level has the whole plans.
    levels: Vec<BinaryHeap<Partial>>,
    /// What a partial plan must stay under at each level.
    limits: Vec<f64>,
}

impl Catalogue {
    /// Searches the plans that fit the fleet and cost under `cutoff`. Widens the search up to
    /// `width` while plan and bound are over `slack` apart.
    pub(super) fn assemble(
        &self,
        fleet: &[f64],
        mut cutoff: f64,
        slack: f64,
        width: usize,
    ) -> Assembled {
        let mut plan = None;
        let mut bound = 0.0f64;
        let mut tried = if self.steps.is_empty() { width } else { 0 };
        while tried < width
            && bound < cutoff - EPSILON
            && (plan.is_none() || bound < cutoff - slack)
        {
            tried = (tried * 6).max(6).min(width);
            let found = self.pass(fleet, cutoff, tried);
            if let Some(better) = found.plan {
                cutoff = better.cost;
                plan = Some(better);
            }
            bound = bound.max(found.bound);
        }
        Assembled { plan, bound: bound.min(cutoff) }
    }

    fn pass(&self, fleet: &[f64], cutoff: f64, width: usize) -> Assembled {
        let measures = self.measures.len();
        let mut beam = Beam::new(self, fleet.len(), cutoff, width);
        let lines = beam.levels.len() - 1;
        // The partial plans that were extended, and each one's measures less those of the fleet.
        let mut kept = Vec::new();
        let mut sums = Vec::new();
        let mut seen = FxHashSet::default();
        for level in 0..lines {
            for partial in std::mem::take(&mut beam.levels[level]).into_sorted_vec() {
                let own = sums.len();
                if partial.parent == NONE {
                    sums.extend(self.measures.iter().map(|measure| -dot(&measure.per_unit, fleet)));
                } else {
                    let parent = partial.parent as usize * measures;
                    sums.extend_from_within(parent..parent + measures);
                    let values = &self.groups[partial.group as usize].values;
                    add_to(&mut sums[own..], &values[partial.cluster as usize * measures..]);
                }
                // With the same lines left and the same units taken, the lower bound is the
                // cheaper.
                let units: Vec<i64> = sums[own + beam.costed..].iter().map(quantised).collect();
                if seen.insert((partial.state, units)) {
                    beam.extend(partial.state, kept.len() as u32, &sums[own..]);
                    kept.push(partial);
                } else {
                    sums.truncate(own);
                }
            }
        }
        Assembled {
            plan: beam.levels[lines]
                .iter()
                .min()
                .map(|&last| self.joined(last, &kept, fleet.len())),
            bound: beam.limits.into_iter().fold(f64::INFINITY, f64::min) + EPSILON,
        }
    }

    /// The clusters of a whole plan as one.
    fn joined(&self, last: Partial, kept: &[Partial], types: usize) -> Cluster {
        let back = std::iter::successors(Some(&last), |partial| kept.get(partial.parent as usize));
        let cluster = |partial: &Partial| {
            &self.groups[partial.group as usize].clusters[partial.cluster as usize]
        };
        Cluster::joined(back.filter(|partial| partial.parent != NONE).map(cluster), types)
    }
}

impl<'a> Beam<'a> {
    fn new(catalogue: &'a Catalogue, types: usize, cutoff: f64, width: usize) -> Self {
        let last_first_line = catalogue.first.iter().skip(1).max();
        let lines = last_first_line.map_or(0, |&line| line as usize + 1);
        let state = catalogue.steps.len() as u32 - 1;
        let mut levels = vec![BinaryHeap::new(); lines + 1];
        levels[0].push(Partial { bound: Ordered::ZERO, state, parent: NONE, group: 0, cluster: 0 });
        let costed = catalogue.measures.len() - types;
        Self { catalogue, width, costed, levels, limits: vec![cutoff - EPSILON; lines + 1] }
    }

    /// Offers each cluster that can follow the partial plan `parent`, whose measures are `so_far`.
    fn extend(&mut self, from: u32, parent: u32, so_far: &[f64]) {
        let catalogue = self.catalogue;
        let measures = so_far.len();
        let costed = self.costed;
        // Clusters are tried in the order of the measure that is tightest here.
        let ahead =
            |&measure: &usize| so_far[measure] + catalogue.rest[from as usize * measures + measure];
        let lead = (0..costed).max_by(|a, b| ahead(a).total_cmp(&ahead(b))).unwrap_or(0);
        for &Step { group, state } in &catalogue.steps[from as usize] {
            let known = &catalogue.groups[group as usize];
            let count = known.clusters.len();
            let level = (catalogue.first[state as usize] as usize).min(self.levels.len() - 1);
            let rest = &catalogue.rest[state as usize * measures..][..measures];
            for &cluster in &known.order[lead * count..][..count] {
                let values = &known.values[cluster as usize * measures..][..measures];
                let total = |measure: usize| so_far[measure] + values[measure] + rest[measure];
                let limit = self.limits[level];
                if total(lead) >= limit {
                    break;
                }
                let too_many_units = (costed..measures).any(|measure| total(measure) > 1e-9);
                if too_many_units || (0..costed).any(|measure| total(measure) >= limit) {
                    continue;
                }
                let bound = Ordered::new((0..costed).map(total).fold(0.0, f64::max));
                self.offer(level, Partial { bound, state, parent, group, cluster });
            }
        }
    }

    #[inline]
    fn offer(&mut self, level: usize, partial: Partial) {
        self.levels[level].push(partial);
        if level == self.levels.len() - 1 {
            let to_beat = partial.bound.get() - EPSILON;
            self.limits.iter_mut().for_each(|limit| *limit = limit.min(to_beat));
        } else if self.levels[level].len() > self.width
            && let Some(worst) = self.levels[level].pop()
        {
            self.limits[level] = worst.bound.get().min(self.limits[level]);
        }
    }
}
