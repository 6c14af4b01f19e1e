"""The paper's studies. Each returns a table, and passes other arguments on to every ``solve``."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

from railgraph.base.keywords import forwards_to
from railgraph.capacity.generators import PATTERNS, Pattern, with_demand
from railgraph.capacity.model import SolveKeywords, solve
from railgraph.capacity.problem import Problem
from railgraph.errors import InputError, NoPlanError
from railgraph.io.frames import from_dicts
from railgraph.results.result import quality
from railgraph.results.search import interruptible
from railgraph.results.study import status_of
from railgraph.solving.parallel import spread

if TYPE_CHECKING:
    import polars as pl


class _Point(NamedTuple):
    """One row of a study: what sets it apart, and what to solve."""

    labels: dict[str, Any]
    problem: Problem
    options: dict[str, Any]


def _row(point: _Point) -> dict[str, Any]:
    try:
        plan = solve(point.problem, **point.options)
    except NoPlanError as error:
        return point.labels | {"status": status_of(error), "cause": str(error)}
    return point.labels | quality(plan) | plan.costs | plan.indicators


def _vary(
    problem: Problem,
    changes: list[dict[str, Any]],
    executor: Executor | None,
    options: SolveKeywords,
) -> pl.DataFrame:
    points = [_Point(change, problem, {**options, **change}) for change in changes]
    return from_dicts(spread(_row, points, executor))


@forwards_to(solve)
@interruptible
def vehicle_size_study(
    problem: Problem,
    sizes: Sequence[int] | None = None,
    *,
    seat_km_costs: Sequence[float] | None = None,
    platform_costs: Sequence[float] | None = None,
    min_frequencies: Sequence[float] | None = None,
    executor: Executor | None = None,
    **options: Unpack[SolveKeywords],
) -> pl.DataFrame:
    """The best plan for each number of seats, by default 12, 24, 48 and 96.

    The three lists, where given, have one value for each size.
    """
    sizes = sizes or (12, 24, 48, 96)
    lists = {
        "seats": sizes,
        "seat_km_cost": seat_km_costs,
        "platform_cost": platform_costs,
        "min_frequency": min_frequencies,
    }
    given = {name: values for name, values in lists.items() if values}
    for name, values in given.items():
        if len(values) != len(sizes):
            raise InputError(f"there are {len(values)} values of {name} for {len(sizes)} sizes")
    changes = [{name: values[at] for name, values in given.items()} for at in range(len(sizes))]
    return _vary(problem, changes, executor, options)


@forwards_to(solve)
@interruptible
def track_capacity_study(
    problem: Problem,
    capacities: Sequence[float] | None = None,
    *,
    executor: Executor | None = None,
    **options: Unpack[SolveKeywords],
) -> pl.DataFrame:
    """The best plan for each number of vehicles an hour per track, by default 30, 45, 120 and 180."""
    changes = [{"track_capacity": each} for each in capacities or (30, 45, 120, 180)]
    return _vary(problem, changes, executor, options)


@forwards_to(solve)
@interruptible
def demand_pattern_study(
    problem: Problem,
    patterns: Sequence[Pattern] | None = None,
    *,
    executor: Executor | None = None,
    **options: Unpack[SolveKeywords],
) -> pl.DataFrame:
    """The best plan with the problem's trips spread by each pattern of :func:`with_demand`."""
    points = [
        _Point({"pattern": pattern}, with_demand(problem, pattern), dict(options))
        for pattern in patterns or PATTERNS
    ]
    return from_dicts(spread(_row, points, executor))
