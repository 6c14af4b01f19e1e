"""The bounds from judging all open fleets together."""

from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st
from railgraph import example, fleet
from railgraph.fleet import benders as decomposition

from tests.fleet.reference import brute_force, line_plans
from tests.support import fewer, fewest

# With a short list, only the fleets with the lowest bounds are sifted.
lengths = st.sampled_from([2, 20, 10_000])
models = st.sampled_from(["circulation", "flow"])
gaps = st.sampled_from([0, 0, 0.02])


def bounds_and_plan(problem, length, **options):
    bounds = []
    with patch.multiple(decomposition, _SHORT=length, _LONG=2 * length, _FAR=0):
        plan = fleet.solve(problem, progress=lambda _, bound: bounds.append(bound), **options)
    return [*bounds, plan.bound], plan


@fewest
@given(line_plans(stations="M", least=2), lengths, gaps, models)
def test_no_bound_passes_the_optimum_with_two_families(problem, length, gap, model):
    settings = {"max_units": 2, "shunting_cost": 0.5, "model": model}
    best = brute_force(problem, fleet.Settings(**settings))
    bounds, plan = bounds_and_plan(problem, length, gap=gap, **settings)
    assert max(bounds) <= best + 1e-4
    assert plan.objective * (1 - gap) <= best + 1e-4


@fewer
@given(line_plans(lines=4, scenarios=3, least=2), lengths, gaps, models)
def test_nor_that_of_the_plain_model_on_more_lines(problem, length, gap, model):
    settings = {"max_units": 2, "shunting_cost": 0.5, "model": model}
    best = fleet.solve(problem, method="plain", gap=0, **settings).objective
    bounds, plan = bounds_and_plan(problem, length, gap=gap, **settings)
    assert max(bounds) <= best + 1e-4
    assert plan.objective * (1 - gap) <= best + 1e-4


def test_sifting_alone_proves_five_lines():
    problem = fleet.read(example("dutch-5-lines"), scenarios=3)
    with patch.object(decomposition.Decomposition, "_target_gap", side_effect=AssertionError):
        plan = fleet.solve(problem, gap=0.001)
    assert plan.bound - 1e-4 <= 689.8733 <= plan.objective + 1e-4
    assert plan.objective == pytest.approx(plan.bound, rel=0.001)


def test_and_it_lifts_the_flow_model_past_its_relaxation():
    """The optimum is that of the plain model."""
    problem = fleet.read(example("dutch-5-lines"), scenarios=3)
    with patch.object(decomposition.Decomposition, "_target_gap", side_effect=AssertionError):
        plan = fleet.solve(problem, model="flow", gap=0.01)
    assert 0.99 * plan.objective <= plan.bound <= 683.6863 <= plan.objective + 1e-4


def test_one_scenario_is_decomposed_too_for_a_wide_gap():
    problem = fleet.read(example("dutch-5-lines"), scenarios=1)
    with patch("railgraph.fleet.model._solve_plain", side_effect=AssertionError):
        plan = fleet.solve(problem, gap=0.01)
    assert 0.99 * plan.objective <= plan.bound <= 622.9646 + 1e-4 <= plan.objective + 2e-4
