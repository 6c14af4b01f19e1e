"""The timetable as one day that begins with its first departure, and repeats."""

from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.circulation.problem import Problem, Settings
from railgraph.timetable.rules import turnaround_s
from railgraph.timetable.runs import DAY_S


@dataclass(frozen=True, eq=False)
class Through:
    """Stops of a train too short to turn round in: only units that stay on can run both legs.

    ``nights`` is how often the day ends between the two departures.
    """

    first: Ints
    second: Ints
    nights: Ints

    def __len__(self) -> int:
        return len(self.first)


class Day:
    """By leg: when it ``leaves``, when its units are ``ready`` again, and how many ``nights`` later."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        turning_s = turnaround_s(settings)
        self.start_s = int(problem.departure_s.min())
        self.leaves = (problem.departure_s - self.start_s) % DAY_S
        busy_s = problem.arrival_s - problem.departure_s + turning_s
        self.nights, self.ready = np.divmod(self.leaves + busy_s, DAY_S)

        train = np.unique_inverse(np.array(problem.trains)).inverse_indices
        order = np.lexsort([problem.departure_s, train])
        first = order[:-1]
        second = order[1:]
        same_train = train[first] == train[second]
        same_station = problem.destination[first] == problem.origin[second]
        stop_s = problem.departure_s[second] - problem.arrival_s[first]
        joined = same_train & same_station & (stop_s >= 0) & (stop_s < turning_s)
        apart_s = problem.departure_s[second] - problem.departure_s[first]
        nights = (self.leaves[first] + apart_s) // DAY_S
        self.through = Through(first[joined], second[joined], nights[joined])
