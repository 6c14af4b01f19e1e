//! Routes from the shortest up, by Yen's method with Lawler's branching.
//!
//! A branch waits under a bound, and is searched only when that bound comes first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::target::Target;
use crate::adjacency::Hop;
use crate::ordered::Ordered;
use crate::{NONE, Paths, Result, Stop};

/// The routes that share the first `prefix` arcs of route `parent` and then avoid its next arc,
/// and every arc that was avoided at the same point to find that route.
struct Branch {
    parent: u32,
    prefix: usize,
    avoided: Vec<u32>,
    /// The rest of its shortest route, once that is known.
    rest: Option<Vec<u32>>,
}

/// An arc to go on by, and the least length of a way by it.
struct Start {
    arc: u32,
    at_least: f64,
}

/// A node that A* has met. The derived order is by `at_least`.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Met {
    at_least: Ordered,
    so_far: Ordered,
    node: u32,
    by: u32,
}

impl Target<'_> {
    /// Reports up to `most` routes within the detour.
    pub fn shortest(
        &mut self,
        origin: u32,
        detour: f64,
        most: u64,
        report: &mut impl FnMut(f64, &[u32]),
        stop: &Stop,
    ) -> Result<()> {
        let Some(longest) = self.longest(origin, detour) else { return Ok(()) };
        let network = self.network;
        let mut found = Paths::default();
        let mut route = Vec::new();
        let rest = Some(self.path(origin).collect());
        let mut branches = vec![Branch { parent: NONE, prefix: 0, avoided: Vec::new(), rest }];
        let mut queue = BinaryHeap::from([Reverse((Ordered::ZERO, 0))]);
        while (found.len() as u64) < most
            && let Some(Reverse((_, at))) = queue.pop()
        {
            stop.check()?;
            let Branch { parent, prefix, .. } = branches[at];
            route.clear();
            if parent != NONE {
                route.extend_from_slice(&found.get(parent as usize)[..prefix]);
            }
            self.mark(origin, &route, true);
            let mut node = route.last().map_or(origin, |&arc| network.head(arc));
            let mut so_far = network.length(&route);
            if let Some(rest) = branches[at].rest.take() {
                // Its route is the next shortest. What else was in it splits at each arc.
                let mut avoided = std::mem::take(&mut branches[at].avoided);
                for arc in rest {
                    avoided.push(arc);
                    if let Some(start) = self.best_start(node, &avoided)
                        && so_far + start.at_least <= longest
                    {
                        let bound = Ordered::new(so_far + start.at_least);
                        queue.push(Reverse((bound, branches.len())));
                        let parent = found.len() as u32;
                        let avoided = avoided.clone();
                        branches.push(Branch { parent, prefix: route.len(), avoided, rest: None });
                    }
                    avoided.clear();
                    route.push(arc);
                    node = network.head(arc);
                    so_far += network.lengths[arc as usize];
                    self.taken[node as usize] = true;
                }
                report(so_far, &route);
                found.push(&route);
            } else if let Some(rest) = self.complete(node, &branches[at].avoided, longest - so_far)
            {
                queue.push(Reverse((Ordered::new(so_far + network.length(&rest)), at)));
                branches[at].rest = Some(rest);
            }
            self.mark(origin, &route, false);
        }
        Ok(())
    }

    fn mark(&mut self, origin: u32, route: &[u32], taken: bool) {
        self.taken[origin as usize] = taken;
        for &arc in route {
            self.taken[self.network.head(arc) as usize] = taken;
        }
    }

    fn allows(&self, hop: &Hop, avoided: &[u32]) -> bool {
        !self.taken[hop.node as usize] && !avoided.contains(&hop.arc)
    }

    /// The most promising allowed arc from a node.
    fn best_start(&self, node: u32, avoided: &[u32]) -> Option<Start> {
        let allowed = self.network.out.of(node).iter().filter(|hop| self.allows(hop, avoided));
        let starts = allowed.map(|hop| {
            let at_least =
                self.network.lengths[hop.arc as usize] + self.distance[hop.node as usize];
            Start { arc: hop.arc, at_least }
        });
        starts.min_by(|a, b| a.at_least.total_cmp(&b.at_least))
    }

    /// The shortest way on from `from` that keeps off the taken nodes: along the tree if that is
    /// free, and otherwise by A*.
    fn complete(&self, from: u32, avoided: &[u32], room: f64) -> Option<Vec<u32>> {
        let network = self.network;
        let first = self.best_start(from, avoided)?.arc;
        let direct = std::iter::once(first).chain(self.path(network.head(first)));
        if direct.clone().all(|arc| !self.taken[network.head(arc) as usize]) {
            return Some(direct.collect());
        }
        // By node, the arc that first reached it.
        let mut reached = FxHashMap::default();
        let start = Met { at_least: Ordered::ZERO, so_far: Ordered::ZERO, node: from, by: NONE };
        let mut queue = BinaryHeap::from([Reverse(start)]);
        while let Some(Reverse(Met { so_far, node, by, .. })) = queue.pop() {
            if *reached.entry(node).or_insert(by) != by {
                continue;
            } else if node == self.destination {
                return Some(self.traced(&reached, by));
            }
            for hop in network.out.of(node) {
                let total = so_far.get() + network.lengths[hop.arc as usize];
                let bound = total + self.distance[hop.node as usize];
                if bound <= room && self.allows(hop, avoided) && !reached.contains_key(&hop.node) {
                    let at_least = Ordered::new(bound);
                    let so_far = Ordered::new(total);
                    queue.push(Reverse(Met { at_least, so_far, node: hop.node, by: hop.arc }));
                }
            }
        }
        None
    }

    fn traced(&self, reached: &FxHashMap<u32, u32>, mut arc: u32) -> Vec<u32> {
        let mut path = Vec::new();
        while arc != NONE {
            path.push(arc);
            let [tail, _] = self.network.arcs[arc as usize];
            arc = reached[&tail];
        }
        path.reverse();
        path
    }
}
