"""The result of a sweep: its rows, fronts and clusters, and how they compare with a plan."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from railgraph.base.arrays import Floats
from railgraph.base.validate import choice, names, whole
from railgraph.base.wording import counted
from railgraph.io.frames import frame, from_dicts
from railgraph.rakes.grid import BOUNDS, Grid, Tolerance
from railgraph.rakes.model import proven_plan
from railgraph.rakes.plan import Plan, chains_of
from railgraph.rakes.problem import Problem, Settings
from railgraph.results.report import Report
from railgraph.timetable.services import kernels_of

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sweep(Report):
    """The outcomes of :func:`sweep`, a row for each combination of rules.

    Rows with an infinite speed show only what faster empty runs could gain, and belong to no front.

    Attributes
    ----------
    problem
        The timetable.

    Examples
    --------
    >>> from railgraph import example, rakes
    >>> problem = rakes.read(example("suburban"))
    >>> rules = {"max_wait_s": "1h", "max_deadhead_km": 0, "deadhead_speed_kmh": 40}
    >>> sweep = rakes.sweep(problem, turnaround_s=["2min", "5min", "10min"], **rules)
    >>> len(sweep), sweep.plan(0).fleet
    (3, 106)
    """

    problem: Problem
    _grid: Grid
    _waits: tuple[float, ...]
    _allowance_s: float
    _against: Plan | None
    _tolerance: Tolerance
    _title = "Sweep of rake bounds"

    def __len__(self) -> int:
        return len(self._grid)

    @property
    def objectives(self) -> tuple[str, ...]:
        """The five columns that rows are ranked on."""
        return self._grid.objectives

    def rows(self, tolerance: float | Mapping[str, float] = 0) -> pl.DataFrame:
        """List each combination with its rules, its outcome, its Pareto front and its cluster.

        Parameters
        ----------
        tolerance
            All rows of a cluster are this near to its leading row. A number is a share of each
            objective's range, and a dict gives widths in the objectives' own units.

        Returns
        -------
        polars.DataFrame
            A row for each combination.

        Examples
        --------
        >>> from railgraph import example, rakes
        >>> problem = rakes.read(example("suburban"))
        >>> rules = {"max_wait_s": "1h", "max_deadhead_km": 0, "deadhead_speed_kmh": 40}
        >>> sweep = rakes.sweep(problem, turnaround_s=["2min", "5min", "10min"], **rules)
        >>> sweep.rows()["turnaround_s"].to_list()
        [120.0, 300.0, 600.0]
        """
        import polars as pl

        grid = self._grid
        columns = {
            "row": np.arange(len(self)),
            **grid.bounds,
            **grid.measures,
            "front": grid.by_row(grid.ranking.front),
            "cluster": grid.by_row(grid.clusters(tolerance)),
        }
        counts = pl.col("fleet", "longest_wait_s", "rake_wait_s", "front", "cluster")
        return frame(columns).with_columns(counts.cast(pl.Int64))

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
        """Group the combinations whose outcomes are alike.

        Parameters
        ----------
        tolerance
            As for :meth:`rows`.

        Returns
        -------
        polars.DataFrame
            Each cluster's size, its leading row with that row's outcome, and the range of each rule
            in it.

        Examples
        --------
        >>> from railgraph import example, rakes
        >>> problem = rakes.read(example("suburban"))
        >>> rules = {"max_wait_s": "1h", "max_deadhead_km": 0, "deadhead_speed_kmh": 40}
        >>> sweep = rakes.sweep(problem, turnaround_s=["2min", "5min", "10min"], **rules)
        >>> len(sweep.clusters(tolerance=0.1))
        3
        """
        import polars as pl

        rows = self.rows(tolerance).drop_nulls("front").sort("front", *self.objectives, "row")
        spans = []
        for name in BOUNDS:
            spans += [pl.min(name).alias(f"{name}_from"), pl.max(name).alias(f"{name}_to")]
        leader = pl.col("row", "front", *self.objectives).first()
        return rows.group_by("cluster").agg(pl.len().alias("rows"), leader, *spans).sort("cluster")

    def plan(self, row: int) -> Plan:
        """Get the plan that a row scores.

        Parameters
        ----------
        row
            The number in the column ``row`` of :meth:`rows`.

        Returns
        -------
        Plan
            The checked plan.

        Examples
        --------
        >>> from railgraph import example, rakes
        >>> problem = rakes.read(example("suburban"))
        >>> rules = {"max_wait_s": "1h", "max_deadhead_km": 0, "deadhead_speed_kmh": 40}
        >>> sweep = rakes.sweep(problem, turnaround_s=["2min", "5min", "10min"], **rules)
        >>> sweep.plan(1).settings.turnaround_s
        300.0
        """
        at = whole("row", row, most=len(self) - 1)
        values = {name: float(column[at]) for name, column in self._grid.bounds.items()}
        bounds = Settings(**values, deadhead_allowance_s=self._allowance_s)
        kernels = kernels_of(self.problem)
        rakes = kernels.replay(bounds, [wait for wait in self._waits if wait <= bounds.max_wait_s])
        return proven_plan(self.problem, bounds, rakes, kernels.path_cover(bounds).hall_set)

    def _margins(self, plan: Plan) -> Floats:
        """How much better each row is. An operator's blocks count as the trains they need at least."""
        theirs = plan.objectives
        if chains_of(plan).are_blocks:
            theirs["fleet"] = plan.out_at_once
        return np.round([theirs[name] for name in self.objectives] - self._grid.scores, 7)

    def beating(self, plan: Plan, objectives: Sequence[str] | None = None) -> pl.DataFrame:
        """Find the rows that are better than an existing plan.

        Parameters
        ----------
        plan
            The plan to beat.
        objectives
            The objectives in which a row must be strictly better; by default all.

        Returns
        -------
        polars.DataFrame
            Those of :meth:`rows` that are, and have a finite speed.

        Examples
        --------
        >>> from railgraph import example, rakes
        >>> problem = rakes.read(example("suburban"))
        >>> rules = {"max_wait_s": "1h", "max_deadhead_km": 0, "deadhead_speed_kmh": 40}
        >>> sweep = rakes.sweep(problem, turnaround_s=["2min", "5min", "10min"], **rules)
        >>> len(sweep.beating(rakes.solve(problem, turnaround_s="30min"), ["fleet"]))
        2
        """
        chosen = [
            choice("an objective", name, self.objectives)
            for name in names(objectives or self.objectives)
        ]
        margins = self._margins(plan)[:, [self.objectives.index(name) for name in chosen]]
        return self.rows().filter((margins > 0).all(axis=1) & self._grid.real)

    def compare(self, plan: Plan) -> pl.DataFrame:
        """Count the rows that beat an existing plan, for each of the 31 sets of objectives.

        Parameters
        ----------
        plan
            The plan to beat.

        Returns
        -------
        polars.DataFrame
            For each set, how many rows are better in all of it. ``no_worse`` counts those that are
            also no worse in the other objectives.

        Examples
        --------
        >>> from railgraph import example, rakes
        >>> problem = rakes.read(example("suburban"))
        >>> rules = {"max_wait_s": "1h", "max_deadhead_km": 0, "deadhead_speed_kmh": 40}
        >>> sweep = rakes.sweep(problem, turnaround_s=["2min", "5min", "10min"], **rules)
        >>> len(sweep.compare(rakes.solve(problem)))
        31
        """
        margins = self._margins(plan)
        real = self._grid.real
        no_worse = (margins >= 0).all(axis=1) & real
        count = len(self.objectives)
        subsets = (each for size in range(count) for each in combinations(range(count), size + 1))
        rows = []
        for chosen in subsets:
            better = (margins[:, list(chosen)] > 0).all(axis=1)
            rows.append(
                {
                    "objectives": " ".join(self.objectives[at] for at in chosen),
                    "rows": int((better & real).sum()),
                    "no_worse": int((better & no_worse).sum()),
                    "diagnostic_rows": int((better & ~real).sum()),
                }
            )
        return from_dicts(rows)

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
        fleet = self._grid.measures["fleet"]
        real = self._grid.real
        return int(fleet[real].min() if real.any() else fleet.min())

    def _cluster_count(self) -> int:
        return int(self._grid.clusters(self._tolerance).max(initial=0))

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
            "clusters": self._cluster_count(),
            "front_minima": fronts.to_dicts(),
            "comparison": None if self._against is None else self.compare(self._against).to_dicts(),
            "date": self.problem.date and self.problem.date.isoformat(),
            "notes": self.notes,
        }

    def _verdict(self) -> str:
        return (
            "Each row's fleet is proven least under that row's bounds. A row is on the first front if no "
            "other is as good in all five objectives and better in one."
        )

    def _figures(self) -> dict[str, str]:
        grid = self._grid
        ranking = grid.ranking
        diagnostic = (~grid.real).sum()
        fleets = f"{self._least_fleet():,} to {grid.measures['fleet'].max():,.0f}"
        fronts = ranking.front.max(initial=0)
        figures = {
            "Combinations": f"{len(self):,}, of which {diagnostic:,} diagnostic (infinite speed)",
            "Fleet": f"{fleets} rakes; peak {self.problem.peak:,}",
            "Fronts": f"{fronts:,}, with {len(ranking.points):,} distinct outcomes",
        }
        if self._tolerance:
            figures["Clusters"] = f"{self._cluster_count():,} within the tolerance"
        if len(ranking.points):
            best = self.rows().drop_nulls("front").sort(*self.objectives, "row").row(0, named=True)
            figures["First front"] = counted((ranking.front[ranking.of_row] == 1).sum(), "row")
            figures["Least fleet"] = ", ".join(f"{key} {best[key]:g}" for key in ("row", *BOUNDS))
        if self._against is not None:
            figures["Beat the plan"] = self._beaten(self._against)
        if unknown := int(np.isnan(self.problem.km).sum()):
            figures["Lengths"] = f"unknown for {counted(unknown, 'service')}, and taken as 0 km"
        return figures

    def _beaten(self, plan: Plan) -> str:
        # The single objectives come first, and all five together last.
        counts = self.compare(plan)["rows"]
        singles = zip(self.objectives, counts, strict=False)
        lines = [
            f"{counted(counts[-1], 'row')} in all five objectives",
            ", ".join(f"{name} {count:,}" for name, count in singles),
        ]
        if chains_of(plan).are_blocks:
            lines.append(
                f"its fleet is taken as its {counted(plan.out_at_once, 'block')} out at once"
            )
        return "\n".join(lines)


def grid_of(sweep: Sweep) -> Grid:
    """The sweep's rows, as arrays."""
    return sweep._grid  # noqa: SLF001


def fleet_levels(sweep: Sweep, bound: str) -> tuple[Floats, dict[str, Floats]]:
    """A bound's values, and at each the largest, median and least fleet over the other three."""
    grid = grid_of(sweep)
    rows = grid.real | (choice("bound", bound, BOUNDS) == "deadhead_speed_kmh")
    values = grid.bounds[bound][rows]
    fleet = grid.measures["fleet"][rows]
    steps = np.unique(values)
    levels = np.array([np.percentile(fleet[values == step], [100, 50, 0]) for step in steps])
    return steps, dict(zip(("largest", "median", "least"), levels.T, strict=True))
