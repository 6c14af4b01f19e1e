"""``railgraph audit``."""

from pathlib import Path
from typing import Annotated

import typer

from railgraph.cli import timetable as t
from railgraph.cli.options import Encoding, Json, Out, assignments, flag, items, seconds
from railgraph.cli.output import emit


def command(
    feed: t.Feed,
    fleet: Annotated[
        int | None, flag("The fleet. Default the minimum before the edits.", "N", "--rakes")
    ] = None,
    withdraw: Annotated[int, flag("Take this many rakes out of service.", "N")] = 0,
    add: Annotated[Path | None, flag("A table of services to add.", "FILE")] = None,
    drop: Annotated[str | None, flag("Services to take out.", "A,B")] = None,
    shift: Annotated[
        list[str] | None, flag("Move a service, as S12=-5min. Repeatable.", "ID=DURATION")
    ] = None,
    turnaround: t.Turnaround = None,
    max_wait: t.MaxWait = None,
    max_deadhead_km: t.MaxDeadhead = None,
    deadhead_speed_kmh: t.Speed = None,
    deadhead_allowance: t.Allowance = None,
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
    """Say whether a fleet suffices after edits to a timetable; exit 1, with the cause, if not."""
    from railgraph import rakes

    result = rakes.audit(
        t.read(feed, date, routes, route_types, agencies, pool_by, merge, encoding),
        rakes=fleet,
        withdraw=withdraw,
        add=add,
        drop=items(drop) or (),
        shift_s=assignments(
            shift, lambda text: seconds(text.lstrip("+-")) * (-1 if text[:1] == "-" else 1)
        ),
        **t.bounds(turnaround, max_wait, max_deadhead_km, deadhead_speed_kmh, deadhead_allowance),
    )
    emit(result, as_json, out)
    raise typer.Exit(0 if result.sufficient else 1)
