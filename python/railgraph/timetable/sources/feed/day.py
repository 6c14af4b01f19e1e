"""The trips of a feed that run on one date, with their calls."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints, sums
from railgraph.base.wording import counted, examples
from railgraph.errors import InputError
from railgraph.io.frames import named
from railgraph.io.gtfs.calls import Calls, in_order
from railgraph.io.gtfs.faults import Faults
from railgraph.io.gtfs.frequencies import TripStarts, Windows, windows_table
from railgraph.io.gtfs.stated import stated_hops
from railgraph.io.source import Source
from railgraph.io.table import Column, Table
from railgraph.timetable.calendar import Calendar
from railgraph.timetable.sources.feed.dates import first_date
from railgraph.timetable.sources.feed.feed_info import FeedInfo
from railgraph.timetable.sources.feed.trips import Trips
from railgraph.timetable.sources.selection import Selection
from railgraph.timetable.stations import Stops


@dataclass(frozen=True, eq=False)
class Timed:
    """Calls in order, with each one's ``stop`` and ``stated`` hop, and by trip its two end times."""

    calls: Calls
    stop: Ints
    stated: Floats
    departure: Ints
    arrival: Ints
    notes: list[str]


@dataclass(frozen=True, eq=False)
class Day:
    """The runs of some days from a date, and the calls of all sound trips.

    ``on`` says by run and day whether it is made.
    """

    date: dt.date
    runs: TripStarts
    on: Bools
    timed: Timed
    notes: list[str]

    def times(self) -> tuple[Ints, Ints]:
        """Each run's departure and arrival."""
        first = self.timed.departure[self.runs.trip]
        last = self.timed.arrival[self.runs.trip]
        departure = np.where(self.runs.start < 0, first, self.runs.start)
        return departure, departure + last - first


def read_day(
    feed: Source, info: FeedInfo, trips: Trips, stops: Stops, selection: Selection, days: int | None
) -> Day:
    """Only a fault in a trip of these days is an error. Without ``days`` it is one, in midweek."""
    windows = windows_table(feed, trips.ids, trips.runnable)
    date, on, notes = _pick_date(feed, info, trips, windows, selection.date, days)
    notes += trips.notes_for(date, days or 1)
    today = on.any(axis=1)
    needed = today & trips.runnable
    faults = Faults(trips.ids, needed, selection.skip_broken_trips)
    timed = faults.read(trips.rows, partial(_timed, trips.ids, stops, needed))
    windows = windows.take(needed[windows.find("trip_id", trips.ids)])
    frequencies = faults.read(windows, partial(Windows, trip_ids=trips.ids))
    planned = needed & ~faults.broken & (timed.calls.counts > 1)
    if short := named(trips.ids, np.flatnonzero(today & ~faults.broken & ~planned)):
        left_out = f"{counted(len(short), 'trip is', 'trips are')} left out"
        notes.append(f"{left_out} for having under two stops: {examples(short)}.")
    notes += faults.notes() + timed.notes + frequencies.notes()
    runs = frequencies.runs(planned)
    if not len(runs.trip):
        raise InputError(
            " ".join([f"no trip is left on {date}.", *notes]), str(feed.path or "the input")
        )
    return Day(date, runs, on[runs.trip], timed, notes)


def _pick_date(
    feed: Source,
    info: FeedInfo,
    trips: Trips,
    windows: Table,
    asked: str | dt.date | None,
    days: int | None,
) -> tuple[dt.date, Bools, list[str]]:
    """The date, by trip and day whether it is chosen and runs, and notes."""
    count = len(trips.ids)
    none_needed = Faults(trips.ids, np.zeros(count, bool), skip=False)
    runs = none_needed.read(windows, partial(Windows, trip_ids=trips.ids)).runs_per_trip(count)
    chosen = np.flatnonzero(trips.chosen)
    column = trips.table["service_id"]
    used, codes = np.unique(column.codes[chosen], return_inverse=True)
    service = Column(codes, named(column.values, used))
    load = sums(service.codes, (runs * trips.runnable)[chosen], len(service.values)).astype(
        np.int64
    )
    calendar = Calendar(feed, service.values)
    if not calendar.listed.any():
        fault = "is in neither calendar.txt nor calendar_dates.txt, nor is that of any other trip"
        raise trips.table.error(chosen[0], fault, "service_id")
    date, notes = first_date(calendar, load, info, asked, days)
    on = np.zeros((count, days or 1), bool)
    on[chosen] = calendar.running_from(date, days or 1)[service.codes]
    if unknown := named(service.values, np.flatnonzero(~calendar.listed)):
        never = np.count_nonzero(~calendar.listed[service.codes])
        which = examples(f'"{name}"' for name in unknown)
        left_out = f"{counted(never, 'trip is', 'trips are')} left out"
        notes.append(f"{left_out}, as no calendar file has their service: {which}.")
    return date, on, notes


def _timed(trip_ids: Sequence[str], stops: Stops, needed: Bools, rows: Table) -> Timed:
    calls, unknown = _at_known_stops(in_order(rows, trip_ids), stops)
    stop = calls.table.lookup("stop_id", stops.listed, "in stops.txt")
    timed = np.flatnonzero(needed & (calls.counts > 1))
    times = np.zeros((2, len(trip_ids)), np.int64)
    times[:, timed] = calls.times(timed)
    departure, arrival = times
    stated, unreadable = stated_hops(calls)

    def note(faulty: Table, one: str, many: str, column: str) -> list[str]:
        faulty = faulty.take(needed[faulty.find("trip_id", trip_ids)])
        if not len(faulty):
            return []
        first = f'"{faulty[column].text(0)}" in {faulty.name}, row {faulty.rows[0]}'
        return [f"{counted(len(faulty), one, many)}; the first is {first}."]

    left_out = "left out, as stops.txt lacks the stop"
    notes = note(
        unknown, f"call on the way is {left_out}", f"calls on the way are {left_out}", "stop_id"
    )
    measured = "no number, and measured instead"
    one, many = (f"stated {words} {measured}" for words in ("distance is", "distances are"))
    notes += note(unreadable, one, many, "shape_dist_traveled")
    return Timed(calls, stop, stated, departure, arrival, notes)


def _at_known_stops(calls: Calls, stops: Stops) -> tuple[Calls, Table]:
    """The calls but for those on the way at an unknown stop, and those. A trip's ends are needed."""
    unknown = calls.table.find("stop_id", stops.listed) < 0
    trips = np.flatnonzero(calls.counts)
    unknown[calls.first(trips)] = False
    unknown[calls.last(trips)] = False
    dropped = calls.table.take(np.flatnonzero(unknown))
    if not len(dropped):
        return calls, dropped
    offsets = calls.offsets - np.searchsorted(np.flatnonzero(unknown), calls.offsets)
    return Calls(calls.table.take(~unknown), offsets), dropped
