"""The rotations of all pools as one MILP on listed moves and links.

Moves lose track of which unit is which. With them, the model does not heed a forbidden connection
through a depot, and only counts the visits. With links alone, it holds every rule.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from railgraph.rotations.connections import pair_keys
from railgraph.rotations.decode import Turns, turns_of
from railgraph.rotations.goal import Level, levels_of
from railgraph.rotations.instance import Instance
from railgraph.rotations.problem import unit_limits
from railgraph.rotations.seats import Seats
from railgraph.rotations.variables import Listed, Moments, Pool, ring, run_labels, trip_labels
from railgraph.rotations.visits import limits_of, needs_of
from railgraph.solving.linear import Linear
from railgraph.solving.matrices import sum_by
from railgraph.solving.program import Program, Solution
from railgraph.timetable.pool_names import PoolNames


@dataclass(frozen=True, eq=False)
class Formulation:
    """The objective is the first of the ``costs``. ``seats`` follow each unit, where wear counts."""

    program: Program
    pools: Sequence[Pool]
    seats: Mapping[Pool, Seats]
    costs: Mapping[Level, Linear]

    def turns(self, solution: Solution) -> Turns:
        """The rotations of a solution."""
        return Turns.joined(
            [
                self.seats[pool].turns(solution)
                if pool in self.seats
                else turns_of([pool.flow(solution)])
                for pool in self.pools
            ]
        )


def build(listed: Sequence[Listed], *, by_unit: bool = False) -> Formulation:
    """The model on these moves and links. ``by_unit`` is for links alone."""
    program = Program()
    instance = listed[0].network.instance
    moments = Moments.of(listed)
    pools = []
    seats: dict[Pool, Seats] = {}
    for each in listed:
        with program.scope(pool=each.network.name):
            pool = Pool.added_to(program, each, moments)
            units_move_on(program, pool)
            trips_get_their_units(program, pool)
            optional_trips_get_all_or_none(program, pool)
            depots_keep_their_units(program, pool)
            if instance.needs_visits[each.network.pools].all():
                visits_are_enough(program, pool)
                seats |= {pool: Seats(program, pool)} if by_unit else {}
        pools.append(pool)
    depots_hold_their_places(program, instance, pools)
    slots_hold_their_tracks(program, instance, pools)
    fleets_keep_their_limits(program, instance, pools)
    costs: dict[Level, Linear] = {
        "cancelled": services_have_one_pool(program, instance, pools),
        "changes": connections_are_made(program, instance, pools),
        "units": _total([pool.units for pool in pools]),
        "empty": _total([pool.empty_m for pool in pools]),
        "ridden": _total([pool.ridden_m for pool in pools]),
    }
    costs = {level: costs[level] for level in levels_of(instance)}
    program.minimise(next(iter(costs.values())))
    return Formulation(program, pools, seats, costs)


def _total(parts: Sequence[Linear]) -> Linear:
    return sum(parts[1:], parts[0])


def _by_trip(instance: Instance, pools: Sequence[Pool], parts: Sequence[Linear]) -> Linear:
    """The sum over the pools, for each trip of the instance."""
    spread = [sum_by(pool.network.members, len(instance.trips)) for pool in pools]
    return _total([matrix @ part for matrix, part in zip(spread, parts, strict=True)])


def units_move_on(program: Program, pool: Pool) -> None:
    """For each trip: the units on the moves and links from its end = its units."""
    size = len(pool.network)
    leaving = sum_by(pool.moves.start, size, pool.moves.start >= 0) @ pool.moving
    leaving = leaving + sum_by(pool.links.start, size) @ pool.linking
    program.require("units move on", leaving == pool.coupled, lambda: trip_labels(pool.network))


def trips_get_their_units(program: Program, pool: Pool) -> None:
    """For each trip: the units that come + those that waited = its units + those that wait on.

    Those that come by a link do not wait on.
    """
    network = pool.network
    linked = sum_by(pool.links.end, len(network)) @ pool.linking
    brought = sum_by(pool.moves.end, len(network), pool.moves.end >= 0) @ pool.moving + linked
    if pool.waiting is not None and len(pool.moves):
        gained, _ = ring(network.trips.origin, network.trips.departure_s)
        brought = brought + gained @ pool.waiting
        if len(pool.links):
            program.require("links end in trips", linked <= pool.coupled)
    program.require("trips get their units", brought == pool.coupled, lambda: trip_labels(network))


def optional_trips_get_all_or_none(program: Program, pool: Pool) -> None:
    """For each optional trip: least × takes ≤ its units ≤ most × takes."""
    optional = np.flatnonzero(pool.network.optional)
    if len(optional):
        trips = pool.network.trips
        fewest = (pool.coupled - trips.least * pool.takes).take(optional)
        program.require("taken trips get their units", fewest >= 0)
        most = (pool.coupled - trips.most * pool.takes).take(optional)
        program.require("other trips get none", most <= 0)


def depots_keep_their_units(program: Program, pool: Pool) -> None:
    """For each moment in a depot: the units before + those that enter = those that leave + those after."""
    moves = pool.moves
    moments = pool.moments
    moment = moments.at(moves.depot, moves.time)
    entering = sum_by(moment, len(moments), moves.end < 0)
    leaving = sum_by(moment, len(moments), moves.start < 0)
    gained, _ = ring(moments.depot, moments.time)
    rows = (entering - leaving) @ pool.moving + gained @ pool.stabled == 0
    program.require("depots keep their units", rows, lambda: moments.labels(pool.network.problem))


def visits_are_enough(program: Program, pool: Pool) -> None:
    """For each need: the units in its slots + those that enter its region ≥ its stretches.

    And the limit × all visits ≥ all that the units run.
    """
    network = pool.network
    trips = network.trips
    for need in needs_of(network, 0):
        begun = pool.coupled.take(need.slots).sum() if len(need.slots) else 0 * pool.units
        if need.region >= 0:
            begun = begun + (network.entered(pool.moves) == need.region) * 1.0 @ pool.moving
            begun = begun + (network.entered(pool.links) == need.region) * 1.0 @ pool.linking
        program.require("stretches begin", begun >= need.stretches)
    most_m, most_s = limits_of(network)
    if most_m < math.inf:
        spare_m = (most_m * trips.is_visit - trips.metres) @ pool.coupled - pool.empty_m
        program.require("visits cover the distance", 1e-3 * spare_m >= 0)
    if most_s < math.inf:
        periods = trips.is_visit * (most_s + trips.duration_s) / network.instance.period_s
        program.require("visits cover the time", periods @ pool.coupled >= pool.units)


def depots_hold_their_places(program: Program, instance: Instance, pools: Sequence[Pool]) -> None:
    """For each moment in a depot: the units of all pools ≤ its places."""
    problem = instance.problem
    moments = pools[0].moments
    held = [pool.stabled for pool in pools]
    held += [_on_links(program, pool) for pool in pools if (pool.links.depot >= 0).any()]
    rows = _total(held) <= problem.places[moments.depot]
    program.require("depots hold their places", rows, lambda: moments.labels(problem))


def _on_links(program: Program, pool: Pool) -> Linear:
    """The units that links keep in a depot from each moment on. They are counted as the period ends."""
    links = pool.links
    moments = pool.moments
    stays = links.depot >= 0
    entering = sum_by(moments.at(links.depot, links.time), len(moments), stays)
    leaving = sum_by(moments.at(links.depot, pool.leaves_s), len(moments), stays)
    gained, is_last = ring(moments.depot, moments.time)
    held = program.variables("staying", len(moments), lambda: moments.labels(pool.network.problem))
    program.require("links stay", (entering - leaving) @ pool.linking + gained @ held == 0)
    laps = (links.time + links.stay_s) // pool.network.instance.period_s
    depots = len(pool.network.problem.depots)
    overnight = sum_by(links.depot, depots, stays) @ (laps * pool.linking)
    program.require("links stay on", sum_by(moments.depot, depots, is_last > 0) @ held == overnight)
    return held


def slots_hold_their_tracks(program: Program, instance: Instance, pools: Sequence[Pool]) -> None:
    """For each slot: the units of all pools ≤ its tracks."""
    trips = instance.trips
    slots = np.flatnonzero(trips.is_visit)
    if len(slots):
        units = _by_trip(instance, pools, [pool.coupled for pool in pools]).take(slots)
        program.require(
            "slots hold their tracks",
            units <= trips.most[slots],
            lambda: run_labels(instance.problem, trips.first[slots]),
        )


def fleets_keep_their_limits(program: Program, instance: Instance, pools: Sequence[Pool]) -> None:
    """For each pool, each divided type, and all together: the units ≤ those that there are."""
    problem = instance.problem
    for members, most in zip(PoolNames(problem.pools).members, unit_limits(problem), strict=True):
        own = [pool.units for pool in pools if members[pool.network.pools[0]]]
        if own and most < math.inf:
            program.require("pools keep their limits", _total(own) <= most)
    if (fleet := instance.settings.units) is not None:
        program.require("the fleet is kept", _total([pool.units for pool in pools]) <= fleet)


def services_have_one_pool(program: Program, instance: Instance, pools: Sequence[Pool]) -> Linear:
    """For each optional trip: the pools that take it + cancelled = 1. Returns the cancelled runs."""
    trips = instance.trips
    has_no_choice = np.zeros(len(trips), bool)
    for pool in pools:
        has_no_choice[pool.network.members[~pool.network.optional]] = True
    optional = np.flatnonzero(~has_no_choice & ~trips.is_visit)
    cancelled = program.some_integers(
        "cancelled", instance.may_cancel, lambda: run_labels(instance.problem, trips.first)
    )
    if len(optional):
        taken = _by_trip(instance, pools, [pool.takes for pool in pools]) + cancelled
        program.require("services have one pool", taken.take(optional) == 1)
    return trips.runs @ cancelled


def connections_are_made(program: Program, instance: Instance, pools: Sequence[Pool]) -> Linear:
    """For each wish: the units on its links in time ≥ those required; all on them ≥ those kept.

    Returns the changes.
    """
    wishes = instance.wishes
    keys = pair_keys(wishes.start, wishes.end)
    order = np.argsort(keys)
    kept = program.variables("kept", len(wishes), most=wishes.earlier)
    if not len(wishes):
        return kept.sum() + (instance.earlier.connections if instance.earlier else 0)
    parts = []
    in_time = []
    for pool in pools:
        members = pool.network.members
        own = pair_keys(members[pool.links.start], members[pool.links.end])
        wish = order[np.searchsorted(keys[order], own).clip(max=len(keys) - 1)]
        parts.append(sum_by(wish, len(wishes), keys[wish] == own) @ pool.linking)
        is_made = (keys[wish] == own) & (pool.links.wait_s < instance.period_s)
        in_time.append(sum_by(wish, len(wishes), is_made) @ pool.linking)
    program.require("required connections are made", _total(in_time) >= wishes.required, thin=True)
    program.require("kept connections are made", _total(parts) >= kept)
    return (instance.earlier.connections if instance.earlier else 0) - kept.sum()
