"""A plan's runs and steps as they fall on a clock that does not repeat."""

from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Bools, Ints, counted_off, ranges
from railgraph.base.columnar import Columnar
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.problem import period_of, runs_of


@dataclass(frozen=True, eq=False)
class DatedRuns(Columnar):
    """In order of departure: each is a ``run`` of the period at these planned times."""

    run: Ints
    origin: Ints
    destination: Ints
    departure_s: Ints
    arrival_s: Ints
    pool: Ints
    is_visit: Bools


@dataclass(frozen=True, eq=False)
class DatedSteps(Columnar):
    """In order of time: a ``unit`` makes a ``step`` of the plan, on a dated ``run`` and to the ``next``."""

    unit: Ints
    step: Ints
    run: Ints
    next: Ints


def dated(cycles: Cycles, from_s: int, until_s: int) -> tuple[DatedRuns, DatedSteps]:
    """The steps that begin before the one time and end at the other or later, with their runs."""
    period_s = period_of(cycles.problem)
    runs = runs_of(cycles.problem)
    departure_s = runs.departure_s[cycles.run]
    takes_s = cycles.duration_s + cycles.wait_s
    first = -((departure_s + takes_s - from_s) // period_s)
    counts = np.maximum((until_s - 1 - departure_s) // period_s + 1 - first, 0)
    step = counted_off(counts)
    begins_s = departure_s[step] + period_s * ranges(first, counts)
    order = np.lexsort([cycles.run[step], begins_s])
    step = step[order]
    begins_s = begins_s[order]

    rotation = cycles.rotation[step]
    place = (cycles.start_s[step] - begins_s) // period_s % cycles.units[rotation]
    unit = cycles.first_unit[rotation] + place
    both = np.append(step, cycles.next[step])
    times_s = np.append(begins_s, begins_s + takes_s[step])
    _, one, number = np.unique(
        times_s * len(runs) + cycles.run[both], return_index=True, return_inverse=True
    )
    own = both[one]
    found = DatedRuns(
        run=cycles.run[own],
        origin=cycles.activities.origin[cycles.activity[own]],
        destination=cycles.activities.destination[cycles.activity[own]],
        departure_s=times_s[one],
        arrival_s=times_s[one] + cycles.duration_s[own],
        pool=cycles.pool[own],
        is_visit=cycles.is_visit[own],
    )
    return found, DatedSteps(unit, step, *number.reshape(2, -1))
