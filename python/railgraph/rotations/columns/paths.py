"""The graph on which one pool's units move, with the windows of its resources."""

from dataclasses import dataclass
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.base.columnar import Columnar, kernel_table
from railgraph.graph.private import resource_windows
from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.network.options import COMING, GOING
from railgraph.rotations.network.usage import on_arcs
from railgraph.rotations.network.whole import Network
from railgraph.rotations.problem.resources import Resource
from railgraph.rotations.problem.usage import Usage
from railgraph.timetable.runs import DAY_S

# A resource that lasts a typical unit longer is left to the counting bounds and the annealing.
_MOST_DAYS = 3.5
_MOST_RESOURCES = 4
ROUNDING = 1e-8


@dataclass(frozen=True, eq=False)
class Hops(Columnar):
    """Each is an ``arc`` of the network, or else a ``trip`` from its departure to its arrival; the other is -1.

    By resource it has the three numbers of an extension.
    """

    tail: Ints
    head: Ints
    seconds: Ints
    arc: Ints
    trip: Ints
    add: Floats
    floor: Floats
    most: Floats

    def for_kernel(self) -> tuple[NDArray[np.uint32], dict[str, Floats]]:
        """The ends and the extensions."""
        ends = np.column_stack([self.tail, self.head]).astype(np.uint32)
        return ends, kernel_table(
            add=self.add.ravel(), floor=self.floor.ravel(), most=self.most.ravel()
        )


def short_lived(instance: Instance, pool: int) -> list[Resource]:
    """The pool's resources that may run out within a few days, the soonest first."""
    unit_days = max(instance.problem.peak, 1) * instance.problem.days
    metres_a_day = instance.needed_m.sum() / unit_days

    def days(resource: Resource) -> float:
        used = resource.per_metre[pool] * metres_a_day + resource.per_second * DAY_S
        return 0 if resource.is_energy else resource.limit[pool] / max(used, 1e-9)

    own = [it for it in instance.resources_of(pool) if days(it) <= _MOST_DAYS]
    return sorted(own, key=days)[:_MOST_RESOURCES]


class UnitGraph:
    """The ``hops`` that a unit can take, and by node and resource what it has used at least and at most.

    Resources that no path on those hops can run out of are left out. Each layer must be of one unit.
    """

    def __init__(self, network: Network, layer: int) -> None:
        self.layer = layer
        self.pool = pool = int(network.options.layers[layer].argmax())
        resources = short_lived(network.instance, pool)
        hops = _hops(network, layer, pool, resources)

        # Most arcs lead on in time.
        nodes = network.nodes
        rank = np.argsort(np.lexsort([nodes.kind == COMING, nodes.time])).astype(np.uint32)
        ends, extensions = hops.for_kernel()
        limits = [resource.limit[pool] for resource in resources]
        lower, upper, is_open = resource_windows((rank[ends], len(rank), extensions), limits)
        lower, upper = (each.reshape(len(rank), len(limits))[rank] for each in (lower, upper))
        hops = hops.take(is_open)

        most = np.minimum(hops.most, upper[hops.head] - hops.add) + ROUNDING
        binds = (upper[hops.tail] > most).any(axis=0)
        floor = np.maximum(hops.floor, lower[hops.head])
        narrowed = {"add": hops.add, "floor": floor, "most": most}
        self.hops = Hops(**vars(hops) | {name: it[:, binds] for name, it in narrowed.items()})
        self.resources = list(compress(resources, np.ravel(binds)))
        self.lower = lower[:, binds]
        self.upper = upper[:, binds]


def _hops(network: Network, layer: int, pool: int, resources: list[Resource]) -> Hops:
    instance = network.instance
    nodes = network.nodes
    arc = np.flatnonzero(network.layer == layer)
    is_own = (nodes.layer == layer) & ~instance.trips.is_visit[nodes.trip]
    departure, arrival = (np.flatnonzero(is_own & (nodes.kind == end)) for end in (COMING, GOING))
    trip = nodes.trip[departure]
    extensions = [
        Usage.concatenated([between, instance.usage(resource, pool).take(trip)]).for_kernel(
            resource.limit[pool]
        )
        for resource, between in zip(resources, on_arcs(network, resources, pool, arc), strict=True)
    ]
    count = len(arc) + len(trip)

    def column(name: str) -> Floats:
        return np.array([each[name] for each in extensions]).reshape(len(resources), count).T

    return Hops(
        tail=np.append(network.arcs.tail[arc], departure),
        head=np.append(network.arcs.head[arc], arrival),
        seconds=np.append(network.arcs.seconds[arc], instance.trips.duration_s[trip]),
        arc=np.append(arc, np.full(len(trip), -1)),
        trip=np.append(np.full(len(arc), -1), trip),
        add=column("add"),
        floor=column("floor"),
        most=column("most"),
    )


def with_open_arcs(network: Network, graphs: list[UnitGraph]) -> Network:
    """The network without the arcs that no unit can take. The graphs are renumbered for it."""
    is_open: Bools = np.zeros(len(network.arcs) + 1, bool)
    for graph in graphs:
        is_open[graph.hops.arc] = True
    number = np.append(np.cumsum(is_open[:-1]) - 1, -1)
    for graph in graphs:
        graph.hops.arc[:] = number[graph.hops.arc]
    return network.with_only(is_open[:-1])
