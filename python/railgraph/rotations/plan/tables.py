"""Rotations as tables.

Unit ``3.2`` is the one that begins the period in the second period of rotation 3. In the next
period it does what unit ``3.3`` does in this one.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from railgraph.base.arrays import (
    Bools,
    Floats,
    Ints,
    counted_off,
    ends_of_runs,
    ranges,
    starts_of_runs,
    sums,
)
from railgraph.io.frames import clocks, frame, named
from railgraph.rotations.plan.consumption import SinceVisit
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.plan.formations import formation_names, has_formations
from railgraph.rotations.problem import AMPLE_PLACES, period_of, runs_of, side_tables_of
from railgraph.rotations.problem.places import blank_if_endless
from railgraph.rotations.problem.rules import task_limits
from railgraph.timetable.pool_names import sets_text
from railgraph.timetable.runs import DAY_S

if TYPE_CHECKING:
    import polars as pl

# The time of day that divides one day's work from the next.
NIGHT_S = 3 * 3600
# Marks a step whose empty run is made as late as it can be.
LATE = "late"


@dataclass(frozen=True, eq=False)
class EmptyRuns:
    """Each follows a ``step``, and leaves so long after the start of its rotation's first period.

    It goes to the place where the unit waits, or else ``is_back`` from there.
    """

    step: Ints
    is_back: Bools
    start: Ints
    end: Ints
    metres: Floats
    leaves_s: Ints
    seconds: Ints


def empty_runs_of(cycles: Cycles) -> EmptyRuns:
    """A unit sets off as soon as it can; but just in time if it leaves late, or for a depot or from one."""
    is_linked = cycles.linked_m > 0
    out = replace(
        cycles.out,
        end=np.where(
            is_linked, cycles.activities.origin[cycles.activity[cycles.next]], cycles.out.end
        ),
        metres=cycles.out.metres + cycles.linked_m,
        seconds=np.where(is_linked, cycles.wait_s, cycles.out.seconds),
    )
    back = cycles.back
    arrival_s = cycles.start_s + cycles.duration_s
    back_s = cycles.wait_s - cycles.way_out.standing_s - back.running_s
    columns = (
        np.tile(np.arange(len(cycles.run)), 2),
        np.repeat([False, True], len(cycles.run)),
        np.append(out.start, back.start),
        np.append(out.end, back.end),
        np.append(out.metres, back.metres),
        np.append(arrival_s + cycles.way_in.standing_s, arrival_s + back_s),
        np.append(out.running_s, back.running_s),
    )
    moves = np.append(out.start != out.end, back.start != back.end)
    return EmptyRuns(*(column[moves] for column in columns))


def unit_names(cycles: Cycles) -> list[str]:
    """All units, rotation by rotation."""
    counts = zip(cycles.names, cycles.units.tolist(), strict=True)
    return [f"{name}.{number + 1}" for name, count in counts for number in range(count)]


def unit_days(cycles: Cycles, rotation: Ints, row: Ints) -> Ints:
    """Days of rotations, numbered through all rotations; so also unit by unit."""
    rows = cycles.units * cycles.problem.days
    return (np.cumsum(rows) - rows)[rotation] + row % rows[rotation]


def unit_and_day(cycles: Cycles, numbers: Ints) -> dict[str, object]:
    """The two columns for these numbers of :func:`unit_days`."""
    unit, day = np.divmod(numbers, cycles.problem.days)
    return {"unit": named(unit_names(cycles), unit), "day": day + 1}


def steps(cycles: Cycles, diagrams: Sequence[str]) -> pl.DataFrame:
    """Each rotation's runs and visits in order, with the ``depot`` that follows. The diagrams are by step."""
    problem = cycles.problem
    activities = cycles.activities
    activity = cycles.activity
    unit = unit_days(cycles, cycles.rotation, cycles.row) // problem.days
    columns = {
        "rotation": named(cycles.names, cycles.rotation),
        "service": named(activities.names, np.where(cycles.is_visit, -1, activity)),
        "slot": named(activities.names, np.where(cycles.is_visit, activity, -1)),
        "day": runs_of(problem).day[cycles.run] + 1,
        "depot": named(problem.depots, cycles.depot),
        "charger": named(problem.stations, cycles.charger_station),
        "empty_run": named([LATE], cycles.is_late - 1),
        "rotation_day": cycles.row + 1,
        "unit": named(unit_names(cycles), unit),
        "diagram": diagrams,
        "pool": named(problem.pools, cycles.pool),
        "origin": named(problem.stations, activities.origin[activity]),
        "destination": named(problem.stations, activities.destination[activity]),
        "departure": clocks(activities.departure_s[activity]),
        "arrival": clocks(activities.arrival_s[activity]),
        "km": activities.km[activity],
        "wait_after_s": cycles.wait_s,
        "deadhead_after_km": cycles.deadhead_m / 1000,
        "km_since_visit": (SinceVisit.of(cycles).metres + activities.metres[activity]) / 1000,
    }
    if has_formations(problem):
        names, formation = formation_names(cycles)
        columns["formation"] = named(names, formation[cycles.run])
    table = frame(columns) if cycles.is_late.any() else frame(columns).drop("empty_run")
    table = table if (cycles.charger_station >= 0).any() else table.drop("charger")
    return table if cycles.is_visit.any() else table.drop("slot", "km_since_visit")


def visits(cycles: Cycles) -> pl.DataFrame:
    """Each unit in each slot, in order of time, with what it has run since its last visit."""
    problem = cycles.problem
    activities = cycles.activities
    step = np.flatnonzero(cycles.is_visit)
    step = step[np.argsort(cycles.run[step], kind="stable")]
    activity = cycles.activity[step]
    since_visit = SinceVisit.of(cycles)
    side_tables = side_tables_of(problem)
    most_m, most_s = (each[:, cycles.pool[step]] for each in task_limits(problem, cycles.settings))
    does = side_tables.slots.does[activity - len(problem.services)].T & (
        np.minimum(most_m, most_s) < np.inf
    )
    since_m = np.array([SinceVisit.of(cycles, task).metres[step] for task in range(len(does))])
    spare_m = np.where(does, most_m - since_m, np.inf).min(axis=0)
    names = side_tables.tasks.names
    return frame(
        {
            "slot": named(activities.names, activity),
            **unit_and_day(cycles, unit_days(cycles, cycles.rotation[step], cycles.row[step])),
            "pool": named(problem.pools, cycles.pool[step]),
            "station": named(problem.stations, activities.origin[activity]),
            "start": clocks(activities.departure_s[activity]),
            "end": clocks(activities.arrival_s[activity]),
            "km_since_visit": since_visit.metres[step] / 1000,
            "days_since_visit": (since_visit.seconds[step] / DAY_S).round(3),
            "km_to_spare": blank_if_endless(spare_m) / 1000,
            **({"tasks": sets_text(names, does.T)} if len(names) > 1 else {}),
        }
    )


def workshop_use(cycles: Cycles) -> pl.DataFrame:
    """How many units each slot holds on each of its days."""
    runs = runs_of(cycles.problem)
    activities = cycles.activities
    run = np.flatnonzero(runs.is_visit)
    activity = runs.activity[run]
    return frame(
        {
            "slot": named(activities.names, activity),
            "day": runs.day[run] + 1,
            "station": named(cycles.problem.stations, activities.origin[activity]),
            "start": clocks(activities.departure_s[activity]),
            "end": clocks(activities.arrival_s[activity]),
            "units": cycles.carried[run],
            "tracks": activities.max_units[activity],
        }
    )


def cancelled(cycles: Cycles) -> pl.DataFrame:
    """The runs that have no unit."""
    problem = cycles.problem
    runs = runs_of(problem)
    service = runs.activity[cycles.cancelled]
    return frame(
        {
            "service": named(problem.services, service),
            "day": runs.day[cycles.cancelled] + 1,
            "origin": named(problem.stations, problem.origin[service]),
            "destination": named(problem.stations, problem.destination[service]),
            "departure": clocks(problem.departure_s[service]),
            "arrival": clocks(problem.arrival_s[service]),
        }
    )


def short_connections(cycles: Cycles) -> pl.DataFrame:
    """The connections that have less time than they need."""
    step = cycles.missed
    following = cycles.next[step]
    day = runs_of(cycles.problem).day[cycles.run] + 1
    return frame(
        {
            "rotation": named(cycles.names, cycles.rotation[step]),
            "after": named(cycles.activities.names, cycles.activity[step]),
            "day": day[step],
            "before": named(cycles.activities.names, cycles.activity[following]),
            "next_day": day[following],
            "has_s": cycles.wait_s[step] % period_of(cycles.problem),
            "needs_s": cycles.needed_s[step],
        }
    )


def duties(cycles: Cycles, diagrams: Sequence[str]) -> pl.DataFrame:
    """What each unit does on each day. A service after midnight counts to its own day."""
    problem = cycles.problem
    count = int(cycles.units.sum()) * problem.days
    duty = unit_days(cycles, cycles.rotation, cycles.row)[~cycles.is_visit]
    served = cycles.activity[~cycles.is_visit]
    order = np.lexsort([problem.departure_s[served], duty])
    service = served[order]
    busy = np.unique(duty)
    first = service[starts_of_runs(duty[order])]
    last = service[ends_of_runs(duty[order])]

    def on_busy_days(texts: list[str]) -> list[str]:
        which = np.full(count, -1)
        which[busy] = np.arange(len(busy))
        return named(texts, which)

    return frame(
        {
            **unit_and_day(cycles, np.arange(count)),
            "diagram": diagrams,
            "services": np.bincount(duty, minlength=count),
            "first": on_busy_days(named(problem.services, first)),
            "from": on_busy_days(named(problem.stations, problem.origin[first])),
            "start": on_busy_days(clocks(problem.departure_s[first])),
            "last": on_busy_days(named(problem.services, last)),
            "to": on_busy_days(named(problem.stations, problem.destination[last])),
            "end": on_busy_days(clocks(problem.arrival_s[last])),
            "km": sums(duty, problem.km[served], count).round(3),
        }
    )


def empty_runs(cycles: Cycles, trains: Sequence[str]) -> pl.DataFrame:
    """Those of each unit in order of time, with the number of the empty train that each is part of."""
    problem = cycles.problem
    empty = empty_runs_of(cycles)
    row, leaves_s = np.divmod(empty.leaves_s, DAY_S)
    columns = {
        **unit_and_day(cycles, unit_days(cycles, cycles.rotation[empty.step], row)),
        "from": named(problem.stations, empty.start),
        "to": named(problem.stations, empty.end),
        "departure": clocks(leaves_s),
        "arrival": clocks(leaves_s + empty.seconds),
        "km": empty.metres / 1000,
        "after": named(cycles.activities.names, cycles.activity[empty.step]),
        "before": named(cycles.activities.names, cycles.activity[cycles.next[empty.step]]),
        "empty_train": trains,
    }
    return frame(columns)[np.argsort(empty.leaves_s % period_of(problem), kind="stable")]


def nights(cycles: Cycles) -> pl.DataFrame:
    """Where each unit is at 03:00 after each day: at a station, in a depot or a workshop, or on its way."""
    problem = cycles.problem
    rows = cycles.units * problem.days
    rotation = counted_off(rows)
    moment_s = (ranges(0 * rows, rows) + 1) * DAY_S + NIGHT_S
    # The rotations end to end make one rising line of time.
    length_s = rows * DAY_S
    offset_s = np.cumsum(length_s) - length_s
    begins_s = cycles.start_s[cycles.offsets[:-1]]
    line_s = cycles.start_s + (offset_s - begins_s)[cycles.rotation]
    moment_s = (moment_s - begins_s[rotation]) % length_s[rotation] + offset_s[rotation]
    step = np.searchsorted(line_s, moment_s, "right") - 1
    waited_s = moment_s - line_s[step] - cycles.duration_s[step]

    depot = cycles.depot[step]
    there_s = cycles.way_in.in_place_s[step]
    left_s = cycles.wait_s[step] - waited_s
    stands = (waited_s >= there_s) & (left_s > cycles.way_out.in_place_s[step])
    is_yet_to_go = waited_s < cycles.way_in.standing_s[step]
    has_come = left_s <= cycles.way_out.standing_s[step]
    in_workshop = (waited_s < 0) & cycles.is_visit[step]
    in_service = (waited_s < 0) & ~in_workshop
    states = [in_workshop, in_service, is_yet_to_go, stands & (depot >= 0), stands, has_come]
    here = cycles.out.start[step]
    there = cycles.out.end[step]
    station = np.select(states, [here, -1, here, there, there, cycles.back.end[step]], -1)
    places = ["workshop", "service", "station", "depot", "station", "station"]
    columns = {
        **unit_and_day(cycles, np.arange(len(step))),
        "at": np.select(states, places, "empty run").tolist(),
        "station": named(problem.stations, station),
        "depot": named(problem.depots, np.where(stands, depot, -1)),
        "service": named(problem.services, np.where(in_service, cycles.activity[step], -1)),
    }
    if cycles.is_visit.any():
        # An empty run counts once it is over, and a service once it has begun.
        run_m = SinceVisit.of(cycles).metres[step] * ~cycles.is_visit[step]
        run_m += cycles.activities.metres[cycles.activity[step]]
        run_m += np.where(waited_s >= there_s, cycles.out.metres[step], 0)
        columns["km_since_visit"] = run_m / 1000
    return frame(columns)


def depot_use(cycles: Cycles) -> pl.DataFrame:
    """How many units each depot holds, from each time on."""
    problem = cycles.problem
    uses = [cycles.depot_stays(depot).held() for depot in range(len(problem.depots))]
    depot = counted_off(np.array([len(use.times) for use in uses], int))
    none = np.zeros(0, int)
    day, time = np.divmod(np.concatenate([none, *(use.times for use in uses)]), DAY_S)
    columns = {
        "depot": named(problem.depots, depot),
        "day": day + 1,
        "time": clocks(time),
        "units": np.concatenate([none, *(use.units for use in uses)]),
        "places": problem.places[depot],
    }
    length_m = side_tables_of(problem).depots.length_m[depot]
    if np.isfinite(length_m).any():
        columns["places"] = np.where(problem.places < AMPLE_PLACES, problem.places, np.nan)[depot]
        columns["used_m"] = np.concatenate([use.length_m for use in uses])
        columns["length_m"] = blank_if_endless(length_m)
    return frame(columns)
