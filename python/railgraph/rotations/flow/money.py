"""The cheapest flows in money, and the bound that they give."""

import math
from collections.abc import Sequence

from railgraph.rotations.flow.network import ArcCosts, PoolFlow
from railgraph.rotations.problem.money import Prices
from railgraph.solving.parallel import spread


def cheapest_flows(first: Sequence[PoolFlow]) -> tuple[float, list[PoolFlow]]:
    """From the flows with the fewest units. Pools that count as one get the lowest prices of any."""
    found = spread(_cheapest, first, None)
    return sum(bound for bound, _ in found), [flow for _, flow in found]


def _cheapest(first: PoolFlow) -> tuple[float, PoolFlow]:
    """The kernel counts in whole metres, and a unit's price in those lies between two whole numbers.

    The least cost is concave in that price, so the line between the two costs is a bound.
    """
    network = first.network
    prices = Prices.of(network.problem, network.settings)
    unit = prices.unit[network.pools].min()
    metre = prices.metre[network.pools].min()
    if metre * 2**60 <= unit:
        return unit * first.units, first
    ratio = unit / metre
    below = math.floor(ratio + 1e-9)
    flows = {}
    for price in {max(below, 1), max(math.ceil(ratio - 1e-9), 1)}:
        flows[price] = network.solve(ArcCosts(unit=price, metre=1), start=first.warm_start) or first
    metres = {
        price: flow.empty_m + flow.carried @ network.trips.metres for price, flow in flows.items()
    }
    least = {0: network.trips.least @ network.trips.metres}
    least |= {price: price * flow.units + metres[price] for price, flow in flows.items()}
    rise = least.get(below + 1, least[below]) - least[below]
    best = min(flows, key=lambda price: ratio * flows[price].units + metres[price])
    return metre * (least[below] + max(ratio - below, 0) * rise), flows[best]
