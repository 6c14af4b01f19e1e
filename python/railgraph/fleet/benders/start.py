"""A greedy first plan without shunting, and the variables that its cost fixes at zero."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.fleet.benders.subproblem import Recourse
from railgraph.fleet.benders.unshunted import Unshunted
from railgraph.fleet.network import ChoiceNetwork


@dataclass(frozen=True)
class Start:
    """By scenario, each choice's cost, whether it may be of use, and a plan line by line.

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
    unshunted: Unshunted


def prepare(recourse: Recourse, fixed: Floats | None) -> Start:
    """With a ``fixed`` fleet nothing can be bought, and the first plan may not fit."""
    network = recourse.network
    problem = network.problem
    settings = network.settings
    prices = settings.purchase_weight * problem.price
    owned = problem.owned.astype(float)
    costs = [network.costs(scenario) for scenario in range(len(problem.scenarios))]
    unshunted = Unshunted(network)
    plans = [unshunted.plan(each, prices) for each in costs]
    whole_plans = [np.concatenate(lines) for lines in plans]
    fleet = fleet_for(network, whole_plans, owned)

    # No plan does better than the cheapest change at every node.
    node = network.changes.node
    first_change = np.searchsorted(node, np.arange(network.nodes))
    cheapest = [np.minimum.reduceat(each[: len(node)], first_change) for each in costs]
    bound = float(problem.probability @ np.sum(cheapest, axis=1))
    running = [each[plan].sum() for each, plan in zip(costs, whole_plans, strict=True)]
    room = prices @ (fleet - owned) + problem.probability @ running - bound
    if fixed is not None and (fleet > fixed).any():
        room = np.inf

    allowed = []
    for share, each, least in zip(problem.probability, costs, cheapest, strict=True):
        # A change whose extra cost alone would exceed the first plan's is in no optimum.
        useful = np.ones(len(each), bool)
        useful[: len(node)] = share * (each[: len(node)] - least[node]) <= room + 1e-6
        allowed.append(recourse.viable(useful))
    if fixed is not None:
        return Start(costs, allowed, plans, 0 * prices, fixed, fixed, fixed, bound, unshunted)
    # No arc carries more than max_units, and no circulation rounds up by a whole train.
    trains = (network.minutes * 60 / settings.period_s + 1).sum()
    most = np.maximum(np.ceil(settings.max_units * trains), owned)
    return Start(costs, allowed, plans, prices, owned, most, fleet, bound, unshunted)


def fleet_for(network: ChoiceNetwork, plans: Iterable[Ints], owned: Floats) -> Floats:
    """The least fleet that holds the units owned and runs each of these plans."""
    in_use = [network.usage[plan].sum(axis=0) for plan in plans]
    return np.ceil(np.max([owned, *in_use], axis=0) - 1e-9)
