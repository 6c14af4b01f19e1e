import pytest
from hypothesis import given
from hypothesis import strategies as st
from railgraph import example, rakes

from tests.rakes import reference


@given(reference.problems(), reference.bounds, st.sampled_from([0, 1]))
def test_the_longest_wait_or_empty_run_is_exactly_least(problem, bounds, kind):
    plan = rakes.solve(problem, fast=True, **bounds)
    arcs = reference.links(problem, **bounds)

    def fleet(limit):
        return reference.optimum(
            len(problem.services), {k: v for k, v in arcs.items() if v[kind] <= limit}
        )[0]

    least = min(
        limit for limit in {0, *(arc[kind] for arc in arcs.values())} if fleet(limit) == plan.fleet
    )
    refined = rakes.refine(plan, minimise=["wait", "deadhead"][kind]).objectives
    assert refined["fleet"] == plan.fleet
    assert [refined["longest_wait_s"], refined["longest_deadhead_km"] * 1000][
        kind
    ] == pytest.approx(least)


@given(reference.problems(), reference.bounds)
def test_balancing_makes_no_objective_worse(problem, bounds):
    plan = rakes.solve(problem, fast=True, **bounds)
    after = rakes.refine(plan, minimise=None).objectives
    for name in (
        "fleet",
        "longest_wait_s",
        "longest_deadhead_km",
        "services_std",
        "km_std",
        "deadhead_km",
    ):
        assert after[name] <= plan.objectives[name] + 1e-9


def test_balancing_evens_out_the_bundled_timetable():
    plan = rakes.solve(rakes.read(example("suburban")), turnaround_s=180)
    assert rakes.refine(plan, minimise=None).objectives["km_std"] < 0.8 * plan.objectives["km_std"]
