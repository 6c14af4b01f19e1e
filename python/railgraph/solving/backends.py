"""Calls each solver in its own words, and reports what it says without believing it yet."""

import math
import threading
import warnings
from collections.abc import Mapping
from importlib import import_module
from typing import Any

import numpy as np

from railgraph.base.arrays import Bools
from railgraph.solving import interrupt
from railgraph.solving.cbc import ask_cbc
from railgraph.solving.form import Answer, SolverFailure, StandardForm
from railgraph.solving.highs import ask_highs
from railgraph.solving.limits import Limits

# cvxpy numbers its objects from a global counter, so only the solving itself may run in parallel.
COMPILING = threading.Lock()
# The gap at which solvers stop if they are told none.
_USUAL_GAP = 1e-4
_GUROBI_INTERRUPTED = 11


def ask(form: StandardForm, limits: Limits, highs: Mapping[str, Any]) -> Answer:
    """The solver's status, point, bound and duals. ``highs`` tunes that solver only."""
    if limits.solver == "HIGHS":
        return ask_highs(form, limits, highs)
    if limits.solver == "CBC":
        return ask_cbc(form, limits)
    return _ask_cvxpy(form, limits)


def _ask_cvxpy(form: StandardForm, limits: Limits) -> Answer:
    import cvxpy as cp

    with COMPILING:
        x = _variable(form)
        families = _families(form, x)
        problem = cp.Problem(cp.Minimize(form.cost @ x), [rows for _, rows in families])
        data, chain, inverse = problem.get_problem_data(limits.solver, solver_opts={})
    if limits.left <= 0:
        return Answer("stopped")
    integer = bool(form.whole.any())
    options = _options(limits, integer)
    gap = limits.gap if options else _USUAL_GAP
    try:
        if limits.solver == "GUROBI":
            options["env"] = _quiet_gurobi()
        raw = chain.solve_via_data(problem, data, solver_opts=options)
        if limits.solver == "SCIP" and raw["scip_status"] == "userinterrupt":
            interrupt.pass_on()
            return Answer("stopped", raw.get("primal"), bound=raw["model"].getDualbound())
        if limits.solver == "GUROBI" and raw["model"].Status == _GUROBI_INTERRUPTED:
            interrupt.pass_on()
        result = chain.invert(raw, inverse)
    except Exception as error:
        # Each solver's package has errors of its own, such as for a model past its licence.
        raise SolverFailure(f"{limits.solver} failed: {error}") from error
    return _answer(result, x, families, form, limits, gap)


def _answer(
    result: Any,
    x: Any,
    families: list[tuple[Bools, Any]],
    form: StandardForm,
    limits: Limits,
    gap: float,
) -> Answer:
    """What cvxpy's result says. The solver was told to stop at this ``gap``."""
    import cvxpy as cp

    # Not `infeasible_inaccurate`: that is cvxpy's word for Gurobi's time-out without a solution.
    if result.status in (cp.INFEASIBLE, cp.UNBOUNDED, "infeasible_or_unbounded"):
        return Answer("infeasible")
    stats = result.attr.get("solver_specific_stats")
    solved = result.status == cp.OPTIMAL or _stopped_at_gap(limits.solver, stats)
    gave_up = result.status not in (*cp.settings.SOLUTION_PRESENT, cp.INFEASIBLE_INACCURATE)
    if gave_up and limits.left > 1:
        raise SolverFailure(f"{limits.solver} failed on the model")
    point = result.primal_vars.get(x.id)
    if not form.whole.any():
        if not solved:
            return Answer("stopped", point)
        duals = np.zeros(len(form.side))
        for members, rows in families:
            duals[members] = result.dual_vars[rows.id]
        return Answer("optimal", point, bound=float(form.cost @ point), duals=-duals)
    bound = _stated_bound(limits.solver, stats)
    if solved and bound is None:
        objective = float(form.cost @ point)
        bound = objective - abs(objective) * gap
    return Answer(
        "optimal" if solved else "stopped", point, bound=-math.inf if bound is None else bound
    )


def _quiet_gurobi() -> Any:
    """The default environment prints its licence among the results, and is not safe in threads."""
    return import_module("gurobipy").Env(params={"OutputFlag": 0})


def _stopped_at_gap(solver: str, stats: Any) -> bool:
    return solver == "SCIP" and stats["scip_status"] == "gaplimit"


def _stated_bound(solver: str, stats: Any) -> float | None:
    """The solver's own bound on a model with integers, if it has one."""
    if solver == "SCIP":
        stated = stats["model"].getDualbound()
    elif solver == "GUROBI":
        stated = getattr(stats, "ObjBound", None)
    elif isinstance(stats, dict):
        stated = stats.get("mip_dual_bound")
    else:
        stated = getattr(stats, "mip_dual_bound", None)
    return None if stated is None or math.isnan(stated) else float(stated)


def _variable(form: StandardForm) -> Any:
    import cvxpy as cp

    mixed = form.whole.any() and not form.whole.all()
    integer = (np.flatnonzero(form.whole),) if mixed else bool(form.whole.all())
    return cp.Variable(len(form.cost), integer=integer, bounds=[form.lower, form.upper])


def _families(form: StandardForm, x: Any) -> list[tuple[Bools, Any]]:
    """The equations and the inequalities, where there are any: which rows, and their constraint."""
    families = []
    if form.equal.any():
        families.append((form.equal, form.matrix[form.equal] @ x == form.side[form.equal]))
    if not form.equal.all():
        families.append((~form.equal, form.matrix[~form.equal] @ x <= form.side[~form.equal]))
    return families


def _options(limits: Limits, integer: bool) -> dict[str, Any]:
    """The time limit and the gap, in each solver's words."""
    seconds = limits.seconds
    gap = limits.gap
    scipy: dict[str, Any] = {"method": "highs", "time_limit": seconds}
    if integer:
        scipy["mip_rel_gap"] = gap
    mosek = {"MSK_DPAR_OPTIMIZER_MAX_TIME": seconds, "MSK_DPAR_MIO_TOL_REL_GAP": gap}
    options: dict[str, dict[str, Any]] = {
        "SCIPY": {"scipy_options": scipy},
        "SCIP": {"scip_params": {"limits/time": seconds, "limits/gap": gap}},
        "GUROBI": {"TimeLimit": seconds, "MIPGap": gap},
        "COPT": {"TimeLimit": seconds, "RelGap": gap},
        "CPLEX": {"cplex_params": {"timelimit": seconds, "mip.tolerances.mipgap": gap}},
        "MOSEK": {"mosek_params": mosek},
        "GLPK_MI": {"tm_lim": math.ceil(seconds * 1000), "mip_gap": gap},
    }
    if limits.solver not in options and limits.left < math.inf:
        warnings.warn(f"railgraph cannot pass a time limit to {limits.solver}", stacklevel=2)
    return options.get(limits.solver, {})
