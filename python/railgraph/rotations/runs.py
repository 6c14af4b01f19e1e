"""Each service, and each workshop slot, on each of its days."""

from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.timetable.runs import DAY_S


@dataclass(frozen=True, eq=False)
class Tasks:
    """The services, and then the slots. A slot needs no unit, and takes one for each track.

    A task's ``pool_set`` marks in ``pool_sets`` the pools that may take it.
    """

    names: tuple[str, ...]
    origin: Ints
    destination: Ints
    departure_s: Ints
    arrival_s: Ints
    km: Floats
    metres: Ints
    units: Ints
    max_units: Ints
    runs_on: Bools
    pool_set: Ints
    pool_sets: Bools


@dataclass(frozen=True, eq=False)
class Runs:
    """In order of departure. Times count from the start of the period, and may lie past its end.

    ``number`` is by task and day the run, or -1. A run that is ``following`` another stays on its
    units; ``first`` is where such a chain begins, and ``least`` and ``most`` hold for all of it.
    """

    task: Ints
    day: Ints
    departure_s: Ints
    arrival_s: Ints
    number: Ints
    following: Ints
    first: Ints
    least: Ints
    most: Ints

    def __len__(self) -> int:
        return len(self.task)

    @property
    def is_visit(self) -> Bools:
        """Which are slots."""
        return self.least == 0

    def chains(self) -> tuple[Ints, Ints]:
        """The first and the last run of each chain; most are a single run."""
        last = np.flatnonzero(self.following < 0)
        last = last[np.argsort(self.first[last])]
        return self.first[last], last


def expand(tasks: Tasks, through: Ints) -> Runs:
    """``through`` are pairs of services."""
    runs_on = tasks.runs_on
    task, day = np.nonzero(runs_on)
    departure_s = tasks.departure_s[task] + DAY_S * day
    order = np.argsort(departure_s, kind="stable")
    task = task[order]
    day = day[order]
    number = np.full(runs_on.shape, -1)
    number[task, day] = np.arange(len(task))
    following = _following(number, through)
    first = np.arange(len(task))
    first[following[following >= 0]] = np.flatnonzero(following >= 0)
    while (first[first] != first).any():
        first = first[first]
    least = tasks.units[task]
    most = tasks.max_units[task]
    np.maximum.at(least, first, least.copy())
    np.minimum.at(most, first, most.copy())
    return Runs(
        task=task,
        day=day,
        departure_s=departure_s[order],
        arrival_s=tasks.arrival_s[task] + DAY_S * day,
        number=number,
        following=following,
        first=first,
        least=least[first],
        most=most[first],
    )


def through_runs(number: Ints, through: Ints) -> Ints:
    """The pairs of runs that pairs of services make, on the days when both run."""
    pairs = np.stack([number[through[:, 0]], number[through[:, 1]]], axis=-1).reshape(-1, 2)
    return pairs[(pairs >= 0).all(axis=1)]


def _following(number: Ints, through: Ints) -> Ints:
    """Where a train splits, or two join, the parts that are nearest in time run through."""
    pairs = through_runs(number, through)
    pairs = pairs[np.lexsort([-pairs[:, 0], pairs[:, 1]])]
    for end in (0, 1):
        _, nearest = np.unique(pairs[:, end], return_index=True)
        pairs = pairs[np.sort(nearest)]
    following = np.full(np.count_nonzero(number >= 0), -1)
    following[pairs[:, 0]] = pairs[:, 1]
    return following
