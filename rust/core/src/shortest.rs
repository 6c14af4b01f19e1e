//! Dijkstra's algorithm.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::NONE;
use crate::adjacency::{Adjacency, Hop};
use crate::ordered::Ordered;

/// The shortest ways from one source, by node.
pub(crate) struct Tree {
    /// Infinite where there is no way.
    pub distance: Vec<f64>,
    /// The arc that reaches the node, or [`NONE`].
    pub by: Vec<u32>,
}

pub(crate) fn tree(hops: &Adjacency<Hop>, weights: &[f64], source: u32) -> Tree {
    let mut by = vec![NONE; hops.nodes()];
    let mut distance = vec![f64::INFINITY; hops.nodes()];
    distance[source as usize] = 0.0;
    let mut heap = BinaryHeap::from([Reverse((Ordered::ZERO, source))]);
    while let Some(Reverse((queued, node))) = heap.pop() {
        let here = distance[node as usize];
        if here < queued.get() {
            continue;
        }
        for hop in hops.of(node) {
            let total = here + weights[hop.arc as usize];
            if total < distance[hop.node as usize] {
                distance[hop.node as usize] = total;
                by[hop.node as usize] = hop.arc;
                heap.push(Reverse((Ordered::new(total), hop.node)));
            }
        }
    }
    Tree { distance, by }
}
