"""The model files, as the programs of CBC and GLPK read them."""

import math
import re
import shutil
import subprocess
from importlib import import_module

import cvxpy as cp
import numpy as np
import pytest
from railgraph import InputError
from railgraph.solving.export import write_program
from railgraph.solving.program import Program

from tests.rotations.test_rules import NOON, day
from tests.test_formulate import CASES, optimum_of


def by_cbc(path):
    printed = subprocess.check_output(["cbc", path, "solve", "solution", f"{path}.out"], text=True)
    assert not re.search(r"###|Bad image|No match|[1-9]\d* errors", printed), printed
    with open(f"{path}.out") as solution:
        return float(re.match(r"Optimal - objective value (\S+)", solution.read())[1])


def by_glpk(path):
    form = "--lp" if path.suffix == ".lp" else "--freemps"
    subprocess.check_output(["glpsol", form, path, "--cuts", "--output", f"{path}.out"])
    with open(f"{path}.out") as solution:
        return float(re.search(r"OPTIMAL\nObjective: +\w+ = (\S+)", solution.read())[1])


@pytest.fixture(params=["cbc", "glpsol", "highs"])
def optimum_by(request):
    if request.param != "highs" and not shutil.which(request.param):
        pytest.skip(f"the program {request.param} is not installed")
    return {"cbc": by_cbc, "glpsol": by_glpk, "highs": optimum_of}[request.param]


@pytest.mark.parametrize("case", [*CASES, "rotations"])
def test_every_program_finds_the_planners_optimum(case, optimum_by, tmp_path):
    if case == "rotations":
        model = import_module("railgraph.rotations").formulate(day(slots=NOON), maintenance_km=400)
    else:
        name, source, settings = CASES[case]
        planner = import_module(f"railgraph.{name}")
        model = planner.formulate(planner.read(source), **settings)
    optimum = model.solve().objective
    for ending in ("lp", "mps"):
        path = tmp_path / f"model.{ending}"
        model.write(path)
        sign = -1 if "negated" in path.read_text()[:200] else 1
        assert sign * optimum_by(path) == pytest.approx(optimum, rel=1e-3)


def awkward():
    """It maximises, with a constant, long names that are alike, and every kind of bound and row."""
    program = Program()
    labels = {"name": ["x" * 300 + "a", "x" * 300 + "b", "東京"]}
    whole = cp.Variable(3, name="end", integer=True, bounds=[0, np.array([1, 7.5, math.inf])])
    free = cp.Variable(2, name="free", bounds=[None, np.array([math.inf, -2])])
    program.declare(whole, lambda: labels)
    program.declare(free)
    program.declare(cp.Variable(1, name="unused", bounds=[3, None]))
    program.require("e", np.array([1, 1, 2]) @ whole <= 20.5)
    program.require("bounds", np.array([1, 0]) @ free >= -4)
    program.require("empty", np.zeros(3) @ whole <= 1)
    program.objective = cp.Maximize(np.array([5, 3, 1]) @ whole + np.array([-1, 1]) @ free + 100)
    return program


@pytest.mark.parametrize(("ending", "sign"), [("lp", 1), ("mps", -1)])
def test_and_that_of_an_awkward_model(optimum_by, tmp_path, ending, sign):
    write_program(awkward(), tmp_path / f"model.{ending}")
    assert sign * optimum_by(tmp_path / f"model.{ending}") == 5 + 21 + 6 + 4 - 2 + 100


def test_only_a_model_that_railgraph_wrote_is_replaced(tmp_path):
    path = tmp_path / "model.lp"
    path.write_text("\\ File written by HiGHS .lp file handler\nmin\n obj: +4 fleet(short)")
    for _ in range(2):
        write_program(awkward(), path)
    path.write_text("Minimize\n mine: x")
    with pytest.raises(InputError, match="no result of railgraph"):
        write_program(awkward(), path)
