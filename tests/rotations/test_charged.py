"""Tasks and batteries, against brute force."""

import numpy as np
import pytest
from hypothesis import assume, event, given
from hypothesis import strategies as st
from railgraph import NoPlanError, rotations
from railgraph.rotations import search, stages
from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.flow.successors import as_cycles as from_successors
from railgraph.rotations.flow.successors import as_successors
from railgraph.rotations.plan import cycles_of, priced
from railgraph.rotations.search import columns
from railgraph.rotations.search.annealing import Annealer, Chain
from railgraph.solving.limits import Limits

from tests.rotations.charged import as_cycles, as_json, charged
from tests.rotations.test_formed import one_round, solved
from tests.support import fewer, fewest

KINDS = ["batteries", "tasks", "both"]


@pytest.fixture(autouse=True)
def no_reasons(monkeypatch):
    monkeypatch.setattr(stages, "explain", lambda *_, proven: NoPlanError("none", proven))


def costs(plan):
    return plan.fleet, round(plan.deadhead_km), plan.to_dict()["visits"]


def assert_best(case, plan):
    assert (plan and costs(plan)) == case.best()
    if plan:
        event(f"chargers named: {'charger' in str(plan.rotations)}")
        assert case.judge(case.read(plan.rotations)) == costs(plan)
        assert (plan.status, plan.bound) == ("optimal", plan.fleet)


@pytest.mark.parametrize("kind", KINDS)
@fewer
@given(st.data())
def test_tiny_cases_match_brute_force(kind, data):
    case = data.draw(charged(kind))
    assert_best(
        case, solved(lambda: rotations.solve(case.problem(), time_limit_s=20, **case.settings))
    )


@pytest.mark.parametrize("kind", KINDS)
@fewest
@given(st.data())
def test_the_plain_model_matches_brute_force(kind, data):
    case = data.draw(charged(kind))
    assert_best(case, solved(lambda: rotations.formulate(case.problem(), **case.settings).solve()))


@pytest.mark.parametrize("kind", KINDS)
@fewer
@given(st.data())
def test_column_generation_and_the_cuts_never_prove_too_much(kind, data):
    """Tiny cases go to the MILP solver whole, which would hide a false bound."""
    case = data.draw(charged(kind))
    best = case.best()
    assume(best)
    bounds = {}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(columns, "_LEAST_S", 0.01)
        patch.setattr(search.Search, "_anneal", lambda *_: None)
        patch.setattr(search.Search, "_first_rounds", lambda _: None)
        patch.setattr(search.Search, "_on_all_connections", lambda _: None)
        patch.setattr(search.Search, "go_on", lambda self, limits, **_: one_round(self, limits))
        try:
            plan = rotations.solve(
                case.problem(), time_limit_s=20, progress=bounds.update, **case.settings
            )
            event(plan.status)
        except NoPlanError as error:
            assert not error.proven  # noqa: PT017
            event("missed")
    units, least_units = bounds["units"]
    assert least_units <= best[0]
    if units == best[0] or (units == np.inf and least_units == best[0]):
        assert bounds["empty km"][1] <= best[1]


@st.composite
def any_plan(draw, case):
    units = draw(st.sampled_from(case.manned()))
    following = list(range(len(units)))
    for pool in sorted({pool for _, pool in units}):
        own = [at for at, unit in enumerate(units) if unit[1] == pool]
        for at, other in zip(own, draw(st.permutations(own)), strict=True):
            following[at] = other
    cycles = as_cycles(units, following, [draw(st.sampled_from(case.ways())) for _ in units])
    assume(all(any(step.name.startswith("s") for step in steps) for steps in cycles))
    return cycles


@pytest.mark.parametrize("kind", KINDS)
@given(st.data())
def test_check_passes_exactly_what_the_rules_allow(kind, data):
    case = data.draw(charged(kind))
    cycles = data.draw(any_plan(case))
    plan = rotations.read_plan(case.problem(), as_json(cycles), **case.settings)
    violations = rotations.check(plan.problem, plan)
    event(violations[0].rule if violations else "passes")
    assert (None if violations else costs(plan)) == case.judge(cycles)


@pytest.mark.parametrize("kind", KINDS)
@given(st.data())
def test_what_the_annealing_calls_valid_passes_the_check(kind, data):
    case = data.draw(charged(kind))
    problem = case.problem()
    settings = case.settings | {"deadhead_turnarounds": data.draw(st.booleans())}
    settings["deadhead_allowance_s"] = data.draw(st.sampled_from([0, 900]))
    given_plan = rotations.read_plan(problem, as_json(data.draw(any_plan(case))), **settings)
    instance = Instance(problem, given_plan.settings)
    start = as_successors(instance, cycles_of(given_plan))
    chains = [Chain(start, iterations, 1) for iterations in (0, 3000)]
    unmoved, annealed = Annealer(instance, 0).run(chains, Limits.start(60, 0, "HIGHS"))
    assert unmoved.is_valid or rotations.check(problem, given_plan)
    for outcome in (unmoved, annealed):
        if outcome.is_valid:
            event("valid")
            assert (
                rotations.check(problem, priced(from_successors(instance, outcome.successors)))
                == []
            )
