"""``railgraph deadhead``."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from railgraph.cli.options import (
    OUTPUT,
    SOLVING,
    TABLES,
    amount,
    count,
    declare,
    duration,
    file,
    listed,
    option,
    path,
    studies,
    switch,
    take,
    take_output,
)
from railgraph.cli.output import emit, emit_study
from railgraph.cli.values import seconds, series, subsets, time_of_day

if TYPE_CHECKING:
    import polars as pl

    from railgraph.deadhead import Problem

_TIMING = (
    switch("--no-timetable", "Find routes only."),
    switch("--no-reroute", "Keep the shortest routes even where a train is late."),
    switch("--fit-period", "Accept longer routes so that all trains leave within the period."),
)


@declare(
    "Depots and switches",
    duration(
        "--period",
        "How long depots and switches work; at most so long, where it is chosen. Default 60min.",
    ),
    listed("--open", "Also open these switches."),
    listed("--close", "Do without these switches."),
    count("--max-switches", "Choose the best N of all switches that are not barred."),
    amount(
        "--mileage-weight",
        "Choose switches and period, weighing metres by this (0 to 1) against their cost.",
    ),
    amount("--switch-cost", "Per switch without an opening_cost. Default 2000."),
    amount("--minute-cost", "Per minute of the period. Default 50."),
    "The timetable",
    amount("--speed-kmh", "The speed where no running time is given. Default 40."),
    duration("--line-headway", "The time between trains in one direction. Default 2min."),
    duration("--turn", "The time to change ends at a switch. Default 0."),
    option(
        "--start",
        "HH:MM",
        time_of_day,
        "When depots open. Default a period before the first departure, or 05:30.",
        "start_s",
    ),
    *_TIMING,
    "Comparing and studies",
    file("--against", "A plan to show the saving over. Default the input's dispatcher-plan."),
    *studies(("front", "switches", "period"), "periods, or sets of switches as A+B,C"),
    *SOLVING,
    "Reading the tables",
    path(),
    *TABLES,
    *OUTPUT,
    example="deadhead chongqing-line-3 --open k3 --out plan",
)
def command(
    source: Path,
    study: str | None = None,
    values: str = "",
    against: Path | None = None,
    mileage_weight: float | None = None,
    **flags: Any,
) -> None:
    """Route and time the empty runs from depots to the first services."""
    from railgraph import deadhead
    from railgraph.deadhead.problem import settings_among
    from railgraph.io.source import Source

    tables: Any = Source(source, **take(flags, *TABLES))
    problem = deadhead.read(tables)
    output = take_output(flags, problem, "routes usage times readiness savings against_violations")
    if study != "front" and (against or "dispatcher_plan" in tables):
        flags["against"] = deadhead.read_plan(problem, against or tables, **settings_among(flags))
    if study:
        emit_study(study, problem, _study(study, problem, values, flags), **output)
    elif mileage_weight is None:
        emit(deadhead.solve(problem, **flags), **output)
    else:
        emit(deadhead.compromise(problem, mileage_weight, **flags), **output)


def _study(name: str, problem: Problem, values: str, flags: dict[str, Any]) -> pl.DataFrame:
    from railgraph import deadhead

    # No study has a timetable, so the flags about it say nothing.
    take(flags, *_TIMING)
    if name == "front":
        return deadhead.front_study(problem, **flags)
    if name == "switches":
        return deadhead.switches_study(problem, subsets(values) or None, **flags)
    return deadhead.period_study(problem, series(seconds)(values), **flags)
