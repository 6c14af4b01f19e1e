//! Gives each node its labels, level by level, and within a cyclic level round by round.

use rayon::prelude::*;

use super::Extension;
use super::front::{Front, Label, covers, up_to};
use super::sweep::Sweep;
use crate::{Error, NONE, Result, Stop};

/// With fewer labels to extend in a round, other threads would take longer to wake.
const WORTH_SHARING: usize = 4000;

/// What the successors of a node need to know of its labels at a glance.
#[derive(Clone, Copy)]
struct Summary<const R: usize> {
    /// No label costs less, or uses less of any resource.
    cost: f64,
    used: [f64; R],
    /// All have a lower number.
    end: u32,
    count: u32,
}

pub(super) struct Labels<'a, const R: usize> {
    sweep: &'a Sweep,
    costs: &'a [f64],
    /// By node, the most that a label may cost.
    ceilings: Option<&'a [f64]>,
    fronts: Vec<Vec<Label<R>>>,
    summaries: Vec<Summary<R>>,
    /// By node, the number of the first label that it has not yet pulled.
    pulled: Vec<u32>,
    /// By label, its arc and the label before it.
    trail: Vec<[u32; 2]>,
}

impl<'a, const R: usize> Labels<'a, R> {
    pub fn new(
        sweep: &'a Sweep,
        costs: &'a [f64],
        used: [f64; R],
        ceilings: Option<&'a [f64]>,
        most_labels: u32,
        stop: &Stop,
    ) -> Result<Self> {
        let nodes = sweep.entering.nodes();
        let mut labels = Self {
            sweep,
            costs,
            ceilings,
            fronts: vec![Vec::new(); nodes],
            summaries: vec![Summary { cost: 0.0, used, end: 0, count: 0 }; nodes],
            pulled: vec![0; nodes],
            trail: vec![[NONE; 2]],
        };
        labels.keep(sweep.first, vec![Label { cost: 0.0, used, number: 0, arc: NONE }]);
        let mut front = Front::new();
        for level in 0..sweep.levels.nodes() as u32 {
            let mut active = sweep.levels.of(level).to_vec();
            while !active.is_empty() {
                stop.check()?;
                active = labels.round(&active, &mut front, stop);
                if labels.trail.len() > most_labels as usize {
                    return Err(Error::Limit { what: "labels", limit: most_labels.into() });
                }
            }
        }
        stop.check().map(|()| labels)
    }

    /// In order of cost.
    pub fn at(&self, node: u32) -> &[Label<R>] {
        &self.fronts[node as usize]
    }

    /// Those of a label's path, the last first.
    pub fn arcs_back_from(&self, label: &Label<R>) -> impl Iterator<Item = u32> {
        let last = self.trail[label.number as usize];
        let steps =
            std::iter::successors(Some(last), |&[_, it]| self.trail.get(it as usize).copied());
        steps.map(|[arc, _]| arc).take_while(|&arc| arc != NONE)
    }

    /// Returns the nodes of the same level that then have something new to pull.
    fn round(&mut self, active: &[u32], front: &mut Front<R>, stop: &Stop) -> Vec<u32> {
        let pull = |front: &mut Front<R>, &node: &u32| {
            stop.check().ok().and_then(|()| self.pull(node, front))
        };
        let fronts: Vec<_> = if active.len() > 1 && self.is_much_work(active) {
            active.par_iter().map_init(Front::new, pull).collect()
        } else {
            active.iter().map(|node| pull(front, node)).collect()
        };
        let known = self.trail.len() as u32;
        let mut next = Vec::new();
        for (&node, labels) in active.iter().zip(fronts) {
            self.pulled[node as usize] = known;
            if let Some(labels) = labels {
                self.keep(node, labels);
                next.extend(self.sweep.inner.of(node));
            }
        }
        next.sort_unstable();
        next.dedup();
        next
    }

    fn is_much_work(&self, active: &[u32]) -> bool {
        let mut work = 0;
        let hops = active.iter().flat_map(|&node| self.sweep.entering.of(node));
        rayon::current_num_threads() > 1
            && hops.map(|hop| self.summaries[hop.node as usize].count as usize).any(|count| {
                // With several resources, each label is held against many.
                work += if R == 1 { count } else { count * (1 + count / 8) };
                work > WORTH_SHARING
            })
    }

    /// The node's new front, if it changes.
    fn pull(&self, node: u32, front: &mut Front<R>) -> Option<Vec<Label<R>>> {
        let ceiling = self.ceilings.map_or(f64::MAX, |all| all[node as usize].min(f64::MAX));
        let unseen = self.pulled[node as usize];
        let range = self.sweep.entering.range(node);
        let extensions = &self.sweep.extensions.as_chunks::<R>().0[range.clone()];
        front.labels.clear();
        front.labels.extend(self.at(node));
        let mut has_changed = false;
        for (hop, extensions) in self.sweep.entering.items[range].iter().zip(extensions) {
            let summary = &self.summaries[hop.node as usize];
            let cost = self.costs[hop.arc as usize];
            if summary.end <= unseen || summary.cost + cost > ceiling {
                continue;
            }
            let Some(least) = extended(extensions, &summary.used) else { continue };
            if covers(up_to(&front.labels, summary.cost + cost), &least) {
                continue;
            }
            let affordable = self.at(hop.node).iter().take_while(|it| it.cost + cost <= ceiling);
            let offered = affordable.filter(|label| label.number >= unseen).filter_map(|label| {
                let used = extended(extensions, &label.used)?;
                Some(Label { cost: label.cost + cost, used, number: label.number, arc: hop.arc })
            });
            has_changed |= front.offer(offered);
        }
        has_changed.then(|| front.labels.clone())
    }

    fn keep(&mut self, node: u32, mut labels: Vec<Label<R>>) {
        let mut least = [f64::INFINITY; R];
        for label in &mut labels {
            if label.arc != NONE {
                self.trail.push([std::mem::replace(&mut label.arc, NONE), label.number]);
                label.number = self.trail.len() as u32 - 1;
            }
            least = std::array::from_fn(|at| least[at].min(label.used[at]));
        }
        self.summaries[node as usize] = Summary {
            cost: labels[0].cost,
            used: least,
            end: self.trail.len() as u32,
            count: labels.len() as u32,
        };
        self.fronts[node as usize] = labels;
    }
}

#[inline]
pub(super) fn extended<const R: usize>(
    extensions: &[Extension; R],
    used: &[f64; R],
) -> Option<[f64; R]> {
    let is_open = extensions.iter().zip(used).all(|(extension, &used)| used <= extension.most);
    is_open.then(|| std::array::from_fn(|at| extensions[at].after(used[at])))
}
