"""The timetable as one day that begins with its first departure."""

import math

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.circulation.problem import DAY_S, Problem, Settings


class Day:
    """By leg: when it ``leaves``, when its units are ``ready`` again, and how many ``nights`` later.

    ``through`` has rows (leg, next leg of the same train) where the stop is too short to turn
    round in, so that only units that stay on the train can run both.
    """

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.start_s = int(problem.departure_s.min())
        turn = math.ceil(settings.turnaround_s)
        self.leaves = (problem.departure_s - self.start_s) % DAY_S
        self.nights, self.ready = np.divmod(
            self.leaves + problem.arrival_s - problem.departure_s + turn, DAY_S
        )
        train = np.unique(problem.trains, return_inverse=True)[1]
        order = np.lexsort([problem.departure_s, train])
        first = order[:-1]
        second = order[1:]
        stop = problem.departure_s[second] - problem.arrival_s[first]
        joined = (
            (train[first] == train[second])
            & (problem.destination[first] == problem.origin[second])
            & (stop >= 0)
            & (stop < turn)
        )
        self.through: Ints = np.column_stack([first, second])[joined]
        first, second = self.through.T
        # For a unit that stays on, the nights between its two departures.
        self.through_nights = (
            self.leaves[first] + problem.departure_s[second] - problem.departure_s[first]
        ) // DAY_S
