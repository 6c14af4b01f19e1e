//! The fleet decomposition.

use numpy::PyArrayMethods;
use pyo3::prelude::*;
use railgraph_core::fleet as core;

use crate::arrays::{In, InPaths, OutPaths, paths_in, paths_out};
use crate::run::{deadline, run};

/// Lines, arcs, changes, links, counts and order, flattened; circulations; sizes; usage.
type Variables<'py> = ([In<'py, u32>; 6], InPaths<'py>, Vec<f64>, In<'py, f64>);
/// Prices, the bound on all plans, that on unlisted ones, and the domain.
type Cut = (Vec<f64>, f64, f64, Option<Vec<f64>>);
type Stuck = Vec<(f64, Vec<f64>, Vec<[f64; 2]>)>;

fn unpack(
    ([line, arcs, changes, links, counts, order], circulations, sizes, usage): Variables<'_>,
) -> PyResult<core::Variables> {
    Ok(core::Variables {
        line: line.to_vec()?,
        arcs: arcs.as_slice()?.as_chunks().0.to_vec(),
        changes: changes.as_slice()?.as_chunks().0.to_vec(),
        links: links.as_slice()?.as_chunks().0.to_vec(),
        circulations: paths_in(&circulations)?,
        types: sizes.len(),
        sizes,
        order: order.to_vec()?,
        counts: counts.to_vec()?,
        usage: usage.to_vec()?,
    })
}

#[pyfunction]
pub fn fleet_clusters<'py>(
    py: Python<'py>,
    variables: Variables<'py>,
    costs: In<'py, f64>,
    reduced: In<'py, f64>,
    wanted: f64,
    budget: i64,
) -> PyResult<(OutPaths<'py>, f64, f64)> {
    let (variables, costs, reduced) = (unpack(variables)?, costs.as_slice()?, reduced.as_slice()?);
    let listing =
        run(py, 1, |stop| core::clusters(&variables, costs, reduced, wanted, budget, stop))?;
    Ok((paths_out(py, listing.clusters), listing.floor, listing.reach))
}

#[pyclass(module = "railgraph._native")]
pub struct FleetMaster(core::Master);

#[pymethods]
impl FleetMaster {
    #[new]
    fn new<'py>(
        py: Python<'py>,
        variables: Variables<'py>,
        scenarios: Vec<(f64, In<'py, f64>)>,
        prices: Vec<f64>,
        owned: Vec<f64>,
        most: Vec<f64>,
    ) -> PyResult<Self> {
        let scenarios = scenarios
            .iter()
            .map(|(share, costs)| Ok((*share, costs.to_vec()?)))
            .collect::<PyResult<_>>()?;
        let variables = unpack(variables)?;
        run(py, 1, |_| core::Master::new(variables, scenarios, prices, owned, most)).map(Self)
    }

    fn learn(
        &mut self,
        py: Python<'_>,
        lessons: Vec<(usize, Vec<Cut>, InPaths<'_>)>,
    ) -> PyResult<()> {
        let cut = |(prices, all, unlisted, domain)| core::Cut { prices, all, unlisted, domain };
        let lesson = |(at, cuts, clusters): (_, Vec<Cut>, _)| {
            Ok((at, cuts.into_iter().map(cut).collect(), paths_in(&clusters)?))
        };
        let lessons: Vec<_> = lessons.into_iter().map(lesson).collect::<PyResult<_>>()?;
        run(py, 0, |stop| self.0.learn(&lessons, stop))
    }

    fn search(
        &mut self,
        py: Python<'_>,
        gap: f64,
        steps: usize,
        seconds: f64,
    ) -> PyResult<(f64, Stuck)> {
        let progress = run(py, 0, |stop| self.0.search(gap, steps, deadline(seconds), stop))?;
        Ok((progress.bound, progress.stuck))
    }

    fn improve(
        &mut self,
        py: Python<'_>,
        near: Vec<f64>,
        widen: bool,
        batches: usize,
        seconds: f64,
    ) -> PyResult<()> {
        run(py, 0, |stop| self.0.improve(&near, widen, batches, deadline(seconds), stop))
    }

    fn best<'py>(&self, py: Python<'py>) -> (f64, Vec<f64>, OutPaths<'py>) {
        let (cost, fleet, plans) = self.0.best.clone();
        (cost, fleet, paths_out(py, plans))
    }
}
