"""``railgraph repair``."""

from pathlib import Path
from typing import Any

from railgraph.cli.options import (
    OUTPUT,
    SOLVER,
    TIME_LIMIT,
    declare,
    file,
    option,
    path,
    take_output,
)
from railgraph.cli.output import emit
from railgraph.crossplanner import planners


@declare(
    path("PLAN"),
    option(
        "--now", "'DAY HH:MM'", str, "The day and the time, such as 'Tue 08:30'.", required=True
    ),
    file("--events", "A table of what has happened to units, services, links and stations."),
    option(
        "--back-by",
        "HH:MM",
        str,
        "When all is to be as planned again. Default 03:00 after the events.",
    ),
    "Solving",
    TIME_LIMIT,
    SOLVER,
    *OUTPUT,
    example="repair plan --now 'Tue 08:30' --events events.csv --out today",
)
def command(source: Path, **flags: Any) -> None:
    """Mend a saved plan of rotations after a disruption, with the fewest cancellations and then changes."""
    from railgraph import rotations

    plan: Any = planners.load(source)
    output = take_output(flags, plan.problem, "instructions cancelled units assignments overdue")
    emit(rotations.repair(plan, **flags), **output)
