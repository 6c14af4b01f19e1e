"""The extended model, and the paper's sensitivity studies."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import asdict
from functools import partial
from itertools import combinations
from typing import TYPE_CHECKING, Any, Unpack

from railgraph.base.durations import Duration
from railgraph.base.keywords import forwards_to
from railgraph.base.validate import names, number
from railgraph.deadhead.front import front, normalised, supported
from railgraph.deadhead.model import RouteKeywords, SolveKeywords, solve
from railgraph.deadhead.plan import Plan
from railgraph.deadhead.problem import Problem, Settings, settings_among
from railgraph.errors import InputError, NoPlanError
from railgraph.io.frames import from_dicts
from railgraph.results.search import interruptible
from railgraph.results.study import status_of
from railgraph.solving.limits import TIME_LIMIT_S, Limits
from railgraph.solving.parallel import spread

if TYPE_CHECKING:
    import polars as pl


def _front(problem: Problem, options: Mapping[str, Any]) -> list[Plan]:
    limits = Limits.start(
        options.get("time_limit_s", TIME_LIMIT_S),
        options.get("gap", 0),
        options.get("solver", "HIGHS"),
    )
    return front(problem, Settings(**settings_among(options)), limits)


@forwards_to(solve, without=["timetable", "reroute", "fit_period", "against"])
@interruptible
def front_study(problem: Problem, **options: Unpack[RouteKeywords]) -> pl.DataFrame:
    """Every best compromise between metres and operating cost, over switches and whole minutes.

    ``period_s`` is the longest period and ``max_switches`` the most switches. ``supported`` marks
    the rows that some weighted sum would find.
    """
    plans = _front(problem, options)
    marked = zip(plans, supported(plans), strict=True)
    return from_dicts([_row(plan) | {"supported": mark} for plan, mark in marked])


@forwards_to(solve)
@interruptible
def compromise(problem: Problem, mileage_weight: float, **options: Unpack[SolveKeywords]) -> Plan:
    """The plan with the least weighted sum of metres and operating cost, each scaled from 0 to 1.

    The plan's settings hold the period and the number of switches chosen; its bound is for those.
    """
    weight = number("mileage_weight", mileage_weight, most=1)
    plans = _front(problem, options)
    scores = normalised(plans) @ [weight, 1 - weight]
    best = plans[int(scores.argmin())]
    # The time limit was the front's, which may have used it up.
    options.pop("time_limit_s", None)
    chosen: dict[str, Any] = {**options, **asdict(best.settings)}
    return solve(problem, **chosen)


def _row(plan: Plan) -> dict[str, Any]:
    return {
        "period_s": plan.settings.period_s,
        "switches": ",".join(plan.switches),
        "objective": plan.objective,
        "operating_cost": plan.operating_cost,
    }


def _point(problem: Problem, options: SolveKeywords) -> dict[str, Any]:
    options["timetable"] = options["fit_period"] = False
    try:
        plan = solve(problem, **options)
    except NoPlanError as error:
        return {"status": status_of(error), "objective": None, "cause": str(error)}
    row = {"status": plan.status, **_row(plan)}
    if theirs := options.get("against"):
        row["saving_m"] = theirs.objective - plan.objective
    return row


@forwards_to(solve)
@interruptible
def switches_study(
    problem: Problem,
    subsets: Sequence[Sequence[str]] | None = None,
    *,
    executor: Executor | None = None,
    **options: Unpack[SolveKeywords],
) -> pl.DataFrame:
    """The best plan with each set of closed switches opened; by default, with every set."""
    already = names(options.get("open", ()))
    shut = [switch.name for switch in problem.switches if switch.state == "closed"]
    closed = [name for name in shut if name not in already]
    if subsets is None and len(closed) > 10:
        raise InputError(
            f"{len(closed)} closed switches have too many subsets; name the ones to try"
        )
    every = (each for size in range(len(closed) + 1) for each in combinations(closed, size))
    sets = [names(each) for each in subsets or every]
    points: list[SolveKeywords] = [{**options, "open": already + each} for each in sets]
    rows = spread(partial(_point, problem), points, executor)
    return from_dicts(
        [{"opened": ",".join(each)} | row for each, row in zip(sets, rows, strict=True)]
    )


@forwards_to(solve)
@interruptible
def period_study(
    problem: Problem,
    periods_s: Sequence[Duration] | None = None,
    *,
    executor: Executor | None = None,
    **options: Unpack[SolveKeywords],
) -> pl.DataFrame:
    """The best plan for each period; by default from the set one to 21 minutes more, in threes."""
    first_s = number("period_s", options.get("period_s", Settings.period_s))
    given = periods_s or [first_s + 180 * step for step in range(8)]
    periods = [number("period_s", each) for each in given]
    points: list[SolveKeywords] = [{**options, "period_s": each} for each in periods]
    rows = spread(partial(_point, problem), points, executor)
    return from_dicts([{"period_s": each} | row for each, row in zip(periods, rows, strict=True)])
