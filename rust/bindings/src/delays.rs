//! The simulation of delays.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use railgraph_core::delays::{Connection, Primary, Rotations, Tally};

use crate::arrays::{In, Out, Table, records};
use crate::run::run;

/// By run, the sums of its delays at departure and on arrival, and how often it was on time.
#[pyfunction]
pub fn simulate_delays<'py>(
    py: Python<'py>,
    runs: Table<'py>,
    observed: In<'py, f64>,
    connections: Table<'py>,
    periods: u32,
    on_time: f32,
    seed: u64,
) -> PyResult<[Out<'py, f64>; 3]> {
    let rotations = Rotations {
        runs: records!(&runs, |mean: f64, first: u32, end: u32| if first < end {
            Primary::Observed(first..end)
        } else {
            Primary::Exponential(mean as f32)
        }),
        observed: observed.as_slice()?.iter().map(|&it| it as f32).collect(),
        connections: records!(&connections, |start: u32, end: u32, slack: f64, periods: u32| {
            Connection { from: start, to: end, slack: slack as f32, periods }
        }),
    };
    let tallies = run(py, 0, |stop| rotations.simulate(periods, on_time, seed, stop))?;
    let column =
        |of: fn(&Tally) -> f64| tallies.iter().map(of).collect::<Vec<_>>().into_pyarray(py);
    Ok([column(|it| it.departure), column(|it| it.arrival), column(|it| it.on_time.into())])
}
