"""``railgraph audit``."""

import sys
from typing import Any

from railgraph.cli.options import OUTPUT, count, declare, file, listed, option, take, take_output
from railgraph.cli.output import emit
from railgraph.cli.timetable import BOUNDS, PLAN_TABLES, READING
from railgraph.cli.values import assignments, seconds


@declare(
    "The fleet",
    count("--rakes", "The fleet. Default the minimum before the edits."),
    count("--withdraw", "Take this many rakes out of service."),
    "Edits",
    file("--add", "A table of services to add."),
    listed("--drop", "Services to take out, by id or train number."),
    option(
        "--shift", "A=5min,B=-90s", assignments(seconds), "Services to move, likewise.", "shift_s"
    ),
    "Rules",
    *BOUNDS,
    "Reading the timetable",
    *READING,
    *OUTPUT,
    example="audit city-feed --turnaround 5min --shift 1101=4min --withdraw 1",
)
def command(**flags: Any) -> None:
    """Say whether a fleet suffices after edits to a timetable. If not, say why and exit 1."""
    from railgraph import rakes

    problem = rakes.read(**take(flags, *READING))
    output = take_output(flags, problem, f"shortages shortage_services {PLAN_TABLES}")
    result = rakes.audit(problem, **flags)
    emit(result, **output)
    sys.exit(0 if result.sufficient else 1)
