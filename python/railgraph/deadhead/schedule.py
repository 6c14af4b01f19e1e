"""A quick timetable for given routes, by list scheduling with a local search on the order."""

from dataclasses import replace
from itertools import repeat

import numpy as np

from railgraph.base.columnar import kernel_table
from railgraph.deadhead.legs import Leg, Legs, Line
from railgraph.deadhead.problem import service_text
from railgraph.deadhead.runs import Call, Cause, Dispatch, Run, Times
from railgraph.graph.private import deadhead_schedule

EFFORT = 2_000_000
_REASONS = {
    Cause.NOTHING: "its route takes longer than there is from the opening of the depot",
    Cause.DEPOT: "it leaves the depot a headway after service {}",
    Cause.SWITCH: "it turns a headway after service {}",
    Cause.LINE: "it runs a headway behind service {}",
    Cause.ORIGIN: "it must wait until service {} has cleared the station where one of them starts",
}


def legs_of(dispatch: Dispatch, line: Line) -> list[Legs]:
    """By service."""
    routes = zip(dispatch.depot.tolist(), dispatch.switch.tolist(), strict=True)
    return [line.legs(service, *route) for service, route in enumerate(routes)]


def timed(dispatch: Dispatch, line: Line, effort: int = EFFORT) -> Dispatch:
    """The routes with the timetable of the kernel's heuristic."""
    by_service = legs_of(dispatch, line)
    columns = np.array([leg for own in by_service for leg in own], np.int64).T
    legs = kernel_table(**dict(zip(Leg._fields, columns, strict=True)))
    owner = [service for service, own in enumerate(by_service) for _ in own]
    placed = deadhead_schedule(legs, line.headway_s, line.period_s, effort)
    times = []
    first = 0
    for own in by_service:
        leaves_s = placed[first][0] + own[0].starts_s
        offset_s, cause, other = placed[first + len(own) - 1]
        ahead = owner[other] if cause else -1
        times.append(Times(leaves_s, offset_s + own[-1].to_s, Cause(cause), ahead))
        first += len(own)
    return with_times(dispatch, line, by_service, times)


def with_times(dispatch: Dispatch, line: Line, legs: list[Legs], times: list[Times]) -> Dispatch:
    """The routes with a call at every station."""
    problem = dispatch.problem
    runs = []
    for route, own, (leaves_s, ready_s, cause, ahead) in zip(
        dispatch.routes, legs, times, strict=True
    ):
        calls = []
        start = route.depot.station
        if route.switch:
            offset_s = leaves_s - own[0].starts_s
            calls += _calls(line, route.leaves, start, route.switch.station, offset_s)
            start = route.switch.station
        offset_s = ready_s - own[-1].to_s
        calls += _calls(line, route.service.direction, start, route.service.origin, offset_s)
        culprit = service_text(problem, problem.services[ahead]) if cause else ""
        runs.append(Run(line.opens_s + leaves_s, calls, _REASONS[cause].format(culprit)))
    return replace(dispatch, runs=tuple(runs))


def _calls(line: Line, direction: int, first: int, last: int, offset_s: int) -> list[Call]:
    step = -1 if direction else 1
    stations = range(first, last + step, step)
    zero_s = line.opens_s + offset_s
    times = [zero_s + line.along[direction][station] for station in stations]
    return list(map(Call, stations, repeat(direction), times))
