"""Flow decomposition: from the parts on each arc to the successor of each unit."""

import numpy as np

from railgraph.base.arrays import Ints, counted_off
from railgraph.rotations.flow.successors import Successors, first_in_first_out
from railgraph.rotations.network.graph import STANDING, Kind
from railgraph.rotations.network.whole import Network


def successors_of(network: Network, flow: Ints) -> Successors:
    """Whichever part has stood longest in a place leaves it first. A part stays whole through a visit."""
    nodes = network.nodes
    arcs = network.arcs.take(counted_off(flow * (network.arcs.kind != Kind.VISIT)))
    starts = arcs.take(nodes.kind[arcs.tail] != STANDING)
    exits = arcs.take((nodes.kind[arcs.tail] == STANDING) & (nodes.kind[arcs.head] != STANDING))
    enters = nodes.kind[starts.head] == STANDING

    def in_ring(node: Ints) -> tuple[Ints, Ints]:
        place = (nodes.station[node] * 2 + nodes.is_late[node]) * (
            nodes.depot.max() + 2
        ) + nodes.depot[node]
        return place.astype(np.int64) * len(network.options.layers) + nodes.layer[node], nodes.time[
            node
        ]

    head = starts.head.copy()
    head[enters] = exits.head[first_in_first_out(in_ring(head[enters]), in_ring(exits.tail))]
    counts = network.options.layers[nodes.layer[starts.tail]]
    part, pool = np.divmod(counted_off(counts.ravel()), counts.shape[1])
    tail = starts.tail[part]
    return Successors.matched(
        unit_keys(network, tail, pool),
        unit_keys(network, head[part], pool),
        trip=nodes.trip[tail].astype(np.int64),
        depot=starts.depot[part].astype(np.int64),
        is_late=starts.is_late[part].astype(np.int64),
        pool=pool,
    )


def unit_keys(network: Network, event: Ints, pool: Ints) -> Ints:
    """The same number for the units that can stand in for each other on the trips of these events."""
    layers, pools = network.options.layers.shape
    trip = network.nodes.trip[event].astype(np.int64)
    layer = network.nodes.layer[event] * network.instance.trips.is_visit[trip]
    return (trip * layers + layer) * pools + pool
