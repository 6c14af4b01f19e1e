//! Simple routes between many pairs of nodes.
//!
//! Pairs are grouped by destination, and each group, with one shortest-path tree, is a task of its own.

mod cheapest;
mod target;

use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use crate::adjacency::{Adjacency, check_arcs};
use crate::error::require;
use crate::shortest::hops;
use crate::{Error, Paths, Result, Stop};
use target::Target;

/// A directed multigraph with a length on each arc.
pub struct Network<'a> {
    arcs: &'a [[u32; 2]],
    lengths: &'a [f64],
    out: Adjacency<(u32, u32)>,
    into: Adjacency<(u32, u32)>,
}

/// Routes as arcs, by pair and then from the shortest up.
#[derive(Default)]
pub struct Routes {
    pub arcs: Paths,
    pub pair: Vec<u32>,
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
    pub fn new(arcs: &'a [[u32; 2]], lengths: &'a [f64], nodes: usize) -> Result<Self> {
        check_arcs(arcs, nodes, nodes)?;
        require!(
            usable(lengths, arcs.len()),
            "each arc needs a finite length that is not negative"
        );
        Ok(Self { arcs, lengths, out: hops(arcs, nodes, 0), into: hops(arcs, nodes, 1) })
    }

    /// For each `[origin, destination]`, its `most` shortest simple routes among those at most
    /// `detour` times as long as the shortest. `limit` bounds the routes of all pairs together.
    ///
    /// ```
    /// use railgraph_core::{Stop, routes::Network};
    /// let network = Network::new(&[[0, 1], [1, 2], [0, 2]], &[1.0, 1.0, 5.0], 3).unwrap();
    /// let within = |detour| network.routes(&[[0, 2]], detour, None, 9, &Stop::default()).unwrap().length;
    /// assert_eq!((within(2.0), within(2.5)), (vec![2.0], vec![2.0, 5.0]));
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
                let (origin, before) = (pairs[pair as usize][0], found.pair.len());
                let wanted = most
                    .unwrap_or(u64::MAX)
                    .min(limit.saturating_sub(total.load(Ordering::Relaxed)).saturating_add(1));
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
        let groups = Adjacency::new(nodes, (0..).zip(pairs).map(|(at, pair)| (pair[1], at)));
        let destinations: Vec<u32> =
            (0..nodes as u32).filter(|&node| !groups.of(node).is_empty()).collect();
        let solve = |&destination: &u32| {
            let mut found = Routes::default();
            search(destination, groups.of(destination), &mut found).map(|()| found)
        };
        let parts: Vec<Routes> = destinations.par_iter().map(solve).collect::<Result<_>>()?;
        let places = parts.iter().enumerate().flat_map(|(part, found)| {
            (0..).zip(&found.pair).map(move |(at, &pair)| (pair, (part as u32, at)))
        });
        let mut all = Routes::default();
        all.arcs.values.reserve_exact(parts.iter().map(|part| part.arcs.values.len()).sum());
        for (part, at) in Adjacency::<(u32, u32)>::new(pairs.len(), places).items {
            let (part, at) = (&parts[part as usize], at as usize);
            all.push(part.pair[at], part.length[at], part.arcs.get(at));
        }
        Ok(all)
    }
}

fn usable(weights: &[f64], arcs: usize) -> bool {
    weights.len() == arcs && weights.iter().all(|weight| weight.is_finite() && *weight >= 0.0)
}
