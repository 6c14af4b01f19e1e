"""Path covers of a timetable, without listing its arcs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from railgraph import _native
from railgraph.base.arrays import Floats, Ints
from railgraph.base.validate import number, store, whole
from railgraph.errors import InputError
from railgraph.graph.convert import advice, column, pairs, to_digraph
from railgraph.graph.cover import PathCover
from railgraph.graph.paths import Paths

if TYPE_CHECKING:
    import rustworkx as rx

MAX_TIME_S = 2**28
_ENDLESS = 2**32 - 2


@dataclass(frozen=True, kw_only=True)
class LinkBounds:
    """When one train may run one service after another.

    Attributes
    ----------
    turnaround_s, max_wait_s
        The least and the most time from an arrival to the next departure.
    max_deadhead_km
        The longest empty run between the two.
    deadhead_speed_kmh, deadhead_allowance_s
        An empty run takes its length at this speed, plus the allowance.
    """

    turnaround_s: float = 0
    max_wait_s: float = math.inf
    max_deadhead_km: float = 0
    deadhead_speed_kmh: float = 40
    deadhead_allowance_s: float = 0

    def __post_init__(self) -> None:
        longest = math.inf if self.max_wait_s is None else self.max_wait_s
        speed = number("deadhead_speed_kmh", self.deadhead_speed_kmh, positive=True, endless=True)
        store(
            self,
            turnaround_s=number("turnaround_s", self.turnaround_s),
            max_wait_s=number("max_wait_s", longest, endless=True),
            max_deadhead_km=number("max_deadhead_km", self.max_deadhead_km, endless=True),
            deadhead_speed_kmh=speed,
            deadhead_allowance_s=number("deadhead_allowance_s", self.deadhead_allowance_s),
        )
        if self.max_wait_s < self.turnaround_s:
            raise InputError(
                f"the maximum wait, {self.max_wait_s:g} s, is shorter than the turnaround, "
                f"{self.turnaround_s:g} s"
            )

    def _native(self) -> tuple[int, int, int, float, float]:
        turnaround = min(math.ceil(self.turnaround_s - 1e-6), _ENDLESS)
        limits = _floor(self.max_wait_s), _floor(self.max_deadhead_km * 1000)
        return turnaround, *limits, self.deadhead_speed_kmh, self.deadhead_allowance_s


def _floor(value: float) -> int:
    return int(min(value + 1e-6, _ENDLESS))


class Timetable:
    """Services indexed by station and time, in memory linear in their number.

    With :class:`LinkBounds` it stands for a directed acyclic graph on the services. Those of no
    duration at one instant can follow each other only in the order given.

    Parameters
    ----------
    departure_s, arrival_s, origin, destination, pool
        One integer per service. Only services of one pool share trains.
    links, link_m, link_pool
        The track for empty runs: directed (from, to) stations, their lengths in metres, and the
        one pool that may use each, or -1 for all. Empty runs take the shortest way.
    max_station_pairs
        Refuse bounds that put more pairs of terminals than this within an empty run.
    """

    def __init__(
        self,
        departure_s: ArrayLike,
        arrival_s: ArrayLike,
        origin: ArrayLike,
        destination: ArrayLike,
        *,
        pool: ArrayLike | None = None,
        links: ArrayLike = (),
        link_m: ArrayLike = (),
        link_pool: ArrayLike | None = None,
        max_station_pairs: int = 50_000_000,
    ) -> None:
        departure = column("departure_s", departure_s, -MAX_TIME_S, MAX_TIME_S).view(np.int32)
        arrival = column("arrival_s", arrival_s, -MAX_TIME_S, MAX_TIME_S).view(np.int32)
        pools = np.zeros(len(departure), np.uint32) if pool is None else column("pool", pool)
        ends = pairs("links", links)
        owner = column("link_pool", np.full(len(ends), -1) if link_pool is None else link_pool, -1)
        self._times = departure, arrival
        self._places = column("origin", origin), column("destination", destination), pools
        self._track = ends, column("link_m", link_m), owner
        self._limit = whole("max_station_pairs", max_station_pairs)
        self._indexed: tuple[int, _native.Timetable] | None = None

    def __len__(self) -> int:
        return len(self._times[0])

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_indexed": None}

    def _index(self, *bounds: LinkBounds) -> _native.Timetable:
        """Empty runs are searched only as far as some call has asked for."""
        reach = max(_floor(each.max_deadhead_km * 1000) for each in bounds)
        indexed = self._indexed
        if indexed is None or indexed[0] < reach:
            with advice("lower max_deadhead_km or raise max_station_pairs"):
                index = _native.Timetable(
                    self._times, self._places, self._track, reach, self._limit
                )
            self._indexed = indexed = reach, index
        return indexed[1]

    def path_cover(self, bounds: LinkBounds) -> PathCover:
        """Chain the services into the fewest rakes, with the proof."""
        paths, hall_set = self._index(bounds).cover(bounds._native())
        return PathCover(*paths, hall_set.view(np.int32))

    def cheapest_cover(self, bounds: LinkBounds, *, max_arcs: int = 50_000_000) -> PathCover:
        """Of all minimum covers, find one with the least empty running, then the least waiting.

        Empty runs make this a minimum-cost flow, with a few arcs per service and reachable
        terminal; ``max_arcs`` limits them.
        """
        with advice("lower max_deadhead_km, or take the plain cover"):
            paths = self._index(bounds).cheapest_cover(
                bounds._native(), whole("max_arcs", max_arcs)
            )
        return PathCover(*paths, self.path_cover(bounds).hall_set)

    def arcs(self, bounds: LinkBounds, *, max_arcs: int = 50_000_000) -> tuple[Ints, Ints]:
        """List the link graph: (service, successor) pairs, and the metres run empty on each."""
        with advice("tighten the bounds or raise max_arcs"):
            ends, metres = self._index(bounds).arcs(bounds._native(), whole("max_arcs", max_arcs))
        return ends.view(np.int32).reshape(-1, 2), metres

    def to_rustworkx(
        self, bounds: LinkBounds, *, max_arcs: int = 20_000_000
    ) -> rx.PyDiGraph[int, int]:
        """The link graph, with a node per service and the metres run empty on each edge."""
        ends, metres = self.arcs(bounds, max_arcs=max_arcs)
        return to_digraph(range(len(self)), ends, metres.tolist())

    def _shortages(self, bounds: LinkBounds) -> tuple[Ints, Ints]:
        member, follower = self._index(bounds).shortages(bounds._native())
        return member.view(np.int32), follower.view(np.int32)

    def _balance(self, bounds: LinkBounds, rakes: Paths, metres: Ints) -> Paths:
        lengths = column("metres", metres)
        return Paths(*self._index(bounds).balance(bounds._native(), rakes._native(), lengths))

    def _equivalents(self, series: Sequence[LinkBounds], waits_s: Sequence[float]) -> Ints:
        rules = [bounds._native() for bounds in series]
        return self._index(*series).equivalents(rules, [*map(_floor, waits_s)])

    def _sweep(
        self, series: Sequence[LinkBounds], waits_s: Sequence[float], metres: Ints, threads: int
    ) -> Floats:
        rules = [bounds._native() for bounds in series]
        waits = [*map(_floor, waits_s)]
        outcomes = self._index(*series).sweep(rules, waits, column("metres", metres), threads)
        return outcomes.reshape(len(series), len(waits), -1)

    def _replay(self, bounds: LinkBounds, waits_s: Sequence[float]) -> Paths:
        return Paths(*self._index(bounds).replay(bounds._native(), [*map(_floor, waits_s)]))
