//! Elementary circuits.

use std::time::Duration;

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
        // An error would spend the search, so this flag must not raise itself.
        let alone = Stop::brief(Duration::from_secs(1 << 30));
        let few = self.few.min(most);
        let has_ended = py.detach(|| self.search.look_ahead(few, limit, &alone));
        let found = if has_ended.map_err(to_python)? && few > 0 || few == most {
            py.detach(|| self.search.take(most, limit, &alone)).map_err(to_python)?
        } else {
            run(py, 0, |stop| self.search.take(most, limit, stop))?
        };
        Ok(paths_out(py, found))
    }

    fn count(&mut self, py: Python<'_>) -> PyResult<u64> {
        run(py, 0, |stop| self.search.count(stop))
    }
}
