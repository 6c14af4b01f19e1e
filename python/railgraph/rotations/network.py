"""One pool's runs as the kernel takes them, and the flow that it finds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from railgraph.base.arrays import Ints, sums
from railgraph.errors import LimitError
from railgraph.graph.private import Week
from railgraph.rotations.problem import (
    Problem,
    Settings,
    arrivals_s,
    empty_run_s,
    is_allowed,
    longest_wait_s,
    period_of,
    run_metres,
    runs_of,
    turnaround_s,
)
from railgraph.rotations.proof import Proof
from railgraph.rotations.ways import ways_between

MAX_TERMINALS = 4000
_NONE = 2**32 - 1
_LONGEST = 2**30
# For each depot, rows of (time, places from then on).
Room = Sequence[Ints]


@dataclass(frozen=True, eq=False)
class Moves:
    """From the end of one trip to the start of another, or one of those and a depot; none is -1.

    ``time`` is when the depot is entered or left, and ``periods`` how often the period ends on the way.
    """

    start: Ints
    end: Ints
    depot: Ints
    time: Ints
    metres: Ints
    periods: Ints
    units: Ints

    def __len__(self) -> int:
        return len(self.start)

    @classmethod
    def of(cls, rows: Ints) -> Self:
        """From the kernel's rows."""
        return cls(*rows.reshape(-1, 7).T.astype(np.int64))

    @classmethod
    def union(cls, parts: Sequence[Self]) -> Self:
        """Each move of the parts once, with no units."""
        rows = np.concatenate([part.rows() for part in parts])
        rows[:, -1] = 0
        return cls.of(np.unique(rows, axis=0))

    def rows(self) -> Ints:
        """A row for each."""
        return np.column_stack([getattr(self, field.name) for field in fields(self)])


@dataclass(frozen=True, eq=False)
class PoolFlow:
    """A pool's best moves, among others that looked promising. Without a proof there is no plan."""

    moves: Moves
    proof: Proof | None


class Network:
    """A *trip* is a run, or a chain of through runs from its ``first`` to its ``last``.

    With ``rings``, units may wait for any time, and a move leads only to the first departure that
    they reach.
    """

    def __init__(self, problem: Problem, settings: Settings, pool: int) -> None:
        self.problem = problem
        self.settings = settings
        self.pool = pool
        runs = runs_of(problem)
        first, last = runs.chains()
        own = problem.pool[runs.service[first]] == pool
        self.first = first[own]
        self.last = last[own]
        self.origin = problem.origin[runs.service[self.first]]
        self.destination = problem.destination[runs.service[self.last]]
        self.departure_s = runs.departure_s[self.first] % period_of(problem)
        self.duration_s = arrivals_s(problem, settings)[self.last] - runs.departure_s[self.first]
        self.least = runs.least[self.first]
        self.most = runs.most[self.first]
        self.metres = sums(runs.first, run_metres(problem), len(runs))[self.first].astype(np.int64)
        wait_s = longest_wait_s(problem, settings)
        # Without a longest wait, a depot helps only to split an empty run that is too long.
        splits_runs = bool(problem.depots) and 0 < settings.max_deadhead_km < math.inf
        self.rings = wait_s == math.inf and not splits_runs
        self._wait_s = None if self.rings else int(min(wait_s, _LONGEST))
        self._stations = np.unique(
            np.concatenate([self.origin, self.destination, problem.depot_station])
        )
        if len(self._stations) > MAX_TERMINALS:
            count = f"{len(self._stations):,} stations"
            raise LimitError(f"a pool's services end at {count}; the limit is {MAX_TERMINALS:,}")
        self._ways = self._allowed_ways()

    def __len__(self) -> int:
        return len(self.first)

    @property
    def periods(self) -> Ints:
        """How often the period ends during each trip."""
        return (self.departure_s + self.duration_s) // period_of(self.problem)

    def _allowed_ways(self) -> Ints:
        metres = ways_between(self.problem, self.pool, self._stations)
        seconds = empty_run_s(self.settings, metres, ~np.eye(len(metres), dtype=bool))
        allowed = is_allowed(self.settings, metres) & (np.maximum(metres, seconds) < _LONGEST)
        return np.column_stack([np.where(allowed, metres, _NONE).ravel(), seconds.ravel()])

    def _week(self, room: Room | None) -> Week:
        def local(stations: Ints) -> Ints:
            return np.searchsorted(self._stations, stations)

        ends = (local(self.origin), local(self.destination))
        times = (self.departure_s, self.duration_s)
        trips = np.column_stack(
            [*ends, *times, self.least, self.most, np.minimum(self.metres, _LONGEST)]
        )
        if room is None:
            room = [np.array([[0, places]]) for places in self.problem.places]
        stations = local(self.problem.depot_station).tolist()
        depots = [(at, steps.astype(np.uint32)) for at, steps in zip(stations, room, strict=True)]
        return Week(
            trips.astype(np.uint32),
            self._ways.astype(np.uint32),
            [] if self.rings else depots,
            period_of(self.problem),
            turnaround_s(self.settings),
            self._wait_s,
        )

    def solve(self, room: Room | None = None) -> PoolFlow:
        """The best flow, with the depots to itself or in the ``room`` that is left."""
        feasible, moves, potentials, tolls = self._week(room).solve()
        proof = Proof(self.pool, potentials.reshape(-1, 2, 3), tolls.reshape(-1, 5))
        return PoolFlow(Moves.of(moves), proof if feasible else None)

    def all_moves(self, limit: int) -> Moves:
        """Every move there is; a :class:`LimitError` if there are more than so many."""
        return Moves.of(self._week(None).moves(limit))


def networks(problem: Problem, settings: Settings) -> list[Network]:
    """One for each pool that has runs."""
    pools = np.unique(problem.pool[runs_of(problem).service])
    return [Network(problem, settings, pool) for pool in pools.tolist()]
