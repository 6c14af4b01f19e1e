"""Carries an earlier flow over to a network whose arcs and nodes may differ."""

import numpy as np
from numpy.typing import NDArray

from railgraph.base.arrays import Ints, places_in_runs

Ends = NDArray[np.uint32]
Wide = NDArray[np.int64]


def carried_flows(flows: Wide, before: Ends, now: Ends) -> Wide:
    """Arcs are told by their ends, and parallel ones by their order. A new arc is empty."""
    if np.array_equal(before, now):
        return flows
    carried = np.zeros(len(now), np.int64)
    if np.array_equal(before, now[: len(before)]):
        carried[: len(before)] = flows
        return carried
    if not len(now):
        return carried
    old_order, old_keys = _sorted(before)
    new_order, new_keys = _sorted(now)
    wanted = np.searchsorted(new_keys, old_keys) + places_in_runs(old_keys)
    is_kept = wanted < np.searchsorted(new_keys, old_keys, "right")
    carried[new_order[wanted[is_kept]]] = flows[old_order[is_kept]]
    return carried


def carried_potentials(potentials: Wide, nodes: int) -> Wide:
    """A new node's is 0."""
    carried = np.zeros(nodes, np.int64)
    carried[: len(potentials)] = potentials[:nodes]
    return carried


def _sorted(ends: Ends) -> tuple[Ints, Ints]:
    """The order of the arcs by tail and head, and a number for each pair in that order."""
    keys = ends[:, 0].astype(np.int64) << 32 | ends[:, 1]
    order = np.argsort(keys, kind="stable")
    return order, keys[order]
