//! The rotations of one pool.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use railgraph_core::rotations::{self as core, Depot, Link, Move, Run, Toll, Way};
use railgraph_core::{NONE, Paths};

use crate::arrays::{In, InPairs, Out, OutPaths, pairs, paths_out, rows, rows_out};
use crate::run::run;

#[pyclass(module = "railgraph._native", frozen)]
pub struct Week(core::Week);

/// The fleet, if there is a plan; the moves; the units on the links; by run the potentials; and the tolls.
type Solution<'py> = (Option<i64>, Out<'py, i32>, Out<'py, u32>, Out<'py, i64>, Out<'py, i64>);

fn moves_out<'py>(py: Python<'py>, moves: &[Move]) -> Out<'py, i32> {
    rows_out(py, moves, |&Move { from, to, depot, time, metres, periods, units }| {
        [from, to, depot, time, metres, periods, units].map(|number| number as i32)
    })
}

pub fn run_of(&[origin, destination, departure, duration, least, most, metres]: &[u32; 7]) -> Run {
    Run { origin, destination, departure, duration, least, most, metres }
}

pub fn ways_of(ways: &InPairs<'_, u32>) -> PyResult<Vec<Option<Way>>> {
    rows(ways, |&[metres, seconds]| (metres != NONE).then_some(Way { metres, seconds }))
}

#[pyclass(module = "railgraph._native", frozen)]
pub struct Terms(core::Terms);

#[pymethods]
impl Terms {
    /// A run's reward is NaN if it needs its units.
    #[new]
    fn new<'py>(
        prices: [f64; 2],
        rewards: In<'py, f64>,
        regions: Vec<(u32, f64)>,
        links: InPairs<'py, u32>,
        link_rewards: In<'py, f64>,
        forbidden: InPairs<'py, u32>,
        start: InPairs<'py, u32>,
    ) -> PyResult<Self> {
        let [unit, metre] = prices.map(|price| price as i128);
        let mut links = rows(&links, |&[from, to, metres, periods, least, most]| Link {
            from,
            to,
            metres,
            periods,
            least,
            most,
            reward: 0,
        })?;
        for (link, &reward) in links.iter_mut().zip(link_rewards.as_slice()?) {
            link.reward = reward as i128;
        }
        let reward = |&reward: &f64| (!reward.is_nan()).then_some(reward as i128);
        let start = rows(&start, |&[from, to, depot, time, metres, periods, units]| Move {
            from,
            to,
            depot,
            time,
            metres,
            periods,
            units,
        })?;
        let rewards = rewards.as_slice()?.iter().map(reward).collect();
        let regions = regions.into_iter().map(|(at, reward)| (at, reward as i128)).collect();
        let forbidden = pairs(&forbidden)?.to_vec();
        Ok(Self(core::Terms { unit, metre, rewards, regions, links, forbidden, start }))
    }
}

#[pymethods]
impl Week {
    #[new]
    fn new<'py>(
        runs: InPairs<'py, u32>,
        ways: InPairs<'py, u32>,
        depots: Vec<(u32, InPairs<'py, u32>)>,
        period: u32,
        turnarounds: In<'py, u32>,
        max_wait: Option<u32>,
    ) -> PyResult<Self> {
        let runs = rows(&runs, run_of)?;
        let ways = ways_of(&ways)?;
        let depot = |(station, places): &(u32, InPairs<'py, u32>)| {
            Ok(Depot { station: *station, places: pairs(places)?.to_vec() })
        };
        let depots = depots.iter().map(depot).collect::<PyResult<_>>()?;
        let turnarounds = turnarounds.as_slice()?.to_vec();
        Ok(Self(core::Week { period, turnarounds, max_wait, ways, runs, depots }))
    }

    fn solve<'py>(&self, py: Python<'py>, terms: &Terms) -> PyResult<Solution<'py>> {
        let found = run(py, 0, |stop| self.0.solve(&terms.0, stop))?;
        let potentials = rows_out(py, found.potentials.as_flattened(), |&triple| triple);
        let tolls =
            rows_out(py, &found.tolls, |&Toll { depot, time, price: [units, empty, ridden] }| {
                [depot.into(), time.into(), units, empty, ridden]
            });
        let linked = found.linked.into_pyarray(py);
        let units = found.feasible.then_some(found.units);
        Ok((units, moves_out(py, &found.moves), linked, potentials, tolls))
    }

    fn moves<'py>(&self, py: Python<'py>, terms: &Terms, limit: u64) -> PyResult<Out<'py, i32>> {
        Ok(moves_out(py, &run(py, 1, |stop| self.0.moves(&terms.0, limit, stop))?))
    }
}

#[pyfunction]
pub fn permutation_cycles<'py>(py: Python<'py>, next: In<'py, u32>) -> PyResult<OutPaths<'py>> {
    let next = next.as_slice()?;
    Ok(paths_out(py, run(py, 1, |_| Paths::cycles_of(next))?))
}
