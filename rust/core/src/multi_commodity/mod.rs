//! Bounds and near-integer points for an integer multi-commodity flow with side constraints.
//!
//! The program's columns are *arcs* and *options*. Its *node* rows conserve flow, each *choice* takes
//! at most one of its options, and any other row is a side constraint. The simplex method is too slow for
//! its relaxation at the size of a real week, so a [`Relaxation`] uses a first-order method. It adds cuts that
//! round the flow over the border of a set of nodes, and dives toward a whole point. Its bound comes
//! from duals that are made feasible, so it holds however far the method has got.
//!
//! ```
//! use std::time::{Duration, Instant};
//! use railgraph_core::multi_commodity::{Entry, Program, Relaxation, Rows, Sparse, Terms};
//! use railgraph_core::{NONE, Stop};
//! // One choice of two options, which cost 3 and 5.
//! let mut columns = Sparse::default();
//! (0..2).for_each(|_| columns.push([Entry { index: 0, value: 1.0 }]));
//! let rows = Rows { side: vec![1.0], equal: vec![true], is_node: vec![false], order: vec![0] };
//! let program = Program::new(columns, rows, vec![0, 0])?;
//! let upper = vec![f64::INFINITY; 2];
//! let terms = Terms { cost: vec![3.0, 5.0], lower: vec![0.0; 2], upper, most: 1.0, scale: 1.0 };
//! let mut relaxation = Relaxation::new(program.into(), terms, vec![0.0])?;
//! relaxation.advance(200, Instant::now() + Duration::from_secs(60), &Stop::default())?;
//! assert!((relaxation.bound().value - 3.0).abs() < 1e-6);
//! # Ok::<(), railgraph_core::Error>(())
//! ```

mod cuts;
mod diving;
mod duals;
mod halpern;
mod program;
mod relaxation;
mod sparse;
mod working;

pub use duals::Bound;
pub use program::{Program, Rows, Terms};
pub use relaxation::Relaxation;
pub use sparse::{Entry, Sparse};
