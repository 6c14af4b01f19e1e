"""Finds the stations, waits or depots that leave no plan, from minimum cuts and by bisection."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Bools, Ints
from railgraph.base.wording import counted
from railgraph.graph import Flow, min_cost_flow
from railgraph.io.cells import clock
from railgraph.io.names import station_label
from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.flow.network import PoolNetwork, relaxed, solve_all
from railgraph.rotations.flow.successors import decode
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.problem import AMPLE_PLACES, Problem, moment_text
from railgraph.rotations.problem.rules import longest_wait_s
from railgraph.rotations.problem.settings import Settings
from railgraph.solving.limits import Limits
from railgraph.timetable.rules import is_within_reach

_MINUTE = 60


def without_a_flow(problem: Problem, settings: Settings, limits: Limits) -> str | None:
    """Why some pool has no flow even with ample depots, if that is so."""
    for network in relaxed(Instance(problem, settings)):
        if reason := imbalance(network):
            return reason
    roomy = replace(problem, places=np.full(len(problem.depots), AMPLE_PLACES))
    return None if _apart(roomy, settings) else _long_waits(roomy, settings, limits)


def _apart(problem: Problem, settings: Settings) -> Cycles | None:
    """The best rotations if each pool had the depots to itself."""
    flows = solve_all(relaxed(Instance(problem, settings)))
    found = [flow for flow in flows if flow]
    return decode(found) if len(found) == len(flows) else None


def _least(values: Sequence[int], suffices: Callable[[int], bool], limits: Limits) -> int:
    """The first of the values that suffices, as the last does; a later one if time runs out."""
    return values[
        bisect_left(values[:-1], True, key=lambda value: limits.left > 0 and suffices(value))
    ]


def imbalance(network: PoolNetwork) -> str | None:
    """Why the units cannot get back at all, given any time, if that is so."""
    stations = network.empty_runs.stations
    direct = network.empty_runs.shortest_m
    # By pair of stations, the longest empty run on the best way: straight, or by one depot.
    longest = direct
    for depot in network.empty_runs.depots.tolist():
        longest = np.minimum(longest, np.maximum.outer(direct[:, depot], direct[depot]))
    flow = _balance(network, stations, is_within_reach(network.settings, longest))
    if flow.feasible:
        return None
    # The cut has stations as places of arrival, and those that they reach as places of departure.
    arriving = stations[flow.cut[flow.cut < len(stations)]]
    reached = stations[flow.cut[flow.cut >= len(stations)] - len(stations)]
    reason = _surplus_text(network, arriving, reached)
    lengths = np.unique(longest[np.isfinite(longest)]).astype(int).tolist()

    def suffices(metres: int) -> bool:
        return _balance(network, stations, longest <= metres).feasible

    if not suffices(lengths[-1]):
        return f"{reason}. Add links for empty runs, or let spare units ride along with max_units"
    needed = lengths[bisect_left(lengths, True, key=suffices)]
    return f"{reason}. Empty runs of up to {needed / 1000:,.10g} km would bring them back"


def _balance(network: PoolNetwork, stations: Ints, allowed: Bools) -> Flow:
    """A circulation between stations, each of which is a node for arriving and one for departing."""
    count = len(stations)
    origin = np.searchsorted(stations, network.trips.origin)
    destination = np.searchsorted(stations, network.trips.destination)
    trips = np.column_stack([origin + count, destination])
    empty_runs = np.argwhere(allowed) + np.array([0, count])
    lower = np.append(network.trips.least, np.zeros(len(empty_runs), int))
    upper = np.append(network.trips.most, np.full(len(empty_runs), np.inf))
    return min_cost_flow(
        np.concatenate([trips, empty_runs]), costs=0, lower=lower, upper=upper, num_nodes=2 * count
    )


def _surplus_text(network: PoolNetwork, arriving: Ints, reached: Ints) -> str:
    problem = network.problem
    comes = np.isin(network.trips.destination, arriving)
    goes = np.isin(network.trips.origin, reached)
    surplus = network.trips.least[comes & ~goes].sum() - network.trips.most[goes & ~comes].sum()
    where = ", ".join(
        station_label(problem, at) for at in np.unique(network.trips.destination[comes])
    )
    pool = f' of the pool "{network.name}"' if len(problem.pools) > 1 else ""
    period = {1: "day", 7: "week"}.get(problem.days, "period")
    beyond = np.setdiff1d(network.trips.origin[goes], network.trips.destination[comes])
    if len(beyond):
        within = ", ".join(station_label(problem, at) for at in beyond)
        way_out = f"than leave there and {within}, and no empty run is allowed to anywhere else"
    else:
        way_out = "than leave, and no empty run is allowed from there"
    arrive = "arrives" if surplus == 1 else "arrive"
    return f"{counted(surplus, 'more unit')}{pool} {arrive} at {where} each {period} {way_out}"


def _long_waits(roomy: Problem, settings: Settings, limits: Limits) -> str:
    """The stations balance, so some wait is too long."""
    wait_s = longest_wait_s(roomy, settings)
    unhurried = _apart(roomy, replace(settings, max_wait_s=math.inf))
    where = "they cannot reach a depot" if roomy.depots else "there is no depot"
    reason = f"some units must wait longer than {clock(wait_s)}, and {where}"
    if unhurried is None:
        return reason
    waits_s = np.where(unhurried.runs_on, 0, unhurried.wait_s)
    at = int(waits_s.argmax())
    minutes = range(int(wait_s) // _MINUTE + 1, math.ceil(waits_s[at] / _MINUTE) + 1)

    def suffices(wait: int) -> bool:
        return _apart(roomy, replace(settings, max_wait_s=wait * _MINUTE)) is not None

    station = station_label(roomy, int(unhurried.out.start[at]))
    arrives = moment_text(roomy, unhurried.start_s[at] + unhurried.duration_s[at])
    return (
        f"{reason}. With no limit, the longest wait follows an arrival at {station} at {arrives}. "
        f"A longest wait of {_least(minutes, suffices, limits):,} min would do, or a depot in reach"
    )


def small_depots(
    problem: Problem, roomy: Cycles, has_plan: Callable[[Problem], object], limits: Limits
) -> str:
    """With ample places there is a plan, so they are too few."""
    uses = [roomy.depot_use(depot) for depot in range(len(problem.depots))]
    moments = np.unique(np.concatenate([times for times, _ in uses]))
    held = np.sum(
        [held[np.searchsorted(times, moments, "right") - 1] for times, held in uses], axis=0
    )
    peaks = np.array([held.max() for _, held in uses])
    short = np.maximum(peaks - problem.places, 0)
    worst = int(short.argmax())
    if held.max() > problem.places.sum():
        when = moment_text(problem, moments[held.argmax()])
        standing = counted(held.max(), "unit stands", "units stand")
        fact = f"at {when} {standing} still, and the depots hold {problem.places.sum():,}"
    else:
        times, own = uses[worst]
        when = moment_text(problem, times[own.argmax()])
        depot = f"{problem.depots[worst]}, which holds {problem.places[worst]:,}"
        fact = f"at {when} {counted(peaks[worst], 'unit stands', 'units stand')} in {depot}"

    def suffices(more: int) -> bool:
        places = problem.places + more * (np.arange(len(short)) == worst)
        return bool(has_plan(replace(problem, places=places)))

    if limits.left > 0 and suffices(int(short.sum())):
        more = _least(range(1, int(short.sum()) + 1), suffices, limits)
        remedy = f"{counted(more, 'more place')} in {problem.depots[worst]}"
    else:
        remedy = ", ".join(
            f"{short[at]:,} more in {problem.depots[at]}" for at in np.flatnonzero(short)
        )
    return f"the depots are too small. In the best plan with room for all, {fact}. This would do: {remedy}"
