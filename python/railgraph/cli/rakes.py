"""``railgraph rakes``."""

from functools import partial
from pathlib import Path
from typing import Any

from railgraph.cli.options import (
    OUTPUT,
    SOLVER,
    TIME_LIMIT,
    declare,
    option,
    switch,
    take,
    take_output,
)
from railgraph.cli.output import emit
from railgraph.cli.timetable import BOUNDS, PLAN_TABLES, READING, REFINE, RETIMING, refined
from railgraph.io.files import unpacking


@declare(
    "Rules",
    *BOUNDS,
    *RETIMING,
    TIME_LIMIT,
    SOLVER,
    "Which plan",
    switch(
        "--fast", "Take any minimum fleet, not the one with the least empty running and waiting."
    ),
    REFINE,
    "Reading the timetable",
    *READING,
    *OUTPUT,
    option(
        "--write-gtfs",
        "ZIP_OR_DIR",
        Path,
        "Write the feed with the plan as block_id, and any moved times.",
    ),
    example="rakes city-feed --turnaround 5min --max-deadhead-km 10 --out plan",
)
def command(refine: str | None = None, write_gtfs: Path | None = None, **flags: Any) -> None:
    """Find the fewest trains that run a timetable."""
    flags["source"] = unpacking(flags["source"])
    from railgraph import rakes

    problem = rakes.read(**take(flags, *READING))
    output = take_output(flags, problem, PLAN_TABLES)
    plan = refined(rakes.solve(problem, **flags), refine)
    emit(plan, **output, export=partial(rakes.write_gtfs, plan, write_gtfs) if write_gtfs else None)
