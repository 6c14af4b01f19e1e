"""``stop_times.txt``: where and when each trip calls."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints, ranges, starts_of_runs
from railgraph.io.cells import clock, parse_time
from railgraph.io.source import Source
from railgraph.io.table import Table
from railgraph.io.time_columns import read_times

_COLUMNS = ("trip_id", "stop_id", "stop_sequence")
_TIMED = ("arrival_time", "departure_time", "shape_dist_traveled")
_BOARDING = ("pickup_type", "drop_off_type")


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

    def seconds(self, column: str, rows: Ints) -> Floats:
        """A time of some calls. No plan needs one on the way, so what cannot be read is NaN."""
        texts = self.table[column]
        codes, of_row = np.unique(texts.codes[rows], return_inverse=True)
        return np.array([parse_time(texts.values[code]) for code in codes.tolist()], float)[of_row]

    def rows_of(self, trips: Ints) -> Ints:
        """The rows of all calls of these trips."""
        return ranges(self.first(trips), self.counts[trips])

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
    (time,) = read_times(calls, own, blank=True)
    untimed = calls.take(time < 0)
    untimed.refuse(~untimed.filled(other), "trip_id", "needs a time at its first and its last stop")
    (time[time < 0],) = read_times(untimed, other)
    return time


def calls_table(feed: Source, trip_ids: list[str], columns: Sequence[str] = _TIMED) -> Table:
    """The rows of these trips, as text, with these optional columns."""
    names = set(trip_ids)
    table = feed.table(
        "stop_times",
        _COLUMNS,
        columns,
        spare={"trip_id": lambda name: name not in names},
        only=("trip_id", trip_ids),
    )
    return table.among("trip_id", trip_ids)


def closed_calls(feed: Source, calls: Calls) -> Bools:
    """By call: whether nobody may get on, and whether nobody may get off."""
    table = calls_table(feed, calls.table["trip_id"].values, _BOARDING)
    table = table.take(np.searchsorted(table.rows, calls.table.rows))
    return np.column_stack([table.codes(column) == 1 for column in _BOARDING])


def in_order(table: Table, trip_ids: Sequence[str]) -> Calls:
    """The calls of each trip, by their sequence."""
    trip = table.find("trip_id", trip_ids)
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
