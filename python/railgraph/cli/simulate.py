"""``railgraph simulate``."""

from pathlib import Path
from typing import Any

from railgraph.cli.options import OUTPUT, count, declare, duration, file, path, take_output
from railgraph.cli.output import emit
from railgraph.crossplanner import planners


@declare(
    path("PLAN"),
    "Delays",
    duration("--mean-delay", "The mean of each run's own delay. Default that of the plan."),
    file("--delays", "A table of observed delay_min to draw from, optionally by service."),
    "The simulation",
    count("--periods", "How many periods to simulate. Default 1,000."),
    duration("--on-time", "A run that arrives at most so late is on time. Default 5min."),
    count("--seed", "Of the random delays. Default 0."),
    *OUTPUT,
    example="simulate plan --mean-delay 2min --out punctuality",
)
def command(source: Path, **flags: Any) -> None:
    """Pass random delays along a saved plan of rotations, and give the punctuality by service and hour."""
    from railgraph import rotations

    plan: Any = planners.load(source)
    output = take_output(flags, plan.problem, "by_service by_hour")
    emit(rotations.simulate(plan, **flags), **output)
