"""The one step from cvxpy to a matrix, and the changes that a search makes to the matrix.

cvxpy takes a few milliseconds for the smallest program and a few microseconds for each variable, so
a search compiles once. It then exchanges the objective and adds rows here.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from railgraph.base.arrays import Floats, Ints, ranges
from railgraph.errors import NoPlanError
from railgraph.solving.backends import COMPILING
from railgraph.solving.form import Answer, StandardForm
from railgraph.solving.limits import Limits, out_of_time
from railgraph.solving.solver import minimise

if TYPE_CHECKING:
    import cvxpy as cp

# With fewer variables, cvxpy's C++ backend is the quicker one.
_SMALL = 20_000


@dataclass(frozen=True, eq=False)
class Compiled:
    """The objective is ``sign * (form.cost @ x + constant)``, so the sign is -1 for a maximum.

    ``columns`` are by the id of a variable, and ``rows`` by the name of a constraint. Each of the
    ``criteria`` has a coefficient for each column, and then its constant.
    """

    form: StandardForm
    sign: int
    constant: float
    columns: Mapping[int, Ints]
    rows: Mapping[str, Ints]
    criteria: Mapping[str, Floats]

    def weighted_sum(self, variable: cp.Variable, weights: ArrayLike) -> Floats:
        """``weights @ variable``, in the form of a criterion."""
        criterion = np.zeros(len(self.form.cost) + 1)
        criterion[self.columns[variable.id]] = weights
        return criterion

    def minimising(self, criterion: Floats) -> Compiled:
        """The same constraints with this objective."""
        form = replace(self.form, cost=criterion[:-1])
        return replace(self, form=form, sign=1, constant=float(criterion[-1]))

    def maximising(self, criterion: Floats) -> Compiled:
        """The same constraints with this objective, which is to be as large as possible."""
        return replace(self.minimising(-criterion), sign=-1)

    def capped(self, criterion: Floats, most: float) -> Compiled:
        """With the further constraint ``criterion <= most``."""
        return replace(self, form=self.form.with_row(criterion[:-1], most - criterion[-1]))

    def fixed(self, variable: cp.Variable, entries: Ints, values: ArrayLike) -> Compiled:
        """With these entries of a variable held at these values."""
        columns = self.columns[variable.id][entries]
        lower = self.form.lower.copy()
        upper = self.form.upper.copy()
        lower[columns] = upper[columns] = values
        return replace(self, form=replace(self.form, lower=lower, upper=upper))

    def no_worse_than(self, solution: Solution) -> Compiled:
        """With the objective held at its value in a solution, which later solves start from."""
        reached = float(self.form.cost @ solution.point)
        form = self.form.with_row(self.form.cost, reached + 1e-6 + 1e-9 * abs(reached))
        return replace(self, form=replace(form, start=solution.point))

    def solve(
        self, limits: Limits, *, relax: bool = False, highs: Mapping[str, Any] | None = None
    ) -> Solution:
        """Solve; ``relax`` drops integrality and gives duals. ``highs`` tunes that solver only."""
        form = self.form
        if relax:
            form = replace(form, whole=np.zeros_like(form.whole))
        if self.constant:
            # A solver's bound and gap would leave a constant out.
            form = form.with_constant(self.constant)
        return Solution(minimise(form, limits, highs), self)


class Solution:
    """What a solve gave. ``found`` says whether that includes a feasible point."""

    def __init__(self, answer: Answer, compiled: Compiled) -> None:
        self.status = answer.status
        self.found = answer.point is not None
        self.objective = compiled.sign * answer.objective
        self.bound = compiled.sign * answer.bound
        self._answer = answer
        self._compiled = compiled

    @property
    def point(self) -> Floats:
        """The values of all columns. Raises :class:`NoPlanError` if none were found."""
        if self.status == "infeasible":
            raise NoPlanError("the model has no solution")
        if self._answer.point is None:
            raise out_of_time()
        return self._answer.point[: len(self._compiled.form.cost)]

    def values(self, variable: cp.Variable) -> Floats:
        """The values of a variable's entries."""
        return self.point[self._compiled.columns[variable.id]]

    def counts(self, variable: cp.Variable) -> Ints:
        """The values, rounded."""
        return self.values(variable).round().astype(np.int64)

    def is_whole(self, tolerance: float) -> bool:
        """Whether a point was found, and all of it is this near to whole numbers."""
        return self._answer.whole_point(tolerance) is not None

    def reduced_costs(self, variable: cp.Variable) -> tuple[float, Floats]:
        """For a solved relaxation of a minimum: its dual bound, and the variable's reduced costs.

        Both are rebuilt from the duals, so they hold however well the solver converged. All
        variables must be bounded.
        """
        form = self._compiled.form
        given = np.zeros(len(form.side)) if self._answer.duals is None else self._answer.duals
        duals = np.where(form.equal, given, np.minimum(given, 0))
        reduced = form.cost - form.matrix.T @ duals
        at_bounds = np.minimum(reduced * form.lower, reduced * form.upper)
        bound = form.side @ duals + at_bounds.sum() + self._compiled.constant
        return float(bound), reduced[self._compiled.columns[variable.id]]


def compile_problem(
    objective: cp.Minimize | cp.Maximize | None,
    variables: Sequence[cp.Variable],
    constraints: Mapping[str, cp.Constraint],
    criteria: Mapping[str, cp.Expression],
) -> Compiled:
    """Compile with ``get_problem_data``. The ``variables`` get the first columns, in their order."""
    import cvxpy as cp

    # A criterion passes through cvxpy as a row, which is then taken out again.
    measured = {name: criterion <= 0 for name, criterion in criteria.items()}
    every = [*constraints.values(), *measured.values()]
    data = _ProblemData(objective, every)
    if unused := [each for each in variables if each.size and each.id not in data.first_column]:
        data = _ProblemData(objective, [*every, *(0 * cp.sum(each) <= 0 for each in unused)])

    order, columns = data.column_order(variables)
    whole_form = data.standard_form().of_columns(order)
    is_kept = np.ones(len(whole_form.side), bool)
    compiled_criteria = {}
    for name, row in measured.items():
        (at,) = data.rows(row)
        is_kept[at] = False
        compiled_criteria[name] = np.append(whole_form.matrix[[at]].toarray(), -whole_form.side[at])
    number = np.cumsum(is_kept) - 1
    return Compiled(
        form=whole_form.of_rows(is_kept) if measured else whole_form,
        sign=-1 if isinstance(objective, cp.Maximize) else 1,
        constant=data.constant,
        columns=columns,
        rows={name: number[data.rows(each)] for name, each in constraints.items()},
        criteria=compiled_criteria,
    )


class _ProblemData:
    """cvxpy's matrices for a problem, and where it has put each variable and constraint."""

    def __init__(
        self, objective: cp.Minimize | cp.Maximize | None, constraints: list[cp.Constraint]
    ) -> None:
        import cvxpy as cp

        with COMPILING:
            problem = cp.Problem(objective or cp.Minimize(0), constraints)
            has_parameters = bool(problem.parameters())
            attempt = partial(problem.get_problem_data, cp.SCIPY, ignore_dpp=has_parameters)
            is_small = sum(each.size for each in problem.variables()) < _SMALL
            try:
                self._data, _, inverse = attempt(canon_backend="CPP" if is_small else "SCIPY")
            except ValueError:
                # The C++ backend refuses some expressions, such as those that broadcast.
                self._data, _, inverse = attempt(canon_backend="SCIPY")
        stuffed = self._data[cp.settings.PARAM_PROB]
        self.constant = float(inverse[-1][cp.settings.OFFSET])
        self.first_column: dict[int, int] = stuffed.var_id_to_col
        self._variables = stuffed.variables
        ends = np.cumsum([each.size for each in stuffed.constraints], dtype=int)
        self._row_end = dict(zip((each.id for each in stuffed.constraints), ends, strict=True))

    def rows(self, constraint: cp.Constraint) -> Ints:
        end = self._row_end.get(constraint.id, 0)
        return np.arange(end - constraint.size, end)

    def column_order(self, first: Sequence[cp.Variable]) -> tuple[Ints, dict[int, Ints]]:
        """cvxpy's columns with these variables first, and by id each variable's place among them."""
        size = {each.id: each.size for each in [*first, *self._variables]}
        sizes = np.array(list(size.values()))
        starts = np.array([self.first_column.get(key, 0) for key in size])
        places = np.split(np.arange(sizes.sum()), np.cumsum(sizes)[:-1])
        return ranges(starts, sizes), dict(zip(size, places, strict=True))

    def standard_form(self) -> StandardForm:
        data = self._data
        width = len(data["c"])
        nothing = sparse.csc_array((0, width))
        matrices = [nothing if data[key] is None else data[key] for key in "AG"]
        sides = [np.zeros(0) if data[key] is None else data[key] for key in "bh"]
        matrix = sparse.vstack([each.tocsr() for each in matrices], "csr")
        matrix.eliminate_zeros()
        is_binary = np.zeros(width, bool)
        is_binary[data["bool_vars_idx"]] = True
        whole = is_binary.copy()
        whole[data["int_vars_idx"]] = True
        lower = -np.inf if data["lower_bounds"] is None else data["lower_bounds"]
        upper = np.inf if data["upper_bounds"] is None else data["upper_bounds"]
        return StandardForm.of(
            data["c"],
            matrix,
            np.concatenate(sides),
            equations=len(sides[0]),
            lower=np.where(is_binary, np.maximum(lower, 0), lower),
            upper=np.where(is_binary, np.minimum(upper, 1), upper),
            whole=whole,
        )
