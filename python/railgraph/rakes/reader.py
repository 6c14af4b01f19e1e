"""Reads a timetable from tables or from a GTFS feed."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

from railgraph.io.gtfs.routes import PoolBy
from railgraph.rakes.problem import Problem
from railgraph.timetable.reader import Selection, read_timetable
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
    encoding: str | None = None,
) -> Problem:
    """Read a timetable.

    Parameters
    ----------
    source
        A GTFS feed as a zip or a folder; a folder, workbook or dict with the tables ``services``
        and optionally ``links``; or the services alone, as a file or a data frame.
    date
        The day of a feed to plan. By default its busiest.
    routes, route_types, agencies
        The parts of a feed to plan. By default all its rail.
    pool_by
        Which routes of a feed share trains: those of one ``"type"``, ``"route"`` or ``"agency"``,
        all (``"none"``), or a dict from route to pool name.
    merge
        Groups of stops or stations to treat as one station.
    encoding
        The code page of files that are not Unicode.
    """
    selection = Selection(
        date=date, routes=routes, route_types=route_types, agencies=agencies, pool_by=pool_by
    )
    return as_kind(Problem, read_timetable(source, selection, merge, encoding))
