"""Coupled units on a real timetable, after Schrijver (1993).

:mod:`railgraph.circulation.trips` is the trip-based benchmark for one line of a line plan.
"""

from railgraph.circulation import trips
from railgraph.circulation.charts import plot, plot_stock
from railgraph.circulation.check import check
from railgraph.circulation.exchange import read_plan
from railgraph.circulation.model import formulate, solve
from railgraph.circulation.plan import Plan
from railgraph.circulation.problem import Problem, Settings
from railgraph.circulation.reader import read

__all__ = [
    "Plan",
    "Problem",
    "Settings",
    "check",
    "formulate",
    "plot",
    "plot_stock",
    "read",
    "read_plan",
    "solve",
    "trips",
]
