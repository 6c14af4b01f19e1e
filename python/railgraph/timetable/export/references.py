"""Makes what a feed's other files say of a trip hold for its copies too."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress

from railgraph.base.arrays import Bools
from railgraph.errors import InputError
from railgraph.io.cells import parse_time, tidy
from railgraph.io.gtfs.editor import Editor
from railgraph.io.gtfs.records import Row
from railgraph.io.source import Source
from railgraph.io.table import Column
from railgraph.timetable.calendar import Calendar
from railgraph.timetable.export.transfers import SIDES, Train, copied_transfers


class Originals:
    """The ``trains`` that transfers name, as they are before any is copied. ``calls`` are by trip."""

    def __init__(self, feed: Source, editor: Editor, calls: Mapping[str, Sequence[Row]]) -> None:
        named = {row.get(side, "") for row in editor.rows("transfers") for side in SIDES} - {""}
        rows = [row for row in editor.rows("trips") if row.get("trip_id") in named]
        service_of = {row["trip_id"]: row.get("service_id", "") for row in rows}
        repeated = {row.get("trip_id") for row in editor.rows("frequencies")}
        self.trains = {
            trip: Train(trip, *end_times(calls.get(trip, ())), trip in repeated)
            for trip in service_of
        }
        services = Column.of(service_of.values())
        self._service = dict(zip(service_of, services.codes.tolist(), strict=True))
        self._calendar: Calendar | None = None
        self._running: dict[dt.date, Bools] = {}
        with suppress(InputError):
            self._calendar = Calendar(feed, services.values)

    def runs_on(self, trip: str, date: dt.date) -> bool:
        """A transfer to a trip that does not run does no harm, so under a faulty calendar all run."""
        if self._calendar is None:
            return True
        if date not in self._running:
            self._running[date] = self._calendar.running(date.toordinal())
        return self._running[date][self._service[trip]]


def copy_references(
    editor: Editor, originals: Originals, copies: Mapping[tuple[str, dt.date], Sequence[Train]]
) -> None:
    """Add the transfers, translations and attributions of the copies, which are by trip and date."""
    transfers = editor.rows("transfers")
    transfers += copied_transfers(transfers, originals.trains, copies, originals.runs_on)
    names: dict[str, list[str]] = defaultdict(list)
    for (trip, _), trains in copies.items():
        names[trip] += [train.trip for train in trains]
    translations = editor.rows("translations")
    for row in list(translations):
        if tidy(row.get("table_name", "")) in ("trips", "stop_times"):
            translations += [row | {"record_id": name} for name in names[row.get("record_id", "")]]
    attributions = editor.rows("attributions")
    for row in list(attributions):
        attributions += [_attribution(row, name) for name in names[row.get("trip_id", "")]]


def _attribution(row: Row, trip: str) -> Row:
    copy = row | {"trip_id": trip}
    if row.get("attribution_id"):
        copy["attribution_id"] += f"@{trip}"
    return copy


def end_times(calls: Sequence[Row]) -> tuple[int, int]:
    """A trip's first departure and its last arrival; 0 where they cannot be read."""
    in_order = in_sequence(calls) or [{}]
    departure_s = _time(in_order[0], "departure_time", "arrival_time")
    arrival_s = _time(in_order[-1], "arrival_time", "departure_time")
    return departure_s, arrival_s


def in_sequence(calls: Sequence[Row]) -> list[Row]:
    """A trip's calls in running order."""
    return sorted(calls, key=_sequence)


def _sequence(call: Row) -> float:
    try:
        return float(tidy(call.get("stop_sequence", "")))
    except ValueError:
        return 0


def _time(call: Row, own: str, other: str) -> int:
    return parse_time(tidy(call.get(own, "")) or tidy(call.get(other, ""))) or 0
