"""A timetable that repeats, its depots, and the rules for getting from one run to the next."""

from __future__ import annotations

import calendar
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.base.durations import Duration
from railgraph.base.keywords import known_fields
from railgraph.base.validate import as_numbers, as_whole
from railgraph.base.wording import counted
from railgraph.errors import InputError
from railgraph.graph.connections import ConnectionKeywords, ConnectionSettings
from railgraph.io.cells import clock
from railgraph.io.frames import frame, named
from railgraph.io.names import names_of
from railgraph.rotations.extras import EITHER, Extras
from railgraph.rotations.runs import Runs, Tasks, Through, expand
from railgraph.timetable.calendar import day_marks
from railgraph.timetable.continuations import is_overnight, metres_between
from railgraph.timetable.pool_names import PoolNames
from railgraph.timetable.rules import (
    turnaround_s,
)
from railgraph.timetable.runs import DAY_S, most_when_repeated
from railgraph.timetable.services import Services, service_label, service_metres

if TYPE_CHECKING:
    import polars as pl

MAX_RUNS = 2_000_000
# Of a limit between two visits.
MOST_KM = 1e8
MOST_DAYS = 1e5
# A depot of so many is never full.
AMPLE_PLACES = 10**6
_WAIT_WITH_DEPOTS_S = 3600
_LONGEST_S = 10**8


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Problem(Services):
    """:func:`read` makes one. It has the columns of a rake problem, over a period of ``days``.

    ``runs_on`` says by service and day whether it runs; day 1 is ``date``, or else a Monday. A run
    takes from ``units`` to ``max_units``. ``depot_station`` indexes ``stations``. Of a service
    that several pools may run, ``pool`` has one.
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
    _extras: Extras

    def __repr__(self) -> str:
        size = f"{counted(np.count_nonzero(self.runs_on), 'run')} in {counted(self.days, 'day')}"
        return f"<rotations.Problem: {size}, {counted(len(self.pools), 'pool')}, {counted(len(self.depots), 'depot')}>"

    @property
    def slots(self) -> tuple[str, ...]:
        """The names of the workshop slots, with those that follow from opening hours."""
        return self._extras.slots.names

    @cached_property
    def _tasks(self) -> Tasks:
        extras = self._extras
        slots = extras.slots
        nothing = np.zeros(len(slots.names), int)
        # After the services' sets come those of the divided types, and last that of all pools.
        count = len(self.pools)
        types = PoolNames(self.pools).members[count:]
        pool_sets = np.vstack([extras.pool_sets, types, np.ones(count, bool)])
        slot_set = slots.pool + (len(extras.pool_sets) - count) * (slots.pool >= count)
        return Tasks(
            names=(*self.services, *slots.names),
            origin=np.append(self.origin, slots.station),
            destination=np.append(self.destination, slots.station),
            departure_s=np.append(self.departure_s, slots.start_s),
            arrival_s=np.append(self.arrival_s, slots.end_s),
            km=np.append(self.km, nothing),
            metres=np.append(service_metres(self), nothing),
            units=np.append(self.units, nothing),
            max_units=np.append(self.max_units, slots.tracks),
            runs_on=np.vstack([self.runs_on, slots.runs_on]),
            pool_set=np.append(extras.pool_set, slot_set % len(pool_sets)),
            pool_sets=pool_sets,
        )

    @cached_property
    def _runs(self) -> Runs:
        return expand(self._tasks, self._links)

    @cached_property
    def _links(self) -> Through:
        pairs = self._through
        return Through(pairs, is_overnight(self, pairs), metres_between(self, pairs))

    @cached_property
    def peak(self) -> int:
        """The most units that runs need at one time."""
        runs = self._runs
        units = self._tasks.units[runs.task]
        starts = np.repeat(runs.departure_s, units)
        return most_when_repeated(starts, np.repeat(runs.arrival_s, units), period_of(self))

    def tables(self) -> dict[str, pl.DataFrame]:
        """The input as tables that :func:`read` takes."""
        tables = super().tables()
        columns = {
            "pool": self._extras.pools_by_service(self.pools),
            "days": day_marks(self.runs_on),
            "units": self.units,
            "max_units": self.max_units,
        }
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
            "services": tables["services"].with_columns(frame(columns)),
            "depots": frame(depots),
            "period": frame({"days": [self.days], "date": [str(self.date or "")]}),
            **self._extras.tables(self),
        }


def extras_of(problem: Problem) -> Extras:
    """The slots, and the planner's own rules."""
    return problem._extras  # noqa: SLF001


def with_extras(problem: Problem, **changes: Any) -> Problem:
    """The problem with these fields of its :class:`Extras`."""
    return replace(problem, _extras=replace(extras_of(problem), **changes))


def tasks_of(problem: Problem) -> Tasks:
    """The services and the slots."""
    return problem._tasks  # noqa: SLF001


def runs_of(problem: Problem) -> Runs:
    """Each task on each of its days."""
    return problem._runs  # noqa: SLF001


def through_of(problem: Problem) -> Through:
    """The pairs of services that stay on the same units."""
    return problem._links  # noqa: SLF001


def period_of(problem: Problem) -> int:
    """In seconds."""
    return problem.days * DAY_S


def run_metres(problem: Problem) -> Ints:
    """Each run's length, with any way to the run that it continues as. An unknown one counts as 0."""
    runs = runs_of(problem)
    return tasks_of(problem).metres[runs.task] + runs.linked_m


def run_units(problem: Problem) -> Ints:
    """The units that each run needs."""
    return tasks_of(problem).units[runs_of(problem).task]


def day_name(problem: Problem, day: int) -> str:
    """A day of the period, counted from 0, as people call it."""
    first = problem.date.weekday() if problem.date else 0
    weekday = calendar.day_name[(first + day) % 7]
    return weekday if problem.days == 7 else f"day {day + 1}"


def short_day_name(problem: Problem, day: int) -> str:
    """The same for an axis."""
    name = day_name(problem, day)
    return name[:3] if problem.days == 7 else name


def moment_text(problem: Problem, seconds: int) -> str:
    """As in ``02:00 on Sunday``."""
    day, time = divmod(int(seconds) % period_of(problem), DAY_S)
    return f"{clock(time)[:-3]} on {day_name(problem, day)}"


def run_text(problem: Problem, run: int) -> str:
    """As in ``S12 on Monday``."""
    runs = runs_of(problem)
    name = tasks_of(problem).names[runs.task[run]]
    is_slot = runs.task[run] >= len(problem.services)
    label = name if is_slot else names_of(problem).service(name)
    return f"{label} on {day_name(problem, int(runs.day[run]))}"


@known_fields
@dataclass(frozen=True, kw_only=True)
class Settings(ConnectionSettings):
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
        The longest empty run; by default any.
    maintenance_km, maintenance_days
        How far a unit may run from one workshop visit to the next, and how long it may take. The
        table ``pools`` may give a pool other limits.
    units
        The fleet that there is. With it, runs may be cancelled.
    """

    max_wait_s: float | None = None
    max_deadhead_km: float = math.inf
    maintenance_km: float = math.inf
    maintenance_days: float = math.inf
    units: int | None = None

    def __post_init__(self) -> None:
        self._check_connections(longest_s=_LONGEST_S, slowest_kmh=1)
        as_numbers(self, "maintenance_km", most=MOST_KM, positive=True, endless=True)
        as_numbers(self, "maintenance_days", most=MOST_DAYS, positive=True, endless=True)
        if self.units is not None:
            as_whole(self, "units", least=1, most=1e9)
        if self.max_wait_s is not None:
            as_numbers(self, "max_wait_s", most=_LONGEST_S, endless=True)


class SettingKeywords(ConnectionKeywords, total=False):
    """The fields of :class:`Settings`."""

    max_wait_s: Duration | None
    maintenance_km: float
    maintenance_days: Duration
    units: int | None


def longest_wait_s(problem: Problem, settings: Settings) -> float:
    """``max_wait_s``, or its default for this problem."""
    if settings.max_wait_s is not None:
        return settings.max_wait_s
    return _WAIT_WITH_DEPOTS_S if problem.depots else math.inf


def turnarounds_s(problem: Problem, settings: Settings, pool: Ints | int, station: Ints) -> Ints:
    """After arriving at each station, in whole seconds."""
    return extras_of(problem).turnarounds.of(pool, station, turnaround_s(settings))


def turns_at_once(problem: Problem, settings: Settings) -> bool:
    """Whether some turnaround is 0."""
    return not (settings.turnaround_s and extras_of(problem).turnarounds.seconds.all())


def arrivals_s(problem: Problem, settings: Settings) -> Ints:
    """By run. With no turnaround an instant's run takes a second, or it could do without a unit."""
    runs = runs_of(problem)
    return np.maximum(runs.arrival_s, runs.departure_s + turns_at_once(problem, settings))


def wear_limits(problem: Problem, settings: Settings) -> tuple[Floats, Floats]:
    """By pool, the whole metres and seconds that are allowed between two visits, or infinity."""
    limits = extras_of(problem).limits
    km = np.where(np.isnan(limits.maintenance_km), settings.maintenance_km, limits.maintenance_km)
    own_days = limits.maintenance_days
    days = np.where(np.isnan(own_days), settings.maintenance_days, own_days)
    return np.floor(km * 1000 + 1e-4), np.floor(days * DAY_S + 1e-4)


def needs_visits(problem: Problem, settings: Settings) -> Bools:
    """Which pools have a limit between two visits."""
    return np.minimum(*wear_limits(problem, settings)) < math.inf


def checked_for(problem: Problem, settings: Settings) -> Settings:
    """The settings, unless they limit a distance that is not known."""
    most_m, _ = wear_limits(problem, settings)
    extras = extras_of(problem)
    is_limited = (extras.pool_sets @ np.isfinite(most_m))[extras.pool_set]
    unknown = np.isnan(problem.km) & is_limited & problem.runs_on.any(axis=1)
    if unknown.any():
        first = service_label(problem, int(unknown.argmax()))
        raise InputError(
            f"a limit in km needs each service's length, and {unknown.sum():,} have none; "
            f"the first is {first}. Give their km, or links"
        )
    return settings


def unit_limits(problem: Problem) -> Floats:
    """By pool and then by divided type, as :class:`PoolNames` has them; or infinity."""
    return np.nan_to_num(extras_of(problem).limits.units, nan=np.inf)
