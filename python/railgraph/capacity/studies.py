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
    """Find the best plan for each size of vehicle.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    sizes
        The seats per vehicle to try; by default 12, 24, 48 and 96.
    seat_km_costs, platform_costs, min_frequencies
        One value of that setting for each size, where it depends on the size.
    executor
        Where the solves run, such as a Dask client's executor; by default on the local cores.
    **options
        Arguments that go to every call of :func:`solve`.

    Returns
    -------
    polars.DataFrame
        A row for each size, with its costs and indicators.

    Examples
    --------
    >>> from railgraph import capacity
    >>> problem = capacity.grid_network(4, trips=2000)
    >>> capacity.vehicle_size_study(problem, [24, 48])["seats"].to_list()
    [24, 48]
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
    """Find the best plan for each capacity of a track.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    capacities
        The vehicles an hour per track to try; by default 30, 45, 120 and 180.
    executor
        Where the solves run, such as a Dask client's executor; by default on the local cores.
    **options
        Arguments that go to every call of :func:`solve`.

    Returns
    -------
    polars.DataFrame
        A row for each capacity, with its costs and indicators.

    Examples
    --------
    >>> from railgraph import capacity
    >>> problem = capacity.grid_network(4, trips=2000)
    >>> capacity.track_capacity_study(problem, [120, 180])["status"].to_list()
    ['optimal', 'optimal']
    """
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
    """Find the best plan for each way to spread the problem's trips over the network.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    patterns
        The patterns of :func:`with_demand` to try; by default all.
    executor
        Where the solves run, such as a Dask client's executor; by default on the local cores.
    **options
        Arguments that go to every call of :func:`solve`.

    Returns
    -------
    polars.DataFrame
        A row for each pattern, with its costs and indicators.

    Examples
    --------
    >>> from railgraph import capacity
    >>> problem = capacity.grid_network(4, trips=2000)
    >>> capacity.demand_pattern_study(problem)["pattern"].to_list()
    ['gravity', 'closeness', 'uniform']
    """
    points = [
        _Point({"pattern": pattern}, with_demand(problem, pattern), dict(options))
        for pattern in patterns or PATTERNS
    ]
    return from_dicts(spread(_row, points, executor))
