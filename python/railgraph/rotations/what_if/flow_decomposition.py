"""Flows between two others, from a decomposition of their difference into simple cycles.

Either flow stays within its bounds when it takes over any of those cycles. A cycle adds a unit for
each time that it goes round the period.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Ints, counted_off, ends_of_runs, starts_of_runs, sums
from railgraph.rotations.flow.arcs import Moves
from railgraph.rotations.flow.network import PoolFlow


def between(fewer: Sequence[PoolFlow], more: Sequence[PoolFlow], spare: int) -> list[PoolFlow]:
    """The flows with ``fewer`` units, changed along as many cycles as the ``spare`` units allow."""
    differences = [_Difference(*pair) for pair in zip(fewer, more, strict=True)]
    cycles = [(each.units_of(arcs), each, arcs) for each in differences for arcs in each.cycles()]
    for units, difference, arcs in sorted(cycles, key=lambda cycle: -cycle[0]):
        if 0 < units <= spare:
            difference.take_over(arcs)
            spare -= units
    return [each.flow() for each in differences]


class _Difference:
    """Of two flows on one network. Its arcs are the moves, the connections, the trips and the waits.

    The first nodes are the trips' arrivals. The others are *events*: the times at which units leave
    a station, or enter or leave a depot.
    """

    def __init__(self, first: PoolFlow, second: PoolFlow) -> None:
        self._first = first
        network = first.network
        self._moves, moved = _common_moves(first.moves, second.moves)
        place, departure, in_depot = self._events()
        ways = Moves.concatenated([self._moves, first.connections])
        in_depot = np.append(in_depot, np.full(len(first.connections), -1))
        tail = np.append(np.where(ways.start < 0, in_depot, ways.start), departure)
        head = np.append(np.where(ways.end < 0, in_depot, departure[ways.end]), range(len(network)))
        rest = [np.append(each.connections.units, each.carried) for each in (first, second)]
        units = np.hstack([moved, rest])

        event = len(network) + np.arange(len(place))
        is_last = ends_of_runs(place)
        following = event + 1
        following[is_last] = event[starts_of_runs(place)]
        nodes = len(network) + len(place)
        inflows = [(sums(head, it, nodes) - sums(tail, it, nodes))[event] for it in units]
        units = np.hstack([units, [_stock(place, inflow.astype(int)) for inflow in inflows]])

        self._tail = np.append(tail, event)
        self._head = np.append(head, following)
        self._periods = np.concatenate([ways.periods, network.periods, is_last])
        self._change = units[1] - units[0]
        self._units = units[0]
        self._added = 0

    def _events(self) -> tuple[Ints, Ints, Ints]:
        """The place of each event, in order of place and time; each trip's event; each move's in a depot."""
        network = self._first.network
        moves = self._moves
        # Without rings, a unit cannot wait on from one departure to another.
        station = network.trips.origin if network.rings else np.arange(len(network))
        place = np.append(station, station.max() + 2 + moves.depot).astype(np.int64)
        time = np.append(network.trips.departure_s, np.where(moves.depot < 0, 0, moves.time))
        period_s = network.instance.period_s
        events, number = np.unique(place * period_s + time, return_inverse=True)
        departure, in_depot = np.split(len(network) + number, [len(network)])
        return events // period_s, departure, in_depot

    def cycles(self) -> Iterator[list[int]]:
        """The arcs of each, for one unit. Those that lose units are passed backward."""
        arcs = counted_off(np.abs(self._change))
        gains = self._change[arcs] > 0
        starts = np.where(gains, self._tail[arcs], self._head[arcs]).tolist()
        ends = np.where(gains, self._head[arcs], self._tail[arcs]).tolist()
        leaving = defaultdict(list)
        for arc, start, end in zip(arcs.tolist(), starts, ends, strict=True):
            leaving[start].append((arc, end))
        for node in list(leaving):
            yield from _cycles_from(node, leaving)

    def units_of(self, cycle: list[int]) -> int:
        """What it adds to the first flow."""
        return int(self._periods[cycle] @ np.sign(self._change[cycle]))

    def take_over(self, cycle: list[int]) -> None:
        """Changes the first flow along it."""
        self._units[cycle] += np.sign(self._change[cycle])
        self._added += self.units_of(cycle)

    def flow(self) -> PoolFlow:
        """The first flow, with the cycles that were taken over."""
        first = self._first
        moved, connected, _ = np.split(
            self._units, np.cumsum([len(self._moves), len(first.connections)])
        )
        return PoolFlow(
            network=first.network,
            moves=replace(self._moves, units=moved),
            connections=replace(first.connections, units=connected),
            units=first.units + self._added,
        )


def _common_moves(first: Moves, second: Moves) -> tuple[Moves, Ints]:
    """Each move of either once, and in two rows the units that they have on it."""
    both = Moves.concatenated([first, second])
    order = np.lexsort([both.depot, both.end, both.start])
    both = both.take(order)
    is_new = starts_of_runs(both.start, both.end, both.depot)
    units = np.zeros((2, is_new.sum()), np.int64)
    np.add.at(units, ((order >= len(first)).astype(int), np.cumsum(is_new) - 1), both.units)
    return both.take(is_new), units


def _stock(place: Ints, inflow: Ints) -> Ints:
    """The units that wait on after each event. At some time of the period, each place is empty."""
    level = np.cumsum(inflow)
    is_first = starts_of_runs(place)
    lowest = np.minimum.reduceat(level, np.flatnonzero(is_first))
    return np.asarray(level - lowest[np.cumsum(is_first) - 1])


def _cycles_from(node: int, leaving: dict[int, list[tuple[int, int]]]) -> Iterator[list[int]]:
    """Walks on until the node has no arc left, and takes out a cycle wherever the walk meets itself."""
    path: list[int] = []
    # The nodes of the path in order, and how many of its arcs come before each.
    passed = {node: 0}
    while leaving[node]:
        arc, node = leaving[node].pop()
        path.append(arc)
        if node not in passed:
            passed[node] = len(path)
            continue
        yield path[passed[node] :]
        del path[passed[node] :]
        while len(passed) > len(path) + 1:
            passed.popitem()
