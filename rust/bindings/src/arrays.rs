//! NumPy arrays as slices, and vectors as NumPy arrays, without copies.

use numpy::{
    Element, IntoPyArray, PyArray1, PyArrayDyn, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2,
    PyUntypedArray, PyUntypedArrayMethods,
};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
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

/// A table from Python: by name, columns of `int64`, or of `float64` for what Rust reads as `f64`.
pub type Table<'py> = Bound<'py, PyDict>;

/// What a cell of a [`Table`] can be read as.
pub trait Cell {
    type Stored: Element + Copy;
    fn read(stored: Self::Stored) -> Self;
}

macro_rules! cell {
    ($kind:ty, $stored:ty, $read:expr) => {
        impl Cell for $kind {
            type Stored = $stored;
            fn read(stored: $stored) -> Self {
                $read(stored)
            }
        }
    };
}
// -1 becomes `NONE`.
cell!(u32, i64, |stored| stored as u32);
cell!(bool, i64, |stored| stored > 0);
cell!(i64, i64, std::convert::identity);
cell!(f64, f64, std::convert::identity);

pub fn column<'py, T: Cell>(table: &Table<'py>, name: &str) -> PyResult<In<'py, T::Stored>> {
    table.as_any().get_item(name)?.extract()
}

/// A record for each row of a [`Table`]. The closure's parameters name the columns.
macro_rules! records {
    ($table:expr, |$($name:ident: $kind:ty),+| $record:expr) => {{
        $(let $name = $crate::arrays::column::<$kind>($table, stringify!($name))?;)+
        $(let $name = $name.as_slice()?;)+
        let lengths = [$($name.len()),+];
        if lengths.iter().any(|&length| length != lengths[0]) {
            return Err($crate::run::invalid("the columns differ in length"));
        }
        let record = |row: usize| {
            $(let $name = <$kind as $crate::arrays::Cell>::read($name[row]);)+
            $record
        };
        (0..lengths[0]).map(record).collect::<Vec<_>>()
    }};
}
pub(crate) use records;

/// These fields of some records, as a [`Table`]. `NONE` becomes -1.
macro_rules! table {
    ($py:expr, $records:expr, $($name:ident),+) => {{
        let table = pyo3::types::PyDict::new($py);
        $(
            let column: Vec<i64> = $records.iter().map(|each| (each.$name as i32).into()).collect();
            table.set_item(stringify!($name), numpy::IntoPyArray::into_pyarray(column, $py))?;
        )+
        table
    }};
}
pub(crate) use table;

/// A plain array of `int64` or `int32` as `int32`, if all of it is within the bounds; else `None`.
///
/// NumPy would need three calls and three passes for this.
#[pyfunction]
pub fn narrowed<'py>(
    array: Bound<'py, PyUntypedArray>,
    least: i32,
    most: i32,
) -> PyResult<Option<Bound<'py, PyAny>>> {
    if !array.is_c_contiguous() || !array.is_aligned() {
        return Ok(None);
    }
    if let Ok(narrow) = array.cast::<PyArrayDyn<i32>>() {
        let within = |all, &value: &i32| all & (least <= value) & (value <= most);
        let all_within = narrow.try_readonly()?.as_slice()?.iter().fold(true, within);
        return Ok(all_within.then(|| array.into_any()));
    }
    let Ok(wide) = array.cast::<PyArrayDyn<i64>>() else { return Ok(None) };
    let mut narrow = Vec::new();
    narrow.try_reserve_exact(wide.len()).map_err(|_| PyMemoryError::new_err(()))?;
    let wide = wide.try_readonly()?;
    // Negative once any number has been outside.
    let mut margins = 0;
    let margin =
        |&value: &i64| value.wrapping_sub(least.into()) | i64::from(most).wrapping_sub(value);
    // Two simple loops over a part that stays in the cache each take several numbers at a time.
    for part in wide.as_slice()?.chunks(1024) {
        margins = part.iter().map(margin).fold(margins, |all, one| all | one);
        narrow.extend(part.iter().map(|&value| value as i32));
    }
    let narrow = narrow.into_pyarray(array.py()).reshape(array.shape())?;
    Ok((margins >= 0).then(|| narrow.into_any()))
}
