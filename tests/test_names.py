"""Names stand beside ids, and flags take either."""

import polars as pl
import pytest
import railgraph
from railgraph import InputError, capacity, example, pods, rakes, rotations

from tests.support import table

FEED = example("city-feed")
DAY = rakes.read(FEED)


def test_a_feeds_names_reach_the_tables_and_outlive_saving(tmp_path):
    rakes.solve(DAY).save(tmp_path)
    for plan in (rakes.solve(DAY), railgraph.load(tmp_path)):
        first = plan.tables()["assignments"].filter(service="t001").row(0, named=True)
        assert list(first.items())[1:8] == [
            ("service", "t001"),
            ("route", "East"),
            ("train_number", "1101"),
            ("origin", "s01"),
            ("origin_name", "Westhaven"),
            ("destination", "s06"),
            ("destination_name", "Airport"),
        ]


@pytest.mark.parametrize(
    "planner", ["rotations", "circulation", "fleet", "deadhead", "capacity", "pods"]
)
def test_no_table_or_summary_has_an_id_without_its_name(tmp_path, planner):
    railgraph.derive(planner, FEED, tmp_path / "in", routes=["East"])
    module = getattr(railgraph, planner)
    module.solve(module.read(tmp_path / "in"), gap=0.05).save(tmp_path / "out")
    plan = railgraph.load(tmp_path / "out")
    seen = 0
    for rows in plan.tables().values():
        for row in rows.head(40).rows():
            for at, cell in enumerate(row):
                if cell in ("s01", "t001"):
                    seen += 1
                    assert row[at + 1] in ("Westhaven", "East", "route East, train 1101")
    assert seen
    assert "s01" not in plan.summary().replace("Westhaven (s01)", "")


def test_messages_have_names():
    (fault, *_) = rakes.check(DAY, rakes.read_plan(DAY, [["t001", "t003"]]))
    assert fault.message == "service t002 (route East, train 1103) has no rake"
    week = rotations.read(FEED, days=1, date="2026-01-06")
    theirs = rotations.read_plan(week, [[{"service": "t001", "day": 1}]], max_deadhead_km=0)
    messages = " ".join(map(str, rotations.check(week, theirs)))
    assert "t001 (route East, train 1101) on day 1" in messages
    assert "from Airport (s06) to Westhaven (s01)" in messages


def test_flags_take_names(cli):
    def result(command, *flags):
        return cli(command, FEED, *flags, "--json").json

    assert result("rakes", "--merge", "westhaven,Harbour") == result("rakes", "--merge", "s01,s07")
    by_number = result("audit", "--drop", "1101", "--shift", "1102=-40min")
    assert by_number == result("audit", "--drop", "t001", "--shift", "t045=-40min")
    assert by_number["services"] == len(DAY.services) - 1
    assert 'did you mean "Harbour"' in cli("rakes", FEED, "--merge", "Harbor,s01").err
    extra = table(
        "service origin destination departure arrival", ("x", "Airport", "s01", "3:00", "3:40")
    )
    added = rakes.audit(DAY, add=extra).plan.tables()["assignments"].filter(service="x")
    assert added.select("origin", "origin_name").row(0) == ("s06", "Airport")


def test_side_tables_and_studies_take_names():
    rule = table("service next rule", ("1101", "1106", "required"))
    plan = rotations.solve(rotations.read(FEED, connections=rule))
    steps = plan.tables()["rotations"].with_columns(next=pl.col("train_number").shift(-1))
    assert set(steps.filter(service="t001")["next"]) == {"1106"}
    tables = pods.read(example("pods-four-stations")).tables()
    first = tables["stations"]["station"][0]
    tables["stations"] = tables["stations"].with_columns(
        name=pl.Series(["One", "Two", "Twin", "Twin"])
    )
    starts = pods.starts_study(pods.read(tables), [1], stations=["one"])
    assert starts.select("carriers_at", "carriers_at_name").rows() == [(first, "One")]
    with pytest.raises(InputError, match='"Twin" is the name of several stations; give one of'):
        pods.starts_study(pods.read(tables), [1], stations=["Twin"])


def test_demand_may_go_by_names():
    tables = {
        "stations": table("station name", ("a", "Alder"), ("b", "Birch")),
        "links": table("from to km", ("a", "b", 5)),
        "demand": {"from": ["Alder", "b"], "Alder": [0, 30], "Birch": [50, 0]},
    }
    demand = capacity.read(tables).tables()["demand"].filter(pl.col("passengers") > 0)
    assert sorted(demand.drop("today_min").rows()) == [("a", "b", 50), ("b", "a", 30)]


SERVICES = table("service origin destination departure arrival", ("1", "a", "b", "6:00", "7:00"))


@pytest.mark.parametrize(
    ("stations", "note"),
    [
        (table("code title", ("a", "Alder")), "names are not read"),
        (
            table("station name lat lon", ("a", "Alder", "north", 1)),
            'no map, as in row 1 lat "north"',
        ),
    ],
)
def test_a_fault_in_names_stops_no_plan(stations, note):
    (found,) = rakes.solve(rakes.read({"services": SERVICES, "stations": stations})).notes
    assert note in found


def test_a_train_number_still_serves_as_the_id():
    services = {
        "train_number" if name == "service" else name: cells for name, cells in SERVICES.items()
    }
    assert rakes.read({"services": services}).services == ("1",)
