"""``railgraph rakes``."""

from pathlib import Path
from typing import Annotated

from railgraph.cli import timetable as t
from railgraph.cli.options import Encoding, Json, Out, flag
from railgraph.cli.output import emit


def command(
    feed: t.Feed,
    turnaround: t.Turnaround = None,
    max_wait: t.MaxWait = None,
    max_deadhead_km: t.MaxDeadhead = None,
    deadhead_speed_kmh: t.Speed = None,
    deadhead_allowance: t.Allowance = None,
    fast: Annotated[bool, flag("Take any minimum fleet.", None, "--fast")] = False,
    refine: t.Refine = None,
    write_gtfs: Annotated[
        Path | None, flag("Write the feed with the plan as block_id.", "ZIP_OR_DIR")
    ] = None,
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
    """Find the fewest trains that run a timetable."""
    from railgraph import rakes

    problem = t.read(feed, date, routes, route_types, agencies, pool_by, merge, encoding)
    bounds = t.bounds(turnaround, max_wait, max_deadhead_km, deadhead_speed_kmh, deadhead_allowance)
    plan = rakes.solve(problem, fast=fast, **bounds)
    if refine:
        plan = rakes.refine(plan, minimise=None if refine == "balance" else refine)
    if write_gtfs:
        rakes.write_gtfs(plan, write_gtfs)
    emit(plan, as_json, out)
