"""A program as solvers take it, and what they answer."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.errors import RailgraphError
from railgraph.solving.matrices import Matrix

_TOLERANCE = 1e-5


class SolverFailure(RailgraphError):
    """A solver gave up on a model before its time was up."""


@dataclass(frozen=True, eq=False)
class StandardForm:
    """Minimise ``cost @ x`` with ``matrix @ x <= side``, or ``==`` in the rows marked ``equal``.

    A ``basis`` is that of an earlier answer, for the simplex method to start from. An empty one
    only asks for the answer's.
    """

    cost: Floats
    lower: Floats
    upper: Floats
    whole: Bools
    matrix: Matrix
    side: Floats
    equal: Bools
    basis: Ints | None = None

    def admits(self, point: Floats) -> bool:
        """Whether the point meets every row, bound and integrality, within the tolerance."""
        excess = self.matrix @ point - self.side
        breaches = [
            np.where(self.equal, np.abs(excess), excess),
            np.abs(point - point.round())[self.whole],
            self.lower - point,
            point - self.upper,
        ]
        return all(breach.max(initial=0) <= _TOLERANCE for breach in breaches)

    def has_impossible_row(self) -> bool:
        """Whether a row without variables is false. Some solvers pass over such rows."""
        empty = np.diff(self.matrix.indptr) == 0
        excess = np.where(self.equal, np.abs(self.side), -self.side)
        return bool((excess[empty] > _TOLERANCE).any())


@dataclass(frozen=True, eq=False)
class Answer:
    """``point`` is ``None`` unless the solver holds a feasible one. ``infeasible`` is a proof.

    A solved linear program has ``duals``: by row, the objective's change per unit added to its side.
    """

    status: Literal["optimal", "stopped", "infeasible"]
    point: Floats | None = None
    objective: float = math.inf
    bound: float = -math.inf
    duals: Floats | None = None
    basis: Ints | None = None
