"""A greedy repair that cancels runs until each unit reaches its visit in time, where the fleet is given."""

from itertools import pairwise

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.flow.successors import Successors, as_cycles
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.plan.since_visit import added_since_visit
from railgraph.rotations.problem.rules import maintenance_limits

# So many steps before a visit are searched for those to cancel.
_MOST_STEPS = 1000


def with_fewer_runs(instance: Instance, successors: Successors) -> Successors | None:
    """The rotations without the fewest runs that bring each unit to its visit in time, if some can go.

    A rotation that has no visit, or takes too long to one, goes whole.
    """
    cycles = as_cycles(instance, successors)
    most_m, most_s = maintenance_limits(instance.problem, instance.settings)
    metres, seconds = added_since_visit(cycles)
    trip = instance.trip_of[cycles.run]
    goes = np.zeros(len(trip), bool)
    for first, end in pairwise(cycles.offsets.tolist()):
        pool = cycles.pool[first]
        stretches = _between_visits(np.arange(first, end), cycles.is_visit)
        if not stretches or max(seconds[each].sum() for each in stretches) > most_s[pool]:
            goes[first:end] = instance.needs_visits[pool]
            continue
        for stretch in stretches:
            excess_m = metres[stretch].sum() - most_m[pool]
            if excess_m > 0:
                goes[_round_trip(cycles, stretch[1:][-_MOST_STEPS:], metres, excess_m)] = True
    kept = ~np.isin(successors.trip, trip[goes & instance.may_cancel[trip]])
    if kept.all() or instance.trips.is_visit[successors.trip[kept]].all():
        return None
    return successors.only(kept)


def _between_visits(steps: Ints, is_visit: Bools) -> list[Ints]:
    """A rotation's steps from each visit up to the next."""
    visits = np.flatnonzero(is_visit[steps])
    return np.split(np.roll(steps, -visits[0]), visits[1:] - visits[0]) if len(visits) else []


def _round_trip(cycles: Cycles, steps: Ints, metres: Floats, excess_m: float) -> Ints:
    """The fewest steps in a row that end where they begin and save so much; or else all."""
    begins_at = cycles.activities.origin[cycles.activity[steps]]
    ends_at = cycles.activities.destination[cycles.activity[steps]]
    until_m = np.cumsum(metres[steps])
    saved_m = until_m - (until_m - metres[steps])[:, None]
    first, last = np.nonzero((begins_at[:, None] == ends_at) & (saved_m >= excess_m))
    if not len(first):
        return steps
    best = (last - first).argmin()
    return steps[first[best] : last[best] + 1]
