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
    """The rules and prices of the benchmark; those of its base class, and these.

    Attributes
    ----------
    line
        The line to plan; needed only if there are several.
    offset_s
        How long after each outward trip one leaves the other terminal.
    turnaround_s, shunting_time_s
        Least times here: the timetable decides the real ones.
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
