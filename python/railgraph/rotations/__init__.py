"""Rotations: the fewest units for a timetable that repeats, with depots, servicing and batteries."""

from railgraph.rotations.book import write_book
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
from railgraph.rotations.repairing.model import check_repair, repair
from railgraph.rotations.repairing.result import Repair
from railgraph.rotations.studies.charging import charging_study
from railgraph.rotations.studies.extra_units import extra_units_study
from railgraph.rotations.tods import write_tods
from railgraph.rotations.what_if.simulation import Simulation, simulate

__all__ = [
    "DepotCover",
    "Plan",
    "Problem",
    "Repair",
    "Settings",
    "Simulation",
    "charging_study",
    "check",
    "check_repair",
    "extra_units_study",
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
    "repair",
    "simulate",
    "solve",
    "write_book",
    "write_gtfs",
    "write_tods",
]
