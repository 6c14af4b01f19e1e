"""``railgraph capacity``."""

from typing import Any

from railgraph.cli.options import (
    OUTPUT,
    SOLVING,
    TABLES,
    Needs,
    amount,
    count,
    declare,
    duration,
    one_of,
    option,
    path,
    studies,
    switch,
    take,
    take_output,
)
from railgraph.cli.output import emit, emit_study
from railgraph.cli.values import items, series

_READING = (
    path(),
    one_of(
        "--existing", ("paid", "fixed"), "What the input's tracks and platforms are. Default paid."
    ),
    one_of(
        "--matrix-rows",
        ("origins", "destinations"),
        "What the rows of a demand matrix are. Default as labelled, or origins.",
    ),
    *TABLES,
)
_BY_SIZE = tuple(
    option(f"--{name}", "LIST", series(), "For the vehicle-size study, one per size.")
    for name in ("seat-km-costs", "platform-costs", "min-frequencies")
)


@declare(
    "Vehicles and track",
    switch("--whole-tracks", "Build whole tracks, not fractions of one."),
    amount("--track-capacity", "Vehicles an hour per track. Default 180."),
    count("--seats", "Per vehicle. Default 24."),
    amount("--min-load-factor", "Round a pair's vehicles up if they stay this full. Default 0.7."),
    amount("--min-frequency", "Serve only pairs with this many vehicles an hour. Default 1."),
    amount("--speed-kmh", "On a free track without a speed_kmh. Default 100."),
    duration("--calling", "How long a calling vehicle takes up a platform. Default 80s."),
    duration("--through", "The same for a through vehicle. Default 5s."),
    switch("--no-overtaking", "Through vehicles queue like the others."),
    amount("--detour", "The longest route, as a multiple of the shortest. Default 3."),
    "Prices",
    amount("--seat-hour-cost", "The value of time. Default 10."),
    amount("--track-km-cost", "An hour. Default 190.26."),
    amount("--platform-cost", "An hour. Default 469.94."),
    amount("--seat-km-cost", "Default 0.02."),
    "Studies",
    *studies(("vehicle-size", "track-capacity", "demand-pattern"), "sizes, capacities or patterns"),
    *_BY_SIZE,
    *(Needs(each.opts[0], "--study vehicle-size") for each in _BY_SIZE),
    *SOLVING,
    "Reading the tables",
    *_READING,
    *OUTPUT,
    example="capacity north-holland --whole-tracks --out plan",
)
def command(study: str | None = None, values: str = "", **flags: Any) -> None:
    """Size the tracks and platforms of on-demand rail."""
    from railgraph import capacity

    problem = capacity.read(**take(flags, *_READING))
    output = take_output(flags, problem, "tracks platforms trips routes route_stops")
    if study is None:
        emit(capacity.solve(problem, **flags), **output)
        return
    by_name: dict[str, Any] = {
        "vehicle-size": capacity.vehicle_size_study,
        "track-capacity": capacity.track_capacity_study,
        "demand-pattern": capacity.demand_pattern_study,
    }
    points = items(values) if study == "demand-pattern" else series()(values)
    emit_study(study, problem, by_name[study](problem, points, **flags), **output)
