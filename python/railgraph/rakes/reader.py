"""Reads a timetable from tables or from a GTFS feed."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

from railgraph.io.gtfs.routes import PoolBy
from railgraph.io.source import Columns
from railgraph.rakes.problem import Problem
from railgraph.timetable.platforms import MERGE_WITHIN_M
from railgraph.timetable.reader import read_timetable
from railgraph.timetable.selection import Selection
from railgraph.timetable.services import as_kind
from railgraph.timetable.stations import Merges


def read(
    source: Any,
    *,
    date: str | dt.date | None = None,
    routes: Sequence[str] | None = None,
    route_types: Sequence[int] | None = None,
    agencies: Sequence[str] | None = None,
    pool_by: PoolBy = "track",
    merge: Merges = (),
    merge_within_m: float = MERGE_WITHIN_M,
    through: str = "auto",
    distance_unit: str | None = None,
    drop_repeats: bool = False,
    skip_broken_trips: bool = False,
    day_starts_s: float | None = None,
    columns: Columns = None,
    encoding: str | None = None,
) -> Problem:
    """Read a timetable.

    Parameters
    ----------
    source
        A GTFS feed as a zip or a folder; a folder, workbook or dict with the tables ``services``
        and optionally ``links``; or the services alone, as a file or a data frame.
    date, routes, route_types, agencies
        What to plan of a feed: by default all its rail, on an ordinary working day; or ``"busiest"``.
    pool_by
        Which routes of a feed share trains: those of one type that share ``"track"``, those of one
        ``"type"``, ``"route"`` or ``"agency"``, all (``"none"``), or a dict from route to pool name.
    merge, merge_within_m
        Groups of stops to treat as one station. A feed's stops without a parent are joined too, if
        a route ends at both and they are this near, or three times that with the same name.
    through
        Which trips of a feed stay on one vehicle, with no turnaround: those that ``"transfers"``
        link; also those that run on in their ``"blocks"``; with ``"auto"``, those of the latter that do
        so within 2 min; or ``"none"``.
    distance_unit
        ``"m"``, ``"km"``, ``"mi"`` or ``"ft"``: take ``shape_dist_traveled`` as it stands, in this unit.
    drop_repeats, skip_broken_trips
        Leave out a feed's trips that have the stops and times of another; or that cannot be read.
    day_starts_s
        A table's services that depart before this time of day are the last of the day.
    columns, encoding
        By heading, the column that it is, or ``""``; the code page of files that are not Unicode.
    """
    selection = Selection(
        date=date,
        routes=routes,
        route_types=route_types,
        agencies=agencies,
        pool_by=pool_by,
        merge_within_m=merge_within_m,
        through=through,
        distance_unit=distance_unit,
        drop_repeats=drop_repeats,
        skip_broken_trips=skip_broken_trips,
        day_starts_s=day_starts_s,
    )
    return as_kind(Problem, read_timetable(source, selection, merge, encoding, columns))
