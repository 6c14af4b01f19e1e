"""How to get trains from their depots to the first services of the day."""

from railgraph.deadhead.charts import plot
from railgraph.deadhead.check import check
from railgraph.deadhead.exchange import read_plan
from railgraph.deadhead.model import formulate, solve
from railgraph.deadhead.plan import Plan
from railgraph.deadhead.problem import Problem, Settings
from railgraph.deadhead.reader import read
from railgraph.deadhead.studies import compromise, front_study, period_study, switches_study

__all__ = [
    "Plan",
    "Problem",
    "Settings",
    "check",
    "compromise",
    "formulate",
    "front_study",
    "period_study",
    "plot",
    "read",
    "read_plan",
    "solve",
    "switches_study",
]
