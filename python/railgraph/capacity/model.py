"""From demand to tracks and platforms.

The convex relaxation gives a first plan and bound. If that leaves a gap, a MILP over polygons under
the cost curves is refined until the exact cost of its plan comes close enough to its bound.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from railgraph.base.arrays import sums
from railgraph.base.wording import listing
from railgraph.capacity.check import check
from railgraph.capacity.convex import relax
from railgraph.capacity.curves import Curves
from railgraph.capacity.plan import Plan, sized
from railgraph.capacity.problem import Problem, Settings
from railgraph.capacity.routing import ByOrigin, ByRoute
from railgraph.capacity.traffic import Flows, Traffic
from railgraph.errors import LimitError, NoPlanError
from railgraph.graph import simple_routes
from railgraph.results.result import checked, proven, relative_gap
from railgraph.solving.milp import TIME_LIMIT_S, Limits, Program, entries, out_of_time

# Up to so many routes are listed at once, and up to so many if the detour turns out to bind.
_FEW_ROUTES = 3000
_MANY_ROUTES = 60_000
_MAX_FLOWS = 40_000
_MAX_SIZES = 10_000


def solve(
    problem: Problem,
    *,
    time_limit_s: float | None = TIME_LIMIT_S,
    gap: float = 0.001,
    solver: str = "HIGHS",
    **settings: Any,
) -> Plan:
    """Route the vehicles and size every link and station at the least total cost.

    Parameters
    ----------
    time_limit_s, gap, solver
        Return the best checked plan by then, or as soon as it is proven within this gap.
    settings
        The fields of :class:`Settings`.
    """
    limits = Limits.start(time_limit_s, gap, solver)
    traffic = Traffic(problem, Settings(**settings))
    for at in np.flatnonzero(traffic.calling >= traffic.stations.most)[:1]:
        needs = f"the vehicles that call there alone need more than {traffic.calling[at]:.2f}"
        raise NoPlanError(
            f"{problem.stations[at]} is fixed at {problem.platforms[at]} platform(s), and {needs}"
        )
    search = _Search(traffic, limits.part(0.92))
    search.run()
    if search.cost == math.inf:
        load = traffic.station_load(traffic.link_flow(search.flows))
        full = listing(problem.stations[at] for at in np.flatnonzero(load >= traffic.stations.most))
        raise (
            NoPlanError(
                f"no routes keep the load under the fixed platforms; it is too high at {full}"
            )
            if search.bound == math.inf
            else out_of_time()
        )
    return checked(proven(sized(traffic, search.flows), search.bound, limits.gap), check)


class _Search:
    def __init__(self, traffic: Traffic, limits: Limits) -> None:
        self.traffic = traffic
        self.limits = limits
        self.most_flow = traffic.most_flow()
        self.flows, self.bound = relax(traffic, self.most_flow, limits.part(0.5))
        self.cost = traffic.cost(traffic.link_flow(self.flows))
        self.pool = [self.flows]
        pairs = traffic.problem.pairs
        self.longest = (
            np.minimum(traffic.problem._shortest_km()[pairs[:, 0], pairs[:, 1]], 1e100)
            * traffic.settings.detour
            * (1 + 1e-9)
        )

    @property
    def done(self) -> bool:
        closed = self.cost < math.inf and relative_gap(self.cost, self.bound) <= max(
            self.limits.gap, 1e-7
        )
        return closed or self.limits.left <= 0 or self.bound == math.inf

    def run(self) -> None:
        traffic = self.traffic
        if self.done or self._all_routes(_FEW_ROUTES):
            return
        if np.count_nonzero(traffic.leaving) * len(traffic.open) <= _MAX_FLOWS:
            self._refine(ByOrigin(traffic, self.most_flow), 0.6)
        if not self.done:
            self._refine(
                ByRoute(traffic, Flows.joined(self.pool, [1] * len(self.pool)), complete=False), 0.5
            )
        if not self.done:
            self._all_routes(_MANY_ROUTES)

    def _all_routes(self, most: int) -> bool:
        traffic = self.traffic
        problem = self.traffic.problem
        arguments = (
            problem.links[traffic.open],
            problem.pairs[traffic.served],
            problem.km[traffic.open],
        )
        try:
            routes = simple_routes(
                *arguments,
                detour=traffic.settings.detour,
                num_nodes=len(problem.stations),
                max_routes=most,
            )
        except LimitError:
            return False
        self._refine(ByRoute(traffic, traffic.flows(routes), complete=True), 1)
        return True

    def _refine(self, routing: ByRoute | ByOrigin, share: float) -> None:
        traffic = self.traffic
        limits = self.limits.part(share, gap=self.limits.gap / 2)
        if (
            traffic.links.best(routing.high) - traffic.links.best(routing.low)
        ).sum() * traffic.links.whole > _MAX_SIZES:
            return
        links = Curves(traffic.links, routing.low, routing.high, 8)
        stations = Curves(
            traffic.stations,
            traffic.station_load(routing.low),
            np.maximum(traffic.most_load(routing.high), traffic.station_load(routing.low)),
            6,
        )
        flow = traffic.link_flow(self.flows)
        empty = np.flatnonzero((links.size == 0) & links.elements.whole)
        before = -math.inf
        while not self.done and len(stations.size) <= _MAX_SIZES:
            links.refine(
                np.minimum(
                    flow,
                    1.2 * traffic.links.ceiling(traffic.links.best(flow))[1]
                    if before == -math.inf
                    else flow,
                )
            )
            stations.refine(traffic.station_load(flow))
            program = Program()
            (weights, chosen, carried) = links.add_to(program)
            (shares, _, loaded) = stations.add_to(program)
            flows = routing.add_to(
                program, chosen, entries(links.element[empty], empty, (links.count, chosen.size))
            )
            program.require({weights: carried, flows: -routing.per_link}, ">=", 0)
            program.require(
                {shares: loaded, flows: -traffic.per_flow @ routing.per_link}, ">=", traffic.idle
            )
            found = program.solve(limits)
            self.bound = max(self.bound, found.bound) if routing.complete else self.bound
            if found.x is None:
                return
            flow = np.maximum(routing.per_link @ flows.of(found.x), 0)
            flow[flow < 1e-5] = 0
            self._offer(routing.decode(flows.of(found.x)))
            # Once the polygons fit this solution, more tangents cannot close what gap is left.
            if (
                found.status != "optimal"
                or traffic.cost(flow) - found.objective
                <= max(limits.gap / 4, 1e-8) * found.objective
                or found.objective == before
            ):
                return
            before = found.objective

    def _offer(self, flows: Flows) -> None:
        traffic = self.traffic
        allowed = (
            sums(flows.links.owners, traffic.problem.km[flows.links.values], len(flows.pair))
            <= self.longest[flows.pair]
        )
        allowed &= flows.vehicles > 1e-5
        flows = Flows(flows.links[allowed], flows.pair[allowed], flows.vehicles[allowed])
        self.pool.append(flows)
        routed = sums(flows.pair, flows.vehicles, len(traffic.vehicles))
        if (routed > 0)[traffic.served].all():
            # Scaling takes out the solver's tolerance, and what was on routes past the detour.
            flows = replace(
                flows, vehicles=flows.vehicles * traffic.vehicles[flows.pair] / routed[flows.pair]
            )
            if (cost := traffic.cost(traffic.link_flow(flows))) < self.cost:
                self.cost = cost
                self.flows = flows
