"""The regularity of a plan: the share of connections in which a service turns into its usual next one."""

import numpy as np

from railgraph.base.arrays import Ints, places_in_runs
from railgraph.io.names import names_of
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.problem import Problem, runs_of


def same_services(problem: Problem) -> Ints:
    """For each service and slot, the first that is the same train under another id.

    Timetables often give each day's train an id of its own. It keeps its number, stations and times.
    """
    first = np.arange(len(problem.services) + len(problem.slots))
    numbers = names_of(problem).numbers
    if not numbers:
        return first
    columns = (problem.origin, problem.destination, problem.departure_s, problem.arrival_s)
    known: dict[tuple[object, ...], int] = {}
    for at, journey in enumerate(np.column_stack(columns).tolist()):
        if number := numbers.get(problem.services[at]):
            first[at] = known.setdefault((number, *journey), at)
    return first


def regular_share(cycles: Cycles) -> float:
    """Of the connections of services that run on several days, the share that are the usual ones.

    A service that needs two units has two usual connections. Trains that run through do not count.
    """
    free = ~cycles.runs_on & ~cycles.is_visit
    run = cycles.run[free]
    runs = runs_of(cycles.problem)
    service_of = same_services(cycles.problem)[runs.activity]
    following = service_of[cycles.run[cycles.next[free]]]
    # The second unit that makes a connection on a day counts apart from the first.
    order = np.lexsort([following, run])
    nth = places_in_runs(run[order], following[order])
    activities = len(cycles.activities.names)
    keys = (nth * activities + following[order]) * activities + service_of[run[order]]
    keys, counts = np.unique(keys, return_counts=True)
    made = np.unique(run)
    days = np.bincount(service_of[made], minlength=activities)
    needed = np.full(len(days), runs.least.max())
    np.minimum.at(needed, service_of[made], runs.least[made])
    order = np.lexsort([-counts, keys % activities])
    service = keys[order] % activities
    is_usual = (places_in_runs(service) < needed[service]) & (days[service] > 1)
    connections = (needed * days)[days > 1].sum()
    return float(counts[order][is_usual].sum() / connections) if connections else 1.0
