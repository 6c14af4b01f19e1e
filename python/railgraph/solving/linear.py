"""Vectors of linear expressions, so that a family of constraints reads ``matrix @ x <= side``.

They only collect sparse matrices. cvxpy gets one stacked matrix in the end, which it compiles many
times faster than the same model in pieces.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from railgraph.base.arrays import Floats, Ints
from railgraph.solving.matrices import Matrix, entries, pick

Sense = Literal["<=", "==", ">="]


@dataclass(frozen=True, eq=False)
class Term:
    """A matrix times the variables from ``start`` on; ``None`` is the identity."""

    start: int
    matrix: Matrix | None


@dataclass(frozen=True, eq=False)
class Rows:
    """A family of constraints: ``expression sense 0``."""

    expression: Linear
    sense: Sense


@dataclass(frozen=True, eq=False)
class Linear:
    """The sum of ``terms`` and ``constant``, which has an entry for each expression."""

    terms: tuple[Term, ...]
    constant: Floats
    # Makes NumPy hand `array @ linear` and the like over to this class.
    __array_ufunc__ = None

    @property
    def size(self) -> int:
        """The number of expressions."""
        return len(self.constant)

    def take(self, chosen: Ints) -> Linear:
        """Some of the expressions."""
        return pick(chosen, self.size) @ self

    def sum(self) -> Linear:
        """The sum of all, as a vector of one."""
        return np.ones(self.size) @ self

    def coefficients(self, width: int) -> Matrix:
        """A row per expression, and a column for each of the program's ``width`` variables."""
        parts = []
        for term in self.terms:
            own = self._matrix(term).tocsr()
            arrays = (own.data.astype(float), own.indices + term.start, own.indptr)
            parts.append(sparse.csr_array(arrays, shape=(self.size, width)))
        return sum(parts[1:], parts[0])

    def at(self, point: Floats) -> Floats:
        """The values where the program's variables are ``point``."""
        total = self.constant
        for term in self.terms:
            rest = point[term.start :]
            if term.matrix is None:
                total = total + rest[: self.size]
            else:
                total = total + term.matrix @ rest[: term.matrix.shape[1]]
        return total

    def _matrix(self, term: Term) -> Matrix:
        return sparse.eye_array(self.size, format="csr") if term.matrix is None else term.matrix

    def __rmatmul__(self, left: Matrix) -> Linear:
        matrix: Matrix = left if sparse.issparse(left) else sparse.csr_array(np.atleast_2d(left))
        terms = [
            Term(term.start, matrix if term.matrix is None else matrix @ term.matrix)
            for term in self.terms
        ]
        return Linear(tuple(terms), matrix @ self.constant)

    def __rmul__(self, factor: ArrayLike) -> Linear:
        """Scale all expressions by one number, or each by its own."""
        each = np.arange(self.size)
        return entries(each, each, (self.size, self.size), factor) @ self

    def __neg__(self) -> Linear:
        terms = [Term(term.start, -self._matrix(term)) for term in self.terms]
        return Linear(tuple(terms), -self.constant)

    def __add__(self, other: Linear | ArrayLike) -> Linear:
        if not isinstance(other, Linear):
            return Linear(self.terms, self.constant + np.broadcast_to(other, self.size))
        if other.size != self.size:
            raise ValueError(f"cannot add {other.size} expressions to {self.size}")
        return Linear(self.terms + other.terms, self.constant + other.constant)

    __radd__ = __add__

    def __sub__(self, other: Linear | ArrayLike) -> Linear:
        return self + (-other if isinstance(other, Linear) else -np.asarray(other, float))

    def __rsub__(self, other: ArrayLike) -> Linear:
        return -self + other

    def __le__(self, other: Linear | ArrayLike) -> Rows:
        return Rows(self - other, "<=")

    def __ge__(self, other: Linear | ArrayLike) -> Rows:
        return Rows(self - other, ">=")

    def __eq__(self, other: Linear | ArrayLike) -> Rows:  # type: ignore[override]
        return Rows(self - other, "==")
