"""The search in Rust, which exchanges what units do next."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from railgraph.base.arrays import places_in_runs
from railgraph.errors import LimitError
from railgraph.graph.private import Exchange
from railgraph.rotations.decode import Turns
from railgraph.rotations.habits import same_services
from railgraph.rotations.instance import LONGEST, Instance
from railgraph.rotations.problem import extras_of, longest_wait_s, runs_of, unit_limits, wear_limits
from railgraph.rotations.ways import Ways
from railgraph.solving.limits import Limits
from railgraph.solving.parallel import cores
from railgraph.timetable.pool_names import PoolNames

_MOST_WAYS = 50_000_000


@dataclass(frozen=True, eq=False)
class Chain:
    """From a ``start`` that may break rules, so many ``moves`` are tried.

    At a ``heat`` of 1 it often adds a typical empty run for nothing, and it cools from there.
    """

    start: Turns
    moves: int
    heat: float


@dataclass(frozen=True, eq=False)
class Outcome:
    """A chain's best rotations that break no rule, or else its last."""

    turns: Turns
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
        wishes = instance.wishes
        self._instance = instance
        self._random = np.random.default_rng(seed)
        pools = np.arange(len(problem.pools))
        first = Ways(instance, pools[:1], trips)
        if len(pools) * len(first.stations) ** 2 > _MOST_WAYS:
            size = f"{len(pools):,} pools and {len(first.stations):,} stations"
            raise LimitError(f"{size} are too many to search; plan some routes at a time")
        ways = [first, *(Ways(instance, pool, trips) for pool in pools[1:, None])]
        type_of = PoolNames(problem.pools).type_of.tolist()
        limits = zip(*wear_limits(problem, instance.settings), type_of, strict=True)
        task = runs_of(problem).task
        service = same_services(problem)[task]
        slot_pool = np.append(np.full(len(problem.services), -1), extras_of(problem).slots.pool)
        kinds = [service[trips.first], service[trips.last], slot_pool[task[trips.first]]]
        asked = [wishes.start, wishes.end, wishes.forbidden, wishes.required, wishes.earlier]
        self._kernel = Exchange(
            trips.rows(first.stations).astype(np.uint32),
            np.column_stack(kinds).astype(np.uint32),
            [
                (
                    own.rows().astype(np.uint32),
                    own.turnarounds_s.astype(np.uint32),
                    _whole(metres),
                    _whole(seconds),
                    None if divided < 0 else divided,
                )
                for own, (metres, seconds, divided) in zip(ways, limits, strict=True)
            ],
            [_whole(units) for units in unit_limits(problem)],
            np.column_stack([first.depots, problem.places]).astype(np.uint32),
            np.column_stack(asked).astype(np.uint32),
            instance.period_s,
            _whole(longest_wait_s(problem, instance.settings), LONGEST),
            instance.settings.units,
            regular_within,
        )

    def run(self, chains: Sequence[Chain], limits: Limits) -> list[Outcome]:
        """Side by side, on all cores."""
        seeds = self._random.integers(2**63, size=len(chains)).tolist()
        jobs = [
            (self._rows(chain.start), seed, chain.moves, chain.heat)
            for chain, seed in zip(chains, seeds, strict=True)
        ]
        outcomes = []
        for rows, is_valid, costs in self._kernel.improve(jobs, max(limits.left, 0)):
            units, changes, irregular, *metres = costs
            first = (units, changes) if self._instance.settings.units is None else (changes, units)
            outcomes.append(
                Outcome(Turns.of(rows), is_valid, irregular, (*first, irregular, *metres))
            )
        return outcomes

    def _rows(self, turns: Turns) -> NDArray[np.uint32]:
        """Pools that each had a slot to themselves may overfill it. The last units then pass it by."""
        order = np.argsort(turns.trip, kind="stable")
        rank = np.empty(len(order), int)
        rank[order] = places_in_runs(turns.trip[order])
        return turns.only(rank < self._instance.trips.most[turns.trip]).rows().astype(np.uint32)


def chains_in_a_round() -> int:
    """One for each core. Two at least, so that a start and the best plan both get one."""
    return max(cores(), 2)


def _whole(limit: float, most: int = 2**62) -> int | None:
    return int(min(limit, most)) if limit < math.inf else None
