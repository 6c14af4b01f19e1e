"""Weeks from tables and from feeds, and back into feeds."""

import datetime as dt

import pytest
import railgraph
from railgraph import InputError, LimitError, example, rakes, rotations

from tests.io.feeds import WINDOWS, calls
from tests.support import edited, real

SHUTTLE = {"origin": "A", "destination": "A", "departure": "8:00", "arrival": "9:00"}


def marks(*texts, days=7):
    services = [SHUTTLE | {"service": f"s{at}", "days": text} for at, text in enumerate(texts)]
    return rotations.read(services, days=days).tables()["services"]["days"].to_list()


@pytest.mark.parametrize(
    ("expected", "texts"),
    [
        (
            "1111100",
            "12345|1-5|Mon-Fri|mo - fr|Monday to Friday|1111100|weekdays|MTWTF--|12345..|Mo.-Fr."
            "|Mon..Fri|1..5|Mon…Fri|Mon thru Fri|Mon~Fri",
        ),
        ("0000011", "67|67.0|\uff16\uff17|6,7|Sat+Sun|Sa/So|weekend|0000011|-----SS|NNNNNYY|11"),
        ("1010101", "1357|1-3-5-7|Mon Wed Fri Sun|Sun-Mon, Wed and Fri"),
        ("1111111", "|daily|1234567|Mon-Sun"),
    ],
)
def test_days_as_planners_type_them(expected, texts):
    for text in texts.split("|"):
        assert marks(text) == [expected], text


def test_zeros_that_a_spreadsheet_dropped_come_back():
    assert marks("1111100", "10", "1") == ["1111100", "0000010", "0000001"]
    assert marks("1", "67") == ["1000000", "0000011"]
    with pytest.raises(InputError, match='row 3: days "1" could be Monday or 0000001'):
        marks("1111100", "67", "1")


def test_other_periods_repeat_the_week_or_have_their_own_marks():
    assert marks("Mon", "Sun", days=9) == ["100000010", "000000100"]
    assert marks("011", "Mon", days=3) == ["011", "100"]


@pytest.mark.parametrize(
    ("name", "cells", "message"),
    [
        ("services", {"days": "Mon-Fro"}, 'services, row 1: days "Mon-Fro" are not days'),
        ("services", {"days": "128"}, 'days "128" are not days'),
        ("services", {"days": "1223"}, 'days "1223" are not days'),
        ("services", {"units": 0}, 'row 1: units "0" must be at least 1'),
        ("services", {"units": 3}, 'max_units "2" is less than the units, 3'),
        ("depots", {"places": -1}, 'depots, row 1: places "-1" must be at least 0'),
        ("depots", {"station": "Centrall"}, 'station "Centrall" is not a .*did you mean "Central"'),
        ("depots", {"depot": "Seaford Shed"}, "is already in row 1"),
    ],
)
def test_bad_input_is_named(name, cells, message):
    problem = rotations.read(example("regional-week"))
    with pytest.raises(InputError, match=message):
        rotations.read(edited(problem, name, 0, **cells))


def test_services_with_dates_run_once_each():
    times = [("2026-05-18 08:00", "2026-05-18 09:00"), ("2026-05-20 23:30", "2026-05-21 00:30")]
    services = [
        SHUTTLE | {"service": leaves, "departure": leaves, "arrival": arrives}
        for leaves, arrives in times
    ]
    read = rotations.read(services).tables()["services"].select("days", "departure", "arrival")
    assert read.rows() == [("1000000", "08:00:00", "09:00:00"), ("0010000", "23:30:00", "24:30:00")]
    with pytest.raises(InputError, match=r"row 2: departure .* is past the period.*--days 3"):
        rotations.read(services, days=2)
    assert rotations.read(services[:1]).runs_on.all()


def test_sizes_past_the_limits_are_refused():
    with pytest.raises(LimitError, match="400 days; the limit is 371"):
        marks("", days=400)
    with pytest.raises(LimitError, match="2,226,000 runs in 371 days; the limit is 2,000,000"):
        marks(*[""] * 6000, days=371)
    with pytest.raises(InputError, match="no service runs"):
        marks("Sun", days=1)


SUNDAYS = {
    "trips": "R,sun,late,\nR,sun,home,\n",
    "stop_times": calls("late", 8, "A B C") + calls("home", 11, "C B A"),
}


def test_a_feed_gives_an_ordinary_week_from_a_monday(feed):
    holiday = "service_id,date,exception_type\nS,20260105,2\nsun,20260105,1\n"
    problem = rotations.read(feed(calendar_dates=holiday, **SUNDAYS))
    assert problem.date == dt.date(2026, 1, 12)
    assert problem.runs_on.sum(axis=0).tolist() == [2, 2, 2, 2, 2, 0, 2]
    # Sunday's first trip has the times of the weekdays', and is no repeat.
    assert [note[:17] for note in problem.notes] == ["No date was given"]


def test_a_feeds_plan_from_any_day_is_saved_whole_with_its_depots(feed, tmp_path):
    depots = [{"Yard": "shed", "station": "Box", "places": 1}]
    problem = rotations.read(feed(**SUNDAYS), date="2026-01-15", days=5, depots=depots)
    assert problem.runs_on.sum(axis=0).tolist() == [2, 2, 0, 2, 2]
    plan = rotations.solve(problem, max_wait_s=3 * 3600)
    assert (plan.fleet, plan.deadhead_km) == (1, pytest.approx(80, abs=0.5))
    plan.save(tmp_path / "plan")
    loaded = railgraph.load(tmp_path / "plan")
    assert (loaded.status, loaded.rotations) == ("optimal", plan.rotations)
    assert (loaded.problem.date, loaded.notes) == (problem.date, plan.notes)


def test_a_trip_may_run_through_to_another_on_each_day(feed):
    path = feed(
        {"trips": "route_id,service_id,trip_id\nR,all,out\nR,S,back\nR,sun,home\n"},
        calendar="all,1,1,1,1,1,0,1,20260105,20260301\n",
        stop_times=calls("home", 11, "C B A"),
        transfers="from_trip_id,to_trip_id,transfer_type\nout,back,4\nout,home,4\n",
    )
    problem = rotations.read(path)
    for each in (problem, rotations.read(problem.tables())):
        assert rotations.solve(each, turnaround_s=4 * 3600).fleet == 1
    assert rotations.solve(rotations.read(path, through="none"), turnaround_s=4 * 3600).fleet == 2


def blocks(path, date):
    problem = rakes.read(path, date=date)
    return sorted(zip(problem.departure_s.tolist(), problem.blocks, strict=True))


def test_each_day_gets_its_blocks_and_other_dates_keep_theirs(feed, tmp_path):
    path = feed(frequencies=WINDOWS + "out,7:00:00,7:30:00,900\n", **SUNDAYS)
    plan = rotations.solve(rotations.read(path, date="2026-01-12"))
    rotations.write_gtfs(plan, tmp_path / "out.zip")
    steps = plan.tables()["rotations"]
    for day in (1, 2, 3, 4, 5, 7):
        date = dt.date(2026, 1, 11 + day)
        units = steps.filter(day=day).sort("departure")["unit"]
        written = [block for _, block in blocks(tmp_path / "out.zip", date)]
        assert written == [f"{date:%Y%m%d}-{unit}" for unit in units]
    for date in ("2026-01-09", "2026-01-11", "2026-01-19", "2026-01-25"):
        assert blocks(tmp_path / "out.zip", date) == blocks(path, date)


def test_the_real_feeds_plan_a_week_with_no_flag():
    for path in sorted(real("gtfs").glob("*.zip")):
        plan = rotations.solve(rotations.read(path))
        assert (plan.status, plan.problem.date.weekday()) == ("optimal", 0)
        assert plan.problem.runs_on.any(axis=0).all()
        assert not any("ignored" in note for note in plan.notes)
