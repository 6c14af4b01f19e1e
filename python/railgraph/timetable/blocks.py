"""Writes one day's blocks into a copy of a feed.

A trip has one ``block_id`` for all its dates. It is set in place only where that cannot harm
another date. Otherwise the day gets copies of its trips, under a service of its own, and the
originals keep their ids and blocks on all their other dates.
"""

import datetime as dt
import io
import zipfile
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import numpy as np

from railgraph.errors import InputError
from railgraph.io.cells import clock, parse_time
from railgraph.io.source import Source
from railgraph.io.write import csv_bytes, write_file, write_folder
from railgraph.timetable.calendar import Calendar

Row = dict[str, str]


@dataclass(frozen=True)
class Run:
    """A planned service: its id, the trip it is a run of, its departure and its block."""

    service: str
    trip: str
    departure_s: int
    block: str


class _Editor:
    """A feed's files, of which those with changed rows are written anew and the rest copied."""

    def __init__(self, feed: Source) -> None:
        self.feed = feed
        self._rows: dict[str, list[Row]] = {}
        self._headings: dict[str, dict[str, str]] = {}
        self._as_read: dict[str, list[Row]] = {}

    def rows(self, name: str, *required: str) -> list[Row]:
        if name not in self._rows:
            table = self.feed.optional(name, required, None)
            columns = [table.texts(column, blank=True) for column in table.columns]
            self._rows[name] = [
                dict(zip(table.columns, row, strict=True)) for row in zip(*columns, strict=True)
            ]
            self._headings[name] = dict(table.headings)
            self._as_read[name] = [*map(dict, self._rows[name])]
        return self._rows[name]

    def files(self) -> dict[str, bytes]:
        edited = {name: rows for name, rows in self._rows.items() if rows != self._as_read[name]}
        files = {
            name: read()
            for name, read in self.feed.files.items()
            if Path(name).stem.lower() not in edited
        }
        for name, rows in edited.items():
            headings = {key: key for row in rows for key in row}
            headings = self._headings[name] | {
                k: k for k in headings if k not in self._headings[name]
            }
            body = ([row.get(key, "") for key in headings] for row in rows)
            files[f"{name}.txt"] = csv_bytes([list(headings.values()), *body])
        return files


def write_blocks(feed: Source, date: dt.date, runs: Sequence[Run], path: Path) -> None:
    """Write the feed, with these runs' blocks on this date, as a zip or a folder."""
    editor = _Editor(feed)
    trips = {row["trip_id"]: row for row in editor.rows("trips", "trip_id", "service_id")}
    if missing := [run.trip for run in runs if run.trip not in trips]:
        raise InputError(
            f'the plan\'s service "{missing[0]}" is not a trip of the feed', str(feed.path)
        )
    planned = [trips[run.trip] for run in runs]
    services = sorted({trip["service_id"] for trip in planned})
    calendar = Calendar(feed, services)
    others = np.array(
        [calendar.running(day) for day in calendar.telling_days() if day != date.toordinal()]
    )
    recurring = {services[at] for at in np.flatnonzero(others.any(axis=0))}
    # Other dates may share the blocks if they run all of these trips or none, and had no blocks.
    shared = (others.all(axis=1) == others.any(axis=1)).all() and not any(
        trip.get("block_id") for trip in planned if trip["service_id"] in recurring
    )
    shared &= all(run.service == run.trip for run in runs)
    taken = {trip.get("block_id", "") for trip in trips.values()}
    blocks = {name: _fresh(f"{date:%Y%m%d}-{name}", taken) for name in {run.block for run in runs}}
    copied = []
    for run, trip in zip(runs, planned, strict=True):
        if run.service == run.trip and (shared or trip["service_id"] not in recurring):
            trip["block_id"] = blocks[run.block]
        else:
            copied.append(run)
    if copied:
        service = _vacate(editor, trips, {run.trip for run in copied}, f"{date:%Y%m%d}")
        _copy_trips(editor, trips, copied, service, blocks, f"{date:%Y%m%d}")
    _save(editor.files(), path)


def _fresh(name: str, taken: Collection[str]) -> str:
    return next(new for n in count(1) if (new := name if n == 1 else f"{name}-{n}") not in taken)


def _vacate(editor: _Editor, trips: dict[str, Row], leaving: set[str], date: str) -> str:
    """Take the date away from the leaving trips alone; return a new service for that date."""
    weeks = editor.rows("calendar", "service_id")
    dates = editor.rows("calendar_dates", "service_id", "date", "exception_type")
    taken = {row["service_id"] for row in [*weeks, *dates, *trips.values()]}
    staying = {row["service_id"] for name, row in trips.items() if name not in leaving}
    renamed = {}
    for old in sorted({trips[name]["service_id"] for name in leaving}):
        new = renamed[old] = _fresh(f"{old}-not-{date}", taken) if old in staying else old
        for rows in (weeks, dates) if new != old else ():
            rows.extend([row | {"service_id": new} for row in rows if row["service_id"] == old])
        dates[:] = [
            row for row in dates if (row["service_id"], row["date"].replace("-", "")) != (new, date)
        ]
        dates.append({"service_id": new, "date": date, "exception_type": "2"})
    for name in leaving:
        trips[name]["service_id"] = renamed[trips[name]["service_id"]]
    service = _fresh(f"only-{date}", taken)
    dates.append({"service_id": service, "date": date, "exception_type": "1"})
    return service


def _copy_trips(
    editor: _Editor,
    trips: dict[str, Row],
    runs: Iterable[Run],
    service: str,
    blocks: dict[str, str],
    date: str,
) -> None:
    all_calls = editor.rows("stop_times", "trip_id", "stop_sequence")
    calls = defaultdict(list)
    for call in all_calls:
        calls[call["trip_id"]].append(call)
    copies = defaultdict(list)
    for run in runs:
        name = _fresh(f"{run.trip}@{date}" if run.service == run.trip else run.service, trips)
        copies[run.trip].append(name)
        trips[name] = trips[run.trip] | {
            "trip_id": name,
            "service_id": service,
            "block_id": blocks[run.block],
        }
        editor.rows("trips").append(trips[name])
        first = min(calls[run.trip], key=lambda call: float(call["stop_sequence"]))
        shift = run.departure_s - (
            parse_time(first.get("departure_time") or first["arrival_time"]) or 0
        )
        all_calls.extend(_shifted(call, shift) | {"trip_id": name} for call in calls[run.trip])
    transfers = editor.rows("transfers", "transfer_type")
    for side in ("from_trip_id", "to_trip_id"):
        # Types 4 and 5 say which trip a train runs next, and on this date the blocks say that.
        kept = [row for row in transfers if row["transfer_type"] not in ("4", "5")]
        transfers.extend(
            [row | {side: name} for row in kept for name in copies.get(row.get(side, ""), ())]
        )


def _shifted(call: Row, shift: int) -> Row:
    times = {
        key: parse_time(call.get(key, "")) for key in ("arrival_time", "departure_time") if shift
    }
    return call | {
        key: clock(max(time + shift, 0)) for key, time in times.items() if time is not None
    }


def _save(files: dict[str, bytes], path: Path) -> None:
    if path.suffix.lower() != ".zip":
        write_folder(path, files)
        return
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in sorted(files.items()):
            archive.writestr(name, data)
    write_file(path, packed.getvalue())
