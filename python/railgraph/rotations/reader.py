"""Reads a period's timetable and its depots, from tables or from a GTFS feed."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from railgraph.io.gtfs.routes import PoolBy
from railgraph.io.source import Columns, Source
from railgraph.rotations.depots import with_depots
from railgraph.rotations.period import from_days, from_own_tables, period_length
from railgraph.rotations.problem import Problem
from railgraph.timetable.feed import from_feed
from railgraph.timetable.platforms import MERGE_WITHIN_M
from railgraph.timetable.reader import as_feed, is_feed, open_timetable, unused_for_tables
from railgraph.timetable.selection import Selection
from railgraph.timetable.services import joined_stations
from railgraph.timetable.stations import Merges


def read(
    source: Any,
    *,
    days: int | None = None,
    depots: Any = None,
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
    day_starts_s: float | None = None,
    columns: Columns = None,
    encoding: str | None = None,
) -> Problem:
    """Read a timetable that repeats. The other arguments are those of :func:`railgraph.rakes.read`.

    Parameters
    ----------
    source
        A GTFS feed; a folder, workbook or dict with the tables ``services`` and optionally ``links``
        and ``depots``; or the services alone. A service may have ``days``, ``units`` and ``max_units``.
    days
        The length of the period; by default 7.
    depots
        A file or a frame of ``depot``, ``station`` and ``places``, in place of the source's own.
    date
        The first day of a feed's period. By default the Monday of an ordinary week.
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
    if days is not None:
        days = period_length(days)
    tables = open_timetable(source, encoding, columns)
    side = tables if depots is None else tables.beside(depots, "depots")
    if is_feed(tables):
        return _of_feed(tables, side, selection, merge, days, encoding)
    problem = with_depots(from_own_tables(tables, merge, day_starts_s, days), side)
    notes = (*problem.notes, *tables.notes(joined=joined_stations(problem)))
    return replace(problem, notes=(*notes, *unused_for_tables(selection)))


def _of_feed(
    tables: Source,
    side: Source,
    selection: Selection,
    merge: Merges,
    days: int | None,
    encoding: str | None,
) -> Problem:
    """People type the depots, so ``columns`` are for those."""
    feed = as_feed(tables, selection, None)
    problem = with_depots(from_days(from_feed(feed, selection, merge, encoding, days or 7)), side)
    return replace(problem, notes=(*problem.notes, *side.notes()))
