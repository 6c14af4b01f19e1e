"""Kernels that serve one planner only, and are not part of the public interface."""

from railgraph._native import Annealing as Annealing
from railgraph._native import FleetMaster as FleetMaster
from railgraph._native import PodRoutes as PodRoutes
from railgraph._native import Pods as Pods
from railgraph._native import Pricing as Pricing
from railgraph._native import Relaxation as Relaxation
from railgraph._native import Terms as Terms
from railgraph._native import WarmStart as WarmStart
from railgraph._native import Week as Week
from railgraph._native import deadhead_schedule as deadhead_schedule
from railgraph._native import fleet_clusters as fleet_clusters
from railgraph._native import permutation_cycles as permutation_cycles
from railgraph._native import resource_windows as resource_windows
from railgraph._native import simulate_delays as simulate_delays
from railgraph.graph.routes import cheapest_routes as cheapest_routes
