"""A planner's plain model, open to reading, changing and solving."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from railgraph.base.keywords import known_keywords
from railgraph.base.wording import listing, suggestion
from railgraph.errors import InputError, NoPlanError
from railgraph.io.frames import frame
from railgraph.results.result import Result
from railgraph.results.search import interruptible
from railgraph.solving.export import write_program
from railgraph.solving.limits import TIME_LIMIT_S, Limits
from railgraph.solving.named import Extension, NamedProgram
from railgraph.solving.program import Program, Solution

if TYPE_CHECKING:
    import cvxpy as cp
    import polars as pl

_Plan = TypeVar("_Plan", bound=Result)


class Model(Generic[_Plan]):
    """A plain MILP whose solutions come back as checked plans. A planner's ``formulate`` makes one.

    Each variable and each family of constraints is a vector with a name, and :meth:`labels` says
    what its entries stand for.
    """

    def __init__(
        self,
        _program: Program,
        _solve: Callable[[Program, Limits], tuple[_Plan, Solution]],
        _gap: float,
    ) -> None:
        # The planner's `_solve` gets the program with the added rows, and returns a checked plan.
        self._named = NamedProgram(_program)
        self._solve = _solve
        self._gap = _gap
        self._added: dict[str, cp.Constraint] = {}
        self._labels: dict[str, pl.DataFrame] = {}

    @property
    def variables(self) -> Mapping[str, cp.Variable]:
        """The cvxpy variables by name. After :meth:`solve` they have their values."""
        return MappingProxyType(self._named.variables)

    @property
    def constraints(self) -> Mapping[str, cp.Constraint]:
        """The cvxpy constraints by name, the added ones included."""
        return MappingProxyType(self._named.constraints | self._added)

    @property
    def problem(self) -> cp.Problem:
        """The model as it stands, as a cvxpy problem."""
        import cvxpy as cp

        return cp.Problem(self._named.objective, list(self.constraints.values()))

    def labels(self, name: str) -> pl.DataFrame:
        """A row for each entry of a variable or a family of constraints: its ``index`` and labels."""
        if name not in self._labels:
            _known(name, [*self._named.blocks, *self._named.families], "a name in the model")
            columns = self._named.labels(name)
            vectors: dict[str, Any] = {**self.variables, **self.constraints}
            size = vectors[name].size
            self._labels[name] = frame({"index": np.arange(size), **columns})
        return self._labels[name]

    def select(self, name: str, /, **labels: object) -> cp.Expression:
        """The entries of a variable that have these labels.

        A label may be one value, a list of values, or ``None`` for a blank.
        """
        _known(name, list(self._named.blocks), "a variable")
        table = self.labels(name)
        chosen = np.ones(len(table), bool)
        for key, wanted in labels.items():
            _known(key, table.columns, f"a label of {name}")
            chosen &= _matching(key, table[key].to_list(), wanted)
        if not chosen.any():
            given = ", ".join(f"{key}={wanted!r}" for key, wanted in labels.items())
            raise InputError(f"no entry of {name} has {given}")
        return self.variables[name][np.flatnonzero(chosen)]

    def add(self, name: str, constraint: cp.Constraint) -> None:
        """Add a cvxpy constraint that is linear, or that cvxpy can make so, such as ``abs(x) <= 1``.

        It may bring variables and parameters of its own.
        """
        import cvxpy as cp

        if not isinstance(name, str) or not isinstance(constraint, cp.Constraint):
            raise InputError("add takes a name and then one cvxpy constraint")
        if name in self._added or name in self._named.families or name in self._named.blocks:
            raise InputError(f'the model already has "{name}"')
        # Compiling it now refuses a bad one where it was written.
        Extension(self._named).add(name, constraint)
        self._added[name] = constraint

    @known_keywords
    @interruptible
    def solve(
        self,
        *,
        time_limit_s: float | None = TIME_LIMIT_S,
        gap: float | None = None,
        solver: str = "HIGHS",
    ) -> _Plan:
        """Solve the model as it stands, and return the checked plan.

        The gap is by default that of the planner's ``solve``. With added constraints, the plan's
        bound and status hold for the changed model, and its ``added_constraints`` names them.
        """
        limits = Limits.start(time_limit_s, self._gap if gap is None else gap, solver)
        extension = self._extended()
        try:
            plan, solution = self._solve(extension.program, limits)
        except NoPlanError as error:
            if error.proven and self._added:
                raise NoPlanError(f"{error} with {listing(self._added)}") from None
            raise
        extension.set_values(solution.point)
        return dataclasses.replace(plan, added_constraints=tuple(self._added))

    def write(self, path: str | Path) -> None:
        """Write the model as it stands to an ``.mps`` or ``.lp`` file, with names and labels."""
        write_program(self._extended().program, Path(path))

    def _extended(self) -> Extension:
        extension = Extension(self._named)
        for name, constraint in self._added.items():
            extension.add(name, constraint)
        return extension

    def __repr__(self) -> str:
        lines = ["Variables"]
        for name, columns in self._named.columns.items():
            lines.append(f"  {name}: {len(columns):,}")
        lines.append("Constraints")
        for name, families in self._named.families.items():
            lines.append(f"  {name}: {sum(len(family.side) for family in families):,}")
        for name, constraint in self._added.items():
            lines.append(f"  {name}: {constraint.size:,}, added")
        return "\n".join(lines)


def _known(name: str, names: list[str], what: str) -> None:
    if name not in names:
        advice = suggestion(str(name), names, 0.6) or f"; there are {listing(names, 20)}"
        raise InputError(f'"{name}" is not {what}{advice}')


def _matching(key: str, column: list[Any], wanted: Any) -> list[bool]:
    """Which rows hold a wanted value. Ids are text, so the number 7 finds ``"7"`` too."""
    several = isinstance(wanted, Iterable) and not isinstance(wanted, str)
    present = dict.fromkeys(column)
    found = set()
    for value in wanted if several else [wanted]:
        spelt = value if value in present else str(value)
        if spelt not in present:
            _known(str(value), [str(each) for each in present], f"among the labels {key}")
        found.add(spelt)
    return [value in found for value in column]
