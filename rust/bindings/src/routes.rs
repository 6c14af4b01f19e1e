//! Simple routes between many pairs.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use railgraph_core::routes::RouteGraph;

use crate::arrays::{In, InPairs, Out, OutPaths, pairs, paths_out};
use crate::run::run;

/// `bounds` is the detour, the most routes per pair and the most in all. With `prices`, each pair
/// gets only its cheapest route within the detour.
#[pyfunction]
pub fn routes<'py>(
    py: Python<'py>,
    network: (InPairs<'py, u32>, In<'py, f64>, usize),
    ends: InPairs<'py, u32>,
    bounds: (f64, Option<u64>, u64),
    prices: Option<In<'py, f64>>,
    threads: usize,
) -> PyResult<(OutPaths<'py>, Out<'py, u32>, Out<'py, f64>)> {
    let (arcs, lengths, nodes) = network;
    let (detour, most, limit) = bounds;
    let arcs = pairs(&arcs)?;
    let lengths = lengths.as_slice()?;
    let ends = pairs(&ends)?;
    let prices = prices.as_ref().map(|prices| prices.as_slice()).transpose()?;
    let found = run(py, threads, |stop| {
        let network = RouteGraph::new(arcs, lengths, nodes)?;
        match prices {
            Some(prices) => network.cheapest(ends, prices, detour, stop),
            None => network.routes(ends, detour, most, limit, stop),
        }
    })?;
    Ok((paths_out(py, found.arcs), found.pair.into_pyarray(py), found.length.into_pyarray(py)))
}
