"""One line of a line plan, and the regular timetable made from it."""

import math
from dataclasses import dataclass

import numpy as np

from railgraph.base.validate import number, store
from railgraph.base.wording import listing
from railgraph.errors import InputError, LimitError
from railgraph.lines.plan import LinePlan, LineRules
from railgraph.lines.reader import read

__all__ = ["Problem", "Settings", "Timetable", "read"]

Problem = LinePlan
_MAX_TRIPS = 500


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
        store(
            self,
            offset_s=number("offset_s", self.offset_s),
            line=None if self.line is None else str(self.line),
        )

    def _alone(self, problem: Problem) -> Problem:
        """The line plan of the chosen line alone."""
        if self.line is None and len(problem.lines) > 1:
            raise InputError(f"the benchmark plans one line; name one of {listing(problem.lines)}")
        return problem._with_line(self.line or next(iter(problem.lines)))


class Timetable:
    """Trip ``k`` runs section ``s`` from ``leaves[s] + k * period`` to ``arrives[s] + k * period``.

    Each direction has ``trips`` trips. Those in ``window`` are the representative ones: the paper's
    B periods, with enough before and after that all their connections are inside the timetable.
    """

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.period = settings.period_s
        seconds = np.array([section.stop.minutes * 60 for section in problem.sections])
        self.half = len(seconds) // 2
        self.arrives = (
            seconds.reshape(2, -1).cumsum(axis=1)
            + np.array([[0], [settings.offset_s % self.period]])
        ).ravel()
        self.leaves = self.arrives - seconds
        periods = math.floor(seconds.sum() / 2 / self.period + 1e-9) + 1
        margin = (
            periods
            + math.ceil(max(settings.turnaround_s, settings.shunting_time_s) / self.period)
            + 1
        )
        self.trips = periods + 2 * margin
        self.window = slice(margin, margin + periods)
        if self.trips > _MAX_TRIPS:
            raise LimitError(
                f"the timetable would have {self.trips:,} trips each way; the limit is {_MAX_TRIPS}"
            )

    def connection(self, arriving: int, leaving: int, least_s: float) -> tuple[int, float]:
        """How many trips later the first that leaves in time is, and the seconds until then."""
        wait = self.leaves[leaving] - self.arrives[arriving]
        later = math.ceil((least_s - wait) / self.period - 1e-9)
        return later, float(wait + later * self.period)
