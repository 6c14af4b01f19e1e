"""Reads a network and its demand."""

import math
from collections.abc import Sequence

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.base.validate import choice
from railgraph.capacity.problem import EXISTING, Problem, shortest_km
from railgraph.io.demand import MATRIX_ROWS, read_demand
from railgraph.io.names import OF_STATIONS, Names, station_label, station_names
from railgraph.io.source import Columns, Input, Source
from railgraph.io.table import Table
from railgraph.timetable.links import read_network

_MAX_STATIONS = 2000
_STATION_COLUMNS = (*OF_STATIONS, "x_km", "y_km", "platforms", "existing")
_KM_PER_DEGREE = 111.2


def read(
    source: Input,
    *,
    existing: str = "paid",
    matrix_rows: str | None = None,
    columns: Columns = None,
    encoding: str | None = None,
) -> Problem:
    """Read a network and its hourly demand.

    Parameters
    ----------
    source
        A folder, a workbook or a dict with the tables ``links`` and ``demand``, and optionally
        ``stations``. The demand is a list or a square matrix.
    existing
        What the columns ``tracks`` and ``platforms`` mean in rows that do not say: ``paid`` for and
        open to more, or ``fixed``.
    matrix_rows
        Whether a matrix's rows are ``origins`` or ``destinations``. By default its labels decide,
        and without any they are origins.
    columns
        Which column each of your headings is, such as ``{"Abfahrt": "departure"}``. Give ``""`` to
        ignore a heading.
    encoding
        The code page of files that are not Unicode, such as ``"cp1252"``.

    Returns
    -------
    Problem
        The network and its demand. Its ``notes`` say what had to be assumed.

    Examples
    --------
    >>> from railgraph import capacity, example
    >>> capacity.read(example("north-holland"))
    <capacity.Problem: 28 stations, 56 directed links, 7,003 trips>
    """
    tables = Source(source, encoding, columns=columns)
    existing = choice("existing", existing, EXISTING)
    choice("matrix_rows", matrix_rows or "origins", MATRIX_ROWS)
    links = tables.table("links", ["from", "to", "km"], ["tracks", "existing", "speed_kmh"])
    places = tables.optional("stations", ["station"], _STATION_COLUMNS)
    network = read_network(places, links, _MAX_STATIONS)
    stations = network.stations
    if not len(places):
        places = Table("stations", np.arange(len(stations)), {})
    names = Names(station_names(places).stations)
    demand, matrix_rows = read_demand(tables, stations, names.stations, matrix_rows)
    demand, passengers = _between_stations(demand, stations)
    ends = [demand.find(end, stations) for end in ("origin", "destination")]
    platforms, fixed = _platforms(places, existing)
    problem = Problem(
        stations=stations,
        position_km=_positions(places),
        platforms=platforms,
        platforms_fixed=fixed,
        links=network.links,
        km=links.numbers("km", positive=True, most=1e5)[network.row],
        tracks=links.numbers("tracks", default=0, most=1e5)[network.row],
        tracks_fixed=_fixed(links, "tracks", existing)[network.row],
        pairs=np.column_stack(ends),
        passengers=passengers,
        _matrix_rows=matrix_rows,
        _speed_kmh=_speeds(links, network.row),
        today_min=demand.numbers("today_min", default=math.nan),
        source=tables.path,
        _names=names,
        notes=tables.notes(),
    )
    _refuse_trackless(problem, demand)
    return problem


def _speeds(links: Table, rows: Ints) -> Floats | None:
    speeds = links.numbers("speed_kmh", default=math.nan, least=1, most=999)
    return speeds[rows] if links.filled("speed_kmh").any() else None


def _refuse_trackless(problem: Problem, demand: Table) -> None:
    origin, destination = problem.pairs.T
    apart = (problem.passengers > 0) & np.isinf(shortest_km(problem)[origin, destination])
    demand.refuse(
        apart, "destination", lambda at: f"has no track from {station_label(problem, origin[at])}"
    )


def _platforms(places: Table, existing: str) -> tuple[Ints, Bools]:
    """How many each station has, and whether that is fixed."""
    fixed = _fixed(places, "platforms", existing)
    platforms = places.integers("platforms", default=0, most=1e5)
    places.refuse(fixed & (platforms == 0), "platforms", "is fixed, and a station has at least one")
    return platforms, fixed


def _between_stations(demand: Table, stations: Sequence[str]) -> tuple[Table, Floats]:
    """The rows and their passengers, without those who leave where they entered, as gate counts have some."""
    demand.distinct("origin", "destination")
    origin = demand.lookup("origin", stations, "a station")
    destination = demand.lookup("destination", stations, "a station")
    passengers = demand.numbers("passengers", most=1e7, counts=True)
    staying = (origin == destination) & (passengers > 0)
    if staying.any():
        demand.note(
            f"{passengers[staying].sum():,.10g} passengers end where they start, and are left out; "
            f"the first are in row {demand.rows[staying][0]}."
        )
    return demand.take(~staying), passengers[~staying]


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
