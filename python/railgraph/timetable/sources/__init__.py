"""Reads a timetable from whichever it is given: tables or a GTFS feed."""

import dataclasses
from typing import Any

from railgraph.base.wording import counted
from railgraph.errors import InputError
from railgraph.io.source import Columns, Source
from railgraph.timetable.continuations import within_one_day
from railgraph.timetable.runs import DAY_S, most_when_repeated
from railgraph.timetable.services import Services, service_label
from railgraph.timetable.sources.feed import from_feed
from railgraph.timetable.sources.instants import chain_instants
from railgraph.timetable.sources.selection import Selection
from railgraph.timetable.stations import Merges


def read_timetable(
    source: Any, selection: Selection, merge: Merges, encoding: str | None, columns: Columns
) -> Services:
    """One day's services. The source may be the table ``services`` alone."""
    tables = open_timetable(source, encoding, columns)
    if is_feed(tables):
        days = from_feed(as_feed(tables, selection, columns), selection, merge, encoding)
        timetable = within_one_day(days.timetable, days.through)
        notes = []
    else:
        from railgraph.timetable.sources.tables import from_tables

        timetable = from_tables(tables, merge, selection.day_starts_s)
        notes = unused_for_tables(selection)
    notes = [*timetable.notes, *notes, *_daily_need(timetable)]
    return chain_instants(dataclasses.replace(timetable, notes=tuple(notes)))


def open_timetable(source: Any, encoding: str | None, columns: Columns) -> Source:
    """The tables of a feed or of a timetable."""
    feed_in_memory = isinstance(source, dict) and "stop_times" in source
    return Source(source, encoding, None if feed_in_memory else "services", columns)


def is_feed(tables: Source) -> bool:
    """Whether they are GTFS. A lone ``trips`` is a timetable under another name."""
    others = any(name in tables for name in ("routes", "stops", "calendar", "agency"))
    return "services" not in tables and ("stop_times" in tables or ("trips" in tables and others))


def as_feed(tables: Source, selection: Selection, columns: Columns) -> Source:
    """The feed, unless the user has said what holds only for tables."""
    if columns or selection.day_starts_s is not None:
        raise InputError("columns and the start of the day are for tables; GTFS lays them down")
    return tables.as_feed()


def unused_for_tables(selection: Selection) -> list[str]:
    """Notes on what the user has said that holds only for feeds."""
    if selection.picks_routes:
        raise InputError(
            "routes, types and agencies need a GTFS feed; services.csv has a pool column"
        )
    notes = []
    if selection.date is not None:
        notes.append("The date is not used: only a feed has dates.")
    if not dataclasses.replace(selection, date=None, day_starts_s=None).is_default:
        notes.append("The settings that mend a feed are not used for tables.")
    return notes


def _daily_need(timetable: Services) -> list[str]:
    """A note if services take over a day, since a plan of one day then understates the fleet."""
    duration_s = timetable.arrival_s - timetable.departure_s
    long = duration_s > DAY_S
    if not long.any():
        return []
    daily = most_when_repeated(timetable.departure_s, timetable.arrival_s, DAY_S)
    first = service_label(timetable, int(long.argmax()))
    count = counted(long.sum(), "service takes", "services take")
    return [
        f"{count} over a day; the first is {first}. This plan is for one "
        f"day's departures. Run daily, the timetable needs at least {counted(daily, 'train')}."
    ]
