//! The rotations of one pool, as a flow.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use railgraph_core::rotations::flow::{self as core, Connection, Depot, Move};
use railgraph_core::rotations::{EmptyRun, Run};
use railgraph_core::{NONE, Paths};

use crate::arrays::{
    In, InPairs, Out, OutPaths, Table, pairs, paths_out, records, rows_out, table,
};
use crate::run::run;

#[pyclass(module = "railgraph._native", frozen)]
pub struct Week(core::Week);

/// As [`core::Solution`]. The potentials and the multipliers are triples, end to end.
#[pyclass(module = "railgraph._native", frozen, get_all)]
pub struct WeekFlow {
    units: i64,
    moves: Py<PyAny>,
    connected: Py<PyAny>,
    potentials: Py<PyAny>,
    full: Py<PyAny>,
    multipliers: Py<PyAny>,
    warm_start: Py<WarmStart>,
}

#[pyclass(module = "railgraph._native", frozen)]
pub struct WarmStart(core::WarmStart);

fn moves_out<'py>(py: Python<'py>, moves: &[Move]) -> PyResult<Table<'py>> {
    Ok(table!(py, moves, from, to, depot, time, metres, periods, units))
}

pub fn runs_of(runs: &Table<'_>) -> PyResult<Vec<Run>> {
    Ok(records!(runs, |origin: u32,
                       destination: u32,
                       departure: u32,
                       duration: u32,
                       least: u32,
                       most: u32,
                       metres: u32| {
        Run { origin, destination, departure, duration, least, most, metres }
    }))
}

pub fn empty_runs_of(empty_runs: &Table<'_>) -> PyResult<Vec<Option<EmptyRun>>> {
    Ok(records!(empty_runs, |metres: u32, seconds: u32| (metres != NONE)
        .then_some(EmptyRun { metres, seconds })))
}

#[pyclass(module = "railgraph._native", frozen)]
pub struct Terms(core::Terms);

#[pymethods]
impl Terms {
    /// A run's reward is NaN if it needs its units.
    #[new]
    fn new<'py>(
        unit: f64,
        metre: f64,
        rewards: In<'py, f64>,
        crossings: Vec<In<'py, f64>>,
        connections: Table<'py>,
        forbidden: InPairs<'py, u32>,
    ) -> PyResult<Self> {
        let connections =
            records!(&connections, |start: u32,
                                    end: u32,
                                    metres: u32,
                                    periods: u32,
                                    least: u32,
                                    most: u32,
                                    reward: f64| {
                Connection {
                    from: start,
                    to: end,
                    metres,
                    periods,
                    least,
                    most,
                    reward: reward as i128,
                }
            });
        let reward = |&reward: &f64| (!reward.is_nan()).then_some(reward as i128);
        let row = |row: &In<'py, f64>| Ok(row.as_slice()?.iter().map(|&it| it as i128).collect());
        Ok(Self(core::Terms {
            unit: unit as i128,
            metre: metre as i128,
            rewards: rewards.as_slice()?.iter().map(reward).collect(),
            crossings: crossings.iter().map(row).collect::<PyResult<_>>()?,
            connections,
            forbidden: pairs(&forbidden)?.to_vec(),
        }))
    }
}

#[pymethods]
impl Week {
    #[new]
    fn new<'py>(
        runs: Table<'py>,
        empty_runs: Table<'py>,
        depots: Vec<(u32, Table<'py>)>,
        period: u32,
        turnarounds: In<'py, u32>,
        max_wait: Option<u32>,
    ) -> PyResult<Self> {
        let depot = |(station, room): &(u32, Table<'py>)| {
            Ok(Depot {
                station: *station,
                places: records!(room, |time: u32, places: u32| [time, places]),
            })
        };
        Ok(Self(core::Week {
            period,
            turnarounds: turnarounds.as_slice()?.to_vec(),
            max_wait,
            empty_runs: empty_runs_of(&empty_runs)?,
            runs: runs_of(&runs)?,
            depots: depots.iter().map(depot).collect::<PyResult<_>>()?,
        }))
    }

    /// `None` if there is no plan.
    fn solve(
        &self,
        py: Python<'_>,
        terms: &Terms,
        start: Option<&WarmStart>,
    ) -> PyResult<Option<WeekFlow>> {
        let afresh = core::WarmStart::default();
        let start = start.map_or(&afresh, |start| &start.0);
        let found = run(py, 0, |stop| self.0.solve_from(&terms.0, start, stop))?;
        if !found.feasible {
            return Ok(None);
        }
        let potentials: Out<i64> = rows_out(py, found.potentials.as_flattened(), |&triple| triple);
        Ok(Some(WeekFlow {
            units: found.units,
            moves: moves_out(py, &found.moves)?.into_any().unbind(),
            connected: found.connected.into_pyarray(py).into_any().unbind(),
            potentials: potentials.into_any().unbind(),
            full: table!(py, found.multipliers, depot, time).into_any().unbind(),
            multipliers: rows_out(py, &found.multipliers, |each| each.price).into_any().unbind(),
            warm_start: Py::new(py, WarmStart(found.warm_start))?,
        }))
    }
}

#[pyfunction]
pub fn permutation_cycles<'py>(py: Python<'py>, next: In<'py, u32>) -> PyResult<OutPaths<'py>> {
    let next = next.as_slice()?;
    Ok(paths_out(py, run(py, 1, |_| Paths::cycles_of(next))?))
}
