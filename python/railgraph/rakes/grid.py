"""The outcomes of a grid of bounds, ranked into Pareto fronts and clusters."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.base.validate import choice, number

BOUNDS = ("turnaround_s", "max_wait_s", "max_deadhead_km", "deadhead_speed_kmh")
# The paper's five objectives, its two other readings of f2 and f3, and the total empty running.
MEASURES = (
    "fleet",
    "longest_wait_s",
    "longest_deadhead_km",
    "services_std",
    "km_std",
    "rake_wait_s",
    "rake_deadhead_km",
    "deadhead_km",
)
OBJECTIVES = MEASURES[:5]
PER_RAKE_OBJECTIVES = ("fleet", "rake_wait_s", "rake_deadhead_km", "services_std", "km_std")
Tolerance = float | Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Ranking:
    """The distinct outcomes as ``points``, best first, and the ``front`` of each, from 1.

    ``of_row`` is the point of each row of finite speed.
    """

    points: Floats
    front: Ints
    of_row: Ints


@dataclass(frozen=True, eq=False)
class Grid:
    """A row per combination, with a column for each of ``BOUNDS`` and of ``MEASURES``."""

    bounds: Mapping[str, Floats]
    measures: Mapping[str, Floats]
    objectives: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.measures["fleet"])

    @cached_property
    def scores(self) -> Floats:
        """A column for each of the objectives."""
        return np.column_stack([self.measures[name] for name in self.objectives])

    @cached_property
    def real(self) -> Bools:
        """The rows of finite speed. The others are diagnostic, and are not ranked."""
        return np.isfinite(self.bounds["deadhead_speed_kmh"])

    @cached_property
    def ranking(self) -> Ranking:
        """The Pareto fronts."""
        import moocore

        points, of_row = np.unique(self.scores[self.real], axis=0, return_inverse=True)
        ranks = moocore.pareto_rank(points) if len(points) else np.zeros(0, np.int64)
        order = np.argsort(ranks, kind="stable")
        return Ranking(
            points=points[order],
            front=ranks[order] - ranks.min(initial=1) + 1,
            of_row=np.argsort(order)[of_row.ravel()],
        )

    def clusters(self, tolerance: Tolerance) -> Ints:
        """For each point, its cluster, from 1: that of the best point within the tolerance."""
        points = self.ranking.points
        widths = self._widths(tolerance)
        leader = np.arange(len(points))
        rest = leader.copy()
        while len(rest) and widths.any():
            near = (np.abs(points[rest] - points[rest[0]]) <= widths + 1e-9).all(axis=1)
            leader[rest[near]] = rest[0]
            rest = rest[~near]
        return np.unique_inverse(leader).inverse_indices + 1

    def _widths(self, tolerance: Tolerance) -> Floats:
        if isinstance(tolerance, Mapping):
            for name in tolerance:
                choice("an objective", name, self.objectives)
            widths = [tolerance.get(name, 0) for name in self.objectives]
            return np.array([number("tolerance", width) for width in widths])
        points = self.ranking.points
        spans = np.ptp(points, axis=0) if len(points) else np.zeros(len(self.objectives))
        return number("tolerance", tolerance) * spans

    def by_row(self, by_point: Ints) -> Floats:
        """Each row's value of what its point has; NaN for the diagnostic rows."""
        values = np.full(len(self), np.nan)
        values[self.real] = by_point[self.ranking.of_row]
        return values
