"""Rotations: the fewest units for a timetable that repeats, with depots and maintenance."""

from railgraph.rotations.charts import plot, plot_depots, plot_wear, plot_workshops
from railgraph.rotations.check import check
from railgraph.rotations.exchange import read_plan, write_gtfs
from railgraph.rotations.model import formulate, solve
from railgraph.rotations.plan import Plan
from railgraph.rotations.problem import Problem, Settings
from railgraph.rotations.reader import read

__all__ = [
    "Plan",
    "Problem",
    "Settings",
    "check",
    "formulate",
    "plot",
    "plot_depots",
    "plot_wear",
    "plot_workshops",
    "read",
    "read_plan",
    "solve",
    "write_gtfs",
]
