"""Flows that come nearer to a plan than the relaxed ones: each service has one pool, and depots fit."""

import math
from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np

from railgraph.base.arrays import Bools, Ints, counted_off
from railgraph.rotations.cycles import Cycles, fits, units_held, without_short_stays
from railgraph.rotations.decode import decode
from railgraph.rotations.instance import Instance
from railgraph.rotations.moves import Links
from railgraph.rotations.network import Flow, Network, Prices, Room
from railgraph.rotations.problem import runs_of, tasks_of, unit_limits

_T = TypeVar("_T")
_MOST_ORDERS = 6
# Rewards for a run, as powers of 2: above any empty running, and above any number of units.
_FOR_FREE = 72.0
_AT_ANY_COST = 95.0
_HALVINGS = 10
_CHANGE = 2.0**72


def orders(items: Sequence[_T]) -> list[tuple[_T, ...]]:
    """Each first in turn, and then the same backwards; a few at most."""
    turned = [(*items[at:], *items[:at]) for at in range(min(len(items), _MOST_ORDERS))]
    return list(dict.fromkeys([*turned, *(order[::-1] for order in turned)]))[:_MOST_ORDERS]


def depots_in_turn(alone: Sequence[Flow]) -> list[Flow]:
    """Each network's flow in the places that those before it leave, as far as there is one."""
    flows = list(alone[:1])
    for each in alone[1:]:
        flow = each.network.solve(room=_room_left(without_short_stays(decode(flows))))
        if flow is None:
            break
        flows.append(flow)
    return flows


def _room_left(cycles: Cycles) -> Room:
    uses = map(cycles.depot_use, range(len(cycles.problem.depots)))
    by_depot = zip(uses, cycles.problem.places, strict=True)
    return [
        np.column_stack([times, np.maximum(places - held, 0)]) for (times, held), places in by_depot
    ]


def around_links(flow: Flow) -> Flow:
    """Where links overfill a depot: the best flow if the stays of those that it uses are booked."""
    network = flow.network
    links = flow.links
    wishes = flow.wishes
    if not wishes or not links.units[links.depot >= 0].any() or fits(decode([flow])):
        return flow
    room = [_beside(network, links, depot) for depot in range(len(network.problem.depots))]
    used = (links.depot < 0) | (links.units > 0)
    prices = Prices(change=_CHANGE)
    booked = network.solve(
        prices, room=room, links=(links.take(used), wishes.take(used)), start=flow
    )
    return booked or flow


def _beside(network: Network, links: Links, depot: int) -> Ints:
    stays = links.take(counted_off(links.units * (links.depot == depot)))
    times, held = units_held(stays.time, stays.stay_s, network.instance.period_s)
    return np.column_stack([times, np.maximum(network.problem.places[depot] - held, 0)])


def refilled(flows: Sequence[Flow]) -> Sequence[Flow]:
    """Flows that take back cancelled runs, as far as the fleet has units left.

    Where each unit would save as many runs as the next, no one price uses up the fleet. So each
    service gets a reward that is a little different.
    """
    instance = flows[0].network.instance
    fleet = instance.settings.units or 0
    has_limits = np.isfinite(unit_limits(instance.problem)).any() or instance.needs_visits.any()
    if (
        has_limits
        or sum(flow.units for flow in flows) >= fleet
        or not any(it.cancelled for it in flows)
    ):
        return flows
    task = runs_of(instance.problem).task
    weight = np.random.default_rng(0).uniform(1, 1.2, task.max() + 1)[task]
    networks = [it.network.with_optional(it.carried < it.network.trips.least) for it in flows]
    low = _FOR_FREE
    high = _AT_ANY_COST
    for _ in range(_HALVINGS + 4):
        middle = (low + high) / 2
        tried = [
            each.solve(Prices(cancelled=2**middle * weight[each.trips.first]), start=flow) or flow
            for each, flow in zip(networks, flows, strict=True)
        ]
        units = sum(flow.units for flow in tried)
        if units == fleet:
            return tried
        if units < fleet:
            flows = tried
            low = middle
        else:
            high = middle
    return flows


def covered(flows: Sequence[Flow]) -> Bools:
    """By trip of the instance, whether the flows give it its units."""
    marks = np.zeros(len(flows[0].network.instance.trips), bool)
    for flow in flows:
        marks[flow.network.members] = flow.carried >= flow.network.trips.least
    return marks


def assignments(instance: Instance, runs: Bools) -> Iterator[tuple[Ints, list[Flow]]]:
    """Ways to give each of these trips a pool, with the flows that led to them. The rest get -1."""
    if all(len(family) == 1 for family in instance.families):
        yield np.where(runs, instance.first_pool, -1), []
        return
    for order in orders(np.concatenate(instance.families).tolist()):
        for reward in (_FOR_FREE, _AT_ANY_COST):
            yield _pools_in_turn(instance, runs & ~instance.trips.is_visit, order, reward)


def _pools_in_turn(
    instance: Instance, runs: Bools, order: Sequence[int], reward: float
) -> tuple[Ints, list[Flow]]:
    """Each pool takes what no later one may run, and of the rest what pays at this reward."""
    may_run = tasks_of(instance.problem).pool_sets[:, order][instance.trips.pool_set]
    pool = np.full(len(runs), -1)
    flows = []
    for at, own in enumerate(order):
        members = runs & (pool < 0) & may_run[:, at]
        # The first pool that may takes both ends of a required connection, so they stay together.
        optional = may_run[:, at + 1 :].any(axis=1) & ~instance.is_required
        pool[members & ~optional] = own
        if (members & optional).any():
            network = Network(instance, np.array([own]), members, optional)
            if flow := _within_limit(network, reward):
                pool[covered([flow])] = own
                flows.append(flow)
    return pool, flows


def _within_limit(network: Network, reward: float) -> Flow | None:
    """A pool that has a limit takes as much as its units can run."""
    most = unit_limits(network.problem)[network.pools[0]]
    if most == math.inf:
        return network.solve(Prices(cancelled=2**reward))
    low = _FOR_FREE
    high = _AT_ANY_COST
    best = network.solve(Prices(cancelled=2**low))
    for _ in range(_HALVINGS if best else 0):
        middle = (low + high) / 2
        flow = network.solve(Prices(cancelled=2**middle), start=best)
        if flow and flow.units <= most:
            best = flow
            low = middle
        else:
            high = middle
    return best
