//! Joins the nodes that a path can only pass one after the other, as along a ring.

use crate::NONE;
use crate::adjacency::{Adjacency, Hop};

/// The part of a graph in which one start's circuits lie, with its nodes numbered from the start's
/// 0.
pub(super) struct Part<'a> {
    pub nodes: &'a [u32],
    pub out: Adjacency<Hop>,
}

impl<'a> Part<'a> {
    /// `number` is scratch space for each node of the whole graph.
    pub fn new(nodes: &'a [u32], whole: &Adjacency<Hop>, number: &mut [u32]) -> Self {
        (0..).zip(nodes).for_each(|(at, &node)| number[node as usize] = at);
        let inside = |hop: &Hop| {
            let at = number[hop.node as usize];
            (nodes.get(at as usize) == Some(&hop.node)).then_some(Hop { node: at, arc: hop.arc })
        };
        let mut out = Adjacency {
            start: Vec::with_capacity(nodes.len() + 1),
            items: Vec::with_capacity(2 * nodes.len()),
        };
        out.close();
        for &node in nodes {
            out.items.extend(whole.of(node).iter().filter_map(inside));
            out.close();
        }
        Self { nodes, out }
    }

    /// By node, the segment that it begins; or [`NONE`] if it is the only way on from the only way
    /// in.
    pub fn segments(&self) -> Vec<u32> {
        let mut ways_in = vec![0; self.nodes.len()];
        self.out.items.iter().for_each(|hop| ways_in[hop.node as usize] += 1);
        let mut segment = vec![0; self.nodes.len()];
        for node in 0..self.nodes.len() as u32 {
            if let [only] = self.out.of(node)
                && only.node != 0
                && ways_in[only.node as usize] == 1
            {
                segment[only.node as usize] = NONE;
            }
        }
        let firsts = segment.iter_mut().filter(|each| **each != NONE);
        firsts.zip(0..).for_each(|(each, number)| *each = number);
        segment
    }
}
