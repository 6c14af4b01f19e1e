//! Bounds on a circuit, applied while its path grows.
//!
//! Length, weight and a fractional count of labels add up along a path, so the least of each on
//! the way back prunes at once. That ignores the nodes the path has taken and how the bounds
//! interact; once the search has gone long without a result, every step is therefore first tested
//! by an exact search for a way back.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use rustc_hash::FxHashMap;

use super::state::State;
use crate::Result;
use crate::adjacency::{Adjacency, Hop};
use crate::error::require;
use crate::ordered::Ordered;

/// Limits on a circuit; `None` is no limit.
#[derive(Default)]
pub struct Bounds<'a> {
    /// The most arcs.
    pub max_length: Option<u32>,
    /// A weight per arc, none negative, and the most they may add up to.
    pub weights: Option<(&'a [f64], f64)>,
    /// A label per arc, each below the number of arcs, and the most distinct ones.
    pub labels: Option<(&'a [u32], u32)>,
}

/// What a path takes of each bound.
type Spent = [f64; 3];
const LENGTH: usize = 0;
const WEIGHT: usize = 1;
/// Each arc counts one over the number of arcs that share its label.
const LABELS: usize = 2;
const NOTHING: Spent = [0.0; 3];
const NO_WAY: Spent = [f64::INFINITY; 3];

fn plus(a: &Spent, b: &Spent) -> Spent {
    [a[LENGTH] + b[LENGTH], a[WEIGHT] + b[WEIGHT], a[LABELS] + b[LABELS]]
}

fn within(spent: &Spent, limit: &Spent) -> bool {
    spent[LENGTH] <= limit[LENGTH]
        && spent[WEIGHT] <= limit[WEIGHT]
        && spent[LABELS] <= limit[LABELS]
}

/// A node on the path: what was spent to get there, and the label of the arc to it.
#[derive(Clone)]
struct Stage {
    spent: Spent,
    label: u32,
}

/// A walk on from the path's end, with the labels that the path does not have.
#[derive(Clone)]
struct Walk {
    spent: Spent,
    new_labels: Vec<u32>,
}

impl Walk {
    fn beats(&self, other: &Self) -> bool {
        self.spent[LENGTH] <= other.spent[LENGTH]
            && self.spent[WEIGHT] <= other.spent[WEIGHT]
            && self.new_labels.iter().all(|label| other.new_labels.contains(label))
    }
}

#[derive(Clone)]
pub(super) struct Budget {
    /// By arc. A bound that is not set costs nothing, and has a limit of 0.
    cost: Vec<Spent>,
    limit: Spent,
    label: Vec<u32>,
    spare_labels: u32,
    /// How many arcs of the path have each label.
    uses: Vec<u32>,
    path: Vec<Stage>,
    /// Per node, the least that the way back takes of each.
    back: Vec<Spent>,
    measured: Vec<u32>,
    /// Steps since the last result, and how many of them set off the exact test.
    wasted: usize,
    patience: usize,
}

impl Budget {
    pub fn new(bounds: &Bounds, arcs: usize, nodes: usize) -> Result<Option<Self>> {
        if bounds.max_length.is_none() && bounds.weights.is_none() && bounds.labels.is_none() {
            return Ok(None);
        }
        let mut budget = Self {
            cost: vec![NOTHING; arcs],
            limit: NOTHING,
            label: vec![0; arcs],
            spare_labels: 1,
            uses: vec![0; arcs],
            path: vec![Stage { spent: NOTHING, label: 0 }],
            back: vec![NO_WAY; nodes],
            measured: Vec::new(),
            wasted: 0,
            patience: 16 * arcs + 1000,
        };
        if let Some(most) = bounds.max_length {
            budget.set(LENGTH, most.into(), |_| 1.0);
        }
        if let Some((weights, most)) = bounds.weights {
            require!(weights.len() == arcs, "there are {} weights for {arcs} arcs", weights.len());
            let usable = weights.iter().all(|weight| weight.is_finite() && *weight >= 0.0);
            require!(usable, "weights must be finite and not negative");
            // Sums in different orders must agree on a circuit that meets the bound exactly.
            budget.set(WEIGHT, most * (1.0 + 1e-12), |arc| weights[arc]);
        }
        if let Some((labels, most)) = bounds.labels {
            budget.set_labels(labels, most)?;
        }
        Ok(Some(budget))
    }

    fn set(&mut self, kind: usize, limit: f64, cost_of: impl Fn(usize) -> f64) {
        self.limit[kind] = limit;
        for (arc, cost) in self.cost.iter_mut().enumerate() {
            cost[kind] = cost_of(arc);
        }
    }

    fn set_labels(&mut self, labels: &[u32], most: u32) -> Result<()> {
        let arcs = self.cost.len();
        require!(labels.len() == arcs, "there are {} labels for {arcs} arcs", labels.len());
        let in_range = labels.iter().all(|&label| (label as usize) < arcs);
        require!(in_range, "labels must be below the number of arcs");
        self.label = labels.to_vec();
        self.spare_labels = most;
        let mut sharing = vec![0u32; arcs];
        labels.iter().for_each(|&label| sharing[label as usize] += 1);
        // Unless some label is rare, the fractional count prunes nothing and is not worth
        // measuring.
        if sharing.iter().any(|count| (1..=4).contains(count)) {
            let share = |arc: usize| 1.0 / f64::from(sharing[labels[arc] as usize]);
            self.set(LABELS, f64::from(most) + 1e-6, share);
        }
        Ok(())
    }

    /// Measures the way back to `start` through higher nodes, and lists those near enough.
    pub fn measure(&mut self, start: u32, into: &Adjacency<Hop>, reached: &mut Vec<u32>) {
        self.measured.drain(..).for_each(|node| self.back[node as usize] = NO_WAY);
        self.measure_length(start, into);
        for kind in [WEIGHT, LABELS] {
            if self.limit[kind] > 0.0 {
                self.measure_among_those(kind, start, into);
            }
        }
        let near = |node: &&u32| within(&self.back[**node as usize], &self.limit);
        reached.extend(self.measured[1..].iter().filter(near));
    }

    fn measure_length(&mut self, start: u32, into: &Adjacency<Hop>) {
        let mut unmeasured = self.limit.map(|limit| if limit > 0.0 { f64::INFINITY } else { 0.0 });
        self.back[start as usize] = NOTHING;
        self.measured.push(start);
        let mut at = 0;
        while let Some(&node) = self.measured.get(at) {
            at += 1;
            for hop in into.of(node).iter().filter(|hop| hop.node > start) {
                let length = self.back[node as usize][LENGTH] + self.cost[hop.arc as usize][LENGTH];
                let is_new = self.back[hop.node as usize][LENGTH].is_infinite();
                if is_new && length <= self.limit[LENGTH] {
                    unmeasured[LENGTH] = length;
                    self.back[hop.node as usize] = unmeasured;
                    self.measured.push(hop.node);
                }
            }
        }
    }

    /// Dijkstra's algorithm, among the nodes whose length back is within its bound.
    fn measure_among_those(&mut self, kind: usize, start: u32, into: &Adjacency<Hop>) {
        let mut heap = BinaryHeap::from([Reverse((Ordered::ZERO, start))]);
        while let Some(Reverse((queued, node))) = heap.pop() {
            let here = self.back[node as usize][kind];
            if here < queued.get() {
                continue;
            }
            for hop in into.of(node) {
                let total = here + self.cost[hop.arc as usize][kind];
                let back = &mut self.back[hop.node as usize];
                if back[LENGTH].is_finite() && total < back[kind] && total <= self.limit[kind] {
                    back[kind] = total;
                    heap.push(Reverse((Ordered::new(total), hop.node)));
                }
            }
        }
    }

    #[inline]
    fn spent(&self) -> &Spent {
        &self.path[self.path.len() - 1].spent
    }

    #[inline]
    fn after(&self, hop: Hop) -> Spent {
        plus(self.spent(), &self.cost[hop.arc as usize])
    }

    #[inline]
    fn can_return(&self, spent: &Spent, node: u32) -> bool {
        within(&plus(spent, &self.back[node as usize]), &self.limit)
    }

    #[inline]
    pub fn allows(&self, hop: Hop) -> bool {
        let label_is_used = || self.uses[self.label[hop.arc as usize] as usize] > 0;
        (self.spare_labels > 0 || label_is_used()) && self.can_return(&self.after(hop), hop.node)
    }

    #[inline]
    pub fn found(&mut self) {
        self.wasted = 0;
    }

    /// Extends the path by an allowed hop, unless there proves to be no way back from there.
    #[inline]
    pub fn enter(&mut self, hop: Hop, start: u32, out: &Adjacency<Hop>, state: &[State]) -> bool {
        let label = self.label[hop.arc as usize];
        self.path.push(Stage { spent: self.after(hop), label });
        self.spare_labels -= u32::from(self.uses[label as usize] == 0);
        self.uses[label as usize] += 1;
        self.wasted += 1;
        let hopeless = self.wasted > self.patience && !self.way_back(hop.node, start, out, state);
        if hopeless {
            self.leave();
        }
        !hopeless
    }

    #[inline]
    pub fn leave(&mut self) {
        if let Some(Stage { label, .. }) = self.path.pop() {
            self.uses[label as usize] -= 1;
            self.spare_labels += u32::from(self.uses[label as usize] == 0);
        }
    }

    /// The walk with one more hop, if it can still get back.
    fn extended(&self, walk: &Walk, hop: Hop) -> Option<Walk> {
        let spent = plus(&walk.spent, &self.cost[hop.arc as usize]);
        let label = self.label[hop.arc as usize];
        let mut new_labels = walk.new_labels.clone();
        if self.uses[label as usize] == 0 && !new_labels.contains(&label) {
            new_labels.push(label);
        }
        let allowed =
            new_labels.len() as u32 <= self.spare_labels && self.can_return(&spent, hop.node);
        allowed.then_some(Walk { spent, new_labels })
    }

    /// Searches walks, keeping per node those that no other beats; a walk back contains a path
    /// back. Gives the benefit of the doubt when that grows too large.
    #[cold]
    fn way_back(&mut self, from: u32, start: u32, out: &Adjacency<Hop>, state: &[State]) -> bool {
        let mut kept: FxHashMap<u32, Vec<Walk>> = FxHashMap::default();
        let first = Walk { spent: *self.spent(), new_labels: Vec::new() };
        let mut queue = VecDeque::from([(from, first)]);
        let mut work = 0;
        while let Some((node, walk)) = queue.pop_front() {
            for &hop in out.of(node) {
                if hop.node != start && state[hop.node as usize] != State::Free {
                    continue;
                }
                let Some(longer) = self.extended(&walk, hop) else { continue };
                if hop.node == start {
                    return true;
                }
                let rivals = kept.entry(hop.node).or_default();
                work += 1 + rivals.len();
                if work > 64 * self.patience {
                    self.wasted = 0;
                    self.patience = (2 * self.patience).min(1 << 20);
                    return true;
                }
                if !rivals.iter().any(|rival| rival.beats(&longer)) {
                    rivals.push(longer.clone());
                    queue.push_back((hop.node, longer));
                }
            }
        }
        false
    }
}
