"""Resources: what a unit uses up along its rotation, and gets back at certain places.

This is their one statement for the models, the search, the bounds and the plans. A further kind is a
further :class:`Resource` in :func:`resources_of`, and its rule in the check.
"""

from dataclasses import dataclass, replace

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.rotations.problem import Problem, activities_of, runs_of, side_tables_of
from railgraph.rotations.problem.rules import arrivals_s, task_limits
from railgraph.rotations.problem.settings import Settings
from railgraph.rotations.problem.timing import Legs, Stages
from railgraph.rotations.problem.usage import Usage
from railgraph.timetable.services import track_of

HOUR_S = 3600
# What floating point may add to the kWh that a unit uses.
_ROUNDING_KWH = 1e-6
# A run of fewer metres is too short for a solver to tell from one of none.
_NEXT_TO_NO_M = 10


@dataclass(frozen=True, eq=False, kw_only=True)
class Resource:
    """The ``limit`` is by pool, and infinite for a pool that does not count it. So is what a unit
    uses ``per_metre``; time and runs cost all pools the same.

    It comes back whole in the slots that do its ``task``. If it ``is_energy``, it comes back at the
    chargers' power, and under the wire none is used and the pool's ``wire_kw`` come back.
    """

    problem: Problem
    settings: Settings
    limit: Floats
    per_metre: Floats
    per_second: float = 0
    per_run: float = 0
    task: int | None = None
    # By slot.
    is_reset: Bools
    wire_kw: Floats | None = None

    @property
    def is_energy(self) -> bool:
        """Whether it is what is gone from a battery."""
        return self.wire_kw is not None

    @property
    def regains(self) -> Floats:
        """By charger, what a second there gives back."""
        return side_tables_of(self.problem).chargers.kw / HOUR_S * self.is_energy

    @property
    def depends_on_the_way(self) -> bool:
        """Whether the metres alone do not say what a run uses."""
        return self.is_energy and track_of(self.problem).wired is not None

    def in_runs(self, pool: Ints, run: Ints) -> Usage:
        """From the start of each run or visit to its end, and on to a distant stop from which it runs on."""
        runs = runs_of(self.problem)
        activities = activities_of(self.problem)
        activity = runs.activity[run]
        seconds = (arrivals_s(self.problem, self.settings) - runs.departure_s)[run]
        ends = (activities.origin[activity], activities.destination[activity])
        is_visit = runs.is_visit[run]
        is_reset = np.append(np.zeros(len(self.problem.services), bool), self.is_reset)[activity]
        pieces = [
            Usage.of(
                np.where(is_reset, -np.inf, self.per_second * seconds + self.per_run * ~is_visit)
            ),
            self._running(pool, *ends, activities.metres[activity], seconds),
            self.standing(ends[0], seconds * is_visit, False),
            Usage.of(self.per_metre[pool] * runs.linked_m[run]),
        ]
        return Usage.joined(pieces)

    def in_empty_runs(self, pool: Ints, legs: Legs) -> Usage:
        """A unit does not move during the allowance, or where there is no track."""
        seconds = np.maximum(legs.running_s - self.settings.deadhead_allowance_s, 0)
        metres = np.nan_to_num(legs.metres, posinf=0)
        return self._running(pool, legs.start, legs.end, metres, seconds)

    def standing(self, station: Ints, seconds: Ints, has_a_place: Bools | bool) -> Usage:
        """A charger with places gives nothing to a unit that has none of them."""
        chargers = side_tables_of(self.problem).chargers
        charger = chargers.at(station)
        may_charge = has_a_place | ~chargers.has_places(charger)
        return Usage.of(-np.append(self.regains, 0)[charger] * np.maximum(seconds, 0) * may_charge)

    def in_stages(self, pool: Ints, stages: Stages) -> list[Usage]:
        """For each of the five, from an arrival to the next departure. The time itself counts in the first."""
        chargers = side_tables_of(self.problem).chargers
        has_a_place = chargers.has_places(stages.charger)
        is_at_once = has_a_place & (stages.out.start == stages.out.end)
        first_s = stages.way_in.standing_s + stages.slot_s * is_at_once
        first = self.standing(stages.out.start, first_s, is_at_once)
        return [
            Usage.of(self.per_second * stages.seconds).then(first),
            self.in_empty_runs(pool, stages.out),
            self.standing(stages.out.end, stages.in_place_s, has_a_place),
            self.in_empty_runs(pool, stages.back),
            self.standing(stages.back.end, stages.way_out.standing_s, False),
        ]

    def _running(
        self, pool: Ints, start: Ints, end: Ints, metres: Floats | Ints, seconds: Floats | Ints
    ) -> Usage:
        return Usage.joined(
            usage for _, usage in self.by_section(pool, start, end, metres, seconds)
        )

    def by_section(
        self, pool: Ints, start: Ints, end: Ints, metres: Floats | Ints, seconds: Floats | Ints
    ) -> list[tuple[Floats, Usage]]:
        """For the sections of these runs in turn, each one's share of its run, and its usage.

        A run keeps one speed, and is as much under the wire as the shortest way between its ends.
        """
        spent = self.per_metre[pool] * metres
        if self.wire_kw is None or not self.depends_on_the_way:
            return [(np.ones(len(spent)), Usage.of(spent))]
        gained = self.wire_kw[pool] * seconds / HOUR_S
        return [
            (np.abs(share), Usage.of(-share * np.where(share > 0, gained, spent)))
            for share in track_of(self.problem).wired_sections(pool, start, end).T
        ]


def resources_of(problem: Problem, settings: Settings) -> list[Resource]:
    """Those that some pool has a limit for."""
    every = []
    activities = activities_of(problem)
    is_service = activities.units > 0
    for task, (most_m, most_s) in enumerate(zip(*task_limits(problem, settings), strict=True)):
        distance, time = since_task(problem, settings, task)
        every += [replace(distance, limit=most_m), replace(time, limit=most_s)]
        if (activities.metres[is_service] < _NEXT_TO_NO_M).any():
            # A rotation of no length needs a visit too.
            most = np.where(
                np.isfinite(most_m) & np.isinf(most_s), runs_of(problem).most.sum(), np.inf
            )
            every.append(replace(time, limit=most, per_second=0, per_run=1))
    return [each for each in (*every, energy(problem, settings)) if np.isfinite(each.limit).any()]


def since_task(problem: Problem, settings: Settings, task: int | None) -> tuple[Resource, Resource]:
    """The metres and the seconds since a visit that does the task, or since any. They have no limit."""
    does = side_tables_of(problem).slots.does
    ones = np.ones(len(problem.pools))
    distance = Resource(
        problem=problem,
        settings=settings,
        limit=np.inf * ones,
        per_metre=ones,
        task=task,
        is_reset=does.max(axis=1) if task is None else does[:, task],
    )
    return distance, replace(distance, per_metre=0 * ones, per_second=1)


def energy(problem: Problem, settings: Settings) -> Resource:
    """The kWh that are gone from a full battery."""
    batteries = side_tables_of(problem).batteries
    usable = batteries.battery_kwh - np.nan_to_num(batteries.reserve_kwh) + _ROUNDING_KWH
    return Resource(
        problem=problem,
        settings=settings,
        limit=np.where(batteries.are_fitted, usable, np.inf),
        per_metre=np.nan_to_num(batteries.kwh_per_km) / 1000,
        is_reset=np.zeros(len(problem.slots), bool),
        wire_kw=np.nan_to_num(batteries.charge_kw),
    )
