"""The decisions of a rake plan, and what follows from them for each link and each rake."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints, positions
from railgraph.graph.paths import Paths, from_owners
from railgraph.rakes.problem import Problem
from railgraph.timetable.continuations import metres_between
from railgraph.timetable.services import following_of, track_of


@dataclass(frozen=True, eq=False)
class Chains:
    """``paths`` has the services of each rake in order, and ``hall_set`` proves their number least.

    ``are_blocks`` marks an operator's blocks, of which one train may run several.
    """

    problem: Problem
    paths: Paths
    hall_set: Ints | None = None
    are_blocks: bool = False

    @property
    def services(self) -> Ints:
        """All services, rake by rake. Whatever is by service below is in this order."""
        return self.paths.values

    @property
    def first(self) -> Ints:
        """Each rake's first service."""
        return self.services[self.paths.offsets[:-1]]

    @property
    def last(self) -> Ints:
        """Each rake's last service."""
        return self.services[self.paths.offsets[1:] - 1]

    @property
    def start_s(self) -> Ints:
        """Each rake's first departure."""
        return self.problem.departure_s[self.first]

    @property
    def end_s(self) -> Ints:
        """Each rake's latest arrival."""
        arrivals = self.problem.arrival_s[self.services]
        return np.maximum.reduceat(arrivals, self.paths.offsets[:-1])

    @cached_property
    def begins_run(self) -> Bools:
        """By service, false where the rake only runs through from the one before."""
        begins = following_of(self.problem)[np.roll(self.services, 1)] != self.services
        begins[self.paths.offsets[:-1]] = True
        return begins

    @cached_property
    def wait_s(self) -> Ints:
        """By service, the time since its rake's arrival before. A through run has no wait."""
        before = np.roll(self.services, 1)
        wait = self.problem.departure_s[self.services] - self.problem.arrival_s[before]
        wait[self.paths.offsets[:-1]] = 0
        return wait * self.begins_run

    @cached_property
    def empty_m(self) -> Floats:
        """By service, the metres run empty to get to it; infinite where there is no track."""
        problem = self.problem
        start = problem.destination[np.roll(self.services, 1)]
        start[self.paths.offsets[:-1]] = problem.origin[self.first]
        end = problem.origin[self.services]
        start = np.where(self.begins_run, start, end)
        return track_of(problem).metres_between(problem.pool[self.services], start, end)

    @cached_property
    def deadhead_m(self) -> Floats:
        """The same, with the way from a distant stop within a through run, which no plan avoids."""
        pairs = np.column_stack([np.roll(self.services, 1), self.services])
        metres = self.empty_m.copy()
        metres[~self.begins_run] += metres_between(self.problem, pairs[~self.begins_run])
        return metres

    def per_rake(self, by_service: Bools | Ints | Floats) -> Floats:
        """The sum over each rake's services."""
        return np.add.reduceat(by_service.astype(float), self.paths.offsets[:-1])


def chained(problem: Problem, services: Ints, labels: Sequence[str]) -> tuple[list[str], Paths]:
    """Give each service to the rake of its label, in order of time: the rakes' names and paths."""
    names = list(filter(None, dict.fromkeys(labels)))
    rake = positions(labels, names)
    services = services[rake >= 0]
    rake = rake[rake >= 0]
    order = np.lexsort([services, problem.arrival_s[services], problem.departure_s[services], rake])
    return names, from_owners(rake[order], services[order], len(names))
