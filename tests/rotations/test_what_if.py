"""Extra units, slack, robust plans and the simulation of delays."""

import math
from dataclasses import replace

import pytest
from hypothesis import assume, event, given
from hypothesis import strategies as st
from railgraph import InputError, example, load, rotations
from railgraph.rotations.what_if import robustness

from tests.rotations.reference import cases, crowded
from tests.rotations.test_model import day
from tests.support import fewer, real, rules, table

KINDS = pytest.mark.parametrize("kind", [cases(), crowded(4)], ids=["one", "crowded"])
SEPTA = {"turnaround_s": 180, "max_wait_s": math.inf}
# One unit runs 40 km empty to do both; two can each wait a day for the other's return.
LOOPS = [("1", "A", "A", "06:00", "07:00"), ("2", "B", "B", "09:00", "10:00")]


@KINDS
@fewer
@given(st.data(), st.integers(1, 2))
def test_extra_units_match_brute_force(kind, data, extra):
    case = data.draw(kind)
    costs = [cost for cost, _ in case.plans()]
    assume(costs)
    fewest = min(costs)[0]
    plan = rotations.solve(case.problem(), extra_units=extra, time_limit_s=30, **case.settings)
    event(f"used: {plan.fleet - fewest}")
    assert plan.deadhead_km * 1000 == min(
        metres for units, metres, _ in costs if units <= fewest + extra
    )
    assert (plan.status, plan.bound, plan.deadhead_bound_km) == (
        "optimal",
        fewest,
        plan.deadhead_km,
    )


@KINDS
@fewer
@given(st.data(), st.sampled_from([0, 0, 40, 100]), st.sampled_from([600, 10_000]), st.booleans())
def test_a_robust_plan_matches_brute_force(kind, data, allowance_km, mean_s, by_flows_alone):
    case = data.draw(kind)
    plans = list(case.plans())
    assume(plans)
    units, metres, _ = min(plans)[0]
    least_min = min(
        sum(mean_s / 60 * math.exp(-each / mean_s) for each in slack_s)
        for cost, slack_s in plans
        if cost[0] == units and cost[1] <= metres + 1000 * allowance_km
    )
    with pytest.MonkeyPatch.context() as patch:
        if by_flows_alone:
            patch.setattr(robustness, "_MOST_CONNECTIONS", 0)
            patch.setattr(robustness.Robust, "_anneal", lambda *_: None)
        settings = case.settings | {"mean_delay_s": mean_s, "robust_allowance_km": allowance_km}
        plan = rotations.solve(case.problem(), robust=True, **settings)
    margin = 1e-4 * mean_s / 60
    assert plan.fleet == units
    assert plan.deadhead_km <= metres / 1000 + allowance_km
    assert plan.knock_on_bound_min - margin <= least_min <= plan.knock_on_min + margin
    event(f"{plan.status}, by flows alone: {by_flows_alone}")
    if not by_flows_alone or len(plan.problem.pools) == 1:
        assert (plan.status, plan.knock_on_min) == ("optimal", pytest.approx(least_min, abs=margin))


@pytest.fixture(scope="module")
def septa():
    return rotations.read(real("rotations/septa-week"), days=1)


def test_a_real_day_has_its_reference_values(septa, no_search):
    curve = dict(rotations.extra_units_study(septa, **SEPTA).select("fleet", "deadhead_km").rows())
    assert [curve[units] for units in (75, 76, 77, 82, 85)] == [
        731.119,
        639.385,
        570.204,
        406.098,
        396.06,
    ]
    assert max(curve) == 85
    # The curve is straight there, so no price on a unit singles this fleet out.
    plan = rotations.solve(septa, extra_units=5, **SEPTA)
    assert (plan.fleet, plan.deadhead_km, plan.status) == (80, curve[80], "optimal")
    robust = rotations.solve(septa, robust=True, **SEPTA)
    assert (robust.deadhead_km, round(robust.knock_on_min, 2), robust.status) == (
        731.119,
        90.07,
        "optimal",
    )


def test_an_extra_unit_is_used_only_if_it_saves_and_is_kept_with_the_plan(tmp_path):
    plan = rotations.solve(day(*LOOPS), extra_units=5)
    assert (plan.fleet, plan.bound, plan.deadhead_km, plan.status) == (2, 1, 0, "optimal")
    assert "1 of 5 used" in plan.summary()
    plan.save(tmp_path)
    assert load(tmp_path).summary() == plan.summary()
    stricter = replace(plan, settings=replace(plan.settings, extra_units=0))
    assert rules(rotations.check(plan.problem, stricter)) == {"extra units"}


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.delattr("railgraph.rotations.what_if.extra_units.Search")


@pytest.mark.parametrize("max_wait_s", [math.inf, 3600])
def test_the_flows_give_the_fleets_between_two_corners_of_the_curve(no_search, max_wait_s):
    """Two units work at A and then at B. Each further one saves a way there and back."""
    services = [(f"{name}{copy}", *rest) for name, *rest in LOOPS for copy in "ab"]
    depots = table("depot station places", ("a", "A", 3), ("b", "B", 3))
    problem = rotations.read(day(*services).tables() | {"depots": depots})
    rows = rotations.extra_units_study(problem, max_wait_s=max_wait_s)
    assert rows.select("fleet", "deadhead_km").rows() == [(2, 80), (3, 40), (4, 0)]
    assert set(rows["status"]) == {"optimal"}


def test_an_edited_plan_may_not_pass_its_extra_units(tmp_path):
    problem = day(*LOOPS, ("3", "C", "C", "12:00", "13:00"))
    rotations.solve(problem, extra_units=1).save(tmp_path)
    (tmp_path / "rotations.csv").write_text("rotation,service\n1,1\n2,2\n3,3\n")
    assert rules(rotations.check(problem, load(tmp_path))) == {"extra units"}


def test_extra_units_combine_with_maintenance_and_the_study_has_money():
    tables = day(*((*each, 10, "x") for each in LOOPS), more="km pool").tables() | {
        "slots": table(
            "slot station start end tracks", *((at, at, "20:00", "21:00", 1) for at in "AB")
        ),
        "pools": table("pool cost_per_year cost_per_km", ("x", 36_500, 2)),
    }
    rows = rotations.extra_units_study(rotations.read(tables), maintenance_km=100)
    assert rows.select("fleet", "deadhead_km", "cost", "status").rows() == [
        (1, 40, 220, "optimal"),
        (2, 0, 240, "optimal"),
    ]


@pytest.fixture(scope="module")
def shuttle():
    """The turn at B has 2 min of slack."""
    services = [("1", "A", "B", "06:00", "07:00"), ("2", "B", "A", "07:07", "08:00")]
    return rotations.solve(day(*services), turnaround_s=300, mean_delay_s="4min")


def test_every_plan_has_its_slack_and_its_knock_on_delay(shuttle):
    printed = shuttle.to_dict()
    assert printed["knock_on_min"] == pytest.approx(4 * math.exp(-0.5))
    assert (printed["slack"]["least_s"], printed["slack"]["under_mean_delay"]) == (120, 1)
    tightest = shuttle.tables()["tight_connections"].row(0, named=True)
    assert (tightest["after"], tightest["station"], tightest["before"], tightest["slack_s"]) == (
        "1",
        "B",
        "2",
        120,
    )


def test_the_check_works_out_the_knock_on_delay_again(shuttle, monkeypatch):
    monkeypatch.setattr(
        "railgraph.rotations.plan.slack.knock_on_s", lambda slack_s, _: 0.0 * slack_s
    )
    assert rules(rotations.check(shuttle.problem, shuttle)) == {"knock-on"}


def test_a_plan_with_maintenance_is_made_robust_by_annealing():
    problem = rotations.read(example("regional-week"))
    settings = {"turnaround_s": 300, "maintenance_km": 6000, "mean_delay_s": 600}
    plain = rotations.solve(problem, **settings)
    robust = rotations.solve(problem, robust_allowance_km=200, **settings)
    assert (robust.fleet, robust.status) == (plain.fleet, "feasible")
    assert robust.deadhead_km <= plain.deadhead_km + 200
    assert robust.knock_on_min < plain.knock_on_min


def test_the_simulation_agrees_with_the_formula_where_delays_do_not_add_up(shuttle):
    simulation = rotations.simulate(shuttle, periods=100_000, on_time_s="4min")
    assert simulation.knock_on_min == pytest.approx(shuttle.knock_on_min, rel=0.02)
    worst, best = simulation.tables()["by_service"].iter_rows(named=True)
    assert (worst["service"], best["punctuality"]) == (
        "2",
        pytest.approx(1 - math.exp(-1), abs=0.01),
    )
    assert rotations.simulate(shuttle).to_dict() == rotations.simulate(shuttle, seed=0).to_dict()
    assert rotations.simulate(shuttle).delay_s != rotations.simulate(shuttle, seed=1).delay_s


@fewer
@given(cases(), st.data())
def test_fixed_delays_pass_along_rotations_as_they_do_by_hand(case, data):
    assume(case.best())
    plan = rotations.solve(case.problem(), **case.settings)
    minutes = {each["service"]: data.draw(st.sampled_from([0, 20, 70])) for each in case.services}
    services = {each["service"]: each for each in case.services}
    depots = {each["depot"]: each for each in case.depots}
    connections = []
    for steps in plan.rotations:
        for step, after, later in zip(
            steps, [*steps[1:], *steps], [*steps, *steps, *steps][2:], strict=False
        ):
            if "service" in step:
                ends = [
                    (services[it["service"]], it["day"] - 1)
                    for it in (step, later if "depot" in after else after)
                ]
                made = case.connection(*ends, depots.get(after.get("depot")))
                connections.append(
                    (
                        *((it["service"], on) for it, on in ends),
                        case.slack_s(ends[0][0], ends[1][0], made),
                    )
                )
    # With slack to spare round each rotation, the delays settle within a period or two.
    leaves_s = {(each["service"], on): 0 for each, on in case.runs}
    for _ in range(2 * len(connections)):
        before = dict(leaves_s)
        for run, following, slack_s in connections:
            leaves_s[following] = max(
                leaves_s[following], leaves_s[run] + 60 * minutes[run[0]] - slack_s
            )
    assume(before == leaves_s)
    simulation = rotations.simulate(
        plan, delays=table("service delay_min", *minutes.items()), periods=25
    )
    event(f"passed on: {any(leaves_s.values())}")
    assert (
        0.8 * sum(leaves_s.values())
        <= round(simulation.knock_on_min * 60)
        <= sum(leaves_s.values())
    )


def test_observed_delays_are_drawn_by_service_and_else_from_the_rest(shuttle, cli, tmp_path):
    (tmp_path / "delays.csv").write_text("service,delay_min\n1,10\n,-2\n")
    shuttle.save(tmp_path / "plan")
    result = cli(
        "simulate",
        tmp_path / "plan",
        "--delays",
        tmp_path / "delays.csv",
        "--on-time",
        "9min",
        "--json",
    ).json
    assert [
        (row["hour"], row["punctuality"], row["arrival_delay_s"]) for row in result["by_hour"]
    ] == [(6, 0, 600), (7, 1, 480)]
    with pytest.raises(InputError, match='delays, row 1: service "9" is not in the timetable'):
        rotations.simulate(shuttle, delays=table("service delay_min", ("9", 1)))
    with pytest.raises(InputError, match="breaks a rule cannot be simulated"):
        rotations.simulate(rotations.read_plan(shuttle.problem, [[{"service": "1"}]]))
