"""Reads a network and its demand."""

import math
from collections.abc import Sequence

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.base.validate import choice
from railgraph.capacity.problem import Problem
from railgraph.errors import InputError
from railgraph.io.parse import key
from railgraph.io.source import Input, Source
from railgraph.io.table import Column, Table
from railgraph.timetable.links import read_network

_MAX_STATIONS = 2000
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
    existing = choice("existing", existing, ("paid", "fixed"))
    links = tables.table("links", ["from", "to", "km"], ["tracks", "existing"])
    places = tables.optional(
        "stations", ["station"], ["lat", "lon", "x_km", "y_km", "platforms", "existing"]
    )
    network = read_network(places, links, _MAX_STATIONS)
    stations = network.stations
    ends = network.links
    row = network.row
    if not len(places):
        places = Table("stations", np.arange(len(stations)), {})
    demand = _as_list(tables, stations)
    demand.distinct("origin", "destination")
    pairs = np.column_stack([demand.lookup(end, stations, "a station") for end in _LIST[:2]])
    passengers = demand.numbers("passengers", most=1e7)
    fixed = _fixed(places, "platforms", existing)
    demand.refuse(
        (pairs[:, 0] == pairs[:, 1]) & (passengers > 0), "destination", "is also the origin"
    )
    platforms = places.integers("platforms", default=0, most=1e5)
    wanted = passengers > 0
    places.refuse(fixed & (platforms == 0), "platforms", "is fixed, and a station has at least one")
    problem = Problem(
        stations=stations,
        position_km=_positions(places),
        platforms=platforms,
        platforms_fixed=fixed,
        links=ends,
        km=links.numbers("km", positive=True, most=1e5)[row],
        tracks=links.numbers("tracks", default=0, most=1e5)[row],
        tracks_fixed=_fixed(links, "tracks", existing)[row],
        pairs=pairs,
        passengers=passengers,
        today_min=demand.numbers("today_min", default=math.nan),
        source=tables.path,
    )
    apart = wanted & np.isinf(problem._shortest_km()[pairs[:, 0], pairs[:, 1]])
    demand.refuse(apart, "destination", lambda at: f"has no track from {stations[pairs[at, 0]]}")
    return problem


def _fixed(table: Table, column: str, default: str) -> Bools:
    return (table.choices("existing", ("paid", "fixed"), default) == 1) & table.filled(column)


def _positions(table: Table) -> Floats:
    if "x_km" in table.columns:
        return np.column_stack(
            [table.numbers(name, default=math.nan, least=-1e9) for name in ("x_km", "y_km")]
        )
    lat, lon = (
        table.numbers(name, default=math.nan, least=-most, most=most)
        for name, most in [("lat", 90), ("lon", 180)]
    )
    return 111.2 * np.column_stack([lon * np.cos(np.radians(np.nan_to_num(lat).mean())), lat])


def _as_list(tables: Source, stations: Sequence[str]) -> Table:
    """In a matrix, the first column has the origins and every other is headed by a destination."""
    table = tables.table("demand", [], None, hints=[*_LIST, *map(key, stations)])
    if len(set(_LIST) & table.columns.keys()) > 1 or not table.columns.keys() & set(
        map(key, stations)
    ):
        return tables.table("demand", _LIST, ["today_min"])
    first, *others = table.columns
    for column in others:
        if table.headings[column] not in stations:
            raise InputError(f'the heading "{table.headings[column]}" is not a station', table.name)
    cells = [
        text if text not in ("", "-") else "0"
        for column in others
        for text in table.texts(column, blank=True)
    ]
    repeat: Ints = np.tile(np.arange(len(table)), len(others))
    columns = {
        "origin": table.take(repeat)[first],
        "destination": Column(
            np.repeat(np.arange(len(others)), len(table)),
            [table.headings[column] for column in others],
        ),
        "passengers": Column.of(cells),
    }
    return Table(table.name, table.rows[repeat], columns, table.delimiter)
