"""``frequencies.txt``: trips that stand for many runs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Bools, Ints, ranges, sums
from railgraph.base.validate import within_limit
from railgraph.base.wording import counted
from railgraph.errors import InputError
from railgraph.io.cells import clock
from railgraph.io.frames import named
from railgraph.io.source import Source
from railgraph.io.table import Table
from railgraph.io.time_columns import read_periods

MAX_RUNS = 10_000_000


def windows_table(feed: Source, trip_ids: Sequence[str], wanted: Bools) -> Table:
    """The rows of the wanted trips, as text."""
    names = named(trip_ids, np.flatnonzero(wanted)) if "frequencies" in feed else []
    known = set(names)
    columns = ["trip_id", "start_time", "end_time", "headway_secs"]
    table = feed.optional("frequencies", columns, spare={"trip_id": lambda name: name not in known})
    return table.take(table.find("trip_id", names) >= 0)


@dataclass(frozen=True, eq=False)
class TripStarts:
    """The ``trip`` of each run, and its ``start``, or -1 where the calls give that."""

    trip: Ints
    start: Ints

    def ids(self, trip_ids: Sequence[str]) -> list[str]:
        """Each run's id as a service: its trip's, with its start if the trip stands for many."""
        runs = zip(named(trip_ids, self.trip), self.start.tolist(), strict=True)
        ids = [trip if start < 0 else f"{trip}@{clock(start)}" for trip, start in runs]
        if len(set(ids)) < len(ids):
            fault = "a trip_id is also the name of a run of a frequency-based trip"
            raise InputError(fault, "trips.txt")
        return ids


class Windows:
    """In each, a trip starts once a headway, up to but not at the end."""

    def __init__(self, table: Table, trip_ids: Sequence[str]) -> None:
        self._table = table
        self._trip = table.find("trip_id", trip_ids)
        self._start, self._end = read_periods(table, "start_time", "end_time")
        self._headway = table.integers("headway_secs", least=1)
        self._counts = -((self._start - self._end) // self._headway)

    def runs_per_trip(self, trips: int) -> Ints:
        """How often each of so many trips runs."""
        counts = sums(self._trip, self._counts, trips).astype(np.int64)
        return np.where(np.isin(np.arange(trips), self._trip), counts, 1)

    def runs(self, wanted: Bools) -> TripStarts:
        """Each run of the wanted trips. A start that two windows share counts once."""
        counts = self._counts * wanted[self._trip]
        within_limit(counts.sum(), MAX_RUNS, "it expands to {} trips", self._table.name)
        number = ranges(np.zeros_like(counts), counts)
        starts = np.repeat(self._start, counts) + number * np.repeat(self._headway, counts)
        timetabled = wanted.copy()
        timetabled[self._trip] = False
        # The trip in the high half, and one more than the start in the low.
        repeated = np.repeat(self._trip, counts).astype(np.int64) << 32 | starts + 1
        keys = np.unique(np.append(np.flatnonzero(timetabled) << 32, repeated))
        return TripStarts(keys >> 32, (keys & (2**32 - 1)) - 1)

    def notes(self) -> list[str]:
        """The windows that make no run, and those that overlap another of their trip."""
        empty = self._counts == 0
        order = np.lexsort([self._start, self._trip])
        order = order[~empty[order]]
        # With the trip in the high half, one running maximum serves all trips.
        high = self._trip[order].astype(np.int64) << 32
        covered_until = np.maximum.accumulate(high | self._end[order])
        overlaps = np.zeros_like(empty)
        overlaps[order[1:]] = (high | self._start[order])[1:] < covered_until[:-1]
        return [
            *self._note(empty, "End and start are the same, so that no run is made,"),
            *self._note(overlaps, "Runs may be doubled, as another window of the trip overlaps,"),
        ]

    def _note(self, windows: Bools, what: str) -> list[str]:
        if not windows.any():
            return []
        at = int(windows.argmax())
        first = f"trip {self._table['trip_id'].text(at)}, in row {self._table.rows[at]}"
        count = counted(windows.sum(), "window")
        return [f"{what} in {count} of {self._table.name}; the first is of {first}."]
