"""Path covers of a timetable, without listing its arcs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from railgraph import _native
from railgraph.base.arrays import Floats, Ints
from railgraph.base.durations import Duration
from railgraph.base.keywords import known_fields
from railgraph.base.validate import as_numbers, store, whole
from railgraph.errors import InputError
from railgraph.graph.connections import ConnectionKeywords, ConnectionSettings
from railgraph.graph.convert import advice, column, pairs, to_digraph
from railgraph.graph.cover import PathCover
from railgraph.graph.paths import Paths, flat

if TYPE_CHECKING:
    import rustworkx as rx

MAX_TIME_S = 2**28
_ENDLESS = 2**32 - 2


@known_fields
@dataclass(frozen=True, kw_only=True)
class LinkBounds(ConnectionSettings):
    """The rules for when one train may run one service after another.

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
    max_wait_s
        The most time from an arrival to the next departure.

    Examples
    --------
    >>> from railgraph import graph
    >>> graph.LinkBounds(turnaround_s="3min", max_deadhead_km=10).turnaround_s
    180.0
    """

    max_wait_s: float = math.inf

    def __post_init__(self) -> None:
        if self.max_wait_s is None:
            store(self, max_wait_s=math.inf)
        self._check_connections(longest_s=1e15, slowest_kmh=0)
        as_numbers(self, "max_wait_s", endless=True)
        if self.max_wait_s < self.turnaround_s:
            raise InputError(
                f"the maximum wait, {self.max_wait_s:g} s, is shorter than the turnaround, "
                f"{self.turnaround_s:g} s"
            )


class LinkKeywords(ConnectionKeywords, total=False):
    """The fields of :class:`LinkBounds`, as keyword arguments."""

    max_wait_s: Duration


def _native_bounds(bounds: LinkBounds) -> tuple[int, int, int, float, float]:
    return (
        min(math.ceil(bounds.turnaround_s - 1e-6), _ENDLESS),
        _floor(bounds.max_wait_s),
        _floor(bounds.max_deadhead_km * 1000),
        bounds.deadhead_speed_kmh,
        bounds.deadhead_allowance_s,
    )


def _floor(value: float) -> int:
    return int(min(value + 1e-6, _ENDLESS))


class _Index(NamedTuple):
    reach_m: int
    kernel: _native.Timetable


class Timetable:
    """Services indexed by station and time, in memory linear in their number.

    With :class:`LinkBounds` it stands for a directed acyclic graph on the services. Those of no
    duration at one instant can follow each other only in the order given.

    Parameters
    ----------
    departure_s, arrival_s, origin, destination, pool
        One integer per service. Only services of one pool share trains.
    links, link_m, link_pool
        The track for empty runs: directed (from, to) stations, their lengths in metres, and the one
        pool that may use each, or -1 for all. Empty runs take the shortest way.
    max_station_pairs
        Refuse bounds that put more pairs of terminals than this within an empty run.

    Examples
    --------
    >>> from railgraph import graph
    >>> timetable = graph.Timetable([0, 700, 650], [600, 1300, 1250], [0, 1, 1], [1, 0, 0])
    >>> len(timetable.path_cover(graph.LinkBounds()))
    2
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
        self._indexed: _Index | None = None

    def __len__(self) -> int:
        departure, _ = self._times
        return len(departure)

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_indexed": None}

    def _index(self, *bounds: LinkBounds) -> _native.Timetable:
        """Empty runs are searched only as far as some call has asked for."""
        reach_m = max(_floor(each.max_deadhead_km * 1000) for each in bounds)
        indexed = self._indexed
        if indexed is None or indexed.reach_m < reach_m:
            with advice("lower max_deadhead_km or raise max_station_pairs"):
                kernel = _native.Timetable(
                    self._times, self._places, self._track, reach_m, self._limit
                )
            indexed = _Index(reach_m, kernel)
            self._indexed = indexed
        return indexed.kernel

    def path_cover(self, bounds: LinkBounds) -> PathCover:
        """Chain the services into the fewest rakes, with the proof.

        Parameters
        ----------
        bounds
            When one train may run one service after another.

        Returns
        -------
        PathCover
            The services of each rake, and a Hall set.

        Examples
        --------
        >>> from railgraph import graph
        >>> timetable = graph.Timetable([0, 700, 650], [600, 1300, 1250], [0, 1, 1], [1, 0, 0])
        >>> timetable.path_cover(graph.LinkBounds(turnaround_s=60)).tolist()
        [[0, 1], [2]]
        """
        paths, hall_set = self._index(bounds).cover(_native_bounds(bounds))
        return PathCover(*paths, hall_set.view(np.int32))

    def cheapest_cover(self, bounds: LinkBounds, *, max_arcs: int = 50_000_000) -> PathCover:
        """Of all minimum covers, find one with the least empty running, then the least waiting.

        Empty runs make this a minimum-cost flow, with a few arcs per service and reachable
        terminal; ``max_arcs`` limits them.

        Parameters
        ----------
        bounds
            When one train may run one service after another.
        max_arcs
            Raise :class:`~railgraph.LimitError` if there would be more arcs than this.

        Returns
        -------
        PathCover
            The services of each rake, and a Hall set.

        Examples
        --------
        >>> from railgraph import graph
        >>> timetable = graph.Timetable([0, 700, 650], [600, 1300, 1250], [0, 1, 1], [1, 0, 0])
        >>> timetable.cheapest_cover(graph.LinkBounds()).tolist()
        [[0, 2], [1]]
        """
        with advice("lower max_deadhead_km, or take the plain cover"):
            paths = self._index(bounds).cheapest_cover(
                _native_bounds(bounds), whole("max_arcs", max_arcs)
            )
        return PathCover(*paths, self.path_cover(bounds).hall_set)

    def arcs(self, bounds: LinkBounds, *, max_arcs: int = 50_000_000) -> tuple[Ints, Ints]:
        """List every pair of services that one train may run in turn.

        Parameters
        ----------
        bounds
            When one train may run one service after another.
        max_arcs
            Raise :class:`~railgraph.LimitError` if there would be more arcs than this.

        Returns
        -------
        tuple of numpy.ndarray
            Rows of (service, successor), and the metres run empty between each two.

        Examples
        --------
        >>> from railgraph import graph
        >>> timetable = graph.Timetable([0, 700, 650], [600, 1300, 1250], [0, 1, 1], [1, 0, 0])
        >>> pairs, metres = timetable.arcs(graph.LinkBounds(turnaround_s=60))
        >>> pairs.tolist()
        [[0, 1]]
        """
        with advice("tighten the bounds or raise max_arcs"):
            ends, metres = self._index(bounds).arcs(
                _native_bounds(bounds), whole("max_arcs", max_arcs)
            )
        return ends.view(np.int32).reshape(-1, 2), metres

    def to_rustworkx(
        self, bounds: LinkBounds, *, max_arcs: int = 20_000_000
    ) -> rx.PyDiGraph[int, int]:
        """Build the graph of :meth:`arcs` in rustworkx.

        Parameters
        ----------
        bounds
            When one train may run one service after another.
        max_arcs
            Raise :class:`~railgraph.LimitError` if there would be more arcs than this.

        Returns
        -------
        rustworkx.PyDiGraph
            It has a node for each service, and the metres run empty on each edge.

        Examples
        --------
        >>> from railgraph import graph
        >>> timetable = graph.Timetable([0, 700, 650], [600, 1300, 1250], [0, 1, 1], [1, 0, 0])
        >>> timetable.to_rustworkx(graph.LinkBounds()).num_edges()
        2
        """
        ends, metres = self.arcs(bounds, max_arcs=max_arcs)
        return to_digraph(range(len(self)), ends, metres.tolist())


class RakeKernels(Timetable):
    """A timetable with the kernels that serve only the rake planner. Private."""

    def shortages(self, bounds: LinkBounds) -> tuple[Ints, Ints]:
        """By service, the part of the Hall set that it is in, and the part it follows; or -1."""
        member, follower = self._index(bounds).shortages(_native_bounds(bounds))
        return member.view(np.int32), follower.view(np.int32)

    def balance(self, bounds: LinkBounds, rakes: Paths, metres: Ints) -> Paths:
        """Exchange tails between rakes while that evens out their services and ``metres``."""
        lengths = column("metres", metres)
        return Paths(*self._index(bounds).balance(_native_bounds(bounds), flat(rakes), lengths))

    def equivalents(self, series: Sequence[LinkBounds], waits_s: Sequence[float]) -> Ints:
        """For each of the bounds, the first that allows the same links at each of these waits."""
        rules = [_native_bounds(bounds) for bounds in series]
        return self._index(*series).equivalents(rules, [_floor(wait) for wait in waits_s])

    def sweep(
        self, series: Sequence[LinkBounds], waits_s: Sequence[float], metres: Ints, threads: int
    ) -> Floats:
        """The measures of a minimum cover, by bounds and by each of the rising maximum waits."""
        rules = [_native_bounds(bounds) for bounds in series]
        waits = [_floor(wait) for wait in waits_s]
        outcomes = self._index(*series).sweep(rules, waits, column("metres", metres), threads)
        return outcomes.reshape(len(series), len(waits), -1)

    def replay(self, bounds: LinkBounds, waits_s: Sequence[float]) -> Paths:
        """The cover that :meth:`sweep` measures at the last of these waits."""
        waits = [_floor(wait) for wait in waits_s]
        return Paths(*self._index(bounds).replay(_native_bounds(bounds), waits))
