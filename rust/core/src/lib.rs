//! Graph kernels for rolling-stock planning.
//!
//! Nodes and arcs are `u32` indices. No kernel recurses on the depth of its input, every long one
//! takes a [`Stop`] flag, and no result depends on the number of threads.

mod adjacency;
mod bitset;
pub mod delimited;
mod error;
pub mod matching;
pub mod path_cover;
mod paths;
pub mod shapes;
mod simplex;
pub mod timetable;
mod union_find;

pub use error::{Error, Result, Stop};
pub use paths::Paths;

/// Stands for "no node" in arrays of indices. Read as `i32` it is -1.
pub const NONE: u32 = u32::MAX;
