//! Searches toward one destination, guided by the exact distance to it.

use super::RouteGraph;
use crate::adjacency::Hop;
use crate::ordered::Ordered;
use crate::shortest::tree;
use crate::{NONE, Paths, Result, Stop};

pub(super) struct Target<'a> {
    pub network: &'a RouteGraph<'a>,
    pub destination: u32,
    /// By node, the distance to the destination and the first arc of the way.
    pub distance: Vec<f64>,
    toward: Vec<u32>,
    /// The nodes of the route in hand.
    pub taken: Vec<bool>,
    /// One pair's routes as they were met, and the length and number of each.
    met: Paths,
    lengths: Vec<(Ordered, usize)>,
}

/// A node on the path, how far it is from the origin, and its arcs still to try.
struct Frame<'a> {
    node: u32,
    so_far: f64,
    hops: std::slice::Iter<'a, Hop>,
}

impl<'a> Target<'a> {
    pub fn new(network: &'a RouteGraph, destination: u32, weights: &[f64]) -> Self {
        let tree = tree(&network.into, weights, destination);
        Self {
            network,
            destination,
            taken: vec![false; tree.distance.len()],
            distance: tree.distance,
            toward: tree.by,
            met: Paths::default(),
            lengths: Vec::new(),
        }
    }

    /// The longest route allowed, with a margin for sums in another order, if there is any route.
    pub fn longest(&self, origin: u32, detour: f64) -> Option<f64> {
        let shortest = self.distance[origin as usize];
        shortest.is_finite().then(|| (shortest * detour * (1.0 + 1e-12)).min(f64::MAX))
    }

    /// The arcs of the shortest way from a node that has one.
    pub fn path(&self, from: u32) -> impl Iterator<Item = u32> + Clone {
        let step = |node: u32| Some(self.toward[node as usize]).filter(|&arc| arc != NONE);
        std::iter::successors(step(from), move |&arc| step(self.network.head(arc)))
    }

    /// Reports every route within the detour, or `most` of them, by a depth-first search. That can
    /// get lost in dead ends; it then reports nothing and returns false.
    pub fn all(
        &mut self,
        origin: u32,
        detour: f64,
        most: u64,
        report: &mut impl FnMut(f64, &[u32]),
        stop: &Stop,
    ) -> Result<bool> {
        let Some(longest) = self.longest(origin, detour) else { return Ok(true) };
        let network = self.network;
        self.met.offsets.truncate(1);
        self.met.values.clear();
        self.lengths.clear();
        let mut patience = 10_000;
        let mut path = Vec::with_capacity(32);
        let mut stack = Vec::with_capacity(32);
        stack.push(Frame { node: origin, so_far: 0.0, hops: network.out.of(origin).iter() });
        self.taken[origin as usize] = true;
        while patience > 0
            && (self.lengths.len() as u64) < most
            && let Some(Frame { node, so_far, hops }) = stack.last_mut()
        {
            let with = |hop: &Hop| *so_far + network.lengths[hop.arc as usize];
            let promising = |hop: &&Hop| {
                let next = hop.node as usize;
                !self.taken[next] && with(hop) + self.distance[next] <= longest
            };
            if *node == self.destination {
                stop.check()?;
                self.met.push(&path);
                self.lengths.push((Ordered::new(*so_far), self.lengths.len()));
                patience += 200;
            } else if let Some(hop) = hops.find(promising) {
                let next = Frame {
                    node: hop.node,
                    so_far: with(hop),
                    hops: network.out.of(hop.node).iter(),
                };
                self.taken[hop.node as usize] = true;
                patience -= 1;
                path.push(hop.arc);
                stack.push(next);
                continue;
            }
            self.taken[*node as usize] = false;
            stack.pop();
            path.pop();
        }
        stack.iter().for_each(|frame| self.taken[frame.node as usize] = false);
        if patience == 0 {
            return Ok(false);
        }
        self.lengths.sort_unstable();
        for &(length, at) in &self.lengths {
            report(length.get(), self.met.get(at));
        }
        Ok(true)
    }
}
