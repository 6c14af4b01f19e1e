"""The empty runs of a plan."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.circulation.problem import Problem, track_metres


@dataclass(frozen=True, eq=False)
class Empties:
    """As a ``leg`` arrives, ``units`` by type set off for the station ``to``."""

    leg: Ints
    to: Ints
    units: Ints

    def __len__(self) -> int:
        return len(self.leg)

    @classmethod
    def of_units(cls, leg: Ints, to: Ints, unit: Ints, types: int) -> Self:
        """From single units, of which those that go the same way go together."""
        ways, way = np.unique(np.column_stack([leg, to]), axis=0, return_inverse=True)
        units = np.zeros((len(ways), types), np.int64)
        np.add.at(units, (way.ravel(), unit), 1)
        return cls(ways[:, 0], ways[:, 1], units)

    @classmethod
    def none(cls, problem: Problem) -> Self:
        """No empty run."""
        nothing = np.zeros(0, np.int64)
        return cls(nothing, nothing, np.zeros((0, len(problem.units)), np.int64))

    def metres(self, problem: Problem) -> Floats:
        """Each run's length; infinite where there is no track."""
        if not len(self):
            return np.zeros(0)
        return track_metres(problem)[problem.destination[self.leg], self.to]

    def after_legs(self, legs: int) -> Ints:
        """By leg and type, the units that go on empty."""
        sent = np.zeros((legs, self.units.shape[1]), np.int64)
        np.add.at(sent, self.leg, self.units)
        return sent
