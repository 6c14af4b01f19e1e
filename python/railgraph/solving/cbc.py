"""Calls CBC directly, because cvxpy drops its bound.

CBC looks at the clock only between the nodes of its search, and not while it solves the first
relaxation or cuts it. So a large model goes to a process of its own, which can be ended in time.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from railgraph.solving import interrupt
from railgraph.solving.form import Answer, SolverFailure, StandardForm
from railgraph.solving.limits import Limits

# With fewer coefficients, the first relaxation takes less time than starting a process.
_LARGE = 20_000
# CBC has this long to hand over what it has, once its time is up.
_GRACE_S = 0.5
_POLL_S = 0.1


def ask_cbc(form: StandardForm, limits: Limits) -> Answer:
    """CBC's status, point and bound."""
    if form.matrix.nnz >= _LARGE:
        return _in_a_process(form, limits)
    answer, was_interrupted = _solve(form, time.time() + limits.seconds, limits.gap)
    if threading.current_thread() is threading.main_thread():
        # CBC leaves a handler of its own behind.
        signal.signal(signal.SIGINT, signal.getsignal(signal.SIGINT) or signal.SIG_DFL)
    if was_interrupted:
        interrupt.pass_on()
    return answer


def _solve(form: StandardForm, deadline: float, gap: float) -> tuple[Answer, bool]:
    """The answer, and whether CBC took a Ctrl-C."""
    from cylp.cy import CyClpSimplex
    from cylp.py.modeling.CyLPModel import CyLPArray, CyLPModel
    from scipy import sparse

    model = CyLPModel()
    x = model.addVariable("x", len(form.cost))
    least = np.where(form.equal, form.side, -np.inf)
    model += CyLPArray(least) <= sparse.csr_matrix(form.matrix) * x <= CyLPArray(form.side)
    model += CyLPArray(form.lower) <= x <= CyLPArray(form.upper)
    model.objective = form.cost
    relaxation = CyClpSimplex(model)
    relaxation.logLevel = 0
    relaxation.setInteger(x[np.flatnonzero(form.whole).tolist()])
    search = relaxation.getCbcModel()
    search.logLevel = 0
    search.maximumSeconds = max(deadline - time.time(), 0.01)
    search.allowableFractionGap = gap
    search.solve()
    was_interrupted = search.status == "stopped on user event"
    if search.status in ("relaxation infeasible", "problem proven infeasible"):
        return Answer("infeasible"), was_interrupted
    point = np.array(search.primalVariableSolution["x"])
    bound = search.bestPossibleObjValue
    solved = search.status == "solution"
    return Answer("optimal" if solved else "stopped", point, bound=bound), was_interrupted


def _in_a_process(form: StandardForm, limits: Limits) -> Answer:
    """CBC is told to stop when the time is up, as by Ctrl-C. If it does not, it has no answer."""
    task = pickle.dumps((form, time.time() + limits.seconds, limits.gap))
    command = [sys.executable, "-c", f"from {__name__} import serve; serve()"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    pipe = subprocess.PIPE
    with (
        subprocess.Popen(
            command, stdin=pipe, stdout=pipe, stderr=pipe, env=environment, start_new_session=True
        ) as process,
        ThreadPoolExecutor(1) as reader,
    ):
        exchange = reader.submit(process.communicate, task)
        try:
            while not exchange.done() and limits.left > 0:
                wait([exchange], _POLL_S)
            if not exchange.done() and os.name == "posix":
                process.send_signal(signal.SIGINT)
            was_in_time = exchange.done()
            wait([exchange], _GRACE_S)
        finally:
            process.kill()
    output, errors = exchange.result()
    if not process.returncode:
        return pickle.loads(output)
    if was_in_time:
        cause = errors.decode(errors="replace").strip().rpartition("\n")[2]
        raise SolverFailure(f"CBC failed: {cause or f'exit code {process.returncode}'}")
    return Answer("stopped")


def serve() -> None:
    """Solve the model on standard input, and write the answer to standard output."""
    # Whatever CBC prints must not get among the answer.
    with os.fdopen(os.dup(1), "wb") as output:
        os.dup2(2, 1)
        answer, _ = _solve(*pickle.load(sys.stdin.buffer))
        pickle.dump(answer, output)
    os._exit(0)
