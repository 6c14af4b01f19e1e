"""Rotations as cycles of runs, with the times and the empty runs that follow from them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints, counted_off, places_in_runs, sums
from railgraph.graph import Paths
from railgraph.graph.private import permutation_cycles
from railgraph.rotations.problem import Problem, period_of, run_metres, run_units, runs_of, tasks_of
from railgraph.rotations.problem.rules import arrivals_s, longest_wait_s, turnarounds_s
from railgraph.rotations.problem.settings import Settings
from railgraph.timetable.rules import empty_run_s, first_wait_s, is_within_reach, ready_after_s
from railgraph.timetable.runs import DAY_S, running
from railgraph.timetable.services import track_of


@dataclass(frozen=True, eq=False)
class Legs:
    """For each step, an empty run between two stations. It takes no time if they are the same."""

    start: Ints
    end: Ints
    metres: Floats
    seconds: Ints


@dataclass(frozen=True, eq=False)
class Steps:
    """Rotation ``k`` is of ``pools[k]``, and has the steps from ``offsets[k]`` on.

    A step is a ``run``, and then a ``depot`` or -1.
    """

    names: tuple[str, ...]
    pools: Ints
    offsets: Ints
    run: Ints
    depot: Ints

    @classmethod
    def linked(cls, following: Ints, run: Ints, depot: Ints, pool: Ints) -> Self:
        """From steps in any order, each with the one that follows it."""
        cycles = Paths(*permutation_cycles(following.astype(np.uint32)))
        names = tuple(str(number + 1) for number in range(len(cycles)))
        order = cycles.values
        return cls(
            names, pool[order[cycles.offsets[:-1]]], cycles.offsets, run[order], depot[order]
        )


class Cycles:
    """The steps, with what follows from them.

    A unit takes its next run at the first time that it can. It goes ``out`` to that run's origin or
    to the depot, and comes ``back`` from there. ``start_s`` counts from the start of the period in
    which its rotation begins.
    """

    def __init__(self, problem: Problem, settings: Settings, steps: Steps) -> None:
        self.problem = problem
        self.settings = settings
        self.steps = steps
        self.names = steps.names
        self.offsets = offsets = steps.offsets
        self.run = run = steps.run
        self.depot = depot = steps.depot
        self.rotation = counted_off(np.diff(offsets))
        self.pool = steps.pools[self.rotation]
        self.next = np.arange(len(run)) + 1
        self.next[offsets[1:] - 1] = offsets[:-1]
        runs = runs_of(problem)
        self.tasks = tasks_of(problem)
        self.task = runs.task[run]
        self.is_visit = runs.is_visit[run]
        self.through: Bools = (runs.following[run] == run[self.next]) & (depot < 0)
        self.out, self.back = self._legs()
        departure_s = runs.departure_s[run]
        arrival_s = arrivals_s(problem, settings)[run]
        self.duration_s = arrival_s - departure_s
        turning_s = turnarounds_s(problem, settings, self.pool, self.out.start)
        self.ready_s = np.where(self.through, 0, ready_after_s(turning_s, self.out.seconds))
        self.needed_s = self.ready_s + self.back.seconds
        period = period_of(problem)
        self.wait_s = first_wait_s(arrival_s, self.needed_s, departure_s[self.next], period)
        elapsed = np.append(0, np.cumsum(self.duration_s + self.wait_s))
        self.units = np.diff(elapsed[offsets]) // period
        begins = offsets[self.rotation]
        self.start_s = departure_s[begins] + elapsed[:-1] - elapsed[begins]

    def _legs(self) -> tuple[Legs, Legs]:
        problem = self.problem
        here = self.tasks.destination[self.task]
        there = np.where(self.through, here, self.tasks.origin[self.task[self.next]])
        between = np.where(self.depot < 0, there, np.append(problem.depot_station, 0)[self.depot])
        start = np.append(here, between)
        end = np.append(between, there)
        metres = track_of(problem).metres_between(np.tile(self.pool, 2), start, end)
        seconds = empty_run_s(self.settings, metres, start != end)
        halves = (np.split(column, 2) for column in (start, end, metres, seconds))
        out, back = (Legs(*columns) for columns in zip(*halves, strict=True))
        return out, back

    @property
    def empty_m(self) -> Floats:
        """After each step, as far as the plan decides it."""
        return self.out.metres + self.back.metres

    @property
    def deadhead_m(self) -> Floats:
        """After each step, all that is run empty."""
        return self.empty_m + self.linked_m

    @cached_property
    def linked_m(self) -> Ints:
        """After each step, the way to a distant stop from which its train runs on. A spare unit rides along."""
        metres = runs_of(self.problem).linked_m[self.run] * self.through
        steps = np.flatnonzero(metres)
        steps = steps[np.argsort(self.run[steps], kind="stable")]
        is_spare = places_in_runs(self.run[steps]) >= run_units(self.problem)[self.run[steps]]
        metres[steps[is_spare]] = 0
        return metres

    @property
    def ridden_m(self) -> int:
        """All that units ride along, beyond those that the runs need."""
        spare = self.carried - run_units(self.problem)
        return int(np.maximum(spare, 0) @ run_metres(self.problem))

    @property
    def carried(self) -> Ints:
        """By run, its units."""
        return np.bincount(self.run, minlength=len(runs_of(self.problem)))

    @property
    def cancelled(self) -> Ints:
        """The runs of services that have no unit."""
        return np.flatnonzero((self.carried == 0) & ~runs_of(self.problem).is_visit)

    @property
    def missed(self) -> Ints:
        """The steps whose next run leaves too soon, so that the unit takes it a period later."""
        return np.flatnonzero(self.wait_s >= period_of(self.problem))

    @property
    def pool_units(self) -> Ints:
        """The fleet by pool."""
        return sums(self.steps.pools, self.units, len(self.problem.pools)).astype(int)

    @property
    def row(self) -> Ints:
        """For each step, the day of its rotation, from 0. A service after midnight counts to its own day."""
        day = (self.start_s - self.tasks.departure_s[self.task]) // DAY_S
        return day % (self.units * self.problem.days)[self.rotation]

    def depot_use(self, depot: int) -> tuple[Ints, Ints]:
        """The times of the period, from 0, at which the units in a depot change, and how many from then on."""
        stays = self.depot == depot
        enters_s = (self.start_s + self.duration_s + self.ready_s)[stays]
        return units_held(enters_s, (self.wait_s - self.needed_s)[stays], period_of(self.problem))


def units_held(enters_s: Ints, stay_s: Ints, period_s: int) -> tuple[Ints, Ints]:
    """For stays that repeat: the times, from 0, at which their number changes, and that from then on."""
    enters_s = enters_s % period_s
    laps, leaves_s = np.divmod(enters_s + stay_s, period_s)
    # A stay of no length puts time 0 among the times.
    times, change = running(np.append(enters_s, 0), np.append(leaves_s, 0))
    return times, laps.sum() + change


def without_short_stays(cycles: Cycles) -> Cycles:
    """The rotations with no visit to a depot where the unit may as well wait for its next run."""
    problem = cycles.problem
    settings = cycles.settings
    if (cycles.depot < 0).all():
        return cycles
    direct = Cycles(problem, settings, replace(cycles.steps, depot=np.full(len(cycles.run), -1)))
    may_wait = direct.wait_s <= longest_wait_s(problem, settings)
    depot = np.where(may_wait & is_within_reach(settings, direct.out.metres), -1, cycles.depot)
    return Cycles(problem, settings, replace(cycles.steps, depot=depot))


def fits(cycles: Cycles) -> bool:
    """Whether no depot is overfull."""
    places = cycles.problem.places.tolist()
    return all(cycles.depot_use(depot)[1].max() <= most for depot, most in enumerate(places))
