"""Feeds as operators publish them."""

import csv

import pytest
from railgraph import InputError, rakes

from tests.io.feeds import CALLS, FEED, SHAPES, TUESDAY, WINDOWS, calls, planned
from tests.support import real, table


def test_a_clean_feed_gets_no_note(feed):
    assert planned(feed()) == (1, "")


@pytest.mark.parametrize(
    ("name", "north_m", "route", "fleet"),
    [
        ("Far", 190, "R", 1),
        ("Far", 210, "R", 2),
        ("Cob", 590, "R", 1),
        ("Cob", 610, "R", 2),
        ("Cob", 10, "Q", 2),
    ],
)
def test_a_routes_near_terminals_are_one_station(feed, name, north_m, route, fleet):
    changed = {
        "stop_times": CALLS + calls("out", 8, "A B C") + calls("back", 9, "C2 B A"),
        "trips": FEED["trips"].replace("R,S,back", f"{route},S,back"),
    }
    path = feed(changed, stops=f"C2,{name},{50.18 + north_m / 111_195},8")
    found, notes = planned(path)
    assert (found, "Cob (C) + " in notes) == (fleet, fleet == 1)
    assert planned(path, merge_within_m=0) == (2, "")


def test_a_fleet_far_above_the_peak_is_explained():
    one_way = [(hour, "A", "B", f"{hour}:00", f"{hour}:20") for hour in range(6, 12)]
    problem = rakes.read(table("service origin destination departure arrival", *one_way))
    assert "pile up at B: 6, and run out at A: 6" in rakes.solve(problem).summary()


def test_the_default_date_is_not_where_two_timetables_overlap(feed):
    path = feed(
        calendar="next,1,1,1,1,1,0,0,20260224,20260601",
        trips="R,next,new,",
        stop_times=calls("new", 8, "A B"),
    )
    assert planned(path, None) == (
        1,
        "No date was given, so this is an ordinary day, Tuesday 2026-03-03; --date chooses another. "
        "The busiest day, 2026-02-24, has 3 trips, against 1.",
    )
    fleet, notes = planned(path, "busiest")
    assert (fleet, "2026-02-24 has 3 trips, but the Tuesdays around it have" in notes) == (2, True)


def test_a_holiday_is_not_the_default_and_gets_a_note(feed):
    path = feed(
        calendar_dates="service_id,date,exception_type\nS,20260106,2\nsun,20260106,1",
        trips="R,sun,rest,",
        stop_times=calls("rest", 8, "A B"),
    )
    assert "Wednesday 2026-01-07" in planned(path, None)[1]
    assert "has 1 trip, but the Tuesdays around it have 2" in planned(path, "2026-01-06")[1]
    assert planned(path) == (1, "")


def km(path, **reading):
    problem = rakes.read(path, date=TUESDAY, **reading)
    return dict(zip(problem.services, problem.km.round(1).tolist(), strict=True)), " ".join(
        problem.notes
    )


def stated(back):
    return {
        "stop_times": CALLS
        + calls("out", 8, "A B C", [0, 11, 22])
        + calls("back", 9, "C B A", back)
    }


@pytest.mark.parametrize(
    ("back", "length"), [([0, 0, 0], 20), ([0, 11, 11.1], 21), ([0, 9.9, 19.8], 20)]
)
def test_no_hop_is_shorter_than_its_straight_line(feed, back, length):
    path = feed(stated(back))
    lengths, notes = km(path)
    assert lengths == {"out": 22, "back": length}
    assert ("under the straight line" in notes) == (back[1] != 9.9)
    assert km(path, distance_unit="km") == ({"out": 22, "back": back[2]}, "")


@pytest.mark.parametrize("shape", ["", "bend"])
def test_miles_are_not_taken_for_km_that_fall_short_of_the_straight_line(feed, shape):
    changed = {
        "trips": f"route_id,service_id,trip_id,shape_id\nR,S,out,{shape}",
        "stop_times": CALLS + calls("out", 8, "A B", [0, 9.32]),
    }
    path = feed(changed, shapes=SHAPES + "bend,50,8,1\nbend,50.045,8.0782,2\nbend,50.09,8,3")
    assert km(path) == ({"out": 15}, "")


@pytest.mark.parametrize(("stops", "distances"), [("A D C", [0, 12, 24]), ("A D", [0, 24])])
def test_a_misplaced_stop_does_not_inflate_a_run(feed, stops, distances):
    path = feed(
        stated([0, 11, 22]),
        stops="D,Dill,41,8",
        trips="Q,S,via,",
        stop_times=calls("via", 10, stops, distances),
    )
    lengths, notes = km(path)
    assert lengths == {"out": 22, "back": 22, "via": 24}
    assert "Dill (D)" in notes


@pytest.mark.parametrize("stops", ["A D C", "B C D"])
def test_nor_does_it_where_no_distance_is_stated(feed, stops):
    path = feed(stops="D,Dill,8,50.09", trips="Q,S,via,", stop_times=calls("via", 10, stops))
    problem = rakes.read(path, date=TUESDAY)
    assert problem.km.tolist() == pytest.approx([20, 20, 20], abs=0.1)
    (note,) = problem.notes
    assert "1 stop seems misplaced" in note
    assert "Dill (D)" in note


def test_a_route_may_have_a_unit_of_its_own(feed):
    path = feed(
        stated([0, 11, 22]), trips="Q,S,via,", stop_times=calls("via", 10, "A B", [0, 10_500])
    )
    assert km(path) == ({"out": 22, "back": 22, "via": 10.5}, "")


def test_repeated_trips_are_named_and_can_be_dropped(feed):
    path = feed(
        trips="R,S,twin,\nR,S,fast,",
        stop_times=calls("twin", 8, "A B C") + calls("fast", 8, "A C C"),
    )
    fleet, notes = planned(path)
    assert fleet == 3
    assert "1 trip has the stops and times of another, as twin has of out" in notes
    assert planned(path, drop_repeats=True)[0] == 2


@pytest.mark.parametrize(
    ("added", "note"),
    [
        (
            {"frequencies": WINDOWS + "out,8:00:00,8:00:00,600"},
            "no run is made, in 1 window of frequencies.txt; the first is of trip out, in row 2",
        ),
        (
            {
                "frequencies": WINDOWS
                + "out,6:05:00,6:10:00,600\nback,6:00:00,7:00:00,3600\nout,6:00:00,6:10:00,600"
            },
            "overlaps, in 1 window of frequencies.txt",
        ),
        ({"trips": "R,gone,lost,", "stop_times": calls("lost", 7, "A B")}, 'their service: "gone"'),
        (
            {
                "trips": "R,S,long,",
                "stop_times": "long,8:00:00,8:00:00,A,1,\nlong,60:00:00,60:00:00,C,2,",
            },
            "Run daily, the timetable needs at least 4 trains",
        ),
        ({"transfers": "from_trip_id,to_trip_id,transfer_type\nback,out,4"}, "from back (route"),
    ],
    ids=[
        "empty window",
        "overlapping windows",
        "unknown service",
        "over a day",
        "impossible transfer",
    ],
)
def test_nothing_vanishes_or_doubles_in_silence(feed, added, note):
    assert note in planned(feed(**added))[1]


def test_an_in_seat_transfer_keeps_its_trips_on_one_vehicle_also_in_the_export(feed, tmp_path):
    path = feed(
        {"trips": "route_id,service_id,trip_id,block_id\nR,S,out,x\nR,S,back,x\nR,S,late,y"},
        stop_times=calls("late", 12, "C B A"),
        transfers="from_trip_id,to_trip_id,transfer_type\nout,late,4",
    )
    plan = rakes.solve(rakes.read(path, date=TUESDAY), turnaround_s=36_000)
    assert (plan.rakes, plan.to_dict()["notes"]) == ([["out", "late"], ["back"]], [])
    assert rakes.solve(rakes.read(path, date=TUESDAY, through="none")).rakes[0] == ["out", "back"]
    rakes.write_gtfs(plan, tmp_path / "out")
    again = rakes.solve(rakes.read(tmp_path / "out", date=TUESDAY))
    assert again.rakes[0] == ["out@20260113", "late@20260113"]


def test_a_block_runs_through_where_it_does_not_head_back(feed):
    path = feed(
        {
            "trips": "route_id,service_id,trip_id,block_id\nR,S,in,x\nQ,S,on,x\nQ,S,back,x",
            "stop_times": CALLS
            + calls("in", 7, "A B")
            + calls("on", 8, "B C")
            + calls("back", 9, "C B"),
        }
    )
    for through, fleet in [("transfers", 3), ("blocks", 2)]:
        problem = rakes.read(path, date=TUESDAY, through=through)
        assert rakes.solve(problem, turnaround_s=7200).fleet == fleet


BROKEN_CALLS = [
    "odd,7:00:00,7:00:00,A,1,\nodd,7:10:00,7:10:00,nowhere,2,",
    "odd,7:00:00,7:00:00,A,1,\nodd,7:10:00,7:10:00,B,second,",
    "odd,7:00:00,7:00:00,A,1,\nodd,7:10:00,7:10:00,B,1,",
    "odd,7:00:00,7:00:00,A,1,\nodd,6:10:00,6:10:00,B,2,",
]
BROKEN = [
    *({"stop_times": rows} for rows in BROKEN_CALLS),
    {"stop_times": calls("odd", 7, "A B"), "frequencies": WINDOWS + "odd,7:00:00,8:00:00,0"},
]


@pytest.mark.parametrize("added", BROKEN)
def test_a_broken_trip_matters_only_where_it_is_needed(feed, added):
    for trip in ("bus,S,odd,", "R,sun,odd,"):
        assert planned(feed(trips=trip, **added)) == (1, "")
    path = feed(trips="R,S,odd,", **added)
    with pytest.raises(InputError, match=r"txt, row \d: .*--skip-broken-trips .* trip: odd"):
        planned(path)
    fleet, notes = planned(path, skip_broken_trips=True)
    assert (fleet, "1 broken trip is left out: odd" in notes) == (1, True)


@pytest.mark.parametrize(
    "added",
    [
        {"shapes": SHAPES + "unused,50,01,8,02,1"},
        {"shapes": SHAPES + "unused,north,east,1"},
        {"routes": "bus,3\nferry,boat\n,3"},
        {"stops": "A,Ash,50,8"},
        {"calendar": "works,1,1,1,1,1,1,1,20260101,20260301,by bus"},
        {"stops": "Z,Bus,north,8\nZ,Again,50,8\nY,Bus, the stop,50,8\n,Nameless,50,8"},
        {"trips": "bus,S,b,\nbus,S,b,\nbus,S,c,,more", "stop_times": "b,1,2,3,4,5,6"},
        {"trips": "bus,works,b,", "calendar": "works,1,1,1,1,1,1,1,soon,later"},
    ],
)
def test_a_fault_in_data_that_is_not_needed_does_not_stop_the_answer(feed, added):
    assert planned(feed(**added)) == (1, "")


def test_a_needed_row_may_not_run_past_the_header(feed):
    with pytest.raises(InputError, match=r"stop_times\.txt, row 9: a value stands past"):
        planned(feed(stop_times="b,1,2,3,4,5,6\nback,9:30:00,9:30:00,B,3,1,5"))


def test_missing_calls_are_blamed_on_their_file(feed):
    with pytest.raises(InputError, match=r"stop_times\.txt: no trip"):
        planned(feed({"stop_times": CALLS + calls("b", 7, "A B")}, trips="bus,S,b,"))


def test_the_export_keeps_the_dates_of_a_service_that_fares_use(feed, tmp_path):
    path = feed(
        {"trips": "route_id,service_id,trip_id,block_id\nR,S,out,x\nR,S,back,y"},
        timeframes="timeframe_group_id,start_time,end_time,service_id\npeak,7:00:00,9:00:00,S",
    )
    out = tmp_path / "out"
    rakes.write_gtfs(rakes.solve(rakes.read(path, date=TUESDAY)), out)
    with (out / "calendar_dates.txt").open(encoding="utf-8-sig") as file:
        assert "S" not in {row["service_id"] for row in csv.DictReader(file)}
    assert FEED["calendar"].splitlines()[1] in (out / "calendar.txt").read_text()
    assert len(rakes.read(out, date=TUESDAY).services) == 2


def test_real_feeds_without_parent_stations_meet_their_reference():
    with real("gtfs/expected-merged.csv").open() as file:
        for row in csv.DictReader(file):
            path = real(f"gtfs/{row['feed']}.zip")
            assert planned(path, row["date"])[0] == int(row["fleet_0s"])
            assert planned(path, row["date"], merge_within_m=0)[0] == int(row["fleet_0s_unmerged"])


@pytest.mark.parametrize(
    ("added", "message"),
    [
        ({"trips": "R,sun,late,\nR,sun,late,\n"}, 'trips.txt, row 5: trip_id "late" is already'),
        ({"trips": "Z,sun,late,\n"}, 'trips.txt, row 4: route_id "Z" is not in routes.txt'),
        ({"trips": "Z,sun,late,\n", "routes": "Z,train"}, 'routes.txt, row 5: route_type "train"'),
    ],
)
def test_a_doubled_trip_or_a_bad_route_matters_only_on_its_own_day(feed, added, message):
    added = added | {"trips": added["trips"] + "R,sun,other,"}
    path = feed(stop_times=calls("late", 11, "A B") + calls("other", 12, "A B"), **added)
    assert planned(path) == (1, "")
    with pytest.raises(InputError, match=message):
        planned(path, "2026-01-18")
