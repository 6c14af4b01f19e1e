//! Dijkstra's algorithm.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::NONE;
use crate::adjacency::Adjacency;

/// By node, the arcs that leave it as (other end, arc). `from` is 1 to follow arcs backwards.
pub(crate) fn hops(arcs: &[[u32; 2]], nodes: usize, from: usize) -> Adjacency<(u32, u32)> {
    Adjacency::new(nodes, (0..).zip(arcs).map(|(arc, ends)| (ends[from], (ends[1 - from], arc))))
}

/// By node, the distance from `source`, or infinity, and the arc that reaches it, or [`NONE`].
pub(crate) fn tree(
    hops: &Adjacency<(u32, u32)>,
    weights: &[f64],
    source: u32,
) -> (Vec<f64>, Vec<u32>) {
    let mut by = vec![NONE; hops.nodes()];
    let mut distance = vec![f64::INFINITY; hops.nodes()];
    distance[source as usize] = 0.0;
    // The bits of non-negative floats sort as the floats do.
    let mut heap = BinaryHeap::from([Reverse((0, source))]);
    while let Some(Reverse((bits, node))) = heap.pop() {
        let here = distance[node as usize];
        for &(next, arc) in hops.of(node).iter().filter(|_| here.to_bits() == bits) {
            let total = here + weights[arc as usize];
            if total < distance[next as usize] {
                (distance[next as usize], by[next as usize]) = (total, arc);
                heap.push(Reverse((total.to_bits(), next)));
            }
        }
    }
    (distance, by)
}
