//! Resource-constrained shortest paths.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use railgraph_core::resource_paths::{self as core, Extension, Found, Windows};

use crate::arrays::{In, InPairs, Out, OutPaths, Table, pairs, paths_out, records};
use crate::run::run;

/// The arcs, the number of nodes, and the extensions by arc and resource.
type GraphIn<'py> = (InPairs<'py, u32>, usize, Table<'py>);
/// The arcs of each path, its cost, and what it has used.
type FoundOut<'py> = (OutPaths<'py>, Out<'py, f64>, Out<'py, f64>);

pub fn extensions_of(table: &Table<'_>) -> PyResult<Vec<Extension>> {
    Ok(records!(table, |add: f64, floor: f64, most: f64| Extension { add, floor, most }))
}

fn found_out(py: Python<'_>, found: Found) -> FoundOut<'_> {
    (paths_out(py, found.arcs), found.costs.into_pyarray(py), found.used.into_pyarray(py))
}

#[pyfunction]
pub fn pareto_paths<'py>(
    py: Python<'py>,
    graph: GraphIn<'py>,
    costs: In<'py, f64>,
    ends: [u32; 2],
    used: Vec<f64>,
    most_labels: u32,
    threads: usize,
) -> PyResult<FoundOut<'py>> {
    let arcs = pairs(&graph.0)?;
    let nodes = graph.1;
    let extensions = extensions_of(&graph.2)?;
    let costs = costs.as_slice()?;
    let found = run(py, threads, |stop| {
        let graph = core::ResourceGraph::new(arcs, nodes, &extensions, used.len(), ends)?;
        graph.pareto(costs, &used, most_labels, stop)
    })?;
    Ok(found_out(py, found))
}

/// The lower and the upper ends of the windows, and the arcs that are open.
#[pyfunction]
pub fn resource_windows<'py>(
    py: Python<'py>,
    graph: GraphIn<'py>,
    limits: Vec<f64>,
) -> PyResult<(Out<'py, f64>, Out<'py, f64>, Out<'py, bool>)> {
    let arcs = pairs(&graph.0)?;
    let nodes = graph.1;
    let extensions = extensions_of(&graph.2)?;
    let Windows { lower, upper, is_open } =
        run(py, 1, |stop| core::windows(arcs, nodes, &extensions, &limits, stop))?;
    Ok((lower.into_pyarray(py), upper.into_pyarray(py), is_open.into_pyarray(py)))
}

#[pyclass(module = "railgraph._native", frozen)]
pub struct Pricing(core::ResourceGraph);

#[pymethods]
impl Pricing {
    #[new]
    fn new(py: Python<'_>, graph: GraphIn<'_>, resources: usize, ends: [u32; 2]) -> PyResult<Self> {
        let arcs = pairs(&graph.0)?;
        let nodes = graph.1;
        let extensions = extensions_of(&graph.2)?;
        run(py, 1, |_| core::ResourceGraph::for_pricing(arcs, nodes, &extensions, resources, ends))
            .map(Self)
    }

    fn through<'py>(
        &self,
        py: Python<'py>,
        costs: In<'py, f64>,
        nodes: In<'py, u32>,
        most: f64,
        threads: usize,
    ) -> PyResult<FoundOut<'py>> {
        let costs = costs.as_slice()?;
        let nodes = nodes.as_slice()?;
        Ok(found_out(py, run(py, threads, |stop| self.0.through(costs, nodes, most, stop))?))
    }

    fn within<'py>(
        &self,
        py: Python<'py>,
        costs: In<'py, f64>,
        most: f64,
        limit: u64,
    ) -> PyResult<FoundOut<'py>> {
        let costs = costs.as_slice()?;
        Ok(found_out(py, run(py, 1, |stop| self.0.within(costs, most, limit, stop))?))
    }
}
