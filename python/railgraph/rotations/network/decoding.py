"""Flow decomposition: from the parts on each arc to the successor of each unit."""

from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Ints, counted_off
from railgraph.rotations.flow.successors import Successors, first_in_first_out
from railgraph.rotations.network.graph import STANDING, Kind
from railgraph.rotations.network.options import COMING, GOING
from railgraph.rotations.network.whole import Network


def successors_of(network: Network, flow: Ints) -> Successors:
    """Whichever part has stood longest in a place leaves it first. A part stays whole through a visit."""
    nodes = network.nodes
    arcs = network.arcs.take(counted_off(flow * (network.arcs.kind != Kind.VISIT)))
    from_arrival = nodes.kind[arcs.tail] == GOING
    to_arrival = nodes.kind[arcs.head] == GOING
    starts = arcs.take(from_arrival & ~to_arrival)
    if to_arrival.any():
        leaving = np.bincount(arcs.tail[from_arrival], minlength=len(nodes))
        arrived = counted_off(leaving - np.bincount(arcs.head[to_arrival], minlength=len(nodes)))
        taken = first_in_first_out(_in_place(network, arrived), _in_place(network, starts.tail))
        starts = replace(starts.take(taken), tail=arrived)
    exits = arcs.take(~from_arrival & (nodes.kind[arcs.head] == COMING))
    enters = nodes.kind[starts.head] == STANDING
    head = starts.head.copy()
    taken = first_in_first_out(_in_place(network, head[enters]), _in_place(network, exits.tail))
    head[enters] = exits.head[taken]
    counts = network.options.layers[nodes.layer[starts.tail]]
    part, pool = np.divmod(counted_off(counts.ravel()), counts.shape[1])
    tail = starts.tail[part]
    return Successors.matched(
        unit_keys(network, tail, pool),
        unit_keys(network, head[part], pool),
        trip=nodes.trip[tail].astype(np.int64),
        depot=starts.depot[part].astype(np.int64),
        is_late=starts.is_late[part].astype(np.int64),
        charger=starts.charger[part].astype(np.int64),
        pool=pool,
    )


def _in_place(network: Network, chosen: Ints) -> tuple[Ints, Ints]:
    """For nodes of rings, or for arrivals: a number for their place and layer, and their time there."""
    nodes = network.nodes.take(chosen)
    depots = len(network.geometry.depots)
    at_station = depots + 2 * nodes.station + nodes.is_late
    place = np.where(nodes.depot < 0, at_station, nodes.depot).astype(np.int64)
    place = place * (len(network.geometry.chargers) + 1) + nodes.charger
    return place * len(network.options.layers) + nodes.layer, nodes.handled_s


def unit_keys(network: Network, event: Ints, pool: Ints) -> Ints:
    """The same number for the units that can stand in for each other on the trips of these events."""
    layers, pools = network.options.layers.shape
    trip = network.nodes.trip[event].astype(np.int64)
    layer = network.nodes.layer[event] * network.instance.trips.is_visit[trip]
    return (trip * layers + layer) * pools + pool
