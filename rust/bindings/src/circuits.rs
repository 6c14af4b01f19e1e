//! Elementary circuits.

use pyo3::prelude::*;
use railgraph_core::circuits as core;

use crate::arrays::{In, InPairs, OutPaths, pairs, paths_out};
use crate::run::run;

#[pyclass(module = "railgraph._native")]
pub struct Circuits(core::Circuits);

#[pymethods]
impl Circuits {
    #[new]
    fn new<'py>(
        py: Python<'py>,
        arcs: InPairs<'py, u32>,
        nodes: usize,
        as_arcs: bool,
        max_length: Option<u32>,
        weights: Option<(In<'py, f64>, f64)>,
        labels: Option<(In<'py, u32>, u32)>,
    ) -> PyResult<Self> {
        let arcs = pairs(&arcs)?;
        let mut bounds = core::Bounds { max_length, ..Default::default() };
        if let Some((each, most)) = &weights {
            bounds.weights = Some((each.as_slice()?, *most));
        }
        if let Some((each, most)) = &labels {
            bounds.labels = Some((each.as_slice()?, *most));
        }
        run(py, 1, |_| core::Circuits::new(arcs, nodes, &bounds, as_arcs)).map(Self)
    }

    fn take<'py>(&mut self, py: Python<'py>, most: u64, limit: u64) -> PyResult<OutPaths<'py>> {
        Ok(paths_out(py, run(py, 1, |stop| self.0.take(most, limit, stop))?))
    }

    fn count(&mut self, py: Python<'_>, most: u64) -> PyResult<u64> {
        run(py, 1, |stop| self.0.count(most, stop))
    }
}
