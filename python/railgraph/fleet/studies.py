"""The paper's studies. Each returns a table, and passes other arguments on to every ``solve``."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from railgraph.base.validate import names, number, whole
from railgraph.errors import InputError
from railgraph.fleet.model import solve
from railgraph.fleet.plan import Plan
from railgraph.fleet.problem import Problem
from railgraph.io.frames import from_dicts

if TYPE_CHECKING:
    import polars as pl


def sample(problem: Problem, count: int, *, variation: float = 0.25, seed: int = 0) -> Problem:
    """Draw scenarios, taking the problem's own in turn as base patterns.

    Each section's demand moves independently, by up to ``variation`` either way. Each pattern keeps
    its probability. ``tables()["demand"]`` of the result is the sample as a table.
    """
    rng = np.random.default_rng(whole("seed", seed))
    spread = number("variation", variation, most=1)
    turn, pattern = np.divmod(
        np.arange(whole("count", count, least=1, most=100_000)), len(problem.scenarios)
    )
    demand = problem.demand[pattern] * rng.uniform(
        1 - spread, 1 + spread, problem.demand[pattern].shape
    )
    shares = problem.probability[pattern] / np.bincount(pattern)[pattern]
    labels = tuple(f"{problem.scenarios[at]}/{n + 1}" for at, n in zip(pattern, turn, strict=True))
    return replace(
        problem, scenarios=labels, demand=demand.round(), probability=shares / shares.sum()
    )


def evaluate(problem: Problem, fleet: dict[str, int], **options: Any) -> pl.DataFrame:
    """Each scenario's costs and missing seats with a given fleet, chosen perhaps on other scenarios."""
    import polars as pl

    plan = solve(problem, fleet=fleet, **options)
    return plan.tables()["outcomes"].with_columns(status=pl.lit(plan.status), gap=plan.gap)


def _row(plan: Plan, **labels: Any) -> dict[str, Any]:
    figures = {
        key: getattr(plan, key) for key in ("status", "objective", "bound", "gap", "shortage_seats")
    }
    return (
        labels
        | figures
        | plan.costs
        | {f"units_{unit}": count for unit, count in plan.units.items()}
    )


def sample_size_study(
    problem: Problem,
    sizes: Sequence[int] | None = None,
    *,
    repeats: int = 6,
    seed: int = 0,
    **options: Any,
) -> pl.DataFrame:
    """Choose fleets on random subsets of the scenarios, and judge each on all of them."""
    total = len(problem.scenarios)
    rng = np.random.default_rng(whole("seed", seed))
    rows = []
    judged: dict[tuple[int, ...], Plan] = {}
    for size in [
        whole("a size", size, least=1, most=total)
        for size in sizes or [*range(10, total, 10), total]
    ]:
        for repeat in range(whole("repeats", repeats, least=1) if size < total else 1):
            chosen = solve(
                problem._with_scenarios(np.sort(rng.choice(total, size, replace=False))), **options
            )
            if chosen._fleet not in judged:
                judged[chosen._fleet] = solve(problem, fleet=chosen.units, **options)
            rows.append(
                _row(
                    judged[chosen._fleet], size=size, repeat=repeat + 1, in_sample=chosen.objective
                )
            )
    return from_dicts(rows)


def mean_demand_study(
    problem: Problem, shortage_costs: Sequence[float] | None = None, **options: Any
) -> pl.DataFrame:
    """The stochastic fleet beside the one for mean demand, both judged on all scenarios."""
    mean = replace(
        problem,
        scenarios=("mean",),
        probability=np.ones(1),
        demand=(problem.probability @ problem.demand)[None],
    )
    rows = []
    for each in _penalties(shortage_costs, options):
        plans = {
            "stochastic": solve(problem, **each),
            "mean": solve(problem, fleet=solve(mean, **each).units, **each),
        }
        rows += [
            _row(plan, shortage_cost=plan.settings.shortage_cost, planned_for=name)
            for name, plan in plans.items()
        ]
    return from_dicts(rows)


def shunting_study(
    problem: Problem, shortage_costs: Sequence[float] | None = None, **options: Any
) -> pl.DataFrame:
    """The best plans with all shunting, with in-line shunting only, and with none."""
    plans = (
        solve(problem, **{**each, "shunting": kind})
        for each in _penalties(shortage_costs, options)
        for kind in ("all", "in-line", "none")
    )
    return from_dicts(
        [
            _row(plan, shortage_cost=plan.settings.shortage_cost, policy=plan.settings.shunting)
            for plan in plans
        ]
    )


def _penalties(costs: Sequence[float] | None, options: dict[str, Any]) -> list[dict[str, Any]]:
    return [options | {"shortage_cost": cost} for cost in costs] if costs else [options]


def unit_types_study(
    problem: Problem, subsets: Sequence[Sequence[str]] | None = None, **options: Any
) -> pl.DataFrame:
    """The best plan with each subset of the unit types; by default, with every subset."""
    if subsets is None and len(problem.units) > 6:
        raise InputError(
            f"{len(problem.units)} unit types have too many subsets; name the ones to try"
        )
    every = (
        each for size in range(len(problem.units)) for each in combinations(problem.units, size + 1)
    )
    parts = [problem._with_units(names(subset)) for subset in subsets or every]
    return from_dicts([_row(solve(part, **options), types="+".join(part.units)) for part in parts])


def purchase_weight_study(
    problem: Problem, weights: Sequence[float] | None = None, **options: Any
) -> pl.DataFrame:
    """The frontier of purchase price against expected running costs, as lambda varies."""
    plans = [
        solve(problem, **{**options, "purchase_weight": weight})
        for weight in weights or (0.001, 0.01, 0.03, 0.1, 0.3, 1)
    ]
    points = np.round(
        [
            [plan.costs["purchase"], sum(plan.costs.values()) - plan.costs["purchase"]]
            for plan in plans
        ],
        6,
    )
    beaten = [
        bool(((points <= point).all(axis=1) & (points < point).any(axis=1)).any())
        for point in points
    ]
    return from_dicts(
        [
            _row(plan, purchase_weight=plan.settings.purchase_weight, dominated=b)
            for plan, b in zip(plans, beaten, strict=True)
        ]
    )
