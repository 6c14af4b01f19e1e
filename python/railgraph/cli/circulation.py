"""``railgraph circulation``."""

from typing import Any

from railgraph.cli.lines import READING, RULES, SCENARIOS
from railgraph.cli.options import (
    OUTPUT,
    SOLVING,
    TABLES,
    Needs,
    count,
    declare,
    duration,
    one_of,
    option,
    take,
    take_output,
)
from railgraph.cli.output import emit, emit_study
from railgraph.cli.timetable import EMPTY_RUNS
from railgraph.cli.values import seconds, series
from railgraph.errors import InputError

_FOR_LINES = (
    option("--line", "NAME", str, "The line of a line plan to run on a regular timetable."),
    duration(
        "--offset", "How long after each outward trip one leaves the other end. Default 15min."
    ),
    duration("--shunting-time", "The least time to shunt a unit. Default 30min."),
    *RULES,
    one_of(
        "--study", ("models",), "Set the flow and circulation models beside the trip-based one."
    ),
    option("--values", "LIST", series(seconds), "The study's turnarounds."),
)


@declare(
    "Rules",
    count("--max-carriages", "The longest train. Default 15, or 12 for a line plan."),
    count("--max-units", "The most units in a train. Default any, or 3 for a line plan."),
    duration(
        "--turnaround",
        "The time before a unit can leave on another train. Default 0, or 7min for a line plan.",
    ),
    "Empty runs",
    *EMPTY_RUNS,
    "For a line plan",
    *_FOR_LINES,
    Needs("--values", "--study"),
    *SOLVING,
    "Reading the tables",
    *READING,
    *OUTPUT,
    example="circulation intercity --turnaround 10min --out plan.xlsx",
)
def command(**flags: Any) -> None:
    """Plan coupled units on a timetable of legs, or on the regular timetable of one line of a line plan."""
    from railgraph import circulation
    from railgraph.io.source import Source

    tables = flags["source"] = Source(flags["source"], **take(flags, *TABLES))
    if "lines" in tables and "legs" not in tables:
        _plan_line(flags)
        return
    for each in (*_FOR_LINES, SCENARIOS):
        if each.name in flags:
            raise InputError(f"{each.opts[0]} is for a line plan, not for a timetable of legs")
    problem = circulation.read(**take(flags, *READING))
    output = take_output(flags, problem, "fleet compositions stock duties empty_runs")
    emit(circulation.solve(problem, **flags), **output)


def _plan_line(flags: dict[str, Any]) -> None:
    from railgraph.circulation import trips

    for each in EMPTY_RUNS:
        if each.name in flags:
            raise InputError(f"{each.opts[0]} is for a timetable of legs, not for a line plan")
    problem = trips.read(**take(flags, *READING))
    output = take_output(flags, problem, "fleet compositions")
    if study := flags.pop("study", None):
        from railgraph.crossplanner.comparison import compare_models

        turnarounds_s = flags.pop("values", None)
        emit_study(study, problem, compare_models(problem, turnarounds_s, **flags), **output)
    else:
        emit(trips.solve(problem, **flags), **output)
