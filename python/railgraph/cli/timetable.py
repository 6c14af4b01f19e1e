"""The flags of the commands that read a timetable."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from railgraph.cli.options import assignments, duration, flag, given, items

if TYPE_CHECKING:
    from railgraph.rakes import Problem

Feed = Annotated[
    Path,
    typer.Argument(
        metavar="FEED_OR_FOLDER", help="A GTFS feed, or a folder or workbook with services."
    ),
]
Date = Annotated[str | None, flag("The day of a feed to plan. Default its busiest.", "YYYY-MM-DD")]
Routes = Annotated[str | None, flag("Plan only these routes, by id or short name.", "A,B")]
RouteTypes = Annotated[str | None, flag("Plan these GTFS route types. Default all rail.", "0,1")]
Agencies = Annotated[str | None, flag("Plan only these agencies, by id or name.", "A,B")]
PoolBy = Annotated[
    str, flag("What shares trains: type (default), route, agency, none, or ROUTE=POOL,...", "WHAT")
]
Merge = Annotated[list[str] | None, flag("Treat these stops as one station. Repeatable.", "A,B")]
Turnaround = Annotated[float | None, duration("The least time between services. Default 0.")]
MaxWait = Annotated[float | None, duration("The most time between services. Default no limit.")]
MaxDeadhead = Annotated[float | None, flag("The longest empty run, or inf. Default 0.", "KM")]
Speed = Annotated[float | None, flag("The speed of empty runs. Default 40.", "KMH")]
Allowance = Annotated[float | None, duration("Time added to every empty run. Default 0.")]
Refine = Annotated[
    Literal["wait", "deadhead", "balance"] | None,
    flag(
        "Keep the fleet; minimise the longest wait or empty run and even out the rakes, or only even them out."
    ),
]


def read(
    feed: Path,
    date: str | None,
    routes: str | None,
    route_types: str | None,
    agencies: str | None,
    pool_by: str,
    merge: list[str] | None,
    encoding: str | None,
) -> Problem:
    """The timetable that these flags describe."""
    from railgraph import rakes

    choices = given(
        routes=items(routes),
        route_types=items(route_types),
        agencies=items(agencies),
        pool_by=assignments([pool_by]) if "=" in pool_by else pool_by,
        merge=[items(group) for group in merge or ()],
    )
    return rakes.read(feed, date=date, encoding=encoding, **choices)


def bounds(*values: object) -> dict[str, Any]:
    """The settings given among turnaround, maximum wait, maximum deadhead, speed and allowance."""
    names = "turnaround_s max_wait_s max_deadhead_km deadhead_speed_kmh deadhead_allowance_s"
    return given(**dict(zip(names.split(), values, strict=True)))
