"""Reads a day of legs, and the unit types on offer."""

from collections.abc import Sequence

import numpy as np

from railgraph.base.validate import choice, names
from railgraph.circulation.problem import Problem
from railgraph.errors import InputError
from railgraph.io.names import read_station_names
from railgraph.io.parse import no_rows
from railgraph.io.source import Columns, Input, Source, opened
from railgraph.io.table import Table
from railgraph.lines.units import read_unit_types, unit_names
from railgraph.timetable.links import LINK_COLUMNS, Track, read_track
from railgraph.timetable.runs import Schedule
from railgraph.timetable.sources.tables import read_runs
from railgraph.timetable.sources.tables.layouts import legs_table

_CLASSES = ("seats", "seats_*")


def read(
    source: Input,
    *,
    units: Sequence[str] | None = None,
    columns: Columns = None,
    encoding: str | None = None,
) -> Problem:
    """Read a day of legs with the seats that each needs, and the unit types.

    Parameters
    ----------
    source
        A folder, a workbook or a dict of tables. ``legs`` and ``units`` both have a column
        ``seats``, or one ``seats_NAME`` for each class. The optional ``links`` are for empty runs,
        and ``stations`` for names.
    units
        Keep only these unit types.
    columns
        Which column each of your headings is, such as ``{"Abfahrt": "departure"}``. Give ``""`` to
        ignore a heading.
    encoding
        The code page of files that are not Unicode, such as ``"cp1252"``.

    Returns
    -------
    Problem
        The legs and the unit types. Its ``notes`` say what had to be assumed.

    Examples
    --------
    >>> from railgraph import circulation, example
    >>> problem = circulation.read(example("intercity"))
    >>> problem
    <circulation.Problem: 96 legs, 2 unit types>
    """
    tables = opened(source, encoding, columns=columns)
    legs = _legs(tables)
    stock = _stock(tables, legs, units)
    classes = _seat_classes(legs, stock)
    runs = _runs(legs)
    places, track = _track(tables, legs, runs)
    types = read_unit_types(stock)
    return Problem(
        stations=runs.stations,
        origin=runs.origin,
        destination=runs.destination,
        departure_s=runs.departure_s,
        arrival_s=runs.arrival_s,
        classes=classes,
        trains=tuple(legs.texts("train")),
        demand=np.column_stack([legs.numbers(name, most=1e6, counts=True) for name in classes]),
        units=types.names,
        seats=np.column_stack([stock.numbers(name, most=1e6, counts=True) for name in classes]),
        carriages=types.carriages,
        family=types.family,
        price=types.price,
        source=tables.path,
        _names=read_station_names(tables).with_services(legs, "train"),
        notes=tables.notes(),
        _places=places,
        _track=track,
        _planned=stock.integers("planned", default=0) if "planned" in stock.columns else None,
        _file=legs.name,
        _rows=tuple(legs.rows.tolist()),
    )


def _legs(tables: Source) -> Table:
    """Without classes the column ``seats`` is required, and so it may go by another name."""
    with tables.trial():
        has_seats = any(
            name.startswith("seats") for name in legs_table(tables, [], _CLASSES).columns
        )
    return legs_table(tables, [] if has_seats else ["seats"], _CLASSES)


def _stock(tables: Source, legs: Table, units: Sequence[str] | None) -> Table:
    """The rows of these unit types, or of all."""
    seats = ["seats"] if "seats" in legs.columns else []
    optional = ["family", "planned", *_CLASSES]
    stock = tables.table("units", ["unit", "carriages", "price", *seats], optional)
    offered = unit_names(stock)
    if units is None:
        return stock
    wanted = [choice("a unit type", name, offered) for name in names(units) or [""]]
    return stock.take(np.isin(offered, wanted))


def _seat_classes(legs: Table, stock: Table) -> tuple[str, ...]:
    classes = tuple(name for name in legs.columns if name == "seats" or name.startswith("seats_"))
    if not classes:
        raise InputError("there is no column seats, or seats_NAME for each class", legs.name)
    if absent := [column for column in classes if column not in stock.columns]:
        raise InputError(f"there is no column {absent[0]}, which the legs have", stock.name)
    return classes


def _runs(legs: Table) -> Schedule:
    runs = read_runs(legs, "from", "to")
    legs.refuse(runs.arrival_s == runs.departure_s, "arrival", "must be after the departure")
    legs.distinct("train", "departure")
    return runs


def _track(tables: Source, legs: Table, runs: Schedule) -> tuple[tuple[str, ...], Track]:
    """Only empty runs need the links, so a fault in them is a note unless the legs need those."""
    advice = "; with a table links, units may run empty"
    try:
        places, track = _as_track(tables.optional("links", LINK_COLUMNS), runs.stations)
    except InputError as error:
        advice = f"; they could run empty, but the links are not read: {error}"
        if tables.reading:
            tables.reading.note(f"The links are not read, so nothing can run empty: {error}.")
        places, track = _as_track(no_rows("links", LINK_COLUMNS), runs.stations)
    if not len(track.links):
        _refuse_dead_ends(legs, runs, advice)
    return places, track


def _as_track(links: Table, stations: tuple[str, ...]) -> tuple[tuple[str, ...], Track]:
    places = tuple(dict.fromkeys([*stations, *links.texts("from"), *links.texts("to")]))
    return places, read_track(links, places, pools=[""])


def _refuse_dead_ends(legs: Table, runs: Schedule, advice: str) -> None:
    never_left = ~np.isin(runs.destination, runs.origin)
    legs.refuse(
        never_left, "to", f"is a station that no leg leaves, so units could never come back{advice}"
    )
    never_reached = ~np.isin(runs.origin, runs.destination)
    legs.refuse(
        never_reached,
        "from",
        f"is a station that no leg reaches, so it would run out of units{advice}",
    )
