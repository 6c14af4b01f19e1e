"""TODS supplements: the validator passes them, each vehicle can run its day, and they read back."""

import json
import shutil
import subprocess
import sys
from collections import Counter, defaultdict
from itertools import pairwise
from pathlib import Path

import polars as pl
import pytest
from hypothesis import assume, given
from railgraph import InputError, NoPlanError, derive, example, rotations
from railgraph.io.cells import clock, parse_time

from tests.rotations.reference import cases
from tests.support import edited, fewer, notes_of, real, table

RULES = {"turnaround_s": 300}
VALIDATOR = Path(sys.executable).with_name("tods-validate")


def validated(folder, feed):
    flags = ["--gtfs", feed, "--format", "json", "--enable", "TODS-I502"]
    found = subprocess.run([VALIDATOR, folder, *flags], capture_output=True, check=True)
    return json.loads(found.stdout)["findings"]


def read(folder, name):
    return pl.read_csv(folder / f"{name}.txt", infer_schema=False)


def connections(plan):
    steps = (zip(own, own[1:] + own[:1], strict=True) for own in plan.rotations)
    return Counter(str(pair) for own in steps for pair in own)


@pytest.fixture
def feed(tmp_path):
    return shutil.copytree(example("city-feed"), tmp_path / "feed")


def problem_of(feed, **more):
    """Its one depot is at a station on the way, so all units run empty."""
    stations = rotations.read(feed).tables()
    ends = {*stations["services"]["origin"]}
    between = next(each for each in stations["stations"]["station"] if each not in ends)
    depots = table("depot station places", ("=Yard", between, 30), ("Sidings", min(ends), 3))
    return rotations.read(feed, depots=depots, **more)


def assert_round_trip(plan, folder, feed, **rules):
    rotations.write_tods(plan, folder, feed=feed)
    assert validated(folder, feed) == []
    back = rotations.read_plan(plan.problem, folder, **RULES, **rules)
    assert connections(back) == connections(plan)
    assert (back.fleet, back.shifts, rotations.check(plan.problem, back)) == (
        plan.fleet,
        plan.shifts,
        [],
    )
    assert sorted(map(len, back.rotations)) == sorted(map(len, plan.rotations))


@pytest.mark.parametrize("joins", [False, True])
def test_each_vehicle_goes_on_from_where_it_is(feed, tmp_path, joins):
    plan = rotations.solve(problem_of(feed), join_rotations=joins, **RULES)
    assert_round_trip(plan, tmp_path / "tods", feed)
    merged = tmp_path / "merged"
    subprocess.run(
        [VALIDATOR, "merge", tmp_path / "tods", "--gtfs", feed, "-o", merged], check=True
    )
    calls = read(merged, "stop_times").sort(pl.col("stop_sequence").cast(int))
    ends = calls.group_by("trip_id").agg(
        start=pl.first("stop_id"),
        end=pl.last("stop_id"),
        leaves=pl.first("departure_time"),
        arrives=pl.last("arrival_time"),
    )
    trips = read(merged, "trips").join(ends, on="trip_id")
    work = read(tmp_path / "tods", "vehicle_assignments").join(trips, on=["block_id", "service_id"])
    public = work.filter(pl.col("trip_id").is_in(read(feed, "trips")["trip_id"].to_list()))
    assert len(public) == public.select("trip_id", "date").n_unique() == plan.to_dict()["runs"]
    assert work["vehicle_id"].n_unique() == plan.fleet
    days = defaultdict(list)
    for row in work.to_dicts():
        times_s = (parse_time(row["leaves"]), parse_time(row["arrives"]))
        days[row["vehicle_id"], row["date"]].append((*times_s, row["start"], row["end"]))
    for own in map(sorted, days.values()):
        assert {own[0][2], own[-1][3]} <= {"=Yard", "Sidings"}
        assert all(one[1] <= other[0] and one[3] == other[2] for one, other in pairwise(own))
    numbers = read(tmp_path / "tods", "trips_supplement")["trip_short_name"].drop_nulls()
    assert set(numbers) == set(plan.tables()["empty_trains"]["empty_train"]) != set()


def test_a_regular_plan_has_a_block_for_each_diagram(feed, tmp_path):
    plan = rotations.solve(rotations.read(feed, days=1), **RULES)
    rotations.write_tods(plan, tmp_path / "tods")
    blocks = read(tmp_path / "tods", "vehicle_assignments")["block_id"]
    assert set(blocks) == set(plan.tables()["duties"]["diagram"])


def test_visits_and_shifts_are_read_back(feed, tmp_path):
    station = rotations.read(feed).tables()["services"]["origin"][0]
    slots = table("slot station start end tracks", ("wash", station, "01:00", "02:00", 6))
    rules = {"maintenance_days": 4}
    plan = rotations.solve(problem_of(feed, slots=slots), gap=1, **RULES, **rules)
    assert_round_trip(plan, tmp_path / "visits", feed, **rules)

    problem = rotations.read(feed, days=1)
    first = problem.services[0]
    rules = {"shift_within_s": 60}
    moved = rotations.read_plan(
        problem, rotations.solve(problem, **RULES).rotations, shifts={first: -60}, **RULES, **rules
    )
    assert_round_trip(moved, tmp_path / "shifts", feed, **rules)


def test_each_of_coupled_units_has_its_vehicle(cli, feed, tmp_path):
    tables = rotations.read(derive("rotations", feed, tmp_path / "week")).tables()
    tables["pools"] = tables["pools"].with_columns(seats=300)
    tables["services"] = tables["services"].with_columns(max_units=2)
    tables["depots"] = tables["depots"].with_columns(places=20)
    plan = rotations.solve(rotations.read(tables), **RULES)
    assert plan.couplings
    assert_round_trip(plan, tmp_path / "tods", feed)
    assert "coupled" in read(tmp_path / "tods", "trips_supplement")["TODS_trip_type"]
    plan.save(tmp_path / "plan")
    assert (
        cli(
            "check", tmp_path / "plan", "--write-tods", tmp_path / "again", "--tods-feed", feed
        ).code
        == 0
    )
    assert len(read(tmp_path / "again", "vehicles")) == plan.fleet
    other = rotations.solve(
        rotations.read(edited(plan.problem, "services", 0, service="extra")), **RULES
    )
    with pytest.raises(InputError, match='the service "extra" is not a trip of this feed'):
        rotations.write_tods(other, tmp_path / "other", feed=feed)


def test_chargers_and_late_empty_runs_are_read_back(feed, tmp_path):
    tables = rotations.read(feed, days=1).tables()
    first, second = tables["services"]["origin"].unique(maintain_order=True)[:2]
    pools = table("pool battery_kwh kwh_per_km", (tables["services"]["pool"][0], 3000, 3))
    chargers = table("station kw places", (first, 600, 20), (second, 600, 20))
    problem = rotations.read(feed, days=1, pools=pools, chargers=chargers)
    plan = rotations.solve(problem, gap=1, time_limit_s=20, **RULES)
    assert any("charger" in step for steps in plan.rotations for step in steps)
    assert_round_trip(plan, tmp_path / "charged", feed)

    alone = [
        [{"service": it, "day": 1, "empty_run": "late" * (at % 2)}]
        for at, it in enumerate(tables["services"]["service"])
    ]
    plan = rotations.read_plan(rotations.read(feed, days=1), alone, **RULES)
    assert_round_trip(plan, tmp_path / "late", feed)


def test_the_runs_of_a_trip_with_frequencies_become_trips(feed, tmp_path):
    trip = read(feed, "trips")["trip_id"][0]
    (feed / "frequencies.txt").write_text(
        f"trip_id,start_time,end_time,headway_secs\n{trip},06:00:00,07:00:00,1200\n"
    )
    assert_round_trip(rotations.solve(problem_of(feed), **RULES), tmp_path / "tods", feed)
    trips = read(tmp_path / "tods", "trips_supplement")
    assert trips.filter(TODS_delete="1")["trip_id"].to_list() == [trip]


def test_another_programs_vehicles_are_closed_into_rotations(cli, feed, tmp_path):
    folder = tmp_path / "tods"
    assert cli("rotations", feed, "--turnaround", "5min", "--write-tods", folder).code == 0
    (folder / "routes_supplement.txt").unlink()
    (folder / "vehicles.txt").unlink()
    assignments = read(folder, "vehicle_assignments")
    assignments.with_columns(vehicle_id="car " + pl.col("vehicle_id")).write_csv(
        folder / "vehicle_assignments.txt"
    )
    found = json.loads(
        cli("rotations", feed, "--turnaround", "5min", "--against", folder, "--json").out
    )
    assert (found["against"]["fleet"], found["against"]["violations"]) == (found["fleet"], 0)
    assert found["against"]["deadhead_km"] == found["deadhead_km"]
    assert "does not say what each vehicle does after the period" in " ".join(found["notes"])


def test_faults_in_a_supplement_are_named(feed, tmp_path):
    folder = tmp_path / "tods"
    problem = problem_of(feed)
    rotations.write_tods(rotations.solve(problem, **RULES), folder)
    assert "the table of depots lacks: =Yard, Sidings" in notes_of(
        rotations.read_plan(rotations.read(feed), folder)
    )
    assignments = read(folder, "vehicle_assignments")
    for column, value, fault in (
        ("block_id", "none", 'row 2: block_id "none" is not the block of any trip'),
        ("date", "soon", 'row 2: date "soon" is not a date'),
        ("date", "19990101", "none of its dates is in the period"),
    ):
        assignments.with_columns(pl.lit(value).alias(column)).write_csv(
            folder / "vehicle_assignments.txt"
        )
        with pytest.raises(InputError, match=fault):
            rotations.read_plan(problem, folder)
    assignments.filter(pl.col("vehicle_id") != "1.1").write_csv(folder / "vehicle_assignments.txt")
    assert rotations.check(problem, rotations.read_plan(problem, folder, **RULES))
    assignments.with_columns(service_id=pl.lit("none")).write_csv(
        folder / "vehicle_assignments.txt"
    )
    assert "No vehicle is assigned with the service_id" in notes_of(
        rotations.read_plan(problem, folder)
    )
    (folder / "stop_times_supplement.txt").unlink()
    with pytest.raises(InputError, match="has no calls in stop_times_supplement"):
        rotations.read_plan(problem, folder)


@fewer
@given(cases(most_units=7))
def test_any_tiny_plan_reads_back(tmp_path_factory, case):
    """Its runs may take days, and its rotations many periods."""
    tables = case.problem().tables() | {"period": table("days date", (case.days, "2026-01-05"))}
    problem = rotations.read(tables)
    try:
        plan = rotations.solve(problem, join_rotations=True, **case.settings)
    except NoPlanError:
        assume(False)
    feed = tmp_path_factory.mktemp("feed")
    calls = [
        (each["service"], at, each[stop], clock(each[time]), clock(each[time]))
        for each in case.services
        for at, (stop, time) in enumerate([("origin", "departure"), ("destination", "arrival")])
    ]
    files = {
        "routes": table("route_id route_type", ("r", 2)),
        "stops": {"stop_id": problem.stations},
        "trips": {"trip_id": problem.services, "route_id": "r", "service_id": "all"},
        "stop_times": table("trip_id stop_sequence stop_id arrival_time departure_time", *calls),
    }
    for name, columns in files.items():
        pl.DataFrame(columns).write_csv(feed / f"{name}.txt")
    rotations.write_tods(plan, feed / "tods", feed=feed)
    back = rotations.read_plan(problem, feed / "tods", **case.settings)
    assert (connections(back), back.fleet) == (connections(plan), plan.fleet)


def test_the_feed_and_other_files_are_never_replaced(feed, tmp_path):
    plan = rotations.solve(rotations.read(feed), **RULES)
    with pytest.raises(InputError, match="this is the input"):
        rotations.write_tods(plan, feed)
    (tmp_path / "vehicles.txt").write_text("mine")
    with pytest.raises(InputError, match=r"already holds vehicles\.txt"):
        rotations.write_tods(plan, tmp_path)


def test_barts_week(tmp_path):
    feed = real("gtfs/bart_2018.zip")
    assert_round_trip(rotations.solve(rotations.read(feed), **RULES), tmp_path / "tods", feed)
