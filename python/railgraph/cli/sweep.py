"""``railgraph sweep``."""

from pathlib import Path
from typing import Any

from railgraph.cli.options import (
    OUTPUT,
    SCHEDULER,
    Needs,
    count,
    declare,
    file,
    option,
    switch,
    take,
    take_output,
)
from railgraph.cli.output import cluster, emit, progress_bar
from railgraph.cli.timetable import ALLOWANCE, PLAN_TABLES, READING, REFINE, refined
from railgraph.cli.values import seconds, series, share


@declare(
    "The grid",
    option("--turnaround", "LIST", series(seconds), "Default 0:5min:1min.", "turnaround_s"),
    option("--max-wait", "LIST", series(seconds), "Default 6min:60min:1min,inf.", "max_wait_s"),
    option("--max-deadhead-km", "LIST", series(), "Default 0:50:5,inf."),
    option("--deadhead-speed-kmh", "LIST", series(), "Default 10,20:60:5,inf."),
    ALLOWANCE,
    "Ranking",
    file("--against", "A table of service and rake to compare with. Default the input's blocks."),
    switch("--per-rake", "Rank on waiting and empty running summed per rake."),
    option("--tolerance", "SHARE", share, "Cluster outcomes within this share of each range."),
    "One row's plan",
    count("--row", "Give the plan of this row instead."),
    REFINE,
    Needs("--refine", "--row"),
    "Running",
    count("--threads", "Default all cores."),
    SCHEDULER,
    "Reading the timetable",
    *READING,
    *OUTPUT,
    example="sweep city-feed --turnaround 2min:8min:2min --max-wait 30min,inf --out study",
)
def command(
    against: Path | None = None,
    row: int | None = None,
    refine: str | None = None,
    scheduler: str | None = None,
    **flags: Any,
) -> None:
    """Solve a grid of rake bounds and rank the outcomes. A LIST has values and FIRST:LAST:STEP ranges."""
    from railgraph import rakes

    problem = rakes.read(**take(flags, *READING))
    output = take_output(
        flags, problem, "rows fronts clusters comparison beating" if row is None else PLAN_TABLES
    )
    if against:
        flags["against"] = rakes.read_plan(problem, against)
    elif all(problem.blocks):
        flags["against"] = rakes.operator_plan(problem)
    with cluster(scheduler) as executor, progress_bar("Sweeping") as progress:
        result = rakes.sweep(problem, executor=executor, progress=progress, **flags)
    emit(result if row is None else refined(result.plan(row), refine), **output)
