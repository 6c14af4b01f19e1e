//! The heuristics for pod carriers.

use pyo3::prelude::*;
use railgraph_core::pods::{self as core, Effort, Request, Window};

use crate::arrays::{In, InPairs, rows};
use crate::run::{deadline, run};

/// Action, times, stations and request.
type Step = (u8, [i64; 2], [u32; 2], i32);

fn request(row: &[f64; 9]) -> Request {
    let [origin, destination, pickup_from, pickup_until, ..] = *row;
    let [.., delivery_from, delivery_until, load, unload, worth] = *row;
    Request {
        origin: origin as u32,
        destination: destination as u32,
        pickup: Window { from: pickup_from as i64, until: pickup_until as i64 },
        delivery: Window { from: delivery_from as i64, until: delivery_until as i64 },
        load: load as i64,
        unload: unload as i64,
        worth,
    }
}

#[pyclass(frozen, module = "railgraph._native")]
pub struct Pods(core::Pods);

#[pyclass(frozen, module = "railgraph._native")]
pub struct PodRoutes(core::Routes);

#[pymethods]
impl Pods {
    /// `network` is links, durations, capacities, travel times and the carriers' stations; `steps`
    /// is pause, most lateness and horizon.
    #[new]
    #[allow(clippy::type_complexity)]
    fn new<'py>(
        py: Python<'py>,
        network: (Vec<[u32; 2]>, Vec<u32>, Vec<u32>, In<'py, i64>, Vec<u32>),
        requests: InPairs<'py, f64>,
        steps: [i64; 3],
        lateness_cost: f64,
        platoon: u32,
    ) -> PyResult<Self> {
        let (links, durations, capacity, travel, carriers) = network;
        let [pause, max_late, horizon] = steps;
        let requests = rows(&requests, request)?;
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

    fn improve(
        &self,
        py: Python<'_>,
        routes: &PodRoutes,
        effort: (usize, bool, f64, u64),
        seconds: f64,
    ) -> PyResult<PodRoutes> {
        let (rounds, insistent, enough, seed) = effort;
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
