"""Outer approximation of the convex costs, after a start by the Frank–Wolfe method.

The convex relaxation gives a first plan and bound. If that leaves a gap, a MILP over polygons under
the cost curves is refined until the exact cost of its plan comes close enough to its bound.
"""

import math

import cvxpy as cp
import numpy as np

from railgraph.base.arrays import Floats
from railgraph.capacity.convex import relax
from railgraph.capacity.curves import Curves
from railgraph.capacity.routing import ByOrigin, ByRoute, Unbuilt
from railgraph.capacity.traffic import RouteFlows, Traffic
from railgraph.errors import LimitError
from railgraph.solving.limits import Limits, relative_gap
from railgraph.solving.matrices import sum_by
from railgraph.solving.program import Program

# Up to so many routes are listed at once, and up to so many if the detour turns out to bind.
_FEW_ROUTES = 3000
MANY_ROUTES = 60_000
_MAX_FLOWS = 40_000
_MAX_SIZES = 10_000
# The relaxation has given a first plan already.
_HIGHS = {"mip_heuristic_run_feasibility_jump": False}


class Search:
    """``flows`` are the best so far, at the exact ``cost``; ``bound`` holds for all flows."""

    def __init__(self, traffic: Traffic, limits: Limits) -> None:
        self.traffic = traffic
        self.limits = limits
        self.most_flow = traffic.most_flow()
        self.flows, self.bound = relax(traffic, self.most_flow, limits.part(0.5))
        self.cost = traffic.cost(traffic.link_flow(self.flows))
        self.pool = [self.flows]

    @property
    def _done(self) -> bool:
        wanted = max(self.limits.gap, 1e-7)
        closed = self.cost < math.inf and relative_gap(self.cost, self.bound) <= wanted
        return closed or self.limits.left <= 0 or self.bound == math.inf

    def run(self) -> None:
        """Search until the gap is closed, the time is up, or no way is left."""
        traffic = self.traffic
        if self._done or self._all_routes(_FEW_ROUTES):
            return
        if np.count_nonzero(traffic.leaving) * len(traffic.open) <= _MAX_FLOWS:
            self._refine(ByOrigin(traffic, self.most_flow), 0.6)
        if not self._done:
            met = RouteFlows.joined(self.pool, [1] * len(self.pool))
            self._refine(ByRoute(traffic, met, complete=False), 0.5)
        if not self._done:
            self._all_routes(MANY_ROUTES)

    def _all_routes(self, most: int) -> bool:
        try:
            routes = self.traffic.all_routes(most)
        except LimitError:
            return False
        self._refine(ByRoute(self.traffic, routes, complete=True), 1)
        return True

    def _refine(self, routing: ByRoute | ByOrigin, share: float) -> None:
        traffic = self.traffic
        limits = self.limits.part(share, gap=self.limits.gap / 2)
        track_sizes = (traffic.links.best(routing.high) - traffic.links.best(routing.low)).sum()
        if traffic.links.whole and track_sizes > _MAX_SIZES:
            return
        links = Curves(traffic.links, routing.low, routing.high, 8)
        least_load = traffic.station_load(routing.low)
        most_load = np.maximum(traffic.most_load(routing.high), least_load)
        stations = Curves(traffic.stations, least_load, most_load, 6)
        flow = traffic.link_flow(self.flows)
        # The first flows may be far into congestion, where a tangent would be too steep to solve.
        touching = np.minimum(flow, 1.2 * traffic.links.sane_load(traffic.links.best(flow)))
        before = -math.inf
        while not self._done and len(stations.size) <= _MAX_SIZES:
            links.refine(touching)
            stations.refine(traffic.station_load(flow))
            program, flows = _polygon_model(traffic, routing, links, stations)
            solution = program.compile().solve(limits, highs=_HIGHS)
            if routing.complete:
                self.bound = max(self.bound, solution.bound)
            if not solution.found:
                return
            flow = touching = _link_flow(routing, solution.values(flows))
            self._offer(routing.decode(solution.values(flows)))
            # Once the polygons fit this solution, more tangents cannot close what gap is left.
            misfit = traffic.cost(flow) - solution.objective
            fits = misfit <= max(limits.gap / 4, 1e-8) * solution.objective
            if solution.status != "optimal" or fits or solution.objective == before:
                return
            before = solution.objective

    def _offer(self, flows: RouteFlows) -> None:
        traffic = self.traffic
        flows = flows.take(traffic.within_detour(flows) & (flows.vehicles > 1e-5))
        self.pool.append(flows)
        if not np.isin(traffic.served, flows.pair).all():
            return
        flows = traffic.scaled_to_demand(flows)
        cost = traffic.cost(traffic.link_flow(flows))
        if cost < self.cost:
            self.cost = cost
            self.flows = flows


def _polygon_model(
    traffic: Traffic, routing: ByRoute | ByOrigin, links: Curves, stations: Curves
) -> tuple[Program, cp.Variable]:
    """The MILP over the polygons as they are now, and its flows."""
    program = Program()
    tracks = links.add_to(program, "link")
    platforms = stations.add_to(program, "station")
    no_track = sum_by(links.element, links.count, where=(links.size == 0) & links.elements.whole)
    flows = routing.add_to(program, Unbuilt(no_track.sum(axis=1) > 0, no_track @ tracks.chosen))
    link_flow = routing.per_link @ flows
    station_load = (traffic.per_flow @ routing.per_link) @ flows + traffic.idle
    program.require("links are sized for their flow", tracks.load >= link_flow)
    program.require("stations are sized for their load", platforms.load >= station_load)
    program.objective = cp.Minimize(tracks.cost + platforms.cost)
    return program, flows


def _link_flow(routing: ByRoute | ByOrigin, values: Floats) -> Floats:
    flow = routing.per_link @ values
    return np.where(flow < 1e-5, 0, flow)
