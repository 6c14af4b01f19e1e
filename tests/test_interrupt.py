"""Ctrl-C. Each test sets the usual handler itself, since a background job inherits it ignored."""

import json
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import railgraph
from railgraph import NoPlanError, example, fleet, graph, pods, rotations
from railgraph.io.frames import clocks
from railgraph.solving import interrupt, parallel
from railgraph.solving.limits import Limits
from railgraph.solving.stopping import StoppedError

from tests.test_solvers import market_split


@pytest.fixture
def press_after():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    senders = []

    def start(*delays):
        # From another process, because some solvers hold the GIL.
        for seconds in delays:
            send = (
                f"import os, time; time.sleep({seconds}); os.kill({os.getpid()}, {signal.SIGINT:d})"
            )
            senders.append(subprocess.Popen([sys.executable, "-S", "-c", send]))

    yield start
    for sender in senders:
        sender.kill()
        sender.wait()
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("solver", ["HIGHS", "SCIP", "CBC", "GUROBI"])
def test_a_solver_returns_its_point_and_its_bound(press_after, solver):
    if solver == "GUROBI":
        pytest.importorskip("gurobipy")
    limits = Limits.start(20, 0, solver)
    program = market_split(True)
    program.solve(limits.part(most_s=0.05))
    press_after(0.7)
    with interrupt.caught():
        solution = program.solve(limits)
        assert interrupt.pressed()
    assert (solution.status, solution.found) == ("stopped", True)
    assert solution.bound == pytest.approx(100)
    assert limits.left > 0


def test_a_search_in_rust_returns_a_checked_plan_and_the_next_is_not_cut_short(press_after):
    problem = pods.read(example("pods-north-holland"))
    press_after(0.7)
    plan = pods.solve(problem, time_limit_s=100)
    assert "Ctrl-C" in plan.notes[0]
    assert pods.check(problem, plan) == []
    assert plan.objective <= plan.bound
    after = pods.solve(pods.read(example("pods-four-stations")))
    assert (after.status, after.notes) == ("optimal", [])
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def endless_count():
    return graph.count_cycles(np.argwhere(np.ones((30, 30))))


def test_a_kernel_without_a_deadline_is_given_up_at_the_limit_in_any_thread():
    with pytest.raises(StoppedError), Limits.start(0.01, 0, "HIGHS").enforced():
        parallel.spread(lambda _: endless_count(), [0, 1], None)


def test_an_error_in_one_thread_ends_the_kernel_in_another():
    started, ended = threading.Event(), threading.Event()

    def work(fails):
        if fails:
            started.wait()
            raise ZeroDivisionError
        try:
            started.set()
            endless_count()
        finally:
            ended.set()

    with ThreadPoolExecutor(2) as pool, pytest.raises(ZeroDivisionError):
        parallel.spread(work, [False, True], pool)
    assert ended.is_set()


def test_work_done_meanwhile_is_given_up_when_the_block_ends():
    started = threading.Event()

    def work():
        started.set()
        endless_count()

    with parallel.meanwhile(work) as future:
        started.wait()
    assert isinstance(future.exception(timeout=60), StoppedError)


@pytest.fixture
def long_flow(monkeypatch):
    """A synthetic week whose flow takes seconds, and no grace for it."""
    monkeypatch.setattr("railgraph.solving.limits._GRACE_S", 0)
    rng = np.random.default_rng(0)
    count = 10_000
    origin, destination = rng.integers(0, 40, (2, count))
    departure = rng.integers(300, 1400, count)
    times = {"departure": clocks(60 * departure), "arrival": clocks(60 * departure + 1800)}
    services = {"service": np.arange(count), "origin": origin, "destination": destination, **times}
    links = {"from": np.arange(39), "to": np.arange(1, 40), "km": rng.integers(1, 5, 39)}
    depots = {"depot": np.arange(10), "station": 4 * np.arange(10), "places": [50] * 10}
    return rotations.read({"services": services, "links": links, "depots": depots}, days=7)


def test_the_flow_of_rotations_ends_at_the_time_limit(long_flow):
    with pytest.raises(NoPlanError, match="within the time limit") as raised:
        rotations.solve(long_flow, time_limit_s=0.01)
    assert not raised.value.proven


def test_and_at_ctrl_c(long_flow, press_after):
    with interrupt.caught():
        signal.raise_signal(signal.SIGINT)
        with pytest.raises(NoPlanError, match="Ctrl-C"):
            rotations.solve(long_flow)


def test_the_second_press_stops_at_once(press_after):
    press_after(0.05, 0.6)
    with pytest.raises(KeyboardInterrupt), interrupt.caught():
        threading.Event().wait(100)
    assert not interrupt.pressed()


def test_a_program_that_ignores_it_goes_on_doing_so(press_after):
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with interrupt.caught():
        signal.raise_signal(signal.SIGINT)
        assert not interrupt.pressed()


def test_the_command_saves_the_best_plan_so_far(tmp_path):
    script = (
        "import signal; from railgraph.cli import main; "
        "signal.signal(signal.SIGINT, signal.default_int_handler); main()"
    )
    flags = ["--scenarios", "20", "--gap", "0", "--time-limit", "100", "--json", "--out", tmp_path]
    command = [sys.executable, "-c", script, "fleet", example("dutch-5-lines"), *flags]
    command += ["--model", "flow"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        next(line for line in process.stderr if b"gap" in line)
        process.send_signal(signal.SIGINT)
        printed = json.loads(process.communicate(timeout=120)[0])
    assert (process.returncode, printed["status"]) == (0, "feasible")
    assert "Ctrl-C" in printed["notes"][0]
    plan = railgraph.load(tmp_path)
    assert fleet.check(plan.problem, plan) == []
    assert 0 < plan.bound == printed["bound"] < plan.objective


POOL_SCRIPT = """
import multiprocessing, os, signal, sys, time
from concurrent.futures import ProcessPoolExecutor
from railgraph.solving import interrupt, parallel

def work(presses):
    if presses:
        time.sleep(0.3)
        os.killpg(0, signal.SIGINT)
        time.sleep(0.3)
    return interrupt.pressed()

signal.signal(signal.SIGINT, signal.default_int_handler)
with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
    for _ in range(2):
        with interrupt.caught():
            print(parallel.spread(work, [True], pool), interrupt.pressed())
        print(parallel.spread(work, [False] * 8, pool) == [False] * 8)
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="it needs fork")
def test_a_forked_pool_serves_again_after_a_terminals_ctrl_c():
    """One worker is busy and the other idle, and the signal goes to all three processes."""
    command = [sys.executable, "-c", POOL_SCRIPT]
    ended = subprocess.run(command, capture_output=True, text=True, start_new_session=True)
    assert ended.stdout.splitlines() == ["[True] True", "True"] * 2, ended.stderr
