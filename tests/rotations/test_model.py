"""Rotations against brute force, the plain model and known optima."""

import csv
import dataclasses
import math
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st
from railgraph import NoPlanError, example, rotations
from railgraph.rotations.plan import proofs_of

from tests.rotations.reference import cases, crowded
from tests.support import edited, fewer, real, rules, table

SERVICES = "service origin destination departure arrival"
LINE = table("from to km", ("A", "B", 20), ("B", "C", 20))


def cost(plan):
    return plan.fleet, round(plan.deadhead_km * 1000), round(plan.riding_km * 1000)


def solved(case):
    try:
        return rotations.solve(case.problem(), **case.settings)
    except NoPlanError as error:
        if not error.proven:
            raise
        return None


def day(*services, more="", depots=(), links=LINE):
    tables = {"services": table(f"{SERVICES} {more}", *services), "links": links}
    return rotations.read(tables | {"depots": table("depot station places", *depots)}, days=1)


@pytest.fixture(scope="module")
def week():
    return rotations.solve(rotations.read(example("regional-week")), turnaround_s=300)


@pytest.mark.parametrize(
    "kind", [cases(), cases(pools="xy"), crowded(4)], ids=["one", "two", "crowded"]
)
@settings(max_examples=settings().max_examples // 2)
@given(st.data())
def test_tiny_cases_match_brute_force(kind, data):
    case = data.draw(kind)
    plan = solved(case)
    event("no plan" if plan is None else f"plan, by {'flow' if proofs_of(plan) else 'search'}")
    assert (plan and cost(plan)) == case.best()
    if plan:
        assert (plan.status, plan.bound) == ("optimal", plan.fleet)
        assert case.cost_of(plan.rotations) == cost(plan)


@fewer
@given(crowded(14))
def test_larger_cases_match_the_plain_model(case):
    plan = solved(case)
    model = rotations.formulate(case.problem(), **case.settings)
    event("no plan" if plan is None else f"plan, by {'flow' if proofs_of(plan) else 'search'}")
    if plan is None:
        with pytest.raises(NoPlanError):
            model.solve()
    else:
        assert cost(model.solve()) == cost(plan) == case.cost_of(plan.rotations)


@given(cases(pools="xxxy"), st.data())
def test_check_passes_exactly_what_the_rules_allow(case, data):
    runs = [
        {"service": each["service"], "day": on + 1}
        for each, on in case.runs
        for _ in range(data.draw(st.integers(each["units"], each["max_units"])))
    ]
    cycles = [[]]
    for run in data.draw(st.permutations(runs)):
        depot = data.draw(st.sampled_from([None, *case.depots]))
        cycles += [[]] * bool(cycles[-1] and data.draw(st.booleans()))
        cycles[-1] += [run, {"depot": depot["depot"]}] if depot else [run]
    problem = case.problem()
    plan = rotations.read_plan(problem, cycles, **case.settings)
    assert (None if rotations.check(problem, plan) else cost(plan)) == case.cost_of(cycles)


def test_the_known_optima_are_met_to_the_metre():
    folder = real("rotations")
    for row in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
        problem = rotations.read(folder / row["folder"], days=int(row["days"]))
        wait_s = None if row["max_wait"] == "1h" else math.inf
        plan = rotations.solve(problem, turnaround_s=180, max_wait_s=wait_s, deadhead_speed_kmh=40)
        assert (plan.fleet, plan.deadhead_km) == (int(row["fleet"]), float(row["deadhead_km"]))
        assert (plan.status, plan.notes) == ("optimal", [])


def test_a_run_longer_than_the_period_needs_a_unit_for_each():
    plan = rotations.solve(day(("far", "A", "A", "23:00", "72:30")))
    assert (plan.fleet, plan.problem.peak) == (3, 3)


def test_a_service_of_no_duration_still_needs_a_unit():
    plan = rotations.solve(day(("blink", "A", "A", "08:00", "08:00")))
    assert plan.fleet == 1
    assert "no duration" in plan.notes[0]


def test_a_spare_unit_rides_along_and_does_not_run_empty():
    services = [("in", "A", "B", "07:00", "07:30", 2, 2), ("out", "B", "A", "17:00", "17:30", 1, 2)]
    assert cost(rotations.solve(day(*services, more="units max_units"))) == (2, 0, 20_000)
    services[1] = (*services[1][:-1], 1)
    assert cost(rotations.solve(day(*services, more="units max_units"))) == (2, 20_000, 0)


def test_a_through_train_keeps_its_unit_with_no_turnaround():
    problem = day(
        ("1", "A", "B", "07:00", "07:30", "2"),
        ("2", "B", "C", "07:31", "08:00", ""),
        ("3", "C", "A", "09:00", "10:00", ""),
        more="continues_as",
    )
    plan = rotations.solve(problem, turnaround_s=600)
    assert (plan.fleet, plan.deadhead_km) == (1, 0)
    cut = [[{"service": "1"}], [{"service": "2"}, {"service": "3"}]]
    assert rules(rotations.check(problem, rotations.read_plan(problem, cut))) == {"through run"}


def rivals(far_places):
    """Two pools want the one place at A. Going to B costs x its connection, and so a unit."""
    return day(
        ("x", "A", "A", "06:00", "29:30", "x"),
        ("y", "A", "A", "06:00", "20:00", "y"),
        more="pool",
        depots=[("near", "A", 1), ("far", "B", far_places)],
    )


def test_pools_share_a_depot():
    plan = rotations.solve(rivals(2), max_wait_s=0)
    assert (cost(plan), plan.status, plan.deadhead_bound_km) == ((2, 40_000, 0), "optimal", 40)
    assert plan.units == {"x": 1, "y": 1}
    with pytest.raises(NoPlanError, match="This would do: 1 more place") as caught:
        rotations.solve(rivals(0), max_wait_s=0, max_deadhead_km=0)
    assert caught.value.proven


@pytest.mark.parametrize("solver", ["SCIP", "CBC"])
def test_other_solvers_share_it_alike(solver):
    assert cost(rotations.solve(rivals(2), max_wait_s=0, solver=solver)) == (2, 40_000, 0)


def test_a_constraint_can_be_added():
    problem = day(("1", "A", "B", "07:00", "07:30"), ("2", "B", "A", "08:00", "08:30"))
    model = rotations.formulate(problem)
    model.add("not back on 2", model.select("moving", from_service="1", to_service="2") == 0)
    assert cost(model.solve()) == (2, 40_000, 0)


def test_without_a_plan_the_reason_and_a_remedy_are_named():
    one_way = [("1", "A", "C", "07:00", "08:00"), ("2", "A", "C", "09:00", "10:00")]
    surplus = "2 more units arrive at C each day than leave, and no empty run is allowed"
    with pytest.raises(NoPlanError, match=f"{surplus}.*up to 40 km would"):
        rotations.solve(day(*one_way), max_deadhead_km=15)
    with pytest.raises(NoPlanError, match=f"{surplus}.*Add links"):
        rotations.solve(day(*one_way, links=None))
    with pytest.raises(
        NoPlanError, match=r"longer than 01:00:00, and there is no depot.*1,260 min"
    ):
        rotations.solve(day(*one_way), max_wait_s=3600)
    assert rotations.solve(day(*one_way), max_wait_s=1260 * 60).fleet == 1


def test_depots_that_are_too_small_are_told_how_many_places_would_do(week):
    def with_places(places):
        problem = rotations.read(edited(week.problem, "depots", 0, places=places))
        return rotations.solve(problem, turnaround_s=300)

    with pytest.raises(NoPlanError, match=r"at \d\d:\d\d on \w+day 12 units stand still") as caught:
        with_places(2)
    assert "the depots hold 8. This would do: 4 more places in Central Yard" in str(caught.value)
    assert with_places(6).fleet == 12
    with pytest.raises(NoPlanError):
        with_places(5)


def test_each_rule_is_checked(week):
    def broken(cycles, problem=week.problem, **settings):
        return rules(rotations.check(problem, rotations.read_plan(problem, cycles, **settings)))

    cycles = week.rotations
    assert broken(cycles, turnaround_s=300) == set()
    assert "too few units" in broken(cycles[1:])
    assert "too many units" in broken(cycles * 3)
    assert broken(cycles, turnaround_s=300, max_deadhead_km=1) == {"empty run"}
    assert broken(cycles, turnaround_s=300, max_wait_s=600) == {"wait"}
    assert broken(cycles, rotations.read(edited(week.problem, "depots", 0, places=1))) == {"depot"}
    assert "pool" in broken(cycles, rotations.read(edited(week.problem, "services", 0, pool="z")))
    assert rules(rotations.check(week.problem, dataclasses.replace(week, objective=11))) == {
        "objective"
    }


@pytest.mark.parametrize("max_wait_s", [None, math.inf])
def test_a_false_proof_is_seen(week, max_wait_s):
    plan = rotations.solve(week.problem, turnaround_s=300, max_wait_s=max_wait_s)
    (proof,) = proofs_of(plan)
    rng = np.random.default_rng(0)
    forgeries = [dataclasses.replace(proof, potentials=0 * proof.potentials)]
    for part in (0, 1, 2) * 4:
        # Both ends of a trip rise together, which leaves the bound as it is.
        potentials = proof.potentials.copy()
        potentials[rng.integers(len(potentials)), :, part] += 1
        forgeries.append(dataclasses.replace(proof, potentials=potentials))
    if len(proof.multipliers):
        forgeries.append(dataclasses.replace(proof, multipliers=0 * proof.multipliers))
    for forged in forgeries:
        assert rules(
            rotations.check(plan.problem, dataclasses.replace(plan, _proofs=(forged,)))
        ) == {"proof"}


def test_no_unit_goes_to_a_depot_for_a_short_wait(week):
    assert week.tables()["rotations"].drop_nulls("depot")["wait_after_s"].min() > 3600


def test_the_tables_agree_with_each_other(week):
    tables = week.tables()
    assert len(tables["duties"]) == len(tables["nights"]) == 7 * week.fleet
    assert tables["duties"]["services"].sum() == len(tables["rotations"])
    assert tables["empty_runs"]["km"].sum() == week.deadhead_km
    use = tables["depot_use"]
    assert (use["units"] <= use["places"]).all()
    in_depots = Counter(tables["nights"].drop_nulls("depot").select("depot", "day").rows())
    for depot in week.problem.depots:
        changes = use.filter(depot=depot).select("day", "time", "units").rows()
        for night in range(1, 8):
            *_, (_, _, held) = (each for each in changes if each[:2] <= (night % 7 + 1, "03:00:00"))
            assert in_depots[depot, night] == held


def test_a_units_day_is_one_unbroken_way(week):
    tables = week.tables()
    legs = (
        tables["rotations"]
        .select("unit", "day", "departure", "arrival", "origin", "destination")
        .rows()
    )
    legs += tables["empty_runs"].select("unit", "day", "departure", "arrival", "from", "to").rows()
    legs.sort()
    for before, after in pairwise(legs):
        if before[0] == after[0]:
            assert before[5] == after[4]
            assert before[1] < after[1] or before[3] <= after[2]


def test_the_operators_rotations_are_set_beside_ours(cli, tmp_path):
    services = "1,A,B,07:00,07:30\n2,B,A,08:00,08:30\n"
    (tmp_path / "services.csv").write_text(SERVICES.replace(" ", ",") + "\n" + services)
    (tmp_path / "links.csv").write_text("from,to,km\nA,B,20")
    (tmp_path / "theirs.csv").write_text("rotation,service\nfirst,1\nsecond,2")
    flags = ["--days", 1, "--against", tmp_path / "theirs.csv", "--json"]
    printed = cli("rotations", tmp_path, *flags).json
    assert printed["rotations"] == [[{"service": "1", "day": 1}, {"service": "2", "day": 1}]]
    assert printed["against"] == {
        "fleet": 2,
        "deadhead_km": 40,
        "riding_km": 0,
        "cost": None,
        "couplings": 0,
        "violations": 0,
        "short_connections": 0,
    }


def test_a_connection_that_is_too_short_costs_a_unit_and_gets_a_note():
    problem = day(("1", "A", "B", "07:00", "07:30"), ("2", "B", "A", "07:32", "08:00"))
    plan = rotations.read_plan(problem, [[{"service": "1"}, {"service": "2"}]], turnaround_s=180)
    assert plan.fleet == 2
    assert "1 connection is too short" in plan.notes[0]
