"""How many trains a timetable needs, after Dey (2025)."""

from railgraph.rakes.audit import Audit, audit
from railgraph.rakes.charts import plot, plot_bound, plot_fronts, plot_minima, plot_running
from railgraph.rakes.check import check
from railgraph.rakes.exchange import operator_plan, read_plan, write_gtfs
from railgraph.rakes.model import link_graph, solve
from railgraph.rakes.plan import Plan
from railgraph.rakes.problem import Problem, Settings
from railgraph.rakes.reader import read
from railgraph.rakes.refine import refine
from railgraph.rakes.shortages import Shortage
from railgraph.rakes.studies import sweep
from railgraph.rakes.tradeoffs import Sweep

__all__ = [
    "Audit",
    "Plan",
    "Problem",
    "Settings",
    "Shortage",
    "Sweep",
    "audit",
    "check",
    "link_graph",
    "operator_plan",
    "plot",
    "plot_bound",
    "plot_fronts",
    "plot_minima",
    "plot_running",
    "read",
    "read_plan",
    "refine",
    "solve",
    "sweep",
    "write_gtfs",
]
