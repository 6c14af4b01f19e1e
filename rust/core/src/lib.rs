//! Graph kernels for rolling-stock planning.
//!
//! Nodes and arcs are `u32` indices. No kernel recurses on the depth of its input, every long one
//! takes a [`Stop`] flag, and no result depends on the number of threads.

mod adjacency;
mod bitset;
pub mod circuits;
pub mod compositions;
pub mod deadhead;
pub mod delimited;
mod error;
pub mod fleet;
pub mod matching;
mod ordered;
pub mod path_cover;
mod paths;
pub mod pods;
mod random;
pub mod routes;
pub mod service_network;
pub mod shapes;
mod shortest;
mod simplex;
pub mod time_space;
pub mod timetable;
mod union_find;

pub use error::{Error, Result, Stop};
pub use paths::Paths;

/// Stands for "no node" in arrays of indices. Read as `i32` it is -1.
pub const NONE: u32 = u32::MAX;
