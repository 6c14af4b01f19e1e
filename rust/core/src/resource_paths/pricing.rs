//! The searches that column generation needs, in an acyclic graph whose paths begin with nothing used.

use super::front::{Label, covers, up_to};
use super::labelling::Labels;
use super::sweep::Sweep;
use super::{Extension, Found, MOST_RESOURCES, ResourceGraph, by_width};
use crate::error::require;
use crate::parallel::both;
use crate::{Error, Result, Stop};

const MOST_LABELS: u32 = 20_000_000;
/// What floating point may add to the cost of a path.
const ROUNDING: f64 = 1e-9;

/// A node on the way back from the target.
struct Frame<const R: usize> {
    /// Its arcs that are yet to be tried.
    hops: std::ops::Range<usize>,
    /// That of the arcs after it.
    cost: f64,
    allowed: [f64; R],
}

impl ResourceGraph {
    /// As [`ResourceGraph::new`], for a graph with no cycle that is to be priced.
    pub fn for_pricing(
        arcs: &[[u32; 2]],
        nodes: usize,
        extensions: &[Extension],
        resources: usize,
        [source, target]: [u32; 2],
    ) -> Result<Self> {
        let graph = Self::new(arcs, nodes, extensions, resources, [source, target])?;
        require!(graph.forward.is_acyclic(), "a graph for pricing must have no cycle");
        let arcs: Vec<_> = arcs.iter().map(|&[tail, head]| [head, tail]).collect();
        let extensions: Vec<_> = extensions.iter().map(Extension::reversed).collect();
        let backward = Sweep::new(&arcs, nodes, &extensions, resources, [target, source]);
        Ok(Self { backward: Some(backward), ..graph })
    }

    /// The cheapest path through each of these nodes, if it costs at most so much; cheapest first.
    ///
    /// A node that is on the path of one before it is passed over, so the paths differ widely.
    /// It joins the labels from both ends, which are found side by side.
    pub fn through(&self, costs: &[f64], nodes: &[u32], most: f64, stop: &Stop) -> Result<Found> {
        self.check_costs(costs)?;
        let known = self.forward.entering.nodes();
        require!(nodes.iter().all(|&node| (node as usize) < known), "the graph lacks a node");
        by_width!(self.through_of(costs, nodes, most, stop))
    }

    /// All paths that cost at most so much, unless there are more than the limit.
    pub fn within(&self, costs: &[f64], most: f64, limit: u64, stop: &Stop) -> Result<Found> {
        self.check_costs(costs)?;
        by_width!(self.within_of(costs, most, limit, stop))
    }

    /// By node, the most that a label from the source may cost; or else one from the target.
    fn ceilings(&self, costs: &[f64], most: f64, from_source: bool) -> Result<Vec<f64>> {
        let Some(backward) = &self.backward else {
            return Err(Error::Invalid("the graph is not for pricing".into()));
        };
        let rest = if from_source { backward } else { &self.forward }.least_costs(costs);
        Ok(rest.into_iter().map(|rest| most.min(f64::MAX) + ROUNDING - rest).collect())
    }

    fn through_of<const R: usize>(
        &self,
        costs: &[f64],
        nodes: &[u32],
        most: f64,
        stop: &Stop,
    ) -> Result<Found> {
        let ceilings =
            both(stop, || self.ceilings(costs, most, true), || self.ceilings(costs, most, false));
        let ceilings = [ceilings.0?, ceilings.1?];
        let backward = self.backward.as_ref().expect("it has ceilings");
        let labels =
            |sweep, used, ceilings| Labels::new(sweep, costs, used, ceilings, MOST_LABELS, stop);
        let mut free = [0.0; R];
        free[..self.resources].fill(f64::NEG_INFINITY);
        let (to, from) = both(
            stop,
            || labels(&self.forward, [0.0; R], Some(&ceilings[0])),
            || labels(backward, free, Some(&ceilings[1])),
        );
        let [to, from] = [to?, from?];
        let join = |&node: &u32| Some((joined(to.at(node), from.at(node), most)?, node));
        let mut best: Vec<_> = nodes.iter().filter_map(join).collect();
        best.sort_by(|(one, _), (other, _)| one.0.total_cmp(&other.0));
        let mut is_passed = vec![false; ceilings[0].len()];
        let mut found = Found::default();
        for ((cost, [before, after]), node) in best {
            if !is_passed[node as usize] {
                let mut arcs: Vec<u32> = to.arcs_back_from(&before).collect();
                arcs.reverse();
                arcs.extend(from.arcs_back_from(&after));
                arcs.iter().for_each(|&arc| is_passed[self.heads[arc as usize] as usize] = true);
                found.arcs.push(&arcs);
                found.costs.push(cost);
            }
        }
        Ok(found)
    }

    /// A depth-first search back from the target, which enters a node only if one of its labels fits.
    fn within_of<const R: usize>(
        &self,
        costs: &[f64],
        most: f64,
        limit: u64,
        stop: &Stop,
    ) -> Result<Found> {
        let sweep = &self.forward;
        let ceilings = self.ceilings(costs, most, true)?;
        let labels = Labels::new(sweep, costs, [0.0; R], Some(&ceilings), MOST_LABELS, stop)?;
        let frame = |node, cost, allowed| Frame { hops: sweep.entering.range(node), cost, allowed };
        let mut stack = vec![frame(sweep.last, 0.0, [f64::INFINITY; R])];
        let mut found = Found::default();
        while let Some(top) = stack.last_mut() {
            let Some(at) = top.hops.next() else {
                stack.pop();
                continue;
            };
            let hop = sweep.entering.items[at];
            let extensions = &sweep.extensions.as_chunks::<R>().0[at];
            let is_open = extensions.iter().zip(top.allowed).all(|(it, most)| it.floor <= most);
            let allowed = std::array::from_fn(|at| extensions[at].before(top.allowed[at]));
            let cost = top.cost + costs[hop.arc as usize];
            if !is_open || !covers(up_to(labels.at(hop.node), most - cost), &allowed) {
                continue;
            }
            if hop.node != sweep.first {
                stack.push(frame(hop.node, cost, allowed));
                continue;
            }
            let taken = stack.iter().rev().map(|it| sweep.entering.items[it.hops.start - 1].arc);
            found.arcs.push(&taken.collect::<Vec<_>>());
            found.costs.push(cost);
            stop.check()?;
            if found.costs.len() as u64 > limit {
                return Err(Error::Limit { what: "paths", limit });
            }
        }
        Ok(found)
    }
}

/// The cheapest pair of a label from the source and one from the target that fit together.
fn joined<const R: usize>(
    to: &[Label<R>],
    from: &[Label<R>],
    mut most: f64,
) -> Option<(f64, [Label<R>; 2])> {
    let mut best = None;
    for after in from {
        let allowed = after.used.map(|negated| -negated);
        if let Some(before) =
            up_to(to, most - after.cost).iter().find(|it| it.uses_at_most(&allowed))
        {
            most = before.cost + after.cost;
            best = Some((most, [*before, *after]));
        }
    }
    best
}
