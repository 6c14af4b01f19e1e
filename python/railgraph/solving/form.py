"""A program as solvers take it, and what they answer."""

import math
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.errors import RailgraphError
from railgraph.solving.basis import Basis
from railgraph.solving.matrices import Matrix

_TOLERANCE = 1e-5


class SolverFailure(RailgraphError):
    """A solver gave up on a model before its time was up."""


@dataclass(frozen=True, eq=False)
class StandardForm:
    """Minimise ``cost @ x`` with ``matrix @ x <= side``, or ``==`` in the rows marked ``equal``.

    A ``basis`` is that of an earlier answer, for the simplex method to start from. An empty one
    only asks for the answer's. A ``start`` is a point that may be feasible.
    """

    cost: Floats
    lower: Floats
    upper: Floats
    whole: Bools
    matrix: Matrix
    side: Floats
    equal: Bools
    basis: Basis | None = None
    start: Floats | None = None

    @classmethod
    def of(
        cls,
        cost: Floats,
        matrix: Matrix,
        side: Floats,
        *,
        equations: int = 0,
        lower: ArrayLike = 0,
        upper: ArrayLike = math.inf,
        whole: ArrayLike = False,
        basis: Basis | None = None,
    ) -> Self:
        """The first so many rows are ``equations``. One bound may stand for those of all columns."""
        return cls(
            cost=np.asarray(cost, float),
            lower=np.full(len(cost), lower, float),
            upper=np.full(len(cost), upper, float),
            whole=np.full(len(cost), whole, bool),
            matrix=sparse.csr_array(matrix, dtype=float),
            side=np.asarray(side, float),
            equal=np.arange(len(side)) < equations,
            basis=basis,
        )

    def of_columns(self, chosen: Ints) -> Self:
        """With only these columns, in this order."""
        return replace(
            self,
            cost=self.cost[chosen],
            lower=self.lower[chosen],
            upper=self.upper[chosen],
            whole=self.whole[chosen],
            matrix=self.matrix[:, chosen],
        )

    def of_rows(self, kept: Bools) -> Self:
        """With only these rows."""
        return replace(self, matrix=self.matrix[kept], side=self.side[kept], equal=self.equal[kept])

    def with_row(self, coefficients: Floats, side: float) -> Self:
        """With the further row ``coefficients @ x <= side``."""
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, sparse.csr_array(coefficients[None])], "csr"),
            side=np.append(self.side, side),
            equal=np.append(self.equal, False),
        )

    def with_constant(self, constant: float) -> Self:
        """With a last column that is fixed at 1, and costs this much."""
        arrays = (self.matrix.data, self.matrix.indices, self.matrix.indptr)
        return replace(
            self,
            cost=np.append(self.cost, constant),
            lower=np.append(self.lower, 1),
            upper=np.append(self.upper, 1),
            whole=np.append(self.whole, False),
            matrix=sparse.csr_array(arrays, shape=(len(self.side), len(self.cost) + 1)),
            start=None if self.start is None else np.append(self.start, 1),
        )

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

    It also stands for an objective without a limit, which only a user's can be. A solved linear
    program has ``duals``: by row, the objective's change per unit added to its side.
    """

    status: Literal["optimal", "stopped", "infeasible"]
    point: Floats | None = None
    objective: float = math.inf
    bound: float = -math.inf
    duals: Floats | None = None
    basis: Basis | None = None

    def whole_point(self, tolerance: float) -> Ints | None:
        """The point, if there is one and all of it is this near to whole numbers."""
        if self.point is None or np.abs(self.point - self.point.round()).max(initial=0) > tolerance:
            return None
        return self.point.round().astype(np.int64)
