"""A greedy repair that cancels runs until no unit runs out of a resource, where the fleet is given."""

from itertools import pairwise

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.flow.successors import Successors, as_cycles
from railgraph.rotations.plan.consumption import Consumption
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.problem.resources import Resource
from railgraph.rotations.problem.usage import Usage

# So many steps before a visit are searched for those to cancel.
_MOST_STEPS = 1000


def with_fewer_runs(instance: Instance, successors: Successors) -> Successors | None:
    """The rotations without the fewest runs that keep each unit within its limits, if some can go."""
    cycles = as_cycles(instance, successors)
    trip = instance.trip_of[cycles.run]
    goes = np.zeros(len(trip), bool)
    for resource in instance.resources:
        goes |= _too_much(cycles, resource)
    kept = ~np.isin(successors.trip, trip[goes & instance.may_cancel[trip]])
    if kept.all() or instance.trips.is_visit[successors.trip[kept]].all():
        return None
    return successors.only(kept)


def _too_much(cycles: Cycles, resource: Resource) -> Bools:
    """The steps that go. A rotation that never gets the resource back goes whole, and so does one
    that runs out of time.
    """
    in_runs = resource.in_runs(cycles.pool, cycles.run)
    between = Usage.joined(resource.in_stages(cycles.pool, cycles.stages))
    added = np.maximum(in_runs.add, 0) + np.maximum(between.add, 0)
    consumption = Consumption.of(cycles, resource)
    is_refilled = consumption.used[:, 1:].min(axis=1) <= 0
    excess = consumption.highest - resource.limit[cycles.pool]
    goes = np.zeros(len(added), bool)
    for first, end in pairwise(cycles.offsets.tolist()):
        stretches = _between_visits(np.arange(first, end), is_refilled)
        if not stretches or (resource.per_second and (excess[first:end] > 0).any()):
            goes[first:end] = resource.limit[cycles.pool[first]] < np.inf
            continue
        for stretch in stretches:
            steps = np.append(stretch[1:], cycles.next[stretch[-1]])
            if (worst := excess[steps].max()) > 0:
                goes[_round_trip(cycles, steps[-_MOST_STEPS:], added, worst)] = True
    return goes


def _between_visits(steps: Ints, is_refilled: Bools) -> list[Ints]:
    """A rotation's steps from each in which its unit is refilled up to the next."""
    visits = np.flatnonzero(is_refilled[steps])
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
