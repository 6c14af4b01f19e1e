"""Instances from a feed, and from other planners' plans."""

import csv
import math
import shutil
import subprocess
import sys
from collections import Counter

import polars as pl
import pytest
import railgraph
from railgraph import (
    InputError,
    capacity,
    circulation,
    deadhead,
    derive,
    example,
    fleet,
    rakes,
    rotations,
)

from tests.support import real, table

FEED = example("city-feed")
PLANNERS = ["rakes", "rotations", "circulation", "fleet", "deadhead", "capacity", "pods"]
MADE_UP = "made-up placeholder values"


def rows(file):
    return list(csv.DictReader(file.read_text("utf-8-sig").splitlines()))


def solved(planner, source):
    module = getattr(railgraph, planner)
    settings = {} if planner == "rakes" else {"gap": 0.05, "time_limit_s": 30}
    if planner == "circulation":
        settings["max_deadhead_km"] = math.inf
    return module.solve(module.read(source), **settings)


def changed_feed(tmp_path, **edits):
    """The bundled feed, with the text of some files passed through a function."""
    folder = shutil.copytree(FEED, tmp_path / "feed")
    for name, edit in edits.items():
        file = folder / f"{name}.txt"
        file.write_text(edit(file.read_text() if file.exists() else ""))
    return folder


@pytest.mark.parametrize("planner", PLANNERS)
def test_a_folder_and_a_workbook_solve_alike_and_own_up_to_placeholders(cli, tmp_path, planner):
    flags = ["--routes", "North"] * (planner == "deadhead")
    result = cli("derive", planner, FEED, tmp_path / "folder", *flags)
    assert result.out.strip() == (tmp_path / "folder" / "README.txt").read_text().strip()
    assert cli("derive", planner, FEED, tmp_path / "book.xlsx", *flags).code == 0
    plan = solved(planner, tmp_path / "folder")
    other = solved(planner, tmp_path / "book.xlsx")
    assert (plan.status, plan.objective, plan.notes) == ("optimal", other.objective, other.notes)
    assert [MADE_UP in note for note in plan.notes] == [True] * (planner != "rakes")
    for file in (tmp_path / "folder").glob("*.csv"):
        is_made_up = "placeholder" in rows(file)[0]
        assert (
            is_made_up
            == (f"- {file.stem}: " in result.out)
            == (f" {file.stem} (" in str(plan.notes))
        )
    assert "already holds" in cli("derive", planner, FEED, tmp_path / "folder", *flags).err


@pytest.mark.parametrize("name", ["caltrain_2018", "hyderabad_mmts_2019", "trimet_2021"])
def test_real_feeds_solve_with_nothing_typed(tmp_path, name):
    feed = real(f"gtfs/{name}.zip")
    route = rakes.read(feed).tables()["services"]["route"].mode().min()
    for planner in PLANNERS:
        routes = [route] if planner == "deadhead" else None
        assert solved(planner, derive(planner, feed, tmp_path / planner, routes=routes)).gap <= 0.05


def test_rakes_and_rotations_read_as_the_feed_does(tmp_path):
    through = "from_trip_id,to_trip_id,transfer_type\nt001,t047,4\n"
    feed = changed_feed(tmp_path, transfers=lambda _: through)
    (derive("rotations", feed, tmp_path / "rotations") / "depots.csv").unlink()
    derive("rakes", feed, tmp_path / "rakes")
    for module, name in ((rakes, "rakes"), (rotations, "rotations")):
        ours = module.read(tmp_path / name).tables()
        assert ours["services"]["continues_as"].drop_nulls().to_list() == ["t047"]
        for title, theirs in module.read(feed).tables().items():
            assert Counter(ours[title].select(theirs.columns).rows()) == Counter(theirs.rows())


def test_the_note_follows_each_value_until_it_is_replaced(tmp_path):
    folder = derive("fleet", FEED, tmp_path / "lines", demand=FEED / "od.csv")
    units = pl.read_csv(folder / "units.csv")

    def note(changed, **form):
        changed.write_csv(folder / "units.csv", **form)
        return "".join(fleet.read(folder).notes)

    everything = "units (seats, carriages, price; 2 rows)"
    assert everything in note(units.reverse(), separator=";", decimal_comma=True, float_precision=2)
    ours = units.with_columns(pl.col("seats", "price") + 1)
    assert "units (carriages; 2 rows)" in note(ours)
    assert note(ours.with_columns(carriages=pl.Series([3, 5]))) == ""
    assert note(ours.with_columns(placeholder=None)) == ""


def test_lines_have_the_feeds_times_and_headways(tmp_path):
    folder = derive("fleet", FEED, tmp_path / "lines", couple_at=["University"])
    assert [tuple(row.values()) for row in rows(folder / "lines.csv")] == [
        ("East", "s01", "", "15"),
        ("East", "s04", "25", ""),
        ("East", "s06", "19", ""),
        ("North", "s07", "", "15"),
        ("North", "s04", "14", ""),
        ("North", "s09", "18", ""),
    ]


def test_passengers_are_shared_among_the_trains_that_pass(tmp_path):
    trips = table(
        "origin destination passengers", ("Westhaven", "Mill Lane", 400), ("s03", "s04", 8800)
    )
    folder = derive("fleet", FEED, tmp_path / "lines", demand=trips, couple_at=["Central"])
    seats = {
        (row["line"], row["from"], row["to"]): row["seats"] for row in rows(folder / "demand.csv")
    }
    # Four trains an hour on East alone, and eight where North runs too.
    assert {key: value for key, value in seats.items() if value != "0"} == {
        ("East", "s01", "s03"): "100",
        ("East", "s03", "s06"): "1100",
        ("North", "s03", "s09"): "1100",
    }
    assert solved("fleet", folder).shortage_seats == 0


def test_counts_by_train_replace_only_their_own_legs(tmp_path):
    counts = table("train passengers", ("1101", 77), ("1101", 99), ("t002", 5), ("9999", 1))
    folder = derive("circulation", FEED, tmp_path / "legs", counts=counts, couple_at=["s03"])
    legs = rows(folder / "legs.csv")
    counted = [
        (row["train"], row["to"], row["arrival"], row["seats"])
        for row in legs
        if not row["placeholder"]
    ]
    assert counted[:2] == [("t001", "s03", "05:21:00", "99"), ("t001", "s06", "05:46:00", "99")]
    assert (len(counted), len(legs)) == (4, 2 * 176)
    assert "1 count is of no train" in (folder / "README.txt").read_text()


def test_entries_by_station_become_trips(tmp_path):
    counts = table("station passengers", ("Central", 300), ("Airport", 100), ("Harbour", 200))
    problem = capacity.read(derive("capacity", FEED, tmp_path / "net", counts=counts))
    demand = problem.tables()["demand"].filter(origin="s03")
    assert (dict(demand.select("destination", "passengers").rows()), problem.notes) == (
        {"s06": 100, "s07": 200},
        (),
    )
    assert len(problem.links) == 2 * 8


def test_expresses_add_no_track_and_platforms_become_one_station(tmp_path):
    def calls(text):
        """Train t001 skips Mill Lane, and t045 has another platform and no time there."""
        kept = [
            line for line in text.splitlines() if not (line.startswith("t001") and "s02" in line)
        ]
        return "\n".join(
            "t045,,,s02w,5" if line.startswith("t045") and "s02" in line else line for line in kept
        )

    feed = changed_feed(
        tmp_path, stop_times=calls, stops=lambda text: text + "s02w,Mill Lane,1.0046,-25.0899\n"
    )
    ends = [
        {row["from"], row["to"]}
        for row in rows(derive("pods", feed, tmp_path / "net") / "links.csv")
    ]
    assert (len(ends), {"s01", "s03"} in ends) == (8, False)
    legs = rows(derive("circulation", feed, tmp_path / "legs", couple_at=["s02w"]) / "legs.csv")
    assert [row["arrival"][:5] for row in legs if row["train"] == "t045"] == ["05:43", "05:53"]


def test_pools_do_not_share_units_through_a_station(tmp_path):
    folder = derive("circulation", FEED, tmp_path / "legs", pool_by="route", couple_at=["Central"])
    assert {row["to"] for row in rows(folder / "legs.csv")} >= {"s03 r1", "s03 r2"}
    assert (
        solved("circulation", folder).tables()["stock"].filter(station="s03 r2")["station_name"][0]
        == "Central"
    )


def test_a_branch_is_refused_unless_one_is_chosen(tmp_path):
    with pytest.raises(
        InputError, match=r"no branch.*--routes \(there are r1 \(East\), r2 \(North\)\)"
    ):
        derive("deadhead", FEED, tmp_path / "line")
    assert not (tmp_path / "line").exists()
    one_route = changed_feed(tmp_path, trips=lambda text: text.replace("r2", "r1"))
    with pytest.raises(InputError, match="--via"):
        derive("deadhead", one_route, tmp_path / "line")
    stations = rows(
        derive("deadhead", one_route, tmp_path / "line", via="Hillcrest") / "stations.csv"
    )
    assert [row["name"] for row in stations] == [
        "Harbour",
        "Central",
        "University",
        "Hillcrest",
        "Northwood",
    ]
    assert [row["run_s"] for row in stations] == ["", "480", "360", "540", "540"]


def test_a_rake_plans_first_services_are_deadheads(tmp_path):
    plan = rakes.solve(rakes.read(FEED, routes=["East"]), turnaround_s=1500)
    plan.save(tmp_path / "plan.xlsx")
    alone = derive("deadhead", tmp_path / "plan.xlsx", tmp_path / "alone")
    beside = derive("deadhead", FEED, tmp_path / "beside", plan=plan, routes=["East"])
    assert rows(alone / "services.csv") == rows(beside / "services.csv")
    assert {row["service"] for row in rows(alone / "services.csv")} == {
        rake[0] for rake in plan.rakes
    }


def test_a_rotation_plan_hands_on_its_days_first_services_and_depots(tmp_path):
    depots = table("depot station places", ("Yard", "Oakfield", 20))
    plan = rotations.solve(rotations.read(FEED, depots=depots), turnaround_s=300)
    folder = derive("deadhead", plan, tmp_path / "morning", routes=["North"], day=6)
    duties = plan.tables()["duties"].filter(pl.col("first_name").str.contains("North"), day=6)
    assert {row["service"] for row in rows(folder / "services.csv")} == set(duties["first"])
    # Oakfield is 9,433 m up the other line from University.
    (depot,) = rows(folder / "depots.csv")
    assert (depot["depot"], depot["station"], depot["exit_m"]) == ("Yard", "s04", "9933")
    problem = deadhead.read(folder)
    assert deadhead.check(problem, deadhead.read_plan(problem, folder)) == []
    assert problem.depots[0].places(1) == len(duties)


def test_a_fleet_plans_units_become_circulations(tmp_path):
    bought = fleet.solve(fleet.read(example("line-3500")))
    folder = derive("circulation", FEED, tmp_path / "legs", plan=bought)
    units = {row["unit"]: int(row["planned"]) for row in rows(folder / "units.csv")}
    assert units == {unit: count for unit, count in bought.units.items() if count}
    plan = circulation.solve(circulation.read(folder), gap=0.05)
    assert ("Fleet plan" in plan.summary(), "units (" in plan.notes[0]) == (True, False)


def test_a_timetable_in_tables_serves_too(tmp_path):
    assert (
        solved("fleet", derive("fleet", example("suburban"), tmp_path / "lines")).status
        == "optimal"
    )


@pytest.mark.parametrize(
    ("planner", "options", "message"),
    [
        ("trains", {}, "the planner must be one of"),
        (
            "rakes",
            {"demand": "od.csv"},
            "demand is for rotations, circulation, fleet, capacity, pods, not for rakes",
        ),
        ("fleet", {"couple_at": ["Centrall"]}, 'did you mean "Central"'),
        (
            "fleet",
            {"demand": table("origin destination passengers", ("Mars", "s01", 1))},
            'row 1: origin "Mars"',
        ),
        ("fleet", {"counts": table("day passengers", (1, 1))}, "either service or station"),
        ("fleet", {"counts": table("service passengers", ("x", 1))}, 'service "x" is not a trip'),
        ("pods", {"counts": table("service passengers", ("t001", 1))}, "no trains to count on"),
        ("deadhead", {"day": 2}, "day is for a rotation plan"),
        (
            "circulation",
            {"plan": FEED.parents[3] / "tests/formats/1/rakes"},
            "takes a plan of fleet",
        ),
    ],
)
def test_what_cannot_be_derived_is_refused_and_leaves_nothing(tmp_path, planner, options, message):
    with pytest.raises(InputError, match=message):
        derive(planner, FEED, tmp_path / "out", **options)
    assert list(tmp_path.iterdir()) == []


def test_deriving_loads_no_heavy_library(tmp_path):
    script = (
        "import sys, railgraph\n"
        f"for planner in {PLANNERS}:\n"
        "    railgraph.derive(planner, railgraph.example('city-feed'), planner, routes=['East'])\n"
        "print({'polars', 'scipy', 'cvxpy'} & set(sys.modules))"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", script], text=True, cwd=tmp_path)
        == "set()\n"
    )


def test_depots_are_where_trains_start_and_end_their_days(tmp_path):
    week = derive("rotations", FEED, tmp_path / "week")
    places = {row["station"]: int(row["places"]) for row in rows(week / "depots.csv")}
    free = rotations.solve(rotations.read(FEED), turnaround_s=300)
    nights = free.tables()["nights"].group_by("station", "day").len()
    most = dict(nights.group_by("station").agg(pl.max("len")).rows())
    assert places.keys() == most.keys()
    assert free.fleet < sum(places.values()) <= 1.5 * free.fleet
    plan = rotations.solve(rotations.read(week), turnaround_s=300)
    assert (plan.fleet, plan.deadhead_km) == (free.fleet, free.deadhead_km)
