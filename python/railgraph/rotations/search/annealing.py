"""Simulated annealing on the successor of each unit. The kernel is ``rotations::annealing``."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Ints, places_among_equals
from railgraph.base.columnar import kernel_table
from railgraph.errors import LimitError
from railgraph.graph.private import Annealing
from railgraph.rotations.flow.empty_runs import EmptyRuns
from railgraph.rotations.flow.instance import LONGEST, Instance
from railgraph.rotations.flow.successors import Successors
from railgraph.rotations.plan.regularity import same_services
from railgraph.rotations.problem import runs_of, side_tables_of
from railgraph.rotations.problem.rules import longest_wait_s, maintenance_limits, unit_limits
from railgraph.solving.limits import Limits
from railgraph.solving.parallel import cores
from railgraph.timetable.pool_names import PoolNames

_MOST_EMPTY_RUNS = 50_000_000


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


class Annealer:
    """With ``regular_within`` so many empty metres and metres ridden along, days are made alike."""

    def __init__(
        self, instance: Instance, seed: int, regular_within: tuple[int, int] | None = None
    ) -> None:
        problem = instance.problem
        trips = instance.trips
        connection_rules = instance.connection_rules
        self._instance = instance
        self._random = np.random.default_rng(seed)
        pools = np.arange(len(problem.pools))
        first = EmptyRuns(instance, pools[:1], trips)
        if len(pools) * len(first.stations) ** 2 > _MOST_EMPTY_RUNS:
            size = f"{len(pools):,} pools and {len(first.stations):,} stations"
            raise LimitError(f"{size} are too many to search; plan some routes at a time")
        empty_runs = [first, *(EmptyRuns(instance, pool, trips) for pool in pools[1:, None])]
        type_of = PoolNames(problem.pools).type_of.tolist()
        limits = zip(*maintenance_limits(problem, instance.settings), type_of, strict=True)
        task = runs_of(problem).task
        service = same_services(problem)[task]
        slot_pool = np.append(
            np.full(len(problem.services), -1), side_tables_of(problem).slots.pool
        )
        services = kernel_table(
            first_service=service[trips.first],
            last_service=service[trips.last],
            slot_pool=slot_pool[task[trips.first]],
        )
        self._kernel = Annealing(
            trips=trips.for_kernel(first.stations) | services,
            pools=[_pool(own, *limit) for own, limit in zip(empty_runs, limits, strict=True)],
            most_units=[_whole(units) for units in unit_limits(problem)],
            depots=kernel_table(station=first.depots, places=problem.places),
            connection_rules=kernel_table(**vars(connection_rules)),
            period=instance.period_s,
            max_wait=_whole(longest_wait_s(problem, instance.settings), LONGEST),
            fleet=instance.settings.units,
            regular_within=regular_within,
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

    def _start(self, successors: Successors) -> dict[str, Ints]:
        """Pools that each had a slot to themselves may overfill it. The last units then pass it by."""
        rank = places_among_equals(successors.trip)
        return kernel_table(
            **vars(successors.only(rank < self._instance.trips.most[successors.trip]))
        )


def _pool(
    empty_runs: EmptyRuns, most_m: float, most_s: float, divided_type: int
) -> dict[str, object]:
    return {
        "empty_runs": empty_runs.for_kernel(),
        "turnarounds": empty_runs.turnarounds_s.astype(np.uint32),
        "most_metres": _whole(most_m),
        "most_seconds": _whole(most_s),
        "group": None if divided_type < 0 else divided_type,
    }


def chains_in_a_round() -> int:
    """One for each core. Two at least, so that a start and the best plan both get one."""
    return max(cores(), 2)


def _whole(limit: float, most: int = 2**62) -> int | None:
    return int(min(limit, most)) if limit < math.inf else None
