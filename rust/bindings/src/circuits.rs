//! Elementary circuits.

use pyo3::prelude::*;
use railgraph_core::Stop;
use railgraph_core::circuits as core;

use crate::arrays::{In, InPairs, OutPaths, pairs, paths_out};
use crate::run::{run, run_briefly, to_python};

#[pyclass(module = "railgraph._native")]
pub struct Circuits {
    search: core::Circuits,
    /// How many circuits take too little time to wake another thread for.
    few: u64,
}

/// Without bounds, a circuit takes at most about a step for each node and arc.
const BRIEF_STEPS: usize = 1 << 19;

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
        let is_bounded = max_length.is_some() || weights.is_some() || labels.is_some();
        let few = if is_bounded { 0 } else { BRIEF_STEPS / (1 + nodes + arcs.len()) } as u64;
        let search =
            run_briefly(py, few > 0, 1, |_| core::Circuits::new(arcs, nodes, &bounds, as_arcs))?;
        Ok(Self { search, few })
    }

    fn take<'py>(&mut self, py: Python<'py>, most: u64, limit: u64) -> PyResult<OutPaths<'py>> {
        let few = self.few.min(most);
        let mut found =
            py.detach(|| self.search.take(few, limit, &Stop::default())).map_err(to_python)?;
        if found.len() as u64 == few && few < most {
            found = run(py, 1, |stop| self.search.add_to(found, most, limit, stop))?;
        }
        Ok(paths_out(py, found))
    }

    fn count(&mut self, py: Python<'_>, most: u64) -> PyResult<u64> {
        run(py, 1, |stop| self.search.count(most, stop))
    }
}
