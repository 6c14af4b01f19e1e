"""The connections of an earlier plan, as far as today's timetable still has their runs."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from railgraph.base.arrays import Ints, positions
from railgraph.base.wording import counted
from railgraph.errors import InputError
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.plan.matching import same_runs
from railgraph.rotations.problem import Problem, day_name, runs_of
from railgraph.rotations.problem.pairs import pair_keys
from railgraph.rotations.problem.settings import Settings


@dataclass(frozen=True, eq=False)
class Earlier:
    """So many ``units`` went from a ``run`` to the ``next``, through a ``depot`` or -1.

    Of all its ``connections``, the rest have lost a run. Those of a train that runs through are no
    decision, and do not count.
    """

    cycles: Cycles
    run: Ints
    next: Ints
    depot: Ints
    units: Ints
    connections: int

    @classmethod
    def of(cls, cycles: Cycles, problem: Problem) -> Self:
        """The rotations, for this problem."""
        theirs = cycles.problem
        if theirs.days != problem.days or day_name(theirs, 0) != day_name(problem, 0):
            raise InputError(
                f"the previous plan is for {counted(theirs.days, 'day')} from {day_name(theirs, 0)}, "
                f"and this one for {problem.days} from {day_name(problem, 0)}"
            )
        run = same_runs(cycles, problem)
        following = run[cycles.next]
        remains = (run >= 0) & (following >= 0)
        runs = runs_of(problem)
        runs_on = (runs.following[run] == following) | runs.is_tied(run, following)
        is_through = np.where(remains, runs_on, cycles.runs_on)
        steps = np.flatnonzero(remains & ~is_through)
        keys = pair_keys(run[steps], following[steps])
        _, first, units = np.unique(keys, return_index=True, return_counts=True)
        steps = steps[first]
        depot = np.append(positions(theirs.depots, problem.depots), -1)[cycles.depot[steps]]
        return cls(cycles, run[steps], following[steps], depot, units, int((~is_through).sum()))

    def changes(self, cycles: Cycles) -> int:
        """How many of its connections these rotations do not have."""
        made = units_between(cycles.run, cycles.run[cycles.next], self.run, self.next)
        return self.connections - int(np.minimum(made, self.units).sum())

    def notes(self, settings: Settings) -> list[str]:
        """What may make for more changes than were meant."""
        notes = []
        if 2 * self.units.sum() < self.connections:
            notes.append(
                "Over half of the previous plan's connections have lost a run. Runs are matched by "
                "the service's id and the day."
            )
        before = vars(self.cycles.settings)
        other = [name for name, value in vars(settings).items() if value != before[name]]
        if other := [name for name in other if name not in ("units", "spare_share")]:
            notes.append(f"The previous plan had other settings for {', '.join(other)}.")
        return notes


def units_between(run: Ints, following: Ints, first: Ints, second: Ints) -> Ints:
    """For each pair of a first and a second run, how often it is among the connections."""
    made = np.sort(pair_keys(run, following))
    asked = pair_keys(first, second)
    return np.searchsorted(made, asked, "right") - np.searchsorted(made, asked)
