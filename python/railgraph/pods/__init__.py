"""How to run pod carriers, after Versluis and Saeednia (2025)."""

from railgraph.pods.charts import plot
from railgraph.pods.check import check
from railgraph.pods.exchange import read_plan
from railgraph.pods.model import formulate, solve
from railgraph.pods.plan import Plan
from railgraph.pods.problem import Problem, Settings
from railgraph.pods.reader import read
from railgraph.pods.studies import starts_study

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
    "starts_study",
]
