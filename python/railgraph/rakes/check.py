"""Judges a rake plan and its proof from the timetable alone, without the Rust kernels."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.graph import LinkBounds
from railgraph.results.result import Violation
from railgraph.timetable.services import Problem

if TYPE_CHECKING:
    from railgraph.rakes.plan import Plan

_SLACK = 1e-6


def check(problem: Problem, plan: Plan) -> list[Violation]:
    """Every rule that the plan breaks under its own settings; none if it is sound."""
    order = plan._paths.values
    rake = plan._paths.owners
    found = []
    hall_set = plan._hall_set
    if problem is not plan.problem:
        index = {service: at for at, service in enumerate(problem.services)}
        position = np.array([index.get(service, -1) for service in plan.problem.services])
        unknown = (plan.problem.services[at] for at in order[position[order] < 0])
        found += [
            Violation("coverage", f"service {name} is not in the timetable") for name in unknown
        ]
        order, rake = position[order][position[order] >= 0], rake[position[order] >= 0]
        hall_set = None if hall_set is None else position[hall_set][position[hall_set] >= 0]
    uses = np.bincount(order, minlength=len(problem.services))
    for at in np.flatnonzero(uses != 1).tolist():
        what = f"is run {uses[at]} times" if uses[at] else "has no rake"
        found.append(Violation("coverage", f"service {problem.services[at]} {what}"))
    linked = np.flatnonzero(rake[1:] == rake[:-1])
    before = order[linked]
    after = order[linked + 1]
    for rule, at, what in _broken_links(problem, plan.settings, before, after):
        link = f"{problem.services[before[at]]} to {problem.services[after[at]]}"
        found.append(Violation(rule, f"rake {plan.names[rake[linked[at]]]}, {link}: {what}"))
    if plan.objective != len(plan._paths):
        found.append(
            Violation("objective", f"{len(plan._paths)} rakes are given as {plan.objective}")
        )
    if hall_set is not None:
        hall_set = np.unique(hall_set)
        proven = len(hall_set) - _count_successors(problem, plan.settings, hall_set)
        if proven < plan.bound:
            found.append(
                Violation("proof", f"the Hall set proves {proven} rakes, not {plan.bound}")
            )
    return found


def _run_s(rules: LinkBounds, metres: Floats) -> Floats:
    return metres * 3.6 / rules.deadhead_speed_kmh + rules.deadhead_allowance_s


def _broken_links(
    problem: Problem, rules: LinkBounds, before: Ints, after: Ints
) -> Iterator[tuple[str, int, str]]:
    wait = problem.departure_s[after] - problem.arrival_s[before]
    start = problem.destination[before]
    end = problem.origin[after]
    metres = problem._track_m(problem.pool[after], start, end)
    for at in np.flatnonzero(problem.pool[before] != problem.pool[after]).tolist():
        yield "pool", at, "the two are of different pools"
    for at in np.flatnonzero(wait < 0).tolist():
        yield "overlap", at, f"the second leaves {-wait[at]} s before the first arrives"
    for at in np.flatnonzero((wait >= 0) & (wait < rules.turnaround_s - _SLACK)).tolist():
        yield "turnaround", at, f"{wait[at]} s is under {rules.turnaround_s:g} s"
    for at in np.flatnonzero(wait > rules.max_wait_s + _SLACK).tolist():
        yield "max_wait", at, f"{wait[at]} s is over {rules.max_wait_s:g} s"
    allowed = np.isfinite(metres) & (metres <= rules.max_deadhead_km * 1000 + _SLACK)
    for at in np.flatnonzero(~allowed).tolist():
        far = f"is {metres[at] / 1000:g} km, over {rules.max_deadhead_km:g} km"
        run = f"the empty run from {problem._station(start[at])} to {problem._station(end[at])}"
        yield "max_deadhead", at, f"{run} {far if np.isfinite(metres[at]) else 'has no track'}"
    needed = _run_s(rules, np.where(allowed, metres, 0))
    for at in np.flatnonzero(
        allowed & (start != end) & (wait >= 0) & (wait < needed - _SLACK)
    ).tolist():
        yield "deadhead_speed", at, f"the empty run takes {needed[at]:.0f} s and has {wait[at]} s"


def _count_successors(problem: Problem, rules: LinkBounds, services: Ints) -> int:
    """Count by marking, at each station within reach, a stretch of its sorted departures."""
    count = len(problem.services)
    size = len(problem.stations)
    by_time = np.lexsort([problem.arrival_s > problem.departure_s, problem.departure_s])
    rank = np.argsort(by_time)
    times = problem.departure_s[by_time]
    keys = np.sort((problem.pool.astype(np.int64) * size + problem.origin) * count + rank)
    marks = np.zeros(count + 1, np.int64)
    for members, station, least_wait in _options(problem, rules, services):
        arrival = problem.arrival_s[members]
        first = np.maximum(np.searchsorted(times, arrival + least_wait - _SLACK), rank[members] + 1)
        last = np.searchsorted(times, arrival + rules.max_wait_s + _SLACK, "right")
        place = (problem.pool[members].astype(np.int64) * size + station) * count
        np.add.at(marks, np.searchsorted(keys, place + first), 1)
        np.add.at(marks, np.searchsorted(keys, place + np.maximum(first, last)), -1)
    return int(np.count_nonzero(marks.cumsum()))


def _options(
    problem: Problem, rules: LinkBounds, services: Ints
) -> Iterator[tuple[Ints, Ints, Floats | float]]:
    """Batches of (service, a station it can go on from, the least wait for that)."""
    yield services, problem.destination[services], rules.turnaround_s
    reach = rules.max_deadhead_km * 1000 + _SLACK
    for pool in range(len(problem.pools)) if (problem.link_m <= reach).any() else ():
        members = services[problem.pool[services] == pool]
        sources, row = np.unique(problem.destination[members], return_inverse=True)
        terminals = np.unique(problem.origin[problem.pool == pool])
        for first in range(0, len(sources), 256):
            batch = sources[first : first + 256]
            now = (row >= first) & (row < first + 256)
            metres = problem._distances(pool, batch, reach)[:, terminals]
            metres[batch[:, None] == terminals] = np.inf
            movers = members[now]
            rows = row[now] - first
            for column in np.flatnonzero(np.isfinite(metres).any(axis=0)):
                near = np.isfinite(metres[rows, column])
                wait = np.maximum(_run_s(rules, metres[rows[near], column]), rules.turnaround_s)
                yield movers[near], terminals[[column]], wait
