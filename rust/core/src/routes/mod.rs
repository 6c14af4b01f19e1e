//! Simple routes between many pairs of nodes.
//!
//! Pairs are grouped by destination, and each group, with one shortest-path tree, is a task of its
//! own.

mod cheapest;
mod target;
mod yen;

use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use crate::adjacency::{Adjacency, Hop, check_arcs};
use crate::error::require;
use crate::memory::room_for;
use crate::{Error, Paths, Result, Stop};
use target::Target;

/// A directed multigraph with a length on each arc.
pub struct Network<'a> {
    arcs: &'a [[u32; 2]],
    lengths: &'a [f64],
    out: Adjacency<Hop>,
    into: Adjacency<Hop>,
}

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
}

impl<'a> Network<'a> {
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
    /// use railgraph_core::{Stop, routes::Network};
    /// let network = Network::new(&[[0, 1], [1, 2], [0, 2]], &[1.0, 1.0, 5.0], 3)?;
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
        let places = parts.iter().enumerate().flat_map(|(part, found)| {
            (0..).zip(&found.pair).map(move |(at, &pair)| (pair, (part as u32, at)))
        });
        let mut all = Routes::default();
        all.arcs.values.reserve_exact(parts.iter().map(|part| part.arcs.values.len()).sum());
        for (part, at) in Adjacency::<(u32, u32)>::new(pairs.len(), places).items {
            let part = &parts[part as usize];
            let at = at as usize;
            all.push(part.pair[at], part.length[at], part.arcs.get(at));
        }
        Ok(all)
    }
}

fn usable(weights: &[f64], arcs: usize) -> bool {
    weights.len() == arcs && weights.iter().all(|weight| weight.is_finite() && *weight >= 0.0)
}
