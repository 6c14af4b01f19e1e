//! The heuristics for pod carriers.

use pyo3::prelude::*;
use railgraph_core::pods::{self as core, Effort, Request, Window};

use crate::arrays::{In, Table, records};
use crate::run::{deadline, run};

/// Action, times, stations and request.
type Step = (u8, [i64; 2], [u32; 2], i32);

fn requests_of(requests: &Table<'_>) -> PyResult<Vec<Request>> {
    Ok(records!(requests, |origin: u32,
                           destination: u32,
                           pickup_from: i64,
                           pickup_until: i64,
                           delivery_from: i64,
                           delivery_until: i64,
                           load: i64,
                           unload: i64,
                           worth: f64| {
        let pickup = Window { from: pickup_from, until: pickup_until };
        let delivery = Window { from: delivery_from, until: delivery_until };
        Request { origin, destination, pickup, delivery, load, unload, worth }
    }))
}

#[pyclass(frozen, module = "railgraph._native")]
pub struct Pods(core::Pods);

#[pyclass(frozen, module = "railgraph._native")]
pub struct PodRoutes(core::Routes);

#[pymethods]
impl Pods {
    #[new]
    #[allow(clippy::too_many_arguments)]
    fn new<'py>(
        py: Python<'py>,
        links: Vec<[u32; 2]>,
        durations: Vec<u32>,
        capacity: Vec<u32>,
        travel: In<'py, i64>,
        carriers: Vec<u32>,
        requests: Table<'py>,
        pause: i64,
        max_late: i64,
        horizon: i64,
        lateness_cost: f64,
        platoon: u32,
    ) -> PyResult<Self> {
        let requests = requests_of(&requests)?;
        let travel = travel.as_slice()?.to_vec();
        let pods = core::Pods {
            links,
            durations,
            capacity,
            travel,
            carriers,
            requests,
            pause,
            max_late,
            lateness_cost,
            platoon,
            horizon,
        };
        run(py, 1, |_| pods.check())?;
        Ok(Self(pods))
    }

    fn assign(&self, py: Python<'_>, rounds: usize, seconds: f64) -> PyResult<Vec<Vec<u32>>> {
        run(py, 1, |stop| self.0.assign(rounds, deadline(seconds), stop))
    }

    fn route(&self, py: Python<'_>, jobs: Vec<Vec<u32>>, seconds: f64) -> PyResult<PodRoutes> {
        run(py, 1, |stop| self.0.route(jobs, deadline(seconds), stop)).map(PodRoutes)
    }

    #[allow(clippy::too_many_arguments)]
    fn improve(
        &self,
        py: Python<'_>,
        routes: &PodRoutes,
        rounds: usize,
        insistent: bool,
        enough: f64,
        seed: u64,
        seconds: f64,
    ) -> PyResult<PodRoutes> {
        let effort = Effort { rounds, insistent, enough, seed };
        run(py, 0, |stop| self.0.improve(&routes.0, effort, deadline(seconds), stop)).map(PodRoutes)
    }

    fn steps(&self, py: Python<'_>, routes: &PodRoutes) -> PyResult<Vec<Vec<Step>>> {
        let found = run(py, 1, |_| self.0.steps(&routes.0))?;
        let step =
            |step: core::Step| (step.action as u8, step.times, step.stations, step.request as i32);
        Ok(found.into_iter().map(|steps| steps.into_iter().map(step).collect()).collect())
    }
}
