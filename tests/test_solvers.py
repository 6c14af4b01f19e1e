"""Every planner with every solver that the manual lists, and what is believed of a solver."""

import json
import math
import subprocess
import sys
import time
from importlib import import_module

import cvxpy as cp
import numpy as np
import pytest
from railgraph import capacity, example
from railgraph.solving import cbc
from railgraph.solving import solver as solver_module
from railgraph.solving.form import Answer, StandardForm
from railgraph.solving.limits import Limits
from railgraph.solving.program import Program

from tests.support import table
from tests.test_formulate import SHUTTLE, SQUARE

CASES = {
    "fleet": ("fleet", example("line-3500"), {}),
    "circulation": ("circulation", SHUTTLE, {"turnaround_s": 600}),
    "trips": ("circulation.trips", example("line-3500"), {"max_units": 2}),
    "deadhead": ("deadhead", example("chongqing-line-3"), {"timetable": False}),
    "deadhead, few switches": (
        "deadhead",
        example("chongqing-line-3"),
        {"max_switches": 3, "timetable": False},
    ),
    "pods": ("pods", example("pods-four-stations"), {}),
    "capacity": ("capacity", SQUARE, {"whole_tracks": True}),
}


@pytest.fixture(params=["SCIPY", "SCIP", "CBC", "GUROBI"])
def solver(request):
    """Gurobi's package is tested where it is installed. The models fit its size-limited licence."""
    if request.param == "GUROBI":
        pytest.importorskip("gurobipy")
    return request.param


@pytest.mark.parametrize("case", CASES)
def test_every_solver_proves_the_same_optimum(case, solver):
    name, source, settings = CASES[case]
    planner = import_module(f"railgraph.{name}")
    problem = planner.read(source)
    optimum = pytest.approx(planner.solve(problem, **settings).objective, rel=1e-3)
    plan = planner.solve(problem, solver=solver, time_limit_s=20, **settings)
    assert (plan.status, plan.objective) == ("optimal", optimum)
    plain = planner.formulate(problem, **settings).solve(solver=solver, time_limit_s=20)
    assert (plain.status, plain.objective) == ("optimal", optimum)


def test_every_solver_bounds_the_deadhead_timetable(solver):
    """The earliest finish is 06:35:53, which CBC is too slow to prove."""
    deadhead = import_module("railgraph.deadhead")
    plan = deadhead.solve(deadhead.read(example("chongqing-line-3")), solver=solver, time_limit_s=3)
    times = plan.to_dict()["timetable"]
    assert times["finish_bound_s"] <= min(23_753, times["finish_s"])


def test_no_solver_prints_among_the_json(solver):
    arguments = ["deadhead", example("chongqing-line-3"), "--max-switches", "3", "--json"]
    arguments += ["--time-limit", "2s"]
    command = [sys.executable, "-m", "railgraph", *arguments, "--solver", solver]
    assert json.loads(subprocess.check_output(command))["status"] == "optimal"


def market_split(misses_allowed):
    """Six sums of 50 items must each be halved. No solver settles that in minutes."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 50))
    program = Program()
    taken = cp.Variable(50, integer=True, bounds=[0, 1])
    missed = cp.Variable(6, bounds=[0, math.inf if misses_allowed else 0])
    program.require("halves", weights @ taken + missed == weights.sum(axis=1) // 2)
    program.objective = cp.Minimize(cp.sum(missed) + 100)
    return program.compile()


def test_a_time_out_is_no_proof(solver):
    solution = market_split(False).solve(Limits.start(0.3, 0, solver))
    assert (solution.status, solution.found) == ("stopped", False)


def test_a_solver_that_is_stopped_keeps_its_point_and_its_bound(solver):
    solution = market_split(True).solve(Limits.start(1, 0, solver))
    assert (solution.status, solution.bound) == ("stopped", pytest.approx(100))
    assert 100 < solution.objective < math.inf


@pytest.mark.parametrize("weight", [0, 2], ids=["a row without variables", "parity"])
def test_a_real_proof_is_believed(solver, weight):
    program = Program()
    count = cp.Variable(2, integer=True, bounds=[0, 5])
    program.require("odd", np.full(2, weight) @ count == 1)
    program.objective = cp.Minimize(cp.sum(count))
    assert program.solve(Limits.start(60, 0, solver)).status == "infeasible"


def test_infeasible_after_the_deadline_is_not_believed(monkeypatch):
    def cut_off(form, limits, highs):
        time.sleep(max(limits.left, 0) + 0.01)
        return Answer("infeasible")

    monkeypatch.setattr(solver_module, "ask", cut_off)
    assert market_split(True).solve(Limits.start(0.2, 0, "HIGHS")).status == "stopped"


def test_every_row_of_a_relaxation_has_its_dual(solver):
    needs = StandardForm.of([5, 2], -np.array([[1, 0], [0, 0], [1, 1]]), [-1, 1, -3])
    duals = solver_module.minimise(needs, Limits.start(60, 0, solver)).duals
    assert duals == pytest.approx([-3, 0, -2])


def test_capacity_closes_its_gap_with_a_solvers_own_bound(solver):
    links = {
        "from": list("AAACDE"),
        "to": list("BCDEEB"),
        "km": [20, 5, 20, 5, 5, 20],
        "tracks": [0.5, 0, 0.5, 2, 0, 0],
    }
    stations = {
        "station": list("ABCDE"),
        "platforms": [0, 8, 8, 4, 8],
        "existing": ["paid", "paid", "fixed", "paid", "paid"],
    }
    demand = table(
        "origin destination passengers", ("B", "D", 2000), ("A", "D", 5000), ("B", "E", 2000)
    )
    problem = capacity.read({"links": links, "stations": stations, "demand": demand})
    plan = capacity.solve(problem, whole_tracks=True, track_capacity=30, detour=1.5, solver=solver)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(89_475, rel=1e-3))


@pytest.fixture
def cbc_apart(monkeypatch):
    """Every model counts as large."""
    monkeypatch.setattr(cbc, "_LARGE", 0)


def test_cbc_gives_the_same_from_a_process_of_its_own(cbc_apart):
    plan = capacity.solve(capacity.read(SQUARE), whole_tracks=True)
    other = capacity.formulate(plan.problem, whole_tracks=True).solve(solver="CBC")
    assert (other.status, other.objective) == ("optimal", pytest.approx(plan.objective, rel=1e-3))
    solution = market_split(True).solve(Limits.start(4, 0, "CBC"))
    assert (solution.status, solution.found, solution.bound) == (
        "stopped",
        True,
        pytest.approx(100),
    )


def test_cbc_is_ended_if_it_does_not_look_at_the_clock(cbc_apart, monkeypatch, tmp_path):
    deaf = tmp_path / "python"
    deaf.write_text("#!/bin/sh\ntrap '' INT\nexec sleep 1000")
    deaf.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(deaf))
    solution = market_split(True).solve(Limits.start(0.2, 0, "CBC"))
    assert (solution.status, solution.found) == ("stopped", False)
