"""Reads a timetable from tables or from a GTFS feed."""

from typing import Any, Unpack

from railgraph.base.keywords import forwards_to
from railgraph.io.source import Columns
from railgraph.rakes.problem import Problem
from railgraph.timetable.services import as_kind
from railgraph.timetable.sources import read_timetable
from railgraph.timetable.sources.selection import Selection, SelectionKeywords
from railgraph.timetable.stations import Merges


@forwards_to(Selection)
def read(
    source: Any,
    *,
    merge: Merges = (),
    columns: Columns = None,
    encoding: str | None = None,
    **options: Unpack[SelectionKeywords],
) -> Problem:
    """Read one day's timetable, from a GTFS feed or from tables.

    Parameters
    ----------
    source
        A GTFS feed as a zip or a folder; a folder, workbook or dict with the tables ``services``
        and optionally ``links``; or the services alone, as a file or a data frame.
    merge
        Groups of stops to treat as one station.
    columns
        Which column each of your headings is, such as ``{"Abfahrt": "departure"}``. Give ``""`` to
        ignore a heading.
    encoding
        The code page of files that are not Unicode, such as ``"cp1252"``.
    date
        The day of a feed to plan, or ``"busiest"``; by default an ordinary working day.
    routes, route_types, agencies
        Plan only these parts of a feed; by default all its rail.
    pool_by
        Which routes of a feed share trains: those of one type that share ``"track"``, those of one
        ``"type"``, ``"route"`` or ``"agency"``, all (``"none"``), or a dict from route to pool
        name.
    merge_within_m
        A feed's stops without a parent count as one station if a route ends at both and they are
        this near, or three times as far with the same name.
    through
        Which trips of a feed stay on one vehicle, with no turnaround. ``"transfers"`` takes those
        that transfers link, and ``"blocks"`` also those that run on in their blocks. ``"auto"``
        takes the latter only if they run on within 2 minutes, and ``"none"`` takes none.
    distance_unit
        Take ``shape_dist_traveled`` as it stands, in ``"m"``, ``"km"``, ``"mi"`` or ``"ft"``.
    drop_repeats
        Leave out a feed's trips that have the stops and times of another.
    skip_broken_trips
        Leave out a feed's trips that cannot be read.
    day_starts_s
        A table's services that depart before this time of day are the last of the day.

    Returns
    -------
    Problem
        The services and the track. Its ``notes`` say what had to be assumed.

    Examples
    --------
    >>> from railgraph import example, rakes
    >>> rakes.read(example("city-feed"))
    <rakes.Problem: 176 services in 1 pool>
    """
    selection = Selection(**options)
    return as_kind(Problem, read_timetable(source, selection, merge, encoding, columns))
