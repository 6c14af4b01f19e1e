"""Follows each unit from one run to the next, and finds the rules that it breaks on the way."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.base.wording import counted
from railgraph.io.cells import clock
from railgraph.io.names import station_label
from railgraph.results.result import Violation
from railgraph.rotations.check.connections import Connections, connection_text, each_breach
from railgraph.rotations.check.formations import further_parts
from railgraph.rotations.check.rules import Rules
from railgraph.rotations.problem import (
    Problem,
    activities_of,
    period_of,
    run_metres,
    run_text,
    runs_of,
    side_tables_of,
)
from railgraph.rotations.problem.settings import Settings
from railgraph.timetable.pool_names import PoolNames
from railgraph.timetable.runs import DAY_S
from railgraph.timetable.services import track_of


class Trace:
    """The times between each run and the next."""

    def __init__(self, problem: Problem, settings: Settings, connections: Connections) -> None:
        self.problem = problem
        self.settings = settings
        self.connections = connections
        self.rules = rules = Rules(problem, settings)
        runs = runs_of(problem)
        activities = activities_of(problem)
        self.pool = connections.pool
        self.is_free = runs.following[connections.run] != connections.next
        self.is_free &= ~runs.is_tied(connections.run, connections.next)
        start = activities.destination[runs.activity[connections.run]]
        end = np.where(self.is_free, activities.origin[runs.activity[connections.next]], start)
        via = end.copy()
        via[connections.depot >= 0] = problem.depot_station[
            connections.depot[connections.depot >= 0]
        ]
        self.stations = np.array([start, via, end])
        self.is_late = connections.is_late & (connections.depot < 0) & (start != end)
        track = track_of(problem)
        self.metres: Floats = np.array(
            [track.metres_between(self.pool, start, via), track.metres_between(self.pool, via, end)]
        )
        legs = zip(self.stations[:-1], self.stations[1:], self.metres, strict=True)
        self._first_s, self._second_s = (rules.empty_s(self.pool, *leg) for leg in legs)
        self._arrival_s = rules.arrival_s[connections.run]
        self._time(*np.zeros((2, len(start)), np.int64))
        self.couplings, self.uncouplings = further_parts(problem, connections, self.periods)
        self._time(
            rules.uncoupling_s * self.uncouplings[connections.run] * self.is_free,
            rules.coupling_s * self.couplings[connections.next] * self.is_free,
        )
        self.fleet = int(self.periods.sum())

    def _time(self, uncoupling_s: Ints, coupling_s: Ints) -> None:
        """A unit that has a depot ``enters_s`` it and ``leaves_s`` it at these times."""
        period = period_of(self.problem)
        turning_s = np.maximum(self._first_s, self.rules.turnaround_s(self.pool, self.stations[0]))
        self._uncoupled_s = self._arrival_s + uncoupling_s
        self.enters_s = self._uncoupled_s + turning_s * self.is_free
        latest_s = runs_of(self.problem).departure_s[self.connections.next] - coupling_s
        self.periods = -((latest_s - self._second_s - self.enters_s) // period)
        self._ready_s = latest_s + self.periods * period
        self.leaves_s = self._ready_s - self._second_s
        self.wait_s = self._ready_s + coupling_s - self._arrival_s

    def standing(self) -> tuple[Ints, Ints, Ints, Ints]:
        """Each time that a unit stands at a station: its connection, the station, from when and until when."""
        start, via, end = self.stations
        in_depot = self.connections.depot >= 0
        begins_s = np.where(self.is_late, self._ready_s - self._first_s, self._uncoupled_s)
        begins_s = np.where(in_depot, self.enters_s - self._first_s, begins_s)
        sets_off_s = begins_s + self.rules.around_s(self.pool, start) * (start != via)
        comes_from = np.where(in_depot, via, start)
        ends_s = np.where(in_depot, self._ready_s, begins_s + self._first_s)
        comes_s = ends_s - self.rules.around_s(self.pool, end) * (comes_from != end)
        departure_s = self._arrival_s + self.wait_s
        stays_put = ~in_depot & (start == end)
        before = (start, self._arrival_s, np.where(stays_put, departure_s, sets_off_s))
        after = (end, np.where(stays_put, departure_s, comes_s), departure_s)
        station, from_s, until_s = np.concatenate([before, after], axis=1)
        stands = np.flatnonzero(np.tile(self.is_free, 2) & (until_s > from_s))
        return stands % len(start), station[stands], from_s[stands], until_s[stands]

    def breaches(self) -> Iterator[Violation]:
        problem = self.problem
        connections = self.connections

        def connection(at: int) -> str:
            return connection_text(problem, connections, at)

        for leg, metres in enumerate(self.metres):

            def empty_run(at: int, leg: int = leg) -> str:
                start, end = (
                    station_label(problem, each) for each in self.stations[leg : leg + 2, at]
                )
                km = self.metres[leg, at] / 1000
                fault = f"of {km:,.1f} km" if km < np.inf else "where there is no track"
                return f"{connection(at)} needs an empty run from {start} to {end}, {fault}"

            yield from each_breach("empty run", ~self.rules.allows(metres), empty_run)
        waits_at = np.where(self.is_late, self.stations[0], self.stations[2])
        has_own_limit = ~np.isnan(side_tables_of(problem).stations.max_wait_s[waits_at])
        outside = (connections.depot < 0) & self.is_free & ~has_own_limit
        yield from each_breach(
            "wait",
            outside & (self.wait_s > self.rules.longest_wait_s),
            lambda at: (
                f"{connection(at)} can first be made after {clock(self.wait_s[at])}, outside a depot"
            ),
        )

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
