//! The private extension module of railgraph: arrays in, a core kernel, arrays out.

mod annealing;
mod arrays;
mod circuits;
mod cover;
mod deadhead;
mod delays;
mod fleet;
mod flow;
mod memory;
mod multi_commodity;
mod pods;
mod resource_paths;
mod rotations;
mod routes;
mod run;
mod service_network;
mod text;
mod time_space;
mod timetable;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::annealing::Annealing;
    #[pymodule_export]
    use crate::arrays::narrowed;
    #[pymodule_export]
    use crate::circuits::Circuits;
    #[pymodule_export]
    use crate::cover::{maximum_matching, path_cover};
    #[pymodule_export]
    use crate::deadhead::{deadhead_routes, deadhead_schedule};
    #[pymodule_export]
    use crate::delays::simulate_delays;
    #[pymodule_export]
    use crate::fleet::{FleetMaster, fleet_clusters};
    #[pymodule_export]
    use crate::flow::min_cost_flow;
    #[pymodule_export]
    use crate::multi_commodity::Relaxation;
    #[pymodule_export]
    use crate::pods::{PodRoutes, Pods};
    #[pymodule_export]
    use crate::resource_paths::{Pricing, pareto_paths, resource_windows};
    #[pymodule_export]
    use crate::rotations::{Terms, WarmStart, Week, WeekFlow, permutation_cycles};
    #[pymodule_export]
    use crate::routes::routes;
    #[pymodule_export]
    use crate::run::hurry;
    #[pymodule_export]
    use crate::service_network::{Compositions, ServiceNetwork};
    #[pymodule_export]
    use crate::text::{RowFilter, hop_metres, read_columns};
    #[pymodule_export]
    use crate::time_space::{time_space_events, time_space_steps};
    #[pymodule_export]
    use crate::timetable::Timetable;
}
