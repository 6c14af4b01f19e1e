"""How alike the days of a plan are."""

import numpy as np

from railgraph.base.arrays import places_in_runs
from railgraph.rotations.cycles import Cycles
from railgraph.rotations.problem import runs_of


def regular_share(cycles: Cycles) -> float:
    """Of the connections of services that run on several days, the share that are the usual ones.

    A service that needs two units has two usual connections. Trains that run through do not count.
    """
    free = ~cycles.through & ~cycles.is_visit
    run = cycles.run[free]
    following = cycles.task[cycles.next[free]]
    runs = runs_of(cycles.problem)
    # The second unit that makes a connection on a day counts apart from the first.
    order = np.lexsort([following, run])
    nth = places_in_runs(run[order], following[order])
    tasks = len(cycles.tasks.names)
    keys = (nth * tasks + following[order]) * tasks + runs.task[run[order]]
    keys, counts = np.unique(keys, return_counts=True)
    made = np.unique(run)
    days = np.bincount(runs.task[made], minlength=tasks)
    needed = np.full(len(days), runs.least.max())
    np.minimum.at(needed, runs.task[made], runs.least[made])
    order = np.lexsort([-counts, keys % tasks])
    service = keys[order] % tasks
    is_usual = (places_in_runs(service) < needed[service]) & (days[service] > 1)
    connections = (needed * days)[days > 1].sum()
    return float(counts[order][is_usual].sum() / connections) if connections else 1.0
