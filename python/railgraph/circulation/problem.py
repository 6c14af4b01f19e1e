"""A day of legs with their seat demand, and the unit types on offer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from railgraph.base.arrays import Floats, Ints, freeze
from railgraph.base.validate import choice, names, number, store, whole
from railgraph.errors import InputError
from railgraph.io.cells import clock
from railgraph.io.frames import clocks, frame, named
from railgraph.io.source import Input, Source
from railgraph.lines.units import unit_names

if TYPE_CHECKING:
    import polars as pl

DAY_S = 86_400


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Problem:
    """:func:`read` makes one. ``demand`` is by leg and class, and ``seats`` by unit type and class.

    ``origin`` and ``destination`` index ``stations``. The timetable repeats every 24 hours.
    """

    stations: tuple[str, ...]
    classes: tuple[str, ...]
    trains: tuple[str, ...]
    origin: Ints
    destination: Ints
    departure_s: Ints
    arrival_s: Ints
    demand: Floats
    units: tuple[str, ...]
    seats: Floats
    carriages: Ints
    family: tuple[str, ...]
    price: Floats
    source: Path | None = None
    _file: str = "legs"
    _rows: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        freeze(self)

    def __repr__(self) -> str:
        return f"<circulation.Problem: {len(self.trains):,} legs, {len(self.units)} unit types>"

    def _leg(self, at: int) -> str:
        """A leg as people know it."""
        ends = self.stations[self.origin[at]], self.stations[self.destination[at]]
        return (
            f"train {self.trains[at]} from {ends[0]} at {clock(self.departure_s[at])} to {ends[1]}"
        )

    def tables(self) -> dict[str, pl.DataFrame]:
        """The input as tables that :func:`read` takes."""
        legs = {
            "train": self.trains,
            "from": named(self.stations, self.origin),
            "departure": clocks(self.departure_s),
            "to": named(self.stations, self.destination),
            "arrival": clocks(self.arrival_s),
        }
        units = {
            "unit": self.units,
            "carriages": self.carriages,
            "family": self.family,
            "price": self.price,
        }
        by_class = [
            dict(zip(self.classes, table.T, strict=True)) for table in (self.demand, self.seats)
        ]
        return {"legs": frame(legs | by_class[0]), "units": frame(units | by_class[1])}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The rules of a circulation plan.

    Attributes
    ----------
    max_carriages, max_units
        The longest train; by default any number of units within the carriages.
    turnaround_s
        The time before a unit that has arrived can leave on another train.
    """

    max_carriages: int = 15
    max_units: int | None = None
    turnaround_s: float = 0

    def __post_init__(self) -> None:
        store(self, max_carriages=whole("max_carriages", self.max_carriages, least=1, most=1000))
        store(self, turnaround_s=number("turnaround_s", self.turnaround_s, most=DAY_S))
        if self.max_units is not None:
            store(self, max_units=whole("max_units", self.max_units, least=1, most=1000))


def read(
    source: Input, *, units: Sequence[str] | None = None, encoding: str | None = None
) -> Problem:
    """Read ``legs`` and ``units``, both with a column ``seats`` or one ``seats_NAME`` per class.

    Parameters
    ----------
    source
        A folder, a workbook or a dict of tables.
    units
        Keep only these unit types.
    encoding
        The code page of files that are not Unicode.
    """
    tables = Source(source, encoding)
    legs = tables.table("legs", ["train", "from", "departure", "to", "arrival"], None)
    stock = tables.table("units", ["unit", "carriages", "price"], None)
    classes = tuple(column for column in legs.columns if column.partition("_")[0] == "seats")
    if not classes:
        raise InputError("there is no column seats, or seats_NAME for each class", legs.name)
    if absent := [column for column in classes if column not in stock.columns]:
        raise InputError(f"there is no column {absent[0]}, which the legs have", stock.name)
    offered = unit_names(stock)
    if units is not None:
        stock = stock.take(
            np.isin(
                offered, [choice("a unit type", name, offered) for name in names(units) or [""]]
            )
        )
    departure, arrival = legs.periods("departure", "arrival")
    legs.refuse(arrival == departure, "arrival", "must be after the departure")
    legs.distinct("train", "departure")
    stations = tuple(dict.fromkeys(legs.texts("from") + legs.texts("to")))
    origin = legs.find("from", stations)
    destination = legs.find("to", stations)
    legs.refuse(
        ~np.isin(destination, origin),
        "to",
        "is a station that no leg leaves, so units could never come back",
    )
    legs.refuse(
        ~np.isin(origin, destination),
        "from",
        "is a station that no leg reaches, so it would run out of units",
    )
    return Problem(
        stations=stations,
        classes=classes,
        trains=tuple(legs.texts("train")),
        origin=origin,
        destination=destination,
        departure_s=departure,
        arrival_s=arrival,
        demand=np.column_stack([legs.numbers(name, most=1e6) for name in classes]),
        units=unit_names(stock),
        seats=np.column_stack([stock.numbers(name, most=1e6) for name in classes]),
        carriages=stock.integers("carriages", least=1, most=1000),
        family=tuple(stock.texts("family", blank=True)),
        price=stock.numbers("price"),
        source=tables.path,
        _file=legs.name,
        _rows=tuple(legs.rows.tolist()),
    )
