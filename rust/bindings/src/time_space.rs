//! Time-space graphs.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use railgraph_core::time_space::{self as core, Extent, StationGraph, TimeSpace, Trips, Window};

use crate::arrays::{In, InPairs, Out, OutPaths, Table, pairs, paths_out, records};
use crate::run::run;

/// Station, time, arcs, link, and each window's arcs.
type Graph<'py> = (Out<'py, u32>, Out<'py, i32>, Out<'py, u32>, Out<'py, u32>, OutPaths<'py>);

fn unpack(windows: Option<Table<'_>>) -> PyResult<Option<Vec<Window>>> {
    let Some(windows) = windows else { return Ok(None) };
    Ok(Some(records!(&windows, |origin: u32, destination: u32, earliest: i64, latest: i64| {
        Window { origin, destination, earliest, latest }
    })))
}

fn pack(py: Python<'_>, graph: TimeSpace) -> Graph<'_> {
    let TimeSpace { station, time, arcs, link, window_arcs } = graph;
    (
        station.into_pyarray(py),
        time.into_pyarray(py),
        arcs.into_flattened().into_pyarray(py),
        link.into_pyarray(py),
        paths_out(py, window_arcs),
    )
}

#[pyfunction]
pub fn time_space_steps<'py>(
    py: Python<'py>,
    links: InPairs<'py, u32>,
    durations: In<'py, u32>,
    size: (usize, i32),
    windows: Option<Table<'py>>,
    by_window: bool,
    limit: u64,
) -> PyResult<Graph<'py>> {
    let (stations, horizon) = size;
    let network =
        StationGraph { stations, links: pairs(&links)?, durations: durations.as_slice()?, horizon };
    let windows = unpack(windows)?;
    let extent = Extent { windows: windows.as_deref(), by_window, limit };
    let graph = run(py, 2, |stop| core::on_steps(&network, &extent, stop))?;
    Ok(pack(py, graph))
}

#[pyfunction]
pub fn time_space_events<'py>(
    py: Python<'py>,
    stations: InPairs<'py, u32>,
    times: InPairs<'py, i32>,
    size: (usize, Option<i32>),
    windows: Option<Table<'py>>,
    by_window: bool,
    limit: u64,
) -> PyResult<Graph<'py>> {
    let (count, period) = size;
    let trips = Trips { stations: count, ends: pairs(&stations)?, times: pairs(&times)?, period };
    let windows = unpack(windows)?;
    let extent = Extent { windows: windows.as_deref(), by_window, limit };
    let graph = run(py, 1, |stop| core::on_events(&trips, &extent, stop))?;
    Ok(pack(py, graph))
}
