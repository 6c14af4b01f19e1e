"""Construction heuristics, which fix pools, depots or runs and then solve a flow."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from railgraph.base.arrays import Bools, Ints, counted_off
from railgraph.rotations.flow.arcs import Connections
from railgraph.rotations.flow.instance import Instance, Trips
from railgraph.rotations.flow.network import (
    ArcCosts,
    PoolFlow,
    PoolNetwork,
    Room,
    networks,
    solve_all,
)
from railgraph.rotations.flow.successors import decode
from railgraph.rotations.plan.cycles import Cycles, fits, without_short_stays
from railgraph.rotations.plan.stays import units_held
from railgraph.rotations.problem import activities_of, runs_of, side_tables_of
from railgraph.rotations.problem.rules import coupling_times_s, unit_limits
from railgraph.rotations.problem.unit_types import units_for_seats, units_within

_T = TypeVar("_T")
_MOST_ORDERS = 6
_MOST_FIRST_POOLS = 2
# Rewards for a run, as powers of 2: above any empty running, and above any number of units.
_FOR_FREE = 72.0
_AT_ANY_COST = 95.0
_HALVINGS = 14
_CHANGE = 2.0**72


def orders(items: Sequence[_T]) -> list[tuple[_T, ...]]:
    """Each first in turn, and then the same backwards; a few at most."""
    turned = [(*items[at:], *items[:at]) for at in range(min(len(items), _MOST_ORDERS))]
    return list(dict.fromkeys([*turned, *(order[::-1] for order in turned)]))[:_MOST_ORDERS]


def depots_in_turn(alone: Sequence[PoolFlow]) -> list[PoolFlow]:
    """Each network's flow in the places that those before it leave, as far as there is one."""
    flows = list(alone[:1])
    for each in alone[1:]:
        flow = each.network.solve(
            room=_room_left(without_short_stays(decode(flows))), start=each.warm_start
        )
        if flow is None:
            break
        flows.append(flow)
    return flows


def _room_left(cycles: Cycles) -> Room:
    uses = map(cycles.depot_use, range(len(cycles.problem.depots)))
    by_depot = zip(uses, cycles.problem.places, strict=True)
    return [(times, np.maximum(places - held, 0)) for (times, held), places in by_depot]


def around_connections(flow: PoolFlow) -> PoolFlow:
    """Where connections overfill a depot: the best flow if the stays of those that it uses are booked."""
    network = flow.network
    connections = flow.connections
    connection_rules = flow.connection_rules
    if (
        not connection_rules
        or not connections.units[connections.depot >= 0].any()
        or fits(decode([flow]))
    ):
        return flow
    room = [_beside(network, connections, depot) for depot in range(len(network.problem.depots))]
    used = (connections.depot < 0) | (connections.units > 0)
    costs = ArcCosts(change=_CHANGE)
    booked = network.solve(
        costs,
        room=room,
        connections=(connections.take(used), connection_rules.take(used)),
        start=flow.warm_start,
    )
    return booked or flow


def _beside(network: PoolNetwork, connections: Connections, depot: int) -> tuple[Ints, Ints]:
    stays = connections.take(counted_off(connections.units * (connections.depot == depot)))
    times, held = units_held(stays.time, stays.stay_s, network.instance.period_s)
    return times, np.maximum(network.problem.places[depot] - held, 0)


def refilled(flows: Sequence[PoolFlow]) -> Sequence[PoolFlow]:
    """Flows that take back cancelled runs, as far as the fleet has units left.

    Where each unit would save as many runs as the next, no one price uses up the fleet. So each
    service gets a reward that is a little different.
    """
    instance = flows[0].network.instance
    fleet = instance.settings.units or 0
    has_limits = np.isfinite(unit_limits(instance.problem)).any() or bool(instance.resources)
    if (
        has_limits
        or sum(flow.units for flow in flows) >= fleet
        or not any(it.cancelled for it in flows)
    ):
        return flows
    activity = runs_of(instance.problem).activity
    weight = np.random.default_rng(0).uniform(1, 1.2, activity.max() + 1)[activity]
    networks = [it.network.with_optional(it.carried < it.network.trips.least) for it in flows]

    def at(reward: float, starts: Sequence[PoolFlow]) -> list[PoolFlow]:
        return [
            each.solve(ArcCosts(cancelled=reward * weight[each.trips.first]), start=flow.warm_start)
            or flow
            for each, flow in zip(networks, starts, strict=True)
        ]

    return _bisected(at, flows, fleet)


def _bisected(
    at: Callable[[float, Sequence[PoolFlow]], list[PoolFlow]], flows: Sequence[PoolFlow], most: int
) -> Sequence[PoolFlow]:
    """The flows at the highest reward for a run that takes at most so many units, by bisection."""
    low = _FOR_FREE
    high = _AT_ANY_COST
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        tried = at(2**middle, flows)
        units = sum(flow.units for flow in tried)
        if units > most:
            high = middle
            continue
        flows = tried
        low = middle
        if units == most:
            break
    return flows


def covered(flows: Sequence[PoolFlow]) -> Bools:
    """By trip of the instance, whether the flows give it its units."""
    marks = np.zeros(len(flows[0].network.instance.trips), bool)
    for flow in flows:
        marks[flow.network.members] = flow.carried >= flow.network.trips.least
    return marks


def with_one_pool_each(instance: Instance) -> Iterator[list[PoolFlow]]:
    """Flows in which each trip has a train of one pool. Each pool in turn takes all that it can.

    They leave time for any couplings.
    """
    trips = instance.trips
    types = side_tables_of(instance.problem).unit_types
    least = np.maximum(trips.least[:, None], units_for_seats(trips.seats[:, None], types.seats))
    most = np.minimum(
        trips.most[:, None], units_within(trips.max_length_m[:, None], types.length_m)
    )
    can_run = activities_of(instance.problem).pool_sets[trips.pool_set] & (least <= most)
    can_run &= instance.is_within_range
    if not can_run[~trips.is_visit].any(axis=1).all():
        return
    ablest_first = np.argsort(-can_run.sum(axis=0), kind="stable").tolist()
    for order in orders(ablest_first)[:_MOST_FIRST_POOLS]:
        pool = np.array(order)[can_run[:, order].argmax(axis=1)]
        chosen = networks(instance, pool)
        for network in chosen:
            own = (network.members, network.pools[0])
            sized = replace(network.trips, least=least[own], most=most[own].astype(np.int64))
            network.trips = _with_time_to_couple(instance, network.members, sized)
        flows = [flow for flow in solve_all(chosen) if flow]
        if len(flows) == len(chosen):
            yield flows


def _with_time_to_couple(instance: Instance, members: Ints, trips: Trips) -> Trips:
    """Trips that take no spare units, and last as long as if all their units came and went one by one."""
    uncoupling_s, coupling_s = coupling_times_s(instance.settings)
    if not (uncoupling_s or coupling_s):
        return trips
    before, after = np.maximum(trips.least - 1, 0) * ~instance.is_tied[:, members]
    return replace(
        trips,
        departure_s=(trips.departure_s - before * coupling_s) % instance.period_s,
        duration_s=trips.duration_s + before * coupling_s + after * uncoupling_s,
        most=np.where(
            trips.is_visit | instance.is_tied[:, members].any(axis=0), trips.most, trips.least
        ),
    )
