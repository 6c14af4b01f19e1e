"""The extended model, and the paper's sensitivity studies."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import asdict, replace
from functools import partial
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from railgraph.base.validate import names, number
from railgraph.deadhead.check import check
from railgraph.deadhead.diagnosis import explain
from railgraph.deadhead.formulation import Formulation
from railgraph.deadhead.model import solve
from railgraph.deadhead.plan import Plan, routed
from railgraph.deadhead.problem import Problem, Settings
from railgraph.errors import InputError, NoPlanError
from railgraph.io.frames import from_dicts
from railgraph.results.result import checked
from railgraph.solving.milp import TIME_LIMIT_S, Limits, Program
from railgraph.solving.parallel import spread

if TYPE_CHECKING:
    import polars as pl


def _front(
    problem: Problem,
    time_limit_s: float | None = TIME_LIMIT_S,
    gap: float = 0,
    solver: str = "HIGHS",
    **settings: Any,
) -> list[Plan]:
    """Minimise the metres under an ever lower budget, until no plan is left. Cheapest first."""
    limits = Limits.start(time_limit_s, gap, solver)
    rules = Settings(**settings)
    rules = replace(
        rules,
        max_switches=len(problem.switches) if rules.max_switches is None else rules.max_switches,
    )
    model = Formulation(problem, rules._usable(problem))
    longest = int(rules.period_s / 60 + 1e-9)
    costs = np.unique(
        np.add.outer(
            rules.switch_cost * np.arange(len(problem.switches) + 1),
            rules.minute_cost * np.arange(longest + 1),
        ).round(6)
    )
    plans: list[Plan] = []
    budget = costs[-1] + 1
    while budget >= 0:
        program = Program()
        counts = model.assign(program, 1)
        minutes = model.choose_period(program, counts, 0, longest)
        opened = model.choose_switches(program, counts, 0, rules)
        program.require(
            {minutes: [[rules.minute_cost]], opened: np.full((1, opened.size), rules.switch_cost)},
            "<=",
            budget,
        )
        found = program.solve(limits)
        if found.status == "infeasible":
            break
        if found.status != "optimal" or found.x is None:
            raise NoPlanError(
                "the front is not complete within the time limit; allow more time", proven=False
            )
        depot, switch = model.decode(counts.counts(found.x))
        used = {problem.switches[at].name for at in switch if at >= 0} | set(rules.open)
        period = 60 * model.limits.least_minutes(model.limits.matrix @ counts.counts(found.x))
        plan = checked(
            routed(problem, replace(rules, period_s=period, max_switches=len(used)), depot, switch),
            check,
        )
        plans = [plan, *(other for other in plans if other.objective < plan.objective - 1e-6)]
        cheaper = costs[costs < plan.operating_cost - 1e-6]
        budget = (cheaper[-1] + plan.operating_cost) / 2 if len(cheaper) else -1
    if not plans:
        raise explain(model, replace(rules, period_s=60 * longest), limits)
    return plans


def _normalised(plans: list[Plan]) -> Any:
    points = np.array([(plan.objective, plan.operating_cost) for plan in plans])
    return (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-9)


def front_study(problem: Problem, **options: Any) -> pl.DataFrame:
    """Every best compromise between metres and operating cost, over switches and whole minutes.

    ``period_s`` is the longest period and ``max_switches`` the most switches. ``supported`` marks
    the rows that some weighted sum would find.
    """
    plans = _front(problem, **options)
    points = _normalised(plans)
    rows = []
    for at, plan in enumerate(plans):
        # Metres fall along the front, so a row is supported if no chord passes below it.
        slopes = (points[:, 1] - points[at, 1]) / np.where(
            np.arange(len(plans)) == at, 1, points[at, 0] - points[:, 0]
        )
        supported = bool(slopes[:at].max(initial=0) <= slopes[at + 1 :].min(initial=np.inf) + 1e-12)
        rows.append(_row(plan) | {"supported": supported})
    return from_dicts(rows)


def compromise(problem: Problem, mileage_weight: float, **options: Any) -> Plan:
    """The plan with the least weighted sum of metres and operating cost, each scaled from 0 to 1.

    The plan's settings hold the period and the number of switches chosen; its bound is for those.
    """
    weight = number("mileage_weight", mileage_weight, most=1)
    rest: dict[str, Any] = {
        key: options.pop(key) for key in ("timetable", "reroute", "against") if key in options
    }
    rest |= {key: options[key] for key in ("gap", "solver") if key in options}
    plans = _front(problem, **options)
    best = plans[int((_normalised(plans) @ [weight, 1 - weight]).argmin())]
    return solve(problem, **asdict(best.settings), **rest)


def _row(plan: Plan) -> dict[str, Any]:
    figures = {"objective": plan.objective, "operating_cost": plan.operating_cost}
    return {"period_s": plan.settings.period_s, "switches": ",".join(plan.switches), **figures}


def _point(problem: Problem, options: dict[str, Any]) -> dict[str, Any]:
    try:
        plan = solve(problem, **{**options, "timetable": False})
    except NoPlanError as error:
        return {
            "status": "infeasible" if error.proven else "not_found",
            "objective": None,
            "cause": str(error),
        }
    theirs = options.get("against")
    return (
        {"status": plan.status}
        | _row(plan)
        | ({"saving_m": theirs.objective - plan.objective} if theirs else {})
    )


def switches_study(
    problem: Problem,
    subsets: Sequence[Sequence[str]] | None = None,
    *,
    executor: Executor | None = None,
    **options: Any,
) -> pl.DataFrame:
    """The best plan with each set of closed switches opened; by default, with every set."""
    already = names(options.pop("open", ()))
    closed = [
        switch.name
        for switch in problem.switches
        if switch.state == "closed" and switch.name not in already
    ]
    if subsets is None and len(closed) > 10:
        raise InputError(
            f"{len(closed)} closed switches have too many subsets; name the ones to try"
        )
    sets = [
        names(each)
        for each in subsets
        or (s for size in range(len(closed) + 1) for s in combinations(closed, size))
    ]
    rows = spread(
        partial(_point, problem), [options | {"open": already + each} for each in sets], executor
    )
    return from_dicts(
        [{"opened": ",".join(each)} | row for each, row in zip(sets, rows, strict=True)]
    )


def period_study(
    problem: Problem,
    periods_s: Sequence[float] | None = None,
    *,
    executor: Executor | None = None,
    **options: Any,
) -> pl.DataFrame:
    """The best plan for each period; by default from the set one to 21 minutes more, in threes."""
    periods = [
        float(each)
        for each in periods_s or [options.get("period_s", 3600) + 180 * step for step in range(8)]
    ]
    rows = spread(
        partial(_point, problem), [options | {"period_s": each} for each in periods], executor
    )
    return from_dicts([{"period_s": each} | row for each, row in zip(periods, rows, strict=True)])
