"""What follows from the units on each leg: the stock at the stations, and each unit's duty."""

from collections import defaultdict, deque
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.circulation.cycle import Day
from railgraph.circulation.empties import Empties
from railgraph.circulation.problem import Problem, Settings, connection_s
from railgraph.timetable.runs import DAY_S


class Event(NamedTuple):
    """Units become ready at a station, or leave it on a leg. At one time, the first comes first.

    ``number`` is that of the leg, or of one of the :class:`Returns`.
    """

    time_s: int
    leaving: bool
    number: int
    station: int


@dataclass
class Duty:
    """The legs and the empty runs of one unit of a type in a day."""

    unit: int
    legs: list[int] = field(default_factory=list)
    empties: list[int] = field(default_factory=list)


class Returns(NamedTuple):
    """Units by type that join a station's stock after a leg: one row for each leg's own end, and
    then one for each empty run. They are ready at ``time_s``, so many ``nights`` after setting out.
    """

    leg: Ints
    station: Ints
    nights: Ints
    time_s: Ints
    units: Ints


class Stock:
    """``counts``, and the units that are ``taken`` from a stock, are by leg and type."""

    def __init__(
        self, problem: Problem, settings: Settings, counts: Ints, empties: Empties
    ) -> None:
        self.problem = problem
        self.counts = counts
        self.empties = empties
        self.day = day = Day(problem, settings)
        through = day.through
        left = np.maximum(counts - empties.after_legs(len(counts)), 0)
        stays = np.minimum(left[through.first], counts[through.second])
        self.taken = counts.copy()
        self.taken[through.second] -= stays
        left[through.first] -= stays

        sets_off_s = (day.leaves + problem.arrival_s - problem.departure_s)[empties.leg]
        ready_s = sets_off_s + connection_s(settings, empties.metres(problem), moves=True)
        self.returns = Returns(
            leg=np.append(np.arange(len(counts)), empties.leg),
            station=np.append(problem.destination, empties.to),
            nights=np.append(day.nights, ready_s // DAY_S),
            time_s=np.append(day.ready, ready_s % DAY_S),
            units=np.concatenate([left, empties.units]),
        )
        self._under_way = self.returns.nights @ self.returns.units + through.nights @ stays

    @cached_property
    def events(self) -> list[Event]:
        """All events of the day, in order."""
        ready = zip(self.returns.time_s.tolist(), self.returns.station.tolist(), strict=True)
        leaves = zip(self.day.leaves.tolist(), self.problem.origin.tolist(), strict=True)
        events = [Event(time, False, at, station) for at, (time, station) in enumerate(ready)]
        events += [Event(time, True, leg, station) for leg, (time, station) in enumerate(leaves)]
        return sorted(events)

    @cached_property
    def gains(self) -> Ints:
        """By event and type, what the event's station has gained since the day began."""
        gain = np.zeros((len(self.problem.stations), len(self.problem.units)), np.int64)
        rows = []
        for _, leaving, number, station in self.events:
            gain[station] += -self.taken[number] if leaving else self.returns.units[number]
            rows.append(gain[station].copy())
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
        return [duty for unit in range(len(self.problem.units)) for duty in self._duties_of(unit)]

    def _duties_of(self, unit: int) -> list[Duty]:
        """A unit that began the day at a station, or on its way, starts a new duty."""
        through = self.day.through
        same_day = through.nights == 0
        continues = dict(zip(through.first[same_day], through.second[same_day], strict=True))
        waiting: dict[int, deque[Duty]] = defaultdict(deque)
        aboard: dict[int, list[Duty]] = defaultdict(list)
        returning: dict[int, list[Duty]] = {}
        duties = []
        for _, leaving, number, station in self.events:
            if not leaving:
                overnight = [Duty(unit) for _ in range(self.returns.units[number, unit])]
                waiting[station] += overnight if self.returns.nights[number] else returning[number]
                continue
            train = aboard[number]
            for _ in range(min(self.taken[number, unit], len(waiting[station]))):
                train.append(waiting[station].popleft())
            train += [Duty(unit) for _ in range(self.counts[number, unit] - len(train))]
            duties += [duty for duty in train if not duty.legs]
            for duty in train:
                duty.legs.append(number)
            returning |= self._parted(train, number, unit)
            if number in continues:
                aboard[continues[number]] += train
        return duties

    def _parted(self, train: list[Duty], leg: int, unit: int) -> dict[int, list[Duty]]:
        """Take the units of each of the leg's returns off the train."""
        parts = {}
        for number in self._returns_of[leg]:
            count = self.returns.units[number, unit]
            parts[number] = train[:count]
            del train[:count]
            for duty in parts[number] if number != leg else ():
                duty.empties.append(number - len(self.counts))
        return parts

    @cached_property
    def _returns_of(self) -> dict[int, list[int]]:
        by_leg = defaultdict(list)
        for number, leg in enumerate(self.returns.leg.tolist()):
            by_leg[leg].append(number)
        return by_leg
