"""Matches the runs, depots and pools of two problems by their names."""

from itertools import pairwise

import numpy as np

from railgraph.base.arrays import Ints, positions
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.problem import Problem, activities_of, runs_of


def same_runs(cycles: Cycles, problem: Problem) -> Ints:
    """For each step the run of this problem that has the same name and day, or -1."""
    theirs = cycles.problem
    slot = positions(theirs.slots, problem.slots)
    slot[slot >= 0] += len(problem.services)
    activity = np.append(positions(theirs.services, problem.services), slot)[cycles.activity]
    run = runs_of(problem).number[activity, runs_of(theirs).day[cycles.run]]
    return np.where(activity < 0, -1, run)


def pools_of(problem: Problem, run: Ints, offsets: Ints, stated: Ints) -> Ints:
    """For each rotation a pool that may take as many of its runs as any: the stated one if it may."""
    activities = activities_of(problem)
    pool_set = activities.pool_set[runs_of(problem).activity[run]]
    pools = np.zeros(len(stated), int)
    for at, (first, end) in enumerate(pairwise(offsets.tolist())):
        sets, counts = np.unique(pool_set[first:end], return_counts=True)
        takes = counts @ activities.pool_sets[sets]
        pools[at] = (
            stated[at] if stated[at] >= 0 and takes[stated[at]] == takes.max() else takes.argmax()
        )
    return pools
