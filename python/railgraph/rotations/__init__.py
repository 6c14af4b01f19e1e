"""Rotations: the fewest units for a timetable that repeats, with depots and maintenance."""

from railgraph.rotations.check import check
from railgraph.rotations.cover import DepotCover, multi_depot_cover
from railgraph.rotations.exchange import read_plan, write_gtfs
from railgraph.rotations.model import formulate, solve
from railgraph.rotations.plan import Plan
from railgraph.rotations.plan.charts import plot, plot_depots, plot_wear, plot_workshops
from railgraph.rotations.problem import Problem
from railgraph.rotations.problem.settings import Settings
from railgraph.rotations.reading import read

__all__ = [
    "DepotCover",
    "Plan",
    "Problem",
    "Settings",
    "check",
    "formulate",
    "multi_depot_cover",
    "plot",
    "plot_depots",
    "plot_wear",
    "plot_workshops",
    "read",
    "read_plan",
    "solve",
    "write_gtfs",
]
