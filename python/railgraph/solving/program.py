"""The model builder: variables and families of constraints, each under a name."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.errors import NoPlanError
from railgraph.solving.form import Answer, StandardForm
from railgraph.solving.labels import Labels, rows_of
from railgraph.solving.limits import Limits, out_of_time
from railgraph.solving.linear import Linear, Rows, Sense, Term
from railgraph.solving.matrices import Matrix, pick
from railgraph.solving.solver import minimise


@dataclass(frozen=True, eq=False)
class Block:
    """A run of variables, from column ``start`` on."""

    name: str
    labels: Labels
    start: int
    lower: Floats
    upper: Floats
    whole: Bools


@dataclass(frozen=True, eq=False)
class Family:
    """Constraints ``matrix @ x sense side``, over the variables that there were by then."""

    name: str
    labels: Labels
    matrix: Matrix
    sense: Sense
    side: Floats

    def without_empty_rows(self) -> Family:
        """Leave out the rows that hold no variable and are true anyway."""
        matrix = self.matrix.copy()
        matrix.eliminate_zeros()
        true = {"<=": self.side >= 0, "==": self.side == 0, ">=": self.side <= 0}[self.sense]
        kept = (np.diff(matrix.indptr) > 0) | ~true
        return replace(
            self,
            labels=lambda: rows_of(self.labels(), kept),
            matrix=matrix[kept],
            side=self.side[kept],
        )

    def widened(self, width: int) -> Matrix:
        """The matrix with a column for each of ``width`` variables."""
        arrays = (self.matrix.data, self.matrix.indices, self.matrix.indptr)
        return sparse.csr_array(arrays, shape=(len(self.side), width))


class Program:
    """A mixed-integer linear program. A name may be used again, as for each scenario."""

    def __init__(self) -> None:
        self.blocks: list[Block] = []
        self.families: list[Family] = []
        self.size = 0
        self.objective: Linear | None = None
        self.maximises = False
        self._scope: dict[str, str] = {}

    def variables(
        self,
        name: str,
        size: int,
        labels: Labels = dict,
        *,
        least: ArrayLike = 0,
        most: ArrayLike = math.inf,
        whole: ArrayLike = False,
    ) -> Linear:
        """Add a vector of variables."""
        block = Block(
            name=name,
            labels=self._scoped(labels, size),
            start=self.size,
            lower=np.full(size, least, float),
            upper=np.full(size, most, float),
            whole=np.full(size, whole, bool),
        )
        self.blocks.append(block)
        self.size += size
        return Linear((Term(block.start, None),), np.zeros(size))

    def integers(
        self,
        name: str,
        size: int,
        labels: Labels = dict,
        *,
        least: ArrayLike = 0,
        most: ArrayLike = math.inf,
    ) -> Linear:
        """Add a vector of whole variables."""
        return self.variables(name, size, labels, least=least, most=most, whole=True)

    def some_integers(self, name: str, kept: Bools, labels: Labels = dict) -> Linear:
        """Add a vector of whole variables in which only the ``kept`` exist; the rest are zero."""
        existing = self.integers(name, int(kept.sum()), lambda: rows_of(labels(), kept))
        return pick(np.flatnonzero(kept), len(kept)).T @ existing

    def require(self, name: str, rows: Rows, labels: Labels = dict, *, thin: bool = False) -> None:
        """Add a family of constraints. A ``thin`` one drops its many rows that hold no variable."""
        family = Family(
            name=name,
            labels=self._scoped(labels, rows.expression.size),
            matrix=rows.expression.coefficients(self.size),
            sense=rows.sense,
            side=-rows.expression.constant,
        )
        self.families.append(family.without_empty_rows() if thin else family)

    def minimise(self, objective: Linear) -> None:
        """Set the objective. Without one, any solution will do."""
        self.objective = objective
        self.maximises = False

    def maximise(self, objective: Linear) -> None:
        """Set an objective that is to be as large as possible."""
        self.objective = objective
        self.maximises = True

    @contextmanager
    def scope(self, **labels: str) -> Iterator[None]:
        """Give these labels to everything that is added within."""
        outer = self._scope
        self._scope = outer | labels
        try:
            yield
        finally:
            self._scope = outer

    def _scoped(self, labels: Labels, size: int) -> Labels:
        scope = self._scope
        return lambda: {**{key: [value] * size for key, value in scope.items()}, **labels()}

    def copy(self) -> Program:
        """A program that can be added to without changing this one."""
        other = copy.copy(self)
        other.blocks = list(self.blocks)
        other.families = list(self.families)
        return other

    def costs(self) -> tuple[Floats, float]:
        """The objective's coefficient for each variable, and its constant."""
        if self.objective is None:
            return np.zeros(self.size), 0.0
        row = self.objective.coefficients(self.size)
        return row.toarray().ravel(), float(self.objective.constant[0])

    def standard_form(self) -> StandardForm:
        """The program as one matrix, without the objective's constant."""
        matrices = [family.widened(self.size) for family in self.families]
        sides = [family.side for family in self.families]
        for at, family in enumerate(self.families):
            if family.sense == ">=":
                matrices[at] = -matrices[at]
                sides[at] = -sides[at]
        equal = [np.full(len(family.side), family.sense == "==") for family in self.families]
        cost, _ = self.costs()
        return StandardForm(
            cost=-cost if self.maximises else cost,
            lower=np.concatenate([block.lower for block in self.blocks]),
            upper=np.concatenate([block.upper for block in self.blocks]),
            whole=np.concatenate([block.whole for block in self.blocks]),
            matrix=sparse.vstack(matrices, "csr"),
            side=np.concatenate(sides),
            equal=np.concatenate(equal),
        )

    def solve(
        self,
        limits: Limits,
        *,
        relax: bool = False,
        highs: Mapping[str, Any] | None = None,
        basis: Ints | None = None,
    ) -> Solution:
        """Solve; ``relax`` drops integrality and gives duals. ``highs`` tunes that solver only.

        For ``basis``, see :class:`StandardForm`.
        """
        if self.objective is not None and self.objective.constant.any():
            program = self._without_constant(self.objective)
            return program.solve(limits, relax=relax, highs=highs, basis=basis)
        form = replace(self.standard_form(), basis=basis)
        if relax:
            form = replace(form, whole=np.zeros(self.size, bool))
        answer = minimise(form, limits, highs or {})
        return Solution(answer, tuple(self.families), -1 if self.maximises else 1)

    def priced(self, relaxed: Solution) -> tuple[float, Floats]:
        """From a solved relaxation of a minimum: a bound, and each variable's reduced cost.

        Both are rebuilt from the duals, so they hold however well the solver converged. All
        variables must be bounded.
        """
        form = self.standard_form()
        duals = np.where(form.equal, relaxed.row_duals, np.minimum(relaxed.row_duals, 0))
        reduced = form.cost - form.matrix.T @ duals
        at_bounds = np.minimum(reduced * form.lower, reduced * form.upper)
        return float(form.side @ duals + at_bounds.sum()), reduced

    def _without_constant(self, objective: Linear) -> Program:
        """A solver's bound and gap leave a constant out, so it becomes a variable fixed at 1."""
        program = self.copy()
        one = program.variables("one", 1, least=1, most=1)
        program.objective = objective - objective.constant + objective.constant * one
        return program


class Solution:
    """What a solve gave. ``found`` says whether that includes a feasible point."""

    def __init__(self, answer: Answer, families: tuple[Family, ...], sign: int) -> None:
        self.status = answer.status
        self.found = answer.point is not None
        self.objective = sign * answer.objective
        self.bound = sign * answer.bound
        self.basis = answer.basis
        self._answer = answer
        self._families = families
        self._sign = sign

    @property
    def point(self) -> Floats:
        """The values of all variables. Raises :class:`NoPlanError` if none were found."""
        if self.status == "infeasible":
            raise NoPlanError("the model has no solution")
        if self._answer.point is None:
            raise out_of_time()
        return self._answer.point

    def values(self, expression: Linear) -> Floats:
        """The values of variables, or of any expression in them."""
        return expression.at(self.point)

    def counts(self, expression: Linear) -> Ints:
        """The values, rounded."""
        return self.values(expression).round().astype(np.int64)

    def is_whole(self, tolerance: float) -> bool:
        """Whether a point was found, and all of it is this near to whole numbers."""
        return self.found and np.abs(self.point - self.point.round()).max(initial=0) <= tolerance

    @property
    def row_duals(self) -> Floats:
        """Those of all rows of the standard form; zeros, where the solver gives none."""
        rows = sum(len(family.side) for family in self._families)
        return np.zeros(rows) if self._answer.duals is None else self._answer.duals

    def duals(self, name: str) -> Floats:
        """For a solved relaxation, the objective's change per unit added to each row's side."""
        start = 0
        for family in self._families:
            if family.name == name and self._answer.duals is not None:
                duals = self._sign * self._answer.duals[start : start + len(family.side)]
                return -duals if family.sense == ">=" else duals
            start += len(family.side)
        raise KeyError(f"there are no duals of {name!r}")
