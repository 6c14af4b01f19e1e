"""The time-space network of one pool's trips, or of their copies."""

from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Ints, counted_off, ends_of_runs, ranges
from railgraph.base.columnar import Columnar
from railgraph.base.validate import within_limit
from railgraph.retiming.trips import Pool, Trips

_MOST_ARCS = 5_000_000
# With more connections within the longest wait, units may wait for any time.
_MOST_CONNECTIONS = 200_000


@dataclass(frozen=True, eq=False)
class Arcs(Columnar):
    """A ``tail`` of -1 brings a new unit. Each unit on an arc counts for so many ``units`` of the fleet."""

    tail: Ints
    head: Ints
    units: Ints


class Network:
    """A node is a station's arrivals at one time, or its departures. Each trip ``leaves`` one and
    ``reaches`` another, and the period ends so many ``laps`` in between.

    With a longest wait, each connection is an arc. Otherwise units wait along the arrivals and along the
    departures, and only the last arrival that reaches a departure has an arc to it.
    """

    def __init__(self, pool: Pool, trips: Trips) -> None:
        self._pool = pool
        times_s = np.array([trips.arrival_s, trips.departure_s])
        begins_s = 0 if pool.period_s else times_s.min()
        self._period_s = period_s = pool.period_s or int(times_s.max() - begins_s) + 1
        laps, times_s = np.divmod(times_s - begins_s, period_s)
        self.laps = laps[0] - laps[1]
        count = len(pool.ready_s)
        line = np.array([trips.destination, count + trips.origin], np.int64)
        keys, node = np.unique(line * period_s + times_s, return_inverse=True)
        self.reaches, self.leaves = node.reshape(2, -1)
        self.nodes = len(keys)
        self._time_s = keys % period_s
        offsets = np.searchsorted(keys // period_s, np.arange(2 * count + 1))
        self._arrivals, self._departures = (
            np.split(np.arange(self.nodes), offsets[1:-1])[first : first + count]
            for first in (0, count)
        )
        self.arcs = Arcs.concatenated(self._connections() or self._timelines())

    def _ways(self) -> list[tuple[Ints, Ints, int]]:
        """The arrivals at one station, the departures from another, and the seconds between them."""
        ready_s = self._pool.ready_s
        ways: list[tuple[Ints, Ints, int]] = [
            (self._arrivals[start], self._departures[end], int(ready_s[start, end]))
            for start, end in np.argwhere(np.isfinite(ready_s)).tolist()
            if len(self._arrivals[start]) and len(self._departures[end])
        ]
        arcs = sum(min(len(arrivals), len(departures)) for arrivals, departures, _ in ways)
        within_limit(arcs, _MOST_ARCS, "retiming needs {} arcs for a pool with these empty runs")
        return ways

    def _first_from(self, departures: Ints, time_s: Ints) -> Ints:
        """Departures repeat, if there is a period. This is the number of the first from each time on."""
        laps, time_s = np.divmod(time_s, self._period_s)
        number = laps * len(departures) + np.searchsorted(self._time_s[departures], time_s)
        return number if self._pool.period_s else np.minimum(number, len(departures))

    def _to(self, arrivals: Ints, departures: Ints, number: Ints) -> Arcs:
        laps, at = np.divmod(number, len(departures))
        arcs = Arcs(arrivals, departures[at], laps)
        return arcs if self._pool.period_s else arcs.take(laps == 0)

    def _new_units(self, departures: Ints) -> Arcs:
        own = departures[:0] if self._pool.period_s else departures
        return Arcs(np.full(len(own), -1), own, np.ones(len(own), int))

    def _connections(self) -> list[Arcs]:
        wait_s = self._pool.longest_wait_s
        if wait_s >= self._period_s:
            return []
        found = [self._new_units(np.concatenate(self._departures))]
        total = 0
        for arrivals, departures, ready_s in self._ways():
            first = self._first_from(departures, self._time_s[arrivals] + ready_s)
            end = self._first_from(departures, self._time_s[arrivals] + int(wait_s) + 1)
            counts = np.maximum(end - first, 0)
            total += counts.sum()
            if total > _MOST_CONNECTIONS:
                return []
            found.append(self._to(arrivals[counted_off(counts)], departures, ranges(first, counts)))
        return found

    def _timelines(self) -> list[Arcs]:
        found = []
        for own in self._arrivals:
            found.append(Arcs(own[:-1], own[1:], 0 * own[1:]))
        for own in filter(len, self._departures):
            found += [self._new_units(own[:1]), self._to(own, own, np.arange(len(own)) + 1)]
        for arrivals, departures, ready_s in self._ways():
            first = self._first_from(departures, self._time_s[arrivals] + ready_s)
            is_last = ends_of_runs(first)
            found.append(self._to(arrivals[is_last], departures, first[is_last]))
        return found
