"""What the trips and the arcs of a network do to a resource."""

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.rotations.network.graph import Kind
from railgraph.rotations.network.whole import Network
from railgraph.rotations.problem.resources import Resource
from railgraph.rotations.problem.usage import Usage


def on_arcs(network: Network, resources: list[Resource], pool: int, chosen: Ints) -> list[Usage]:
    """By resource, for a unit of the pool on each of these arcs."""
    stages = network.stages(pool, chosen)
    pools = np.full(len(chosen), pool)
    is_between = network.arcs.kind[chosen] != Kind.VISIT
    trip = network.nodes.trip[network.arcs.tail[chosen]]
    return [
        Usage.joined(resource.in_stages(pools, stages)).where(
            is_between, network.instance.usage(resource, pool).take(trip)
        )
        for resource in resources
    ]
