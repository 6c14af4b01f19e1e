"""Rotations: the fewest units for a timetable that repeats, with depots, servicing and batteries."""

from railgraph.rotations.check import check
from railgraph.rotations.cover import DepotCover, multi_depot_cover
from railgraph.rotations.exchange import read_plan, write_gtfs
from railgraph.rotations.model import formulate, solve
from railgraph.rotations.plan import Plan
from railgraph.rotations.plan.charts import (
    plot,
    plot_charge,
    plot_chargers,
    plot_depots,
    plot_wear,
    plot_workshops,
)
from railgraph.rotations.problem import Problem
from railgraph.rotations.problem.settings import Settings
from railgraph.rotations.reading import read
from railgraph.rotations.studies import charging_study

__all__ = [
    "DepotCover",
    "Plan",
    "Problem",
    "Settings",
    "charging_study",
    "check",
    "formulate",
    "multi_depot_cover",
    "plot",
    "plot_charge",
    "plot_chargers",
    "plot_depots",
    "plot_wear",
    "plot_workshops",
    "read",
    "read_plan",
    "solve",
    "write_gtfs",
]
