"""Rotations as cycles of runs, with the times and the empty runs that follow from them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints, counted_off, places_in_runs, sums
from railgraph.graph import Paths
from railgraph.graph.private import permutation_cycles
from railgraph.rotations.plan.parts import Parts
from railgraph.rotations.plan.stays import Stays, units_held
from railgraph.rotations.problem import (
    Problem,
    activities_of,
    period_of,
    run_metres,
    run_units,
    runs_of,
    side_tables_of,
)
from railgraph.rotations.problem.rules import arrivals_s, coupling_times_s, longest_wait_s
from railgraph.rotations.problem.settings import Settings
from railgraph.rotations.problem.timing import Legs, Stages, legs_of, way_in, way_out
from railgraph.timetable.rules import first_wait_s, is_within_reach
from railgraph.timetable.runs import DAY_S


@dataclass(frozen=True, eq=False)
class Steps:
    """Rotation ``k`` is of ``pools[k]``, and has the steps from ``offsets[k]`` on.

    A step is a ``run``, and then a ``depot`` or -1. One that ``is_late`` has no depot, and waits
    where it arrives for as long as its empty run allows. It may have a ``charger``, or -1.
    """

    names: tuple[str, ...]
    pools: Ints
    offsets: Ints
    run: Ints
    depot: Ints
    is_late: Bools
    charger: Ints

    @classmethod
    def linked(
        cls, following: Ints, run: Ints, depot: Ints, is_late: Bools, charger: Ints, pool: Ints
    ) -> Self:
        """From steps in any order, each with the one that follows it."""
        cycles = Paths(*permutation_cycles(following.astype(np.uint32)))
        names = tuple(str(number + 1) for number in range(len(cycles)))
        order = cycles.values
        pools = pool[order[cycles.offsets[:-1]]]
        return cls(
            names, pools, cycles.offsets, run[order], depot[order], is_late[order], charger[order]
        )


class Cycles:
    """The steps, with what follows from them.

    A unit takes its next run at the first time that it can. It goes ``out`` to the place where it
    waits, and comes ``back`` from there. It has no turnaround where its train ``runs_on``, which
    that may do ``through`` as a whole or in parts. ``start_s`` counts from the start of the period in
    which its rotation begins. A step keeps its ``charger`` only for a detour, or to take one of its places.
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
        self.activities = activities_of(problem)
        self.activity = runs.activity[run]
        self.is_visit = runs.is_visit[run]
        self.through: Bools = (runs.following[run] == run[self.next]) & (depot < 0)
        self.runs_on: Bools = self.through | (runs.is_tied(run, run[self.next]) & (depot < 0))
        here = self.activities.destination[self.activity]
        there = np.where(self.runs_on, here, self.activities.origin[self.activity[self.next]])
        self.is_late, self.charger = self._ways(here, there)
        self.out, self.back = self._legs(here, there)
        departure_s = runs.departure_s[run]
        self.duration_s = arrivals_s(problem, settings)[run] - departure_s
        self._time(*np.zeros((2, len(run)), np.int64))
        self._plain_wait_s = self.wait_s
        if any(times_s := coupling_times_s(settings)):
            self._time(
                times_s[0] * self.parts.uncouplings[run] * ~self.runs_on,
                times_s[1] * self.parts.couplings[run[self.next]] * ~self.runs_on,
            )
        elapsed = np.append(0, np.cumsum(self.duration_s + self.wait_s))
        self.units = np.diff(elapsed[offsets]) // period_of(problem)
        begins = offsets[self.rotation]
        self.start_s = departure_s[begins] + elapsed[:-1] - elapsed[begins]

    def _ways(self, here: Ints, there: Ints) -> tuple[Bools, Ints]:
        """To name the charger where a unit arrives is to leave late."""
        steps = self.steps
        chargers = side_tables_of(self.problem).chargers
        named = chargers.station_of(steps.charger)
        waits_here = np.where(named < 0, steps.is_late, named == here)
        is_detour = (named != here) & (named != there) & (self.depot < 0)
        counts = (is_detour | chargers.has_places(steps.charger)) & ~self.runs_on
        return waits_here & (self.depot < 0) & (here != there), np.where(counts, steps.charger, -1)

    def _legs(self, here: Ints, there: Ints) -> tuple[Legs, Legs]:
        problem = self.problem
        place = np.where(self.is_late, here, there)
        place = np.where(
            self.charger < 0, place, side_tables_of(problem).chargers.station_of(self.charger)
        )
        place = np.where(self.depot < 0, place, np.append(problem.depot_station, 0)[self.depot])
        ends = (np.append(here, place), np.append(place, there))
        both = legs_of(problem, self.settings, np.tile(self.pool, 2), *ends)
        return both.take(slice(len(here))), both.take(slice(len(here), None))

    def _time(self, uncoupling_s: Ints, coupling_s: Ints) -> None:
        self.uncoupling_s = uncoupling_s
        self.coupling_s = coupling_s
        self.way_in = way_in(self.out, uncoupling_s, self.depot >= 0, self.is_late)
        self.way_out = way_out(self.back, coupling_s, self.depot >= 0, self.is_late)
        self.ready_s = np.where(self.runs_on, 0, self.way_in.needs_s)
        self.needed_s = self.ready_s + self.way_out.needs_s
        departure_s = runs_of(self.problem).departure_s[self.run]
        arrival_s = departure_s + self.duration_s
        period_s = period_of(self.problem)
        self.wait_s = first_wait_s(arrival_s, self.needed_s, departure_s[self.next], period_s)

    @cached_property
    def parts(self) -> Parts:
        """The couplings and the uncouplings."""
        place = np.where(self.is_late, -2, self.depot)
        way = self._plain_wait_s * (len(self.problem.depots) + 2) + place
        way = way * (len(side_tables_of(self.problem).chargers) + 1) + self.charger
        return Parts.of(len(runs_of(self.problem)), self.run, self.next, self.is_visit, way)

    @cached_property
    def stages(self) -> Stages:
        """Those after each step. A train that runs on to a distant stop does not stand."""
        in_place_s = self.wait_s - self.way_in.in_place_s - self.way_out.in_place_s
        return Stages(
            seconds=self.wait_s,
            out=self.out,
            back=self.back,
            way_in=self.way_in,
            way_out=self.way_out,
            in_place_s=in_place_s * (runs_of(self.problem).linked_m[self.run] == 0),
            charger=self.charger,
            slot_s=self.duration_s * self.is_visit,
        )

    @property
    def moments_s(self) -> Ints:
        """By step, on the clock of ``start_s``: the start and the end of its run, and the end of each stage."""
        after_s = [
            -self.duration_s,
            0 * self.wait_s,
            self.way_in.standing_s,
            self.way_in.in_place_s,
            self.wait_s - self.way_out.in_place_s,
            self.wait_s - self.way_out.standing_s,
            self.wait_s,
        ]
        return np.column_stack(after_s) + (self.start_s + self.duration_s)[:, None]

    @property
    def charger_station(self) -> Ints:
        """By step, that of its charger, or of one at which it waits before or after an empty run; or -1."""
        side_tables = side_tables_of(self.problem)
        there = side_tables.chargers.at(self.out.end)
        is_open = (
            ~side_tables.chargers.has_places(there) & side_tables.batteries.are_fitted[self.pool]
        )
        is_apparent = (self.depot >= 0) | (self.out.start == self.back.end)
        charger = np.where((self.charger < 0) & is_open & ~is_apparent, there, self.charger)
        return side_tables.chargers.station_of(charger)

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
    def previous(self) -> Ints:
        """By step, the one before it."""
        return np.argsort(self.next)

    @property
    def first_unit(self) -> Ints:
        """By rotation, the number of its first among all units."""
        return np.cumsum(self.units) - self.units

    @property
    def unit_pool(self) -> Ints:
        """By unit, its pool."""
        return np.repeat(self.steps.pools, self.units)

    @property
    def pool_units(self) -> Ints:
        """The fleet by pool."""
        return sums(self.steps.pools, self.units, len(self.problem.pools)).astype(int)

    @property
    def row(self) -> Ints:
        """For each step, the day of its rotation, from 0. A service after midnight counts to its own day."""
        day = (self.start_s - self.activities.departure_s[self.activity]) // DAY_S
        return day % (self.units * self.problem.days)[self.rotation]

    def depot_use(self, depot: int) -> tuple[Ints, Ints]:
        """The times of the period, from 0, at which the units in a depot change, and how many from then on."""
        stays = self.depot_stays(depot)
        return units_held(stays.enters_s, stays.seconds, stays.period_s)

    def depot_stays(self, depot: int) -> Stays:
        """Those in one depot."""
        step = np.flatnonzero(self.depot == depot)
        return self._stays(step, self.ready_s[step], (self.wait_s - self.way_out.needs_s)[step])

    def station_stays(self, station: int) -> Stays:
        """Those of units that stand at a station, between two runs that are not one train."""
        is_free = ~self.runs_on
        spans = [
            (self.out.start, 0 * self.wait_s, self.way_in.standing_s),
            (
                np.where(self.depot < 0, self.out.end, -1),
                self.way_in.in_place_s,
                self.wait_s - self.way_out.in_place_s,
            ),
            (self.back.end, self.wait_s - self.way_out.standing_s, self.wait_s),
        ]
        place, begins_s, ends_s = np.concatenate(spans, axis=1)
        own = np.flatnonzero((place == station) & np.tile(is_free, 3) & (ends_s > begins_s))
        return self._stays(own % len(self.run), begins_s[own], ends_s[own])

    def _stays(self, step: Ints, begins_s: Ints, ends_s: Ints) -> Stays:
        """The times count from each step's arrival."""
        arrival_s = self.start_s[step] + self.duration_s[step]
        length_m = side_tables_of(self.problem).unit_types.length_m[self.pool[step]]
        return Stays(arrival_s + begins_s, ends_s - begins_s, length_m, period_of(self.problem))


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
