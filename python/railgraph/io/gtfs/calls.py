"""``stop_times.txt`` and ``frequencies.txt``: when each trip starts and ends."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Bools, Ints, ranges, starts_of_runs
from railgraph.errors import LimitError
from railgraph.io.cells import clock
from railgraph.io.source import Source
from railgraph.io.table import Table

MAX_RUNS = 10_000_000
_COLUMNS = ("trip_id", "stop_id", "stop_sequence")


@dataclass(frozen=True)
class Calls:
    """Calls sorted by trip and sequence; trip ``k`` has rows ``offsets[k]:offsets[k + 1]``."""

    table: Table
    offsets: Ints

    @property
    def counts(self) -> Ints:
        """The number of calls of each trip."""
        return np.diff(self.offsets)

    def first(self, trips: Ints) -> Ints:
        """The row of each trip's first call."""
        return self.offsets[trips]

    def last(self, trips: Ints) -> Ints:
        """The row of each trip's last call."""
        return self.offsets[trips + 1] - 1

    def times(self, trips: Ints) -> tuple[Ints, Ints]:
        """First departures and last arrivals."""
        first_calls = self.table.take(self.first(trips))
        last_calls = self.table.take(self.last(trips))
        departure = _time(first_calls, "departure_time", "arrival_time")
        arrival = _time(last_calls, "arrival_time", "departure_time")

        def message(at: int) -> str:
            fix = f"after midnight, write {clock(arrival[at] + 86400)}"
            return f"ends at {clock(arrival[at])} but starts at {clock(departure[at])}; {fix}"

        last_calls.refuse(arrival < departure, "trip_id", message)
        return departure, arrival


def _time(calls: Table, own: str, other: str) -> Ints:
    """Either of a call's two times stands for the other."""
    (time,) = calls.times(own, blank=True)
    untimed = calls.take(time < 0)
    untimed.refuse(~untimed.filled(other), "trip_id", "needs a time at its first and its last stop")
    (time[time < 0],) = untimed.times(other)
    return time


def read_calls(feed: Source, trip_ids: Sequence[str], wanted: Bools) -> Calls:
    """The calls of the wanted trips, in order."""
    table = feed.table(
        "stop_times", _COLUMNS, ["arrival_time", "departure_time", "shape_dist_traveled"]
    )
    trip = table.find("trip_id", trip_ids)
    keep = np.append(wanted, False)[trip]
    if not keep.all():
        table = table.take(keep)
        trip = trip[keep]
    # The trip in the high half, and the sequence in the low.
    key: Ints = trip.astype(np.int64) << 32 | table.integers("stop_sequence", most=2**32 - 1)
    if not (key[1:] > key[:-1]).all():
        table, key = _sorted_once(table, key)
    return Calls(table, np.searchsorted(key, np.arange(len(trip_ids) + 1) << 32))


def _sorted_once(table: Table, key: Ints) -> tuple[Table, Ints]:
    """The calls by their key, without those that repeat another in every column."""
    order = np.argsort(key, kind="stable")
    table = table.take(order)
    key = key[order]
    again = ~starts_of_runs(key)
    differs = starts_of_runs(*(column.codes for column in table.columns.values()))
    table.refuse(again & differs, "stop_sequence", "stands twice in this trip")
    if again.any():
        return table.take(~again), key[~again]
    return table, key


def read_runs(feed: Source, trip_ids: Sequence[str], wanted: Bools) -> tuple[Ints, Ints]:
    """Each run of the wanted trips, as (trip, start); the start is -1 where the calls give it.

    ``end_time`` is exclusive.
    """
    table = feed.optional("frequencies", ["trip_id", "start_time", "end_time", "headway_secs"])
    table = table.take(np.append(wanted, False)[table.find("trip_id", trip_ids)])
    trip = table.find("trip_id", trip_ids)
    (start, end) = table.periods("start_time", "end_time")
    headway = table.integers("headway_secs", least=1)
    counts = -((start - end) // headway)
    if counts.sum() > MAX_RUNS:
        raise LimitError(
            f"it expands to {counts.sum():,} trips; the limit is {MAX_RUNS:,}", table.name
        )
    number = ranges(np.zeros_like(counts), counts)
    starts = np.repeat(start, counts) + number * np.repeat(headway, counts)
    timetabled = wanted.copy()
    timetabled[trip] = False
    # The trip in the high half, and one more than the start in the low.
    repeated = np.repeat(trip, counts).astype(np.int64) << 32 | starts + 1
    runs = np.unique(np.append(np.flatnonzero(timetabled) << 32, repeated))
    return runs >> 32, (runs & (2**32 - 1)) - 1
