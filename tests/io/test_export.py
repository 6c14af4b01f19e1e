"""A feed that is written back changes only what it must. It is read here with the csv module alone."""

import csv
import datetime as dt
import io
import tempfile
import zipfile
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from railgraph import InputError, rakes, rotations
from railgraph.io.cells import clock

from tests.io.feeds import FEED, TUESDAY, WEEK, WINDOWS
from tests.support import fault

MONDAY = dt.date(2026, 1, 12)
DATES = [MONDAY + dt.timedelta(day) for day in range(-3, 11)]


def rows(folder, name):
    path = folder / f"{name}.txt"
    return list(csv.DictReader(io.StringIO(path.read_text("utf-8-sig")))) if path.exists() else []


def assert_ids_match(folder):
    def values(name, *columns):
        return {row[column] for row in rows(folder, name) for column in columns if row.get(column)}

    trips = values("trips", "trip_id")
    assert len(trips) == len(rows(folder, "trips"))
    assert values("stop_times", "trip_id") == trips
    assert (
        values("transfers", "from_trip_id", "to_trip_id") | values("frequencies", "trip_id")
        <= trips
    )
    assert values("trips", "service_id") <= values("calendar", "service_id") | values(
        "calendar_dates", "service_id"
    )
    assert values("trips", "route_id") <= values("routes", "route_id")
    assert values("stop_times", "stop_id") <= values("stops", "stop_id")


def running(folder, date):
    """By trip that runs on the date, its calls. A copy has the same."""
    weekday = f"{date:%A}".lower()
    services = {
        row["service_id"].strip() for row in rows(folder, "calendar") if row[weekday] == "1"
    }
    for row in rows(folder, "calendar_dates"):
        if row["date"] == f"{date:%Y%m%d}":
            change = services.add if row["exception_type"] == "1" else services.discard
            change(row["service_id"].strip())
    trips = {
        row["trip_id"].strip(): ()
        for row in rows(folder, "trips")
        if row["service_id"].strip() in services
    }
    for call in rows(folder, "stop_times"):
        if call["trip_id"].strip() in trips:
            trips[call["trip_id"].strip()] += ((call["departure_time"], call["stop_id"].strip()),)
    return trips


def transfers_on(folder, date):
    today, tomorrow = (running(folder, date + dt.timedelta(day)) for day in (0, 1))
    held = Counter()
    for row in rows(folder, "transfers"):
        first, second = (row[side].strip() for side in ("from_trip_id", "to_trip_id"))
        before = today.get(first) if first else "any"
        for trips, is_next_day in [(today, False), (tomorrow, True)] if second else []:
            if before and (after := trips.get(second)):
                is_link = row["transfer_type"] in "45"
                ends = (after[0], before[-1]) if is_link else (after[-1], before[0])
                if is_next_day == (bool(first) and ends[0][0] < ends[1][0]):
                    held[before, after, row["transfer_type"]] += 1
        if before and not second:
            held[before, "any", row["transfer_type"]] += 1
    return held


@st.composite
def feeds(draw):
    def spelt(name):
        return draw(st.sampled_from([name, name, name, f"{name}  ", f" {name}"]))

    names = [f"t{at}" for at in range(draw(st.integers(2, 5)))]
    files = {
        "routes": f"route_id,route_type\n{spelt('R')},2\nbus,3\n",
        "stops": f"stop_id,stop_lat,stop_lon\n{spelt('A')},50,8\nB,50.09,8\n",
        "calendar": WEEK,
        "calendar_dates": "service_id,date,exception_type\n",
        "trips": "route_id,service_id,trip_id,block_id\n",
        "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n",
        "transfers": "from_trip_id,to_trip_id,transfer_type\n",
    }
    for service in "pq":
        marks = ",".join(draw(st.sampled_from("110")) for _ in range(7))
        files["calendar"] += f"{spelt(service)},{marks},20260101,20260201\n"
        date = draw(st.sampled_from(DATES))
        files["calendar_dates"] += f"{spelt(service)},{date:%Y%m%d},{draw(st.sampled_from('12'))}\n"
    for at, name in enumerate(names):
        route = draw(st.sampled_from(["R", "R", "R", "bus"]))
        files["trips"] += (
            f"{route},{spelt(draw(st.sampled_from('pq')))},{spelt(name)},{draw(st.sampled_from(['', 'x']))}\n"
        )
        leaves_s = 3600 * draw(st.sampled_from([0, 8, 9, 23])) + 60 * at
        for sequence, stop in enumerate(draw(st.permutations("AB"))):
            time = clock(leaves_s + 1800 * sequence)
            files["stop_times"] += f"{spelt(name)},{time},{time},{stop},{sequence}\n"
    for kind in draw(st.lists(st.sampled_from("1245"), max_size=4)):
        ends = draw(st.permutations([*names, ""] if kind in "12" else names))[:2]
        files["transfers"] += f"{spelt(ends[0])},{spelt(ends[1])},{kind}\n"
    return files


@given(feeds(), st.sampled_from([rakes, rotations]))
def test_ids_match_and_every_date_keeps_its_trips_and_transfers(files, planner):
    with tempfile.TemporaryDirectory() as folder:
        source, out = Path(folder, "feed"), Path(folder, "out")
        source.mkdir()
        for name, text in files.items():
            (source / f"{name}.txt").write_text(text)
        try:
            problem = planner.read(source, date=MONDAY)
        except InputError:
            assume(False)
        planner.write_gtfs(planner.solve(problem), out)
        assert_ids_match(out)
        for date in DATES:
            assert sorted(running(out, date).values()) == sorted(running(source, date).values())
            assert transfers_on(out, date) == transfers_on(source, date)


def exported(name, tmp_path, planner=rotations, **reading):
    planner.write_gtfs(planner.solve(planner.read(fault(name), **reading)), tmp_path / "out")
    assert_ids_match(tmp_path / "out")
    return tmp_path / "out"


def test_ids_that_are_padded_alike_stay_so(tmp_path):
    out = exported("export-padded-ids", tmp_path, rakes)
    for name in ("stop_times.txt", "transfers.txt"):
        assert (out / name).read_bytes() == (fault("export-padded-ids") / name).read_bytes()


@pytest.mark.parametrize(
    ("name", "count"), [("export-multiplies-transfers", 8), ("export-drops-through-links", 32)]
)
def test_a_transfer_gets_one_row_for_each_date(tmp_path, name, count):
    assert len(rows(exported(name, tmp_path, date="2026-01-05"), "transfers")) == count


def test_a_second_export_replaces_the_first(tmp_path):
    for _ in range(2):
        assert (exported("export-twice", tmp_path, rakes) / "read me.txt").exists()


def test_rows_that_do_not_change_keep_their_text(feed, tmp_path):
    trips = 'route_id;service_id;trip_id;block_id\r\n"R";S;out;\r\nR;S;back;\r\n"bus";S;b;;Quay\r\n'
    path = feed()
    (path / "trips.txt").write_bytes(trips.encode())
    rakes.write_gtfs(rakes.solve(rakes.read(path)), tmp_path / "out")
    written = (tmp_path / "out" / "trips.txt").read_bytes().decode().split("\r\n")
    assert written[1:] == ["R;S;out;20260106-1", "R;S;back;20260106-1", '"bus";S;b;;Quay', ""]


def test_a_feed_in_a_code_page_becomes_utf8_throughout(feed, tmp_path):
    path = feed()
    for file in path.iterdir():
        file.write_bytes(file.read_text().replace("back", "zurück").encode("cp1252"))
    rakes.write_gtfs(rakes.solve(rakes.read(path, encoding="cp1252")), tmp_path / "out")
    assert_ids_match(tmp_path / "out")


def test_copies_keep_their_links_translations_and_attributions(feed, tmp_path):
    path = feed(
        frequencies=WINDOWS + "out,7:00:00,8:00:00,1800\nback,7:25:00,8:00:00,1800",
        transfers="from_trip_id,to_trip_id,transfer_type\nout,back,4",
        translations="table_name,field_name,language,translation,record_id\ntrips,trip_headsign,de,Hin,out",
        attributions="attribution_id,trip_id,organization_name\na,out,Rail",
    )
    rakes.write_gtfs(rakes.solve(rakes.read(path, date=TUESDAY)), tmp_path / "out")
    links = [
        (row["from_trip_id"], row["to_trip_id"]) for row in rows(tmp_path / "out", "transfers")
    ]
    assert links[1:] == [("out@07:00:00", "back@07:25:00"), ("out@07:30:00", "back@07:55:00")]
    copies = ["out", "out@07:00:00", "out@07:30:00"]
    assert [row["record_id"] for row in rows(tmp_path / "out", "translations")] == copies
    assert [row["trip_id"] for row in rows(tmp_path / "out", "attributions")] == copies


def test_only_a_zip_that_railgraph_wrote_is_replaced(feed, tmp_path):
    plan = rakes.solve(rakes.read(feed()))
    path = tmp_path / "out.zip"
    for _ in range(2):
        rakes.write_gtfs(plan, path)
    with zipfile.ZipFile(path, "a") as archive:
        archive.comment = b""
    rakes.write_gtfs(plan, path)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("trips.txt", FEED["trips"])
    with pytest.raises(InputError, match="no result of railgraph"):
        rakes.write_gtfs(plan, path)
