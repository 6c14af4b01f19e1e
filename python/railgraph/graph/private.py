"""Kernels that serve one planner only, and are not part of the public interface."""

from railgraph._native import (
    Annealing,
    FleetMaster,
    PodRoutes,
    Pods,
    Terms,
    Week,
    deadhead_schedule,
    fleet_clusters,
    permutation_cycles,
)
from railgraph.graph.routes import cheapest_routes

__all__ = [
    "Annealing",
    "FleetMaster",
    "PodRoutes",
    "Pods",
    "Terms",
    "Week",
    "cheapest_routes",
    "deadhead_schedule",
    "fleet_clusters",
    "permutation_cycles",
]
