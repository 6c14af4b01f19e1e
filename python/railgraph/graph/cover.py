"""Maximum bipartite matching by push-relabel, and the minimum path cover that follows from it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from railgraph import _native
from railgraph.base.arrays import Ints
from railgraph.graph.convert import as_arcs
from railgraph.graph.paths import Paths


@dataclass(frozen=True, eq=False)
class Matching:
    """A maximum matching; its ``len`` is the number of pairs.

    Attributes
    ----------
    partner
        The right node matched to each left node, or -1.
    hall_set
        Left nodes that outnumber their neighbours by the number of unmatched left nodes.

    Examples
    --------
    >>> from railgraph import graph
    >>> matching = graph.maximum_matching([(0, 0), (1, 0)])
    >>> len(matching), matching.hall_set.tolist()
    (1, [0, 1])
    """

    partner: Ints
    hall_set: Ints

    def __len__(self) -> int:
        return int(np.count_nonzero(self.partner >= 0))


class PathCover(Paths):
    """The paths of a minimum cover, with the proof that fewer cannot do.

    Parameters
    ----------
    offsets, values
        The paths, as for :class:`Paths`.
    hall_set
        Nodes that outnumber their successors by the number of paths, so that that many of them must
        each end a path.

    Examples
    --------
    >>> from railgraph import graph
    >>> cover = graph.path_cover([(0, 2), (1, 2)])
    >>> len(cover), cover.hall_set.tolist()
    (2, [0, 1, 2])
    """

    def __init__(self, offsets: Ints, values: Ints, hall_set: Ints) -> None:
        super().__init__(offsets, values)
        self.hall_set = hall_set


def maximum_matching(graph: Any) -> Matching:
    """Find a maximum matching in a bipartite graph, by the push-relabel method.

    Parameters
    ----------
    graph
        An ``(m, 2)`` array of (left, right) pairs, a sparse matrix with a row per left node, or a
        rustworkx digraph. The two sides are numbered apart, so ``(3, 3)`` is an ordinary pair.

    Returns
    -------
    Matching
        The pairs, and a Hall set as the proof.

    Examples
    --------
    >>> from railgraph import graph
    >>> graph.maximum_matching([(0, 0), (0, 1), (1, 0)]).partner.tolist()
    [1, 0]
    """
    arcs = as_arcs(graph, square=False)
    partner, hall_set = _native.maximum_matching(arcs.ends, *arcs.shape)
    return Matching(partner.view(np.int32), _among(hall_set.view(np.int32), arcs.present))


def path_cover(graph: Any, num_nodes: int | None = None) -> PathCover:
    """Cover a directed acyclic graph with the fewest node-disjoint paths.

    Parameters
    ----------
    graph
        A rustworkx digraph, a sparse adjacency matrix or an ``(m, 2)`` array of arcs.
    num_nodes
        Needed only to add isolated nodes past the highest that the graph names.

    Returns
    -------
    PathCover
        The paths, and a Hall set as the proof.

    Raises
    ------
    CycleError
        If the graph has a cycle or a self-loop; the error shows one.

    Examples
    --------
    >>> from railgraph import graph
    >>> len(graph.path_cover([(0, 2), (1, 2), (2, 3)], num_nodes=5))
    3
    """
    arcs = as_arcs(graph, num_nodes)
    cover, hall_set = _native.path_cover(arcs.ends, arcs.shape[0])
    paths = Paths(*cover)
    if arcs.present is not None:
        # A removed node is on no arc, so it is a path of its own.
        firsts = paths.values[paths.offsets[:-1]]
        paths = paths[np.isin(firsts, arcs.present)]
    return PathCover(paths.offsets, paths.values, _among(hall_set.view(np.int32), arcs.present))


def _among(nodes: Ints, present: Ints | None) -> Ints:
    return nodes if present is None else nodes[np.isin(nodes, present)]
