"""A day's timetable: services in pools, and the track between their stations."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints, positions
from railgraph.graph.timetable import RakeKernels
from railgraph.io.frames import frame, named
from railgraph.io.names import names_of
from railgraph.timetable.hops import all_calls
from railgraph.timetable.links import Track, link_ends
from railgraph.timetable.runs import Schedule, most_at_once, run_columns
from railgraph.timetable.through import ThroughKernels, kernels
from railgraph.timetable.timing_points import CALLS_AS, TIMING_POINTS, Calls, TimingPoints

if TYPE_CHECKING:
    import polars as pl

SHIFT_COLUMN = "shift_within_min"
MOST_SHIFT_MIN = 30


@dataclass(frozen=True)
class FeedOrigin:
    """What it takes to find the services in their feed again: the trip of each, and the encoding."""

    trips: Mapping[str, str]
    encoding: str | None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Services(Schedule):
    """Services by column, and the track for empty runs.

    ``links`` are directed, and index ``stations``. ``pool`` and ``link_pool`` index ``pools``; a
    link of pool -1 serves all. An unknown ``km`` is NaN, and a service outside the operator's
    blocks has the block ``""``.
    """

    services: tuple[str, ...]
    pools: tuple[str, ...]
    km: Floats
    pool: Ints
    blocks: tuple[str, ...]
    links: Ints
    link_m: Ints
    link_pool: Ints
    date: dt.date | None = None
    _feed: FeedOrigin | None = None
    _following: Ints | None = None
    _station_of: Ints | None = None
    _link_s: Floats | None = None
    _link_wired: Bools | None = None
    _timing_points: TimingPoints | None = None
    # By id, for the services that have a window of their own.
    _shift_within_min: Mapping[str, int] | None = None

    @cached_property
    def peak(self) -> int:
        """The most services running at once; one that ends as another starts does not overlap."""
        return most_at_once(self.departure_s, self.arrival_s)

    @cached_property
    def _kernels(self) -> RakeKernels | ThroughKernels:
        return kernels(
            following_of(self),
            departure_s=self.departure_s,
            arrival_s=self.arrival_s,
            origin=self.origin,
            destination=self.destination,
            pool=self.pool,
            links=self.links,
            link_m=self.link_m,
            link_pool=self.link_pool,
        )

    @cached_property
    def _track(self) -> Track:
        links = (self.links, self.link_m, self.link_pool, self._link_s, self._link_wired)
        return Track(len(self.stations), *links)

    def tables(self) -> dict[str, pl.DataFrame]:
        """The input as tables that :func:`read` takes."""
        links = {
            **link_ends(self.stations, self.links),
            "km": self.link_m / 1000,
            "pool": named(self.pools, self.link_pool),
        }
        if self._link_s is not None:
            links["minutes"] = self._link_s / 60
        if self._link_wired is not None:
            links["wired"] = named(["no", "yes"], self._link_wired.astype(int))
        stations = self._names.stations_table(named(self.stations, served_stations(self)))
        calls_as, timing_points = stopping_patterns(self)
        tables = {"services": frame(service_columns(self) | calls_as), "links": frame(links)}
        return tables | stations | ({TIMING_POINTS: frame(timing_points)} if calls_as else {})


_Services = TypeVar("_Services", bound=Services)


def as_kind(kind: type[_Services], timetable: Services, **more: Any) -> _Services:
    """The timetable as a planner's problem, which may have ``more`` fields."""
    own = {field.name: getattr(timetable, field.name) for field in fields(Services)}
    return kind(**own, **more)


def kernels_of(timetable: Services) -> RakeKernels | ThroughKernels:
    """The timetable's index in Rust, which is built once."""
    return timetable._kernels  # noqa: SLF001


def following_of(timetable: Services) -> Ints:
    """For each service, the one that its vehicle must run next, or -1."""
    following = timetable._following  # noqa: SLF001
    return np.full(len(timetable.services), -1) if following is None else following


def through_pairs(timetable: Services) -> Ints:
    """The same as pairs of services."""
    following = following_of(timetable)
    first = np.flatnonzero(following >= 0)
    return np.column_stack([first, following[first]])


def stations_of(timetable: Services) -> Ints:
    """For each of ``stations``, the one that it was joined to, or else itself."""
    station = timetable._station_of  # noqa: SLF001
    return np.arange(len(timetable.stations)) if station is None else station


def stations_named(timetable: Services, ids: Sequence[str]) -> Ints:
    """The same for these ids, with -1 for one that it does not have."""
    return np.append(stations_of(timetable), -1)[positions(ids, timetable.stations)]


def joined_stations(timetable: Services) -> list[str]:
    """Those that count as one with another."""
    station = stations_of(timetable)
    return named(timetable.stations, np.flatnonzero(np.bincount(station)[station] > 1))


def service_columns(timetable: Services) -> dict[str, Any]:
    """The table ``services``."""
    columns = {
        "service": timetable.services,
        **names_of(timetable).service_columns(timetable.services),
        **run_columns(timetable),
        "km": timetable.km,
        "pool": named(timetable.pools, timetable.pool),
        "block": timetable.blocks,
    }
    if (following_of(timetable) >= 0).any():
        columns["continues_as"] = named(timetable.services, following_of(timetable))
    if windows := own_shift_windows(timetable):
        columns[SHIFT_COLUMN] = [windows.get(service) for service in timetable.services]
    return columns


def own_shift_windows(timetable: Services) -> Mapping[str, int]:
    """By id, the minutes within which a service may move, for those that say."""
    return timetable._shift_within_min or {}  # noqa: SLF001


def has_timing_points(timetable: Services) -> bool:
    """Whether the calls between the services' ends are known."""
    return timetable._timing_points is not None  # noqa: SLF001


def calls_of(timetable: Services) -> Calls:
    """Those of each service; at least its two ends."""
    return all_calls(timetable, timetable.services, timetable._timing_points)  # noqa: SLF001


def stopping_patterns(timetable: Services) -> tuple[dict[str, Any], dict[str, Any]]:
    """The column of the services that names each one's pattern, and the table ``timing_points``; or neither."""
    if not has_timing_points(timetable):
        return {}, {}
    patterns, pattern = calls_of(timetable).patterns()
    return {CALLS_AS: named(patterns.services, pattern)}, patterns.columns()


def served_stations(timetable: Services) -> Ints:
    """Those at which a service starts or ends, or that have track."""
    return np.unique(np.concatenate([timetable.origin, timetable.destination, *timetable.links.T]))


def service_label(timetable: Services, service: int | np.integer[Any]) -> str:
    """A service's id, with its route and train number."""
    return names_of(timetable).service(timetable.services[service])


def feed_of(timetable: Services) -> FeedOrigin | None:
    """Where in a feed the timetable is from, if it is."""
    return timetable._feed  # noqa: SLF001


def track_of(timetable: Services) -> Track:
    """The track for empty runs."""
    return timetable._track  # noqa: SLF001


def service_metres(timetable: Services) -> Ints:
    """Each service's length; an unknown one counts as 0."""
    return np.nan_to_num(timetable.km * 1000).round().astype(np.int64)
