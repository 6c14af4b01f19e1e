//! The fleet decomposition.

use numpy::PyArrayMethods;
use pyo3::prelude::*;
use railgraph_core::fleet as core;

use crate::arrays::{In, InPairs, InPaths, OutPaths, Table, pairs, paths_in, paths_out, records};
use crate::run::{deadline, run};

/// Scenario, loss, fleet and the cost wanted.
type CatalogueGap = (usize, f64, Vec<f64>, f64);

/// As [`core::Variables`].
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Variables<'py> {
    line: In<'py, u32>,
    arcs: InPairs<'py, u32>,
    changes: Table<'py>,
    shunts: Table<'py>,
    circulations: InPaths<'py>,
    counts: In<'py, u32>,
    usage: In<'py, f64>,
    sizes: Vec<f64>,
    order: In<'py, u32>,
}

/// Prices, the bound on all plans, that on unlisted ones, and the domain.
type Cut = (Vec<f64>, f64, f64, Option<Vec<f64>>);
/// A bound, a fleet, and each scenario's bound and best cost.
type Unresolved = (f64, Vec<f64>, Vec<[f64; 2]>);

fn unpack(given: Variables<'_>) -> PyResult<core::Variables> {
    Ok(core::Variables {
        line: given.line.to_vec()?,
        arcs: pairs(&given.arcs)?.to_vec(),
        changes: records!(
            &given.changes,
            |node: u32, arriving: u32, leaving: u32, shunted: u32| {
                core::Change { node, arriving, leaving, shunted }
            }
        ),
        shunts: records!(&given.shunts, |arc: u32, train: u32| core::Shunt { arc, train }),
        circulations: paths_in(&given.circulations)?,
        types: given.sizes.len(),
        sizes: given.sizes,
        order: given.order.to_vec()?,
        counts: given.counts.to_vec()?,
        usage: given.usage.to_vec()?,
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
        let mut scenario_costs = Vec::new();
        for (probability, costs) in scenarios {
            scenario_costs.push(core::ScenarioCosts { probability, costs: costs.to_vec()? });
        }
        let variables = unpack(variables)?;
        let unit_types = core::UnitTypes { prices, owned, most };
        run(py, 1, |_| core::Master::new(variables, scenario_costs, unit_types)).map(Self)
    }

    fn add_results(
        &mut self,
        py: Python<'_>,
        results: Vec<(usize, Vec<Cut>, InPaths<'_>)>,
    ) -> PyResult<()> {
        let cut = |(prices, all, unlisted, domain)| core::Cut { prices, all, unlisted, domain };
        let mut unpacked = Vec::new();
        for (scenario, cuts, clusters) in results {
            let cuts = cuts.into_iter().map(cut).collect();
            unpacked.push(core::SubproblemResult {
                scenario,
                cuts,
                clusters: paths_in(&clusters)?,
            });
        }
        run(py, 0, |stop| self.0.add_results(&unpacked, stop))
    }

    fn search(
        &mut self,
        py: Python<'_>,
        gap: f64,
        steps: usize,
        seconds: f64,
    ) -> PyResult<(f64, Vec<Unresolved>)> {
        let progress = run(py, 0, |stop| self.0.search(gap, steps, deadline(seconds), stop))?;
        let unresolved = |core::Unresolved { bound, fleet, known }| {
            (bound, fleet, known.iter().map(|each| [each.bound, each.best]).collect())
        };
        Ok((progress.bound, progress.unresolved.into_iter().map(unresolved).collect()))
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

    fn enumerate_candidates(
        &mut self,
        py: Python<'_>,
        gap: f64,
        most: usize,
        step: u32,
    ) -> PyResult<Option<bool>> {
        run(py, 0, |stop| self.0.enumerate_candidates(gap, most, step, stop))
    }

    fn prune(
        &mut self,
        py: Python<'_>,
        gap: f64,
        scenarios: usize,
        budget: usize,
        seconds: f64,
    ) -> PyResult<Option<f64>> {
        let effort = core::Effort { scenarios, budget };
        run(py, 0, |stop| self.0.prune(gap, effort, deadline(seconds), stop))
    }

    /// Each as its scenario, loss, fleet and wanted cost.
    fn catalogue_gaps(&self, py: Python<'_>) -> PyResult<Vec<CatalogueGap>> {
        let catalogue_gaps = run(py, 0, |_| Ok(self.0.catalogue_gaps()))?;
        Ok(catalogue_gaps
            .into_iter()
            .map(|each| (each.scenario, each.loss, each.fleet, each.wanted))
            .collect())
    }

    fn finish_pruning(&mut self, py: Python<'_>) -> usize {
        py.detach(|| self.0.finish_pruning())
    }

    fn bound(&self) -> f64 {
        self.0.bound()
    }

    fn best<'py>(&self, py: Python<'py>) -> (f64, Vec<f64>, OutPaths<'py>) {
        let best = self.0.best().clone();
        (best.cost, best.fleet, paths_out(py, best.variables))
    }
}
