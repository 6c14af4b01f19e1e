"""Rake planning as an expert would write it with NumPy, SciPy and OR-Tools.

A peer finds each service's successor, or -1. It is spared the chains and the proof.
"""

import math
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

CORES = 2


def distances(day):
    """Per pool, the metres between all stations."""
    size = max(day["origin"].max(), day["destination"].max(), day["links"].max()) + 1
    found = []
    for pool in range(day["pool"].max() + 1):
        own = np.isin(day["link_pool"], [pool, -1])
        track = sparse.csr_array((day["link_m"][own], day["links"][own].T), (size, size))
        found.append(csgraph.dijkstra(track))
    return np.array(found)


def near_terminals(day, terminals, most_m):
    """By service and terminal, the metres there from its end. It searches no farther than it must."""
    size = max(day["origin"].max(), day["destination"].max(), day["links"].max()) + 1
    near = np.empty((len(day["pool"]), len(terminals)))
    for pool in range(day["pool"].max() + 1):
        own = (day["link_pool"] == pool) | (day["link_pool"] < 0)
        track = sparse.csr_array((day["link_m"][own], day["links"][own].T), (size, size))
        ends, end = np.unique(day["destination"][day["pool"] == pool], return_inverse=True)
        metres = csgraph.dijkstra(track, indices=ends, limit=most_m)
        near[day["pool"] == pool] = metres[:, terminals][end]
    return near


def keys(day, service, station, seconds):
    """Numbers that sort by pool, then station, then time."""
    stations = max(day["origin"].max(), day["destination"].max()) + 1
    place = day["pool"][service] * stations + station
    return (place.astype(np.int64) << 32) + seconds


def first_in_first_out(bounds, day):
    """Without empty runs or a longest wait: each place starts with its largest deficit of trains."""
    everyone = slice(None)
    leaving = keys(day, everyone, day["origin"], day["departure_s"])
    ready = keys(day, everyone, day["destination"], day["arrival_s"] + int(bounds.turnaround_s))
    by_leaving = np.argsort(leaving)
    by_ready = np.argsort(ready)
    leaving = leaving[by_leaving]
    ready = ready[by_ready]
    place = leaving >> 32
    starts = np.flatnonzero(np.diff(place, prepend=-1))
    sizes = np.diff(starts, append=len(place))
    # Both counts run on through all places, so the lead is relative to the place's start.
    position = np.arange(len(place))
    lead = position + 1 - np.searchsorted(ready, leaving, "right")
    first_arrival = np.searchsorted(ready, place[starts] << 32)
    shift = np.maximum(np.maximum.reduceat(lead, starts), starts - first_arrival)
    arrival = position - np.repeat(shift, sizes)
    served = arrival >= np.repeat(first_arrival, sizes)
    successor = np.full(len(place), -1)
    successor[by_ready[arrival[served]]] = by_leaving[served]
    return successor


class Reach(NamedTuple):
    """For each arrival and terminal in reach, the run of sorted departures that may follow."""

    service: np.ndarray
    first: np.ndarray
    end: np.ndarray
    metres: np.ndarray
    departures: np.ndarray
    place: np.ndarray


def reach(day, bounds, far=None):
    service = np.arange(len(day["origin"]))
    leaving = keys(day, service, day["origin"], day["departure_s"])
    departures = np.argsort(leaving)
    leaving = leaving[departures]
    station = day["destination"]
    metres = np.zeros(len(service), np.int64)
    least = bounds.turnaround_s
    if bounds.max_deadhead_km:
        terminals = np.unique(day["origin"])
        if far is None:
            near = near_terminals(day, terminals, bounds.max_deadhead_km * 1000)
        else:
            near = far[:, :, terminals][day["pool"], station]
        service, column = np.nonzero(np.isfinite(near) & (near <= bounds.max_deadhead_km * 1000))
        station = terminals[column]
        metres = near[service, column].astype(np.int64)
        least = np.maximum(np.ceil(metres * 3.6 / bounds.deadhead_speed_kmh - 1e-6), least)
    arriving = keys(day, service, station, day["arrival_s"][service])
    first = np.searchsorted(leaving, arriving + np.int64(least))
    end = np.searchsorted(leaving, arriving + int(min(bounds.max_wait_s, 2**30)), "right")
    some = first < end
    return Reach(service[some], first[some], end[some], metres[some], departures, leaving >> 32)


def arcs(day, bounds, far=None):
    """Every (service, successor, metres)."""
    runs = reach(day, bounds, far)
    counts = runs.end - runs.first
    slots = np.repeat(runs.first - counts.cumsum() + counts, counts) + np.arange(counts.sum())
    return np.repeat(runs.service, counts), runs.departures[slots], np.repeat(runs.metres, counts)


class Network(NamedTuple):
    """Arrivals, then departures, a source and a sink. The arcs that link the two come first."""

    tails: np.ndarray
    heads: np.ndarray
    capacities: np.ndarray
    source: int
    sink: int


def network(count, tails, heads, waits=()):
    """A train that reaches a departure in ``waits`` may also wait on for the next."""
    waits = np.asarray(waits, int)
    each = np.arange(count)
    source = 2 * count
    sink = source + 1
    return Network(
        np.concatenate([tails, count + waits, np.full(count, source), count + each]),
        np.concatenate([count + heads, count + waits + 1, each, np.full(count, sink)]),
        np.repeat([1, count, 1], [len(tails), len(waits), 2 * count]),
        source,
        sink,
    )


def timelines(runs):
    """With any wait, an arrival needs an arc only to the first departure at each terminal."""
    waits = np.flatnonzero(np.diff(runs.place) == 0)
    return network(len(runs.place), runs.service, runs.first, waits)


def ortools_flow(net):
    from ortools.graph.python.max_flow import SimpleMaxFlow

    solver = SimpleMaxFlow()
    numbers = solver.add_arcs_with_capacity(net.tails, net.heads, net.capacities)
    assert solver.solve(net.source, net.sink) == solver.OPTIMAL
    return solver.flows(numbers)


def scipy_flow(net):
    shape = (max(net.source, net.sink) + 1,) * 2
    ends = (net.tails.astype(np.int32), net.heads.astype(np.int32))
    matrix = sparse.csr_array((net.capacities.astype(np.int32), ends), shape)
    return csgraph.maximum_flow(matrix, net.source, net.sink).flow[ends]


def scipy_flow_backward(net):
    """Dinic's method takes half the time on timelines if it starts from the departures."""
    return scipy_flow(Network(net.heads, net.tails, net.capacities, net.sink, net.source))


def along_arcs(flow, tails, heads, count):
    used = flow(network(count, tails, heads))[: len(tails)] > 0
    successor = np.full(count, -1)
    successor[tails[used]] = heads[used]
    return successor


def along_timelines(flow, bounds, day, far=None):
    runs = reach(day, bounds, far)
    count = len(runs.place)
    flows = flow(timelines(runs)) > 0
    used = flows[: len(runs.service)]
    in_order_of_joining = runs.service[used][np.argsort(runs.first[used])]
    successor = np.full(count, -1)
    successor[in_order_of_joining] = runs.departures[flows[-count:]]
    return successor


def scipy_matching(tails, heads, count):
    matrix = sparse.csr_array((np.ones(len(tails), bool), (tails, heads)), (count, count))
    return csgraph.maximum_bipartite_matching(matrix, "column")


def quickest_successors(day, bounds, far):
    """By whichever method suits these bounds."""
    if bounds.max_wait_s < math.inf:
        tails, heads, _ = arcs(day, bounds, far)
        return along_arcs(ortools_flow, tails, heads, len(day["origin"]))
    if bounds.max_deadhead_km:
        return along_timelines(ortools_flow, bounds, day, far)
    return first_in_first_out(bounds, day)


def five_objectives(day, km, far, bounds):
    count = len(km)
    successor = quickest_successors(day, bounds, far)
    tails = np.flatnonzero(successor >= 0)
    heads = successor[tails]
    last = np.where(successor < 0, np.arange(count), successor)
    while (last != last[last]).any():
        last = last[last]
    ends = successor < 0
    return (
        int(ends.sum()),
        (day["departure_s"][heads] - day["arrival_s"][tails]).max(initial=0),
        far[day["pool"][tails], day["destination"][tails], day["origin"][heads]].max(initial=0),
        np.bincount(last, minlength=count)[ends].std(),
        np.bincount(last, km, count)[ends].std(),
    )


@cache
def workers():
    return ProcessPoolExecutor(CORES, get_context("spawn"))


def sweep(day, km, combinations):
    """The five objectives of each combination, on all cores."""
    score = partial(five_objectives, day, km, distances(day))
    return list(workers().map(score, combinations, chunksize=10))


def ortools_least_empty(day, bounds):
    """The fleet and the least metres run empty; it is spared the tie-break on waiting."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    count = len(day["origin"])
    if bounds.max_wait_s < math.inf:
        tails, heads, metres = arcs(day, bounds)
        net = network(count, tails, heads)
    else:
        runs = reach(day, bounds)
        metres = runs.metres
        net = timelines(runs)
    # Supplies stand in for the source and the sink.
    inner = slice(-2 * count)
    costs = np.pad(metres, (0, len(net.tails[inner]) - len(metres)))
    solver = SimpleMinCostFlow()
    solver.add_arcs_with_capacity_and_unit_cost(
        net.tails[inner], net.heads[inner], net.capacities[inner], costs
    )
    solver.set_nodes_supplies(np.arange(2 * count), np.repeat([1, -1], count))
    assert solver.solve_max_flow_with_min_cost() == solver.OPTIMAL
    return count - solver.maximum_flow(), solver.optimal_cost()
