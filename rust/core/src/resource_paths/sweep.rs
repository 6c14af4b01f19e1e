//! A graph in the order in which its nodes get their labels.

use std::collections::VecDeque;

use super::Extension;
use crate::adjacency::{Adjacency, Hop};
use crate::components::strong;

/// Looking for what each node may have used is given up after so many passes over the arcs.
const MOST_PASSES: usize = 30;
/// What floating point may take from a sum, as a share of it.
const ROUNDING: f64 = 1e-12;

pub(super) struct Sweep {
    pub first: u32,
    pub last: u32,
    pub entering: Adjacency<Hop>,
    /// In the order of those arcs, for as many resources as the next power of two.
    pub extensions: Vec<Extension>,
    /// The nodes by the longest way to their strongly connected component.
    pub levels: Adjacency,
    /// By node, its successors in the same component.
    pub inner: Adjacency,
}

impl Sweep {
    pub fn new(
        arcs: &[[u32; 2]],
        nodes: usize,
        extensions: &[Extension],
        resources: usize,
        [first, last]: [u32; 2],
    ) -> Self {
        let entering = Adjacency::entering(arcs, nodes);
        let of_arc = |hop: &Hop| {
            let own = &extensions[hop.arc as usize * resources..][..resources];
            (0..resources.next_power_of_two()).map(|at| own.get(at).copied().unwrap_or_default())
        };
        let extensions = entering.items.iter().flat_map(of_arc).collect();
        let (levels, inner) = levels(arcs, nodes);
        let mut sweep = Self { first, last, entering, extensions, levels, inner };
        (0..resources).for_each(|at| sweep.tighten(at, resources.next_power_of_two()));
        sweep
    }

    pub fn is_acyclic(&self) -> bool {
        self.inner.items.is_empty()
    }

    /// By node, the least cost of any way to it, in an acyclic graph.
    pub fn least_costs(&self, costs: &[f64]) -> Vec<f64> {
        let mut least = vec![f64::INFINITY; self.entering.nodes()];
        least[self.first as usize] = 0.0;
        for &node in &self.levels.items {
            let by = |hop: &Hop| least[hop.node as usize] + costs[hop.arc as usize];
            let own = self.entering.of(node).iter().map(by).fold(least[node as usize], f64::min);
            least[node as usize] = own;
        }
        least
    }

    /// Lets no arc be taken with so much of a resource used that the last node is out of reach.
    fn tighten(&mut self, resource: usize, width: usize) {
        let Some(allowed) = self.allowed(resource, width) else { return };
        for (node, allowed) in (0..).zip(allowed) {
            for at in self.entering.range(node) {
                let extension = &mut self.extensions[at * width + resource];
                extension.most = most_before(extension, allowed);
            }
        }
    }

    /// By node, the most that may be used there, by the method of Bellman, Ford and Moore.
    fn allowed(&self, resource: usize, width: usize) -> Option<Vec<f64>> {
        let mut allowed = vec![f64::NEG_INFINITY; self.entering.nodes()];
        allowed[self.last as usize] = f64::INFINITY;
        let mut queue: VecDeque<u32> = self.levels.items.iter().rev().copied().collect();
        let mut is_queued = vec![true; allowed.len()];
        let mut steps_left = MOST_PASSES * (self.entering.items.len() + allowed.len());
        while let Some(node) = queue.pop_front() {
            is_queued[node as usize] = false;
            steps_left = steps_left.checked_sub(self.entering.range(node).len() + 1)?;
            for at in self.entering.range(node) {
                let tail = self.entering.items[at].node as usize;
                let extension = &self.extensions[at * width + resource];
                let most = most_before(extension, allowed[node as usize]);
                if most > allowed[tail] {
                    allowed[tail] = most;
                    if !std::mem::replace(&mut is_queued[tail], true) {
                        queue.push_back(tail as u32);
                    }
                }
            }
        }
        Some(allowed)
    }
}

fn most_before(extension: &Extension, allowed: f64) -> f64 {
    if allowed == f64::NEG_INFINITY || extension.floor > allowed {
        return f64::NEG_INFINITY;
    }
    let rounding = if extension.add == 0.0 { 0.0 } else { allowed.abs() + extension.add.abs() };
    extension.before(allowed + ROUNDING * rounding)
}

/// The fields `levels` and `inner` of a [`Sweep`].
fn levels(arcs: &[[u32; 2]], nodes: usize) -> (Adjacency, Adjacency) {
    let by_level = |level: Vec<u32>| {
        let count = level.iter().max().map_or(0, |&most| most as usize + 1);
        Adjacency::new(count, level.iter().copied().zip(0..))
    };
    if let Some(level) = depths(arcs, nodes) {
        return (by_level(level), Adjacency::successors(&[], nodes));
    }
    let component = strong(arcs, nodes);
    let of_ends = |arc: &[u32; 2]| arc.map(|end| component[end as usize]);
    let is_inner = |arc: &[u32; 2]| of_ends(arc)[0] == of_ends(arc)[1];
    let between: Vec<_> = arcs.iter().filter(|arc| !is_inner(arc)).map(of_ends).collect();
    let inner: Vec<_> = arcs.iter().copied().filter(is_inner).collect();
    let depth = depths(&between, nodes).expect("components form no cycle");
    let level = component.iter().map(|&own| depth[own as usize]).collect();
    (by_level(level), Adjacency::successors(&inner, nodes))
}

/// By node, the most arcs on a way to it, unless there is a cycle. Kahn's algorithm.
fn depths(arcs: &[[u32; 2]], nodes: usize) -> Option<Vec<u32>> {
    let successors = Adjacency::successors(arcs, nodes);
    let mut waiting = vec![0u32; nodes];
    arcs.iter().for_each(|&[_, head]| waiting[head as usize] += 1);
    let mut ready: Vec<u32> = (0..nodes as u32).filter(|&at| waiting[at as usize] == 0).collect();
    let mut depth = vec![0; nodes];
    while let Some(node) = ready.pop() {
        for &head in successors.of(node) {
            depth[head as usize] = depth[head as usize].max(depth[node as usize] + 1);
            waiting[head as usize] -= 1;
            ready.extend((waiting[head as usize] == 0).then_some(head));
        }
    }
    waiting.iter().all(|&count| count == 0).then_some(depth)
}
