"""Empty trains: the units that run empty together, with a number and a way."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np

from railgraph.base.arrays import Floats, Ints, places_among_equals, ranks_of_rows
from railgraph.io.names import names_of
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.plan.tables import NIGHT_S, EmptyRuns, empty_runs_of
from railgraph.rotations.problem import Problem, period_of
from railgraph.timetable.runs import DAY_S
from railgraph.timetable.services import track_of


@dataclass(frozen=True, eq=False)
class Way:
    """The ``stations`` that an empty train passes, with its ends, and the ``shares`` of its time until each."""

    stations: list[int]
    shares: Floats


class EmptyTrains:
    """In order of time. Each of the units' empty ``runs`` is part of a ``train``, whose ``first`` run says
    where and when it goes.

    Units are one train if they go the same way at the same time, and come from one run or go to one.
    """

    def __init__(self, cycles: Cycles) -> None:
        self.cycles = cycles
        self.runs = runs = empty_runs_of(cycles)
        depot = cycles.depot[runs.step]
        self.from_depot = np.where(runs.is_back, depot, -1)
        self.to_depot = np.where(runs.is_back, -1, depot)
        shared_run = cycles.run[np.where(runs.is_back, cycles.next[runs.step], runs.step)]
        leaves_s = runs.leaves_s % period_of(cycles.problem)
        columns = [leaves_s, *self._journeys(runs), runs.is_back, shared_run]
        _, self.first, train = np.unique(
            np.column_stack(columns), axis=0, return_index=True, return_inverse=True
        )
        self.train: Ints = train.ravel()
        self.leaves_s: Ints = leaves_s[self.first]

    def __len__(self) -> int:
        return len(self.first)

    def _journeys(self, runs: EmptyRuns) -> list[Ints]:
        return [runs.start, runs.end, runs.seconds, self.from_depot, self.to_depot]

    @cached_property
    def numbers(self) -> list[str]:
        """They rise through the day. A train has the same on each day on which it runs at the same time."""
        day, time_s = np.divmod(self.leaves_s, DAY_S)
        journeys = [column[self.first] for column in self._journeys(self.runs)]
        ends_the_day = (time_s < NIGHT_S) & (self.from_depot[self.first] < 0)
        alike = ranks_of_rows(time_s + DAY_S * ends_the_day, *journeys)
        copy = places_among_equals(alike * self.cycles.problem.days + day)
        number = ranks_of_rows(alike, copy) + 1
        width = max(len(str(number.max(initial=0))), 3)
        prefix = _free_prefix(self.cycles.problem, width)
        return [f"{prefix}{each:0{width}}" for each in number.tolist()]

    @cached_property
    def ways(self) -> list[Way]:
        """By train. Where there is no track, a way has only its ends."""
        runs = self.runs
        track = track_of(self.cycles.problem)
        pool = self.cycles.pool[runs.step]
        asked = np.column_stack([pool, runs.start, runs.end])[self.first]
        distinct, which = np.unique(asked, axis=0, return_inverse=True)
        speed_kmh = self.cycles.settings.deadhead_speed_kmh
        ways = []
        for ends, links in zip(distinct.tolist(), track.ways(*distinct.T), strict=True):
            seconds = np.cumsum([0, *(track.link_seconds(speed_kmh)[links] + 1e-6)])
            stations = [ends[1], *track.links[links, 1].tolist()]
            has_track = len(links) > 0
            ways.append(
                Way(stations, seconds / seconds[-1]) if has_track else Way(ends[1:], np.arange(2.0))
            )
        return [ways[at] for at in which.ravel().tolist()]


def _free_prefix(problem: Problem, digits: int) -> str:
    """One with which no service's id or train number could be taken for an empty train's."""
    known = {*problem.services, *names_of(problem).numbers.values()}
    taken = {name[:-digits] for name in known if name[-digits:].isdecimal()}
    choices = ("E" + "CS" * min(at, 1) + "-" * max(at - 1, 0) for at in count())
    return next(prefix for prefix in choices if prefix not in taken)
