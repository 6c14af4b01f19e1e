"""How to run pod carriers, after Versluis and Saeednia (2025)."""

from railgraph.pods.check import check
from railgraph.pods.exchange import read_plan
from railgraph.pods.model import solve
from railgraph.pods.plan import Plan
from railgraph.pods.plot import plot
from railgraph.pods.problem import Problem, Settings, read
from railgraph.pods.studies import starts_study

__all__ = [
    "Plan",
    "Problem",
    "Settings",
    "check",
    "plot",
    "read",
    "read_plan",
    "solve",
    "starts_study",
]
