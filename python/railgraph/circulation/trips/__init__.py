"""The trip-based benchmark M3 of Li et al. (2026): one line of a line plan, on a regular timetable."""

from railgraph.circulation.trips.charts import plot
from railgraph.circulation.trips.check import check
from railgraph.circulation.trips.exchange import read_plan
from railgraph.circulation.trips.model import formulate, solve
from railgraph.circulation.trips.plan import Plan
from railgraph.circulation.trips.problem import Problem, Settings
from railgraph.circulation.trips.reader import read

__all__ = [
    "Plan",
    "Problem",
    "Settings",
    "check",
    "formulate",
    "plot",
    "read",
    "read_plan",
    "solve",
]
