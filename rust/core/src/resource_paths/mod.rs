//! Resource-constrained shortest paths, by labels with dominance (Irnich and Desaulniers, 2005).
//!
//! A path uses up each resource and may get it back, as the [`Extension`] of each arc says. A *label*
//! is a path's cost and what it has used, and it *dominates* another that is no lower in any of them.
//! Each node pulls the new labels of its predecessors and keeps those that no other dominates.
//! Nodes that do not depend on each other do so side by side. A path may visit a node twice.
//!
//! ```
//! use railgraph_core::Stop;
//! use railgraph_core::resource_paths::{Extension, ResourceGraph};
//! // The cheap way from 0 to 2 takes 12 of a resource of which there are 10.
//! let arcs = [[0, 1], [1, 2], [0, 2]];
//! let extensions = [6.0, 6.0, 9.0].map(|amount| Extension::using(amount, 10.0));
//! let graph = ResourceGraph::new(&arcs, 3, &extensions, 1, [0, 2])?;
//! let found = graph.pareto(&[1.0, 1.0, 5.0], &[0.0], 1000, &Stop::default())?;
//! assert_eq!((found.arcs.get(0), found.costs[0]), (&[2][..], 5.0));
//! # Ok::<(), railgraph_core::Error>(())
//! ```

mod extension;
mod front;
mod labelling;
mod pricing;
mod sweep;
mod windows;

use crate::adjacency::check_arcs;
use crate::error::require;
use crate::{Paths, Result, Stop};
use labelling::Labels;
use sweep::Sweep;

pub use extension::Extension;
pub use windows::{Windows, windows};

/// The most resources that a graph may have.
pub const MOST_RESOURCES: usize = 8;

/// Calls a function with the graph's width as its constant parameter.
macro_rules! by_width {
    ($graph:ident . $function:ident ( $($argument:expr),* )) => {
        match $graph.resources.next_power_of_two() {
            1 => $graph.$function::<1>($($argument),*),
            2 => $graph.$function::<2>($($argument),*),
            4 => $graph.$function::<4>($($argument),*),
            _ => $graph.$function::<MOST_RESOURCES>($($argument),*),
        }
    };
}
use by_width;

/// A graph with a source and a target, which can be searched at any costs.
pub struct ResourceGraph {
    /// By arc.
    heads: Vec<u32>,
    resources: usize,
    forward: Sweep,
    /// From the target against the arcs, once it is [`ResourceGraph::for_pricing`].
    backward: Option<Sweep>,
}

/// Paths from the source to the target.
#[derive(Debug, Default)]
pub struct Found {
    /// The arcs of each.
    pub arcs: Paths,
    /// The cost of each.
    pub costs: Vec<f64>,
    /// For [`ResourceGraph::pareto`], by path and resource, what is used at the target.
    pub used: Vec<f64>,
}

impl ResourceGraph {
    /// `extensions` are by arc and then by resource. `ends` are the source and the target.
    pub fn new(
        arcs: &[[u32; 2]],
        nodes: usize,
        extensions: &[Extension],
        resources: usize,
        ends: [u32; 2],
    ) -> Result<Self> {
        check_arcs(arcs, nodes, nodes)?;
        require!(resources <= MOST_RESOURCES, "there can be at most {MOST_RESOURCES} resources");
        require!(extensions.len() == arcs.len() * resources, "each arc needs each resource");
        require!(extensions.iter().all(Extension::is_sound), "an arc's use is not a number");
        require!(
            ends.iter().all(|&end| (end as usize) < nodes),
            "the graph lacks an end of the path"
        );
        let forward = Sweep::new(arcs, nodes, extensions, resources, ends);
        let heads = arcs.iter().map(|&[_, head]| head).collect();
        Ok(Self { heads, resources, forward, backward: None })
    }

    /// One path for each label at the target that no other dominates, the cheapest first.
    ///
    /// A path begins having `used` so much. An arc of infinite cost is barred. A cycle that lowers
    /// a label for ever ends in [`Error::Limit`](crate::Error::Limit), at `most_labels`.
    pub fn pareto(
        &self,
        costs: &[f64],
        used: &[f64],
        most_labels: u32,
        stop: &Stop,
    ) -> Result<Found> {
        self.check_costs(costs)?;
        require!(used.len() == self.resources, "the path must begin with each resource");
        by_width!(self.pareto_of(costs, used, most_labels, stop))
    }

    fn pareto_of<const R: usize>(
        &self,
        costs: &[f64],
        used: &[f64],
        most_labels: u32,
        stop: &Stop,
    ) -> Result<Found> {
        let first = std::array::from_fn(|at| used.get(at).copied().unwrap_or(0.0));
        let labels = Labels::<R>::new(&self.forward, costs, first, None, most_labels, stop)?;
        let mut found = Found::default();
        for label in labels.at(self.forward.last) {
            let mut arcs: Vec<u32> = labels.arcs_back_from(label).collect();
            arcs.reverse();
            found.arcs.push(&arcs);
            found.costs.push(label.cost);
            found.used.extend(&label.used[..self.resources]);
        }
        Ok(found)
    }

    fn check_costs(&self, costs: &[f64]) -> Result<()> {
        require!(costs.len() == self.heads.len(), "each arc needs a cost");
        let are_numbers = costs.iter().fold(true, |all, &cost| all & (cost > f64::NEG_INFINITY));
        require!(are_numbers, "a cost is not a number");
        Ok(())
    }
}
