"""A day of legs with their seat demand, and the unit types on offer."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, TypedDict

from railgraph.base.arrays import Floats, Ints, counted_off
from railgraph.base.keywords import known_fields
from railgraph.base.validate import as_numbers, as_whole
from railgraph.io.cells import clock
from railgraph.io.frames import frame
from railgraph.io.names import names_of, station_label
from railgraph.lines.units import train_text
from railgraph.timetable.runs import DAY_S, Runs, run_columns

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Problem(Runs):
    """:func:`read` makes one. ``demand`` is by leg and class, and ``seats`` by unit type and class.

    ``origin`` and ``destination`` index ``stations``. The timetable repeats every 24 hours.
    """

    classes: tuple[str, ...]
    trains: tuple[str, ...]
    demand: Floats
    units: tuple[str, ...]
    seats: Floats
    carriages: Ints
    family: tuple[str, ...]
    price: Floats
    _file: str = "legs"
    _rows: tuple[int, ...] = ()

    def __repr__(self) -> str:
        return f"<circulation.Problem: {len(self.trains):,} legs, {len(self.units)} unit types>"

    def tables(self) -> dict[str, pl.DataFrame]:
        """The input as tables that :func:`read` takes."""
        runs = run_columns(self)
        legs = {
            "train": self.trains,
            **self._names.service_columns(self.trains),
            "from": runs["origin"],
            "departure": runs["departure"],
            "to": runs["destination"],
            "arrival": runs["arrival"],
            **dict(zip(self.classes, self.demand.T, strict=True)),
        }
        units = {
            "unit": self.units,
            "carriages": self.carriages,
            "family": self.family,
            "price": self.price,
            **dict(zip(self.classes, self.seats.T, strict=True)),
        }
        stations = self._names.stations_table(self.stations)
        return {"legs": frame(legs), "units": frame(units), **stations}


def leg_text(problem: Problem, leg: int) -> str:
    """A leg as people know it."""
    start = station_label(problem, problem.origin[leg])
    end = station_label(problem, problem.destination[leg])
    train = names_of(problem).service(problem.trains[leg])
    return f"train {train} from {start} at {clock(problem.departure_s[leg])} to {end}"


def leg_source(problem: Problem, leg: int) -> str:
    """The file and row that a leg is from."""
    return f"{problem._file}, row {problem._rows[leg]}"  # noqa: SLF001


def composition_text(problem: Problem, counts: Ints) -> str:
    """Units by type, as ``tu1+tu1+tu2``."""
    return train_text(problem.units, counted_off(counts).tolist())


@known_fields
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
        as_whole(self, "max_carriages", least=1, most=1000)
        as_numbers(self, "turnaround_s", most=DAY_S)
        if self.max_units is not None:
            as_whole(self, "max_units", least=1, most=1000)


class SettingKeywords(TypedDict, total=False):
    """The fields of :class:`Settings`, as keyword arguments."""

    max_carriages: int
    max_units: int | None
    turnaround_s: float
