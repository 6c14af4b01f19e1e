"""Finds the services that no train can run, and the stations or couplings that leave no plan."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from railgraph.base.wording import counted
from railgraph.io.names import station_label
from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.flow.network import PoolNetwork
from railgraph.rotations.infeasibility.diagnosis import imbalance
from railgraph.rotations.network.options import demands_of
from railgraph.rotations.network.trains import Demand, formations
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.plan.formations import coupling_places
from railgraph.rotations.plan.stays import Held
from railgraph.rotations.problem import (
    Problem,
    has_choice,
    moment_text,
    run_text,
    runs_of,
    side_tables_of,
    with_side_tables,
)
from railgraph.rotations.problem.places import DepotRules, StationRules
from railgraph.rotations.problem.runs import MOST_UNITS
from railgraph.rotations.problem.unit_types import UnitTypes, units_for_seats

_MOST_NAMED = 4


def impossible_formation(instance: Instance) -> str | None:
    """The first trip whose seats, units and length no train can keep, and what would do."""
    problem = instance.problem
    side_tables = side_tables_of(problem)
    if not side_tables.needs.columns():
        return None
    demands, demand = demands_of(instance)
    has_none = np.array(
        [bool(it.least) and not formations(it, side_tables.unit_types) for it in demands]
    )
    trips = np.flatnonzero(has_none[demand])
    if not len(trips):
        return None
    own = demands[demand[trips[0]]]
    through = ", with the runs that it goes on as," * bool(instance.trips.runs[trips[0]] > 1)
    needs = f"{own.seats:,.10g} seats" if own.seats else counted(own.least, "unit")
    others = f" So it is with {counted(len(trips) - 1, 'more run')}." * (len(trips) > 1)
    runs = runs_of(problem)
    activities = runs.activity[runs.first == instance.trips.first[trips[0]]]
    remedy = _remedy(own, side_tables.unit_types, int(problem.max_units[activities].min()))
    first = run_text(problem, instance.trips.first[trips[0]])
    return f"{first}{through} needs {needs}, which no train of its pools has within its limits. {remedy}{others}"


def _remedy(demand: Demand, types: UnitTypes, max_units: int) -> str:
    """The shortest train of one pool that has the seats."""
    pools = list(demand.pools)
    units = np.maximum(
        units_for_seats(np.full(len(pools), demand.seats), types.seats[pools]), demand.least
    )
    length_m = units * np.nan_to_num(types.length_m[pools])
    best = np.lexsort([units, length_m])[0]
    if units[best] > MOST_UNITS:
        return f"It would take more than {MOST_UNITS} units."
    limits = [f"a max_length_m of {length_m[best]:,.10g}"] * bool(
        length_m[best] > demand.max_length_m
    )
    limits += [f"a max_units of {units[best]}"] * bool(units[best] > max_units)
    return f"This would do: {' and '.join(limits) or counted(units[best], 'unit')}."


def without_place_rules(problem: Problem) -> Problem:
    """With no rules at stations, and with depots that have no length and take all pools."""
    depots = DepotRules.none(len(problem.depots), len(problem.pools))
    return with_side_tables(
        problem, stations=StationRules.none(len(problem.stations)), depots=depots
    )


def place_at_fault(problem: Problem, plan: Callable[[Problem], Cycles | None]) -> str | None:
    """Lifts the rules of one kind, or else of more and more, and says what a plan without them does."""
    side_tables = side_tables_of(problem)
    stations = side_tables.stations
    free = side_tables_of(without_place_rules(problem))
    lifted: list[tuple[str, dict[str, Any]]] = [
        ("stations", {"bans_coupling": free.stations.bans_coupling}),
        ("stations", {"places": free.stations.places, "length_m": free.stations.length_m}),
        ("stations", {"max_wait_s": np.where(np.isnan(stations.max_wait_s), np.nan, 1e7)}),
        ("depots", {"takes": free.depots.takes}),
        ("depots", {"length_m": free.depots.length_m}),
    ]

    def without(looser: Problem, table: str, columns: dict[str, Any]) -> Problem:
        return with_side_tables(
            looser, **{table: replace(getattr(side_tables_of(looser), table), **columns)}
        )

    def is_given(table: str, columns: dict[str, Any]) -> bool:
        own = vars(getattr(side_tables, table))
        return not all(
            np.array_equal(own[name], it, equal_nan=True) for name, it in columns.items()
        )

    lifted = [each for each in lifted if is_given(*each)]
    tries = [without(problem, *each) for each in lifted]
    if len(lifted) > 1:
        tries.append(reduce(lambda looser, each: without(looser, *each), lifted, problem))
    for looser in tries:
        if (cycles := plan(looser)) and (
            needs := [*_of_stations(problem, cycles), *_of_depots(problem, cycles)]
        ):
            more = f"; and {len(needs) - _MOST_NAMED:,} more" * (len(needs) > _MOST_NAMED)
            remedy = "; ".join(needs[:_MOST_NAMED]) + more
            return f"the rules of the stations and depots leave none. This would do: {remedy}"
    return None


def _of_stations(problem: Problem, cycles: Cycles) -> Iterator[str]:
    rules = side_tables_of(problem).stations
    run, _, station, depot = coupling_places(cycles)
    is_tied = np.isin(run, runs_of(problem).ties)
    for at in np.unique(station[(depot < 0) & ~is_tied & rules.bans_coupling[station]]).tolist():
        first = run_text(problem, run[station == at][0])
        yield f"coupling at {station_label(problem, at)}, as for {first}"
    for at in np.flatnonzero(rules.limits_standing).tolist():
        name = station_label(problem, at)
        stays = cycles.station_stays(at)
        yield from _more_room(
            problem, f"at {name}", stays.held(), rules.places[at], rules.length_m[at]
        )
        if stays.seconds.max(initial=0) > rules.max_wait_s[at]:
            yield f"a max_wait_min of {math.ceil(stays.seconds.max() / 60):,} at {name}"


def _of_depots(problem: Problem, cycles: Cycles) -> Iterator[str]:
    rules = side_tables_of(problem).depots
    for at, name in enumerate(problem.depots):
        for pool in np.unique(cycles.pool[cycles.depot == at]).tolist():
            if not rules.takes[at, pool]:
                yield f'units of "{problem.pools[pool]}" in {name}'
        yield from _more_room(
            problem, f"in {name}", cycles.depot_stays(at).held(), math.inf, rules.length_m[at]
        )


def _more_room(
    problem: Problem, where: str, held: Held, places: float, length_m: float
) -> Iterator[str]:
    if held.units.max() > places:
        when = moment_text(problem, held.times[held.units.argmax()])
        yield f"{counted(held.units.max(), 'place')} {where}, which has {places:,.0f}, at {when}"
    if held.length_m.max() > length_m + 1e-3:
        when = moment_text(problem, held.times[held.length_m.argmax()])
        yield f"{held.length_m.max():,.10g} m {where}, which has {length_m:,.10g}, at {when}"


def pools_at_fault(instance: Instance) -> str | None:
    """A pool whose units cannot get back from the runs that only it can take, however it helps on others."""
    problem = instance.problem
    demands, demand = demands_of(instance)
    types = side_tables_of(problem).unit_types
    trains = [formations(each, types) if each.least else [()] for each in demands]
    for pool in np.concatenate(instance.families).tolist() if has_choice(problem) else ():
        counts = [[units.count(pool) for units in own] for own in trains]
        least, most = (np.array([end(own) for own in counts])[demand] for end in (min, max))
        if least.any():
            network = PoolNetwork(instance, np.array([pool]), most > 0)
            network.trips = replace(network.trips, least=least[most > 0], most=most[most > 0])
            if reason := imbalance(network):
                return reason
    return None
