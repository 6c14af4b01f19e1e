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
    """Find the Pareto front of empty running against operating cost, over switches and whole minutes.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    **options
        Arguments of :func:`solve`. ``period_s`` is the longest period to try, and ``max_switches``
        the most switches.

    Returns
    -------
    polars.DataFrame
        A row for each point. ``supported`` marks those that some weighted sum would find.

    Examples
    --------
    >>> from railgraph import deadhead, example
    >>> problem = deadhead.read(example("chongqing-line-3"))
    >>> deadhead.front_study(problem, max_switches=4)["objective"].min()
    398585.0
    """
    plans = _front(problem, options)
    marked = zip(plans, supported(plans), strict=True)
    return from_dicts([_row(plan) | {"supported": mark} for plan, mark in marked])


@forwards_to(solve)
@interruptible
def compromise(problem: Problem, mileage_weight: float, **options: Unpack[SolveKeywords]) -> Plan:
    """Choose the switches and the period that best trade empty running against operating cost.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    mileage_weight
        The weight of the metres run empty, from 0 to 1. The operating cost gets the rest, and both
        are first scaled from 0 to 1.
    **options
        Arguments that go to every call of :func:`solve`.

    Returns
    -------
    Plan
        A checked plan. Its settings hold the period and the number of switches chosen, and its
        bound is for those.

    Examples
    --------
    >>> from railgraph import deadhead, example
    >>> problem = deadhead.read(example("chongqing-line-3"))
    >>> plan = deadhead.compromise(problem, 0.5, max_switches=4, timetable=False)
    >>> plan.settings.period_s, plan.switches
    (3600.0, ['k1', 'k10'])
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
    """Find what opening closed switches would save.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    subsets
        The sets of switches to open; by default every set.
    executor
        Where the solves run, such as a Dask client's executor; by default on the local cores.
    **options
        Arguments that go to every call of :func:`solve`.

    Returns
    -------
    polars.DataFrame
        A row for each set, with the metres run empty.

    Examples
    --------
    >>> from railgraph import deadhead, example
    >>> problem = deadhead.read(example("chongqing-line-3"))
    >>> deadhead.switches_study(problem, [[], ["k3"]])["objective"].to_list()
    [444697.0, 398585.0]
    """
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
    """Find the best routes for each length of the period in which depots and switches work.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    periods_s
        The periods to try; by default from the set one to 21 minutes more, in steps of three.
    executor
        Where the solves run, such as a Dask client's executor; by default on the local cores.
    **options
        Arguments that go to every call of :func:`solve`.

    Returns
    -------
    polars.DataFrame
        A row for each period, with the metres run empty or the cause of there being no plan.

    Examples
    --------
    >>> from railgraph import deadhead, example
    >>> problem = deadhead.read(example("chongqing-line-3"))
    >>> deadhead.period_study(problem, ["60min", "90min"])["objective"].to_list()
    [444697.0, 436215.0]
    """
    first_s = number("period_s", options.get("period_s", Settings.period_s))
    given = periods_s or [first_s + 180 * step for step in range(8)]
    periods = [number("period_s", each) for each in given]
    points: list[SolveKeywords] = [{**options, "period_s": each} for each in periods]
    rows = spread(partial(_point, problem), points, executor)
    return from_dicts([{"period_s": each} | row for each, row in zip(periods, rows, strict=True)])
