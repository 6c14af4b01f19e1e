"""A list of calls, with a row per train and station, as a table of runs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Ints, starts_of_runs
from railgraph.io.cells import clock
from railgraph.io.headers import MissingColumnError
from railgraph.io.source import Source
from railgraph.io.table import Column, Table
from railgraph.io.time_columns import read_times
from railgraph.io.times import passes_midnight
from railgraph.timetable.runs import DAY_S

_ORDER = ("sequence", "stop_sequence", "seq")


def read_calls(
    tables: Source, name: str, train: str, required: Sequence[str], optional: Sequence[str]
) -> Table:
    """The calls, train by train in running order. A blank train is that of the row above."""
    try:
        columns = [train, "station", "arrival", "departure", *required]
        table = tables.table(name, columns, [*optional, *_ORDER])
    except MissingColumnError:
        table = tables.table(name, [train, "station", "departure", *required], [*optional, *_ORDER])
    named = table.filled(train)
    table.take(np.arange(1)).texts(train)
    above = np.maximum.accumulate(np.where(named, np.arange(len(table)), 0))
    trains = table.take(above)[train]
    table = replace(table, columns={**table.columns, train: trains})
    order = next((column for column in _ORDER if column in table.columns), None)
    place = table.numbers(order) if order else np.arange(len(table))
    return table.take(np.lexsort([place, trains.codes]))


def as_runs(calls: Table, train: str, ends: tuple[str, str], *, each_hop: bool) -> Table:
    """A row for each train, or for each hop, with the other columns of the call where it starts.

    ``ends`` name the columns for the stations at which a run starts and ends.
    """
    is_first = starts_of_runs(calls[train].codes)
    is_last = np.roll(is_first, -1)
    calls.refuse(is_first & is_last, train, "has only one call")
    calls.texts("station")
    start = np.flatnonzero(~is_last if each_hop else is_first)
    end = start + 1 if each_hop else np.flatnonzero(is_last)
    written = _times(calls)
    needed = np.isin(np.arange(len(calls)), [start, end])
    calls.refuse(needed & (written[:, 0] < 0), "station", "needs a time")
    times = call_times(calls, train)
    departure_s = times[start, 1]
    # An arrival stays as written where that says enough, for it shows how the clock is kept.
    says_enough = passes_midnight(departure_s, written[end, 0]) & (times[end, 0] < 2 * DAY_S)
    arrival_s = np.where(says_enough, written[end, 0], times[end, 0])
    runs = calls.take(start)
    columns = {
        ends[0]: runs["station"],
        ends[1]: calls.take(end)["station"],
        "departure": Column.of(map(clock, departure_s.tolist())),
        "arrival": Column.of(map(clock, arrival_s.tolist())),
    }
    # Stations that trains only pass through are none of the timetable's.
    for name in ends:
        columns[name] = Column.of(map(columns[name].text, range(len(runs))))
    return replace(runs, columns={**runs.columns, **columns}, calls=calls)


def call_times(calls: Table, train: str) -> Ints:
    """By call, the arrival and the departure on a clock that goes on past midnight; or -1 for both."""
    written = _times(calls)
    return written + DAY_S * _midnights_passed(
        calls, written, np.cumsum(starts_of_runs(calls[train].codes))
    )


def _times(calls: Table) -> Ints:
    """By call, the arrival and the departure. One stands in for the other; neither is -1."""
    arrival, departure = read_times(calls, "arrival", "departure", blank=True)
    arrival = np.where(arrival < 0, departure, arrival)
    return np.column_stack([arrival, np.where(departure < 0, arrival, departure)])


def _midnights_passed(calls: Table, times: Ints, train: Ints) -> Ints:
    """For each time, how often its train's clock has started again at 00:00."""
    timed = np.flatnonzero(times.ravel() >= 0)
    time = times.ravel()[timed]
    call = timed // 2
    is_first = starts_of_runs(train[call])
    before = np.roll(time, 1)
    falls = (time < before) & ~is_first
    calls.take(call).refuse(
        falls & ~passes_midnight(before, time),
        "station",
        lambda at: f"is called at {clock(time[at])}, before the time above, {clock(before[at])}",
    )
    passed = np.cumsum(falls)
    days = np.zeros(times.size, np.int64)
    days[timed] = passed - np.maximum.accumulate(np.where(is_first, passed, 0))
    return days.reshape(times.shape)
