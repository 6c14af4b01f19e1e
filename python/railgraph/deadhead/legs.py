"""Routes as runs in one direction, in whole seconds from the opening of the depots."""

import math
from itertools import accumulate, pairwise
from typing import NamedTuple

from railgraph.deadhead.problem import Problem, Settings, opening_s


class Leg(NamedTuple):
    """A run in one direction, from the depot or else from the switch, as the kernel takes it.

    Its ends are running times from the start of that direction, and ``lead_s`` comes before them.
    Trains do not stop on the way, so one number times a leg: its *offset*, which is when it would
    have passed the start of its direction.
    """

    direction: int
    from_s: int
    to_s: int
    depot: int
    switch: int
    lead_s: int
    depot_headway_s: int
    depot_joint_headway_s: int
    switch_headway_s: int
    switch_joint_headway_s: int
    has_departure: bool
    departure_s: int

    @property
    def is_last(self) -> bool:
        """Whether it ends at the service's origin."""
        return self.switch < 0 or self.depot < 0

    @property
    def starts_s(self) -> int:
        """The time from its offset until it leaves its depot or enters its switch."""
        return self.from_s - self.lead_s

    @property
    def held_until(self) -> float:
        """As an offset, until when the train stands at its origin."""
        return self.departure_s - self.to_s if self.has_departure else math.inf


Legs = tuple[Leg, ...]


def duration_s(legs: Legs) -> int:
    """From the depot to the origin, without waiting."""
    return sum(leg.to_s - leg.starts_s for leg in legs)


class Line:
    """``along`` has, by direction and station, the time from the start of that direction."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem = problem
        self.settings = settings
        self.opens_s = opening_s(problem, settings)
        self.period_s = math.floor(settings.period_s + 1e-9)
        self.headway_s = _seconds(settings.line_headway_s)
        self._per_metre = 3.6 / settings.speed_kmh
        self.along = self._running_times()

    def _running_times(self) -> list[list[int]]:
        up = []
        down = []
        for near, far in pairwise(self.problem.stations):
            by_speed = max(_seconds((far.position_m - near.position_m) * self._per_metre), 1)
            given_up, given_down = far.run_s
            up.append(given_up or by_speed)
            down.append(given_down or by_speed)
        from_far_end = list(accumulate(reversed(down), initial=0))
        return [list(accumulate(up, initial=0)), from_far_end[::-1]]

    def exit_s(self, depot: int, direction: int) -> int:
        """The time from a depot to its station."""
        return _seconds(self.problem.depots[depot].exit_m[direction] * self._per_metre)

    def turning_s(self, switch: int) -> int:
        """The time through a switch."""
        running_s = self.problem.switches[switch].turn_m * self._per_metre
        return _seconds(running_s + self.settings.turn_s)

    def depot_headways_s(self, depot: int) -> tuple[int, int]:
        """Between trains that leave in one direction, and between any two."""
        own = self.problem.depots[depot]
        one_way_s = _seconds(60 * own.same_direction_headway_min)
        return one_way_s, _seconds(60 * own.both_directions_headway_min)

    def _switch_headways_s(self, switch: int) -> tuple[int, int]:
        if switch < 0:
            return 0, 0
        own = self.problem.switches[switch]
        return _seconds(60 * own.headway_min), _seconds(60 * own.joint_headway_min)

    def legs(self, service: int, depot: int, switch: int) -> Legs:
        """The one leg of a direct route, or the two of one that turns."""
        served = self.problem.services[service]
        headways = (*self.depot_headways_s(depot), *self._switch_headways_s(switch))
        departure = (served.departure_s is not None, (served.departure_s or 0) - self.opens_s)

        def leg(direction: int, first: int, last: int, source: int, lead_s: int) -> Leg:
            ends = (self.along[direction][first], self.along[direction][last])
            return Leg(direction, *ends, source, switch, lead_s, *headways, *departure)

        start = self.problem.depots[depot].station
        way = served.direction
        if switch < 0:
            return (leg(way, start, served.origin, depot, self.exit_s(depot, way)),)
        turn = self.problem.switches[switch].station
        return (
            leg(1 - way, start, turn, depot, self.exit_s(depot, 1 - way)),
            leg(way, turn, served.origin, -1, self.turning_s(switch)),
        )


def _seconds(value: float) -> int:
    return math.ceil(value - 1e-9)
