"""Simulated annealing on the successor of each unit. The kernel is ``rotations::annealing``."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from railgraph.base.arrays import Floats, Ints, places_among_equals
from railgraph.base.columnar import kernel_table
from railgraph.errors import LimitError
from railgraph.graph.private import Annealing
from railgraph.rotations.flow.empty_runs import EmptyRuns
from railgraph.rotations.flow.instance import LONGEST, Instance
from railgraph.rotations.flow.successors import Successors
from railgraph.rotations.plan.regularity import same_services
from railgraph.rotations.problem import activities_of, runs_of, side_tables_of
from railgraph.rotations.problem.money import Prices
from railgraph.rotations.problem.places import StationRules
from railgraph.rotations.problem.resources import Resource
from railgraph.rotations.problem.rules import (
    coupling_times_s,
    longest_wait_s,
    unit_limits,
)
from railgraph.solving.limits import Limits
from railgraph.solving.parallel import cores
from railgraph.timetable.pool_names import PoolNames

_MOST_EMPTY_RUNS = 50_000_000
# The kernel counts lengths in whole centimetres.
_CM = 100


@dataclass(frozen=True, eq=False)
class Chain:
    """From a ``start`` that may break rules, so many ``iterations`` are tried.

    At a first ``temperature`` of 1 it often adds a typical empty run for nothing, and it cools from there.
    """

    start: Successors
    iterations: int
    temperature: float


@dataclass(frozen=True, eq=False)
class Outcome:
    """A chain's best rotations that break no rule, or else its last."""

    successors: Successors
    is_valid: bool
    irregular: int
    # The costs in the order in which they count.
    rank: tuple[int, ...]


@dataclass(frozen=True)
class Allowance:
    """The empty metres that a chain may add to its start, with what they cost. It may add nothing else.

    It then makes the days alike if it is ``for_regularity``, passes on less delay if it is ``for_delays``, and
    otherwise saves visits and couplings.
    """

    metres: int = 0
    for_regularity: bool = False
    for_delays: bool = False


class Annealer:
    """It keeps each trip's formation where that is bound by seats or length, or is of several pools."""

    def __init__(self, instance: Instance, seed: int, allowance: Allowance | None = None) -> None:
        problem = instance.problem
        settings = instance.settings
        self._instance = instance
        self._random = np.random.default_rng(seed)
        chargers = side_tables_of(problem).chargers
        ends = [
            instance.trips.origin,
            instance.trips.destination,
            problem.depot_station,
            chargers.station,
        ]
        stations = np.unique(np.concatenate(ends))
        if len(problem.pools) * len(stations) ** 2 > _MOST_EMPTY_RUNS:
            size = f"{len(problem.pools):,} pools and {len(stations):,} stations"
            raise LimitError(f"{size} are too many to search; plan some routes at a time")
        prices = _whole_prices(instance)
        rules = instance.connection_rules
        uncoupling_s, coupling_s = coupling_times_s(settings)
        side_tables = side_tables_of(problem)
        depot_room = _room(problem.places, side_tables.depots.length_m)
        self._kernel = Annealing(
            {
                "trips": _trips(instance, stations),
                "pools": [_pool(instance, pool, prices) for pool in range(len(problem.pools))],
                "most_units": [_whole(units) for units in unit_limits(problem)],
                "depots": kernel_table(
                    station=np.searchsorted(stations, problem.depot_station), **depot_room
                ),
                "chargers": kernel_table(
                    station=np.searchsorted(stations, chargers.station),
                    places=_or_none(chargers.places),
                ),
                "stations": _stations(side_tables.stations, stations),
                "connection_rules": kernel_table(**vars(rules)),
                "ties": sorted(
                    zip(
                        rules.start[rules.is_tied].tolist(),
                        rules.end[rules.is_tied].tolist(),
                        strict=True,
                    )
                ),
                "period": instance.period_s,
                "max_wait": _whole(longest_wait_s(problem, settings), LONGEST),
                "turns_around_empty_runs": bool(settings.deadhead_turnarounds),
                "coupling_time": coupling_s,
                "uncoupling_time": uncoupling_s,
                "coupling_price": int(prices.coupling) if settings.minimise == "cost" else None,
                "fleet": instance.given_units or settings.units,
                "has_spare_units": bool(instance.given_units) and not allowance,
                "mean_delay": settings.mean_delay_s if allowance and allowance.for_delays else None,
                "seeks_regularity": bool(allowance and allowance.for_regularity),
                "allowance": allowance
                and (allowance.metres, min(allowance.metres * int(prices.metre.max()), 2**61)),
            }
        )

    def run(self, chains: Sequence[Chain], limits: Limits) -> list[Outcome]:
        """Side by side, on all cores."""
        seeds = self._random.integers(2**63, size=len(chains)).tolist()
        jobs = [
            {
                "start": self._start(chain.start),
                "seed": seed,
                "length": chain.iterations,
                "temperature": chain.temperature,
            }
            for chain, seed in zip(chains, seeds, strict=True)
        ]
        return [
            Outcome(Successors(**steps), is_valid, irregular, tuple(rank))
            for steps, is_valid, irregular, rank in self._kernel.improve(jobs, max(limits.left, 0))
        ]

    def with_lengths(
        self,
        start: Successors,
        aim: Literal["cut", "join", "limit"],
        most_units: int | None,
        limits: Limits,
    ) -> Outcome:
        """The rotations cut or joined for nothing, or else brought within so many units each."""
        seed = int(self._random.integers(2**63))
        steps, is_valid, irregular, rank = self._kernel.with_lengths(
            kernel_table(**vars(start)), aim, most_units, seed, max(limits.left, 0)
        )
        return Outcome(Successors(**steps), is_valid, irregular, tuple(rank))

    def _start(self, successors: Successors) -> dict[str, Ints]:
        """Pools that each had a slot to themselves may overfill it. The last units then pass it by."""
        rank = places_among_equals(successors.trip)
        return kernel_table(
            **vars(successors.only(rank < self._instance.trips.most[successors.trip]))
        )


def _trips(instance: Instance, stations: Ints) -> dict[str, Ints]:
    problem = instance.problem
    trips = instance.trips
    activity = runs_of(problem).activity
    service = same_services(problem)[activity]
    slot_pool = np.append(np.full(len(problem.services), -1), side_tables_of(problem).slots.pool)
    # With one pool, the fewest and the most units say it all.
    has_choice = activities_of(problem).pool_sets.sum(axis=1)[trips.pool_set] > 1
    return trips.for_kernel(stations) | kernel_table(
        first_service=service[trips.first],
        last_service=service[trips.last],
        slot_pool=slot_pool[activity[trips.first]],
        keeps_formation=has_choice & ((trips.seats > 0) | np.isfinite(trips.max_length_m)),
    )


def _pool(instance: Instance, pool: int, prices: Prices) -> dict[str, object]:
    problem = instance.problem
    side_tables = side_tables_of(problem)
    empty_runs = EmptyRuns(instance, np.array([pool]), instance.trips)
    divided_type = int(PoolNames(problem.pools).type_of[pool])
    return {
        "empty_runs": empty_runs.for_kernel(),
        "turnarounds": empty_runs.turnarounds_s.astype(np.uint32),
        "resources": [
            _resource(instance, it, pool, empty_runs) for it in instance.resources_of(pool)
        ],
        "makes_visits": bool(instance.needs_visits[pool]),
        "group": None if divided_type < 0 else divided_type,
        "length": math.ceil(np.nan_to_num(side_tables.unit_types.length_m[pool]) * _CM - 1e-6),
        "barred_depots": np.flatnonzero(~side_tables.depots.takes[:, pool]).tolist(),
        "unit_price": int(prices.unit[pool]),
        "metre_price": int(prices.metre[pool]),
    }


def _resource(
    instance: Instance, resource: Resource, pool: int, empty_runs: EmptyRuns
) -> dict[str, object]:
    limit = resource.limit[pool]
    legs = empty_runs.legs[0].take(slice(None if resource.depends_on_the_way else 0))
    return {
        "limit": limit,
        "per_second": resource.per_second,
        "per_metre": resource.per_metre[pool],
        "empty_runs": resource.in_empty_runs(np.full(len(legs.start), pool), legs).for_kernel(
            limit
        ),
        "trips": instance.usage(resource, pool).for_kernel(limit),
        "regains": resource.regains.tolist() if resource.is_energy else [],
    }


def _room(places: Floats | Ints, length_m: Floats) -> dict[str, Ints]:
    return {"places": _or_none(places), "length": _or_none(np.floor(length_m * _CM + 1e-6))}


def _or_none(limits: Floats | Ints) -> Ints:
    """No limit is -1."""
    return np.where(np.isinf(limits), -1, limits).astype(np.int64)


def _stations(rules: StationRules, stations: Ints) -> dict[str, Ints]:
    chosen = stations if rules.are_given else stations[:0]
    return kernel_table(
        **_room(rules.places[chosen], rules.length_m[chosen]),
        max_wait=np.nan_to_num(rules.max_wait_s[chosen], nan=-1).astype(np.int64),
        bans_coupling=rules.bans_coupling[chosen],
    )


def _whole_prices(instance: Instance) -> Prices:
    """In a money so small that rounding does not matter. Unless the cost is minimised, all are 0."""
    prices = Prices.of(instance.problem, instance.settings)
    dearest = max(prices.unit.max(), prices.coupling, prices.metre.max() * 1e7, 1e-9)
    scale = (instance.settings.minimise == "cost") * 1e13 / dearest
    return Prices(
        (prices.unit * scale).round(),
        (prices.metre * scale).round(),
        round(prices.coupling * scale),
    )


def chains_in_a_round() -> int:
    """One for each core. Two at least, so that a start and the best plan both get one."""
    return max(cores(), 2)


def _whole(limit: float, most: int = 2**62) -> int | None:
    return int(min(limit, most)) if limit < math.inf else None
