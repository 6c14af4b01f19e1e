//! Deadhead routes and their timetable.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use railgraph_core::deadhead::{self as core, Depot, Headways, Leg, Service, Switch};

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
    let found = run(py, 2, |stop| core::routes(&services, &depots, &switches, limit, stop))?;
    let indices = [found.service, found.depot, found.switch].map(|column| column.into_pyarray(py));
    Ok((indices, found.metres.into_pyarray(py)))
}

/// Each row is a leg's fields in order, with whether the departure is known before the departure.
#[pyfunction]
pub fn deadhead_schedule<'py>(
    py: Python<'py>,
    legs: InPairs<'py, i64>,
    headway: i64,
    period: i64,
    effort: usize,
) -> PyResult<Vec<(i64, u8, u32)>> {
    let legs = rows(&legs, leg)?;
    let found = run(py, 1, |stop| core::schedule(&legs, headway, period, effort, stop))?;
    let by_leg = found.offsets.into_iter().zip(found.delays);
    Ok(by_leg.map(|(offset, delay)| (offset, delay.cause as u8, delay.other)).collect())
}

fn leg(row: &[i64; 12]) -> Leg {
    let [down, from, to, depot, switch, lead, ..] = *row;
    let [.., depot_same, depot_any, switch_same, switch_any, has_departure, departure] = *row;
    Leg {
        down: down > 0,
        from,
        to,
        depot: depot as u32,
        switch: switch as u32,
        lead,
        depot_headways: Headways { same_way: depot_same, any_way: depot_any },
        switch_headways: Headways { same_way: switch_same, any_way: switch_any },
        departure: (has_departure > 0).then_some(departure),
    }
}
