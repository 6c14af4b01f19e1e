"""A planner's plain model, open to reading, changing and solving."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from railgraph.base.durations import Duration
from railgraph.base.keywords import known_keywords
from railgraph.base.wording import listing, suggestion
from railgraph.errors import InputError, NoPlanError
from railgraph.io.frames import frame
from railgraph.results.result import Result
from railgraph.results.search import interruptible
from railgraph.solving.compiled import Compiled, Solution
from railgraph.solving.export import write_program
from railgraph.solving.limits import TIME_LIMIT_S, Limits
from railgraph.solving.program import Program

if TYPE_CHECKING:
    import cvxpy as cp
    import polars as pl

_Plan = TypeVar("_Plan", bound=Result)
_OWN = "the planner's objective"


class Model(Generic[_Plan]):
    """A plain MILP whose solutions come back as checked plans. A planner's ``formulate`` makes one.

    Each variable and each family of constraints is a vector with a name, and :meth:`labels` says
    what its entries stand for.

    Examples
    --------
    >>> from railgraph import deadhead, example
    >>> problem = deadhead.read(example("chongqing-line-3"))
    >>> model = deadhead.formulate(problem, period_s="90min", timetable=False)
    >>> list(model.variables)
    ['trains']
    >>> model.solve().objective
    436215.0
    """

    def __init__(
        self,
        _program: Program,
        _solve: Callable[[Compiled, Limits], tuple[_Plan, Solution]],
        _gap: float,
    ) -> None:
        # The planner's `_solve` gets the program with the added rows, and returns a checked plan.
        self._program = _program
        self._solve = _solve
        self._gap = _gap
        self._own_objective = self.objective
        self._objective_name: str | None = None
        self._objective_bound: float | None = None
        self._added: list[str] = []
        self._labels: dict[str, pl.DataFrame] = {}

    @property
    def variables(self) -> Mapping[str, cp.Variable]:
        """The cvxpy variables by name. After :meth:`solve` they have their values."""
        return _not_empty(self._program.variables)

    @property
    def constraints(self) -> Mapping[str, cp.Constraint]:
        """The cvxpy constraints by name, the added ones included."""
        return _not_empty(self._program.constraints)

    @property
    def objective(self) -> cp.Minimize | cp.Maximize:
        """The cvxpy objective: the planner's, unless :meth:`set_objective` has replaced it."""
        assert self._program.objective is not None
        return self._program.objective

    @property
    def objective_bound(self) -> float | None:
        """After :meth:`solve`, the proven bound on an objective from :meth:`set_objective`."""
        return self._objective_bound

    @property
    def problem(self) -> cp.Problem:
        """The model as it stands, as a cvxpy problem."""
        import cvxpy as cp

        return cp.Problem(self.objective, list(self.constraints.values()))

    def labels(self, name: str) -> pl.DataFrame:
        """Say what each entry of a variable or a family of constraints stands for.

        Parameters
        ----------
        name
            A key of :attr:`variables` or :attr:`constraints`.

        Returns
        -------
        polars.DataFrame
            A row for each entry, with its ``index`` and its labels.

        Examples
        --------
        >>> from railgraph import deadhead, example
        >>> problem = deadhead.read(example("chongqing-line-3"))
        >>> model = deadhead.formulate(problem, period_s="90min", timetable=False)
        >>> model.labels("trains").columns
        ['index', 'service', 'depot', 'leaves', 'switch', 'metres']
        """
        if name not in self._labels:
            vectors: dict[str, Any] = {**self.variables, **self.constraints}
            _known(name, list(vectors), "a name in the model")
            columns = {key: _plain(each) for key, each in self._program.labels[name]().items()}
            size = vectors[name].size
            self._labels[name] = frame({"index": np.arange(size), **columns})
        return self._labels[name]

    def select(self, name: str, /, **labels: object) -> cp.Expression:
        """Pick the entries of a variable by their labels.

        Parameters
        ----------
        name
            A key of :attr:`variables`.
        **labels
            By column of :meth:`labels`, one value, a list of values, or ``None`` for a blank.

        Returns
        -------
        cvxpy.Expression
            The vector of the entries that match all labels.

        Examples
        --------
        >>> from railgraph import deadhead, example
        >>> problem = deadhead.read(example("chongqing-line-3"))
        >>> model = deadhead.formulate(problem, period_s="90min", timetable=False)
        >>> model.select("trains", depot="d1", switch=None).shape
        (12,)
        """
        _known(name, list(self.variables), "a variable")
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

        Parameters
        ----------
        name
            What the plan's ``added_constraints`` and its summary call the constraint.
        constraint
            One cvxpy constraint, which may be a vector.

        Examples
        --------
        >>> import cvxpy as cp
        >>> from railgraph import deadhead, example
        >>> problem = deadhead.read(example("chongqing-line-3"))
        >>> model = deadhead.formulate(problem, period_s="90min", timetable=False)
        >>> model.add("drivers at d1", cp.sum(model.select("trains", depot="d1")) <= 18)
        >>> model.solve().objective
        449123.0
        """
        import cvxpy as cp

        if not isinstance(name, str) or not isinstance(constraint, cp.Constraint):
            raise InputError("add takes a name and then one cvxpy constraint")
        self._refuse_known(name)
        _refuse_nonlinear(f'the constraint "{name}"', cp.Problem(cp.Minimize(0), [constraint]))
        self._program.require(name, constraint)
        self._added.append(name)

    def set_objective(self, name: str, objective: cp.Minimize | cp.Maximize) -> None:
        """Replace the objective. To add to it, pass ``model.objective + cp.Minimize(extra)``.

        :meth:`solve` then optimises this objective first, and the planner's own among the plans
        that are as good. A plan's ``objective`` is always the planner's, and the value of this one
        is ``model.objective.value``.

        Parameters
        ----------
        name
            What the plan's ``added_constraints`` and its summary call the objective.
        objective
            It must be linear, or such that cvxpy can make it so. It may bring variables of its own.

        Examples
        --------
        >>> import cvxpy as cp
        >>> from railgraph import deadhead, example
        >>> problem = deadhead.read(example("chongqing-line-3"))
        >>> model = deadhead.formulate(problem, period_s="90min", timetable=False)
        >>> from_d1 = cp.sum(model.select("trains", depot="d1"))
        >>> model.set_objective("few trains from d1", cp.Minimize(from_d1))
        >>> plan = model.solve()
        >>> round(model.objective.value), plan.objective
        (16, 512127.0)
        """
        import cvxpy as cp

        if not isinstance(name, str) or not isinstance(objective, cp.Minimize | cp.Maximize):
            raise InputError("set_objective takes a name and then cp.Minimize or cp.Maximize")
        self._refuse_known(name)
        _refuse_nonlinear(f'the objective "{name}"', cp.Problem(objective))
        self._program.criteria[_OWN] = self._own_objective.expr
        self._program.objective = objective
        self._objective_name = name
        self._objective_bound = None

    def _refuse_known(self, name: str) -> None:
        if name in self._program.labels:
            raise InputError(f'the model already has "{name}"')

    @known_keywords
    @interruptible
    def solve(
        self,
        *,
        time_limit_s: Duration | None = TIME_LIMIT_S,
        gap: float | None = None,
        solver: str = "HIGHS",
    ) -> _Plan:
        """Solve the model as it stands.

        With added constraints, the plan's bound and status hold for the changed model, and its
        ``added_constraints`` names them.

        Parameters
        ----------
        time_limit_s
            Return the best checked plan after this time: seconds, text such as ``"2min"``, or a
            ``timedelta``.
        gap
            Stop at this proven gap; by default that of the planner's ``solve``.
        solver
            The name of a MILP solver that cvxpy has.

        Returns
        -------
        Plan
            The planner's own kind of plan, which has passed its check.

        Raises
        ------
        railgraph.NoPlanError
            If there is no plan, or none was found in time.

        Examples
        --------
        >>> from railgraph import deadhead, example
        >>> problem = deadhead.read(example("chongqing-line-3"))
        >>> model = deadhead.formulate(problem, period_s="90min", timetable=False)
        >>> plan = model.solve(time_limit_s="1min")
        >>> plan.status, plan.objective
        ('optimal', 436215.0)
        """
        limits = Limits.start(time_limit_s, self._gap if gap is None else gap, solver)
        compiled = self._program.compile()
        changes = list(self._added)
        is_proven = True
        try:
            if self._objective_name is not None:
                compiled, is_proven = self._with_objective_held(compiled, limits.part(0.6))
                changes.append(self._objective_name)
            plan, solution = self._solve(compiled, limits)
        except NoPlanError as error:
            if error.proven and self._added:
                raise NoPlanError(f"{error} with {listing(self._added)}") from None
            raise
        for variable in [*self.problem.variables(), *self.variables.values()]:
            if variable.id in compiled.columns:
                variable.save_value(solution.values(variable).reshape(variable.shape, order="F"))
        status = plan.status if is_proven else "feasible"
        return dataclasses.replace(plan, status=status, added_constraints=tuple(changes))

    def _with_objective_held(self, compiled: Compiled, limits: Limits) -> tuple[Compiled, bool]:
        """Optimise the user's objective, cap it at that value, and go back to the planner's.

        Also says whether that value is proven.
        """
        import cvxpy as cp

        first = compiled.solve(limits)
        own = compiled.criteria[_OWN]
        if first.status == "infeasible" and compiled.minimising(0 * own).solve(limits).found:
            raise InputError(f'the objective "{self._objective_name}" improves without limit')
        held = compiled.no_worse_than(first)
        self._objective_bound = first.bound
        maximises = isinstance(self._own_objective, cp.Maximize)
        as_planned = held.maximising(own) if maximises else held.minimising(own)
        return as_planned, first.status == "optimal"

    def write(self, path: str | Path) -> None:
        """Write the model as it stands for another solver, with its names and labels.

        Parameters
        ----------
        path
            The file. Its name must end in ``.mps`` or ``.lp``.

        Examples
        --------
        >>> from railgraph import deadhead, example
        >>> problem = deadhead.read(example("chongqing-line-3"))
        >>> model = deadhead.formulate(problem, period_s="90min", timetable=False)
        >>> model.write("line3.mps")
        """
        write_program(self._program, Path(path))

    def __repr__(self) -> str:
        lines = ["Variables"]
        lines += [f"  {name}: {each.size:,}" for name, each in self.variables.items()]
        lines.append("Constraints")
        for name, each in self.constraints.items():
            lines.append(f"  {name}: {each.size:,}{', added' if name in self._added else ''}")
        if self._objective_name is not None:
            lines.append(f"Objective\n  {self._objective_name}")
        return "\n".join(lines)


def _not_empty(vectors: Mapping[str, Any]) -> Mapping[str, Any]:
    return MappingProxyType({name: each for name, each in vectors.items() if each.size})


def _plain(column: Any) -> list[Any]:
    return column.tolist() if isinstance(column, np.ndarray) else list(column)


def _refuse_nonlinear(what: str, problem: cp.Problem) -> None:
    """Compiling an addition by itself refuses a bad one where it was written."""
    import cvxpy as cp

    if not problem.variables():
        raise InputError(f"{what} holds no variable")
    if unset := [each for each in problem.parameters() if each.value is None]:
        raise InputError(f"{what} has a parameter with no value: {unset[0]}")
    alone = Program()
    alone.objective = problem.objective
    alone.constraints = {str(each.id): each for each in problem.constraints}
    try:
        columns = alone.compile().columns
    except (cp.DCPError, cp.SolverError):
        raise InputError(f"{what} cannot be written in linear terms") from None
    if any(len(columns.get(each.id, ())) != each.size for each in problem.variables()):
        raise InputError(f"{what} has a kind of variable that a MILP has not")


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
