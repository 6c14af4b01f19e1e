"""The one way to a solver. It keeps of an answer only what is proven or checked."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from railgraph.solving.backends import ask
from railgraph.solving.form import Answer, SolverFailure, StandardForm
from railgraph.solving.limits import Limits

_STOPPED = Answer("stopped")
_INFEASIBLE = Answer("infeasible", bound=math.inf)
# The others give cvxpy no duals, or not those of every row, so HiGHS takes their linear programs.
_WITH_DUALS = ("HIGHS", "SCIPY", "GUROBI")
# Solvers' tolerances are absolute, and costs far above this are beyond them.
_LARGE_COST = 2.0**16


def minimise(form: StandardForm, limits: Limits, highs: Mapping[str, Any] | None = None) -> Answer:
    """Solve within the limits. ``highs`` tunes that solver only."""
    answer = _solved(form, limits, highs or {})
    if answer.point is None and form.start is not None and form.admits(form.start):
        bound = -math.inf if answer.status == "infeasible" else answer.bound
        return Answer("stopped", form.start, float(form.cost @ form.start), bound)
    return answer


def _solved(form: StandardForm, limits: Limits, highs: Mapping[str, Any]) -> Answer:
    if not len(form.cost):
        nothing = np.zeros(0)
        return Answer("optimal", nothing, 0, 0) if form.admits(nothing) else _INFEASIBLE
    if form.has_impossible_row():
        return _INFEASIBLE
    if limits.left <= 0:
        return _STOPPED
    if not form.whole.any() and limits.solver not in _WITH_DUALS:
        limits = replace(limits, solver="HIGHS")
    try:
        claimed = ask(form, limits, highs)
    except SolverFailure:
        if np.abs(form.cost).max() <= _LARGE_COST:
            raise
        claimed = _ask_in_larger_units(form, limits, highs)
    return _believed(claimed, form, limits)


def _ask_in_larger_units(form: StandardForm, limits: Limits, highs: Mapping[str, Any]) -> Answer:
    """The unit is a power of two, so no cost is rounded."""
    unit = 2.0 ** math.ceil(math.log2(np.abs(form.cost).max() / _LARGE_COST))
    claimed = ask(replace(form, cost=form.cost / unit), limits, highs)
    duals = None if claimed.duals is None else claimed.duals * unit
    return replace(claimed, bound=claimed.bound * unit, duals=duals)


def _believed(claimed: Answer, form: StandardForm, limits: Limits) -> Answer:
    if claimed.status == "infeasible":
        # A solver that is cut off while it simplifies a model may call it infeasible.
        return _INFEASIBLE if limits.left > 0 else _STOPPED
    point = claimed.point
    # At a time limit without an incumbent, solvers hand back zeros as if they were a solution.
    if point is not None and claimed.status != "optimal" and not form.admits(point):
        point = None
    objective = math.inf if point is None else float(form.cost @ point)
    # Solvers write "no bound yet" as a huge number, of either sign.
    bound = min(claimed.bound, objective) if abs(claimed.bound) < 1e20 else -math.inf
    return replace(claimed, point=point, objective=objective, bound=bound)
