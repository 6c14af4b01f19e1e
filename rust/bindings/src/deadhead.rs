//! Deadhead routes and their timetable.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use railgraph_core::deadhead::{self as core, Depot, Headways, Leg, Service, Switch};

use crate::arrays::{Out, Table, records};
use crate::run::run;

#[pyfunction]
pub fn deadhead_routes<'py>(
    py: Python<'py>,
    services: Table<'py>,
    depots: Table<'py>,
    switches: Table<'py>,
    limit: u64,
) -> PyResult<([Out<'py, u32>; 3], Out<'py, f64>)> {
    let services = records!(&services, |position: f64, down: f64, carriages: f64| {
        Service { position, down: down > 0.0, carriages: carriages as u32 }
    });
    let depots =
        records!(&depots, |position: f64, exit_up: f64, exit_down: f64, carriages: f64| {
            Depot { position, exit: [exit_up, exit_down], carriages: carriages as u32 }
        });
    let switches = records!(&switches, |position: f64, turn: f64, up: f64, down: f64| {
        Switch { position, turn, turns_to: [up > 0.0, down > 0.0] }
    });
    let found = run(py, 2, |stop| core::routes(&services, &depots, &switches, limit, stop))?;
    let indices = [found.service, found.depot, found.switch].map(|column| column.into_pyarray(py));
    Ok((indices, found.metres.into_pyarray(py)))
}

#[pyfunction]
pub fn deadhead_schedule<'py>(
    py: Python<'py>,
    legs: Table<'py>,
    headway: i64,
    period: i64,
    effort: usize,
) -> PyResult<Vec<(i64, u8, u32)>> {
    let legs = legs_of(&legs)?;
    let found = run(py, 1, |stop| core::schedule(&legs, headway, period, effort, stop))?;
    let by_leg = found.offsets.into_iter().zip(found.delays);
    Ok(by_leg.map(|(offset, delay)| (offset, delay.cause as u8, delay.other)).collect())
}

fn legs_of(legs: &Table<'_>) -> PyResult<Vec<Leg>> {
    Ok(records!(legs, |direction: bool,
                       from_s: i64,
                       to_s: i64,
                       depot: u32,
                       switch: u32,
                       lead_s: i64,
                       depot_headway_s: i64,
                       depot_joint_headway_s: i64,
                       switch_headway_s: i64,
                       switch_joint_headway_s: i64,
                       has_departure: bool,
                       departure_s: i64| Leg {
        down: direction,
        from: from_s,
        to: to_s,
        depot,
        switch,
        lead: lead_s,
        depot_headways: Headways { same_way: depot_headway_s, any_way: depot_joint_headway_s },
        switch_headways: Headways { same_way: switch_headway_s, any_way: switch_joint_headway_s },
        departure: has_departure.then_some(departure_s),
    }))
}
