//! Two-stage fleet purchase, by decomposition.
//!
//! A scenario's plan falls apart into *clusters*: sets of lines joined by the shunting moves that
//! the plan uses. Given reduced costs from the scenario's linear relaxation, [`clusters`] lists
//! every cluster up to some reduced cost. A plan either consists of listed clusters, and then a
//! small search over a catalogue finds the best for any fleet, or costs at least the relaxation's
//! bound plus that reach. [`Master`] searches all fleets, best bound first, with those two facts.
//! Where plans take whole units and the lines are few, it first judges all open fleets together:
//! see [`Master::sift`].
//!
//! The model is that of Li, van Lieshout and Stokkink (2026); the decomposition is this crate's
//! own. The caller solves the relaxations. Costs that are never negative are reduced costs too, for
//! a bound of 0, which is enough for a small case:
//!
//! ```
//! use std::time::{Duration, Instant};
//! use railgraph_core::fleet::{Change, Cut, Forecast, Lesson, Market, Master, Variables, clusters};
//! use railgraph_core::{Paths, Stop};
//! // One line of two nodes, with one or two units that take half a period on each arc.
//! let passing = |node, train| Change { node, arriving: train, leaving: train, shunted: 0 };
//! let variables = Variables {
//!     line: vec![0, 0],
//!     arcs: vec![[0, 1], [1, 0]],
//!     changes: vec![passing(0, 1), passing(0, 2), passing(1, 1), passing(1, 2)],
//!     links: Vec::new(),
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
//! let market = Market { prices: vec![3.0], owned: vec![0.0], most: vec![4.0] };
//! let mut master = Master::new(variables, vec![Forecast { probability: 1.0, costs }], market)?;
//! master.learn(&[Lesson { scenario: 0, cuts: vec![cut], clusters: listing.clusters }], &stop)?;
//! let progress = master.search(0.0, 99, Instant::now() + Duration::from_secs(60), &stop)?;
//! assert_eq!(master.best().fleet, [2.0]);
//! assert_eq!(master.best().cost, 2.0 * 3.0 + 2.0);
//! assert!(progress.bound > 7.999);
//! # Ok::<(), railgraph_core::Error>(())
//! ```

mod assemble;
mod catalogue;
mod census;
mod clusters;
mod covers;
mod improve;
mod judge;
mod master;
mod patterns;
mod regions;
mod scenario;
mod search;
mod shortlist;
mod sides;
mod sift;
mod survey;
mod tables;
mod variables;

pub use clusters::{Listing, clusters};
pub use judge::{Known, Plan};
pub use master::{Forecast, Lesson, Market, Master, Progress, Stuck};
pub use scenario::Cut;
pub use sift::{Effort, Wish};
pub use variables::{Change, Link, Variables};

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
