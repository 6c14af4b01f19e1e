"""The rules that hold for each pool and run, once the settings and the side tables are put together."""

from __future__ import annotations

import math

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.base.wording import counted
from railgraph.errors import InputError
from railgraph.rotations.problem import Problem, runs_of, side_tables_of
from railgraph.rotations.problem.settings import Settings
from railgraph.timetable.rules import turnaround_s
from railgraph.timetable.runs import DAY_S
from railgraph.timetable.services import service_label, track_of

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


def task_limits(problem: Problem, settings: Settings) -> tuple[Floats, Floats]:
    """By task and pool, the whole metres and seconds that are allowed between two visits, or infinity.

    For maintenance the table of tasks comes first, then that of pools, and then the settings.
    """
    side_tables = side_tables_of(problem)

    def limits(of_tasks: Floats, of_pools: Floats, setting: float, size: int) -> Floats:
        otherwise = np.full(of_tasks.shape, math.inf)
        otherwise[0] = np.where(np.isnan(of_pools), setting, of_pools)
        return np.floor(np.where(np.isnan(of_tasks), otherwise, of_tasks) * size + 1e-4)

    tasks = side_tables.tasks
    return (
        limits(tasks.every_km, side_tables.limits.maintenance_km, settings.maintenance_km, 1000),
        limits(
            tasks.every_days, side_tables.limits.maintenance_days, settings.maintenance_days, DAY_S
        ),
    )


def needs_visits(problem: Problem, settings: Settings) -> Bools:
    """Which pools have a limit between two visits."""
    return needed_tasks(problem, settings).max(axis=0)


def needed_tasks(problem: Problem, settings: Settings) -> Bools:
    """By task and pool, whether it has a limit."""
    return np.minimum(*task_limits(problem, settings)) < math.inf


def has_batteries(problem: Problem) -> bool:
    """Whether some pool has."""
    return bool(side_tables_of(problem).batteries.are_fitted.any())


def most_rotation_units(problem: Problem, settings: Settings) -> int | None:
    """The periods that a rotation may take, if there is a limit."""
    days = settings.max_rotation_days
    return None if days == math.inf else int(days // problem.days)


def checked_for(problem: Problem, settings: Settings) -> Settings:
    """The settings, unless they cannot be met, or count a distance or a cost that is not known."""
    if most_rotation_units(problem, settings) == 0:
        raise InputError(
            f"max_rotation_days is {settings.max_rotation_days:g}, but a rotation takes whole periods "
            f"of {counted(problem.days, 'day')}; allow at least that"
        )
    most_m, _ = task_limits(problem, settings)
    _refuse_unknown_km(problem, most_m.min(axis=0) < math.inf, "a limit in km")
    _refuse_unknown_km(problem, side_tables_of(problem).batteries.are_fitted, "a battery")
    if settings.minimise == "cost":
        types = side_tables_of(problem).unit_types
        if not types.has_cost.all():
            pool = problem.pools[types.has_cost.argmin()]
            raise InputError(
                f'the pool "{pool}" has no cost to minimise; give its cost_per_year or cost_per_km in '
                "the table pools"
            )
        _refuse_unknown_km(problem, types.cost_per_km > 0, "a cost per km")
    return settings


def _refuse_unknown_km(problem: Problem, pools: Bools, reason: str) -> None:
    side_tables = side_tables_of(problem)
    counts = (side_tables.pool_sets @ pools)[side_tables.pool_set]
    unknown = np.isnan(problem.km) & counts & problem.runs_on.any(axis=1)
    if unknown.any():
        first = service_label(problem, int(unknown.argmax()))
        raise InputError(
            f"{reason} needs each service's length, and {unknown.sum():,} have none; "
            f"the first is {first}. Give their km, or links"
        )


def coupling_times_s(settings: Settings) -> tuple[int, int]:
    """Those of one uncoupling and of one coupling, in whole seconds."""
    return math.ceil(settings.uncoupling_time_s), math.ceil(settings.coupling_time_s)


def parts_matter(problem: Problem, settings: Settings) -> bool:
    """Whether it bears on a rule or on the objective which units stay together."""
    has_price = settings.minimise == "cost" and settings.coupling_cost > 0
    has_ban = side_tables_of(problem).stations.bans_coupling.any()
    runs = runs_of(problem)
    may_be_coupled = (runs.most[~runs.is_visit] > 1).any()
    return bool(may_be_coupled and (has_price or has_ban or any(coupling_times_s(settings))))


def is_simple(problem: Problem, settings: Settings) -> bool:
    """Whether the turnaround, the longest wait and the depots' places are all that holds between two runs.

    But for a battery's sake, the straight way from one to the next is then never worse than another.
    """
    side_tables = side_tables_of(problem)
    has_own_places = side_tables.stations.limits_standing.any() or side_tables.depots.are_given
    has_short_cuts = problem.depots and track_of(problem).seconds is not None
    has_parts = len(runs_of(problem).ties) or parts_matter(problem, settings)
    return not (has_own_places or has_short_cuts or has_parts)


def unit_limits(problem: Problem) -> Floats:
    """By pool and then by divided type, as :class:`PoolNames` has them; or infinity."""
    return np.nan_to_num(side_tables_of(problem).limits.units, nan=np.inf)
