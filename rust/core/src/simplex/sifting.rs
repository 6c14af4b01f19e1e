//! Sifting: the simplex gets a working set of the arcs, and the others only as they come to pay.

use super::Number;
use super::basis::{Arc, Simplex, Supply};
use super::start::{Solved, Start};
use crate::{NONE, Result, Stop};

/// The first working set has about so many arcs for each node: in a dense network, in one with
/// many equally cheap arcs, and from a solution.
const FIRST_OF_DENSE: usize = 8;
const FIRST_OF_EQUAL: usize = 2;
const FIRST_AGAIN: usize = 3;
/// After so many rounds all arcs join, since a chain of them could take a round for each.
const MOST_ROUNDS: usize = 6;
/// Where a repair needs more passes over the working set, the simplex is quicker.
const REPAIR_PASSES: usize = 6;
/// So many arcs show how the costs are spread.
const SAMPLED: usize = 1000;

/// A network whose `arc` of each number is made as it is needed, with its capacity.
pub(crate) struct Listed<'a, C, F, A> {
    pub supplies: &'a [Supply<C, F>],
    pub arcs: usize,
    pub arc: A,
}

impl<C: Number, F: Number, A: Fn(usize) -> (Arc<C>, F)> Listed<'_, C, F, A> {
    /// Starts with the cheapest arcs, where most nodes have one of the least cost, as waiting is
    /// in a time-space network, or where the network is dense. Otherwise it starts with all.
    pub fn solve(&self, stop: &Stop) -> Result<Solved<C, F>> {
        let cost = |at: usize| (self.arc)(at).0.cost;
        let sample = self.sample(cost);
        let has_many_equal = sample.first().copied() == self.dearest(&sample, 1);
        let is_dense = self.arcs > 2 * FIRST_OF_DENSE * self.supplies.len();
        let dearest = match is_dense {
            true => self.dearest(&sample, FIRST_OF_DENSE),
            false => self.dearest(&sample, FIRST_OF_EQUAL).filter(|_| has_many_equal),
        };
        let working = self.those(|at| dearest.is_none_or(|dearest| cost(at) <= dearest));
        let mut simplex = Simplex::new(self.supplies);
        simplex.add(self.made(&working));
        self.sift(simplex, working, stop)
    }

    /// Starts with the arcs that have flow, and those that are nearest to paying.
    pub fn solve_from(
        &self,
        flow: impl Fn(usize) -> F,
        mut potentials: Vec<C>,
        stop: &Stop,
    ) -> Result<Solved<C, F>> {
        let reduced = |at: usize| (self.arc)(at).0.reduced_cost(&potentials);
        let dearest = self.dearest(&self.sample(reduced), FIRST_AGAIN);
        let is_near = |at: usize| dearest.is_none_or(|dearest| reduced(at) <= dearest);
        let mut working = self.those(|at| is_near(at) || flow(at) > F::ZERO);
        let mut flows: Vec<F> = working.iter().map(|&at| flow(at as usize)).collect();
        let mut round = 0;
        loop {
            round += 1;
            let arcs: Vec<_> = self.made(&working).collect();
            let mut start = Start::new(self.supplies, &arcs, flows, potentials);
            if round > MOST_ROUNDS || !start.repair(REPAIR_PASSES, stop)? {
                return self.sift(start.simplex(), working, stop);
            }
            let solved = start.repaired();
            let paying = self.best_leaving(&working, &solved.potentials);
            if paying.is_empty() {
                return Ok(self.for_all_arcs(solved, &working));
            }
            working.extend(paying);
            Solved { flows, potentials, .. } = solved;
            flows.resize(working.len(), F::ZERO);
        }
    }

    /// In rising order.
    fn sample(&self, cost: impl Fn(usize) -> C) -> Vec<C> {
        let mut sample: Vec<C> = (0..self.arcs).step_by(self.stride()).map(cost).collect();
        sample.sort_unstable();
        sample
    }

    fn stride(&self) -> usize {
        self.arcs / SAMPLED + 1
    }

    /// The cost up to which there are so many arcs for each node, if there are that many at all.
    fn dearest(&self, sample: &[C], each: usize) -> Option<C> {
        sample.get(each * self.supplies.len() / self.stride()).copied()
    }

    fn those(&self, is_wanted: impl Fn(usize) -> bool) -> Vec<u32> {
        (0..self.arcs as u32).filter(|&at| is_wanted(at as usize)).collect()
    }

    fn made(&self, numbers: &[u32]) -> impl Iterator<Item = (Arc<C>, F)> {
        numbers.iter().map(|&at| (self.arc)(at as usize))
    }

    fn sift(
        &self,
        mut simplex: Simplex<C, F>,
        mut working: Vec<u32>,
        stop: &Stop,
    ) -> Result<Solved<C, F>> {
        for round in 1.. {
            simplex.optimise(false, stop)?;
            let mut joining = self.best_leaving(&working, &simplex.potentials());
            if joining.is_empty() {
                break;
            } else if round == MOST_ROUNDS {
                let is_outside = self.outside(&working);
                joining = self.those(|at| is_outside[at]);
            }
            simplex.add(self.made(&joining));
            working.extend(joining);
        }
        Ok(self.for_all_arcs(simplex.solved(), &working))
    }

    fn outside(&self, working: &[u32]) -> Vec<bool> {
        let mut is_outside = vec![true; self.arcs];
        working.iter().for_each(|&at| is_outside[at as usize] = false);
        is_outside
    }

    /// For each node, the arc out of it that would pay most, of those outside the working set.
    fn best_leaving(&self, working: &[u32], potentials: &[C]) -> Vec<u32> {
        if working.len() == self.arcs {
            return Vec::new();
        }
        let mut best = vec![(C::ZERO, NONE); self.supplies.len()];
        for (at, is_outside) in self.outside(working).into_iter().enumerate() {
            let (arc, _) = (self.arc)(at);
            let reduced = arc.reduced_cost(potentials);
            if reduced < C::ZERO && is_outside {
                best[arc.tail as usize] = best[arc.tail as usize].min((reduced, at as u32));
            }
        }
        best.into_iter().map(|(_, at)| at).filter(|&at| at != NONE).collect()
    }

    fn for_all_arcs(&self, solved: Solved<C, F>, working: &[u32]) -> Solved<C, F> {
        let mut flows = vec![F::ZERO; self.arcs];
        working.iter().zip(solved.flows).for_each(|(&at, flow)| flows[at as usize] = flow);
        Solved { flows, ..solved }
    }
}
