"""A network, an hour's demand, and the prices of on-demand rail."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints, freeze
from railgraph.base.validate import number, store, whole
from railgraph.io.frames import frame, named

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Problem:
    """:func:`read` makes one. ``links`` are directed; they and ``pairs`` index ``stations``.

    ``tracks`` and ``platforms`` exist already and cost nothing; where they are ``fixed``, none can
    be added. ``position_km`` (east, north) and ``today_min`` are NaN where unknown.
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

    def __post_init__(self) -> None:
        freeze(self)

    def __repr__(self) -> str:
        return (
            f"<capacity.Problem: {len(self.stations):,} stations, "
            f"{len(self.links):,} directed links, {self.passengers.sum():,.0f} trips>"
        )

    @property
    def _open(self) -> Bools:
        """The links that have track or may get it."""
        return (self.tracks > 0) | ~self.tracks_fixed

    def _shortest_km(self) -> Floats:
        """Between any two stations, or infinity."""
        from scipy.sparse import csgraph, csr_array

        ends = self.links[self._open].astype(np.int32)
        size = len(self.stations)
        return csgraph.dijkstra(csr_array((self.km[self._open], tuple(ends.T)), shape=(size, size)))

    def _ends(self, pairs: Ints, first: str, second: str) -> dict[str, list[str]]:
        return {first: named(self.stations, pairs[:, 0]), second: named(self.stations, pairs[:, 1])}

    def tables(self) -> dict[str, pl.DataFrame]:
        """The input as tables that :func:`read` takes."""
        platforms, tracks = (
            named(["paid", "fixed"], fixed.astype(int))
            for fixed in (self.platforms_fixed, self.tracks_fixed)
        )
        position = dict(zip(("x_km", "y_km"), self.position_km.T, strict=True))
        return {
            "stations": frame(
                {
                    "station": self.stations,
                    **position,
                    "platforms": self.platforms,
                    "existing": platforms,
                }
            ),
            "links": frame(
                self._ends(self.links, "from", "to")
                | {"km": self.km, "tracks": self.tracks, "existing": tracks}
            ),
            "demand": frame(
                self._ends(self.pairs, "origin", "destination")
                | {"passengers": self.passengers, "today_min": self.today_min}
            ),
        }


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The technology and the hourly prices of a capacity plan.

    Attributes
    ----------
    whole_tracks
        Build whole tracks, not fractions of one.
    seats, min_load_factor, min_frequency
        A pair gets its passengers over the seats in vehicles an hour: rounded up if they stay this
        full, else down, and none if that is under the least frequency.
    track_capacity, speed_kmh, congestion_scale, congestion_shift
        A link takes km / speed × (1 + exp(scale × (flow / (capacity × tracks) − shift))).
    calling_s, through_s
        How long a vehicle that calls, or runs through, takes up a platform.
    overtaking
        Whether through vehicles go first at stations with more than two platforms.
    detour
        The longest route, as a multiple of the pair's shortest.
    seat_hour_cost, track_km_cost, platform_cost, seat_km_cost
        The value of time, and the prices of track, platforms and running.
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
        positive = (
            "track_capacity",
            "speed_kmh",
            "calling_s",
            "seat_hour_cost",
            "track_km_cost",
            "platform_cost",
        )
        store(
            self,
            **{
                name: number(name, getattr(self, name), positive=True, most=1e7)
                for name in positive
            },
        )
        store(
            self,
            **{
                name: number(name, getattr(self, name), most=1e7)
                for name in ("min_frequency", "through_s", "seat_km_cost")
            },
        )
        store(
            self,
            whole_tracks=bool(self.whole_tracks),
            overtaking=bool(self.overtaking),
            seats=whole("seats", self.seats, least=1, most=1e5),
            min_load_factor=number("min_load_factor", self.min_load_factor, most=1),
            congestion_scale=number("congestion_scale", self.congestion_scale, least=0.1, most=100),
            congestion_shift=number("congestion_shift", self.congestion_shift, most=2),
            detour=number("detour", self.detour, least=1, endless=True),
        )

    def _vehicles(self, problem: Problem) -> Floats:
        """By pair, an hour."""
        exact = problem.passengers / self.seats
        up = np.ceil(exact - 1e-9)
        vehicles = np.where(exact >= self.min_load_factor * up - 1e-9, up, np.floor(exact + 1e-9))
        return np.where(vehicles >= self.min_frequency, vehicles, 0)
