"""Trips of a feed that have the stops and times of another."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Bools, Ints, starts_of_runs
from railgraph.base.wording import counted
from railgraph.io.gtfs.frequencies import TripStarts
from railgraph.timetable.sources.feed.day import Day
from railgraph.timetable.sources.feed.trips import Trips
from railgraph.timetable.sources.selection import Selection


def with_repeats_settled(day: Day, trips: Trips, selection: Selection) -> Day:
    """The day with a note on the runs that repeat another, and without them if so asked."""
    repeated, original = _repeats(day)
    repeats = np.flatnonzero(repeated.any(axis=1))
    if not len(repeats):
        return day
    pair = np.array([repeats[0], original[repeats[0]]])
    again, first = TripStarts(day.runs.trip[pair], day.runs.start[pair]).ids(trips.ids)
    count = counted(len(repeats), "trip has", "trips have")
    found = f"{count} the stops and times of another, as {again} has of {first}"
    if not selection.drop_repeats:
        note = f"{found}. Each gets a train; --drop-repeats leaves them out."
        return replace(day, notes=[*day.notes, note])
    on = day.on & ~repeated
    kept = on.any(axis=1)
    runs = TripStarts(day.runs.trip[kept], day.runs.start[kept])
    return replace(day, runs=runs, on=on[kept], notes=[*day.notes, f"{found}. They are left out."])


def _repeats(day: Day) -> tuple[Bools, Ints]:
    """By run, the days on which an earlier one has its stops, departure and arrival, and which."""
    calls = day.timed.calls
    stop = day.timed.stop
    trip = day.runs.trip
    keys = np.array([stop[calls.first(trip)], *day.times()])
    order = np.lexsort(keys)
    in_order = keys[:, order]
    is_first = starts_of_runs(*in_order)
    # Most that leave together do so on different days.
    by_day = np.add.reduceat(day.on[order], np.flatnonzero(is_first), dtype=np.int32)
    shares_a_day = (by_day.max(axis=1) > 1)[np.cumsum(is_first) - 1]
    suspects = np.sort(order[shares_a_day])
    alike = defaultdict(list)
    for run in suspects.tolist():
        own_stops = stop[calls.offsets[trip[run]] : calls.offsets[trip[run] + 1]]
        alike[keys[:, run].tobytes(), own_stops.tobytes()].append(run)
    original = np.full(len(trip), -1)
    repeated = np.zeros_like(day.on)
    for runs in alike.values():
        for at, run in enumerate(runs[1:], 1):
            shared = day.on[runs[:at]] & day.on[run]
            repeated[run] = shared.any(axis=0)
            original[run] = runs[shared.any(axis=1).argmax()]
    return repeated, original
