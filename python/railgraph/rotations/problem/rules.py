"""The rules that hold for each pool and run, once the settings and the side tables are put together."""

from __future__ import annotations

import math

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.errors import InputError
from railgraph.rotations.problem import Problem, runs_of, side_tables_of
from railgraph.rotations.problem.settings import Settings
from railgraph.timetable.rules import turnaround_s
from railgraph.timetable.runs import DAY_S
from railgraph.timetable.services import service_label

_WAIT_WITH_DEPOTS_S = 3600


def longest_wait_s(problem: Problem, settings: Settings) -> float:
    """``max_wait_s``, or its default for this problem."""
    if settings.max_wait_s is not None:
        return settings.max_wait_s
    return _WAIT_WITH_DEPOTS_S if problem.depots else math.inf


def turnarounds_s(problem: Problem, settings: Settings, pool: Ints | int, station: Ints) -> Ints:
    """After arriving at each station, in whole seconds."""
    return side_tables_of(problem).turnarounds.of(pool, station, turnaround_s(settings))


def turns_at_once(problem: Problem, settings: Settings) -> bool:
    """Whether some turnaround is 0."""
    return not (settings.turnaround_s and side_tables_of(problem).turnarounds.seconds.all())


def arrivals_s(problem: Problem, settings: Settings) -> Ints:
    """By run. With no turnaround an instant's run takes a second, or it could do without a unit."""
    runs = runs_of(problem)
    return np.maximum(runs.arrival_s, runs.departure_s + turns_at_once(problem, settings))


def maintenance_limits(problem: Problem, settings: Settings) -> tuple[Floats, Floats]:
    """By pool, the whole metres and seconds that are allowed between two visits, or infinity."""
    limits = side_tables_of(problem).limits
    km = np.where(np.isnan(limits.maintenance_km), settings.maintenance_km, limits.maintenance_km)
    own_days = limits.maintenance_days
    days = np.where(np.isnan(own_days), settings.maintenance_days, own_days)
    return np.floor(km * 1000 + 1e-4), np.floor(days * DAY_S + 1e-4)


def needs_visits(problem: Problem, settings: Settings) -> Bools:
    """Which pools have a limit between two visits."""
    return np.minimum(*maintenance_limits(problem, settings)) < math.inf


def checked_for(problem: Problem, settings: Settings) -> Settings:
    """The settings, unless they limit a distance that is not known."""
    most_m, _ = maintenance_limits(problem, settings)
    side_tables = side_tables_of(problem)
    is_limited = (side_tables.pool_sets @ np.isfinite(most_m))[side_tables.pool_set]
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
    return np.nan_to_num(side_tables_of(problem).limits.units, nan=np.inf)
