"""The stock at the stations, as running totals, and each unit's duty, by first-in-first-out matching."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railgraph.base.arrays import (
    Bools,
    Ints,
    counted_off,
    places_among_equals,
    places_in_runs,
    ranges,
    starts_of_runs,
)
from railgraph.base.columnar import Columnar
from railgraph.circulation.cycle import Day
from railgraph.circulation.empties import Empties
from railgraph.circulation.problem import Problem, Settings
from railgraph.timetable.rules import empty_run_s, ready_after_s, turnaround_s
from railgraph.timetable.runs import DAY_S


@dataclass(frozen=True, eq=False)
class Events(Columnar):
    """Units become ready at a station, or leave it on a leg. At one time, the first comes first.

    ``number`` is that of the leg, or of one of the :class:`Returns`.
    """

    time_s: Ints
    leaving: Bools
    number: Ints
    station: Ints


@dataclass(frozen=True, eq=False)
class Duties(Columnar):
    """A row for each unit on each leg, duty by duty. A duty is what one unit runs in a day.

    ``unit`` is the type, and ``empty_run`` the one that the unit makes after the leg, or -1.
    """

    duty: Ints
    unit: Ints
    leg: Ints
    empty_run: Ints

    @property
    def types(self) -> Ints:
        """The unit type of each duty."""
        return self.unit[starts_of_runs(self.duty)]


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
        empty_s = empty_run_s(settings, empties.metres(problem))
        ready_s = sets_off_s + ready_after_s(turnaround_s(settings), empty_s)
        self.returns = Returns(
            leg=np.append(np.arange(len(counts)), empties.leg),
            station=np.append(problem.destination, empties.to),
            nights=np.append(day.nights, ready_s // DAY_S),
            time_s=np.append(day.ready, ready_s % DAY_S),
            units=np.concatenate([left, empties.units]),
        )
        self._under_way = self.returns.nights @ self.returns.units + through.nights @ stays

    @cached_property
    def events(self) -> Events:
        """All events of the day, station by station and in order of time."""
        sizes = [len(self.returns.leg), len(self.counts)]
        events = Events(
            time_s=np.append(self.returns.time_s, self.day.leaves),
            leaving=np.repeat([False, True], sizes),
            number=np.concatenate([np.arange(size) for size in sizes]),
            station=np.append(self.returns.station, self.problem.origin),
        )
        return events.take(np.lexsort([events.time_s, events.station]))

    @cached_property
    def _changes(self) -> Ints:
        """By event and type, the units that join the stock, or less than 0 those that leave it."""
        row = self.events.number + len(self.returns.leg) * self.events.leaving
        return np.concatenate([self.returns.units, -self.taken])[row]

    @cached_property
    def gains(self) -> Ints:
        """By event and type, what the event's station has gained since the day began."""
        return _running_totals(self._changes, self.events.station)

    @cached_property
    def morning(self) -> Ints:
        """By station and type, the least stock that lasts the day."""
        lowest = np.zeros((len(self.problem.stations), len(self.problem.units)), np.int64)
        np.minimum.at(lowest, self.events.station, self.gains)
        return -lowest

    @property
    def least_fleet(self) -> Ints:
        """By type, the units at the stations and under way as the day begins."""
        return self.morning.sum(axis=0) + self._under_way

    @cached_property
    def duties(self) -> Duties:
        """Each unit's legs, first in and first out at every station."""
        parts: list[Duties] = []
        for unit in range(len(self.problem.units)):
            parts.append(self._duties_of(unit, sum(len(part.types) for part in parts)))
        return Duties.concatenated(parts)

    def _duties_of(self, unit: int, first_duty: int) -> Duties:
        """A unit that began the day at a station, or on its way, starts a new duty.

        Each unit on a leg has a *position*. As a leg leaves, those that stayed aboard come first, and
        then those from the stock. As it ends, those of its returns come first, and then those that stay.
        """
        counts = self.counts[:, unit]
        leg = counted_off(counts)
        first = np.cumsum(counts) - counts
        before = np.arange(len(leg))
        through = self.day.through
        stay = (counts - self.taken[:, unit])[through.second] * (through.nights == 0)
        aboard = np.zeros(len(counts), int)
        aboard[through.second] = stay
        last_positions = ranges((first + counts)[through.first] - stay, stay)
        before[ranges(first[through.second], stay)] = last_positions

        returned, returned_by = self._returned_positions(unit, first)
        came, leaves = self._first_in_first_out(unit, first + aboard, returned, returned_by)
        before[leaves] = came
        empty_run = np.full(len(leg), -1)
        is_empty = (returned_by >= len(counts)) & (returned >= 0)
        empty_run[returned[is_empty]] = returned_by[is_empty] - len(counts)

        # Pointer jumping leads from each position to the first of its duty.
        for _ in range(len(leg).bit_length()):
            before = before[before]
        leaves_s = self.day.leaves[leg]
        order = np.lexsort([leaves_s, before, leaves_s[before]])
        duty = first_duty + np.cumsum(starts_of_runs(before[order])) - 1
        return Duties(duty, np.full(len(leg), unit), leg[order], empty_run[order])

    def _returned_positions(self, unit: int, first: Ints) -> tuple[Ints, Ints]:
        """For each unit of each return: its position, or -1 if the leg has too few; and the return."""
        number = counted_off(self.returns.units[:, unit])
        leg = self.returns.leg[number]
        place = places_among_equals(leg)
        return np.where(place < self.counts[leg, unit], first[leg] + place, -1), number

    def _first_in_first_out(
        self, unit: int, first_taken: Ints, returned: Ints, returned_by: Ints
    ) -> tuple[Ints, Ints]:
        """The positions on which units came to a station that day, and those on which they left."""
        sizes = np.abs(self._changes[:, unit])
        each = self.events.take(counted_off(sizes))
        place = ranges(0 * sizes, sizes)
        stock = _running_totals(np.where(each.leaving, -1, 1), each.station)
        # A departure that takes the stock to a new low finds nobody waiting, and begins a duty.
        apart = each.station * 2 * (len(each) + 1)
        lowest = np.minimum.accumulate(np.minimum(stock, 0) - apart) + apart
        lowest_before = np.where(starts_of_runs(each.station), 0, np.roll(lowest, 1))
        going = np.flatnonzero(each.leaving & (lowest == lowest_before))
        coming = np.flatnonzero(~each.leaving)
        station = each.station[going]
        matched = coming[np.searchsorted(each.station[coming], station) + places_in_runs(station)]
        came = returned[np.searchsorted(returned_by, each.number[matched]) + place[matched]]
        same_day = (self.returns.nights[each.number[matched]] == 0) & (came >= 0)
        leaves = first_taken[each.number[going]] + place[going]
        return came[same_day], leaves[same_day]


def _running_totals(changes: Ints, station: Ints) -> Ints:
    """The sums so far, starting anew at each of the sorted stations."""
    totals = np.cumsum(changes, axis=0)
    return totals - (totals - changes)[np.searchsorted(station, station)]
