"""Follows each unit from one run to the next, and finds the rules that it breaks on the way."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.base.wording import counted
from railgraph.io.cells import clock
from railgraph.io.names import station_label
from railgraph.results.result import Violation
from railgraph.rotations.check.rules import Rules
from railgraph.rotations.problem import (
    Problem,
    moment_text,
    period_of,
    run_metres,
    run_text,
    runs_of,
    tasks_of,
)
from railgraph.rotations.problem.settings import Settings
from railgraph.timetable.pool_names import PoolNames
from railgraph.timetable.runs import DAY_S
from railgraph.timetable.services import track_of

_MOST_OF_A_RULE = 1000


@dataclass(frozen=True, eq=False)
class Connections:
    """Each unit's connection from a ``run`` to its ``next``, through a ``depot`` or -1, with its ``pool``.

    The rotations follow each other, from their ``offsets`` on.
    """

    run: Ints
    next: Ints
    depot: Ints
    pool: Ints
    offsets: Ints


def each_breach(rule: str, broken: Bools, message: Callable[[int], str]) -> Iterator[Violation]:
    places = np.flatnonzero(broken).tolist()
    for at in places[:_MOST_OF_A_RULE]:
        yield Violation(rule, message(at))
    if len(places) > _MOST_OF_A_RULE:
        yield Violation(
            rule, f"it is broken {len(places):,} times; the first {_MOST_OF_A_RULE:,} are listed"
        )


def connection_text(problem: Problem, connections: Connections, at: int) -> str:
    return f"{run_text(problem, connections.run[at])} to {run_text(problem, connections.next[at])}"


class Trace:
    """The times between each run and the next."""

    def __init__(self, problem: Problem, settings: Settings, connections: Connections) -> None:
        self.problem = problem
        self.settings = settings
        self.connections = connections
        self.rules = rules = Rules(problem, settings)
        runs = runs_of(problem)
        tasks = tasks_of(problem)
        self.pool = connections.pool
        self.is_free = runs.following[connections.run] != connections.next
        start = tasks.destination[runs.task[connections.run]]
        end = np.where(self.is_free, tasks.origin[runs.task[connections.next]], start)
        via = end.copy()
        via[connections.depot >= 0] = problem.depot_station[
            connections.depot[connections.depot >= 0]
        ]
        self.stations = np.array([start, via, end])
        track = track_of(problem)
        self.metres: Floats = np.array(
            [track.metres_between(self.pool, start, via), track.metres_between(self.pool, via, end)]
        )
        first_s, second_s = rules.empty_s(self.stations[:-1], self.stations[1:], self.metres)
        period = period_of(problem)
        arrival_s = rules.arrival_s[connections.run]
        turning_s = np.maximum(first_s, rules.turnaround_s(self.pool, start))
        self.enters_s = arrival_s + turning_s * self.is_free
        next_s = runs.departure_s[connections.next]
        self.periods = -((next_s - second_s - self.enters_s) // period)
        self.leaves_s = next_s + self.periods * period - second_s
        self.wait_s = self.leaves_s + second_s - arrival_s
        self.fleet = int(self.periods.sum())

    def breaches(self) -> Iterator[Violation]:
        problem = self.problem
        connections = self.connections

        def connection(at: int) -> str:
            return connection_text(problem, connections, at)

        yield from self._pools()
        for leg, metres in enumerate(self.metres):

            def empty_run(at: int, leg: int = leg) -> str:
                start, end = (
                    station_label(problem, each) for each in self.stations[leg : leg + 2, at]
                )
                km = self.metres[leg, at] / 1000
                fault = f"of {km:,.1f} km" if km < np.inf else "where there is no track"
                return f"{connection(at)} needs an empty run from {start} to {end}, {fault}"

            yield from each_breach("empty run", ~self.rules.allows(metres), empty_run)
        outside = (connections.depot < 0) & self.is_free
        yield from each_breach(
            "wait",
            outside & (self.wait_s > self.rules.longest_wait_s),
            lambda at: (
                f"{connection(at)} can first be made after {clock(self.wait_s[at])}, outside a depot"
            ),
        )

    def _pools(self) -> Iterator[Violation]:
        problem = self.problem
        run = self.connections.run
        runs = runs_of(problem)
        tasks = tasks_of(problem)

        def unit(at: int) -> str:
            return f'{run_text(problem, run[at])} has a unit of "{problem.pools[self.pool[at]]}"'

        may_run = tasks.pool_sets[tasks.pool_set[runs.task[run]], self.pool]
        yield from each_breach("pool", ~may_run, lambda at: f"{unit(at)}, which may not take it")
        one_of_them = np.zeros(len(runs), int)
        one_of_them[run] = self.pool
        mixed = (self.pool != one_of_them[run]) & ~runs.is_visit[run]
        yield from each_breach("pool", mixed, lambda at: f"{unit(at)}, and one of another pool")

    def missing_units(self) -> Iterator[Violation]:
        problem = self.problem
        pools = PoolNames(problem.pools)
        used = pools.members @ np.bincount(self.pool, self.periods, len(problem.pools))
        most = self.rules.most_units
        yield from each_breach(
            "pool size",
            used > most,
            lambda at: (
                f'"{pools.names[at]}" has {counted(most[at], "unit")}, and needs {used[at]:.0f}'
            ),
        )
        if self.settings.units is not None and self.fleet > self.settings.units:
            yield Violation("fleet", f"{self.fleet} units are needed, not {self.settings.units}")

    def overdue_units(self) -> Iterator[Violation]:
        """Follows each unit that has a limit round its rotation, from a visit on."""
        problem = self.problem
        run = self.connections.run
        runs = runs_of(problem)
        most_m = self.rules.most_m
        most_s = self.rules.most_s
        if np.isinf([most_m, most_s]).all():
            return
        is_visit = runs.is_visit[run]
        metres = run_metres(problem)[run] + self.metres.sum(axis=0)
        running_s = (self.rules.arrival_s - runs.departure_s)[run]
        seconds = np.where(is_visit, 0, running_s) + self.wait_s
        for first, end in pairwise(self.connections.offsets.tolist()):
            pool = self.pool[first]
            visits = np.flatnonzero(is_visit[first:end])
            if not len(visits):
                if min(most_m[pool], most_s[pool]) < np.inf:
                    has = f"the rotation with {run_text(problem, run[first])} has"
                    yield Violation("maintenance", f"{has} no visit")
                continue
            steps = np.roll(np.arange(first, end), -visits[0])
            for stretch in np.split(steps, visits[1:] - visits[0]):
                after = f"after {run_text(problem, run[stretch[0]])}, a unit"
                if (total := metres[stretch].sum()) > most_m[pool]:
                    limit = f"the limit is {most_m[pool] / 1000:,.10g}"
                    yield Violation("maintenance", f"{after} runs {total / 1000:,.10g} km; {limit}")
                if (total := seconds[stretch].sum()) > most_s[pool]:
                    limit = f"the limit is {most_s[pool] / DAY_S:g}"
                    yield Violation(
                        "maintenance", f"{after} takes {total / DAY_S:.3f} days; {limit}"
                    )

    def overfull_depots(self) -> Iterator[Violation]:
        """A depot is fullest as some unit enters; one that leaves in that second is gone."""
        period = period_of(self.problem)
        for depot, name in enumerate(self.problem.depots):
            stays = self.connections.depot == depot
            enters = self.enters_s[stays]
            leaves = self.leaves_s[stays]
            moments = np.unique(enters % period)
            held = (leaves // period - enters // period).sum()
            held += np.searchsorted(np.sort(enters % period), moments, "right")
            held -= np.searchsorted(np.sort(leaves % period), moments, "right")
            places = self.problem.places[depot]
            if held.max(initial=0) > places:
                when = moment_text(self.problem, moments[held.argmax()])
                yield Violation(
                    "depot",
                    f"{name} has {counted(places, 'place')}, and {counted(held.max(), 'unit')} at {when}",
                )
