//! The loops behind the table and GTFS readers.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyString};
use railgraph_core::{delimited, row_filter, shapes};

use crate::arrays::{In, InPairs, InPaths, Out, pairs, paths_in, rows_out};
use crate::run::run;

type Coded<'py> = (Out<'py, u32>, Bound<'py, PyList>);

#[pyfunction]
pub fn read_columns<'py>(
    py: Python<'py>,
    text: &[u8],
    delimiter: u8,
    skip: u32,
    width: usize,
    keep: Vec<usize>,
    max_rows: u64,
) -> PyResult<(Out<'py, u32>, Vec<Coded<'py>>)> {
    let layout = delimited::Layout { delimiter, skip, width, keep: &keep, max_rows };
    let delimited::Table { rows, columns, .. } =
        run(py, 2, |stop| delimited::read_columns(text, &layout, stop))?;
    let coded = |column: delimited::Column| {
        let values =
            column.values.iter().map(|value| PyString::new(py, &String::from_utf8_lossy(value)));
        Ok((column.codes.into_pyarray(py), PyList::new(py, values)?))
    };
    Ok((rows.into_pyarray(py), columns.into_iter().map(coded).collect::<PyResult<_>>()?))
}

#[pyclass(module = "railgraph._native")]
pub struct RowFilter(row_filter::RowFilter);

#[pymethods]
impl RowFilter {
    #[new]
    fn new(delimiter: u8, column: usize, width: usize, wanted: Vec<String>) -> Self {
        Self(row_filter::RowFilter::new(
            delimiter,
            column,
            width,
            wanted.iter().map(String::as_bytes),
        ))
    }

    fn filter(&mut self, py: Python<'_>, part: &[u8]) -> Vec<u8> {
        py.detach(|| self.0.filter(part))
    }

    fn finish(&mut self) -> Vec<u8> {
        self.0.finish()
    }
}

#[pyfunction]
pub fn hop_metres<'py>(
    py: Python<'py>,
    trips: InPaths<'py>,
    stops: InPairs<'py, f64>,
    trip_shape: In<'py, u32>,
    lines: InPaths<'py>,
    points: InPairs<'py, f64>,
) -> PyResult<Out<'py, f32>> {
    let trips = paths_in(&trips)?;
    let stops = pairs(&stops)?;
    let trip_shape = trip_shape.as_slice()?;
    let lines = paths_in(&lines)?;
    let points = pairs(&points)?;
    let hops =
        run(py, 1, |stop| shapes::hop_metres(&trips, stops, trip_shape, &lines, points, stop))?;
    Ok(rows_out(py, &hops, |hop| [hop.straight, hop.along]))
}
