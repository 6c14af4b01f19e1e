//! Two-stage fleet purchase, by Benders decomposition with branch and bound on the fleet.
//!
//! A scenario's plan falls apart into *clusters*: sets of lines joined by the shunting moves that
//! the plan uses. Given reduced costs from the scenario's linear relaxation, [`clusters`] lists
//! every cluster up to some reduced cost. A plan either consists of listed clusters, and then a
//! small search over a catalogue finds the best for any fleet, or costs at least the relaxation's
//! bound plus that reach. [`Master`] searches all fleets, best bound first, with those two facts.
//! Where the lines are few, it first evaluates all open fleets together:
//! see [`Master::prune`].
//!
//! The model is that of Li, van Lieshout and Stokkink (2026); the decomposition is this crate's
//! own. The caller solves the relaxations. Costs that are never negative are reduced costs too, for
//! a bound of 0, which is enough for a small case:
//!
//! ```
//! use std::time::{Duration, Instant};
//! use railgraph_core::fleet::{Change, Cut, ScenarioCosts, SubproblemResult, UnitTypes, Master, Variables, clusters};
//! use railgraph_core::{Paths, Stop};
//! // One line of two nodes, with one or two units that take half a period on each arc.
//! let passing = |node, train| Change { node, arriving: train, leaving: train, shunted: 0 };
//! let variables = Variables {
//!     line: vec![0, 0],
//!     arcs: vec![[0, 1], [1, 0]],
//!     changes: vec![passing(0, 1), passing(0, 2), passing(1, 1), passing(1, 2)],
//!     shunts: Vec::new(),
//!     circulations: Paths::default(),
//!     types: 1,
//!     counts: vec![0, 1, 2],
//!     usage: vec![0.5, 1.0, 0.5, 1.0],
//!     sizes: vec![1.0],
//!     order: vec![0],
//! };
//! // One unit leaves passengers standing.
//! let costs = vec![5.0, 1.0, 5.0, 1.0];
//! let stop = Stop::default();
//! let listing = clusters(&variables, &costs, &costs, 100.0, 1 << 20, &stop)?;
//! let unlisted = listing.floor + listing.reach;
//! let cut = Cut { prices: vec![0.0], all: listing.floor, unlisted, domain: None };
//!
//! let unit_types = UnitTypes { prices: vec![3.0], owned: vec![0.0], most: vec![4.0] };
//! let mut master = Master::new(variables, vec![ScenarioCosts { probability: 1.0, costs }], unit_types)?;
//! master.add_results(&[SubproblemResult { scenario: 0, cuts: vec![cut], clusters: listing.clusters }], &stop)?;
//! let progress = master.search(0.0, 99, Instant::now() + Duration::from_secs(60), &stop)?;
//! assert_eq!(master.best().fleet, [2.0]);
//! assert_eq!(master.best().cost, 2.0 * 3.0 + 2.0);
//! assert!(progress.bound > 7.999);
//! # Ok::<(), railgraph_core::Error>(())
//! ```

mod assemble;
mod bounds;
mod candidates;
mod catalogue;
mod clusters;
mod covers;
mod enumeration;
mod evaluate;
mod evaluation;
mod frontier;
mod improve;
mod lookup;
mod master;
mod patterns;
mod prune;
mod regions;
mod scenario;
mod search;
mod sides;
mod splits;
mod tables;
mod tabulation;
mod values;
mod variables;

pub use clusters::{Listing, clusters};
pub use evaluation::{Known, Plan};
pub use master::{Master, Progress, SubproblemResult, Unresolved};
pub use prune::{CatalogueGap, Effort};
pub use regions::UnitTypes;
pub use scenario::{Cut, ScenarioCosts};
pub use variables::{Change, Shunt, Variables};

/// A set of lines, with a bit for each.
type Lines = u128;
/// Slack in comparing costs and units.
const EPSILON: f64 = 1e-7;

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(x, y)| x * y).sum()
}

fn add_to(sums: &mut [f64], values: &[f64]) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
}

/// Units as a whole number, so that equal amounts make equal keys.
fn quantised(units: &f64) -> i64 {
    (units / EPSILON).round() as i64
}
