"""A first plan and bound from the convex relaxation, by the method of Frank and Wolfe.

Routes are generated as they are needed, and each step's cheapest ones give a bound that holds for
all routes. On a large network, where sizes are many and rounding matters little, this is enough.
"""

import numpy as np

from railgraph.base.arrays import Floats
from railgraph.capacity.curves import Curves
from railgraph.capacity.elements import Links
from railgraph.capacity.traffic import Flows, Traffic
from railgraph.results.result import relative_gap
from railgraph.solving.milp import Limits

_STEPS = 60


def relax(traffic: Traffic, most_flow: Floats, limits: Limits) -> tuple[Flows, float]:
    """The cheapest flows met on the way, and a bound."""
    links = Links(traffic.problem, traffic.settings, whole=False)
    hulls = Curves(traffic.stations, traffic.calling, traffic.most_load(most_flow), 3).hulls()
    width = max(len(x) for x, _ in hulls) + 1
    # Each hull's corners and the slopes after them, padded by repeating the last.
    xs, ys = (
        np.array([np.pad(hull[k], (0, width - len(hull[k])), "edge") for hull in hulls])
        for k in (0, 1)
    )
    slopes = np.maximum.accumulate(np.diff(ys) / np.maximum(np.diff(xs), 1e-9), axis=1)

    def prices(flow: Floats) -> tuple[Floats, float]:
        """The price of each link, and what the bound adds to the routes' prices."""
        piece = np.maximum((xs[:, :-1] <= traffic.station_load(flow)[:, None]).sum(axis=1) - 1, 0)
        per_load = np.maximum(slopes[np.arange(len(xs)), piece], 0)
        size = links.best(flow)
        per_flow = links.slope(flow, size)
        rest = (
            (links.cost(flow, size) - per_flow * flow).sum()
            + (ys - per_load[:, None] * xs).min(axis=1).sum()
            + per_load @ traffic.idle
        )
        return per_flow + traffic.per_flow.T @ per_load, rest

    parts = [traffic.cheapest(traffic.problem.km)]
    weights = [1.0]
    bound = 0.0
    flow = traffic.link_flow(parts[0])
    best = traffic.cost(flow), weights
    for _ in range(_STEPS):
        price, rest = prices(flow)
        parts.append(traffic.cheapest(price))
        toward = traffic.link_flow(parts[-1]) - flow
        # Far into congestion, the two terms are too large for their difference to mean anything.
        if price @ flow < 1e6 * abs(price @ (flow + toward) + rest):
            bound = max(bound, float(price @ (flow + toward) + rest))
        low = 0.0
        high = 1.0
        for _ in range(30):
            middle = (low + high) / 2
            low, high = (
                (middle, high) if prices(flow + middle * toward)[0] @ toward < 0 else (low, middle)
            )
        step = 1.0 if high == 1 else low
        flow = flow + step * toward
        weights = [*(weight * (1 - step) for weight in weights), step]
        best = min(best, (traffic.cost(flow), weights), key=lambda each: each[0])
        if (
            limits.left <= 0
            or step < 1e-6
            or -price @ toward < 1e-6 * bound
            or relative_gap(min(best[0], 1e300), bound) <= limits.gap
        ):
            break
    used = [at for at, weight in enumerate(best[1]) if weight > 0]
    return Flows.joined([parts[at] for at in used], [best[1][at] for at in used]), bound
