"""From the flow of each pool to rotations."""

from collections.abc import Sequence

import numpy as np

from railgraph.base.arrays import Ints, counted_off
from railgraph.graph import Paths
from railgraph.graph.private import permutation_cycles
from railgraph.rotations.cycles import Cycles
from railgraph.rotations.network import Moves, Network
from railgraph.rotations.problem import runs_of


def decode(flows: Sequence[tuple[Network, Moves]]) -> Cycles:
    """Whoever has waited longest, at a station or in a depot, leaves first."""
    problem = flows[0][0].problem
    start, end, depot = np.concatenate([_links(*flow) for flow in flows], axis=1)
    runs = runs_of(problem)
    # Each unit on a trip also makes its through runs.
    linked = np.flatnonzero(runs.following >= 0)
    units = np.bincount(end, minlength=len(runs))[runs.first[linked]]
    start = np.append(start, np.repeat(linked, units))
    end = np.append(end, np.repeat(runs.following[linked], units))
    depot = np.append(depot, np.full(units.sum(), -1))

    leaving = np.argsort(start, kind="stable")
    next_link = np.empty(len(start), np.uint32)
    next_link[np.argsort(end[leaving], kind="stable")] = np.arange(len(start))
    cycles = Paths(*permutation_cycles(next_link))
    link = leaving[cycles.values]
    names = [str(number + 1) for number in range(len(cycles))]
    return Cycles(problem, flows[0][0].settings, names, cycles.offsets, start[link], depot[link])


def _links(network: Network, moves: Moves) -> Ints:
    """For each unit after each trip: its last run, the next run, and the depot between or -1."""
    each = counted_off(moves.units)
    start = moves.start[each]
    end = moves.end[each]
    depot = moves.depot[each]
    leaves = start < 0
    if network.rings:
        trip = counted_off(np.bincount(start, minlength=len(network)))
        arriving = (network.origin[end], network.departure_s[end])
        end = trip[_first_in_first_out(arriving, (network.origin[trip], network.departure_s[trip]))]
    else:
        enters = end < 0
        time = moves.time[each]
        partner = _first_in_first_out((depot[enters], time[enters]), (depot[leaves], time[leaves]))
        end[enters] = end[leaves][partner]
    return np.array([network.last[start], network.first[end], depot])[:, ~leaves]


def _first_in_first_out(entries: tuple[Ints, Ints], exits: tuple[Ints, Ints]) -> Ints:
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
