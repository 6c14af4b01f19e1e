"""The decisions of a deadhead plan: each service's route, and perhaps its times."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.deadhead.problem import Depot, Problem, Service, Switch


class Route(NamedTuple):
    """A service's way from a depot to its origin; a direct one has no switch."""

    service: Service
    depot: Depot
    switch: Switch | None

    @property
    def leaves(self) -> int:
        """The direction in which the train leaves the depot."""
        return 1 - self.service.direction if self.switch else self.service.direction


class Call(NamedTuple):
    """A train at a station, going in a direction."""

    station: int
    direction: int
    time_s: int


class Cause(IntEnum):
    """What keeps a train from running earlier, by the kernel's number for it."""

    NOTHING = 0
    DEPOT = 1
    SWITCH = 2
    LINE = 3
    ORIGIN = 4


class Times(NamedTuple):
    """From the opening of the depots: when a train leaves and is ready, and the service ``ahead``."""

    leaves_s: int
    ready_s: int
    cause: Cause
    ahead: int


class Proof(NamedTuple):
    """Bounds on a timetable's criteria, each among the timetables that are no worse on those before.

    The trains of one leave within ``period_s``, and those of none within less than
    ``least_period_s``. Neither is below the period that was asked for. That holds for
    ``any_routes``, or else for routes no longer than the plan's.
    """

    least_lateness_s: int
    earliest_finish_s: int
    period_s: int
    least_period_s: int
    any_routes: bool


@dataclass(frozen=True, eq=False)
class Run:
    """When a train leaves its depot, its calls, and what held it back."""

    leaves_s: int
    calls: list[Call]
    cause: str = ""

    @property
    def ready_s(self) -> int:
        """When it stands at its origin."""
        return self.calls[-1].time_s


@dataclass(frozen=True, eq=False)
class Dispatch:
    """By service: its ``depot``, its ``switch`` or -1, and with a timetable its run."""

    problem: Problem
    depot: Ints
    switch: Ints
    runs: tuple[Run, ...] = ()

    @cached_property
    def routes(self) -> list[Route]:
        """By service."""
        problem = self.problem
        chosen = zip(problem.services, self.depot.tolist(), self.switch.tolist(), strict=True)
        return [
            Route(service, problem.depots[depot], problem.switches[switch] if switch >= 0 else None)
            for service, depot, switch in chosen
        ]

    @cached_property
    def metres(self) -> Floats:
        """The length of each route."""
        position = [station.position_m for station in self.problem.stations]
        lengths = []
        for route in self.routes:
            start = position[route.depot.station]
            end = position[route.service.origin]
            turn = position[route.switch.station] if route.switch else start
            turning_m = route.switch.turn_m if route.switch else 0
            on_line_m = abs(turn - start) + abs(end - turn)
            lengths.append(route.depot.exit_m[route.leaves] + turning_m + on_line_m)
        return np.array(lengths)

    @cached_property
    def late_s(self) -> dict[str, int]:
        """The seconds by which trains miss their departures, by service."""
        late = {}
        for service, run in zip(self.problem.services, self.runs, strict=False):
            if service.departure_s is not None and run.ready_s > service.departure_s:
                late[service.name] = run.ready_s - service.departure_s
        return late

    @property
    def lateness_s(self) -> int:
        """Those seconds together."""
        return sum(self.late_s.values())
