//! The graph that routes are sought in.

use crate::adjacency::{Adjacency, Hop};

/// A directed multigraph with a length on each arc.
pub struct RouteGraph<'a> {
    pub(super) arcs: &'a [[u32; 2]],
    pub(super) lengths: &'a [f64],
    pub(super) out: Adjacency<Hop>,
    pub(super) into: Adjacency<Hop>,
}
