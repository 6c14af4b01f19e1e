"""The paper's studies. Each returns a table, and passes other arguments on to every ``solve``."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

from railgraph.capacity.generators import PATTERNS, Pattern, with_demand
from railgraph.capacity.model import solve
from railgraph.capacity.problem import Problem
from railgraph.errors import InputError, NoPlanError
from railgraph.io.frames import from_dicts
from railgraph.solving.parallel import spread

if TYPE_CHECKING:
    import polars as pl


def _row(point: tuple[Problem, dict[str, Any]]) -> dict[str, Any]:
    try:
        plan = solve(point[0], **point[1])
    except NoPlanError as error:
        return {"status": "infeasible" if error.proven else "not_found", "cause": str(error)}
    return (
        {key: getattr(plan, key) for key in ("status", "objective", "bound", "gap")}
        | plan.costs
        | plan.indicators
    )


def _vary(
    problem: Problem,
    changes: list[dict[str, Any]],
    executor: Executor | None,
    options: dict[str, Any],
) -> pl.DataFrame:
    rows = spread(_row, [(problem, options | change) for change in changes], executor)
    return from_dicts([change | row for change, row in zip(changes, rows, strict=True)])


def vehicle_size_study(
    problem: Problem,
    sizes: Sequence[int] | None = None,
    *,
    seat_km_costs: Sequence[float] | None = None,
    platform_costs: Sequence[float] | None = None,
    min_frequencies: Sequence[float] | None = None,
    executor: Executor | None = None,
    **options: Any,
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
    for name, values in lists.items():
        if values and len(values) != len(sizes):
            raise InputError(f"there are {len(values)} values of {name} for {len(sizes)} sizes")
    return _vary(
        problem,
        [
            {name: values[at] for name, values in lists.items() if values}
            for at in range(len(sizes))
        ],
        executor,
        options,
    )


def track_capacity_study(
    problem: Problem,
    capacities: Sequence[float] | None = None,
    *,
    executor: Executor | None = None,
    **options: Any,
) -> pl.DataFrame:
    """The best plan for each number of vehicles an hour per track, by default 30, 45, 120 and 180."""
    return _vary(
        problem,
        [{"track_capacity": each} for each in capacities or (30, 45, 120, 180)],
        executor,
        options,
    )


def demand_pattern_study(
    problem: Problem,
    patterns: Sequence[Pattern] | None = None,
    *,
    executor: Executor | None = None,
    **options: Any,
) -> pl.DataFrame:
    """The best plan with the problem's trips spread by each pattern of :func:`with_demand`."""
    patterns = patterns or PATTERNS
    rows = spread(
        _row, [(with_demand(problem, pattern), options) for pattern in patterns], executor
    )
    return from_dicts(
        [{"pattern": pattern} | row for pattern, row in zip(patterns, rows, strict=True)]
    )
