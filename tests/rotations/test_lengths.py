"""Rotations are cut or joined where that is free, and a limit on their length has its price."""

from itertools import combinations

import pytest
from hypothesis import assume, event, given
from hypothesis import strategies as st
from railgraph import InputError, NoPlanError, example, load, rotations

from tests.rotations.charged import charged
from tests.rotations.formed import formed
from tests.rotations.reference import cases
from tests.rotations.test_charged import KINDS as CHARGED
from tests.rotations.test_formed import KINDS as FORMED
from tests.support import fewer, fewest, real, rules, table


def as_permutation(cycles):
    """Each run's step, the step of the depot after it or None, and the next run."""
    steps, depots, following = [], [], []
    for cycle in cycles:
        first = len(steps)
        for step in cycle:
            if "depot" in step:
                depots[-1] = step
            else:
                steps.append(step)
                depots.append(None)
        following += [*range(first + 1, len(steps)), first]
    return steps, depots, following


def as_cycles(steps, depots, following):
    cycles = []
    left = set(range(len(steps)))
    while left:
        at = min(left)
        cycles.append([])
        while at in left:
            left.remove(at)
            cycles[-1] += filter(None, [steps[at], depots[at]])
            at = following[at]
    return cycles


def after_an_exchange(cycles):
    steps, depots, following = as_permutation(cycles)
    for one, other in combinations(range(len(steps)), 2):
        changed = list(following)
        changed[one] = following[other]
        changed[other] = following[one]
        yield as_cycles(steps, depots, changed)


def solved(case, **keywords):
    try:
        return rotations.solve(case.problem(), **case.settings, **keywords)
    except NoPlanError:
        return None


@fewer
@given(cases(most_units=7), st.booleans())
def test_no_exchange_is_left_that_cuts_or_joins_for_nothing(case, joins):
    plan = solved(case, join_rotations=joins)
    assume(plan)
    cost = case.cost_of(plan.rotations)
    for other in after_an_exchange(plan.rotations):
        if case.cost_of(other) == cost and (len(other) < len(plan.rotations)) == joins:
            event("free but for couplings")
            changed = rotations.read_plan(plan.problem, other, **case.settings)
            assert changed.couplings > plan.couplings


@fewest
@given(cases(), st.integers(1, 2))
def test_a_limit_is_kept_and_its_price_is_the_difference(case, periods):
    free = solved(case)
    assume(free)
    plan = solved(case, max_rotation_days=periods * case.days)
    if free.to_dict()["longest_rotation_days"] <= periods * case.days:
        assert (plan.rotations, plan.status) == (free.rotations, free.status)
    assume(plan)
    found = plan.to_dict()
    assert found["longest_rotation_days"] <= periods * case.days
    cost = case.cost_of(plan.rotations)
    assert cost[:2] == (plan.fleet, round(1000 * plan.deadhead_km))
    assert found["rotation_limit_price"]["fleet"] == plan.fleet - free.fleet
    assert found["rotation_limit_price"]["deadhead_km"] == plan.deadhead_km - free.deadhead_km
    assert plan.bound == free.bound
    assert (plan.status == "optimal") == (cost == case.cost_of(free.rotations))


@fewest
@given(st.data(), st.booleans())
def test_the_other_rules_are_kept_too(data, joins):
    kinds = [*map(formed, FORMED), *map(charged, CHARGED)]
    case = data.draw(st.one_of(kinds))
    try:
        plan = rotations.solve(
            case.problem(), max_rotation_days=1, join_rotations=joins, **case.settings
        )
    except (NoPlanError, InputError):
        assume(False)
    assert len(plan.rotations) == plan.fleet
    assert (
        case.cost_of(plan.rotations)
        if hasattr(case, "cost_of")
        else case.judge(case.read(plan.rotations))
    )
    assert plan.tables()["driver_work"]["diagrams"].null_count() == 0


def day(*services):
    tables = {
        "services": table(
            "service origin destination departure arrival", *map(str.split, services)
        ),
        "links": table("from to km", ("A", "B", 10)),
    }
    return rotations.read(tables, days=1)


def test_a_limit_may_cost_empty_running(tmp_path):
    problem = day("out A B 08:00 09:00", "back B A 08:00 09:00")
    assert rotations.solve(problem).to_dict()["longest_rotation_days"] == 2
    plan = rotations.solve(problem, max_rotation_days=1)
    assert (plan.fleet, plan.deadhead_km, len(plan.rotations)) == (2, 20, 2)
    assert "the limit of 1 day costs 20.0 km of empty running" in plan.summary()
    plan.save(tmp_path / "plan")
    assert load(tmp_path / "plan").settings.max_rotation_days == 1


def test_a_limit_may_cost_a_unit():
    """Three arcs of a circle that overlap in pairs need three colours, though never more than two run."""
    problem = day("a A A 00:00 10:00", "b A A 08:00 18:00", "c A A 16:00 26:00")
    assert rotations.solve(problem).fleet == 2
    plan = rotations.solve(problem, max_rotation_days="1d")
    assert (plan.fleet, plan.bound, plan.status) == (3, 2, "feasible")
    assert "costs 1 unit" in plan.summary()


def test_a_limit_that_cannot_be_kept_says_what_was_found():
    problem = day("out A B 08:00 09:00", "back B A 08:00 09:00")
    with pytest.raises(NoPlanError, match="at most 1 day; one with up to 2 days was"):
        rotations.solve(problem, max_rotation_days=1, max_deadhead_km=0)
    with pytest.raises(InputError, match="whole periods of 7 days"):
        rotations.solve(rotations.read(example("regional-week")), max_rotation_days=5)
    with pytest.raises(InputError, match="that is for solve"):
        rotations.formulate(problem, max_rotation_days=1)


def test_the_check_finds_a_rotation_that_is_too_long():
    problem = day("out A B 08:00 09:00", "back B A 08:00 09:00")
    theirs = rotations.read_plan(problem, rotations.solve(problem).rotations, max_rotation_days=1)
    assert rules(rotations.check(problem, theirs)) == {"rotation length"}


def test_a_short_rotation_gets_the_visit_that_it_needs():
    problem = rotations.read(example("regional-week"))
    settings = {"turnaround_s": 300, "maintenance_km": 9000, "gap": 1}
    free = rotations.solve(problem, **settings)
    plan = rotations.solve(problem, max_rotation_days=7, **settings)
    assert len(free.rotations) < len(plan.rotations) == plan.fleet == 12
    assert all(any("slot" in step for step in steps) for steps in plan.rotations)


def test_neither_regular_days_nor_a_previous_plan_suffer():
    problem = rotations.read(example("regional-week"))
    joined = rotations.solve(problem, turnaround_s=300, regular=True, join_rotations=True)
    cut = rotations.solve(problem, turnaround_s=300, regular=True)
    assert len(joined.rotations) < len(cut.rotations)
    assert cut.regularity == joined.regularity
    assert rotations.solve(problem, turnaround_s=300, previous=joined).changed_connections == 0


def test_new_yorks_units_can_each_repeat_their_week():
    problem = rotations.read(real("gtfs/nyc_subway_2018.zip"))
    plan = rotations.solve(problem, turnaround_s=180, max_rotation_days=7)
    assert (len(plan.rotations), plan.status) == (plan.fleet, "optimal")
