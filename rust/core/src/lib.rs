//! Graph kernels for rolling-stock planning.
//!
//! | Module | Finds |
//! |---|---|
//! | [`matching`], [`path_cover`] | Maximum matchings and minimum path covers of listed arcs |
//! | [`timetable`] | The fewest trains for a timetable, without listing its arcs |
//! | [`min_cost_flow`] | The cheapest flow within bounds, or a cut that proves there is none |
//! | [`multi_commodity`] | Bounds and near-integer points for several flows with side constraints |
//! | [`rotations::flow`] | The fewest units for a timetable that repeats, with depots |
//! | [`rotations::annealing`] | Rotations with servicing, batteries, rules for connections, and regular days |
//! | [`delays`] | How late runs are, as delays pass along rotations |
//! | [`circuits`] | Elementary circuits, within bounds |
//! | [`routes`] | Simple routes within a detour, the shortest few, or the cheapest |
//! | [`resource_paths`] | The cheapest paths that keep within limits on resources |
//! | [`time_space`] | Time-space graphs, on steps or on events |
//! | [`compositions`], [`service_network`], [`fleet`] | Trains of coupled units on a line plan, and which to buy |
//! | [`deadhead`] | Routes and times from depots to the first services |
//! | [`pods`] | Itineraries for pod carriers |
//! | [`delimited`], [`row_filter`], [`shapes`] | The columns of a CSV file, and its wanted rows; distances along a drawn line |
//!
//! Nodes and arcs are `u32` indices. Every long kernel takes a [`Stop`] flag, none recurses on the
//! depth of its input without a fixed limit, and no result depends on the number of threads.
//!
//! ```
//! use railgraph_core::{Stop, path_cover::path_cover};
//! // One train can run service 2 after service 0 or after service 1, but not after both.
//! let cover = path_cover(&[[0, 2], [1, 2]], 3, &Stop::default())?;
//! assert_eq!(cover.paths.len(), 2);
//! # Ok::<(), railgraph_core::Error>(())
//! ```

#![warn(missing_docs)]

mod adjacency;
mod bitset;
pub mod circuits;
mod components;
pub mod compositions;
pub mod deadhead;
pub mod delays;
pub mod delimited;
mod error;
pub mod fleet;
pub mod matching;
pub mod memory;
pub mod min_cost_flow;
pub mod multi_commodity;
mod ordered;
mod parallel;
pub mod path_cover;
mod paths;
pub mod pods;
mod random;
pub mod resource_paths;
pub mod rotations;
pub mod routes;
pub mod row_filter;
pub mod service_network;
pub mod shapes;
mod shortest;
mod simplex;
mod stop;
pub mod time_space;
pub mod timetable;
mod union_find;

pub use error::{Error, Result};
pub use paths::Paths;
pub use stop::Stop;

/// Stands for "no node" in arrays of indices. Read as `i32` it is -1.
pub const NONE: u32 = u32::MAX;
