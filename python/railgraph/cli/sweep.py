"""``railgraph sweep``."""

from pathlib import Path
from typing import Annotated

from railgraph.cli import timetable as t
from railgraph.cli.options import Encoding, Json, Out, Scheduler, flag, seconds, values
from railgraph.cli.output import cluster, emit, progress_bar
from railgraph.errors import InputError


def command(
    feed: t.Feed,
    turnaround: Annotated[str | None, flag("Default 0:5min:1min.", "LIST")] = None,
    max_wait: Annotated[str | None, flag("Default 6min:60min:1min,inf.", "LIST")] = None,
    max_deadhead_km: Annotated[str | None, flag("Default 0:50:5,inf.", "LIST")] = None,
    deadhead_speed_kmh: Annotated[str | None, flag("Default 10,20:60:5,inf.", "LIST")] = None,
    deadhead_allowance: t.Allowance = None,
    against: Annotated[
        Path | None,
        flag("A table of service and rake to compare with. Default the input's blocks.", "FILE"),
    ] = None,
    per_rake: Annotated[
        bool, flag("Rank on waiting and empty running summed per rake.", None, "--per-rake")
    ] = False,
    tolerance: Annotated[
        float, flag("Cluster outcomes within this share of each range.", "SHARE")
    ] = 0,
    row: Annotated[int | None, flag("Give the plan of this row instead.", "N")] = None,
    refine: t.Refine = None,
    threads: Annotated[int | None, flag("Default all cores.", "N")] = None,
    scheduler: Scheduler = None,
    date: t.Date = None,
    routes: t.Routes = None,
    route_types: t.RouteTypes = None,
    agencies: t.Agencies = None,
    pool_by: t.PoolBy = "type",
    merge: t.Merge = None,
    encoding: Encoding = None,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Solve a grid of bounds and rank the outcomes. A LIST has values and FIRST:LAST:STEP ranges."""
    from railgraph import rakes

    if refine and row is None:
        raise InputError("--refine needs --row, to say which plan to refine")
    problem = t.read(feed, date, routes, route_types, agencies, pool_by, merge, encoding)
    existing = rakes.operator_plan(problem) if all(problem.blocks) else None
    grid = t.bounds(
        values(turnaround, seconds),
        values(max_wait, seconds),
        values(max_deadhead_km),
        values(deadhead_speed_kmh),
        deadhead_allowance,
    )
    with cluster(scheduler) as executor, progress_bar("Sweeping") as progress:
        result = rakes.sweep(
            problem,
            against=rakes.read_plan(problem, against) if against else existing,
            per_rake=per_rake,
            tolerance=tolerance,
            executor=executor,
            threads=threads,
            progress=progress,
            **grid,
        )
    if row is None:
        emit(result, as_json, out)
    elif refine:
        emit(
            rakes.refine(result.plan(row), minimise=None if refine == "balance" else refine),
            as_json,
            out,
        )
    else:
        emit(result.plan(row), as_json, out)
