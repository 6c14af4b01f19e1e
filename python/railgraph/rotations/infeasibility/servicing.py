"""Finds the task whose visits leave no plan, and by bisection a limit that would do."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Bools, Floats
from railgraph.base.wording import counted
from railgraph.io.names import station_label
from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.flow.network import PoolFlow, relaxed, solve_all
from railgraph.rotations.flow.visits import missing_visits, task_needs
from railgraph.rotations.plan.consumption import SinceVisit
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.plan.summary import maintenance_text
from railgraph.rotations.problem import Problem, side_tables_of, with_side_tables
from railgraph.rotations.problem.rules import task_limits
from railgraph.rotations.problem.settings import MOST_DAYS, MOST_KM, Settings
from railgraph.solving.limits import Limits
from railgraph.timetable.runs import DAY_S


def with_task_limits(problem: Problem, km: Floats | float, days: Floats | float) -> Problem:
    """These, by task and pool, go into the table of tasks, so that a problem alone says whether it has any."""
    tasks = side_tables_of(problem).tasks
    ones = np.ones(tasks.every_km.shape)
    return with_side_tables(
        problem, tasks=replace(tasks, every_km=km * ones, every_days=days * ones)
    )


class TaskDiagnosis:
    """The ``problem`` has all its limits in the table of tasks. ``plan`` looks for any plan of a problem."""

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        plan: Callable[[Problem], Cycles | None],
        limits: Limits,
    ) -> None:
        self._problem = problem
        self._settings = settings
        self._plan = plan
        self._limits = limits
        metres, seconds = task_limits(problem, settings)
        self._km = metres / 1000
        self._days = seconds / DAY_S
        self._names = side_tables_of(problem).tasks.names
        self._needed = np.flatnonzero(np.isfinite([metres, seconds]).any(axis=(0, 2))).tolist()

    def _purpose(self, task: int) -> str:
        return f" for {self._names[task]}" if self._needed != [0] else ""

    def too_few_visits(self) -> str | None:
        """If counting them shows it."""
        flows = solve_all(relaxed(Instance(self._problem, self._settings)))
        found = [flow for flow in flows if flow]
        for task, missing in missing_visits(found).items():
            short = [text for flow in found if (text := _shortage(flow, task))]
            where = "; ".join(short[:3]) or "the pools need more than the slots that they share"
            is_own = (np.arange(len(self._names)) == task)[:, None]
            alone = with_task_limits(
                self._problem, *(np.where(is_own, it, np.inf) for it in (self._km, self._days))
            )
            limit = maintenance_text(alone, self._settings)
            reason = (
                f"at least {counted(missing, 'visit is', 'visits are')} missing at {limit}: {where}"
            )
            remedy = self._wider_limit()
            return f"{reason}. {remedy}" if remedy else reason
        return None

    def out_of_reach(self) -> str | None:
        """If there is a plan with wider limits, or without any."""
        if not self._needed:
            return None
        limit = maintenance_text(self._problem, self._settings)
        if remedy := self._wider_limit():
            return f"the units cannot all get to a slot within {limit}. {remedy}"
        if self._plan(with_task_limits(self._problem, math.inf, math.inf)):
            return "some units cannot get to a slot and back, whatever the limit"
        return None

    def _wider_limit(self) -> str | None:
        """For one task if that will do, and else for all."""
        for task in self._needed:
            if remedy := self._wider_for(np.arange(len(self._names)) == task, self._purpose(task)):
                return remedy
        is_needed = np.isin(np.arange(len(self._names)), self._needed)
        return self._wider_for(is_needed, " for every task") if len(self._needed) > 1 else None

    def _wider_for(self, tasks: Bools, purpose: str) -> str | None:
        """The least limit in km that is found to do, or else in days, or else one of each."""
        km = self._km[tasks].min()
        days = self._days[tasks].min()

        def plan(least_km: float, least_days: float) -> Cycles | None:
            wider = (
                np.maximum(self._km, least_km * tasks[:, None]),
                np.maximum(self._days, least_days * tasks[:, None]),
            )
            return self._plan(with_task_limits(self._problem, *wider))

        def longest_km(cycles: Cycles) -> int:
            return math.ceil(_longest(cycles, tasks[:, None] & np.isfinite(self._km))[0] / 1000)

        def longest_tenths(cycles: Cycles) -> int:
            return math.ceil(
                _longest(cycles, tasks[:, None] & np.isfinite(self._days))[1] * 10 / DAY_S
            )

        if km < math.inf and (cycles := plan(MOST_KM, 0)):
            least = self._least(km, cycles, lambda value: plan(value, 0), longest_km)
            return f"A limit of {least:,} km{purpose} would do"
        if days < math.inf and (cycles := plan(0, MOST_DAYS)):
            least = self._least(10 * days, cycles, lambda it: plan(0, it / 10), longest_tenths)
            return f"A limit of {counted(least / 10, 'day')}{purpose} would do"
        if max(km, days) < math.inf and (cycles := plan(MOST_KM, MOST_DAYS)):
            both = f"{longest_km(cycles):,} km and {counted(longest_tenths(cycles) / 10, 'day')}"
            return f"Limits of {both}{purpose} would do"
        return None

    def _least(
        self,
        given: float,
        cycles: Cycles,
        plan: Callable[[int], Cycles | None],
        longest: Callable[[Cycles], int],
    ) -> int:
        """Halves the range between a limit that has no plan and the longest stretch of one."""
        low = math.floor(given)
        high = longest(cycles)
        while high - low > max(1, high // 500) and self._limits.left > 0:
            middle = (low + high) // 2
            if found := plan(middle):
                high = min(middle, longest(found))
            else:
                low = middle
        return high


def _longest(cycles: Cycles, counts: Bools) -> Floats:
    """The most metres and seconds between two visits, for the tasks and the pools that count."""
    longest = np.zeros(2)
    for task in np.flatnonzero(counts.any(axis=1)).tolist():
        since = SinceVisit.of(cycles, task)
        own = np.array([since.metres, since.seconds])[:, counts[task, cycles.pool]]
        longest = np.maximum(longest, own.max(axis=1, initial=0))
    return longest


def _shortage(flow: PoolFlow, task: int) -> str | None:
    """If a network alone needs more visits than it can reach."""
    network = flow.network
    trips = network.trips
    problem = network.problem
    need = task_needs(flow).get(task)
    if need is None or need.stretches <= (tracks := trips.most[need.slots].sum()):
        return None
    stations = np.unique(trips.origin[~trips.is_visit]).tolist()
    where = ", ".join(station_label(problem, at) for at in stations[:4])
    where += " and the other stations of that network" if len(stations) > 4 else ""
    pool = f' of "{network.name}"' if len(problem.pools) > 1 else ""
    work = f"{trips.metres @ trips.least / 1000:,.0f} km with {counted(flow.units, 'unit')}"
    reach = f"the slots in reach hold {tracks:,}"
    return (
        f"the services{pool} from {where} run {work}, which takes {need.stretches:,}, and {reach}"
    )
