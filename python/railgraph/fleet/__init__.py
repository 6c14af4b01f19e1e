"""Which units to buy for a line plan under uncertain demand, after Li et al. (2026)."""

from railgraph.fleet.charts import plot, plot_line
from railgraph.fleet.check import check
from railgraph.fleet.exchange import read_plan
from railgraph.fleet.model import formulate, solve
from railgraph.fleet.plan import Plan
from railgraph.fleet.problem import Problem, Settings
from railgraph.fleet.reader import read
from railgraph.fleet.studies import (
    evaluate,
    mean_demand_study,
    model_study,
    purchase_weight_study,
    sample,
    sample_size_study,
    shunting_study,
    unit_types_study,
)

__all__ = [
    "Plan",
    "Problem",
    "Settings",
    "check",
    "evaluate",
    "formulate",
    "mean_demand_study",
    "model_study",
    "plot",
    "plot_line",
    "purchase_weight_study",
    "read",
    "read_plan",
    "sample",
    "sample_size_study",
    "shunting_study",
    "solve",
    "unit_types_study",
]
