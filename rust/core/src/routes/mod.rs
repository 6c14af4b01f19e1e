//! Simple routes between many pairs of nodes.
//!
//! Pairs are grouped by destination, and each group, with one shortest-path tree, is a task of its
//! own.

mod cheapest;
mod network;
mod target;
mod yen;

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use crate::adjacency::{Adjacency, check_arcs};
use crate::error::require;
use crate::memory::room_for;
use crate::{Error, Paths, Result, Stop};
pub use network::RouteGraph;
use target::Target;

/// Routes as arcs, by pair and then from the shortest up.
#[derive(Debug, Default)]
pub struct Routes {
    /// Each route's arcs, in order.
    pub arcs: Paths,
    /// Its pair, by position.
    pub pair: Vec<u32>,
    /// Its length.
    pub length: Vec<f64>,
}

impl Routes {
    fn push(&mut self, pair: u32, length: f64, arcs: &[u32]) {
        self.arcs.push(arcs);
        self.pair.push(pair);
        self.length.push(length);
    }

    fn append(&mut self, other: &Self, routes: Range<usize>) {
        let offsets = &other.arcs.offsets[routes.start..=routes.end];
        let (first, end) = (offsets[0], offsets[routes.len()]);
        let shift = self.arcs.values.len() as i64 - first;
        self.arcs.offsets.extend(offsets[1..].iter().map(|offset| offset + shift));
        self.arcs.values.extend_from_slice(&other.arcs.values[first as usize..end as usize]);
        self.pair.extend_from_slice(&other.pair[routes.clone()]);
        self.length.extend_from_slice(&other.length[routes]);
    }
}

impl<'a> RouteGraph<'a> {
    /// Takes `[tail, head]` arcs, and a length for each that is finite and not negative.
    pub fn new(arcs: &'a [[u32; 2]], lengths: &'a [f64], nodes: usize) -> Result<Self> {
        check_arcs(arcs, nodes, nodes)?;
        require!(
            usable(lengths, arcs.len()),
            "each arc needs a finite length that is not negative"
        );
        let out = Adjacency::leaving(arcs, nodes);
        let into = Adjacency::entering(arcs, nodes);
        Ok(Self { arcs, lengths, out, into })
    }

    #[inline]
    fn head(&self, arc: u32) -> u32 {
        let [_, head] = self.arcs[arc as usize];
        head
    }

    fn length(&self, route: &[u32]) -> f64 {
        route.iter().fold(0.0, |sum, &arc| sum + self.lengths[arc as usize])
    }

    /// For each `[origin, destination]`, its `most` shortest simple routes among those at most
    /// `detour` times as long as the shortest. `limit` bounds the routes of all pairs together.
    ///
    /// A route is simple if it visits no node twice. The method is that of Yen (1971) with the
    /// branching of Lawler (1972); without `most`, a depth-first search is tried first.
    ///
    /// ```
    /// use railgraph_core::{Stop, routes::RouteGraph};
    /// let network = RouteGraph::new(&[[0, 1], [1, 2], [0, 2]], &[1.0, 1.0, 5.0], 3)?;
    /// let stop = Stop::default();
    /// assert_eq!(network.routes(&[[0, 2]], 2.0, None, 9, &stop)?.length, [2.0]);
    /// assert_eq!(network.routes(&[[0, 2]], 2.5, None, 9, &stop)?.length, [2.0, 5.0]);
    /// # Ok::<(), railgraph_core::Error>(())
    /// ```
    pub fn routes(
        &self,
        pairs: &[[u32; 2]],
        detour: f64,
        most: Option<u64>,
        limit: u64,
        stop: &Stop,
    ) -> Result<Routes> {
        let total = AtomicU64::new(0);
        self.by_destination(pairs, |destination, members, found| {
            let mut target = Target::new(self, destination, self.lengths);
            for &pair in members {
                let [origin, _] = pairs[pair as usize];
                let before = found.pair.len();
                // One more than there is room for shows that the limit is passed.
                let room = limit.saturating_sub(total.load(Ordering::Relaxed));
                let wanted = most.unwrap_or(u64::MAX).min(room.saturating_add(1));
                let mut report = |length: f64, arcs: &[u32]| found.push(pair, length, arcs);
                if most.is_some() || !target.all(origin, detour, wanted, &mut report, stop)? {
                    target.shortest(origin, detour, wanted, &mut report, stop)?;
                }
                let count = (found.pair.len() - before) as u64;
                if total.fetch_add(count, Ordering::Relaxed) + count > limit {
                    return Err(Error::Limit { what: "routes", limit });
                }
            }
            Ok(())
        })
    }

    fn by_destination(
        &self,
        pairs: &[[u32; 2]],
        search: impl Fn(u32, &[u32], &mut Routes) -> Result<()> + Sync,
    ) -> Result<Routes> {
        let nodes = self.out.nodes();
        check_arcs(pairs, nodes, nodes)
            .map_err(|_| Error::Invalid("a pair names a node that the graph lacks".into()))?;
        let groups = Adjacency::new(nodes, (0..).zip(pairs).map(|(at, &[_, end])| (end, at)));
        let destinations: Vec<u32> =
            (0..nodes as u32).filter(|&node| !groups.of(node).is_empty()).collect();
        let solve = |&destination: &u32| {
            let mut found = Routes::default();
            search(destination, groups.of(destination), &mut found).map(|()| found)
        };
        let parts: Vec<Routes> = destinations.par_iter().map(solve).collect::<Result<_>>()?;
        let words = |part: &Routes| part.arcs.values.len() + 14 * part.pair.len();
        room_for(parts.iter().map(words).sum(), 4)?;
        // Each pair's routes lie together in one part.
        let mut places = vec![(0, 0..0); pairs.len()];
        for (part, found) in parts.iter().enumerate() {
            let mut first = 0;
            for own in found.pair.chunk_by(|one, other| one == other) {
                places[own[0] as usize] = (part, first..first + own.len());
                first += own.len();
            }
        }
        let mut all = Routes::default();
        let count = parts.iter().map(|part| part.pair.len()).sum();
        all.pair.reserve_exact(count);
        all.length.reserve_exact(count);
        all.arcs.offsets.reserve_exact(count);
        all.arcs.values.reserve_exact(parts.iter().map(|part| part.arcs.values.len()).sum());
        places.into_iter().for_each(|(part, routes)| all.append(&parts[part], routes));
        Ok(all)
    }
}

fn usable(weights: &[f64], arcs: usize) -> bool {
    weights.len() == arcs && weights.iter().all(|weight| weight.is_finite() && *weight >= 0.0)
}
