"""The rules of rotations, stated a second time from the manual and for the check alone.

Nothing here calls the code that the solver uses for the same rule, so that a fault in one shows
against the other.
"""

import math
from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.rotations.problem import Problem, runs_of, side_tables_of
from railgraph.rotations.problem.settings import Settings
from railgraph.timetable.runs import DAY_S
from railgraph.timetable.services import track_of


@dataclass(frozen=True, eq=False)
class RuledPairs:
    """Connections from a ``run`` to the ``next``, each with the first ``rule`` that names it."""

    run: Ints
    next: Ints
    rule: Ints


class Rules:
    """``arrival_s`` is by run. ``most_m`` and ``most_s`` are by task and pool, between two visits."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self._problem = problem
        self._settings = settings
        self._own = own = side_tables_of(problem)
        self.longest_wait_s = settings.max_wait_s or 0.0
        if settings.max_wait_s is None:
            self.longest_wait_s = 3600 if problem.depots else math.inf
        self.coupling_s = math.ceil(settings.coupling_time_s)
        self.uncoupling_s = math.ceil(settings.uncoupling_time_s)
        runs = runs_of(problem)
        # A run of no duration counts a second wherever a unit could also turn in no time.
        may_turn_at_once = settings.turnaround_s == 0 or 0 in own.turnarounds.seconds
        self.arrival_s = runs.arrival_s + (may_turn_at_once & (runs.arrival_s == runs.departure_s))
        self.most_m = _whole(
            own.tasks.every_km, own.limits.maintenance_km, settings.maintenance_km, 1000
        )
        self.most_s = _whole(
            own.tasks.every_days, own.limits.maintenance_days, settings.maintenance_days, DAY_S
        )
        self.most_units = np.where(np.isnan(own.limits.units), math.inf, own.limits.units)

    def allows(self, metres: Floats) -> Bools:
        """Whether an empty run so long may be made."""
        return (metres < math.inf) & (metres / 1000 <= self._settings.max_deadhead_km + 1e-9)

    def empty_s(self, pool: Ints | int, start: Ints, end: Ints, metres: Floats) -> Ints:
        """The time from each station to another, so far away, with any turnarounds around it."""
        settings = self._settings
        moves = (start != end) & (metres < math.inf)
        pool, start, end = (each[moves] for each in np.broadcast_arrays(pool, start, end))
        running_s = 3600 * (metres[moves] / 1000 / settings.deadhead_speed_kmh)
        track = track_of(self._problem)
        if track.seconds is not None:
            running_s = track.seconds_between(pool, start, end, settings.deadhead_speed_kmh)
        seconds = np.zeros(metres.shape, np.int64)
        seconds[moves] = np.ceil(running_s + settings.deadhead_allowance_s - 1e-6)
        seconds[moves] += self.around_s(pool, start) + self.around_s(pool, end)
        return seconds

    def around_s(self, pool: Ints, station: Ints) -> Ints:
        """The turnaround that an empty run has at this end, if it has any."""
        if not self._settings.deadhead_turnarounds:
            return np.zeros(len(station), np.int64)
        return self.turnaround_s(pool, station)

    def turnaround_s(self, pool: Ints | int, station: Ints) -> Ints:
        """A row for a pool overrides the setting, one for a station that, and one for both all."""
        rows = self._own.turnarounds
        seconds = np.full(len(station), math.ceil(self._settings.turnaround_s))
        pool = np.broadcast_to(pool, station.shape)
        for own_pool in np.unique(pool).tolist() if len(rows.seconds) else ():
            by_station = np.full(len(self._problem.stations), seconds[pool == own_pool][0])
            is_own = rows.pool == own_pool
            for value in rows.seconds[is_own & (rows.station < 0)]:
                by_station[:] = value
            for chosen in (rows.pool < 0, is_own & (rows.station >= 0)):
                by_station[rows.station[chosen]] = rows.seconds[chosen]
            seconds[pool == own_pool] = by_station[station[pool == own_pool]]
        return seconds

    def ruled_pairs(self, *, required: bool) -> RuledPairs:
        """A rule requires the first run of the next service after the arrival, or forbids them all."""
        problem = self._problem
        rules = self._own.connections
        number = runs_of(problem).number
        rule, day = np.nonzero(rules.runs_on & (rules.is_required == required)[:, None])
        if required:
            arrival_s = problem.arrival_s[rules.service[rule]] + DAY_S * day
            next_day = np.ceil((arrival_s - problem.departure_s[rules.next[rule]]) / DAY_S)
        else:
            next_day = np.tile(np.arange(problem.days), len(rule))
            rule = rule.repeat(problem.days)
            day = day.repeat(problem.days)
        run = number[rules.service[rule], day]
        following = number[rules.next[rule], next_day.astype(int) % problem.days]
        both_run = np.flatnonzero(np.minimum(run, following) >= 0)
        _, first = np.unique((run * number.size + following)[both_run], return_index=True)
        kept = both_run[first]
        return RuledPairs(run[kept], following[kept], rule[kept])


def _whole(by_task: Floats, by_pool: Floats, default: float, per_unit: int) -> Floats:
    """In whole metres or seconds. The first task has each pool's own limit or else the default, if no other."""
    given = np.where(np.isnan(by_task), math.inf, by_task)
    for pool, own in enumerate(by_pool.tolist()):
        if math.isnan(by_task[0, pool]):
            given[0, pool] = default if math.isnan(own) else own
    return np.floor(given * per_unit + 1e-4)
