"""Judges routes and their timetable from the input alone, without the kernels or the model."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

from railgraph.deadhead.problem import DIRECTIONS, Depot, Problem, Service, Settings, Switch
from railgraph.io.cells import clock
from railgraph.results.result import Violation

if TYPE_CHECKING:
    from railgraph.deadhead.plan import Plan, Run

Route = tuple[Service, Depot, Switch | None]
Faults = Iterator[tuple[str, str]]
_SLACK = 1e-6


def check(problem: Problem, plan: Plan) -> list[Violation]:
    """Every rule that the plan breaks under its own settings. Lateness is reported, not a breach."""
    for kind in ("services", "depots", "switches", "stations"):
        if [each.name for each in getattr(problem, kind)] != [
            each.name for each in getattr(plan.problem, kind)
        ]:
            return [Violation("coverage", f"the plan is for other {kind}")]
    routes = [
        (service, problem.depots[home], problem.switches[turn] if turn >= 0 else None)
        for service, home, turn in zip(problem.services, plan._depot, plan._switch, strict=True)
    ]
    faults = [*_routes(problem, plan, routes), *_capacities(plan.settings, routes)]
    if plan._runs:
        timed = list(zip(routes, plan._runs, strict=True))
        strays = [
            route[0].name for route, run in timed if run.calls[:, :2].tolist() != _path(*route)
        ]
        faults += [
            ("timetable", f"the times of service {name} are not those of its route's stations")
            for name in strays
        ]
        if not strays:
            faults += [
                *_running(problem, plan.settings, timed),
                *_headways(timed),
                *_line(problem, plan.settings, timed),
            ]
    return [Violation(*fault) for fault in faults]


def _path(service: Service, depot: Depot, switch: Switch | None) -> list[list[int]]:
    legs = [(depot.station, switch.station, 1 - service.direction)] if switch else []
    legs.append(((switch or depot).station, service.origin, service.direction))
    return [
        [at, way]
        for start, end, way in legs
        for at in (range(start, end - 1, -1) if way else range(start, end + 1))
    ]


def _routes(problem: Problem, plan: Plan, routes: list[Route]) -> Faults:
    settings = plan.settings
    total = 0.0
    for service, depot, switch in routes:
        sign = -1 if service.direction else 1
        home, origin = (
            sign * problem.stations[at].position_m for at in (depot.station, service.origin)
        )
        turn = sign * problem.stations[switch.station].position_m if switch else home
        total += (
            abs(home - turn)
            + abs(origin - turn)
            + depot.exit_m[service.direction ^ bool(switch)]
            + (switch.turn_m if switch else 0)
        )
        if turn > min(home, origin) or (
            switch and switch.turns_to not in (DIRECTIONS[service.direction], "both")
        ):
            how = f"by way of switch {switch.name}" if switch else "directly"
            yield "route", f"service {service.name} cannot be reached from depot {depot.name} {how}"
    used = {switch.name: switch.state for _, _, switch in routes if switch}
    for name, state in used.items():
        opened = state == "open" or name in settings.open or settings.max_switches is not None
        if state == "barred" or name in settings.close or not opened:
            yield "switch", f"switch {name} is not open"
    if settings.max_switches is not None and len({*used, *settings.open}) > settings.max_switches:
        yield "max_switches", f"more than {settings.max_switches} switches are open"
    if not math.isclose(total, plan.objective, abs_tol=1e-3):
        yield "objective", f"the routes add up to {total:,.0f} m, not {plan.objective:,.0f} m"


def _resources(
    service: Service, depot: Depot, switch: Switch | None
) -> Iterator[tuple[str, str, float]]:
    """The depot's and the switch's limits that a route counts against, with their headways."""
    yield (
        "depot",
        f"depot {depot.name}, {DIRECTIONS[service.direction ^ bool(switch)]}",
        depot.same_direction_headway_min * 60,
    )
    yield "depot", f"depot {depot.name}", depot.both_directions_headway_min * 60
    if switch:
        yield (
            "switch",
            f"switch {switch.name}, to {DIRECTIONS[service.direction]}",
            switch.headway_min * 60,
        )
    if switch and switch.turns_to == "both":
        yield "switch", f"switch {switch.name}", switch.joint_headway_min * 60


def _capacities(settings: Settings, routes: list[Route]) -> Faults:
    for (kind, name, headway), trains in Counter(
        each for route in routes for each in _resources(*route)
    ).items():
        if (trains - 1) * headway > settings.period_s + _SLACK:
            yield (
                f"{kind}_capacity",
                f"{name}: {trains} trains do not fit into {settings.period_s / 60:g} min",
            )
    stabled = Counter((depot, service.carriages) for service, depot, _ in routes)
    for depot, length in stabled:
        trains = sum(
            count
            for (home, carriages), count in stabled.items()
            if home == depot and carriages >= length
        )
        if trains > depot.places(length):
            yield (
                "storage",
                f"depot {depot.name} has {depot.places(length):g} places "
                f"for {trains} trains of {length} or more carriages",
            )


def _running(problem: Problem, settings: Settings, timed: list[tuple[Route, Run]]) -> Faults:
    per_metre = 3.6 / settings.speed_kmh
    opening = settings._start(problem)
    for (service, depot, switch), run in timed:
        calls = run.calls.tolist()
        if run.leaves_s < opening:
            yield (
                "running_time",
                f"service {service.name} leaves before the depot opens at {clock(opening)}",
            )
        steps = [(calls[0][0], calls[0][2] - run.leaves_s, depot.exit_m[calls[0][1]] * per_metre)]
        for (start, way, leaves), (end, _, arrives) in pairwise(calls):
            near = problem.stations[min(start, end)]
            far = problem.stations[max(start, end)]
            turning = switch.turn_m * per_metre + settings.turn_s if switch else 0
            needed = (
                turning
                if start == end
                else far.run_s[way] or (far.position_m - near.position_m) * per_metre
            )
            steps.append((end, arrives - leaves, needed))
        for station, taken, needed in steps:
            if taken < needed - _SLACK:
                yield (
                    "running_time",
                    f"service {service.name} has {taken} s to reach "
                    f"{problem.stations[station].name} and needs {needed:.0f} s",
                )


def _headways(timed: list[tuple[Route, Run]]) -> Faults:
    uses = defaultdict(list)
    for route, run in timed:
        turn = int((run.calls[:, 1] == run.calls[0, 1]).sum())
        for kind, name, headway in _resources(*route):
            # Trains also leave a switch a headway apart, and in order, but only within one direction.
            enters = run.leaves_s if kind == "depot" else run.calls[turn - 1, 2]
            uses[kind, name, headway].append(
                (
                    enters,
                    run.calls[turn, 2] if ", to " in name and kind == "switch" else enters,
                    route[0].name,
                )
            )
    for (kind, name, headway), trains in uses.items():
        for first, second in pairwise(sorted(trains)):
            if min(second[0] - first[0], second[1] - first[1]) < headway - _SLACK:
                yield (
                    f"{kind}_headway",
                    f"{name}: services {first[2]} and {second[2]} "
                    f"are under {headway:g} s apart, or swap places",
                )


def _line(problem: Problem, settings: Settings, timed: list[tuple[Route, Run]]) -> Faults:
    """A train stands at its origin until it departs. Only one with the same origin may close up."""
    platforms = defaultdict(list)
    for (service, _, _), run in timed:
        calls = run.calls.tolist()
        for (station, way, time), then in zip(calls, [*calls[1:], None], strict=True):
            due = math.inf if service.departure_s is None else service.departure_s
            platforms[station, way].append(
                (
                    time,
                    None if then else due,
                    then[2] if then and then[1] == way else None,
                    service.name,
                )
            )
    for (station, way), trains in platforms.items():
        where = f"at {problem.stations[station].name} going {DIRECTIONS[way]}"
        previous = (-math.inf, "")
        standing = (-math.inf, "")
        onward = (-math.inf, "")
        for time, until, next_time, name in sorted(trains, key=lambda train: train[0]):
            if time - previous[0] < settings.line_headway_s - _SLACK:
                yield (
                    "line_headway",
                    f"services {previous[1]} and {name} are {time - previous[0]} s apart {where}",
                )
            if (
                time < standing[0] + settings.line_headway_s - _SLACK
                if until is None
                else until < standing[0]
            ):
                yield (
                    "overtaking",
                    f"service {name} would have to pass service {standing[1]}, which waits {where}",
                )
            if next_time is not None and next_time < onward[0]:
                yield (
                    "overtaking",
                    f"service {name} passes service {onward[1]} "
                    f"after leaving {problem.stations[station].name}",
                )
            previous = time, name
            standing = standing if until is None else max(standing, (until, name))
            onward = onward if next_time is None else max(onward, (next_time, name))
