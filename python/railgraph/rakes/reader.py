"""Reads a timetable from tables or from a GTFS feed."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

from railgraph.io.gtfs.routes import PoolBy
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
    pool_by: PoolBy = "type",
    merge: Merges = (),
    merge_within_m: float = MERGE_WITHIN_M,
    through: str = "transfers",
    distance_unit: str | None = None,
    drop_repeats: bool = False,
    skip_broken_trips: bool = False,
    encoding: str | None = None,
) -> Problem:
    """Read a timetable.

    Parameters
    ----------
    source
        A GTFS feed as a zip or a folder; a folder, workbook or dict with the tables ``services``
        and optionally ``links``; or the services alone, as a file or a data frame.
    date
        The day of a feed to plan. By default an ordinary working day; or ``"busiest"``.
    routes, route_types, agencies
        The parts of a feed to plan. By default all its rail.
    pool_by
        Which routes of a feed share trains: those of one ``"type"``, ``"route"`` or ``"agency"``,
        all (``"none"``), or a dict from route to pool name.
    merge
        Groups of stops or stations to treat as one station.
    merge_within_m
        Join a feed's stops that have no parent, where one route starts or ends at both and they
        are this near, or three times that with the same name. 0 joins none.
    through
        Which trips of a feed stay on one vehicle, with no turnaround: those that in-seat
        ``"transfers"`` join; also those that run on in their ``"blocks"``; or ``"none"``.
    distance_unit
        ``"m"``, ``"km"``, ``"mi"`` or ``"ft"``: take ``shape_dist_traveled`` as it stands, in this unit.
    drop_repeats
        Leave out a feed's trips that have the stops and times of another.
    skip_broken_trips
        Leave out trips whose calls or frequencies cannot be read, and do not refuse the feed.
    encoding
        The code page of files that are not Unicode.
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
    )
    return as_kind(Problem, read_timetable(source, selection, merge, encoding))
