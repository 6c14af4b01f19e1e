//! The cheapest route under one weight that keeps within a detour under another.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::target::Target;
use super::{RouteGraph, Routes, usable};
use crate::error::require;
use crate::ordered::Ordered;
use crate::{NONE, Result, Stop};

/// A route so far: where it ends, and the label that it extends by `arc`.
#[derive(Clone, Copy)]
struct Label {
    node: u32,
    price: f64,
    length: f64,
    before: usize,
    arc: u32,
}

/// The ways to one destination under both weights.
struct Destination<'a> {
    by_length: Target<'a>,
    by_price: Target<'a>,
    prices: &'a [f64],
}

impl RouteGraph<'_> {
    /// For each pair that has a route, the cheapest at these `prices` among those at most `detour`
    /// times as long as the shortest.
    ///
    /// This is a shortest path with one resource, solved by setting labels (Desrochers and Soumis,
    /// 1988) where the cheapest route of all is too long.
    ///
    /// ```
    /// use railgraph_core::{Stop, routes::RouteGraph};
    /// let network = RouteGraph::new(&[[0, 1], [1, 2], [0, 2]], &[1.0, 1.0, 5.0], 3)?;
    /// let prices = [4.0, 4.0, 1.0];
    /// let stop = Stop::default();
    /// assert_eq!(network.cheapest(&[[0, 2]], &prices, 3.0, &stop)?.arcs.get(0), [2]);
    /// assert_eq!(network.cheapest(&[[0, 2]], &prices, 2.0, &stop)?.arcs.get(0), [0, 1]);
    /// # Ok::<(), railgraph_core::Error>(())
    /// ```
    pub fn cheapest(
        &self,
        pairs: &[[u32; 2]],
        prices: &[f64],
        detour: f64,
        stop: &Stop,
    ) -> Result<Routes> {
        require!(
            usable(prices, self.arcs.len()),
            "each arc needs a finite price that is not negative"
        );
        self.by_destination(pairs, |destination, members, found| {
            let destination = Destination {
                by_length: Target::new(self, destination, self.lengths),
                by_price: Target::new(self, destination, prices),
                prices,
            };
            for &pair in members {
                stop.check()?;
                let [origin, _] = pairs[pair as usize];
                let Some(longest) = destination.by_length.longest(origin, detour) else { continue };
                let mut arcs: Vec<u32> = destination.by_price.path(origin).collect();
                if self.length(&arcs) > longest {
                    arcs = self.constrained(origin, &destination, longest, stop)?;
                }
                found.push(pair, self.length(&arcs), &arcs);
            }
            Ok(())
        })
    }

    /// Takes partial routes cheapest first, and at each node only those shorter than all before.
    fn constrained(
        &self,
        origin: u32,
        destination: &Destination,
        longest: f64,
        stop: &Stop,
    ) -> Result<Vec<u32>> {
        let mut labels =
            vec![Label { node: origin, price: 0.0, length: 0.0, before: 0, arc: NONE }];
        let mut shortest = vec![f64::INFINITY; self.out.nodes()];
        let mut queue = BinaryHeap::from([Reverse((Ordered::ZERO, 0))]);
        while let Some(Reverse((_, at))) = queue.pop() {
            stop.check()?;
            let label = labels[at];
            if label.node == destination.by_length.destination {
                return Ok(arcs_to(&labels, at));
            } else if label.length >= shortest[label.node as usize] {
                continue;
            }
            shortest[label.node as usize] = label.length;
            for hop in self.out.of(label.node) {
                let next = hop.node as usize;
                let price = label.price + destination.prices[hop.arc as usize];
                let length = label.length + self.lengths[hop.arc as usize];
                if length < shortest[next]
                    && length + destination.by_length.distance[next] <= longest
                {
                    let at_least = price + destination.by_price.distance[next];
                    queue.push(Reverse((Ordered::new(at_least), labels.len())));
                    labels.push(Label { node: hop.node, price, length, before: at, arc: hop.arc });
                }
            }
        }
        Ok(destination.by_length.path(origin).collect())
    }
}

fn arcs_to(labels: &[Label], mut at: usize) -> Vec<u32> {
    let mut arcs = Vec::new();
    while labels[at].arc != NONE {
        arcs.push(labels[at].arc);
        at = labels[at].before;
    }
    arcs.reverse();
    arcs
}
