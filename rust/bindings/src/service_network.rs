//! Compositions and the service network.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use railgraph_core::compositions;
use railgraph_core::service_network::{self as core, Shunting};

use crate::arrays::{In, InPaths, Out, OutPaths, Table, paths_in, paths_out, rows_out, table};
use crate::run::{invalid, run};

#[pyclass(frozen, module = "railgraph._native")]
pub struct Compositions(compositions::Compositions);

#[pymethods]
impl Compositions {
    #[new]
    fn new(
        py: Python<'_>,
        carriages: Vec<u32>,
        family: Vec<u32>,
        max_carriages: u32,
        max_units: u32,
        limit: u64,
    ) -> PyResult<Self> {
        run(py, 1, |_| {
            compositions::Compositions::new(&carriages, &family, max_carriages, max_units, limit)
        })
        .map(Self)
    }

    fn arrays<'py>(&self, py: Python<'py>) -> (OutPaths<'py>, Out<'py, u32>, Out<'py, u32>) {
        let splits = rows_out(py, &self.0.splits, |split| [split.whole, split.front, split.rear]);
        (paths_out(py, self.0.units.clone()), self.0.reversed.clone().into_pyarray(py), splits)
    }
}

#[pyclass(frozen, module = "railgraph._native")]
pub struct ServiceNetwork(core::ServiceNetwork);

#[pymethods]
impl ServiceNetwork {
    #[new]
    fn new(
        py: Python<'_>,
        lines: InPaths<'_>,
        stops: Vec<(f64, bool)>,
        times: (f64, f64),
        shunting: &str,
        limit: u64,
    ) -> PyResult<Self> {
        let shunting = match shunting {
            "none" => Shunting::None,
            "in-line" => Shunting::InLine,
            "all" => Shunting::All,
            _ => return Err(invalid("shunting must be all, in-line or none")),
        };
        let (turnaround_min, shunting_min) = times;
        let rules = core::Rules { turnaround_min, shunting_min, shunting };
        let lines = paths_in(&lines)?;
        let halt = |(minutes, couples_outward)| core::Halt { minutes, couples_outward };
        let halts: Vec<_> = stops.into_iter().map(halt).collect();
        run(py, 1, |_| core::ServiceNetwork::new(&lines, &halts, &rules, limit)).map(Self)
    }

    fn arrays<'py>(&self, py: Python<'py>) -> PyResult<(Table<'py>, Out<'py, u32>, Out<'py, f64>)> {
        let nodes = table!(py, self.0.nodes, line, station, outward, role);
        let arcs = self.0.arcs.as_flattened().to_vec().into_pyarray(py);
        Ok((nodes, arcs, self.0.minutes.clone().into_pyarray(py)))
    }

    fn changes<'py>(
        &self,
        py: Python<'py>,
        trains: &Compositions,
        mirrored: In<'py, bool>,
        allow_empty: bool,
        limit: u64,
    ) -> PyResult<Out<'py, u32>> {
        let mirrored = mirrored.as_slice()?;
        let changes = run(py, 1, |_| self.0.changes(&trains.0, mirrored, allow_empty, limit))?;
        let row =
            |each: &core::Change| [each.node, each.arriving, each.leaving, each.arc, each.shunted];
        Ok(rows_out(py, &changes, row))
    }
}
