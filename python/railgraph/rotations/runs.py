"""Each service on each of its days."""

from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Bools, Ints
from railgraph.timetable.runs import DAY_S
from railgraph.timetable.services import Services


@dataclass(frozen=True, eq=False)
class Runs:
    """In order of departure. Times count from the start of the period, and may lie past its end.

    ``number`` is by service and day the run, or -1. A run that is ``following`` another stays on its
    units; ``first`` is where such a chain begins, and ``least`` and ``most`` hold for all of it.
    """

    service: Ints
    day: Ints
    departure_s: Ints
    arrival_s: Ints
    number: Ints
    following: Ints
    first: Ints
    least: Ints
    most: Ints

    def __len__(self) -> int:
        return len(self.service)

    def chains(self) -> tuple[Ints, Ints]:
        """The first and the last run of each chain; most are a single run."""
        last = np.flatnonzero(self.following < 0)
        last = last[np.argsort(self.first[last])]
        return self.first[last], last


def expand(timetable: Services, runs_on: Bools, bounds: Ints, through: Ints) -> Runs:
    """``bounds`` are by service the least and the most units; ``through`` are pairs of services."""
    service, day = np.nonzero(runs_on)
    departure_s = timetable.departure_s[service] + DAY_S * day
    order = np.argsort(departure_s, kind="stable")
    service = service[order]
    day = day[order]
    number = np.full(runs_on.shape, -1)
    number[service, day] = np.arange(len(service))
    following = _following(number, through)
    first = np.arange(len(service))
    first[following[following >= 0]] = np.flatnonzero(following >= 0)
    while (first[first] != first).any():
        first = first[first]
    least, most = bounds[service].T.copy()
    np.maximum.at(least, first, least.copy())
    np.minimum.at(most, first, most.copy())
    return Runs(
        service=service,
        day=day,
        departure_s=departure_s[order],
        arrival_s=timetable.arrival_s[service] + DAY_S * day,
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
