//! NumPy arrays as slices, and vectors as NumPy arrays, without copies.

use numpy::{
    Element, IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods,
};
use pyo3::prelude::*;
use railgraph_core::Paths;

use crate::run::invalid;

pub type In<'py, T> = PyReadonlyArray1<'py, T>;
pub type InPairs<'py, T> = PyReadonlyArray2<'py, T>;
pub type Out<'py, T> = Bound<'py, PyArray1<T>>;
pub type InPaths<'py> = (In<'py, i64>, In<'py, u32>);
pub type OutPaths<'py> = (Out<'py, i64>, Out<'py, u32>);

pub fn pairs<'a, T: Element>(array: &'a InPairs<'_, T>) -> PyResult<&'a [[T; 2]]> {
    if array.shape()[1] != 2 || !array.is_c_contiguous() {
        return Err(invalid("expected a C-ordered array of shape (m, 2)"));
    }
    Ok(array.as_slice()?.as_chunks().0)
}

pub fn paths_in((offsets, values): &InPaths<'_>) -> PyResult<Paths> {
    let offsets = offsets.as_slice()?.to_vec();
    let values = values.as_slice()?.to_vec();
    if offsets.first() != Some(&0)
        || offsets.last() != Some(&(values.len() as i64))
        || !offsets.is_sorted()
    {
        return Err(invalid("offsets must rise from 0 to the number of values"));
    }
    Ok(Paths { offsets, values })
}

pub fn paths_out(py: Python<'_>, paths: Paths) -> OutPaths<'_> {
    (paths.offsets.into_pyarray(py), paths.values.into_pyarray(py))
}

/// Records as the rows of a flat array.
pub fn rows_out<'py, T, U: Element, const N: usize>(
    py: Python<'py>,
    records: &[T],
    row: impl Fn(&T) -> [U; N],
) -> Out<'py, U> {
    let rows: Vec<[U; N]> = records.iter().map(row).collect();
    rows.into_flattened().into_pyarray(py)
}

/// One item from each row of a table with `N` columns.
pub fn rows<T: Element, U, const N: usize>(
    table: &InPairs<'_, T>,
    item: impl Fn(&[T; N]) -> U,
) -> PyResult<Vec<U>> {
    if table.shape()[1] != N || !table.is_c_contiguous() {
        return Err(invalid(&format!("expected a C-ordered array with {N} columns")));
    }
    Ok(table.as_slice()?.as_chunks().0.iter().map(item).collect())
}
