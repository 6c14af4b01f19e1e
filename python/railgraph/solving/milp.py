"""The one place that calls a solver, through cvxpy."""

from __future__ import annotations

import math
import threading
import time
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.base.validate import number
from railgraph.base.wording import listing
from railgraph.errors import InputError, NoPlanError, RailgraphError

TIME_LIMIT_S = 300.0
GAP = 1e-4
# cvxpy numbers its objects from a global counter, so only the solving itself may run in parallel.
_COMPILING = threading.Lock()


@dataclass(frozen=True)
class Limits:
    """When a solve may stop. The deadline is wall-clock time, so that other machines can keep it."""

    deadline: float
    gap: float
    solver: str

    @classmethod
    def start(cls, time_limit_s: float | None, gap: float, solver: str) -> Limits:
        """Check the caller's arguments and start the clock."""
        seconds = number(
            "time_limit_s",
            math.inf if time_limit_s is None else time_limit_s,
            positive=True,
            endless=True,
        )
        limits = cls(time.time() + seconds, number("gap", gap, most=1), str(solver).upper())
        if limits.solver != "HIGHS":
            from cvxpy.reductions.solvers.defines import INSTALLED_MI_SOLVERS as installed

            if limits.solver not in installed:
                raise InputError(
                    f'"{solver}" is not an installed MILP solver; cvxpy has {listing(installed)}'
                )
        return limits

    @property
    def left(self) -> float:
        """Seconds until the deadline."""
        return self.deadline - time.time()

    def part(
        self, share: float = 1, *, most_s: float = math.inf, gap: float | None = None
    ) -> Limits:
        """Limits for a step that may take this share of the time left."""
        deadline = time.time() + min(self.left * share, most_s)
        return Limits(deadline, self.gap if gap is None else gap, self.solver)


@dataclass(frozen=True)
class Solution:
    """``x`` is ``None`` unless the solver holds a feasible point. ``duals`` are by added block."""

    status: Literal["optimal", "stopped", "infeasible"]
    x: Floats | None = None
    objective: float = math.inf
    bound: float = -math.inf
    duals: list[Floats] = field(default_factory=list)


def out_of_time() -> NoPlanError:
    """The error for a search that ended without a plan and without a proof that there is none."""
    return NoPlanError("no plan was found within the time limit; allow more time", proven=False)


def entries(
    rows: ArrayLike, columns: ArrayLike, shape: tuple[int, int], values: ArrayLike = 1.0
) -> Any:
    """A sparse matrix with these entries; repeats add up."""
    rows, columns, values = np.broadcast_arrays(rows, columns, values)
    return sparse.csr_array(
        (values.ravel().astype(float), (rows.ravel().astype(int), columns.ravel().astype(int))),
        shape=shape,
    )


@dataclass(frozen=True)
class Block:
    """A run of variables."""

    start: int
    size: int

    def of(self, x: Floats) -> Floats:
        """Its values in a solution."""
        return x[self.start : self.start + self.size]

    def counts(self, x: Floats) -> Ints:
        """Its values, rounded."""
        return self.of(x).round().astype(np.int64)


class Program:
    """A minimisation, built from blocks of variables and whole sparse matrices."""

    def __init__(self) -> None:
        self._columns: list[tuple[Floats, Floats, Floats, Bools]] = []
        self._rows: list[tuple[Any, Floats, str]] = []
        self.size = 0

    def variables(
        self,
        cost: ArrayLike,
        *,
        lower: ArrayLike = 0,
        upper: ArrayLike = math.inf,
        integer: ArrayLike = False,
    ) -> Block:
        """Add one variable per cost."""
        costs, lows, highs, whole = (
            a.ravel() for a in np.broadcast_arrays(cost, lower, upper, integer)
        )
        self._columns.append(
            (costs.astype(float), lows.astype(float), highs.astype(float), whole.astype(bool))
        )
        self.size += len(costs)
        return Block(self.size - len(costs), len(costs))

    def require(
        self, terms: Mapping[Block, Any], sense: Literal["<=", "==", ">="], side: ArrayLike
    ) -> int:
        """Add the rows ``sum(matrix @ block) sense side``; returns their place among the duals."""
        parts = [
            (block, sparse.coo_array(matrix))
            for block, matrix in terms.items()
            if block.size or len(terms) == 1
        ]
        height = np.shape(next(iter(terms.values())))[0]
        data = [
            np.concatenate(each)
            for each in zip(
                *[(m.data, m.row, m.col + b.start) for b, m in parts], ([], [], []), strict=True
            )
        ]
        self._rows.append((data, np.broadcast_to(np.asarray(side, float), height), sense))
        return len(self._rows) - 1

    def _stacked(self) -> tuple[Any, Floats, Bools, Floats]:
        """All rows as ``matrix @ x <= side`` or ``==``, with the sign that each was given."""
        starts = np.cumsum([0, *(len(side) for _, side, _ in self._rows)])
        senses = np.repeat([sense for *_, sense in self._rows], np.diff(starts))
        sign = np.where(senses == ">=", -1.0, 1.0)
        shifted = [
            (data[0], data[1] + start, data[2])
            for (data, _, _), start in zip(self._rows, starts, strict=False)
        ]
        values, rows, columns = (
            np.concatenate(each) for each in zip(*shifted, ([], [], []), strict=True)
        )
        matrix = entries(rows, columns, (len(sign), self.size), values * sign[rows.astype(int)])
        return (
            matrix,
            np.concatenate([[], *(side for _, side, _ in self._rows)]) * sign,
            senses == "==",
            sign,
        )

    def solve(
        self, limits: Limits, *, relax: bool = False, highs: Mapping[str, Any] | None = None
    ) -> Solution:
        """Minimise; ``relax`` drops integrality and gives duals. ``highs`` tunes that solver only.

        A dual is the objective's change per unit added to the row's side.
        """
        import cvxpy as cp

        matrix, side, equal, sign = self._stacked()
        if not self.size:
            feasible = (side[equal] == 0).all() and (side >= 0).all()
            return (
                Solution("optimal", np.zeros(0), 0, 0)
                if feasible
                else Solution("infeasible", bound=math.inf)
            )
        cost, lower, upper, whole = (
            np.concatenate(each) for each in zip(*self._columns, strict=True)
        )
        whole &= not relax
        if limits.left <= 0:
            return Solution("stopped")
        with _COMPILING:
            integer = True if whole.all() else (np.flatnonzero(whole),) if whole.any() else False
            x = cp.Variable(self.size, integer=integer, bounds=[lower, upper])
            rows = {True: matrix[equal] @ x == side[equal]} if equal.any() else {}
            rows |= {False: matrix[~equal] @ x <= side[~equal]} if not equal.all() else {}
            problem = cp.Problem(cp.Minimize(cost @ x), list(rows.values()))
            data, chain, inverse = problem.get_problem_data(limits.solver, solver_opts={})
        if limits.left <= 0:
            return Solution("stopped")
        try:
            raw = chain.solve_via_data(
                problem, data, solver_opts=_options(limits, bool(whole.any()), highs or {})
            )
            result = chain.invert(raw, inverse)
        except cp.SolverError as error:
            raise RailgraphError(f"{limits.solver} failed: {error}") from error
        if result.status in (cp.INFEASIBLE, cp.INFEASIBLE_INACCURATE, "infeasible_or_unbounded"):
            return Solution("infeasible", bound=math.inf)
        solved = result.status == cp.OPTIMAL
        if not solved and limits.left > 1 and result.status == cp.SOLVER_ERROR:
            raise RailgraphError(f"{limits.solver} failed on the model")
        point = result.primal_vars.get(x.id)
        # At a time limit without an incumbent, solvers hand back zeros as if they were a solution.
        if point is not None and not solved:
            excess = matrix @ point - side
            broken = (
                np.where(equal, np.abs(excess), excess).max(initial=0),
                np.abs(point - point.round())[whole].max(initial=0),
            )
            point = (
                None if max(*broken, (lower - point).max(), (point - upper).max()) > 1e-5 else point
            )
        objective = math.inf if point is None else float(cost @ point)
        duals = np.zeros(len(side))
        for kind, constraint in rows.items() if solved and not whole.any() else ():
            duals[equal == kind] = result.dual_vars.get(constraint.id, 0)
        ends = np.cumsum([len(side) for _, side, _ in self._rows])
        bound = _bound(
            result.attr.get("solver_specific_stats"), solved, bool(whole.any()), objective, limits
        )
        return Solution(
            "optimal" if solved else "stopped",
            point,
            objective,
            bound,
            np.split(-duals * sign, ends)[:-1],
        )


def _options(limits: Limits, integer: bool, highs: Mapping[str, Any]) -> dict[str, Any]:
    """The time limit and the gap, in each solver's words."""
    seconds = min(max(limits.left, 0.01), 1e6)
    gap = limits.gap
    options: dict[str, dict[str, Any]] = {
        "HIGHS": {"time_limit": seconds, "mip_rel_gap": gap, "highs_options": dict(highs)},
        "SCIPY": {
            "scipy_options": {"method": "highs", "time_limit": seconds}
            | ({"mip_rel_gap": gap} if integer else {})
        },
        "SCIP": {"scip_params": {"limits/time": seconds, "limits/gap": gap}},
        "GUROBI": {"TimeLimit": seconds, "MIPGap": gap},
        "COPT": {"TimeLimit": seconds, "RelGap": gap},
        "CPLEX": {"cplex_params": {"timelimit": seconds, "mip.tolerances.mipgap": gap}},
        "MOSEK": {
            "mosek_params": {
                "MSK_DPAR_OPTIMIZER_MAX_TIME": seconds,
                "MSK_DPAR_MIO_TOL_REL_GAP": gap,
            }
        },
        "CBC": {"maximumSeconds": math.ceil(seconds), "allowableFractionGap": gap},
        "GLPK_MI": {"tm_lim": math.ceil(seconds * 1000), "mip_gap": gap},
    }
    if limits.solver not in options and limits.left < math.inf:
        warnings.warn(f"railgraph cannot pass a time limit to {limits.solver}", stacklevel=2)
    return options.get(limits.solver, {})


def _bound(stats: Any, solved: bool, integer: bool, objective: float, limits: Limits) -> float:
    """The solver's own bound where cvxpy passes it on, else what the asked gap implies."""
    stated = (
        stats.get("mip_dual_bound")
        if isinstance(stats, dict)
        else getattr(stats, "mip_dual_bound", None)
    )
    if integer and stated is not None and not math.isnan(stated):
        return min(float(stated), objective)
    return objective - abs(objective) * limits.gap * integer if solved else -math.inf
