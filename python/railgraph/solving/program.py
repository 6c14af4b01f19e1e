"""A mixed-integer linear program in cvxpy, with a name and labels for each of its vectors."""

from __future__ import annotations

from typing import TYPE_CHECKING

from railgraph.solving.compiled import Compiled, Solution, compile_problem
from railgraph.solving.labels import Labels
from railgraph.solving.limits import Limits

if TYPE_CHECKING:
    import cvxpy as cp


class Program:
    """The ``variables``, the ``constraints`` and the ``objective``; without one, any solution will do.

    ``criteria`` are further linear expressions. They are compiled with the rest, so that a search
    can minimise or cap them in turn without compiling again.
    """

    def __init__(self) -> None:
        self.variables: dict[str, cp.Variable] = {}
        self.constraints: dict[str, cp.Constraint] = {}
        self.labels: dict[str, Labels] = {}
        self.objective: cp.Minimize | cp.Maximize | None = None
        self.criteria: dict[str, cp.Expression] = {}

    def declare(self, variable: cp.Variable, labels: Labels = dict) -> cp.Variable:
        """Keep a vector of variables under its name, and return it."""
        self._label(variable.name(), labels)
        self.variables[variable.name()] = variable
        return variable

    def require(self, name: str, constraint: cp.Constraint, labels: Labels = dict) -> None:
        """Keep a family of constraints under a name."""
        self._label(name, labels)
        self.constraints[name] = constraint

    def _label(self, name: str, labels: Labels) -> None:
        if name in self.labels:
            raise ValueError(f"the program already has {name!r}")
        self.labels[name] = labels

    def compile(self) -> Compiled:
        """Have cvxpy turn the program into one matrix."""
        variables = list(self.variables.values())
        return compile_problem(self.objective, variables, self.constraints, self.criteria)

    def solve(self, limits: Limits) -> Solution:
        """Compile the program, and solve it once."""
        return self.compile().solve(limits)
