"""Checks a rake plan and its proof from the timetable alone, without the Rust kernels."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints, positions
from railgraph.io.names import station_label
from railgraph.rakes.plan import Plan, chains_of, shifts_of
from railgraph.rakes.problem import Problem, Settings
from railgraph.results.result import Violation
from railgraph.retiming.check import wrong_shifts
from railgraph.retiming.plan import shifted
from railgraph.timetable.links import batches
from railgraph.timetable.services import following_of, service_label, through_pairs, track_of

_SLACK = 1e-6


def check(problem: Problem, plan: Plan) -> list[Violation]:
    """Check a plan against the input alone, under the plan's own settings.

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
    >>> from railgraph import example, rakes
    >>> problem = rakes.read(example("suburban"))
    >>> plan = rakes.solve(problem, turnaround_s="5min")
    >>> rakes.check(problem, plan)
    []
    """
    chains = chains_of(plan)
    position = _positions(problem, plan.problem)
    known = position[chains.services] >= 0
    services = position[chains.services[known]]
    found = [
        Violation("coverage", f"service {service_label(plan.problem, at)} is not in the timetable")
        for at in chains.services[~known]
    ]
    if shifts := shifts_of(plan):
        seconds = shifts.in_order_of(problem)
        found += wrong_shifts(problem, plan.settings, seconds, through_pairs(problem), None)
        problem = shifted(problem, seconds)
    found += _coverage(problem, services)
    found += _connections(problem, plan, services, chains.paths.owners[known])
    if plan.objective != plan.fleet:
        found.append(Violation("objective", f"{plan.fleet} rakes are given as {plan.objective}"))
    if chains.hall_set is not None:
        members = np.unique(position[chains.hall_set])
        members = members[members >= 0]
        proven = len(members) - _count_successors(problem, plan.settings, members)
        if proven < plan.bound:
            message = f"the Hall set proves {proven} rakes, not {plan.bound}"
            found.append(Violation("proof", message))
    return found


def _positions(problem: Problem, theirs: Problem) -> Ints:
    """Where each of the plan's services stands in the problem, or -1."""
    if problem is theirs:
        return np.arange(len(problem.services))
    return positions(theirs.services, problem.services)


def _coverage(problem: Problem, services: Ints) -> Iterator[Violation]:
    uses = np.bincount(services, minlength=len(problem.services))
    for at in _where(uses != 1):
        what = f"is run {uses[at]} times" if uses[at] else "has no rake"
        yield Violation("coverage", f"service {service_label(problem, at)} {what}")


def _connections(problem: Problem, plan: Plan, services: Ints, rake: Ints) -> Iterator[Violation]:
    connected = np.flatnonzero(rake[1:] == rake[:-1])
    following = following_of(problem)
    runs_through = following[services[connected]] == services[connected + 1]
    for at in np.setdiff1d(_where(following >= 0), services[connected[runs_through]]).tolist():
        first, second = (service_label(problem, each) for each in (at, following[at]))
        both = f"{first} continues as {second}"
        yield Violation("through", f"service {both}, but no rake runs the two in a row")
    connected = connected[~runs_through]
    before = services[connected]
    after = services[connected + 1]
    for rule, at, what in _broken_connections(problem, plan.settings, before, after):
        connection = f"{service_label(problem, before[at])} to {service_label(problem, after[at])}"
        yield Violation(rule, f"rake {plan.names[rake[connected[at]]]}, {connection}: {what}")


def _where(mask: Bools) -> list[int]:
    return np.flatnonzero(mask).tolist()


def _run_s(rules: Settings, metres: Floats) -> Floats:
    return metres * 3.6 / rules.deadhead_speed_kmh + rules.deadhead_allowance_s


def _broken_connections(
    problem: Problem, rules: Settings, before: Ints, after: Ints
) -> Iterator[tuple[str, int, str]]:
    """Each breach's rule, its connection, and what is wrong."""
    wait = problem.departure_s[after] - problem.arrival_s[before]
    for at in _where(problem.pool[before] != problem.pool[after]):
        yield "pool", at, "the two are of different pools"
    for at in _where(wait < 0):
        yield "overlap", at, f"the second leaves {-wait[at]} s before the first arrives"
    for at in _where((wait >= 0) & (wait < rules.turnaround_s - _SLACK)):
        yield "turnaround", at, f"{wait[at]} s is under {rules.turnaround_s:g} s"
    for at in _where(wait > rules.max_wait_s + _SLACK):
        yield "max_wait", at, f"{wait[at]} s is over {rules.max_wait_s:g} s"

    start = problem.destination[before]
    end = problem.origin[after]
    metres = track_of(problem).metres_between(problem.pool[after], start, end)
    allowed = np.isfinite(metres) & (metres <= rules.max_deadhead_km * 1000 + _SLACK)
    for at in _where(~allowed):
        ends = f"from {station_label(problem, start[at])} to {station_label(problem, end[at])}"
        too_far = f"is {metres[at] / 1000:g} km, over {rules.max_deadhead_km:g} km"
        fault = too_far if np.isfinite(metres[at]) else "has no track"
        yield "max_deadhead", at, f"the empty run {ends} {fault}"
    needed = _run_s(rules, np.where(allowed, metres, 0))
    runs_empty = allowed & (start != end)
    for at in _where(runs_empty & (wait >= 0) & (wait < needed - _SLACK)):
        yield "deadhead_speed", at, f"the empty run takes {needed[at]:.0f} s and has {wait[at]} s"


@dataclass(frozen=True, eq=False)
class _Onward:
    """Services, a station that each can go on from, and the least wait for that."""

    services: Ints
    station: Ints
    least_wait_s: Floats | float


def _count_successors(problem: Problem, rules: Settings, services: Ints) -> int:
    """Count by marking, at each station within reach, a stretch of its sorted departures."""
    count = len(problem.services)

    def first_key(pool: Ints, station: Ints) -> Ints:
        return (pool.astype(np.int64) * len(problem.stations) + station) * count

    by_time = np.lexsort([problem.arrival_s > problem.departure_s, problem.departure_s])
    rank = np.argsort(by_time)
    times = problem.departure_s[by_time]
    keys = first_key(problem.pool, problem.origin) + rank
    by_key = np.argsort(keys)
    keys = keys[by_key]
    # A service that runs through has one successor, which can follow no other.
    following = following_of(problem)
    is_free = ~np.isin(by_key, following)
    running_through = np.count_nonzero(following[services] >= 0)
    services = services[following[services] < 0]
    marks = np.zeros(count + 1, np.int64)
    for onward in _onward(problem, rules, services):
        arrival = problem.arrival_s[onward.services]
        in_time = np.searchsorted(times, arrival + onward.least_wait_s - _SLACK)
        first = np.maximum(in_time, rank[onward.services] + 1)
        too_late = np.searchsorted(times, arrival + rules.max_wait_s + _SLACK, "right")
        place = first_key(problem.pool[onward.services], onward.station)
        np.add.at(marks, np.searchsorted(keys, place + first), 1)
        np.add.at(marks, np.searchsorted(keys, place + np.maximum(first, too_late)), -1)
    return int(running_through + np.count_nonzero(marks.cumsum()[:count][is_free]))


def _onward(problem: Problem, rules: Settings, services: Ints) -> Iterator[_Onward]:
    """From where each service ends, and from every terminal within an empty run of that."""
    yield _Onward(services, problem.destination[services], rules.turnaround_s)
    reach_m = rules.max_deadhead_km * 1000 + _SLACK
    if not (problem.link_m <= reach_m).any():
        return
    track = track_of(problem)
    for pool in range(len(problem.pools)):
        members = services[problem.pool[services] == pool]
        terminals = np.unique(problem.origin[problem.pool == pool])
        for batch in batches(problem.destination[members]):
            metres = track.distances(pool, batch.sources, reach_m)[:, terminals]
            metres[batch.sources[:, None] == terminals] = np.inf
            movers = members[batch.members]
            for terminal in np.flatnonzero(np.isfinite(metres).any(axis=0)):
                distance = metres[batch.row, terminal]
                near = np.isfinite(distance)
                wait = np.maximum(_run_s(rules, distance[near]), rules.turnaround_s)
                yield _Onward(movers[near], terminals[[terminal]], wait)
