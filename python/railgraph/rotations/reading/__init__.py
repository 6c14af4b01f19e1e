"""Reads a period's timetable and its side tables, from tables or from a GTFS feed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

from railgraph.base.keywords import forwards_to
from railgraph.errors import InputError
from railgraph.io.source import Columns, Source
from railgraph.rotations.problem import Problem
from railgraph.rotations.reading.batteries import with_chargers
from railgraph.rotations.reading.candidates import with_candidates
from railgraph.rotations.reading.connections import with_connections
from railgraph.rotations.reading.depots import with_depots
from railgraph.rotations.reading.period import from_days, from_own_tables, period_length
from railgraph.rotations.reading.pools import with_pools, with_turnarounds
from railgraph.rotations.reading.slots import with_slots
from railgraph.rotations.reading.stations import with_stations
from railgraph.rotations.reading.tasks import with_tasks
from railgraph.timetable.services import joined_stations
from railgraph.timetable.sources import as_feed, is_feed, open_timetable, unused_for_tables
from railgraph.timetable.sources.feed import from_feed
from railgraph.timetable.sources.feed.running_times import with_running_times
from railgraph.timetable.sources.selection import Selection, SelectionKeywords
from railgraph.timetable.stations import Merges

_SIDES = (
    "depots",
    "slots",
    "workshops",
    "pools",
    "turnarounds",
    "connections",
    "stations",
    "tasks",
    "chargers",
    "candidates",
)


@forwards_to(Selection)
def read(
    source: Any,
    *,
    days: int | None = None,
    depots: Any = None,
    slots: Any = None,
    workshops: Any = None,
    pools: Any = None,
    turnarounds: Any = None,
    connections: Any = None,
    stations: Any = None,
    tasks: Any = None,
    chargers: Any = None,
    candidates: Any = None,
    running_times: bool = False,
    merge: Merges = (),
    columns: Columns = None,
    encoding: str | None = None,
    **options: Unpack[SelectionKeywords],
) -> Problem:
    """Read a timetable that repeats, with its depots and workshops.

    Parameters
    ----------
    source
        A GTFS feed; a folder, workbook or dict with the tables ``services`` and optionally
        ``links`` and the side tables; or the services alone. A service may have ``days``, ``units``,
        ``max_units``, ``seats`` and ``max_length_m``.
    days
        The length of the period; by default 7.
    depots, slots, workshops, pools, turnarounds, connections, stations, tasks, chargers, candidates
        One of the side tables as a file or a frame, in place of the source's own.
    running_times
        For a feed: time empty runs as its own trains are timed, and not by a speed.
    merge
        Groups of stops to treat as one station.
    columns
        Which column each of your headings is, such as ``{"Abfahrt": "departure"}``. Give ``""`` to
        ignore a heading.
    encoding
        The code page of files that are not Unicode, such as ``"cp1252"``.
    date
        The first day of a feed's period. By default that of an ordinary week, a Monday if it can
        be.
    **options
        How to read a feed; see :func:`railgraph.rakes.read`.

    Returns
    -------
    Problem
        The runs of the period, with the side tables. Its ``notes`` say what had to be assumed.

    Examples
    --------
    >>> from railgraph import example, rotations
    >>> problem = rotations.read(example("regional-week"))
    >>> problem
    <rotations.Problem: 717 runs in 7 days, 1 pool, 3 depots>
    """
    selection = Selection(**options)
    tables = open_timetable(source, encoding, columns)
    given = [depots, slots, workshops, pools, turnarounds, connections, stations]
    sides = _sides(tables, [*given, tasks, chargers, candidates])
    if days is not None:
        days = period_length(days)
    if is_feed(tables):
        # People type the side tables, so ``columns`` are for those.
        feed = from_feed(as_feed(tables, selection, None), selection, merge, encoding, days or 7)
        if running_times:
            feed = replace(feed, timetable=with_running_times(feed.timetable, feed.stopping()))
        problem = _with_sides(with_pools(from_days(feed), sides["pools"]), sides)
        return replace(problem, notes=(*problem.notes, *tables.notes()))
    if running_times:
        raise InputError(
            "running_times is for a GTFS feed; in tables, give the links their minutes"
        )
    own = from_own_tables(tables, sides["pools"], merge, selection.day_starts_s, days)
    problem = _with_sides(own, sides)
    notes = (*problem.notes, *tables.notes(joined=joined_stations(problem)))
    return replace(problem, notes=(*notes, *unused_for_tables(selection)))


def _sides(tables: Source, given: Sequence[Any]) -> dict[str, Source]:
    """By name, where each side table is. ``given`` are in the order of the arguments."""
    return {
        name: tables if table is None else tables.beside(table, name)
        for name, table in zip(_SIDES, given, strict=True)
    }


def _with_sides(problem: Problem, sides: Mapping[str, Source]) -> Problem:
    problem = with_depots(problem, sides["depots"])
    problem = with_chargers(problem, sides["chargers"])
    problem = with_candidates(problem, sides["candidates"])
    problem = with_tasks(problem, sides["tasks"])
    problem = with_slots(problem, sides["slots"], sides["workshops"])
    problem = with_stations(problem, sides["stations"])
    problem = with_turnarounds(problem, sides["turnarounds"])
    return with_connections(problem, sides["connections"])
