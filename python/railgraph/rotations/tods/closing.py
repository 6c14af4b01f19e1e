"""Closes the vehicles' work of one period into rotations."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.errors import InputError
from railgraph.rotations.plan.cycles import Cycles, Steps
from railgraph.rotations.plan.matching import pools_of
from railgraph.rotations.problem import Problem, activities_of, period_of, runs_of
from railgraph.rotations.problem.settings import Settings
from railgraph.rotations.problem.timing import legs_of
from railgraph.rotations.tods.reading import Supplement, Trip, Vehicle

# What a further unit, and the lack of track, count for beside metres.
_UNIT_M = 1e9
_NO_TRACK_M = 1e13
_UNIT = re.compile(r"(.+)\.(\d+)")
_Rotations = dict[str, list[tuple[int, Vehicle]]]
CLOSED_BY_GUESS = (
    "TODS does not say what each vehicle does after the period. Each is taken to go on with the first day "
    "of the one that is nearest and leaves in time."
)


def cycles_of_supplement(problem: Problem, settings: Settings, supplement: Supplement) -> Cycles:
    """The ``problem`` has its shifts."""
    vehicles = supplement.vehicles()
    if supplement.is_ours and all(_UNIT.fullmatch(each.name) for each in vehicles):
        rotations = _by_name(vehicles)
    else:
        rotations = _by_assignment(problem, settings, [each for each in vehicles if _runs(each)])
        supplement.notes.append(CLOSED_BY_GUESS)
    rows = {name: _rows(own, period_of(problem)) for name, own in rotations.items()}
    rows = {name: own for name, own in rows.items() if own}
    if not rows:
        raise InputError("no vehicle of the supplement runs a service of the timetable")
    run, depot, charger, leaves_s = np.array([row for own in rows.values() for row in own]).T
    offsets = np.cumsum([0, *map(len, rows.values())])
    stated = np.array([rotations[name][0][1].pool for name in rows])
    pools = pools_of(problem, run, offsets, stated)
    steps = Steps(tuple(rows), pools, offsets, run, depot, np.zeros(len(run), bool), charger)
    early = Cycles(problem, settings, steps)
    late_s = early.wait_s - early.coupling_s - early.out.seconds + early.out.before_s
    is_late = (leaves_s >= 0) & (abs(leaves_s - late_s) < abs(leaves_s - early.way_in.standing_s))
    return Cycles(problem, settings, replace(steps, is_late=is_late & (depot < 0)))


def _runs(vehicle: Vehicle) -> list[Trip]:
    return sorted((trip for trip in vehicle.trips if trip.activity >= 0), key=lambda it: it.start_s)


def _by_name(vehicles: Sequence[Vehicle]) -> _Rotations:
    """Unit 3.2 follows on from 3.1."""
    rotations = defaultdict(list)
    for vehicle in sorted(vehicles, key=lambda it: (len(it.name.rpartition(".")[0]), it.name)):
        name, _, number = vehicle.name.rpartition(".")
        rotations[name].append((int(number) - 1, vehicle))
    return rotations


def _by_assignment(problem: Problem, settings: Settings, vehicles: Sequence[Vehicle]) -> _Rotations:
    """By the assignment problem. Where all else is equal, a vehicle follows on from itself."""
    from scipy.optimize import linear_sum_assignment

    if not vehicles:
        return {}
    following = linear_sum_assignment(_costs(problem, settings, vehicles))[1].tolist()
    rotations: _Rotations = {}
    left = set(range(len(vehicles)))
    for first, vehicle in enumerate(vehicles):
        at = first
        while at in left:
            left.remove(at)
            own = rotations.setdefault(vehicle.name, [])
            own.append((len(own), vehicles[at]))
            at = following[at]
    return rotations


def _costs(problem: Problem, settings: Settings, vehicles: Sequence[Vehicle]) -> Floats:
    """From each vehicle's last run to each one's first."""
    runs = runs_of(problem)
    activities = activities_of(problem)
    first, last = np.array([[_runs(it)[at].activity for at in (0, -1)] for it in vehicles]).T
    stated = np.array([vehicle.pool for vehicle in vehicles])
    pool: Ints = pools_of(problem, first, np.arange(len(first) + 1), stated)
    one, other = np.divmod(np.arange(len(first) ** 2), len(first))
    ends = (
        activities.destination[runs.activity[last]][one],
        activities.origin[runs.activity[first]][other],
    )
    legs = legs_of(problem, settings, pool[one], *ends)
    ready_s = runs.arrival_s[last][one] + np.maximum(legs.seconds, legs.turning_s)
    is_too_late = ready_s > runs.departure_s[first][other] + period_of(problem)
    metres = np.where(
        pool[one] == pool[other], np.minimum(legs.metres, _NO_TRACK_M), 2 * _NO_TRACK_M
    )
    return (metres + _UNIT_M * is_too_late + 0.5 * (one != other)).reshape(len(first), -1)


def _rows(vehicles: Sequence[tuple[int, Vehicle]], period_s: int) -> list[list[int]]:
    """For each run of a rotation: it, the depot and the charger after it, and when its one empty run leaves."""
    round_s = period_s * (1 + max(lap for lap, _ in vehicles))
    timed = [
        ((trip.start_s + lap * period_s) % round_s, trip.end_s - trip.start_s, trip)
        for lap, vehicle in vehicles
        for trip in vehicle.trips
    ]
    timed.sort(key=lambda each: each[:2])
    first = next((at for at, (*_, trip) in enumerate(timed) if trip.activity >= 0), None)
    rows: list[list[int]] = []
    arrival_s = moves = 0
    for start_s, seconds, trip in [] if first is None else [*timed[first:], *timed[:first]]:
        if trip.activity >= 0:
            rows.append([trip.activity, -1, -1, -1])
            arrival_s = start_s + seconds
            moves = 0
            continue
        run, depot, charger, leaves_s = rows[-1]
        if trip.charger < 0:
            moves += 1
            leaves_s = (start_s - arrival_s) % round_s if moves == 1 else -1
        rows[-1] = [run, trip.depot if depot < 0 else depot, max(charger, trip.charger), leaves_s]
    return rows
