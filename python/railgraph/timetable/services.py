"""A day's timetable."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from railgraph.base.arrays import Floats, Ints, freeze
from railgraph.graph import Timetable
from railgraph.io.frames import clocks, frame, named

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Problem:
    """Services by column, and the track for empty runs. :func:`read` makes one.

    ``origin``, ``destination`` and ``links`` index ``stations``. ``pool`` and ``link_pool`` index
    ``pools``; a link of pool -1 serves all. Links are directed. An unknown ``km`` is NaN, and a
    service outside the operator's blocks has the block ``""``.
    """

    services: tuple[str, ...]
    stations: tuple[str, ...]
    pools: tuple[str, ...]
    origin: Ints
    destination: Ints
    departure_s: Ints
    arrival_s: Ints
    km: Floats
    pool: Ints
    blocks: tuple[str, ...]
    links: Ints
    link_m: Ints
    link_pool: Ints
    date: dt.date | None = None
    notes: tuple[str, ...] = ()
    source: Path | None = None
    _trips: Mapping[str, str] = field(default_factory=dict)
    _titles: Mapping[str, str] = field(default_factory=dict)
    _encoding: str | None = None

    def __post_init__(self) -> None:
        freeze(self)

    def __repr__(self) -> str:
        return f"<rakes.Problem: {len(self.services):,} services in {len(self.pools)} pool(s)>"

    @cached_property
    def peak(self) -> int:
        """The most services running at once; one that ends as another starts does not overlap."""
        return int(running(self.departure_s, self.arrival_s)[1].max(initial=0))

    @cached_property
    def _timetable(self) -> Timetable:
        columns = self.departure_s, self.arrival_s, self.origin, self.destination
        return Timetable(
            *columns, pool=self.pool, links=self.links, link_m=self.link_m, link_pool=self.link_pool
        )

    @cached_property
    def _metres(self) -> Ints:
        return np.nan_to_num(self.km * 1000).round().astype(np.int64)

    def _station(self, station: int) -> str:
        """A station as people know it: a feed's ids mean little without their names."""
        name = self.stations[station]
        return f"{self._titles[name]} ({name})" if self._titles.get(name, name) != name else name

    def _distances(self, pool: int, sources: Ints, reach_m: float = np.inf) -> Floats:
        """Metres along the pool's track from each source to every station, or infinity."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        usable = np.flatnonzero((self.link_pool == pool) | (self.link_pool < 0))
        usable = usable[np.argsort(self.link_m[usable], kind="stable")]
        ends, shortest = np.unique(self.links[usable].astype(np.int32), axis=0, return_index=True)
        size = len(self.stations)
        track = csr_array(
            (self.link_m[usable[shortest]].astype(float), tuple(ends.T)), shape=(size, size)
        )
        return dijkstra(track, indices=sources, limit=reach_m)

    def _track_m(self, pool: Ints, start: Ints, end: Ints) -> Floats:
        """Metres along the track for each (pool, start, end), or infinity."""
        metres = np.where(start == end, 0.0, np.inf)
        for each in np.unique(pool[start != end]).tolist() if len(self.links) else ():
            asked = np.flatnonzero((pool == each) & (start != end))
            sources, row = np.unique(start[asked], return_inverse=True)
            for first in range(0, len(sources), 256):
                now = (row >= first) & (row < first + 256)
                found = self._distances(each, sources[first : first + 256])
                metres[asked[now]] = found[row[now] - first, end[asked[now]]]
        return metres

    def tables(self) -> dict[str, pl.DataFrame]:
        """The input as tables that :func:`read` takes."""
        services = {
            "service": self.services,
            "origin": named(self.stations, self.origin),
            "destination": named(self.stations, self.destination),
            "departure": clocks(self.departure_s),
            "arrival": clocks(self.arrival_s),
            "km": self.km,
            "pool": named(self.pools, self.pool),
            "block": self.blocks,
        }
        links = {
            "from": named(self.stations, self.links[:, 0]),
            "to": named(self.stations, self.links[:, 1]),
            "km": self.link_m / 1000,
            "pool": named(self.pools, self.link_pool),
        }
        return {"services": frame(services), "links": frame(links)}


def running(starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """The times at which the number running changes, and that number from each on."""
    starts, ends, times = np.sort(starts), np.sort(ends), np.union1d(starts, ends)
    return times, np.searchsorted(starts, times, "right") - np.searchsorted(ends, times, "right")
