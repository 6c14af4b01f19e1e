"""``stop_times.txt`` and ``frequencies.txt``: when each trip starts and ends."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Bools, Ints, ranges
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

    def times(self, trips: Ints) -> tuple[Ints, Ints]:
        """First departures and last arrivals. Either of a call's two times stands for the other."""
        ends = []
        for rows, own, other in [
            (self.offsets[trips], "departure_time", "arrival_time"),
            (self.offsets[trips + 1] - 1, "arrival_time", "departure_time"),
        ]:
            calls = self.table.take(rows)
            (time,) = calls.times(own, blank=True)
            untimed = calls.take(time < 0)
            untimed.refuse(
                ~untimed.filled(other), "trip_id", "needs a time at its first and its last stop"
            )
            time[time < 0] = untimed.times(other)[0]
            ends.append(time)
        departure, arrival = ends

        def message(at: int) -> str:
            fix = f"after midnight, write {clock(arrival[at] + 86400)}"
            return f"ends at {clock(arrival[at])} but starts at {clock(departure[at])}; {fix}"

        calls.refuse(arrival < departure, "trip_id", message)
        return departure, arrival


def read_calls(feed: Source, trip_ids: Sequence[str], wanted: Bools) -> Calls:
    """The calls of the wanted trips, in order."""
    table = feed.table(
        "stop_times", _COLUMNS, ["arrival_time", "departure_time", "shape_dist_traveled"]
    )
    trip = table.find("trip_id", trip_ids)
    if not (keep := np.append(wanted, False)[trip]).all():
        table = table.take(keep)
        trip = trip[keep]
    key = trip.astype(np.int64) << 32 | table.integers("stop_sequence", most=2**32 - 1)
    if not (key[1:] > key[:-1]).all():
        order = np.argsort(key, kind="stable")
        table = table.take(order)
        key = key[order]
        again = np.append(False, key[1:] == key[:-1])
        same = np.all(
            [column.codes == np.roll(column.codes, 1) for column in table.columns.values()], axis=0
        )
        table.refuse(again & ~same, "stop_sequence", "stands twice in this trip")
        if again.any():
            table = table.take(~again)
            key = key[~again]
    return Calls(table, np.searchsorted(key, np.arange(len(trip_ids) + 1) << 32))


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
    starts = np.repeat(start, counts) + ranges(np.zeros_like(counts), counts) * np.repeat(
        headway, counts
    )
    timetabled = wanted.copy()
    timetabled[trip] = False
    repeated = np.repeat(trip, counts).astype(np.int64) << 32 | starts + 1
    runs = np.unique(np.append(np.flatnonzero(timetabled) << 32, repeated))
    return runs >> 32, (runs & (2**32 - 1)) - 1
