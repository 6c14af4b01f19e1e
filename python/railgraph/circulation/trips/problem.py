"""The input of the benchmark: a line plan, and which of its lines to run by which rules."""

from dataclasses import dataclass

from railgraph.base.durations import Duration
from railgraph.base.keywords import known_fields
from railgraph.base.validate import as_numbers, store
from railgraph.base.wording import listing
from railgraph.errors import InputError
from railgraph.lines.plan import LineKeywords, LinePlan, LineRules, trains_per_period, with_line

Problem = LinePlan


@known_fields
@dataclass(frozen=True, kw_only=True)
class Settings(LineRules):
    """The rules and prices of the trip-based model.

    A duration may also be text such as ``"10min"``, or a ``timedelta``.

    Attributes
    ----------
    period_s
        The time between the trains of a line that has no headway of its own.
    turnaround_s, shunting_time_s
        The least times to turn a train round and to shunt a unit. The timetable decides the real
        ones.
    max_carriages, max_units
        The longest train, in carriages and in coupled units.
    shunting_cost
        The cost of each coupling and each uncoupling.
    seat_minute_cost, shortage_cost
        The cost per seat and minute in use, and per seat and minute missing. The input's weights
        multiply both.
    purchase_weight
        The weight of the purchase price against the expected costs. It is lambda in Li et al.
        (2026).
    line
        The line to plan; needed only if there are several.
    offset_s
        How long after each outward trip one leaves the other terminal.

    Examples
    --------
    >>> from railgraph.circulation import trips
    >>> trips.Settings(line="3500", offset_s="10min").offset_s
    600.0
    """

    line: str | None = None
    offset_s: float = 900
    shunting_time_s: float = 1800

    def __post_init__(self) -> None:
        super().__post_init__()
        as_numbers(self, "offset_s")
        if self.line is not None:
            store(self, line=str(self.line))


class SettingKeywords(LineKeywords, total=False):
    """The fields of :class:`Settings`, as keyword arguments."""

    line: str | None
    offset_s: Duration


def chosen_line(problem: Problem, settings: Settings) -> Problem:
    """The line plan of the chosen line alone."""
    if settings.line is None and len(problem.lines) > 1:
        raise InputError(f"the benchmark plans one line; name one of {listing(problem.lines)}")
    line = with_line(problem, settings.line or next(iter(problem.lines)))
    ((name, trains),) = trains_per_period(line, settings).items()
    if trains != 1:
        minutes = f"{settings.period_s / 60 / trains:g}"
        raise InputError(f"line {name} runs every {minutes} min; give --period {minutes}min")
    return line
