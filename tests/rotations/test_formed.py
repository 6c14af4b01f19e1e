"""Formations, couplings, stations and money, against brute force."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import assume, event, given
from hypothesis import strategies as st
from railgraph import InputError, NoPlanError, rotations
from railgraph.rotations import engine, search, stages
from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.flow.successors import as_cycles, as_successors
from railgraph.rotations.plan import cycles_of, priced
from railgraph.rotations.search.annealing import Annealer, Chain
from railgraph.solving.limits import Limits

from tests.rotations.formed import Costs, as_steps, formed
from tests.support import fewer, fewest

KINDS = ["coupled", "stations", "tied", "maintained"]


@pytest.fixture(autouse=True)
def no_reasons(monkeypatch):
    """Finding what would do takes many searches, and has tests of its own."""
    monkeypatch.setattr(stages, "explain", lambda *_, proven: NoPlanError("none", proven))


def costs(plan):
    metres = (round(km * 1000) for km in (plan.deadhead_km, plan.riding_km))
    return Costs(plan.fleet, *metres, round(plan.cost, 4), plan.couplings)


def drawn(data, kind):
    """A train that splits may take more units than its row allows, which is refused as it is read."""
    case = data.draw(formed(kind))
    try:
        return case, case.problem()
    except InputError:
        assert case.best() is None
        return assume(False)


def solved(solve):
    try:
        return solve()
    except NoPlanError as error:
        assert error.proven  # noqa: PT017
        event("no plan")
        return None


def assert_best(case, plan):
    best = case.best()
    assert (plan is None) == (best is None)
    if plan:
        assert case.rank(costs(plan)) == pytest.approx(best)
        assert case.cost_of(plan.rotations) == pytest.approx(costs(plan))
        assert (plan.status, plan.bound) == ("optimal", plan.objective)


@pytest.mark.parametrize("kind", KINDS)
@fewer
@given(st.data())
def test_tiny_cases_match_brute_force(kind, data):
    case, problem = drawn(data, kind)
    assert_best(case, solved(lambda: rotations.solve(problem, time_limit_s=20, **case.settings)))


@pytest.mark.parametrize("kind", KINDS)
@fewest
@given(st.data())
def test_the_plain_model_matches_brute_force(kind, data):
    case, problem = drawn(data, kind)
    assert_best(case, solved(lambda: rotations.formulate(problem, **case.settings).solve()))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("closes", [False, True])
@fewest
@given(st.data())
def test_the_engine_never_proves_too_much(kind, closes, data):
    """Tiny cases go to the MILP solver whole, which would hide a false bound or cut."""
    case, problem = drawn(data, kind)
    best = case.best()
    assume(best)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "_FEW_MOVES", 0)
        patch.setattr(search.Search, "_on_all_connections", lambda _: None)
        patch.setattr(search.Search, "go_on", lambda self, limits, **_: one_round(self, limits))
        patch.setattr(engine, "_FEW_COLUMNS", engine._FEW_COLUMNS * closes)  # noqa: SLF001
        try:
            plan = rotations.solve(problem, time_limit_s=20, **case.settings)
        except NoPlanError as error:
            assert not error.proven  # noqa: PT017
            assert kind == "maintained" or not closes
            event("missed")
            return
    is_best = case.rank(costs(plan)) == pytest.approx(best)
    event("best" if is_best else "not best")
    assert plan.bound <= best[0] + 1e-3
    assert is_best or plan.status == "feasible" or kind == "maintained"
    if case.settings["minimise"] == "units" and plan.fleet == best[0]:
        assert plan.deadhead_bound_km * 1000 <= best[1]


def one_round(self, limits):
    if self._level_search:
        self._level_search.go_on(limits)


@st.composite
def any_plan(draw, case):
    """Units that have their formations, and go on anyhow."""
    manned = list(case.manned())
    assume(manned)
    units = draw(st.sampled_from(manned))
    following = list(range(len(units)))
    for pool in sorted({unit.pool for unit in units}):
        own = [at for at, unit in enumerate(units) if unit.pool == pool]
        for at, other in zip(own, draw(st.permutations(own)), strict=True):
            following[at] = other
    everywhere = ["early", *(each["depot"] for each in case.depots)]
    ways = [
        draw(st.sampled_from(case.ways(unit, units[at]) or everywhere))
        for unit, at in zip(units, following, strict=True)
    ]
    cycles = as_steps(units, following, ways)
    assume(all(any("service" in step for step in steps) for steps in cycles))
    return cycles


@pytest.mark.parametrize("kind", KINDS)
@given(st.data())
def test_check_passes_exactly_what_the_rules_allow(kind, data):
    case, problem = drawn(data, kind)
    cycles = data.draw(any_plan(case))
    plan = rotations.read_plan(problem, cycles, **case.settings)
    violations = rotations.check(problem, plan)
    event(violations[0].rule if violations else "passes")
    expected = case.cost_of(cycles)
    assert (None if violations else costs(plan)) == (expected and pytest.approx(expected))


@pytest.mark.parametrize("kind", KINDS)
@given(st.data())
def test_what_the_annealing_calls_valid_passes_the_check(kind, data):
    case, problem = drawn(data, kind)
    given_plan = rotations.read_plan(problem, data.draw(any_plan(case)), **case.settings)
    instance = Instance(problem, given_plan.settings)
    start = as_successors(instance, cycles_of(given_plan))
    assume((np.bincount(start.trip, minlength=len(instance.trips)) >= instance.trips.least).all())
    chains = [Chain(start, iterations, 1) for iterations in (0, 2000)]
    unmoved, annealed = Annealer(instance, 0).run(chains, Limits.start(60, 0, "HIGHS"))
    assert unmoved.is_valid or rotations.check(problem, given_plan)
    for outcome in (unmoved, annealed):
        if outcome.is_valid:
            event("valid")
            assert rotations.check(problem, priced(as_cycles(instance, outcome.successors))) == []


@pytest.mark.parametrize("kind", KINDS)
@fewer
@given(st.data())
def test_no_exchange_of_two_units_saves_a_coupling_for_nothing(kind, data):
    case, problem = drawn(data, kind)
    plan = solved(lambda: rotations.solve(problem, time_limit_s=20, **case.settings))
    assume(plan)
    units, following, ways = case.decisions(plan.rotations)
    for one, other in combinations(range(len(units)), 2):
        exchanged = list(following)
        exchanged[one], exchanged[other] = following[other], following[one]
        for first in case.ways(units[one], units[exchanged[one]]):
            for second in case.ways(units[other], units[exchanged[other]]):
                own = [{one: first, other: second}.get(at, way) for at, way in enumerate(ways)]
                if (
                    judged := case.judge(units, exchanged, own)
                ) and judged.couplings < plan.couplings:
                    assert case.rank(judged) > case.rank(costs(plan))
