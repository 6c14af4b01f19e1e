"""``railgraph derive``."""

from pathlib import Path
from typing import Any

import click

from railgraph.cli.options import count, declare, file, listed, one_of, option, switch
from railgraph.cli.timetable import READING
from railgraph.io.files import unpacking

_DATE, _SOURCE, *_SELECTING = READING


@declare(
    click.Argument(["planner"]),
    click.Argument(["source"], metavar="FEED", type=click.Path(path_type=Path)),
    click.Argument(["folder"], metavar="DIR_OR_XLSX", type=click.Path(path_type=Path)),
    "Demand",
    file("--demand", "The busiest hour's passengers by origin and destination."),
    one_of(
        "--matrix-rows",
        ("origins", "destinations"),
        "What a matrix's rows are. Default as labelled.",
    ),
    file("--counts", "A table of passengers by service, or of entries by station."),
    "From another plan",
    option(
        "--plan",
        "DIR_OR_XLSX",
        Path,
        "A rake or rotation plan for deadhead; a fleet plan for circulation.",
    ),
    count("--day", "The day of a rotation plan. Default 1."),
    "What to derive",
    count("--days", "For rotations, the length of the period. Default 7."),
    switch("--running-times", "For rotations, give the links the minutes of the feed's trains."),
    option("--via", "STATION", str, "For deadhead, a station on the branch to take."),
    listed("--couple-at", "For circulation and fleet, where units join or leave on the way."),
    "Reading the feed",
    _DATE,
    *_SELECTING,
    example="derive fleet city-feed lines --demand city-feed/od.csv",
)
def command(planner: str, source: Path, folder: Path, **flags: Any) -> None:
    """Write an instance for PLANNER from a feed, ready to edit.

    PLANNER is rakes, rotations, circulation, fleet, deadhead, capacity or pods. For the last five,
    FEED may also be a timetable in tables, or a saved rake or rotation plan.
    """
    feed = unpacking(source)
    from railgraph.deriving.derive import write_derived

    click.echo(write_derived(planner, feed, folder, flags))
    click.echo(f"Wrote {folder}", err=True)
