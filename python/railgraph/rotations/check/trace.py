"""Follows each unit from one run to the next, and finds the rules that it breaks on the way."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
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
    run_text,
    runs_of,
    side_tables_of,
)
from railgraph.rotations.problem.settings import Settings
from railgraph.timetable.pool_names import PoolNames
from railgraph.timetable.services import track_of


class Trace:
    """The times between each run and the next. Its ``stations`` are where it arrives, waits and departs."""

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
        chargers = side_tables_of(problem).chargers
        self.charger_station = named = np.append(chargers.station, -1)[connections.charger]
        in_depot = connections.depot >= 0
        is_detour = (named >= 0) & (named != start) & (named != end) & ~in_depot & self.is_free
        via = np.where(is_detour, named, end)
        via[in_depot] = problem.depot_station[connections.depot[in_depot]]
        self.is_late = np.where(named >= 0, named == start, connections.is_late)
        self.is_late &= ~in_depot & (start != end)
        via = np.where(self.is_late, start, via)
        self.stations = np.array([start, via, end])
        track = track_of(problem)
        self.metres: Floats = np.array(
            [track.metres_between(self.pool, start, via), track.metres_between(self.pool, via, end)]
        )
        legs = zip(self.stations[:-1], self.stations[1:], self.metres, strict=True)
        self._first_s, self._second_s = (rules.empty_s(self.pool, *leg) for leg in legs)
        self._arrival_s = rules.arrival_s[connections.run]
        self._time(*np.zeros((2, len(start)), np.int64))
        takes_a_place = np.append(np.isfinite(chargers.places), False)[connections.charger]
        charger = np.where(is_detour | takes_a_place, connections.charger, -1)
        ways = replace(connections, is_late=self.is_late, charger=charger)
        self.couplings, self.uncouplings = further_parts(problem, ways, self.periods)
        self._time(
            rules.uncoupling_s * self.uncouplings[connections.run] * self.is_free,
            rules.coupling_s * self.couplings[connections.next] * self.is_free,
        )
        self.fleet = int(self.periods.sum())

    def _time(self, uncoupling_s: Ints, coupling_s: Ints) -> None:
        """A unit that has a depot ``enters_s`` it and ``leaves_s`` it at these times."""
        period = period_of(self.problem)
        # A unit that leaves late may have its turnaround during the empty run.
        held_s = self._second_s * self.is_late
        turning_s = self.rules.turnaround_s(self.pool, self.stations[0]) - held_s
        turning_s = np.maximum(self._first_s, turning_s)
        self._uncoupled_s = self._arrival_s + uncoupling_s
        self.enters_s = self._uncoupled_s + turning_s * self.is_free
        latest_s = runs_of(self.problem).departure_s[self.connections.next] - coupling_s
        self.periods = -((latest_s - self._second_s - self.enters_s) // period)
        self._ready_s = latest_s + self.periods * period
        self.leaves_s = self._ready_s - self._second_s
        self.wait_s = self._ready_s + coupling_s - self._arrival_s

    def moments(self) -> Ints:
        """After each arrival: when the unit sets off, is where it waits, leaves there, and comes to its origin.

        If it waits at the first station or the last, outside a depot, that is one stay.
        """
        start, via, end = self.stations
        in_depot = self.connections.depot >= 0
        goes = start != via
        returns = via != end

        def around_s(station: Ints, moves: Bools) -> Ints:
            return self.rules.around_s(self.pool, station) * moves

        begins_s = np.where(goes, self._uncoupled_s, self._arrival_s)
        begins_s = np.where(in_depot, self.enters_s - self._first_s, begins_s)
        enters_s = begins_s + self._first_s - around_s(via, goes & ~in_depot)
        ends_s = np.where(in_depot | returns, self._ready_s, self._arrival_s + self.wait_s)
        leaves_s = ends_s - self._second_s + around_s(via, returns & ~in_depot)
        moments_s = [
            begins_s + around_s(start, goes),
            enters_s,
            leaves_s,
            ends_s - around_s(end, returns),
        ]
        return np.array(moments_s) - self._arrival_s

    def moving_s(self, leg: int) -> Floats:
        """The time in which a unit moves on its first empty run, or its second."""
        ends = self.stations[leg : leg + 2]
        around_s = sum(self.rules.around_s(self.pool, station) for station in ends)
        seconds = (self._first_s, self._second_s)[leg] - around_s
        return np.maximum(seconds - self.settings.deadhead_allowance_s, 0)

    def standing(self) -> tuple[Ints, Ints, Ints, Ints]:
        """Each time that a unit stands at a station: its connection, the station, from when and until when."""
        start, via, end = self.stations
        sets_off_s, enters_s, leaves_s, comes_s = self.moments() + self._arrival_s
        stays = [
            (start, self._arrival_s, sets_off_s),
            (via, enters_s, np.where(self.connections.depot >= 0, enters_s, leaves_s)),
            (end, comes_s, self._arrival_s + self.wait_s),
        ]
        station, from_s, until_s = np.concatenate(stays, axis=1)
        stands = np.flatnonzero(np.tile(self.is_free, 3) & (until_s > from_s))
        return stands % len(start), station[stands], from_s[stands], until_s[stands]

    def plugged(self) -> tuple[Ints, Ints]:
        """From when and until when each unit would hold a place at a charger where it waits.

        If it arrived there, that is from then on, or from the start of its slot.
        """
        runs = runs_of(self.problem)
        run = self.connections.run
        _, enters_s, leaves_s, _ = self.moments() + self._arrival_s
        arrived_s = np.where(runs.is_visit[run], runs.departure_s[run], self._arrival_s)
        return np.where(self.stations[0] == self.stations[1], arrived_s, enters_s), leaves_s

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
        waits_at = self.stations[1]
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

    def long_rotations(self) -> Iterator[Violation]:
        firsts = self.connections.offsets[:-1]
        days = np.add.reduceat(self.periods, firsts) * self.problem.days
        most = self.settings.max_rotation_days

        def text(at: int) -> str:
            first = run_text(self.problem, self.connections.run[firsts[at]])
            return f"the rotation with {first} takes {days[at]:,} days; the limit is {most:g}"

        yield from each_breach("rotation length", days > most, text)

    def units_beyond(self, fewest: int) -> Iterator[Violation]:
        """Where extra units were added to a fleet of so many."""
        if fewest and self.fleet > fewest + self.settings.extra_units:
            allowed = f"{fewest} and {self.settings.extra_units} extra"
            yield Violation("extra units", f"{self.fleet} units are needed, not {allowed}")

    def knock_on_min(self) -> float:
        """A connection's slack is the time from when its unit could leave its place until it must."""
        mean_min = self.settings.mean_delay_s / 60
        slack_min = (self.leaves_s - self.enters_s)[self.is_free] / 60
        return float(mean_min * np.exp(-slack_min / mean_min).sum())
