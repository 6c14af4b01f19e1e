"""``railgraph rotations``."""

from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

from railgraph.cli.exports import EXPORTS, Exports
from railgraph.cli.options import (
    OUTPUT,
    SOLVING,
    amount,
    count,
    declare,
    duration,
    file,
    one_of,
    option,
    switch,
    take,
    take_output,
)
from railgraph.cli.output import emit, emit_study, gaps_display
from railgraph.cli.timetable import ALLOWANCE, RETIMING, SELECTING, SPEED, TURNAROUND
from railgraph.cli.values import decimal, share
from railgraph.errors import InputError
from railgraph.io.files import unpacking

_SIDE_TABLES = (
    file("--depots", "A table of depot, station and places. Default the input's."),
    file("--slots", "A table of slot, station, start, end and tracks."),
    file("--workshops", "A table of opening hours, from which slots follow."),
    file("--pools", "A table of each pool's units, seats, length, costs, limits and battery."),
    file("--turnarounds", "A table of minutes by station and pool."),
    file("--connections", "A table of required and forbidden connections."),
    file("--stations", "A table of what stations hold, for how long, and where units may couple."),
    file(
        "--tasks", "A table of task, every_km and every_days: the servicing that each unit needs."
    ),
    file("--chargers", "A table of station, kw and places."),
    file(
        "--candidates", "A table of the chargers and the wire that could be built, with their cost."
    ),
)
_ONLY_FOR_A_PLAN = (
    "against",
    "write_gtfs",
    "write_tods",
    "book",
    "paper",
    "tods_feed",
    "previous",
    "regular",
    "regular_allowance_km",
    "units",
    "minimise",
    "robust",
    "robust_allowance_km",
    "shift_within_s",
    "min_headway_s",
    "max_rotation_days",
    "join_rotations",
)
_READING = (
    count("--days", "The length of the period that repeats. Default 7."),
    switch("--running-times", "For a feed: time empty runs as its own trains are timed."),
    option("--date", "YYYY-MM-DD", str, "A feed's first day. Default that of an ordinary week."),
    *SELECTING,
)


@declare(
    "Rules",
    TURNAROUND,
    duration(
        "--max-wait",
        "The most time between services outside a depot, or inf. Default 1h with depots, else inf.",
    ),
    option("--max-deadhead-km", "KM", decimal, "The longest empty run. Default no limit."),
    SPEED,
    ALLOWANCE,
    switch("--deadhead-turnarounds", "Have a turnaround before each empty run, and one after it."),
    "Formations and money",
    one_of(
        "--minimise", ("units", "cost"), "Units and then empty running, or money. Default units."
    ),
    amount("--coupling-cost", "The money that each coupling costs. Default 0."),
    duration("--coupling-time", "What each coupling takes on top of the turnaround. Default 0."),
    duration("--uncoupling-time", "The same for each uncoupling. Default 0."),
    option(
        "--spare-share", "SHARE", share, "Show so many spare units with the costs, such as 10%."
    ),
    "Servicing and batteries",
    option("--maintenance-km", "KM", decimal, "The farthest from one workshop visit to the next."),
    option("--maintenance-days", "DAYS", decimal, "The longest from one visit to the next."),
    *RETIMING,
    "What if",
    count("--extra-units", "Use up to so many units more than the fewest, to save empty running."),
    duration(
        "--mean-delay", "How late arrivals are on average, for the knock-on delay. Default 3min."
    ),
    switch("--robust", "Then pass on the least delay that the fleet and its empty running allow."),
    option("--robust-allowance-km", "KM", decimal, "The same, with so much more empty running."),
    one_of(
        "--study",
        ("charging", "extra-units"),
        "Instead of a plan, give for each fleet the cheapest candidates, or the least empty running.",
    ),
    "The length of rotations",
    option(
        "--max-rotation-days", "DAYS", decimal, "The longest that one may take, whatever it costs."
    ),
    switch("--join-rotations", "Make them as few as costs nothing, and not as short."),
    "Regular days and replanning",
    switch("--regular", "Then make the days as alike as the fleet and its empty running allow."),
    option("--regular-allowance-km", "KM", decimal, "The same, with so much more empty running."),
    option("--previous", "DIR", Path, "A saved plan, of whose connections the fewest change."),
    count("--units", "Keep this fleet, and cancel the fewest runs if it is too small."),
    "Comparing and handing over",
    option(
        "--against",
        "FILE_OR_DIR",
        Path,
        "Other rotations or TODS, to check and to set beside these.",
    ),
    *EXPORTS,
    option(
        "--write-gtfs",
        "ZIP_OR_DIR",
        Path,
        "Write the feed with a block_id for each day, and any moved times.",
    ),
    *SOLVING,
    count("--seed", "Of the search. Default 0."),
    "Side tables",
    *_SIDE_TABLES,
    "Reading the timetable",
    *_READING,
    *OUTPUT,
    example="rotations regional-week --turnaround 5min --maintenance-km 5000 --out plan",
)
def command(
    study: str | None = None,
    against: Path | None = None,
    **flags: Any,
) -> None:
    """Find the fewest units for a week that repeats, with formations, depots, servicing and batteries."""
    flags["source"] = unpacking(flags["source"])
    from railgraph import load, rotations

    problem = rotations.read(**take(flags, *_SIDE_TABLES, *_READING))
    tables = [
        "rotations duties empty_runs nights depot_use short_connections tight_connections shifts",
        "empty_trains driver_work",
        "visits workshop_use counters" if problem.slots else "",
        "charge charging chargers charger_use",
        "formations couplings station_use costs fleet",
        "changes" if "previous" in flags else "",
        "cancelled" if "units" in flags else "",
        "against_violations against_short_connections" if against else "",
    ]
    output = take_output(flags, problem, " ".join(tables))
    if study:
        _refuse_beside_a_study(study, against=against, **flags)
        run = rotations.charging_study if study == "charging" else rotations.extra_units_study
        emit_study(study, problem, run(problem, **flags), **output)
        return
    exports = Exports.take(flags, problem)
    if against:
        rules = {
            each.name: flags[each.name] for each in fields(rotations.Settings) if each.name in flags
        }
        flags["against"] = rotations.read_plan(problem, against, **rules)
    if "previous" in flags:
        flags["previous"] = load(flags["previous"])
    with gaps_display() as progress:
        plan = rotations.solve(problem, progress=progress, **flags)
    emit(plan, **output, export=partial(exports.write, plan))


def _refuse_beside_a_study(study: str, **flags: Any) -> None:
    for name in (*_ONLY_FOR_A_PLAN, *(("gap", "extra_units") if study == "charging" else ())):
        if flags.get(name) is not None:
            flag = name.removesuffix("_s").replace("_", "-")
            raise InputError(f"--{flag} is for a plan, and not for --study {study}")
