//! The timetable form of the path cover.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use railgraph_core::timetable::{self as core, Services, Track};

use crate::arrays::{In, InPairs, InPaths, Out, OutPaths, pairs, paths_in, paths_out, rows_out};
use crate::run::{run, run_briefly};

/// The services and links of a timetable that is indexed or covered in a few milliseconds.
const SMALL: usize = 20_000;

/// Turnaround, maximum wait, maximum metres, speed and allowance.
type Bounds = (u32, u32, u32, f64, f64);

fn unpack((turnaround, max_wait, max_metres, speed_kmh, allowance): Bounds) -> core::Bounds {
    core::Bounds { turnaround, max_wait, max_metres, speed_kmh, allowance }
}

/// In the order of `MEASURES` in `rakes/grid.py`.
fn measures(outcome: &core::Outcome) -> [f64; 8] {
    [
        outcome.fleet as f64,
        outcome.longest_wait as f64,
        outcome.longest_empty as f64,
        outcome.services_spread,
        outcome.metres_spread,
        outcome.rake_wait as f64,
        outcome.rake_empty as f64,
        outcome.empty as f64,
    ]
}

#[pyclass(frozen, module = "railgraph._native")]
pub struct Timetable(core::Timetable);

#[pymethods]
impl Timetable {
    #[new]
    fn new<'py>(
        py: Python<'py>,
        times: (In<'py, i32>, In<'py, i32>),
        places: (In<'py, u32>, In<'py, u32>, In<'py, u32>),
        track: (InPairs<'py, u32>, In<'py, u32>, In<'py, u32>),
        reach: u32,
        limit: u64,
    ) -> PyResult<Self> {
        let (departure, arrival) = times;
        let (origin, destination, pool) = places;
        let services = Services {
            departure: departure.as_slice()?,
            arrival: arrival.as_slice()?,
            origin: origin.as_slice()?,
            destination: destination.as_slice()?,
            pool: pool.as_slice()?,
        };
        let (links, metres, owner) = track;
        let track = Track {
            links: pairs(&links)?,
            metres: metres.as_slice()?,
            pool: owner.as_slice()?,
            reach,
            limit,
        };
        let small = services.pool.len() + track.links.len() <= SMALL;
        run_briefly(py, small, 2, |stop| core::Timetable::new(&services, &track, stop)).map(Self)
    }

    fn cover<'py>(
        &self,
        py: Python<'py>,
        bounds: Bounds,
    ) -> PyResult<(OutPaths<'py>, Out<'py, u32>)> {
        let cover = run_briefly(py, self.0.len() <= SMALL, 1, |stop| {
            self.0.connections(&unpack(bounds)).cover(stop)
        })?;
        Ok((paths_out(py, cover.paths), cover.hall_set.into_pyarray(py)))
    }

    fn cheapest_cover<'py>(
        &self,
        py: Python<'py>,
        bounds: Bounds,
        limit: u64,
    ) -> PyResult<OutPaths<'py>> {
        let rakes =
            run(py, 0, |stop| self.0.connections(&unpack(bounds)).cheapest_cover(limit, stop))?;
        Ok(paths_out(py, rakes))
    }

    fn arcs<'py>(
        &self,
        py: Python<'py>,
        bounds: Bounds,
        limit: u64,
    ) -> PyResult<(Out<'py, u32>, Out<'py, u32>)> {
        let core::Arcs { ends, metres } =
            run(py, 1, |stop| self.0.connections(&unpack(bounds)).arcs(limit, stop))?;
        Ok((ends.into_flattened().into_pyarray(py), metres.into_pyarray(py)))
    }

    fn shortages<'py>(
        &self,
        py: Python<'py>,
        bounds: Bounds,
    ) -> PyResult<(Out<'py, u32>, Out<'py, u32>)> {
        let core::Shortages { member, follower } =
            run(py, 1, |stop| self.0.connections(&unpack(bounds)).shortages(stop))?;
        Ok((member.into_pyarray(py), follower.into_pyarray(py)))
    }

    fn balance<'py>(
        &self,
        py: Python<'py>,
        bounds: Bounds,
        rakes: InPaths<'py>,
        metres: In<'py, u32>,
    ) -> PyResult<OutPaths<'py>> {
        let rakes = paths_in(&rakes)?;
        let metres = metres.as_slice()?;
        let even =
            run(py, 1, |stop| self.0.connections(&unpack(bounds)).balance(&rakes, metres, stop))?;
        Ok(paths_out(py, even))
    }

    fn equivalents<'py>(
        &self,
        py: Python<'py>,
        series: Vec<Bounds>,
        waits: Vec<u32>,
    ) -> PyResult<Out<'py, u32>> {
        let series: Vec<_> = series.into_iter().map(unpack).collect();
        Ok(run(py, 1, |stop| self.0.equivalents(&series, &waits, stop))?.into_pyarray(py))
    }

    fn sweep<'py>(
        &self,
        py: Python<'py>,
        series: Vec<Bounds>,
        waits: Vec<u32>,
        metres: In<'py, u32>,
        threads: usize,
    ) -> PyResult<Out<'py, f64>> {
        let series: Vec<_> = series.into_iter().map(unpack).collect();
        let metres = metres.as_slice()?;
        let outcomes = run(py, threads, |stop| self.0.sweep(&series, &waits, metres, stop))?;
        Ok(rows_out(py, &outcomes, measures))
    }

    fn replay<'py>(
        &self,
        py: Python<'py>,
        bounds: Bounds,
        waits: Vec<u32>,
    ) -> PyResult<OutPaths<'py>> {
        Ok(paths_out(py, run(py, 1, |stop| self.0.replay(&unpack(bounds), &waits, stop))?))
    }
}
