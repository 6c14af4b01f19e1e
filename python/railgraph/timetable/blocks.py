"""Writes the blocks of one or more days into a copy of a feed.

A trip has one ``block_id`` for all its dates. It is set in place only where that cannot harm
another date. Otherwise the day gets copies of its trips, under a service of its own, and the
originals keep their ids and blocks on all their other dates.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count, pairwise
from pathlib import Path

import numpy as np

from railgraph.errors import InputError
from railgraph.io.cells import clock, parse_time
from railgraph.io.gtfs.editor import Editor, Row
from railgraph.io.source import Source
from railgraph.io.write import check_destination
from railgraph.timetable.calendar import Calendar
from railgraph.timetable.services import Services, feed_of

# The transfers that say which trip a vehicle runs next.
_LINKS = ("4", "5")
_SERVICE_USERS = {"timeframes": "service_id", "booking_rules": "prior_notice_service_id"}


@dataclass(frozen=True)
class Run:
    """A planned service: its id, the trip it is a run of, its departure and its block."""

    service: str
    trip: str
    departure_s: int
    block: str


def write_blocks(
    feed: Source, by_date: Mapping[dt.date, Sequence[Run]], path: Path, *, in_place: bool
) -> None:
    """Write the feed, with these runs' blocks on each date, as a zip or a folder.

    Only a single date's blocks can be set ``in_place``.
    """
    editor = Editor(feed)
    for date, runs in by_date.items():
        _set_blocks(editor, feed if in_place else None, date, runs)
    editor.save(path)


def _set_blocks(editor: Editor, feed: Source | None, date: dt.date, runs: Sequence[Run]) -> None:
    """Blocks are set in place only with the ``feed``, whose calendar must be as yet unchanged."""
    trips = {row["trip_id"]: row for row in editor.rows("trips", "trip_id", "service_id")}
    if missing := [run.trip for run in runs if run.trip not in trips]:
        raise InputError(
            f'the plan\'s service "{missing[0]}" is not a trip of the feed', "trips.txt"
        )
    day = f"{date:%Y%m%d}"
    taken = {trip.get("block_id", "") for trip in trips.values()}
    blocks = {name: _fresh(f"{day}-{name}", taken) for name in {run.block for run in runs}}
    editable = _editable_services(feed, date, runs, trips) if feed else set()
    copied = []
    for run in runs:
        trip = trips[run.trip]
        if run.service == run.trip and trip["service_id"] in editable:
            trip["block_id"] = blocks[run.block]
        else:
            copied.append(run)
    if copied:
        service = _vacate(editor, trips, {run.trip for run in copied}, day)
        copies = _copy_trips(editor, trips, copied, service, blocks, day)
        _copy_transfers(editor, copies)
        _copy_links(editor, copies, runs)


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
    had_blocks = any(trip.get("block_id") for trip in planned if trip["service_id"] in recurring)
    has_frequencies = any(run.service != run.trip for run in runs)
    if all_or_none and not had_blocks and not has_frequencies:
        return set(services)
    return set(services) - recurring


def _fresh(name: str, taken: Collection[str]) -> str:
    """The name, with a number after it if it is taken."""
    if name not in taken:
        return name
    numbered = (f"{name}-{number}" for number in count(2))
    return next(new for new in numbered if new not in taken)


def _vacate(editor: Editor, trips: dict[str, Row], leaving: set[str], date: str) -> str:
    """Take the date away from the leaving trips alone; return a new service for that date."""
    weeks = editor.rows("calendar", "service_id")
    dates = editor.rows("calendar_dates", "service_id", "date", "exception_type")
    taken = {row["service_id"] for row in [*weeks, *dates, *trips.values()]}
    staying = {row["service_id"] for name, row in trips.items() if name not in leaving}
    # Fares and booking rules name services too, and must keep all their dates.
    for file, column in _SERVICE_USERS.items():
        staying |= {row.get(column, "") for row in editor.rows(file)}
    taken |= staying
    renamed = {}
    for old in sorted({trips[name]["service_id"] for name in leaving}):
        new = old
        if old in staying:
            new = _fresh(f"{old}-not-{date}", taken)
            weeks += _copies(weeks, old, new)
            dates += _copies(dates, old, new)
        renamed[old] = new
        dates[:] = [row for row in dates if not _is_exception(row, new, date)]
        dates.append({"service_id": new, "date": date, "exception_type": "2"})
    for name in leaving:
        trips[name]["service_id"] = renamed[trips[name]["service_id"]]
    service = _fresh(f"only-{date}", taken)
    dates.append({"service_id": service, "date": date, "exception_type": "1"})
    return service


def _copies(rows: list[Row], old: str, new: str) -> list[Row]:
    return [row | {"service_id": new} for row in rows if row["service_id"] == old]


def _is_exception(row: Row, service: str, date: str) -> bool:
    return row["service_id"] == service and row["date"].replace("-", "") == date


def _copy_trips(
    editor: Editor,
    trips: dict[str, Row],
    runs: Iterable[Run],
    service: str,
    blocks: dict[str, str],
    date: str,
) -> dict[str, list[str]]:
    """Give each run a trip of its own, with its calls; return the copies of each original."""
    all_calls = editor.rows("stop_times", "trip_id", "stop_sequence")
    calls = defaultdict(list)
    for call in all_calls:
        calls[call["trip_id"]].append(call)
    copies = defaultdict(list)
    for run in runs:
        name = _fresh(f"{run.trip}@{date}" if run.service == run.trip else run.service, trips)
        copies[run.trip].append(name)
        changes = {"trip_id": name, "service_id": service, "block_id": blocks[run.block]}
        trips[name] = trips[run.trip] | changes
        editor.rows("trips").append(trips[name])
        first = min(calls[run.trip], key=lambda call: float(call["stop_sequence"]))
        start_s = parse_time(first.get("departure_time") or first["arrival_time"]) or 0
        for call in calls[run.trip]:
            all_calls.append(_shifted(call, run.departure_s - start_s) | {"trip_id": name})
    return copies


def _copy_transfers(editor: Editor, copies: Mapping[str, list[str]]) -> None:
    transfers = editor.rows("transfers", "transfer_type")
    for side in ("from_trip_id", "to_trip_id"):
        kept = [row for row in transfers if row["transfer_type"] not in _LINKS]
        for row in kept:
            transfers += [row | {side: name} for name in copies.get(row.get(side, ""), ())]


def _copy_links(editor: Editor, copies: Mapping[str, list[str]], runs: Sequence[Run]) -> None:
    """Copy the links that the plan keeps. Its runs are in order, block by block."""
    kept = {
        (first.service, second.service)
        for first, second in pairwise(runs)
        if first.block == second.block
    }
    transfers = editor.rows("transfers", "transfer_type")
    for row in [row for row in transfers if row["transfer_type"] in _LINKS]:
        ends = {side: row.get(side, "") for side in ("from_trip_id", "to_trip_id")}
        copied = {side: copies[trip][0] for side, trip in ends.items() if trip in copies}
        if copied and tuple(ends.values()) in kept:
            transfers.append(row | copied)


def _shifted(call: Row, shift_s: int) -> Row:
    shifted = dict(call)
    for column in ("arrival_time", "departure_time"):
        time = parse_time(call.get(column, "")) if shift_s else None
        if time is not None:
            shifted[column] = clock(max(time + shift_s, 0))
    return shifted


def origin_to_copy(timetable: Services, path: Path) -> tuple[Source, dt.date, Mapping[str, str]]:
    """The feed that a timetable is from, its date, and each service's trip. The copy goes to ``path``."""
    feed = feed_of(timetable)
    if feed is None or timetable.date is None or timetable.source is None:
        raise InputError("only a plan for a GTFS feed on disk can be written as one")
    check_destination(path, timetable.source)
    return Source(timetable.source, feed.encoding).as_feed(), timetable.date, feed.trips
