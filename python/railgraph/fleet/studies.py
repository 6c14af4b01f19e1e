"""The paper's studies. Each returns a table, and passes other arguments on to every ``solve``."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from railgraph.base.keywords import forwards_to, known_keywords
from railgraph.base.validate import names, number, whole
from railgraph.errors import InputError
from railgraph.fleet.model import SearchKeywords, SolveKeywords, solve
from railgraph.fleet.plan import Plan
from railgraph.fleet.problem import Problem
from railgraph.io.frames import from_dicts
from railgraph.lines.expansion import Expansion
from railgraph.lines.plan import with_scenarios, with_units
from railgraph.results.result import quality
from railgraph.results.search import interruptible

if TYPE_CHECKING:
    import polars as pl


@known_keywords
def sample(problem: Problem, count: int, *, variation: float = 0.25, seed: int = 0) -> Problem:
    """Draw scenarios at random, taking the problem's own in turn as base patterns.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    count
        The number of scenarios to draw. Those of one pattern share its probability.
    variation
        Each section's demand moves independently, by up to this share either way.
    seed
        The seed of the random draws.

    Returns
    -------
    Problem
        The line plan with the new scenarios. Its ``tables()["demand"]`` is the sample as a table.

    Examples
    --------
    >>> from railgraph import example, fleet
    >>> problem = fleet.read(example("line-3500"), scenarios=1)
    >>> len(fleet.sample(problem, 20).scenarios)
    20
    """
    rng = np.random.default_rng(whole("seed", seed))
    spread = number("variation", variation, most=1)
    draws = np.arange(whole("count", count, least=1, most=100_000))
    turn, pattern = np.divmod(draws, len(problem.scenarios))
    base = problem.demand[pattern]
    demand = base * rng.uniform(1 - spread, 1 + spread, base.shape)
    shares = problem.probability[pattern] / np.bincount(pattern)[pattern]
    labels = tuple(f"{problem.scenarios[pattern[draw]]}/{turn[draw] + 1}" for draw in draws)
    return replace(
        problem, scenarios=labels, demand=demand.round(), probability=shares / shares.sum()
    )


@forwards_to(solve)
def evaluate(
    problem: Problem, fleet: dict[str, int], **options: Unpack[SearchKeywords]
) -> pl.DataFrame:
    """Find what a given fleet costs in each scenario. It may have been chosen on other scenarios.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    fleet
        The number of units by type.
    **options
        Arguments that go to every call of :func:`solve`.

    Returns
    -------
    polars.DataFrame
        A row for each scenario, with its costs and its missing seats.

    Examples
    --------
    >>> from railgraph import example, fleet
    >>> problem = fleet.read(example("line-3500"), scenarios=1)
    >>> plan = fleet.solve(problem)
    >>> len(fleet.evaluate(fleet.sample(problem, 3), plan.units))
    3
    """
    import polars as pl

    plan = solve(problem, fleet=fleet, **options)
    return plan.tables()["outcomes"].with_columns(status=pl.lit(plan.status), gap=plan.gap)


def _row(plan: Plan, **labels: object) -> dict[str, Any]:
    return {
        **labels,
        **quality(plan),
        "shortage_seats": plan.shortage_seats,
        **plan.costs,
        "running": plan.costs["shunting"] + plan.costs["operation"],
        "fleet": sum(plan.units.values()),
        **{f"units_{unit}": count for unit, count in plan.units.items()},
    }


def _beside(best: dict[str, Any], rows: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """The rows with what the ``best`` one saves on each: the paper's SR and SU."""
    return [
        row
        | {
            "shortage_reduction": row["shortage_seats"] - best["shortage_seats"],
            "saved_units": row["fleet"] - best["fleet"],
        }
        for row in rows
    ]


@forwards_to(solve)
@interruptible
def model_study(
    problem: Problem, lines: Sequence[int] | None = None, **options: Unpack[SolveKeywords]
) -> pl.DataFrame:
    """Compare the flow model with the circulation model.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    lines
        The most lines on a circulation, for each run of the circulation model; by default 1, 2 and
        3.
    **options
        Arguments that go to every call of :func:`solve`.

    Returns
    -------
    polars.DataFrame
        A row for each model, with its fleet, its costs and the time taken.

    Examples
    --------
    >>> from railgraph import example, fleet
    >>> problem = fleet.read(example("line-3500"), scenarios=1)
    >>> fleet.model_study(problem, [1])["model"].to_list()
    ['flow', 'circulation']
    """
    if options.keys() & {"model", "max_lines"}:
        raise InputError("this study sets the model and max_lines itself; give it a list of lines")
    counts = [whole("a number of lines", count, least=1) for count in lines or (1, 2, 3)]
    models: list[dict[str, Any]] = [{"model": "flow"}]
    models += [{"model": "circulation", "max_lines": count} for count in counts]
    rows = []
    for model in models:
        chosen: dict[str, Any] = {**options, **model}
        began = time.monotonic()
        plan = solve(problem, **chosen)
        seconds = time.monotonic() - began
        labels = {"model": model["model"], "max_lines": model.get("max_lines")}
        rows.append(_row(plan, **labels, seconds=round(seconds, 1)))
    return from_dicts(rows)


@forwards_to(solve, without=["fleet"])
@interruptible
def sample_size_study(
    problem: Problem,
    sizes: Sequence[int] | None = None,
    *,
    repeats: int = 6,
    seed: int = 0,
    **options: Unpack[SearchKeywords],
) -> pl.DataFrame:
    """Choose fleets on random subsets of the scenarios, and evaluate each on all of them.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    sizes
        The numbers of scenarios to choose a fleet on; by default every tenth, and all.
    repeats
        The number of random subsets of each size.
    seed
        The seed of the random subsets.
    **options
        Arguments that go to every call of :func:`solve`.

    Returns
    -------
    polars.DataFrame
        A row for each subset, with what its fleet costs on all scenarios.

    Examples
    --------
    >>> from railgraph import example, fleet
    >>> problem = fleet.read(example("line-3500"), scenarios=1)
    >>> fleet.sample_size_study(fleet.sample(problem, 2), [1, 2], repeats=1)["size"].to_list()
    [1, 2]
    """
    total = len(problem.scenarios)
    rng = np.random.default_rng(whole("seed", seed))
    sizes = sizes or [*range(10, total, 10), total]
    sizes = [whole("a size", size, least=1, most=total) for size in sizes]
    rows = []
    evaluated: dict[tuple[int, ...], Plan] = {}
    for size in sizes:
        samples = whole("repeats", repeats, least=1) if size < total else 1
        for repeat in range(samples):
            subset = np.sort(rng.choice(total, size, replace=False))
            chosen = solve(with_scenarios(problem, subset), **options)
            fleet = tuple(chosen.units.values())
            if fleet not in evaluated:
                evaluated[fleet] = solve(problem, fleet=chosen.units, **options)
            rows.append(
                _row(evaluated[fleet], size=size, repeat=repeat + 1, in_sample=chosen.objective)
            )
    return from_dicts(_beside(max(rows, key=lambda row: row["size"]), rows))


@forwards_to(solve, without=["fleet"])
@interruptible
def mean_demand_study(
    problem: Problem,
    shortage_costs: Sequence[float] | None = None,
    **options: Unpack[SearchKeywords],
) -> pl.DataFrame:
    """Compare the fleet chosen for all scenarios with the one chosen for their mean demand.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    shortage_costs
        The costs per seat and minute missing to try; by default the one of the settings.
    **options
        Arguments that go to every call of :func:`solve`.

    Returns
    -------
    polars.DataFrame
        Two rows for each cost, both evaluated on all scenarios.

    Examples
    --------
    >>> from railgraph import example, fleet
    >>> problem = fleet.read(example("line-3500"), scenarios=1)
    >>> fleet.mean_demand_study(problem)["planned_for"].to_list()
    ['stochastic', 'mean']
    """
    mean = replace(
        problem,
        scenarios=("mean",),
        probability=np.ones(1),
        demand=(problem.probability @ problem.demand)[None],
    )
    rows = []
    for each in _penalties(shortage_costs, options):
        stochastic = solve(problem, **each)
        for_mean = solve(problem, fleet=solve(mean, **each).units, **each)
        cost = stochastic.settings.shortage_cost
        best = _row(stochastic, shortage_cost=cost, planned_for="stochastic")
        rows += _beside(best, [best, _row(for_mean, shortage_cost=cost, planned_for="mean")])
    return from_dicts(rows)


@forwards_to(solve)
@interruptible
def shunting_study(
    problem: Problem,
    shortage_costs: Sequence[float] | None = None,
    **options: Unpack[SolveKeywords],
) -> pl.DataFrame:
    """Compare the best plans with all shunting, with shunting only within a line, and with none.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    shortage_costs
        The costs per seat and minute missing to try; by default the one of the settings.
    **options
        Arguments that go to every call of :func:`solve`.

    Returns
    -------
    polars.DataFrame
        Three rows for each cost.

    Examples
    --------
    >>> from railgraph import example, fleet
    >>> problem = fleet.read(example("line-3500"), scenarios=1)
    >>> fleet.shunting_study(problem)["policy"].to_list()
    ['all', 'in-line', 'none']
    """
    rows = []
    for each in _penalties(shortage_costs, options):
        policies = []
        for policy in ("all", "in-line", "none"):
            each["shunting"] = policy
            plan = solve(problem, **each)
            policies.append(_row(plan, shortage_cost=plan.settings.shortage_cost, policy=policy))
        rows += _beside(policies[0], policies)
    return from_dicts(rows)


def _penalties(costs: Sequence[float] | None, options: SearchKeywords) -> list[dict[str, Any]]:
    return [{**options, "shortage_cost": cost} for cost in costs] if costs else [dict(options)]


@forwards_to(solve)
@interruptible
def unit_types_study(
    problem: Problem,
    subsets: Sequence[Sequence[str]] | None = None,
    **options: Unpack[SolveKeywords],
) -> pl.DataFrame:
    """Find the best plan with each subset of the unit types.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    subsets
        The subsets to try, as lists of names; by default all.
    **options
        Arguments that go to every call of :func:`solve`.

    Returns
    -------
    polars.DataFrame
        A row for each subset.

    Examples
    --------
    >>> from railgraph import example, fleet
    >>> problem = fleet.read(example("line-3500"), scenarios=1)
    >>> fleet.unit_types_study(problem, [problem.units[:1]])["types"].to_list()
    ['VIRM4']
    """
    types = len(problem.units)
    if subsets is None and types > 6:
        raise InputError(f"{types} unit types have too many subsets; name the ones to try")
    every = (each for size in range(types) for each in combinations(problem.units, size + 1))
    parts = [with_units(problem, names(subset)) for subset in subsets or every]
    plans = [solve(part, **options) for part in parts]
    rows = [_row(plan, types="+".join(plan.problem.units)) | _choices(plan) for plan in plans]
    most_types = np.argmax([len(part.units) for part in parts])
    return from_dicts(_beside(rows[most_types], rows))


def _choices(plan: Plan) -> dict[str, int]:
    """How many compositions there are, and how many changes of them at all nodes together."""
    settings = plan.settings
    network = Expansion(plan.problem, settings, settings.shunting, settings.allow_empty)
    return {"compositions": len(network.seats) - 1, "changes": len(network.changes)}


@forwards_to(solve)
@interruptible
def purchase_weight_study(
    problem: Problem, weights: Sequence[float] | None = None, **options: Unpack[SolveKeywords]
) -> pl.DataFrame:
    """Trace the trade-off between the purchase price and the expected running costs.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    weights
        The values of ``purchase_weight`` to try; by default six from 0.001 to 1.
    **options
        Arguments that go to every call of :func:`solve`.

    Returns
    -------
    polars.DataFrame
        A row for each weight. ``dominated`` marks those that another row beats.

    Examples
    --------
    >>> from railgraph import example, fleet
    >>> problem = fleet.read(example("line-3500"), scenarios=1)
    >>> fleet.purchase_weight_study(problem, [0.1, 1])["fleet"].to_list()
    [18, 16]
    """
    plans = []
    for weight in weights or (0.001, 0.01, 0.03, 0.1, 0.3, 1):
        options["purchase_weight"] = weight
        plans.append(solve(problem, **options))
    purchase = np.array([plan.costs["purchase"] for plan in plans])
    total = np.array([sum(plan.costs.values()) for plan in plans])
    points = np.column_stack([purchase, total - purchase]).round(6)
    rows = []
    for plan, point in zip(plans, points, strict=True):
        better = (points <= point).all(axis=1) & (points < point).any(axis=1)
        weight = plan.settings.purchase_weight
        rows.append(_row(plan, purchase_weight=weight, dominated=bool(better.any())))
    return from_dicts(rows)
