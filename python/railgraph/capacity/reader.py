"""Reads a network and its demand."""

import math
from collections.abc import Sequence

import numpy as np

from railgraph.base.arrays import Bools, Floats
from railgraph.base.validate import choice
from railgraph.capacity.problem import EXISTING, Problem, shortest_km
from railgraph.errors import InputError
from railgraph.io.parse import key
from railgraph.io.source import Input, Source
from railgraph.io.table import Column, Table
from railgraph.timetable.links import read_network

_MAX_STATIONS = 2000
_KM_PER_DEGREE = 111.2
_LIST = ("origin", "destination", "passengers")


def read(source: Input, *, existing: str = "paid", encoding: str | None = None) -> Problem:
    """Read ``links`` and ``demand``, a list or a square matrix, and optionally ``stations``.

    Parameters
    ----------
    source
        A folder, a workbook or a dict of tables.
    existing
        What the columns ``tracks`` and ``platforms`` mean in rows that do not say: ``paid`` for and
        open to more, or ``fixed``.
    encoding
        The code page of files that are not Unicode.
    """
    tables = Source(source, encoding)
    existing = choice("existing", existing, EXISTING)
    links = tables.table("links", ["from", "to", "km"], ["tracks", "existing"])
    places = tables.optional(
        "stations", ["station"], ["lat", "lon", "x_km", "y_km", "platforms", "existing"]
    )
    network = read_network(places, links, _MAX_STATIONS)
    stations = network.stations
    if not len(places):
        places = Table("stations", np.arange(len(stations)), {})
    demand = _as_list(tables, stations)
    demand.distinct("origin", "destination")
    origin = demand.lookup("origin", stations, "a station")
    destination = demand.lookup("destination", stations, "a station")
    passengers = demand.numbers("passengers", most=1e7)
    wanted = passengers > 0
    demand.refuse(wanted & (origin == destination), "destination", "is also the origin")
    fixed = _fixed(places, "platforms", existing)
    platforms = places.integers("platforms", default=0, most=1e5)
    places.refuse(fixed & (platforms == 0), "platforms", "is fixed, and a station has at least one")
    problem = Problem(
        stations=stations,
        position_km=_positions(places),
        platforms=platforms,
        platforms_fixed=fixed,
        links=network.links,
        km=links.numbers("km", positive=True, most=1e5)[network.row],
        tracks=links.numbers("tracks", default=0, most=1e5)[network.row],
        tracks_fixed=_fixed(links, "tracks", existing)[network.row],
        pairs=np.column_stack([origin, destination]),
        passengers=passengers,
        today_min=demand.numbers("today_min", default=math.nan),
        source=tables.path,
    )
    apart = wanted & np.isinf(shortest_km(problem)[origin, destination])
    demand.refuse(apart, "destination", lambda at: f"has no track from {stations[origin[at]]}")
    return problem


def _fixed(table: Table, column: str, default: str) -> Bools:
    is_fixed = table.choices("existing", EXISTING, default) == EXISTING.index("fixed")
    return is_fixed & table.filled(column)


def _positions(table: Table) -> Floats:
    if "x_km" in table.columns:
        east = table.numbers("x_km", default=math.nan, least=-1e9)
        north = table.numbers("y_km", default=math.nan, least=-1e9)
        return np.column_stack([east, north])
    latitude = table.numbers("lat", default=math.nan, least=-90, most=90)
    longitude = table.numbers("lon", default=math.nan, least=-180, most=180)
    narrowing = np.cos(np.radians(np.nan_to_num(latitude).mean()))
    return _KM_PER_DEGREE * np.column_stack([longitude * narrowing, latitude])


def _as_list(tables: Source, stations: Sequence[str]) -> Table:
    """In a matrix, the first column has the origins and every other is headed by a destination."""
    station_keys = [key(station) for station in stations]
    table = tables.table("demand", [], None, hints=[*_LIST, *station_keys])
    is_list = len(table.columns.keys() & set(_LIST)) > 1
    if is_list or table.columns.keys().isdisjoint(station_keys):
        return tables.table("demand", _LIST, ["today_min"])
    first, *others = table.columns
    destinations = [table.headings[column] for column in others]
    for heading in destinations:
        if heading not in stations:
            raise InputError(f'the heading "{heading}" is not a station', table.name)
    cells = [text for column in others for text in table.texts(column, blank=True)]
    destination, row = np.divmod(np.arange(len(cells)), len(table))
    columns = {
        "origin": table.take(row)[first],
        "destination": Column(destination, destinations),
        "passengers": Column.of("0" if text in ("", "-") else text for text in cells),
    }
    return Table(table.name, table.rows[row], columns, table.delimiter)
