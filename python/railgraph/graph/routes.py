"""Simple routes between many origins and destinations at once; the shortest few by Yen's algorithm."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from railgraph import _native
from railgraph.base.arrays import Floats, Ints
from railgraph.base.validate import number, whole
from railgraph.errors import InputError
from railgraph.graph import convert
from railgraph.graph.paths import Paths

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_ALL_CORES = 0


@dataclass(frozen=True, eq=False, repr=False)
class Routes:
    """Routes by pair, and from the shortest up. A pair that has none does not appear.

    Attributes
    ----------
    pair, length
        Each route's row among the pairs, and its length.

    Examples
    --------
    >>> from railgraph import graph
    >>> routes = graph.simple_routes([(0, 1), (1, 2), (0, 2)], [(0, 2)], [1, 1, 5], k=1)
    >>> routes.arcs.tolist(), routes.length.tolist()
    ([[0, 1]], [2.0])
    """

    pair: Ints
    length: Floats
    _arcs: Paths
    _graph: convert.Arcs
    _pairs: Ints

    def __len__(self) -> int:
        return len(self.pair)

    def __repr__(self) -> str:
        return f"<Routes: {len(self):,} for {len(self._pairs):,} pairs>"

    @cached_property
    def arcs(self) -> Paths:
        """Each route as rows of the array of arcs, rustworkx's edge indices, or a matrix's non-zero entries."""
        ids = self._graph.ids
        return self._arcs if ids is None else Paths(self._arcs.offsets, ids[self._arcs.values])

    @cached_property
    def nodes(self) -> Paths:
        """Each route as nodes, both ends included."""
        offsets = self._arcs.offsets
        _, heads = self._graph.ends.T
        origins, _ = self._pairs.T
        nodes = np.insert(heads[self._arcs.values], offsets[:-1], origins[self.pair])
        return Paths(offsets + np.arange(len(offsets)), nodes)

    def link_incidence(self) -> csr_array[np.float64]:
        """Routes by arcs."""
        ids = self._graph.ids
        width = len(self._graph.ends) if ids is None else int(ids.max(initial=-1)) + 1
        return self.arcs.incidence(width)

    def station_incidence(self) -> csr_array[np.float64]:
        """Routes by nodes, both ends included."""
        return self.nodes.incidence(self._graph.shape[0])


def simple_routes(
    graph: Any,
    pairs: ArrayLike,
    lengths: ArrayLike | None = None,
    *,
    detour: float | None = None,
    k: int | None = None,
    num_nodes: int | None = None,
    max_routes: int = 10_000_000,
    threads: int | None = None,
) -> Routes:
    """List the routes that visit no node twice, within a detour, or the k shortest, or both.

    Parallel arcs give separate routes. From a node to itself there is one, without arcs.

    Parameters
    ----------
    graph
        A rustworkx digraph, a sparse adjacency matrix or an ``(m, 2)`` array of arcs.
    pairs
        Rows of (origin, destination).
    lengths
        One per arc, by default the graph's own weights.
    detour
        Keep the routes at most this many times as long as the pair's shortest.
    k
        Keep only so many of each pair's shortest routes, which Yen's algorithm finds.
    num_nodes
        Needed only to add isolated nodes past the highest that the graph names.
    max_routes
        Refuse to hold more routes than this.
    threads
        By default all cores. The result does not depend on it.

    Returns
    -------
    Routes
        The routes by pair, from the shortest up.

    Examples
    --------
    >>> from railgraph import graph
    >>> routes = graph.simple_routes([(0, 1), (1, 2), (0, 2)], [(0, 2)], [1, 1, 5], detour=3)
    >>> routes.nodes.tolist()
    [[0, 1, 2], [0, 2]]
    """
    if detour is None and k is None:
        raise InputError("give detour, k or both; detour=math.inf lists all routes")
    bounds = _Bounds(
        detour=math.inf if detour is None else number("detour", detour, least=1, endless=True),
        shortest=None if k is None else whole("k", k, least=1),
        max_routes=whole("max_routes", max_routes),
    )
    workers = _ALL_CORES if threads is None else whole("threads", threads, least=1, most=1024)
    with convert.advice("lower detour or k, or raise max_routes"):
        return _search(convert.as_arcs(graph, num_nodes), pairs, lengths, bounds, threads=workers)


def cheapest_routes(
    arcs: Ints, nodes: int, pairs: Ints, lengths: Floats, prices: Floats, detour: float
) -> Routes:
    """Each pair's cheapest route at these prices, among those within the detour. Private."""
    graph = convert.as_arcs(arcs, nodes)
    per_arc = convert.reals("prices", prices, len(arcs))
    return _search(graph, pairs, lengths, _Bounds(detour), prices=per_arc)


class _Bounds(NamedTuple):
    detour: float
    shortest: int | None = None
    max_routes: int = 0


def _search(
    graph: convert.Arcs,
    pairs: ArrayLike,
    lengths: ArrayLike | None,
    bounds: _Bounds,
    *,
    prices: Floats | None = None,
    threads: int = _ALL_CORES,
) -> Routes:
    if lengths is None and graph.data is None:
        raise InputError("an array of arcs needs lengths")
    each = convert.reals("lengths", graph.data if lengths is None else lengths, len(graph.ends))
    ends = convert.pairs("pairs", pairs)
    if graph.present is not None and len(removed := np.setdiff1d(ends, graph.present)):
        raise InputError(f"a pair names node {removed[0]}, which the graph lacks")
    arcs, pair, length = _native.routes(
        (graph.ends, each, graph.shape[0]), ends, bounds, prices, threads
    )
    return Routes(pair.view(np.int32), length, Paths(*arcs), graph, ends)
