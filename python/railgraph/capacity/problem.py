"""A network, an hour's demand, and the prices of on-demand rail."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints, freeze
from railgraph.base.durations import Duration
from railgraph.base.keywords import known_fields
from railgraph.base.validate import as_numbers, as_whole, store
from railgraph.io.frames import frame, named
from railgraph.io.names import Names
from railgraph.timetable.links import link_ends, shortest_distances

if TYPE_CHECKING:
    import polars as pl

EXISTING = ("paid", "fixed")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Problem:
    """A network and its hourly demand. :func:`read` makes one.

    Attributes
    ----------
    stations
        The stations' ids. Other fields refer to a station by its position here.
    position_km
        Each station's position east and north, or NaN.
    links, km
        The directed pairs of stations, and their lengths.
    tracks, platforms
        What exists already, and so costs nothing.
    tracks_fixed, platforms_fixed
        Where no more can be added.
    pairs, passengers, today_min
        Each origin and destination, its passengers an hour, and its journey time today (NaN if
        unknown).
    source
        The file or folder that was read, if any.
    notes
        What had to be assumed, repaired or left out while reading.

    Examples
    --------
    >>> from railgraph import capacity
    >>> problem = capacity.grid_network(4, trips=2000)
    >>> len(problem.stations), len(problem.links)
    (4, 6)
    """

    stations: tuple[str, ...]
    position_km: Floats
    platforms: Ints
    platforms_fixed: Bools
    links: Ints
    km: Floats
    tracks: Floats
    tracks_fixed: Bools
    pairs: Ints
    passengers: Floats
    today_min: Floats
    source: Path | None = None
    notes: tuple[str, ...] = ()
    _names: Names = field(default_factory=Names)
    _matrix_rows: str | None = None
    # By link, or NaN for the settings' speed.
    _speed_kmh: Floats | None = None

    def __post_init__(self) -> None:
        freeze(self)

    def __repr__(self) -> str:
        return (
            f"<capacity.Problem: {len(self.stations):,} stations, "
            f"{len(self.links):,} directed links, {self.passengers.sum():,.0f} trips>"
        )

    def tables(self) -> dict[str, pl.DataFrame]:
        """The input as tables that :func:`read` takes."""
        east, north = self.position_km.T
        stations = {
            "station": self.stations,
            **self._names.station_columns(self.stations),
            "x_km": east,
            "y_km": north,
            "platforms": self.platforms,
            "existing": named(EXISTING, self.platforms_fixed.astype(int)),
        }
        links = {
            **link_ends(self.stations, self.links),
            "km": self.km,
            "tracks": self.tracks,
            "existing": named(EXISTING, self.tracks_fixed.astype(int)),
        }
        if self._speed_kmh is not None:
            links["speed_kmh"] = self._speed_kmh
        demand = {
            **link_ends(self.stations, self.pairs, "origin", "destination"),
            "passengers": self.passengers,
            "today_min": self.today_min,
        }
        return {"stations": frame(stations), "links": frame(links), "demand": frame(demand)}


def open_links(problem: Problem) -> Bools:
    """The links that have track or may get it."""
    return (problem.tracks > 0) | ~problem.tracks_fixed


def shortest_km(problem: Problem) -> Floats:
    """Between any two stations, or infinity."""
    return shortest_by(problem, problem.km)


def shortest_by(problem: Problem, lengths: Floats) -> Floats:
    """The same by another length of each link."""
    usable = open_links(problem)
    return shortest_distances(len(problem.stations), problem.links[usable], lengths[usable])


@known_fields
@dataclass(frozen=True, kw_only=True)
class Settings:
    """The technology and the hourly prices of a capacity plan.

    A duration may also be text such as ``"10min"``, or a ``timedelta``.

    Attributes
    ----------
    whole_tracks
        Build whole tracks, not fractions of one.
    seats, min_load_factor, min_frequency
        A pair gets its passengers over the seats in vehicles an hour: rounded up if they stay this
        full, else down, and none if that is under the least frequency.
    track_capacity, speed_kmh, congestion_scale, congestion_shift
        A link takes km / speed × (1 + exp(scale × (flow / (capacity × tracks) − shift))). It may
        have a speed of its own.
    calling_s, through_s
        How long a vehicle that calls, or runs through, takes up a platform.
    overtaking
        Whether through vehicles go first at stations with more than two platforms.
    detour
        The longest time of a route on free track, as a multiple of the pair's shortest.
    seat_hour_cost, track_km_cost, platform_cost, seat_km_cost
        The value of time, and the prices of track, platforms and running.

    Examples
    --------
    >>> from railgraph import capacity
    >>> capacity.Settings(seats=48, calling_s="2min").calling_s
    120.0
    """

    whole_tracks: bool = False
    seats: int = 24
    min_load_factor: float = 0.7
    min_frequency: float = 1
    track_capacity: float = 180
    speed_kmh: float = 100
    congestion_scale: float = 11.17
    congestion_shift: float = 0.88
    calling_s: float = 80
    through_s: float = 5
    overtaking: bool = True
    detour: float = 3
    seat_hour_cost: float = 10
    # 50 and 123.5 million over 30 years of 8,760 hours.
    track_km_cost: float = 50e6 / 262_800
    platform_cost: float = 123.5e6 / 262_800
    seat_km_cost: float = 0.02

    def __post_init__(self) -> None:
        as_numbers(self, "track_capacity", "speed_kmh", "calling_s", positive=True, most=1e7)
        as_numbers(
            self, "seat_hour_cost", "track_km_cost", "platform_cost", positive=True, most=1e7
        )
        as_numbers(self, "min_frequency", "through_s", "seat_km_cost", most=1e7)
        as_whole(self, "seats", least=1, most=1e5)
        as_numbers(self, "min_load_factor", most=1)
        as_numbers(self, "congestion_scale", least=0.1, most=100)
        as_numbers(self, "congestion_shift", most=2)
        as_numbers(self, "detour", least=1, endless=True)
        store(self, whole_tracks=bool(self.whole_tracks), overtaking=bool(self.overtaking))


class SettingKeywords(TypedDict, total=False):
    """The fields of :class:`Settings`, as keyword arguments."""

    whole_tracks: bool
    seats: int
    min_load_factor: float
    min_frequency: float
    track_capacity: float
    speed_kmh: float
    congestion_scale: float
    congestion_shift: float
    calling_s: Duration
    through_s: Duration
    overtaking: bool
    detour: float
    seat_hour_cost: float
    track_km_cost: float
    platform_cost: float
    seat_km_cost: float


def free_speeds(problem: Problem, settings: Settings) -> Floats:
    """By link, the km/h on a free track."""
    own = problem._speed_kmh  # noqa: SLF001
    if own is None:
        return np.full(len(problem.km), float(settings.speed_kmh))
    return np.where(np.isnan(own), settings.speed_kmh, own)


def free_times(problem: Problem, settings: Settings) -> Floats:
    """By link, the time on a free track, as the km that it takes at the settings' speed."""
    return problem.km * (settings.speed_kmh / free_speeds(problem, settings))


def matrix_rows_of(problem: Problem) -> str | None:
    """What the rows were, if the demand was read from a matrix."""
    return problem._matrix_rows  # noqa: SLF001
