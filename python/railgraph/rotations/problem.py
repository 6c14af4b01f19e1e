"""A timetable that repeats, its depots, and the rules for getting from one run to the next."""

from __future__ import annotations

import calendar
import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, TypedDict

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.base.keywords import known_fields
from railgraph.base.validate import as_numbers
from railgraph.io.cells import clock
from railgraph.io.frames import frame, named
from railgraph.rotations.runs import Runs, expand
from railgraph.timetable.runs import DAY_S, most_when_repeated
from railgraph.timetable.services import Services, service_metres

if TYPE_CHECKING:
    import polars as pl

MAX_DAYS = 371
MAX_RUNS = 2_000_000
# Separates the services that one continues as, where that differs by day.
EITHER = "|"
_WAIT_WITH_DEPOTS_S = 3600
_LONGEST_S = 10**8


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Problem(Services):
    """:func:`read` makes one. It has the columns of a rake problem, over a period of ``days``.

    ``runs_on`` says by service and day whether it runs; day 1 is ``date``, or else a Monday. A run
    takes from ``units`` to ``max_units``. ``depot_station`` indexes ``stations``.
    """

    days: int
    runs_on: Bools
    units: Ints
    max_units: Ints
    depots: tuple[str, ...]
    depot_station: Ints
    places: Ints
    # Pairs of services that stay on the same units, on the days when both run.
    _through: Ints

    def __repr__(self) -> str:
        size = f"{len(self._runs):,} runs in {self.days} day(s)"
        return (
            f"<rotations.Problem: {size}, {len(self.pools)} pool(s), {len(self.depots)} depot(s)>"
        )

    @cached_property
    def _runs(self) -> Runs:
        bounds = np.column_stack([self.units, self.max_units])
        return expand(self, self.runs_on, bounds, self._through)

    @cached_property
    def peak(self) -> int:
        """The most units that runs need at one time."""
        runs = self._runs
        units = self.units[runs.service]
        starts = np.repeat(runs.departure_s, units)
        return most_when_repeated(starts, np.repeat(runs.arrival_s, units), period_of(self))

    def tables(self) -> dict[str, pl.DataFrame]:
        """The input as tables that :func:`read` takes."""
        tables = super().tables()
        marks = np.where(self.runs_on, b"1", b"0").view(f"S{self.days}").ravel().astype(str)
        columns = {"days": marks.tolist(), "units": self.units, "max_units": self.max_units}
        if len(self._through):
            following: list[list[str]] = [[] for _ in self.services]
            for first, second in self._through.tolist():
                following[first].append(self.services[second])
            columns["continues_as"] = [EITHER.join(each) for each in following]
        depots = {
            "depot": self.depots,
            "station": named(self.stations, self.depot_station),
            "places": self.places,
        }
        return tables | {
            "services": tables["services"].hstack(frame(columns)),
            "depots": frame(depots),
            "period": frame({"days": [self.days], "date": [str(self.date or "")]}),
        }


def runs_of(problem: Problem) -> Runs:
    """Each service on each of its days."""
    return problem._runs  # noqa: SLF001


def period_of(problem: Problem) -> int:
    """In seconds."""
    return problem.days * DAY_S


def run_metres(problem: Problem) -> Ints:
    """Each run's length; an unknown one counts as 0."""
    return service_metres(problem)[runs_of(problem).service]


def day_name(problem: Problem, day: int) -> str:
    """A day of the period, counted from 0, as people call it."""
    first = problem.date.weekday() if problem.date else 0
    weekday = calendar.day_name[(first + day) % 7]
    return weekday if problem.days == 7 else f"day {day + 1}"


def moment_text(problem: Problem, seconds: int) -> str:
    """As in ``02:00 on Sunday``."""
    day, time = divmod(int(seconds) % period_of(problem), DAY_S)
    return f"{clock(time)[:-3]} on {day_name(problem, day)}"


def run_text(problem: Problem, run: int) -> str:
    """As in ``S12 on Monday``."""
    runs = runs_of(problem)
    return f"{problem.services[runs.service[run]]} on {day_name(problem, int(runs.day[run]))}"


@known_fields
@dataclass(frozen=True, kw_only=True)
class Settings:
    """The rules between one run and the next.

    Attributes
    ----------
    turnaround_s
        The least time from an arrival to the next departure, or to entering a depot. An empty run
        may be made within it.
    max_wait_s
        The most time from an arrival to the next departure; a longer time is spent in a depot. By
        default an hour if there are depots, and else no limit.
    max_deadhead_km
        The longest empty run.
    deadhead_speed_kmh, deadhead_allowance_s
        An empty run takes its distance at this speed, rounded up to a second, plus the allowance.
    """

    turnaround_s: float = 0
    max_wait_s: float | None = None
    max_deadhead_km: float = math.inf
    deadhead_speed_kmh: float = 40
    deadhead_allowance_s: float = 0

    def __post_init__(self) -> None:
        as_numbers(self, "turnaround_s", "deadhead_allowance_s", most=_LONGEST_S)
        as_numbers(self, "max_deadhead_km", endless=True)
        as_numbers(self, "deadhead_speed_kmh", least=1, endless=True)
        if self.max_wait_s is not None:
            as_numbers(self, "max_wait_s", most=_LONGEST_S, endless=True)


class SettingKeywords(TypedDict, total=False):
    """The fields of :class:`Settings`."""

    turnaround_s: float
    max_wait_s: float | None
    max_deadhead_km: float
    deadhead_speed_kmh: float
    deadhead_allowance_s: float


def longest_wait_s(problem: Problem, settings: Settings) -> float:
    """``max_wait_s``, or its default for this problem."""
    if settings.max_wait_s is not None:
        return settings.max_wait_s
    return _WAIT_WITH_DEPOTS_S if problem.depots else math.inf


def turnaround_s(settings: Settings) -> int:
    """In whole seconds."""
    return math.ceil(settings.turnaround_s)


def arrivals_s(problem: Problem, settings: Settings) -> Ints:
    """By run. With no turnaround an instant's run takes a second, or it could do without a unit."""
    runs = runs_of(problem)
    return np.maximum(runs.arrival_s, runs.departure_s + (settings.turnaround_s == 0))


def empty_run_s(settings: Settings, metres: Floats, moves: Bools) -> Ints:
    """How long empty runs take. One that has no track, or that ``moves`` nowhere, takes no time."""
    known = np.where(np.isfinite(metres), metres, 0)
    running = np.ceil(known * 3.6 / settings.deadhead_speed_kmh - 1e-9)
    seconds = np.ceil(running + settings.deadhead_allowance_s).astype(np.int64)
    return np.where(moves & np.isfinite(metres), seconds, 0)


def is_allowed(settings: Settings, metres: Floats) -> Bools:
    """Which empty runs have a track, and are short enough."""
    return np.isfinite(metres) & (metres <= settings.max_deadhead_km * 1000 + 1e-6)
