//! Searches toward one destination, guided by the exact distance to it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::Network;
use crate::shortest::tree;
use crate::{NONE, Paths, Result, Stop};

pub(super) struct Target<'a> {
    network: &'a Network<'a>,
    destination: u32,
    /// By node, the distance to the destination and the first arc of the way.
    pub distance: Vec<f64>,
    toward: Vec<u32>,
    taken: Vec<bool>,
    /// One pair's routes as they were met, and the length and number of each.
    met: (Paths, Vec<(u64, usize)>),
}

/// The routes that share the first `prefix` arcs of route `parent` and then avoid its next arc,
/// and every arc that was avoided at the same point to find that route.
struct Branch {
    parent: u32,
    prefix: usize,
    avoided: Vec<u32>,
    /// The rest of its shortest route, once that is known.
    rest: Option<Vec<u32>>,
}

impl<'a> Target<'a> {
    pub fn new(network: &'a Network, destination: u32, weights: &[f64]) -> Self {
        let (distance, toward) = tree(&network.into, weights, destination);
        Self {
            network,
            destination,
            taken: vec![false; distance.len()],
            distance,
            toward,
            met: Default::default(),
        }
    }

    /// The longest route allowed, with a margin for sums in another order; below 0 if there is none.
    pub fn longest(&self, origin: u32, detour: f64) -> f64 {
        let shortest = self.distance[origin as usize];
        if shortest.is_infinite() {
            -1.0
        } else {
            (shortest * detour * (1.0 + 1e-12)).min(f64::MAX)
        }
    }

    /// The arcs of the shortest way from a node that has one.
    pub fn way(&self, from: u32) -> impl Iterator<Item = u32> + Clone {
        let step = |node: u32| Some(self.toward[node as usize]).filter(|&arc| arc != NONE);
        std::iter::successors(step(from), move |&arc| step(self.network.arcs[arc as usize][1]))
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
        let (network, longest) = (self.network, self.longest(origin, detour));
        let ((found, lengths), mut path) = (&mut self.met, Vec::with_capacity(32));
        found.offsets.truncate(1);
        found.values.clear();
        lengths.clear();
        let (mut stack, mut patience) = (Vec::with_capacity(32), 10_000);
        stack.push((origin, 0.0f64, network.out.of(origin).iter()));
        self.taken[origin as usize] = true;
        while let Some((node, so_far, hops)) =
            stack.last_mut().filter(|_| patience > 0 && (lengths.len() as u64) < most)
        {
            let open = |&&(next, arc): &&(u32, u32)| {
                !self.taken[next as usize]
                    && *so_far + network.lengths[arc as usize] + self.distance[next as usize]
                        <= longest
            };
            if *node == self.destination {
                stop.check()?;
                found.push(&path);
                lengths.push((so_far.to_bits(), lengths.len()));
                patience += 200;
            } else if let Some(&(next, arc)) = hops.find(open) {
                let total = *so_far + network.lengths[arc as usize];
                (self.taken[next as usize], patience) = (true, patience - 1);
                path.push(arc);
                stack.push((next, total, network.out.of(next).iter()));
                continue;
            }
            self.taken[*node as usize] = false;
            stack.pop();
            path.pop();
        }
        stack.iter().for_each(|frame| self.taken[frame.0 as usize] = false);
        lengths.sort_unstable();
        lengths
            .iter()
            .filter(|_| patience > 0)
            .for_each(|&(bits, at)| report(f64::from_bits(bits), found.get(at)));
        Ok(patience > 0)
    }

    /// Reports up to `most` routes from the shortest up, by Yen's method with Lawler's branching.
    /// A branch waits under a bound, and is searched only when that bound comes first.
    pub fn shortest(
        &mut self,
        origin: u32,
        detour: f64,
        most: u64,
        report: &mut impl FnMut(f64, &[u32]),
        stop: &Stop,
    ) -> Result<()> {
        let (network, longest) = (self.network, self.longest(origin, detour));
        let head = |arc: u32| network.arcs[arc as usize][1];
        let length =
            |arcs: &[u32]| arcs.iter().fold(0.0, |sum, &arc| sum + network.lengths[arc as usize]);
        let mut found = Paths::default();
        let mut branches = vec![Branch {
            parent: NONE,
            prefix: 0,
            avoided: Vec::new(),
            rest: Some(self.way(origin).collect()),
        }];
        let mut queue = BinaryHeap::from_iter((longest >= 0.0).then_some(Reverse((0, 0))));
        while let Some(Reverse((_, at))) = queue.pop().filter(|_| (found.len() as u64) < most) {
            stop.check()?;
            let Branch { parent, prefix, .. } = branches[at];
            let mut route = if parent == NONE {
                Vec::new()
            } else {
                found.get(parent as usize)[..prefix].to_vec()
            };
            self.taken[origin as usize] = true;
            route.iter().for_each(|&arc| self.taken[head(arc) as usize] = true);
            let (mut node, mut so_far) =
                (route.last().map_or(origin, |&arc| head(arc)), length(&route));
            if let Some(rest) = branches[at].rest.take() {
                let mut avoided = std::mem::take(&mut branches[at].avoided);
                for arc in rest {
                    avoided.push(arc);
                    let bound = self
                        .best_start(node, &avoided)
                        .map_or(f64::INFINITY, |best| so_far + best.0);
                    if bound <= longest {
                        queue.push(Reverse((bound.to_bits(), branches.len())));
                        branches.push(Branch {
                            parent: found.len() as u32,
                            prefix: route.len(),
                            avoided: avoided.clone(),
                            rest: None,
                        });
                    }
                    avoided.clear();
                    route.push(arc);
                    (node, so_far) = (head(arc), so_far + network.lengths[arc as usize]);
                    self.taken[node as usize] = true;
                }
                report(so_far, &route);
                found.push(&route);
            } else if let Some(rest) = self.complete(node, &branches[at].avoided, longest - so_far)
            {
                queue.push(Reverse(((so_far + length(&rest)).to_bits(), at)));
                branches[at].rest = Some(rest);
            }
            self.taken[origin as usize] = false;
            route.iter().for_each(|&arc| self.taken[head(arc) as usize] = false);
        }
        Ok(())
    }

    /// The most promising allowed arc from a node, with the least length of a way by it.
    fn best_start(&self, node: u32, avoided: &[u32]) -> Option<(f64, u32)> {
        let allowed = self
            .network
            .out
            .of(node)
            .iter()
            .filter(|(next, arc)| !self.taken[*next as usize] && !avoided.contains(arc));
        allowed
            .map(|&(next, arc)| {
                (self.network.lengths[arc as usize] + self.distance[next as usize], arc)
            })
            .min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// The shortest way on from `from` that keeps off the taken nodes: along the tree if that is
    /// free, and otherwise by A*.
    fn complete(&self, from: u32, avoided: &[u32], room: f64) -> Option<Vec<u32>> {
        let Network { arcs, lengths, out, .. } = self.network;
        let first = self.best_start(from, avoided)?.1;
        let direct = std::iter::once(first).chain(self.way(arcs[first as usize][1]));
        if direct.clone().all(|arc| !self.taken[arcs[arc as usize][1] as usize]) {
            return Some(direct.collect());
        }
        let (mut reached, mut queue) =
            (FxHashMap::default(), BinaryHeap::from([Reverse((0, 0, from, NONE))]));
        while let Some(Reverse((_, bits, node, by))) = queue.pop() {
            if *reached.entry(node).or_insert(by) != by {
                continue;
            } else if node == self.destination {
                let back =
                    |arc: &u32| Some(reached[&arcs[*arc as usize][0]]).filter(|&arc| arc != NONE);
                let mut way: Vec<u32> = std::iter::successors(Some(by), back).collect();
                way.reverse();
                return Some(way);
            }
            for &(next, arc) in out.of(node) {
                let total = f64::from_bits(bits) + lengths[arc as usize];
                let bound = total + self.distance[next as usize];
                if bound <= room
                    && !self.taken[next as usize]
                    && !avoided.contains(&arc)
                    && !reached.contains_key(&next)
                {
                    queue.push(Reverse((bound.to_bits(), total.to_bits(), next, arc)));
                }
            }
        }
        None
    }
}
