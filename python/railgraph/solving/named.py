"""A program by its names: in cvxpy's terms, and with a user's cvxpy constraints taken back in."""

from __future__ import annotations

import operator
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from railgraph.base.arrays import Ints
from railgraph.errors import InputError
from railgraph.solving.backends import COMPILING, cp_variable
from railgraph.solving.linear import Linear, Term
from railgraph.solving.matrices import Matrix, pick
from railgraph.solving.program import Block, Family, Program

_COMPARISONS = {"<=": operator.le, "==": operator.eq, ">=": operator.ge}


class NamedProgram:
    """Blocks and families of one name are joined, and those with no entries are left out."""

    def __init__(self, program: Program) -> None:
        self.program = program.copy()
        thinned = (family.without_empty_rows() for family in program.families)
        self.program.families = list(thinned)
        self.blocks: dict[str, list[Block]] = defaultdict(list)
        self.families: dict[str, list[Family]] = defaultdict(list)
        for block in self.program.blocks:
            if len(block.lower):
                self.blocks[block.name].append(block)
        for family in self.program.families:
            if len(family.side):
                self.families[family.name].append(family)

    def labels(self, name: str) -> dict[str, list[Any]]:
        """The labels of the variable or the family of this name."""
        parts: Sequence[Block | Family] = self.blocks.get(name) or self.families[name]
        columns: dict[str, list[Any]] = defaultdict(list)
        for part in parts:
            for key, column in part.labels().items():
                columns[key] += column.tolist() if isinstance(column, np.ndarray) else column
        return dict(columns)

    @cached_property
    def columns(self) -> dict[str, Ints]:
        """Where each variable's entries stand in the program."""
        return {
            name: np.concatenate([block.start + np.arange(len(block.lower)) for block in blocks])
            for name, blocks in self.blocks.items()
        }

    @cached_property
    def variables(self) -> dict[str, Any]:
        """A cvxpy vector for each name."""
        form = self.program.standard_form()
        with COMPILING:
            return {
                name: cp_variable(form.lower[own], form.upper[own], form.whole[own], name)
                for name, own in self.columns.items()
            }

    @cached_property
    def constraints(self) -> dict[str, Any]:
        """A cvxpy constraint for each name."""
        constraints = {}
        for name, families in self.families.items():
            matrix = sparse.vstack([family.widened(self.program.size) for family in families])
            side = np.concatenate([family.side for family in families])
            constraints[name] = _COMPARISONS[families[0].sense](self._times(matrix), side)
        return constraints

    @cached_property
    def objective(self) -> Any:
        """The objective, for cvxpy."""
        import cvxpy as cp

        costs, constant = self.program.costs()
        total = cp.sum(self._times(sparse.csr_array(costs[None]))) + constant
        return cp.Maximize(total) if self.program.maximises else cp.Minimize(total)

    def _times(self, matrix: Matrix) -> Any:
        """A matrix over the program's columns, times the cvxpy variables."""
        import cvxpy as cp

        by_column = matrix.tocsc()
        total: Any = cp.Constant(np.zeros(matrix.shape[0]))
        for name, own in self.columns.items():
            part = by_column[:, own]
            if part.nnz:
                total = total + part @ self.variables[name]
        return total


class Extension:
    """A copy of a named program that takes cvxpy constraints, with any variables of their own."""

    def __init__(self, named: NamedProgram) -> None:
        self.program = named.program.copy()
        self._variables = {variable.id: variable for variable in named.variables.values()}
        self._columns = {each.id: named.columns[name] for name, each in named.variables.items()}

    def add(self, name: str, constraint: Any) -> None:
        """Add the rows that cvxpy makes of the constraint."""
        variables = constraint.variables()
        data = _compiled(name, constraint, variables)
        columns = self._place(name, variables, data)
        placed = Linear((Term(0, pick(columns, self.program.size)),), np.zeros(len(columns)))
        if data["A"] is not None:
            self.program.require(name, data["A"] @ placed == data["b"])
        if data["G"] is not None:
            self.program.require(name, data["G"] @ placed <= data["h"])

    def _place(self, name: str, variables: list[Any], data: dict[str, Any]) -> Ints:
        """The program's column for each of cvxpy's, with new ones for those it has not met."""
        tags = data["c"]
        tagged = np.argsort(tags, kind="stable")[np.count_nonzero(tags == 0) :]
        ends = np.cumsum([variable.size for variable in variables])
        if not np.array_equal(tags[tagged], np.arange(ends[-1]) + 1):
            raise InputError(f'the constraint "{name}" has a kind of variable that a MILP has not')
        spans = np.split(tagged, ends[:-1])
        columns = np.full(len(tags), -1)
        for variable, span in zip(variables, spans, strict=True):
            columns[span] = self._columns.get(variable.id, -1)
        new = np.flatnonzero(columns < 0)
        columns[new] = self.program.size + np.arange(len(new))
        self._add_variables(f"for {name}", new, data)
        for variable, span in zip(variables, spans, strict=True):
            self._variables[variable.id] = variable
            self._columns[variable.id] = columns[span]
        return columns

    def _add_variables(self, name: str, new: Ints, data: dict[str, Any]) -> None:
        def bounds(key: str, default: float) -> Any:
            return np.full(len(new), default) if data.get(key) is None else data[key][new]

        binary = np.isin(new, data["bool_vars_idx"])
        lower = bounds("lower_bounds", -np.inf)
        upper = bounds("upper_bounds", np.inf)
        self.program.variables(
            name,
            len(new),
            least=np.where(binary, np.maximum(lower, 0), lower),
            most=np.where(binary, np.minimum(upper, 1), upper),
            whole=binary | np.isin(new, data["int_vars_idx"]),
        )

    def set_values(self, point: Any) -> None:
        """Give every cvxpy variable its value in a solution."""
        for key, variable in self._variables.items():
            variable.save_value(point[self._columns[key]].reshape(variable.shape, order="F"))


def _compiled(name: str, constraint: Any, variables: list[Any]) -> dict[str, Any]:
    """The constraint as ``A @ x == b`` and ``G @ x <= h``.

    cvxpy chooses the order of the columns and adds some. So the objective ``c`` numbers the
    entries of the variables from 1, which shows where each went.
    """
    import cvxpy as cp

    if not variables:
        raise InputError(f'the constraint "{name}" holds no variable')
    if unset := [each for each in constraint.parameters() if each.value is None]:
        raise InputError(f'the constraint "{name}" has a parameter with no value: {unset[0]}')
    with COMPILING:
        entries = cp.hstack([cp.vec(variable, order="F") for variable in variables])
        numbering = cp.Minimize(np.arange(1, entries.size + 1) @ entries)
        problem = cp.Problem(numbering, [constraint])
        try:
            return problem.get_problem_data(cp.SCIPY, ignore_dpp=True)[0]
        except (cp.DCPError, cp.SolverError):
            raise InputError(f'the constraint "{name}" cannot be written as linear ones') from None
