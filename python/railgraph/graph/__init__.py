"""Graph kernels, in Rust. NumPy arrays go in and come out."""

from railgraph.graph.circuits import count_cycles, cycle_batches, simple_cycles
from railgraph.graph.cover import Matching, PathCover, maximum_matching, path_cover
from railgraph.graph.deadhead import DeadheadRoutes, deadhead_routes
from railgraph.graph.flow import Flow, min_cost_flow
from railgraph.graph.paths import Paths
from railgraph.graph.resource_paths import ResourcePaths, resource_constrained_paths
from railgraph.graph.routes import Routes, simple_routes
from railgraph.graph.service_network import Compositions, ServiceNetwork
from railgraph.graph.time_space import TimeSpace
from railgraph.graph.timetable import LinkBounds, Timetable

__all__ = [
    "Compositions",
    "DeadheadRoutes",
    "Flow",
    "LinkBounds",
    "Matching",
    "PathCover",
    "Paths",
    "ResourcePaths",
    "Routes",
    "ServiceNetwork",
    "TimeSpace",
    "Timetable",
    "count_cycles",
    "cycle_batches",
    "deadhead_routes",
    "maximum_matching",
    "min_cost_flow",
    "path_cover",
    "resource_constrained_paths",
    "simple_cycles",
    "simple_routes",
]
