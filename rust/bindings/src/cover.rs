//! Matching and path cover on listed arcs.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use railgraph_core as core;

use crate::arrays::{InPairs, Out, OutPaths, pairs, paths_out};
use crate::run::run;

#[pyfunction]
pub fn maximum_matching<'py>(
    py: Python<'py>,
    arcs: InPairs<'py, u32>,
    left: usize,
    right: usize,
) -> PyResult<(Out<'py, u32>, Out<'py, u32>)> {
    let arcs = pairs(&arcs)?;
    let found = run(py, 2, |stop| core::matching::maximum_matching(arcs, left, right, stop))?;
    Ok((found.partner.into_pyarray(py), found.hall_set.into_pyarray(py)))
}

#[pyfunction]
pub fn path_cover<'py>(
    py: Python<'py>,
    arcs: InPairs<'py, u32>,
    nodes: usize,
) -> PyResult<(OutPaths<'py>, Out<'py, u32>)> {
    let arcs = pairs(&arcs)?;
    let cover = run(py, 2, |stop| core::path_cover::path_cover(arcs, nodes, stop))?;
    Ok((paths_out(py, cover.paths), cover.hall_set.into_pyarray(py)))
}
