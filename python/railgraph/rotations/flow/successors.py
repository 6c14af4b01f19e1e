"""Flow decomposition: from the flow of each pool to the successor of each unit, first in and first out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from railgraph.base.arrays import Bools, Ints, counted_off, places_in_runs, ranges
from railgraph.base.columnar import Columnar
from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.flow.network import PoolFlow
from railgraph.rotations.plan.cycles import Cycles, Steps
from railgraph.rotations.problem import runs_of


@dataclass(frozen=True, eq=False)
class Successors(Columnar):
    """For each unit on each ``trip``: the ``next`` of these, the ``depot`` between or -1, whether its
    empty run ``is_late``, the ``charger`` that it names or -1, and its ``pool``.
    """

    trip: Ints
    next: Ints
    depot: Ints
    is_late: Ints
    charger: Ints
    pool: Ints

    @classmethod
    def matched(cls, tail: Ints, head: Ints, **columns: Ints) -> Self:
        """From each unit's way from a ``tail`` to a ``head``, with all other columns but ``next``.

        Units go on in the order in which they came.
        """
        leaving = np.argsort(tail, kind="stable")
        following = np.empty(len(tail), int)
        following[np.argsort(head[leaving], kind="stable")] = np.arange(len(tail))
        return cls(next=following, **{name: column[leaving] for name, column in columns.items()})

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """One after the other."""
        offsets = np.cumsum([0, *(len(part) for part in parts)])
        moved = [
            replace(part, next=part.next + at) for part, at in zip(parts, offsets, strict=False)
        ]
        return cls.concatenated(moved)

    def only(self, kept: Bools) -> Self:
        """Units go past the others."""
        following = self.next.copy()
        while (skips := kept & ~kept[following]).any():
            following[skips] = self.next[following[skips]]
        number = np.cumsum(kept) - 1
        return replace(self.take(kept), next=number[following[kept]])


def decode(flows: Sequence[PoolFlow]) -> Cycles:
    """Whoever has waited longest, at a station or in a depot, leaves first."""
    return as_cycles(flows[0].network.instance, successors_of(flows))


def successors_of(flows: Sequence[PoolFlow]) -> Successors:
    """The same, trip by trip."""
    parts = []
    for flow in flows:
        start, end, depot = _unit_by_unit(flow)
        pool = np.full(len(start), flow.network.pools[0])
        ways = {"depot": depot, "is_late": 0 * start, "charger": 0 * start - 1}
        parts.append(Successors.matched(start, end, trip=start, pool=pool, **ways))
    return Successors.joined(parts)


def as_cycles(instance: Instance, successors: Successors) -> Cycles:
    """Each unit on a trip also makes its through runs."""
    counts = instance.trips.runs[successors.trip]
    turn = counted_off(counts)
    last = np.cumsum(counts) - 1
    runs = runs_of(instance.problem)
    by_chain = np.lexsort([runs.departure_s + runs.later_s, runs.first])
    firsts = np.empty(len(by_chain), int)
    firsts[by_chain] = np.arange(len(by_chain))
    run = by_chain[ranges(firsts[instance.trips.first[successors.trip]], counts)]
    following = np.arange(len(run)) + 1
    following[last] = (last - counts + 1)[successors.next]
    depot = np.full(len(run), -1)
    depot[last] = successors.depot
    is_late = np.zeros(len(run), bool)
    is_late[last] = successors.is_late
    charger = np.full(len(run), -1)
    charger[last] = successors.charger
    steps = Steps.linked(following, run, depot, is_late, charger, successors.pool[turn])
    return Cycles(instance.problem, instance.settings, steps)


def as_successors(instance: Instance, cycles: Cycles) -> Successors:
    """The reverse."""
    ends = np.flatnonzero(~cycles.through)
    # The step that ends the next trip is the first from there on, round the rotation.
    following = np.searchsorted(ends, cycles.next[ends])
    firsts = np.searchsorted(ends, cycles.offsets)
    rotation = cycles.rotation[ends]
    following = np.where(following == firsts[rotation + 1], firsts[rotation], following)
    trip = instance.trip_of[cycles.run[ends]]
    return Successors(
        trip,
        following,
        cycles.depot[ends],
        cycles.is_late[ends].astype(int),
        cycles.charger[ends],
        cycles.pool[ends],
    )


def _unit_by_unit(flow: PoolFlow) -> Ints:
    """For each unit after each trip: that trip, the next, and the depot between or -1."""
    network = flow.network
    trips = network.trips
    linked = flow.connections.take(counted_off(flow.connections.units))
    linked = linked.take(np.argsort(linked.end, kind="stable"))
    moves = flow.moves.take(counted_off(flow.moves.units))
    if network.rings and len(moves):
        # A connection may bring more units than its trip takes, and those wait on like any other.
        is_taken = places_in_runs(linked.end) < flow.carried[linked.end]
        spare = linked.take(~is_taken)
        linked = linked.take(is_taken)
        trip = counted_off(flow.carried - np.bincount(linked.end, minlength=len(network)))
        reached = np.append(moves.end, spare.end)
        arriving = (trips.origin[reached], trips.departure_s[reached])
        end = trip[first_in_first_out(arriving, (trips.origin[trip], trips.departure_s[trip]))]
        start = np.append(moves.start, spare.start)
        depot = np.full(len(start), -1)
    else:
        entries = moves.take(moves.end < 0)
        exits = moves.take(moves.start < 0)
        partner = first_in_first_out((entries.depot, entries.time), (exits.depot, exits.time))
        moves.end[moves.end < 0] = exits.end[partner]
        start, end, depot = np.array([moves.start, moves.end, moves.depot])[:, moves.start >= 0]
    start = network.members[np.append(start, linked.start)]
    end = network.members[np.append(end, linked.end)]
    return np.array([start, end, np.append(depot, linked.depot)])


def first_in_first_out(entries: tuple[Ints, Ints], exits: tuple[Ints, Ints]) -> Ints:
    """The exit of each entry. Both are a place and a time in the period, and each place has as many."""
    coming = np.lexsort(entries[::-1])
    going = np.lexsort(exits[::-1])
    _, firsts, counts = np.unique(entries[0][coming], return_index=True, return_counts=True)
    partner = np.zeros(len(coming), int)
    for first, count in zip(firsts, counts, strict=True):
        own_entries = coming[first : first + count]
        own_exits = going[first : first + count]
        entered = np.searchsorted(entries[1][own_entries], exits[1][own_exits], "right")
        # So many stand there as the period begins, and they leave first.
        stock = max((np.arange(count) + 1 - entered).max(), 0)
        partner[own_entries] = np.roll(own_exits, -stock)
    return partner
