"""``railgraph deadhead``."""

from dataclasses import fields
from pathlib import Path
from typing import Any

from railgraph.cli.options import (
    ENCODING,
    OUTPUT,
    SOLVING,
    amount,
    declare,
    duration,
    one_of,
    option,
    path,
    switch,
    take,
)
from railgraph.cli.output import emit, emit_study
from railgraph.cli.values import integer, items, seconds, series, subsets, time_of_day

_READING = (path(), ENCODING)


@declare(
    duration(
        "--period",
        "How long depots and switches work; at most so long, where it is chosen. Default 60min.",
    ),
    option("--open", "A,B", items, "Also open these switches."),
    option("--close", "A,B", items, "Do without these switches."),
    option(
        "--max-switches", "N", integer, "Choose the best N of all switches that are not barred."
    ),
    amount(
        "--mileage-weight",
        "Choose switches and period, weighing metres by this (0 to 1) against their cost.",
    ),
    amount("--switch-cost", "Per switch. Default 2000."),
    amount("--minute-cost", "Per minute of the period. Default 50."),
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
    switch("--no-timetable", "Find routes only."),
    switch("--no-reroute", "Keep the shortest routes even where a train is late."),
    option(
        "--against",
        "FILE",
        Path,
        "A plan to show the saving over. Default the input's dispatcher-plan.",
    ),
    one_of("--study", ("front", "switches", "period"), "Give a study's table instead of a plan."),
    option("--values", "LIST", str, "The study's periods, or sets of switches as A+B,C."),
    *SOLVING,
    *_READING,
    *OUTPUT,
)
def command(
    study: str | None = None, values: str | None = None, against: Path | None = None, **flags: Any
) -> None:
    """Route and time the empty runs from depots to the first services."""
    from railgraph import deadhead
    from railgraph.io.source import Source

    problem = deadhead.read(**take(flags, *_READING))
    output = take(flags, *OUTPUT)
    steps: dict[str, Any] = {
        step: not flags.pop(f"no_{step}", False) for step in ("timetable", "reroute")
    }
    weight = flags.pop("mileage_weight", None)
    if study == "front":
        return emit_study(study, problem, deadhead.front_study(problem, **flags), **output)
    if against or "dispatcher_plan" in Source(problem.source):
        settings = {
            field.name: flags[field.name]
            for field in fields(deadhead.Settings)
            if field.name in flags
        }
        flags["against"] = deadhead.read_plan(problem, against or problem.source, **settings)
    if study == "switches":
        return emit_study(
            study,
            problem,
            deadhead.switches_study(problem, subsets(values or "") or None, **flags),
            **output,
        )
    if study == "period":
        return emit_study(
            study,
            problem,
            deadhead.period_study(problem, series(seconds)(values or ""), **flags),
            **output,
        )
    plan = (
        deadhead.solve(problem, **steps, **flags)
        if weight is None
        else deadhead.compromise(problem, weight, **steps, **flags)
    )
    return emit(plan, **output)
