"""Reads the depots, and the stations that side tables name."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.base.validate import within_limit
from railgraph.base.wording import listing, suggestion
from railgraph.io.names import names_of
from railgraph.io.source import Source
from railgraph.io.table import Table
from railgraph.rotations.problem import Problem
from railgraph.timetable.services import served_stations, stations_of

_MAX_DEPOTS = 1000


def with_depots(problem: Problem, tables: Source) -> Problem:
    """The problem with the table ``depots``, if there is one."""
    table = tables.optional("depots", ["depot", "station", "places"])
    within_limit(len(table), _MAX_DEPOTS, "there are {} depots", table.name)
    return replace(
        problem,
        depots=table.ids("depot"),
        depot_station=read_stations(problem, table),
        places=table.integers("places", most=1e6),
    )


def read_stations(problem: Problem, table: Table) -> Ints:
    """A station is given by its id, or by a name that only one served station has."""
    station = stations_of(problem)
    served = set(served_stations(problem).tolist())
    names = names_of(problem).stations
    by_name = defaultdict(set)
    for at, stop in enumerate(problem.stations):
        if stop in names and station[at] in served:
            by_name[names[stop]].add(int(station[at]))
    index = {stop: at for at, stop in enumerate(problem.stations)}
    found: list[int] = []
    for row, text in enumerate(table.texts("station")):
        meant = {int(station[index[text]])} if text in index else by_name.get(text, set())
        if not meant:
            advice = suggestion(text, [*problem.stations, *by_name])
            raise table.error(
                row, f"is not a station of the timetable or its links{advice}", "station"
            )
        if len(meant) > 1:
            ids = listing(sorted(problem.stations[at] for at in meant))
            raise table.error(row, f"is the name of several stations; give one of {ids}", "station")
        if not meant <= served:
            raise table.error(row, "is a stop at which no planned train calls", "station")
        found += meant
    return np.array(found, np.int64)
