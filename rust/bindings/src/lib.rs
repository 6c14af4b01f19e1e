//! The private extension module of railgraph: arrays in, a core kernel, arrays out.

mod arrays;
mod cover;
mod run;
mod text;
mod timetable;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::cover::{maximum_matching, path_cover};
    #[pymodule_export]
    use crate::text::{hop_metres, read_columns};
    #[pymodule_export]
    use crate::timetable::Timetable;
}
