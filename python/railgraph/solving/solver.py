"""The one place that calls a solver, through cvxpy."""

from __future__ import annotations

import math
import threading
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from railgraph.base.arrays import Bools, Floats
from railgraph.errors import RailgraphError
from railgraph.solving.limits import Limits
from railgraph.solving.matrices import Matrix

# cvxpy numbers its objects from a global counter, so only the solving itself may run in parallel.
COMPILING = threading.Lock()
_TOLERANCE = 1e-5


@dataclass(frozen=True, eq=False)
class StandardForm:
    """Minimise ``cost @ x`` with ``matrix @ x <= side``, or ``==`` in the rows marked ``equal``."""

    cost: Floats
    lower: Floats
    upper: Floats
    whole: Bools
    matrix: Matrix
    side: Floats
    equal: Bools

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


@dataclass(frozen=True, eq=False)
class Answer:
    """``point`` is ``None`` unless the solver holds a feasible one.

    A solved linear program has ``duals``: by row, the objective's change per unit added to its side.
    """

    status: Literal["optimal", "stopped", "infeasible"]
    point: Floats | None = None
    objective: float = math.inf
    bound: float = -math.inf
    duals: Floats | None = None


_STOPPED = Answer("stopped")
_INFEASIBLE = Answer("infeasible", bound=math.inf)


def minimise(form: StandardForm, limits: Limits, highs: Mapping[str, Any]) -> Answer:
    """Solve within the limits. ``highs`` tunes that solver only."""
    import cvxpy as cp

    if not len(form.cost):
        nothing = np.zeros(0)
        return Answer("optimal", nothing, 0, 0) if form.admits(nothing) else _INFEASIBLE
    if limits.left <= 0:
        return _STOPPED
    with COMPILING:
        x = cp_variable(form.lower, form.upper, form.whole)
        families = _families(form, x)
        problem = cp.Problem(cp.Minimize(form.cost @ x), [rows for _, rows in families])
        data, chain, inverse = problem.get_problem_data(limits.solver, solver_opts={})
    if limits.left <= 0:
        return _STOPPED
    options = _options(limits, bool(form.whole.any()), highs)
    try:
        raw = chain.solve_via_data(problem, data, solver_opts=options)
        result = chain.invert(raw, inverse)
    except cp.SolverError as error:
        raise RailgraphError(f"{limits.solver} failed: {error}") from error
    if result.status in (cp.INFEASIBLE, cp.INFEASIBLE_INACCURATE, "infeasible_or_unbounded"):
        return _INFEASIBLE
    if result.status == cp.SOLVER_ERROR and limits.left > 1:
        raise RailgraphError(f"{limits.solver} failed on the model")
    return _answer(form, result, x, families, limits.gap)


def _answer(
    form: StandardForm, result: Any, x: Any, families: list[tuple[Bools, Any]], gap: float
) -> Answer:
    """What cvxpy's result for a feasible model holds."""
    solved = result.status == "optimal"
    point = result.primal_vars.get(x.id)
    # At a time limit without an incumbent, solvers hand back zeros as if they were a solution.
    if point is not None and not solved and not form.admits(point):
        point = None
    objective = math.inf if point is None else float(form.cost @ point)
    if form.whole.any():
        stats = result.attr.get("solver_specific_stats")
        bound = _integer_bound(stats, solved, objective, gap)
        return Answer("optimal" if solved else "stopped", point, objective, bound)
    if not solved:
        return Answer("stopped", point, objective)
    duals = np.zeros(len(form.side))
    for members, rows in families:
        duals[members] = result.dual_vars.get(rows.id, 0)
    return Answer("optimal", point, objective, objective, -duals)


def cp_variable(lower: Floats, upper: Floats, whole: Bools, name: str | None = None) -> Any:
    """A cvxpy vector with these bounds, of which the entries marked ``whole`` are integer."""
    import cvxpy as cp

    mixed = whole.any() and not whole.all()
    integer = (np.flatnonzero(whole),) if mixed else bool(whole.all())
    return cp.Variable(len(lower), name=name, integer=integer, bounds=[lower, upper])


def _families(form: StandardForm, x: Any) -> list[tuple[Bools, Any]]:
    """The equations and the inequalities, where there are any: which rows, and their constraint."""
    families = []
    if form.equal.any():
        families.append((form.equal, form.matrix[form.equal] @ x == form.side[form.equal]))
    if not form.equal.all():
        families.append((~form.equal, form.matrix[~form.equal] @ x <= form.side[~form.equal]))
    return families


def _options(limits: Limits, integer: bool, highs: Mapping[str, Any]) -> dict[str, Any]:
    """The time limit and the gap, in each solver's words."""
    seconds = min(max(limits.left, 0.01), 1e6)
    gap = limits.gap
    scipy: dict[str, Any] = {"method": "highs", "time_limit": seconds}
    if integer:
        scipy["mip_rel_gap"] = gap
    mosek = {"MSK_DPAR_OPTIMIZER_MAX_TIME": seconds, "MSK_DPAR_MIO_TOL_REL_GAP": gap}
    options: dict[str, dict[str, Any]] = {
        "HIGHS": {"time_limit": seconds, "mip_rel_gap": gap, "highs_options": dict(highs)},
        "SCIPY": {"scipy_options": scipy},
        "SCIP": {"scip_params": {"limits/time": seconds, "limits/gap": gap}},
        "GUROBI": {"TimeLimit": seconds, "MIPGap": gap},
        "COPT": {"TimeLimit": seconds, "RelGap": gap},
        "CPLEX": {"cplex_params": {"timelimit": seconds, "mip.tolerances.mipgap": gap}},
        "MOSEK": {"mosek_params": mosek},
        "CBC": {"maximumSeconds": math.ceil(seconds), "allowableFractionGap": gap},
        "GLPK_MI": {"tm_lim": math.ceil(seconds * 1000), "mip_gap": gap},
    }
    if limits.solver not in options and limits.left < math.inf:
        warnings.warn(f"railgraph cannot pass a time limit to {limits.solver}", stacklevel=2)
    return options.get(limits.solver, {})


def _integer_bound(stats: Any, solved: bool, objective: float, gap: float) -> float:
    """The solver's own bound where cvxpy passes it on, else what the asked gap implies."""
    if isinstance(stats, dict):
        stated = stats.get("mip_dual_bound")
    else:
        stated = getattr(stats, "mip_dual_bound", None)
    if stated is not None and not math.isnan(stated):
        return min(float(stated), objective)
    return objective - abs(objective) * gap if solved else -math.inf
