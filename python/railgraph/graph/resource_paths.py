"""Resource-constrained shortest paths, by labels with dominance."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from railgraph import _native
from railgraph.base.arrays import Floats
from railgraph.base.columnar import kernel_table
from railgraph.base.validate import whole
from railgraph.errors import InputError
from railgraph.graph import convert
from railgraph.graph.paths import Paths

_ALL_CORES = 0
# As a share of a limit, what floating point may add to a sum that just keeps it.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class ResourcePaths:
    """Paths of which none is as good as another in its cost and in every resource, cheapest first.

    Attributes
    ----------
    arcs
        Each path as rows of the array of arcs, rustworkx's edge indices, or a matrix's non-zero
        entries.
    nodes
        Each path as nodes, both ends included.
    cost
        By path.
    used
        By path and resource, what it has used at the target.

    Examples
    --------
    >>> from railgraph import graph
    >>> found = graph.resource_constrained_paths([(0, 1), (0, 1)], 0, 1, [9, 4], 10, costs=[1, 5])
    >>> found.cost.tolist(), found.used.tolist()
    ([1.0, 5.0], [[9.0], [4.0]])
    """

    arcs: Paths
    nodes: Paths
    cost: Floats
    used: Floats

    def __len__(self) -> int:
        return len(self.cost)

    def __repr__(self) -> str:
        return f"<ResourcePaths: {len(self):,}>"


def resource_constrained_paths(
    graph: Any,
    source: int,
    target: int,
    uses: ArrayLike,
    upper: ArrayLike,
    *,
    costs: ArrayLike | None = None,
    lower: ArrayLike = 0,
    num_nodes: int | None = None,
    max_labels: int = 20_000_000,
    threads: int | None = None,
) -> ResourcePaths:
    """Find the cheapest path that keeps within limits on resources, and those that use less of them.

    A path begins with the ``lower`` value of each resource. Each arc adds its use, and the sum is
    raised to the ``lower`` value of the node that it reaches, and must not pass the ``upper``. So a
    resource may be a time with windows, a load, or what is gone from a battery. A path may visit a
    node twice if that pays. The method is labelling with dominance (Irnich and Desaulniers, 2005).

    Parameters
    ----------
    graph
        A rustworkx digraph, a sparse adjacency matrix or an ``(m, 2)`` array of arcs.
    source, target
        The nodes at which the path begins and ends.
    uses
        One per arc, or a row for each arc of up to 8 resources. A negative use gives some back, and
        ``-inf`` all.
    upper, lower
        One number for all, one for each resource, or a row of those for each node.
    costs
        One per arc, by default the graph's own weights. They may be negative.
    num_nodes
        Needed only to add isolated nodes past the highest that the graph names.
    max_labels
        Refuse to make more labels than this. Each takes 24 bytes, and 8 for each resource.
    threads
        By default all cores. The result does not depend on it.

    Returns
    -------
    ResourcePaths
        The paths, from the cheapest up; none if no path keeps the limits.

    Raises
    ------
    railgraph.LimitError
        If there are too many labels, as with a cycle that lowers the cost and uses nothing.

    Examples
    --------
    >>> from railgraph import graph
    >>> arcs = [(0, 1), (1, 2), (0, 2)]
    >>> found = graph.resource_constrained_paths(arcs, 0, 2, [6, 6, 9], 10, costs=[1, 1, 5])
    >>> found.nodes.tolist(), found.cost.tolist()
    ([[0, 2]], [5.0])
    """
    given = convert.as_arcs(graph, num_nodes)
    nodes = given.shape[0]
    ends = [_node(given, "source", source), _node(given, "target", target)]
    if costs is None and given.data is None:
        raise InputError("an array of arcs needs costs")
    each = _numbers("costs", given.data if costs is None else costs, (len(given.ends),))
    add = _uses(uses, len(given.ends))
    least = _numbers("lower", lower, (nodes, add.shape[1]))
    most = _numbers("upper", upper, least.shape, may_be=np.inf)
    most = most + _ROUNDING * np.abs(most)

    heads = given.ends[:, 1]
    is_shut = np.max(least > most, axis=1, initial=False)
    extensions = kernel_table(
        add=add.ravel(), floor=least[heads].ravel(), most=(most[heads] - add).ravel()
    )
    labels = whole("max_labels", max_labels, most=2**31)
    workers = _ALL_CORES if threads is None else whole("threads", threads, least=1, most=1024)
    with convert.advice("a cycle may lower the cost for ever; or else raise max_labels"):
        found, cost, used = _native.pareto_paths(
            (given.ends, nodes, extensions),
            np.where(is_shut[heads], np.inf, each),
            ends,
            least[ends[0]].tolist(),
            labels,
            workers,
        )
    kept = slice(0 if is_shut[ends[0]] else None)
    arcs = Paths(*found)[kept]
    passed = np.insert(heads[arcs.values], arcs.offsets[:-1], ends[0])
    return ResourcePaths(
        arcs=arcs if given.ids is None else Paths(arcs.offsets, given.ids[arcs.values]),
        nodes=Paths(arcs.offsets + np.arange(len(arcs) + 1), passed),
        cost=cost[kept],
        used=used.reshape(len(cost), add.shape[1])[kept],
    )


def _node(graph: convert.Arcs, name: str, node: int) -> int:
    number = whole(name, node)
    if number >= graph.shape[0] or (graph.present is not None and number not in graph.present):
        raise InputError(f"the {name} is node {number}, which the graph lacks")
    return number


def _uses(uses: ArrayLike, arcs: int) -> Floats:
    given = _floats("uses", uses)
    table = given[:, None] if given.ndim == 1 else given
    if table.ndim != 2 or len(table) != arcs:
        raise InputError(f"uses must have a row for each of {arcs} arcs, not shape {given.shape}")
    return _numbers("uses", table, table.shape, may_be=-np.inf)


def _floats(name: str, values: ArrayLike) -> Floats:
    try:
        return np.asarray(values, float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a rectangular array of numbers") from None


def _numbers(name: str, values: ArrayLike, shape: tuple[int, ...], may_be: float = 0) -> Floats:
    """Finite numbers of this shape, or the one infinity that they ``may_be``."""
    given = _floats(name, values)
    is_bad = ~np.isfinite(given) & (given != may_be)
    if is_bad.any():
        raise InputError(f"{name} cannot hold {given[is_bad][0]}")
    is_by_node = len(shape) == 2 and shape[1] == 1 and given.shape == shape[:1]
    try:
        return np.broadcast_to(given[:, None] if is_by_node else given, shape)
    except ValueError:
        raise InputError(f"{name} must fit the shape {shape}, not {given.shape}") from None
