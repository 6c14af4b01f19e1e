"""Routes and times in one model.

===========  ==========================================================================
``trains``   1 for the route of each service
``moments``  when each train leaves its depot and when it is ready; see :mod:`meetings`
``orders``   1 for the order in which two trains pass, where they can meet in both
===========  ==========================================================================
"""

from collections import defaultdict
from functools import cached_property
from itertools import combinations, product
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.deadhead.formulation import Formulation, Routing
from railgraph.deadhead.legs import Line, duration_s
from railgraph.deadhead.meetings import Meeting, MeetingTable, Order, Train, Wait, Waits, meetings
from railgraph.solving.matrices import Matrix, entries, sum_by

# By a route of the one service, the routes of the other with which it has the meeting.
_Routes = dict[int, list[int]]


class Traffic:
    """The ``allowed`` routes of a routing that keeps services apart, and all their meetings."""

    def __init__(self, routing: Routing, line: Line, allowed: Bools) -> None:
        self.routing = routing
        self.line = line
        self.allowed = allowed
        routes = routing.routes
        self.running_s = np.zeros(len(routes))
        trains: dict[int, list[tuple[int, Train]]] = defaultdict(list)
        for route in np.flatnonzero(allowed).tolist():
            service = int(routes.service[route])
            legs = line.legs(service, int(routes.depot[route]), int(routes.switch[route]))
            self.running_s[route] = duration_s(legs)
            trains[service].append((route, Train(service, legs)))
        self.meetings: dict[Meeting, _Routes] = defaultdict(lambda: defaultdict(list))
        for ours, theirs in combinations(sorted(trains), 2):
            for (our_route, one), (their_route, other) in product(trains[ours], trains[theirs]):
                for meeting in meetings(one, other, line.headway_s):
                    self.meetings[meeting][our_route].append(their_route)

    @cached_property
    def table(self) -> MeetingTable:
        """The meetings as arrays."""
        return MeetingTable.of(self.meetings)

    def by_service(self, extreme: np.ufunc, otherwise: float) -> Floats:
        """The least or the most running time of each service."""
        times = np.full(len(self.routing.sizes), otherwise, float)
        extreme.at(times, self.routing.routes.service[self.allowed], self.running_s[self.allowed])
        return times

    def horizon_s(self) -> float:
        """No moment is later, in a timetable whose trains wait only where they must.

        The last moment ends a chain of waits, in which a leg adds its time and a headway at most.
        """
        problem = self.line.problem
        headways_min = [max(each.headway_min, each.joint_headway_min) for each in problem.switches]
        headways_s = [max(self.line.depot_headways_s(at)) for at in range(len(problem.depots))]
        headway_s = max(self.line.headway_s, *headways_s, 60 * max(headways_min, default=0) + 1)
        departures = [each.departure_s or 0 for each in problem.services]
        last_departure_s = max(max(departures) - self.line.opens_s, 0)
        return last_departure_s + (self.by_service(np.maximum, 0) + 2 * headway_s).sum()


class _Chosen(NamedTuple):
    """A wait, and the order that calls for it."""

    order: int
    wait: Wait


class Timing(Formulation):
    """Every train takes an allowed route and keeps clear of the rest, within the ``latest`` moments."""

    def __init__(self, traffic: Traffic, latest: Floats) -> None:
        super().__init__(traffic.routing)
        self.traffic = traffic
        self.earliest = np.zeros(len(latest))
        self.earliest[1::2] = traffic.by_service(np.minimum, np.inf)
        self.latest = latest.copy()
        self.latest[::2] = np.minimum(latest[::2], latest[1::2] - self.earliest[1::2])
        self.moments = self.program.declare(
            cp.Variable(len(latest), name="moments", bounds=[0, None])
        )
        self.leaves = self.moments[::2]
        self.ready = self.moments[1::2]
        self.program.require("trains are in time", self.moments <= self.latest)
        only_allowed_routes(self)
        trains_take_their_time(self)
        trains_keep_apart(self)

    def allows(self, order: Order) -> bool:
        """Whether the earliest and latest moments leave room for this order."""
        return all(
            max(self.earliest[wait.before] + wait.gap_s, wait.least_s) <= self.latest[wait.after]
            for wait in order
        )

    def implies(self, order: Order) -> bool:
        """Whether the earliest and latest moments leave no way to break this order."""
        return all(
            max(self.latest[wait.before] + wait.gap_s, wait.least_s) <= self.earliest[wait.after]
            for wait in order
        )


def only_allowed_routes(model: Timing) -> None:
    """x[r] = 0 for the routes that cannot be in a better plan."""
    model.program.require(
        "only allowed routes", model.trains <= model.traffic.allowed.astype(float)
    )


def trains_take_their_time(model: Timing) -> None:
    """ready - leaves ≥ the route's running time, and no more than that unless the train turns."""
    routes = model.routing.routes
    services = len(model.routing.sizes)
    running = sum_by(routes.service, services, weights=model.traffic.running_s) @ model.trains
    turns = sum_by(routes.service, services, where=routes.switch >= 0) @ model.trains
    waiting = model.ready - model.leaves - running
    most_s = np.maximum(model.latest[1::2] - model.earliest[1::2], 0)
    model.program.require("trains take their running time", waiting >= 0)
    model.program.require("trains wait only at switches", waiting <= cp.multiply(most_s, turns))


def trains_keep_apart(model: Timing) -> None:
    """Σ_o order[m, o] ≥ x[r] + Σ_s x[s] - 1, over the routes s that have meeting m with route r."""
    waits: list[_Chosen] = []
    route_cells: list[tuple[int, int]] = []
    order_cells: list[tuple[int, int]] = []
    rows = 0
    count = 0
    for meeting, routes in model.traffic.meetings.items():
        if any(map(model.implies, meeting)):
            continue
        orders = list(enumerate(filter(model.allows, meeting), count))
        count += len(orders)
        waits += [_Chosen(number, wait) for number, order in orders for wait in order]
        for ours, theirs in _in_blocks(routes, model.routing.routes.service):
            route_cells += [(rows, route) for route in (*ours, *theirs)]
            order_cells += [(rows, number) for number, _ in orders]
            rows += 1
    if not rows:
        return
    ordered = model.program.declare(cp.Variable(count, name="orders", integer=True, bounds=[0, 1]))
    routed = _marking(route_cells, rows, model.trains.size) @ model.trains
    passed = _marking(order_cells, rows, count) @ ordered
    model.program.require("trains that meet pass in some order", routed - passed <= 1)
    if waits:
        orders_are_kept(model, ordered, waits)


def _in_blocks(routes: _Routes, service: Ints) -> list[tuple[list[int], tuple[int, ...]]]:
    """Routes of one service that meet the same routes of another share a row."""
    blocks = defaultdict(list)
    for ours, theirs in routes.items():
        for other in set(service[theirs].tolist()):
            own = sorted({route for route in theirs if service[route] == other})
            blocks[service[ours], tuple(own)].append(ours)
    return [(ours, theirs) for (_, theirs), ours in blocks.items()]


def _marking(cells: list[tuple[int, int]], height: int, width: int) -> Matrix:
    rows, columns = np.array(cells, np.int64).reshape(-1, 2).T
    return entries(rows, columns, (height, width))


def orders_are_kept(model: Timing, ordered: cp.Expression, chosen: list[_Chosen]) -> None:
    """after - before ≥ gap - M (1 - order), with the least M that the moments' limits allow."""
    order = np.array([each.order for each in chosen])
    waits = Waits.of([each.wait for each in chosen])
    before = waits.before
    after = waits.after
    apart = model.moments[after] - model.moments[before]
    closest_s = model.earliest[after] - model.latest[before]
    least_apart = closest_s + cp.multiply(waits.gap_s - closest_s, ordered[order])
    model.program.require("trains keep headways", apart >= least_apart)
    held = np.flatnonzero(waits.least_s > model.earliest[after])
    soonest_s = model.earliest[after[held]]
    cleared = soonest_s + cp.multiply(waits.least_s[held] - soonest_s, ordered[order[held]])
    model.program.require("origins are cleared", model.moments[after[held]] >= cleared)
