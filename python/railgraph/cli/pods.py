"""``railgraph pods``."""

from typing import Any

from railgraph.cli.options import (
    OUTPUT,
    SOLVING,
    TABLES,
    Needs,
    amount,
    count,
    declare,
    listed,
    path,
    studies,
    take,
    take_output,
)
from railgraph.cli.output import emit, emit_study
from railgraph.cli.values import series

_READING = (path(), *TABLES)


@declare(
    "Rules and prices",
    count("--load-steps", "The time to load. Default 1."),
    count("--unload-steps", "The time to unload. Default 1."),
    count("--pause-steps", "The time from a delivery or an empty run to the next job. Default 1."),
    count("--platoon", "How many carriers may leave or enter a station together. Default 1."),
    count("--max-late-steps", "How far a window may be overrun. Default 0."),
    amount("--lateness-cost", "Per step late, in steps of empty running. Default 1."),
    amount(
        "--rejection-cost", "Minimise a weighted sum, with this cost per unit of priority rejected."
    ),
    "Studies",
    *studies(("starts",), "fleet sizes", series()),
    listed("--stations", "Where the study's carriers may start, by id or name. Default anywhere."),
    Needs("--stations", "--study"),
    *SOLVING,
    "Reading the tables",
    *_READING,
    *OUTPUT,
    example="pods pods-four-stations --max-late-steps 2 --out plan",
)
def command(
    study: str | None = None, values: Any = None, stations: list[str] | None = None, **flags: Any
) -> None:
    """Assign pod requests to carriers, and route them in time and space."""
    from railgraph import pods

    problem = pods.read(**take(flags, *_READING))
    output = take_output(flags, problem, "assignments relocations itineraries")
    if study:
        table = pods.starts_study(problem, values, stations=stations, **flags)
        emit_study(study, problem, table, **output)
    else:
        emit(pods.solve(problem, **flags), **output)
