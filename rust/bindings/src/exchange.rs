//! The search that improves rotations.

use pyo3::prelude::*;
use railgraph_core::NONE;
use railgraph_core::exchange::{Chain, Pool, Rules, Step, Trip, Wish};

use crate::arrays::{In, InPairs, Out, pairs, rows, rows_out};
use crate::rotations::{run_of, ways_of};
use crate::run::{deadline, invalid, run};

#[pyclass(module = "railgraph._native", frozen)]
pub struct Exchange(Rules);

/// The ways and the turnarounds; the most metres and seconds; the group.
type PoolIn<'py> = (InPairs<'py, u32>, In<'py, u32>, Option<u64>, Option<u64>, Option<u32>);
/// The start, the seed, the length and the heat.
type ChainIn<'py> = (InPairs<'py, u32>, u64, u64, f64);
/// The steps, whether they are valid, and their costs.
type FoundOut<'py> = (Out<'py, i32>, bool, [i64; 5]);

fn pool_of((ways, turnarounds, metres, seconds, group): &PoolIn<'_>) -> PyResult<Pool> {
    Ok(Pool {
        ways: ways_of(ways)?,
        turnarounds: turnarounds.as_slice()?.to_vec(),
        most_metres: *metres,
        most_seconds: *seconds,
        group: *group,
    })
}

#[pymethods]
impl Exchange {
    /// A trip's `kinds` are its first and last service, and the pool or group that may use it as a slot.
    #[new]
    #[allow(clippy::too_many_arguments)]
    fn new<'py>(
        runs: InPairs<'py, u32>,
        kinds: InPairs<'py, u32>,
        pools: Vec<PoolIn<'py>>,
        most_units: Vec<Option<u32>>,
        depots: InPairs<'py, u32>,
        wishes: InPairs<'py, u32>,
        period: u32,
        max_wait: Option<u32>,
        fleet: Option<u32>,
        regular_within: Option<[u64; 2]>,
    ) -> PyResult<Self> {
        let runs = rows(&runs, run_of)?;
        let kinds = rows(&kinds, |&kind: &[u32; 3]| kind)?;
        if runs.len() != kinds.len() {
            return Err(invalid("each run needs a kind"));
        }
        let trips = runs.into_iter().zip(kinds).map(|(run, [first, last, pool])| Trip {
            run,
            visit_for: (run.least == 0).then_some(pool),
            services: [first, last],
        });
        let wish = |&[from, to, forbidden, required, earlier]: &[u32; 5]| Wish {
            from,
            to,
            forbidden: forbidden > 0,
            required,
            earlier,
        };
        Ok(Self(Rules {
            period,
            max_wait,
            trips: trips.collect(),
            pools: pools.iter().map(pool_of).collect::<PyResult<_>>()?,
            most_units,
            depots: pairs(&depots)?.to_vec(),
            wishes: rows(&wishes, wish)?,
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
        let chain = |(start, seed, length, heat): &ChainIn<'py>| {
            let start = rows(start, |&[trip, next, depot, pool]| Step { trip, next, depot, pool })?;
            Ok(Chain { start, seed: *seed, length: *length, heat: *heat })
        };
        let chains: Vec<Chain> = chains.iter().map(chain).collect::<PyResult<_>>()?;
        let found = run(py, 0, |stop| self.0.improve(&chains, deadline(seconds), stop))?;
        let row = |&Step { trip, next, depot, pool }: &Step| {
            [trip as i32, next as i32, if depot == NONE { -1 } else { depot as i32 }, pool as i32]
        };
        let out = found.iter().map(|it| (rows_out(py, &it.steps, row), it.is_valid, it.costs));
        Ok(out.collect())
    }
}
