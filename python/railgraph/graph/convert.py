"""Turns the graphs and arrays that callers have into those that kernels take, and back."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from railgraph import _native
from railgraph.base.arrays import Ints
from railgraph.base.memory import within_memory
from railgraph.base.validate import whole, within_limit
from railgraph.errors import InputError, LimitError

if TYPE_CHECKING:
    import rustworkx as rx

MAX_NODES = 200_000_000
Indices = NDArray[np.uint32]


def integers(
    name: str, values: ArrayLike, least: int = 0, most: int = 2**31 - 1
) -> NDArray[np.int32]:
    """Whole numbers within bounds, copied only if they are not yet contiguous ``int32``."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} must be a rectangular array") from None
    if (narrow := _native.narrowed(array, least, most)) is not None:
        return narrow
    if array.size and array.dtype.kind not in "iu":
        raise InputError(f"{name} must hold integers, not {array.dtype}")
    if array.size and not least <= array.min() <= array.max() <= most:
        bad = array.min() if array.min() < least else array.max()
        raise InputError(f"{name} holds {bad}, outside {least:,} to {most:,}")
    return np.require(array, np.int32, ["C", "A"])


def column(name: str, values: ArrayLike, least: int = 0, most: int = 2**31 - 1) -> Indices:
    """A one-dimensional array of whole numbers; -1, where allowed, is the kernels' "none"."""
    array = integers(name, values, least, most)
    if array.ndim != 1:
        raise InputError(f"{name} must be one-dimensional, not of shape {array.shape}")
    return array.view(np.uint32)


def pairs(name: str, values: ArrayLike) -> Indices:
    """An ``(m, 2)`` array of node numbers."""
    array = integers(name, values, most=MAX_NODES - 1)
    if array.size and (array.ndim != 2 or array.shape[1] != 2):
        raise InputError(f"{name} must have shape (m, 2), not {array.shape}")
    return array.reshape(-1, 2).view(np.uint32)


@dataclass(frozen=True)
class Arcs:
    """A caller's graph as arcs. ``present`` lists the nodes if some were removed."""

    ends: Indices
    shape: tuple[int, int]
    present: Ints | None = None
    ids: Ints | None = None
    data: Any = None


def as_arcs(graph: Any, num_nodes: int | None = None, *, square: bool = True) -> Arcs:
    """Read a rustworkx digraph, a SciPy sparse matrix or an ``(m, 2)`` array of arcs."""
    # A graph of either library can only exist once that library is loaded.
    rustworkx = sys.modules.get("rustworkx")
    sparse = sys.modules.get("scipy.sparse")
    if rustworkx and isinstance(graph, rustworkx.PyGraph):
        raise InputError("the graph must be directed; call to_directed() on it")
    _refuse_other_graphs(graph)
    if rustworkx and isinstance(graph, rustworkx.PyDiGraph):
        arcs = _from_digraph(graph)
    elif sparse and sparse.issparse(graph):
        arcs = _from_matrix(graph, square)
    else:
        arcs = _from_array(graph, square)
    if num_nodes is not None:
        arcs = _with_nodes(arcs, num_nodes)
    within_limit(max(arcs.shape), MAX_NODES, "the graph has {} nodes")
    return arcs


def _refuse_other_graphs(graph: Any) -> None:
    """NumPy would take a list of such a graph's nodes, and read nodes that are pairs as arcs."""
    networkx = sys.modules.get("networkx")
    if networkx and isinstance(graph, networkx.Graph):
        advice = (
            "convert it with rustworkx.networkx_converter, or number its nodes and pass its edges"
        )
        raise InputError(f"a networkx graph is not read; {advice}")


def _from_digraph(graph: Any) -> Arcs:
    present = np.asarray(graph.node_indices(), np.int64)
    nodes = int(present.max(initial=-1)) + 1
    return Arcs(
        ends=pairs("arcs", np.asarray(graph.edge_list(), np.int64)),
        shape=(nodes, nodes),
        present=None if len(present) == nodes else present,
        ids=np.asarray(graph.edge_indices(), np.int64),
        data=graph.edges(),
    )


def _from_matrix(matrix: Any, square: bool) -> Arcs:
    shape = matrix.shape
    if len(shape) != 2 or (square and shape[0] != shape[1]):
        raise InputError(f"an adjacency matrix must be square, not of shape {shape}")
    entries = matrix.tocoo()
    ends = pairs("arcs", np.column_stack([entries.row, entries.col]))
    if entries.data.all():
        return Arcs(ends, shape, data=entries.data)
    stored = entries.data != 0
    return Arcs(ends[stored], shape, data=entries.data[stored])


def _from_array(array: ArrayLike, square: bool) -> Arcs:
    ends = pairs("arcs", array)
    if not ends.size:
        return Arcs(ends, (0, 0))
    if square:
        nodes = int(ends.max()) + 1
        return Arcs(ends, (nodes, nodes))
    tails, heads = ends.T
    return Arcs(ends, (int(tails.max()) + 1, int(heads.max()) + 1))


def _with_nodes(arcs: Arcs, num_nodes: int) -> Arcs:
    count = whole("num_nodes", num_nodes, least=max(arcs.shape), most=MAX_NODES)
    present = arcs.present
    if present is not None:
        present = np.append(present, np.arange(arcs.shape[0], count))
    return replace(arcs, shape=(count, count), present=present)


@within_memory
def to_digraph(nodes: Iterable[Any], arcs: Ints, data: Iterable[Any]) -> rx.PyDiGraph[Any, Any]:
    """A rustworkx graph whose node and edge indices are railgraph's."""
    import rustworkx as rx

    # rustworkx aborts if it runs out of memory, so ask first for what the edges will take.
    np.empty((len(arcs), 300), np.uint8)
    graph: rx.PyDiGraph[Any, Any] = rx.PyDiGraph()
    graph.add_nodes_from(list(nodes))
    tails, heads = arcs.T.tolist()
    graph.add_edges_from(list(zip(tails, heads, data, strict=True)))
    return graph


@contextmanager
def advice(text: str) -> Iterator[None]:
    """Add what the caller can do about it to a kernel's :class:`LimitError`."""
    try:
        yield
    except LimitError as error:
        raise LimitError(f"{error.message}; {text}") from None
    except MemoryError:
        raise LimitError(f"this needs more memory than there is; {text}") from None


def reals(name: str, values: ArrayLike, count: int) -> NDArray[np.float64]:
    """``count`` finite numbers, none negative."""
    try:
        array = np.require(values, np.float64, ["C", "A"])
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold numbers") from None
    if array.shape != (count,):
        raise InputError(f"{name} must have {count} entries, not shape {array.shape}")
    bad = ~np.isfinite(array) | (array < 0)
    if bad.any():
        raise InputError(
            f"{name} must be finite and not negative; entry {bad.argmax()} is {array[bad][0]}"
        )
    return array
