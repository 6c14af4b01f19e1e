"""Reads what stations hold, for how long, whether units may be coupled there, and drivers relieved."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Floats
from railgraph.errors import InputError
from railgraph.io.cells import key
from railgraph.io.names import OF_STATIONS
from railgraph.io.source import Source
from railgraph.io.table import Column
from railgraph.rotations.problem import Problem, with_side_tables
from railgraph.rotations.problem.places import STATION_COLUMNS, StationRules
from railgraph.rotations.reading.depots import read_length, read_stations

_MOST_MINUTES = 1_000_000


def with_stations(problem: Problem, tables: Source) -> Problem:
    """The problem with the rules in the table ``stations``, if there are any."""
    if "stations" not in tables:
        return problem
    try:
        table = tables.optional("stations", ["station"], [*OF_STATIONS, *STATION_COLUMNS])
    except InputError:
        # A fault in a table that only has names is a note.
        if _has_rules(tables):
            raise
        return problem
    table = table.take(np.any([table.filled(name) for name in STATION_COLUMNS], axis=0))
    if not len(table):
        return problem
    station = read_stations(problem, table)
    # Two names may be one station.
    meant = Column(station, list(problem.stations))
    replace(table, columns={**table.columns, "station": meant}).distinct("station")

    def by_station(values: Floats, default: float) -> Floats:
        spread = np.full(len(problem.stations), default)
        spread[station] = values
        return spread

    places = np.where(table.filled("places"), table.integers("places", default=0, most=1e6), np.inf)
    minutes = table.numbers("max_wait_min", default=math.nan, most=_MOST_MINUTES)
    rules = StationRules(
        places=by_station(places, math.inf),
        length_m=by_station(read_length(problem, table), math.inf),
        max_wait_s=by_station(np.floor(minutes * 60 + 1e-6), math.nan),
        bans_coupling=by_station(table.yes_or_no("coupling", default=True).astype(float), 1) == 0,
    )
    relief = np.where(table.filled("relief"), table.yes_or_no("relief", default=False), math.nan)
    return with_side_tables(problem, stations=rules, relief=by_station(relief, math.nan))


def _has_rules(tables: Source) -> bool:
    """Whether some cell is the heading of one."""
    with suppress(InputError):
        cells = (cell for row in tables.sheet("stations").rows for cell in row)
        return any(key(cell) in STATION_COLUMNS for cell in cells)
    return False
