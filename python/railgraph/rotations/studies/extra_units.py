"""Units against empty running: the whole curve."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

from railgraph.base.durations import Duration
from railgraph.base.keywords import filled, forwards_to
from railgraph.base.validate import whole
from railgraph.errors import NoPlanError
from railgraph.io.frames import from_dicts
from railgraph.results.result import checked
from railgraph.results.search import interruptible
from railgraph.rotations.check import check
from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.infeasibility.batteries import run_out_of_range
from railgraph.rotations.infeasibility.formations import impossible_formation
from railgraph.rotations.plan import Plan, cycles_of
from railgraph.rotations.problem import Problem
from railgraph.rotations.problem.rules import checked_for
from railgraph.rotations.problem.settings import ExtraUnitKeywords, Settings
from railgraph.rotations.stages import Stages
from railgraph.solving.limits import TIME_LIMIT_S, Limits

if TYPE_CHECKING:
    import polars as pl

_FOR_A_PLAN = ("units", "minimise", "shift_within_s", "min_headway_s", "max_rotation_days")


@forwards_to(Settings, without=_FOR_A_PLAN)
@interruptible
def extra_units_study(
    problem: Problem,
    *,
    time_limit_s: Duration | None = TIME_LIMIT_S,
    gap: float = 0,
    solver: str = "HIGHS",
    seed: int = 0,
    **settings: Unpack[ExtraUnitKeywords],
) -> pl.DataFrame:
    """Find the least empty running for each fleet, from the smallest up to where a further unit saves nothing.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    time_limit_s, gap, solver, seed
        As for :func:`solve`. The time is for the whole study.
    **settings
        The rules: any fields of :class:`Settings` but those for other aims. With ``extra_units``, the
        study ends at so many more than the fewest.

    Returns
    -------
    polars.DataFrame
        A row for each ``fleet``, with its ``deadhead_km``, the bound on that, and the ``saved_km`` of its
        last unit. Where pools have costs, it has the ``cost`` of a period too.

    Examples
    --------
    >>> from railgraph import example, rotations
    >>> problem = rotations.read(example("regional-week"))
    >>> rotations.extra_units_study(problem, turnaround_s="5min")["fleet"][0]
    12
    """
    from railgraph.rotations.what_if.extra_units import LargerFleets

    limits = Limits.start(time_limit_s, gap, solver)
    seed = whole("seed", seed)
    rules = checked_for(problem, filled(Settings, settings))
    instance = Instance(problem, replace(rules, extra_units=0))
    if reason := impossible_formation(instance) or run_out_of_range(instance):
        raise NoPlanError(reason)
    stages = Stages(instance, seed, limits.part(0.4), None)
    first = checked(stages.fewest_units(is_last=False), check)
    fleets = LargerFleets(instance, stages.flows, cycles_of(first), seed)
    rows = [_row(first, first.fleet, first.fleet, None)]
    plan = first
    while limits.left > 0 and not fleets.are_at_their_end(cycles_of(plan), len(rows) + first.fleet):
        if rules.extra_units and len(rows) > rules.extra_units:
            break
        units = first.fleet + len(rows)
        rows_left = (
            rules.extra_units + 1 - len(rows)
            if rules.extra_units
            else fleets.curve.most_units - units
        )
        incumbent = fleets.least_empty(units, limits.part(1 / max(rows_left, 2)))
        before = plan
        plan = checked(stages.finished(incumbent), check)
        rows.append(_row(plan, units, first.fleet, before))
    return from_dicts(rows)


def _row(plan: Plan, units: int, fewest: int, before: Plan | None) -> dict[str, Any]:
    return {
        "fleet": units,
        "extra_units": units - fewest,
        "deadhead_km": plan.deadhead_km,
        "deadhead_bound_km": plan.deadhead_bound_km,
        "saved_km": before and round(before.deadhead_km - plan.deadhead_km, 3),
        **({} if plan.cost is None else {"cost": plan.cost}),
        "status": plan.status,
    }
