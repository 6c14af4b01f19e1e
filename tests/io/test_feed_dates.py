"""Which dates of a feed are planned when none is given, and what is said about them."""

import datetime as dt
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st
from railgraph import rakes, rotations

from tests.io.feeds import WEEK, calls
from tests.support import fault, notes_of

MONDAY = dt.date(2026, 1, 5)


@pytest.mark.parametrize(
    ("name", "runs", "fleet"),
    [
        ("holiday-week", 24, None),
        ("week-from-thursday", 20, 2),
        ("default-date-before-all-services-start", 168, 4),
        ("default-date-is-the-only-holiday", 124, 4),
        ("default-week-is-a-special-event", None, 1),
    ],
)
def test_the_default_week_is_typical_of_the_whole_feed(name, runs, fleet):
    problem = rotations.read(fault(name))
    assert runs in (None, problem.runs_on.sum())
    assert fleet in (None, rotations.solve(problem).fleet)
    (note,) = problem.notes
    assert f"an ordinary week, from {problem.date:%A} {problem.date}; --date chooses" in note


@pytest.mark.parametrize(
    "name", ["default-date-before-all-services-start", "default-date-is-the-only-holiday"]
)
def test_so_is_the_default_day(name):
    assert rakes.solve(rakes.read(fault(name))).fleet == 4


@pytest.mark.parametrize("date", [None, "busiest"])
def test_a_week_starts_on_the_weekday_that_the_feed_does(date):
    assert rotations.read(fault("week-from-thursday"), date=date).date == dt.date(2026, 1, 8)


def test_only_the_dates_within_the_feeds_own_range_count(feed):
    added = {
        "calendar": "later,1,1,1,1,1,0,0,20260302,20301231",
        "trips": "R,later,lone,",
        "stop_times": calls("lone", 8, "A B"),
    }
    assert rakes.read(feed(**added)).services == ("lone",)
    path = feed(feed_info="feed_start_date,feed_end_date\n20260105,20260310", **added)
    assert rakes.read(path).services == ("out", "back")
    assert "holds only until 2026-03-10" in notes_of(rakes.read(path, date="2026-04-01"))
    stale = feed(feed_info="feed_start_date,feed_end_date\n20200101,20200301")
    assert rakes.read(stale).date == dt.date(2026, 1, 6)


def test_a_calendar_without_an_end_is_read(feed):
    path = feed({"calendar": WEEK + "S,1,1,1,1,1,0,0,20260105,99991231"})
    assert rotations.read(path).date == MONDAY


def test_a_day_without_trips_gets_a_note_only_where_its_weekday_has_some(feed):
    path = feed(calendar_dates="service_id,date,exception_type\nS,20260114,2")
    assert rotations.read(path, date="2026-01-19").notes == ()
    notes = rotations.read(path, date="2026-01-12").notes
    assert notes == ("No trip runs on 1 day of the period: 2026-01-14.",)


@pytest.mark.parametrize(
    ("date", "said"),
    [
        ("2026-03-23", "go forward by 60 minutes on Sunday 2026-03-29"),
        ("2026-10-18", "go back by 60 minutes on Sunday 2026-10-25"),
        ("2026-03-30", ""),
    ],
)
def test_a_change_of_the_clocks_gets_a_note_and_is_not_the_default(feed, date, said):
    path = feed(
        {"calendar": WEEK + "S,1,1,1,1,1,1,1,20260323,20261231"},
        agency="agency_name,agency_timezone\nRail,Europe/Berlin",
    )
    notes = notes_of(rotations.read(path, date=date))
    assert said in notes
    assert bool(notes) == bool(said)
    assert rotations.read(path).date == dt.date(2026, 3, 30)


spans = st.tuples(st.integers(0, 60), st.integers(6, 90), st.integers(1, 127))


@given(st.lists(spans, min_size=1, max_size=4))
def test_the_default_day_has_the_commonest_number_of_trips_of_its_weekday(services):
    """Each service has one trip, and one more runs daily, so no date has only stray trips."""
    services = [*services, (0, 150, 127)]
    calendar = [
        {
            "service_id": at,
            **{day: marks >> bit & 1 for bit, day in enumerate(WEEK.split(",")[1:8])},
            "start_date": f"{MONDAY + dt.timedelta(first):%Y%m%d}",
            "end_date": f"{MONDAY + dt.timedelta(first + length):%Y%m%d}",
        }
        for at, (first, length, marks) in enumerate(services)
    ]
    ids = range(len(services))
    problem = rakes.read(
        {
            "routes": [{"route_id": "R", "route_type": 2}],
            "stops": [{"stop_id": "A"}, {"stop_id": "B"}],
            "calendar": calendar,
            "trips": [{"route_id": "R", "service_id": at, "trip_id": at} for at in ids],
            "stop_times": [
                {"trip_id": at, "stop_id": stop, "stop_sequence": n, "arrival_time": f"{at + n}:00"}
                for at in ids
                for n, stop in enumerate("AB")
            ],
        }
    )
    weekday = problem.date.weekday()
    counts = Counter(
        sum(
            first <= day <= first + length and marks >> weekday & 1
            for first, length, marks in services
        )
        for day in range(weekday, 151, 7)
    )
    assert counts[len(problem.services)] == max(counts.values())
