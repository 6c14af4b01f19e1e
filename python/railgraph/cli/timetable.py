"""The flags of the commands that read a timetable."""

from __future__ import annotations

from typing import TYPE_CHECKING

from railgraph.cli.options import TABLES, duration, listed, one_of, option, path, switch
from railgraph.cli.values import assignments, decimal, items, time_of_day

if TYPE_CHECKING:
    from railgraph.rakes import Plan

# All but the date, which for one day has another default than for a week.
SELECTING = (
    path("FEED_OR_FOLDER"),
    listed("--routes", "Plan only these routes, by id or name."),
    option("--route-types", "0,1", items, "Plan these GTFS route types. Default all rail."),
    listed("--agencies", "Plan only these agencies, by id or name."),
    option(
        "--pool-by",
        "WHAT",
        lambda text: assignments()(text) if "=" in text else text,
        "What shares trains: track (default), type, route, agency, none, or ROUTE=POOL,...",
    ),
    listed(
        "--merge", "Treat these stops, by id or name, as one station. Repeatable.", multiple=True
    ),
    option(
        "--merge-within-m",
        "METRES",
        decimal,
        "Join a route's terminal stops that have no parent and are this near. Default 200.",
    ),
    one_of(
        "--through",
        ("auto", "transfers", "blocks", "none"),
        "Keep trips on one vehicle: those that transfers link, also those that run on in blocks, "
        "or none. The default, auto, takes blocks that run on within 2 min.",
    ),
    one_of(
        "--distance-unit",
        ("m", "km", "mi", "ft"),
        "Take shape_dist_traveled as it stands, in this unit.",
    ),
    switch("--drop-repeats", "Leave out trips with the stops and times of another."),
    switch("--skip-broken-trips", "Leave out trips that cannot be read."),
    option(
        "--day-starts",
        "HH:MM",
        time_of_day,
        "A table's services that depart before this time are the last of the day.",
        "day_starts_s",
    ),
    *TABLES,
)
# Those of a rake plan.
PLAN_TABLES = "rakes assignments hall_set shifts"
_DATE = "The day of a feed to plan, or busiest. Default an ordinary working day."
READING = (option("--date", "YYYY-MM-DD", str, _DATE), *SELECTING)
TURNAROUND = duration("--turnaround", "The least time between services. Default 0.")
SPEED = option("--deadhead-speed-kmh", "KMH", decimal, "The speed of empty runs. Default 40.")
ALLOWANCE = duration("--deadhead-allowance", "Time added to every empty run. Default 0.")
EMPTY_RUNS = (
    option("--max-deadhead-km", "KM", decimal, "The longest empty run, or inf. Default 0."),
    SPEED,
    ALLOWANCE,
)
BOUNDS = (
    TURNAROUND,
    duration("--max-wait", "The most time between services. Default no limit."),
    *EMPTY_RUNS,
)
RETIMING = (
    "Retiming",
    duration(
        "--shift-within", "Move services by whole minutes, up to this, where that saves units."
    ),
    duration(
        "--min-headway", "Trains that share a hop then keep their order, and this much apart."
    ),
)
REFINE = one_of(
    "--refine",
    ("wait", "deadhead", "balance"),
    "Keep the fleet; minimise the longest wait or empty "
    "run and even out the rakes, or only even them out.",
)


def refined(plan: Plan, how: str | None) -> Plan:
    """The plan as ``--refine`` asks for it."""
    from railgraph.rakes import refine

    if how == "wait":
        return refine(plan, minimise="wait")
    if how == "deadhead":
        return refine(plan, minimise="deadhead")
    return refine(plan, minimise=None) if how == "balance" else plan
