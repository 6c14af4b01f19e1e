"""Candidate routes, and the capacity limits that each of them counts against."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np
from scipy import sparse

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.deadhead.problem import DIRECTIONS, Depot, Problem, Service, Switch
from railgraph.graph import DeadheadRoutes, deadhead_routes
from railgraph.solving.matrices import Matrix, sum_by


def candidates(
    problem: Problem, services: Sequence[Service], usable: Sequence[int]
) -> DeadheadRoutes:
    """The routes of these services over these switches."""
    position = [station.position_m for station in problem.stations]
    origins = [(position[each.origin], each.direction, each.carriages) for each in services]
    depots = [
        (position[depot.station], *depot.exit_m, _longest_train(depot)) for depot in problem.depots
    ]
    switches = []
    for at, switch in enumerate(problem.switches):
        sends = [at in usable and _turns_to(switch, way) for way in DIRECTIONS]
        switches.append((position[switch.station], switch.turn_m, *sends))
    return deadhead_routes(origins, depots, switches, max_routes=5_000_000)


def _longest_train(depot: Depot) -> int:
    if depot.free is None:
        return 1000
    return max((length for length, count in depot.free if count), default=0)


def _turns_to(switch: Switch, way: str) -> bool:
    return switch.turns_to in (way, "both")


@dataclass(frozen=True)
class Limit:
    """What a depot or a switch allows: a train each ``headway_min``, or else so many ``places``."""

    owner: str
    label: str
    headway_min: float = 0
    places: float = math.inf

    def trains(self, period_s: float) -> float:
        """How many it allows in this period."""
        if not self.headway_min:
            return self.places
        return math.floor(period_s / 60 / self.headway_min + 1e-9) + 1


@dataclass(frozen=True, eq=False)
class LimitSet:
    """Some ``limits``, and a ``matrix`` with a row for each that marks the routes it counts."""

    limits: list[Limit]
    matrix: Matrix

    @property
    def headway_min(self) -> Floats:
        """By limit; 0 for one of places."""
        return np.array([limit.headway_min for limit in self.limits], float)

    def trains(self, period_s: float) -> Floats:
        """How many each limit allows in this period."""
        return np.array([limit.trains(period_s) for limit in self.limits], float)

    def least_minutes(self, used: Floats) -> int:
        """The shortest period, in whole minutes, that lets this many trains through."""
        return math.ceil(((used - 1) * self.headway_min).max(initial=0) - 1e-9)


class Capacities:
    """The limits of all depots and switches, over routes given by service, depot and switch.

    ``departures`` and ``turns`` have a limit for each direction, and ``storage`` for each length of trains.
    """

    def __init__(
        self,
        problem: Problem,
        services: Sequence[Service],
        service: Ints,
        depot: Ints,
        switch: Ints,
    ) -> None:
        direction = np.array([each.direction for each in services])[service]
        carriages = np.array([each.carriages for each in services])[service]
        turning = switch >= 0
        leaves = direction ^ turning
        departures = []
        turns = []
        for way, word in enumerate(DIRECTIONS):
            limits = [
                Limit(f"depot {each.name}", f"departures {word}", each.same_direction_headway_min)
                for each in problem.depots
            ]
            departures.append(_counting(limits, depot, leaves == way))
            limits = [_turn_limit(each, word) for each in problem.switches]
            turns.append(_counting(limits, switch, turning & (direction == way)))
        limits = [
            Limit(f"depot {each.name}", "all departures", each.both_directions_headway_min)
            for each in problem.depots
        ]
        self.all_departures = _counting(limits, depot, None)
        self.all_turns = _counting(
            [_joint_limit(each) for each in problem.switches], switch, turning
        )
        storage = []
        for length in sorted({each.carriages for each in problem.services}):
            label = f"places for {length} or more carriages"
            limits = [
                Limit(f"depot {each.name}", label, places=each.places(length))
                for each in problem.depots
            ]
            storage.append(_counting(limits, depot, carriages >= length))
        self.departures = _joined(departures)
        self.turns = _joined(turns)
        self.storage = _joined(storage)
        self._in_order = [
            *chain(*zip(departures, turns, strict=True)),
            self.all_departures,
            self.all_turns,
            *storage,
        ]

    @cached_property
    def together(self) -> LimitSet:
        """All limits as one set."""
        return _joined(self._in_order)


def _joined(sets: Sequence[LimitSet]) -> LimitSet:
    limits = [limit for each in sets for limit in each.limits]
    return LimitSet(limits, sparse.vstack([each.matrix for each in sets], "csr"))


def _turn_limit(switch: Switch, way: str) -> Limit:
    headway = switch.headway_min if _turns_to(switch, way) else 0
    return Limit(f"switch {switch.name}", f"turns to {way}", headway)


def _joint_limit(switch: Switch) -> Limit:
    headway = switch.joint_headway_min if switch.turns_to == "both" else 0
    return Limit(f"switch {switch.name}", "all turns", headway)


def _counting(limits: list[Limit], owner: Ints, counted: Bools | None) -> LimitSet:
    """One limit per depot or switch, over its ``counted`` routes; those that limit nothing go."""
    real = [at for at, each in enumerate(limits) if each.headway_min or each.places < math.inf]
    matrix = sum_by(owner, len(limits), where=counted)
    if len(real) < len(limits):
        matrix = matrix[np.array(real, int)]
    return LimitSet([limits[at] for at in real], matrix)
