"""Trips that are one train: by the feed's transfers, and by its blocks."""

import math

import pytest
import railgraph
from hypothesis import given
from hypothesis import strategies as st
from railgraph import rakes, rotations

from tests.io.feeds import CALLS, TUESDAY, WINDOWS, calls
from tests.support import fault, fewer, notes_of, real, table

LINKS = "from_trip_id,to_trip_id,transfer_type\n"
BLOCKS = "route_id,service_id,trip_id,block_id\n"
both_planners = pytest.mark.parametrize("planner", [rakes, rotations])


def continues(problem):
    services = problem.tables()["services"]
    if "continues_as" not in services:
        return {}
    return {
        first: second
        for first, second in services.select("service", "continues_as").rows()
        if second
    }


@both_planners
def test_a_block_that_goes_on_at_once_runs_through(planner):
    path = fault("through-trains-by-block")
    plan = planner.solve(planner.read(path), turnaround_s=300)
    assert plan.fleet == 1
    assert "--through transfers" in notes_of(plan)
    assert planner.solve(planner.read(path, through="transfers"), turnaround_s=300).fleet == 2


@pytest.mark.parametrize(
    ("stops", "leaves", "runs_through"),
    [
        ("C D", "8:22", True),
        ("C D", "8:23", False),
        ("C B A", "8:22", False),
        ("C A", "8:22", False),
        ("C B2", "8:22", False),
        ("C D A B", "8:22", True),
    ],
    ids=["on", "late", "back", "back as an express", "back by the other platform", "round a ring"],
)
def test_only_a_train_that_neither_waits_nor_heads_back_does(feed, stops, leaves, runs_through):
    times = [f"{leaves}:00", "9:00:00", "9:10:00", "9:20:00"]
    rows = "".join(
        f"on,{times[at]},{times[at]},{stop},{at},\n" for at, stop in enumerate(stops.split())
    )
    path = feed(
        {
            "trips": BLOCKS + "R,S,in,x\nR,S,on,x",
            "stop_times": CALLS + calls("in", 8, "A B C") + rows,
        },
        stops="D,Dill,50.2,8.1\nB2,Box,50.09,8.001",
    )
    assert continues(rakes.read(path, date=TUESDAY)) == ({"in": "on"} if runs_through else {})


def test_a_link_wins_over_a_block(feed):
    rows = calls("in", 8, "A B") + "on,8:10:00,8:10:00,B,1,\non,8:30:00,8:30:00,C,2,\n"
    path = feed(
        {"trips": BLOCKS + "R,S,in,x\nR,S,on,x\nR,S,late,", "stop_times": CALLS + rows},
        stop_times=calls("late", 9, "B A"),
        transfers=LINKS + "in,late,5",
    )
    for planner in (rakes, rotations):
        assert continues(planner.read(path)) == {"in": "late"}


@both_planners
def test_type_5_is_one_vehicle_too(planner):
    assert planner.solve(planner.read(fault("linked-type-5"))).fleet == 2


def test_a_trip_runs_on_as_the_next_days(tmp_path):
    problem = rotations.read(fault("linked-overnight"))
    plan = rotations.solve(problem, turnaround_s=300)
    assert (plan.fleet, plan.status, len(plan.notes)) == (1, "optimal", 1)
    plan.save(tmp_path)
    assert railgraph.load(tmp_path).status == "optimal"
    assert "runs on as the next day's" in notes_of(rakes.read(fault("linked-overnight")))


def test_a_train_that_would_run_through_for_ever_is_parted_at_its_longest_wait():
    rows = [
        ("day", "A", "B", "06:00", "17:59", "night"),
        ("night", "B", "A", "18:00", "29:00", "day"),
    ]
    problem = rotations.read(
        table("service origin destination departure arrival continues_as", *rows)
    )
    assert "never ends; the first is from night on" in notes_of(problem)
    assert rotations.solve(problem, turnaround_s=3600).fleet == 1


@fewer
@given(
    st.lists(st.tuples(st.integers(0, 23), st.integers(1, 9)), min_size=2, max_size=4),
    st.integers(1, 3),
)
def test_a_chain_over_midnight_needs_the_units_of_one_long_service(steps, days):
    """Each part lasts an hour, and the next leaves so many hours after it."""
    hours = [steps[0][0]]
    for _, gap in steps[1:]:
        hours.append(hours[-1] + gap)
    names = [f"s{at}" for at in range(len(hours))]
    parts = [
        (name, "A", "A", f"{hour % 24}:00", f"{hour % 24 + 1}:00", following)
        for name, hour, following in zip(names, hours, [*names[1:], ""], strict=True)
    ]
    header = "service origin destination departure arrival continues_as"
    problem = rotations.read(table(header, *parts), days=days, day_starts_s=0)
    needed = math.ceil((hours[-1] + 1 - hours[0] + 12) / 24)
    assert rotations.solve(problem, turnaround_s=12 * 3600).fleet == needed
    assert rotations.formulate(problem, turnaround_s=12 * 3600).solve().fleet == needed


def test_a_link_that_leaves_no_time_for_its_way_is_dropped():
    plan = rotations.solve(rotations.read(fault("linked-far-apart")))
    assert (plan.fleet, round(plan.deadhead_km)) == (2, 280)
    assert "too far apart" in notes_of(plan)


def test_the_way_between_linked_trips_counts_as_empty_running(feed):
    rows = calls("out", 8, "A B") + calls("back", 9, "C B A")
    path = feed({"stop_times": CALLS + rows}, transfers=LINKS + "out,back,4")
    problem = rakes.read(path)
    assert (rakes.solve(problem).fleet, round(rakes.solve(problem).deadhead_km)) == (1, 10)
    assert "would take too long" in notes_of(rakes.solve(problem, deadhead_speed_kmh=5))
    slots = table("slot station start end tracks", ("works", "A", "12:00", "13:00", 1))
    plan = rotations.solve(rotations.read(path, days=1, slots=slots), maintenance_km=41)
    assert (round(plan.deadhead_km), plan.deadhead_bound_km) == (10, plan.deadhead_km)
    assert plan.tables()["empty_runs"].select("from", "to").rows() == [("B", "C")]
    assert round(plan.tables()["visits"]["km_since_visit"][0]) == 40
    with pytest.raises(railgraph.NoPlanError):
        rotations.solve(plan.problem, maintenance_km=39)


@pytest.mark.parametrize("through", ["auto", "blocks"])
def test_a_ring_from_frequencies_runs_through(through):
    problem = rakes.read(fault("frequency-ring-block-is-cut"), through=through)
    assert rakes.solve(problem, turnaround_s=180).fleet == 1


def test_linked_runs_from_frequencies_go_on_as_the_next_to_leave(feed):
    windows = WINDOWS + "out,7:00:00,8:00:00,1800\nback,6:55:00,8:00:00,1800"
    problem = rakes.read(feed(frequencies=windows, transfers=LINKS + "out,back,4"), date=TUESDAY)
    assert continues(problem) == {"out@07:00:00": "back@07:25:00", "out@07:30:00": "back@07:55:00"}
    assert "2 pairs" in notes_of(problem)


def test_septa_marks_its_through_trains_by_block_alone():
    assert "1,820 trains run through" in notes_of(rotations.read(real("gtfs/septa_rail_2018.zip")))


@pytest.mark.parametrize(
    ("kind", "links", "note"), [("4.0", 1, ""), ("1", 0, ""), ("four", 0, '"four" is no type')]
)
def test_a_transfers_type_may_have_a_decimal_point(feed, kind, links, note):
    problem = rakes.read(feed(transfers=f"{LINKS}out,back,{kind}"), date=TUESDAY)
    assert (len(continues(problem)), bool(problem.notes)) == (links, bool(note))
    assert note in notes_of(problem)
