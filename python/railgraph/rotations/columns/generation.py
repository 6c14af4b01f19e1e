"""Solves the reformulation's linear relaxation by column generation.

For pricing, the duals are smoothed toward the best so far (Wentges, 1997).
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy import sparse

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.graph import Paths
from railgraph.rotations.columns.master import Reformulation
from railgraph.rotations.flow.objective import Costs, Level
from railgraph.solving.growing import GrowingProgram
from railgraph.solving.limits import Limits
from railgraph.solving.parallel import cores, spread

# The share of the best duals so far in those that are priced.
_STEADY = 0.8
_NEGATIVE = -1e-6
# For each constraint, the most paths that are kept, and the most that one round adds.
_KEPT_PATHS = 8
_NEW_PATHS = 0.4
_FEW_PATHS = 50
# With fewer hops, threads take longer to start than pricing does.
_WORTH_SHARING = 20_000
# A level's constraint is rather broken than any other.
_SOFTER = 0.3


@dataclass(frozen=True)
class Aim:
    """A sum of the levels with these ``weights``, in typical costs, within the ``caps``.

    Breaking a constraint costs the ``penalty``. Only if it ``is_relaxed`` do its bounds hold for all plans.
    """

    weights: Mapping[Level, float]
    penalty: float
    caps: Costs = field(default_factory=dict)
    is_relaxed: bool = False


@dataclass(frozen=True, eq=False)
class Duals:
    """At these ``values``, a solution costs at least the ``base`` and, for each of its paths, the ``least``."""

    values: Floats
    base: float
    least: float

    def bound(self, paths: float) -> float:
        """For solutions of at most so many paths."""
        return self.base + paths * self.least


class ColumnGeneration:
    """The restricted master has slack columns, then the kept variables, and then the ``paths``."""

    def __init__(self, master: Reformulation) -> None:
        self.master = master
        rows = master.first_cap + len(master.levels)
        self._equal = np.append(master.equal, np.zeros(len(master.levels), bool))
        self._program = GrowingProgram(self._equal)
        identity = sparse.eye_array(rows, format="csr")
        slacks = sparse.vstack([-identity, identity[self._equal]])
        self._slacks = slacks.shape[0]
        self._of_caps = slice(master.first_cap, rows)
        self.matrix = sparse.csr_array(sparse.vstack([slacks, master.by_kept]))
        self.first_path = self.matrix.shape[0]
        self.paths = Paths.from_lists([])
        self.lower = np.append(np.zeros(self._slacks), master.lower)
        self.point = np.zeros(self.first_path)
        self.value = math.inf
        self._program.add_columns(self.matrix, np.zeros(self.first_path))
        self._is_barred = np.zeros(len(master.arc), bool)

    def aim_at(self, aim: Aim) -> None:
        """Take another objective, and free all columns."""
        master = self.master
        self.aim = aim
        self.weights = np.zeros(len(self._equal))
        self.side = np.append(master.side, np.full(len(master.levels), np.inf))
        for level, weight in aim.weights.items():
            self.weights[master.row_of(level)] = weight
        for level, cap in aim.caps.items():
            self.side[master.row_of(level)] = cap - master.constants[level] + 1e-9 * abs(cap)
        self._program.set_sides(self.side)
        self.penalise(aim.penalty)
        self.hold(np.zeros(len(self.point)))

    def penalise(self, penalty: float) -> None:
        """Let it cost so much to break a constraint."""
        costs = self.matrix @ self.weights
        costs[: self._slacks] = penalty
        costs[self._of_caps] *= _SOFTER
        self._program.set_costs(costs)

    @property
    def is_whole(self) -> Bools:
        """By column, whether it must be."""
        kept = np.append(np.zeros(self._slacks, bool), self.master.is_whole)
        return np.append(kept, np.ones(len(self.paths), bool))

    def breaches(self, *, of_caps: bool) -> float:
        """How far the point is from keeping the constraints, with those of the levels or without."""
        slack = self.point[: self._slacks]
        return float(slack.sum() - (not of_caps) * slack[self._of_caps].sum())

    def hold(self, least: Floats) -> None:
        """Keep each column at so much or more. No further path takes a trip that then has its unit."""
        master = self.master
        self.lower = np.maximum(least, 0)
        self.lower[self._slacks : self.first_path].clip(
            master.lower, out=self.lower[self._slacks : self.first_path]
        )
        held = self.paths[self.lower[self.first_path :] > 0]
        trips = master.trip[held.values]
        is_taken = np.zeros(len(master.is_single) + 1, bool)
        is_taken[trips] = np.append(master.is_single, False)[trips]
        self._is_barred = is_taken[master.trip] | (master.is_relaxed & (not self.aim.is_relaxed))
        barred = (
            np.bincount(self.paths.owners, self._is_barred[self.paths.values], len(self.paths)) > 0
        )
        upper = np.concatenate(
            [np.full(self._slacks, np.inf), master.upper, np.where(barred, 0, np.inf)]
        )
        self._program.set_bounds(self.lower, np.maximum(upper, self.lower))

    def generate(
        self,
        limits: Limits,
        is_enough: Callable[[Duals], bool] = lambda _: False,
        rounds: float = math.inf,
    ) -> Duals | None:
        """Add paths until none would lower the cost, or the best duals are enough. Returns those duals."""
        best = None
        while rounds > 0 and (solved := self._program.solve(limits)):
            rounds -= 1
            self.value, self.point, duals = solved
            paths, best = self._useful_paths(duals, best)
            if not len(paths) or is_enough(best) or not rounds:
                break
            self._drop_dear_paths(duals)
            self.add(paths)
        return best

    def _useful_paths(self, duals: Floats, best: Duals | None) -> tuple[Paths, Duals]:
        """It prices between these duals and the best, and ever nearer to these while that finds none."""
        size = self.point[self.first_path :].sum() + 1
        steady = _STEADY if best else 0
        while True:
            paths, priced = self._price(
                steady * best.values + (1 - steady) * duals if best else duals
            )
            useful = np.flatnonzero(self.master.columns(paths) @ (self.weights - duals) < _NEGATIVE)
            is_last = not (len(useful) or steady)
            if best is None or is_last or priced.bound(size) >= best.bound(size):
                best = priced
            if len(useful) or is_last:
                return paths[useful], best
            steady = max(steady - 0.4, 0)

    def reduced_costs(self, duals: Floats) -> list[Floats]:
        """For each day graph, by hop."""
        costs = self.master.by_hop @ (self.weights - duals)
        costs[self._is_barred] = np.inf
        return np.split(costs, self.master.first_hop[1:-1])

    def _price(self, duals: Floats) -> tuple[Paths, Duals]:
        """The bound leaves the slack columns out, so it holds whatever their penalty is."""
        master = self.master
        duals = np.where(self._equal, duals, np.minimum(duals, 0)) * np.isfinite(self.side)
        costs = self.reduced_costs(duals)
        side_by_side = len(master.days) >= cores() and len(master.arc) > _WORTH_SHARING
        threads = int(side_by_side or len(master.arc) <= _WORTH_SHARING)

        def search(at: int) -> tuple[Paths, Floats]:
            paths, cost = master.days[at].cheapest(costs[at], _NEGATIVE / 100, threads)
            return Paths(paths.offsets, paths.values + master.first_hop[at]), cost

        run = partial(spread, executor=None) if side_by_side else map
        each, cost = zip(*run(search, range(len(costs))), strict=True)
        reduced = np.concatenate(cost)
        cheapest = np.argsort(reduced, kind="stable")[: int(_NEW_PATHS * len(duals)) + _FEW_PATHS]

        kept = master.by_kept @ (self.weights - duals)
        base = duals @ np.nan_to_num(self.side, posinf=0)
        base += np.minimum(kept * master.lower, kept * master.upper).sum()
        return joined(each)[cheapest], Duals(duals, base, reduced.min(initial=_NEGATIVE / 100))

    def add(self, paths: Paths) -> Ints:
        """Returns their columns."""
        columns = self.master.columns(paths)
        self._program.add_columns(columns, columns @ self.weights)
        self.paths = joined([self.paths, paths])
        self.matrix = sparse.csr_array(sparse.vstack([self.matrix, columns]))
        self.lower, self.point = (
            np.append(it, np.zeros(len(paths))) for it in (self.lower, self.point)
        )
        return np.arange(len(self.lower) - len(paths), len(self.lower))

    def _drop_dear_paths(self, duals: Floats) -> None:
        most = _KEPT_PATHS * len(duals) + 10 * _FEW_PATHS
        if len(self.paths) <= most:
            return
        reduced = (self.matrix @ (self.weights - duals))[self.first_path :]
        is_cheap = reduced <= max(np.partition(reduced, most // 2)[most // 2], -_NEGATIVE)
        is_kept = np.append(np.ones(self.first_path, bool), is_cheap) | (self.point > 0)
        self._program.drop_columns(np.flatnonzero(~is_kept))
        self.paths = self.paths[is_kept[self.first_path :]]
        self.matrix = self.matrix[is_kept]
        self.lower = self.lower[is_kept]
        self.point = self.point[is_kept]


def joined(parts: Sequence[Paths]) -> Paths:
    """One after the other."""
    lengths = np.concatenate([part.lengths for part in parts])
    return Paths(np.append(0, np.cumsum(lengths)), np.concatenate([part.values for part in parts]))
