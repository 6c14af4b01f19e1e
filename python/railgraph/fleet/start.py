"""A first plan without shunting, and the variables that it proves useless."""

from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.fleet.network import Network


@dataclass(frozen=True)
class Start:
    """By scenario, each variable's cost, whether it may be of use, and a plan line by line.

    ``prices`` are weighted; fleets range from ``owned`` to ``most``. ``fleet`` runs the plans.
    """

    costs: list[Floats]
    allowed: list[Bools]
    plans: list[list[Ints]]
    prices: Floats
    owned: Floats
    most: Floats
    fleet: Floats
    bound: float


def prepare(network: Network, fixed: Floats | None) -> Start:
    """With a ``fixed`` fleet nothing can be bought, and the first plan may not fit."""
    problem = network.problem
    settings = network.settings
    graph = network.graph
    prices = settings.purchase_weight * problem.price
    owned = problem.owned.astype(float)
    costs = [network.costs(scenario) for scenario in range(len(problem.scenarios))]
    plans = [network.unshunted(each, prices) for each in costs]
    whole = [np.concatenate(lines) for lines in plans]
    fleet = np.ceil(
        np.max([owned, *(network.usage[plan].sum(axis=0) for plan in whole)], axis=0) - 1e-9
    )
    node = network.changes[:, 0]
    cheapest = [
        np.minimum.reduceat(each[: len(node)], np.searchsorted(node, np.arange(len(graph.line))))
        for each in costs
    ]
    bound = float(problem.probability @ np.sum(cheapest, axis=1))
    room = (
        prices @ (fleet - owned)
        + problem.probability @ [c[plan].sum() for c, plan in zip(costs, whole, strict=True)]
        - bound
    )
    fits = fixed is None or (fleet <= fixed).all()
    allowed = []
    for share, each, least in zip(problem.probability, costs, cheapest, strict=True):
        # A change whose extra cost alone would exceed the first plan's is in no optimum.
        useful = np.ones(len(each), bool)
        useful[: len(node)] = share * (each[: len(node)] - least[node]) <= (
            room + 1e-6 if fits else np.inf
        )
        allowed.append(network.viable(useful))
    # No arc carries more than max_units, and no circulation rounds up by a whole train.
    most = np.maximum(
        np.ceil(settings.max_units * (graph.minutes * 60 / settings.period_s + 1).sum()), owned
    )
    if fixed is not None:
        return Start(costs, allowed, plans, 0 * prices, fixed, fixed, fixed, bound)
    return Start(costs, allowed, plans, prices, owned, most, fleet, bound)
