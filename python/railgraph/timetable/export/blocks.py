"""Writes the blocks of one or more days into a copy of a feed.

A trip has one ``block_id`` for all its dates. It is set in place only where that cannot harm
another date. Otherwise the day gets copies of its trips, under a service of its own, and the
originals keep their ids and blocks on all their other dates.
"""

import datetime as dt
from bisect import insort
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from operator import attrgetter
from pathlib import Path

import numpy as np

from railgraph.errors import InputError
from railgraph.io.cells import clock, parse_time, tidy
from railgraph.io.gtfs.editor import Editor, check_copy
from railgraph.io.gtfs.records import Row
from railgraph.io.source import Source
from railgraph.timetable.calendar import Calendar
from railgraph.timetable.export.references import Originals, copy_references, end_times
from railgraph.timetable.export.transfers import Train
from railgraph.timetable.services import Services, feed_of

_NO_FEED = "only a plan for a GTFS feed on disk can be written as one"
_SERVICE_USERS = {"timeframes": "service_id", "booking_rules": "prior_notice_service_id"}


@dataclass(frozen=True)
class Run:
    """A planned service: its id, the trip it is a run of, its departure and its block."""

    service: str
    trip: str
    departure_s: int
    block: str


def write_blocks(
    timetable: Services, by_date: Mapping[dt.date, Sequence[Run]], path: Path, *, in_place: bool
) -> None:
    """Write the timetable's feed, with these runs' blocks on each date, as a zip or a folder.

    Only a single date's blocks can be set ``in_place``.
    """
    feed = feed_to_copy(timetable, path)
    editor = Editor(feed)
    calls: dict[str, list[Row]] = defaultdict(list)
    for call in editor.rows("stop_times"):
        calls[call.get("trip_id", "")].append(call)
    originals = Originals(feed, editor, calls)
    copier = _Copier(feed, editor, calls)
    for date, runs in by_date.items():
        copier.set_blocks(date, runs, in_place)
    copy_references(editor, originals, dict(copier.copies))
    editor.save(path)


class _Copier:
    """``copies`` are those that it has made, by original trip and date, in order of time."""

    def __init__(self, feed: Source, editor: Editor, calls: Mapping[str, Sequence[Row]]) -> None:
        self._feed = feed
        self._editor = editor
        self._trips = {row.get("trip_id", ""): row for row in editor.rows("trips")}
        self._calls = calls
        self.copies: dict[tuple[str, dt.date], list[Train]] = defaultdict(list)

    def set_blocks(self, date: dt.date, runs: Sequence[Run], in_place: bool) -> None:
        trips = self._trips
        if missing := [run.trip for run in runs if run.trip not in trips]:
            fault = f'the plan\'s service "{missing[0]}" is not a trip of the feed'
            raise InputError(fault, "trips.txt")
        day = f"{date:%Y%m%d}"
        taken = {tidy(trip.get("block_id", "")) for trip in trips.values()}
        blocks = {name: fresh_name(f"{day}-{name}", taken) for name in {run.block for run in runs}}
        editable = _editable_services(self._feed, date, runs, trips) if in_place else set()
        copied = []
        for run in runs:
            trip = trips[run.trip]
            if run.service == run.trip and trip["service_id"] in editable:
                trip["block_id"] = blocks[run.block]
            else:
                copied.append(run)
        if not copied:
            return
        service = _vacate(self._editor, trips, {run.trip for run in copied}, day)
        for run in copied:
            self._copy(run, date, {"service_id": service, "block_id": blocks[run.block]})

    def _copy(self, run: Run, date: dt.date, changes: Row) -> None:
        """Give the run a trip of its own, with its calls."""
        name = fresh_name(
            f"{run.trip}@{date:%Y%m%d}" if run.service == run.trip else run.service, self._trips
        )
        self._trips[name] = self._trips[run.trip] | changes | {"trip_id": name}
        self._editor.rows("trips").append(self._trips[name])
        departure_s, arrival_s = end_times(self._calls[run.trip])
        shift_s = run.departure_s - departure_s
        calls = (shifted_call(call, shift_s) | {"trip_id": name} for call in self._calls[run.trip])
        self._editor.rows("stop_times").extend(calls)
        copy = Train(name, run.departure_s, arrival_s + shift_s)
        insort(self.copies[run.trip, date], copy, key=attrgetter("departure_s"))


def _editable_services(
    feed: Source, date: dt.date, runs: Sequence[Run], trips: Mapping[str, Row]
) -> set[str]:
    """The services whose trips can take their blocks in place."""
    planned = [trips[run.trip] for run in runs]
    services = sorted({trip["service_id"] for trip in planned})
    calendar = Calendar(feed, services)
    other_days = [day for day in calendar.telling_days() if day != date.toordinal()]
    running = np.array([calendar.running(day) for day in other_days])
    recurring = {services[at] for at in np.flatnonzero(running.any(axis=0))}
    # Other dates may share the blocks if they run all of these trips or none, and had no blocks.
    all_or_none = (running.all(axis=1) == running.any(axis=1)).all()
    had_blocks = any(
        tidy(trip.get("block_id", "")) for trip in planned if trip["service_id"] in recurring
    )
    has_frequencies = any(run.service != run.trip for run in runs)
    if all_or_none and not had_blocks and not has_frequencies:
        return set(services)
    return set(services) - recurring


def fresh_name(name: str, taken: Collection[str]) -> str:
    """The name, with a number after it if it is taken."""
    if name not in taken:
        return name
    numbered = (f"{name}-{number}" for number in count(2))
    return next(new for new in numbered if new not in taken)


def _vacate(editor: Editor, trips: dict[str, Row], leaving: set[str], date: str) -> str:
    """Take the date away from the leaving trips alone; return a new service for that date."""
    weeks = editor.rows("calendar")
    dates = editor.rows("calendar_dates", "service_id", "date", "exception_type")
    taken = {row.get("service_id", "") for row in [*weeks, *dates, *trips.values()]}
    staying = {row.get("service_id", "") for name, row in trips.items() if name not in leaving}
    # Fares and booking rules name services too, and must keep all their dates.
    for file, column in _SERVICE_USERS.items():
        staying |= {row.get(column, "") for row in editor.rows(file)}
    taken |= staying
    renamed = {}
    for old in sorted({trips[name]["service_id"] for name in leaving}):
        new = old
        if old in staying:
            new = fresh_name(f"{old}-not-{date}", taken)
            weeks += _copies(weeks, old, new)
            dates += _copies(dates, old, new)
        renamed[old] = new
        dates[:] = [row for row in dates if not _is_exception(row, new, date)]
        dates.append({"service_id": new, "date": date, "exception_type": "2"})
    for name in leaving:
        trips[name]["service_id"] = renamed[trips[name]["service_id"]]
    service = fresh_name(f"only-{date}", taken)
    dates.append({"service_id": service, "date": date, "exception_type": "1"})
    return service


def _copies(rows: list[Row], old: str, new: str) -> list[Row]:
    return [row | {"service_id": new} for row in rows if row.get("service_id") == old]


def _is_exception(row: Row, service: str, date: str) -> bool:
    return row.get("service_id") == service and tidy(row["date"]).replace("-", "") == date


def shifted_call(call: Row, shift_s: int) -> Row:
    """A row of ``stop_times``, so much later."""
    shifted = dict(call)
    for column in ("arrival_time", "departure_time"):
        time = parse_time(tidy(call.get(column, ""))) if shift_s else None
        if time is not None:
            shifted[column] = clock(max(time + shift_s, 0))
    return shifted


def feed_to_copy(timetable: Services, path: Path) -> Source:
    """The feed that a timetable is from, unless it cannot be copied to this path."""
    origin = feed_of(timetable)
    if origin is None or timetable.source is None:
        raise InputError(_NO_FEED)
    feed = Source(timetable.source, origin.encoding).as_feed()
    check_copy(feed, path)
    return feed


def origin_of(timetable: Services) -> tuple[dt.date, Mapping[str, str]]:
    """The date of a feed's timetable, and each service's trip."""
    origin = feed_of(timetable)
    if origin is None or timetable.date is None:
        raise InputError(_NO_FEED)
    return timetable.date, origin.trips
