"""Elementary circuits of a directed multigraph, by Johnson's algorithm."""

from collections.abc import Iterator
from typing import Any, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from railgraph import _native
from railgraph.base.validate import number, whole
from railgraph.errors import InputError, LimitError
from railgraph.graph.convert import Arcs, advice, as_arcs, reals
from railgraph.graph.paths import Paths

_MAX_ENTRIES = 500_000_000


class _Bounds(TypedDict, total=False):
    max_length: int | None
    weights: ArrayLike | None
    max_weight: float | None
    labels: ArrayLike | None
    max_labels: int | None


def simple_cycles(
    graph: Any,
    *,
    arcs: bool = False,
    max_cycles: int = 20_000_000,
    max_entries: int = _MAX_ENTRIES,
    **bounds: Unpack[_Bounds],
) -> Paths:
    """List every closed path that visits no node twice, by Johnson's algorithm.

    Each is listed once, from its least node. Parallel arcs give separate circuits, and a self-loop
    is a circuit of length 1. The search uses all cores, and its order does not depend on them.

    Parameters
    ----------
    graph
        A rustworkx digraph, a sparse adjacency matrix or an ``(m, 2)`` array of arcs.
    arcs
        Give each circuit as arcs, not nodes: rows of the array, rustworkx's edge indices, or
        positions among the matrix's non-zero entries.
    max_cycles, max_entries
        Refuse to hold more circuits than this, or more nodes on them all. Each takes four bytes.
    max_length
        The most arcs on a circuit.
    weights, max_weight
        One weight per arc, by default the graph's own, and the most they may add up to.
    labels, max_labels
        One label per arc, such as its line, and the most distinct ones on a circuit.

    Returns
    -------
    Paths
        The circuits.

    Examples
    --------
    >>> from railgraph import graph
    >>> graph.simple_cycles([(0, 1), (1, 0), (1, 2), (2, 0)]).tolist()
    [[0, 1], [0, 1, 2]]
    """
    given = as_arcs(graph)
    search = _search(given, arcs, **bounds)
    ways_out = "bound the search, raise {}, or use cycle_batches or count_cycles"
    with advice(ways_out.format("max_entries")):
        found = _take(search, whole("max_cycles", max_cycles), max_entries, given, arcs)
    if len(found) == max_cycles and len(_take(search, 1, _MAX_ENTRIES, given, arcs)):
        too_many = f"the graph has more than {max_cycles:,} circuits"
        raise LimitError(f"{too_many}; {ways_out.format('max_cycles')}")
    return found


def count_cycles(graph: Any, **bounds: Unpack[_Bounds]) -> int:
    """Count what :func:`simple_cycles` would list, without storing it.

    Parameters
    ----------
    graph
        A rustworkx digraph, a sparse adjacency matrix or an ``(m, 2)`` array of arcs.
    **bounds
        The limits on length, weight and labels that :func:`simple_cycles` takes.

    Returns
    -------
    int
        The number of circuits.

    Examples
    --------
    >>> from railgraph import graph
    >>> graph.count_cycles([(0, 1), (1, 0), (1, 2), (2, 0)], max_length=2)
    1
    """
    return _search(as_arcs(graph), False, **bounds).count()


def cycle_batches(
    graph: Any,
    size: int = 1_000_000,
    *,
    arcs: bool = False,
    max_entries: int = _MAX_ENTRIES,
    **bounds: Unpack[_Bounds],
) -> Iterator[Paths]:
    """Yield what :func:`simple_cycles` would list a batch at a time, so that memory stays small.

    Parameters
    ----------
    graph
        A rustworkx digraph, a sparse adjacency matrix or an ``(m, 2)`` array of arcs.
    size
        The most circuits in a batch.
    arcs
        Give each circuit as arcs, not nodes.
    max_entries
        Refuse to hold more nodes than this on all circuits together.
    **bounds
        The limits on length, weight and labels that :func:`simple_cycles` takes.

    Returns
    -------
    Iterator[Paths]
        The batches.

    Examples
    --------
    >>> from railgraph import graph
    >>> [len(batch) for batch in graph.cycle_batches([(0, 1), (1, 0), (1, 1)], size=1)]
    [1, 1]
    """
    given = as_arcs(graph)
    size = whole("size", size, least=1)
    search = _search(given, arcs, **bounds)

    def batches() -> Iterator[Paths]:
        while True:
            with advice("lower size, or raise max_entries"):
                batch = _take(search, size, max_entries, given, arcs)
            if not len(batch):
                return
            yield batch

    return batches()


def _take(search: _native.Circuits, most: int, max_entries: int, given: Arcs, arcs: bool) -> Paths:
    found = Paths(*search.take(most, whole("max_entries", max_entries)))
    if arcs and given.ids is not None:
        return Paths(found.offsets, given.ids[found.values])
    return found


def _search(
    given: Arcs,
    arcs: bool,
    max_length: int | None = None,
    weights: ArrayLike | None = None,
    max_weight: float | None = None,
    labels: ArrayLike | None = None,
    max_labels: int | None = None,
) -> _native.Circuits:
    length = None if max_length is None else min(whole("max_length", max_length), 2**31)
    by_weight = None
    by_label = None
    if max_weight is not None:
        if weights is None and given.data is None:
            raise InputError("max_weight needs weights")
        each = reals("weights", given.data if weights is None else weights, len(given.ends))
        by_weight = each, number("max_weight", max_weight, most=1e300, endless=True)
    if max_labels is not None:
        if labels is None:
            raise InputError("max_labels needs labels")
        codes = np.unique_inverse(np.asarray(labels)).inverse_indices
        by_label = codes.ravel().astype(np.uint32), min(whole("max_labels", max_labels), 2**31)
    return _native.Circuits(given.ends, given.shape[0], bool(arcs), length, by_weight, by_label)
