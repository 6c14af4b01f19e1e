"""Rotations as cycles of runs, with the times and the empty runs that follow from them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints, counted_off
from railgraph.rotations.problem import (
    Problem,
    Settings,
    arrivals_s,
    empty_run_s,
    is_allowed,
    longest_wait_s,
    period_of,
    run_metres,
    runs_of,
    turnaround_s,
)
from railgraph.timetable.runs import DAY_S, running
from railgraph.timetable.services import track_of


@dataclass(frozen=True, eq=False)
class Legs:
    """For each step, a way between two stations. It takes no time if they are the same."""

    start: Ints
    end: Ints
    metres: Floats
    seconds: Ints


class Cycles:
    """Rotation ``k`` has the steps from ``offsets[k]`` on. A step is a ``run``, and then a ``depot`` or -1.

    A unit takes its next run at the first time that it can. It goes ``out`` to that run's origin or
    to the depot, and comes ``back`` from there. ``start_s`` counts from the start of the period in
    which its rotation begins.
    """

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        names: Sequence[str],
        offsets: Ints,
        run: Ints,
        depot: Ints,
    ) -> None:
        self.problem = problem
        self.settings = settings
        self.names = tuple(names)
        self.offsets = offsets
        self.run = run
        self.depot = depot
        self.rotation = counted_off(np.diff(offsets))
        self.next = np.arange(len(run)) + 1
        self.next[offsets[1:] - 1] = offsets[:-1]
        runs = runs_of(problem)
        self.service = runs.service[run]
        self.through: Bools = (runs.following[run] == run[self.next]) & (depot < 0)
        self.out, self.back = self._legs()
        departure_s = runs.departure_s[run]
        arrival_s = arrivals_s(problem, settings)[run]
        self.duration_s = arrival_s - departure_s
        self.ready_s = np.where(
            self.through, 0, np.maximum(self.out.seconds, turnaround_s(settings))
        )
        self.needed_s = self.ready_s + self.back.seconds
        period = period_of(problem)
        self.wait_s = self.needed_s + (departure_s[self.next] - arrival_s - self.needed_s) % period
        elapsed = np.append(0, np.cumsum(self.duration_s + self.wait_s))
        self.units = np.diff(elapsed[offsets]) // period
        begins = offsets[self.rotation]
        self.start_s = departure_s[begins] + elapsed[:-1] - elapsed[begins]

    def _legs(self) -> tuple[Legs, Legs]:
        problem = self.problem
        here = problem.destination[self.service]
        there = np.where(self.through, here, problem.origin[self.service[self.next]])
        between = np.where(self.depot < 0, there, np.append(problem.depot_station, 0)[self.depot])
        start = np.append(here, between)
        end = np.append(between, there)
        metres = track_of(problem).metres_between(
            np.tile(problem.pool[self.service], 2), start, end
        )
        seconds = empty_run_s(self.settings, metres, start != end)
        halves = (np.split(column, 2) for column in (start, end, metres, seconds))
        out, back = (Legs(*columns) for columns in zip(*halves, strict=True))
        return out, back

    @property
    def empty_m(self) -> Floats:
        """After each step."""
        return self.out.metres + self.back.metres

    @property
    def ridden_m(self) -> int:
        """All that units ride along, beyond those that the runs need."""
        runs = runs_of(self.problem)
        spare = np.bincount(self.run, minlength=len(runs)) - self.problem.units[runs.service]
        return int(np.maximum(spare, 0) @ run_metres(self.problem))

    @property
    def row(self) -> Ints:
        """For each step, the day of its rotation, from 0. A service after midnight counts to its own day."""
        day = (self.start_s - self.problem.departure_s[self.service]) // DAY_S
        return day % (self.units * self.problem.days)[self.rotation]

    def depot_use(self, depot: int) -> tuple[Ints, Ints]:
        """The times of the period, from 0, at which the units in a depot change, and how many from then on."""
        period = period_of(self.problem)
        stays = self.depot == depot
        enters = (self.start_s + self.duration_s + self.ready_s)[stays] % period
        laps, leaves = np.divmod(enters + (self.wait_s - self.needed_s)[stays], period)
        # A stay of no length puts time 0 among the times.
        times, change = running(np.append(enters, 0), np.append(leaves, 0))
        return times, laps.sum() + change


def without_short_stays(cycles: Cycles) -> Cycles:
    """The rotations with no visit to a depot where the unit may as well wait for its next run."""
    problem = cycles.problem
    settings = cycles.settings
    if (cycles.depot < 0).all():
        return cycles
    own = (problem, settings, cycles.names, cycles.offsets, cycles.run)
    direct = Cycles(*own, np.full(len(cycles.run), -1))
    may_wait = direct.wait_s <= longest_wait_s(problem, settings)
    return Cycles(
        *own, np.where(may_wait & is_allowed(settings, direct.out.metres), -1, cycles.depot)
    )
