"""Rake planning as one would write it with NumPy, igraph, SciPy and OR-Tools."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph


def distances(day):
    """Per pool, the metres between all stations."""
    size = max(day["origin"].max(), day["destination"].max(), day["links"].max()) + 1
    found = []
    for pool in range(day["pool"].max() + 1):
        own = np.isin(day["link_pool"], [pool, -1])
        track = sparse.csr_array((day["link_m"][own], day["links"][own].T), (size, size))
        found.append(csgraph.dijkstra(track))
    return np.array(found)


def arcs(day, bounds, far=None):
    """Every (service, successor, metres), by binary search in each place's sorted departures."""
    size = max(day["origin"].max(), day["destination"].max()) + 1
    service = np.arange(len(day["origin"]))
    station = day["destination"]
    metres = np.zeros(len(service), int)
    least = bounds.turnaround_s
    if bounds.max_deadhead_km:
        terminals = np.unique(day["origin"])
        near = (distances(day) if far is None else far)[:, :, terminals][day["pool"], station]
        service, column = np.nonzero(np.isfinite(near) & (near <= bounds.max_deadhead_km * 1000))
        station = terminals[column]
        metres = near[service, column]
        least = np.maximum(np.ceil(metres * 3.6 / bounds.deadhead_speed_kmh - 1e-6), least)
    keys = (day["pool"] * size + day["origin"]).astype(np.int64) << 32 | day["departure_s"]
    order = np.argsort(keys)
    base = (day["pool"][service] * size + station).astype(np.int64) << 32 | day["arrival_s"][
        service
    ]
    first = np.searchsorted(keys[order], base + np.int64(least))
    last = np.searchsorted(keys[order], base + int(min(bounds.max_wait_s, 2**30)), "right")
    counts = np.maximum(last - first, 0)
    heads = order[np.repeat(first - counts.cumsum() + counts, counts) + np.arange(counts.sum())]
    return np.repeat(service, counts), heads, np.repeat(metres, counts).astype(np.int64)


def igraph_successors(tails, heads, count):
    import igraph

    graph = igraph.Graph(2 * count)
    # The quickest of igraph's ways to take a large edge list.
    graph.add_edges(zip(tails.tolist(), (heads + count).tolist(), strict=True))
    partner = np.array(
        graph.maximum_bipartite_matching([False] * count + [True] * count).matching[:count]
    )
    return np.where(partner < 0, -1, partner - count)


def igraph_cover(tails, heads, count):
    return int((igraph_successors(tails, heads, count) < 0).sum())


def scipy_cover(tails, heads, count):
    matrix = sparse.csr_array((np.ones(len(tails), bool), (tails, heads)), (count, count))
    return int((csgraph.maximum_bipartite_matching(matrix) < 0).sum())


def five_objectives(day, km, far, bounds):
    count = len(km)
    successor = igraph_successors(*arcs(day, bounds, far)[:2], count)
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


def ortools_least_empty(day, bounds):
    """The fleet and the least metres run empty; it is spared the tie-break on waiting."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    tails, heads, metres = arcs(day, bounds)
    count = len(day["origin"])
    flow = SimpleMinCostFlow()
    flow.add_arcs_with_capacity_and_unit_cost(tails, heads + count, np.ones_like(tails), metres)
    flow.set_nodes_supplies(np.arange(2 * count), np.repeat([1, -1], count))
    assert flow.solve_max_flow_with_min_cost() == flow.OPTIMAL
    return count - flow.maximum_flow(), flow.optimal_cost()
