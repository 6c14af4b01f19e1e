//! Bounds on a circuit, applied while its path grows.
//!
//! Length, weight and a fractional count of labels add up along a path, so the least of each on
//! the way back prunes at once. That ignores the nodes the path has taken and how the bounds
//! interact; once the search has gone long without a result, every step is therefore first tested
//! by an exact search for a way back.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use rustc_hash::FxHashMap;

use super::{Hop, State};
use crate::Result;
use crate::adjacency::Adjacency;
use crate::error::require;

/// Limits on a circuit; `None` is no limit.
#[derive(Default)]
pub struct Bounds<'a> {
    pub max_length: Option<u32>,
    /// A weight per arc, none negative, and the most they may add up to.
    pub weights: Option<(&'a [f64], f64)>,
    /// A label per arc, each below the number of arcs, and the most distinct ones.
    pub labels: Option<(&'a [u32], u32)>,
}

/// Length, weight, and labels with each arc counting one over the arcs that share its label.
type Spent = [f64; 3];

fn plus(a: &Spent, b: &Spent) -> Spent {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}

fn within(a: &Spent, b: &Spent) -> bool {
    a[0] <= b[0] && a[1] <= b[1] && a[2] <= b[2]
}

pub(super) struct Budget {
    cost: Vec<Spent>,
    limit: Spent,
    label: Vec<u32>,
    spare_labels: u32,
    /// How many arcs of the path have each label.
    uses: Vec<u32>,
    /// Per node on the path, what was spent to get there and the label of the arc to it.
    path: Vec<(Spent, u32)>,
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
        let (mut cost, mut limit) = (vec![[0.0; 3]; arcs], [0.0; 3]);
        if let Some(most) = bounds.max_length {
            limit[0] = most.into();
            cost.iter_mut().for_each(|cost| cost[0] = 1.0);
        }
        if let Some((weights, most)) = bounds.weights {
            require!(weights.len() == arcs, "there are {} weights for {arcs} arcs", weights.len());
            require!(
                weights.iter().all(|w| w.is_finite() && *w >= 0.0),
                "weights must be finite and not negative"
            );
            // Sums in different orders must agree on a circuit that meets the bound exactly.
            limit[1] = most * (1.0 + 1e-12);
            cost.iter_mut().zip(weights).for_each(|(cost, &weight)| cost[1] = weight);
        }
        let (label, spare_labels) =
            bounds.labels.map_or((vec![0; arcs], 1), |(all, most)| (all.to_vec(), most));
        require!(label.len() == arcs, "there are {} labels for {arcs} arcs", label.len());
        require!(
            label.iter().all(|&label| (label as usize) < arcs),
            "labels must be below the number of arcs"
        );
        let mut uses = vec![0; arcs];
        label.iter().for_each(|&label| uses[label as usize] += 1);
        // Unless some label is rare, the fractional count prunes nothing and is not worth measuring.
        if bounds.labels.is_some() && uses.iter().any(|count| (1..=4).contains(count)) {
            limit[2] = f64::from(spare_labels) + 1e-6;
            cost.iter_mut()
                .zip(&label)
                .for_each(|(cost, &l)| cost[2] = 1.0 / f64::from(uses[l as usize]));
        }
        uses.fill(0);
        let (path, back) = (vec![([0.0; 3], 0)], vec![[f64::INFINITY; 3]; nodes]);
        let (measured, patience) = (Vec::new(), 16 * arcs + 1000);
        Ok(Some(Self {
            cost,
            limit,
            label,
            spare_labels,
            uses,
            path,
            back,
            measured,
            wasted: 0,
            patience,
        }))
    }

    /// Measures the way back to `start` through higher nodes, and lists those near enough.
    pub fn measure(&mut self, start: u32, into: &Adjacency<Hop>, reached: &mut Vec<u32>) {
        self.measured.drain(..).for_each(|node| self.back[node as usize] = [f64::INFINITY; 3]);
        self.back[start as usize] = [0.0; 3];
        self.measured.push(start);
        // Breadth first, which measures length; the other two then stay among the nodes it found.
        let mut at = 0;
        while let Some(&node) = self.measured.get(at) {
            at += 1;
            for hop in into.of(node).iter().filter(|hop| hop.node > start) {
                let length = self.back[node as usize][0] + self.cost[hop.arc as usize][0];
                if length <= self.limit[0] && self.back[hop.node as usize][0].is_infinite() {
                    let unknown =
                        |kind: usize| if self.limit[kind] > 0.0 { f64::INFINITY } else { 0.0 };
                    self.back[hop.node as usize] = [length, unknown(1), unknown(2)];
                    self.measured.push(hop.node);
                }
            }
        }
        for kind in [1, 2].into_iter().filter(|&kind| self.limit[kind] > 0.0) {
            // The bits of non-negative floats sort as the floats do.
            let mut heap = BinaryHeap::from([Reverse((0, start))]);
            while let Some(Reverse((bits, node))) = heap.pop() {
                let here = self.back[node as usize][kind];
                for hop in into.of(node).iter().filter(|_| here.to_bits() == bits) {
                    let (total, back) = (
                        here + self.cost[hop.arc as usize][kind],
                        &mut self.back[hop.node as usize],
                    );
                    if back[0].is_finite() && total < back[kind] && total <= self.limit[kind] {
                        back[kind] = total;
                        heap.push(Reverse((total.to_bits(), hop.node)));
                    }
                }
            }
        }
        reached.extend(
            self.measured[1..]
                .iter()
                .filter(|&&node| within(&self.back[node as usize], &self.limit)),
        );
    }

    #[inline]
    fn after(&self, hop: Hop) -> Spent {
        plus(&self.path[self.path.len() - 1].0, &self.cost[hop.arc as usize])
    }

    #[inline]
    pub fn allows(&self, hop: Hop) -> bool {
        (self.spare_labels > 0 || self.uses[self.label[hop.arc as usize] as usize] > 0)
            && within(&plus(&self.after(hop), &self.back[hop.node as usize]), &self.limit)
    }

    #[inline]
    pub fn found(&mut self) {
        self.wasted = 0;
    }

    /// Extends the path by an allowed hop, unless there proves to be no way back from there.
    #[inline]
    pub fn enter(&mut self, hop: Hop, start: u32, out: &Adjacency<Hop>, state: &[State]) -> bool {
        let label = self.label[hop.arc as usize];
        self.path.push((self.after(hop), label));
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
        if let Some((_, label)) = self.path.pop() {
            self.uses[label as usize] -= 1;
            self.spare_labels += u32::from(self.uses[label as usize] == 0);
        }
    }

    /// Searches walks, keeping per node those that no other beats; a walk back contains a path
    /// back. Gives the benefit of the doubt when that grows too large.
    #[cold]
    fn way_back(&mut self, from: u32, start: u32, out: &Adjacency<Hop>, state: &[State]) -> bool {
        let mut kept: FxHashMap<u32, Vec<(Spent, Vec<u32>)>> = FxHashMap::default();
        let mut queue = VecDeque::from([(from, self.path[self.path.len() - 1].0, Vec::new())]);
        let mut work = 0;
        while let Some((node, spent, fresh)) = queue.pop_front() {
            for hop in out
                .of(node)
                .iter()
                .filter(|hop| hop.node == start || state[hop.node as usize] == State::Free)
            {
                let (spent, label) =
                    (plus(&spent, &self.cost[hop.arc as usize]), self.label[hop.arc as usize]);
                let mut fresh: Vec<u32> = fresh.clone();
                if self.uses[label as usize] == 0 && !fresh.contains(&label) {
                    fresh.push(label);
                }
                if fresh.len() as u32 > self.spare_labels
                    || !within(&plus(&spent, &self.back[hop.node as usize]), &self.limit)
                {
                    continue;
                }
                let rivals = kept.entry(hop.node).or_default();
                work += 1 + rivals.len();
                if hop.node == start {
                    return true;
                } else if work > 64 * self.patience {
                    (self.wasted, self.patience) = (0, (2 * self.patience).min(1 << 20));
                    return true;
                }
                let beats = |(other, labels): &(Spent, Vec<u32>)| {
                    other[0] <= spent[0]
                        && other[1] <= spent[1]
                        && labels.iter().all(|l| fresh.contains(l))
                };
                if !rivals.iter().any(beats) {
                    rivals.push((spent, fresh.clone()));
                    queue.push_back((hop.node, spent, fresh));
                }
            }
        }
        false
    }
}
