"""The shifts that each service may take, and those that the headway rules out."""

import numpy as np
from scipy.sparse import csgraph

from railgraph.base.arrays import Bools, Floats, Ints, counted_off, ranges, starts_of_runs
from railgraph.base.validate import within_limit
from railgraph.retiming.problem import MINUTE_S, RetimingSettings
from railgraph.solving.matrices import Matrix, entries
from railgraph.timetable.hops import Hops
from railgraph.timetable.runs import DAY_S
from railgraph.timetable.services import Services, calls_of, own_shift_windows

_MOST_OPTIONS = 500_000


class Options:
    """Services that run ``through`` are one *train*, which may move from ``earliest`` to ``latest`` minutes.

    An option moves its ``train`` by so many ``minutes``, which are not 0. ``on`` is by service and day, if
    the timetable repeats.
    """

    def __init__(
        self, timetable: Services, settings: RetimingSettings, through: Ints, on: Bools | None
    ) -> None:
        self.timetable = timetable
        self._headway_s = settings.min_headway_s
        self._on = on
        count = len(timetable.services)
        joined = entries(through[:, 0], through[:, 1], (count, count))
        trains, self.train_of = csgraph.connected_components(joined, directed=False)
        own = own_shift_windows(timetable)
        usual = int(settings.shift_within_s // MINUTE_S)
        within = np.array([own.get(service, usual) for service in timetable.services])
        self.earliest = np.full(trains, -within.max())
        self.latest = np.full(trains, within.max())
        np.minimum.at(self.latest, self.train_of, within)
        # A timetable has no times before 00:00.
        earlier = np.minimum(within, np.maximum(timetable.departure_s // MINUTE_S, 0))
        np.maximum.at(self.earliest, self.train_of, -earlier)

        counts = self.latest - self.earliest
        within_limit(counts.sum(), _MOST_OPTIONS, "the services have {} shifts to choose from")
        self._first = np.cumsum(counts) - counts
        self.train = counted_off(counts)
        minutes = ranges(self.earliest, counts)
        self.minutes = minutes + (minutes >= 0)
        self.services = np.bincount(self.train_of)[self.train]

    def __len__(self) -> int:
        return len(self.train)

    def number(self, train: Ints, minutes: Ints) -> Ints:
        """That of each option."""
        return self._first[train] + minutes - self.earliest[train] - (minutes > 0)

    def seconds(self, chosen: Bools) -> Ints:
        """By service, its shift with these options."""
        by_train = np.zeros(len(self.latest), np.int64)
        by_train[self.train[chosen]] = MINUTE_S * self.minutes[chosen]
        return by_train[self.train_of]

    def at_least(self, train: Ints, minutes: Ints) -> tuple[Matrix, Floats]:
        """A matrix over the options and a constant, which say whether each train moves so much or more."""
        is_later = minutes > 0
        first = np.where(is_later, minutes, self.earliest[train])
        counts = np.where(is_later, self.latest[train] + 1, minutes) - first
        row = counted_off(np.maximum(counts, 0))
        option = self.number(train[row], ranges(first, np.maximum(counts, 0)))
        matrix = entries(row, option, (len(train), len(self)), np.where(is_later[row], 1, -1))
        return matrix, (~is_later).astype(float)

    def headways(self) -> tuple[Ints, Ints, Ints]:
        """Pairs of trains, and the most minutes by which the first may move further than the second."""
        if self._headway_s is None:
            return (np.zeros(0, int),) * 3
        hop, train, time_s = self._passings()
        reach_s = self._headway_s + MINUTE_S * (self.latest.max() - self.earliest.min())
        line_s = hop * (time_s.max() + int(reach_s) + 1) + time_s
        begins = np.searchsorted(line_s, line_s, "right")
        counts = np.maximum(np.searchsorted(line_s, line_s + reach_s) - begins, 0)
        first = counted_off(counts)
        second = ranges(begins, counts)
        spare_s = np.maximum(time_s[second] - time_s[first] - self._headway_s, 0)
        rows = np.array([train[first], train[second], spare_s // MINUTE_S], np.int64)
        binds = (self.latest[rows[0]] - self.earliest[rows[1]] > rows[2]) & (rows[0] != rows[1])
        rows = rows[:, binds]
        rows = rows[:, np.lexsort(rows[::-1])]
        leader, follower, minutes = (
            rows[:, starts_of_runs(rows[0], rows[1])] if binds.any() else rows
        )
        return leader, follower, minutes

    def _passings(self) -> tuple[Ints, Ints, Ints]:
        """In order, each end of a hop with a train that passes it and the time. A period comes twice."""
        calls = calls_of(self.timetable)
        hops = Hops.of(calls, self.timetable.departure_s)
        _, hop = np.unique(
            hops.start * np.int64(len(calls.stations)) + hops.end, return_inverse=True
        )
        hop = np.append(2 * hop, 2 * hop + 1)
        service = np.tile(hops.service, 2)
        time_s = np.append(hops.departure_s, hops.arrival_s)
        if self._on is not None:
            period_s = DAY_S * self._on.shape[1]
            row, day = np.nonzero(self._on[service])
            time_s = (time_s[row] + DAY_S * day) % period_s
            comes_again = time_s < DAY_S / 8
            row = np.append(row, row[comes_again])
            time_s = np.append(time_s, time_s[comes_again] + period_s)
            hop = hop[row]
            service = service[row]
        order = np.lexsort([time_s, hop])
        return hop[order], self.train_of[service[order]], time_s[order] - time_s.min()
