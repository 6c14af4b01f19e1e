//! The flow to start from: the best plan in which no train runs empty.

use std::ops::Range;

use super::{AssignmentNetwork, Pair};
use crate::NONE;
use crate::adjacency::Adjacency;
use crate::simplex::{Simplex, Start, Supply};
use crate::timetable::Timetable;

impl AssignmentNetwork<'_> {
    /// By arrival and departure node, the best connections of each place on its own.
    fn stays(&self) -> Vec<(usize, usize)> {
        let Timetable { arrivals, departures, .. } = self.connections.timetable;
        let mut stays = Vec::new();
        let mut first_arrival = 0;
        for &place in self.places {
            let first_departure = self.first_departure[&place] as usize;
            for Pair { arrival, departure } in self.connections.least_waiting(place) {
                let tail = first_arrival + arrival - arrivals.range(place).start;
                stays.push((tail, first_departure + departure - departures.range(place).start));
            }
            first_arrival += arrivals.range(place).len();
        }
        stays
    }

    /// The flow of those connections on the free arcs, where trains wait along chains.
    fn along_chains(&self) -> Vec<i32> {
        let mut trains = vec![0; self.events() as usize];
        for (arrival, departure) in self.stays() {
            (trains[arrival], trains[departure]) = (1, -1);
        }
        let mut flows = vec![0; self.free.len()];
        for (node, &arc) in self.onward.iter().enumerate().filter(|&(_, &arc)| arc != NONE) {
            flows[arc as usize] = trains[node];
            trains[self.free[arc as usize].head as usize] += trains[node];
        }
        flows
    }

    /// The same where they pass down through blocks.
    fn through_blocks(&self, nodes: usize) -> Vec<i32> {
        let mut holds: Vec<Range<u32>> = (0..nodes as u32).map(|node| node..node + 1).collect();
        for (&(first, level), &node) in &self.blocks {
            holds[node as usize] = first..first + (1 << level);
        }
        let leaving = Adjacency::new(nodes, self.free.iter().map(|arc| arc.tail).zip(0usize..));
        let mut flows = vec![0; self.free.len()];
        for (mut node, departure) in self.stays() {
            while node != departure {
                let leads_there = |&&arc: &&usize| {
                    holds[self.free[arc].head as usize].contains(&(departure as u32))
                };
                let &arc = leaving
                    .of(node as u32)
                    .iter()
                    .find(leads_there)
                    .expect("each link has its arcs");
                flows[arc] += 1;
                node = self.free[arc].head as usize;
            }
        }
        flows
    }

    /// The simplex with the free arcs, at those connections.
    pub(super) fn started(&self, supplies: &[Supply]) -> Simplex {
        let arcs: Vec<_> = self.free.iter().map(|&arc| (arc, i32::MAX)).collect();
        let flows = if self.onward.is_empty() {
            self.through_blocks(supplies.len())
        } else {
            self.along_chains()
        };
        // No node has this potential, so only arrivals and idle departures hang on the root.
        let potentials = vec![1 << 62; supplies.len()];
        let mut simplex = Start::new(supplies, &arcs, flows, potentials).simplex();
        (self.arrivals.len() as u32..self.events()).for_each(|node| simplex.draw_from_root(node));
        simplex
    }
}
