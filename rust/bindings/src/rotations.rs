//! The rotations of one pool.

use pyo3::prelude::*;
use railgraph_core::rotations::{self as core, Depot, Move, Run, Toll, Way};
use railgraph_core::{NONE, Paths};

use crate::arrays::{In, InPairs, Out, OutPaths, pairs, paths_out, rows, rows_out};
use crate::run::run;

#[pyclass(module = "railgraph._native", frozen)]
pub struct Week(core::Week);

/// Whether there is a plan; the moves; by run the potentials; and the tolls.
type Solution<'py> = (bool, Out<'py, i32>, Out<'py, i64>, Out<'py, i64>);

fn moves_out<'py>(py: Python<'py>, moves: &[Move]) -> Out<'py, i32> {
    rows_out(py, moves, |&Move { from, to, depot, time, metres, periods, units }| {
        [from, to, depot, time, metres, periods, units].map(|number| number as i32)
    })
}

#[pymethods]
impl Week {
    #[new]
    fn new<'py>(
        runs: InPairs<'py, u32>,
        ways: InPairs<'py, u32>,
        depots: Vec<(u32, InPairs<'py, u32>)>,
        period: u32,
        turnaround: u32,
        max_wait: Option<u32>,
    ) -> PyResult<Self> {
        let runs =
            rows(&runs, |&[origin, destination, departure, duration, least, most, metres]| Run {
                origin,
                destination,
                departure,
                duration,
                least,
                most,
                metres,
            })?;
        let ways =
            rows(&ways, |&[metres, seconds]| (metres != NONE).then_some(Way { metres, seconds }))?;
        let depot = |(station, places): &(u32, InPairs<'py, u32>)| {
            Ok(Depot { station: *station, places: pairs(places)?.to_vec() })
        };
        let depots = depots.iter().map(depot).collect::<PyResult<_>>()?;
        let stations = ways.len().isqrt();
        Ok(Self(core::Week { period, turnaround, max_wait, stations, ways, runs, depots }))
    }

    fn solve<'py>(&self, py: Python<'py>) -> PyResult<Solution<'py>> {
        let found = run(py, 0, |stop| self.0.solve(stop))?;
        let potentials = rows_out(py, found.potentials.as_flattened(), |&triple| triple);
        let tolls =
            rows_out(py, &found.tolls, |&Toll { depot, time, price: [units, empty, ridden] }| {
                [depot.into(), time.into(), units, empty, ridden]
            });
        Ok((found.feasible, moves_out(py, &found.moves), potentials, tolls))
    }

    fn moves<'py>(&self, py: Python<'py>, limit: u64) -> PyResult<Out<'py, i32>> {
        Ok(moves_out(py, &run(py, 1, |stop| self.0.moves(limit, stop))?))
    }
}

#[pyfunction]
pub fn permutation_cycles<'py>(py: Python<'py>, next: In<'py, u32>) -> PyResult<OutPaths<'py>> {
    let next = next.as_slice()?;
    Ok(paths_out(py, run(py, 1, |_| Paths::cycles_of(next))?))
}
