"""What follows from the units on each leg: the stock at the stations, and each unit's duty."""

from collections import defaultdict, deque
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.circulation.cycle import Day
from railgraph.circulation.problem import Problem, Settings


class Event(NamedTuple):
    """A leg's units become ready at a station, or leave it. At one time, the first comes first."""

    time_s: int
    leaving: bool
    leg: int
    station: int


class Duty(NamedTuple):
    """The legs that one unit of a type runs in a day."""

    unit: int
    legs: list[int]


class Stock:
    """``counts``, and the units ``taken`` from and ``returned`` to a stock, are by leg and type."""

    def __init__(self, problem: Problem, settings: Settings, counts: Ints) -> None:
        self.problem = problem
        self.counts = counts
        self.day = Day(problem, settings)
        through = self.day.through
        stays = np.minimum(counts[through.first], counts[through.second])
        self.taken = counts.copy()
        self.taken[through.second] -= stays
        self.returned = counts.copy()
        self.returned[through.first] -= stays
        self._under_way = self.day.nights @ self.returned + through.nights @ stays

    @cached_property
    def events(self) -> list[Event]:
        """All events of the day, in order."""
        ready = zip(self.day.ready.tolist(), self.problem.destination.tolist(), strict=True)
        leaves = zip(self.day.leaves.tolist(), self.problem.origin.tolist(), strict=True)
        events = [Event(time, False, leg, station) for leg, (time, station) in enumerate(ready)]
        events += [Event(time, True, leg, station) for leg, (time, station) in enumerate(leaves)]
        return sorted(events)

    @cached_property
    def gains(self) -> Ints:
        """By event and type, what the event's station has gained since the day began."""
        gain = np.zeros((len(self.problem.stations), len(self.problem.units)), np.int64)
        rows = []
        for event in self.events:
            change = -self.taken[event.leg] if event.leaving else self.returned[event.leg]
            gain[event.station] += change
            rows.append(gain[event.station].copy())
        return np.array(rows)

    @cached_property
    def morning(self) -> Ints:
        """By station and type, the least stock that lasts the day."""
        lowest = np.zeros((len(self.problem.stations), len(self.problem.units)), np.int64)
        np.minimum.at(lowest, [event.station for event in self.events], self.gains)
        return -lowest

    @property
    def least_fleet(self) -> Ints:
        """By type, the units at the stations and under way as the day begins."""
        return self.morning.sum(axis=0) + self._under_way

    @cached_property
    def duties(self) -> list[Duty]:
        """Each unit's legs, first in and first out at every station."""
        types = range(len(self.problem.units))
        return [Duty(unit, legs) for unit in types for legs in self._duties_of(unit)]

    def _duties_of(self, unit: int) -> list[list[int]]:
        """A unit is the list of its legs so far; one that began the day here, or on its way, is new."""
        through = self.day.through
        same_day = through.nights == 0
        continues = dict(zip(through.first[same_day], through.second[same_day], strict=True))
        waiting: dict[int, deque[list[int]]] = defaultdict(deque)
        aboard: dict[int, list[list[int]]] = defaultdict(list)
        duties = []
        for _, leaving, leg, station in self.events:
            returned = self.returned[leg, unit]
            if not leaving:
                set_out_today = not self.day.nights[leg]
                waiting[station] += aboard[leg] if set_out_today else _new_units(returned)
                continue
            for _ in range(self.taken[leg, unit]):
                aboard[leg].append(waiting[station].popleft() if waiting[station] else [])
            aboard[leg] += _new_units(self.counts[leg, unit] - len(aboard[leg]))
            duties += [legs for legs in aboard[leg] if not legs]
            for legs in aboard[leg]:
                legs.append(leg)
            if leg in continues:
                aboard[continues[leg]] += aboard[leg][returned:]
            del aboard[leg][returned:]
        return duties


def _new_units(count: int) -> list[list[int]]:
    return [[] for _ in range(count)]
