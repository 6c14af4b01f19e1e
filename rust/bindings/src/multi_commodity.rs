//! The linear relaxation of an integer multi-commodity flow.

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use railgraph_core::multi_commodity::{self as core, Entry, Program, Rows, Sparse, Terms};

use crate::arrays::{In, Out};
use crate::run::{deadline, invalid, run, to_python};

#[pyclass(module = "railgraph._native")]
pub struct Relaxation(core::Relaxation);

/// The matrix is by column, and the rest as in [`Rows`] and [`Terms`].
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct ProgramIn<'py> {
    offsets: In<'py, u32>,
    indices: In<'py, u32>,
    values: In<'py, f64>,
    side: In<'py, f64>,
    equal: In<'py, bool>,
    is_node: In<'py, bool>,
    order: In<'py, u32>,
    choice: In<'py, u32>,
    cost: In<'py, f64>,
    lower: In<'py, f64>,
    upper: In<'py, f64>,
    most: f64,
    scale: f64,
    dual: In<'py, f64>,
}

/// Offsets, columns and coefficients by row; and the sides.
type CutsOut<'py> = (Out<'py, u32>, Out<'py, u32>, Out<'py, f64>, Out<'py, f64>);

fn owned<T: numpy::Element + Copy>(array: &In<'_, T>) -> PyResult<Vec<T>> {
    Ok(array.as_slice()?.to_vec())
}

fn entries(indices: &In<'_, u32>, values: &In<'_, f64>) -> PyResult<Vec<Entry<f64>>> {
    let indices = indices.as_slice()?;
    let values = values.as_slice()?;
    if indices.len() != values.len() {
        return Err(invalid("each entry needs an index and a value"));
    }
    Ok(indices.iter().zip(values).map(|(&index, &value)| Entry { index, value }).collect())
}

#[pymethods]
impl Relaxation {
    #[new]
    fn new(py: Python<'_>, given: ProgramIn<'_>) -> PyResult<Self> {
        let entries = entries(&given.indices, &given.values)?;
        let columns = Sparse { offsets: owned(&given.offsets)?, entries };
        let rows = Rows {
            side: owned(&given.side)?,
            equal: owned(&given.equal)?,
            is_node: owned(&given.is_node)?,
            order: owned(&given.order)?,
        };
        let terms = Terms {
            cost: owned(&given.cost)?,
            lower: owned(&given.lower)?,
            upper: owned(&given.upper)?,
            most: given.most,
            scale: given.scale,
        };
        let choice = owned(&given.choice)?;
        let dual = owned(&given.dual)?;
        let built = run(py, 0, |_| {
            core::Relaxation::new(Program::new(columns, rows, choice)?.into(), terms, dual)
        });
        built.map(Self)
    }

    fn changed(&self, cost: In<'_, f64>, upper: In<'_, f64>) -> PyResult<Self> {
        self.0.changed(owned(&cost)?, owned(&upper)?).map(Self).map_err(to_python)
    }

    fn branched(&self, columns: In<'_, u32>, values: In<'_, f64>, side: f64) -> PyResult<Self> {
        self.0.branched(&entries(&columns, &values)?, side).map(Self).map_err(to_python)
    }

    fn advance(
        &mut self,
        py: Python<'_>,
        iterations: u64,
        seconds: f64,
        threads: usize,
    ) -> PyResult<()> {
        run(py, threads, |stop| self.0.advance(iterations, deadline(seconds), stop))
    }

    fn separate(&mut self, py: Python<'_>, threads: usize) -> PyResult<usize> {
        run(py, threads, |_| Ok(self.0.separate()))
    }

    /// The reduced costs that it ends with.
    fn dive<'py>(
        &mut self,
        py: Python<'py>,
        seed: u64,
        seconds: f64,
        threads: usize,
    ) -> PyResult<Out<'py, f64>> {
        let reduced = run(py, threads, |stop| {
            self.0.dive(seed, deadline(seconds), stop)?;
            Ok(self.0.current_reduced_costs())
        })?;
        Ok(reduced.into_pyarray(py))
    }

    /// The bound and the reduced costs.
    fn bound<'py>(&self, py: Python<'py>) -> PyResult<(f64, Out<'py, f64>)> {
        let bound = run(py, 0, |_| Ok(self.0.bound()))?;
        Ok((bound.value, bound.reduced.into_pyarray(py)))
    }

    fn is_infeasible(&self, py: Python<'_>) -> PyResult<bool> {
        run(py, 0, |_| Ok(self.0.is_infeasible()))
    }

    fn infeasibility(&self) -> f64 {
        self.0.infeasibility()
    }

    fn primal<'py>(&self, py: Python<'py>) -> Out<'py, f64> {
        PyArray1::from_slice(py, self.0.primal())
    }

    fn dual<'py>(&self, py: Python<'py>) -> Out<'py, f64> {
        PyArray1::from_slice(py, self.0.dual())
    }

    fn cuts<'py>(&self, py: Python<'py>) -> CutsOut<'py> {
        let (rows, side) = self.0.cuts();
        (
            PyArray1::from_slice(py, &rows.offsets),
            PyArray1::from_iter(py, rows.entries.iter().map(|entry| entry.index)),
            PyArray1::from_iter(py, rows.entries.iter().map(|entry| entry.value)),
            PyArray1::from_slice(py, side),
        )
    }
}
