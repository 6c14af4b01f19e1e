//! Minimum-cost flows, each with its proof.
//!
//! A flow meets every node's supply (negative for demand) within every arc's bounds. It is cheapest
//! exactly if there are potentials under which each arc's *reduced cost*, its cost plus the
//! potential of its tail less that of its head, is positive only at the lower bound and negative
//! only at the upper. There is no flow exactly if some set of nodes supplies more than can leave it
//! (Gale, 1957; Hoffman, 1960). The method is the primal network simplex with sifting. From an
//! earlier solution, the out-of-kilter method comes first.
//!
//! ```
//! use railgraph_core::Stop;
//! use railgraph_core::min_cost_flow::{Network, Outcome, min_cost_flow};
//! let arcs = [[0, 1], [1, 2], [0, 2]];
//! let (costs, supplies, upper) = ([1, 1, 5], [3, 0, -3], [2, 2, 2]);
//! let (arcs, costs, supplies, upper) = (&arcs[..], &costs[..], &supplies[..], Some(&upper[..]));
//! let network = Network { arcs, costs, supplies, lower: None, upper, start: None };
//! let Outcome::Flow(best) = min_cost_flow(&network, &Stop::default())? else { panic!() };
//! assert_eq!((best.flows, best.cost), (vec![2, 2, 1], 9));
//! # Ok::<(), railgraph_core::Error>(())
//! ```

use crate::adjacency::{Adjacency, Hop, check_arcs};
use crate::error::require;
use crate::memory::room_for;
use crate::simplex::{Arc, Listed, Number, Supply};
use crate::{Error, Result, Stop};

/// As an upper bound, none.
pub const UNLIMITED: i64 = i64::MAX;

/// Arcs may be parallel or loops, and costs and bounds may be negative.
pub struct Network<'a> {
    /// As `[tail, head]`.
    pub arcs: &'a [[u32; 2]],
    /// By arc, per unit of flow.
    pub costs: &'a [i64],
    /// By node; they add up to 0.
    pub supplies: &'a [i64],
    /// By arc; without them, 0.
    pub lower: Option<&'a [i64]>,
    /// By arc; without them, [`UNLIMITED`].
    pub upper: Option<&'a [i64]>,
    /// Where to go on from.
    pub start: Option<Earlier<'a>>,
}

/// The solution of a similar network. Any numbers give the right answer, and close ones give it
/// sooner.
#[derive(Clone, Copy)]
pub struct Earlier<'a> {
    /// By arc.
    pub flows: &'a [i64],
    /// By node.
    pub potentials: &'a [i64],
}

/// A cheapest flow.
#[derive(Debug, PartialEq)]
pub struct Flow {
    /// By arc.
    pub flows: Vec<i64>,
    /// By node; the least is 0.
    pub potentials: Vec<i64>,
    /// Of all flow.
    pub cost: i64,
}

/// A flow, or why there is none.
#[derive(Debug, PartialEq)]
pub enum Outcome {
    /// There is one.
    Flow(Flow),
    /// These nodes supply more than the upper bounds of the arcs out of them, less the lower bounds
    /// of the arcs into them.
    Cut(Vec<u32>),
}

/// The network with its lower bounds sent already. Unlimited arcs take `ample`, which is more than
/// any tree solution puts on them.
struct Shifted<'a> {
    network: &'a Network<'a>,
    supplies: Vec<i128>,
    ample: i64,
}

/// What the simplex gives.
struct Solved {
    flows: Vec<i64>,
    potentials: Vec<i128>,
    stranded: Vec<u32>,
}

fn overflow(what: &str) -> Error {
    Error::Invalid(format!("{what} would overflow 64 bits"))
}

impl Network<'_> {
    fn lower(&self, arc: usize) -> i64 {
        self.lower.map_or(0, |lower| lower[arc])
    }

    /// How far the arc's bounds are apart, if it has an upper one.
    fn span(&self, arc: usize) -> Option<i128> {
        let upper = self.upper.map(|upper| upper[arc]).filter(|&upper| upper != UNLIMITED)?;
        Some(i128::from(upper) - i128::from(self.lower(arc)))
    }

    fn shifted(&self) -> Result<Shifted<'_>> {
        let count = self.arcs.len();
        check_arcs(self.arcs, self.supplies.len(), self.supplies.len())?;
        room_for(count, 96)?;
        let columns = [Some(self.costs), self.lower, self.upper];
        require!(
            columns.iter().flatten().all(|column| column.len() == count),
            "each of the {count} arcs needs one cost and one of each bound"
        );
        if let Some(Earlier { flows, potentials }) = self.start {
            let fits = flows.len() == count && potentials.len() == self.supplies.len();
            require!(fits, "a start needs a flow for each arc and a potential for each node");
        }
        let mut supplies: Vec<i128> = self.supplies.iter().map(|&amount| amount.into()).collect();
        let sum: i128 = supplies.iter().sum();
        require!(sum == 0, "the supplies add up to {sum}, not 0");
        let mut ample = 1;
        for (arc, &[tail, head]) in self.arcs.iter().enumerate() {
            let span = self.span(arc).unwrap_or(0);
            require!(span >= 0, "arc {arc} has an upper bound below its lower one");
            ample += span;
            if self.lower(arc) != 0 {
                supplies[tail as usize] -= i128::from(self.lower(arc));
                supplies[head as usize] += i128::from(self.lower(arc));
            }
        }
        ample += supplies.iter().map(|amount| amount.abs()).sum::<i128>();
        let fits = ample < i128::from(i64::MAX / 4);
        let ample = fits.then_some(ample as i64).ok_or(overflow("the supplies and bounds"))?;
        Ok(Shifted { network: self, supplies, ample })
    }
}

impl Shifted<'_> {
    fn capacity(&self, arc: usize) -> i64 {
        self.network.span(arc).map_or(self.ample, |span| span as i64)
    }

    /// Flow that has no way goes by the root, for `penalty`. Everything fits the two types.
    fn solve<C, F>(&self, penalty: i128, stop: &Stop) -> Result<Solved>
    where
        C: Number + TryFrom<i128> + Into<i128>,
        F: Number + TryFrom<i128> + Into<i64>,
    {
        let cost = |wide: i128| C::try_from(wide).unwrap_or(C::MAX);
        let flow = |wide: i128| F::try_from(wide).unwrap_or(F::MAX);
        let supply = |&amount: &i128| Supply { amount: flow(amount), root_cost: cost(penalty) };
        let mut supplies: Vec<_> = self.supplies.iter().map(supply).collect();
        let Network { arcs, costs, start, .. } = *self.network;
        let arc = |at: usize| {
            let [tail, head] = arcs[at];
            (Arc { tail, head, cost: cost(costs[at].into()) }, flow(self.capacity(at).into()))
        };
        let solved = match start {
            None => Listed { supplies: &supplies, arcs: arcs.len(), arc }.solve(stop)?,
            Some(earlier) => {
                // A node that hangs on the root keeps its potential, so that arc must cost as much.
                let highest = earlier.potentials.iter().copied().max().map_or(0, i128::from);
                for (supply, &own) in supplies.iter_mut().zip(earlier.potentials) {
                    supply.root_cost += cost(penalty.min(highest - i128::from(own)));
                }
                let potentials = supplies.iter().map(|supply| -supply.root_cost).collect();
                let kept = |at: usize| {
                    let beyond = earlier.flows[at].saturating_sub(self.network.lower(at));
                    flow(beyond.clamp(0, self.capacity(at)).into())
                };
                let listed = Listed { supplies: &supplies, arcs: arcs.len(), arc };
                listed.solve_from(kept, potentials, stop)?
            }
        };
        let stranded = (0..).zip(&solved.to_root).filter(|&(_, &amount)| amount > F::ZERO);
        Ok(Solved {
            stranded: stranded.map(|(node, _)| node).collect(),
            flows: solved.flows.into_iter().map(Into::into).collect(),
            potentials: solved.potentials.into_iter().map(Into::into).collect(),
        })
    }

    /// All that the stranded supply can still reach.
    fn cut(&self, Solved { flows, stranded: mut reached, .. }: Solved) -> Vec<u32> {
        let nodes = self.supplies.len();
        let leaving = Adjacency::leaving(self.network.arcs, nodes);
        let entering = Adjacency::entering(self.network.arcs, nodes);
        let has_room = |hop: &&Hop| {
            self.network
                .span(hop.arc as usize)
                .is_none_or(|span| span > flows[hop.arc as usize].into())
        };
        let has_flow = |hop: &&Hop| flows[hop.arc as usize] > 0;
        let mut seen = vec![false; nodes];
        reached.iter().for_each(|&node| seen[node as usize] = true);
        while let Some(node) = reached.pop() {
            let onward = leaving.of(node).iter().filter(has_room);
            for hop in onward.chain(entering.of(node).iter().filter(has_flow)) {
                if !std::mem::replace(&mut seen[hop.node as usize], true) {
                    reached.push(hop.node);
                }
            }
        }
        (0..nodes as u32).filter(|&node| seen[node as usize]).collect()
    }

    fn flow(&self, Solved { mut flows, potentials, .. }: Solved) -> Result<Flow> {
        let Network { arcs, costs, .. } = self.network;
        let mut cost = 0i128;
        for (arc, (flow, &[tail, head])) in flows.iter_mut().zip(*arcs).enumerate() {
            if *flow == self.ample {
                let rise = potentials[head as usize] - potentials[tail as usize];
                let bounded = rise <= costs[arc].into();
                require!(bounded, "there is no least cost: arc {arc} can take ever more at a gain");
            }
            *flow = flow.checked_add(self.network.lower(arc)).ok_or_else(|| overflow("a flow"))?;
            let own = i128::from(*flow) * i128::from(costs[arc]);
            cost = cost.checked_add(own).ok_or_else(|| overflow("the cost"))?;
        }
        let least = potentials.iter().copied().min().unwrap_or(0);
        let narrow =
            |&wide: &i128| i64::try_from(wide - least).map_err(|_| overflow("a potential"));
        Ok(Flow {
            flows,
            potentials: potentials.iter().map(narrow).collect::<Result<_>>()?,
            cost: cost.try_into().map_err(|_| overflow("the cost"))?,
        })
    }
}

/// The cheapest flow, or a cut. It is [`Error::Invalid`] if a cycle without upper bounds has a
/// negative cost, or if the answer does not fit in 64 bits. See the [module](self) for an example.
pub fn min_cost_flow(network: &Network, stop: &Stop) -> Result<Outcome> {
    let shifted = network.shifted()?;
    let dearest = network.costs.iter().map(|cost| cost.unsigned_abs()).max().unwrap_or(0);
    // More than any path costs.
    let penalty = i128::from(dearest) * network.supplies.len() as i128 + 1;
    let narrow = penalty < i128::from(i64::MAX / 8);
    let solved = match narrow {
        true if shifted.ample < i64::from(i32::MAX / 4) => shifted.solve::<i64, i32>(penalty, stop),
        true => shifted.solve::<i64, i64>(penalty, stop),
        false => shifted.solve::<i128, i64>(penalty, stop),
    }?;
    if solved.stranded.is_empty() {
        shifted.flow(solved).map(Outcome::Flow)
    } else {
        Ok(Outcome::Cut(shifted.cut(solved)))
    }
}
