"""Bounds on a timetable from the depots' headways alone, for lines of any size.

The k-th train out of a depot leaves k - 1 headways after it opens, or later: in a *slot*. Giving
each service a slot of its own, with nothing else in its way, is an assignment problem.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import maximum_bipartite_matching

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.deadhead.formulation import Routing
from railgraph.deadhead.legs import Line

_MOST_CELLS = 20_000_000


class _Slots(NamedTuple):
    """When each slot opens, and by service and slot, the earliest it is ready from there."""

    leaves_s: Floats
    ready_s: Floats


class Slots:
    """The bounds for the ``allowed`` routes of a routing."""

    def __init__(self, routing: Routing, line: Line, allowed: Bools) -> None:
        self.line = line
        self.services = line.problem.services
        routes = routing.routes
        direction = np.array([each.direction for each in routing.firsts])[routes.service]
        leaves = direction ^ (routes.switch >= 0)
        shape = (len(routing.sizes), len(line.problem.depots), 2)
        by_class = np.full(shape, np.inf)
        cell = (routes.service[allowed], routes.depot[allowed], leaves[allowed])
        np.minimum.at(by_class, cell, _running_s(routing, line, direction)[allowed])
        members = np.concatenate(routing.members)
        # By service, depot and direction out of it.
        self.running_s = np.repeat(by_class, routing.sizes, axis=0)[np.argsort(members)]
        self.quickest_s = self.running_s.min(axis=(1, 2))

    def lateness_s(self) -> int:
        """No timetable has fewer seconds late in all."""
        due = [np.inf if each.departure_s is None else each.departure_s for each in self.services]
        due_s = np.array(due) - self.line.opens_s
        bound = np.maximum(self.quickest_s - due_s, 0).sum()
        for slots in self._slots():
            reachable = np.isfinite(slots.ready_s)
            late_s = np.maximum(np.where(reachable, slots.ready_s, 0) - due_s[:, None], 0)
            late_s[~reachable] = np.inf
            bound = max(bound, late_s[linear_sum_assignment(late_s)].sum())
        return int(bound)

    def last_leaving_s(self) -> int:
        """In no timetable does the last train leave its depot sooner."""
        bounds = [
            _bottleneck(np.where(np.isfinite(slots.ready_s), slots.leaves_s, np.inf))
            for slots in self._slots()
        ]
        return int(max(bounds, default=0))

    def finish_s(self) -> int:
        """In no timetable are all trains ready sooner."""
        bounds = [_bottleneck(slots.ready_s) for slots in self._slots()]
        return int(max([*bounds, self._at_platforms_s()]))

    def _at_platforms_s(self) -> float:
        """Trains with one origin arrive there a headway apart."""
        arrived: dict[tuple[int, int], float] = {}
        for at in np.argsort(self.quickest_s).tolist():
            platform = (self.services[at].origin, self.services[at].direction)
            free_s = arrived.get(platform, -np.inf) + self.line.headway_s
            arrived[platform] = max(free_s, self.quickest_s[at])
        return max(arrived.values())

    def _slots(self) -> Iterator[_Slots]:
        """Those of each depot, and those of each direction out of a depot."""
        depots = range(len(self.line.problem.depots))
        one_way_s, joint_s = np.array([self.line.depot_headways_s(at) for at in depots]).T
        one_way_s = np.maximum(np.maximum(one_way_s, joint_s), self.line.headway_s)
        by_direction = self.running_s.reshape(len(self.services), -1)
        yield from self._of_gates(self.running_s.min(axis=2), joint_s, 1)
        yield from self._of_gates(by_direction, np.repeat(one_way_s, 2), 2)

    def _of_gates(self, running_s: Floats, headway_s: Ints, ways: int) -> list[_Slots]:
        """A gate has a slot for every train that its capacity in the period lets through."""
        minutes = [
            each.both_directions_headway_min if ways == 1 else each.same_direction_headway_min
            for each in self.line.problem.depots
        ]
        capacity = np.floor(self.line.settings.period_s / 60 / np.repeat(minutes, ways) + 1e-9) + 1
        counts = np.minimum(capacity, np.isfinite(running_s).sum(axis=0)).astype(int)
        if counts.sum() * len(running_s) > _MOST_CELLS:
            return []
        gate = np.repeat(np.arange(len(counts)), counts)
        leaves_s = np.concatenate([np.arange(count) for count in counts]) * headway_s[gate]
        return [_Slots(leaves_s.astype(float), running_s[:, gate] + leaves_s)]


def _running_s(routing: Routing, line: Line, direction: Ints) -> Floats:
    """By route, :func:`duration_s` of its legs."""
    problem = line.problem
    routes = routing.routes
    along = np.array(line.along)
    turns = routes.switch >= 0
    leaves = direction ^ turns
    start = np.array([depot.station for depot in problem.depots])[routes.depot]
    # The last entry stands for a direct route's switch, which is -1.
    at_switch = np.array([*(switch.station for switch in problem.switches), 0])[routes.switch]
    turning_s = np.array([*map(line.turning_s, range(len(problem.switches))), 0])[routes.switch]
    turn = np.where(turns, at_switch, start)
    origin = np.array([service.origin for service in routing.firsts])[routes.service]
    exit_s = np.array(
        [[line.exit_s(at, 0), line.exit_s(at, 1)] for at in range(len(problem.depots))]
    )
    out_s = exit_s[routes.depot, leaves] + along[leaves, turn] - along[leaves, start]
    back_s = turning_s + along[direction, origin] - along[direction, turn]
    return (out_s + back_s).astype(float)


def _bottleneck(cost: Floats) -> float:
    """The least that the largest entry of an assignment of every row can be."""
    levels = np.unique(cost[np.isfinite(cost)])
    low = 0
    high = len(levels) - 1
    while low < high:
        middle = (low + high) // 2
        matched = maximum_bipartite_matching(sparse.csr_array(cost <= levels[middle]), "column")
        if (matched >= 0).all():
            high = middle
        else:
            low = middle + 1
    return float(levels[low])
