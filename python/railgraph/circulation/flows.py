"""Minimum-cost flows on the network with empty runs: a bound, first plans, and the empty runs."""

import math
from collections.abc import Iterator

import numpy as np

from railgraph.base.arrays import Floats, Ints, counted_off
from railgraph.circulation.compositions import Options
from railgraph.circulation.empties import Empties
from railgraph.circulation.network import Network
from railgraph.graph import Flow, min_cost_flow

# One more unit costs more than all running can save.
_UNIT = 2**40
_ANY = 2**40
# An empty kilometre weighs as much as three minutes in service.
EMPTY_S_PER_M = 0.18


def _cheapest(network: Network, least: Ints, most: Ints, staying: Ints, *, running: bool) -> Flow:
    """The fewest units, with these bounds on legs and short stops; then the least ``running``."""
    arcs = network.arcs()
    problem = network.problem
    costs = arcs.nights.astype(np.int64)
    if running:
        costs *= _UNIT
        on_legs, _, _, connecting = network.split(costs)
        on_legs += problem.arrival_s - problem.departure_s
        connecting += np.ceil(network.metres * EMPTY_S_PER_M).astype(np.int64)
    lower = np.append(least, np.zeros(len(arcs) - network.legs, np.int64))
    upper = np.concatenate([most, staying, np.full(len(arcs) - len(most) - len(staying), _ANY)])
    ends = np.column_stack([arcs.tail, arcs.head])
    return min_cost_flow(ends, costs=costs, lower=lower, upper=upper, num_nodes=2 * network.legs)


def _of_one_type(network: Network, least: Ints, most: Ints) -> Flow:
    through = network.day.through
    staying = np.minimum(least[through.first], least[through.second])
    return _cheapest(network, least, most, staying, running=True)


def _range_by_leg(legs: int, leg: Ints, values: Floats) -> tuple[Floats, Floats]:
    least = np.full(legs, math.inf)
    most = np.zeros(legs)
    np.minimum.at(least, leg, values)
    np.maximum.at(most, leg, values)
    return least, most


def price_bound(network: Network, options: Options) -> float:
    """No fleet costs less; infinity if there is no plan.

    The price of the units on each arc of any plan is itself a flow, which on each leg lies between
    the prices of its cheapest and its dearest composition.
    """
    prices = options.units @ network.problem.price
    scale = 10.0 ** math.floor(math.log10(1e7 / max(prices.max(), 1e-9)))
    least, most = _range_by_leg(network.legs, options.leg, prices * scale)
    lower = np.floor(least + 1e-7).astype(np.int64)
    upper = np.ceil(most).astype(np.int64)
    staying = upper[network.day.through.first]
    flow = _cheapest(network, lower, upper, staying, running=False)
    return math.inf if flow.cost is None else flow.cost / scale


def first_counts(network: Network, options: Options) -> Iterator[Ints]:
    """Units by leg and type that may be good: of each type alone, and each leg's cheapest."""
    types = len(network.problem.units)
    for unit in range(types):
        alone = options.units[:, unit] == options.units.sum(axis=1)
        least, most = _range_by_leg(
            network.legs, options.leg[alone], options.units[alone, unit] * 1.0
        )
        if np.isfinite(least).all():
            flow = _of_one_type(network, least.astype(np.int64), most.astype(np.int64))
            if flow.feasible:
                yield np.outer(flow.flows[: network.legs], np.arange(types) == unit)
    if types > 1:
        by_price = np.lexsort([options.units @ network.problem.price, options.leg])
        first = np.searchsorted(options.leg[by_price], np.arange(network.legs))
        yield options.units[by_price[first]]


def best_empties(network: Network, counts: Ints) -> Empties | None:
    """Those with which these units by leg and type need the least fleet, if any do."""
    staying = []
    connecting = []
    for units in counts.T:
        flow = _of_one_type(network, units, units)
        if not flow.feasible:
            return None
        _, stays, _, connects = network.split(flow.flows)
        staying.append(stays)
        connecting.append(connects)
    return as_empties(network, counts, np.array(staying).T, np.array(connecting).T)


def as_empties(network: Network, counts: Ints, staying: Ints, connecting: Ints) -> Empties:
    """The flows by arc and type as empty runs, each after the leg that brought its units."""
    arcs = network.connecting
    off_the_train = counts.copy()
    off_the_train[network.day.through.first] -= staying
    columns = []
    for unit in range(counts.shape[1]):
        leg, arc = _first_in_first_out(network, off_the_train[:, unit], connecting[:, unit])
        to = network.station[arcs.head[arc]]
        moves = to != network.problem.destination[leg]
        columns.append([leg[moves], to[moves], np.full(moves.sum(), unit)])
    leg, to, kind = np.concatenate(columns, axis=1)
    return Empties.of_units(leg, to, kind, counts.shape[1])


def _first_in_first_out(network: Network, arriving: Ints, connecting: Ints) -> tuple[Ints, Ints]:
    """For each unit that arrives, its leg and its connection.

    Each ring is taken from just after its lowest stock, when no unit need be waiting.
    """
    legs = network.legs
    from_leg = network.connecting.tail - legs
    order = network.order[network.order >= legs] - legs
    stock = np.cumsum((arriving - np.bincount(from_leg, connecting, legs))[order])
    station = network.problem.destination[order]
    by_stock = np.lexsort([stock, station])
    lowest = by_stock[np.searchsorted(station, station)]
    comes_last = np.arange(legs) <= lowest
    rank = np.argsort(order[np.lexsort([comes_last, station])])
    leg = counted_off(arriving)
    arc = counted_off(connecting)
    return leg[np.argsort(rank[leg])], arc[np.argsort(rank[from_leg[arc]], kind="stable")]
