//! The cheapest route under one weight that keeps within a detour under another.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::target::Target;
use super::{Network, Routes, usable};
use crate::error::require;
use crate::{NONE, Result, Stop};

impl Network<'_> {
    /// For each pair that has a route, the cheapest at these `prices` within the detour.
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
            let [by_length, by_price] =
                [self.lengths, prices].map(|weights| Target::new(self, destination, weights));
            for &pair in members {
                stop.check()?;
                let origin = pairs[pair as usize][0];
                let (longest, mut arcs) =
                    (by_length.longest(origin, detour), by_price.way(origin).collect::<Vec<_>>());
                let length =
                    |arcs: &[u32]| arcs.iter().map(|&arc| self.lengths[arc as usize]).sum::<f64>();
                if longest >= 0.0 {
                    if length(&arcs) > longest {
                        arcs = self.constrained(
                            [origin, destination],
                            [&by_length, &by_price],
                            prices,
                            longest,
                            stop,
                        )?;
                    }
                    found.push(pair, length(&arcs), &arcs);
                }
            }
            Ok(())
        })
    }

    /// Takes partial routes cheapest first, and at each node only those shorter than all before.
    fn constrained(
        &self,
        [origin, destination]: [u32; 2],
        [by_length, by_price]: [&Target; 2],
        prices: &[f64],
        longest: f64,
        stop: &Stop,
    ) -> Result<Vec<u32>> {
        // Each label is (node, price, length, the label before, arc).
        let (mut labels, mut shortest) =
            (vec![(origin, 0.0, 0.0, 0, NONE)], vec![f64::INFINITY; self.out.nodes()]);
        let mut queue = BinaryHeap::from([Reverse((0, 0))]);
        while let Some(Reverse((_, at))) = queue.pop() {
            stop.check()?;
            let (node, price, length, ..) = labels[at];
            if node == destination {
                let back = std::iter::successors(Some(labels[at]), |label| Some(labels[label.3]));
                let mut arcs: Vec<u32> =
                    back.map(|label| label.4).take_while(|&arc| arc != NONE).collect();
                arcs.reverse();
                return Ok(arcs);
            } else if length >= shortest[node as usize] {
                continue;
            }
            shortest[node as usize] = length;
            for &(next, arc) in self.out.of(node) {
                let (price, length) =
                    (price + prices[arc as usize], length + self.lengths[arc as usize]);
                if length < shortest[next as usize]
                    && length + by_length.distance[next as usize] <= longest
                {
                    queue.push(Reverse((
                        (price + by_price.distance[next as usize]).to_bits(),
                        labels.len(),
                    )));
                    labels.push((next, price, length, at, arc));
                }
            }
        }
        Ok(by_length.way(origin).collect())
    }
}
