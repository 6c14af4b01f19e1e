"""Calls HiGHS directly. cvxpy keeps the solver's object to itself, so Ctrl-C could not reach it."""

import math
import threading
from collections.abc import Mapping
from concurrent.futures import Future, wait
from typing import Any

import numpy as np

from railgraph.solving import interrupt
from railgraph.solving.basis import Basis
from railgraph.solving.form import Answer, SolverFailure, StandardForm
from railgraph.solving.limits import Limits

_INFEASIBLE = ("kInfeasible", "kUnboundedOrInfeasible", "kUnbounded")
_STOPPED = ("kTimeLimit", "kIterationLimit", "kSolutionLimit", "kInterrupt")
_DEVEX = 1
# A linear program with fewer coefficients is solved before Ctrl-C could be missed.
_BRIEF = 10_000


def ask_highs(form: StandardForm, limits: Limits, options: Mapping[str, Any]) -> Answer:
    """HiGHS's status, point, bound and duals."""
    order = np.argsort(~form.equal, kind="stable")
    highs = _loaded(form, order)
    for name, value in {**options, "mip_rel_gap": limits.gap}.items():
        highs.setOptionValue(name, value)
    if form.basis is not None and form.basis.own is not None:
        highs.setBasis(form.basis.own)
        # Exact edge weights take longer to work out than the few pivots that are left.
        highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
    if form.start is not None:
        highs.setSolution(len(form.start), np.arange(len(form.start), dtype=np.int32), form.start)
    if limits.left <= 0:
        return Answer("stopped")
    run_within(highs, limits, is_brief=form.matrix.nnz < _BRIEF and not form.whole.any())
    status = highs.getModelStatus().name
    if status == "kMemoryLimit":
        raise MemoryError
    if status in _INFEASIBLE:
        return Answer("infeasible")
    solved = status == "kOptimal"
    if not solved and status not in _STOPPED and limits.left > 1:
        raise SolverFailure("HIGHS failed on the model")
    solution = highs.getSolution()
    point = np.array(solution.col_value) if solution.value_valid else None
    if form.whole.any():
        bound = highs.getInfo().mip_dual_bound if solved or status in _STOPPED else -math.inf
        return Answer("optimal" if solved else "stopped", point, bound=bound)
    if not solved or point is None:
        return Answer("stopped", point)
    duals = np.zeros(len(order))
    duals[order] = solution.row_dual
    basis = None if form.basis is None else Basis(highs.getBasis())
    return Answer("optimal", point, bound=float(form.cost @ point), duals=duals, basis=basis)


def _loaded(form: StandardForm, order: Any) -> Any:
    """A solver that holds the model, with its rows in this order."""
    import highspy

    highs: Any = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    is_in_order = (np.diff(order) > 0).all()
    matrix = (form.matrix if is_in_order else form.matrix[order]).tocsc()
    # Older versions of HiGHS refuse an entry that stands twice.
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    side = form.side[order]
    rows, columns = matrix.shape
    sizes = (columns, rows, matrix.nnz, highspy.MatrixFormat.kColwise, highspy.ObjSense.kMinimize)
    bounds = (form.lower, form.upper, np.where(form.equal[order], side, -np.inf), side)
    entries = (matrix.indptr, matrix.indices, matrix.data)
    status = highs.passModel(*sizes, 0, form.cost, *bounds, *entries, form.whole.astype(np.int32))
    if status.name == "kError":
        raise SolverFailure("HIGHS refused the model; its numbers may be too large")
    return highs


def run_within(highs: Any, limits: Limits, *, is_brief: bool) -> None:
    """Until the deadline or Ctrl-C. A solver's clock goes on from its earlier runs."""
    highs.setOptionValue("time_limit", highs.getRunTime() + limits.seconds)
    # HiGHS reads its limit as it runs. Its callbacks would take the GIL at every pivot.
    with interrupt.on_press(lambda: highs.setOptionValue("time_limit", 0.0)):
        _run(highs, is_brief=is_brief)


def _run(highs: Any, *, is_brief: bool) -> None:
    """Only the main thread hears signals, and only while it runs Python, so it merely waits."""
    if is_brief or threading.current_thread() is not threading.main_thread():
        highs.run()
        return
    ended: Future[None] = Future()

    def work() -> None:
        try:
            highs.run()
            # Each thread has workers of its own, which Windows cannot end once the thread is gone.
            highs.resetGlobalScheduler(False)
            ended.set_result(None)
        except Exception as error:
            ended.set_exception(error)

    threading.Thread(target=work).start()
    try:
        while not wait([ended], 0.1).done:
            continue
    except BaseException:
        highs.setOptionValue("time_limit", 0.0)
        raise
    ended.result()
