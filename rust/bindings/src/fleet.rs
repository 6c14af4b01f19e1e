//! The fleet decomposition.

use numpy::PyArrayMethods;
use pyo3::prelude::*;
use railgraph_core::fleet as core;

use crate::arrays::{In, InPaths, OutPaths, paths_in, paths_out};
use crate::run::{deadline, run};

/// Scenario, loss, fleet and the cost wanted.
type Wish = (usize, f64, Vec<f64>, f64);

/// Lines, arcs, changes, links, counts and order, flattened; circulations; sizes; usage.
type Variables<'py> = ([In<'py, u32>; 6], InPaths<'py>, Vec<f64>, In<'py, f64>);
/// Prices, the bound on all plans, that on unlisted ones, and the domain.
type Cut = (Vec<f64>, f64, f64, Option<Vec<f64>>);
/// A bound, a fleet, and each scenario's bound and best cost.
type Stuck = (f64, Vec<f64>, Vec<[f64; 2]>);

fn unpack((tables, circulations, sizes, usage): Variables<'_>) -> PyResult<core::Variables> {
    let [line, arcs, changes, links, counts, order] = tables;
    let change = |&[node, arriving, leaving, shunted]: &[u32; 4]| core::Change {
        node,
        arriving,
        leaving,
        shunted,
    };
    let link = |&[arc, train]: &[u32; 2]| core::Link { arc, train };
    Ok(core::Variables {
        line: line.to_vec()?,
        arcs: arcs.as_slice()?.as_chunks().0.to_vec(),
        changes: changes.as_slice()?.as_chunks().0.iter().map(change).collect(),
        links: links.as_slice()?.as_chunks().0.iter().map(link).collect(),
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
    let variables = unpack(variables)?;
    let costs = costs.as_slice()?;
    let reduced = reduced.as_slice()?;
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
        let mut forecasts = Vec::new();
        for (probability, costs) in scenarios {
            forecasts.push(core::Forecast { probability, costs: costs.to_vec()? });
        }
        let variables = unpack(variables)?;
        let market = core::Market { prices, owned, most };
        run(py, 1, |_| core::Master::new(variables, forecasts, market)).map(Self)
    }

    fn learn(
        &mut self,
        py: Python<'_>,
        lessons: Vec<(usize, Vec<Cut>, InPaths<'_>)>,
    ) -> PyResult<()> {
        let cut = |(prices, all, unlisted, domain)| core::Cut { prices, all, unlisted, domain };
        let mut unpacked = Vec::new();
        for (scenario, cuts, clusters) in lessons {
            let cuts = cuts.into_iter().map(cut).collect();
            unpacked.push(core::Lesson { scenario, cuts, clusters: paths_in(&clusters)? });
        }
        run(py, 0, |stop| self.0.learn(&unpacked, stop))
    }

    fn search(
        &mut self,
        py: Python<'_>,
        gap: f64,
        steps: usize,
        seconds: f64,
    ) -> PyResult<(f64, Vec<Stuck>)> {
        let progress = run(py, 0, |stop| self.0.search(gap, steps, deadline(seconds), stop))?;
        let stuck = |core::Stuck { bound, fleet, known }| {
            (bound, fleet, known.iter().map(|each| [each.bound, each.best]).collect())
        };
        Ok((progress.bound, progress.stuck.into_iter().map(stuck).collect()))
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

    fn gather(
        &mut self,
        py: Python<'_>,
        gap: f64,
        known: f64,
        most: usize,
    ) -> PyResult<Option<bool>> {
        run(py, 0, |stop| self.0.gather(gap, known, most, stop))
    }

    fn sift(
        &mut self,
        py: Python<'_>,
        gap: f64,
        scenarios: usize,
        budget: usize,
        seconds: f64,
    ) -> PyResult<Option<f64>> {
        let effort = core::Effort { scenarios, budget };
        run(py, 0, |stop| self.0.sift(gap, effort, deadline(seconds), stop))
    }

    /// Each as its scenario, loss, fleet and wanted cost.
    fn wishes(&self, py: Python<'_>) -> PyResult<Vec<Wish>> {
        let wishes = run(py, 0, |_| Ok(self.0.wishes()))?;
        Ok(wishes
            .into_iter()
            .map(|each| (each.scenario, each.loss, each.fleet, each.wanted))
            .collect())
    }

    fn release(&mut self, py: Python<'_>, gap: f64) -> PyResult<()> {
        run(py, 0, |_| {
            self.0.release(gap);
            Ok(())
        })
    }

    fn bound(&self) -> f64 {
        self.0.bound()
    }

    fn best<'py>(&self, py: Python<'py>) -> (f64, Vec<f64>, OutPaths<'py>) {
        let best = self.0.best().clone();
        (best.cost, best.fleet, paths_out(py, best.variables))
    }
}
