"""A pool's graph, cut once a day so that it has no cycle. Its paths are the columns.

A path ends, and another begins, at each node that a hop reaches over a cut. There a unit is in one of
a few *states*, which are levels of its resources. An *exact* end takes a path to a state that has used
no less, so paths join into real rotations. A *relaxed* end takes it to the state below, so every plan
has its paths. Where all units are refilled each night, there is one state, and the two are the same.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.graph import Paths
from railgraph.graph.private import Pricing
from railgraph.rotations.columns.paths import ROUNDING, Hops, UnitGraph
from railgraph.rotations.network.whole import Network
from railgraph.rotations.problem.resources import Resource
from railgraph.timetable.runs import DAY_S

_CUT_EVERY_S = 1800
# For all pools together, and at one node.
_STATES = 1200
_MOST_STATES_EACH = 36


def best_cut_s(network: Network, graphs: list[UnitGraph]) -> int:
    """The time of day with the fewest units in service and, of those, the fewest states to keep."""
    trips = network.instance.trips
    times_s = np.arange(0, DAY_S, _CUT_EVERY_S)
    begun_s = (times_s[:, None] - 1 - trips.departure_s) % DAY_S
    in_service = (begun_s < trips.duration_s) @ trips.least

    def states(cut_s: int) -> float:
        heads = ((it, np.unique(it.hops.head[_is_cut(network, it.hops, cut_s)])) for it in graphs)
        return sum(len(own) + _has_levels(it, own).sum() * _MOST_STATES_EACH for it, own in heads)

    return min(times_s[in_service == in_service.min()].tolist(), key=states)


def _is_cut(network: Network, hops: Hops, cut_s: int) -> Bools:
    return (network.nodes.time[hops.tail] - cut_s) % DAY_S + hops.seconds >= DAY_S


def _has_levels(graph: UnitGraph, nodes: Ints) -> Bools:
    """By node and resource, whether units may differ in it."""
    return graph.upper[nodes] - graph.lower[nodes] > 100 * ROUNDING


class DayGraph:
    """After the graph's own ``hops`` come those into each state, and the exact and the relaxed ends.

    By hop, ``state`` is that which it begins or ends, or -1, and ``sign`` is 1 or -1 for the two.
    """

    def __init__(self, network: Network, graph: UnitGraph, cut_s: int) -> None:
        self.layer = graph.layer
        hops = graph.hops
        is_cut = _is_cut(network, hops, cut_s)
        anchors = np.unique(hops.head[is_cut])
        nodes = len(network.nodes)
        source = nodes + len(anchors)
        target = source + 1
        inner = replace(
            hops, head=np.where(is_cut, nodes + np.searchsorted(anchors, hops.head), hops.head)
        )

        anchor, level, below = _states(
            network, graph, anchors, _STATES // len(network.options.layers)
        )
        self.states = len(anchor)
        every = np.arange(self.states)
        relaxed = np.flatnonzero((below > level).any(axis=1))
        free = np.full(level.shape, np.inf)
        parts = [
            inner,
            _hops(source, anchors[anchor], level, free),
            _hops(nodes + anchor, target, 0 * level, level + 2 * ROUNDING),
            _hops(
                nodes + anchor[relaxed], target, 0 * level[relaxed], below[relaxed] + 2 * ROUNDING
            ),
        ]
        sizes = [len(part) for part in parts]
        whole = Hops.concatenated(parts)
        self.arc = whole.arc
        self.trip = whole.trip
        self.state = np.concatenate([np.full(len(inner), -1), every, every, relaxed])
        self.sign = np.repeat([0, 1, -1, -1], sizes)
        self.is_relaxed = np.repeat([False, False, False, True], sizes)
        ends, extensions = whole.for_kernel()
        self._pricing = Pricing((ends, target + 1, extensions), level.shape[1], [source, target])
        self._landmarks = np.concatenate([whole.tail[whole.trip >= 0], anchors]).astype(np.uint32)

    def cheapest(self, costs: Floats, most: float, threads: int) -> tuple[Paths, Floats]:
        """Paths that differ widely and cost at most so much, with their costs. The first is the cheapest."""
        paths, cost, _ = self._pricing.through(costs, self._landmarks, most, threads)
        return Paths(*paths), cost

    def within(self, costs: Floats, most: float, limit: int) -> Paths:
        """All that cost at most so much. A :class:`LimitError` if they are more than the limit."""
        return Paths(*self._pricing.within(costs, most, limit)[0])


def _states(
    network: Network, graph: UnitGraph, anchors: Ints, budget: int
) -> tuple[Ints, Floats, Floats]:
    """By state: the number of its anchor, and by resource its level and the most that is rounded down to it."""
    has_levels = _has_levels(graph, anchors)
    each = np.clip(budget // max(has_levels.any(axis=1).sum(), 1), 1, _MOST_STATES_EACH)
    ends_s = [_reset_times_s(network, graph, resource) for resource in graph.resources]
    states = []
    for number, node in enumerate(anchors.tolist()):
        grids = [[(it, it)] for it in graph.lower[node]]
        varying = np.flatnonzero(has_levels[number]).tolist()
        room = float(each)
        for done, at in enumerate(sorted(varying, key=lambda it: ends_s[it] is None)):
            window = (graph.lower[node, at], graph.upper[node, at])
            count = int(room ** (1 / (len(varying) - done)) + 1e-9)
            times = _times_since(
                ends_s[at], network.nodes.time[node], window, network.instance.period_s
            )
            grids[at] = (
                [(it, it) for it in times]
                if 0 < len(times) <= max(count, room / 3)
                else _even(window, count)
            )
            room /= len(grids[at])
        states += [(number, levels) for levels in product(*grids)]
    table = np.reshape([levels for _, levels in states], (len(states), len(graph.resources), 2))
    return np.array([number for number, _ in states], int), table[:, :, 0], table[:, :, 1]


def _reset_times_s(network: Network, graph: UnitGraph, resource: Resource) -> Ints | None:
    """For a resource that is the time since a visit, when those end."""
    if resource.per_second != 1 or resource.per_metre[graph.pool]:
        return None
    trips = network.instance.trips
    is_reset = network.instance.usage(resource, graph.pool).add == -np.inf
    return np.unique((trips.departure_s + trips.duration_s)[is_reset] % network.instance.period_s)


def _times_since(
    ends_s: Ints | None, time_s: int, window: tuple[float, float], period_s: int
) -> list[float]:
    """All that such a resource can have at a node."""
    if ends_s is None:
        return []
    laps_s = period_s * np.arange(window[1] // period_s + 1)
    since_s = np.add.outer((time_s - ends_s) % period_s, laps_s).ravel()
    return since_s[(window[0] - 0.5 <= since_s) & (since_s <= window[1] + 0.5)].tolist()


def _even(window: tuple[float, float], count: int) -> list[tuple[float, float]]:
    levels = np.linspace(*window, max(count, 1)).tolist()
    return list(zip(levels, [*levels[1:], window[1]], strict=True))


def _hops(tail: Ints | int, head: Ints | int, floor: Floats, most: Floats) -> Hops:
    none = np.full(len(floor), -1)
    return Hops(tail + 0 * none, head + 0 * none, 0 * none, none, none, 0 * floor, floor, most)
