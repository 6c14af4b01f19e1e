"""A first plan and bound from the convex relaxation, by the method of Frank and Wolfe.

Routes are generated as they are needed, and each step's cheapest ones give a bound that holds for
all routes. On a large network, where sizes are many and rounding matters little, this is enough.
"""

import numpy as np

from railgraph.base.arrays import Floats
from railgraph.capacity.curves import Curves
from railgraph.capacity.elements import Links
from railgraph.capacity.traffic import RouteFlows, Traffic
from railgraph.solving.limits import Limits, relative_gap
from railgraph.solving.stopping import StoppedError

_STEPS = 60


class _Relaxation:
    """The cost with tracks in fractions, and with the convex hull of each station's sizes."""

    def __init__(self, traffic: Traffic, most_flow: Floats) -> None:
        self.traffic = traffic
        self.stations_loaded = traffic.per_flow.T
        self.links = Links(traffic.problem, traffic.settings, whole=False)
        hulls = Curves(traffic.stations, traffic.calling, traffic.most_load(most_flow), 3).hulls()
        width = max(len(hull.load) for hull in hulls) + 1
        # Each hull's corners and the slopes after them, padded by repeating the last.
        self.loads = np.array([_padded(hull.load, width) for hull in hulls])
        self.costs = np.array([_padded(hull.cost, width) for hull in hulls])
        slopes = np.diff(self.costs) / np.maximum(np.diff(self.loads), 1e-9)
        self.slopes = np.maximum.accumulate(slopes, axis=1)

    def tangent(self, flow: Floats) -> tuple[Floats, float]:
        """A plane under the cost that touches it at this flow: a price by link, and a constant."""
        traffic = self.traffic
        corners_passed = (self.loads[:, :-1] <= traffic.station_load(flow)[:, None]).sum(axis=1)
        piece = np.maximum(corners_passed - 1, 0)
        per_load = np.maximum(self.slopes[np.arange(len(piece)), piece], 0)
        tracks = self.links.best(flow)
        per_flow = self.links.slope(flow, tracks)
        of_links = (self.links.cost(flow, tracks) - per_flow * flow).sum()
        of_stations = (self.costs - per_load[:, None] * self.loads).min(axis=1).sum()
        constant = of_links + of_stations + per_load @ traffic.idle
        return per_flow + self.stations_loaded @ per_load, constant

    def best_step(self, flow: Floats, toward: Floats) -> float:
        """How much of the way from 0 to 1 the cost keeps falling."""
        low = 0.0
        high = 1.0
        for _ in range(30):
            middle = (low + high) / 2
            price, _constant = self.tangent(flow + middle * toward)
            if price @ toward < 0:
                low = middle
            else:
                high = middle
        return 1.0 if high == 1 else low


def _padded(values: Floats, width: int) -> Floats:
    return np.pad(values, (0, width - len(values)), "edge")


def relax(traffic: Traffic, most_flow: Floats, limits: Limits) -> tuple[RouteFlows, float]:
    """The cheapest flows met on the way, and a bound."""
    relaxation = _Relaxation(traffic, most_flow)
    parts = [traffic.cheapest(traffic.free_time)]
    weights = [1.0]
    flow = traffic.link_flow(parts[0])
    best_cost = traffic.cost(flow)
    best_weights = weights
    bound = 0.0
    for _ in range(_STEPS):
        price, constant = relaxation.tangent(flow)
        try:
            parts.append(traffic.cheapest(price))
        except StoppedError:
            break
        toward = traffic.link_flow(parts[-1]) - flow
        least = float(price @ (flow + toward) + constant)
        # Far into congestion, the two terms are too large for their difference to mean anything.
        if price @ flow < 1e6 * abs(least):
            bound = max(bound, least)
        step = relaxation.best_step(flow, toward) if price @ toward < 0 else 0.0
        flow = flow + step * toward
        weights = [*(weight * (1 - step) for weight in weights), step]
        cost = traffic.cost(flow)
        if cost < best_cost:
            best_cost = cost
            best_weights = weights
        stalled = step < 1e-6 or -price @ toward < 1e-6 * bound
        closed = relative_gap(min(best_cost, 1e300), bound) <= limits.gap
        if stalled or closed or limits.left <= 0:
            break
    used = [at for at, weight in enumerate(best_weights) if weight > 0]
    return RouteFlows.joined([parts[at] for at in used], [best_weights[at] for at in used]), bound
