"""Reads the depots, and the stations that side tables name."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.base.validate import within_limit
from railgraph.base.wording import listing, suggestion
from railgraph.io.headers import MissingColumnError
from railgraph.io.names import names_of
from railgraph.io.source import Source
from railgraph.io.table import Table
from railgraph.rotations.problem import AMPLE_PLACES, Problem, side_tables_of, with_side_tables
from railgraph.rotations.problem.places import DepotRules
from railgraph.timetable.pool_names import PoolNames
from railgraph.timetable.services import served_stations, stations_of

_MAX_DEPOTS = 1000
_MOST_TRACK_M = 1e6


def with_depots(problem: Problem, tables: Source) -> Problem:
    """The problem with the table ``depots``, if there is one."""
    table = _table(tables)
    within_limit(len(table), _MAX_DEPOTS, "there are {} depots", table.name)
    table.refuse(~table.filled("places") & ~table.filled("length_m"), "places", "")
    problem = replace(
        problem,
        depots=table.ids("depot"),
        depot_station=read_stations(problem, table),
        places=table.integers("places", default=AMPLE_PLACES, most=AMPLE_PLACES),
    )
    takes = _pools(problem, table)
    rules = DepotRules(read_length(problem, table, takes), takes)
    return with_side_tables(problem, depots=rules)


def _table(tables: Source) -> Table:
    """It needs places or lengths."""
    try:
        return tables.optional("depots", ["depot", "station", "places"], ["length_m", "pool"])
    except MissingColumnError as error:
        fault = error
    try:
        return tables.optional("depots", ["depot", "station", "length_m"], ["pool"])
    except MissingColumnError:
        raise fault from None


def _pools(problem: Problem, table: Table) -> Bools:
    """By depot and pool, whether it takes it. A blank is all."""
    names = PoolNames(problem.pools)
    row, name = names.read_several(table)
    takes = np.zeros((len(table), len(problem.pools)), bool)
    np.logical_or.at(
        takes, row, np.vstack([names.members, np.ones(len(problem.pools), bool)])[name]
    )
    return takes


def read_length(problem: Problem, table: Table, takes: Bools | bool = True) -> Floats:
    """The column ``length_m`` of places that take these pools, with infinity for a blank.

    It is left out, with a note, if no pool has a length and each such place has a number of places.
    """
    length_m = table.numbers("length_m", default=math.inf, most=_MOST_TRACK_M, counts=True)
    is_given = table.filled("length_m")
    is_unknown = np.isnan(side_tables_of(problem).unit_types.length_m)
    if is_given.any() and is_unknown.all() and table.filled("places")[is_given].all():
        table.note("length_m is not used, as no pool has one. Give those in the table pools.")
        return np.full(len(table), math.inf)
    lacking = np.broadcast_to(takes & is_unknown, (len(table), len(is_unknown)))

    def message(at: int) -> str:
        pool = problem.pools[lacking[at].argmax()]
        return f'needs the length_m of the pool "{pool}"; give that in the table pools'

    table.refuse(is_given & lacking.any(axis=1), "length_m", message)
    return length_m


def read_stations(problem: Problem, table: Table, column: str = "station") -> Ints:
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
    for row, text in enumerate(table.texts(column)):
        meant = {int(station[index[text]])} if text in index else by_name.get(text, set())
        if not meant:
            advice = suggestion(text, [*problem.stations, *by_name])
            raise table.error(
                row, f"is not a station of the timetable or its links{advice}", column
            )
        if len(meant) > 1:
            ids = listing(sorted(problem.stations[at] for at in meant))
            raise table.error(row, f"is the name of several stations; give one of {ids}", column)
        if not meant <= served:
            raise table.error(row, "is a stop at which no planned train calls", column)
        found += meant
    return np.array(found, np.int64)
