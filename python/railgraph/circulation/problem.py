"""A day of legs with their seat demand, and the unit types on offer."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from railgraph.base.arrays import Floats, Ints, counted_off
from railgraph.base.keywords import known_fields
from railgraph.base.validate import as_whole, within_limit
from railgraph.base.wording import counted
from railgraph.graph.connections import ConnectionKeywords, ConnectionSettings
from railgraph.io.cells import clock
from railgraph.io.frames import frame
from railgraph.io.names import names_of, station_label
from railgraph.lines.units import train_text
from railgraph.timetable.links import Track, link_ends
from railgraph.timetable.rules import is_within_reach
from railgraph.timetable.runs import DAY_S, Schedule, run_columns

if TYPE_CHECKING:
    import polars as pl

_MOST_STATIONS = 5000


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Problem(Schedule):
    """A timetable of legs that repeats every 24 hours, and the unit types. :func:`read` makes one.

    Attributes
    ----------
    stations
        The stations' ids. Other fields refer to a station by its position here.
    origin, destination
        Where each leg starts and ends.
    departure_s, arrival_s
        When each leg starts and ends, in seconds after midnight.
    source
        The file or folder that was read, if any.
    notes
        What had to be assumed, repaired or left out while reading.
    classes, trains
        The names of the seat classes, and the train that each leg belongs to.
    demand, seats
        The seats needed by leg and class, and those offered by unit type and class.
    units, carriages, family, price
        Each unit type's name, its length, the family within which it couples, and its price.

    Examples
    --------
    >>> from railgraph import circulation, example
    >>> problem = circulation.read(example("intercity"))
    >>> problem.units, problem.classes
    (('short', 'long'), ('seats_first', 'seats_second'))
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
    # The track has the stations, and then those that only links name.
    _places: tuple[str, ...]
    _track: Track
    # By type, the units of a fleet plan to compare with.
    _planned: Ints | None = None

    def __repr__(self) -> str:
        return f"<circulation.Problem: {counted(len(self.trains), 'leg')}, {counted(len(self.units), 'unit type')}>"

    @cached_property
    def _metres(self) -> Floats:
        size = len(self.stations)
        within_limit(size, _MOST_STATIONS, "empty runs are sought among {} stations")
        return self._track.metres_among(0, np.arange(size))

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
        if self._planned is not None:
            units["planned"] = self._planned
        tables = {"legs": frame(legs), "units": frame(units)}
        if has_track(self):
            ends = link_ends(self._places, self._track.links)
            tables["links"] = frame({**ends, "km": self._track.metres / 1000})
        return tables | self._names.stations_table(self._places)


def has_track(problem: Problem) -> bool:
    """Whether there are links to run empty on."""
    return len(track_of(problem)[1].links) > 0


def track_of(problem: Problem) -> tuple[tuple[str, ...], Track]:
    """The ids of the track's stations, which begin with the problem's own, and the track."""
    return problem._places, problem._track  # noqa: SLF001


def track_metres(problem: Problem) -> Floats:
    """Between any two stations, or infinity."""
    return problem._metres  # noqa: SLF001


def planned_units(problem: Problem) -> Ints | None:
    """By type, the units that a fleet plan has, if the input says."""
    return problem._planned  # noqa: SLF001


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
class Settings(ConnectionSettings):
    """The rules of a circulation plan.

    A duration may also be text such as ``"10min"``, or a ``timedelta``.

    Attributes
    ----------
    turnaround_s
        The least time from a unit's arrival to its next departure. An empty run may be made within
        it.
    max_deadhead_km
        The longest empty run between two services, along the links.
    deadhead_speed_kmh, deadhead_allowance_s
        An empty run takes its length at this speed, plus the allowance, rounded up to a second.
    max_carriages, max_units
        The longest train. By default it may have any number of units within the carriages.

    Examples
    --------
    >>> from railgraph import circulation
    >>> circulation.Settings(turnaround_s="10min", max_units=3).turnaround_s
    600.0
    """

    max_carriages: int = 15
    max_units: int | None = None

    def __post_init__(self) -> None:
        as_whole(self, "max_carriages", least=1, most=1000)
        self._check_connections(longest_s=DAY_S, slowest_kmh=1)
        if self.max_units is not None:
            as_whole(self, "max_units", least=1, most=1000)


class SettingKeywords(ConnectionKeywords, total=False):
    """The fields of :class:`Settings`, as keyword arguments."""

    max_carriages: int
    max_units: int | None


def may_run_empty(problem: Problem, settings: Settings) -> bool:
    """Whether empty runs are allowed, and there is track for them."""
    return settings.max_deadhead_km > 0 and has_track(problem)


def empty_metres(problem: Problem, settings: Settings) -> Floats:
    """Between any two stations; infinity where no empty run is allowed."""
    metres = track_metres(problem)
    return np.where(is_within_reach(settings, metres), metres, math.inf)
