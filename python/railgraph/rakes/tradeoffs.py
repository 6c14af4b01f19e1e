"""The result of a sweep: its rows, fronts and clusters, and how they compare with a plan."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.base.validate import choice, names, number, whole
from railgraph.graph import LinkBounds
from railgraph.io.frames import frame, records
from railgraph.rakes.model import proven_plan
from railgraph.rakes.plan import MEASURES, Plan
from railgraph.rakes.plot import BOUNDS, plot_bound, plot_fronts
from railgraph.results.result import Pictures, Report
from railgraph.timetable.services import Problem

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sweep(Report):
    """One row per combination of bounds. Rows of infinite speed are diagnostic and have no front."""

    problem: Problem
    _bounds: Floats
    _outcomes: Floats
    _waits: tuple[float, ...]
    _allowance_s: float
    _against: Plan | None
    _per_rake: bool
    _tolerance: float | Mapping[str, float]
    _title = "Sweep of rake bounds"

    def __len__(self) -> int:
        return len(self._bounds)

    @property
    def objectives(self) -> tuple[str, ...]:
        """The five columns that rows are ranked on."""
        return tuple(MEASURES[at] for at in ((0, 5, 6, 3, 4) if self._per_rake else range(5)))

    @cached_property
    def _scores(self) -> Floats:
        return self._outcomes[:, [MEASURES.index(name) for name in self.objectives]]

    @cached_property
    def _real(self) -> Bools:
        return np.isfinite(self._bounds[:, 3])

    @cached_property
    def _distinct(self) -> tuple[Floats, Ints, Ints]:
        """The distinct outcomes, best front first; their fronts; and that of each real row."""
        import moocore

        points, which = np.unique(self._scores[self._real], axis=0, return_inverse=True)
        ranks = moocore.pareto_rank(points) if len(points) else np.zeros(0, np.int64)
        order = np.argsort(ranks, kind="stable")
        return (
            points[order],
            ranks[order] - ranks.min(initial=1) + 1,
            np.argsort(order)[which.ravel()],
        )

    def _clusters(self, tolerance: float | Mapping[str, float]) -> Ints:
        """For each distinct outcome, the one that leads its cluster."""
        points = self._distinct[0]
        if isinstance(tolerance, Mapping):
            given = {
                choice("an objective", name, self.objectives): width
                for name, width in tolerance.items()
            }
            widths = np.array([number("tolerance", given.get(name, 0)) for name in self.objectives])
        else:
            widths = number("tolerance", tolerance) * (
                np.ptp(points, axis=0) if len(points) else np.zeros(5)
            )
        leader = np.arange(len(points))
        rest = leader.copy()
        while len(rest) and widths.any():
            near = (np.abs(points[rest] - points[rest[0]]) <= widths + 1e-9).all(axis=1)
            leader[rest[near]], rest = rest[0], rest[~near]
        return leader

    def rows(self, tolerance: float | Mapping[str, float] = 0) -> pl.DataFrame:
        """Each combination's bounds, measures, front and cluster.

        A cluster's rows are all within the tolerance of its leading row. A number is a share of
        each objective's range; a dict gives widths in the objectives' own units.
        """
        import polars as pl

        _, fronts, which = self._distinct
        labels = np.full((2, len(self)), np.nan)
        clusters = np.unique(self._clusters(tolerance), return_inverse=True)[1] + 1
        labels[:, self._real] = fronts[which], clusters[which]
        columns = zip(
            (*BOUNDS, *MEASURES, "front", "cluster"),
            [*self._bounds.T, *self._outcomes.T, *labels],
            strict=True,
        )
        counts = pl.col("fleet", "longest_wait_s", "rake_wait_s", "front", "cluster")
        return frame({"row": np.arange(len(self)), **dict(columns)}).with_columns(
            counts.cast(pl.Int64)
        )

    def fronts(self) -> pl.DataFrame:
        """Each Pareto front's rows, distinct outcomes and least value of each objective."""
        import polars as pl

        sizes = pl.len().alias("rows"), pl.col("cluster").n_unique().alias("clusters")
        return (
            self.rows()
            .drop_nulls("front")
            .group_by("front")
            .agg(*sizes, pl.col(self.objectives).min())
            .sort("front")
        )

    def clusters(self, tolerance: float | Mapping[str, float] = 0) -> pl.DataFrame:
        """Each cluster's size, its leading row with that row's outcome, and the bounds it spans."""
        import polars as pl

        rows = self.rows(tolerance).drop_nulls("front").sort("front", *self.objectives, "row")
        spans = [
            end
            for name in BOUNDS
            for end in (pl.min(name).alias(f"{name}_from"), pl.max(name).alias(f"{name}_to"))
        ]
        leader = pl.col("row", "front", *self.objectives).first()
        return rows.group_by("cluster").agg(pl.len().alias("rows"), leader, *spans).sort("cluster")

    def plan(self, row: int) -> Plan:
        """The very plan that this row scores."""
        values = self._bounds[whole("row", row, most=len(self) - 1)].tolist()
        bounds = LinkBounds(
            **dict(zip(BOUNDS, values, strict=True)), deadhead_allowance_s=self._allowance_s
        )
        timetable = self.problem._timetable
        rakes = timetable._replay(
            bounds, [wait for wait in self._waits if wait <= bounds.max_wait_s]
        )
        return proven_plan(self.problem, bounds, rakes, timetable.path_cover(bounds).hall_set)

    def _margins(self, plan: Plan) -> Floats:
        """How much better each row is. An operator's blocks count as the trains they need at least."""
        theirs = plan.objectives | ({"fleet": plan.out_at_once} if plan._blocks else {})
        return np.round([theirs[name] for name in self.objectives] - self._scores, 7)

    def beating(self, plan: Plan, objectives: Sequence[str] | None = None) -> pl.DataFrame:
        """The rows of finite speed that are strictly better in these objectives, by default all."""
        chosen = [
            choice("an objective", name, self.objectives)
            for name in names(objectives or self.objectives)
        ]
        margins = self._margins(plan)[:, [self.objectives.index(name) for name in chosen]]
        return self.rows().filter((margins > 0).all(axis=1) & self._real)

    def compare(self, plan: Plan) -> pl.DataFrame:
        """For each of the 31 sets of objectives, how many rows beat the plan in all of the set.

        ``no_worse`` counts those that are also no worse in the other objectives.
        """
        margins = self._margins(plan)
        table = []
        level = (margins >= 0).all(axis=1) & self._real
        for chosen in (list(each) for size in range(1, 6) for each in combinations(range(5), size)):
            better = (margins[:, chosen] > 0).all(axis=1)
            counts = (int((better & among).sum()) for among in (self._real, level, ~self._real))
            table.append((" ".join(self.objectives[at] for at in chosen), *counts))
        return records(table, "objectives rows no_worse diagnostic_rows")

    def tables(self) -> dict[str, pl.DataFrame]:
        """``rows``, ``fronts`` and ``clusters``; against a plan, ``comparison`` and ``beating``."""
        tables = {
            "fronts": self.fronts(),
            "clusters": self.clusters(self._tolerance),
            "rows": self.rows(self._tolerance),
        }
        if self._against is not None:
            tables |= {
                "comparison": self.compare(self._against),
                "beating": self.beating(self._against),
            }
        return tables

    def _least_fleet(self) -> int:
        return int(self._outcomes[self._real if self._real.any() else ~self._real, 0].min())

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints. The objective is the least fleet at a finite speed."""
        fleet = self._least_fleet()
        fronts = self.fronts()
        return {
            "status": "optimal",
            "objective": fleet,
            "bound": fleet,
            "gap": 0.0,
            "combinations": len(self),
            "fronts": len(fronts),
            "clusters": len(np.unique(self._clusters(self._tolerance))),
            "front_minima": fronts.to_dicts(),
            "comparison": None if self._against is None else self.compare(self._against).to_dicts(),
            "date": self.problem.date and self.problem.date.isoformat(),
            "notes": list(self.problem.notes),
        }

    def _figures(self) -> dict[str, str]:
        points, fronts, which = self._distinct
        figures = {
            "Combinations": (
                f"{len(self):,}, of which {(~self._real).sum():,} diagnostic (infinite speed)"
            ),
            "Fleet": (
                f"{self._least_fleet():,} to {self._outcomes[:, 0].max():,.0f} rakes; "
                f"peak {self.problem.peak:,}"
            ),
            "Fronts": f"{fronts.max(initial=0):,}, with {len(points):,} distinct outcomes",
        }
        if self._tolerance:
            figures["Clusters"] = (
                f"{len(np.unique(self._clusters(self._tolerance))):,} within the tolerance"
            )
        if len(points):
            best = self.rows().drop_nulls("front").sort(*self.objectives, "row").row(0, named=True)
            figures["First front"] = f"{(fronts[which] == 1).sum():,} rows"
            figures["Least fleet"] = ", ".join(f"{key} {best[key]:g}" for key in ("row", *BOUNDS))
        if self._against is not None:
            counts = self.compare(self._against)["rows"]
            each = ", ".join(
                f"{name} {count:,}" for name, count in zip(self.objectives, counts, strict=False)
            )
            figures["Beat the plan"] = f"{counts[-1]:,} rows in all five objectives\n{each}"
            if self._against._blocks:
                figures["Beat the plan"] += (
                    f"\nits fleet is taken as its {self._against.out_at_once} blocks out at once"
                )
        notes = [*self.problem.notes]
        if unknown := int(np.isnan(self.problem.km).sum()):
            notes.append(f"{unknown:,} services have no known length and count as 0 km.")
        return figures | ({"Note": "\n".join(notes)} if notes else {})

    def _pictures(self) -> Pictures:
        by_bound = {f"Fleet against {name}": partial(plot_bound, self, name) for name in BOUNDS}
        return {"Pareto fronts": partial(plot_fronts, self), **by_bound} if self._real.any() else {}
