"""Minimum-cost flows on the network with empty runs: a bound, first plans, and the empty runs."""

import math
from collections.abc import Iterator

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints, counted_off
from railgraph.circulation.compositions import Options
from railgraph.circulation.empties import Empties
from railgraph.circulation.network import DayNetwork
from railgraph.graph import Flow, min_cost_flow

# One more unit costs more than all running can save.
_UNIT = 2**40
_ANY = 2**40
# How much more an optional leg is worth than the running that it takes.
_WELCOME = 20
# An empty kilometre weighs as much as three minutes in service.
EMPTY_S_PER_M = 0.18


def _cheapest(
    network: DayNetwork, least: Ints, most: Ints, staying: Ints, on_legs: Ints | None
) -> Flow:
    """The fewest units, with these bounds on legs and short stops.

    Given costs ``on_legs``, they and the empty runs are then made least.
    """
    arcs = network.arcs()
    costs = arcs.nights.astype(np.int64)
    if on_legs is not None:
        costs *= _UNIT
        running, _, _, connecting = network.split(costs)
        running += on_legs
        connecting += np.ceil(network.metres * EMPTY_S_PER_M).astype(np.int64)
    lower = np.append(least, np.zeros(len(arcs) - network.legs, np.int64))
    upper = np.concatenate([most, staying, np.full(len(arcs) - len(most) - len(staying), _ANY)])
    ends = np.column_stack([arcs.tail, arcs.head])
    return min_cost_flow(ends, costs=costs, lower=lower, upper=upper, num_nodes=2 * network.legs)


def _of_one_type(
    network: DayNetwork, least: Ints, most: Ints, optional: Bools | bool = False
) -> Flow:
    """An ``optional`` leg gets its least number of units if the fleet has them to spare."""
    through = network.day.through
    seconds = network.problem.arrival_s - network.problem.departure_s
    staying = np.minimum(least[through.first], least[through.second])
    lower = np.where(optional, 0, least)
    upper = np.where(optional, least, most)
    return _cheapest(
        network, lower, upper, staying, np.where(optional, -_WELCOME * seconds, seconds)
    )


def _range_by_leg(legs: int, leg: Ints, values: Floats) -> tuple[Floats, Floats]:
    least = np.full(legs, math.inf)
    most = np.zeros(legs)
    np.minimum.at(least, leg, values)
    np.maximum.at(most, leg, values)
    return least, most


def price_bound(network: DayNetwork, options: Options) -> float:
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
    flow = _cheapest(network, lower, upper, staying, None)
    return math.inf if flow.cost is None else flow.cost / scale


def first_counts(network: DayNetwork, options: Options) -> Iterator[Ints]:
    """Units by leg and type that may be good: each leg's cheapest, and for each type that can seat
    every leg, that type alone, or with the cheapest others on the legs that it has no unit for.
    """
    prices = network.problem.price
    by_price = np.lexsort([options.units @ prices, options.leg])
    first = np.searchsorted(options.leg[by_price], np.arange(network.legs))
    cheapest = options.units[by_price[first]]
    for unit, is_it in enumerate(np.eye(len(prices), dtype=np.int64)):
        alone = options.units[:, unit] == options.units.sum(axis=1)
        bounds = _range_by_leg(network.legs, options.leg[alone], options.units[alone, unit] * 1.0)
        if not np.isfinite(bounds).all():
            continue
        least, most = np.array(bounds, np.int64)
        optional = cheapest[:, unit] == 0
        flows = [_of_one_type(network, least, most)]
        if optional.any():
            flows.append(_of_one_type(network, least, most, optional))
        for flow in flows:
            if flow.feasible:
                units = flow.flows[: network.legs]
                yield np.where((units >= least)[:, None], np.outer(units, is_it), cheapest)
    if len(prices) > 1:
        yield cheapest


def best_empties(network: DayNetwork, counts: Ints) -> Empties | None:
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


def as_empties(network: DayNetwork, counts: Ints, staying: Ints, connecting: Ints) -> Empties:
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


def _first_in_first_out(network: DayNetwork, arriving: Ints, connecting: Ints) -> tuple[Ints, Ints]:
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
