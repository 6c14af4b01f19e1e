import csv
import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given
from railgraph import InputError, example, rakes
from railgraph.rakes.plan import chains_of

from tests.rakes import reference
from tests.support import real, rules, table

COLUMNS = "service origin destination departure arrival"


def totals(plan):
    return plan.fleet, round(plan.deadhead_km * 1000), plan.wait_s


@given(reference.problems(), reference.bounds)
def test_fleet_then_empty_running_then_waiting_are_least(problem, bounds):
    best = reference.optimum(len(problem.services), reference.links(problem, **bounds))
    assert totals(rakes.solve(problem, **bounds)) == best
    assert rakes.solve(problem, fast=True, **bounds).fleet == best[0]


@pytest.mark.parametrize("max_wait_s", [900, 9000, math.inf])
@pytest.mark.parametrize("km", [0, 2, math.inf])
def test_larger_timetables_are_exact_too(max_wait_s, km):
    problem = reference.larger(int(min(max_wait_s, 7) + min(km, 5)), 200)
    bounds = {"turnaround_s": 100, "max_wait_s": max_wait_s, "max_deadhead_km": km}
    assert totals(rakes.solve(problem, **bounds)) == reference.optimum(
        200, reference.links(problem, **bounds)
    )


def test_services_of_no_duration_chain_in_any_row_order_and_make_no_cycle():
    line = [("2", "B", "C", "7:00", "7:00"), ("1", "A", "B", "7:00", "7:00")]
    assert rakes.solve(rakes.read(table(COLUMNS, *line))).rakes == [["1", "2"]]
    ring = rakes.read(table(COLUMNS, line[1], ("3", "B", "A", "7:00", "7:00")))
    assert (rakes.solve(ring).rakes, ring.peak) == ([["1", "3"]], 0)


def test_link_graph_carries_ids_and_km():
    services = table(COLUMNS, ("a", "A", "B", "7:00", "7:10"), ("b", "A", "B", "8:00", "8:10"))
    problem = rakes.read({"services": services, "links": table("from to km", ("A", "B", 2.5))})
    graph = rakes.link_graph(problem, max_deadhead_km=3)
    assert (graph.nodes(), list(graph.weighted_edge_list())) == (["a", "b"], [(0, 1, 2.5)])
    assert problem.km.tolist() == [2.5, 2.5]


@given(reference.problems(8), reference.bounds)
def test_check_passes_exactly_the_allowed_links(problem, bounds):
    allowed = reference.links(problem, **bounds)
    ids = problem.services
    for other in range(1, len(ids)):
        plan = rakes.read_plan(problem, [[ids[0], ids[other]]], **bounds)
        broken = rules(rakes.check(problem, plan)) - {"coverage"}
        assert bool(broken) != ((0, other) in allowed or (other, 0) in allowed)


def test_check_notices_lost_services_and_false_proofs():
    problem = rakes.read(example("suburban"))
    plan = rakes.solve(problem, turnaround_s=180, max_deadhead_km=10)
    assert rules(rakes.check(problem, dataclasses.replace(plan, bound=plan.bound + 1))) == {"proof"}
    chains = dataclasses.replace(chains_of(plan), hall_set=np.arange(3))
    assert rules(rakes.check(problem, dataclasses.replace(plan, _chains=chains))) == {"proof"}
    for lists in (plan.rakes[1:], [*plan.rakes, plan.rakes[0]]):
        theirs = rakes.read_plan(problem, lists, turnaround_s=180, max_deadhead_km=10)
        assert rules(rakes.check(problem, theirs)) == {"coverage"}


@pytest.mark.parametrize(
    "settings",
    [
        {"turnaround_s": -1},
        {"turnaround_s": 60, "max_wait_s": 30},
        {"deadhead_speed_kmh": 0},
        {"max_wait_s": math.nan},
    ],
)
def test_senseless_bounds_are_refused(settings):
    with pytest.raises(InputError):
        rakes.solve(reference.larger(0, 3), **settings)


@pytest.mark.parametrize("row", range(8))
def test_real_feeds_give_the_expected_fleets(row):
    expected = list(csv.DictReader(real("gtfs/expected.csv").read_text().splitlines()))[row]
    path = real(f"gtfs/{expected.pop('feed')}.zip")
    reference = {"merge_within_m": 0, "pool_by": "type", "through": "transfers"}
    problem = rakes.read(path, date=expected.pop("date"), **reference)
    found = {"services": len(problem.services), "peak": problem.peak}
    found |= {f"fleet_{s}s": rakes.solve(problem, turnaround_s=s).fleet for s in (0, 180, 300)}
    found["fleet_300s_max_wait_1h"] = rakes.solve(problem, turnaround_s=300, max_wait_s=3600).fleet
    if expected["operator_blocks"]:
        theirs = rakes.operator_plan(problem)
        found |= {"operator_blocks": theirs.fleet, "operator_blocks_at_once": theirs.out_at_once}
    expected = {key: int(value) for key, value in expected.items() if value}
    assert {key: found[key] for key in expected} == expected
