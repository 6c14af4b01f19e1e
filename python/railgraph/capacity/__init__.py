"""How much track and how many platforms on-demand rail needs, after Cats and Haverkamp."""

from railgraph.capacity.charts import plot, plot_demand
from railgraph.capacity.check import check
from railgraph.capacity.exchange import read_plan
from railgraph.capacity.generators import grid_network, ring_radial_network, with_demand
from railgraph.capacity.model import formulate, solve
from railgraph.capacity.plan import Plan
from railgraph.capacity.problem import Problem, Settings
from railgraph.capacity.reader import read
from railgraph.capacity.studies import (
    demand_pattern_study,
    track_capacity_study,
    vehicle_size_study,
)

__all__ = [
    "Plan",
    "Problem",
    "Settings",
    "check",
    "demand_pattern_study",
    "formulate",
    "grid_network",
    "plot",
    "plot_demand",
    "read",
    "read_plan",
    "ring_radial_network",
    "solve",
    "track_capacity_study",
    "vehicle_size_study",
    "with_demand",
]
