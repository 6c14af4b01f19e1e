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
from railgraph.io.gtfs.calls import Calls, calls_table, in_order
from railgraph.io.gtfs.faults import Faults
from railgraph.io.gtfs.frequencies import Runs, Windows, windows_table
from railgraph.io.gtfs.routes import Routes
from railgraph.io.gtfs.stated import stated_hops
from railgraph.io.source import Source
from railgraph.io.table import Column, Table
from railgraph.timetable.calendar import Calendar
from railgraph.timetable.dates import first_date
from railgraph.timetable.feed_info import read_feed_info
from railgraph.timetable.selection import Selection
from railgraph.timetable.stations import Stops


class Trips:
    """The trips of the chosen routes' modes, with the rows of their calls as text.

    Track counts even if only another day's or another route's trips of a mode run on it.
    """

    def __init__(self, feed: Source, routes: Routes) -> None:
        modes = np.array(routes.modes)
        matters = np.isin(modes, modes[routes.chosen])
        others = set(named(routes.ids, np.flatnonzero(~matters)))
        table = feed.table(
            "trips",
            ["trip_id", "route_id", "service_id"],
            ["block_id", "shape_id", "trip_short_name"],
            spare={"route_id": others.__contains__},
        )
        route = table.lookup("route_id", routes.ids, "in routes.txt")
        trip = table["trip_id"].codes
        _, earliest = np.unique(trip[matters[route]], return_index=True)
        kept = np.flatnonzero(matters[route])[np.sort(earliest)]
        doubled = np.bincount(trip, matters[route])[trip] > 1
        self._doubled = table.take(doubled & matters[route])
        self.table = table.take(kept)
        self.ids = list(self.table.ids("trip_id"))
        self.route = route[kept]
        self.mode = modes[self.route]
        self.chosen = routes.chosen[self.route]
        if not self.chosen.any():
            raise InputError("the chosen routes have no trip", table.name)
        self.rows = calls_table(feed, self.ids)
        calls = np.bincount(self.rows.find("trip_id", self.ids), minlength=len(self.ids))
        self.runnable = self.chosen & (calls > 1)
        if not self.runnable.any():
            first = self.ids[self.chosen.argmax()]
            message = f'no trip of the chosen routes has two stops here; the first is "{first}"'
            raise InputError(message, self.rows.name)

    def refuse_doubled(self, feed: Source, date: dt.date, days: int) -> None:
        """An id that stands twice is an error if either of its trips runs on these days."""
        if len(self._doubled):
            service = self._doubled["service_id"]
            runs = _running(Calendar(feed, service.values), date, days)[service.codes].any(axis=1)
            trip = self._doubled["trip_id"].codes
            self._doubled.take(np.isin(trip, trip[runs])).distinct("trip_id")


@dataclass(frozen=True, eq=False)
class Timed:
    """Calls in order, with each one's ``stop`` and ``stated`` hop, and by trip its two end times."""

    calls: Calls
    stop: Ints
    stated: Floats
    departure: Ints
    arrival: Ints


@dataclass(frozen=True, eq=False)
class Day:
    """The runs of some days from a date, and the calls of all sound trips.

    ``on`` says by run and day whether it is made.
    """

    date: dt.date
    runs: Runs
    on: Bools
    timed: Timed
    notes: list[str]


def read_day(
    feed: Source, trips: Trips, stops: Stops, selection: Selection, days: int | None
) -> Day:
    """Only a fault in a trip of these days is an error. Without ``days`` it is one, in midweek."""
    windows = windows_table(feed, trips.ids, trips.runnable)
    date, on, notes = _pick_date(feed, trips, windows, selection.date, days)
    trips.refuse_doubled(feed, date, days or 1)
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
    if stops.faults:
        stops.refuse_faulty(timed.stop[np.repeat(planned, timed.calls.counts)])
    notes += faults.notes() + frequencies.notes()
    runs = frequencies.runs(planned)
    if not len(runs.trip):
        raise InputError(
            " ".join([f"no trip is left on {date}.", *notes]), str(feed.path or "the input")
        )
    return Day(date, runs, on[runs.trip], timed, notes)


def _pick_date(
    feed: Source, trips: Trips, windows: Table, asked: str | dt.date | None, days: int | None
) -> tuple[dt.date, Bools, list[str]]:
    """The date, by trip and day whether it is chosen and runs, and notes."""
    count = len(trips.ids)
    none_needed = Faults(trips.ids, np.zeros(count, bool), skip=False)
    runs = none_needed.read(windows, partial(Windows, trip_ids=trips.ids)).runs_per_trip(count)
    chosen = np.flatnonzero(trips.chosen)
    service = Column.of(trips.table.take(chosen).texts("service_id", blank=True))
    load = sums(service.codes, (runs * trips.runnable)[chosen], len(service.values)).astype(
        np.int64
    )
    calendar = Calendar(feed, service.values)
    date, notes = first_date(calendar, load, read_feed_info(feed), asked, days)
    on = np.zeros((count, days or 1), bool)
    on[chosen] = _running(calendar, date, days or 1)[service.codes]
    if unknown := named(service.values, np.flatnonzero(~calendar.listed)):
        never = np.count_nonzero(~calendar.listed[service.codes])
        which = examples(f'"{name}"' for name in unknown)
        left_out = f"{counted(never, 'trip is', 'trips are')} left out"
        notes.append(f"{left_out}, as no calendar file has their service: {which}.")
    return date, on, notes


def _running(calendar: Calendar, date: dt.date, days: int) -> Bools:
    """By service and day."""
    return np.column_stack([calendar.running(date.toordinal() + day) for day in range(days)])


def _timed(trip_ids: Sequence[str], stops: Stops, needed: Bools, rows: Table) -> Timed:
    calls = in_order(rows, trip_ids)
    stop = calls.table.lookup("stop_id", stops.listed, "in stops.txt")
    timed = np.flatnonzero(needed & (calls.counts > 1))
    times = np.zeros((2, len(trip_ids)), np.int64)
    times[:, timed] = calls.times(timed)
    departure, arrival = times
    return Timed(calls, stop, stated_hops(calls), departure, arrival)
