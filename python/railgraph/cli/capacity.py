"""``railgraph capacity``."""

from typing import Any

from railgraph.cli.options import (
    ENCODING,
    OUTPUT,
    SOLVING,
    amount,
    declare,
    duration,
    one_of,
    option,
    path,
    switch,
    take,
)
from railgraph.cli.output import emit, emit_study
from railgraph.cli.values import integer, items, series
from railgraph.errors import InputError

_READING = (
    path(),
    one_of(
        "--existing", ("paid", "fixed"), "What the input's tracks and platforms are. Default paid."
    ),
    ENCODING,
)
_BY_SIZE = tuple(
    option(f"--{name}", "LIST", series(), "For the vehicle-size study, one per size.")
    for name in ("seat-km-costs", "platform-costs", "min-frequencies")
)


@declare(
    switch("--whole-tracks", "Build whole tracks, not fractions of one."),
    amount("--track-capacity", "Vehicles an hour per track. Default 180."),
    option("--seats", "N", integer, "Per vehicle. Default 24."),
    amount("--min-load-factor", "Round a pair's vehicles up if they stay this full. Default 0.7."),
    amount("--min-frequency", "Serve only pairs with this many vehicles an hour. Default 1."),
    amount("--speed-kmh", "The speed on a free track. Default 100."),
    duration("--calling", "How long a calling vehicle takes up a platform. Default 80s."),
    duration("--through", "The same for a through vehicle. Default 5s."),
    switch("--no-overtaking", "Through vehicles queue like the others."),
    amount("--detour", "The longest route, as a multiple of the shortest. Default 3."),
    amount("--seat-hour-cost", "The value of time. Default 10."),
    amount("--track-km-cost", "An hour. Default 190.26."),
    amount("--platform-cost", "An hour. Default 469.94."),
    amount("--seat-km-cost", "Default 0.02."),
    one_of(
        "--study",
        ("vehicle-size", "track-capacity", "demand-pattern"),
        "Give a study's table instead of a plan.",
    ),
    option("--values", "LIST", str, "The study's sizes, capacities or patterns."),
    *_BY_SIZE,
    *SOLVING,
    *_READING,
    *OUTPUT,
)
def command(
    study: str | None = None, values: str = "", no_overtaking: bool = False, **flags: Any
) -> None:
    """Size the tracks and platforms of on-demand rail."""
    from railgraph import capacity

    problem = capacity.read(**take(flags, *_READING))
    output = take(flags, *OUTPUT)
    if study != "vehicle-size" and (
        stray := [each.opts[0] for each in _BY_SIZE if each.name in flags]
    ):
        raise InputError(f"{stray[0]} needs --study vehicle-size")
    if study is None:
        return emit(capacity.solve(problem, overtaking=not no_overtaking, **flags), **output)
    points = items(values) if study == "demand-pattern" else series()(values)
    table = getattr(capacity, f"{study.replace('-', '_')}_study")(
        problem, points, overtaking=not no_overtaking, **flags
    )
    return emit_study(study, problem, table, **output)
