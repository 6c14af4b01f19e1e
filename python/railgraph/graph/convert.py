"""Turns the graphs and arrays that callers have into those that kernels take, and back."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from railgraph.base.arrays import Ints
from railgraph.base.validate import whole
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
    present = ids = data = None
    if rustworkx and isinstance(graph, rustworkx.PyGraph):
        raise InputError("the graph must be directed; call to_directed() on it")
    if rustworkx and isinstance(graph, rustworkx.PyDiGraph):
        ends = pairs("arcs", np.asarray(graph.edge_list(), np.int64))
        present = np.asarray(graph.node_indices(), np.int64)
        ids = np.asarray(graph.edge_indices(), np.int64)
        data = graph.edges()
        shape = (int(present.max(initial=-1)) + 1,) * 2
        present = None if len(present) == shape[0] else present
    elif sparse and sparse.issparse(graph):
        entries = graph.tocoo()
        shape = graph.shape
        if len(shape) != 2 or (square and shape[0] != shape[1]):
            raise InputError(f"an adjacency matrix must be square, not of shape {shape}")
        ends = pairs("arcs", np.column_stack([entries.row, entries.col]))
        data = entries.data
        if not data.all():
            ends = ends[data != 0]
            data = data[data != 0]
    else:
        ends = pairs("arcs", graph)
        if not ends.size:
            shape = (0, 0)
        elif square:
            shape = (int(ends.max()) + 1,) * 2
        else:
            shape = (int(ends[:, 0].max()) + 1, int(ends[:, 1].max()) + 1)
    if num_nodes is not None:
        count = whole("num_nodes", num_nodes, least=max(shape), most=MAX_NODES)
        if present is not None:
            present = np.append(present, np.arange(shape[0], count))
        shape = (count, count)
    if max(shape) > MAX_NODES:
        raise LimitError(f"the graph has {max(shape):,} nodes; the limit is {MAX_NODES:,}")
    return Arcs(ends, (shape[0], shape[1]), present, ids, data)


def to_digraph(nodes: Iterable[Any], arcs: Ints, data: Iterable[Any]) -> rx.PyDiGraph[Any, Any]:
    """A rustworkx graph whose node and edge indices are railgraph's."""
    import rustworkx as rx

    graph: rx.PyDiGraph[Any, Any] = rx.PyDiGraph()
    graph.add_nodes_from(list(nodes))
    graph.add_edges_from(list(zip(arcs[:, 0].tolist(), arcs[:, 1].tolist(), data, strict=True)))
    return graph


@contextmanager
def advice(text: str) -> Iterator[None]:
    """Add what the caller can do about it to a kernel's :class:`LimitError`."""
    try:
        yield
    except LimitError as error:
        raise LimitError(f"{error.message}; {text}") from None


def reals(name: str, values: ArrayLike, count: int) -> NDArray[np.float64]:
    """``count`` finite numbers, none negative."""
    try:
        array = np.require(values, np.float64, ["C", "A"])
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold numbers") from None
    if array.shape != (count,):
        raise InputError(f"{name} must have {count} entries, not shape {array.shape}")
    if (bad := ~np.isfinite(array) | (array < 0)).any():
        raise InputError(
            f"{name} must be finite and not negative; entry {bad.argmax()} is {array[bad][0]}"
        )
    return array
