//! Deadhead routes and their timetable.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use railgraph_core::deadhead::{self as core, Depot, Leg, Service, Switch};

use crate::arrays::{InPairs, Out, rows};
use crate::run::run;

#[pyfunction]
pub fn deadhead_routes<'py>(
    py: Python<'py>,
    services: InPairs<'py, f64>,
    depots: InPairs<'py, f64>,
    switches: InPairs<'py, f64>,
    limit: u64,
) -> PyResult<([Out<'py, u32>; 3], Out<'py, f64>)> {
    let services = rows(&services, |&[position, down, cars]| Service {
        position,
        down: down > 0.0,
        carriages: cars as u32,
    })?;
    let depots = rows(&depots, |&[position, up, down, cars]| Depot {
        position,
        exit: [up, down],
        carriages: cars as u32,
    })?;
    let switches = rows(&switches, |&[position, turn, up, down]| Switch {
        position,
        turn,
        turns_to: [up > 0.0, down > 0.0],
    })?;
    let found = run(py, 1, |stop| core::routes(&services, &depots, &switches, limit, stop))?;
    Ok((
        [found.service, found.depot, found.switch].map(|column| column.into_pyarray(py)),
        found.metres.into_pyarray(py),
    ))
}

/// Each row is a leg's fields in order, with whether the departure is known before the departure.
#[pyfunction]
pub fn deadhead_schedule<'py>(
    py: Python<'py>,
    legs: InPairs<'py, i64>,
    headway: i64,
    effort: usize,
) -> PyResult<Vec<(i64, u8, u32)>> {
    let legs =
        rows(&legs, |&[down, from, to, depot, switch, lead, d0, d1, s0, s1, known, departure]| {
            Leg {
                down: down > 0,
                from,
                to,
                depot: depot as u32,
                switch: switch as u32,
                lead,
                depot_headways: [d0, d1],
                switch_headways: [s0, s1],
                departure: (known > 0).then_some(departure),
            }
        })?;
    let found = run(py, 1, |stop| core::schedule(&legs, headway, effort, stop))?;
    Ok(found
        .offsets
        .into_iter()
        .zip(found.causes)
        .map(|(offset, (cause, other))| (offset, cause as u8, other))
        .collect())
}
