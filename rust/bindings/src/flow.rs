//! Minimum-cost flows on listed arcs.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use railgraph_core::min_cost_flow::{self as core, Earlier, Network, Outcome};

use crate::arrays::{In, InPairs, Out, pairs};
use crate::run::run;

/// The flows, the potentials and the cost; or else the cut.
type Answer<'py> = (Option<(Out<'py, i64>, Out<'py, i64>, i64)>, Out<'py, u32>);

#[pyfunction]
pub fn min_cost_flow<'py>(
    py: Python<'py>,
    arcs: InPairs<'py, u32>,
    costs: In<'py, i64>,
    supplies: In<'py, i64>,
    lower: Option<In<'py, i64>>,
    upper: Option<In<'py, i64>>,
    start: Option<(In<'py, i64>, In<'py, i64>)>,
) -> PyResult<Answer<'py>> {
    let start = match &start {
        Some((flows, potentials)) => {
            Some(Earlier { flows: flows.as_slice()?, potentials: potentials.as_slice()? })
        }
        None => None,
    };
    let network = Network {
        arcs: pairs(&arcs)?,
        costs: costs.as_slice()?,
        supplies: supplies.as_slice()?,
        lower: lower.as_ref().map(|bounds| bounds.as_slice()).transpose()?,
        upper: upper.as_ref().map(|bounds| bounds.as_slice()).transpose()?,
        start,
    };
    Ok(match run(py, 1, |stop| core::min_cost_flow(&network, stop))? {
        Outcome::Flow(best) => {
            let flow = (best.flows.into_pyarray(py), best.potentials.into_pyarray(py), best.cost);
            (Some(flow), Vec::new().into_pyarray(py))
        }
        Outcome::Cut(nodes) => (None, nodes.into_pyarray(py)),
    })
}
