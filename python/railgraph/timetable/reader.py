"""Reads a timetable from whichever it is given: tables or a GTFS feed."""

import dataclasses
import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from railgraph.errors import InputError
from railgraph.io.gtfs.routes import PoolBy, read_routes
from railgraph.io.source import Source
from railgraph.timetable.feed import from_feed
from railgraph.timetable.instants import chain_instants
from railgraph.timetable.services import Services
from railgraph.timetable.stations import Merges, read_stops
from railgraph.timetable.tables import from_tables


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Which part of a feed to read, and which of its routes share trains."""

    date: str | dt.date | None = None
    routes: Sequence[str] | None = None
    route_types: Sequence[int] | None = None
    agencies: Sequence[str] | None = None
    pool_by: PoolBy = "type"


def read_timetable(
    source: Any, selection: Selection, merge: Merges, encoding: str | None
) -> Services:
    """One day's services. The source may be the table ``services`` alone."""
    feed_in_memory = isinstance(source, dict) and "stop_times" in source
    tables = Source(source, encoding, None if feed_in_memory else "services")
    if "services" not in tables and ("trips" in tables or "stop_times" in tables):
        return chain_instants(_from_feed(tables, selection, merge, encoding))
    timetable = from_tables(tables, merge)
    if selection != Selection(date=selection.date):
        raise InputError(
            "routes, types and agencies need a GTFS feed; services.csv has a pool column"
        )
    if selection.date is not None:
        note = "The date is not used: only a feed has dates."
        timetable = dataclasses.replace(timetable, notes=(note,))
    return chain_instants(timetable)


def _from_feed(feed: Source, selection: Selection, merge: Merges, encoding: str | None) -> Services:
    feed.prefetch("stop_times.txt")
    routes = read_routes(
        feed, selection.routes, selection.route_types, selection.agencies, selection.pool_by
    )
    return from_feed(feed, selection.date, routes, read_stops(feed, merge), encoding)
