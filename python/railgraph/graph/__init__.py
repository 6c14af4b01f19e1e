"""Graph kernels, in Rust. NumPy arrays go in and come out."""

from railgraph.graph.cover import Matching, PathCover, maximum_matching, path_cover
from railgraph.graph.paths import Paths
from railgraph.graph.timetable import LinkBounds, Timetable

__all__ = [
    "LinkBounds",
    "Matching",
    "PathCover",
    "Paths",
    "Timetable",
    "maximum_matching",
    "path_cover",
]
