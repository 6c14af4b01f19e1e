//! The simulated annealing of rotations.

use pyo3::prelude::*;
use railgraph_core::rotations::annealing::{Chain, ConnectionRule, Found, Pool, Rules, Step, Trip};

use crate::arrays::{In, Table, records, table};
use crate::rotations::{empty_runs_of, runs_of};
use crate::run::{deadline, run};

#[pyclass(module = "railgraph._native", frozen)]
pub struct Annealing(Rules);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct PoolIn<'py> {
    empty_runs: Table<'py>,
    turnarounds: In<'py, u32>,
    most_metres: Option<u64>,
    most_seconds: Option<u64>,
    group: Option<u32>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct ChainIn<'py> {
    start: Table<'py>,
    seed: u64,
    length: u64,
    temperature: f64,
}

/// The steps, whether they are valid, their irregular connections, and all costs as they count.
type FoundOut<'py> = (Table<'py>, bool, i64, [i64; 5]);

fn pool_of(pool: &PoolIn<'_>) -> PyResult<Pool> {
    Ok(Pool {
        empty_runs: empty_runs_of(&pool.empty_runs)?,
        turnarounds: pool.turnarounds.as_slice()?.to_vec(),
        most_metres: pool.most_metres,
        most_seconds: pool.most_seconds,
        group: pool.group,
    })
}

#[pymethods]
impl Annealing {
    #[new]
    #[allow(clippy::too_many_arguments)]
    fn new<'py>(
        trips: Table<'py>,
        pools: Vec<PoolIn<'py>>,
        most_units: Vec<Option<u32>>,
        depots: Table<'py>,
        connection_rules: Table<'py>,
        period: u32,
        max_wait: Option<u32>,
        fleet: Option<u32>,
        regular_within: Option<[u64; 2]>,
    ) -> PyResult<Self> {
        let kinds = records!(&trips, |first_service: u32, last_service: u32, slot_pool: u32| (
            [first_service, last_service],
            slot_pool
        ));
        let trips = runs_of(&trips)?.into_iter().zip(kinds).map(|(run, (services, pool))| Trip {
            run,
            visit_for: (run.least == 0).then_some(pool),
            services,
        });
        let connection_rules =
            records!(&connection_rules, |start: u32,
                                         end: u32,
                                         forbidden: bool,
                                         required: u32,
                                         earlier: u32| {
                ConnectionRule { from: start, to: end, forbidden, required, earlier }
            });
        Ok(Self(Rules {
            period,
            max_wait,
            trips: trips.collect(),
            pools: pools.iter().map(pool_of).collect::<PyResult<_>>()?,
            most_units,
            depots: records!(&depots, |station: u32, places: u32| [station, places]),
            connection_rules,
            fleet,
            regular_within,
        }))
    }

    fn improve<'py>(
        &self,
        py: Python<'py>,
        chains: Vec<ChainIn<'py>>,
        seconds: f64,
    ) -> PyResult<Vec<FoundOut<'py>>> {
        let chain = |chain: &ChainIn<'py>| {
            let start = records!(&chain.start, |trip: u32, next: u32, depot: u32, pool: u32| {
                Step { trip, next, depot, pool }
            });
            Ok(Chain {
                start,
                seed: chain.seed,
                length: chain.length,
                temperature: chain.temperature,
            })
        };
        let chains: Vec<Chain> = chains.iter().map(chain).collect::<PyResult<_>>()?;
        let found = run(py, 0, |stop| self.0.improve(&chains, deadline(seconds), stop))?;
        let out = |Found { steps, is_valid, costs }| {
            let [_, _, irregular, ..] = costs;
            Ok((
                table!(py, steps, trip, next, depot, pool),
                is_valid,
                irregular,
                self.0.ranked(costs),
            ))
        };
        found.into_iter().map(out).collect()
    }
}
