"""The search under maintenance and the planner's own rules, against brute force."""

from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import assume, event, given
from hypothesis import strategies as st
from railgraph import InputError, NoPlanError, rotations
from railgraph.rotations import search, stages

from tests.rotations.ruled import Costs, changed, connections_of, maintained, mixed, plain, steered
from tests.support import fault, fewest, rules

KINDS = {
    "maintained": maintained(),
    "two pools": maintained(["x", "y", "x|y"]),
    "steered": steered(),
    "mixed": mixed(),
}


@pytest.fixture(autouse=True)
def no_reasons(monkeypatch):
    """Finding what would do takes many searches, and has tests of its own."""
    monkeypatch.setattr(stages, "explain", lambda *_, proven: NoPlanError("none", proven))


def costs(plan):
    metres = (round(km * 1000) for km in (plan.deadhead_km, plan.riding_km))
    return Costs(len(plan.cancelled), plan.changed_connections or 0, plan.fleet, *metres)


def solved(case, **keywords):
    """Rules that contradict each other are refused as they are read."""
    try:
        return rotations.solve(case.problem(), **case.settings, **keywords)
    except NoPlanError as error:
        assert error.proven  # noqa: PT017
        event("no plan")
    except InputError as error:
        assert "is required" in str(error)  # noqa: PT017
        event("refused")
    return None


def assert_best(case, plan):
    assert (plan and costs(plan)) == case.best()
    if plan:
        event("a plan")
        assert (plan.status, plan.bound) == ("optimal", plan.objective)
        assert plan.deadhead_bound_km == plan.deadhead_km
        assert case.cost_of(plan.rotations) == costs(plan)


@pytest.mark.parametrize("kind", KINDS)
@fewest
@given(st.data())
def test_tiny_cases_match_brute_force(kind, data):
    case = data.draw(KINDS[kind])
    assert_best(case, solved(case))


@pytest.mark.parametrize("kind", KINDS)
@fewest
@given(st.data())
def test_the_flows_alone_never_prove_too_much(kind, data):
    """The MILPs would hide a false bound, or a false proof that there is no plan, in tiny cases."""
    case = data.draw(KINDS[kind])
    best = case.best()
    assume(best)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search.Search, "_descend", lambda *_, **__: None)
        patch.setattr(search.Search, "_on_moves", lambda *_: None)
        patch.setattr(search.Search, "go_on", lambda *_, **__: None)
        try:
            plan = rotations.solve(case.problem(), **case.settings)
        except NoPlanError as error:
            assert not error.proven  # noqa: PT017
            event("missed")
            return
    event("best" if costs(plan) == best else "not best")
    assert plan.bound <= case.rank(best)[0]
    if not plan.cancelled:
        assert plan.deadhead_bound_km * 1000 <= best.empty
        assert plan.status == "feasible" or costs(plan)[:4] == best[:4]


@pytest.mark.parametrize("kind", KINDS)
@fewest
@given(st.data())
def test_the_plain_model_matches_brute_force(kind, data):
    case = data.draw(KINDS[kind])
    try:
        plan = rotations.formulate(case.problem(), **case.settings).solve()
    except (NoPlanError, InputError):
        plan = None
    assert (plan and costs(plan)) == case.best()


@pytest.mark.parametrize("kind", [plain(5), maintained()], ids=["plain", "maintained"])
@fewest
@given(st.data())
def test_replanning_matches_brute_force(kind, data):
    before = data.draw(kind)
    previous = solved(before)
    assume(previous)
    case = replace(data.draw(changed(before)), earlier=connections_of(previous.rotations))
    if data.draw(st.booleans()):
        case.settings = case.settings | {"units": data.draw(st.integers(1, previous.fleet + 1))}
    plan = solved(case, previous=previous)
    assert_best(case, plan)
    assert plan is None or plan.changes_bound == plan.changed_connections


@pytest.mark.parametrize("kind", [plain(5, "xy"), maintained()], ids=["plain", "maintained"])
@fewest
@given(st.data())
def test_a_small_fleet_cancels_the_fewest_runs(kind, data):
    case = data.draw(kind)
    case.settings["units"] = data.draw(st.integers(1, 3))
    assert_best(case, solved(case))


@fewest
@given(mixed(), st.data())
def test_more_units_or_a_looser_limit_never_give_a_worse_plan(case, data):
    looser = data.draw(st.sampled_from(loosened(case)))
    plan = solved(case)
    assume(plan)
    assert costs(solved(looser)) <= costs(plan)


def loosened(case):
    def with_setting(name, more):
        return replace(case, settings=case.settings | {name: case.settings[name] + more})

    limits = ("units", "maintenance_km", "maintenance_days", "max_wait_s", "max_deadhead_km")
    return [
        *(
            with_setting(name, 1 if name == "units" else 100)
            for name in limits
            if case.settings.get(name)
        ),
        replace(case, depots=[each | {"places": each["places"] + 1} for each in case.depots]),
        replace(case, slots=[each | {"tracks": each["tracks"] + 1} for each in case.slots]),
        replace(case, connections=case.connections[1:]),
    ]


def test_a_larger_fleet_than_the_workshop_can_serve_still_gets_a_plan(monkeypatch):
    """The bound promises more runs than the visits allow, so the search stops after its first rounds."""
    monkeypatch.setattr(search.Search, "go_on", lambda *_, **__: None)
    monkeypatch.setattr(search.Search, "_on_moves", lambda *_: None)
    plan = rotations.solve(
        rotations.read(fault("more-units-no-plan")), maintenance_km=2000, units=2
    )
    assert plan.bound <= len(plan.cancelled) < 112


def test_a_required_run_that_is_taken_a_period_late_is_a_break():
    problem = rotations.read(fault("required-connection-missed"))
    for turnaround_s, broken in [(300, set()), (600, {"required connection"})]:
        own = rotations.read_plan(problem, problem.source / "own.csv", turnaround_s=turnaround_s)
        assert rules(rotations.check(problem, own)) == broken
    with pytest.raises(NoPlanError):
        rotations.solve(problem, turnaround_s=600)
    with pytest.raises(NoPlanError):
        rotations.formulate(problem, turnaround_s=600).solve()


@pytest.mark.parametrize("kind", KINDS)
@given(st.data())
def test_check_passes_exactly_what_the_rules_allow(kind, data):
    case = data.draw(KINDS[kind])
    try:
        problem = case.problem()
    except InputError:
        assume(False)
    seats = data.draw(st.sampled_from(list(case.seatings())))
    cycles = []
    for seat in sorted(data.draw(st.permutations(seats)), key=lambda seat: seat.pool):
        if not cycles or cycles[-1][0]["pool"] != seat.pool or not data.draw(st.integers(0, 3)):
            cycles.append([])
        kind = "service" if case.activities[seat.name]["units"] else "slot"
        cycles[-1].append({kind: seat.name, "day": seat.day + 1, "pool": seat.pool})
        cycles[-1] += [
            {"depot": each["depot"]} for each in case.depots[: data.draw(st.integers(0, 1))]
        ]
    plan = rotations.read_plan(problem, cycles, **case.settings)
    violations = rotations.check(problem, plan)
    event(violations[0].rule if violations else "passes")
    assert (None if violations else costs(plan)) == case.cost_of(cycles)


def usual(case, made):
    """The connections that are their service's usual one, where each run takes one unit."""
    counts = Counter((first, second) for (first, _), (second, _) in made.elements())
    return sum(
        max(count for (first, _), count in counts.items() if first == each["service"])
        for each in case.services
        if each["days"].count("1") > 1
    )


@fewest
@given(st.data())
def test_days_are_as_regular_as_brute_force_makes_them(data):
    case = data.draw(plain(3).filter(lambda case: case.days == 1))
    case.days = 6 // len(case.services)
    case.depots = []
    case.services = [
        it | {"days": "1" * case.days, "units": 1, "max_units": 1} for it in case.services
    ]
    case.services[0]["days"] = "0" + "1" * (case.days - 1)
    allowance_km = data.draw(st.sampled_from([0, 0, 80]))
    plan = solved(case, regular=True, regular_allowance_km=allowance_km)
    assume(plan)
    best = case.best()
    most = max(
        usual(
            case,
            Counter((seat[:2], seats[at][:2]) for seat, at in zip(seats, following, strict=True)),
        )
        for seats, following, own in case.plans()
        if own.units == best.units and own.empty <= best.empty + 1000 * allowance_km
    )
    days = [each["days"].count("1") for each in case.services]
    assert usual(case, connections_of(plan.rotations)) == most
    assert plan.regularity == pytest.approx(most / sum(count for count in days if count > 1))
    assert plan.fleet == best.units
    assert plan.deadhead_km <= best.empty / 1000 + allowance_km
