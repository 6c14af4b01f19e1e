"""Follows each unit's counters and its charge round its rotation."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.io.names import station_label
from railgraph.results.result import Violation
from railgraph.rotations.check.connections import connection_text, each_breach
from railgraph.rotations.check.trace import Trace
from railgraph.rotations.problem import activities_of, run_metres, run_text, runs_of, side_tables_of
from railgraph.timetable.runs import DAY_S
from railgraph.timetable.services import track_of

_TOLERANCE_KWH = 1e-5


def overdue_units(trace: Trace) -> Iterator[Violation]:
    """For each task, from each visit that does it to the next."""
    side_tables = side_tables_of(trace.problem)
    services = np.zeros(len(trace.problem.services), bool)
    activity = runs_of(trace.problem).activity[trace.connections.run]
    for task, name in enumerate(side_tables.tasks.names):
        most_m = trace.rules.most_m[task]
        most_s = trace.rules.most_s[task]
        if np.isfinite([most_m, most_s]).any():
            is_done = np.append(services, side_tables.slots.does[:, task])[activity]
            yield from _overdue(trace, is_done, most_m, most_s, f" for {name}" * (task > 0))


def _overdue(
    trace: Trace, is_done: Bools, most_m: Floats, most_s: Floats, purpose: str
) -> Iterator[Violation]:
    problem = trace.problem
    run = trace.connections.run
    metres = run_metres(problem)[run] + trace.metres.sum(axis=0)
    running_s = (trace.rules.arrival_s - runs_of(problem).departure_s)[run]
    seconds = np.where(is_done, 0, running_s) + trace.wait_s
    for first, end in pairwise(trace.connections.offsets.tolist()):
        pool = trace.pool[first]
        visits = np.flatnonzero(is_done[first:end])
        if not len(visits):
            if min(most_m[pool], most_s[pool]) < np.inf:
                has = f"the rotation with {run_text(problem, run[first])} has"
                yield Violation("maintenance", f"{has} no visit{purpose}")
            continue
        steps = np.roll(np.arange(first, end), -visits[0])
        for stretch in np.split(steps, visits[1:] - visits[0]):
            faults = []
            if (total := metres[stretch].sum()) > most_m[pool]:
                limit = f"{most_m[pool] / 1000:,.10g}"
                faults.append(f"runs {total / 1000:,.10g} km; the limit{purpose} is {limit}")
            if (total := seconds[stretch].sum()) > most_s[pool]:
                limit = f"{most_s[pool] / DAY_S:g}"
                faults.append(f"takes {total / DAY_S:.3f} days; the limit{purpose} is {limit}")
            for fault in faults:
                after = run_text(problem, run[stretch[0]])
                yield Violation("maintenance", f"after {after}, a unit {fault}")


def misused_chargers(trace: Trace) -> Iterator[Violation]:
    """Only a unit with a battery goes to a charger, between two trains, and not to a depot elsewhere too."""
    problem = trace.problem
    side_tables = side_tables_of(problem)
    station = trace.charger_station
    faults = {
        "has no battery": ~side_tables.batteries.are_fitted[trace.pool],
        "runs on with its train": ~trace.is_free,
        "is in a depot elsewhere": (trace.connections.depot >= 0) & (station != trace.stations[1]),
    }
    for fault, is_so in faults.items():

        def text(at: int, fault: str = fault) -> str:
            connection = connection_text(problem, trace.connections, at)
            place = station_label(problem, station[at])
            return f"{connection} is by way of the charger at {place}, but the unit {fault}"

        yield from each_breach("charger", is_so & (station >= 0), text)


def flat_batteries(trace: Trace) -> Iterator[Violation]:
    """A unit that begins full is at its best after one round, so the second must keep the rules."""
    problem = trace.problem
    batteries = side_tables_of(problem).batteries
    if not batteries.are_fitted.any():
        return
    gains = _gains(trace)
    for first, end in pairwise(trace.connections.offsets.tolist()):
        pool = trace.pool[first]
        if not batteries.are_fitted[pool]:
            continue
        full = float(batteries.battery_kwh[pool])
        reserve = float(np.nan_to_num(batteries.reserve_kwh[pool]))
        step, piece = np.nonzero(gains[first:end])
        own = gains[first + step, piece].tolist()
        begins = _charges(full, own, full)[-1]
        charges = _charges(begins, own, full)
        if charges[-1] < begins - _TOLERANCE_KWH:
            rotation = f"the rotation with {run_text(problem, trace.connections.run[first])}"
            lost = f"{begins - charges[-1]:,.1f} kWh less than it began with"
            yield Violation("battery", f"a unit ends {rotation} with {lost}")
        elif min(charges) < reserve - _TOLERANCE_KWH:
            lowest = first + step[int(np.argmin(charges)) - 1]
            connection = connection_text(problem, trace.connections, lowest)
            falls = f"falls to {min(charges):,.1f} kWh; its reserve is {reserve:,.10g}"
            yield Violation("battery", f"from {connection}, a unit {falls}")


def _charges(charge: float, gains: list[float], full: float) -> list[float]:
    """At first, and after each gain."""
    charges = [charge]
    for gain in gains:
        charges.append(min(charges[-1] + gain, full))
    return charges


def _gains(trace: Trace) -> Floats:
    """For each connection, the kWh that come or go in turn, from the start of its run to that of the next."""
    problem = trace.problem
    side_tables = side_tables_of(problem)
    runs = runs_of(problem)
    activities = activities_of(problem)
    run = trace.connections.run
    activity = runs.activity[run]
    start, via, end = trace.stations
    chargers = side_tables.chargers
    kw = np.zeros(len(problem.stations))
    kw[chargers.station] = chargers.kw
    is_open = np.ones(len(problem.stations), bool)
    is_open[chargers.station] = np.isinf(chargers.places)

    def standing(station: Ints, seconds: Ints, *, may_take_a_place: bool = True) -> Floats:
        has_a_place = (trace.charger_station == station) & may_take_a_place
        return kw[station] * (is_open[station] | has_a_place) * np.maximum(seconds, 0) / 3600

    running_s = (trace.rules.arrival_s - runs.departure_s)[run]
    sets_off_s, enters_s, leaves_s, comes_s = trace.moments()
    per_m = np.nan_to_num(side_tables.batteries.kwh_per_km)[trace.pool] / 1000
    pieces = [
        _running(trace, activities.origin[activity], start, activities.metres[activity], running_s),
        -per_m * runs.linked_m[run],
        standing(start, running_s * runs.is_visit[run] + sets_off_s),
        _running(trace, start, via, trace.metres[0], trace.moving_s(0)),
        standing(via, (leaves_s - enters_s) * (runs.linked_m[run] == 0)),
        _running(trace, via, end, trace.metres[1], trace.moving_s(1)),
        standing(end, trace.wait_s - comes_s, may_take_a_place=False),
    ]
    return np.column_stack(pieces)


def _running(
    trace: Trace, start: Ints, end: Ints, metres: Floats | Ints, seconds: Floats | Ints
) -> Floats:
    """A column for each section of the way."""
    batteries = side_tables_of(trace.problem).batteries
    km = np.where(np.isfinite(metres), metres, 0) / 1000
    off_the_wire = np.nan_to_num(batteries.kwh_per_km)[trace.pool] * km
    under_it = np.nan_to_num(batteries.charge_kw)[trace.pool] * np.maximum(seconds, 0) / 3600
    shares = track_of(trace.problem).wired_sections(trace.pool, start, end)
    return shares * np.where(shares > 0, under_it[:, None], off_the_wire[:, None])
