"""``railgraph audit``."""

import sys
from pathlib import Path
from typing import Any

from railgraph.cli.options import OUTPUT, declare, option, take, take_output
from railgraph.cli.output import emit
from railgraph.cli.timetable import BOUNDS, PLAN_TABLES, READING
from railgraph.cli.values import assignments, integer, items, seconds


def _signed(text: str) -> float:
    return seconds(text.lstrip("+-")) * (-1 if text.startswith("-") else 1)


@declare(
    "The fleet",
    option("--rakes", "N", integer, "The fleet. Default the minimum before the edits."),
    option("--withdraw", "N", integer, "Take this many rakes out of service."),
    "Edits",
    option("--add", "FILE", Path, "A table of services to add."),
    option("--drop", "A,B", items, "Services to take out, by id or train number."),
    option(
        "--shift", "A=5min,B=-90s", assignments(_signed), "Services to move, likewise.", "shift_s"
    ),
    "Rules",
    *BOUNDS,
    "Reading the timetable",
    *READING,
    "Output",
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
