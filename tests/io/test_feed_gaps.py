"""Gaps and slips in a feed that cost a note, and never the answer."""

import shutil

import pytest
from railgraph import rakes, rotations

from tests.io.feeds import CALLS, FEED, SHAPES, TUESDAY, calls, planned
from tests.support import fault, notes_of


def km(problem):
    return dict(zip(problem.services, problem.km.round().tolist(), strict=True))


def changed(name, tmp_path, file, old, new):
    folder = shutil.copytree(fault(name), tmp_path / name)
    text = (folder / file).read_text()
    assert old in text
    (folder / file).write_text(text.replace(old, new))
    return folder


@pytest.mark.parametrize("unit", [None, "km"])
@pytest.mark.parametrize("value", ["0", "99", "5"])
def test_one_wrong_running_distance_spoils_neither_of_its_hops(tmp_path, value, unit):
    path = changed("one-zero-distance", tmp_path, "stop_times.txt", "D,4,0", f"D,4,{value}")
    problem = rakes.read(path, distance_unit=unit)
    assert km(problem)["t1"] == 44
    assert "does not grow in 1 place" in notes_of(problem)


def test_a_distance_that_is_no_number_is_measured(feed):
    rows = calls("out", 8, "A B C", [0, "far", 22]) + calls("back", 9, "C B A", [0, 11, 22])
    problem = rakes.read(feed({"stop_times": CALLS + rows}), date=TUESDAY)
    assert km(problem) == {"out": 20, "back": 22}
    assert '"far" in stop_times.txt, row 3' in notes_of(problem)


def test_shapes_with_decimal_commas_cost_a_note():
    problem = rakes.read(fault("decimal-commas"))
    assert (rakes.solve(problem).fleet, km(problem)["t1"]) == (1, 10)
    assert "2 shapes cannot be read" in notes_of(problem)


@pytest.mark.parametrize(
    ("shapes", "said"),
    [
        (SHAPES + "s,50,8,1\ns,north,8,2\ns,51,9,3", "1 shape cannot be read"),
        ("shape_id,lat,lon\ns,50,8", "The shapes are not used"),
    ],
)
def test_a_broken_shape_is_not_used_in_part(feed, shapes, said):
    path = feed({"trips": FEED["trips"].replace("out,", "out,s")}, shapes=shapes)
    problem = rakes.read(path, date=TUESDAY)
    assert km(problem) == {"out": 20, "back": 20}
    assert said in notes_of(problem)


@pytest.mark.parametrize("place", ["0.0,0.0", ",", "north,16", "48.09,"])
def test_empty_runs_pass_a_stop_without_coordinates(tmp_path, place):
    name = "stop-without-coordinates-cuts-the-track"
    plan = rotations.solve(rotations.read(changed(name, tmp_path, "stops.txt", "0.0,0.0", place)))
    assert plan.fleet == 1
    assert "1 stop has no usable coordinates: Birch (B)" in notes_of(plan)


def test_a_terminus_without_coordinates_is_as_far_as_its_running_time_says(feed):
    problem = rakes.read(feed({"stops": FEED["stops"].replace("50.18,8", ",")}), date=TUESDAY)
    assert km(problem) == {"out": 20, "back": 20}
    assert "Cob (C)" in notes_of(problem)


def test_a_platform_without_coordinates_lies_at_its_station(feed):
    stops = "stop_id,stop_lat,stop_lon,parent_station\nA,50,8,\nB,50.09,8,\nC,,,P\nP,50.27,8,"
    problem = rakes.read(feed({"stops": stops}), date=TUESDAY)
    assert (km(problem)["out"], problem.notes) == (30, ())


def test_a_feed_without_any_coordinates_says_so(feed):
    assert "No stop has coordinates" in planned(feed({"stops": "stop_id\nA\nB\nC"}))[1]


def test_an_unknown_stop_on_the_way_costs_that_call_alone(feed):
    rows = calls("out", 8, "A nowhere B C") + calls("back", 9, "C B A")
    problem = rakes.read(feed({"stop_times": CALLS + rows}), date=TUESDAY)
    assert km(problem) == {"out": 20, "back": 20}
    assert problem.notes == (
        "1 call on the way is left out, as stops.txt lacks the stop; "
        'the first is "nowhere" in stop_times.txt, row 3.',
    )


def test_a_platform_without_its_parent_joins_its_twin():
    path = fault("one-platform-lacks-its-parent")
    assert rakes.solve(rakes.read(path)).fleet == 1
    plan = rotations.solve(rotations.read(path))
    assert (plan.fleet, plan.deadhead_km) == (1, 0)
    assert "Cedar (Cs) + Cedar (C2)" in notes_of(plan)


def test_two_parents_stay_apart_however_near(feed):
    stops = (
        "stop_id,stop_lat,stop_lon,parent_station\nA,50,8,\nB,50.09,8,\nC,50.18,8,P\nD,50.18,8,Q"
    )
    rows = calls("out", 8, "A B C") + calls("back", 9, "D B A")
    assert planned(feed({"stops": stops, "stop_times": CALLS + rows})) == (2, "")


def test_replacement_buses_get_no_trains():
    path = fault("replacement-buses-get-trains")
    plan = rakes.solve(rakes.read(path))
    assert plan.fleet == 1
    assert "trip_route_type is not rail" in notes_of(plan)


def test_a_hop_of_half_a_day_gets_a_note():
    notes = notes_of(rakes.read(fault("one-time-half-a-day-out")))
    assert "too slow" in notes
    assert "takes 12:15:00 for the 10.0 km" in notes


def test_supplements_that_are_not_read_get_a_note():
    notes = notes_of(rakes.read(fault("tods-supplements-ignored")))
    assert "not read: trips_supplement.txt, stop_times_supplement.txt" in notes


def test_a_comma_in_a_routes_name_does_not_hide_its_type(tmp_path):
    name = "comma-in-an-unused-row-refuses-feed"
    assert rakes.solve(rakes.read(fault(name))).fleet == 1
    problem = rakes.read(changed(name, tmp_path, "routes.txt", "R,Red,2", "R,Red, Line,2"))
    assert set(problem.tables()["services"]["route"]) == {"Red, Line"}


def test_a_bus_trip_may_run_past_the_header_wherever_its_route_stands(feed):
    trips = "trip_id,trip_headsign,route_id,service_id\nout,,R,S\nback,,R,S\nb,Quay, West,bus,S"
    assert planned(feed({"trips": trips})) == (1, "")
