"""Checks routes and their timetable from the input alone, without the kernels or the model."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from railgraph.base.wording import counted
from railgraph.deadhead.plan import Plan, dispatch_of
from railgraph.deadhead.problem import DIRECTIONS, Problem, Settings, opening_s
from railgraph.deadhead.runs import Call, Route, Run
from railgraph.io.cells import clock
from railgraph.io.names import names_of
from railgraph.results.result import Violation

_Timed = Sequence[tuple[Route, Run]]
_SLACK = 1e-6


def check(problem: Problem, plan: Plan) -> list[Violation]:
    """Check a plan against the input alone, under the plan's own settings.

    A late train is reported in the plan, and is not a breach.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    plan
        A plan from :func:`solve`, :func:`read_plan` or :func:`railgraph.load`.

    Returns
    -------
    list of Violation
        Every breach of a rule. The list is empty if the plan is sound.

    Examples
    --------
    >>> from railgraph import deadhead, example
    >>> problem = deadhead.read(example("chongqing-line-3"))
    >>> plan = deadhead.solve(problem, timetable=False)
    >>> deadhead.check(problem, plan)
    []
    """
    for kind in ("services", "depots", "switches", "stations"):
        if _names(problem, kind) != _names(plan.problem, kind):
            return [Violation("coverage", f"the plan is for other {kind}")]
    settings = plan.settings
    problem = _labelled(problem)
    dispatch = replace(dispatch_of(plan), problem=problem)
    routes = dispatch.routes
    found = [*_reach(problem, routes), *_switches(settings, routes)]
    total = sum(_metres(problem, route) for route in routes)
    if not math.isclose(total, plan.objective, abs_tol=1e-3):
        message = f"the routes add up to {total:,.0f} m, not {plan.objective:,.0f} m"
        found.append(Violation("objective", message))
    found += _operating_cost(problem, plan, routes)
    found += [*_capacities(settings, routes), *_storage(routes)]
    if not dispatch.runs:
        return found
    timed = list(zip(routes, dispatch.runs, strict=True))
    if wrong_calls := list(_wrong_calls(timed)):
        return found + wrong_calls
    found += _running(problem, settings, timed)
    found += _headways(timed)
    found += _line(problem, settings, timed)
    return found


def _names(problem: Problem, kind: str) -> list[str]:
    return [each.name for each in getattr(problem, kind)]


def _labelled(problem: Problem) -> Problem:
    """The problem whose stations and services are named as messages show them."""
    names = names_of(problem)
    return replace(
        problem,
        stations=tuple(replace(each, name=names.station(each.name)) for each in problem.stations),
        services=tuple(replace(each, name=names.service(each.name)) for each in problem.services),
    )


def _positions(problem: Problem, route: Route) -> list[float]:
    """Of the depot, the turning point and the origin, in the service's direction."""
    sign = -1 if route.service.direction else 1
    turning_point = route.switch or route.depot
    stations = (route.depot.station, turning_point.station, route.service.origin)
    return [sign * problem.stations[at].position_m for at in stations]


def _metres(problem: Problem, route: Route) -> float:
    depot, turn, origin = _positions(problem, route)
    turning_m = route.switch.turn_m if route.switch else 0
    return abs(depot - turn) + abs(origin - turn) + route.depot.exit_m[route.leaves] + turning_m


def _reach(problem: Problem, routes: list[Route]) -> Iterator[Violation]:
    for route in routes:
        service, depot, switch = route
        start, turn, origin = _positions(problem, route)
        turns_right = not switch or switch.turns_to in (DIRECTIONS[service.direction], "both")
        if turn > min(start, origin) or not turns_right:
            how = f"by way of switch {switch.name}" if switch else "directly"
            message = f"service {service.name} cannot be reached from depot {depot.name} {how}"
            yield Violation("route", message)


def _switches(settings: Settings, routes: list[Route]) -> Iterator[Violation]:
    used = {route.switch.name: route.switch.state for route in routes if route.switch}
    for name, state in used.items():
        opened = state == "open" or name in settings.open or settings.max_switches is not None
        if state == "barred" or name in settings.close or not opened:
            yield Violation("switch", f"switch {name} is not open")
    if settings.max_switches is not None and len({*used, *settings.open}) > settings.max_switches:
        yield Violation("max_switches", f"more than {settings.max_switches} switches are open")


def _operating_cost(problem: Problem, plan: Plan, routes: list[Route]) -> Iterator[Violation]:
    settings = plan.settings
    used = {route.switch.name for route in routes if route.switch}
    total = settings.minute_cost * settings.period_s / 60
    for switch in problem.switches:
        if switch.name in used or switch.name in settings.open:
            total += settings.switch_cost if switch.opening_cost is None else switch.opening_cost
    if not math.isclose(total, plan.operating_cost, abs_tol=1e-6):
        message = f"the switches and the period cost {total:,.0f}, not {plan.operating_cost:,.0f}"
        yield Violation("operating_cost", message)


class _Resource(NamedTuple):
    """A limit of a depot or a switch. Trains also leave an ``ordered`` one a headway apart."""

    kind: str
    name: str
    headway_s: float
    ordered: bool = False


def _resources(route: Route) -> Iterator[_Resource]:
    service, depot, switch = route
    one_way = f"depot {depot.name}, {DIRECTIONS[route.leaves]}"
    yield _Resource("depot", one_way, depot.same_direction_headway_min * 60)
    yield _Resource("depot", f"depot {depot.name}", depot.both_directions_headway_min * 60)
    if switch:
        one_way = f"switch {switch.name}, to {DIRECTIONS[service.direction]}"
        yield _Resource("switch", one_way, switch.headway_min * 60, ordered=True)
    if switch and switch.turns_to == "both":
        yield _Resource("switch", f"switch {switch.name}", switch.joint_headway_min * 60)


def _capacities(settings: Settings, routes: list[Route]) -> Iterator[Violation]:
    uses = Counter(resource for route in routes for resource in _resources(route))
    for resource, trains in uses.items():
        if (trains - 1) * resource.headway_s > settings.period_s + _SLACK:
            fault = f"{trains} trains do not fit into {settings.period_s / 60:g} min"
            yield Violation(f"{resource.kind}_capacity", f"{resource.name}: {fault}")


def _storage(routes: list[Route]) -> Iterator[Violation]:
    stabled = Counter((route.depot, route.service.carriages) for route in routes)
    for depot, length in stabled:
        trains = sum(
            count
            for (home, carriages), count in stabled.items()
            if home == depot and carriages >= length
        )
        if trains > depot.places(length):
            has = f"depot {depot.name} has {counted(depot.places(length), 'place')}"
            yield Violation("storage", f"{has} for {trains} trains of {length} or more carriages")


def _wrong_calls(timed: _Timed) -> Iterator[Violation]:
    for route, run in timed:
        service, depot, switch = route
        path = _stretch(depot.station, switch.station, route.leaves) if switch else []
        path += _stretch((switch or depot).station, service.origin, service.direction)
        if [(call.station, call.direction) for call in run.calls] != path:
            message = f"the times of service {service.name} are not those of its route's stations"
            yield Violation("timetable", message)


def _stretch(start: int, end: int, direction: int) -> list[tuple[int, int]]:
    stations = range(start, end - 1, -1) if direction else range(start, end + 1)
    return [(station, direction) for station in stations]


def _running(problem: Problem, settings: Settings, timed: _Timed) -> Iterator[Violation]:
    opens_s = opening_s(problem, settings)
    for route, run in timed:
        who = f"service {route.service.name}"
        if run.leaves_s < opens_s:
            message = f"{who} leaves before the depot opens at {clock(opens_s)}"
            yield Violation("running_time", message)
        before_s = run.leaves_s
        for call, needed in zip(run.calls, _needed_s(problem, settings, route, run), strict=True):
            taken = call.time_s - before_s
            if taken < needed - _SLACK:
                station = problem.stations[call.station].name
                message = f"{who} has {taken} s to reach {station} and needs {needed:.0f} s"
                yield Violation("running_time", message)
            before_s = call.time_s


def _needed_s(problem: Problem, settings: Settings, route: Route, run: Run) -> Iterator[float]:
    """The least time to each call, from the depot or from the call before."""
    per_metre = 3.6 / settings.speed_kmh
    yield route.depot.exit_m[run.calls[0].direction] * per_metre
    for start, end in pairwise(run.calls):
        if start.station == end.station:
            yield route.switch.turn_m * per_metre + settings.turn_s if route.switch else 0
            continue
        near = problem.stations[min(start.station, end.station)]
        far = problem.stations[max(start.station, end.station)]
        yield far.run_s[start.direction] or (far.position_m - near.position_m) * per_metre


class _Use(NamedTuple):
    enters_s: int
    leaves_s: int
    service: str


def _headways(timed: _Timed) -> Iterator[Violation]:
    uses = defaultdict(list)
    for route, run in timed:
        before_turn = sum(call.direction == run.calls[0].direction for call in run.calls)
        for resource in _resources(route):
            enters_s = (
                run.leaves_s if resource.kind == "depot" else run.calls[before_turn - 1].time_s
            )
            leaves_s = run.calls[before_turn].time_s if resource.ordered else enters_s
            uses[resource].append(_Use(enters_s, leaves_s, route.service.name))
    for resource, trains in uses.items():
        for first, second in pairwise(sorted(trains)):
            apart_s = min(second.enters_s - first.enters_s, second.leaves_s - first.leaves_s)
            if apart_s < resource.headway_s - _SLACK:
                both = f"services {first.service} and {second.service}"
                fault = f"{both} are under {resource.headway_s:g} s apart, or swap places"
                yield Violation(f"{resource.kind}_headway", f"{resource.name}: {fault}")


class _Visit(NamedTuple):
    """A train at a platform. At its origin it ``stands_until``; running on, it has a ``next_s``."""

    time_s: int
    service: str
    stands_until: float | None
    next_s: int | None


class _Mark(NamedTuple):
    """The latest of some kind of time so far, and whose it is."""

    time_s: float = -math.inf
    service: str = ""


def _line(problem: Problem, settings: Settings, timed: _Timed) -> Iterator[Violation]:
    platforms = defaultdict(list)
    for route, run in timed:
        departure = math.inf if route.service.departure_s is None else route.service.departure_s
        following: list[Call | None] = [*run.calls[1:], None]
        for call, then in zip(run.calls, following, strict=True):
            visit = _Visit(
                time_s=call.time_s,
                service=route.service.name,
                stands_until=None if then else departure,
                next_s=then.time_s if then and then.direction == call.direction else None,
            )
            platforms[call.station, call.direction].append(visit)
    for (station, direction), visits in platforms.items():
        name = problem.stations[station].name
        yield from _platform(name, DIRECTIONS[direction], visits, settings.line_headway_s)


def _platform(
    station: str, direction: str, visits: list[_Visit], headway_s: float
) -> Iterator[Violation]:
    """A train stands at its origin until it departs. Only one with the same origin may close up."""
    where = f"at {station} going {direction}"
    previous = standing = onward = _Mark()
    for time_s, service, stands_until, next_s in sorted(visits, key=lambda visit: visit.time_s):
        apart_s = time_s - previous.time_s
        if apart_s < headway_s - _SLACK:
            both = f"services {previous.service} and {service}"
            yield Violation("line_headway", f"{both} are {apart_s} s apart {where}")
        if stands_until is None:
            blocked = time_s < standing.time_s + headway_s - _SLACK
        else:
            blocked = stands_until < standing.time_s
        if blocked:
            passing = f"service {service} would have to pass service {standing.service}"
            yield Violation("overtaking", f"{passing}, which waits {where}")
        if next_s is not None and next_s < onward.time_s:
            passing = f"service {service} passes service {onward.service}"
            yield Violation("overtaking", f"{passing} after leaving {station}")
        previous = _Mark(time_s, service)
        if stands_until is not None:
            standing = max(standing, _Mark(stands_until, service))
        if next_s is not None:
            onward = max(onward, _Mark(next_s, service))
