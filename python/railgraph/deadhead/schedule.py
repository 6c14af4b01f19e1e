"""Times for given routes."""

import math
from dataclasses import replace
from itertools import accumulate, pairwise, repeat
from typing import NamedTuple

import numpy as np

from railgraph.deadhead.problem import Problem, Settings, opening_s, service_text
from railgraph.deadhead.runs import Call, Dispatch, Run
from railgraph.graph.private import deadhead_schedule

EFFORT = 2_000_000
# By the kernel's number for it.
_CAUSES = (
    "its route takes longer than there is from the opening of the depot",
    "it leaves the depot a headway after service {}",
    "it turns a headway after service {}",
    "it runs a headway behind service {}",
    "it must wait until service {} has cleared the station where one of them starts",
)


class _Leg(NamedTuple):
    """A run in one direction, from the depot or else from the switch, as the kernel takes it.

    Its ends are running times from the start of that direction. ``lead_s`` comes before them.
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


class _Stretch(NamedTuple):
    """Whose a leg is, and the stations it passes."""

    leg: _Leg
    service: int
    stations: range


def _seconds(value: float) -> int:
    return math.ceil(value - 1e-9)


def timed(dispatch: Dispatch, settings: Settings, effort: int = EFFORT) -> Dispatch:
    """The routes with a timetable."""
    problem = dispatch.problem
    opens_s = opening_s(problem, settings)
    along = _running_times(problem, settings)
    stretches = [
        stretch
        for service in range(len(problem.services))
        for stretch in _stretches(dispatch, service, settings, along, opens_s)
    ]
    legs = np.array([stretch.leg for stretch in stretches], np.int64)
    placed = deadhead_schedule(legs, _seconds(settings.line_headway_s), effort)
    runs: list[Run] = []
    for (leg, service, stations), (offset_s, cause, other) in zip(stretches, placed, strict=True):
        zero_s = opens_s + offset_s
        times = [zero_s + along[leg.direction][station] for station in stations]
        calls = list(map(Call, stations, repeat(leg.direction), times))
        ahead = service_text(problem, problem.services[stretches[other].service]) if cause else ""
        why = _CAUSES[cause].format(ahead)
        if leg.depot >= 0:
            runs.append(Run(zero_s + leg.from_s - leg.lead_s, calls, why))
        else:
            runs[service] = Run(runs[service].leaves_s, runs[service].calls + calls, why)
    return replace(dispatch, runs=tuple(runs))


def _running_times(problem: Problem, settings: Settings) -> list[list[int]]:
    """By direction and station, the time from the start of that direction."""
    per_metre = 3.6 / settings.speed_kmh
    up = []
    down = []
    for near, far in pairwise(problem.stations):
        by_speed = max(_seconds((far.position_m - near.position_m) * per_metre), 1)
        given_up, given_down = far.run_s
        up.append(given_up or by_speed)
        down.append(given_down or by_speed)
    from_far_end = list(accumulate(reversed(down), initial=0))
    return [list(accumulate(up, initial=0)), from_far_end[::-1]]


def _stretches(
    dispatch: Dispatch, at: int, settings: Settings, along: list[list[int]], opens_s: int
) -> list[_Stretch]:
    """The one leg of a direct route, or the two of one that turns."""
    route = dispatch.routes[at]
    service, depot, switch = route
    per_metre = 3.6 / settings.speed_kmh

    def stretch(direction: int, first: int, last: int, source: int, lead_s: float) -> _Stretch:
        leg = _Leg(
            direction=direction,
            from_s=along[direction][first],
            to_s=along[direction][last],
            depot=source,
            switch=dispatch.switch[at],
            lead_s=_seconds(lead_s),
            depot_headway_s=_seconds(60 * depot.same_direction_headway_min),
            depot_joint_headway_s=_seconds(60 * depot.both_directions_headway_min),
            switch_headway_s=_seconds(60 * switch.headway_min) if switch else 0,
            switch_joint_headway_s=_seconds(60 * switch.joint_headway_min) if switch else 0,
            has_departure=service.departure_s is not None,
            departure_s=(service.departure_s or 0) - opens_s,
        )
        step = -1 if direction else 1
        return _Stretch(leg, at, range(first, last + step, step))

    exit_s = depot.exit_m[route.leaves] * per_metre
    if not switch:
        return [stretch(route.leaves, depot.station, service.origin, dispatch.depot[at], exit_s)]
    turning_s = switch.turn_m * per_metre + settings.turn_s
    return [
        stretch(route.leaves, depot.station, switch.station, dispatch.depot[at], exit_s),
        stretch(service.direction, switch.station, service.origin, -1, turning_s),
    ]
